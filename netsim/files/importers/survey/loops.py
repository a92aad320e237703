"""Passing loops: track that leaves a single line, runs beside it and joins it again."""

import heapq
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, count
from typing import Generic, NamedTuple, TypeVar

W = TypeVar("W", bound=Hashable)

LENGTH_SHARE = 0.02
"""A loop is as long as the line beside it, to within this share."""
_LONGEST_M = 5000.0


class Loop(NamedTuple, Generic[W]):
    ways: list[W]
    beside: slice
    """The part of the path that it runs beside."""


def loops_beside(
    path: Sequence[W],
    onward: Callable[[W], Iterable[W]],
    length_m: Callable[[W], float],
    is_free: Callable[[W], bool],
) -> Iterator[Loop[W]]:
    """The shortest loop over free track from each turnout of a path. A way is a track, run one way."""
    index = {way: at for at, way in enumerate(path)}
    starts_m = [0.0, *accumulate(map(length_m, path))]
    for first, toe in enumerate(path, start=1):
        for turnout in (way for way in onward(toe) if way not in index and is_free(way)):
            order, seen = count(1), set[W]()
            queue = [(length_m(turnout), 0, [turnout])]
            while queue and queue[0][0] <= _LONGEST_M:
                run_m, _, ways = heapq.heappop(queue)
                if ways[-1] in seen:
                    continue
                seen.add(ways[-1])
                if joins := [index[way] for way in onward(ways[-1]) if index.get(way, 0) > first]:
                    beside_m = starts_m[joins[0]] - starts_m[first]
                    if abs(run_m - beside_m) <= LENGTH_SHARE * beside_m:
                        yield Loop(ways, slice(first, joins[0]))
                    break
                for way in (way for way in onward(ways[-1]) if way not in index and is_free(way)):
                    heapq.heappush(queue, (run_m + length_m(way), next(order), [*ways, way]))
