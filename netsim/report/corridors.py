"""Lines chained end to end, so that one axis can show the trains that run through."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from netsim.model.line import Line
from netsim.model.network import Network
from netsim.model.track import TrackLayout
from netsim.report.parts import Array
from netsim.report.ways import Way
from netsim.track.graph import RISING
from netsim.track.profile import LineRun, turned

_End = tuple[int, bool]
"""A line, and whether this is its end of higher km."""


class Member(NamedTuple):
    """A line as part of a corridor."""

    index_: int
    line: Line
    sign: int
    offset_km: float
    stations: list[tuple[float, str]]
    """By rising km."""

    def position(self, km: float) -> float:
        return round(self.offset_km + self.sign * km, 3)


@dataclass(frozen=True, eq=False)
class Corridor:
    """One line in its own kilometrage, or several that trains run through, measured from one end."""

    name: str
    members: list[Member]

    @cached_property
    def stations(self) -> list[tuple[float, str]]:
        """Each once, unless it is at both ends of a ring. Without any, the ends are marked."""
        places = sorted({(m.position(km), name) for m in self.members for km, name in m.stations})
        return [next(same) for _, same in groupby(places, lambda place: place[1])] or [
            (km, "") for km in self._ends_km
        ]

    @property
    def _ends_km(self) -> tuple[float, float]:
        ends = [m.position(km) for m in self.members for km in (m.line.from_km, m.line.to_km)]
        return min(ends), max(ends)

    @cached_property
    def by_line(self) -> dict[str, Member]:
        return {member.line.name: member for member in self.members}

    @property
    def axis_title(self) -> str:
        return "Position on the line (km)" if len(self.members) == 1 else "Distance along the corridor (km)"

    @property
    def range_km(self) -> list[float]:
        first_km, last_km = (
            min(self._ends_km[0], self.stations[0][0]),
            max(self._ends_km[1], self.stations[-1][0]),
        )
        margin_km = 0.02 * (last_km - first_km)
        return [first_km - margin_km, last_km + margin_km]


class Corridors:
    """Every line is in exactly one corridor. The corridor with most train-km comes first."""

    def __init__(self, network: Network, ways: Sequence[Way]) -> None:
        lines, distinct = network.lines, list(dict.fromkeys(ways))
        self.stations = stations_by_line(network)
        """The km and name of those on each line."""
        joints, ends_km = _joints(lines, distinct)
        train_km = np.zeros(len(lines))
        for way in distinct:
            for run in way.runs:
                train_km[run.line] += way.trains * run.length_m / 1000
        chains = sorted(
            (_members(lines, self.stations, ends_km, chain) for chain in _chains(len(lines), joints)),
            key=lambda members: -sum(train_km[member.index_] for member in members),
        )
        self.by_name: dict[str, Corridor] = {}
        self._of_line: dict[str, str] = {}
        self._number, self._sign, self._offset_km = np.zeros((3, len(lines)))
        for number, members in enumerate(chains):
            name = _name(members)
            while name in self.by_name:
                name += "′"
            self.by_name[name] = Corridor(name, members)
            for index, line, sign, offset_km, _ in members:
                self._of_line[line.name] = name
                self._number[index], self._sign[index], self._offset_km[index] = number, sign, offset_km

    def __iter__(self) -> Iterator[Corridor]:
        return iter(self.by_name.values())

    def name_of(self, line: object) -> str:
        """The corridor that holds this line. A corridor's own name stands for itself."""
        return self._of_line.get(str(line), str(line))

    def number(self, corridor: Corridor) -> int:
        return int(self._number[corridor.members[0].index_])

    def place(self, lines: Array, km: Array) -> tuple[Array, Array]:
        """The corridor's number and the position in it, for points on lines given by their index."""
        return self._number.astype(np.int32)[lines], self._offset_km[lines] + self._sign[lines] * km


def stations_by_line(network: Network) -> list[list[tuple[float, str]]]:
    """A station that a line does not list lies at the middle of its first platform on that line."""
    found = {line.name: [(row.km, row.name) for row in line.stations] for line in network.lines}
    track = network.track or TrackLayout()
    lines = {segment.name: segment.line for segment in track.segments}
    for platform in track.platforms:
        if (line := lines[platform.segment]) and all(name != platform.station for _, name in found[line]):
            found[line].append((sum(platform.ends_km) / 2, platform.station))
    return [sorted(stations) for stations in found.values()]


def _joints(
    lines: Sequence[Line], ways: Sequence[Way]
) -> tuple[Counter[tuple[_End, _End]], dict[_End, float]]:
    """How many trains run from the end of one line onto the end of another, and the km at which they change.

    That is beyond the end where a detailed line lends its km to the tracks of a generated station.
    """
    joints: Counter[tuple[_End, _End]] = Counter()
    ends_km: dict[_End, float] = {}
    for way in ways:
        for arrival, departure in pairwise(way.runs):
            ends = dict(end for run in (arrival, *turned([departure])) for end in _end_reached(lines, run))
            if len(ends) == 2 and arrival.line != departure.line:
                joints[min(ends), max(ends)] += way.trains
                ends_km |= ends
    return joints, ends_km


def _end_reached(lines: Sequence[Line], run: LineRun) -> Iterator[tuple[_End, float]]:
    line, is_rising, km = lines[run.line], run.direction == RISING, run.km_at(run.length_m)
    if (km - (line.to_km if is_rising else line.from_km)) * run.direction > -1e-4 and not line.is_ring:
        yield (run.line, is_rising), round(km, 4)


def _chains(count: int, joints: Counter[tuple[_End, _End]]) -> Iterator[list[_End]]:
    """Join the busiest ends first, but never into a loop. A chain lists the ends that it enters by."""
    partners: dict[_End, _End] = {}

    def walk(entry: _End | None) -> Iterator[_End]:
        while entry is not None:
            yield entry
            entry = partners.get((entry[0], not entry[1]))

    for (one, other), _ in joints.most_common():
        if one not in partners and other not in partners and all(end[0] != other[0] for end in walk(one)):
            partners[one], partners[other] = other, one
    seen: set[int] = set()
    for start in ((index, is_high) for is_high in (False, True) for index in range(count)):
        if start not in partners and start[0] not in seen:
            chain = list(walk(start))
            seen.update(index for index, _ in chain)
            yield chain


def _members(
    lines: Sequence[Line],
    stations: list[list[tuple[float, str]]],
    ends_km: dict[_End, float],
    chain: list[_End],
) -> list[Member]:
    members = []
    at_km = 0.0
    for index, is_reversed in chain:
        line = lines[index]
        from_km, to_km = ends_km.get((index, False), line.from_km), ends_km.get((index, True), line.to_km)
        sign, offset_km = (-1, at_km + to_km) if is_reversed else (1, at_km - from_km)
        members.append(Member(index, line, sign, offset_km if len(chain) > 1 else 0.0, stations[index]))
        at_km += to_km - from_km
    return members


def _name(members: list[Member]) -> str:
    if len(members) == 1:
        return members[0].line.name
    first, last = (
        member.stations[:: member.sign][end][1] if member.stations else member.line.name
        for member, end in ((members[0], 0), (members[-1], -1))
    )
    return f"{first} – {last} ({len(members)} lines)"
