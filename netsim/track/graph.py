"""The track as a NetworkX graph: stations are nodes, and the track between neighbours is an edge."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from netsim.model.line import Line
from netsim.model.network import Network

RISING = 1
FALLING = -1
SAME_SPOT_M = 1e-3


@dataclass(frozen=True, eq=False)
class Link:
    """One line between two neighbouring stations."""

    line: Line
    line_index: int
    low: str
    high: str
    low_km: float
    high_km: float

    @property
    def length_m(self) -> float:
        return (self.high_km - self.low_km) * 1000

    @property
    def is_single(self) -> bool:
        return self.line.tracks == 1


class Hop(NamedTuple):
    """A link, run in one direction."""

    link: Link
    direction: int

    @property
    def origin(self) -> str:
        return self.link.low if self.direction == RISING else self.link.high

    @property
    def destination(self) -> str:
        return self.link.high if self.direction == RISING else self.link.low

    @property
    def origin_km(self) -> float:
        return self.link.low_km if self.direction == RISING else self.link.high_km

    @property
    def destination_km(self) -> float:
        return self.link.high_km if self.direction == RISING else self.link.low_km

    @property
    def track(self) -> int:
        return 1 if self.direction == RISING or self.link.is_single else 2

    @property
    def reverse(self) -> "Hop":
        return Hop(self.link, -self.direction)

    def km_at(self, metres: float) -> float:
        return self.origin_km + self.direction * metres / 1000

    def metres_at(self, km: float) -> float:
        return (km - self.origin_km) * self.direction * 1000

    def runs(self, direction: str) -> bool:
        """Whether the hop runs this way: ``rising``, ``falling`` or ``both``."""
        return direction != ("falling" if self.direction == RISING else "rising")


class TrackGraph:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._graph: nx.Graph[str] = nx.Graph()
        for line_index, line in enumerate(network.lines):
            for low, high in pairwise(line.stations):
                link = Link(line, line_index, low.name, high.name, low.km, high.km)
                if not self._graph.has_edge(low.name, high.name):
                    self._graph.add_edge(low.name, high.name, links=[])
                self._graph[low.name][high.name]["links"].append(link)
        for _, _, edge in self._graph.edges(data=True):
            edge["links"].sort(key=lambda link: link.length_m)

    def hops_from(self, station: str) -> list[Hop]:
        """Every way out of a station, in the order of the lines."""
        links = [link for edge in self._graph[station].values() for link in edge["links"]]
        return [_leaving(station, link) for link in sorted(links, key=lambda k: (k.line_index, k.low_km))]

    def shortest_path(self, origin: str, destination: str, barred: Link | None = None) -> list[Hop] | None:
        """The shortest way that keeps off the barred link, or None if there is none."""

        def best(edge: dict[str, Any]) -> Link | None:
            return next((link for link in edge["links"] if link is not barred), None)

        def length_m(_: str, __: str, edge: dict[str, Any]) -> float | None:
            link = best(edge)
            return None if link is None else link.length_m

        try:
            _, stations = nx.bidirectional_dijkstra(self._graph, origin, destination, weight=length_m)
        except nx.NetworkXNoPath:
            return None
        links = ((start, best(self._graph[start][end])) for start, end in pairwise(stations))
        return [_leaving(start, link) for start, link in links if link is not None]


def _leaving(station: str, link: Link) -> Hop:
    return Hop(link, RISING if link.low == station else FALLING)
