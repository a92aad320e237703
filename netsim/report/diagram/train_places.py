"""Where samples of trains lie on the sheets of the track diagram."""

from functools import cached_property

import numpy as np
import pandas as pd

from netsim.report.diagram.drawn_sheet import DrawnSheet
from netsim.report.diagram.sheets import DiagramSheet
from netsim.report.parts import Array


class TrainPlaces:
    """Takes rows of ``train_series``. Those of 0.1.0 have no segment, and go by line, km and track."""

    def __init__(self, series: pd.DataFrame) -> None:
        self._series, self._has_segments = series, "segment" in series

    def is_used(self, layout: DiagramSheet) -> bool:
        return not self._used.isdisjoint(layout.laid if self._has_segments else layout.places)

    @cached_property
    def _used(self) -> set[str]:
        return set(self._series["segment" if self._has_segments else "line"].unique())

    def rows_on(self, sheet: DrawnSheet) -> Array:
        column, names = ("segment", sheet.laid) if self._has_segments else ("line", sheet.places)
        return np.flatnonzero(self._series[column].isin(list(names)))

    def on(self, sheet: DrawnSheet, rows: Array) -> tuple[Array, Array, Array]:
        """The x, y and heading of these rows."""
        series = self._series.iloc[rows]
        x, y = (_by_segment if self._has_segments else _by_km)(sheet, series)
        # A train that stands faces the way that it came, and before its first move the way that it will go.
        trains = series["train"].to_numpy()
        moves = pd.Series(x).groupby(trains).diff()
        moves = moves.where(moves.abs() > 1e-6).groupby(trains).ffill().groupby(trains).bfill()
        return x, y, np.where(moves < 0, -1, 1)


def _by_segment(sheet: DrawnSheet, series: pd.DataFrame) -> tuple[Array, Array]:
    x, y = np.zeros((2, len(series)))
    offsets_m = series["offset_m"].to_numpy(float)
    for name, rows in series.groupby("segment", observed=True).indices.items():
        laid = sheet.laid[str(name)]
        ends = (laid.left.position, laid.right.position)[:: laid.sign]
        xs, ys = zip(*sheet.polylines[laid], strict=True)
        x[rows] = sheet.scale(np.interp(offsets_m[rows], (0.0, laid.segment.length_m), ends)).clip(
            xs[0], xs[-1]
        )
        y[rows] = np.interp(x[rows], xs, ys)
    return x, y


def _by_km(sheet: DrawnSheet, series: pd.DataFrame) -> tuple[Array, Array]:
    x, y = np.zeros((2, len(series)))
    for line, place in sheet.places.items():
        own = [laid for laid in sheet.laid.values() if laid.segment.line == line]
        is_on_line = (series["line"] == line).to_numpy()
        x[is_on_line] = sheet.scale(place.offset_km + place.sign * series["km"].to_numpy(float)[is_on_line])
        for track in {laid.segment.track for laid in own}:
            points = sorted(
                point for laid in own if laid.segment.track == track for point in sheet.polylines[laid]
            )
            rows = is_on_line & (series["track"] == track).to_numpy()
            xs, ys = zip(*points, strict=True)
            y[rows] = np.interp(x[rows], xs, ys)
    return x, y
