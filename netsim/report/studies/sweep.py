"""The page of `netsim sweep`."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, cycle, product
from typing import Any

import numpy as np
import pandas as pd

from netsim.report import plotting as plot
from netsim.report.charts.categorical import heat_map, histogram
from netsim.report.parts import Chart, Facts, Findings, Listing, Spec, Tile, section
from netsim.report.tables import is_share, pick, records
from netsim.report.words import axis_title, listed, number
from netsim.results.result import Result
from netsim.wording import count

_FIGURES = {
    "net_grid_kwh": "Net energy from the grid (kWh)",
    "min_voltage_v": "Lowest voltage (V)",
    "peak_kw": "Highest substation peak (kW)",
    "regeneration_used": "Regeneration used (%)",
    "mean_delay_s": "Mean delay (s)",
    "kwh_per_train_km": "Net energy (kWh/train-km)",
    "line_loss_kwh": "Line losses (kWh)",
    "max_rail_potential_v": "Highest rail potential (V)",
    "max_wire_temperature_c": "Highest wire temperature (°C)",
    "max_cable_temperature_c": "Highest cable temperature (°C)",
    "unbalance_percent": "Voltage unbalance (%)",
    "within_1_min": "Calls within 1 min (%)",
    "train_seconds": "Running time of all trains (s)",
    "train_mean_useful_voltage_v": "Lowest mean useful voltage of a train (V)",
    "checks_outside": "Checks outside their limit (number)",
}
_MOST_PAIRS = 10
_NOTHING = "all together"


def sweep(result: Result) -> Findings:
    figures, table = result.summary["sweep"], result.sweep
    drawer = _SweepCharts(table[table["status"] == "finished"], figures["axes"])
    varied = [*drawer.axes, *[count(figures["seeds"], "seed")] * bool(figures["seeds"])]
    answer = f"{figures['finished']:,} of {count(figures['scenarios'], 'scenario')} ran to the end"
    answer += f", over {listed(varied)}." if varied else "."
    lost = [f"{figures[status]:,} {status}" for status in ("stopped", "invalid", "failed") if figures[status]]
    warnings = [f"The figures leave out the scenarios that did not finish: {listed(lost)}."] if lost else []
    keys = ("scenario", *drawer.axes, "seed")
    axes = [(axis["name"], _described(axis)) for axis in figures["axes"]]
    unfinished = pick(table[table["status"] != "finished"], *keys, "status", "error")
    spread = result.tables.get("sweep_spread", pd.DataFrame({"figure": []}))
    listing = partial(Listing, verbatim=tuple(drawer.axes))
    blocks = (
        Facts("What was varied", axes) if axes else None,
        listing("Scenarios that did not finish", unfinished),
        listing("Results", pick(drawer.runs, *keys, *_FIGURES), "sweep.csv has more figures."),
        listing("Spread over the seeds", spread[spread["figure"].isin(_FIGURES)], is_open=False, digits=4),
        listing("Substations", result.tables.get("sweep_substations", pd.DataFrame()), is_open=False),
    )
    sections = [section("Effects", *drawer.charts()), section("Scenarios", *blocks)]
    shown = ("sweep", "sweep_spread", "sweep_substations")
    return Findings("Parameter sweep", answer, list(drawer.tiles()), sections, shown, warnings=warnings)


def _described(axis: dict[str, Any]) -> str:
    return f"{listed([*map(_level, axis['values'])], 20)}. Sets {listed(axis['keys'], 4)}."


class _SweepCharts:
    def __init__(self, runs: pd.DataFrame, axes: list[dict[str, Any]]) -> None:
        self.runs, self.axes = runs, {axis["name"]: axis for axis in axes}
        self._columns = {
            title: name for name, title in _FIGURES.items() if name in runs and runs[name].notna().any()
        }

    def tiles(self) -> Iterator[Tile]:
        for name, unit in (("net_grid_kwh", "kWh"), ("min_voltage_v", "V"), ("peak_kw", "kW")):
            if name in self._columns.values():
                low, high = records(self.runs.loc[[self.runs[name].idxmin(), self.runs[name].idxmax()]])
                extreme, row = ("highest", high) if name == "peak_kw" else ("lowest", low)
                choices = [f"{axis} = {_level(row[axis])}" for axis in self.axes]
                detail = f"{extreme} in scenario {row['scenario']}" + f": {listed(choices)}" * bool(choices)
                label = _FIGURES[name].removesuffix(f" ({unit})")
                yield Tile(label, f"{number(low[name])} to {number(high[name], unit)}", detail)

    def charts(self) -> Iterator[Chart]:
        if not self._columns:
            return
        chart = partial(Chart, resolvers={"figure": lambda name: _FIGURES.get(name, str(name))})
        varied = [name for name in self.axes if self.runs[name].nunique() > 1]
        if varied:
            splits = [name for name in varied if self.runs[name].nunique() <= len(plot.COLOURS)]
            views = [
                view for view in product(self._columns, varied, [*splits, _NOTHING]) if view[1] != view[2]
            ]
            caption = (
                "The mean over whatever else was varied. A band or whisker spans its lowest and highest."
            )
            pickers = ("figure", "against", "split")
            yield chart("effects", "Effect of each input", caption, self._effect, pickers, views)
        if pairs := list(combinations(varied, 2))[:_MOST_PAIRS]:
            views = [(title, *pair) for title in self._columns for pair in pairs]
            caption = "The mean over whatever else was varied. A blank has no scenario that finished."
            yield chart("map", "Two inputs together", caption, self._map, ("figure", "across", "down"), views)
        if "seed" in self.runs or not varied:
            yield chart("spread", "Spread over all scenarios", "", self._spread).by("figure", self._columns)

    def _values(self, title: str) -> "pd.Series[float]":
        name = self._columns[title]
        return self.runs[name] * (100 if is_share(name) else 1)

    def _levels(self, axis: str) -> list[Any]:
        """An axis's values among the finished scenarios: numbers rising, and labels as they were given."""
        levels = list(self.runs[axis].dropna().unique())
        return sorted(levels) if self.axes[axis]["numeric"] else levels

    def _effect(self, figure: str, against: str, split: str) -> Spec:
        levels, values = self._levels(against), self._values(figure)
        is_numeric = self.axes[against]["numeric"]
        parts = {"Mean": values}
        if split in self.axes:
            parts = {
                plot.label(f"{split} = {_level(level)}", 40): values[self.runs[split] == level]
                for level in self._levels(split)
            }
        traces = []
        for index, ((name, own), colour) in enumerate(zip(parts.items(), cycle(plot.COLOURS))):
            ranges = (
                own.groupby(self.runs[against], observed=True).agg(["mean", "min", "max"]).reindex(levels)
            )
            if is_numeric:
                traces += plot.banded(name, levels, ranges["mean"], ranges["min"], ranges["max"], colour)
            else:
                x = np.arange(len(levels)) + 0.5 * ((index + 0.5) / len(parts) - 0.5)
                traces.append(_whiskered(name, x, ranges, colour))
        title = plot.plain(axis_title(against))
        x_axis = plot.axis(title) if is_numeric else plot.name_axis(title, levels)
        return plot.figure(traces, x_axis, figure)

    def _map(self, figure: str, across: str, down: str) -> Spec:
        columns, rows = self._levels(across), self._levels(down)
        means = self._values(figure).groupby([self.runs[down], self.runs[across]], observed=True).mean()
        grid = means.unstack().reindex(index=rows, columns=columns)
        titles = (plot.plain(axis_title(across)), plot.plain(axis_title(down)), figure)
        return heat_map(grid, [*map(_level, columns)], [*map(_level, rows)], titles)

    def _spread(self, figure: str) -> Spec:
        return histogram(self._values(figure).dropna(), figure, "Scenarios (count)")


def _level(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _whiskered(name: str, x: Any, ranges: pd.DataFrame, colour: str) -> Spec:
    mean, low, high = (ranges[column].to_numpy(float) for column in ("mean", "min", "max"))
    whiskers = {"type": "data", "symmetric": False, "color": colour}
    whiskers |= {"array": high - mean, "arrayminus": mean - low}
    hover = plot.hover("%{fullData.name}: %{y:,.4~r}")
    return plot.markers(name, x, mean, colour, "circle", error_y=whiskers, hovertemplate=hover)
