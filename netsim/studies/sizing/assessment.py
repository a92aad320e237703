"""What sizing studies keep of a run."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsim.model.feeding import FeederKey
from netsim.results.result import Result, supply_span_s
from netsim.results.tables import checks
from netsim.scenarios.series import TOTALS_ONLY
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.simulation.run import run_routed
from netsim.studies.sizing.cables import heating_current_a, hottest_air_c
from netsim.studies.sizing.cases import INTACT_CASE, SupplyCase, feeding_of
from netsim.units import HOUR_S


class Loading(NamedTuple):
    """What one substation or autotransformer carried."""

    required_kw: float
    governing_window_s: float
    """NaN where the continuous rating governs."""
    peak_kw: float
    mean_kw: float
    rms_a: float
    current_limited_s: float


@dataclass(frozen=True)
class Assessment:
    """The loads, checks and running times of one run."""

    stopped: str | None
    loadings: dict[str, Loading]
    feeders_a: dict[FeederKey, float]
    """The continuous current that each needs. Only a run that is recorded for sizing has it for all."""
    windows: pd.DataFrame
    load_duration: pd.DataFrame
    """Empty unless the run was recorded for sizing."""
    checks: pd.DataFrame
    zones: pd.DataFrame
    trains: pd.DataFrame
    """A few columns of the run's table, with ``running_s`` and ``journey_s``."""
    case: SupplyCase = INTACT_CASE

    @classmethod
    def of(cls, run: Result) -> "Assessment":
        summary = run.summary
        hours = max(supply_span_s(run), summary["step_s"]) / HOUR_S
        loadings = {
            name: Loading(
                required_kw=row["required_kw"],
                governing_window_s=row["governing_window_s"],
                peak_kw=row["peak_kw"],
                mean_kw=(row["delivered_kwh"] - row["absorbed_kwh"]) / hours,
                rms_a=row["rms_a"],
                current_limited_s=row.get("current_limited_s", math.nan),
            )
            for name, row in checks.rated_equipment(run.tables).items()
        }
        stopped = summary["stopped"]["message"] if summary["stopped"] else None
        durations = run.tables.get("load_duration", pd.DataFrame())
        return cls(
            stopped,
            loadings,
            _feeder_currents_a(run),
            run.windows,
            durations,
            run.checks,
            run.zones,
            train_times(run),
        )

    @property
    def failures(self) -> list[dict[str, Any]]:
        return checks.failures(self.checks)


def _feeder_currents_a(run: Result) -> dict[FeederKey, float]:
    """The RMS of the busiest hour; or, if that is more, the steady current that heats its cables as much."""
    currents_a = _by_feeder(run.feeders, "feeder", "hour_rms_a")
    if run.scenario and "temperatures" in run.tables:
        feeding, highest_c = feeding_of(run.scenario), _by_feeder(run.temperatures, "cable", "highest_c")
        air_c = hottest_air_c(feeding.supply.weather)
        for feeder in feeding.feeders:
            if feeder.cable and (key := feeder.key) in highest_c:
                heating_a = feeder.cables * heating_current_a(feeder.cable, highest_c[key], air_c)
                currents_a[key] = float(np.fmax(currents_a[key], heating_a))
    return currents_a


def _by_feeder(table: pd.DataFrame, kind: str, column: str) -> dict[FeederKey, float]:
    rows = table.loc[table["kind"] == kind, ["substation", "section", "track", column]].to_numpy().tolist()
    return {(substation, section, track): value for substation, section, track, value in rows}


def assess(routed: RoutedTimetable) -> Assessment:
    return Assessment.of(run_routed(routed, replace(TOTALS_ONLY, for_sizing=True)))


def train_times(run: Result) -> pd.DataFrame:
    """Each train's time from stop to stop, without its dwells; and from its planned start to its end."""
    assert run.scenario is not None
    trains, stops = run.trains, run.stops
    counts = [sum(call.kind != "via" for call in train.calls) for train in run.scenario.timetable.trains]
    dwells_s = np.nan_to_num(stops["departure_s"].to_numpy() - stops["arrival_s"].to_numpy())
    planned_s = np.array([train.departure_s for train in run.scenario.timetable.trains])
    columns: dict[str, Any] = {
        name: trains[name] for name in ("train", "voltage_limited_s", "mean_useful_voltage_v")
    }
    columns["running_s"] = trains["run_time_s"] - np.add.reduceat(dwells_s, [0, *accumulate(counts[:-1])])
    columns["journey_s"] = trains["arrival_s"] - planned_s
    return pd.DataFrame(columns)
