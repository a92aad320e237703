"""Edges cut into the pieces that become segments, and the places at which those meet."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.description import Edge, End, Survey
from netsim.model.systems import SystemName

SHORTEST_M = 1.0
"""The shortest section that a supply may have."""
STEPS_PER_M = 10
"""Places on a line are whole steps from its start, so that they compare exactly."""


def km_of(steps: int) -> float:
    return steps / (1000 * STEPS_PER_M)


@dataclass(eq=False, slots=True)
class Piece:
    """Part of an edge, with one system or none. Its place on a line is filled in when the lines are laid."""

    edge: Edge
    from_m: float
    to_m: float
    system: SystemName | None
    nodes: list[str] = field(default_factory=lambda: ["", ""])
    """The names of the junctions at its start and its end."""
    line: str = ""
    segment: str = ""
    start: int = 0
    is_reversed: bool = False
    track: int = 1
    scale: float = 1.0
    """Metres of its line to each of its own. A passing loop has the km of the track beside it."""

    @property
    def length_m(self) -> float:
        return max(self.to_m - self.from_m, SHORTEST_M)

    @property
    def end(self) -> int:
        return self.start + round(self.length_m * self.scale * STEPS_PER_M)

    @property
    def line_nodes(self) -> list[str]:
        """By rising km."""
        return self.nodes[::-1] if self.is_reversed else self.nodes

    def step_at(self, at_m: float) -> int:
        """The place on the line that is nearest to a place on the edge."""
        if self.from_m < at_m < self.to_m:
            steps = round((at_m - self.from_m) * self.scale * STEPS_PER_M)
            return min(
                max(self.end - steps if self.is_reversed else self.start + steps, self.start), self.end
            )
        return self.start if (at_m <= self.from_m) != self.is_reversed else self.end


class Leg(NamedTuple):
    """One end of a piece."""

    piece: Piece
    side: int
    """0 at its start, and 1 at its end."""


class Passage(NamedTuple):
    """A move between two pieces."""

    one: Leg
    other: Leg
    is_diverging: bool = False
    kmh: float | None = None


def cut_edges(survey: Survey, notes: Notes) -> dict[str, list[Piece]]:
    """The pieces of each edge. A segment has two nodes, so a loop has two pieces."""
    node_of = {
        end: index for index, node in enumerate(survey.nodes) for move in node.moves for end in move[:2]
    }
    pieces = {}
    for edge in survey.edges:
        if edge.length_m < SHORTEST_M:
            notes.found(f"Tracks shorter than {SHORTEST_M:g} m, lengthened to that", edge.id)
        own = list(by_system(edge))
        if len(own) == 1 and node_of.get(End(edge.id, "start"), -1) == node_of.get(End(edge.id, "end")):
            middle_m, system = edge.length_m / 2, own[0].system
            own = [Piece(edge, 0.0, middle_m, system), Piece(edge, middle_m, edge.length_m, system)]
        pieces[edge.id] = own
    return pieces


def by_system(edge: Edge) -> Iterator[Piece]:
    cuts_m = [0.0]
    for at_m in sorted(at_m for span in edge.electrification for at_m in span[:2]):
        if cuts_m[-1] + SHORTEST_M <= at_m <= edge.length_m - SHORTEST_M:
            cuts_m.append(at_m)

    def system_of(part: tuple[float, float]) -> SystemName | None:
        return next((one.value for one in edge.electrification if one[0] <= sum(part) / 2 <= one[1]), None)

    for system, group in groupby(pairwise([*cuts_m, edge.length_m]), system_of):
        parts = list(group)
        yield Piece(edge, parts[0][0], parts[-1][1], system)


def passages(
    survey: Survey, pieces: dict[str, list[Piece]], notes: Notes
) -> Iterator[tuple[str, list[Passage]]]:
    """The name and moves of each node, and of each cut within an edge."""

    def leg(end: End) -> Leg:
        return Leg(pieces[end.edge][0], 0) if end.side == "start" else Leg(pieces[end.edge][-1], 1)

    owners: dict[End, int] = {}
    for index, node in enumerate(survey.nodes):
        moves: dict[frozenset[End], Passage] = {}
        for one, other, is_diverging, kmh in node.moves:
            if one == other or any(
                end.edge not in pieces or owners.setdefault(end, index) != index for end in (one, other)
            ):
                notes.found(
                    "Moves left out, since they name track that does not end at their node", node.name
                )
            else:
                moves.setdefault(frozenset((one, other)), Passage(leg(one), leg(other), is_diverging, kmh))
        yield node.name, list(moves.values())
    for name, own in pieces.items():
        for before, after in pairwise(own):
            yield f"{name} at {before.to_m:.0f} m", [Passage(Leg(before, 1), Leg(after, 0))]
