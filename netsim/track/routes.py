"""The way that each train takes, from stop to stop."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from netsim.errors import Fault, InputError
from netsim.model.timetable import Timetable, Train
from netsim.track.graph import Hop, TrackGraph


@dataclass(frozen=True, eq=False)
class Route:
    """The way from one stop to the next. Trains that take the same way share one object."""

    hops: tuple[Hop, ...]
    edges_m: tuple[float, ...]
    """The distance from the stop to the start of each hop, and last to the end of the route."""
    calls_m: tuple[float, ...]
    """The distance to each `pass` or `via` call on the way."""

    @property
    def length_m(self) -> float:
        return self.edges_m[-1]


class RoutedLeg(NamedTuple):
    """A route, and the positions in the train's calls of the stops at its ends."""

    route: Route
    start: int
    end: int


def route_trains(graph: TrackGraph, timetable: Timetable) -> list[list[RoutedLeg]]:
    """Find the legs of every train, or raise an error that lists each one without a way."""
    known: dict[tuple[str, ...], Route | str] = {}
    faults = []
    routed = []
    for train in timetable.trains:
        legs = []
        names = tuple(call.station for call in train.calls)
        for start, end in _stop_pairs(train):
            stations = names[start : end + 1]
            if stations not in known:
                known[stations] = _find_route(graph, stations)
            route = known[stations]
            if isinstance(route, str):
                row = train.calls[end].row
                faults.append(
                    Fault(f"train {train.name!r} {route}", timetable.source, f"row {row}" * bool(row))
                )
            else:
                legs.append(RoutedLeg(route, start, end))
        routed.append(legs)
    if faults:
        raise InputError(faults)
    return routed


def _stop_pairs(train: Train) -> Iterator[tuple[int, int]]:
    return pairwise(index for index, call in enumerate(train.calls) if call.kind == "stop")


def _find_route(graph: TrackGraph, stations: tuple[str, ...]) -> Route | str:
    """The route through these stations, or what prevents one."""
    hops: list[Hop] = []
    ends = []
    for origin, destination in pairwise(stations):
        # A train that does not stop cannot turn back the way it came.
        path = graph.shortest_path(origin, destination, barred=hops[-1].link if hops else None)
        if not path and hops:
            return f"must reverse at {origin!r} to reach {destination!r}; make that call a stop"
        if not path:
            return f"has no route from {origin!r} to {destination!r}; lines join where they share a station"
        hops += path
        ends.append(len(hops))
    edges_m = tuple(accumulate((hop.link.length_m for hop in hops), initial=0.0))
    return Route(tuple(hops), edges_m, tuple(edges_m[end] for end in ends[:-1]))


def workings(timetable: Timetable) -> list[list[int]]:
    """Group the trains by the vehicle that works them, each group in running order."""
    index_of = {train.name: index for index, train in enumerate(timetable.trains)}
    formed = {train.forms for train in timetable.trains}
    groups = []
    for index, train in enumerate(timetable.trains):
        if train.name not in formed:
            group = [index]
            while (following := timetable.trains[group[-1]].forms) is not None:
                group.append(index_of[following])
            groups.append(group)
    return groups
