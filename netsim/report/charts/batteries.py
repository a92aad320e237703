"""The state of charge of battery trains over time, and their table."""

import numpy as np

from netsim.model.workings import workings
from netsim.report import plotting as plot
from netsim.report.charts.loads import extremes
from netsim.report.parts import Chart, Listing, Spec, TimesOfDay
from netsim.report.run_view import RunView
from netsim.report.tables import pick, without_empty

_MOST_INTERVALS = 1400


def state_of_charge(run: RunView) -> Chart | None:
    """The chart of one vehicle's charge and power, through all the trains that it works."""
    if not run.has("train_series", "state_of_charge"):
        return None
    trains, samples = run.scenario.timetable.trains, run.samples
    charge = run.table("train_series")["state_of_charge"].to_numpy()
    sampled = set(np.unique(samples["train"][np.isfinite(charge)]).tolist())
    vehicles = {trains[own[0]].name: own for own in workings(trains) if sampled.intersection(own)}
    lowest = run.table("trains")["min_state_of_charge"].fillna(1.0).to_numpy()
    upper, lower = plot.panels(3, 2, gap=0.07)

    def draw(vehicle: str) -> Spec:
        rows = np.flatnonzero(np.isin(samples["train"], vehicles[vehicle]) & np.isfinite(charge))
        start_s, end_s = samples["time_s"][rows[[0, -1]]].tolist()

        def trace(name: str, values: np.ndarray, unit: str, colour: str) -> Spec:
            kept = rows[extremes(values[rows], _MOST_INTERVALS)]
            x, y = plot.rounded(samples["time_s"][kept]), plot.rounded(values[kept], 1)
            hover = plot.hover(f"%{{y}} {unit} at %{{customdata}}")
            return plot.line(name, x, y, colour, width=1.2, customdata=TimesOfDay(x), hovertemplate=hover)

        types = {run.scenario.stock[call.stock] for own in vehicles[vehicle] for call in trains[own].calls}
        reserves = sorted({100 * stock.battery.reserve for stock in types if stock.battery})
        ends = plot.strokes((start_s, reserve, end_s, reserve) for reserve in reserves)
        traces = [
            trace("State of charge", 100 * charge, "%", plot.GREEN) | {"yaxis": "y2"},
            plot.line("Reserve", *ends, plot.VERMILION, width=1, dash="dash", hoverinfo="skip", yaxis="y2"),
            trace("Power at the pantograph", samples["power_kw"], "kW", plot.BLUE),
        ]
        layout = plot.layout(
            500,
            xaxis=plot.clock_axis(start_s, end_s, anchor="y"),
            yaxis=plot.axis("From the line (kW)", domain=lower),
            yaxis2=plot.axis("State of charge (%)", domain=upper, range=[-2, 102]),
        )
        return {"data": traces, "layout": layout}

    caption = (
        "A vehicle is named after the first train that it works. The one that runs lowest is shown first."
    )
    lowest_first = sorted(vehicles, key=lambda name: lowest[vehicles[name]].min())
    return Chart("state_of_charge", "State of charge", caption, draw).by("vehicle", vehicles, lowest_first)


def own_power(run: RunView) -> Listing | None:
    """The table of the trains that charged or ran off the wire."""
    if not run.has("trains", "off_wire_km"):
        return None
    trains = run.table("trains")
    has_own = [name for name, stock in run.scenario.stock.items() if stock.has_own_power]
    columns = ("train", "stock", "distance_km", "off_wire_km", "line_charge_kwh", "self_powered_kwh")
    own = trains[trains["stock"].isin(has_own) | (trains["off_wire_km"] > 0)]
    rows = pick(own, *columns, "min_state_of_charge", "final_state_of_charge")
    rows = without_empty(rows, "self_powered_kwh").rename(columns={"self_powered_kwh": "from_engine_kwh"})
    note = "A train's figures include the wait before it leaves, if its vehicle has worked another."
    return Listing("Battery and bi-mode trains", rows, note, is_open=len(rows) <= 100)
