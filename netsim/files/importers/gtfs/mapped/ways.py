"""The cheapest ways over the map for one mode. A cost is in metres, and more on track that trains avoid."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.mapped.bridges import is_bridge
from netsim.files.importers.gtfs.mapped.candidates import Spot
from netsim.files.importers.gtfs.mapped.track_map import TrackMap, Way
from netsim.files.importers.gtfs.modes import ModeName
from netsim.files.importers.survey.assumed import MODES

_SERVICE, _WRONG_LINE, _OTHER_MODE, _UNWIRED = 0.4, 0.5, 0.3, 0.05
"""Each adds this share to the cost of a metre."""
_DIVERGING_M, _BRIDGE_M = 10.0, 300.0
_SHORTEST_RUN_M = 5.0
_CLEAR_M = 10.0
"""How far beyond the points the tail of a train stops, to reverse."""
UNMAPPED_FACTOR = 1.5
"""Mapped track is followed to its end if that costs less than this, for each metre that it gains."""


class Course(NamedTuple):
    """From one spot to another."""

    ways: tuple[Way, ...]
    length_m: float


class DeadEnd(NamedTuple):
    """Where mapped track gives out, and the cost that following it there saves."""

    spot: Spot | None
    gain_m: float


class Ways:
    def __init__(self, track: TrackMap, mode: ModeName) -> None:
        self._track, self._mode = track, mode
        extras = [
            _SERVICE * edge.is_service
            + _OTHER_MODE * (edge.mode != mode)
            + _UNWIRED * (not edge.electrification)
            for edge in track.edges
        ]
        self._rates = 1 + np.repeat(extras, 2) + _WRONG_LINE * track.is_wrong_line
        self._costs_m = self._rates * track.lengths_m + _BRIDGE_M * np.repeat(
            list(map(is_bridge, track.edges)), 2
        )
        moves = {
            (way, onward): self._costs_m[way] + _DIVERGING_M * is_diverging + 1e-3
            for way, onward, is_diverging in track.moves()
            if track.is_open(way) and track.is_open(onward)
        }
        # Each way has a second node, from which a search starts, so that it can come round to the way again.
        count = len(self._rates)
        starts, ends = np.array(list(moves), dtype=np.int32).reshape(-1, 2).T
        cells = np.concatenate((starts, starts + count)), np.tile(ends, 2)
        self._graph = csr_array((np.tile(list(moves.values()), 2), cells), shape=(2 * count, 2 * count))
        self._backwards = self._graph[:count, :count].T.tocsr()

    def costs_m(self, starts: Sequence[Spot], ends: Sequence[Spot], most_m: float) -> Array:
        """From each start to each end; infinite above ``most_m``."""
        costs_m = np.full((len(starts), len(ends)), math.inf)
        into_m = np.array([self._into_m(end) for end in ends])
        for row, start in enumerate(starts if ends else ()):
            reached_m, _ = self._search(start, most_m)
            costs_m[row] = reached_m[[end.way for end in ends]] + into_m
            for column, end in enumerate(ends):
                if end.way == start.way and self._ahead_m(start, end) > -_SHORTEST_RUN_M:
                    is_apart = self._ahead_m(start, end) >= _SHORTEST_RUN_M
                    costs_m[row, column] = into_m[column] - self._into_m(start) if is_apart else math.inf
        return np.where(costs_m <= most_m, costs_m, math.inf)

    def course(self, start: Spot, end: Spot, most_m: float) -> Course:
        if end.way == start.way and self._ahead_m(start, end) >= 0:
            return Course((start.way,), self._ahead_m(start, end))
        _, before = self._search(start, most_m)
        ways = [end.way]
        while (way := int(before[ways[-1]])) < len(self._rates):
            ways.append(way)
        length_m = self._track.lengths_m[[*ways[1:], start.way]].sum() + self._ahead_m(start, end)
        return Course((start.way, *ways[::-1]), float(length_m))

    def turning_m(self, start: Spot, end: Spot, train_m: float, most_m: float) -> float | None:
        """How far a train runs from one spot to another, straight on or with one reversal, if it can."""
        track, lengths_m = self._track, []
        if self.costs_m([start], [end], most_m).item() < math.inf:
            lengths_m.append(self.course(start, end, most_m).length_m)
        reached_m, _ = self._search(start, most_m)
        left_m = dijkstra(self._backwards, indices=[end.way], limit=most_m + self._costs_m.max())[0]
        back = np.arange(len(left_m)) ^ 1
        costs_m = reached_m[: len(back)] + (left_m - self._costs_m)[back] + self._into_m(end)
        costs_m[(track.lengths_m < train_m + _CLEAR_M) | (back == end.way)] = math.inf
        if costs_m[way := int(costs_m.argmin())] <= most_m:
            at_m = track.along_m(way, train_m + _CLEAR_M)
            there, again = (
                self.course(start, Spot(way, at_m), math.inf),
                self.course(Spot(way ^ 1, at_m), end, math.inf),
            )
            lengths_m.append(there.length_m + again.length_m - train_m)
        return min(lengths_m, default=None)

    def beside(self, spot: Spot, sign: int) -> Spot:
        """Just clear of a platform, ahead or behind, and short of the end of its edge."""
        way, length_m = spot.way, float(self._track.lengths_m[spot.way])
        along_m = self._track.along_m(*spot)
        room_m = length_m - along_m if sign > 0 else along_m
        along_m += sign * min(0.6 * MODES[self._mode].train_m, max(room_m - 1, room_m / 2))
        return Spot(way, round(self._track.along_m(way, along_m), 1))

    def last_towards(self, start: Spot, target: Array) -> DeadEnd:
        """The end of a track that leads from a spot towards a point, if there is one."""
        track, ends = self._track, self._track.dead_ends
        direct_m = UNMAPPED_FACTOR * math.dist(track.points(start.way // 2, start.at_m), target)
        reached_m, _ = self._search(start, direct_m)
        reached_m[start.way] = -self._into_m(start)
        way, gain_m = self._best(ends, reached_m[ends] + self._costs_m[ends], target, direct_m)
        return DeadEnd(None if way is None else Spot(way, track.along_m(way, track.lengths_m[way])), gain_m)

    def first_from(self, source: Array, end: Spot) -> DeadEnd:
        """The start of a track that leads from near a point to a spot, if there is one."""
        track, ends = self._track, self._track.dead_ends
        direct_m = UNMAPPED_FACTOR * math.dist(track.points(end.way // 2, end.at_m), source)
        left_m = dijkstra(self._backwards, indices=[end.way], limit=direct_m)[0] + self._into_m(end)
        way, gain_m = self._best(ends, left_m[ends ^ 1], source, direct_m)
        return DeadEnd(None if way is None else Spot(way ^ 1, track.along_m(way ^ 1, 0.0)), gain_m)

    def _best(
        self, ends: NDArray[np.int64], costs_m: Array, point: Array, direct_m: float
    ) -> tuple[Way | None, float]:
        track, best, most_m = self._track, None, direct_m
        for way, cost_m in zip(
            ends[costs_m < most_m].tolist(), costs_m[costs_m < most_m].tolist(), strict=True
        ):
            place = track.points(way // 2, track.along_m(way, track.lengths_m[way]))
            total_m = cost_m + UNMAPPED_FACTOR * math.dist(place, point)
            if total_m < most_m and not track.edges[way // 2].is_service:
                best, most_m = way, total_m
        return best, direct_m - most_m

    def _search(self, start: Spot, most_m: float) -> tuple[Array, NDArray[np.int32]]:
        """The cost from a spot to the start of each way, and the way before it."""
        into_m = self._into_m(start)
        costs_m, before = dijkstra(
            self._graph,
            indices=[start.way + len(self._rates)],
            limit=most_m + into_m + 1,
            return_predecessors=True,
        )
        return costs_m[0] - into_m, before[0]

    def _into_m(self, spot: Spot) -> float:
        return float(self._rates[spot.way] * self._track.along_m(*spot))

    def _ahead_m(self, start: Spot, end: Spot) -> float:
        return self._track.along_m(*end) - self._track.along_m(*start)
