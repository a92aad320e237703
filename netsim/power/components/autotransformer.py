"""Autotransformers: two equal windings, from contact line to rails and from rails to negative feeder."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from netsim.power.components.readings import of_transformer
from netsim.power.topology.parts import Parts, Row, admittance
from netsim.power.topology.points import EARTH

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit


def add_to(parts: Parts) -> None:
    for row in parts.supply.autotransformers:
        contact, rails, negative = parts.layout.busbar(row).bars
        # The tap carries twice a winding's current, and sees half the difference of their voltages.
        leakage_ohm = 4 / admittance(complex(row.resistance_ohm, row.reactance_ohm))
        device = {"device_row": parts.device_rows[row.name], "windings": 2.0, "mirrors": (contact, negative)}
        parts.add_windings((rails, negative), (contact, rails), leakage_ohm, energises=[], **device)
        if row.earthing_ohm is not None:
            parts.add_conductor(rails, EARTH, row.earthing_ohm)


def rows(circuit: "Circuit", span_s: float) -> Iterator[Row]:
    for row in circuit.supply.autotransformers:
        yield {"autotransformer": row.name} | of_transformer(circuit, row.name, row.rated_kw, span_s)
