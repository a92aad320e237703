"""Figures along each line: the envelopes of voltage and rail potential, and where regeneration is refused."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsim.model.supply import Section, Supply
from netsim.report import plotting as plot
from netsim.report.corridors import Corridor
from netsim.report.parts import Chart, Spec
from netsim.report.run_view import RunView, codes, slices
from netsim.report.words import SYSTEMS, number
from netsim.units import clock

_MOST_BARS, _MOST_IDLE_VIEWS = 160, 20
_VOLTAGE_LIMITS = (
    ("Permanent limits, Umin1 and Umax1", ("umin1_v", "umax1_v"), plot.ORANGE, "dash"),
    ("Short-term limits, Umin2 and Umax2", ("umin2_v", "umax2_v"), plot.VERMILION, "solid"),
    ("Trains limit their power below this", ("knee_v",), plot.GREY, "dot"),
)
SYMBOLS = {"substations": "square", "storage": "diamond", "autotransformers": "circle"}
_EQUIPMENT = {"substations": "Substation", "storage": "Store", "autotransformers": "Autotransformer"}


class _SystemSections(NamedTuple):
    """The sections of one system in one corridor."""

    corridor: Corridor
    sections: list[Section]

    def ends_km(self, section: Section) -> list[float]:
        return [self.corridor.by_line[section.line].position(km) for km in (section.from_km, section.to_km)]

    def holds(self, line: "pd.Series[str]", km: "pd.Series[float]") -> "pd.Series[bool]":
        inside = pd.Series(False, km.index)
        for section in self.sections:
            inside |= (line == section.line) & km.between(section.from_km - 1e-6, section.to_km + 1e-6)
        return inside


def on_corridors(run: RunView, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of a table that has ``line`` and ``km``, by corridor and in order of ``position_km``."""
    numbers, position_km = run.corridors.place(codes(table["line"], run.line_names), table["km"].to_numpy())
    position_km, names = position_km.round(3), run.corridors.by_name
    order = np.lexsort((position_km, numbers))
    placed = table.assign(position_km=position_km).iloc[order]
    own = zip(names, slices(numbers[order], len(names)), strict=True)
    return {name: placed.iloc[rows] for name, rows in own if rows.stop > rows.start}


def _most_views(run: RunView) -> int:
    """A mapped network has thousands of sidings, and the page need not hold those that no train used."""
    bins = run.table("along_line")
    used = bins["line"][bins["intake_kwh"] + bins["regen_generated_kwh"] > 0].unique()
    return _MOST_IDLE_VIEWS + len(set(map(run.corridors.name_of, used)))


def equipment(run: RunView, corridor: Corridor) -> Iterator[Spec]:
    """Markers along the foot of a figure, on the hidden axis that `layout_along` gives it."""
    for kind, title in _EQUIPMENT.items():
        rows = [row for row in getattr(run.supply, kind, ()) if row.line in corridor.by_line]
        if rows:
            kms = [corridor.by_line[row.line].position(row.km) for row in rows]
            trace = plot.markers(title, kms, [0.025] * len(rows), plot.INK, SYMBOLS[kind], size=8, yaxis="y2")
            trace["marker"]["color"] = [plot.INK if row.in_service else "white" for row in rows]
            trace["marker"]["line"] = {"color": plot.INK, "width": 1}
            trace.update(
                mode="markers+text" if len(rows) <= 14 and kind == "substations" else "markers",
                text=[plot.label(row.name, 12) for row in rows],
                hovertext=[plot.plain(row.name) + " (out of service)" * (not row.in_service) for row in rows],
                textposition="top center",
                textfont={"size": 10},
                cliponaxis=False,
                hovertemplate=plot.hover(f"{title} %{{hovertext}}"),
            )
            yield trace


