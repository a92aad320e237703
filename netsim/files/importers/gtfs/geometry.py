"""Positions on the earth, and distances along a shape."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float, float]
"""Metres from the centre of the earth, so that neither the poles nor the date line is a special case."""
Array = NDArray[np.float64]

_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694379990e-3


def point_at(latitude: str, longitude: str) -> Point | None:
    """The point on the WGS 84 ellipsoid, or None for a position that is blank, unreadable or 0, 0."""
    try:
        north, east = (math.radians(float(text.replace(",", "."))) for text in (latitude, longitude))
    except ValueError:
        return None
    if not (abs(north) <= math.pi / 2 and abs(east) <= 2 * math.pi) or north == east == 0:
        return None
    normal_m = _EQUATORIAL_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(north) ** 2)
    return (
        normal_m * math.cos(north) * math.cos(east),
        normal_m * math.cos(north) * math.sin(east),
        normal_m * (1 - _ECCENTRICITY_SQUARED) * math.sin(north),
    )


def degrees_of(point: Point) -> tuple[float, float]:
    """The latitude and longitude of a point on the ellipsoid."""
    x, y, z = point
    north = math.atan2(z, (1 - _ECCENTRICITY_SQUARED) * math.hypot(x, y))
    return math.degrees(north), math.degrees(math.atan2(y, x))


def locate(shape: Array, stops: Sequence[Point]) -> tuple[Array, Array]:
    """Each stop's distance along the shape, and its distance from it.

    The stops keep their order, so a shape that loops or doubles back is followed: of all the ways to put
    them on the shape in order, this is the one with the least total offset.
    """
    starts, spans = shape[:-1] - shape[0], np.diff(shape, axis=0)
    lengths_m = np.linalg.norm(spans, axis=1)
    chainage_m = np.cumsum(lengths_m) - lengths_m
    points = np.array(stops) - shape[0]

    def project(point: Array, pieces: slice) -> tuple[Array, Array]:
        to_point = point - starts[pieces]
        along = np.einsum("ij,ij->i", to_point, spans[pieces]) / np.maximum(lengths_m[pieces] ** 2, 1e-9)
        share = along.clip(0, 1)
        across = to_point - share[:, None] * spans[pieces]
        return share, np.sqrt(np.einsum("ij,ij->i", across, across))

    totals_m = [project(points[0], slice(None))[1]]
    for point in points[1:]:
        totals_m.append(np.minimum.accumulate(totals_m[-1]) + project(point, slice(None))[1])

    along_m, offset_m = np.empty(len(points)), np.empty(len(points))
    piece = len(spans) - 1
    for index in reversed(range(len(points))):
        piece = int(totals_m[index][: piece + 1].argmin())
        share, offset = project(points[index], slice(piece, piece + 1))
        along_m[index], offset_m[index] = chainage_m[piece] + share[0] * lengths_m[piece], offset[0]
    return along_m, offset_m
