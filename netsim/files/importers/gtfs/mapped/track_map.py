"""A survey as something to search: the track near a point, and the moves from each track to the next."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from netsim.files.importers.gtfs.geometry import Array, Point
from netsim.files.importers.survey.description import Edge, End, Survey
from netsim.files.importers.survey.geometry import in_space

Way = int
"""An edge run in one direction: twice its index, plus 1 if towards its start. So ``way ^ 1`` is its reverse."""

_SAMPLE_M = 10.0
_BESIDE_M = (2.0, 30.0)
"""A parallel track at this distance is taken for part of the same railway."""
_PROBES = 8
_PARALLEL = 0.95
_CLEARLY_ASIDE = 0.4
_WAY_SIGN = {"both": 0, "rising": 1, "falling": -1}


class Nearest(NamedTuple):
    """The place on an edge that is nearest to a point."""

    edge: int
    at_m: float
    offset_m: float


class TrackMap:
    """Every edge must have its points."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.edges = survey, survey.edges
        self.index = {edge.id: index for index, edge in enumerate(self.edges)}
        self.lengths_m = np.repeat([edge.length_m for edge in self.edges], 2)
        """Of each way."""
        self._lines = [_polyline(edge) for edge in self.edges]
        counts = np.maximum(np.round(self.lengths_m[::2] / _SAMPLE_M), 1).astype(int)
        self._edge_of = np.repeat(np.arange(len(counts)), counts)
        self._first = np.cumsum(counts) - counts
        bounds = [
            self.points(edge, np.linspace(0, self.edges[edge].length_m, count + 1))
            for edge, count in enumerate(counts.tolist())
        ]
        self._samples = np.concatenate([(own[1:] + own[:-1]) / 2 for own in bounds])
        self._spans = np.concatenate([np.diff(own, axis=0) for own in bounds])
        self._tree = KDTree(self._samples)
        joined = [way for arriving, leaving, _ in self.moves() for way in (arriving, leaving ^ 1)]
        self.dead_ends: NDArray[np.int64] = np.setdiff1d(np.arange(len(self.lengths_m)), joined)
        """The ways that lead nowhere."""

    def points(self, edge: int, at_m: Array | float) -> Array:
        along_m, points = self._lines[edge]
        return np.stack([np.interp(at_m, along_m, axis) for axis in points.T], axis=-1)

    def along_m(self, way: Way, at_m: float) -> float:
        """Between metres from an edge's start and metres from where a train enters it, either way."""
        return float(self.lengths_m[way] - at_m if way & 1 else at_m)

    def heading(self, way: Way, at_m: float) -> Array:
        behind, ahead = self.points(way // 2, np.array([at_m - _SAMPLE_M, at_m + _SAMPLE_M]))
        return unit_vector(behind - ahead if way & 1 else ahead - behind)

    def is_open(self, way: Way) -> bool:
        return self.edges[way // 2].direction != ("rising" if way & 1 else "falling")

    def end_of(self, way: Way) -> End:
        """Where a train leaves the way."""
        return End(self.edges[way // 2].id, "start" if way & 1 else "end")

    def moves(self) -> Iterator[tuple[Way, Way, bool]]:
        """From a way to the next, and whether that diverges. One-way track is not heeded."""
        for node in self.survey.nodes:
            for move in node.moves:
                one, other = (2 * self.index[end.edge] + (end.side == "start") for end in move[:2])
                yield one, other ^ 1, move.is_diverging
                yield other, one ^ 1, move.is_diverging

    def distances_m(self, points: Array) -> Array:
        """Roughly, from each point to the nearest track."""
        return np.asarray(self._tree.query(points)[0])

    def near(self, point: Point, within_m: float) -> list[Nearest]:
        """The edges near a point, the nearest first."""
        found = []
        for edge in np.unique(self._edge_of[self._tree.query_ball_point(point, within_m)]).tolist():
            along_m, points = self._lines[edge]
            spans, offsets = np.diff(points, axis=0), np.array(point) - points[:-1]
            shares = ((offsets * spans).sum(axis=1) / np.maximum((spans**2).sum(axis=1), 1e-9)).clip(0, 1)
            across_m = np.linalg.norm(offsets - shares[:, None] * spans, axis=1)
            best = int(across_m.argmin())
            at_m = along_m[best] + shares[best] * (along_m[best + 1] - along_m[best])
            found.append(Nearest(edge, float(at_m), float(across_m[best])))
        return sorted(found, key=lambda one: one.offset_m)

    @cached_property
    def is_wrong_line(self) -> NDArray[np.bool_]:
        """For each way, whether trains usually run the other way.

        Where the map does not say, they keep to the side that they do where it says, or else to the right.
        """
        stated = np.array([_WAY_SIGN[edge.direction] or _WAY_SIGN[edge.preferred] for edge in self.edges])
        aside = self._aside()
        votes: dict[str, float] = defaultdict(float)
        for edge, vote in zip(self.edges, (stated * aside * self.lengths_m[::2]).tolist(), strict=True):
            votes[edge.mode] += vote
        hands = np.array([-1 if votes[edge.mode] < 0 else 1 for edge in self.edges])
        usual = np.where(stated, stated, aside * hands)
        return np.column_stack((usual < 0, usual > 0)).ravel()

    def _aside(self) -> Array:
        """For each edge, 1 if it lies to the right of the tracks beside it, -1 if to the left, or else 0."""
        counts = np.diff(self._first, append=len(self._edge_of))
        probes = (self._first[:, None] + counts[:, None] * (np.arange(_PROBES) + 0.5) / _PROBES).astype(int)
        probes = np.unique(probes)
        pairs = KDTree(self._samples[probes]).sparse_distance_matrix(self._tree, _BESIDE_M[1], output_type="ndarray")
        own, other = probes[pairs["i"]], pairs["j"]
        kinds = np.array(["" if edge.is_service else edge.mode for edge in self.edges])[self._edge_of]
        ahead, offsets = unit_vector(self._spans[own]), self._samples[other] - self._samples[own]
        left_m = (offsets * np.cross(unit_vector(self._samples[own]), ahead)).sum(axis=1)
        is_beside = (
            (kinds[own] == kinds[other])
            & (kinds[own] != "")
            & (np.abs(left_m) > _BESIDE_M[0])
            & (np.abs((offsets * ahead).sum(axis=1)) <= np.linalg.norm(self._spans[other], axis=1) / 2)
            & (np.abs((ahead * unit_vector(self._spans[other])).sum(axis=1)) > _PARALLEL)
        )
        to_left = np.bincount(self._edge_of[own], np.sign(left_m) * is_beside, len(counts))
        mean = to_left / np.bincount(self._edge_of[probes])
        return np.asarray(np.sign(mean) * (np.abs(mean) > _CLEARLY_ASIDE))


def unit_vector(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9))


def _polyline(edge: Edge) -> tuple[Array, Array]:
    at_m, lat, lon = np.array(edge.points).T
    return at_m, in_space(lat, lon)