def figure_along(
    run: RunView, corridor: Corridor, traces: Sequence[Spec], y_axis: Spec, **settings: object
) -> Spec:
    """A figure with the corridor's stations above it, and its substations at its foot."""
    x_axis = plot.axis(corridor.axis_title, range=corridor.range_km)
    foot = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    data = [*traces, *equipment(run, corridor), plot.STATION_ANCHOR]
    settings |= plot.under_stations(corridor.stations)
    return plot.figure(data, x_axis, y_axis, 500, yaxis2=foot, **settings)


def envelope(rows: pd.DataFrame, low: str, high: str) -> list[Spec]:
    """Two lines and the band between them. The band is made of polygons, or plotly would bridge its gaps."""
    km, lows, highs = rows["position_km"].to_numpy(), plot.rounded(rows[low], 1), plot.rounded(rows[high], 1)
    is_met = ~np.isnan(lows)
    stretches = np.split(np.arange(len(km)), np.flatnonzero(np.diff(is_met)) + 1)
    outlines = [
        np.array([[*km[at], *km[at][::-1], np.nan], [*lows[at], *highs[at][::-1], np.nan]])
        for at in stretches
        if is_met[at].any()
    ]
    x, y = np.concatenate([np.zeros((2, 0)), *outlines], axis=1)
    hover = plot.hover("%{fullData.name}: %{y:,.0f} V at km %{x:.2f}")
    return [
        plot.shading("Range", x, y, plot.SKY, 0.2),
        plot.line("Lowest", km, lows, plot.BLUE, width=2, hovertemplate=hover),
        plot.line("Highest", km, highs, plot.SKY, hovertemplate=hover),
    ]


