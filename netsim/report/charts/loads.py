"""Substations and stores over time."""

from typing import NamedTuple

import numpy as np

from netsim.report import plotting as plot
from netsim.report.parts import Array, Chart, Spec, TimesOfDay
from netsim.report.run_view import RunView, codes
from netsim.report.words import duration, number
from netsim.results.tables.checks import rating_bases

_MOST_INTERVALS = 1400
_DEMAND_S = 900
ALL_SUBSTATIONS = "All together"


class Readings(NamedTuple):
    """A series of devices, with a row for each instant and a column for each device."""

    time_s: Array
    values: Array


def readings(run: RunView, kind: str, names: list[str], column: str) -> Readings:
    """One column of the series of the named substations or stores."""
    series = run.table(f"{kind}_series")
    time_s = series["time_s"].to_numpy()
    is_new = np.diff(time_s, prepend=-np.inf) > 0
    values = np.zeros((int(is_new.sum()), len(names)), np.float32)
    values[np.cumsum(is_new) - 1, codes(series[kind], names)] = series[column].to_numpy()
    return Readings(time_s[is_new], values)


class Intervals:
    """Equal intervals of a series, each reduced to a few figures. Instants with no sample count as zero."""

    def __init__(self, time_s: Array, step_s: float, least_s: float) -> None:
        self._samples = max(round(least_s / step_s), 1)
        self.length_s = self._samples * step_s
        # A sample is the mean of the step that ends at its time.
        index = ((time_s - step_s / 2) // self.length_s).astype(np.int64)
        self._starts = np.flatnonzero(np.diff(index, prepend=index[0] - 1))
        self._used = index[self._starts] - index[0]
        self._is_full = np.diff(self._starts, append=len(index)) >= self._samples
        self.middles_s = (index[0] + 0.5 + np.arange(self._used[-1] + 1)) * self.length_s

    def highest(self, values: Array) -> Array:
        peaks = np.maximum.reduceat(values, self._starts)
        return self._spread(np.where(self._is_full, peaks, np.maximum(peaks, 0)))

    def lowest(self, values: Array) -> Array:
        return -self.highest(-values)

    def mean(self, values: Array) -> Array:
        return self._spread(np.add.reduceat(values, self._starts, dtype=float) / self._samples)

    def _spread(self, values: Array) -> Array:
        spread = np.zeros(len(self.middles_s))
        spread[self._used] = values
        return spread


class _Power:
    """Draws any of the columns of a power series, thinned so that each peak stays."""

    def __init__(self, run: RunView, time_s: Array) -> None:
        start_s, end_s = run.supply_span_s
        step_s, span_s = run.sample_step_s("substations"), max(end_s - start_s, 1.0)
        self._fine = Intervals(time_s, step_s, plot.clock_step_s(span_s, _MOST_INTERVALS))
        mean_s = max(plot.clock_step_s(span_s, 120), min(plot.clock_step_s(span_s, 15), _DEMAND_S))
        self._coarse = Intervals(time_s, step_s, mean_s)
        self._fine_s = plot.rounded(self._fine.middles_s, 1)
        starts_s = self._coarse.middles_s - self._coarse.length_s / 2
        self._coarse_s = plot.rounded(np.append(starts_s, starts_s[-1] + self._coarse.length_s), 1)
        self._is_thinned = self._fine.length_s > step_s
        self.time_axis = plot.clock_axis(start_s, end_s)

    def traces(self, power_kw: Array) -> list[Spec]:
        hover = plot.hover("%{fullData.name}: %{y:,} kW at %{customdata}")
        fine: Spec = {"customdata": TimesOfDay(self._fine_s), "hovertemplate": hover}
        fine["width"] = 0.8 if self._is_thinned else 1.4
        highest_kw = plot.rounded(self._fine.highest(power_kw))
        if self._is_thinned:
            each = f"in each {duration(self._fine.length_s)}"
            lowest_kw = plot.rounded(self._fine.lowest(power_kw))
            band = {"fill": "tonexty", "fillcolor": plot.tint(plot.SKY, 0.45), "showlegend": False}
            traces = [
                plot.line(f"Lowest {each}", self._fine_s, lowest_kw, plot.SKY, showlegend=False, **fine),
                plot.line(f"Highest {each}", self._fine_s, highest_kw, plot.SKY, **fine) | band,
                plot.line(f"Range {each}", [None], [None], plot.SKY, width=8),
            ]
        else:
            traces = [plot.line("Power", self._fine_s, highest_kw, plot.SKY, **fine)]
        name = f"Mean over {duration(self._coarse.length_s)}"
        mean_kw = plot.rounded(np.pad(self._coarse.mean(power_kw), (0, 1), "edge"))
        steps: Spec = {"shape": "hv", "customdata": TimesOfDay(self._coarse_s), "hovertemplate": hover}
        return [*traces, plot.line(name, self._coarse_s, mean_kw, plot.BLUE, width=2, **steps)]

    def level(self, name: str, power_kw: float, unit: str, colour: str, dash: str) -> Spec:
        name, ends_s = f"{name}, {number(power_kw, unit)}", self.time_axis["range"]
        return plot.line(name, ends_s, [power_kw] * 2, colour, width=1.2, dash=dash, hoverinfo="name")


def by_loading(run: RunView) -> list[str]:
    """The substations, most loaded first: by share of their rating if all have one, else by need."""
    table, bases = run.table("substations"), rating_bases(run.scenario.network)
    rms_kw = table["rms_a"] * [bases[name][0] / 1000 for name in table["substation"]]
    needed_kw = rms_kw if run.is_of_old_rule else table["required_kw"]
    loading = needed_kw / table["rated_kw"] if table["rated_kw"].notna().all() else needed_kw
    return list(table["substation"].iloc[np.argsort(-loading.to_numpy(), kind="stable")])


def substation_load(run: RunView) -> Chart | None:
    """The chart of the substations' power over time."""
    if run.supply is None or not run.has("substation_series"):
        return None
    names = [substation.name for substation in run.supply.substations]
    time_s, power_kw = readings(run, "substation", names, "power_kw")
    drawer, totals = _Power(run, time_s), run.table("substations").set_index("substation")
    layout = plot.layout(
        xaxis=drawer.time_axis, yaxis=plot.axis("Power at the busbar (kW)", rangemode="tozero")
    )
    bases = rating_bases(run.scenario.network)

    def draw(substation: str) -> Spec:
        if substation not in names:
            return {"data": drawer.traces(power_kw.sum(axis=1)), "layout": layout}
        traces = drawer.traces(power_kw[:, names.index(substation)])
        peak_kw, rated_kw = totals["peak_kw"][substation], totals["rated_kw"][substation]
        traces.append(drawer.level("Peak", peak_kw, "kW", plot.INK, "dot"))
        if rated_kw > 0:
            _, unit = bases[substation]
            traces.append(drawer.level("Continuous rating", rated_kw, unit, plot.VERMILION, "dash"))
        return {"data": traces, "layout": layout}

    choices = list(dict.fromkeys([*[ALL_SUBSTATIONS] * (len(names) > 1), *names]))
    caption = "Power is positive when it is delivered to the line."
    if (step_s := run.sample_step_s("substations")) > run.scenario.step_s:
        caption += f" It was sampled every {duration(step_s)}; the dotted peak takes in every time step."
    chart, loaded = Chart("substation_load", "Substation load", caption, draw), by_loading(run)
    return chart.by("substation", choices, [loaded[0], choices[0], *loaded])


def storage(run: RunView) -> Chart | None:
    """The chart of a store's power and state of charge over time."""
    if run.supply is None or not run.has("storage_series"):
        return None
    stores = {store.name: store for store in run.supply.storage}
    names = list(stores)
    time_s, power_kw = readings(run, "storage", names, "power_kw")
    _, charge = readings(run, "storage", names, "state_of_charge")
    drawer, (upper, lower) = _Power(run, time_s), plot.panels(1, 1, gap=0.07)
    layout = plot.layout(
        500,
        xaxis=drawer.time_axis | {"anchor": "y"},
        yaxis=plot.axis("Power to the line (kW)", domain=lower),
        yaxis2=plot.axis("State of charge (%)", domain=upper, range=[-2, 102]),
    )

    def draw(store: str) -> Spec:
        column, traits = names.index(store), stores[store].traits
        kept = extremes(charge[:, column], _MOST_INTERVALS)
        x, y = plot.rounded(time_s[kept]), plot.rounded(100 * charge[kept, column], 1)
        hover = plot.hover("%{y} % at %{customdata}")
        state = plot.line(
            "State of charge", x, y, plot.GREEN, width=1, customdata=TimesOfDay(x), hovertemplate=hover
        )
        bounds = (100 * traits.min_state_of_charge, 100 * traits.max_state_of_charge)
        start_s, end_s = run.supply_span_s
        ends = plot.strokes((start_s, bound, end_s, bound) for bound in bounds)
        window = plot.line("Working window", *ends, plot.GREY, width=1, dash="dash", hoverinfo="skip")
        traces = [state | {"yaxis": "y2"}, window | {"yaxis": "y2"}, *drawer.traces(power_kw[:, column])]
        return {"data": traces, "layout": layout}

    caption = "A store that often stands at the top of its window is too small to take all that is offered."
    return Chart("storage", "Wayside storage", caption, draw).by("store", names)


def extremes(values: Array, groups: int) -> Array:
    """The positions of the first and last value, and of the lowest and highest in each of so many groups."""
    size = -(-len(values) // groups)
    grouped = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(grouped)) * size
    return np.unique(
        [0, *(starts + grouped.argmin(axis=1)), *(starts + grouped.argmax(axis=1)), len(values) - 1]
    )
