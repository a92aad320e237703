"""High-voltage feeder lines and their transformers.

A high-voltage terminal holds the voltage between the line's two conductors, scaled so that the line's rated
voltage is the contact line's nominal one. Impedances are scaled by the square of that.
"""

import cmath
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from netsim.model.grids import FeederLine
from netsim.power.components.readings import of_transformer
from netsim.power.topology.parts import Parts, Row
from netsim.power.topology.points import EARTH, HIGH_VOLTAGE, NodePoint, Port

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit


def add_to(parts: Parts) -> None:
    terminals: dict[str, NodePoint] = {}
    for row in parts.supply.feeder_transformers:
        bars, device = parts.layout.busbar(row).bars, parts.device_rows[row.name]
        terminals[row.name] = high = NodePoint(HIGH_VOLTAGE, bars.contact.section, device, row.km)
        parts.ports.append(Port(high, EARTH, EARTH))
        ratio = row.no_load_v / parts.limits[high.section].nominal_v
        leakage_ohm = complex(row.resistance_ohm, row.reactance_ohm)
        parts.add_windings((high, EARTH), bars[:2], leakage_ohm, ratio=ratio, device_row=device)
    for line in (line for line in parts.supply.feeder_lines if parts.is_there(line.name)):
        start, end = terminals[line.from_transformer], terminals[line.to_transformer]
        scale = (parts.limits[start.section].nominal_v / (line.voltage_kv * 1e3)) ** 2
        series_ohm, half_s = _equivalent_pi(line, parts.feeding.sections[start.section].hertz)
        parts.add_conductor(start, end, series_ohm * scale, switch=line.name)
        for point in (start, end) if half_s else ():
            parts.add_conductor(point, EARTH, 0, closed_s=half_s / scale, switch=line.name)


def _equivalent_pi(line: FeederLine, hertz: float) -> tuple[complex, complex]:
    """Return the series impedance Z sinh θ / θ, and the admittance Y tanh(θ/2) / θ at each end.

    Z and Y are those of the whole line, and θ = √(Z Y). This is exact for values that are spread along it.
    """
    ohm = complex(line.resistance_ohm_per_km, line.reactance_ohm_per_km) * line.length_km
    siemens = 2j * math.pi * hertz * line.capacitance_nf_per_km * 1e-9 * line.length_km
    if not (theta := cmath.sqrt(ohm * siemens)):
        return ohm, siemens / 2
    return ohm * cmath.sinh(theta) / theta, siemens * cmath.tanh(theta / 2) / theta


def rows(circuit: "Circuit", span_s: float) -> Iterator[Row]:
    for row in circuit.supply.feeder_transformers:
        yield {"feeder_transformer": row.name} | of_transformer(circuit, row.name, row.rated_kw, span_s)