class Voltages:
    """The voltage envelopes, by corridor and system, since 750 V and 25 kV cannot share an axis."""

    def __init__(self, run: RunView, supply: Supply) -> None:
        self._run, self._supply = run, supply
        self.zones: dict[str, _SystemSections] = {}
        on_corridor: dict[str, list[Section]] = defaultdict(list)
        for section in supply.sections:
            on_corridor[run.corridors.name_of(section.line)].append(section)
        for corridor in run.corridors:
            sections = on_corridor[corridor.name]
            systems = dict.fromkeys(section.system for section in sections)
            for system in systems:
                name = corridor.name + f", {SYSTEMS[system]}" * (len(systems) > 1)
                self.zones[name] = _SystemSections(corridor, [s for s in sections if s.system == system])

    def name_of(self, line: object) -> str:
        corridor = self._run.corridors.name_of(line)
        return next((name for name, zone in self.zones.items() if zone.corridor.name == corridor), corridor)

    def weakest(self) -> list[str]:
        """The views, from the lowest voltage up."""
        lowest_v = self._run.table("zones").set_index("section")["min_voltage_v"].fillna(math.inf).to_dict()

        def share(name: str) -> float:
            sections = self.zones[name].sections
            return float(min(lowest_v[s.name] / self._supply.limits_of(s).nominal_v for s in sections))

        return sorted(self.zones, key=share)

    @cached_property
    def _along(self) -> dict[str, pd.DataFrame]:
        return on_corridors(self._run, self._run.table("along_line"))

    def rows(self, zone: _SystemSections) -> pd.DataFrame:
        """The corridor's rows, blank wherever they may include trains on another system."""
        rows = self._along[zone.corridor.name]
        system, lines = zone.sections[0].system, zone.corridor.by_line
        others = [s for s in self._supply.sections if s.line in lines and s.system != system]
        if not others:
            return rows
        is_other = _SystemSections(zone.corridor, others).holds(rows["line"], rows["km"])
        is_near = is_other | is_other.shift(1, fill_value=False) | is_other.shift(-1, fill_value=False)
        return rows.assign(**{name: rows[name].mask(is_near) for name in rows.columns if name.endswith("_v")})

    def limits(self, zone: _SystemSections) -> Iterator[Spec]:
        for name, keys, colour, dash in _VOLTAGE_LIMITS:
            levels = [(s, getattr(self._supply.limits_of(s), key)) for s in zone.sections for key in keys]
            yield _levels(name, zone, levels, colour, dash)

    def figure(self, zone: _SystemSections, traces: Sequence[Spec], lowest_v: float) -> Spec:
        limits = [self._supply.limits_of(section) for section in zone.sections]
        low_v = min(lowest_v, *(own.umin2_v for own in limits))
        high_v = max(own.umax2_v for own in limits)
        margin_v = 0.04 * (high_v - low_v)
        y_axis = plot.axis("Voltage at the pantograph (V)", range=[low_v - 3 * margin_v, high_v + margin_v])
        return figure_along(self._run, zone.corridor, [*traces, *self.limits(zone)], y_axis)

    def draw(self, line: str) -> Spec:
        zone = self.zones[line]
        traces = envelope(self.rows(zone), "min_voltage_v", "max_voltage_v")
        sections = self._run.table("zones").dropna(subset="min_voltage_v")
        met = sections[sections["section"].isin([s.name for s in zone.sections])]
        if met.empty:
            return self.figure(zone, traces, math.inf)
        worst = met.sort_values("min_voltage_v").iloc[0]
        km, voltage_v = zone.corridor.by_line[worst["line"]].position(worst["min_km"]), worst["min_voltage_v"]
        note = {
            "mode": "markers+text",
            "text": [number(voltage_v, "V")],
            "textposition": "bottom center",
            "hovertext": [f"{plot.plain(worst['min_train'])} at {clock(worst['min_time_s'])}"],
            "hovertemplate": plot.hover("%{text}: %{hovertext}"),
            "showlegend": False,
            "cliponaxis": False,
        }
        marker = plot.markers("Lowest of all", [km], [voltage_v], plot.BLUE, "circle", size=8) | note
        return self.figure(zone, [*traces, marker], voltage_v)

    def draw_rails(self, line: str) -> Spec:
        zone = self.zones[line]
        probes = self._run.table("rail_potential")
        placed = on_corridors(self._run, probes[probes["section"].isin([s.name for s in zone.sections])])
        places = placed[zone.corridor.name].groupby("position_km", as_index=False)
        rows = places.agg(lowest_v=("lowest_v", "min"), highest_v=("highest_v", "max"))
        traces = envelope(rows, "lowest_v", "highest_v")
        is_ac = zone.sections[0].system.startswith("ac")
        if is_ac:  # An RMS value has no sign, and its lowest says nothing.
            traces = [traces[2] | {"fill": "tozeroy", "fillcolor": plot.tint(plot.SKY, 0.2)}]
        for name, key, colour, dash in (
            ("Long-term limit", "rail_long_term_v", plot.ORANGE, "dash"),
            ("Limit for 300 s", "rail_300s_v", plot.ORANGE, "dot"),
            ("Limit for 1 s", "rail_1s_v", plot.VERMILION, "solid"),
        ):
            levels = [
                (section, sign * getattr(self._supply.limits_of(section), key))
                for section in zone.sections
                for sign in ((1,) if is_ac else (1, -1))
                if section.has_rails
            ]
            traces.append(_levels(name, zone, levels, colour, dash))
        top_v = 1.08 * max(float(np.nanmax(np.abs(np.array(trace["y"], float)))) for trace in traces)
        y_axis = plot.axis(
            "Rail potential (V)", zeroline=True, range=[-top_v * (0.12 if is_ac else 1.2), top_v]
        )
        return figure_along(self._run, zone.corridor, traces, y_axis)


def _levels(
    name: str, zone: _SystemSections, levels: Sequence[tuple[Section, float]], colour: str, dash: str
) -> Spec:
    """Draw a limit along each section. Equal neighbours are one stroke, so that dashes run on."""
    pieces: list[tuple[float, float, float, float]] = []
    for level_v, from_km, to_km in sorted((level_v, *sorted(zone.ends_km(s))) for s, level_v in levels):
        if pieces and pieces[-1][2:] == (from_km, level_v):
            from_km = pieces.pop()[0]
        pieces.append((from_km, level_v, to_km, level_v))
    hover = plot.hover(f"{name}: %{{y:,}} V")
    return plot.line(name, *plot.strokes(pieces), colour, width=1.2, dash=dash, hovertemplate=hover)


