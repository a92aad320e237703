"""`netsim.year`: what a year of day types takes from the grid, costs and emits."""

from concurrent.futures import Executor
from dataclasses import replace

from netsim import defaults
from netsim.errors import AssumptionWarning, Fault, InputError, RunError, warn
from netsim.files.inputs import DisturbancesSource, ScenarioSource, StockSource, TimetableSource
from netsim.model.timetable import Dispatching
from netsim.model.year import Year
from netsim.results.result import Result, study_summary
from netsim.scenarios.preflight import route
from netsim.scenarios.progress import Progress
from netsim.scenarios.series import TOTALS_ONLY
from netsim.simulation.run import run_routed
from netsim.studies.inputs import DocumentSource, StudyInputs
from netsim.studies.year import findings
from netsim.studies.year.plan import plan_year, routed_days
from netsim.studies.year.pricing import price_year


def year(
    network: ScenarioSource,
    timetable: "TimetableSource | None" = None,
    stock: StockSource | None = None,
    *,
    year: DocumentSource,
    disturbances: DisturbancesSource | None = None,
    dispatching: Dispatching | None = None,
    step_s: float = defaults.STEP_S,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run each type of day, and find the year's energy, cost and CO2.

    The totals are in ``summary["year"]``. The tables ``year_days``, ``year_connections``, ``year_bands``,
    ``year_energy``, ``year_months`` and ``year_load`` break them down. Other arguments are those of
    `simulate`.

    Args:
        year: A year file, or a mapping with its keys.
        executor: Runs the day types; by default, local processes do.

    Raises:
        InputError: The input is wrong. The error lists every fault.
        RunError: A day type could not finish. Its ``result`` holds that day's results so far.
    """
    inputs = StudyInputs()
    if year is None:
        raise InputError(Fault("is missing; give a year file, or a mapping with its keys", where="year"))
    file = inputs.read(year, Year)
    scenario = inputs.scenario(
        network, timetable, stock, disturbances=disturbances, dispatching=dispatching, step_s=step_s
    )
    plan = plan_year(file, scenario)
    routed_days(plan)
    priced = price_year(
        plan, keep=findings.DayFacts.of, allow_stopped=True, executor=executor, progress=progress
    )
    if priced.stopped:
        # Only totals came back from that run, and the user needs its tables to see what happened.
        name = next(name for name, day in priced.days.items() if day.summary["stopped"])
        raise RunError(priced.stopped, run_routed(route(plan.scenarios[name]), TOTALS_ONLY))
    assumptions = findings.assumptions(plan, priced)
    for note in assumptions:
        warn(note["message"], AssumptionWarning)
    summary = study_summary(
        "year", scenario.network.name, findings.totals(plan, priced), assumptions=assumptions
    )
    scenario = replace(scenario, sources=plan.sources)
    return Result(summary, findings.tables(plan, priced), scenario)
