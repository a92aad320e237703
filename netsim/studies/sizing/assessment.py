"""One case: its run, reduced to the ratings that it calls for and its verdicts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsim.compiled import Floats
from netsim.model.scenario import Scenario
from netsim.model.sizing import Duty
from netsim.model.substations import Autotransformer, Substation
from netsim.results import checks
from netsim.results.result import Result
from netsim.simulation.recording import Recording
from netsim.simulation.run import run_service
from netsim.simulation.service import Service
from netsim.studies.batch import Progress
from netsim.studies.sizing.cases import Case, supply_of
from netsim.studies.sizing.spool import Spool, open_spool
from netsim.studies.sizing.windows import TimeAxis

TIME_PERCENT = np.array([0, 0.1, 0.2, 0.5, *range(1, 101)])
"""The points of a load-duration curve."""
_WINDOWS_S = (1, 2, 5, 10, 15, 30, *(60 * minutes for minutes in (1, 2, 4, 5, 10, 15, 30, 60, 120, 180)))
_AT_LIMIT = 0.999
_TOTALS_ONLY = Recording(blocks=False)


class Loading(NamedTuple):
    """What one substation or autotransformer carried."""

    required_kw: float
    governing_window_s: float
    """NaN where the continuous rating governs."""
    peak_kw: float
    mean_kw: float
    rms_a: float
    current_limited_s: float


class Curves(NamedTuple):
    """A value for each of the study's windows, and in ``exceeded_kw`` for each of `TIME_PERCENT`."""

    rms_a: Floats
    mean_kw: Floats
    start_s: Floats
    exceeded_kw: Floats


@dataclass(frozen=True)
class Assessment:
    case: Case
    stopped: str | None
    span_s: float
    loadings: dict[str, Loading]
    curves: dict[str, Curves]
    checks: pd.DataFrame
    zones: pd.DataFrame
    trains: pd.DataFrame
    """A few columns of the run's table, with ``running_s`` and ``journey_s``."""

    @property
    def failures(self) -> list[dict[str, Any]]:
        return checks.failures(self.checks)


def rated_devices(scenario: Scenario) -> list[Substation | Autotransformer]:
    supply = supply_of(scenario)
    return [*supply.substations, *supply.autotransformers]


def study_windows_s(duty: Duty, step_s: float) -> list[float]:
    usual_s = {float(window_s) for window_s in _WINDOWS_S if window_s >= step_s}
    return sorted(usual_s | {duration_s for _, duration_s in duty.overloads})


def assess(
    scenario: Scenario, duty: Duty, case: Case, *, curves: bool = False, full_span_s: float = 0.0
) -> Assessment:
    """Run a case. If it is cut short, its load counts as zero for the rest of ``full_span_s``."""
    service = Service(case.applied_to(scenario))
    return run_and_assess(service, duty, case, curves=curves, full_span_s=full_span_s)[1]


def run_and_assess(
    service: Service,
    duty: Duty,
    case: Case,
    *,
    curves: bool,
    full_span_s: float = 0.0,
    kept: Recording = _TOTALS_ONLY,
    progress: Progress | None = None,
) -> tuple[Result, Assessment]:
    scenario = service.scenario
    with open_spool(scenario.step_s, kept) as spool:
        run = spool.with_kept_series(run_service(service, spool.recording, progress))
        halt = run.summary["stopped"]
        span_s = max(run.summary["end_s"] - run.summary["start_s"], full_span_s if halt else 0.0)
        loadings = dict(_loadings(spool, scenario, duty, span_s))
        drawn = dict(_curves(spool, scenario, duty, span_s)) if curves else {}
    ratings = rating_checks(
        scenario, {name: row.required_kw for name, row in loadings.items()}, complete=not halt
    )
    others = [checks.Check(*row) for row in run.checks.to_numpy(object).tolist() if row[0] != "rating"]
    verdicts = checks.as_table([*others, *ratings])
    stopped = halt["message"] if halt else None
    return run, Assessment(case, stopped, span_s, loadings, drawn, verdicts, run.zones, train_times(run))


def rating_checks(
    scenario: Scenario, required_kw: dict[str, float], *, complete: bool
) -> Iterator[checks.Check]:
    bases = checks.rating_bases(scenario.network)
    for row in rated_devices(scenario):
        if row.rated_kw:
            unit = bases[row.name][1]
            check = checks.at_most(
                "rating", row.name, required_kw[row.name], row.rated_kw, unit, line=row.line, km=row.km
            )
            yield check if complete else checks.provisional(check)


def train_times(run: Result) -> pd.DataFrame:
    """Each train's time from stop to stop, without its dwells; and from its planned start to its end."""
    assert run._scenario is not None
    trains, stops = run.trains, run.stops
    counts = [sum(call.kind != "via" for call in train.calls) for train in run._scenario.timetable.trains]
    dwells_s = np.nan_to_num(stops["departure_s"].to_numpy() - stops["arrival_s"].to_numpy())
    planned_s = np.array([train.departure_s for train in run._scenario.timetable.trains])
    columns: dict[str, Any] = {
        name: trains[name] for name in ("train", "voltage_limited_s", "mean_useful_voltage_v")
    }
    columns["running_s"] = trains["run_time_s"] - np.add.reduceat(dwells_s, [0, *accumulate(counts[:-1])])
    columns["journey_s"] = trains["arrival_s"] - planned_s
    return pd.DataFrame(columns)


def _loadings(spool: Spool, scenario: Scenario, duty: Duty, span_s: float) -> Iterator[tuple[str, Loading]]:
    levels, windows_s = zip((100.0, math.inf), *duty.overloads, strict=True)
    axis = TimeAxis(spool.steps(), scenario.step_s, span_s, windows_s)
    bases = checks.rating_bases(scenario.network)
    for row in rated_devices(scenario):
        current_a, power_kw = spool.read(row.name, "current_a"), spool.read(row.name, "power_kw")
        rms_a = np.sqrt(axis.highest_means(current_a**2)[0])
        required_kw = rms_a / (np.array(levels) / 100) * bases[row.name][0] / 1000
        governing = int(required_kw.argmax())
        limit_a = row.max_current_a if isinstance(row, Substation) else None
        yield (
            row.name,
            Loading(
                required_kw=float(required_kw[governing]),
                governing_window_s=windows_s[governing] if governing else math.nan,
                peak_kw=float(power_kw.max(initial=0.0)),
                mean_kw=axis.mean(power_kw),
                rms_a=float(rms_a[0]),
                current_limited_s=float(np.sum(current_a >= _AT_LIMIT * limit_a)) * scenario.step_s
                if limit_a
                else math.nan,
            ),
        )


def _curves(spool: Spool, scenario: Scenario, duty: Duty, span_s: float) -> Iterator[tuple[str, Curves]]:
    axis = TimeAxis(spool.steps(), scenario.step_s, span_s, study_windows_s(duty, scenario.step_s))
    for row in rated_devices(scenario):
        power_kw = spool.read(row.name, "power_kw")
        squares_a2, starts_s = axis.highest_means(spool.read(row.name, "current_a") ** 2)
        means_kw = axis.highest_means(power_kw)[0]
        yield (
            row.name,
            Curves(np.sqrt(squares_a2), means_kw, starts_s, axis.exceeded(power_kw, TIME_PERCENT / 100)),
        )
