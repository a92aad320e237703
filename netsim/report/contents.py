"""What goes on a result's page, in order: the answer, the evidence, and the inputs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import pandas as pd

from netsim.errors import InputError
from netsim.report import headline
from netsim.report.charts.single_line import single_line
from netsim.report.inputs import input_sections
from netsim.report.parts import Chart, Facts, Findings, Listing, PageSection, Tile, section
from netsim.report.run_sections import COVERED_TABLES, given_up_warnings, run_sections
from netsim.report.run_view import RunView
from netsim.report.studies import calibration, capacity, comparison, regeneration, retiming, sizing, sweep
from netsim.report.studies.year import year
from netsim.report.words import heading, labelled, sentence
from netsim.results.idle_stores import idle_store_messages
from netsim.results.result import Result
from netsim.results.tables.fixed_loads import unserved_load_messages

_STUDIES: dict[str, Callable[[Result], Findings]] = {
    "size": sizing.size,
    "place": sizing.place,
    "capacity": capacity.capacity,
    "regen": regeneration.regen,
    "compare": comparison.compare,
    "optimise": retiming.optimise,
    "calibrate": calibration.calibrate,
    "sweep": sweep.sweep,
    "year": year,
}


@dataclass(frozen=True)
class Contents:
    """Everything that one page shows."""

    name: str
    description: str
    findings: Findings
    stopped: str
    failed_checks: list[str]
    assumptions: list[str]
    run_overview: str
    run_tiles: list[Tile]
    sections: list[PageSection]

    def charts(self) -> Iterator[Chart]:
        return (block for part in self.sections for block in part.blocks if isinstance(block, Chart))


def contents(result: Result) -> Contents:
    """Choose the headline, sections and inputs for a result."""
    if not isinstance(result, Result):
        raise InputError(
            f"a report needs a result, not {type(result).__name__}; `load_result` reads a saved one"
        )
    summary, scenario = result.summary, result.scenario
    run = RunView(result, scenario) if scenario and "energy_kwh" in summary else None
    kind = summary["kind"]
    findings = _STUDIES[kind](result) if kind in _STUDIES and summary.get(kind) else _plain_findings(result)
    shown = {*findings.shown, *(COVERED_TABLES if run else ())}
    others = [
        Listing(heading(name)[0], table, is_open=kind not in _STUDIES)
        for name, table in result.tables.items()
        if name not in shown and not name.endswith("_series")
    ]
    sections = [
        section("Supply", single_line(run) if run and run.has("sizing") else None),
        *findings.sections,
        section("Further tables" if findings.sections else "Tables", *others),
        *(run_sections(run) if run else ()),
        *input_sections(result),
    ]
    message = (summary.get("stopped") or {}).get("message", "")
    return Contents(
        name=summary.get("name") or "netsim",
        description=result.scenario.network.description if result.scenario else "",
        findings=replace(
            findings,
            warnings=[
                *findings.warnings,
                *(given_up_warnings(run) if run else ()),
                *map(sentence, idle_store_messages(result)),
                *map(sentence, unserved_load_messages(result)),
            ],
        ),
        stopped=sentence(message),
        failed_checks=headline.failed_checks(result.tables.get("checks", pd.DataFrame())),
        assumptions=headline.assumptions(run) if run else [],
        run_overview=headline.overview(run) if run else "",
        run_tiles=headline.run_tiles(run) if run else [],
        sections=[part for part in sections if part.blocks],
    )


def _plain_findings(result: Result) -> Findings:
    """List the summary of a study that has no page of its own. A plain run has no findings."""
    kind = result.summary["kind"]
    if kind == "run":
        return Findings("Timetable simulation")
    lines = list(labelled(result.summary.get(kind) or {}))
    return Findings(
        f"{heading(kind)[0]} study",
        sections=[section("Findings", Facts("Summary", lines) if lines else None)],
    )
