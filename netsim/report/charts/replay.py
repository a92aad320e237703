"""The track diagram and the supply, on which the trains and the flows of power can be replayed.

The figure holds one instant. Under ``replay`` it carries all the others: for each trace that moves, its
columns, and the row at which each frame starts.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from netsim.report import plotting as plot
from netsim.report.charts.loads import readings
from netsim.report.charts.track_traces import FEEDER_PX, PLOT_PX, Wires, track_traces
from netsim.report.diagram.drawn_sheet import DrawnSheet
from netsim.report.diagram.train_places import TrainPlaces
from netsim.report.drawing.shapes import Shapes
from netsim.report.parts import Array, Chart, CodedTexts, Spec
from netsim.report.run_view import RunView
from netsim.report.words import duration

_MOST_TRAIN_ROWS, _MOST_DEVICE_ROWS = 150_000, 200_000
_UP, _DOWN, _LEFT, _RIGHT = 5, 6, 7, 8
"""Plotly's numbers for its marker symbols."""
_DRAWING, _RETURNING, _REFUSING = plot.ORANGE, plot.GREEN, plot.INK
_Moving = tuple[Spec, Array, dict[str, Any]]
"""A trace, the row at which each frame starts, and the columns that change, by attribute."""


def replay(run: RunView) -> Chart | None:
    if not run.has("train_series"):
        return None
    stage = _Stage(run)
    if not len(stage.times_s):
        return None
    views = [(name,) for name in stage.sheets]
    if not views:
        return None
    halted = [(stage.sheet_of(train["line"]),) for train in run.halted_trains()[:1]]
    caption = "An arrow is the head of a train. Drag the slider or play, and drag over the track to zoom. "
    caption += f"There is a frame every {duration(stage.step_s)}."
    if run.supply:
        caption += (
            " A substation's arrow points down while it feeds the line, and up while it takes power back."
        )
    preferred = [view for view in (*halted, *views) if view in views]
    resolvers = {"line": stage.sheet_of}
    return Chart(
        "replay", "Track, supply and trains", caption, stage.draw, ("line",), views, preferred, resolvers
    )


