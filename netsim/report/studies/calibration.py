"""The page of `netsim calibrate`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netsim.report import plotting as plot
from netsim.report.charts.categorical import heat_map
from netsim.report.charts.loads import extremes
from netsim.report.parts import Chart, Findings, Listing, PageSection, Spec, Tile, section
from netsim.report.studies.meters import meter_fit
from netsim.report.words import number, percent, sentence
from netsim.results.result import Result
from netsim.wording import count

_ERRORS = {"given": "Error as given", "fitted": "Error once fitted", "held_out": "Error on runs held out"}
_PARAMETERS = {
    "a_n": "Resistance A (N)",
    "b_n_per_ms": "Resistance B (N per m/s)",
    "c_n_per_ms2": "Resistance C (N per (m/s)²)",
    "auxiliary_kw": "Auxiliaries (kW)",
    "standing_auxiliary_kw": "Auxiliaries at rest (kW)",
    "efficiency": "Traction efficiency",
    "braking_efficiency": "Braking efficiency",
}
_TABLES = ("parameters", "correlations", "runs", "resistance", "trip_spread", "trip_groups", "trip_tests")


def calibrate(result: Result) -> Findings:
    if "meters" in result.tables:
        return meter_fit(result)
    figures = result.summary["calibrate"]
    answers, sections = [], []
    if "parameters" in result.tables:
        fitted = int(result.parameters["status"].isin(["fitted", "uncertain"]).sum())
        answers.append(
            f"The fit set {count(fitted, 'parameter')} of the train from "
            f"{count(figures['runs'], 'measured run')}, over {number(figures['distance_km'], 'km')}."
        )
        sections.append(_fit(result))
    if "trip_spread" in result.tables:
        answers.append(f"The energy of {count(figures['trips'], 'trip')} was compared.")
        sections.append(_trips(result))
    notes = [sentence(note) for note in figures["notes"]]
    return Findings(
        "Calibration", " ".join(answers), list(_tiles(figures)), sections, _TABLES, warnings=notes
    )


def _tiles(figures: dict[str, Any]) -> Iterator[Tile]:
    for key, label in _ERRORS.items():
        if errors := (figures.get("errors") or {}).get(key):
            detail = (
                f"RMS {number(errors['rmse_kwh_per_km'], 'kWh/km')} over {count(errors['runs'], 'run')}; "
                f"bias {number(round(errors['bias_kwh_per_km'], 3), 'kWh/km')}"
            )
            yield Tile(label, percent(errors["relative_rmse"], 1), detail)


def _fit(result: Result) -> PageSection:
    # The parameters differ by orders of magnitude, so each row has its own digits.
    rows = result.parameters.replace({"parameter": _PARAMETERS, "status": {"no_data": "no data"}})
    parameters = Listing("Parameters", rows, "Low and high bound the 95 % interval.", digits=4)
    runs = Listing("Measured runs", result.runs, is_open=len(result.runs) <= 30)
    charts = _agreement(result), _resistance(result), _power(result), _correlations(result)
    return section("Fit", parameters, *charts, runs)


def _agreement(result: Result) -> Chart:
    runs = result.runs
    x, texts = plot.rounded(runs["measured_kwh_per_km"], 3), [plot.plain(run) for run in runs["run"]]
    marks = [
        plot.markers(name, x, plot.rounded(runs[column], 3), colour, symbol, size=8, text=texts)
        for name, column, colour, symbol in (
            ("As given", "given_kwh_per_km", plot.GREY, "circle-open"),
            ("Fitted", "fitted_kwh_per_km", plot.BLUE, "circle"),
            ("When held out", "held_out_kwh_per_km", plot.ORANGE, "diamond"),
        )
        if column in runs and runs[column].notna().any()
    ]
    marks = plot.with_hover(marks, "<b>%{text}</b>", "measured %{x} kWh/km", "%{fullData.name}: %{y} kWh/km")
    all_kwh = np.concatenate([x, *(trace["y"] for trace in marks)])
    ends = [float(np.nanmin(all_kwh)), float(np.nanmax(all_kwh))]
    diagonal = plot.line("Perfect agreement", ends, ends, plot.INK, width=1, dash="dot", hoverinfo="skip")
    figure = plot.figure([diagonal, *marks], "Measured (kWh/km)", "Predicted (kWh/km)", 460)
    return Chart.single("agreement", "Predicted against measured energy", "Each mark is a run.", figure)


def _resistance(result: Result) -> Chart:
    curve, x = result.resistance, result.resistance["speed_kmh"].to_numpy()
    traces = plot.banded("Fitted", x, curve["fitted_kn"], curve["low_95_kn"], curve["high_95_kn"], plot.BLUE)
    given = plot.line("As given", x, curve["given_kn"].to_numpy(), plot.GREY, dash="dash")
    traces += plot.with_hover([given], "As given: %{y:.2f} kN")
    figure = plot.figure(traces, "Speed (km/h)", plot.axis("Resistance (kN)", rangemode="tozero"), 380)
    caption = "The band is the 95 % interval of the fit."
    return Chart.single("resistance", "Running resistance", caption, figure)


def _power(result: Result) -> Chart | None:
    if "power_series" not in result.tables:
        return None
    runs = {str(run): rows for run, rows in result.power_series.groupby("run", sort=False, observed=True)}
    upper, lower = plot.panels(3, 1)
    layout = plot.layout(
        480,
        xaxis=plot.axis("Time from the start of the run (s)", anchor="y2"),
        yaxis=plot.axis("Power (kW)", domain=upper, zeroline=True),
        yaxis2=plot.axis("Speed (km/h)", domain=lower, rangemode="tozero"),
        hovermode="x",
    )

    def draw(run: str) -> Spec:
        rows = runs[run].iloc[extremes(runs[run]["measured_kw"].fillna(0).to_numpy(), 2000)]
        x = plot.rounded(rows["time_s"] - rows["time_s"].iloc[0], 1)
        traces = [
            plot.line("Measured", x, plot.rounded(rows["measured_kw"]), plot.ORANGE, width=2.4),
            plot.line("Fitted", x, plot.rounded(rows["fitted_kw"]), plot.BLUE, width=1.1),
            plot.line(
                "Speed", x, plot.rounded(rows["speed_kmh"], 1), plot.GREY, yaxis="y2", showlegend=False
            ),
        ]
        return {"data": plot.with_hover(traces, "%{fullData.name}: %{y:,}"), "layout": layout}

    caption = "The fitted train follows the measured speed."
    return Chart("power", "Measured and fitted power", caption, draw).by("run", runs)


def _correlations(result: Result) -> Chart | None:
    if len(result.tables.get("correlations", ())) < 2:
        return None
    matrix = result.correlations.set_index("parameter").rename(index=_PARAMETERS, columns=_PARAMETERS)
    scale = {"zmin": -1, "zmax": 1, "colorscale": [[0, plot.ORANGE], [0.5, "white"], [1, plot.SKY]]}
    titles = ("Parameter", "Parameter", "Correlation (−1 to 1)")
    figure = heat_map(plot.rounded(matrix, 2), list(matrix.columns), list(matrix.index), titles, **scale)
    caption = "Near 1 or −1, the measurements cannot tell two parameters apart."
    return Chart.single("correlations", "Correlation of the estimates", caption, figure)


def _trips(result: Result) -> PageSection:
    tables = {"trip_spread": "By route", "trip_tests": "Do the groups differ?", "trip_groups": "By group"}
    listings = [
        Listing(title, result.tables[name]) for name, title in tables.items() if name in result.tables
    ]
    return section("Trips", _boxes(result), *listings)


def _boxes(result: Result) -> Chart:
    groups = {("All routes", "route"): result.trip_spread.rename(columns={"route": "group"})}
    if len(result.tables.get("trip_groups", ())):
        grouped = result.trip_groups.groupby(["route", "factor"], sort=False, observed=True)
        groups |= {(str(route), str(factor)): rows for (route, factor), rows in grouped}

    def draw(route: str, factor: str) -> Spec:
        rows = groups[route, factor]
        parts = {key: key for key in ("q1", "median", "q3", "mean")}
        parts |= {"lowerfence": "min", "upperfence": "max"}
        box = {"type": "box", "x": list(range(len(rows))), "marker": {"color": plot.BLUE}, "hoverinfo": "y"}
        box |= {key: rows[f"{column}_kwh_per_km"].round(3).tolist() for key, column in parts.items()}
        x_axis = plot.name_axis(factor.capitalize(), list(rows["group"]))
        return plot.figure([box], x_axis, "Energy (kWh/km)", 380, showlegend=False)

    caption = "A box spans the middle half of the trips, and its whiskers all. The dashed line is the mean."
    title, views = "Spread of the trips' energy", list(groups)
    return Chart("trips", title, caption, draw, ("route", "factor"), views, views[1:2])
