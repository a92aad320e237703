"""Cutting and turning the edges of a survey."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from netsim.files.importers.survey.description import Edge, Extent, Limit, Point, Span
from netsim.model.line import Direction

Row = TypeVar("Row", Span[Any], Limit, Extent)
OPPOSITE: dict[Direction, Direction] = {"rising": "falling", "falling": "rising", "both": "both"}


def part_of(edge: Edge, from_m: float, to_m: float, name: str) -> Edge:
    """A stretch of an edge, as an edge of its own."""

    def cut(rows: Iterable[Row]) -> list[Row]:
        return [
            row._replace(from_m=max(row.from_m, from_m) - from_m, to_m=min(row.to_m, to_m) - from_m)
            for row in rows
            if row.to_m > from_m and row.from_m < to_m
        ]

    return replace(
        edge,
        id=name,
        length_m=to_m - from_m,
        points=points_between(edge.points, from_m, to_m),
        limits=cut(edge.limits),
        gradients=cut(edge.gradients),
        curves=cut(edge.curves),
        tunnels=cut(edge.tunnels),
        bridges=cut(edge.bridges),
        electrification=cut(edge.electrification),
    )


def reversed_edge(edge: Edge) -> Edge:
    """The same track, measured from its other end."""

    def turned(rows: Sequence[Row]) -> list[Row]:
        length_m = edge.length_m
        return [row._replace(from_m=length_m - row.to_m, to_m=length_m - row.from_m) for row in rows[::-1]]

    return replace(
        edge,
        points=[point._replace(at_m=edge.length_m - point.at_m) for point in edge.points[::-1]],
        limits=[row._replace(direction=OPPOSITE[row.direction]) for row in turned(edge.limits)],
        gradients=[row._replace(value=-row.value) for row in turned(edge.gradients)],
        curves=turned(edge.curves),
        tunnels=turned(edge.tunnels),
        bridges=turned(edge.bridges),
        electrification=turned(edge.electrification),
        direction=OPPOSITE[edge.direction],
        preferred=OPPOSITE[edge.preferred],
    )


def points_between(points: Sequence[Point], from_m: float, to_m: float) -> list[Point]:
    """The polyline of a stretch, from end to end. Beyond the points given, it stays at the last."""
    if len(points) < 2:
        return []
    at_m, lats, lons = np.array(sorted(points)).T
    wanted_m = [from_m, *sorted({one for one in at_m.tolist() if from_m < one < to_m}), to_m]
    columns = (np.interp(wanted_m, at_m, values).tolist() for values in (lats, lons))
    return [Point(one - from_m, lat, lon) for one, lat, lon in zip(wanted_m, *columns, strict=True)]


def without(rows: Iterable[Row], gaps: Iterable[tuple[float, float]]) -> list[Row]:
    """What is left of the rows outside the gaps."""
    left = list(rows)
    for low_m, high_m in gaps:
        parts = (
            part
            for row in left
            for part in (
                row._replace(to_m=min(row.to_m, low_m)),
                row._replace(from_m=max(row.from_m, high_m)),
            )
        )
        left = [part for part in parts if part.to_m > part.from_m] if high_m > low_m else left
    return left
