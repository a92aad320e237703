"""A ladder as points: tracks fan out on both sides of the crossovers that trains need between the rest."""

from collections.abc import Iterator
from itertools import product

from netsim.report.diagram.lanes import ladder_legs
from netsim.report.diagram.sheets import DrawnNode, Laid
from netsim.report.drawing.shapes import Point
from netsim.track.graph import applies

_MARGIN_PX = 4.0


class Throat:
    """Its x counts from the outer side."""

    def __init__(self, node: DrawnNode, y_of: dict[Laid, float], slope: float) -> None:
        self._y_of, self._slope = y_of, slope
        self._outer, self._inner = ladder_legs(node)
        outer_y, inner_y = ([y_of[laid] for laid in legs] for legs in (self._outer, self._inner))
        self.top, self.bottom = min(outer_y + inner_y), max(outer_y + inner_y)
        self._through = sorted(set(outer_y) & set(inner_y)) or inner_y
        self._crossovers = list(self._needed_crossovers())
        self._fans = [
            max((abs(y - self._joins(y)) for y in ys), default=0) * slope for ys in (outer_y, inner_y)
        ]
        self._middle = max((abs(end - start) * slope for start, end in self._crossovers), default=0.0)
        zones = [width for width in (*self._fans, self._middle) if width]
        self.width = sum(zones) + _MARGIN_PX * (len(zones) + 1) + _MARGIN_PX * (not zones)

    def polylines(self) -> Iterator[list[Point]]:
        start = _MARGIN_PX + (self._fans[0] and self._fans[0] + _MARGIN_PX)
        end = self.width - _MARGIN_PX - self._fans[1]
        yield from ([(0.0, y), (self.width, y)] for y in self._through)
        for legs, edge, toe, way in (
            (self._outer, 0.0, _MARGIN_PX + self._fans[0], -1),
            (self._inner, self.width, end, 1),
        ):
            for y in (self._y_of[laid] for laid in legs):
                if (joined := self._joins(y)) != y:
                    yield [(toe, joined), (toe + way * abs(y - joined) * self._slope, y), (edge, y)]
        yield from ([(start, one), (start + self._middle, other)] for one, other in self._crossovers)

    def _joins(self, y: float) -> float:
        return min(self._through, key=lambda through: abs(through - y))

    def _needed_crossovers(self) -> Iterator[tuple[float, float]]:
        """One each way across, for the moves that trains make unless the timetable names a platform."""
        moves = [
            (self._joins(self._y_of[outer]), self._joins(self._y_of[inner]))
            for outer, inner in product(self._outer, self._inner)
            if any(is_used(outer, heading) and is_used(inner, heading) for heading in (1, -1))
        ]
        if down := [y for move in moves if move[0] < move[1] for y in move]:
            yield min(down), max(down)
        if up := [y for move in moves if move[0] > move[1] for y in move]:
            yield max(up), min(up)


def is_used(laid: Laid, heading: int) -> bool:
    """Whether trains usually run this way on it."""
    directions = [laid.segment.direction, *(platform.direction for platform in laid.platforms)]
    return all(applies(direction, heading * laid.sign) for direction in directions)
