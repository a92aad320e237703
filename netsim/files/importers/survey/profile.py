"""A chain's limits, gradients, curves, tunnels and coordinates, as the rows of its line."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from netsim.files.importers.survey.assumed import MODES
from netsim.files.importers.survey.chains import Chain, on_line
from netsim.files.importers.survey.description import Edge
from netsim.files.importers.survey.geometry import in_space, positions_at, simplified
from netsim.files.importers.survey.pieces import STEPS_PER_M, Piece, km_of
from netsim.units import KMH_PER_MS

T = TypeVar("T")
Run = tuple[int, int, T]
"""A value between two places of a line."""

LIMIT_GAP_M = 500
"""Over no more than this, the lower of the limits on each side holds."""
LATERAL_MS2 = 1.0
"""In a curve, where the limit is assumed."""
ON_SIGHT_MARGIN_M = 10
_DRAWN_WITHIN_M = 2.0


def line_row(chain: Chain) -> tuple[dict[str, Any], float]:
    """The line, and the metres of it that have an assumed limit."""
    radii = _laid(
        chain, lambda edge: ((*span[:2], max(abs(span.value), 10)) for span in edge.curves if span.value)
    )
    (rising, rising_m), (falling, falling_m) = (_limits(chain, way, radii) for way in ("rising", "falling"))
    both = _overlaid([*rising, *falling], chain.end, lambda kmh: (kmh[0], kmh[1]))
    slopes = [
        (start, end, -permille if piece.is_reversed else permille)
        for piece in chain.pieces
        for start, end, permille in _placed(piece, piece.edge.gradients)
    ]
    gradients = _overlaid(
        slopes, chain.end, lambda values: min(max(values[0], -500), 500) + 0.0 if values else 0.0
    )
    tunnels = _laid(chain, lambda edge: ((*extent, MODES[edge.mode].drag_factor) for extent in edge.tunnels))
    rows = {
        "speed_limits": [
            {"km": km_of(start), "kmh": kmh}
            for start, _, kmh in _merged((start, end, min(pair)) for start, end, pair in both)
        ],
        "special_limits": [
            _stretch(start, end, kmh=max(pair), direction="rising" if pair[0] > pair[1] else "falling")
            for start, end, pair in both
            if pair[0] != pair[1]
        ],
        "gradients": [{"km": km_of(start), "permille": value} for start, _, value in gradients]
        if slopes
        else [],
        "curves": [_stretch(start, end, radius_m=radius_m) for start, end, radius_m in radii],
        "tunnels": [_stretch(start, end, drag_factor=factor) for start, end, factor in tunnels],
        "coordinates": _coordinates(chain),
    }
    tracks = max((piece.track for piece in chain.loops), default=1)
    row = {
        "name": chain.name,
        "layout": "detailed",
        "tracks": tracks,
        "start_km": 0,
        "end_km": km_of(chain.end),
    }
    in_loops_m = sum(loop_kmh(piece)[1] for piece in chain.loops)
    if chain.pieces[0].edge.is_on_sight:
        row |= {"signalling": "moving_block", "safety_margin_m": ON_SIGHT_MARGIN_M}
    return row | {key: value for key, value in rows.items() if value}, max(rising_m, falling_m) + in_loops_m


def loop_kmh(piece: Piece) -> tuple[float, float]:
    """The one limit of a piece of a loop, and the metres over which it is assumed."""
    edge, figures = piece.edge, MODES[piece.edge.mode]
    if stated := [kmh for _, _, kmh in _placed(piece, (limit[:3] for limit in edge.limits))]:
        return min(max(min(stated), 1), 1000), 0.0
    curves = (
        _curve_kmh(max(abs(radius_m), 10)) for _, _, radius_m in _placed(piece, edge.curves) if radius_m
    )
    return min([figures.service_kmh if edge.is_service else figures.kmh, *curves]), piece.length_m


def _stretch(start: int, end: int, **values: object) -> dict[str, object]:
    return {"from_km": km_of(start), "to_km": km_of(end), **values}


def _placed(piece: Piece, spans: Iterable[tuple[float, float, T]]) -> Iterator[Run[T]]:
    for from_m, to_m, value in spans:
        start, end = sorted((piece.step_at(from_m), piece.step_at(to_m)))
        if start < end:
            yield start, end, value


def _laid(chain: Chain, spans_of: Callable[[Edge], Iterable[tuple[float, float, float]]]) -> list[Run[float]]:
    """The least value at each place that has one."""
    runs = [run for piece in chain.pieces for run in _placed(piece, spans_of(piece.edge))]
    return [run for run in _overlaid(runs, chain.end, _least) if run[2] < math.inf]


def _least(values: Sequence[float]) -> float:
    return min(values, default=math.inf)


def _overlaid(runs: Sequence[Run[float]], length: int, choose: Callable[[list[float]], T]) -> list[Run[T]]:
    """Runs from end to end of a line, each with what is chosen from the values that lie over it."""
    cuts = sorted({0, length, *(at for run in runs for at in run[:2])})
    values: list[list[float]] = [[] for _ in cuts[1:]]
    for start, end, value in runs:
        for index in range(bisect_left(cuts, start), bisect_left(cuts, end)):
            values[index].append(value)
    return _merged((*ends, choose(found)) for ends, found in zip(pairwise(cuts), values, strict=True))


def _merged(runs: Iterable[Run[T]]) -> list[Run[T]]:
    whole: list[Run[T]] = []
    for start, end, value in runs:
        whole.append((whole.pop()[0] if whole and whole[-1][2] == value else start, end, value))
    return whole


def _limits(chain: Chain, way: str, radii: Sequence[Run[float]]) -> tuple[list[Run[float]], float]:
    """The limits in one direction from end to end, and the metres over which they are assumed."""
    stated: list[Run[float]] = []
    usual = [(start, end, _curve_kmh(radius_m)) for start, end, radius_m in radii]
    for piece in chain.pieces:
        edge, figures = piece.edge, MODES[piece.edge.mode]
        own = (
            (limit.from_m, limit.to_m, min(max(limit.kmh, 1), 1000))
            for limit in edge.limits
            if on_line(limit.direction, piece) in ("both", way)
            or on_line(edge.direction, piece) not in ("both", way)
        )
        stated += _placed(piece, own)
        usual.append((piece.start, piece.end, figures.service_kmh if edge.is_service else figures.kmh))
    runs = _overlaid(stated, chain.end, _least)
    limits, assumed = [], 0
    for index, (start, end, kmh) in enumerate(runs):
        assumed += (end - start) * (kmh == math.inf)
        if kmh < math.inf:
            limits.append((start, end, kmh))
        elif 0 < index < len(runs) - 1 and end - start <= LIMIT_GAP_M * STEPS_PER_M:
            limits.append((start, end, min(runs[index - 1][2], runs[index + 1][2])))
        else:
            limits += [(max(a, start), min(b, end), value) for a, b, value in usual if a < end and start < b]
    return _overlaid(limits, chain.end, _least), assumed / STEPS_PER_M


def _curve_kmh(radius_m: float) -> float:
    """v = √(a R), to the 5 km/h below."""
    return 5 * (KMH_PER_MS * math.sqrt(LATERAL_MS2 * radius_m) // 5)


def _coordinates(chain: Chain) -> list[dict[str, float]]:
    """Enough rows to draw the line closely, with one at each node so that lines meet."""
    rows: dict[int, tuple[float, float]] = {}
    for piece in (piece for piece in chain.pieces if len(piece.edge.points) > 1):
        inner_m = (point.at_m for point in piece.edge.points if piece.from_m < point.at_m < piece.to_m)
        own_m = np.array([piece.from_m, *inner_m, piece.to_m])
        lat, lon = positions_at(piece.edge.points, own_m)
        for index in simplified(in_space(lat, lon), _DRAWN_WITHIN_M):
            rows[piece.step_at(float(own_m[index]))] = float(lat[index]), float(lon[index])
    return [
        {"km": km_of(at), "lat": round(north, 6), "lon": round(east, 6)}
        for at, (north, east) in sorted(rows.items())
    ]