class _Stage:
    def __init__(self, run: RunView) -> None:
        self._run = run
        time_s, tick_s = run.samples["time_s"], run.scenario.step_s
        every = round(run.sample_step_s("trains") / tick_s)
        crowding = len(time_s) * every / _MOST_TRAIN_ROWS
        if run.supply and run.has("substation_series"):
            device_every = round(run.sample_step_s("substations") / tick_s)
            devices = len(run.table("substation_series")) + len(run.table("storage_series"))
            every, crowding = (
                math.lcm(every, device_every),
                max(crowding, devices * device_every / _MOST_DEVICE_ROWS),
            )
        if crowding > every:
            every *= math.ceil(plot.clock_step_s(crowding * tick_s, 1) / tick_s / every)
        self.step_s = every * tick_s
        ticks = np.rint((time_s - time_s[0]) / tick_s).astype(np.int64) + self._first_tick(tick_s)
        self.rows = np.flatnonzero(ticks % every == 0)
        self.times_s, self._frame = np.unique(time_s[self.rows], return_inverse=True)
        self._rounded_s = plot.rounded(self.times_s, 2)
        self._places = TrainPlaces(run.table("train_series").iloc[self.rows])
        self.sheets: dict[str, DrawnSheet] = {}
        for sheet in map(run.schematic.drawn, filter(self._places.is_used, run.schematic.layouts)):
            name = sheet.name
            while name in self.sheets:
                name += "′"
            self.sheets[name] = sheet

    def _first_tick(self, tick_s: float) -> int:
        """How many steps the first sample of a train lies after the first of the substations."""
        if not self._run.has("substation_series"):
            return 0
        first_s = self._run.table("substation_series")["time_s"].iloc[0]
        return round(float(self._run.samples["time_s"][0] - first_s) / tick_s)

    @cached_property
    def _devices(self) -> list[tuple[str, list[Any], Array, Array]]:
        """For substations and for stores: the kind, the rows of the model, and power and voltage by frame."""
        found = []
        for kind, key in (("substation", "substations"), ("storage", "storage")):
            if self._run.has(f"{kind}_series"):
                rows = list(getattr(self._run.supply, key))
                names = [row.name for row in rows]
                time_s, power_kw = readings(self._run, kind, names, "power_kw")
                at = np.searchsorted(time_s, self.times_s - 1e-6).clip(max=len(time_s) - 1)
                found.append(
                    (kind, rows, power_kw[at], readings(self._run, kind, names, "voltage_v").values[at])
                )
        return found

    def sheet_of(self, line: object) -> str:
        """The sheet that holds this line, or the start of this corridor. A sheet's name stands for itself."""
        corridor = self._run.corridors.by_name.get(str(line))
        name = corridor.members[0].line.name if corridor else str(line)
        return next((own for own, sheet in self.sheets.items() if name in sheet.places), str(line))

    def rows_on(self, name: str) -> Array:
        """Which of `rows` lie on a sheet."""
        return self._places.rows_on(self.sheets[name])

    def draw(self, line: str) -> Spec:
        run, sheet, here = self._run, self.sheets[line], self.rows_on(line)
        rows, frame = self.rows[here], self._frame[here]
        has_names = _names_fit(sheet)
        _, top, _, bottom = (sheet.shapes if has_names else Shapes(sheet.shapes.strokes)).bounds()
        wires = Wires(sheet, run.supply, top - 10) if run.supply else None
        moving = [*(self._sources(sheet, wires) if wires else ()), *self._trains(sheet, here)]
        intake_kw = np.bincount(frame, np.abs(run.samples["power_kw"][rows]) + 1, len(self.times_s))
        first = int(frame[-1]) if run.abort else int(intake_kw.argmax())
        still = [*track_traces(sheet), *(wires.traces() if wires else ()), *_key(run, sheet, bottom)]
        still.append(_station_names(sheet) if has_names else plot.STATION_ANCHOR)
        frames = [
            {"trace": len(still) + index, "starts": starts, "columns": columns}
            for index, (_, starts, columns) in enumerate(moving)
        ]
        layout = self._layout(sheet, moving, wires.top if wires else top, bottom)
        if not has_names:
            layout |= plot.under_stations(
                [(float(sheet.scale(one.position)), one.name) for one in sheet.stations] or [(0.0, "")]
            )
            layout["height"] += layout["margin"]["t"]
        return {
            "data": [*still, *(trace for trace, _, _ in moving)],
            "layout": layout,
            "replay": {"times": self._rounded_s, "first": first, "moving": frames},
        }

    def _trains(self, sheet: DrawnSheet, here: Array) -> Iterator[_Moving]:
        run, samples, rows = self._run, self._run.samples, self.rows[here]
        starts = np.searchsorted(self._frame[here], np.arange(len(self.times_s) + 1))
        x, y, heading = self._places.on(sheet, here)
        power_kw = plot.rounded(samples["power_kw"][rows])
        state = np.where(samples["refused_kw"][rows] > np.abs(power_kw) + 1, 2, power_kw < 0).astype(int)
        colours = CodedTexts(state, (_DRAWING, _RETURNING, _REFUSING))
        names = CodedTexts(samples["train"][rows], run.train_labels)
        hover = plot.hover("<b>%{text}</b>", "%{customdata:,} km/h")
        arrows = plot.markers(
            "Trains", [], [], plot.INK, "circle", size=14, showlegend=False, hovertemplate=hover
        )
        arrows["marker"]["line"] = {"color": plot.INK, "width": 1}
        columns = {"x": plot.rounded(x), "text": names, "marker.color": colours}
        symbols = np.where(heading > 0, _RIGHT, _LEFT)
        speed_kmh = plot.rounded(samples["speed_kmh"][rows])
        yield (
            arrows,
            starts,
            columns | {"y": plot.rounded(y), "marker.symbol": symbols, "customdata": speed_kmh},
        )
        bars = _bars("Train power", sheet, plot.INK, 0.006) | {"showlegend": False}
        yield bars, starts, columns | {"y": power_kw}
        if run.supply:
            dots = _dots("Train voltage", plot.INK, "circle")
            yield dots, starts, columns | {"y": plot.rounded(samples["voltage_v"][rows])}

    def _sources(self, sheet: DrawnSheet, wires: Wires) -> Iterator[_Moving]:
        for kind, rows, power_kw, voltage_v in self._devices:
            shown, x, wire_y = wires.places(rows)
            if not shown:
                continue
            here = [index for index, row in enumerate(rows) if row.line in wires.y]
            name, colour = ("Substation", plot.BLUE) if kind == "substation" else ("Store", plot.PURPLE)
            fixed = {"x": x, "text": [plot.plain(row.name) for row in shown]}
            starts = np.arange(len(self.times_s) + 1) * len(here)
            flat_kw = plot.rounded(power_kw[:, here].ravel())
            yield _bars(name, sheet, plot.tint(colour, 0.75), 0.016) | fixed, starts, {"y": flat_kw}
            live_v = np.where(voltage_v[:, here] > 0, voltage_v[:, here], np.nan)
            dots = _dots(f"{name} voltage", colour, "square") | fixed
            yield dots, starts, {"y": plot.rounded(live_v.ravel())}
            y = [y - 0.4 * FEEDER_PX for y in wire_y]
            flow = plot.markers("Flow", x, y, colour, "circle", showlegend=False, hoverinfo="skip")
            shapes = {"marker.symbol": np.where(flat_kw < 0, _UP, _DOWN), "marker.size": 11 * (flat_kw != 0)}
            yield flow, starts, shapes

    def _layout(self, sheet: DrawnSheet, moving: list[_Moving], top: float, bottom: float) -> Spec:
        def extent(axis: str) -> tuple[float, float]:
            values = np.concatenate([[], *(c["y"] for trace, _, c in moving if trace.get("yaxis") == axis)])
            values = values[~np.isnan(values)]
            return (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)

        has_supply = self._run.supply is not None
        left, _, right, _ = sheet.shapes.bounds()
        squeeze = 0.9 if right - left < 4 * PLOT_PX else 0.65
        heights = [min(squeeze * (bottom - top), 520.0), 170.0, *[120.0] * has_supply]
        domains = plot.panels(*heights, gap=0.04)
        low_kw, high_kw = extent("y3")
        axes = {
            "yaxis": {"domain": domains[0], "range": [bottom, top], "visible": False, "fixedrange": True},
            "yaxis3": plot.axis(
                "Power (kW)",
                domain=domains[1],
                range=[1.05 * min(low_kw, 0), 1.05 * max(high_kw, 1)],
                zeroline=True,
            ),
        }
        if has_supply:
            low_v, high_v = extent("y4")
            margin_v = 0.08 * (high_v - low_v) + 1
            axes["yaxis4"] = plot.axis(
                "Voltage (V)", domain=domains[2], range=[low_v - margin_v, high_v + margin_v]
            )
            if high_v > 4 * low_v > 0:
                axes["yaxis4"] |= {
                    "type": "log",
                    "range": [math.log10(0.8 * low_v), math.log10(1.2 * high_v)],
                    "dtick": "D2",
                }
        ticks = plot.spaced(sheet.km_marks(), 18)
        x_axis = plot.axis(
            f"Position on {plot.label(next(iter(sheet.places), sheet.name), 40)} (km), not to scale",
            range=[left - 12, right + 12],
            anchor="y4" if has_supply else "y3",
            tickvals=[x for x, _ in ticks],
            ticktext=[text for _, text in ticks],
            showgrid=False,
            ticks="outside",
        )
        return plot.layout(round(sum(heights) / 0.9) + 80, xaxis=x_axis, barmode="overlay", **axes)


