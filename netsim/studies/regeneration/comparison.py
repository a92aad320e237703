"""`netsim.compare`: options side by side, each at its best sites and sizes."""

from concurrent.futures import Executor
from typing import Any

import pandas as pd

from netsim import defaults
from netsim.errors import InputError, warn
from netsim.files.inputs import DisturbancesSource, ScenarioSource, StockSource, TimetableSource
from netsim.model.options import Equipment, Option, Options
from netsim.model.timetable import Dispatching
from netsim.results.result import Result, as_study
from netsim.scenarios.parallel.batch import given_or_local
from netsim.scenarios.preflight import preflight
from netsim.scenarios.progress import Progress, part_of
from netsim.scenarios.running import finished
from netsim.scenarios.series import report_recording
from netsim.studies.inputs import DocumentSource, StudyInputs
from netsim.studies.regeneration.appraisal import Appraiser
from netsim.studies.regeneration.basis import RepeatedRun
from netsim.studies.regeneration.performance import Row, metered_run
from netsim.studies.regeneration.proposals import check_options, proposals
from netsim.studies.regeneration.savings import repeats_per_year
from netsim.studies.regeneration.search import COLUMNS, DesignSearch, merit, ranking_of


def compare(
    network: ScenarioSource,
    timetable: "TimetableSource | None" = None,
    stock: StockSource | None = None,
    *,
    options: DocumentSource | None = None,
    disturbances: DisturbancesSource | None = None,
    dispatching: Dispatching | None = None,
    step_s: float = defaults.STEP_S,
    series: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the best sites and sizes for ways to recover more energy, and rank them.

    The table ``options`` has a row for each option, best first, and ``trials`` one for each design that was
    simulated. Other arguments and errors are those of `simulate`.

    Args:
        options: An options file, or a mapping with its keys. By default, each measure that suits the network
            is an option, and there are no prices.
        series: Whether the result holds the time series that a report needs.
        executor: Runs the scenarios; by default, local processes do.
    """
    inputs = StudyInputs()
    checked = inputs.read(options, Options)
    scenario = inputs.scenario(
        network, timetable, stock, disturbances=disturbances, dispatching=dispatching, step_s=step_s
    )
    routed = preflight(scenario, inputs.faults)
    check_options(checked, scenario)
    chosen, recording = checked.model(), report_recording(routed, series)
    if chosen.prices is None and any(map(_has_costs, chosen.options)):
        warn("the options' costs are not used, as there are no prices; add them")
    run, base = metered_run(routed, chosen.demand_interval_s, recording, part_of(progress, 0, 0.02))
    if base.stopped:
        return finished(run)
    if not (offered := proposals(chosen, routed, run)):
        raise InputError(
            "none of the usual options suits this network and timetable; list your own in a file"
        )
    basis = RepeatedRun(
        [""], [repeats_per_year(chosen, scenario)], chosen.prices, scenario.network.co2_kg_per_kwh
    )
    appraiser = Appraiser([base], chosen, basis)
    flows: list[pd.DataFrame] = []
    rows: list[Row] = []
    trials: list[Row] = []
    with given_or_local(executor) as workers:
        for proposal in offered:
            search = DesignSearch(proposal, [scenario], appraiser, run.along_line, workers)
            best = search.best()
            rows.append(best.row)
            if chosen.is_itemised and best.cash_flows is not None:
                flows.append(
                    best.cash_flows.assign(option=proposal.option.name)[["option", *best.cash_flows]]
                )
            trials += [
                one.row | {"sites": len(one.design.sites), "chosen": one is best} for one in search.trials
            ]
            part_of(progress, 0.02, 1)(len(rows) / len(offered))
    ranking = ranking_of(chosen, offered)
    rows.sort(key=lambda row: merit(row, ranking), reverse=True)
    top = rows[0][COLUMNS[ranking]]
    findings: dict[str, Any] = {
        "ranked_by": COLUMNS[ranking],
        "best": rows[0]["option"] if top > 0 or (ranking == "payback" and top == 0) else None,
        "net_grid_kwh": base.bill.net_kwh,
        "peak_demand_kw": base.peak_demand_kw,
        "receptivity": base.receptivity,
        "repeats_per_year": sum(basis.repeats),
        **({"currency": chosen.prices.currency} if chosen.prices else {}),
    }
    table = pd.DataFrame([{"rank": rank} | row for rank, row in enumerate(rows, start=1)])
    tables = {"options": table, "trials": pd.DataFrame(trials)}
    if flows:
        tables["cash_flows"] = pd.concat(flows, ignore_index=True)
    return finished(as_study(run, "compare", findings, tables))


def _has_costs(option: Option) -> bool:
    pieces = [measure for measure in option.measures.values() if isinstance(measure, Equipment)]
    return bool(option.cost or option.upkeep_per_year or any(piece.is_costed for piece in pieces))
