"""`netsim.simulate`, and the steps that it shares with `netsim run`."""

import math
import warnings
from collections.abc import Callable
from numbers import Real

from netsim.errors import Fault, InputError, NetsimWarning, RunError
from netsim.files.inputs import DisturbancesSource, NetworkSource, StockSource, TimetableSource, load_scenario
from netsim.results.result import Result
from netsim.simulation.feasibility import tight_runs
from netsim.simulation.recording import Recording, thinned_recording
from netsim.simulation.run import run_service
from netsim.simulation.service import Service

_SERIES_ROWS = 3_000_000
_MOST_WARNINGS = 3


def simulate(
    network: NetworkSource,
    timetable: TimetableSource,
    stock: StockSource | None = None,
    *,
    disturbances: DisturbancesSource | None = None,
    step_s: float = 1.0,
    series: bool = True,
    series_step_s: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run a timetable on a network.

    Args:
        network: A path, or what `load_network` returned.
        timetable: A path, a DataFrame of calls, or what `load_timetable` returned.
        stock: One or several paths, or what `load_stock` returned. Built-in types need none.
        disturbances: A path, or a mapping with the same keys as the file.
        step_s: The time step of the load flow.
        series: Whether to record ``train_series`` and ``substation_series``.
        series_step_s: The time between their samples. By default it is the time step, or the smallest
            multiple of it that keeps each series to about three million rows.
        progress: Is called now and then with the share of trains that have finished.

    Raises:
        InputError: The input is wrong. The error lists every fault.
        RunError: The run could not finish. Its ``result`` holds the results so far.
    """
    service = prepare(network, timetable, stock, disturbances, step_s)
    if not series:
        recording = Recording()
    elif series_step_s is None:
        recording = thinned_recording(service, _SERIES_ROWS, _SERIES_ROWS)
    else:
        every = steps_between_samples(series_step_s, step_s, "series_step_s")
        recording = Recording(every, every)
    return finished(run_service(service, recording, progress))


def prepare(
    network: NetworkSource,
    timetable: TimetableSource,
    stock: StockSource | None,
    disturbances: DisturbancesSource | None,
    step_s: float,
) -> Service:
    """Load and route the inputs, and warn of arrival times that cannot be kept."""
    service = Service(load_scenario(network, timetable, stock, disturbances, step_s))
    missed = [run for run in tight_runs(service) if run.is_promised]
    messages = [str(run.fault(service.scenario.timetable.source)) for run in missed[:_MOST_WARNINGS]]
    if len(missed) > _MOST_WARNINGS:
        messages.append(
            f"{len(missed) - _MOST_WARNINGS} more arrivals cannot be made; `netsim check` lists them"
        )
    for message in messages:
        warnings.warn(message, NetsimWarning, stacklevel=3)
    return service


def steps_between_samples(series_step_s: float, step_s: float, key: str) -> int:
    every = series_step_s / step_s if isinstance(series_step_s, Real) else math.nan
    if not (0.5 < every < 1e9 and math.isclose(every, round(every), rel_tol=1e-6)):
        message = f"must be a whole multiple of the time step ({step_s:g} s), not {series_step_s!r}"
        raise InputError(Fault(message, where=key))
    return round(every)


def finished(result: Result) -> Result:
    """Return the result of a run that reached its end, and raise for one that did not."""
    if halt := result.summary["stopped"]:
        raise RunError(halt["message"], result)
    return result