def _bars(name: str, sheet: DrawnSheet, colour: str, share: float) -> Spec:
    left, _, right, _ = sheet.shapes.bounds()
    hover = plot.hover("<b>%{text}</b>: %{y:,} kW")
    return plot.bars(
        name,
        [],
        [],
        colour,
        width=share * (right - left),
        yaxis="y3",
        textposition="none",
        hovertemplate=hover,
    )


def _dots(name: str, colour: str, symbol: str) -> Spec:
    hover = plot.hover("<b>%{text}</b>: %{y:,} V")
    return plot.markers(
        name, [], [], colour, symbol, size=7, yaxis="y4", showlegend=False, hovertemplate=hover
    )


def _key(run: RunView, sheet: DrawnSheet, y: float) -> Iterator[Spec]:
    states = (("Train drawing", _DRAWING), ("Returning", _RETURNING), ("Braking, mostly refused", _REFUSING))
    for name, colour in states[: 3 if run.supply else 2]:
        yield plot.markers(name, [None], [None], colour, "triangle-right", size=12)
    for train in run.halted_trains()[:1]:
        if train["line"] in sheet.places:
            x = sheet.x_of(train["line"], train["km"])
            yield plot.markers("The run stopped", [x], [y], plot.INK, "x", hoverinfo="name", cliponaxis=False)


def _station_names(sheet: DrawnSheet) -> Spec:
    labels = [label for label in sheet.shapes.labels if label.kind == "station"]
    x, y = [round(label.x, 1) for label in labels], [label.y + 6 for label in labels]
    texts: Spec = {
        "text": [plot.plain(one.text) for one in labels],
        "hovertext": [plot.plain(one.title) for one in labels],
    }
    return plot.markers(
        "Station",
        x,
        y,
        plot.INK,
        "circle",
        mode="text",
        textfont={"size": 11},
        showlegend=False,
        cliponaxis=False,
        hovertemplate=plot.hover("%{hovertext}"),
        **texts,
    )


def _names_fit(sheet: DrawnSheet) -> bool:
    """Whether the names of the stations stay clear of each other when the sheet is as wide as the page."""
    left, _, right, _ = sheet.shapes.bounds()
    labels = [label for label in sheet.shapes.labels if label.kind == "station"]
    return all(
        abs(one.y - other.y) > 12
        or abs(one.x - other.x) * PLOT_PX / (right - left) > 0.45 * (one.width + other.width)
        for one, other in combinations(labels, 2)
    )
