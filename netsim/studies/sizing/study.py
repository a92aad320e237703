"""`netsim.size`: the rating that each substation needs, intact and with outages."""

from concurrent.futures import Executor
from dataclasses import replace

from netsim import defaults
from netsim.files.inputs import DisturbancesSource, ScenarioSource, StockSource, TimetableSource
from netsim.model.scenario import PeriodSource
from netsim.model.sizing import SizingSettings
from netsim.model.timetable import Dispatching
from netsim.results.assumptions import warn_of_assumptions
from netsim.results.result import Result, as_study
from netsim.results.tables.checks import tally
from netsim.scenarios.many import Metered, run_many
from netsim.scenarios.parallel.batch import given_or_local
from netsim.scenarios.progress import Progress, part_of
from netsim.scenarios.running import finished
from netsim.scenarios.series import TOTALS_ONLY, report_recording
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.simulation.run import run_routed
from netsim.studies.inputs import DocumentSource, StudyInputs
from netsim.studies.sizing import tables
from netsim.studies.sizing.assessment import Assessment
from netsim.studies.sizing.cases import INTACT_CASE, at_full_voltage, outage_cases, supply_of
from netsim.studies.sizing.robust import (
    check_delay_runs,
    delay_runs_table,
    robust_ratings,
    warn_if_too_few,
)
from netsim.studies.sizing.rules import sizing_inputs


def size(
    network: ScenarioSource,
    timetable: "TimetableSource | None" = None,
    stock: StockSource | None = None,
    *,
    duty: str | None = None,
    period: PeriodSource | None = None,
    continuous_window_s: float | None = None,
    settings: DocumentSource | None = None,
    delay_runs: int = 0,
    percentile: float | None = None,
    disturbances: DisturbancesSource | None = None,
    dispatching: Dispatching | None = None,
    step_s: float = defaults.STEP_S,
    series: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the rating that each substation and autotransformer needs, and judge the supply with outages.

    The result is that of the intact run, with the tables ``sizing``, ``checks``, ``cases``, ``outages``,
    ``windows`` and ``load_duration``. Arguments not listed here are those of `simulate`.

    Args:
        settings: A path or a mapping, with a custom duty class, unit sizes or contingencies.
        delay_runs: Under how many seeds of random delays to size for as well.
        percentile: The share of those that the robust ratings cover; 95 by default.
        series: Whether the result holds the time series that a report needs.
        executor: Runs the cases. By default, a local process on each core.

    Raises:
        InputError: The input is wrong, or the network has no supply.
        RunError: The intact run could not finish. An outage that stops a run is a finding instead.
    """
    inputs = StudyInputs()
    check_delay_runs(delay_runs, percentile, inputs.faults)
    rating = {"duty": duty, "period": period, "continuous_window_s": continuous_window_s}
    routed, rules = sizing_inputs(
        inputs,
        settings,
        network,
        timetable,
        stock,
        disturbances=disturbances,
        dispatching=dispatching,
        step_s=step_s,
        **rating,
    )
    with given_or_local(executor) as pool:
        result = size_supply(routed, rules, series, pool, progress, delay_runs, percentile)
    return finished(warn_of_assumptions(result))


def size_supply(
    routed: RoutedTimetable,
    settings: SizingSettings,
    series: bool,
    executor: Executor,
    progress: Progress | None = None,
    delay_runs: int = 0,
    percentile: float | None = None,
) -> Result:
    """Run every case, and tabulate them. If the intact run stops, the result holds that case alone."""
    scenario, percentile = routed.scenario, percentile or defaults.PERCENTILE
    cases = [INTACT_CASE, *outage_cases(supply_of(scenario), settings)]
    first, second = 1 / (len(cases) * (1 + delay_runs)), 1 / (1 + delay_runs)
    run = run_routed(
        routed, replace(report_recording(routed, series), for_sizing=True), part_of(progress, 0, first)
    )
    intact = Assessment.of(run)
    found, full_voltage_s, delays = [intact], intact.trains["running_s"].to_numpy(), None
    if intact.stopped:
        full_voltage_s = full_voltage_s * float("nan")
    else:
        others = [case.applied_to(scenario) for case in cases[1:]]
        # Where low voltage slows trains, one more run finds the times that they would take without it.
        if is_slowed := intact.trains["voltage_limited_s"].any():
            others.append(at_full_voltage(scenario))
        found += run_many(
            others, Metered(_assess), executor=executor, progress=part_of(progress, first, second)
        )
        if is_slowed:
            full_voltage_s = found.pop().trains["running_s"].to_numpy()
        found = [replace(one, case=case) for one, case in zip(found, cases, strict=True)]
        if delay_runs:
            warn_if_too_few(delay_runs, percentile)
            delays = delay_runs_table(scenario, cases, delay_runs, executor, part_of(progress, second, 1))

    cut_short = [one.case.name for one in found if one.stopped]
    complete = not cut_short and (delays is None or bool(delays["complete"].all()))
    robust = None if delays is None else robust_ratings(delays, percentile)
    sizing = tables.sizing_table(scenario, settings, found, robust, complete=complete)
    by_case = tables.cases_table(found, full_voltage_s)
    made = {
        "sizing": sizing,
        "checks": tables.checks_table(scenario, found, sizing),
        "cases": by_case,
        "outages": tables.outages_table(found),
        "windows": tables.windows_table(found, sizing),
        "load_duration": tables.load_duration_table(found),
        **({} if delays is None else {"delay_runs": delays}),
        "trains": tables.trains_table(run.trains, found, full_voltage_s),
    }
    classes = run.summary["rating"]["duty_classes"]
    findings = {
        "duty": " and ".join(duty["name"] for duty in classes),
        "overloads": classes[0]["overloads"] if len(classes) == 1 else None,
        "cases": len(found),
        "states": {
            one.case.name: {"out": list(one.case.out), "closed": dict(one.case.ties)} for one in found
        },
        "cut_short": cut_short,
        "complete": complete,
        "delay_runs": 0 if delays is None else int(delay_runs),
        "percentile": None if delays is None else float(percentile),
        "time_lost_s": float(by_case["time_lost_s"].iloc[0]),
        "worst_time_lost_s": float(by_case["time_lost_s"].max()),
    }
    run = replace(run, summary=run.summary | {"checks": tally(made["checks"])})
    return as_study(run, "size", findings, made)


def _assess(routed: RoutedTimetable) -> Assessment:
    return Assessment.of(run_routed(routed, replace(TOTALS_ONLY, for_sizing=True)))
