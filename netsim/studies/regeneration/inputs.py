"""Loading a scenario and its options file, with the faults of both together."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from netsim.errors import InputError
from netsim.files.documents import check_model
from netsim.files.inputs import DisturbancesSource, NetworkSource, StockSource, TimetableSource
from netsim.files.source import PathLike, Sources
from netsim.files.validation import Checked
from netsim.model.options import Options
from netsim.simulation.service import Service
from netsim.simulation.simulate import prepare

OptionsSource: TypeAlias = PathLike | Mapping[str, Any] | Options
Progress: TypeAlias = Callable[[float], None]


def prepare_with_options(
    network: NetworkSource,
    timetable: TimetableSource,
    stock: StockSource | None,
    disturbances: DisturbancesSource | None,
    step_s: float,
    options: OptionsSource | None,
) -> tuple[Service, Checked[Options]]:
    sources: Sources = {}
    checked = check_model(Options() if options is None else options, Options, sources)
    try:
        service = prepare(network, timetable, stock, disturbances, step_s)
    except InputError as error:
        raise InputError([*error.faults, *checked.faults]) from None
    checked.model()
    service.scenario = replace(service.scenario, sources={**service.scenario.sources, **sources})
    return service, checked


def part_of(progress: Progress | None, start: float, end: float) -> Progress:
    """Report the progress of a stage as that of the whole."""
    return lambda share: progress(start + share * (end - start)) if progress else None
