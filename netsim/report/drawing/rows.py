"""Cuts a long drawing into rows."""

import math
from collections.abc import Container, Iterable
from itertools import pairwise

from netsim.report.drawing.shapes import Mark, Shapes, clipped

Span = tuple[float, float]


def row_spans(shapes: Shapes, row_px: float, also_busy: Iterable[Span] = ()) -> list[Span]:
    """The x between which each row lies. The rows are about equal, and part where the lines are plain."""
    left, _, right, _ = shapes.bounds()
    busy = [*also_busy, *((box.x - 8, box.x + box.width + 8) for box in shapes.boxes)]
    busy += [(one.ends[0] - 2, one.ends[1] + 2) for one in shapes.labels]
    busy += [(mark.x - 13, mark.x + 13) for mark in shapes.marks if mark.kind not in ("one_way", "signal")]
    busy += [(a[0], b[0]) for one in shapes.strokes for a, b in pairwise(one.points) if a[1] != b[1]]
    plain, reached = [], left
    for start, end in sorted(busy):
        if start > reached > left:
            plain.append((reached, start))
        reached = max(reached, end)
    count = math.ceil((right - left) / row_px) if plain else 1
    wanted = (left + (right - left) * index / count for index in range(1, count))
    nearest = (
        min((min(max(at, low), high) for low, high in plain), key=lambda x: abs(x - at)) for at in wanted
    )
    return list(pairwise([-math.inf, *sorted(set(nearest)), math.inf]))


def row_of(shapes: Shapes, span: Span, unmarked: Container[str] = ()) -> Shapes:
    """An arrow shows where a stroke goes on in the next row, unless its kind is ``unmarked``."""
    start, end = span
    row = Shapes(
        [
            one
            if start <= one.points[0][0] and one.points[-1][0] <= end
            else one._replace(points=clipped(one.points, start, end))
            for one in shapes.strokes
            if one.points[0][0] < end and start < one.points[-1][0]
        ],
        [box for box in shapes.boxes if start <= box.x < end],
        [mark for mark in shapes.marks if start <= mark.x < end],
        [label for label in shapes.labels if start <= label.x < end],
    )
    ends = [one.points[-1] for one in row.strokes if one.points[-1][0] == end and one.kind not in unmarked]
    row.marks += [Mark("onward", x, y, "Continues in the next row") for x, y in ends]
    return row
