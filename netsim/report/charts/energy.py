"""Where the energy goes, and when."""

from collections.abc import Iterator

import numpy as np

from netsim.report import plotting as plot
from netsim.report.charts.sankey import Flow, sankey, visible
from netsim.report.parts import Chart
from netsim.report.run_view import RunView

_SUPPLY, _TRAINS, _DRIVES, _WHEELS, _BRAKE = "Supply", "Trains", "Drives", "Wheels", "Electric brake"
_RETURNED = "Returned to the line"
_SPINE = ("From the grid", _SUPPLY, _TRAINS, _DRIVES, _WHEELS, _BRAKE, _RETURNED)
_RECOVERED = (_BRAKE, _RETURNED, "Used on board", "From braking trains", "From own brake", "Back to the grid")
_WASTED = ("Refused", "Friction brake")
_RESISTANCES = ("rolling", "air", "tunnel", "curve")
_SPENT = (*_RESISTANCES, "gradient", "electric_brake", "friction_brake")


def energy_flows(run: RunView) -> Iterator[Flow]:
    """Each flow in kWh. Regenerated energy enters as a source, so that no flow runs backwards."""
    ledger, trains = run.summary["energy_kwh"], run.table("trains")
    work = {name: float(trains[f"{name}_kwh"].sum()) for name in (*_SPENT, "wheel_traction", "self_powered")}
    returned_kwh, stored_kwh = ledger["train_returned"], ledger["onboard_storage"] + work["self_powered"]
    own_kwh = ledger["regen_generated"] - ledger["regen_refused"] - returned_kwh
    # Flows meet a node from the top down in this order: gains come from above, and losses leave below.
    yield "From wayside stores", _SUPPLY, -ledger["storage_change"]
    yield "From braking trains", _SUPPLY, returned_kwh
    yield "From the grid", _SUPPLY, ledger["grid_import"]
    yield "Made on board", _TRAINS, work["self_powered"]
    yield "From own stores", _TRAINS, -stored_kwh
    yield "From own brake", _TRAINS, own_kwh
    yield _SUPPLY, _TRAINS, ledger["train_intake"]
    yield _SUPPLY, "Fixed loads", ledger.get("fixed_load", 0.0)  # Older results have no such term.
    yield _SUPPLY, "Back to the grid", ledger["grid_export"]
    yield _SUPPLY, "Line losses", ledger["line_loss"]
    yield _SUPPLY, "Substation losses", ledger["converter_loss"]
    yield _SUPPLY, "Storage losses", ledger["storage_loss"]
    yield _SUPPLY, "Left in stores", ledger["storage_change"]
    yield _TRAINS, _DRIVES, ledger["traction"]
    yield _TRAINS, "Auxiliaries", ledger["auxiliary"]
    yield _TRAINS, "Into own stores", stored_kwh
    yield "Net descent", _WHEELS, -work["gradient"]
    yield _DRIVES, _WHEELS, work["wheel_traction"]
    yield _DRIVES, "Drive losses", ledger["traction"] - work["wheel_traction"]
    yield _WHEELS, _BRAKE, work["electric_brake"]
    yield _WHEELS, "Friction brake", work["friction_brake"]
    yield _WHEELS, "Resistance", sum(work[name] for name in _RESISTANCES)
    yield _WHEELS, "Net climb", work["gradient"]
    if run.abort:
        yield _WHEELS, "Still in moving trains", work["wheel_traction"] - sum(work[name] for name in _SPENT)
    yield _BRAKE, _RETURNED, returned_kwh
    yield _BRAKE, "Used on board", own_kwh
    yield _BRAKE, "Refused", ledger["regen_refused"]
    yield _BRAKE, "Drive losses in braking", work["electric_brake"] - ledger["regen_generated"]


def _colour(node: str) -> str:
    if node in _RECOVERED:
        return plot.GREEN
    return plot.BLUE if node in _SPINE else plot.VERMILION if node in _WASTED else plot.GREY


def energy_sankey(run: RunView) -> Chart | None:
    """The Sankey diagram of the energy ledger."""
    flows = visible(energy_flows(run))
    caption = (
        "Green is braking energy that is used again: what leaves on the right comes back in on the left. "
        "Orange is braking energy that is burnt."
    )
    title = "Energy from grid to wheel and back"
    return Chart("energy", title, caption, lambda: sankey(flows, _SPINE, _colour)) if flows else None


def hourly(run: RunView) -> Chart | None:
    """The chart of energy in each hour."""
    hours = run.table("hours")
    if len(hours) < 4:
        return None
    x = (hours["hour"].to_numpy() + 0.5) * 3600
    style = {"width": 3200, "hovertemplate": plot.hover("%{fullData.name}: %{y:,.0f} kWh")}
    traces = [
        plot.bars(name, x, plot.rounded(sign * hours[column], 1), colour, **style)
        for name, column, sign, colour in (
            ("Taken from the line", "intake_kwh", 1, plot.BLUE),
            ("Returned to the line", "returned_kwh", -1, plot.SKY),
            ("Refused", "regen_refused_kwh", -1, plot.VERMILION),
        )
    ]
    x_axis = plot.clock_axis(float(np.min(x)) - 1800, float(np.max(x)) + 1800)
    y_axis = plot.axis("Energy in the hour (kWh)", zeroline=True)
    figure = plot.figure(traces, x_axis, y_axis, 340, barmode="relative")
    caption = "At the trains. Braking energy is drawn downwards."
    return Chart.single("hourly_energy", "Energy by hour", caption, figure)
