"""Receptivity against headway and against the offset between the directions, with and without delays."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsim.errors import warn
from netsim.model.disturbances import Disturbances
from netsim.model.options import Uptake
from netsim.model.scenario import Scenario
from netsim.model.timetable import Timetable, Train
from netsim.model.workings import unlinked
from netsim.results.result import Result
from netsim.scenarios.many import run_many
from netsim.scenarios.parallel.batch import given_or_local
from netsim.scenarios.progress import Progress
from netsim.scenarios.variation import vary
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.studies.regeneration.braking import overall_receptivity
from netsim.studies.steady_loads import with_steady_loads
from netsim.studies.timetables import (
    at_headway,
    busiest_streams,
    shifted,
    usual_headway_s,
    warn_of_lost_links,
)

_USUAL_HEADWAYS = (0.5, 0.75, 1.0, 1.5, 2.0)
_LEAST_MEASURED_S = 1200.0


class Reading(NamedTuple):
    """What is measured in one run. It is blank if the run stopped."""

    receptivity: float = math.nan
    kwh_per_train_km: float = math.nan
    wait_s_per_train: float = math.nan


@dataclass(frozen=True)
class _Pattern:
    """The trains of the busiest hour, from which regular timetables are made."""

    scenario: Scenario
    falling: frozenset[tuple[str, str]]
    """The streams that start towards falling km."""
    journey_s: float
    cycle: int
    """How many headways hold the whole mix of trains."""

    def measured_s(self, headway_s: float) -> tuple[float, float]:
        """When the measured departures begin, and how long they last. Their trains all meet a full line."""
        cycle_s = self.cycle * headway_s
        lead_s = headway_s * (math.ceil(self.journey_s / headway_s) + 1)
        return lead_s, cycle_s * math.ceil(_LEAST_MEASURED_S / cycle_s)

    def at(self, headway_s: float, offset_s: float) -> Scenario:
        lead_s, span_s = self.measured_s(headway_s)
        timetable = at_headway(self.scenario.timetable, headway_s, 2 * lead_s + span_s, 0.0)
        if not math.isnan(offset_s):
            timetable = self._with_offset(timetable, headway_s, offset_s)
        return vary(self.scenario, {"timetable": timetable})

    def _with_offset(self, timetable: Timetable, headway_s: float, offset_s: float) -> Timetable:
        """Move the falling streams together, until the main one leaves so long after the main rising one."""
        firsts_s = {_stream(train): train.departure_s for train in reversed(timetable.trains)}
        mains = {
            _stream(train) in self.falling: _stream(train)
            for train, *_ in reversed(busiest_streams(self.scenario.timetable))
        }
        by_s = (firsts_s[mains[False]] + offset_s - firsts_s[mains[True]]) % headway_s
        trains = (
            shifted(train, by_s) if _stream(train) in self.falling else train for train in timetable.trains
        )
        return replace(timetable, trains=tuple(trains))


def uptake_table(
    routed: RoutedTimetable, settings: Uptake, executor: Executor | None, progress: Progress
) -> pd.DataFrame:
    """Return a row for each headway and offset. The offset is blank if all trains run one way."""
    pattern, has_both_ways = _pattern(routed)
    usual_s = usual_headway_s(pattern.scenario.timetable)
    headways_s = sorted(set(settings.headways_s or [usual_s * factor for factor in _USUAL_HEADWAYS]))
    shares = [step / settings.offsets for step in range(settings.offsets)] if has_both_ways else [math.nan]
    delays = {"disturbances": Disturbances(entry_delay=settings.delay, dwell_delay=settings.delay)}
    seeds = [
        int(np.random.SeedSequence([settings.seed, number]).generate_state(1)[0])
        for number in range(1, settings.replications + 1)
    ]
    on_time: list[Reading] = []
    delayed: list[Reading] = []
    with given_or_local(executor) as workers:
        for done, headway_s in enumerate(headways_s):
            scenarios = [pattern.at(headway_s, share * headway_s) for share in shares]
            read = partial(_reading, headway_s, *pattern.measured_s(headway_s))
            run_all = partial(run_many, reduce=read, allow_stopped=True, executor=workers)
            on_time += run_all(scenarios)
            if seeds:
                delayed += run_all([vary(scenario, delays) for scenario in scenarios], seeds=seeds)
            progress((done + 1) / len(headways_s))
    table = pd.DataFrame(
        [(headway_s, share * headway_s) for headway_s, share in product(headways_s, shares)],
        columns=["headway_s", "offset_s"],
    ).join(pd.DataFrame(on_time))
    table.insert(2, "offset_percent", 100 * table["offset_s"] / table["headway_s"])
    by_seed = pd.DataFrame(np.reshape([one.receptivity for one in delayed], (len(table), len(seeds))))
    for place, (name, statistic) in enumerate((("mean", "mean"), ("low", "min"), ("high", "max")), start=4):
        table.insert(place, f"receptivity_{name}", getattr(by_seed, statistic)(axis=1, skipna=False))
    return table


def _reading(headway_s: float, lead_s: float, span_s: float, run: Result) -> Reading:
    if abort := run.summary["stopped"]:
        warn(f"uptake is blank at {headway_s:g} s where a run stopped ({abort['reason']})")
        return Reading()
    assert run.scenario is not None
    since_lead_s = np.array([train.departure_s - lead_s for train in run.scenario.timetable.trains]).round(3)
    trains = run.trains[(since_lead_s >= 0) & (since_lead_s < round(span_s, 3))]
    waits_s = run.conflicts["wait_s"][run.conflicts["train"].isin(trains["train"])]
    taken = overall_receptivity(trains)
    electric_km = (trains["distance_km"] - trains["self_powered_km"]).sum()
    return Reading(
        math.nan if taken is None else taken,
        (trains["intake_kwh"] - trains["returned_kwh"]).sum() / (electric_km or math.nan),
        waits_s.sum() / len(trains),
    )


def _pattern(routed: RoutedTimetable) -> tuple[_Pattern, bool]:
    """The pattern, and whether its trains run both ways."""
    timetable = routed.scenario.timetable
    streams = busiest_streams(timetable)
    warn_of_lost_links(timetable)
    models = tuple(unlinked(train) for stream in streams for train in stream)
    legs_of = {train.name: legs for train, legs in zip(routed.trains, routed.legs, strict=True)}
    falling = {_stream(train) for train in models if legs_of[train.name][0].kind.path.runs[0].direction < 0}
    journey_s = max(
        _journey_s(train, [leg.kind.minimum_time_s for leg in legs_of[train.name]]) for train in models
    )
    cycle = max(_cycle(stream, usual_headway_s(timetable)) for stream in streams)
    changes = {"timetable": replace(timetable, trains=models), "disturbances": Disturbances(), "period": None}
    departures_s = [train.departure_s for train in models]
    scenario = with_steady_loads(
        vary(routed.scenario, changes), min(departures_s), max(departures_s) + journey_s, at_highest=False
    )
    return _Pattern(scenario, frozenset(falling), journey_s, cycle), 0 < len(falling) < len(streams)


def _cycle(stream: list[Train], usual_s: float) -> int:
    """Return how many headways pass before a stream repeats itself."""
    kinds = {
        tuple((call.station, call.stock, call.units, call.line) for call in train.calls) for train in stream
    }
    every = round(usual_headway_s(Timetable(tuple(stream))) / usual_s)
    return every * (1 if len(kinds) == 1 else len(stream))


def _journey_s(train: Train, runs_s: list[float]) -> float:
    timed_s = max(max(call.arrival_s or 0.0, call.departure_s or 0.0) for call in train.calls)
    dwells_s = sum(call.dwell_s for call in train.calls[1:-1] if call.kind == "stop")
    return max(timed_s - train.departure_s + runs_s[-1], sum(runs_s) + dwells_s)


def _stream(train: Train) -> tuple[str, str]:
    return train.calls[0].station, train.calls[1].station
