"""Running sets of candidate sites, and drawing conditions on the answer from those that fail."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

from netsim.model.feeding import Feeding
from netsim.model.feeding_paths import FeedingPaths
from netsim.model.scenario import Scenario
from netsim.model.sizing import SizingSettings
from netsim.model.supply import Substation
from netsim.results.result import Result
from netsim.results.tables import checks
from netsim.scenarios.progress import Progress
from netsim.studies.sizing.assessment import Assessment
from netsim.studies.sizing.cases import INTACT_CASE, SupplyCase, outage_cases, supply_of, with_substations
from netsim.studies.sizing.search import Condition, Sites, grown, smallest_allowed
from netsim.studies.trials import Trials

_UNFED = "unfed"
_OWN_CHECKS = ("rating", "feeder_current", "cable_temperature", "time_above_cable_temperature")
"""These fail at a substation, and so only while it is there."""
_CURRENT_CHECKS = (*_OWN_CHECKS, "section_current", "wire_temperature", "time_above_wire_temperature")
_CLEAR_PERCENT = 2.0
"""Busbars shift currents a little either way, so a run with idle ones must overload by this much to count."""


class SiteTrial(NamedTuple):
    """A run of these sites in one case.

    With no case, every other site is built but out of service, which leaves its busbar joining the tracks.
    A busbar only helps. So if that run fails, any set with just one more site fails when that site is out.
    """

    sites: Sites
    case: SupplyCase | None


class Breach(NamedTuple):
    """A check that fails, or a section that nothing feeds."""

    check: str
    where: str
    margin_percent: float
    line: str | None
    km: float
    reason: str


class SiteJudge:
    """Tests sets of sites by running their cases, and keeps the conditions that each failure implies."""

    def __init__(
        self, scenario: Scenario, settings: SizingSettings, executor: Executor, progress: Progress | None
    ) -> None:
        supply = supply_of(scenario)
        sites = supply.substations
        self.candidates = [row if row.in_service else row.replace(in_service=True) for row in sites]
        self.conditions: list[Condition] = []
        self.log: list[dict[str, Any]] = []
        self._scenario, self._settings = scenario, settings
        self._progress = progress
        self._all = frozenset(range(len(self.candidates)))
        self._index = {row.name: site for site, row in enumerate(self.candidates)}
        self._trials = Trials(self._scenario_of, _breaches, self._note, executor)
        self._worst: dict[Sites, list[tuple[SupplyCase, Breach]]] = {}
        cases = outage_cases(self.built(self._all), settings)
        self._lost_alone = frozenset(site for case in cases if (site := self._lone_site(case)) is not None)
        feeding = Feeding(supply, scenario.network)
        self._breakers = {one.name: self._index[one.substation.name] for one in feeding.feeders}
        self._joints = frozenset(
            site for site in self._all if len(feeding.contacts(self.candidates[site])) > 1
        )

    @property
    def runs(self) -> int:
        return len(self._trials.known)

    def built(self, sites: Sites) -> Scenario:
        return with_substations(self._scenario, self._rows(sites))

    def smallest_set(self, kept: Sites, max_runs: int) -> tuple[Sites | None, int | None]:
        """Return a set that holds ``kept`` and passes, and the size below which none does.

        After ``max_runs`` runs, sites are added greedily until the set passes. None stands for no such set.
        """
        while (sites := smallest_allowed(len(self._all), kept, self.conditions)) is not None:
            if self._passes(sites):
                return sites, len(sites)
            if self.runs >= max_runs:
                return self._mended(sites), len(sites)
            self._learn(sites)
        return None, None

    def _passes(self, sites: Sites) -> bool:
        """Test a set. If it fails, add a condition that rules it out."""
        failed = [(INTACT_CASE, breach) for breach in self._unfed(sites)]
        if failed:
            self.conditions.append(Condition(frozenset(), self._all - sites))
        self._worst[sites] = failed = failed or self._first_failures(sites)
        self.log.append(
            {
                "substations": " + ".join(row.name for row in self._rows(sites)),
                "count": len(sites),
                "verdict": checks.OUTSIDE if failed else checks.WITHIN,
                "case": failed[0][0].name if failed else None,
                "reason": failed[0][1].reason if failed else None,
            }
        )
        return not failed

    def _learn(self, sites: Sites) -> None:
        """Add stronger conditions, from a set that did not pass."""
        for case, breach in self._worst[sites]:
            if breach.check == _UNFED:
                self._learn_unfed(sites, breach)
            elif not self._learn_with_idle_busbars(sites, case, breach):
                grown(sites, self._sides(sites, breach), partial(self._still_fails, case, breach))

    def _mended(self, sites: Sites) -> Sites | None:
        """Add the site nearest to the worst breach, until the set passes."""
        while others := sorted(self._all - sites):
            breach = self._worst[sites][0][1]
            sites |= {min(others, key=partial(self._distance_km, line=breach.line, km=breach.km))}
            if self._passes(sites):
                return sites
        return None

    def _first_failures(self, sites: Sites) -> list[tuple[SupplyCase, Breach]]:
        """Run the cases in ever larger batches, the likeliest to fail first, until some fail."""
        outages = outage_cases(self.built(sites), self._settings)
        cases, batch = [*sorted(outages, key=lambda case: -self._gap_km(sites, case)), INTACT_CASE], 1
        while cases:
            found = zip(cases, self._run([SiteTrial(sites, case) for case in cases[:batch]]), strict=False)
            if failed := [(case, breaches[0]) for case, breaches in found if breaches]:
                return failed
            cases, batch = cases[batch:], 2 * batch
        return []

    def _gap_km(self, sites: Sites, case: SupplyCase) -> float:
        """On the lines with an outage, the greatest distance from any site to a working one."""
        lost = [self._index[name] for name in case.out if name in self._index]
        lines, working = {self.candidates[site].line for site in lost}, sites.difference(lost)
        gaps_km = (
            min((self._distance_km(site, row.line, row.km) for site in working), default=math.inf)
            for row in self.candidates
            if row.line in lines
        )
        return max(gaps_km, default=0.0)

    def _learn_unfed(self, sites: Sites, breach: Breach) -> None:
        """Find the sites that could feed a dead section. That takes no runs, so each is tried alone."""
        each = ([site] for site in sorted(self._all - sites))
        unfed = grown(sites, each, lambda more: breach in self._unfed(more))
        self.conditions.append(Condition(frozenset(), self._all - unfed))

    def _learn_with_idle_busbars(self, sites: Sites, case: SupplyCase, breach: Breach) -> bool:
        """Grow the failing set with the other sites as idle busbars. Returns whether that rules it out."""
        lost = self._lone_site(case)
        if not self._lost_alone or (lost is None and case != INTACT_CASE):
            return False
        working = sites - {lost}
        if not self._counts_with_idle_busbars(working, breach):
            return False
        still_fails = partial(self._still_fails, None, breach)
        return still_fails(grown(working, self._sides(working, breach), still_fails))

    def _still_fails(self, case: SupplyCase | None, breach: Breach, sites: Sites) -> bool:
        """Whether these sites fail too, by a breach that needs no site beyond those that ``breach`` needs."""
        given, trial = self._given(breach), SiteTrial(sites, case)

        def is_alike(known: SiteTrial) -> bool:
            return any(self._given(other) <= given for other in self._trials.known[known])

        # If a subset of these sites passed, no run is needed. An error here would only weaken a condition.
        working = self._working(trial)
        if trial not in self._trials.known and any(
            self._is_comparable(known, trial)
            and given <= self._working(known) <= working
            and not is_alike(known)
            for known in self._trials.known
        ):
            return False
        self._run([trial])
        return is_alike(trial)

    def _is_comparable(self, known: SiteTrial, trial: SiteTrial) -> bool:
        """Whether a pass in the known run implies one in the trial, given that it has no fewer sites."""
        if known.case is None or trial.case is None:
            return trial.case is None
        return known.case == trial.case or self._lone_site(trial.case) is not None

    def _working(self, trial: SiteTrial) -> Sites:
        return trial.sites.difference(map(self._index.get, trial.case.out if trial.case else ()))

    def _run(self, trials: Sequence[SiteTrial]) -> list[list[Breach]]:
        breaches = self._trials(trials)
        if self._progress:
            # How long the search will be is not known, so this only nears the end.
            self._progress(self.runs / (self.runs + len(self.candidates) ** 2))
        return breaches

    def _note(self, trial: SiteTrial, breaches: list[Breach]) -> list[Breach]:
        """Add the conditions that a new run implies, and return those of its breaches that count."""
        others, in_pairs = self._all - trial.sites, frozenset[int]()
        if trial.case is None:
            breaches = [breach for breach in breaches if self._counts_with_idle_busbars(trial.sites, breach)]
            in_pairs = others & self._lost_alone
        # A tie is opened only for an outage of something that is built.
        opens_tie = trial.case is not None and not all(closed for _, closed in trial.case.switches)
        causes = trial.sites - self._working(trial) if opens_tie else frozenset()
        # A breaker can open only where its substation is built.
        moved = dict(trial.case.switches) if trial.case else {}
        causes |= {site for name, site in self._breakers.items() if name in moved}
        for given in dict.fromkeys(map(self._given, breaches)):
            self.conditions.append(Condition(given | causes, others - in_pairs, in_pairs))
        return breaches

    def _counts_with_idle_busbars(self, sites: Sites, breach: Breach) -> bool:
        """Whether the breach is conclusive. An idle busbar that joins sections can add to a load."""
        if breach.check not in _CURRENT_CHECKS:
            return True
        return self._joints | self._given(breach) <= sites and breach.margin_percent < -_CLEAR_PERCENT

    def _scenario_of(self, trial: SiteTrial) -> Scenario:
        if trial.case is not None:
            return trial.case.applied_to(self.built(trial.sites))
        rows = [row.replace(in_service=site in trial.sites) for site, row in enumerate(self.candidates)]
        return with_substations(self._scenario, rows)

    def _rows(self, sites: Sites) -> tuple[Substation, ...]:
        return tuple(self.candidates[site] for site in sorted(sites))

    def _unfed(self, sites: Sites) -> list[Breach]:
        supply = supply_of(self._scenario).model_copy(update={"substations": self._rows(sites)})
        wires, _ = FeedingPaths(Feeding(supply, self._scenario.network)).unfed()
        unfed = {wire.section.name for wire in wires}
        middles = ((row.name, row.line, (row.from_km + row.to_km) / 2) for row in supply.sections)
        return [
            Breach(_UNFED, name, -100.0, line, km, f"no substation feeds section {name!r}")
            for name, line, km in middles
            if name in unfed
        ]

    def _lone_site(self, case: SupplyCase) -> int | None:
        """The site whose loss is all that happens in this case."""
        return self._index.get(case.out[0]) if len(case.out) == 1 and not case.switches else None

    def _given(self, breach: Breach) -> Sites:
        """The site that must be built for this breach to occur, if it is an overload of that site."""
        is_own = breach.check in _OWN_CHECKS and breach.where in self._index
        return frozenset([self._index[breach.where]] if is_own else [])

    def _sides(self, sites: Sites, breach: Breach) -> list[list[int]]:
        """The other sites: on other lines, before the breach, and beyond it. Far ones come first."""
        sides: list[list[int]] = [[], [], []]
        for site in sorted(
            sorted(self._all - sites), key=lambda site: -self._distance_km(site, breach.line, breach.km)
        ):
            row = self.candidates[site]
            sides[0 if row.line != breach.line else 1 if row.km < breach.km else 2].append(site)
        return sides

    def _distance_km(self, site: int, line: str | None, km: float) -> float:
        row = self.candidates[site]
        return abs(row.km - km) if row.line == line and not math.isnan(km) else math.inf


def _breaches(run: Result) -> list[Breach]:
    found = Assessment.of(run)
    # The other figures of a run that was cut short say little.
    failures = found.failures[:1] if found.stopped else found.failures
    return [_breach(row, found) for row in failures]


def _breach(row: dict[str, Any], found: Assessment) -> Breach:
    """The breach of a failed check. That of a mean or a duration is placed at the lowest voltage."""
    line, km, zones = row["line"], row["km"], found.zones.dropna(subset="min_km")
    zones = zones[(zones["section"] == row["where"]) | (zones["system"] == row["where"])]
    if math.isnan(km) and not zones.empty:
        line, km = zones.sort_values("min_voltage_v").iloc[0][["line", "min_km"]]
    reason = found.stopped or checks.describe(row)
    return Breach(row["check"], row["where"], row["margin_percent"], line, km, reason)
