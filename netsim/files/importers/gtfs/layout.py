"""Strings the links into lines, with station tracks and signal blocks that suit the traffic."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate, groupby, pairwise

import networkx as nx

from netsim.files.importers.gtfs.formation import Formation
from netsim.files.importers.gtfs.geometry import Point, degrees_of
from netsim.files.importers.gtfs.journeys import Journey, Links
from netsim.files.importers.gtfs.modes import RailMode
from netsim.files.importers.gtfs.patterns import Hop, hop_between, hops_along
from netsim.files.importers.gtfs.schedule import Waypoint
from netsim.files.importers.gtfs.stations import UniqueNames
from netsim.files.importers.gtfs.traffic import (
    Step,
    departures_by_step,
    overtaking_places,
    peak_per_hour,
    tracks_each_way,
)
from netsim.model.line import Coordinate, Line, SpeedLimit, Station
from netsim.units import KMH_PER_MS

_BLOCKS_PER_HEADWAY = 8
_BLOCK_STEP_M = 50
_SHORTEST_PLATFORM_M = 10.0


@dataclass
class StationLink:
    """The track between two neighbouring stations, and what runs on it."""

    length_m: float
    mode: RailMode
    trips: int = 0
    per_hour: int = 0
    """In the peak hour, in the busier direction."""
    formations: set[Formation] = field(default_factory=set)

    @property
    def speed_kmh(self) -> float:
        return max(formation.max_speed_kmh for formation in self.formations)


class InferredTrack:
    """The track under journeys whose paths hold station names."""

    def __init__(self, journeys: Sequence[Journey], forms: Links, points: Mapping[str, Point | None]) -> None:
        self._points = points
        self.links: dict[Hop, StationLink] = {}
        self._onward: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for journey in journeys:
            self._add(journey)
        for step, times_s in departures_by_step(journeys).items():
            link = self.links[hop_between(*step)]
            link.per_hour = max(link.per_hour, peak_per_hour(times_s))
        self._graph: nx.Graph[str] = nx.Graph()
        self._graph.add_weighted_edges_from((*hop, link.length_m) for hop, link in self.links.items())
        self._bridges = {hop_between(*edge) for edge in nx.bridges(self._graph)}
        chains = list(self._chains(journeys))
        lines_at = Counter(station for chain in chains for station in set(chain))
        self._junctions = {station for station, lines in lines_at.items() if lines > 1}
        self._overtaking = overtaking_places(journeys)
        self._tracks = self._station_tracks(journeys, forms)
        self._sides = self._find_sides(chains)
        names = UniqueNames()
        self.lines = [self._line(chain, names) for chain in chains]
        self._is_plain = cache(self._is_only_shortest)
        self._line_of = {
            hop: line.name
            for chain, line in zip(chains, self.lines, strict=True)
            for hop in hops_along(chain)
        }

    def waypoints(self, journey: Journey) -> list[Waypoint]:
        """The journey's calls, and what else keeps its trains to its path."""
        path, places = journey.path, [0]
        for start, end in pairwise(journey.call_at):
            places += [end] if self._is_plain(path[start : end + 1]) else range(start + 1, end + 1)
        # Between neighbours there is no station for a via, so the line itself is named.
        lines = {
            start: self._line_of[hop_between(path[start], path[end])]
            for start, end in pairwise(places)
            if end == start + 1 and not self._is_plain(path[start : end + 1])
        }
        return [Waypoint(at, lines.get(at)) for at in places]

    def _is_only_shortest(self, path: Sequence[str]) -> bool:
        """Whether a train takes this path without being told to."""
        if self._bridges.issuperset(hops_along(path)):
            return True
        ways = nx.all_shortest_paths(self._graph, path[0], path[-1], weight="weight")
        return next(ways) == list(path) and next(ways, None) is None

    def _add(self, journey: Journey) -> None:
        trips, path = len(journey.pattern.trips), journey.path
        for hop, (start_m, end_m) in zip(hops_along(path), pairwise(journey.along_m.tolist()), strict=True):
            link = self.links.setdefault(hop, StationLink(end_m - start_m, journey.pattern.route.mode))
            link.trips += trips
            link.formations.add(journey.formation)
        for before, station, after in zip(path, path[1:], path[2:], strict=False):
            self._onward[before, station][after] += trips
            self._onward[after, station][before] += trips

    def _chains(self, journeys: Sequence[Journey]) -> Iterator[list[str]]:
        """Chain links into lines: start from the busiest one left, and follow the most trains both ways."""
        steps = dict.fromkeys(step for journey in journeys for step in pairwise(journey.path))
        unused = set(self.links)
        for step in sorted(steps, key=lambda step: -self.links[hop_between(*step)].trips):
            if hop_between(*step) in unused:
                unused.remove(hop_between(*step))
                chain = list(step)
                for _ in range(2):
                    self._extend(chain, unused)
                    chain.reverse()
                yield chain

    def _extend(self, chain: list[str], unused: set[Hop]) -> None:
        visited = set(chain[1:])
        while chain[0] != chain[-1]:
            for station, _ in self._onward[chain[-2], chain[-1]].most_common():
                if station not in visited and hop_between(chain[-1], station) in unused:
                    unused.remove(hop_between(chain[-1], station))
                    chain.append(station)
                    visited.add(station)
                    break
            else:
                return

    def _station_tracks(self, journeys: Sequence[Journey], forms: Links) -> dict[str, int]:
        each_way = tracks_each_way(journeys, forms)
        # A spare track lets a late train in while another waits for its time.
        for station in {run.journey.path[-1] for run in forms}:
            each_way[station] += 1
        for station in self._junctions | self._overtaking | self._second_chances(journeys):
            each_way[station] = max(each_way[station], 2)
        return {station: min(2 * count, 100) for station, count in each_way.items()}

    def _second_chances(self, journeys: Sequence[Journey]) -> set[str]:
        """The stations passed by trains that overtake, which would be stuck if they missed their turn."""
        stations: set[str] = set()
        for journey in journeys:
            passed = set(journey.path).difference(journey.path[at] for at in journey.stop_at)
            if not passed.isdisjoint(self._overtaking):
                stations |= passed
        return stations

    def _find_sides(self, chains: Sequence[Sequence[str]]) -> dict[Step, str]:
        """The side of a junction on which each neighbour lies, for the lines after its first.

        A train that runs through joins opposite sides, and so does a line. Where that cannot hold for
        all of them, as at a triangle, or no train links a line to the first, the side is left open.
        """
        opposite: dict[str, nx.Graph[str]] = defaultdict(nx.Graph)
        first: dict[str, tuple[int, str, bool]] = {}
        for number, chain in enumerate(chains):
            for low, high in pairwise(chain):
                first.setdefault(low, (number, high, True))
                first.setdefault(high, (number, low, False))
            around = [*chain, chain[1]] if chain[0] == chain[-1] else chain
            for before, station, after in zip(around, around[1:], around[2:], strict=False):
                opposite[station].add_edge(before, after)
        for (before, station), onward in self._onward.items():
            opposite[station].add_edges_from((before, after) for after in onward if after != before)
        sides = {}
        for station in self._junctions:
            number, anchor, is_high = first[station]
            if anchor in opposite[station] and nx.is_bipartite(opposite[station]):
                own = set(hops_along(chains[number]))
                for other, steps in nx.single_source_shortest_path_length(opposite[station], anchor).items():
                    if hop_between(station, other) not in own:
                        sides[station, other] = "high" if is_high == (steps % 2 == 0) else "low"
        return sides

    def _line(self, chain: Sequence[str], names: UniqueNames) -> Line:
        links = [self.links[hop] for hop in hops_along(chain)]
        kms = [round(metres / 1e3, 3) for metres in accumulate((link.length_m for link in links), initial=0)]
        limits = groupby(zip(kms, links, strict=False), key=lambda row: row[1].speed_kmh)
        block_m = min(map(_block_length_m, links))
        if any(map(self._overtaking.issuperset, pairwise(chain))):
            # To get past at a station, a train must be able to close right up.
            block_m = links[0].mode.block_range_m[0]
        line = Line(
            name=names.take(f"{chain[0]} ring" if chain[0] == chain[-1] else f"{chain[0]} - {chain[-1]}"),
            tracks=2,
            platform_length_m=max(
                _SHORTEST_PLATFORM_M, *(one.length_m for link in links for one in link.formations)
            ),
            block_length_m=block_m,
            speed_limits=tuple(SpeedLimit(km=next(rows)[0], kmh=kmh) for kmh, rows in limits),
            stations=tuple(map(self._station, chain, kms, [*chain[1:], chain[-2]])),
        )
        placed = [
            (km, degrees_of(point))
            for name, km in zip(chain, kms, strict=True)
            if (point := self._points[name])
        ]
        rows = tuple(Coordinate(km=km, lat=round(lat, 6), lon=round(lon, 6)) for km, (lat, lon) in placed)
        return line.replace(coordinates=rows) if len(rows) > 1 else line

    def _station(self, name: str, km: float, neighbour: str) -> Station:
        """``neighbour`` is the line's next station, or at its end the one before."""
        keys: dict[str, object] = {"name": name, "km": km}
        if self._tracks[name] > 2:
            keys["tracks"] = self._tracks[name]
        if name in self._junctions:
            keys["flyover"] = True
        if side := self._sides.get((name, neighbour)):
            keys["side"] = side
        return Station.model_validate(keys)


def _block_length_m(link: StationLink) -> float:
    spacing_m = link.speed_kmh / KMH_PER_MS * 3600 / link.per_hour
    shortest_m, longest_m = link.mode.block_range_m
    return min(max(spacing_m / _BLOCKS_PER_HEADWAY // _BLOCK_STEP_M * _BLOCK_STEP_M, shortest_m), longest_m)
