"""Finding the track that lies near a place."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from netsim.files.importers.survey.description import Edge
from netsim.files.importers.survey.geometry import Array, in_space, positions_at

_STEP_M = 20.0


class Near(NamedTuple):
    """The nearest place of an edge."""

    away_m: float
    edge: Edge
    at_m: float


class Samples(NamedTuple):
    """Short, even steps along some edges."""

    edges: np.typing.NDArray[np.intp]
    middles: Array
    steps: Array
    """From the start of each to its end."""


class TrackIndex:
    def __init__(self, edges: Sequence[Edge]) -> None:
        self.edges = [edge for edge in edges if len(edge.points) > 1]

    @cached_property
    def samples(self) -> Samples:
        points = [
            in_space(
                *positions_at(
                    edge.points, np.linspace(0, edge.length_m, math.ceil(edge.length_m / _STEP_M) + 1)
                )
            )
            for edge in self.edges
        ]
        starts, ends = (
            np.concatenate([np.empty((0, 3)), *(own[part] for own in points)])
            for part in (np.s_[:-1], np.s_[1:])
        )
        owners = np.repeat(np.arange(len(points)), [len(own) - 1 for own in points])
        return Samples(owners, (starts + ends) / 2, ends - starts)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.samples.middles)

    def near(self, position: tuple[float, float], within_m: float) -> list[Near]:
        """Each edge within a distance of a latitude and longitude, the nearest first."""
        nearest: dict[str, Near] = {}
        for one in self.passes(position, within_m):
            nearest.setdefault(one.edge.id, one)
        return list(nearest.values())

    def passes(self, position: tuple[float, float], within_m: float) -> list[Near]:
        """The same, for each time that an edge comes within the distance."""
        place = in_space(*position)
        found = np.unique(self.samples.edges[self.tree.query_ball_point(place, within_m + _STEP_M)])
        nearest = (one for index in found for one in _nearest(self.edges[index], place, within_m))
        return sorted(nearest, key=lambda one: one.away_m)


def _nearest(edge: Edge, place: Array, within_m: float) -> Iterator[Near]:
    at_m, lat, lon = np.array(edge.points).T
    points = in_space(lat, lon) - place
    steps = np.diff(points, axis=0)
    shares = (-(points[:-1] * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-9)).clip(0, 1)
    away_m = np.linalg.norm(points[:-1] + shares[:, None] * steps, axis=1)
    inside = np.flatnonzero(away_m <= within_m)
    for run in np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1) if len(inside) else ():
        best = run[away_m[run].argmin()]
        yield Near(
            float(away_m[best]), edge, float(np.interp(best + shares[best], np.arange(len(at_m)), at_m))
        )
