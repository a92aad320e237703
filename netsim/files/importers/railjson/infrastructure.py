"""RailJSON infrastructure as a survey."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from netsim.errors import Fault, InputError
from netsim.files.importers.exchange.contents import ClassLimit
from netsim.files.importers.exchange.edges import without
from netsim.files.importers.exchange.junctions import with_straights
from netsim.files.importers.exchange.values import clean_name, system_at
from netsim.files.importers.notes import Notes
from netsim.files.importers.railjson import schema
from netsim.files.importers.single_run import tidy
from netsim.files.importers.survey.description import Edge, End, Limit, Move, Node, Point, Signal, Span
from netsim.files.importers.survey.geometry import chainage_m
from netsim.files.importers.survey.wiring import LONGEST_GAP_M
from netsim.model.line import Direction
from netsim.model.systems import SystemName
from netsim.units import KMH_PER_MS

_DIRECTIONS: dict[str, Direction] = {
    "START_TO_STOP": "rising",
    "NORMAL": "rising",
    "STOP_TO_START": "falling",
    "REVERSE": "falling",
    "BOTH": "both",
}
_ACROSS = [("A1", "B1"), ("A2", "B2")]
_BUILT_IN = {
    "link": [("A", "B")],
    "point_switch": [("A", "B1"), ("A", "B2")],
    "crossing": _ACROSS,
    "single_slip_switch": [*_ACROSS, ("A1", "B2")],
    "double_slip_switch": [*_ACROSS, ("A1", "B2"), ("A2", "B1")],
}
_UNLIMITED_KMH = 1000.0
_OPEN_LINE_KMH = 350.0
_TIGHTEST_RADIUS_M = 10.0
_AT_END_M = 1.0


def system_named(voltage: str) -> SystemName | None:
    """From a label such as 25000V, 1500 or 1.5kV."""
    match = re.match(r"\s*(\d{1,6}(?:\.\d+)?)\s*(k?)", voltage, re.IGNORECASE | re.ASCII)
    return system_at(float(match[1]) * (1000 if match[2] else 1)) if match else None


class Tracks:
    """The track sections, and all that lies along them but stops."""

    def __init__(self, infra: schema.Infrastructure, path: Path, notes: Notes) -> None:
        self._infra, self._path, self._notes = infra, path, notes
        self.sections = {track.id: track for track in infra.track_sections}
        if repeated := [
            name for name, uses in Counter(t.id for t in infra.track_sections).items() if uses > 1
        ]:
            message = f"the id {repeated[0]!r} is used twice; give each its own"
            raise InputError(Fault(message, str(path), "track_sections"))
        self._speeds: dict[str, list[tuple[schema.TrackRange, schema.SpeedSection]]] = defaultdict(list)
        for section in infra.speed_sections:
            if section.on_routes:
                notes.found("Speed limits for certain routes, applied to every train", section.id)
            for part in filter(self.holds, section.track_ranges):
                self._speeds[part.track].append((part, section))

    def holds(self, part: schema.TrackRange | schema.Location | schema.Endpoint) -> bool:
        """Whether its track exists. An extract of a larger infrastructure may refer beyond itself."""
        if part.track not in self.sections:
            self._notes.found("References to a track section that is not in the file, left out", part.track)
        return part.track in self.sections

    def metres(self, location: schema.Location) -> float:
        at_m = min(max(location.position, 0.0), self.sections[location.track].length)
        if abs(at_m - location.position) > _AT_END_M:
            self._notes.found("Places beyond their track section, moved to its end", location.track)
        return at_m

    def edges(self) -> list[Edge]:
        wires = self._wires()
        points = {track.id: _points(track) for track in self.sections.values()}
        for stop in filter(self.holds, self._infra.buffer_stops):
            if _AT_END_M < stop.position < self.sections[stop.track].length - _AT_END_M:
                self._notes.found("Buffer stops within a track section, moved to its end", stop.track)
        unlimited = {track.id: list(self._unlimited(track)) for track in self.sections.values()}
        if any(unlimited.values()):
            text = f"Where the source gives no speed limit, it is {_OPEN_LINE_KMH:g} km/h."
            self._notes.assume("network", text)
        for track in self.sections.values():
            is_lost = bool(track.coordinates) and not points[track.id]
            self._notes.found(
                "Tracks whose geo is no line of longitude and latitude, left off the map", track.id, is_lost
            )
            self._notes.found("Not used, loading_gauge_limits", track.id, len(track.loading_gauge_limits))
        return [
            Edge(
                track.id,
                track.length,
                track.line_name or "",
                points=points[track.id],
                limits=[*unlimited[track.id], *self._limits(track.id, "")],
                gradients=[Span(*row.ends_m, row.gradient) for row in track.slopes],
                curves=[
                    Span(*row.ends_m, max(abs(row.radius), _TIGHTEST_RADIUS_M))
                    for row in track.curves
                    if row.radius
                ],
                electrification=wires[track.id],
            )
            for track in self.sections.values()
        ]

    def class_limits(self, tags: Collection[str]) -> Iterator[ClassLimit]:
        """The limits for trains with these tags, on each track where one has a limit of its own."""
        known = {tag for section in self._infra.speed_sections for tag in section.speed_limit_by_tag}
        for tag in sorted(known.difference(tags)):
            self._notes.found("Speed limit tags that no train has, not used", tag)
        for track, rows in self._speeds.items():
            for tag in sorted(
                {tag for _, section in rows for tag in section.speed_limit_by_tag if tag in tags}
            ):
                # A later row replaces an earlier one, so the lowest comes last.
                for limit in sorted(self._limits(track, tag), key=lambda limit: -limit.kmh):
                    yield ClassLimit(track, *limit, tag)

    def signals(self) -> list[Signal]:
        return [
            Signal(one.track, self.metres(one), _DIRECTIONS[one.direction], clean_name(one.id) or None)
            for one in self._infra.signals
            if self.holds(one)
        ]

    def nodes(self) -> list[Node]:
        kinds = _BUILT_IN | {
            kind.id: [(row.src, row.dst) for group in kind.groups.values() for row in group]
            for kind in self._infra.switch_types
        }
        faults = [
            Fault(
                f"the switch type {switch.switch_type!r} is not defined; add it to extended_switch_types",
                str(self._path),
                f"switches[{index}]",
            )
            for index, switch in enumerate(self._infra.switches)
            if switch.switch_type not in kinds
        ]
        if faults:
            raise InputError(faults[:20])
        nodes = [self._node(switch, kinds[switch.switch_type]) for switch in self._infra.switches]
        # Older versions also list each way through a switch as a link.
        taken = {end for node in nodes for move in node.moves for end in move[:2]}
        for link in self._infra.track_section_links:
            ends = _end(link.src), _end(link.dst)
            if self.holds(link.src) and self.holds(link.dst) and taken.isdisjoint(ends):
                nodes.append(Node(link.id, [Move(*ends)]))
        return [node for node in nodes if node.moves]

    def _node(self, switch: schema.Switch, ways: Iterable[tuple[str, str]]) -> Node:
        """The straight leg is taken to be the one that keeps the track's name, or else the first."""
        ports = {name: _end(port) for name, port in switch.ports.items() if self.holds(port)}
        pairs = {frozenset(way): way for way in ways if way[0] != way[1]}.values()
        if any(port not in switch.ports for way in pairs for port in way):
            self._notes.found("Switches that lack a port of their type, left without that leg", switch.id)
        ends = [(ports[one], ports[other]) for one, other in pairs if one in ports and other in ports]
        if len(ports) == 3:
            ends.sort(key=lambda pair: len({self.sections[end.edge].track_name for end in pair}))
        return Node(clean_name(switch.id), list(with_straights(Move(*pair) for pair in ends)))

    def _limits(self, track: str, tag: str) -> Iterator[Limit]:
        for part, section in self._speeds.get(track, ()):
            if speed_ms := section.speed_limit_by_tag.get(tag, section.speed_limit):
                kmh = min(max(tidy(speed_ms * KMH_PER_MS), 1.0), _UNLIMITED_KMH)
                yield Limit(*part.ends_m, kmh, _DIRECTIONS[part.direction])

    def _unlimited(self, track: schema.TrackSection) -> Iterator[Limit]:
        limits = list(self._limits(track.id, ""))
        for direction in ("rising", "falling"):
            covered = [row[:2] for row in limits if row.direction in (direction, "both")]
            yield from without([Limit(0.0, track.length, _OPEN_LINE_KMH, direction)], covered)

    def _wires(self) -> dict[str, list[Span[SystemName]]]:
        wires: dict[str, list[Span[SystemName]]] = defaultdict(list)
        for row in self._infra.electrifications:
            if (system := system_named(row.voltage)) is None:
                self._notes.found("Electrifications at a voltage that netsim lacks, left out", row.voltage)
                continue
            for part in filter(self.holds, row.track_ranges):
                wires[part.track].append(Span(*part.ends_m, system))
        for section in self._infra.neutral_sections:
            for part in filter(self.holds, section.track_ranges):
                wires[part.track] = without(wires[part.track], [part.ends_m])
        if self._infra.neutral_sections:
            self._notes.assume(
                "network", f"A neutral section of over {LONGEST_GAP_M} m is dead both ways; others are wired."
            )
        return wires


def _end(port: schema.Endpoint) -> End:
    return End(port.track, "start" if port.endpoint == "BEGIN" else "end")


def _points(track: schema.TrackSection) -> Sequence[Point]:
    """The stated length holds, and the vertices are spread along it in proportion."""
    places = [(lat, lon) for lon, lat, *_ in track.coordinates]
    if len(places) < 2 or not all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in places):
        return ()
    along = chainage_m(*np.array(places).T).tolist()
    if not along[-1]:
        return ()
    return [Point(track.length * at / along[-1], *place) for at, place in zip(along, places, strict=True)]
