"""Vehicles that turn beyond their last stop, round a loop or in a siding, and leave from another platform.

A feed does not say where they wait, nor in what order. So each turn gets assumed layover tracks, side by
side and as many as the timetable fills at once. The way over them is as long as the map's way round.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from netsim.files.importers.gtfs.journeys import Journey, JourneyTrip, Links
from netsim.files.importers.gtfs.mapped.candidates import Spot
from netsim.files.importers.gtfs.mapped.cutting import CutSurvey
from netsim.files.importers.gtfs.mapped.inferred import joined, move_at
from netsim.files.importers.gtfs.mapped.layovers import Link
from netsim.files.importers.gtfs.mapped.loading import Matches
from netsim.files.importers.gtfs.mapped.matching import Match
from netsim.files.importers.gtfs.mapped.track_map import TrackMap
from netsim.files.importers.gtfs.mapped.ways import Ways
from netsim.files.importers.gtfs.modes import ModeName
from netsim.files.importers.gtfs.vehicle_links import LONGEST_LAYOVER_S
from netsim.files.importers.survey.assumed import MODES
from netsim.files.importers.survey.description import Edge, End, Limit, Move, Point, Span, Stop, Survey
from netsim.files.importers.survey.names import Names
from netsim.model.timetable import Timetable, Train
from netsim.units import KMH_PER_MS

LONGEST_TURN_M = 2000.0
_CLEAR_M = 5.0
"""At each end of a layover track, and the shortest link to one."""
_FURTHER_M = 1.0
"""Than the map's way round, so that no other train takes the layover tracks for its shortest way."""
_ACCELERATION_MS2 = 0.5


class _Ends(NamedTuple):
    station: str
    mode: ModeName
    arrival: Spot
    departure: Spot


class _Turn(NamedTuple):
    """The way from one platform over the layover tracks to another."""

    leaves: Spot
    joins: Spot
    link_m: float
    """From the mapped track to the layover tracks, and again from them back to it."""
    track_m: float
    half_s: float
    """The time allowed for each of the two runs."""


