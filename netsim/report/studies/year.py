"""The page of `netsim year`."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np

from netsim.report import plotting as plot
from netsim.report.charts.categorical import by_name, heat_map
from netsim.report.parts import Chart, Findings, Listing, Tile, TimesOfDay, section
from netsim.report.tables import without_empty
from netsim.report.words import listed, number
from netsim.results.result import Result

_TABLES = ("year_days", "year_connections", "year_bands", "year_energy", "year_months", "year_load")
_CHARGES = {"energy_cost": "Energy", "demand_charge": "Demand", "fixed_charge": "Standing charge"}
_OPTIONAL = ("export_kwh", "export_income", "checks_outside", "fixed_charge", "tariff")
_MOST_CONNECTIONS = 40
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def year(result: Result) -> Findings:
    figures = result.summary["year"]
    answer = f"The year takes {number(figures['net_kwh'] / 1000, 'MWh')} from the grid"
    answer += "." if figures["cost"] is None else f", and costs {_money(figures, 'cost')}."
    warnings = [note["message"] for note in result.summary["assumptions"]]
    if names := list(result.year_days.query("checks_outside > 0")["day_type"]):
        warnings.append(f"The supply breaks a limit on {listed(names)}. Size it for the year to see which.")

    def listing(title: str, name: str, is_open: bool = True) -> Listing | None:
        table = result.tables.get(name)
        return None if table is None else Listing(title, without_empty(table, *_OPTIONAL), is_open=is_open)

    sections = [
        section("Day types", _load(result), listing("By day type", "year_days")),
        section(
            "Connections",
            _costs(result),
            listing("By connection", "year_connections"),
            _months(result),
            listing("Peaks by month", "year_months", False),
        ),
        section(
            "Tariff bands",
            listing("By band", "year_bands"),
            listing("By day type, connection and band", "year_energy", False),
        ),
    ]
    return Findings(
        "A year's energy and cost", answer, list(_tiles(figures)), sections, _TABLES, warnings=warnings
    )


def _money(figures: dict[str, Any], key: str) -> str:
    return number(figures[key], figures["currency"] or "")


def _tiles(figures: dict[str, Any]) -> Iterator[Tile]:
    if figures["cost"] is not None:
        parts = (f"{label.lower()} {number(figures[key])}" for key, label in _CHARGES.items() if figures[key])
        yield Tile("Cost", _money(figures, "cost"), "; ".join(parts))
    detail = f"over {number(figures['days'])} days and {number(figures['train_km'])} train-km"
    detail += f"; {number(figures['export_kwh'] / 1000, 'MWh')} is fed back" * bool(figures["export_kwh"])
    yield Tile("Net energy", number(figures["net_kwh"] / 1000, "MWh"), detail)
    yield Tile("Peak demand", number(figures["peak_kw"], "kW"), "the sum of each connection's own peak")
    if figures["co2_t"] is not None:
        yield Tile("CO₂", number(figures["co2_t"], "t"), "export counts as import avoided")


def _load(result: Result) -> Chart:
    load, interval_s = result.year_load, result.summary["year"]["interval_s"]
    traces = []
    for (name, rows), colour in zip(load.groupby("day_type", sort=False), cycle(plot.COLOURS)):
        edges_s = np.column_stack([rows["start_s"], rows["start_s"] + interval_s]).ravel()
        power_kw = plot.rounded(rows["import_kw"].repeat(2), 1)
        traces.append(plot.line(plot.plain(name), edges_s, power_kw, colour, text=TimesOfDay(edges_s)))
    traces = plot.with_hover(traces, "<b>%{fullData.name}</b>", "%{text}: %{y:,.0f} kW")
    axis = plot.clock_axis(load["start_s"].min(), load["start_s"].max() + interval_s)
    figure = plot.figure(traces, axis, plot.axis("Import (kW)", rangemode="tozero"), 380)
    caption = f"All substations together, as means over {number(interval_s / 60, 'min')}."
    return Chart.single("load_by_day_type", "Import through the day", caption, figure)


def _costs(result: Result) -> Chart | None:
    figures, connections = result.summary["year"], result.year_connections
    if figures["cost"] is None:
        return None
    rows = connections.nlargest(_MOST_CONNECTIONS, "cost").sort_index()
    traces = [
        plot.bars(label, [], plot.rounded(rows[key]), colour)
        for (key, label), colour in zip(_CHARGES.items(), plot.COLOURS, strict=False)
        if rows[key].any()
    ]
    unit = f"{plot.plain(figures['currency'] or 'money')} a year"
    figure = by_name(list(rows["connection"]), traces, "Cost", unit, barmode="relative")
    caption = "Energy is import less the income from export."
    caption += f" These are the {_MOST_CONNECTIONS} that cost most." * (len(connections) > len(rows))
    return Chart.single("cost_by_connection", "Cost by connection", caption, figure) if traces else None


def _months(result: Result) -> Chart | None:
    if "year_months" not in result.tables:
        return None
    peaks = result.year_months.pivot_table("peak_kw", "connection", "month", sort=False).sort_index(axis=1)
    figure = heat_map(peaks, _MONTHS, list(peaks.index), ("Month", "Connection", "Peak demand (kW)"))
    return Chart.single("demand_by_month", "Peak demand by month", "Each on its own window.", figure)
