"""Groups a feed's stops, which are often single platforms, into places."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from netsim.errors import Fault
from netsim.files.importers.gtfs.feed import Feed
from netsim.files.importers.gtfs.geometry import Point, point_at
from netsim.files.importers.notes import Notes

_SAME_NAME_M = 300.0
_ANY_NAME_M = 40.0
_MOST_NEIGHBOURS = 100
"""Bounds the pairs to try in a feed that gives all its stops one name or one position."""
_PLATFORM_WORDS = re.compile(
    r"[\s,(\[/-]+(?:(?:north|south|east|west|in|out)bound(?: platform)?|[nsew]b"
    r"|(?:platform|plat|pl|track|stop|stand|bay|gleis|gl|bahnsteig|bstg|steig|voie|quai|spoor|perron|binario"
    r"|andén|vía|peron|tor|nástupiště|kolej|spår|spor|läge|laituri|raide)[. ]+\w{1,3})[)\]]?$",
    re.IGNORECASE,
)
_PLATFORM_NUMBER = re.compile(r"[\s,(\[/#:_-]+(?:\d{1,3}[A-Za-z]?|[A-Z]\d{0,2}|[IVX]{2,4})[)\]]?$")
"""It may as well be part of a name, as in Terminal 2, so it is dropped only where stops differ by it."""

Calls = tuple[str, tuple[str, ...]]
"""A route's id, and the stops of one of its trips."""


class Stop(NamedTuple):
    name: str
    point: Point | None
    parent: str


def read_stops(feed: Feed, used: Collection[str], notes: Notes) -> dict[str, Stop]:
    """The stops that are used, each with its topmost parent, and those parents."""
    table = feed.table("stops.txt", ("stop_id",), ("stop_name", "stop_lat", "stop_lon", "parent_station"))
    rows = {stop_id: rest for stop_id, *rest in table.rows() if stop_id}
    stops = {}
    for stop_id in sorted(used):
        if stop_id not in rows:
            message = f"stop {stop_id!r} is in stop_times.txt but not in stops.txt; add it there"
            feed.add_fault(Fault(message, feed.label))
            continue
        top = stop_id
        for _ in range(2):  # a boarding area lies in a platform, which lies in a station
            top = rows[top][3] if rows[top][3] in rows else top
        own, parent = point_at(*rows[stop_id][1:3]), point_at(*rows[top][1:3])
        name = " ".join((rows[top][0] or rows[stop_id][0] or top).split())
        if not own and not parent:
            notes.found("Stops with no usable position", stop_id)
        stops[top] = Stop(name, parent or own, top)
        stops[stop_id] = Stop(name, own or parent, top)
    feed.raise_faults()
    return stops


def group_stops(
    stops: Mapping[str, Stop], sequences: Collection[Calls], notes: Notes
) -> tuple[dict[str, str], dict[str, Stop]]:
    """The place of each stop in these sequences of calls, and each place, by the id of one of its stops."""
    used = sorted({stop for _, calls in sequences for stop in calls})
    parents = sorted({stops[stop].parent for stop in used})
    usage = _Usage(stops, sequences)
    members = {parent: [parent] for parent in parents}
    for _, one, other in sorted(_candidates({parent: stops[parent] for parent in parents})):
        ours, theirs = members[one], members[other]
        if ours is theirs or not usage.may_join(one, other):
            continue
        if not any(usage.apart(*pair) for pair in product(ours, theirs)):
            notes.found("Stops joined into one station by name or position", stops[other].name)
            ours.extend(theirs)
            members.update(dict.fromkeys(theirs, ours))
    places = {}
    for parent, group in members.items():
        if group[0] == parent:
            places[parent] = stops[parent]._replace(name=_common_name([stops[one] for one in group]))
    return {stop: members[stops[stop].parent][0] for stop in used}, places


def _common_name(group: Sequence[Stop]) -> str:
    if len(group) == 1:
        return group[0].name
    first, *others = (_without(_PLATFORM_WORDS, stop.name) for stop in group)
    namesakes = {name.casefold() for name in others if _plain_name(name) == _plain_name(first)}
    return _without(_PLATFORM_NUMBER, first) if namesakes - {first.casefold()} else first


def _without(ending: re.Pattern[str], name: str) -> str:
    return ending.sub("", name) or name


class _Usage:
    """How trips use the stops, which tells the two sides of a street from two different places."""

    def __init__(self, stops: Mapping[str, Stop], sequences: Collection[Calls]) -> None:
        self._stops = stops
        self._neighbours: set[tuple[str, str]] = set()
        self._sequences: dict[str, set[int]] = defaultdict(set)
        self._routes: dict[str, set[str]] = defaultdict(set)
        for index, (route, calls) in enumerate(sequences):
            parents = [stops[stop].parent for stop in calls]
            self._neighbours.update(pairwise(parents))
            for parent in parents:
                self._sequences[parent].add(index)
                self._routes[parent].add(route)

    def apart(self, one: str, other: str) -> bool:
        """Whether two stops are different places, as shown by the trips that call at both."""
        here, there = self._stops[one].point, self._stops[other].point
        if here is None or there is None:
            return not self._sequences[one].isdisjoint(self._sequences[other])
        follow = (one, other) in self._neighbours or (other, one) in self._neighbours
        return follow and (math.dist(here, there) > _ANY_NAME_M or not self._alike(one, other))

    def may_join(self, one: str, other: str) -> bool:
        return self._alike(one, other) or not self._routes[one].isdisjoint(self._routes[other])

    def _alike(self, one: str, other: str) -> bool:
        return _plain_name(self._stops[one].name) == _plain_name(self._stops[other].name)


def _plain_name(name: str) -> str:
    return _without(_PLATFORM_NUMBER, _without(_PLATFORM_WORDS, name)).casefold()


def _candidates(stops: Mapping[str, Stop]) -> Iterator[tuple[float, str, str]]:
    """Pairs that may be one place, each with its distance."""
    names = {key: _plain_name(stop.name) for key, stop in stops.items()}
    cells: dict[tuple[int, ...], list[tuple[str, Point]]] = defaultdict(list)
    namesakes: dict[str, list[str]] = defaultdict(list)
    for key, stop in stops.items():
        namesakes[_without(_PLATFORM_WORDS, stop.name).casefold()].append(key)
        if stop.point is None:
            continue
        cell = tuple(int(axis // _SAME_NAME_M) for axis in stop.point)
        for near in product(*((index - 1, index, index + 1) for index in cell)):
            for other, point in cells.get(near, ())[:_MOST_NEIGHBOURS]:
                distance_m = math.dist(point, stop.point)
                if distance_m <= (_SAME_NAME_M if names[key] == names[other] else _ANY_NAME_M):
                    yield distance_m, other, key
        cells[cell].append((key, stop.point))
    for keys in namesakes.values():
        for one, other in combinations(keys[:_MOST_NEIGHBOURS], 2):
            if stops[one].point is None or stops[other].point is None:
                yield math.inf, one, other
