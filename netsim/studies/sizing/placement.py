"""`netsim.place`: the fewest of a network's substations that keep it within its limits."""

import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

import pandas as pd

from netsim.errors import Fault, InputError, unknown
from netsim.files.inputs import DisturbancesSource, NetworkSource, StockSource, TimetableSource
from netsim.model.feeding import Feeding
from netsim.model.scenario import Scenario
from netsim.model.sizing import Duty
from netsim.model.supply import Substation
from netsim.results import checks
from netsim.results.result import Result, as_study
from netsim.simulation.budgets import report_recording
from netsim.simulation.service import Service
from netsim.simulation.simulate import finished
from netsim.studies.batch import Progress, run_batch
from netsim.studies.sizing.assessment import Assessment, assess
from netsim.studies.sizing.cases import Case, outage_cases, supply_of, with_supply
from netsim.studies.sizing.rules import Rules, SettingsSource, prepare_study
from netsim.studies.sizing.search import Sites, smallest_set
from netsim.studies.sizing.study import size_service, workers

DEFAULT_MAX_RUNS = 2000
_UNFED = "unfed"
_OWN_CHECKS = ("rating", "feeder_current")
"""These fail at a substation, and so only while it is there."""


def place(
    network: NetworkSource,
    timetable: TimetableSource,
    stock: StockSource | None = None,
    *,
    keep: Iterable[str] = (),
    duty: str | None = None,
    settings: SettingsSource | None = None,
    max_runs: int = DEFAULT_MAX_RUNS,
    disturbances: DisturbancesSource | None = None,
    step_s: float = 1.0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Take the network's substations as candidate sites, and find a smallest set that passes every check.

    The result is what `size` gives for that set, or for all sites if no set passes. ``summary["place"]`` and
    the table ``sites`` say which were chosen. Arguments not listed here are those of `size`.

    Args:
        keep: The substations that exist already, or must be built.
        max_runs: After so many runs, the search settles for a set that may not be a smallest one.
    """
    service, rules = prepare_study(
        network, timetable, stock, disturbances, step_s, duty=duty, settings=settings
    )
    with workers(executor) as pool:
        return finished(place_sites(service.scenario, rules, keep, max_runs, pool, progress))


def place_sites(
    scenario: Scenario,
    rules: Rules,
    keep: Iterable[str],
    max_runs: int,
    executor: Executor,
    progress: Progress | None = None,
    *,
    for_report: bool = True,
) -> Result:
    judge = SiteJudge(scenario, rules, executor, progress)
    names = [site.name for site in judge.candidates]
    keep = [keep] if isinstance(keep, str) else list(keep)
    if faults := list(_faults(names, keep, max_runs)):
        raise InputError(faults)
    answer = smallest_set(len(names), frozenset(map(names.index, keep)), judge, max_runs)
    service = Service(judge.built(answer.sites or frozenset(range(len(names)))))
    sized = size_service(service, rules, report_recording(service, for_report), executor)
    chosen = [names[site] for site in sorted(answer.sites or ())]
    findings = {
        "found": answer.sites is not None,
        "candidates": len(names),
        "chosen": chosen,
        "least_possible": answer.least_possible,
        "runs": judge.runs,
    }
    sites = pd.DataFrame(
        {
            "substation": site.name,
            "line": site.line,
            "km": site.km,
            "kept": site.name in keep,
            "chosen": site.name in chosen,
        }
        for site in judge.candidates
    )
    if progress:
        progress(1.0)
    return as_study(sized, "place", findings, {"sites": sites, "trials": pd.DataFrame(judge.trials)})


def _faults(names: Sequence[str], keep: Sequence[str], max_runs: object) -> Iterator[Fault]:
    yield from (
        Fault(unknown("substation", str(name), names), where="--keep") for name in keep if name not in names
    )
    if not (isinstance(max_runs, Integral) and int(max_runs) >= 1):
        yield Fault(f"must be a whole number, 1 or more, not {max_runs!r}", where="--max-runs")


@dataclass(frozen=True)
class Breach:
    """A check that fails in one case, or a section that nothing feeds."""

    case: Case
    check: str
    where: str
    reason: str
    given: Sites
    distances_km: tuple[float, ...]
    """From each candidate site."""

    def nearest_first(self, sites: Sites) -> list[int]:
        return sorted(sites, key=lambda site: (self.distances_km[site], site))


class SiteJudge:
    """Runs sets of sites. No case of a set is run twice."""

    def __init__(
        self, scenario: Scenario, rules: Rules, executor: Executor, progress: Progress | None = None
    ) -> None:
        self.candidates = [
            site if site.in_service else site.replace(in_service=True)
            for site in supply_of(scenario).substations
        ]
        self.trials: list[dict[str, Any]] = []
        self._scenario, self._rules, self._executor, self._progress = scenario, rules, executor, progress
        self._known: dict[tuple[Sites, Case], list[Breach]] = {}

    @property
    def runs(self) -> int:
        return len(self._known)

    def built(self, sites: Sites) -> Scenario:
        return with_supply(self._scenario, supply_of(self._scenario).replace(substations=self._rows(sites)))

    def failures(self, sites: Sites) -> list[Breach]:
        """The worst breach of the intact supply, or else of each outage."""
        breaches = self._unfed(sites) or self._breaches([(sites, Case())])[0][:1]
        if not breaches:
            cases = outage_cases(supply_of(self.built(sites)), self._rules.settings)
            breaches = [found[0] for found in self._breaches([(sites, case) for case in cases]) if found]
        self.trials.append(
            {
                "substations": " + ".join(row.name for row in self._rows(sites)),
                "count": len(sites),
                "verdict": checks.OUTSIDE if breaches else checks.WITHIN,
                "case": breaches[0].case.name if breaches else None,
                "reason": breaches[0].reason if breaches else None,
            }
        )
        return breaches

    def persist(self, questions: Sequence[tuple[Sites, Breach]]) -> list[bool]:
        self._breaches([(sites, breach.case) for sites, breach in questions if breach.check != _UNFED])
        return [
            any(
                _is_alike(breach, other)
                for other in (
                    self._unfed(sites) if breach.check == _UNFED else self._known[sites, breach.case]
                )
            )
            for sites, breach in questions
        ]

    def _rows(self, sites: Sites) -> tuple[Substation, ...]:
        return tuple(self.candidates[site] for site in sorted(sites))

    def _unfed(self, sites: Sites) -> list[Breach]:
        supply = supply_of(self._scenario).model_copy(update={"substations": self._rows(sites)})
        fed = Feeding(supply, self._scenario.network.lines).no_load_voltages()
        return [
            Breach(
                Case(),
                _UNFED,
                section.name,
                f"no substation feeds section {section.name!r}",
                frozenset(),
                self._distances_km(section.line, (section.from_km + section.to_km) / 2),
            )
            for section in supply.sections
            if section.name not in fed
        ]

    def _breaches(self, trials: Sequence[tuple[Sites, Case]]) -> list[list[Breach]]:
        new = [trial for trial in dict.fromkeys(trials) if trial not in self._known]
        tasks = [(self.built(sites), case) for sites, case in new]
        answers = run_batch(partial(_failed_checks, self._rules.duty), tasks, self._executor)
        for (sites, case), rows in zip(new, answers, strict=True):
            self._known[sites, case] = [self._breach(case, row) for row in rows]
        if self._progress:
            # How long the search will be is not known, so this only nears the end.
            self._progress(self.runs / (self.runs + len(self.candidates) ** 2))
        return [self._known[trial] for trial in trials]

    def _breach(self, case: Case, row: dict[str, Any]) -> Breach:
        is_own = row["check"] in _OWN_CHECKS
        given = frozenset(
            index for index, site in enumerate(self.candidates) if is_own and site.name == row["where"]
        )
        distances_km = self._distances_km(row["line"], row["km"])
        return Breach(case, row["check"], row["where"], row["reason"], given, distances_km)

    def _distances_km(self, line: str, km: float) -> tuple[float, ...]:
        return tuple(
            abs(site.km - km) if site.line == line and not math.isnan(km) else math.inf
            for site in self.candidates
        )


def _is_alike(breach: Breach, other: Breach) -> bool:
    """Whether ``other`` rules out every set that ``breach`` is to rule out."""
    if breach.check == _UNFED:
        return other.where == breach.where
    return other.given <= breach.given


def _failed_checks(duty: Duty, task: tuple[Scenario, Case]) -> list[dict[str, Any]]:
    scenario, case = task
    found = assess(scenario, duty, case)
    # The other figures of a run that was cut short say little.
    failures = found.failures[:1] if found.stopped else found.failures
    return [
        row | _place_of(row, found) | {"reason": found.stopped or checks.describe(row)} for row in failures
    ]


def _place_of(row: dict[str, Any], found: Assessment) -> dict[str, Any]:
    """A mean or a duration has no km of its own, so it takes that of the lowest voltage."""
    zones = found.zones.dropna(subset="min_km")
    zones = zones[(zones["section"] == row["where"]) | (zones["system"] == row["where"])]
    if not math.isnan(row["km"]) or zones.empty:
        return {}
    lowest = zones.sort_values("min_voltage_v").iloc[0]
    return {"line": lowest["line"], "km": lowest["min_km"]}
