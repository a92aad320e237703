"""What a drawing is made of. Units are pixels, and y runs downwards. Titles are shown on hover.

Each ``kind`` is a key of a table in `symbols`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netsim.report.drawing.symbols import FONTS, TALL_MARKS

Point = tuple[float, float]


class Stroke(NamedTuple):
    """A polyline. In a drawing that is cut into rows, it runs from left to right."""

    kind: str
    points: list[Point]
    title: str = ""


class Box(NamedTuple):
    kind: str
    x: float
    y: float
    width: float
    height: float
    title: str = ""
    text: str = ""


class Mark(NamedTuple):
    """A symbol."""

    kind: str
    x: float
    y: float
    title: str = ""
    heading: int = 1
    """1 if it points to the right, and -1 to the left."""
    side: int = -1
    """-1 if it stands above the track, and 1 below."""
    is_faint: bool = False
    size: float = 1.0


class Label(NamedTuple):
    """Text, by its middle."""

    kind: str
    x: float
    y: float
    text: str
    title: str = ""
    align: int = 0
    """1 if ``x`` is its left end instead, and -1 if it is its right."""

    @property
    def width(self) -> float:
        return text_width(self.text, self.kind)

    @property
    def ends(self) -> tuple[float, float]:
        width = self.width
        left = self.x + (self.align - 1) * width / 2
        return left, left + width


@dataclass
class Shapes:
    strokes: list[Stroke] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, top, right and bottom, with room for the symbols beside the lines."""
        points = [
            (x, y + beside) for stroke in self.strokes for x, y in stroke.points for beside in (-16, 16)
        ]
        points += [
            (x, one.y + beside) for one in self.labels for x, beside in zip(one.ends, (-8, 8), strict=True)
        ]
        points += [
            (one.x, one.y + beside * one.size)
            for one in self.marks
            if one.kind in TALL_MARKS
            for beside in (-28, 24)
        ]
        xs, ys = zip(*points, strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    def kinds(self) -> Iterator[str]:
        """Those of its strokes, boxes and marks."""
        yield from (one.kind for one in self.strokes)
        yield from (one.kind for one in self.boxes)
        yield from (one.kind for one in self.marks)


def text_width(text: str, kind: str = "note") -> float:
    """A generous guess, as the font is the reader's. East Asian characters are square."""
    wide = 0 if text.isascii() else sum(ord(character) >= 0x2E80 for character in text)
    font = FONTS[kind]
    return font.size * (1.05 * wide + font.letter_width * (len(text) - wide))


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def clipped(points: list[Point], left: float, right: float) -> list[Point]:
    """The part of a polyline between two x."""
    xs, ys = zip(*points, strict=True)
    left, right = max(left, xs[0]), min(right, xs[-1])
    inside = [point for point in points if left < point[0] < right]
    return [(left, float(np.interp(left, xs, ys))), *inside, (right, float(np.interp(right, xs, ys)))]
