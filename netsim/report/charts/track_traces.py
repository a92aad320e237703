"""A sheet of the track diagram as plotly traces, with the supply above it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netsim.model.supply import Supply
from netsim.report import plotting as plot
from netsim.report.charts.line_profiles import SYMBOLS
from netsim.report.diagram.drawn_sheet import DrawnSheet
from netsim.report.drawing.shapes import Point
from netsim.report.drawing.symbols import LADDER_FILL, PLATFORM_FILL
from netsim.report.parts import Spec
from netsim.report.words import SYSTEMS

PLOT_PX = 950.0
"""About how wide the page draws a sheet."""
FEEDER_PX = 26.0
_SUPPLY_ROW_PX = 58.0
_LEAST_SCALE = 0.45
"""Signals and the names of platforms are left out of a sheet that is squeezed more than this."""


def track_traces(sheet: DrawnSheet) -> Iterator[Spec]:
    shapes = sheet.shapes
    left, _, right, _ = shapes.bounds()
    quiet: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip"}
    for kind, colour in (("ladder", LADDER_FILL), ("platform", PLATFORM_FILL)):
        outlines = [
            [(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)]
            for own, x, y, width, height, *_ in shapes.boxes
            if own == kind
        ]
        yield _lines(kind, outlines, colour, width=0, fill="toself", fillcolor=colour, **quiet)
    rails = [one.points for one in shapes.strokes if one.kind == "track"]
    rails += [[(one.x, one.y - 5), (one.x, one.y + 5)] for one in shapes.marks if one.kind == "buffer"]
    yield _lines("Track", rails, plot.GREY, width=1.6, **quiet)
    if unwired := [one.points for one in shapes.strokes if one.kind == "unwired"]:
        yield _lines("Unwired", unwired, plot.GREY, width=1.6, dash="3px,2px", hoverinfo="skip")
    has_room = _LEAST_SCALE * (right - left) < PLOT_PX
    platforms = [box for box in shapes.boxes if box.kind == "platform"]
    middles = [(box.x + box.width / 2, box.y + box.height / 2) for box in platforms]
    yield _named("Platform", middles, [box.title for box in platforms], PLATFORM_FILL, "square") | {
        "mode": "text" if has_room else "markers",
        "text": [plot.plain(box.text.rpartition(" · ")[0] or box.text) for box in platforms],
        "textfont": {"size": 8},
    }
    if has_room:
        signals = [mark for mark in shapes.marks if mark.kind == "signal"]
        heads = [(mark.x + 6 * mark.heading, mark.y + 7 * mark.side) for mark in signals]
        posts = [[(one.x, one.y), (one.x, y), (x, y)] for one, (x, y) in zip(signals, heads, strict=True)]
        yield _lines("Signal post", posts, plot.GREY, width=1, **quiet)
        yield _named("Signal", heads, [mark.title for mark in signals], plot.GREY, "circle")


def _named(name: str, places: list[Point], titles: list[str], colour: str, symbol: str) -> Spec:
    x, y = plot.rounded(places, 1).reshape(-1, 2).T
    texts: Spec = {"hovertext": list(map(plot.plain, titles)), "hovertemplate": plot.hover("%{hovertext}")}
    return plot.markers(name, x, y, colour, symbol, size=4, showlegend=False, **texts)


def _lines(name: str, polylines: list[list[Point]], colour: str, **settings: Any) -> Spec:
    points = [point for own in polylines for point in (*own, (np.nan, np.nan))]
    x, y = plot.rounded(points, 1).reshape(-1, 2).T
    return plot.line(name, x, y, colour, **settings)


class Wires:
    """The contact line of each line on a sheet. Lines that lie side by side have a row each."""

    def __init__(self, sheet: DrawnSheet, supply: Supply, above_y: float) -> None:
        self._sheet, self._supply = sheet, supply
        self._sections = [row for row in supply.sections if row.line in sheet.places]
        self.y: dict[str, float] = {}
        """By line."""
        spans: dict[str, tuple[float, float]] = {}
        for line in sheet.places:
            if ends := [
                sheet.x_of(line, km)
                for row in self._sections
                if row.line == line
                for km in (row.from_km, row.to_km)
            ]:
                spans[line] = low, high = min(ends), max(ends)
                beside = [
                    y
                    for other, y in self.y.items()
                    if spans[other][0] + 1 < high and low + 1 < spans[other][1]
                ]
                self.y[line] = min(beside, default=above_y + _SUPPLY_ROW_PX) - _SUPPLY_ROW_PX
        self.top = min(self.y.values(), default=above_y) - _SUPPLY_ROW_PX

    def places(self, rows: Any) -> tuple[list[Any], list[float], list[float]]:
        """Those of these installations that are on the sheet, with their x and the y of their wire."""
        here = [row for row in rows if row.line in self.y]
        return (
            here,
            [round(self._sheet.x_of(row.line, row.km), 1) for row in here],
            [self.y[row.line] for row in here],
        )

    def traces(self) -> Iterator[Spec]:
        x_of, supply = self._sheet.x_of, self._supply
        ends = plot.strokes(
            (x_of(row.line, row.from_km), self.y[row.line], x_of(row.line, row.to_km), self.y[row.line])
            for row in self._sections
        )
        texts = [f"{plot.plain(row.name)}, {SYSTEMS[row.system]}" for row in self._sections for _ in range(3)]
        wire = plot.line(
            "Supply section", *ends, plot.INK, width=1.5, text=texts, hovertemplate=plot.hover("%{text}")
        )
        yield wire | {
            "mode": "lines+markers",
            "marker": {"symbol": "line-ns-open", "size": 7, "color": plot.INK},
        }
        _, xs, ys = self.places((*supply.substations, *supply.storage, *supply.autotransformers))
        feeders = plot.strokes((x, y, x, y - FEEDER_PX) for x, y in zip(xs, ys, strict=True))
        yield plot.line("Feeder", *feeders, plot.INK, width=1, showlegend=False, hoverinfo="skip")
        for kind, colour in (
            ("substations", plot.BLUE),
            ("storage", plot.PURPLE),
            ("autotransformers", plot.INK),
        ):
            rows, xs, ys = self.places(getattr(supply, kind))
            if rows:
                yield plot.markers(
                    kind.capitalize(),
                    xs,
                    [y - FEEDER_PX for y in ys],
                    colour,
                    SYMBOLS[kind],
                    mode="markers+text" if len(rows) <= 14 and kind == "substations" else "markers",
                    text=[plot.label(row.name, 12) for row in rows],
                    hovertext=[plot.plain(row.name) for row in rows],
                    textposition="top center",
                    textfont={"size": 10, "color": colour},
                    cliponaxis=False,
                    showlegend=kind == "autotransformers",
                    hovertemplate=plot.hover("%{hovertext}"),
                )
        posts, xs, ys = self.places(supply.paralleling_posts)
        if posts:
            yield plot.markers("Paralleling post", xs, ys, plot.INK, "circle", size=6, hoverinfo="name")
