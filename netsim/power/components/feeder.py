"""Feeders: the cable and breaker from a substation's busbar to one track of a section."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from netsim.model.feeding import FeederKey
from netsim.model.wiring import WirePlace
from netsim.power.components.readings import rating, rms
from netsim.power.records import Feeder
from netsim.power.topology.parts import Parts, Row
from netsim.units import J_PER_KWH

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit


def add_to(parts: Parts) -> None:
    layout = parts.layout
    wires: dict[tuple[WirePlace, str], Row] = {}
    for wire in parts.wires:
        section, track, from_km, to_km = wire["span"]
        wires[WirePlace(section.name, track, from_km), "onward"] = wire
        wires[WirePlace(section.name, track, to_km), "backward"] = wire
    for feeder in parts.feeding.feeders:
        outlet, port = layout.busbar(feeder.substation).outlet, layout.port(feeder.places[0])
        row = {"home": outlet.contact, "feeder": feeder, "substation": feeder.substation}
        row |= {"section": feeder.section.name, "track": feeder.track}
        if layout.is_solid(feeder):
            nodes = [place._replace(km=layout.nodes.km_of(place)) for place in feeder.places]
            row |= {
                side: wires[at, side]
                for at in nodes
                for side in ("onward", "backward")
                if (at, side) in wires
            }
        elif parts.is_there(feeder.name):
            row["cable"] = parts.connect(outlet, port, feeder.impedance_ohm, feeder.name)
        parts.feeders.append(row)


def meters(circuit: "Circuit") -> dict[FeederKey, Feeder]:
    """The record of each feeder, in the order of their substations."""
    pairs = (pair for one in circuit.assemblies for pair in zip(one.feeders, one.tables.feeders, strict=True))
    records = {row["feeder"].key: record for row, record in pairs}
    return {feeder.key: records[feeder.key] for feeder in circuit.feeding.feeders}


def rows(circuit: "Circuit", span_s: float) -> Iterator[Row]:
    metered = [
        (row["feeder"], record, assembly.tables.elements)
        for assembly in circuit.assemblies
        for row, record in zip(assembly.feeders, assembly.tables.feeders, strict=True)
    ]
    for feeder, record, elements in sorted(
        metered, key=lambda one: circuit.device_rows[one[0].substation.name]
    ):
        loss = {"loss_kwh": elements[record.element].loss_j / J_PER_KWH} if record.element >= 0 else {}
        yield (
            {"kind": "feeder", "substation": feeder.substation.name, "section": feeder.section.name}
            | {"track": feeder.track, "km": feeder.substation.km}
            | rating(rms(record.current_a2s, span_s), record.peak_a, feeder.rated_a)
            | (loss if feeder.impedance_ohm else {})
        )
