"""Where in a circuit temperatures are followed, and the gauges that this takes."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from netsim.model.line import Line
from netsim.model.line_constants import CrossSection, line_constants
from netsim.model.sections import Section
from netsim.model.wires import Wire
from netsim.model.wiring import WireExtent
from netsim.power.circuit import Circuit
from netsim.power.topology.assembly import Assembly
from netsim.results.heating.balance import BareWire, Cable
from netsim.results.heating.meter import Part, Place
from netsim.results.ratings import gauges

AddGauge = Callable[..., int]
"""Takes a gauge's kind, row, whether it is on AC, and its further fields by name; returns its column."""
_DC_SPACING_KM, _AC_SPACING_KM = 0.2, 1.0


def heated_places(circuit: Circuit, add_gauge: AddGauge) -> list[Place]:
    """The places of every wire and cable whose type is known, by section and then by track."""
    places: list[Place] = []
    for assembly in circuit.assemblies:
        for row, wire in enumerate(assembly.wires):
            span = wire["span"]
            if span.section.known_wires:
                island = int(np.flatnonzero(assembly.tables.islands["end_wire"] > row)[0])
                gauge = partial(add_gauge, row=row, is_ac=assembly.ac, island=island)
                places += _along(span, circuit.feeding.lines[span.section.line], cache(gauge))
        places += _cables(assembly, add_gauge)
    ranks = {section.name: rank for rank, section in enumerate(circuit.supply.sections)}
    return sorted(places, key=lambda one: (one.part.kind != "wire", ranks[one.part.section], one.part.track))


def _along(span: WireExtent, line: Line, gauge: AddGauge) -> Iterator[Place]:
    section, track, from_km, to_km = span
    for part, wire, share in _wire_parts(section, track, line.tracks):
        for km in _sites_km(span, line):
            along = (km - from_km) / (to_km - from_km)
            if wire.conductor == "contact":
                column = gauge(gauges.CONTACT_AT, share=along)
            elif wire.conductor == "rails":
                column = gauge(gauges.RAILS_AT, share=along)
            else:
                column = gauge(gauges.THROUGH, conductor=section.conductors.index(wire.conductor))
            is_in_tunnel = any(tunnel.from_km <= km <= tunnel.to_km for tunnel in line.tunnels)
            yield Place(part, km, BareWire(wire.type, wire.wear, section.hertz, is_in_tunnel), column, share)


def _sites_km(span: WireExtent, line: Line) -> list[float]:
    """Both ends and even steps between, since trains that feed each other can heat the middle most."""
    section, _, from_km, to_km = span
    gaps = math.ceil((to_km - from_km) / (_AC_SPACING_KM if section.hertz else _DC_SPACING_KM) - 1e-9)
    mouths = (km for tunnel in line.tunnels for km in (tunnel.from_km, tunnel.to_km) if from_km < km < to_km)
    return sorted({*np.linspace(from_km, to_km, max(gaps, 1) + 1).tolist(), *mouths})


def _wire_parts(section: Section, track: int, tracks: int) -> Iterator[tuple[Part, Wire, float]]:
    if section.geometry:
        shares = section.geometry.shares(section.hertz, tracks)
    else:
        shares = line_constants(CrossSection(section.wires), section.hertz).shares
    roles = [wire.role for wire in section.known_wires]
    for row, (wire, share) in enumerate(zip(section.known_wires, shares, strict=True)):
        number = f" {roles[: row + 1].count(wire.role)}" if roles.count(wire.role) > 1 else ""
        name = f"{section.name}, track {track}, {wire.role.replace('_', ' ')}{number}"
        part = Part(name, "wire", None, section.name, track, wire.role, wire.type.name, section.line)
        yield part, wire, share


def _cables(assembly: Assembly, add_gauge: AddGauge) -> Iterator[Place]:
    for row, feeder in enumerate(one["feeder"] for one in assembly.feeders):
        if cable := feeder.cable:
            source, section, track = feeder.substation, feeder.section.name, feeder.track
            name = f"{source.name} to {section}, track {track}, cable"
            part = Part(name, "cable", source.name, section, track, "cable", cable.name, source.line)
            yield Place(
                part, source.km, Cable(cable), add_gauge(gauges.FEEDER, row, assembly.ac), 1 / feeder.cables
            )
