"""Where the sections lie on the track: which tracks have a wire, and where wires are bonded."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from netsim.model.junctions import Junction, junctions, node_groups
from netsim.model.line import Line
from netsim.model.sections import Section
from netsim.model.track import TrackSegment, ladder_name

if TYPE_CHECKING:
    from netsim.model.network import Network
    from netsim.model.supply import Supply

SAME_PLACE_KM = 1e-6

Contact = tuple[Section, float]
"""A section, and a km on it."""


class WirePlace(NamedTuple):
    """A place on the contact line of one track."""

    section: str
    track: int
    km: float


class WireExtent(NamedTuple):
    """An unbroken stretch of one track of a section."""

    section: Section
    track: int
    from_km: float
    to_km: float

    def covers(self, km: float) -> bool:
        return self.from_km - SAME_PLACE_KM <= km <= self.to_km + SAME_PLACE_KM

    def at(self, km: float) -> WirePlace:
        return WirePlace(self.section.name, self.track, min(max(km, self.from_km), self.to_km))


class Wiring:
    """A section has a wire over each of its tracks. On a detailed line, that is only where the track is."""

    def __init__(self, supply: "Supply", network: "Network") -> None:
        self.supply, self.network = supply, network
        self.lines = {line.name: line for line in network.lines}
        self.sections = {section.name: section for section in supply.sections}
        self.on_line: dict[str, list[Section]] = defaultdict(list)
        for section in sorted(supply.sections, key=lambda section: section.from_km):
            self.on_line[section.line].append(section)
        self._extents: dict[str, list[WireExtent]] = {}

    @cached_property
    def junctions(self) -> list[Junction]:
        return junctions(self.network.lines, self.network.track)

    def touching(self, line_name: str, km: float) -> list[Contact]:
        """Return the sections that touch a km. The two ends of a ring are one place."""
        return [
            (section, nearest_km(section, place))
            for place in self.aliases(line_name, km)
            for section in self.on_line[line_name]
            if abs(nearest_km(section, place) - place) <= SAME_PLACE_KM
        ]

    def aliases(self, line_name: str, km: float) -> tuple[float, ...]:
        line = self.lines.get(line_name)
        if line and line.is_ring and min(abs(km - line.from_km), abs(km - line.to_km)) <= SAME_PLACE_KM:
            return line.from_km, line.to_km
        return (km,)

    def extent_km(self, line: Line) -> tuple[float, float]:
        """Return the ends of a line, or of its contact line where that runs on past an end station."""
        sections = [] if line.is_ring else self.on_line[line.name]
        stretches: list[Line | Section] = [line, *sections]
        return min(row.from_km for row in stretches), max(row.to_km for row in stretches)

    def extents(self, section: Section) -> list[WireExtent]:
        """Return a section's wires, by track and then by km."""
        if section.name not in self._extents:
            line = self.lines.get(section.line)
            tracks = range(1, line.tracks + 1) if line else ()
            wires = (
                WireExtent(section, track, max(from_km, section.from_km), min(to_km, section.to_km))
                for track in tracks
                if section.track in (None, track)
                for from_km, to_km in self._laid_km.get((section.line, track), [(-math.inf, math.inf)])
            )
            self._extents[section.name] = [one for one in wires if one.to_km - one.from_km > SAME_PLACE_KM]
        return self._extents[section.name]

    def beside(self, section: Section) -> list[Section]:
        """Return the sections that cover other tracks along some of a section's length."""
        return [
            other
            for other in (self.on_line[section.line] if section.track else ())
            if not section.shares_track_with(other)
            and min(section.to_km, other.to_km) - max(section.from_km, other.from_km) > SAME_PLACE_KM
        ]

    def wires_at(self, contacts: Sequence[Contact], track: int | None = None) -> list[WirePlace]:
        """Return the place on each wire that passes some places, or on those of one track."""
        return [
            wire.at(km)
            for section, km in contacts
            for wire in self.extents(section)
            if wire.covers(km) and track in (None, wire.track)
        ]

    def sides(self, line_name: str, km: float) -> list[list[WirePlace]]:
        """Return the wires that arrive at a km, and those that leave it. One that passes is among both."""
        wires = [(one, at) for section, at in self.touching(line_name, km) for one in self.extents(section)]
        arriving = [one.at(at) for one, at in wires if one.covers(at) and at > one.from_km + SAME_PLACE_KM]
        leaving = [one.at(at) for one, at in wires if one.covers(at) and at < one.to_km - SAME_PLACE_KM]
        return [side for side in (arriving, leaving) if side]

    @cached_property
    def bonds(self) -> list[list[WirePlace]]:
        """The sets of places that are joined because their track meets there."""
        return [bond for bond in (*self._bonds_within_sections(), *self._bonds_within_groups()) if bond[1:]]

    def _bonds_within_sections(self) -> Iterator[list[WirePlace]]:
        """A loop's wire is fed where it ends on another. Crossovers between through tracks are insulated."""
        meetings: dict[str, list[list[WirePlace]]] = defaultdict(list)
        for places in self._nodes:
            for name in dict.fromkeys(place.section for place in places):
                if (own := [place for place in places if place.section == name])[1:]:
                    meetings[name].append(own)
        for name, nodes in meetings.items():
            section = self.sections[name]
            for wire in self.extents(section):
                if wire.from_km <= section.from_km and wire.to_km >= section.to_km:
                    continue
                inner_ends_km = {wire.from_km, wire.to_km} - {section.from_km, section.to_km}
                met = [
                    (places, place.km)
                    for places in nodes
                    for place in places
                    if place.track == wire.track and wire.covers(place.km)
                ]
                at_ends = [
                    pair for pair in met if any(abs(pair[1] - km) <= SAME_PLACE_KM for km in inner_ends_km)
                ]
                yield from (places for places, _ in at_ends or met)

    def _bonds_within_groups(self) -> Iterator[list[WirePlace]]:
        grouped = [section for section in self.supply.sections if section.group]
        if not grouped:
            return
        meetings = [
            self.wires_at([contact for place in junction for contact in self.touching(*place)])
            for junction in junctions([line for line in self.network.lines if not line.is_detailed], None)
        ]
        meetings += [
            self.wires_at(self.touching(section.line, wire.to_km), wire.track)
            for section in grouped
            for wire in self.extents(section)
        ]
        for places in (*meetings, *self._nodes):
            groups = [self.sections[place.section].group for place in places]
            for group in filter(None, dict.fromkeys(groups)):
                own = [place for place, its in zip(places, groups, strict=True) if its == group]
                if len({place.section for place in own}) > 1:
                    yield own

    @cached_property
    def _nodes(self) -> list[list[WirePlace]]:
        """The wires at each node of the detailed track. Track with no line is part of the node."""
        if self.network.track is None:
            return []
        at_node: dict[str, list[WirePlace]] = defaultdict(list)
        for node, line_name, km in self._generated_ladders():
            at_node[node] += self.wires_at(self.touching(line_name, km))
        for segment in self.network.track.segments:
            if segment.line is not None and segment.electrified:
                for node, km in ((segment.from_node, segment.from_km), (segment.to_node, segment.to_km)):
                    at_node[node] += self.wires_at(self.touching(segment.line, km), segment.track)
        return [sorted({place for node in nodes for place in at_node[node]}) for nodes in self._node_groups]

    @cached_property
    def _node_groups(self) -> list[set[str]]:
        return node_groups(self.network.track) if self.network.track else []

    def _generated_ladders(self) -> Iterator[tuple[str, str, float]]:
        for line in self.network.lines:
            for station in () if line.is_detailed else line.stations:
                yield from (
                    (ladder_name(station.name, side), line.name, station.km) for side in ("low", "high")
                )

    @cached_property
    def _laid_km(self) -> dict[tuple[str, int], list[tuple[float, float]]]:
        """For each track of each detailed line, the stretches that can have a wire."""
        detailed = [line for line in self.network.lines if line.is_detailed]
        if not detailed or self.network.track is None:
            return {}
        on_track: dict[tuple[str | None, int], list[TrackSegment]] = defaultdict(list)
        for segment in sorted(self.network.track.segments, key=lambda segment: segment.from_km):
            on_track[segment.line, segment.track].append(segment)
        lent_km = self._lent_km(self.network.track.segments)
        return {
            (line.name, track): list(_laid(line, on_track[line.name, track], lent_km))
            for line in detailed
            for track in range(1, line.tracks + 1)
        }

    def _lent_km(self, segments: Sequence[TrackSegment]) -> dict[str, float]:
        """For each node, how far track with no line can borrow the wire of a segment that ends there."""
        beyond_km: dict[str, float] = defaultdict(float)
        for segment in segments:
            beyond_km[segment.from_node] += (segment.line is None) * (segment.to_km - segment.from_km)
        for node, *_ in self._generated_ladders():
            beyond_km[node] = math.inf
        totals_km = ((nodes, sum(beyond_km[node] for node in nodes)) for nodes in self._node_groups)
        return {node: total_km for nodes, total_km in totals_km for node in nodes}


def _laid(
    line: Line, segments: list[TrackSegment], lent_km: dict[str, float]
) -> Iterator[tuple[float, float]]:
    """Yield each unbroken run of a track, from its first wired segment to its last."""
    runs: list[list[tuple[float, float]]] = []
    reached_km = -math.inf
    for segment in segments:
        from_km, to_km = (
            segment.from_km - lent_km[segment.from_node],
            segment.to_km + lent_km[segment.to_node],
        )
        if not runs or from_km > reached_km + SAME_PLACE_KM:
            runs.append([])
        reached_km = max(reached_km, to_km)
        if segment.electrified:
            runs[-1].append((from_km, to_km))
    for run in filter(None, runs):
        from_km, to_km = min(ends[0] for ends in run), max(ends[1] for ends in run)
        yield (
            -math.inf if from_km <= line.from_km + SAME_PLACE_KM else from_km,
            math.inf if to_km >= line.to_km - SAME_PLACE_KM else to_km,
        )


def nearest_km(section: Section, km: float) -> float:
    return min(max(km, section.from_km), section.to_km)
