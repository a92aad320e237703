"""Reading and checking what a study of the supply is given."""

from collections.abc import Iterator
from typing import Any

from netsim.errors import Fault, unknown, warn
from netsim.model.base import Problem
from netsim.model.disturbances import Outage, TieSwitching
from netsim.model.feeding import Feeding
from netsim.model.scenario import Scenario
from netsim.model.sizing import SizingSettings
from netsim.model.supply import Supply
from netsim.model.switching import first_phase_short
from netsim.scenarios.preflight import preflight
from netsim.scenarios.variation import vary
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.studies.inputs import DocumentSource, StudyInputs
from netsim.studies.sizing.cables import cable_types, hottest_air_c
from netsim.studies.sizing.cases import feeding_of
from netsim.studies.sizing.units import is_converter, short_circuit_voltage_of


def sizing_inputs(
    inputs: StudyInputs, settings: DocumentSource | None, *files: Any, **others: Any
) -> tuple[RoutedTimetable, SizingSettings]:
    """Read the scenario, of which ``files`` and ``others`` are the arguments, and the study's settings."""
    checked = inputs.read(settings, SizingSettings)
    scenario = inputs.scenario(*files, if_no_supply="there is nothing to size", **others)
    if checked.is_valid:
        rules = checked.model()
        inputs.faults += [checked.fault(*problem) for problem in _problems(rules, feeding_of(scenario))]
        inputs.faults += [checked.fault(*problem) for problem in _phase_shorts(rules, scenario)]
        if rules.overloads is not None:
            if scenario.settings.duty is not None:
                message = "the settings give `overloads`, a duty class of their own; keep one of the two"
                inputs.faults.append(Fault(message, where="duty"))
            scenario = vary(scenario, {"duty": rules.overloads})
    return preflight(scenario, inputs.faults), checked.model()


def warn_of_unused_keys(settings: SizingSettings, *keys: str) -> None:
    for key in keys:
        if getattr(settings, key):
            warn(f"only size uses the settings' {key}; this study takes impedances as the network gives them")


def _problems(settings: SizingSettings, feeding: Feeding) -> Iterator[Problem]:
    yield from contingency_problems(settings, feeding)
    yield from _voltage_problems(settings, feeding.supply)
    air_c = hottest_air_c(feeding.supply.weather)
    for index, cable in enumerate(cable_types(settings)):
        if cable.permanent_c <= air_c:
            yield ("cable_types", index), f"can carry nothing in air of {air_c:g} °C; remove it"


def _voltage_problems(settings: SizingSettings, supply: Supply) -> Iterator[Problem]:
    rated = {row.name: row for row in supply.rated_by_duty}
    for index, row in enumerate(settings.short_circuit_voltages):
        for position, name in enumerate(row.equipment):
            key = ("short_circuit_voltages", index, "equipment", position)
            if name not in rated:
                yield key, unknown("substation", name, rated)
            elif is_converter(rated[name]):
                yield key, f"{name!r} is a converter, whose control sets its impedance; remove it"
        if not row.equipment and all(
            short_circuit_voltage_of(one, settings) is not row for one in rated.values()
        ):
            message = "holds for no substation, as each is a converter, out of service or named; remove it"
            yield ("short_circuit_voltages", index), message


def contingency_problems(settings: SizingSettings, feeding: Feeding) -> Iterator[Problem]:
    devices, switches = [row.name for row in feeding.supply.installations], list(feeding.switches)
    for index, row in enumerate(settings.contingencies):
        for key in ("out", "close", "open"):
            kind, known = ("substation", [*devices, *switches]) if key == "out" else ("switch", switches)
            for position, name in enumerate(getattr(row, key)):
                if name not in known:
                    yield ("contingencies", index, key, position), unknown(kind, name, known)
        if row.name in devices and row.out != (row.name,):
            message = f"is the name of the outage of {row.name!r} alone; choose another"
            yield ("contingencies", index, "name"), message


def _phase_shorts(settings: SizingSettings, scenario: Scenario) -> Iterator[Problem]:
    given = scenario.disturbances
    for index, row in enumerate(settings.contingencies):
        states = dict.fromkeys(row.close, True) | dict.fromkeys((*row.open, *row.out), False)
        moved = (TieSwitching(switch=name, closed=closed) for name, closed in states.items())
        outages = (*given.outages, *(Outage(substation=name) for name in row.out))
        case = given.replace(outages=outages, switching=(*given.switching, *moved))
        if found := first_phase_short(scenario.network, case):
            yield ("contingencies", index), f"{found[1].description}; list one of the two under out"
