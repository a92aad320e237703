"""Track where the map has none: a one-way edge for each gap, and a station for each place off the map."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Literal

from networkx.utils import UnionFind

from netsim.files.importers.gtfs.geometry import degrees_of
from netsim.files.importers.gtfs.mapped.candidates import Spot
from netsim.files.importers.gtfs.mapped.cutting import CutSurvey
from netsim.files.importers.gtfs.mapped.loading import Matches, Traffic, Wiring
from netsim.files.importers.gtfs.mapped.matching import Gap
from netsim.files.importers.gtfs.mapped.track_map import TrackMap
from netsim.files.importers.gtfs.modes import ModeName
from netsim.files.importers.gtfs.places import Stop as FeedStop
from netsim.files.importers.gtfs.traffic import overtaking_places, tracks_each_way
from netsim.files.importers.survey.description import Edge, End, Limit, Move, Node, Point, Span, Stop, Survey

Place = tuple[str, ModeName]
_Side = tuple[Gap, bool]
"""A gap, and whether it leaves the station in question."""

NAME = "inferred"
_CLEAR_M = 10.0
"""At each end of a platform."""
_SHORTEST_M = 5.0


def cuts_for(track: TrackMap, matches: Matches) -> dict[str, set[float]]:
    """Where inferred track meets the mapped edges."""
    cuts_m = defaultdict(set)
    for gap in (leg.gap for match in matches.values() for leg in match.legs if leg.gap):
        for spot in gap[:2]:
            if isinstance(spot, Spot):
                cuts_m[track.edges[spot.way // 2].id].add(spot.at_m)
    return cuts_m


def move_at(track: TrackMap, cut: CutSurvey, spot: Spot, edge: str, *, leaves: bool) -> Move:
    """The points at which an added edge leaves the mapped track, or joins it."""
    side: Literal["start", "end"] = "end" if leaves != bool(spot.way & 1) else "start"
    mapped = cut.end_at(track.edges[spot.way // 2].id, spot.at_m, side)
    return Move(mapped, End(edge, "start" if leaves else "end"), True)


class InferredPart:
    """``names`` gives each place's station, and the journeys' paths hold them too."""

    def __init__(
        self,
        track: TrackMap,
        cut: CutSurvey,
        traffic: Traffic,
        wiring: Wiring,
        places: Mapping[str, FeedStop],
    ) -> None:
        self._track, self._cut, self._traffic, self._wiring, self._places = (
            track,
            cut,
            traffic,
            wiring,
            places,
        )
        self.edges: list[Edge] = []
        self._stops: list[Stop] = []
        self._moves: list[Move] = []
        self._ids: dict[Gap, str] = {}
        self._platform_m: dict[_Side, float] = {}

    def added(self, matches: Matches, names: Mapping[Place, str]) -> Survey:
        """The cut survey, with the inferred track and its platforms."""
        gaps = dict.fromkeys(leg.gap for match in matches.values() for leg in match.legs if leg.gap)
        self._ids = {gap: f"{NAME} {number}" for number, gap in enumerate(gaps, start=1)}
        journeys = list(matches)
        tracks, overtaking = tracks_each_way(journeys, {}), overtaking_places(journeys)
        for place, sides, is_terminus in _flows(matches):
            count = max(tracks.get(names[place], 1), 1 + (names[place] in overtaking))
            self._add_station(place, names[place], sides, 2 * count + is_terminus if is_terminus else count)
        for gap in gaps:
            self._add_gap(gap)
        survey = self._cut.survey
        nodes = list(joined(survey, self._moves))
        return replace(survey, edges=[*survey.edges, *self.edges], nodes=nodes, stops=self._stops)

    def _add_station(self, place: Place, name: str, sides: list[_Side], tracks: int) -> None:
        """Trains run through it one way. Those that turn back do so without reversing, as round a loop."""
        length_m = math.ceil(max(one.length_m for one in self._traffic.formations(place))) + 2 * _CLEAR_M
        self._platform_m |= dict.fromkeys(sides, length_m)
        ids = [f"{NAME} platform {len(self._stops) + number}" for number in range(1, tracks + 1)]
        for one in ids:
            self._add_edge(one, place, length_m, place[0], place[0])
            self._stops.append(Stop(name, one, length_m - _CLEAR_M))
        for (gap, leaves), one in product(sides, ids):
            ends = End(one, "end" if leaves else "start"), End(self._ids[gap], "start" if leaves else "end")
            self._moves.append(Move(*ends, is_diverging=one != ids[0]))

    def _add_gap(self, gap: Gap) -> None:
        # A train stops near the far end of a platform, so the one that it comes to is part of its run.
        length_m = gap.length_m - (self._platform_m.get((gap, False), _CLEAR_M) - _CLEAR_M)
        length_m -= _CLEAR_M * ((gap, True) in self._platform_m)
        self._add_edge(self._ids[gap], gap, max(length_m, _SHORTEST_M), gap.start, gap.end)
        for spot, leaves in ((gap.start, True), (gap.end, False)):
            if isinstance(spot, Spot):
                self._moves.append(move_at(self._track, self._cut, spot, self._ids[gap], leaves=leaves))

    def _add_edge(
        self, name: str, key: Hashable, length_m: float, start: Spot | str, end: Spot | str
    ) -> None:
        ends = [(at_m, self._position(one)) for at_m, one in ((0.0, start), (length_m, end))]
        points = [Point(at_m, *position) for at_m, position in ends if position]
        self.edges.append(
            Edge(
                name,
                length_m,
                mode=self._traffic.journeys[key][0].pattern.route.mode.name,
                points=points if len(points) == 2 else (),
                limits=[
                    Limit(0.0, length_m, max(one.max_speed_kmh for one in self._traffic.formations(key)))
                ],
                electrification=[Span(0.0, length_m, self._wiring.system_for(key))],
                direction="rising",
                demand=self._traffic.demand(key),
            )
        )

    def _position(self, anchor: Spot | str) -> tuple[float, float] | None:
        if isinstance(anchor, Spot):
            return self._track.position(anchor.way // 2, anchor.at_m)
        point = self._places[anchor].point
        return point and degrees_of(point)


def _flows(matches: Matches) -> Iterator[tuple[Place, list[_Side], bool]]:
    """At each place off the map, the gaps that share platforms, and whether trains turn back there."""
    flows: dict[Place, UnionFind[_Side]] = defaultdict(UnionFind)
    ends: dict[Place, dict[_Side, None]] = defaultdict(dict)
    for journey, match in matches.items():
        for at, visit in enumerate(match.visits):
            if match.stands[at] is None:
                place = visit.place, journey.pattern.route.mode.name
                legs = [(match.legs[leg], leg == at) for leg in (at - 1, at) if 0 <= leg < len(match.legs)]
                sides = [(leg.gap, leaves) for leg, leaves in legs if leg.gap]
                flows[place].union(*sides)
                ends[place].update(dict.fromkeys(sides if len(sides) == 1 else ()))
    for place, joined in flows.items():
        turning = list(ends[place]) if len({leaves for _, leaves in ends[place]}) == 2 else []
        joined.union(*turning)
        groups = defaultdict(list)
        for side in list(joined):
            groups[joined[side]].append(side)
        yield from ((place, sides, bool(turning) and turning[0] in sides) for sides in groups.values())


def joined(survey: Survey, moves: list[Move]) -> Iterator[Node]:
    """The survey's nodes with further moves, each at the node that one of its ends is at already."""
    ends: UnionFind[End] = UnionFind()
    for node in survey.nodes:
        ends.union(*(end for move in node.moves for end in move[:2]))
    for move in moves:
        ends.union(move.one, move.other)
    names: dict[End, str] = {}
    grouped: dict[End, list[Move]] = defaultdict(list)
    for name, own in (
        *((node.name, node.moves) for node in survey.nodes),
        *((" ".join(one.other), [one]) for one in moves),
    ):
        names.setdefault(ends[own[0].one], name)
        grouped[ends[own[0].one]] += own
    return (Node(names[key], own) for key, own in grouped.items())
