"""Cuts a survey's edges, so that other track can join them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal, TypeVar

import numpy as np

from netsim.files.importers.survey.description import (
    Edge,
    End,
    Extent,
    Limit,
    Move,
    Node,
    Point,
    Span,
    Survey,
)
from netsim.files.importers.survey.geometry import positions_at
from netsim.model.systems import SystemName

_Stretch = TypeVar("_Stretch", Limit, Extent, Span[float], Span[SystemName])
_NEAR_END_M = 0.06


class CutSurvey:
    """``cuts_m`` gives places by edge. One at an end of its edge cuts nothing."""

    def __init__(self, survey: Survey, cuts_m: Mapping[str, Iterable[float]]) -> None:
        self._bounds_m: dict[str, list[float]] = {}
        edges, nodes = [], []
        for edge in survey.edges:
            inner_m = {at for at in cuts_m.get(edge.id, ()) if _NEAR_END_M < at < edge.length_m - _NEAR_END_M}
            self._bounds_m[edge.id] = bounds_m = [0.0, *sorted(inner_m), edge.length_m]
            parts = [
                _part(edge, self._name(edge.id, at), *ends_m) for at, ends_m in enumerate(pairwise(bounds_m))
            ]
            edges += parts if inner_m else [edge]
            nodes += [
                Node(later.id, [Move(End(one.id, "end"), End(later.id, "start"))])
                for one, later in pairwise(parts)
            ]
        for node in survey.nodes:
            moves = [
                move._replace(one=self._end(move.one), other=self._end(move.other)) for move in node.moves
            ]
            nodes.append(Node(node.name, moves))
        signals = [
            one._replace(edge=at[0], at_m=at[1])
            for one in survey.signals
            for at in [self.place(one.edge, one.at_m)]
        ]
        feeds = [
            one._replace(edge=at[0], at_m=at[1])
            for one in survey.substations
            for at in [self.place(one.edge, one.at_m)]
        ]
        self.survey = replace(survey, edges=edges, nodes=nodes, signals=signals, substations=feeds)

    def place(self, edge: str, at_m: float) -> tuple[str, float]:
        """The part on which a place now lies, and where on it."""
        bounds_m = self._bounds_m[edge]
        part = bisect_right(bounds_m, at_m, 1, len(bounds_m) - 1) - 1
        return self._name(edge, part), at_m - bounds_m[part]

    def end_at(self, edge: str, at_m: float, side: Literal["start", "end"]) -> End:
        """The part that starts, or that ends, at a cut."""
        bounds_m = self._bounds_m[edge]
        bound = bisect_left(bounds_m, at_m)
        bound = min((bound - 1, bound), key=lambda one: abs(bounds_m[one % len(bounds_m)] - at_m))
        return End(self._name(edge, min(max(bound - (side == "end"), 0), len(bounds_m) - 2)), side)

    def _end(self, end: End) -> End:
        return (
            End(self._name(end.edge, len(self._bounds_m[end.edge]) - 2), "end") if end.side == "end" else end
        )

    @staticmethod
    def _name(edge: str, part: int) -> str:
        return f"{edge} part {part + 1}" if part else edge


def _part(edge: Edge, name: str, from_m: float, to_m: float) -> Edge:
    def moved(rows: Sequence[_Stretch]) -> list[_Stretch]:
        return [
            row._replace(from_m=row.from_m - from_m, to_m=row.to_m - from_m)
            for row in rows
            if row.from_m < to_m and from_m < row.to_m
        ]

    at_m = np.array([from_m, *(point.at_m for point in edge.points if from_m < point.at_m < to_m), to_m])
    lat, lon = positions_at(edge.points, at_m)
    return replace(
        edge,
        id=name,
        length_m=to_m - from_m,
        points=list(map(Point, (at_m - from_m).tolist(), lat.tolist(), lon.tolist())),
        limits=moved(edge.limits),
        gradients=moved(edge.gradients),
        curves=moved(edge.curves),
        tunnels=moved(edge.tunnels),
        bridges=moved(edge.bridges),
        electrification=moved(edge.electrification),
    )
