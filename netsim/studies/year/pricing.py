"""Runs the day types of a year with meters on the substations, and prices what they read."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import RunError
from netsim.model.scenario import Scenario
from netsim.model.year import Year
from netsim.results.intervals import IntervalEnergy, seconds_within
from netsim.results.result import Result
from netsim.scenarios.many import Metered, run_many
from netsim.scenarios.progress import Progress
from netsim.scenarios.series import TOTALS_ONLY
from netsim.simulation.interval_meter import run_with_meters
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.studies.year.billing import YearBill, bill_year
from netsim.studies.year.plan import YearPlan
from netsim.units import DAY_S, HOUR_S


class DayRun(NamedTuple):
    """What is kept of one day type's run."""

    readings: IntervalEnergy
    summary: dict[str, Any]
    kept: Any
    """What ``keep`` made of the result."""


@dataclass(frozen=True, eq=False)
class PricedYear:
    """The runs of a year's day types, and their bill."""

    bill: YearBill
    """If a run stopped, this covers only a part of its day."""
    days: Mapping[str, DayRun]

    @property
    def stopped(self) -> str | None:
        """Why the first day type that could not finish stopped."""
        aborts = ((name, day.summary["stopped"]) for name, day in self.days.items())
        return next(
            (f"on the day type {name!r}, {abort['message']}" for name, abort in aborts if abort), None
        )


def price_year(
    plan: YearPlan,
    change: Callable[[Scenario], Scenario] | None = None,
    *,
    keep: Callable[[Result], Any] | None = None,
    allow_stopped: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> PricedYear:
    """Run each day type, and price the year. Day types with the same scenario share a run.

    Args:
        plan: What `plan_year` returned.
        change: Is made to each day type's scenario, after the day type's own changes.
        keep: Takes each result in the process that made it, and returns what else is wanted of it.
        allow_stopped: Whether a run that could not finish is left to ``stopped``, and raises no RunError.
    """
    alike = {name: plan.first_like(name) for name in plan.scenarios}
    distinct = {name: plan.scenarios[name] for name in alike.values()}
    scenarios = [change(one) if change else one for one in distinct.values()]
    metered = Metered(partial(run_day, plan.year, keep))
    runs = dict(
        zip(distinct, run_many(scenarios, metered, executor=executor, progress=progress), strict=True)
    )
    priced = price_days(plan, {name: runs[first] for name, first in alike.items()})
    if priced.stopped and not allow_stopped:
        raise RunError(priced.stopped)
    return priced


def price_days(plan: YearPlan, days: Mapping[str, DayRun]) -> PricedYear:
    """Price runs that `run_day` has made, as in a search that runs many designs together."""
    co2_kg_per_kwh = {name: one.network.co2_kg_per_kwh for name, one in plan.scenarios.items()}
    readings = {name: day.readings for name, day in days.items()}
    return PricedYear(bill_year(plan.year, readings, co2_kg_per_kwh), days)


def run_day(year: Year, keep: Callable[[Result], Any] | None, routed: RoutedTimetable) -> DayRun:
    """Run one day type as far as it goes, with the meters that the year needs."""
    run, readings = run_with_meters(routed, year.interval_s, TOTALS_ONLY)
    if year.no_load_losses == "all_day":
        readings = _idling_all_day(readings, run)
    return DayRun(readings, run.summary, keep(run) if keep else None)


def _idling_all_day(readings: IntervalEnergy, run: Result) -> IntervalEnergy:
    """Have the no-load losses from midnight to midnight, in place of those while the run lasts."""
    if run.scenario is None or (supply := run.scenario.network.supply) is None:
        return readings
    first = min(readings.first, 0)
    after = max(math.ceil(DAY_S / readings.interval_s) - readings.first - len(readings.import_kwh), 0)
    margins = (readings.first - first, after), (0, 0)
    import_kwh, export_kwh = np.pad(readings.import_kwh, margins), np.pad(readings.export_kwh, margins)
    whole = replace(readings, first=first, import_kwh=import_kwh, export_kwh=export_kwh)
    within_s = partial(seconds_within, starts_s=whole.starts_s, interval_s=whole.interval_s)
    day_s, counted_s = (
        within_s(0.0, DAY_S),
        within_s(run.summary["supply_start_s"], run.summary["supply_end_s"]),
    )
    idling_kw = [row.no_load_loss_kw * row.in_service for row in supply.substations]
    return replace(whole, import_kwh=import_kwh + np.outer(day_s - counted_s, idling_kw) / HOUR_S)
