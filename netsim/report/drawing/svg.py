"""A drawing as one SVG file, with no scripts and nothing from outside."""

import html
import re
import textwrap
from collections.abc import Iterator, Mapping

from netsim.report.drawing.shapes import Box, Label, Mark, Shapes, Stroke, shortened, text_width
from netsim.report.drawing.symbols import BOXES, FONTS, LADDER_FILL, MARKS, STROKES, TALL_MARKS
from netsim.report.plotting import INK

_MARGIN_PX, _LEAST_WIDTH_PX = 24.0, 480.0
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ANCHORS = {-1: ' text-anchor="end"', 0: "", 1: ' text-anchor="start"'}
_ON_A_LINE = ("signal", "one_way", "switch", "crossing", "buffer", "joint", "booster")
"""The marks that the key shows on a piece of track or wire."""


class SvgPage:
    """Takes the parts of a drawing from the top down."""

    def __init__(self, title: str = "", least_width: float = _LEAST_WIDTH_PX) -> None:
        title = shortened(title, 80)
        heading = f'<text x="{_MARGIN_PX}" y="30" font-size="16" font-weight="600">{_text(title)}</text>'
        self._parts = [heading] if title else []
        self._y = 44.0 if title else 0.0
        self._width = max(least_width, 1.4 * text_width(title, "station"))
        self._kinds: set[str] = set()

    def add_heading(self, text: str) -> None:
        place = f'x="{_MARGIN_PX}" y="{self._y + 18:.0f}"'
        self._parts += [
            f'<path d="M{_MARGIN_PX} {self._y:.0f}H9999" stroke="{LADDER_FILL}"/>',
            f'<text {place} font-size="12" font-style="italic">{_text(shortened(text, 70))}</text>',
        ]
        self._y += 26

    def add(self, shapes: Shapes, *, gap: float = 20.0, has_halos: bool = False) -> None:
        """With halos, the labels can be read over lines."""
        left, top, right, bottom = shapes.bounds()
        self._parts += [
            f'<g transform="translate({_MARGIN_PX - left:.0f} {self._y - top:.0f})" text-anchor="middle">',
            *_elements(shapes, has_halos),
            "</g>",
        ]
        self._kinds.update(shapes.kinds())
        self._y, self._width = self._y + bottom - top + gap, max(self._width, right - left)

    def add_key(self, meanings: Mapping[str, str]) -> None:
        """Explain those of these kinds that have been drawn."""
        key, x, y = Shapes(), 0.0, 0.0
        used = {kind: text for kind, text in meanings.items() if kind in self._kinds}
        for kind, text in used.items():
            if x + 30 + text_width(text) > self._width:
                x, y = 0.0, y + (24 if used.keys().isdisjoint(TALL_MARKS) else 32)
            if kind in BOXES:
                key.boxes.append(Box(kind, x, y - 5, 24, 10))
            elif kind in STROKES or kind in _ON_A_LINE:
                line = [(x, y), (x + (12 if kind == "buffer" else 24), y)]
                key.strokes.append(Stroke(kind if kind in STROKES else "track", line))
            if kind in MARKS:
                key.marks.append(Mark(kind, x + 12, y, size=0.7 if kind in TALL_MARKS else 1.0))
            key.labels.append(Label("note", x + 30, y, text, align=1))
            x += 42 + text_width(text)
        # Its bounds then start at the margin, and leave room for the symbols.
        key.labels += [Label("note", 0.0, -8.0, ""), Label("note", 0.0, y + 8, "")]
        self.add(key, gap=2.0)

    def add_note(self, text: str, kind: str = "note") -> None:
        """Add a paragraph."""
        for line in (
            textwrap.wrap(text, int(self._width / text_width(text, kind) * len(text))) if text else ()
        ):
            self.add(Shapes(labels=[Label(kind, 0.0, 0.0, line, align=1)]), gap=-3.0)

    @property
    def size(self) -> tuple[int, int]:
        return round(self._width + 2 * _MARGIN_PX), round(self._y + _MARGIN_PX / 2)

    def text(self) -> str:
        width, height = self.size
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                f'viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" fill="{INK}">',
                f'<rect width="{width}" height="{height}" fill="white"/>',
                *self._parts,
                "</svg>\n",
            ]
        )


def _elements(shapes: Shapes, has_halos: bool) -> Iterator[str]:
    for box in shapes.boxes:
        size = f'x="{box.x:.1f}" y="{box.y:.1f}" width="{box.width:.1f}" height="{box.height:.1f}"'
        text = _label(Label("platform", box.x + box.width / 2, box.y + box.height / 2, box.text))
        yield f"<g>{_title(box.title)}<rect {size} {BOXES[box.kind]}/>{text}</g>"
    if shapes.strokes:
        yield '<g fill="none" stroke-width="2" stroke-linejoin="round">'
        for kind, points, title in shapes.strokes:
            path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
            yield f'<polyline points="{path}" {STROKES[kind]}>{_title(title)}</polyline>'
        yield "</g>"
    for mark in shapes.marks:
        placing = (
            f"matrix({mark.size * mark.heading:g} 0 0 {mark.size * -mark.side:g} {mark.x:.1f} {mark.y:.1f})"
        )
        faint = ' stroke-opacity=".35"' * mark.is_faint
        yield f'<g transform="{placing}"{faint}>{_title(mark.title)}{MARKS[mark.kind]}</g>'
    yield (
        '<g stroke="white" stroke-width="3" stroke-linejoin="round" paint-order="stroke">'
        if has_halos
        else "<g>"
    )
    yield from filter(None, map(_label, shapes.labels))
    yield "</g>"


def _label(label: Label) -> str:
    size, colour, is_bold, _ = FONTS[label.kind]
    place = f'x="{label.x:.1f}" y="{label.y + 0.35 * size:.1f}"{_ANCHORS[label.align]}'
    weight, content = ' font-weight="600"' * is_bold, _text(label.text) + _title(label.title)
    return f'<text {place} font-size="{size}"{weight} fill="{colour}">{content}</text>' if label.text else ""


def _title(text: str) -> str:
    return f"<title>{_text(text)}</title>" if text else ""


def _text(text: str) -> str:
    return html.escape(_NOT_IN_XML.sub("\ufffd", text))
