"""A survey as something to search: the track near a point, and the moves from each track to the next."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from netsim.files.importers.gtfs.geometry import Array, degrees_of
from netsim.files.importers.survey.description import Edge, End, Survey
from netsim.files.importers.survey.geometry import in_space
from netsim.files.importers.survey.nearby import TrackIndex

Way = int
"""An edge run in one direction: twice its index, plus 1 if falling. So ``way ^ 1`` is its reverse."""

_HEADING_M = 10.0


class TrackMap:
    """Every edge must have its points."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.edges = survey, survey.edges
        self.index = {edge.id: index for index, edge in enumerate(self.edges)}
        self.lengths_m = np.repeat([edge.length_m for edge in self.edges], 2)
        """Of each way."""
        self._lines = [_polyline(edge) for edge in self.edges]
        self.nearby = TrackIndex(self.edges)
        joined = [way for arriving, leaving, _ in self.moves() for way in (arriving, leaving ^ 1)]
        self.dead_ends: NDArray[np.int64] = np.setdiff1d(np.arange(len(self.lengths_m)), joined)
        """The ways that lead nowhere."""

    def points(self, edge: int, at_m: Array | float) -> Array:
        along_m, points = self._lines[edge]
        return np.stack([np.interp(at_m, along_m, axis) for axis in points.T], axis=-1)

    def position(self, edge: int, at_m: float) -> tuple[float, float]:
        x, y, z = self.points(edge, at_m).tolist()
        return degrees_of((x, y, z))

    def along_m(self, way: Way, at_m: float) -> float:
        """Between metres from an edge's start and metres from where a train enters it, either way."""
        return float(self.lengths_m[way] - at_m if way & 1 else at_m)

    def heading(self, way: Way, at_m: float) -> Array:
        behind, ahead = self.points(way // 2, np.array([at_m - _HEADING_M, at_m + _HEADING_M]))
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

    @property
    def is_wrong_line(self) -> NDArray[np.bool_]:
        """For each way, whether trains usually run the other way."""
        return np.array([edge.preferred == other for edge in self.edges for other in ("falling", "rising")])


def unit_vector(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9))


def _polyline(edge: Edge) -> tuple[Array, Array]:
    at_m, lat, lon = np.array(edge.points).T
    return at_m, in_space(lat, lon)
