"""The terminals of a supply. Points that are joined solidly, with no switch, are one terminal."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from netsim.model.connectivity import components
from netsim.model.feeding import Feeding, TrackFeeder
from netsim.model.line import Line
from netsim.model.sections import Section
from netsim.model.substations import Installation, Substation
from netsim.model.wiring import SAME_PLACE_KM, Contact, WirePlace
from netsim.power.topology.nodes import Nodes
from netsim.power.topology.points import CONTACT, EARTH, NEGATIVE, NUMBER_OF, RAILS, RETURN, NodePoint, Port

_FIRST_BUSBAR = 1000
"""The number in the place of a track. It is high, so that a terminal is named after a track if it can."""


class Busbar(NamedTuple):
    """Equipment stands between the terminals of `bars`. Beyond its return cables, feeders leave `outlet`."""

    bars: Port
    outlet: Port


class RailGap(NamedTuple):
    """The rails through a neutral section. They are like those of the section before it."""

    section: Section
    start: NodePoint
    end: NodePoint
    length_km: float


class NodeLayout:
    """`switched` names the switches that may move. Any other is a solid joint, or else is not there."""

    def __init__(self, feeding: Feeding, switched: Collection[str]) -> None:
        self.feeding, self.supply, self.switched = feeding, feeding.supply, switched
        self._conductors = {
            name: [NUMBER_OF[one] for one in section.conductors] for name, section in feeding.sections.items()
        }
        self._breaks = set(self._broken_conductors())
        fixed_posts = [
            row for row in self.supply.paralleling_posts if row.closed and row.name not in switched
        ]
        joints = [*feeding.bonds, *(side for row in fixed_posts for side in feeding.sides(row.line, row.km))]
        self._fed = {row.name: feeding.wires_at(feeding.contacts(row)) for row in self.supply.installations}
        rail_joints = [*self._fed.values(), *self._cross_bonds(), *self._junctions()]
        return_bonds = list(self._return_bonds())
        wanted = (*joints, *rail_joints, return_bonds, self._switch_places())
        self.nodes = Nodes(feeding, (place for places in wanted for place in places))
        self._breaks = {(at._replace(km=self.nodes.km_of(at)), conductor) for at, conductor in self._breaks}
        self._cabled = self._cabled_places(joints)
        self._busbars = dict(self._make_busbars())

        self._terminal_of: dict[NodePoint, NodePoint] = {}
        self._joined: list[list[NodePoint]] = []
        self.rail_gaps: list[RailGap] = []
        self.mixed_joints: list[tuple[Port, Port]] = []
        """Where conductors meet a loop, which no merging of terminals can express."""
        for places in joints:
            self._join(map(self.port, places))
        self._joined += ([self.terminal(at, RAILS) for at in places] for places in rail_joints)
        self._joined += ([self.terminal(at, RAILS), self.terminal(at, RETURN)] for at in return_bonds)
        self._join_busbars()
        for line in feeding.lines.values():
            for track in range(1, line.tracks + 1):
                self._join_along(line, track)
        for group in components([point for point in points if point != EARTH] for points in self._joined):
            self._terminal_of |= dict.fromkeys(group, min(group))

    def conductors(self, section: str) -> list[int]:
        return self._conductors[section]

    def terminal(self, place: WirePlace, conductor: int, *, onward: bool = False) -> NodePoint:
        """Return the terminal of a conductor at a node, or earth if the section has no such conductor."""
        if conductor not in self._conductors[place.section]:
            return EARTH
        node = WirePlace(place.section, place.track, self.nodes.km_of(place))
        return self.resolved(NodePoint(conductor, *node, onward and (node, conductor) in self._breaks))

    def port(self, place: WirePlace, *, onward: bool = False) -> Port:
        return Port(*(self.terminal(place, one, onward=onward) for one in (CONTACT, RAILS, NEGATIVE)))

    def busbar(self, installation: Installation) -> Busbar:
        bars, outlet = self._busbars[(self.feeding.host(installation) or installation).name]
        return Busbar(Port(*map(self.resolved, bars)), Port(*map(self.resolved, outlet)))

    def resolved(self, point: NodePoint) -> NodePoint:
        """Return a point's terminal: the least of the points joined to it, which no hashing can change."""
        return self._terminal_of.get(point, point)

    def is_solid(self, feeder: TrackFeeder) -> bool:
        """Whether a feeder is part of its busbar. Its current is then that of the wires which it meets."""
        return self._cabled.isdisjoint(feeder.places)

    def booster_conductor(self, place: WirePlace) -> int:
        """The conductor that a booster's second winding is in."""
        return RETURN if RETURN in self._conductors[place.section] else RAILS

    def _broken_conductors(self) -> Iterator[tuple[WirePlace, int]]:
        for isolator in self.supply.isolators:
            yield from (
                (at, one) for at in self.feeding.isolator_places(isolator) for one in (CONTACT, NEGATIVE)
            )
        for booster in self.supply.boosters:
            for place in self.feeding.booster_places(booster):
                yield from ((place, CONTACT), (place, self.booster_conductor(place)))

    def _switch_places(self) -> list[WirePlace]:
        feeding, supply = self.feeding, self.supply
        places = [place for place, _ in self._breaks]
        places += [at for tie in supply.ties for end in feeding.tie_ends(tie) for at in end]
        places += [
            at
            for post in supply.paralleling_posts
            for side in feeding.sides(post.line, post.km)
            for at in side
        ]
        for limiter in supply.voltage_limiters:
            places += feeding.wires_at(feeding.touching(limiter.line, limiter.km))
        return places

    def _with_rails(self, contacts: Iterable[Contact]) -> Iterator[list[WirePlace]]:
        """Yield the places whose rails can be joined: those of each system."""
        by_system: dict[str, list[Contact]] = defaultdict(list)
        for contact in contacts:
            if contact[0].has_rails:
                by_system[contact[0].system].append(contact)
        return map(self.feeding.wires_at, by_system.values())

    def _cross_bonds(self) -> Iterator[list[WirePlace]]:
        places = [(bond.line, bond.km) for bond in self.supply.cross_bonds]
        places += [(section.line, km) for section in self.supply.sections for km in section.cross_bonds_km]
        for place in places:
            yield from self._with_rails(self.feeding.touching(*place))

    def _junctions(self) -> Iterator[list[WirePlace]]:
        """Yield the places where rails run on from one line to another."""
        feeding = self.feeding
        for junction in feeding.junctions if any(one.has_rails for one in self.supply.sections) else ():
            for places in self._with_rails(
                contact for place in junction for contact in feeding.touching(*place)
            ):
                if len({feeding.sections[place.section].line for place in places}) > 1:
                    yield places

    def _return_bonds(self) -> Iterator[WirePlace]:
        """A return conductor meets the rails at busbars, at its ends, and midway between boosters."""
        boosters_km: dict[tuple[str, int], list[float]] = defaultdict(list)
        for place, conductor in self._breaks:
            if conductor == RETURN:
                boosters_km[place.section, place.track].append(place.km)
        for section in (one for one in self.supply.sections if RETURN in self._conductors[one.name]):
            for wire in self.feeding.extents(section):
                kms = sorted(filter(wire.covers, boosters_km[section.name, wire.track]))
                yield from map(wire.at, (wire.from_km, *((a + b) / 2 for a, b in pairwise(kms)), wire.to_km))
        yield from (
            at for places in self._fed.values() for at in places if RETURN in self._conductors[at.section]
        )

    def _cabled_places(self, joints: Sequence[Sequence[WirePlace]]) -> set[WirePlace]:
        """Find where feeders need elements: for a cable or breaker, or to be metered apart from a joint."""
        joined_to = {place: set(places) for places in joints for place in places}
        cabled: set[WirePlace] = set()
        tapped = set(map(self._node, self._taps()))
        for feeder in self.feeding.feeders:
            own, sections = self._fed[feeder.substation.name], self.feeding.sections
            if (
                feeder.impedance_ohm
                or not feeder.closed
                or feeder.name in self.switched
                or any(sections[at.section].has_rails != feeder.section.has_rails for at in own)
                or any(not joined_to.get(place, set()).issubset(own) for place in feeder.places)
                or not tapped.isdisjoint(map(self._node, feeder.places))
            ):
                cabled.update(feeder.places)
        # A solid joint that bridges a cable would take its current.
        return cabled.union(*(joined_to.get(place, ()) for place in cabled))

    def _taps(self) -> Iterator[WirePlace]:
        """Where current can leave a node other than by its wires, which a solid feeder would not meter."""
        feeding, supply = self.feeding, self.supply
        yield from (at for tie in supply.ties for end in feeding.tie_ends(tie) for at in end)
        for post in (post for post in supply.paralleling_posts if post.name in self.switched):
            yield from (at for side in feeding.sides(post.line, post.km) for at in side)
        yield from (at for row in supply.installations if not feeding.host(row) for at in self._fed[row.name])

    def _node(self, place: WirePlace) -> WirePlace:
        return place._replace(km=self.nodes.km_of(place))

    def _make_busbars(self) -> Iterator[tuple[str, Busbar]]:
        for number, row in enumerate(self.supply.installations):
            if self.feeding.host(row) not in (None, row):
                continue
            places = self._fed[row.name]
            present = {conductor for place in places for conductor in self._conductors[place.section]}
            outlet = bars = Port(
                *(
                    NodePoint(one, places[0].section, _FIRST_BUSBAR + number, row.km)
                    if one in present
                    else EARTH
                    for one in (CONTACT, RAILS, NEGATIVE)
                )
            )
            if isinstance(row, Substation) and (row.return_resistance_ohm or row.return_reactance_ohm):
                # A loop has no return of its own, so there the cables are counted on the contact line's side.
                cabled = "rails" if outlet.has_rails else "contact"
                bars = outlet._replace(**{cabled: getattr(outlet, cabled)._replace(onward=True)})
            yield row.name, Busbar(bars, outlet)

    def _join(self, ports: Iterable[Port]) -> None:
        kinds: dict[bool, list[Port]] = defaultdict(list)
        for port in ports:
            kinds[port.has_rails].append(port)
        self._joined += (list(points) for alike in kinds.values() for points in zip(*alike, strict=True))
        if len(kinds) > 1:
            self.mixed_joints.append((kinds[True][0], kinds[False][0]))

    def _join_busbars(self) -> None:
        for row in self.supply.installations:
            if row.name in self._busbars:
                outlet, ports = self._busbars[row.name].outlet, list(map(self.port, self._fed[row.name]))
                self._joined.append([outlet.rails, *(port.rails for port in ports)])
                if not isinstance(row, Substation):
                    self._join([outlet, *ports])
        for feeder in filter(self.is_solid, self.feeding.feeders):
            self._join([self._busbars[feeder.substation.name].outlet, *map(self.port, feeder.places)])

    def _join_along(self, line: Line, track: int) -> None:
        """Carry the rails from each section to the next, and close a ring."""
        sections = self.feeding.on_line[line.name]
        wires = [
            wire for section in sections for wire in self.feeding.extents(section) if wire.track == track
        ]
        steps = [(one, other, other.from_km - one.to_km) for one, other in pairwise(wires)]
        if line.is_ring and wires:
            steps.append(
                (wires[-1], wires[0], line.to_km - wires[-1].to_km + wires[0].from_km - line.from_km)
            )
        for one, other, gap_km in steps:
            start, end = self.port(one.at(one.to_km)), self.port(other.at(other.from_km))
            is_laid = (one.to_km, other.from_km) == (one.section.to_km, other.section.from_km)
            touching = gap_km <= 2 * SAME_PLACE_KM
            if touching and one.section is other.section:
                self._join([start, end])
            elif is_laid and start.has_rails and end.has_rails and one.section.system == other.section.system:
                if touching:
                    self._joined.append([start.rails, end.rails])
                else:
                    self.rail_gaps.append(RailGap(one.section, start.rails, end.rails, gap_km))
