"""Voltage-limiting devices, which `netsim.power.solver.limiters` opens and closes."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from netsim.power.topology.parts import Parts, Row
from netsim.power.topology.points import EARTH, RAILS
from netsim.units import HOUR_S

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit


def add_to(parts: Parts) -> None:
    for row in parts.supply.voltage_limiters:
        place = parts.feeding.wires_at(parts.feeding.touching(row.line, row.km), row.track)[0]
        rails = parts.layout.terminal(place, RAILS)
        element = parts.add_conductor(rails, EARTH, row.earthing_ohm, is_limiter=True)
        parts.limiters.append(
            {"home": rails, "limiter": row, "earthing": element, "closed_s": element["closed_s"].real}
            | {
                "trigger_v": row.trigger_v or parts.limits[place.section].rail_long_term_v,
                "hold_s": row.hold_s,
            }
        )


def rows(circuit: "Circuit", span_s: float) -> Iterator[Row]:
    metered = {
        row["limiter"].name: (record, assembly)
        for assembly in circuit.assemblies
        for row, record in zip(assembly.limiters, assembly.tables.limiters, strict=True)
    }
    for row in circuit.supply.voltage_limiters:
        record, assembly = metered[row.name]
        charge_as = math.nan if assembly.ac else assembly.tables.elements[record.element].outflow_as
        yield {
            "voltage_limiter": row.name,
            "line": row.line,
            "km": row.km,
            "trigger_v": record.trigger_v,
            "operations": record.operations,
            "closed_s": record.time_closed_s,
            "peak_a": record.peak_a,
            "stray_charge_ah": charge_as / HOUR_S,
        }
