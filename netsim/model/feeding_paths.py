"""The paths by which power reaches the contact line, for any state of the switches."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Set
from itertools import combinations, pairwise
from typing import NamedTuple

from netsim.model.connectivity import components
from netsim.model.feeding import Feeding
from netsim.model.substations import Installation, Substation
from netsim.model.wiring import SAME_PLACE_KM, WireExtent, WirePlace

SHORTING_ANGLE_DEG = 30.0
"""The voltages of a three-phase grid lie multiples of this apart. Sources that are nearer share a phase."""


class Part(NamedTuple):
    """A piece of wire between isolators, by where it starts; a busbar; or a high-voltage busbar."""

    kind: str
    name: str
    track: int = 0
    km: float = 0.0


class Link(NamedTuple):
    """A connection, which conducts unless its switch is open or its device is out of service."""

    one: Part
    other: Part
    switch: str | None = None
    device: str | None = None


class PhaseShort(NamedTuple):
    """Two sources of different phases, and the closed switches between them."""

    substations: tuple[Substation, Substation]
    switches: list[str]
    description: str


class FeedingPaths:
    """The graph of a valid supply's wires, busbars and switches."""

    def __init__(self, feeding: Feeding) -> None:
        self._feeding, self._supply = feeding, feeding.supply
        cuts_km: dict[tuple[str, int], list[float]] = defaultdict(list)
        for isolator in self._supply.isolators:
            for place in feeding.isolator_places(isolator):
                cuts_km[place.section, place.track].append(place.km)
        self.pieces = [
            WireExtent(section, wire.track, *ends_km)
            for section in self._supply.sections
            for wire in feeding.extents(section)
            for ends_km in pairwise(
                sorted({wire.from_km, wire.to_km, *filter(wire.covers, cuts_km[section.name, wire.track])})
            )
        ]
        self._starts_km: dict[tuple[str, int], list[float]] = defaultdict(list)
        for piece in self.pieces:
            self._starts_km[piece.section.name, piece.track].append(piece.from_km)
        self._links = [*self._busbar_links(), *self._line_links()]
        self.usually_open = {name for name, switch in feeding.switches.items() if not switch.closed}
        self.usually_off = {row.name for row in self._supply.installations if not row.in_service}

    def unfed(self) -> tuple[list[WireExtent], list[Installation]]:
        """Return the wires and busbars that no substation reaches as given, in service or not."""
        sources = {self._busbar(row) for row in self._supply.substations}
        zones = self._zones(self.usually_open, set())
        fed = sources.union(*(zone for zone in zones if not zone.isdisjoint(sources)))
        return (
            [piece for piece in self.pieces if self._piece(piece.at(piece.from_km), onward=True) not in fed],
            [row for row in self._supply.installations if self._busbar(row) not in fed],
        )

    def dead(self, switches_open: Set[str], devices_off: Set[str]) -> list[WireExtent]:
        """Return the wires that no substation in service reaches."""
        sources = {self._busbar(row) for row in self._supply.substations if row.name not in devices_off}
        zones = self._zones(switches_open, devices_off)
        live = sources.union(*(zone for zone in zones if not zone.isdisjoint(sources)))
        return [one for one in self.pieces if self._piece(one.at(one.from_km), onward=True) not in live]

    def phase_shorts(self, switches_open: Set[str], devices_off: Set[str]) -> Iterator[PhaseShort]:
        """Yield one short for each connected part that joins sources of different phases."""
        sources = [row for row in self._supply.substations if row.name not in devices_off]
        phases_deg = {row.name: self._supply.phase_deg_of(row) for row in sources}
        if len(set(phases_deg.values())) < 2:
            return
        for zone in self._zones(switches_open, devices_off):
            shorts = [
                self._short(one, other, switches_open, devices_off)
                for one, other in combinations((row for row in sources if self._busbar(row) in zone), 2)
                if apart_deg(phases_deg[one.name], phases_deg[other.name]) >= SHORTING_ANGLE_DEG - 1e-9
            ]
            if shorts:
                yield min(shorts, key=lambda short: len(short.switches))

    def _short(
        self, one: Substation, other: Substation, switches_open: Set[str], devices_off: Set[str]
    ) -> PhaseShort:
        import networkx as nx

        graph: nx.Graph[Part] = nx.Graph()
        for link in self._closed(switches_open, devices_off):
            graph.add_edge(link.one, link.other, switch=link.switch)
        path = nx.shortest_path(graph, self._busbar(one), self._busbar(other))
        on_path = filter(None, (graph.edges[edge]["switch"] for edge in pairwise(path)))
        switches = [self._feeding.switches[name] for name in dict.fromkeys(on_path)]
        switches = [switch for switch in switches if switch.kind != "breaker"] or switches
        by = " and ".join(f"{switch.kind} {switch.name!r}" for switch in switches)
        ends = (f"{row.name!r} (phase {self._supply.phase_deg_of(row):g}°)" for row in (one, other))
        description = f"substations {' and '.join(ends)} are joined through {by}, which shorts two phases"
        return PhaseShort((one, other), [switch.name for switch in switches], description)

    def _closed(self, switches_open: Set[str], devices_off: Set[str]) -> Iterator[Link]:
        return (
            link
            for link in self._links
            if link.switch not in switches_open and link.device not in devices_off
        )

    def _zones(self, switches_open: Set[str], devices_off: Set[str]) -> list[set[Part]]:
        return components((link.one, link.other) for link in self._closed(switches_open, devices_off))

    def _busbar(self, installation: Installation) -> Part:
        return Part("busbar", (self._feeding.host(installation) or installation).name)

    def _piece(self, place: WirePlace, *, onward: bool = False) -> Part:
        starts_km = self._starts_km[place.section, place.track]
        after = bisect_left(starts_km, place.km + (SAME_PLACE_KM if onward else -SAME_PLACE_KM))
        return Part("wire", place.section, place.track, starts_km[max(after - 1, 0)])

    def _busbar_links(self) -> Iterator[Link]:
        feeding = self._feeding
        for feeder in feeding.feeders:
            busbar = self._busbar(feeder.substation)
            yield from (Link(busbar, self._piece(at, onward=True), feeder.name) for at in feeder.places)
        for row in self._supply.installations:
            for place in () if feeding.host(row) else feeding.wires_at(feeding.contacts(row)):
                yield Link(self._busbar(row), self._piece(place, onward=True))
        for row in self._supply.feeder_transformers:
            yield Link(self._busbar(row), Part("high voltage", row.name), device=row.name)
        for line in self._supply.feeder_lines:
            ends = (Part("high voltage", name) for name in (line.from_transformer, line.to_transformer))
            yield Link(next(ends), next(ends), line.name)

    def _line_links(self) -> Iterator[Link]:
        feeding = self._feeding
        joints: list[tuple[list[WirePlace], str | None]] = [(bond, None) for bond in feeding.bonds]
        joints += [
            ([at for end in feeding.tie_ends(tie) for at in end], tie.name) for tie in self._supply.ties
        ]
        for post in self._supply.paralleling_posts:
            if post.closed or post.name:
                joints += [(side, post.name) for side in feeding.sides(post.line, post.km)]
        for line in (line for line in feeding.lines.values() if line.is_ring):
            for section in feeding.on_line[line.name]:
                for track in range(1, line.tracks + 1):
                    ends = [at for at in feeding.touching(line.name, line.to_km) if at[0] is section]
                    joints.append((feeding.wires_at(ends, track), None))
        for places, switch in joints:
            pieces = (self._piece(place, onward=True) for place in places)
            yield from (Link(one, other, switch) for one, other in pairwise(pieces))
        for isolator in self._supply.isolators:
            for place in feeding.isolator_places(isolator):
                yield Link(self._piece(place), self._piece(place, onward=True), isolator.name)


def apart_deg(one_deg: float, other_deg: float) -> float:
    """Return the angle between two phases, from 0 to 180."""
    return abs((one_deg - other_deg + 180) % 360 - 180)
