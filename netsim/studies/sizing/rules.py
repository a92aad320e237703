"""Reading and checking what a study of the supply is given."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from netsim.errors import Fault, InputError, NetsimWarning, unknown
from netsim.files.documents import check_model
from netsim.files.inputs import DisturbancesSource, NetworkSource, StockSource, TimetableSource
from netsim.files.source import PathLike, Sources
from netsim.model.base import Problem
from netsim.model.sizing import DEFAULT_DUTY, DUTY_CLASSES, Duty, SizingSettings
from netsim.model.supply import Supply
from netsim.simulation.service import Service
from netsim.studies.inputs import no_supply, prepare_beside

SettingsSource: TypeAlias = PathLike | Mapping[str, Any] | SizingSettings


@dataclass(frozen=True)
class Rules:
    duty: Duty
    settings: SizingSettings


def prepare_study(
    network: NetworkSource,
    timetable: TimetableSource,
    stock: StockSource | None,
    disturbances: DisturbancesSource | None,
    step_s: float,
    *,
    duty: str | None,
    settings: SettingsSource | None,
    faults: Iterable[Fault] = (),
) -> tuple[Service, Rules]:
    """Load everything, or raise all its faults together with those that the caller has found."""
    sources: Sources = {}
    checked = check_model(SizingSettings() if settings is None else settings, SizingSettings, sources)
    given = None if checked.faults else checked.model()
    faults = [*faults, *_duty_faults(duty, given), *checked.faults]
    service = prepare_beside(network, timetable, stock, disturbances, step_s, faults, sources)
    supply = service.scenario.network.supply
    if supply is None:
        faults.append(no_supply(network, "there is nothing to size"))
    elif given is not None:
        faults += [checked.fault(*problem) for problem in _name_problems(given, supply)]
    if faults or given is None:
        raise InputError(faults)
    rules = Rules(_duty(duty, given), given)
    _warn_of_coarse_step(rules.duty, service.scenario.step_s)
    return service, rules


def _duty_faults(name: str | None, settings: SizingSettings | None) -> Iterator[Fault]:
    if name is None:
        return
    if str(name).upper() not in DUTY_CLASSES:
        fix = f"use one of {', '.join(DUTY_CLASSES)}, or give your own as `overloads` in a --settings file"
        yield Fault(f"unknown duty class {name!r}; {fix}", where="--duty")
    elif settings is not None and settings.overloads is not None:
        yield Fault(
            "the settings give `overloads`, a duty class of their own; keep one of the two", where="--duty"
        )


def _duty(name: str | None, settings: SizingSettings) -> Duty:
    if settings.overloads is None:
        return DUTY_CLASSES[(name or DEFAULT_DUTY).upper()]
    return Duty("custom", tuple((row.percent, row.duration_s) for row in settings.overloads))


def _name_problems(settings: SizingSettings, supply: Supply) -> Iterator[Problem]:
    devices, ties = [row.name for row in supply.installations], [tie.name for tie in supply.ties]
    for index, row in enumerate(settings.contingencies):
        for key, kind, known in (
            ("out", "substation", devices),
            ("close", "tie", ties),
            ("open", "tie", ties),
        ):
            for position, name in enumerate(getattr(row, key)):
                if name not in known:
                    yield ("contingencies", index, key, position), unknown(kind, name, known)
        if row.name in devices and row.out != (row.name,):
            yield (
                ("contingencies", index, "name"),
                f"is the name of the outage of {row.name!r} alone; choose another",
            )


def _warn_of_coarse_step(duty: Duty, step_s: float) -> None:
    shortest_s = min((duration_s for _, duration_s in duty.overloads), default=step_s)
    if step_s > shortest_s:
        message = (
            f"the time step of {step_s:g} s averages out the duty class's {shortest_s:g} s overload, "
            "so ratings may be too low; use a shorter --step"
        )
        warnings.warn(message, NetsimWarning, stacklevel=2)
