"""How often a run samples its time series. Totals, peaks, ratings and checks never depend on that."""

import math
from numbers import Real
from typing import Literal, TypeAlias

from netsim.errors import Fault, InputError, warn
from netsim.scenarios.preflight import clear_arrival_s
from netsim.simulation.recording import Recording, Sink
from netsim.simulation.routed_timetable import RoutedTimetable

SeriesChoice: TypeAlias = bool | Literal["report"]

TOTALS_ONLY = Recording(blocks=False)
"""Neither the series nor the occupation of blocks, which are the bulk of a result."""
_MOST_ROWS = 3_000_000
_USUAL_TRAIN_ROWS = 400_000
_MOST_TRAIN_ROWS = 1_500_000
_MOST_DEVICE_ROWS = 2_000_000
_COARSEST_USEFUL_S = 5.0
"""Between samples further apart than this, a train's starts and stops lose their shape."""


def choose_recording(
    routed: RoutedTimetable, series: SeriesChoice, step_s: float | None = None, sink: Sink | None = None
) -> Recording:
    """The recording that the ``series`` arguments of `run` ask for."""
    if isinstance(series, str) and series != "report":
        raise InputError(Fault(f"must be True, False or 'report', not {series!r}", where="series"))
    every = None if step_s is None else _steps_between_samples(step_s, routed.scenario.step_s)
    if every and not series and not sink:
        warn("`series_step_s` has no effect while `series` is off")
    if series and every and not sink:
        return Recording(every, every)
    if series and series != "report":
        held = _thinned(routed, _MOST_ROWS, _MOST_ROWS)
    else:
        held = report_recording(routed, bool(series))
    return held.streamed_to(sink, every or 1) if sink else held


def report_recording(routed: RoutedTimetable, wanted: bool = True) -> Recording:
    """The series that a report's figures need, or none."""
    if not wanted:
        return Recording()
    usual = _thinned(routed, _USUAL_TRAIN_ROWS, _MOST_DEVICE_ROWS)
    finest = _thinned(routed, _MOST_TRAIN_ROWS, _MOST_DEVICE_ROWS)
    useful_every = int(_COARSEST_USEFUL_S / routed.scenario.step_s)
    trains, devices = max(finest.train_every, min(usual.train_every, useful_every)), usual.device_every
    # The replay shows trains and substations at the same instants, so one interval must divide the other.
    if devices > trains:
        return Recording(trains, -(-devices // trains) * trains)
    return Recording(-(-trains // devices) * devices, devices)


def _thinned(routed: RoutedTimetable, train_rows: int, device_rows: int) -> Recording:
    """Sample as often as keeps each series to about so many rows."""
    scenario = routed.scenario
    supply = scenario.network.supply
    devices = len(supply.installations) if supply else 0
    busy_s = [
        (routed.trains[trains[0]].departure_s, clear_arrival_s(routed, trains[-1]))
        for trains in routed.workings
    ]
    train_s = sum(end_s - start_s for start_s, end_s in busy_s)
    switched_s = [at for load in scenario.fixed_loads for at in (load.start, load.end) if at is not None]
    times_s = [*switched_s, *(time_s for ends_s in busy_s for time_s in ends_s)]
    span_s = max(times_s) - min(times_s)
    solved_s = span_s if scenario.fixed_loads else min(span_s, train_s)
    return Recording(
        train_every=max(1, math.ceil(train_s / scenario.step_s / train_rows)),
        device_every=max(1, math.ceil(solved_s / scenario.step_s * devices / device_rows)),
    )


def _steps_between_samples(series_step_s: float, step_s: float) -> int:
    every = series_step_s / step_s if isinstance(series_step_s, Real) else math.nan
    if not (0.5 < every < 1e9 and math.isclose(every, round(every), rel_tol=1e-6)):
        message = f"must be a whole multiple of the time step ({step_s:g} s), not {series_step_s!r}"
        raise InputError(Fault(message, where="series_step_s"))
    return round(every)