class Turns:
    def __init__(self, track: TrackMap, matches: Matches, links: Iterable[Link]) -> None:
        self._track, self._ways = track, cache(lambda mode: Ways(track, mode))
        self._turns: dict[_Ends, _Turn] = {}
        self._links: dict[_Ends, list[Link]] = defaultdict(list)
        self._obstacles: dict[Link, str] = {}
        wanted: dict[_Ends, list[Link]] = defaultdict(list)
        for run, following in links:
            if _could_wait(run, following) and (ends := _ends(run.journey, matches, following.journey)):
                wanted[ends].append((run, following))
        for ends, own in wanted.items():
            if turn := self._turn(ends, max(run.journey.formation.length_m for run, _ in own)):
                self._turns[ends] = turn
                for run, following in own:
                    needed_s = 2 * turn.half_s + run.journey.dwell_s + following.journey.dwell_s
                    is_short = following.start_s - run.end_s < needed_s
                    self._obstacles[run, following] = "it has no time to turn to its platform" * is_short
                    if not is_short:
                        self._links[ends].append((run, following))
        self._stations: dict[_Ends, str] = {}

    def obstacle(self, run: JourneyTrip, following: JourneyTrip) -> str:
        return self._obstacles.get((run, following), "the map has no way to the platform that it leaves from")

    def kept(self, forms: Links) -> Iterator[tuple[_Ends, Link]]:
        for ends, links in self._links.items():
            yield from ((ends, link) for link in links if link[1] in forms.get(link[0], ()))

    def _turn(self, ends: _Ends, train_m: float) -> _Turn | None:
        ways = self._ways(ends.mode)
        length_m = ways.turning_m(ends.arrival, ends.departure, train_m, LONGEST_TURN_M)
        if length_m is None:
            return None
        leaves, joins = ways.beside(ends.arrival, 1), ways.beside(ends.departure, -1)
        mapped_m = abs(leaves.at_m - ends.arrival.at_m) + abs(joins.at_m - ends.departure.at_m)
        track_m = math.ceil(train_m) + 2 * _CLEAR_M
        link_m = max((length_m + _FURTHER_M - mapped_m - track_m) / 2, _CLEAR_M)
        speed_ms = MODES[ends.mode].service_kmh / KMH_PER_MS
        half_s = (mapped_m / 2 + link_m + track_m / 2) / speed_ms + speed_ms / _ACCELERATION_MS2
        return _Turn(leaves, joins, link_m, track_m, math.ceil(half_s))

    def cuts_m(self) -> Iterator[tuple[str, float]]:
        """Where the layover tracks meet the mapped edges."""
        for ends in self._links:
            for spot in self._turns[ends][:2]:
                yield self._track.edges[spot.way // 2].id, spot.at_m

    def added(self, survey: Survey, cut: CutSurvey, stations: Iterable[str]) -> Survey:
        """The survey with the layover tracks. Each turn's are a station, named apart from ``stations``."""
        names, by_id = Names(), {edge.id: edge for edge in survey.edges}
        for name in set(stations):
            names.take(name)
        edges, stops, moves = list[Edge](), list[Stop](), list[Move]()
        for ends, links in self._links.items():
            turn, name = self._turns[ends], names.take(f"{ends.station} layover")
            self._stations[ends] = name
            way_in, way_out = f"{name} in", f"{name} out"
            moves += [
                move_at(self._track, cut, turn.leaves, way_in, leaves=True),
                move_at(self._track, cut, turn.joins, way_out, leaves=False),
            ]
            like = by_id[moves[-2].one.edge]
            here, there = (self._track.position(spot.way // 2, spot.at_m) for spot in turn[:2])
            edges += [
                _edge(way_in, name, like, turn.link_m, here, here),
                _edge(way_out, name, like, turn.link_m, there, there),
            ]
            for number in range(1, _most_at_once(links) + 1):
                edges.append(edge := _edge(f"{name} {number}", name, like, turn.track_m, here, there))
                stops.append(Stop(name, edge.id, turn.track_m - _CLEAR_M))
                moves += [
                    Move(End(way_in, "end"), End(edge.id, "start"), number > 1),
                    Move(End(edge.id, "end"), End(way_out, "start"), number > 1),
                ]
        nodes = list(joined(survey, moves))
        return replace(survey, edges=[*survey.edges, *edges], nodes=nodes, stops=[*survey.stops, *stops])

    def worked(self, timetable: Timetable, forms: Links) -> Timetable:
        """Each trip runs on to the layover tracks, and the next one starts from there."""
        trains = {train.name: train for train in timetable.trains}
        for ends, (run, following) in self.kept(forms):
            station, half_s = self._stations[ends], self._turns[ends].half_s
            leaves_s = following.start_s - following.journey.dwell_s - half_s
            spare_s = leaves_s - half_s - run.journey.dwell_s - run.end_s
            trains[run.name] = _run_on(trains[run.name], station, run.journey.dwell_s, spare_s)
            trains[following.name] = _brought_in(
                trains[following.name], station, following.journey.dwell_s, leaves_s
            )
        ordered = sorted(trains.values(), key=lambda train: (train.departure_s, train.name))
        return replace(timetable, trains=tuple(ordered))


def _could_wait(run: JourneyTrip, following: JourneyTrip) -> bool:
    return (
        run.journey.path[-1] == following.journey.path[0]
        and run.journey.formation.unit is following.journey.formation.unit
        and 0 <= following.start_s - run.end_s <= LONGEST_LAYOVER_S
        and not run.trip.continues_as
    )


def _ends(one: Journey, matches: Mapping[Journey, Match], other: Journey) -> _Ends | None:
    """None if either is off the map, or if the two have a platform in common."""
    arriving, leaving = matches[one], matches[other]
    arrival, departure = arriving.stands[-1], leaving.stands[0]
    if not (arrival and departure) or _platforms(arriving, len(arriving.visits) - 1) & _platforms(leaving, 0):
        return None
    return _Ends(one.path[-1], one.pattern.route.mode.name, arrival.spot, departure.spot)


def _platforms(match: Match, visit: int) -> set[tuple[int, float]]:
    stands = [match.stands[visit], *(spare for at, spare, _ in match.spares if at == visit)]
    return {(stand.spot.way // 2, stand.spot.at_m) for stand in stands if stand}


def _most_at_once(links: Sequence[Link]) -> int:
    changes = sorted(
        change for run, following in links for change in ((run.end_s, 1), (following.start_s, -1))
    )
    return max(accumulate(change for _, change in changes))


def _edge(
    edge_id: str, name: str, like: Edge, length_m: float, start: tuple[float, float], end: tuple[float, float]
) -> Edge:
    return Edge(
        edge_id,
        length_m,
        name,
        like.mode,
        is_service=True,
        points=[Point(0.0, *start), Point(length_m, *end)],
        limits=[Limit(0.0, length_m, MODES[like.mode].service_kmh)],
        electrification=[Span(0.0, length_m, span.value) for span in like.electrification[:1]],
        direction="rising",
        demand=like.demand and like.demand._replace(mean_w_per_km=0.0),
    )


def _run_on(train: Train, station: str, dwell_s: float, spare_s: float) -> Train:
    last = train.calls[-1]
    empty = last._replace(station=station, arrival_s=None, platform=None)
    calls = (*train.calls[:-1], last._replace(dwell_s=dwell_s), empty)
    return replace(train, calls=calls, turnaround_s=min(train.turnaround_s, spare_s))


def _brought_in(train: Train, station: str, dwell_s: float, leaves_s: float) -> Train:
    first = train.calls[0]
    empty = first._replace(station=station, departure_s=leaves_s, platform=None, line=None)
    return replace(train, calls=(empty, first._replace(dwell_s=dwell_s), *train.calls[1:]))
