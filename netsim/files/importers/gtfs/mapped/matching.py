"""Matches a sequence of calls to the map as a whole, by Viterbi's algorithm.

Each call is at one of its candidates or off the map. The best sequence has the least sum of the stops'
offsets and of the ways between them. So a stop goes on the track that its trains can use, not on the nearest.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netsim.files.importers.gtfs.corridors import LinkGraph
from netsim.files.importers.gtfs.distances import mean_runs_s
from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.mapped.candidates import Candidate, Candidates, Spot
from netsim.files.importers.gtfs.mapped.track_map import TrackMap, Way, unit_vector
from netsim.files.importers.gtfs.mapped.ways import Course, Ways
from netsim.files.importers.gtfs.modes import ModeName
from netsim.files.importers.gtfs.patterns import Hop, Pattern, hop_between, hops_along
from netsim.files.importers.gtfs.places import Stop
from netsim.files.importers.survey.assumed import MODES
from netsim.units import KMH_PER_MS

_DETOUR, _DETOUR_M = 2.5, 1500.0
"""No mapped way is believed that costs more than this many times the distance, plus this."""
_SURE, _SURE_M = 2.0, 500.0
"""One that costs more than this must be run in the feed's time, at this many times the typical speed."""
_HASTE = 1.5
_ROUNDING_S = 60.0
_REVERSAL_M: dict[ModeName, float] = {"tram": 1000, "metro": 600, "rail": 400}
_FACING_AWAY_M = 100.0
_SPARE_M, _SPARE_AT_END_M = 400.0, 600.0
"""Another track at a station is kept if it costs no more than this to use."""
_ABREAST_M = 150.0
_MOST_SPARES = 7
_SHORTEST_GAP_M = 10.0


class Visit(NamedTuple):
    """A place on a trip's way, and the feed's stop there."""

    place: str
    stop: str
    is_call: bool = True


class Gap(NamedTuple):
    """Inferred track, from and to a spot on the map or a place off it."""

    start: Spot | str
    end: Spot | str
    length_m: float


class Leg(NamedTuple):
    """From one visit to the next."""

    ways: tuple[Way, ...]
    length_m: float
    gap: Gap | None = None


@dataclass
class Match:
    visits: Sequence[Visit]
    stands: list[Candidate | None]
    """Where the train arrives at each visit; None off the map."""
    legs: list[Leg]
    reversals: set[int]
    spares: list[tuple[int, Candidate, tuple[Way, ...]]]
    """Other tracks that would do: the visit, the place, and the ways in and out."""
    loops: list[Way] = field(default_factory=list)
    """The passing loops beside it, where other trains come the other way."""

    @property
    def spare_ways(self) -> list[Way]:
        return [*(way for _, _, ways in self.spares for way in ways), *self.loops]


