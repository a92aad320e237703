"""Finds which hops between calls are track of their own, and which run past other places."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, combinations, groupby, pairwise

import networkx as nx
import numpy as np

from netsim.files.importers.gtfs.distances import Distance, Source
from netsim.files.importers.gtfs.journeys import Journey
from netsim.files.importers.gtfs.patterns import Hop, Pattern, hop_between, hops_along
from netsim.files.importers.gtfs.places import Stop

Path = tuple[str, ...]

# How much longer than a hop the way past other places may be, by where the hop's length comes from.
_DETOUR_IF_CALLED: dict[Source, float] = {"shape": 1.15, "coordinates": 1.6, "times": 2.2}
_DETOUR: dict[Source, float] = {"shape": 1.03, "coordinates": 1.08, "times": 0.0}
_DETOUR_IF_LONG: dict[Source, float] = {"shape": 1.05, "coordinates": 1.3, "times": 2.0}
_LONG_LINKS = 4
_PLATFORM_OFFSET_M = 30.0
_CLOSEST_STOPS_M = 100.0
_ZIGZAG = 1.04


class LinkGraph:
    """The links of one mode, and the path over them of each sequence of calls."""

    def __init__(
        self, sequences: Collection[Path], distances: Mapping[Hop, Distance], places: Mapping[str, Stop]
    ) -> None:
        self.distances = dict(distances)
        self._places = places
        self._sequences = dict.fromkeys(sequences)
        self._lay_links()
        for _ in range(3):  # each round merges pairs, and skip-stop services come in twos and threes
            if not self._merge_skip_stops():
                break
            self._lay_links()

    def between(self, start: str, end: str) -> Path:
        """The places from one call to the next, both included."""
        path = self._paths[hop_between(start, end)]
        return path if path[0] == start else path[::-1]

    def path(self, calls: Path) -> Path:
        return (calls[0], *(place for leg in pairwise(calls) for place in self.between(*leg)[1:]))

    def journey(self, pattern: Pattern) -> Journey:
        path = self.path(pattern.places)
        along_m = np.cumsum([0.0, *(self.distances[hop].length_m for hop in hops_along(path))])
        call_at = [0, *accumulate(len(self.between(*leg)) - 1 for leg in pairwise(pattern.places))]
        return Journey(pattern, path, along_m, call_at)

    def length_m(self, path: Sequence[str]) -> float:
        return sum(self.distances[hop].length_m for hop in hops_along(path))

    def _lay_links(self) -> None:
        """Make each hop a link unless earlier links lead there: stopping hops first, short before long."""
        called = self._stopping_alternatives()
        self.graph: nx.Graph[str] = nx.Graph()
        self._paths: dict[Hop, Path] = {}
        for hop in sorted(
            self.distances, key=lambda hop: (len(called.get(hop, ())), self.distances[hop], hop)
        ):
            path = self._existing_path(hop, called.get(hop))
            self._paths[hop] = path or hop
            if path is None:
                self.graph.add_edge(*hop, weight=self.distances[hop].length_m)

    def _stopping_alternatives(self) -> dict[Hop, Path]:
        """For each hop, the most calls that some other trip makes over about the same distance."""
        visits: dict[str, dict[int, int]] = defaultdict(dict)
        numbered = list(self._sequences)
        own_hops = [set(hops_along(calls)) for calls in numbered]
        for number, calls in enumerate(numbered):
            for index, place in enumerate(calls):
                visits[place][number] = index
        found: dict[Hop, Path] = {}
        for hop, (length_m, source) in self.distances.items():
            for number in sorted(visits[hop[0]].keys() & visits[hop[1]].keys()):
                first, last = visits[hop[0]][number], visits[hop[1]][number]
                if abs(last - first) < len(found.get(hop, hop)) or hop in own_hops[number]:
                    continue
                calls = numbered[number][min(first, last) : max(first, last) + 1]
                if self.length_m(calls) <= _DETOUR_IF_CALLED[source] * length_m + _PLATFORM_OFFSET_M:
                    found[hop] = calls if first < last else calls[::-1]
        return found

    def _existing_path(self, hop: Hop, called: Path | None) -> Path | None:
        length_m, source = self.distances[hop]
        if called and all(step in self._paths for step in hops_along(called)):
            path = self.path(called)
            if len(set(path)) == len(path):
                return path
        if hop[0] not in self.graph or hop[1] not in self.graph:
            return None
        reach = _DETOUR_IF_CALLED if called else _DETOUR_IF_LONG
        try:
            _, places = nx.single_source_dijkstra(self.graph, *hop, cutoff=reach[source] * length_m)
        except nx.NetworkXNoPath:
            return None
        path = tuple(places)
        near_enough = called or len(path) > _LONG_LINKS or self.length_m(path) <= _DETOUR[source] * length_m
        return path if near_enough else None

    def _merge_skip_stops(self) -> bool:
        """Add an all-stations sequence wherever two services stop by turns along one alignment."""
        merged: dict[str, None] = {}
        for one, other in self._rival_paths():
            if not merged.keys() & {*one[1:-1], *other[1:-1]} and (stops := self._interleave(one, other)):
                calls = tuple(place for _, place in stops)
                merged.update(dict.fromkeys(calls[1:-1]))
                self._sequences[calls] = None
                source = self.distances[hop_between(*one[:2])].source
                for (start_m, start), (end_m, end) in pairwise(stops):
                    self.distances.setdefault(
                        hop_between(start, end), Distance(round(end_m - start_m), source)
                    )
        return bool(merged)

    def _rival_paths(self) -> Iterator[tuple[Path, Path]]:
        """Pairs of paths that part and meet again, in the same direction."""
        bridges = {hop_between(*edge) for edge in nx.bridges(self.graph)}
        stretches: dict[Path, None] = {}
        for calls in self._sequences:
            for on_bridge, steps in groupby(pairwise(self.path(calls)), lambda s: hop_between(*s) in bridges):
                if not on_bridge:
                    starts, ends = zip(*steps, strict=True)
                    stretches[(*starts, ends[-1])] = None
        indexed = [(path, {place: index for index, place in enumerate(path)}) for path in stretches]
        for (one, in_one), (other, in_other) in combinations(indexed, 2):
            common = sorted(in_one.keys() & in_other.keys(), key=in_one.__getitem__)
            for start, end in pairwise(common):
                if in_one[end] - in_one[start] > 1 and in_other[end] - in_other[start] > 1:
                    yield one[in_one[start] : in_one[end] + 1], other[in_other[start] : in_other[end] + 1]

    def _interleave(self, one: Path, other: Path) -> list[tuple[float, str]] | None:
        """The places of both paths with their distances from the start, if they lie along one line."""
        length_m = max(self.length_m(one), self.length_m(other))
        stops = {(0.0, one[0]), (length_m, one[-1])}
        for path in (one, other):
            scale = length_m / self.length_m(path)
            along_m = accumulate(self.distances[hop].length_m * scale for hop in hops_along(path))
            stops.update(zip(along_m, path[1:-1], strict=False))
        ordered = sorted(stops)
        calls = [place for _, place in ordered]
        spaced = all(
            end_m - start_m
            >= max(_CLOSEST_STOPS_M, self._straight_m((start, end)) / _ZIGZAG - _PLATFORM_OFFSET_M)
            for (start_m, start), (end_m, end) in pairwise(ordered)
        )
        aligned = self._straight_m(calls) <= _ZIGZAG * max(self._straight_m(one), self._straight_m(other))
        return ordered if spaced and aligned and len(set(calls)) == len(calls) else None

    def _straight_m(self, path: Sequence[str]) -> float:
        points = [self._places[place].point for place in path]
        return sum(math.dist(here, there) if here and there else math.nan for here, there in pairwise(points))