def voltage(run: RunView) -> Chart | None:
    """The chart of the lowest and highest pantograph voltage along the line."""
    if run.supply is None or not run.has("along_line", "min_voltage_v"):
        return None
    drawer = Voltages(run, run.supply)
    caption = "The lowest and highest voltage that any train met at each place, over every time step."
    resolvers = {"line": drawer.name_of}
    chart = Chart("voltage", "Voltage along the line", caption, drawer.draw, resolvers=resolvers)
    return replace(chart.by("line", drawer.zones, drawer.weakest()), most_views=run.once(_most_views))


def rail_potential(run: RunView) -> Chart | None:
    """The chart of the rail potential's envelope along the line."""
    if run.supply is None or not run.has("rail_potential", "highest_v"):
        return None
    drawer = Voltages(run, run.supply)
    lines = [name for name, zone in drawer.zones.items() if any(s.has_rails for s in zone.sections)]
    caption = "The extremes of the voltage from rails to earth, on either track and over every time step."
    resolvers = {"line": drawer.name_of}
    chart = Chart("rail_potential", "Rail potential", caption, drawer.draw_rails, resolvers=resolvers)
    return chart.by("line", lines)


def regeneration(run: RunView) -> Chart | None:
    """The chart of where braking energy is returned and refused."""
    if run.supply is None or not run.summary["energy_kwh"]["regen_generated"]:
        return None
    along = on_corridors(run, run.table("along_line"))

    def draw(line: str) -> Spec:
        corridor, rows = run.corridors.by_name[line], along[line]
        km = rows["position_km"].to_numpy()
        # Bars that hold unequal numbers of the table's stretches would show false ripples.
        stretch_km = float(np.median(np.diff(np.unique(km))))
        width_km = stretch_km * math.ceil(len(km) / _MOST_BARS)
        bar = ((km - km[0] + stretch_km / 2) // width_km).astype(int)
        refused_kwh = np.bincount(bar, rows["regen_refused_kwh"])
        used_kwh = np.bincount(bar, rows["regen_generated_kwh"]) - refused_kwh
        x = plot.rounded(km[0] - stretch_km / 2 + width_km * (np.arange(len(used_kwh)) + 0.5), 3)
        parts = ("Refused, and burnt on board", refused_kwh, plot.VERMILION), ("Used", used_kwh, plot.SKY)
        bars = (
            plot.bars(name, x, plot.rounded(kwh, 2), colour, width=width_km) for name, kwh, colour in parts
        )
        traces = plot.with_hover(bars, "%{fullData.name}: %{y:,.1f} kWh near km %{x:.2f}")
        top_kwh = float((used_kwh + refused_kwh).max()) or 1.0
        title = f"Regenerated (kWh per {number(width_km * 1000, 'm')})"
        y_axis = plot.axis(title, range=[-0.11 * top_kwh, 1.05 * top_kwh])
        return figure_along(run, corridor, traces, y_axis, barmode="stack")

    bins = run.table("along_line")
    columns = ["regen_refused_kwh", "regen_generated_kwh"]
    totals = bins[columns].groupby(bins["line"].map(run.corridors.name_of)).sum()
    worst_first = totals.reindex(list(along)).sort_values(columns, ascending=False, kind="stable").index
    caption = (
        "Braking energy by the place where it arose. The line refuses it when nothing nearby can take it."
    )
    resolvers = {"line": run.corridors.name_of}
    chart = Chart("regeneration", "Where regeneration is refused", caption, draw, resolvers=resolvers)
    return replace(chart.by("line", along, worst_first), most_views=run.once(_most_views))
