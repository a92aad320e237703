"""Lays lines out along one axis, so that the segments which meet at a node end at the same position.

Positions are km along the sheet. Track that cannot lie where it joins, as round a ring or on another sheet,
is shown by a stub that says where it leads.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from netsim.model.track import Crossing, Ladder, Platform, Switch, TrackSegment
from netsim.track.graph import TrackGraph

_STUB_KM = 0.001
_SLACK_KM = 0.3
"""Ends that miss each other by no more than this are drawn together."""


class LinePlacement(NamedTuple):
    """Where a line lies on a sheet."""

    sign: int
    offset_km: float

    def position(self, km: float) -> float:
        return round(self.offset_km + self.sign * km, 6)


@dataclass(eq=False)
class DrawnNode:
    name: str
    position: float
    part: Switch | Crossing | Ladder | None
    inner_side: int
    """The side of its toe, its ``one_side`` or its inner segments."""
    legs: dict[str, "Laid"] = field(default_factory=dict)
    """By segment."""


@dataclass(eq=False)
class Laid:
    """A segment on a sheet, or the stub of one."""

    segment: TrackSegment
    sign: int
    """1 if its km rise to the right."""
    left: DrawnNode
    right: DrawnNode
    platforms: list[Platform]
    is_stub: bool = False

    def position(self, km: float) -> float:
        share = (km - self.segment.from_km) / (self.segment.to_km - self.segment.from_km)
        start, end = (self.left.position, self.right.position)[:: self.sign]
        return round(start + min(max(share, 0.0), 1.0) * (end - start), 6)


class Joints:
    """A network, indexed by what meets at each node, and on which of its two sides."""

    def __init__(self, graph: TrackGraph) -> None:
        self.graph, layout = graph, graph.layout
        self.lines = {line.name: line for line in graph.network.lines}
        self.wired_km: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for row in graph.network.supply.sections if graph.network.supply else ():
            self.wired_km[row.line].append((row.from_km, row.to_km))
        self.parts: dict[str, Switch | Crossing | Ladder] = {}
        self.ends: dict[str, list[TrackSegment]] = defaultdict(list)
        self.on_line: dict[str | None, list[TrackSegment]] = defaultdict(list)
        self.platforms: dict[str, list[Platform]] = defaultdict(list)
        for segment in layout.segments:
            self.on_line[segment.line].append(segment)
            self.ends[segment.from_node].append(segment)
            self.ends[segment.to_node].append(segment)
        for platform in layout.platforms:
            self.platforms[platform.segment].append(platform)
        self.signal_names = {
            (signal.segment, round(signal.km, 4), way): f"{signal.name} "
            for signal in layout.signals
            if signal.name
            for way, other in ((1, "falling"), (-1, "rising"))
            if signal.direction != other
        }
        self.inner: dict[str, tuple[str, ...]] = {name: (ends[0].name,) for name, ends in self.ends.items()}
        for switch in layout.switches:
            self.parts[switch.name], self.inner[switch.name] = switch, (switch.toe,)
        for crossing in layout.crossings:
            self.parts[crossing.name], self.inner[crossing.name] = crossing, crossing.one_side
        self.by_curve: dict[tuple[str, str], str] = {}
        """For a segment and its node, the ladder across the station that it reaches by a curve."""
        for ladder in layout.ladders:
            self.parts[ladder.name], self.inner[ladder.name] = ladder, ladder.inner
            inner = graph.segments[ladder.inner[0]].segment
            across = inner.from_node if inner.to_node == ladder.name else inner.to_node
            self.by_curve |= {(name, across): ladder.name for name in ladder.curves}

    def names(self, segment: TrackSegment, node: str) -> list[str]:
        """The nodes at which this end of a segment may be drawn."""
        return [node, *filter(None, [self.by_curve.get((segment.name, node))])]


class DiagramSheet:
    """Some lines, with the track of no line that adjoins them, such as that of generated stations."""

    def __init__(self, joints: Joints, places: dict[str, LinePlacement]) -> None:
        self.joints = joints
        self.places: dict[str, LinePlacement] = {}
        self.laid: dict[str, Laid] = {}
        self._nodes: dict[str, list[DrawnNode]] = {}
        for line, place in places.items():
            self.add(line, place)

    @property
    def nodes(self) -> list[DrawnNode]:
        return [node for nodes in self._nodes.values() for node in nodes]

    def add(self, line: str, place: LinePlacement) -> None:
        self.places[line] = place
        self.add_segments(self.joints.on_line[line], place)

    def add_segments(self, segments: list[TrackSegment], place: LinePlacement) -> None:
        added = [self._lay(segment, place) for segment in segments]
        for laid in added:
            for node in (laid.left, laid.right):
                for segment in self.joints.ends[node.name]:
                    if segment.line is None and segment.name not in self.laid:
                        added.append(self._lay(segment, self._place_at(node, segment, node.name)))

    def offers(self) -> Iterator[tuple[str, LinePlacement]]:
        """The other lines that join these, each where it would meet them all. Those by curves come last."""
        ends = [
            (name != own, segment.line, self._place_at(node, segment, own))
            for own in self._nodes
            for segment in self.joints.ends[own]
            if segment.line is not None and segment.line not in self.places
            for name in self.joints.names(segment, own)
            for node in self._nodes.get(name, ())
        ]
        for _, line, place in dict.fromkeys(sorted(ends, key=lambda end: end[0])):
            if all(
                self._node_at(segment, *end) or end[0] not in self._nodes
                for segment in self.joints.on_line[line]
                for end in _ends(segment, place)
            ):
                yield line, place

    def with_stubs(self) -> list[Laid]:
        """Finish the sheet, and return all its track."""
        stubs = []
        for node in self.nodes:
            for segment in self.joints.ends[node.name]:
                across = self._nodes.get(self.joints.by_curve.get((segment.name, node.name), ""), [])
                if not any(
                    segment.name in one.legs and not one.legs[segment.name].is_stub for one in (node, *across)
                ):
                    side, sign = self._side(node, segment), self._place_at(node, segment, node.name).sign
                    far = segment.to_node if segment.from_node == node.name else segment.from_node
                    end = DrawnNode(far, round(node.position + side * _STUB_KM, 6), None, side)
                    left, right = (node, end)[::side]
                    stub = Laid(segment, sign, left, right, self.joints.platforms[segment.name], True)
                    node.legs[segment.name] = stub
                    stubs.append(stub)
        return [*self.laid.values(), *stubs]

    def _side(self, node: DrawnNode, segment: TrackSegment) -> int:
        return node.inner_side if segment.name in self.joints.inner[node.name] else -node.inner_side

    def _place_at(self, node: DrawnNode, segment: TrackSegment, own_node: str) -> LinePlacement:
        side = self._side(node, segment)
        sign, km = (side, segment.from_km) if segment.from_node == own_node else (-side, segment.to_km)
        return LinePlacement(sign, round(node.position - sign * km, 6))

    def _node_at(self, segment: TrackSegment, name: str, position: float, side: int) -> DrawnNode | None:
        """The node on the sheet, if any, that an end meets from this side."""
        for node in (node for one in self.joints.names(segment, name) for node in self._nodes.get(one, ())):
            beyond_km = (node.position - position) * side
            is_near = -_SLACK_KM <= beyond_km <= min(_SLACK_KM, 0.4 * segment.length_m / 1000)
            if is_near and self._side(node, segment) == side:
                return node
        return None

    def _lay(self, segment: TrackSegment, place: LinePlacement) -> Laid:
        nodes = []
        for name, position, side in _ends(segment, place):
            if (node := self._node_at(segment, name, position, side)) is None:
                inner_side = side if segment.name in self.joints.inner[name] else -side
                node = DrawnNode(name, position, self.joints.parts.get(name), inner_side)
                self._nodes.setdefault(name, []).append(node)
            nodes.append(node)
        left, right = nodes[:: place.sign]
        laid = Laid(segment, place.sign, left, right, self.joints.platforms[segment.name])
        self.laid[segment.name] = left.legs[segment.name] = right.legs[segment.name] = laid
        return laid


def _ends(segment: TrackSegment, place: LinePlacement) -> list[tuple[str, float, int]]:
    """The node and position of each end, and the side of it on which the segment lies."""
    return [
        (segment.from_node, place.position(segment.from_km), place.sign),
        (segment.to_node, place.position(segment.to_km), -place.sign),
    ]
