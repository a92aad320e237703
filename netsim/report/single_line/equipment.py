"""The busbars, breakers and devices of one line in pixels, and the grids and feeder lines over them."""

from collections.abc import Iterable, Mapping, Sequence

from netsim.report.drawing.rows import Span
from netsim.report.drawing.shapes import Box, Label, Mark, Point, Shapes, Stroke, shortened, text_width
from netsim.report.single_line.bays import ABOVE, BELOW, Bay, Device, Drop, Overhead, km_text
from netsim.report.single_line.remarks import Remarks, Text
from netsim.report.single_line.scheme import Scheme
from netsim.report.single_line.spacing import levels
from netsim.report.single_line.states import SupplyState
from netsim.report.words import listed

LINE_PX, LONGEST_NAME = 11.5, 22
_TRACK_PX = 18.0
_BREAKER_PX, _BUSBAR_PX, _BARE_BUSBAR_PX = 20.0, 36.0, 16.0
"""From the nearest wire."""
_SYMBOL_PX, _TEXT_PX = 34.0, 16.0
"""From the busbar to the middle of a symbol, and from that to its text."""


def wire_y(track: int) -> float:
    return (track - 1) * _TRACK_PX


class Equipment:
    """Text stands to the right of its symbol, and bays that would overlap stand further out."""

    def __init__(
        self, scheme: Scheme, bays: Sequence[Bay], state: SupplyState, remarks: Remarks, lowest_y: float
    ) -> None:
        self._scheme, self._state, self._remarks = scheme, state, remarks
        self._edges = {ABOVE: 0.0, BELOW: lowest_y}
        self._texts = {bay: self._blocks(bay) for bay in bays}
        self._risers: dict[str, Point] = {}
        self._device_widths = {
            bay: [self._device_width(*pair) for pair in zip(bay.devices, self._texts[bay], strict=False)]
            for bay in bays
        }
        self.widths_px = {
            bay: sum(self._device_widths[bay]) or _width(self._texts[bay][0]) - 8 for bay in bays
        }

    def _blocks(self, bay: Bay) -> list[list[Text]]:
        """The text of each of its devices, or its caption."""
        onward = [
            Text(
                "note", "to " + f"{shortened(line, LONGEST_NAME)}, " * (line != bay.line) + km_text(km), line
            )
            for line, km in bay.leads_to
            if not bay.is_bond or line in self._scheme.main_lines
        ][:3]
        if not bay.devices:
            name = [Text("place", shortened(text, LONGEST_NAME), bay.title) for text in bay.caption[:1]]
            return [[*name, *(Text("note", text) for text in bay.caption[1:]), *onward]]
        return [[*self._about(one), *(onward if one is bay.devices[-1] else ())] for one in bay.devices]

    def _about(self, device: Device) -> list[Text]:
        name = Text("name", shortened(device.owner[1], LONGEST_NAME), device.title)
        texts = [name, *(Text("note", note) for note in device.notes)]
        return [
            *texts,
            *[Text("failure", "Out of service")] * self._is_off(device),
            *self._remarks.texts(device.owner),
        ]

    def _is_off(self, device: Device) -> bool:
        return device.owner[0] == "equipment" and device.owner[1] in self._state.devices_off

    def _device_width(self, device: Device, texts: list[Text]) -> float:
        over = self._scheme.overheads.get(device.owner[1], ()) if device.owner[0] == "equipment" else ()
        blocks = [texts, *(self._overhead_texts(one) for one in over if len(one.equipment) == 1)]
        return _TEXT_PX + max(map(_width, blocks)) + 4

    def add_to(
        self, shapes: Shapes, columns: Mapping[Bay, Sequence[tuple[float, Drop | None]]]
    ) -> list[Span]:
        """Draw each bay, with its drops at these x. Returns the width that each takes."""
        spans = {}
        for bay, own in columns.items():
            left, right = min(x for x, _ in own), max(x for x, _ in own)
            spans[bay] = left - 8, max(right, (left + right) / 2 + self.widths_px[bay]) + 4
        for side in (ABOVE, BELOW):
            bays = [bay for bay in columns if bay.side == side]
            level_px = max((self._height(bay) for bay in bays), default=0.0) + 10
            for bay, level in zip(bays, levels([spans[bay] for bay in bays]), strict=True):
                self._add_bay(shapes, bay, columns[bay], level * level_px)
        if self._risers:
            self._add_overheads(shapes)
        return list(spans.values())

    def _height(self, bay: Bay) -> float:
        return max(12 + LINE_PX * max(map(len, self._texts[bay])), _SYMBOL_PX + 24 if bay.devices else 0.0)

    def _add_bay(
        self, shapes: Shapes, bay: Bay, columns: Sequence[tuple[float, Drop | None]], out_px: float
    ) -> None:
        side, edge = bay.side, self._edges[bay.side]
        has_breakers = side == ABOVE or any(drop.breaker is not None for drop in bay.drops)
        y = edge + side * (out_px + (_BUSBAR_PX if has_breakers else _BARE_BUSBAR_PX if bay.drops else 4.0))
        for x, drop in columns:
            if drop:
                self._add_drop(shapes, drop, x, y, edge + side * _BREAKER_PX)
        left, right = min(x for x, _ in columns), max(x for x, _ in columns)
        x = middle = (left + right) / 2
        for device, texts, width in zip(
            bay.devices, self._texts[bay], self._device_widths[bay], strict=False
        ):
            self._add_device(shapes, device, texts, (x, y), bay)
            right, x = max(right, x), x + width + 12
        title = bay.title + f", on to {listed([line for line, _ in bay.leads_to])}" * bool(bay.leads_to)
        if side == ABOVE:
            shapes.strokes.append(Stroke("busbar", [(left - 4, y), (right + 4, y)], title))
        elif right > left:
            shapes.strokes.append(Stroke("cable", [(left, y), (right, y)], title))
        if bay.leads_to:
            shapes.strokes.append(Stroke("cable", [(right, y), (right + 9, y)], title))
            shapes.marks.append(Mark("link", right + 9, y, title))
        if not bay.devices:
            texts = self._texts[bay][0]
            top = y + 11 if side == BELOW else y - LINE_PX * len(texts)
            _write(shapes, texts, middle - 8, top)

    def _add_drop(self, shapes: Shapes, drop: Drop, x: float, busbar_y: float, breaker_y: float) -> None:
        y, title = wire_y(drop.place.track), drop.title
        if drop.breaker is not None:
            state = "open" if drop.breaker in ("", *self._state.switches_open) else "closed"
            title += f", {state}" + (self._remarks.tips.get(drop.owner, "") if drop.owner else "")
            shapes.marks.append(Mark(f"{state}_breaker", x, breaker_y, title))
        if self._remarks.fails(drop.owner):
            shapes.strokes.append(Stroke("failed", [(x, busbar_y), (x, y)]))
        shapes.strokes.append(Stroke("cable", [(x, busbar_y), (x, y)], title))
        shapes.marks.append(Mark("joint", x, y))

    def _add_device(self, shapes: Shapes, device: Device, texts: list[Text], foot: Point, bay: Bay) -> None:
        (x, y), side = foot, bay.side
        middle = y + side * (_SYMBOL_PX if side == ABOVE else 18.0 if bay.drops else 30.0)
        if self._remarks.fails(device.owner):
            shapes.boxes.append(Box("failing", x - 13, middle - 25, 26, 50))
        if side == ABOVE or bay.drops:
            shapes.strokes.append(Stroke("cable", [(x, y), (x, middle)]))
        shapes.marks.append(Mark(device.symbol, x, middle, device.title, is_faint=self._is_off(device)))
        half = LINE_PX * (len(texts) - 1) / 2
        top = min(middle - half, y - 12 - 2 * half) if side == ABOVE else max(middle - half, y + 6)
        _write(shapes, texts, x + _TEXT_PX, top)
        if device.owner[0] == "equipment" and device.owner[1] in self._scheme.overheads:
            self._risers[device.owner[1]] = x, middle

    def _overhead_texts(self, overhead: Overhead) -> list[Text]:
        title = (
            f"{'Grid' if overhead.is_grid else 'Feeder line'} {overhead.name}: {listed(overhead.equipment)}"
        )
        texts = [Text("place", shortened(overhead.name, LONGEST_NAME), title), Text("note", overhead.note)]
        return [*texts, *(self._remarks.texts(("grid", overhead.name)) if overhead.is_grid else ())]

    def _add_overheads(self, shapes: Shapes) -> None:
        own = list(dict.fromkeys(one for name in self._risers for one in self._scheme.overheads[name]))
        spans, blocks = [], []
        for overhead in own:
            xs = [self._risers[name][0] for name in overhead.equipment if name in self._risers]
            elsewhere = [name for name in overhead.equipment if name not in self._risers]
            texts = self._overhead_texts(overhead)
            texts += [Text("note", f"to {shortened(listed(elsewhere), LONGEST_NAME)}")] * bool(elsewhere)
            blocks.append(texts)
            spans.append((min(xs), max(*xs, min(xs) + _TEXT_PX + _width(texts))))
        bottom, level_px = shapes.bounds()[1] - 4, 14 + LINE_PX * max(map(len, blocks))
        for overhead, texts, level in zip(own, blocks, levels(spans), strict=True):
            self._add_overhead(shapes, overhead, texts, bottom - level * level_px)

    def _add_overhead(self, shapes: Shapes, overhead: Overhead, texts: list[Text], y: float) -> None:
        feet = sorted(self._risers[name] for name in overhead.equipment if name in self._risers)
        title, left, right = texts[0].title, feet[0][0], feet[-1][0]
        shapes.strokes += [Stroke("cable", [foot, (foot[0], y)], title) for foot in feet]
        if len(feet) < len(overhead.equipment):
            right += 44
            shapes.marks.append(Mark("link", right, y, title))
        if right > left:
            shapes.strokes.append(Stroke("high_voltage", [(left, y), (right, y)], title))
            shapes.marks += [Mark("joint", x, y) for x, _ in feet]
        if overhead.is_grid:
            if self._remarks.fails(("grid", overhead.name)):
                shapes.boxes.append(Box("failing", left - 13, y - 31, 26, 26))
            shapes.strokes.append(Stroke("cable", [(left, y), (left, y - 18)]))
            shapes.marks.append(Mark("grid", left, y - 18, title))
        else:
            state = "open" if overhead.name in self._state.switches_open else "closed"
            shapes.marks.append(Mark(f"{state}_breaker", left + 20, y, f"{title}, {state}"))
        _write(shapes, texts, left + _TEXT_PX, y - 1 - LINE_PX * len(texts))


def _width(texts: Iterable[Text]) -> float:
    return max((text_width(text, kind) for kind, text, _ in texts), default=0.0)


def _write(shapes: Shapes, texts: Iterable[Text], x: float, top: float) -> None:
    shapes.labels += [
        Label(kind, x, top + index * LINE_PX, text, title, 1)
        for index, (kind, text, title) in enumerate(texts)
    ]
