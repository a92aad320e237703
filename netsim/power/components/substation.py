"""Substations: a source behind its impedance, with its return cables and earthing."""

import cmath
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from netsim.model.substations import Substation
from netsim.power.components import grid
from netsim.power.components.readings import at_busbar, exchanged, or_nan
from netsim.power.records import CONVERTER, RECTIFIER, TRANSFORMER
from netsim.power.topology.parts import Parts, Row, admittance
from netsim.power.topology.points import EARTH
from netsim.units import J_PER_KWH

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit

_KINDS = {"rectifier": RECTIFIER, "reversible": RECTIFIER, "transformer": TRANSFORMER, "converter": CONVERTER}
_STEEPEST_BLOCKING_RAD = math.radians(70)
"""A converter blocks along its impedance's angle, which moves most power, but must raise its voltage too."""
_HIGHEST_SOURCE = 1.5
"""The most to which it raises its source voltage, as a share of Umax2."""


def add_to(parts: Parts) -> None:
    for row in parts.supply.substations:
        bars, outlet = parts.layout.busbar(row)
        parts.ports += bars, outlet
        winding = _source(row, parts.supply.phase_deg_of(row))
        if row.kind == "converter":
            winding["controls"] = [_control(row, parts.limits[bars.contact.section].umax2_v)]
        winding |= {"home": bars.contact, "device_row": parts.device_rows[row.name]}
        parts.shunts.append(winding | {"plus": bars.contact, "minus": bars.rails})
        if row.centre_tapped:
            parts.shunts.append(
                winding | {"plus": bars.rails, "minus": bars.negative, "second_winding": True}
            )
        for bar, beyond in zip(bars, outlet, strict=True):
            if bar != beyond:
                parts.add_conductor(bar, beyond, complex(row.return_resistance_ohm, row.return_reactance_ohm))
        if row.earthing_ohm is not None:
            parts.add_conductor(bars.rails, EARTH, row.earthing_ohm)


def _source(row: Substation, phase_deg: float) -> Row:
    return {
        "kind": _KINDS[row.kind],
        "no_load_v": row.no_load_v,
        "source_v": cmath.rect(row.no_load_v, math.radians(phase_deg)),
        "admittance_s": admittance(complex(row.resistance_ohm, row.reactance_ohm)),
        "absorb_v": row.inverter_v or math.inf,
        "inverter_s": admittance(row.inverter_resistance_ohm or 0.0).real,
        "absorb_w": (row.inverter_kw or math.inf) * 1e3,
    }


def _control(row: Substation, umax2_v: float) -> Row:
    blocking = cmath.rect(1, min(math.atan2(row.reactance_ohm, row.resistance_ohm), _STEEPEST_BLOCKING_RAD))
    return {
        "blocking": blocking,
        "most_blocking": math.log(_HIGHEST_SOURCE * umax2_v / row.no_load_v) / blocking.real,
        "export_a": (row.max_current_a or math.inf) if row.takes_power_back else 0.0,
        "max_a": row.max_current_a or math.inf,
        "per_va": 1 / ((row.rated_kw or math.inf) * 1e3),
        "droop": row.droop_percent / 100,
        "lag_rad": math.radians(row.load_angle_deg),
        "motor_reactance": row.rotary * row.motor_reactance_percent / 100,
        "generator_reactance": row.rotary * row.generator_reactance_percent / 100,
    }


def no_load_j(circuit: "Circuit", index: int, span_s: float) -> float:
    return circuit.supply.substations[index].no_load_loss_kw * 1e3 * circuit.in_service_s(index, span_s)


def rows(circuit: "Circuit", span_s: float) -> Iterator[Row]:
    peaks_percent = grid.by_substation(circuit, "peak_percent")
    for index, row in enumerate(circuit.supply.substations):
        device, idling_j = circuit.tables.devices[index], no_load_j(circuit, index, span_s)
        yield {
            "substation": row.name,
            **exchanged(device),
            "import_kwh": (device.import_j + idling_j) / J_PER_KWH,
            "export_kwh": device.export_j / J_PER_KWH,
            "loss_kwh": (device.loss_j + idling_j) / J_PER_KWH,
            "rated_kw": or_nan(row.rated_kw),
            **at_busbar(circuit, index, span_s),
            "current_limited_s": device.limited_s if row.max_current_a else math.nan,
            **({"peak_unbalance_percent": peaks_percent[row.name]} if row.name in peaks_percent else {}),
        }
