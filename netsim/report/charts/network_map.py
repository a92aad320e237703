"""The map of a run, coloured by voltage, load or refused energy."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsim.model.supply import Section
from netsim.model.systems import STANDARD_LIMITS
from netsim.report import plotting as plot
from netsim.report.drawing.shapes import Label
from netsim.report.drawing.symbols import FONTS
from netsim.report.map.lettering import MOST_NAMED, Lettering
from netsim.report.map.plan import MapPlan, Site
from netsim.report.parts import Array, Chart, CodedTexts, Spec
from netsim.report.run_view import RunView
from netsim.report.words import SYSTEMS, number

_PLOT_PX, _MARGINS_PX = (810.0, 760.0), (70.0, 40.0)
_MARGIN = {"l": 64, "r": 166, "t": 16, "b": 44}
_STRETCH_PX = 14.0
"""Results are gathered over stretches of about this length, or the colours would only speckle."""
_STEP_KM = 0.2
"""A train may be booked this far beyond the section that fed it during the step."""
_SHADES = ("#e6d839", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154")
"""Viridis, from the best class to the worst."""
_UNUSED = "#c5cbd2"
_CAPTION = (
    "The darker and wider the line, the worse. Voltage is the lowest that any train met. Load is the "
    "energy that trains drew, and refused energy is the regeneration that they burnt, for each km of line."
)


class _Colouring(NamedTuple):
    title: str
    unit: str
    values: Array
    """For each stretch; NaN where no train ran."""
    is_low_bad: bool = False


def network_map(run: RunView) -> Chart | None:
    if not run.has("along_line") or all(len(line.coordinates) < 2 for line in run.scenario.network.lines):
        return None
    atlas = _Atlas(run)
    if not atlas.colourings:
        return None
    return Chart("network_map", "Map", f"{_CAPTION} {atlas.plan.credit}", atlas.draw).by(
        "colour", atlas.colourings
    )


class _Atlas:
    def __init__(self, run: RunView) -> None:
        self._run, self.plan = run, MapPlan(run.scenario.network)
        self._frame = self.plan.frame(_PLOT_PX, _MARGINS_PX)
        self._is_crowded = max(len(self.plan.stations), len(self.plan.substations)) > MOST_NAMED
        self._stretches = self._gathered(run.table("along_line"))
        self.colourings = {name: one for name, one in self._colourings() if np.isfinite(one.values).any()}

    def _gathered(self, bins: pd.DataFrame) -> pd.DataFrame:
        """A row for each stretch that trains used. No stretch has two systems."""
        is_used = (
            (bins["intake_kwh"] + bins["regen_generated_kwh"] > 0).groupby(bins["line"]).transform("any")
        )
        bins = bins[is_used & bins["line"].isin(list(self.plan.lines))].reset_index(drop=True)
        km, columns = bins["km"].to_numpy(), np.zeros((3, len(bins)))
        systems = np.full(len(bins), "", object)
        lowest_v = bins.reindex(columns=["min_voltage_v"])["min_voltage_v"].to_numpy(float)
        for name, rows in bins.groupby("line").indices.items():
            own, line = km[rows], self.plan.lines[str(name)]
            middles = (own[1:] + own[:-1]) / 2
            count = max(round((own[-1] - own[0]) * self._frame.px_per_km / _STRETCH_PX), 1)
            parts = np.minimum((own - own[0]) / (own[-1] - own[0]) * count, count - 1).astype(int)
            columns[:, rows] = np.append(own[0], middles), np.append(middles, own[-1]), parts
            systems[rows] = _systems(self.plan.sections[line.name], columns[:2, rows], lowest_v[rows])
        bins = bins.assign(from_km=columns[0], to_km=columns[1], system=systems)
        starts = bins[["line", "system"]].assign(part=columns[2])
        how = {"line": "first", "system": "first", "from_km": "min", "to_km": "max", "min_voltage_v": "min"}
        how |= dict.fromkeys(("intake_kwh", "regen_generated_kwh", "regen_refused_kwh"), "sum")
        numbers = (starts != starts.shift()).any(axis=1).cumsum()
        return bins.groupby(numbers).agg({name: one for name, one in how.items() if name in bins})

    def _colourings(self) -> Iterator[tuple[str, _Colouring]]:
        rows = self._stretches
        if "min_voltage_v" in rows:
            systems = [system for system in SYSTEMS if (rows["system"] == system).any()]
            for system in systems:
                volts = rows["min_voltage_v"].where(rows["system"] == system).to_numpy(float)
                name = "voltage" + f", {SYSTEMS[system]}" * (len(systems) > 1)
                yield name, _Colouring("Lowest voltage", "V", volts, is_low_bad=True)
        length_km = (rows["to_km"] - rows["from_km"]).where(
            rows["intake_kwh"] + rows["regen_generated_kwh"] > 0
        )
        yield "load", _Colouring("Energy drawn", "kWh/km", (rows["intake_kwh"] / length_km).to_numpy(float))
        if rows["regen_refused_kwh"].sum() > 5e-3:
            refused = (rows["regen_refused_kwh"] / length_km).to_numpy(float)
            yield "refused energy", _Colouring("Regeneration refused", "kWh/km", refused)

    def draw(self, colour: str) -> Spec:
        colouring, frame = self.colourings[colour], self._frame
        width_px, height_px = frame.size_px
        spare_km = (_PLOT_PX[0] - width_px) / 2 / frame.px_per_km
        x = plot.axis("East (km)", range=[frame.west_km - spare_km, frame.east_km + spare_km], showgrid=False)
        y = plot.axis("North (km)", range=[frame.south_km, frame.north_km], showgrid=False, scaleanchor="x")
        classes = [trace | {"legendrank": 1} for trace in self._classes(colouring)]
        # Many sites would hide the colours, and so lie under them.
        layers = [*self._sites, *classes] if self._is_crowded else [*classes, *self._sites]
        legend = {"title": {"text": f"{colouring.title}<br>({colouring.unit})"}}
        traces = [self._network, *layers, self._names, self._scale_bar]
        return plot.figure(traces, x, y, max(round(height_px), 220) + 60, legend=legend, margin=_MARGIN)

    @cached_property
    def _network(self) -> Spec:
        courses = list(map(self.plan.course, self.plan.lines))
        return plot.line(
            "Other track", *_joined(courses), _UNUSED, width=1, hoverinfo="skip", showlegend=False
        )

    def _classes(self, colouring: _Colouring) -> Iterator[Spec]:
        """A trace for each class of values, the worst on top."""
        title, unit, values, is_low_bad = colouring
        known = np.flatnonzero(np.isfinite(values))
        lengths_km = (self._stretches["to_km"] - self._stretches["from_km"]).to_numpy()
        edges = class_edges(values[known], lengths_km[known], is_low_bad=is_low_bad)
        numbers = np.searchsorted(edges, values[known], "right")
        names = [f"{number(low, digits=5)} to {number(high, digits=5)}" for low, high in pairwise(edges)]
        if edges:
            names = [f"under {number(edges[0], digits=5)}", *names, f"{number(edges[-1], digits=5)} or more"]
        for rank, index in enumerate(range(len(edges) + 1)[:: -1 if is_low_bad else 1]):
            rows = known[numbers == index]
            courses = [self._courses[row] for row in rows]
            shade = round(rank * (len(_SHADES) - 1) / len(edges)) if edges else 2
            counts = [len(course) + 1 for course in courses]
            if sum(counts) > len(counts):
                yield plot.line(
                    names[index] if edges else number(values[known[0]]),
                    *_joined(courses),
                    _SHADES[shade],
                    width=2.5 + 0.6 * shade,
                    customdata=np.repeat(plot.rounded(values[rows], 1), counts),
                    text=CodedTexts(np.repeat(rows, counts), self._places),
                    hovertemplate=plot.hover("%{text}", f"{title}: %{{customdata:,}} {unit}"),
                )

    @cached_property
    def _courses(self) -> list[Array]:
        return [self.plan.course(*row) for row in self._stretches[["line", "from_km", "to_km"]].to_numpy()]

    @cached_property
    def _places(self) -> list[str]:
        rows = self._stretches[["line", "from_km", "to_km"]].to_numpy()
        return [f"{plot.plain(line)}, km {from_km:.2f} to {to_km:.2f}" for line, from_km, to_km in rows]

    @cached_property
    def _sites(self) -> list[Spec]:
        stations, substations = self.plan.stations, self.plan.substations
        peaks_kw = dict(self._run.table("substations")[["substation", "peak_kw"]].to_numpy())
        abouts = [f"Substation {site.name}: peak {number(peaks_kw[site.name], 'kW')}" for site in substations]
        squares = _markers(
            "Substation", substations, abouts, plot.VERMILION, "square", 6 if self._is_crowded else 11
        )
        dots = _markers("Station", stations, [site.name for site in stations], "white", "circle", 6)
        dots["marker"]["line"] = {"color": plot.INK, "width": 1}
        return [trace for trace in (squares, dots) if len(trace["x"])]

    @cached_property
    def _names(self) -> Spec:
        lettering = Lettering(self.plan, self._frame)
        named = list(lettering.names())
        x, y = _columns([site for site, _ in named])
        return {
            "type": "scatter",
            "name": "Names",
            "x": x,
            "y": y,
            # The unseen markers hold the text clear of the sites.
            "mode": "markers+text",
            "marker": {"size": 10, "opacity": 0},
            "text": [plot.plain(label.text) for _, label in named],
            "textposition": [_position(label, lettering.pixels(site)[1]) for site, label in named],
            "textfont": {"size": 10, "color": [FONTS[label.kind].colour for _, label in named]},
            "hoverinfo": "skip",
            "showlegend": False,
        }

    @cached_property
    def _scale_bar(self) -> Spec:
        frame = self._frame
        west_km, north_km = (km + 12 / frame.px_per_km for km in (frame.west_km, frame.south_km))
        ends_km = [west_km, west_km + frame.scale_bar_km]
        return plot.line(
            "Scale", ends_km, [north_km] * 2, plot.INK, width=4, showlegend=False, hoverinfo="skip"
        ) | {
            "mode": "lines+text",
            "text": ["", f" {number(frame.scale_bar_km, 'km')}"],
            "textposition": "middle right",
        }


def _systems(sections: list[Section], ends_km: Array, lowest_v: Array) -> Array:
    """The system of each bin. Near a change of system, it is the one that the bin's voltage is nearest to."""
    systems, misfits = np.full(len(lowest_v), "", object), np.full(len(lowest_v), np.inf)
    for section in sections:
        is_near = (ends_km[1] > section.from_km - _STEP_KM) & (ends_km[0] < section.to_km + _STEP_KM)
        misfit = np.nan_to_num(np.abs(np.log(lowest_v / STANDARD_LIMITS[section.system].nominal_v)))
        fits = is_near & (misfit < misfits)
        systems[fits], misfits[fits] = section.system, misfit[fits]
    return systems


