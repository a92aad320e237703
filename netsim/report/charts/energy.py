"""Where the energy goes, and when."""

from collections.abc import Iterator

import numpy as np

from netsim.report import plotting as plot
from netsim.report.evidence import Run
from netsim.report.parts import Chart, Spec
from netsim.report.words import energy

Flow = tuple[str, str, float]
_LEAST_SHARE = 1e-4
_SUPPLY, _TRAINS, _DRIVES, _WHEELS, _BRAKE = "Supply", "Trains", "Drives", "Wheels", "Electric brake"
_MAIN = ("From the grid", _SUPPLY, _TRAINS, _DRIVES, _WHEELS)
_RECOVERED = (
    _BRAKE,
    "Returned to the line",
    "Used on board",
    "Back from the line",
    "Back from own braking",
    "Back to the grid",
)
_WASTED = ("Refused", "Friction brake")
_RESISTANCES = {"rolling": "Rolling", "air": "Air", "tunnel": "Tunnels", "curve": "Curves"}


def energy_flows(run: Run) -> Iterator[Flow]:
    """Each flow in kWh. What braking gives back enters again on the left, so that no flow runs backwards."""
    ledger, trains = run.summary["energy_kwh"], run.table("trains")
    work = {
        name: float(trains[f"{name}_kwh"].sum())
        for name in (
            *_RESISTANCES,
            "gradient",
            "wheel_traction",
            "electric_brake",
            "friction_brake",
            "self_powered",
        )
    }
    returned_kwh, stored_kwh = ledger["train_returned"], ledger["onboard_storage"] + work["self_powered"]
    own_kwh = ledger["regen_generated"] - ledger["regen_refused"] - returned_kwh
    yield "From the grid", _SUPPLY, ledger["grid_import"]
    yield "Back from the line", _SUPPLY, returned_kwh
    yield "From wayside stores", _SUPPLY, -ledger["storage_change"]
    yield _SUPPLY, _TRAINS, ledger["train_intake"]
    yield _SUPPLY, "Back to the grid", ledger["grid_export"]
    yield _SUPPLY, "Substation losses", ledger["converter_loss"]
    yield _SUPPLY, "Line losses", ledger["line_loss"]
    yield _SUPPLY, "Storage losses", ledger["storage_loss"]
    yield _SUPPLY, "Left in wayside stores", ledger["storage_change"]
    yield "Back from own braking", _TRAINS, own_kwh
    yield "Made on board", _TRAINS, work["self_powered"]
    yield "From stores on board", _TRAINS, -stored_kwh
    yield _TRAINS, _DRIVES, ledger["traction"]
    yield _TRAINS, "Auxiliaries", ledger["auxiliary"]
    yield _TRAINS, "Into stores on board", stored_kwh
    yield _DRIVES, _WHEELS, work["wheel_traction"]
    yield _DRIVES, "Drive losses", ledger["traction"] - work["wheel_traction"]
    yield "Descent", _WHEELS, -work["gradient"]
    yield _WHEELS, _BRAKE, work["electric_brake"]
    yield _WHEELS, "Friction brake", work["friction_brake"]
    yield _WHEELS, "Running resistance", sum(work[name] for name in _RESISTANCES)
    yield _WHEELS, "Net climb", work["gradient"]
    if run.halt:
        spent_kwh = sum(
            work[name] for name in (*_RESISTANCES, "gradient", "electric_brake", "friction_brake")
        )
        yield _WHEELS, "Still in moving trains", work["wheel_traction"] - spent_kwh
    yield _BRAKE, "Returned to the line", returned_kwh
    yield _BRAKE, "Used on board", own_kwh
    yield _BRAKE, "Refused", ledger["regen_refused"]
    yield _BRAKE, "Drive losses in braking", work["electric_brake"] - ledger["regen_generated"]


def _colour(node: str) -> str:
    if node in _RECOVERED:
        return plot.GREEN
    return plot.BLUE if node in _MAIN else plot.VERMILION if node in _WASTED else plot.GREY


