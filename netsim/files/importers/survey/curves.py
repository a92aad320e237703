"""Curve radii from a polyline."""

import math
from itertools import pairwise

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
    for first, last in pairwise(_windows(middles_m, shortest_m)):
        from_m, to_m, turn = middles_m[first], middles_m[last], angles[last] - angles[first]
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
    radii = [
        Span(*bend[:2], 1 / abs(one)) for bend in bends if abs(one := _curvature(*bend)) > 1 / _STRAIGHT_M
    ]
    return [span._replace(value=round(span.value, 1 - math.floor(math.log10(span.value)))) for span in radii]


def _windows(middles_m: list[float], shortest_m: float) -> list[int]:
    """The steps between which a turn is measured."""
    cuts = [0]
    for last in range(1, len(middles_m)):
        is_long = middles_m[last] - middles_m[last - 1] >= shortest_m
        if is_long and cuts[1:] and middles_m[cuts[-1]] - middles_m[cuts[-2]] < 2 * shortest_m:
            cuts[-1] = last - 1  # What is left of a curve belongs to it, and not to the straight after it.
        behind_m, ahead_m = middles_m[last] - middles_m[cuts[-1]], middles_m[-1] - middles_m[last]
        if last == len(middles_m) - 1 or min(behind_m, ahead_m) >= shortest_m:
            cuts.append(last)
    return cuts


def _curvature(from_m: float, to_m: float, turn: float) -> float:
    return turn / max(to_m - from_m, 1.0)