def class_edges(values: Array, lengths_km: Array, *, is_low_bad: bool) -> list[float]:
    """Round values that part the range into as many classes as there are shades, or fewer.

    Where high is bad, the top fiftieth of the length does not widen the range, as a few metres of line
    can hold much energy.
    """
    order = np.argsort(values)
    reached_km = np.cumsum(lengths_km[order])
    top = np.searchsorted(reached_km, 0.98 * reached_km[-1])
    low, high = float(values.min()), float(values.max() if is_low_bad else values[order[top]])
    high = high if high > low else float(values.max())
    if high - low <= 1e-4 * high:
        return []
    unit = 10.0 ** math.floor(math.log10((high - low) / len(_SHADES)))
    steps = (size * unit for size in (1, 2, 2.5, 5, 10, 20))
    edges = (
        [step * index for index in range(int(low // step) + 1, math.ceil(high / step))] for step in steps
    )
    return next(own for own in edges if len(own) < len(_SHADES))


def _joined(courses: list[Array]) -> tuple[Array, Array]:
    """The x and y of one trace, to the metre, with a gap after each course."""
    gap = np.full((1, 2), np.nan)
    x, y = plot.rounded(np.concatenate([part for course in courses for part in (course, gap)]), 3).T
    return x, y


def _columns(sites: list[Site]) -> Array:
    return plot.rounded([site[1:] for site in sites], 3).reshape(-1, 2).T


def _markers(name: str, sites: list[Site], abouts: list[str], colour: str, symbol: str, size: int) -> Spec:
    x, y = _columns(sites)
    texts: Spec = {"hovertext": list(map(plot.plain, abouts)), "hovertemplate": plot.hover("%{hovertext}")}
    return plot.markers(name, x, y, colour, symbol, size=size, **texts)


def _position(label: Label, site_y: float) -> str:
    down = "middle" if label.y == site_y else "bottom" if label.y > site_y else "top"
    return f"{down} {('left', 'center', 'right')[label.align + 1]}"
