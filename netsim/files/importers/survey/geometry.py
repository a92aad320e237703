"""Distances and shapes on the WGS 84 ellipsoid."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netsim.files.importers.survey.description import Point

Array = NDArray[np.float64]

_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694379990e-3


def in_space(lat: ArrayLike, lon: ArrayLike) -> Array:
    """Metres from the centre of the earth, so that neither the poles nor the date line is a special case."""
    north, east = np.radians(lat), np.radians(lon)
    normal_m = _EQUATORIAL_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(north) ** 2)
    across_m = normal_m * np.cos(north)
    up_m = normal_m * (1 - _ECCENTRICITY_SQUARED) * np.sin(north)
    return np.stack([across_m * np.cos(east), across_m * np.sin(east), up_m], axis=-1)


def simplified(points: Array, within_m: float) -> list[int]:
    """The vertices that keep a polyline within a distance of itself, by Douglas and Peucker's method."""
    kept, waiting = {0, len(points) - 1}, [(0, len(points) - 1)]
    while waiting:
        first, last = waiting.pop()
        if last - first < 2:
            continue
        offsets, chord = points[first + 1 : last] - points[first], points[last] - points[first]
        shares = (offsets @ chord / max(chord @ chord, 1e-9)).clip(0, 1)
        squares = ((offsets - shares[:, None] * chord) ** 2).sum(axis=1)
        if squares.max() > within_m**2:
            kept.add(furthest := first + 1 + int(squares.argmax()))
            waiting += [(first, furthest), (furthest, last)]
    return sorted(kept)


def chainage_m(lat: Array, lon: Array) -> Array:
    """How far along a polyline each vertex is. Over 10 km, a chord is a millimetre short of its arc."""
    chords_m = np.linalg.norm(np.diff(in_space(lat, lon), axis=0), axis=1)
    return np.concatenate([[0.0], np.cumsum(chords_m)])


def bearings(lat: Array, lon: Array) -> Array:
    """Of each short step along the last axis, in radians clockwise from north."""
    middle = np.radians(lat[..., 1:] + lat[..., :-1]) / 2
    squash = (1 - _ECCENTRICITY_SQUARED) / (1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2)
    east = ((np.diff(lon) + 180) % 360 - 180) * np.cos(middle)
    return np.asarray(np.arctan2(east, np.diff(lat) * squash))


def positions_at(points: Sequence[Point], at_m: Array) -> tuple[Array, Array]:
    """The latitudes and longitudes of places along a polyline."""
    own_m, lat, lon = np.array(points).T
    if np.ptp(lon) > 180:
        return np.interp(at_m, own_m, lat), (
            np.interp(at_m, own_m, np.unwrap(lon, period=360)) + 180
        ) % 360 - 180
    return np.interp(at_m, own_m, lat), np.interp(at_m, own_m, lon)
