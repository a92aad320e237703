"""The rows of the load flow's tables, with terminals still named by points. Each component adds its own."""

from collections.abc import Iterable
from typing import Any

from netsim.model.systems import is_ac
from netsim.power.topology.layout import NodeLayout
from netsim.power.topology.points import EARTH, NodePoint, Port

Row = dict[str, Any]
"""The fields of a record, with labels. `home` is one of its terminals, which identifies its island."""

LEAST_OHM = 1e-6
"""Used in place of zero resistance. At 5 kA it drops 5 mV."""


class Parts:
    """The wires, shunt devices, lumped elements and so on of a whole supply."""

    def __init__(self, layout: NodeLayout) -> None:
        self.layout, self.feeding, self.supply = layout, layout.feeding, layout.supply
        self.limits = {section.name: self.supply.limits_of(section) for section in self.supply.sections}
        self.device_rows = {row.name: index for index, row in enumerate(self.supply.installations)}
        self.wires: list[Row] = []
        self.bundles: list[Row] = []
        self.shunts: list[Row] = []
        self.couplings: list[Row] = []
        self.grids: list[Row] = []
        self.elements: list[Row] = []
        self.feeders: list[Row] = []
        self.limiters: list[Row] = []
        self.ports: list[Port] = []
        """Every place where power passes, for tracing it."""

    def is_ac(self, row: Row) -> bool:
        return is_ac(self.feeding.sections[row["home"].section].system)

    def is_there(self, switch: str) -> bool:
        """A switch that never closes is left out, so that its two sides are solved apart."""
        return self.feeding.switches[switch].closed or switch in self.layout.switched

    def add_windings(
        self,
        primary: tuple[NodePoint, NodePoint],
        secondary: tuple[NodePoint, NodePoint],
        ohm: complex,
        **more: Any,
    ) -> Row:
        """Add an ideal transformer behind an impedance. Unless told otherwise, power passes through it."""
        row: Row = {
            "one": primary[0],
            "one_return": primary[1],
            "other": secondary[0],
            "other_return": secondary[1],
        }
        row |= {"home": primary[0], "onward": secondary[0], "energises": [(primary[0], secondary[0])]}
        defaults = {
            "ratio": 1.0,
            "closed_s": admittance(ohm),
            "device_row": -1,
            "windings": 1.0,
            "conducts": [],
        }
        self.elements.append(row | defaults | more)
        return self.elements[-1]

    def add_conductor(self, one: NodePoint, other: NodePoint, ohm: complex, **more: Any) -> Row:
        return self.add_windings(
            (one, EARTH), (other, EARTH), ohm, conducts=[(one, other)], energises=[], **more
        )

    def connect(self, one: Port, other: Port, ohm: complex, switch: str | None = None) -> Row:
        """Join two ports through an impedance in each overhead conductor. Return the contact line's element.

        Rails end where they meet a loop. Power passes between the two, but the loop's return, which is ideal,
        cannot bridge the rails.
        """
        if one.has_rails != other.has_rails:
            return self.add_windings(one[:2], other[:2], ohm, switch=switch)
        if one.rails != other.rails:
            self.add_conductor(one.rails, other.rails, 0, switch=switch)
        if one.negative != other.negative and EARTH not in (one.negative, other.negative):
            self.add_conductor(one.negative, other.negative, ohm, switch=switch)
        return self.add_conductor(one.contact, other.contact, ohm, switch=switch)

    def connect_all(self, ports: Iterable[Port], switch: str | None) -> Port:
        """Join ports with no impedance, and return one that has the most conductors."""
        hub, *others = sorted(dict.fromkeys(ports), key=lambda port: port.count(EARTH))
        for port in others:
            self.connect(hub, port, 0, switch)
        return hub


def admittance(ohm: complex) -> complex:
    return 1 / complex(ohm if abs(ohm) > LEAST_OHM else LEAST_OHM)
