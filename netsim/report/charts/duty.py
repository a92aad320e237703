"""A substation's RMS load against duration, under what its rating allows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netsim.model.sizing import DEFAULT_DUTY, DUTY_CLASSES, Duty
from netsim.report import plotting as plot
from netsim.report.charts.loads import by_loading, readings
from netsim.report.evidence import Run
from netsim.report.parts import Array, Chart, Spec
from netsim.report.words import duration, number
from netsim.results.checks import rating_bases

JUDGED = (
    "A rating is judged at the diamonds: the end of each overload, and the whole run. Between them the load "
    "may cross the curve."
)
_WINDOWS_S = (1, 5, 15, 60, 240, 300, 900, 1800, 3600, 7200, 10_800)
_TICKS_S = (1, 5, 15, 60, 300, 900, 3600, 7200, 21_600, 86_400, 604_800)


def highest_moving_rms(time_s: Array, values: Array, step_s: float, windows_s: Sequence[float]) -> Array:
    """Each sample stands for one step, and instants with no sample count as zero."""
    ticks = np.rint((time_s - time_s[0]) / step_s).astype(np.int64)
    widths = [max(round(window_s / step_s), 1) for window_s in windows_s]
    # A gap longer than every window need not be laid out in full.
    ticks = np.cumsum(np.diff(ticks, prepend=0).clip(max=max(widths, default=1)))
    squares = np.zeros(max([ticks[-1] + 1, *widths]) + 1)
    squares[ticks + 1] = np.square(values, dtype=float)
    sums = np.cumsum(squares)
    return np.sqrt([(sums[width:] - sums[:-width]).max() / width for width in widths])


def duty_figure(traces: list[Spec], unit: str, longest_s: float) -> Spec:
    ticks_s = [tick_s for tick_s in _TICKS_S if tick_s <= 1.2 * longest_s]
    x_axis = plot.axis(
        "Duration (s, min or h)", type="log", tickvals=ticks_s, ticktext=[*map(duration, ticks_s)]
    )
    y_axis = plot.axis(f"RMS current × nominal voltage ({unit})", rangemode="tozero")
    return {"data": traces, "layout": plot.layout(xaxis=x_axis, yaxis=y_axis)}


def rms_curve(name: str, windows_s: Any, rms_kw: Any, colour: str, unit: str) -> Spec:
    texts = {"text": [duration(round(window_s, 1)) for window_s in windows_s], "mode": "lines+markers"}
    hover = plot.hover(f"{name}: %{{y:,}} {unit} over %{{text}}")
    return (
        plot.line(name, list(windows_s), plot.rounded(rms_kw), colour, width=2, hovertemplate=hover) | texts
    )


def allowance(name: str, duty: Duty, rated_kw: float, span_s: tuple[float, float], unit: str) -> list[Spec]:
    """The duty curve from a shortest duration to the whole run, and the points at which it is judged."""
    first_s, whole_s = span_s
    judged_s = [*sorted(most_s for _, most_s in duty.overloads if first_s <= most_s < whole_s), whole_s]
    judged_kw = [*(rated_kw * duty.allowed_percent(most_s) / 100 for most_s in judged_s[:-1]), rated_kw]
    # Even a short run is held to the continuous rating, so the curve may drop at its very end.
    x = [first_s, *judged_s]
    y = [*(rated_kw * duty.allowed_percent(duration_s) / 100 for duration_s in x), rated_kw]
    hover = plot.hover(f"Allowed: %{{y:,.0f}} {unit}")
    return [
        plot.line(name, [*x, whole_s], y, plot.VERMILION, dash="dash", shape="vh", hoverinfo="skip"),
        plot.markers("Judged here", judged_s, judged_kw, plot.VERMILION, "diamond", hovertemplate=hover),
    ]


def substation_rms(run: Run) -> Chart | None:
    if run.supply is None or not run.has("substation_series") or run.end_s <= run.start_s:
        return None
    names = [substation.name for substation in run.supply.substations]
    time_s, current_a = readings(run, "substation", names, "current_a")
    step_s, span_s = run.sample_step_s("substations"), run.end_s - run.start_s
    windows_s = [window_s for window_s in _WINDOWS_S if step_s <= window_s < span_s]
    bases, totals = rating_bases(run.scenario.network), run.table("substations").set_index("substation")
    duty = DUTY_CLASSES[DEFAULT_DUTY]

    def draw(substation: str) -> Spec:
        nominal_v, unit = bases[substation]
        moving_a = highest_moving_rms(time_s, current_a[:, names.index(substation)], step_s, windows_s)
        rms_kw = np.append(moving_a, totals["rms_a"][substation]) * nominal_v / 1000
        traces = [rms_curve("Highest moving RMS", [*windows_s, span_s], rms_kw, plot.BLUE, unit)]
        rated_kw, name = totals["rated_kw"][substation], f"Allowed at duty class {duty.name}"
        if not rated_kw > 0:
            levels = {most_s: percent / 100 for percent, most_s in duty.overloads}
            needs_kw = (kw / levels[s] for s, kw in zip(windows_s, rms_kw, strict=False) if s in levels)
            rated_kw = float(max([rms_kw[-1], *needs_kw]))
            name += f" by the least rating that would do, {number(rated_kw, unit)}"
        traces += allowance(name, duty, rated_kw, (min([*windows_s, span_s]), span_s), unit)
        return duty_figure(traces, unit, span_s)

    caption = JUDGED
    if step_s > run.scenario.step_s:
        caption += f" Moving RMS is estimated from samples {duration(step_s)} apart."
    caption += " No outage is considered: netsim size does that."
    views, preferred = [(name,) for name in names], [(name,) for name in by_loading(run)]
    return Chart(
        "substation_rms", "RMS load against duration", caption, draw, ("substation",), views, preferred
    )
