"""A substation's RMS load against duration, under what its rating allows."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netsim.model.sizing import DEFAULT_DUTY, DUTY_CLASSES, Duty
from netsim.report import plotting as plot
from netsim.report.charts.loads import by_loading, readings
from netsim.report.parts import Chart, Spec
from netsim.report.run_view import RunView
from netsim.report.words import duration, number
from netsim.results.ratings.loading import USUAL_WINDOWS_S
from netsim.results.ratings.rule import allowed_share, corners_s
from netsim.results.ratings.windows import MovingMeans
from netsim.results.tables.checks import rated_equipment, rating_bases
from netsim.units import HOUR_S

CAPTION = (
    "The highest moving RMS for each duration, from every time step. A rating is enough if the load never "
    "crosses the allowed curve, which ends at 100 % for the continuous window."
)
_TICKS_S = (1, 5, 15, 60, 300, 900, 3600, 7200, 21_600, 86_400)
_CURVE_POINTS = 60


def duty_classes(summary: Mapping[str, Any]) -> dict[str, Duty]:
    """The duty classes that a result was rated by. In version 0.1.0 only a sizing names one."""
    listed = (summary.get("rating") or {}).get("duty_classes")
    if listed is None and "size" in summary:
        listed = [{"name": summary["size"]["duty"], "overloads": summary["size"]["overloads"]}]
    return {
        row["name"]: Duty(row["name"], tuple((one["percent"], one["duration_s"]) for one in row["overloads"]))
        for row in listed or ()
    } or {DEFAULT_DUTY: DUTY_CLASSES[DEFAULT_DUTY]}


def duty_figure(
    summary: Mapping[str, Any],
    equipment: Mapping[str, Any],
    windows: pd.DataFrame,
    curves: Mapping[str, tuple[str, str]],
    rating: tuple[str, float],
    unit: str,
) -> Spec:
    """Draw columns of one device's ``windows``, each with a name and colour, under a named rating."""
    classes = duty_classes(summary)
    duty = classes.get(equipment.get("duty", "")) or next(iter(classes.values()))
    run_s = max(summary["end_s"] - summary["start_s"], summary["step_s"])
    continuous_s = equipment.get("continuous_window_s", min(run_s, HOUR_S))
    # The first window that is no shorter than the continuous one stands for it.
    windows = windows.sort_values("window_s").head(int((windows["window_s"] < continuous_s).sum()) + 1)
    windows_s = windows["window_s"].clip(upper=continuous_s).tolist()
    traces = [
        _load(name, windows_s, windows[column], colour, unit) for column, (name, colour) in curves.items()
    ]
    by, rated_kw = rating
    if rated_kw > 0:
        traces.append(_allowed(f"Allowed by {by}, class {duty.name}", duty, rated_kw, continuous_s, unit))
    if "continuous_window_s" in equipment:
        traces.append(_governing(equipment, duty, unit))
    ticks_s = [tick_s for tick_s in _TICKS_S if tick_s <= 1.2 * continuous_s]
    x_axis = plot.axis(
        "Duration (s, min or h)", type="log", tickvals=ticks_s, ticktext=[*map(duration, ticks_s)]
    )
    y_axis = plot.axis(f"RMS current × nominal voltage ({unit})", rangemode="tozero")
    return plot.figure(traces, x_axis, y_axis)


def _load(name: str, windows_s: list[float], rms_kw: Any, colour: str, unit: str) -> Spec:
    texts = {"text": [duration(round(window_s, 1)) for window_s in windows_s], "mode": "lines+markers"}
    hover = plot.hover(f"{name}: %{{y:,}} {unit} over %{{text}}")
    return plot.line(name, windows_s, plot.rounded(rms_kw), colour, width=2, hovertemplate=hover) | texts


def _allowed(name: str, duty: Duty, rated_kw: float, continuous_s: float, unit: str) -> Spec:
    corners = [corner_s for corner_s in corners_s(duty) if 1 < corner_s < continuous_s]
    windows_s = np.union1d(np.geomspace(min(1, continuous_s), continuous_s, _CURVE_POINTS), corners)
    # The curve drops at its very end, since the continuous window is allowed no overload.
    shares = np.append(allowed_share(duty, windows_s, math.inf), 1.0)
    x, y = plot.rounded(np.append(windows_s, continuous_s), 2), plot.rounded(rated_kw * shares)
    return plot.line(
        name, x, y, plot.VERMILION, dash="dash", hovertemplate=plot.hover(f"Allowed: %{{y:,}} {unit}")
    )


def _governing(equipment: Mapping[str, Any], duty: Duty, unit: str) -> Spec:
    continuous_s = equipment["continuous_window_s"]
    window_s = np.fmin([equipment["governing_window_s"]], continuous_s)
    load_kw = plot.rounded(equipment["required_kw"] * allowed_share(duty, window_s, continuous_s))
    name = f"Sets the required rating of {number(equipment['required_kw'], unit)}"
    return plot.markers(name, window_s, load_kw, plot.INK, "diamond", hoverinfo="name")


def substation_rms(run: RunView) -> Chart | None:
    """The chart of a substation's highest RMS load against duration."""
    if run.supply is None or not (run.has("windows") or _has_every_step(run)):
        return None
    equipment, bases = rated_equipment(run.tables), rating_bases(run.scenario.network)
    names = list(equipment) if run.has("windows") else [row.name for row in run.supply.substations]

    def draw(substation: str) -> Spec:
        row, (nominal_v, unit) = equipment[substation], bases[substation]
        rating = "its rating", row["rated_kw"]
        if run.has("windows"):
            windows = run.table("windows")[run.table("windows")["substation"] == substation]
            if math.isnan(row["rated_kw"]):
                rating = "the least rating that would do", row["required_kw"]
        else:
            windows = _windows_of_series(run, names, substation, nominal_v)
        curves = {"normal_rms_kw": ("Highest moving RMS", plot.BLUE)}
        return duty_figure(run.summary, row, windows, curves, rating, unit)

    caption = f"{CAPTION} No outage is considered: netsim size does that."
    chart = Chart("substation_rms", "RMS load against duration", caption, draw)
    return chart.by("substation", names, by_loading(run))


def _has_every_step(run: RunView) -> bool:
    return run.has("substation_series") and run.sample_step_s("substations") == run.scenario.step_s


def _windows_of_series(run: RunView, names: list[str], substation: str, nominal_v: float) -> pd.DataFrame:
    """Find the moving RMS from the series, for a result of version 0.1.0, which has no windows."""
    time_s, current_a = readings(run, "substation", names, "current_a")
    start_s, end_s = run.supply_span_s
    step_s, longest_s = run.scenario.step_s, min(max(end_s - start_s, 1.0), HOUR_S)
    windows_s = np.unique(np.minimum(USUAL_WINDOWS_S, longest_s))
    means = MovingMeans(step_s, windows_s, np.array([names.index(substation)]))
    means.add(np.rint(time_s / step_s).astype(np.int64), np.square(current_a, dtype=float))
    return pd.DataFrame(
        {"window_s": windows_s, "normal_rms_kw": np.sqrt(means.highest[0]) * nominal_v / 1000}
    )
