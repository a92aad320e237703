"""Where in a circuit temperatures are followed, and the gauges that this takes."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from netsim.model.line import Line
from netsim.model.line_constants import CrossSection, line_constants
from netsim.model.network import Network
from netsim.model.sections import Section
from netsim.model.wires import Wire
from netsim.power.circuit import Circuit
from netsim.results.heating.balance import BareWire
from netsim.results.heating.meter import Part, Place
from netsim.results.ratings import gauges

AddGauge = Callable[[int, int, bool, float], int]
"""Takes a gauge's kind, row, whether it is on AC, and share; returns its column."""
_DC_SPACING_KM, _AC_SPACING_KM = 0.2, 1.0


def heated_places(network: Network, circuit: Circuit, add_gauge: AddGauge) -> list[Place]:
    lines = {line.name: line for line in network.lines}
    places = []
    for assembly in circuit.assemblies:
        for row, wire in enumerate(assembly.wires):
            section, track, from_km, to_km = wire["span"]
            if not section.wires:
                continue
            line, frequency_hz = lines[section.line], {"ac25k": 50.0, "ac15k": 16.7}.get(section.system, 0.0)
            for km in _sites_km(line, from_km, to_km, _AC_SPACING_KM if assembly.ac else _DC_SPACING_KM):
                share = (km - from_km) / (to_km - from_km)
                gauge = add_gauge(gauges.WIRE_WITHIN, row, assembly.ac, share)
                is_in_tunnel = any(one.from_km <= km <= one.to_km for one in line.tunnels)
                for part, given, current_share in _wire_parts(section, track, frequency_hz):
                    body = BareWire(given.type, given.wear, frequency_hz, is_in_tunnel)
                    places.append(Place(part, km, body, gauge, current_share))
    return places


def _sites_km(line: Line, from_km: float, to_km: float, spacing_km: float) -> list[float]:
    """Both ends and even steps between, since trains that feed each other can heat the middle most."""
    evenly = np.linspace(from_km, to_km, math.ceil((to_km - from_km) / spacing_km) + 1).tolist()
    portals = (km for tunnel in line.tunnels for km in (tunnel.from_km, tunnel.to_km))
    return sorted({*evenly, *(km for km in portals if from_km < km < to_km)})


def _wire_parts(section: Section, track: int, frequency_hz: float) -> Iterator[tuple[Part, Wire, float]]:
    shares = line_constants(CrossSection(section.wires), frequency_hz).shares
    roles = [wire.role for wire in section.wires]
    for row, (wire, share) in enumerate(zip(section.wires, shares, strict=True)):
        number = f" {roles[: row + 1].count(wire.role)}" if roles.count(wire.role) > 1 else ""
        name = f"{section.name}, track {track}, {wire.role.replace('_', ' ')}{number}"
        yield (
            Part(name, "wire", None, section.name, track, wire.role, wire.type.name, section.line),
            wire,
            share,
        )
