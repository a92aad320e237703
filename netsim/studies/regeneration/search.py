"""The search for an option's best sites, sizes and thresholds. Every design is simulated in full."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from netsim.model.feeding import Feeding
from netsim.model.options import Options, Ranking
from netsim.model.scenario import Scenario
from netsim.scenarios.many import Metered
from netsim.studies.regeneration.appraisal import Appraiser, Outcome
from netsim.studies.regeneration.lifetime import Wear, life_years
from netsim.studies.regeneration.measures import Design, Measure, NewStores
from netsim.studies.regeneration.performance import Performance, Row, Runs
from netsim.studies.regeneration.proposals import Proposal
from netsim.studies.regeneration.sites import Site, most_promising
from netsim.studies.regeneration.tuning import USUAL, Setting, best_setting
from netsim.studies.trials import Trials

COLUMNS: dict[Ranking, str] = {
    "energy": "saving_kwh_per_year",
    "peak_demand": "peak_demand_saving_kw",
    "co2": "co2_saving_t_per_year",
    "payback": "payback_years",
    "present_value": "net_present_value",
}
_MOST_CANDIDATES = 24
_RETRIED = 6
"""Once a site is taken, only so many of the others are tried beside it: those that last added most."""
_MOST_RETUNINGS = 3
_ENOUGH = 0.9
"""Where costs do not decide, the least equipment that gives this share of the best saving is chosen."""


def ranking_of(options: Options, proposals: Sequence[Proposal]) -> Ranking:
    is_valued = options.prices is not None and all(proposal.option.is_costed for proposal in proposals)
    return options.rank_by or ("present_value" if is_valued else "energy")


def merit(row: Row, ranking: Ranking) -> tuple[float, float]:
    """Higher is better, a blank is worst, and energy settles ties."""
    figure = -row[COLUMNS[ranking]] if ranking == "payback" else row[COLUMNS[ranking]]
    return _blank_last(figure), _blank_last(row["saving_kwh_per_year"])


def _blank_last(figure: float) -> float:
    return -math.inf if math.isnan(figure) else figure


@dataclass(frozen=True, eq=False)
class AppraisedDesign:
    design: Design
    row: Row
    harm: int
    cash_flows: pd.DataFrame | None


class _Case(NamedTuple):
    """One run of a design."""

    design: Design
    day: int
    is_worn: bool


Appraise = Callable[[Iterable[Design]], list[AppraisedDesign]]


@dataclass
class DesignSearch:
    """Settles the measures of one option in turn, each on top of those before it."""

    proposal: Proposal
    scenarios: Sequence[Scenario]
    """One for each of the appraiser's base runs."""
    appraiser: Appraiser
    stretches: pd.DataFrame
    executor: Executor

    def __post_init__(self) -> None:
        self.trials: list[AppraisedDesign] = []
        self._option, self._measures = self.proposal
        self._ranking = ranking_of(self.appraiser.options, [self.proposal])
        self._settled: list[tuple[Measure, Design]] = []
        self._so_far = {False: self.scenarios, True: self.scenarios}
        """With the settled measures, by whether their stores are worn."""
        self._run_of_day = [self.scenarios.index(scenario) for scenario in self.scenarios]
        """Day types with the same scenario share a run."""
        self._benefit_so_far = 0.0

    def best(self) -> AppraisedDesign:
        for measure in self._measures:
            appraise = self._appraising(measure)
            if isinstance(measure, NewStores) and measure.wanted.tune:
                chosen = self._tuned(measure, appraise)
            else:
                chosen = self._choose(measure, appraise(self._designs(measure, appraise, lambda same: same)))
            self._so_far = {
                is_worn: [self._scenario(measure, _Case(chosen.design, day, is_worn)) for day in self._days]
                for is_worn in self._so_far
            }
            self._settled.append((measure, chosen.design))
            self._benefit_so_far = self._benefit(chosen)
        return chosen

    @property
    def _days(self) -> range:
        return range(len(self.scenarios))

    def _scenario(self, measure: Measure, case: _Case) -> Scenario:
        design = measure.worn(case.design) if case.is_worn else case.design
        return measure.applied(self._so_far[case.is_worn][case.day], design)

    def _appraising(self, measure: Measure) -> Appraise:
        """Return a function that simulates the designs that it has not met, and adds them to the trials."""
        reduce = Metered(self.appraiser.basis.runner())
        run: Trials[_Case, Performance] = Trials(
            partial(self._scenario, measure), reduce, lambda _, performance: performance, self.executor
        )
        fades = any(one.worn(Design()) != Design() for one in (measure, *(one for one, _ in self._settled)))
        known: dict[Design, AppraisedDesign] = {}

        def cases(design: Design, is_worn: bool) -> list[_Case]:
            return [_Case(design, day, is_worn and fades) for day in self._run_of_day]

        def appraise(designs: Iterable[Design]) -> list[AppraisedDesign]:
            designs = list(designs)
            fresh = [design for design in dict.fromkeys(designs) if design not in known]
            run(case for design in fresh for is_worn in (False, True) for case in cases(design, is_worn))
            for design in fresh:
                new, worn = (
                    [run.known[case] for case in cases(design, is_worn)] for is_worn in (False, True)
                )
                known[design] = self._appraised(
                    [*self._settled, (measure, design)], new, worn if fades else new
                )
                self.trials.append(known[design])
            run.known.clear()
            return [known[design] for design in designs]

        return appraise

    def _designs(
        self, measure: Measure, appraise: Appraise, adjusted: Callable[[Design], Design]
    ) -> list[Design]:
        """Each size, on the best site, the best two and so on."""
        site_sets = self._site_sets(measure, lambda designs: appraise(map(adjusted, designs)))
        return [adjusted(size._replace(sites=sites)) for sites in site_sets for size in measure.sizes]

    def _tuned(self, measure: NewStores, appraise: Appraise) -> AppraisedDesign:
        """Tune, find the sites and sizes anew, and tune again for each size or number of sites that leads."""
        network = self._so_far[False][0].network
        assert network.supply is not None
        at = partial(measure.tuned, Feeding(network.supply, network))

        def setting_for(design: Design) -> Setting:
            return best_setting(
                lambda settings: [
                    self._merit(trial) for trial in appraise(at(design, one) for one in settings)
                ]
            )

        untuned = self._choose(
            measure, appraise(self._designs(measure, appraise, partial(at, setting=USUAL)))
        )
        # Idle stores favour the smallest size, which would say little about the others.
        first = measure.sizes[-1]._replace(sites=untuned.design.sites)
        setting = setting_for(first)
        designs = self._designs(measure, appraise, partial(at, setting=setting))
        plain = [design._replace(thresholds=()) for design in designs]
        finalists, done = [untuned, *appraise([at(first, setting), *designs])], {first}
        for _ in range(_MOST_RETUNINGS):
            leader = self._choose(measure, finalists).design._replace(thresholds=())
            if leader in done:
                break
            done.add(leader)
            setting = setting_for(leader)
            finalists += appraise(at(design, setting) for design in [leader, *plain])
        return self._choose(measure, finalists)

    def _merit(self, trial: AppraisedDesign) -> tuple[float, ...]:
        figure, energy = merit(trial.row, self._ranking)
        return -trial.harm, figure, self._benefit(trial), energy

    def _site_sets(self, measure: Measure, appraise: Appraise) -> list[tuple[Site, ...]]:
        """Choose sites greedily, at the largest size: the best one, then the best to add, and so on."""
        if measure.most_sites is None:
            return [tuple(measure.candidates)]
        count = max(_MOST_CANDIDATES, 2 * measure.most_sites)
        waiting = most_promising(measure.candidates, self.stretches, measure.promise, count)
        sets: list[tuple[Site, ...]] = []
        gains: dict[Site, float] = {}
        taken: tuple[Site, ...] = ()
        reached = self._benefit_so_far
        while waiting and len(taken) < measure.most_sites:
            tried = sorted(waiting, key=lambda site: -gains[site])[:_RETRIED] if taken else list(waiting)
            trials = appraise(measure.sizes[-1]._replace(sites=(*taken, site)) for site in tried)
            gains |= {site: self._benefit(trial) - reached for site, trial in zip(tried, trials, strict=True)}
            best = max(trials, key=lambda trial: (-trial.harm, self._benefit(trial)))
            taken = best.design.sites
            sets.append(taken)
            if math.isinf(reached := self._benefit(best)):
                break
            waiting.remove(taken[-1])
        return sets

    def _benefit(self, trial: AppraisedDesign) -> float:
        """What a design brings, whatever it costs."""
        is_money = self._ranking in ("payback", "present_value")
        return _blank_last(trial.row["saving_per_year" if is_money else COLUMNS[self._ranking]])

    def _choose(self, measure: Measure, trials: Sequence[AppraisedDesign]) -> AppraisedDesign:
        least_harm = min(trial.harm for trial in trials)
        trials = [trial for trial in trials if trial.harm == least_harm]
        best = max(trials, key=lambda trial: merit(trial.row, self._ranking))
        if measure.equipment is None or self._ranking in ("payback", "present_value"):
            return best
        # What the measures before it saved is not this one's merit.
        floor = self._benefit(best) - (1 - _ENOUGH) * max(self._benefit(best) - self._benefit_so_far, 0.0)
        enough = [trial for trial in trials if self._benefit(trial) >= floor] or [best]
        return min(enough, key=lambda trial: (*_amounts(measure, trial.design), -self._benefit(trial)))

    def _appraised(self, parts: Sequence[tuple[Measure, Design]], new: Runs, worn: Runs) -> AppraisedDesign:
        outcome = Outcome(
            new,
            worn,
            equipment_cost=sum(one.cost(own) for one, own in parts),
            stores=[store for one, own in parts for store in self._wear(one, own, new, worn)],
            tuned={keys[0][1] for one, own in parts if own.thresholds for keys in one.stores(own)},
        )
        row, harm, flows = self.appraiser.appraise(self._option, outcome)
        names = {"option": self._option.name, "design": "; ".join(one.describe(own) for one, own in parts)}
        return AppraisedDesign(parts[-1][1], names | row, harm, flows)

    def _wear(self, measure: Measure, design: Design, new: Runs, worn: Runs) -> Iterator[Wear]:
        """A store's duty over its life is taken as the mean of that when new and that when worn."""
        if (ageing := measure.ageing) is None:
            return
        groups = measure.stores(design)
        capacity_kwh = design.capacity_kwh * measure.pieces(design) / len(groups)
        cost = measure.cost(design) / len(groups) * ageing.replacement_cost_percent / 100
        for keys in groups:
            both_kwh = [
                sum(run.stored_kwh.get(key, 0.0) for run in pair for key in keys)
                for pair in zip(new, worn, strict=True)
            ]
            cycles_per_year = self.appraiser.basis.total(both_kwh) / 2 / capacity_kwh
            yield Wear(cycles_per_year, life_years(ageing, cycles_per_year), cost)


def _amounts(measure: Measure, design: Design) -> tuple[float, float, int]:
    pieces = measure.pieces(design)
    return pieces * design.capacity_kwh, pieces * design.power_kw, pieces