def sankey(run: Run) -> Chart | None:
    flows = list(energy_flows(run))
    least_kwh = _LEAST_SHARE * max(kwh for _, _, kwh in flows)
    flows = [flow for flow in flows if flow[2] > least_kwh]
    if not flows:
        return None

    def draw() -> Spec:
        nodes = list(dict.fromkeys(node for flow in flows for node in flow[:2]))
        sizes_kwh = [
            max(sum(flow[2] for flow in flows if flow[end] == node) for end in (0, 1)) for node in nodes
        ]
        x, y = _arrange(nodes, sizes_kwh, flows)
        trace = {
            "type": "sankey",
            "arrangement": "fixed",
            "valueformat": ",.4~r",
            "valuesuffix": " kWh",
            "textfont": {"size": 12, "color": plot.INK},
            "node": {
                "label": [f"{node}<br>{energy(kwh)}" for node, kwh in zip(nodes, sizes_kwh, strict=True)],
                "color": [_colour(node) for node in nodes],
                "customdata": nodes,
                "hovertemplate": plot.hover("%{customdata}: %{value}"),
                "line": {"width": 0},
                "thickness": 12,
                "pad": _PAD_PX,
                "x": x,
                "y": y,
            },
            "link": {
                "source": [nodes.index(source) for source, _, _ in flows],
                "target": [nodes.index(target) for _, target, _ in flows],
                "value": [kwh for _, _, kwh in flows],
                "color": [
                    plot.tint(_colour(t if s in _MAIN or s == _BRAKE else s), 0.28) for s, t, _ in flows
                ],
                "hovertemplate": plot.hover("%{source.customdata} → %{target.customdata}: %{value}"),
            },
        }
        margin = {"l": 8, "r": 8, "t": 24, "b": 24}
        return {"data": [trace], "layout": plot.layout(_HEIGHT_PX + 48, margin=margin, showlegend=False)}

    caption = (
        "Green is braking energy that is used again: what leaves on the right comes back in on the left. "
        "Orange is braking energy that is burnt."
    )
    return Chart("energy", "Energy from grid to wheel and back", caption, draw)


_HEIGHT_PX, _PAD_PX = 480, 30
_COLUMNS = {_SUPPLY: 1, _TRAINS: 2, _DRIVES: 3, _WHEELS: 4, _BRAKE: 5}
_COLUMN_X = (0.005, 0.14, 0.28, 0.42, 0.56, 0.70, 0.995)


def _arrange(nodes: list[str], sizes_kwh: list[float], flows: list[Flow]) -> tuple[list[float], list[float]]:
    """The main flow runs level along the top. Every other node hangs beside the one that it joins."""
    column = {source: _COLUMNS[target] - 1 for source, target, _ in flows if target in _COLUMNS}
    column |= {target: _COLUMNS[source] + 1 for source, target, _ in flows if source in _COLUMNS}
    column |= _COLUMNS
    stacks = [
        sorted(
            (index for index, node in enumerate(nodes) if column[node] == at),
            key=lambda i: nodes[i] not in _COLUMNS,
        )
        for at in range(len(_COLUMN_X))
    ]
    pad = _PAD_PX / _HEIGHT_PX
    scale = min((1 - pad * (len(stack) - 1)) / sum(sizes_kwh[i] for i in stack) for stack in stacks if stack)
    y = [0.0] * len(nodes)
    for stack in stacks:
        top = 0.0
        for index in stack:
            y[index] = top + scale * sizes_kwh[index] / 2
            top += scale * sizes_kwh[index] + pad
    return [_COLUMN_X[column[node]] for node in nodes], y


def hourly(run: Run) -> Chart | None:
    hours = run.table("hours")
    if len(hours) < 4:
        return None

    def draw() -> Spec:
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
        return {"data": traces, "layout": plot.layout(340, xaxis=x_axis, yaxis=y_axis, barmode="relative")}

    return Chart("hourly_energy", "Energy by hour", "At the trains. Braking energy is drawn downwards.", draw)
