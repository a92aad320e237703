"""One sheet of the track diagram in pixels: a polyline for each segment, and the symbols along them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netsim.model.line import Line
from netsim.model.track import Crossing, Ladder, Platform, Switch
from netsim.report.diagram.ladders import Throat, is_used
from netsim.report.diagram.lanes import Lanes
from netsim.report.diagram.scale import EDGE_KM, DistanceScale, Need
from netsim.report.diagram.sheets import DiagramSheet, DrawnNode, Laid
from netsim.report.diagram.wiring import unwired_km
from netsim.report.drawing.shapes import (
    Box,
    Label,
    Mark,
    Point,
    Shapes,
    Stroke,
    clipped,
    shortened,
    text_width,
)
from netsim.track.resources import Resources
from netsim.wording import first_few

_LANE_PX, _SLOPE = 32.0, 0.75
"""Between tracks; and how far a track runs along for each pixel that it moves across."""
_SIGNAL_PX, _STUB_PX, _SLIP_PX = 16.0, 14.0, 14.0
_PLATFORM_GAP_PX, _PLATFORM_PX = 4.0, 11.0
_HALF_PLATFORM_KM = 0.1
_LONGEST_STATION, _LONGEST_PLATFORM, _LONGEST_POINTS = 28, 10, 4


class _Signal(NamedTuple):
    position: float
    heading: int
    title: str


class StationLabel(NamedTuple):
    position: float
    name: str
    place: str
    """Its km, in words."""
    line: str | None
    km: float
    side: int
    """-1 if its name stands above the tracks, and 1 below."""


class DrawnSheet:
    """One sheet, in pixels. `scale` turns a position into an x."""

    def __init__(self, sheet: DiagramSheet, resources: Resources) -> None:
        self._sheet, self._joints, self._resources = sheet, sheet.joints, resources
        self.places, self.laid = sheet.places, sheet.laid
        self.name = first_few(list(sheet.places) or list(sheet.laid), 3)
        lanes = Lanes(sheet)
        self.crossings, self._track = lanes.crossings, lanes.track
        self._y = {laid: lane * _LANE_PX for laid, lane in lanes.of_track.items()}
        self._node_y = {node: lane * _LANE_PX for node, lane in lanes.of_node.items()}
        self._throats = {
            node: Throat(node, self._y, _SLOPE) for node in sheet.nodes if isinstance(node.part, Ladder)
        }
        self._signals = {laid: sorted(self._signals_on(laid)) for laid in sheet.laid.values()}
        self._platforms: dict[str, list[tuple[Laid, Platform]]] = {}
        for laid in sheet.laid.values():
            for platform in laid.platforms:
                self._platforms.setdefault(platform.station, []).append((laid, platform))
        self.stations = sorted(self._stations())
        self._notes = self._stub_notes()
        positions = [node.position for node in sheet.nodes]
        positions += [
            place.position(km)
            for name, place in self.places.items()
            for km in (self._joints.lines[name].from_km, self._joints.lines[name].to_km)
        ]
        self.scale = DistanceScale(positions, self._needs())
        self.polylines = {laid: self._polyline(laid) for laid in self._track}

    def x_of(self, line: str, km: float) -> float:
        return float(self.scale(self.places[line].position(km)))

    def km_marks(self) -> list[tuple[float, str]]:
        """The x and km of the stations on the first line."""
        own = [one for one in self.stations if one.line == next(iter(self.places), None)]
        return [(round(float(self.scale(one.position)), 1), f"{one.km:.1f}") for one in own]

    def y_at(self, laid: Laid, x: float) -> float:
        xs, ys = zip(*self.polylines[laid], strict=True)
        return float(np.interp(x, xs, ys))

    @cached_property
    def shapes(self) -> Shapes:
        shapes = Shapes()
        for laid in self._track:
            (self._add_stub if laid.is_stub else self._add_segment)(shapes, laid)
        for node in self._sheet.nodes:
            self._add_node(shapes, node)
        for station in self.stations:
            self._add_station(shapes, station)
        return shapes

    def _signals_on(self, laid: Laid) -> Iterator[_Signal]:
        rising = self._joints.graph.segments[laid.segment.name]
        for way in (rising, rising.reverse):
            heading = way.direction * laid.sign
            for at_m, overlap_m in self._resources.fixed_signals(way).items():
                km = way.km_at(at_m)
                if is_used(laid, heading) or not any(one.km == round(km, 9) for one in laid.platforms):
                    overlap = f", overlap {overlap_m:g} m" * (overlap_m > 0)
                    name = self._joints.signal_names.get((laid.segment.name, round(km, 4), way.direction), "")
                    yield _Signal(laid.position(km), heading, f"Signal {name}at km {km:.3f}{overlap}")

    def _stations(self) -> Iterator[StationLabel]:
        listed: dict[str, tuple[Line, float]] = {}
        for line in map(self._joints.lines.__getitem__, self.places):
            listed = {row.name: (line, row.km) for row in reversed(line.stations)} | listed
        for name in dict.fromkeys([*self._platforms, *listed]):
            if platforms := self._platforms.get(name):
                ends = [end for one in platforms for end in _extent(*one)]
                position, own = (
                    round((min(ends) + max(ends)) / 2, 6),
                    [self._y[laid] for laid, _ in platforms],
                )
                line_name, km = platforms[0][0].segment.line, sum(platforms[0][1].ends_km) / 2
            else:
                position, own = self.places[listed[name][0].name].position(listed[name][1]), [0.0]
            if name in listed:
                line_name, km = listed[name][0].name, listed[name][1]
            here = [y for laid, y in self._y.items() if laid.left.position <= position <= laid.right.position]
            side = 1 if sum(y < min(own) for y in here) > sum(y > max(own) for y in here) else -1
            is_plain = line_name in (None, next(iter(self.places), None))
            on_line = "" if is_plain else f"{shortened(line_name or '', 14)} "
            yield StationLabel(position, name, f"{on_line}km {round(km, 2):g}", line_name, km, side)

    def _stub_notes(self) -> dict[Laid, str]:
        """Where each line's stubs lead: to the next station along them."""
        notes: dict[tuple[DrawnNode, str | None], tuple[Laid, str]] = {}
        for laid in (laid for laid in self._track if laid.is_stub):
            segment, node = laid.segment, _root(laid)
            way, km = (1, segment.from_km) if segment.from_node == node.name else (-1, segment.to_km)
            stations = self._joints.lines[segment.line].stations[::way] if segment.line else ()
            ahead = [one.station for one in laid.platforms] + [
                one.name for one in stations if (one.km - km) * way > 0
            ]
            notes.setdefault(
                (node, segment.line), (laid, ahead[0] if ahead else segment.line or segment.name)
            )
        return {laid: f"to {shortened(name, 20)}" for laid, name in notes.values()}

    def _edge(self, node: DrawnNode, side: int) -> float:
        return node.position + side * EDGE_KM * (node in self._throats)

    def _bends(self, laid: Laid) -> list[float]:
        """How far it runs along, at its left and its right end, to get between its node and its lane."""
        y = self._y[laid]
        return [abs(self._node_y.get(node, y) - y) * _SLOPE for node in (laid.left, laid.right)]

    def _margins(self, laid: Laid) -> list[float]:
        """How far a signal at each end is set back, to stand clear of the points."""
        return [
            max(bend, _LANE_PX * _SLOPE * isinstance(node.part, Switch | Crossing))
            for bend, node in zip(self._bends(laid), (laid.left, laid.right), strict=True)
        ]

    def _needs(self) -> Iterator[Need]:
        for node, throat in self._throats.items():
            yield self._edge(node, -1), self._edge(node, 1), throat.width
        for laid in self._track:
            low, high = self._edge(laid.left, 1), self._edge(laid.right, -1)
            if laid not in self._y:
                yield low, high, max(abs(self._node_y[laid.left] - self._node_y[laid.right]) * _SLOPE, 20.0)
            elif laid.is_stub:
                yield (
                    low,
                    high,
                    sum(self._bends(laid)) + _STUB_PX + 16 + text_width(self._notes.get(laid, "")),
                )
            else:
                yield from self._needs_along(laid, low, high)
        for side in (-1, 1):
            named = [(one.position, _name_width(one)) for one in self.stations if one.side == side]
            yield from ((a, b, (wide + other) / 2 + 12) for (a, wide), (b, other) in pairwise(named))

    def _needs_along(self, laid: Laid, low: float, high: float) -> Iterator[Need]:
        signals = self._signals[laid]
        extents = [[min(max(end, low), high) for end in _extent(laid, one)] for one in laid.platforms]
        for (start, end), platform in zip(extents, laid.platforms, strict=True):
            yield start, end, max(text_width(_platform_text(platform)) + 8, 30.0)
        marks = {signal.position for signal in signals} | {end for ends in extents for end in ends}
        stops = [low, *sorted(at for at in marks if low < at < high), high]
        widths = [0.0] * (len(stops) - 1)
        for end, node, bend, margin in zip(
            (0, -1), (laid.left, laid.right), self._bends(laid), self._margins(laid), strict=True
        ):
            has_signal = any(signal.position == node.position for signal in signals)
            widths[end] += margin + _SIGNAL_PX if has_signal and node.part else bend
        for at, heading, _ in signals:
            if low < at < high:
                widths[stops.index(at) - (heading < 0)] += _SIGNAL_PX
        yield from ((*ends, width + 4) for ends, width in zip(pairwise(stops), widths, strict=True))

    def _polyline(self, laid: Laid) -> list[Point]:
        left, right = (float(self.scale(self._edge(*end))) for end in ((laid.left, 1), (laid.right, -1)))
        if laid not in self._y:
            return [(left, self._node_y[laid.left]), (right, self._node_y[laid.right])]
        y, (first, last) = self._y[laid], self._bends(laid)
        if laid.is_stub and _root(laid) is laid.left:
            right = left + first + _STUB_PX
        elif laid.is_stub:
            left = right - last - _STUB_PX
        ends = [self._node_y.get(node, y) for node in (laid.left, laid.right)]
        return list(dict.fromkeys([(left, ends[0]), (left + first, y), (right - last, y), (right, ends[1])]))

    def _add_stub(self, shapes: Shapes, laid: Laid) -> None:
        heading = 1 if _root(laid) is laid.left else -1
        title = f"Continues as {laid.segment.name}"
        x, y = self.polylines[laid][::heading][-1]
        shapes.strokes.append(Stroke("track", self.polylines[laid], title))
        shapes.marks.append(Mark("onward", x, y, title, heading))
        if note := self._notes.get(laid):
            shapes.labels.append(Label("note", x + heading * (9 + text_width(note) / 2), y, note, title))

    def _add_segment(self, shapes: Shapes, laid: Laid) -> None:
        segment, points = laid.segment, self.polylines[laid]
        left, right = points[0][0], points[-1][0]
        title = f"{segment.name}: km {segment.from_km:g} to {segment.to_km:g}"
        title += f" of {segment.line}, track {segment.track}" if segment.line else ""
        title += f", {segment.kmh:g} km/h" if segment.kmh else ""
        gaps = sorted(
            float(self.scale(laid.position(km)))
            for gap in unwired_km(self._joints, laid.segment)
            for km in gap
        )
        for index, (start, end) in enumerate(pairwise(np.clip([left, *gaps, right], left, right).tolist())):
            if end > start:
                piece = clipped(points, start, end)
                shapes.strokes.append(
                    Stroke("unwired", piece, f"{title}, unwired")
                    if index % 2
                    else Stroke("track", piece, title)
                )
        first, last = self._margins(laid) if laid in self._y else (0.0, 0.0)
        taken = [left + first, right - last]
        for position, heading, about in self._signals[laid]:
            x = float(self.scale(position))
            if position == laid.left.position and laid.left.part:
                x = left + first + _SIGNAL_PX * (heading < 0)
            elif position == laid.right.position and laid.right.part:
                x = right - last - _SIGNAL_PX * (heading > 0)
            sides = [
                self._platform_side(laid, one)
                for one in laid.platforms
                if self.scale(_extent(laid, one)[0])
                < x + heading * _SIGNAL_PX / 2
                < self.scale(_extent(laid, one)[1])
            ]
            shapes.marks.append(
                Mark("signal", x, self.y_at(laid, x), about, heading, -(sides or [heading])[0])
            )
            taken.append(x)
        start, end = max(pairwise(sorted(taken)), key=lambda ends: ends[1] - ends[0])
        way = segment.preferred if segment.direction == "both" else segment.direction
        if way != "both" and end - start > 24 and laid in self._y:
            heading = laid.sign * (1 if way == "rising" else -1)
            shapes.marks.append(Mark("one_way", (start + end) / 2, self._y[laid], title, heading))

    def _add_node(self, shapes: Shapes, node: DrawnNode) -> None:
        part, x = node.part, float(self.scale(node.position))
        limit = f", {part.kmh:g} km/h when diverging" if part and part.kmh else ""
        if isinstance(part, Ladder):
            self._add_ladder(shapes, node, f"Ladder {node.name}{limit}" + ", with a flyover" * part.flyover)
        elif isinstance(part, Switch):
            y, leg = self._node_y[node], node.legs[part.diverging]
            shapes.marks.append(Mark("switch", x, y, f"Switch {node.name}{limit}"))
            if len(node.name) <= _LONGEST_POINTS:
                is_leg_below = self.y_at(leg, x - node.inner_side) > y
                shapes.labels.append(Label("note", x, y + (-10 if is_leg_below else 10), node.name))
        elif isinstance(part, Crossing):
            kind = {"none": "Diamond crossing", "single": "Single slip", "double": "Double slip"}[part.slips]
            title = f"{kind} {node.name}{limit}"
            shapes.marks.append(Mark("crossing", x, self._node_y[node], title))
            for slip in range(("none", "single", "double").index(part.slips)):
                ends = zip((part.one_side[slip], part.other_side[1 - slip]), (1, -1), strict=True)
                places = [(node.legs[name], x + side * node.inner_side * _SLIP_PX) for name, side in ends]
                shapes.strokes.append(
                    Stroke("track", sorted((at, self.y_at(leg, at)) for leg, at in places), title)
                )
        elif len(node.legs) == 1:
            (laid,) = node.legs.values()
            shapes.marks.append(
                Mark("buffer", x, self._y[laid], f"Buffer stop {node.name}", -node.inner_side)
            )

    def _add_ladder(self, shapes: Shapes, node: DrawnNode, title: str) -> None:
        throat, way = self._throats[node], node.inner_side
        left, right = (float(self.scale(self._edge(node, side))) for side in (-1, 1))
        shapes.boxes.append(
            Box("ladder", left, throat.top - 6, right - left, throat.bottom - throat.top + 12, title)
        )
        is_wired = not all(unwired_km(self._joints, laid.segment) for laid in node.legs.values())
        outer, stretch = left if way > 0 else right, way * (right - left) / throat.width
        for points in throat.polylines():
            placed = sorted((outer + stretch * x, y) for x, y in points)
            shapes.strokes.append(Stroke("track" if is_wired else "unwired", placed, title))

    def _platform_side(self, laid: Laid, platform: Platform) -> int:
        """Away from the middle of the station."""
        ys = [self._y[one] for one, _ in self._platforms[platform.station]]
        return -1 if self._y[laid] <= (min(ys) + max(ys)) / 2 else 1

    def _add_station(self, shapes: Shapes, station: StationLabel) -> None:
        for laid, platform in self._platforms.get(station.name, ()):
            first, last = self._bends(laid)
            within = self.polylines[laid][0][0] + first + 2, self.polylines[laid][-1][0] - last - 2
            left, right = np.clip(self.scale(_extent(laid, platform)), *within).tolist()
            y = self._y[laid] + self._platform_side(laid, platform) * (_PLATFORM_GAP_PX + _PLATFORM_PX / 2)
            length = f", {platform.usable_m:g} m" * (platform.usable_m < np.inf)
            title = f"{station.name}, platform {platform.name}{length}"
            box = Box(
                "platform",
                left,
                y - _PLATFORM_PX / 2,
                right - left,
                _PLATFORM_PX,
                title,
                _platform_text(platform),
            )
            shapes.boxes.append(box)
        x, half, side = float(self.scale(station.position)), _name_width(station) / 2, station.side
        near = [
            side * y
            for points in self.polylines.values()
            if points[0][0] < x + half and x - half < points[-1][0]
            for _, y in clipped(points, x - half, x + half)
        ]
        near += [
            side * y
            for node, throat in self._throats.items()
            if self.scale(self._edge(node, -1)) < x + half and x - half < self.scale(self._edge(node, 1))
            for y in (throat.top, throat.bottom)
        ]
        y = side * (max(near, default=0.0) + 33)
        shapes.labels.append(
            Label("station", x, y - 6, shortened(station.name, _LONGEST_STATION), station.name)
        )
        shapes.labels.append(Label("note", x, y + 7, station.place))


def _root(stub: Laid) -> DrawnNode:
    return stub.left if stub.left.legs else stub.right


def _extent(laid: Laid, platform: Platform) -> list[float]:
    """A platform that is given by one km is drawn to both sides of it, where trains stand."""
    reach_km = 0.0 if platform.km is None else (platform.length_m or 0.0) / 1000 or _HALF_PLATFORM_KM
    low_km, high_km = platform.ends_km
    return sorted((laid.position(low_km - reach_km), laid.position(high_km + reach_km)))


def _platform_text(platform: Platform) -> str:
    return shortened(platform.name, _LONGEST_PLATFORM) + f" · {platform.usable_m:.0f} m" * (
        platform.usable_m < np.inf
    )


def _name_width(station: StationLabel) -> float:
    return max(text_width(shortened(station.name, _LONGEST_STATION), "station"), text_width(station.place))
