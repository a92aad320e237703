"""The temperature of wires and cables over time."""

import math
from typing import Any

from netsim.report import plotting as plot
from netsim.report.charts.loads import extremes
from netsim.report.parts import Chart, Spec, TimesOfDay
from netsim.report.run_view import RunView

_MOST_POINTS = 1500


def temperatures(run: RunView) -> Chart | None:
    """The chart of one conductor's temperature against its limits. The one nearest its limit comes first."""
    if not run.has("temperature_series"):
        return None
    series, parts = run.table("temperature_series"), run.table("temperatures").set_index("conductor")
    rows_of = series.groupby("conductor", observed=True).indices
    time_axis = plot.clock_axis(*run.supply_span_s)

    def curve(name: str, rows: Any, column: str, colour: str) -> Spec:
        kept = rows.iloc[extremes(rows[column].to_numpy(), _MOST_POINTS)]
        x, hover = plot.rounded(kept["time_s"]), plot.hover("%{fullData.name}: %{y} °C at %{customdata}")
        return plot.line(
            name, x, plot.rounded(kept[column], 1), colour, customdata=TimesOfDay(x), hovertemplate=hover
        )

    def level(name: str, limit_c: float, colour: str, dash: str) -> Spec:
        name, ends_s = f"{name}, {limit_c:g} °C", time_axis["range"]
        return plot.line(name, ends_s, [limit_c] * 2, colour, width=1.2, dash=dash, hoverinfo="name")

    def draw(conductor: str) -> Spec:
        rows = series.iloc[rows_of[conductor]]
        permanent_c, brief_c = parts["permanent_c"][conductor], parts["thirty_minute_c"][conductor]
        traces = [
            curve("Hottest place", rows, "temperature_c", plot.BLUE),
            curve("Air", rows, "air_c", plot.GREY),
            level("Permanent limit", permanent_c, plot.ORANGE, "dash"),
            *[level("Limit for 30 min", brief_c, plot.VERMILION, "solid")] * bool(brief_c > permanent_c),
        ]
        if math.isnan(parts["time_s"][conductor]) and parts["is_short_run"][conductor]:
            settled_c = round(parts["highest_c"][conductor], 1)
            traces.append(level("If the load went on", settled_c, plot.BLUE, "dot"))
        return plot.figure(traces, time_axis, "Temperature (°C)")

    caption = "Each point is the highest temperature anywhere along the conductor, in the minute up to then."
    nearest = (parts["permanent_c"] - parts["highest_c"]).sort_values(kind="stable").index
    return Chart("temperatures", "Conductor temperature", caption, draw).by("conductor", parts.index, nearest)
