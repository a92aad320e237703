"""The columns that the tables of several components share."""

import math
from typing import TYPE_CHECKING

from netsim.power.records import Device
from netsim.power.topology.parts import Row
from netsim.units import J_PER_KWH

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit


def rms(square_a2s: float, span_s: float) -> float:
    return math.sqrt(square_a2s / span_s) if span_s > 0 else 0.0


def or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def rating(rms_a: float, peak_a: float, rated_a: float | None) -> Row:
    rated_a = or_nan(rated_a)
    return {"rms_a": rms_a, "peak_a": peak_a, "rated_a": rated_a, "loading_percent": 100 * rms_a / rated_a}


def exchanged(device: Device) -> Row:
    return {
        "delivered_kwh": device.delivered_j / J_PER_KWH,
        "absorbed_kwh": device.absorbed_j / J_PER_KWH,
        "peak_kw": device.peak_w / 1e3,
        "peak_absorbed_kw": device.peak_absorbed_w / 1e3,
    }


def at_busbar(circuit: "Circuit", index: int, span_s: float) -> Row:
    """The current, voltage, place and rail potential of a device."""
    device, given = circuit.tables.devices[index], circuit.supply.installations[index]
    metered = math.isfinite(device.min_voltage_v)
    rails = {"min_rail_potential_v": device.min_rail_v, "max_rail_potential_v": device.max_rail_v}
    return {
        "rms_a": rms(device.current_a2s, span_s),
        "peak_a": device.peak_a,
        "min_voltage_v": device.min_voltage_v if metered else math.nan,
        "max_voltage_v": device.max_voltage_v if metered else math.nan,
        "line": given.line,
        "km": given.km,
        **(rails if circuit.device_sections[index].has_rails else {}),
    }


def of_transformer(circuit: "Circuit", name: str, rated_kw: float | None, span_s: float) -> Row:
    """The loading and loss of a transformer that is a lumped element."""
    index = circuit.device_rows[name]
    device, elements = circuit.tables.devices[index], circuit.tables.ac.elements
    nominal_kv = circuit.limits_at(index).nominal_v / 1e3
    return {
        "rms_kva": rms(device.current_a2s, span_s) * nominal_kv,
        "peak_kva": device.peak_a * nominal_kv,
        "loss_kwh": elements["loss_j"][elements["device_row"] == index].sum() / J_PER_KWH,
        "rated_kw": or_nan(rated_kw),
        **at_busbar(circuit, index, span_s),
        **exchanged(device),
    }
