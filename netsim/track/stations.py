"""The shape of each station: how many tracks it has, how long they are and which way its lines face."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from netsim.track.graph import Hop, TrackGraph

_PLATFORM_MARGIN_M = 10.0


@dataclass
class StationShape:
    """A station. Its own axis follows the km of its first line, and a heading is +1 or -1 along it."""

    name: str
    tracks: int = 0
    on_double_track: bool = False
    flyover: bool = False
    platform_m: float = _PLATFORM_MARGIN_M
    facing: dict[int, int] = field(default_factory=dict)
    """For each line, by its index: -1 if its km run against the station's axis."""

    @property
    def is_directional(self) -> bool:
        """Whether the tracks are split between the directions."""
        return self.on_double_track and self.tracks > 1

    def heading(self, hop: Hop) -> int:
        """The heading in this station of a train that arrives or leaves by the hop."""
        return hop.direction * self.facing[hop.link.line_index]


Traffic = Iterable[tuple[tuple[Hop, ...], float, int]]
"""Hops that trains run one after another, the length of the longest of them, and their number."""


def shape_stations(graph: TrackGraph, traffic: Traffic) -> dict[str, StationShape]:
    shapes: dict[str, StationShape] = {}
    stated: dict[str, int] = {}
    for line_index, line in enumerate(graph.network.lines):
        for station in line.stations:
            shape = shapes.setdefault(station.name, StationShape(station.name))
            shape.tracks = max(shape.tracks, line.tracks)
            shape.on_double_track |= line.tracks == 2
            shape.flyover |= station.flyover
            shape.facing[line_index] = 1
            if station.tracks:
                stated[station.name] = station.tracks
    for name, tracks in stated.items():
        shapes[name].tracks = tracks

    agreement: dict[str, Counter[tuple[int, int]]] = defaultdict(Counter)
    for hops, length_m, trains in traffic:
        for name in {station for hop in hops for station in (hop.origin, hop.destination)}:
            shapes[name].platform_m = max(shapes[name].platform_m, length_m + _PLATFORM_MARGIN_M)
        for arrival, departure in pairwise(hops):
            lines = arrival.link.line_index, departure.link.line_index
            if lines[0] != lines[1]:
                for pair in (lines, (lines[1], lines[0])):
                    agreement[arrival.destination][pair] += trains * arrival.direction * departure.direction
    for name, votes in agreement.items():
        _face_the_traffic(shapes[name], votes)
    return shapes


def _face_the_traffic(shape: StationShape, agreement: Counter[tuple[int, int]]) -> None:
    """Turn each line so that most trains that change lines here run straight through."""
    first, *unsettled = shape.facing
    settled = [first]
    while unsettled:
        votes = {
            line: sum(agreement[line, other] * shape.facing[other] for other in settled) for line in unsettled
        }
        line = max(unsettled, key=lambda line: abs(votes[line]))
        shape.facing[line] = -1 if votes[line] < 0 else 1
        unsettled.remove(line)
        settled.append(line)
