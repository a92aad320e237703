"""The names of a circuit's terminals, before they are numbered."""

from typing import NamedTuple

from netsim.model.wires import ConductorName

CONTACT, RAILS, NEGATIVE, RETURN, HIGH_VOLTAGE = range(5)
NUMBER_OF: dict[ConductorName, int] = {
    "contact": CONTACT,
    "rails": RAILS,
    "negative": NEGATIVE,
    "return": RETURN,
}


class NodePoint(NamedTuple):
    """One conductor of one track at a fixed node, or of a busbar, whose `track` is a number of its own."""

    conductor: int
    section: str
    track: int
    km: float
    onward: bool = False
    """It lies beyond an isolator or booster at that km."""


EARTH = NodePoint(RAILS, "", 0, 0.0)


class Port(NamedTuple):
    """The terminals at which power passes to a track or a busbar. Earth stands for those that it lacks."""

    contact: NodePoint
    rails: NodePoint
    negative: NodePoint

    @property
    def has_rails(self) -> bool:
        return self.rails != EARTH
