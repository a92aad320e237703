"""One line of the single-line diagram in pixels. Track 1's wire is at y = 0, and the others lie below."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from netsim.model.sections import Section
from netsim.model.wiring import SAME_PLACE_KM, WireExtent
from netsim.report.drawing.rows import Span, row_of, row_spans
from netsim.report.drawing.shapes import Label, Mark, Shapes, Stroke, shortened, text_width
from netsim.report.drawing.symbols import STROKES, SYSTEM_COLOURS
from netsim.report.single_line.bays import Drop, km_text
from netsim.report.single_line.equipment import LINE_PX, LONGEST_NAME, Equipment, wire_y
from netsim.report.single_line.remarks import Remarks, Text
from netsim.report.single_line.scheme import Scheme
from netsim.report.single_line.spacing import Order, Position, Slot, Spacing, levels
from netsim.report.single_line.states import SupplyState
from netsim.report.words import SYSTEMS

ROW_PX = 960.0
_NEUTRAL_PX, _ISOLATOR_PX = 40.0, 16.0
_COMPANIONS = {"negative": -4.0, "return": 4.0}
"""The conductors that are drawn beside a wire, and how far below it."""
_UNMARKED = STROKES.keys() - {*SYSTEM_COLOURS, "dead", "high_voltage"}


def _start(km: float) -> Position:
    return Position.of(km, Order.START)


def _end(km: float) -> Position:
    return Position.of(km, Order.END)


class Strip:
    """The wires of a line, with its bays above and below them, and its sections and stations at the foot."""

    def __init__(
        self, scheme: Scheme, line: str, state: SupplyState, remarks: Remarks, px_per_km: float
    ) -> None:
        self._scheme, self._state, self._remarks = scheme, state, remarks
        self._line, self._pieces = scheme.feeding.lines[line], scheme.pieces.get(line, [])
        self._bays, self._boosters = scheme.bays.get(line, []), scheme.boosters.get(line, [])
        self._sections = scheme.feeding.on_line[line]
        self._gaps = list(self._unwired())
        self._tracks = sorted({piece.track for piece in self._pieces} | {track for track, *_ in self._gaps})
        self._equipment = Equipment(scheme, self._bays, state, remarks, wire_y(max(self._tracks, default=1)))
        self._legends = {section.name: self._legend(section) for section in self._sections}
        self._slots = list(self._all_slots())
        self._x = Spacing(self._slots, self._equipment.widths_px, self._needs()).fitted(ROW_PX, px_per_km)

    def rows(self) -> Iterator[Shapes]:
        shapes = Shapes()
        for piece in self._pieces:
            self._add_wire(shapes, piece)
        self._add_gaps(shapes)
        for at in self._boosters:
            x = self._x["booster", round(at.km, 6)]
            shapes.marks.append(
                Mark("booster", x, wire_y(at.track), f"Booster transformer at {km_text(at.km)}")
            )
        columns = {
            bay: [(self._x[bay, drop], drop) for drop in (*bay.drops, None) if (bay, drop) in self._x]
            for bay in self._bays
        }
        busy = self._equipment.add_to(shapes, columns)
        shapes.strokes.sort(key=lambda stroke: stroke.kind != "failed")
        left, _, right, _ = shapes.bounds()
        spans = row_spans(shapes, ROW_PX + (40 if right - left < ROW_PX + 40 else -40), busy)
        for span in spans:
            row = row_of(shapes, span, _UNMARKED)
            x = max(span[0], min(self._x.values())) - 12
            y = self._add_sections(row, span, spans, row.bounds()[3] + 5)
            self._add_stations(row, span, y)
            row.labels += [
                Label("note", x, wire_y(track), str(track), f"Track {track}", -1) for track in self._tracks
            ]
            yield row

    def _unwired(self) -> Iterator[tuple[int, Position, Position]]:
        """Each track's gaps. On a detailed line, a track after the first need not be there at all."""
        line = self._line
        low_km, high_km = self._scheme.feeding.extent_km(line)
        for track in range(1, 2 if line.is_detailed else line.tracks + 1):
            own = [one for one in self._sections if one.track in (None, track)]
            edges = [
                _start(low_km),
                *(at for one in own for at in (_start(one.from_km), _end(one.to_km))),
                _end(high_km),
            ]
            yield from ((track, a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b.km > a.km)
        for track in range(2, line.tracks + 1) if line.is_detailed else ():
            wires = sorted((one for one in self._pieces if one.track == track), key=lambda one: one.from_km)
            for one, other in pairwise(wires):
                if one.to_km == one.section.to_km < other.section.from_km == other.from_km:
                    yield track, _end(one.to_km), _start(other.from_km)

    def _all_slots(self) -> Iterator[Slot]:
        stretches = [(one.from_km, one.to_km) for one in self._pieces]
        stretches += [(one.from_km, one.to_km) for one in self._sections]
        stretches.append(self._scheme.feeding.extent_km(self._line))
        ends = {at for from_km, to_km in stretches for at in (_start(from_km), _end(to_km))}
        yield from (Slot(at, at, 3.0) for at in ends)
        for km in {round(at.km, 6) for at in self._boosters}:
            yield Slot(("booster", km), Position(km, Order.AFTER_START))
        for bay in self._bays:
            for drop in sorted(bay.drops, key=lambda drop: drop.place.track):
                order = Order.BEFORE_END if self._is_at_end(drop) else Order.AFTER_START
                yield Slot((bay, drop), Position.of(drop.place.km, order), bay=bay)
            if not any(abs(drop.place.km - bay.km) <= SAME_PLACE_KM for drop in bay.drops):
                yield Slot((bay, None), Position.of(bay.km, Order.IN_GAP), 3.0, bay)

    def _is_at_end(self, drop: Drop) -> bool:
        feeding, (section, track, km) = self._scheme.feeding, drop.place
        wires = feeding.extents(feeding.sections[section])
        return any(wire.track == track and abs(wire.to_km - km) <= SAME_PLACE_KM for wire in wires)

    def _needs(self) -> Iterator[tuple[Hashable, Hashable, float]]:
        yield from ((start, end, _NEUTRAL_PX) for _, start, end in self._gaps)
        for piece in self._pieces:
            if self._isolator(piece, piece.to_km):
                yield _end(piece.to_km), _start(piece.to_km), _ISOLATOR_PX
        for section in self._sections:
            if round(section.from_km, 6) < round(section.to_km, 6):
                yield _start(section.from_km), _end(section.to_km), _width(self._legends[section.name]) + 12

    def _isolator(self, piece: WireExtent, km: float) -> str | None:
        """The one at an end of this piece of wire, if the wire goes on beyond it."""
        name = self._scheme.isolators.get((piece.section.name, piece.track, round(km, 6)))
        wires = self._scheme.feeding.extents(piece.section) if name else ()
        return (
            name if any(one.track == piece.track and one.from_km < km < one.to_km for one in wires) else None
        )

    def _add_wire(self, shapes: Shapes, piece: WireExtent) -> None:
        section, y = piece.section, wire_y(piece.track)
        left, right = self._x[_start(piece.from_km)], self._x[_end(piece.to_km)]
        is_dead = self._scheme.is_dead(piece, self._state)
        title = f"Section {section.name}, track {piece.track}: km {piece.from_km:g} to {piece.to_km:g}"
        title += f", {SYSTEMS[section.system]}" + ", dead" * is_dead
        if self._remarks.fails(("section", section.name)):
            shapes.strokes.append(Stroke("failed", [(left, y), (right, y)]))
        shapes.strokes.append(Stroke("dead" if is_dead else section.system, [(left, y), (right, y)], title))
        for conductor in filter(_COMPANIONS.__contains__, section.conductors):
            beside = y + _COMPANIONS[conductor]
            shapes.strokes.append(Stroke(conductor, [(left, beside), (right, beside)]))
        if not self._isolator(piece, piece.from_km):
            shapes.marks.append(Mark("insulator", left, y, title))
        if name := self._isolator(piece, piece.to_km):
            state, beyond = (
                "open" if name in self._state.switches_open else "closed",
                self._x[_start(piece.to_km)],
            )
            middle, half = right + _ISOLATOR_PX / 2, _ISOLATOR_PX / 2
            shapes.marks.append(Mark(f"{state}_isolator", middle, y, f"Isolator {name}, {state}"))
            if beyond > middle + half:
                shapes.strokes.append(Stroke("cable", [(middle + half, y), (beyond, y)]))
        else:
            shapes.marks.append(Mark("insulator", right, y, title))

    def _add_gaps(self, shapes: Shapes) -> None:
        for track, start, end in self._gaps:
            left, right, y = self._x[start], self._x[end], wire_y(track)
            name = (
                "Neutral section"
                if (start.order, end.order) == (Order.END, Order.START)
                else "No contact line"
            )
            shapes.strokes.append(
                Stroke("neutral", [(left, y), (right, y)], f"{name}: km {start.km:g} to {end.km:g}")
            )

    def _legend(self, section: Section) -> list[list[Text]]:
        """The lines of text under a section."""
        dead = [
            self._scheme.is_dead(piece, self._state) for piece in self._pieces if piece.section is section
        ]
        about = SYSTEMS[section.system] + f", track {section.track}" * bool(section.track)
        first = [Text("place", shortened(section.name, LONGEST_NAME), section.name), Text("note", about)]
        first += [Text("failure", "Dead" if all(dead) else "Partly dead")] * any(dead)
        return list(filter(None, [first, self._remarks.texts(("section", section.name))]))

    def _add_sections(self, row: Shapes, span: Span, spans: Sequence[Span], top: float) -> float:
        """A rule under each section, with its name in each row that has room, or else in its longest."""
        shown = []
        for section in self._sections:
            left, right = self._x[_start(section.from_km)], self._x[_end(section.to_km)]
            lengths = [min(right, end) - max(left, start) for start, end in spans]
            if (length := lengths[spans.index(span)]) > 0:
                legend = self._legends[section.name]
                fits = length >= min(_width(legend), max(lengths))
                shown.append((max(left, span[0]), min(right, span[1]), (left, right), legend if fits else []))
        height = 10 + LINE_PX * max((len(legend) for *_, legend in shown), default=0)
        own_levels = levels([one[:2] for one in shown])
        for (left, right, ends, legend), level in zip(shown, own_levels, strict=True):
            y = top + level * height
            points = [
                *[(left, y - 4)] * (left in ends),
                (left, y),
                (right, y),
                *[(right, y - 4)] * (right in ends),
            ]
            row.strokes.append(Stroke("rule", points))
            for index, texts in enumerate(legend):
                x = max((left + right - _width([texts])) / 2, left)
                for kind, text, title in texts:
                    width = text_width(text, kind) + 4
                    row.labels.append(Label(kind, x + width / 2, y + 9 + index * LINE_PX, text, title))
                    x += width
        return top + height * (max(own_levels, default=0) + 1)

    def _add_stations(self, row: Shapes, span: Span, top: float) -> None:
        """In two tiers. A name that has room in neither is left to its tick."""
        at_km: dict[float, list[float]] = defaultdict(list)
        for slot in self._slots:
            at_km[slot.position.km].append(self._x[slot.key])
        kms = sorted(at_km)
        # Between two places, km runs from the last thing at one to the first at the next.
        knots = [(km + side * 1e-8, end(at_km[km])) for km in kms for side, end in ((-1, min), (1, max))]
        stations, reached = self._scheme.stations[self._line.name], [-np.inf, -np.inf]
        xs = np.interp([round(km, 6) for km, _ in stations], *np.array(knots).T).tolist()
        for x, (km, name) in zip(xs, stations, strict=True):
            if span[0] <= x < span[1]:
                label = Label("note", x, top + 15, shortened(name, LONGEST_NAME), f"{name}, {km_text(km)}")
                row.marks.append(Mark("station", x, top + 4, label.title, size=0.8))
                tier = next((tier for tier, end in enumerate(reached) if label.ends[0] > end), None)
                if tier is not None:
                    reached[tier] = label.ends[1]
                    row.labels.append(label._replace(y=label.y + tier * LINE_PX))


def _width(lines: Sequence[Sequence[Text]]) -> float:
    return max(sum(text_width(text, kind) + 4 for kind, text, _ in texts) for texts in lines)