class Matcher:
    """For the patterns of one mode."""

    def __init__(
        self, track: TrackMap, patterns: Sequence[Pattern], stops: Mapping[str, Stop], corridors: LinkGraph
    ) -> None:
        mode, speed_ms = (
            patterns[0].route.mode.name,
            _HASTE * patterns[0].route.mode.mean_speed_kmh / KMH_PER_MS,
        )
        self._reach_m: dict[Hop, float] = {}
        for pattern in patterns:
            for hop, run_s in zip(hops_along(pattern.places), mean_runs_s(pattern), strict=True):
                self._reach_m[hop] = max(self._reach_m.get(hop, 0.0), speed_ms * (run_s + _ROUNDING_S))
        self._track, self._mode, self._stops, self._corridors = track, mode, stops, corridors
        self._ways, candidates = Ways(track, mode), Candidates(track, mode)
        self._candidates = cache(lambda stop: candidates.of(stops[stop]))
        self._mapped_m, self._steps_m = cache(self._new_mapped_m), cache(self._new_steps_m)
        self._leg, self._match = cache(self._new_leg), cache(self._new_match)

    def match(self, pattern: Pattern) -> Match:
        """Where the map has no way between two calls, an express follows the stopping trains."""
        calls = [
            Visit(place, call.stop)
            for place, call in zip(pattern.places, pattern.trips[0].calls, strict=True)
        ]
        visits = calls[:1]
        for leg, (start, end) in zip(self._match(tuple(calls)).legs, pairwise(calls), strict=True):
            passed = self._corridors.between(start.place, end.place)[1:-1] if leg.gap else ()
            visits += [*(Visit(place, place, is_call=False) for place in passed), end]
        return self._match(tuple(visits))

    def _new_match(self, visits: tuple[Visit, ...]) -> Match:
        arrivals, departures = self._best_states(visits)
        options = [[*self._candidates(visit.stop), None] for visit in visits]
        legs = [
            self._leg(start, end, departures[at], arrivals[at + 1])
            for at, (start, end) in enumerate(pairwise(visits))
        ]
        reversals = {at for at in range(1, len(legs)) if arrivals[at] != departures[at]}
        stands = [own[state] for own, state in zip(options, arrivals, strict=True)]
        match = Match(visits, stands, legs, reversals, [])
        for at in range(len(visits)):
            match.spares += self._spares(match, at, arrivals, departures)
        return match

    def _best_states(self, visits: Sequence[Visit]) -> tuple[list[int], list[int]]:
        """The state in which the train arrives at each visit, and that in which it leaves."""
        costs_m, came_by, turned = self._offsets_m(visits[0]), [], []
        for at, (start, end) in enumerate(pairwise(visits)):
            states, reverse = np.arange(len(costs_m)), self._reverse(start)
            turning_m = costs_m[reverse] + (_REVERSAL_M[self._mode] if at and start.is_call else math.inf)
            turned.append(np.where(turning_m < costs_m, reverse, states))
            totals_m = np.minimum(costs_m, turning_m)[:, None] + self._steps_m(start, end)
            came_by.append(totals_m.argmin(axis=0))
            costs_m = totals_m.min(axis=0) + self._offsets_m(end)
        arrivals, departures = [int(costs_m.argmin())], []
        for before, arrived in zip(came_by[::-1], turned[::-1], strict=True):
            departures.append(int(before[arrivals[-1]]))
            arrivals.append(int(arrived[departures[-1]]))
        return arrivals[::-1], departures[::-1]

    def _offsets_m(self, visit: Visit) -> Array:
        """The cost of each state. The last is off the map."""
        return np.array([*(one.cost_m for one in self._candidates(visit.stop)), 0.0])

    def _reverse(self, visit: Visit) -> list[int]:
        """For each state, that of the same place facing the other way, or itself."""
        states = {one.spot.way: state for state, one in enumerate(self._candidates(visit.stop))}
        return [*(states.get(way ^ 1, state) for way, state in states.items()), len(states)]

    def _most_m(self, start: Visit, end: Visit) -> float:
        """Beyond this cost, the map is taken to lack the track between two visits."""
        hop = hop_between(start.place, end.place)
        length_m = self._corridors.distances[hop].length_m
        in_time_m = max(_SURE * length_m + _SURE_M, self._reach_m.get(hop, math.inf))
        return min(_DETOUR * length_m + _DETOUR_M, in_time_m)

    def _new_mapped_m(self, start: Visit, end: Visit) -> Array:
        """The cost over the map from each state to each."""
        ours, theirs = ([one.spot for one in self._candidates(visit.stop)] for visit in (start, end))
        costs_m = self._ways.costs_m(ours, theirs, self._most_m(start, end))
        return np.pad(costs_m, (0, 1), constant_values=math.inf)

    def _new_steps_m(self, start: Visit, end: Visit) -> Array:
        """The cost from each state to each, over the map or by inferred track."""
        mapped_m = self._mapped_m(start, end)
        leaving_m, joining_m = np.zeros(len(mapped_m)), np.zeros(len(mapped_m.T))
        here, there = self._stops[start.stop].point, self._stops[end.stop].point
        if here and there:
            chord, is_cut = unit_vector(np.subtract(there, here)), np.isinf(mapped_m).all()
            for state, (spot, *_) in enumerate(self._candidates(start.stop)):
                gain_m = self._ways.last_towards(spot, np.array(there)).gain_m if is_cut else 0.0
                leaving_m[state] = _FACING_AWAY_M * (1 - self._track.heading(*spot) @ chord) - gain_m
            for state, (spot, *_) in enumerate(self._candidates(end.stop)):
                gain_m = self._ways.first_from(np.array(here), spot).gain_m if is_cut else 0.0
                joining_m[state] = _FACING_AWAY_M * (1 - self._track.heading(*spot) @ chord) - gain_m
        return np.minimum(mapped_m, self._most_m(start, end) + leaving_m[:, None] + joining_m)

    def _new_leg(self, start: Visit, end: Visit, leaving: int, arriving: int) -> Leg:
        ours, theirs = (
            [*(one.spot for one in self._candidates(visit.stop)), None][state]
            for visit, state in ((start, leaving), (end, arriving))
        )
        most_m = self._most_m(start, end)
        if ours and theirs and self._mapped_m(start, end)[leaving, arriving] < math.inf:
            return Leg(*self._ways.course(ours, theirs, most_m))
        return self._inferred_leg(start, end, ours, theirs)

    def _inferred_leg(self, start: Visit, end: Visit, ours: Spot | None, theirs: Spot | None) -> Leg:
        """It follows mapped track to where that ends, or else branches off beside the stop."""
        distance = self._corridors.distances[hop_between(start.place, end.place)]
        here, there = self._point(ours, start), self._point(theirs, end)
        leaves, joins, parts = None, None, list[Course]()
        if ours:
            leaves = (there is not None and self._ways.last_towards(ours, there).spot) or self._ways.beside(
                ours, 1
            )
            parts.append(self._ways.course(ours, leaves, math.inf))
            here = self._point(leaves, start)
        if theirs:
            joins = (here is not None and self._ways.first_from(here, theirs).spot) or self._ways.beside(
                theirs, -1
            )
            parts.append(self._ways.course(joins, theirs, math.inf))
            there = self._point(joins, end)
        mapped_m = sum(part.length_m for part in parts)
        gap_m = max(distance.length_m - mapped_m, _SHORTEST_GAP_M)
        if parts and here is not None and there is not None and distance.source != "times":
            gap_m = max(math.dist(here, there), gap_m if distance.source == "shape" else _SHORTEST_GAP_M)
        gap = Gap(leaves or start.place, joins or end.place, gap_m)
        return Leg(tuple(way for part in parts for way in part.ways), mapped_m + gap_m, gap)

    def _point(self, spot: Spot | None, visit: Visit) -> Array | None:
        if spot:
            return self._track.points(spot.way // 2, spot.at_m)
        point = self._stops[visit.place].point
        return None if point is None else np.array(point)

    def _spares(
        self, match: Match, at: int, arrivals: Sequence[int], departures: Sequence[int]
    ) -> Iterator[tuple[int, Candidate, tuple[Way, ...]]]:
        visits, best = match.visits, match.stands[at]
        sides = [side for side in (at - 1, at) if 0 <= side < len(match.legs)]
        if best is None or not visits[at].is_call or any(match.legs[side].gap for side in sides):
            return
        own = self._track.edges[best.spot.way // 2]
        if self._mode == "tram" and (own.direction, own.preferred) != ("both", "both"):
            return  # Trams keep to their own track, and only need another to cross on a single line.
        reverse = self._reverse(visits[at])

        def steps(state: int) -> list[tuple[Visit, Visit, int, int]]:
            leaving = reverse[state] if at in match.reversals else state
            return [
                (
                    visits[side],
                    visits[side + 1],
                    *((leaving, arrivals[at + 1]) if side == at else (departures[side], state)),
                )
                for side in sides
            ]

        def cost_m(state: int) -> float:
            return sum(
                float(self._mapped_m(one, other)[row, column]) for one, other, row, column in steps(state)
            )

        most_m = cost_m(arrivals[at]) + (_SPARE_M if len(sides) == 2 else _SPARE_AT_END_M)
        platforms, passed = (
            {best.spot.way // 2},
            {way // 2 for side in sides for way in match.legs[side].ways},
        )
        centre = self._track.points(best.spot.way // 2, best.spot.at_m)
        for state, spare in enumerate(self._candidates(visits[at].stop)):
            edge = spare.spot.way // 2
            is_abreast = math.dist(self._track.points(edge, spare.spot.at_m), centre) <= _ABREAST_M
            is_long = self._track.edges[edge].length_m >= MODES[self._mode].train_m / 2
            if (
                edge in passed
                or not (is_abreast and is_long)
                or cost_m(state) > most_m
                or len(platforms) > _MOST_SPARES
            ):
                continue
            ways = tuple(way for step in steps(state) for way in self._leg(*step).ways)
            if platforms.isdisjoint(way // 2 for way in ways):
                platforms.add(edge)
                passed.update(way // 2 for way in ways)
                yield at, spare, ways
