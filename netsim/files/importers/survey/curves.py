"""Curve radii from a polyline."""

import math

import numpy as np

from netsim.files.importers.survey.description import Mode, Span
from netsim.files.importers.survey.geometry import Array, bearings

_SHORTEST_M: dict[Mode, float] = {"rail": 60, "metro": 40, "tram": 15}
"""Over less than this, bends that are only the error of the drawing do not cancel."""
_STRAIGHT_M = 4000
_ALIKE = 1.5
"""Neighbouring bends within this ratio are one curve."""


def curves_of(at_m: Array, lat: Array, lon: Array, mode: Mode) -> list[Span[float]]:
    """R = length / angle, between the middles of the polyline's steps, so that the whole turn is kept."""
    if len(at_m) < 3:
        return []
    middles_m, angles = ((at_m[1:] + at_m[:-1]) / 2).tolist(), np.unwrap(bearings(lat, lon)).tolist()
    shortest_m = _SHORTEST_M[mode]
    bends: list[tuple[float, float, float]] = []
    first = 0
    for last in range(1, len(middles_m)):
        from_m, to_m, turn = middles_m[first], middles_m[last], angles[last] - angles[first]
        if last < len(middles_m) - 1 and min(to_m - from_m, middles_m[-1] - to_m) < shortest_m:
            continue
        if to_m - from_m < shortest_m:
            from_m, to_m = 0.0, float(at_m[-1])
        if (
            bends
            and bends[-1][2]
            and 1 / _ALIKE < _curvature(from_m, to_m, turn) / _curvature(*bends[-1]) < _ALIKE
        ):
            from_m, _, earlier = bends.pop()
            turn += earlier
        bends.append((from_m, to_m, turn))
        first = last
    radii = [
        Span(*bend[:2], 1 / abs(one)) for bend in bends if abs(one := _curvature(*bend)) > 1 / _STRAIGHT_M
    ]
    return [span._replace(value=round(span.value, 1 - math.floor(math.log10(span.value)))) for span in radii]


def _curvature(from_m: float, to_m: float, turn: float) -> float:
    return turn / max(to_m - from_m, 1.0)
