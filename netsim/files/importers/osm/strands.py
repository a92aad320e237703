"""Ways joined and cut into strands, each of which runs from one junction or end to the next."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from netsim.files.importers.notes import Notes
from netsim.files.importers.osm.extract import Position, Way
from netsim.files.importers.osm.tags import direction_of, gauges, is_service, mode_of
from netsim.files.importers.survey.geometry import Array, bearings, chainage_m
from netsim.model.line import OPPOSITE, Direction


class Link(NamedTuple):
    """The track between two neighbouring nodes of a way."""

    start: int
    end: int
    way: Way
    is_forward: bool

    @property
    def turned(self) -> "Link":
        return Link(self.end, self.start, self.way, not self.is_forward)

    def along(self, direction: Direction) -> Direction:
        """A direction along its way, as one along the link."""
        return direction if self.is_forward else OPPOSITE[direction]

    @property
    def permitted(self) -> Direction:
        return self.along(direction_of(self.way.tags, "oneway"))

    @property
    def preferred(self) -> Direction:
        return self.along(direction_of(self.way.tags, "railway:preferred_direction"))


@dataclass(frozen=True, eq=False)
class Strand:
    id: str
    links: Sequence[Link]
    lat: Array
    lon: Array
    at_m: Array
    """Of each node."""

    @property
    def nodes(self) -> list[int]:
        return [self.links[0].start, *(link.end for link in self.links)]

    def by_way(self) -> Iterator[tuple[float, float, Link]]:
        """Where each way starts and ends, and its first link."""
        first = 0
        for _, group in groupby(self.links, lambda link: (link.way.id, link.is_forward)):
            last = first + len(list(group))
            yield float(self.at_m[first]), float(self.at_m[last]), self.links[first]
            first = last


def same_places(ways: Sequence[Way], positions: Mapping[int, Position], notes: Notes) -> dict[int, int]:
    """The node that stands for each duplicate: one that repeats its neighbour, or ends a way on another."""
    by_position: dict[Position, dict[int, None]] = defaultdict(dict)
    joined: set[Position | None] = set()
    uses = Counter(node for way in ways for node in way.nodes)
    for way in ways:
        for node in (node for node in way.nodes if node in positions):
            by_position[positions[node]][node] = None
        joined.update(positions.get(node) for node in (*way.nodes[:1], *way.nodes[-1:]) if uses[node] == 1)
        joined.update(
            positions.get(a) for a, b in pairwise(way.nodes) if positions.get(a) == positions.get(b)
        )
    aliases: dict[int, int] = {}
    for position, (first, *others) in by_position.items():
        if others and position in joined:
            notes.found("Nodes at the very place of another, taken as one", f"node {others[0]}", len(others))
            aliases |= dict.fromkeys(others, first)
    return aliases


def find_strands(ways: Sequence[Way], positions: Mapping[int, Position], notes: Notes) -> list[Strand]:
    leaving = _links(ways, positions, notes)
    kinds = {way.id: (mode_of(way.tags), is_service(way.tags), gauges(way.tags)) for way in ways}

    def is_plain(links: list[Link]) -> bool:
        one, other = links[0].turned, links[-1]
        return len(links) == 2 and (
            one.way is other.way
            or (kinds[one.way.id], one.permitted, one.preferred)
            == (kinds[other.way.id], other.permitted, other.preferred)
        )

    plain = {node for node, links in leaving.items() if is_plain(links)}
    plain -= _hairpins(plain, leaving, positions)
    strands: list[Strand] = []
    taken: set[tuple[int, int]] = set()
    numbers: Counter[int] = Counter()
    # What is left after the junctions and ends is rings.
    for first in (link for node in sorted(leaving, key=plain.__contains__) for link in leaving[node]):
        if first[:2] in taken:
            continue
        links = [first]
        while links[-1].end in plain and links[-1].end != first.start:
            links.append(next(link for link in leaving[links[-1].end] if link.end != links[-1].start))
        taken.update(ends for link in links for ends in ((link.start, link.end), (link.end, link.start)))
        if 2 * sum(link.is_forward for link in links) < len(links):
            links = [link.turned for link in reversed(links)]
        numbers[way := links[0].way.id] += 1
        lat, lon = np.array([positions[links[0].start], *(positions[link.end] for link in links)]).T
        name = f"way {way}" + (f".{numbers[way]}" if numbers[way] > 1 else "")
        strands.append(Strand(name, links, lat, lon, chainage_m(lat, lon)))
    return strands


def _links(ways: Sequence[Way], positions: Mapping[int, Position], notes: Notes) -> dict[int, list[Link]]:
    """The links that leave each node."""
    leaving: dict[int, list[Link]] = defaultdict(list)
    seen: set[tuple[int, int]] = set()
    for way in ways:
        is_doubled = False
        for start, end in pairwise(way.nodes):
            is_doubled |= (start, end) in seen
            if start != end and start in positions and end in positions and (start, end) not in seen:
                seen |= {(start, end), (end, start)}
                leaving[start].append(link := Link(start, end, way, True))
                leaving[end].append(link.turned)
        notes.found(
            "Ways that run over the nodes of other track, which is taken once", f"way {way.id}", is_doubled
        )
    return dict(leaving)


def _hairpins(
    nodes: set[int], leaving: Mapping[int, list[Link]], positions: Mapping[int, Position]
) -> set[int]:
    """Where two ways meet as the legs of a switch do, since its toe is missing."""
    joints = [node for node in nodes if leaving[node][0].way is not leaving[node][1].way]
    rows = [
        [positions[leaving[node][0].end], positions[node], positions[leaving[node][1].end]] for node in joints
    ]
    lat, lon = np.array(rows).reshape(-1, 3, 2).transpose(2, 0, 1)
    is_sharp = np.cos(np.diff(bearings(lat, lon)))[:, 0] < 0
    return {node for node, sharp in zip(joints, is_sharp, strict=True) if sharp}
