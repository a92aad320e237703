"""Where each section has its fixed nodes, and so which wires make up each bundle."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import ceil, sqrt

from netsim.model.connectivity import components
from netsim.model.sections import Section
from netsim.model.systems import is_ac
from netsim.model.wiring import SAME_PLACE_KM, WireExtent, WirePlace, Wiring
from netsim.power.topology.points import RAILS

# Newton's method leaves leakage, and the trains of other tracks, out of its Jacobian, which is sound up to
# these lengths. The first two are counted in decay lengths of the rail potential.
_LONGEST_DC_WIRE = 1.0
_LONGEST_AC_WIRE = 30.0
_LONGEST_LEAKY_WIRE_KM = 15.0
_LONGEST_COUPLED_WIRE_KM = 5.0


class Nodes:
    """The tracks of a section share their nodes, and so do coupled sections that lie side by side."""

    def __init__(self, wiring: Wiring, wanted: Iterable[WirePlace]) -> None:
        self._wiring = wiring
        sections = wiring.supply.sections
        kms = {one.name: [km for wire in wiring.extents(one) for km in wire[2:]] for one in sections}
        for place in wanted:
            kms[place.section].append(place.km)
        coupled = components(
            [one.name, *(other.name for other in wiring.beside(one) if other.system == one.system)]
            for one in sections
            if one.track and one.coupling
        )
        partners = {name: sorted(names) for names in coupled for name in names}
        self._corridors: dict[str, list[Section]] = defaultdict(list)
        for section in sections:
            self._corridors[partners.get(section.name, [section.name])[0]].append(section)
        self._kms: dict[str, list[float]] = {}
        for corridor in self._corridors.values():
            nodes = _subdivided(corridor, _distinct(km for one in corridor for km in kms[one.name]))
            self._kms |= dict.fromkeys((one.name for one in corridor), nodes)

    def km_of(self, place: WirePlace) -> float:
        """Return the km of the node at a place."""
        nodes = self._kms[place.section]
        return nodes[min(bisect_left(nodes, place.km - SAME_PLACE_KM), len(nodes) - 1)]

    def bundles(self) -> Iterator[list[WireExtent]]:
        """Yield each set of wires that act on each other between two nodes. An uncoupled wire is alone."""
        for corridor in self._corridors.values():
            wires = [
                wire._replace(from_km=from_km, to_km=to_km)
                for section in corridor
                for wire in self._wiring.extents(section)
                for from_km, to_km in pairwise(self._kms[section.name])
                if wire.covers(from_km) and wire.covers(to_km)
            ]
            if not corridor[0].coupling:
                yield from ([wire] for wire in wires)
                continue
            side_by_side: dict[float, list[WireExtent]] = defaultdict(list)
            for wire in sorted(wires, key=lambda wire: (wire.from_km, wire.track)):
                side_by_side[wire.from_km].append(wire)
            yield from side_by_side.values()


def _distinct(kms: Iterable[float]) -> list[float]:
    kept: list[float] = []
    for km in sorted(kms):
        if not kept or km - SAME_PLACE_KM > kept[-1]:
            kept.append(km)
    return kept


def _subdivided(corridor: list[Section], kms: list[float]) -> list[float]:
    pieces_per_km = max(map(_pieces_per_km, corridor))
    nodes = []
    for from_km, to_km in pairwise(kms):
        pieces = max(ceil(pieces_per_km * (to_km - from_km)), 1)
        nodes += [from_km + (to_km - from_km) * piece / pieces for piece in range(pieces)]
    return nodes + kms[-1:]


def decays_per_km(section: Section) -> float:
    """Return |γ| = |√(z g)|, with the rails' impedance z in Ω/km and leakage g in S/km."""
    if not section.has_rails:
        return 0.0
    return sqrt(abs(section.impedance_ohm_per_km[RAILS][RAILS]) * section.rail_leakage_s_per_km)


def _pieces_per_km(section: Section) -> float:
    pieces = 1 / _LONGEST_COUPLED_WIRE_KM if section.coupling else 0.0
    longest = _LONGEST_AC_WIRE if is_ac(section.system) else _LONGEST_DC_WIRE
    decays = decays_per_km(section)
    return max(pieces, decays / longest, 1 / _LONGEST_LEAKY_WIRE_KM) if decays else pieces
