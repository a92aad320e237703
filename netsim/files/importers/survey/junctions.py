"""The joint, buffer stop, switch, crossing or ladder that gives the moves of each node."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.names import Names, tidy
from netsim.files.importers.survey.pieces import Leg, Passage, Piece


class Junction(NamedTuple):
    """Trains pass from one side to the other. A buffer stop has one leg, and no other side."""

    name: str
    one_side: list[Leg]
    other_side: list[Leg]
    moves: list[Passage]
    """The straight ones first."""

    @property
    def legs(self) -> list[Leg]:
        return [*self.one_side, *self.other_side]


def find_junctions(
    nodes: Iterable[tuple[str, list[Passage]]], pieces: Iterable[Piece], notes: Notes
) -> list[Junction]:
    """Every piece gets the names of its two junctions."""
    names, junctions = Names(), []
    for wanted, moves in nodes:
        parts = list(
            _two_sided(tidy(wanted) or "node", sorted(moves, key=lambda one: one.is_diverging), notes)
        )
        if [len(part.legs) for part in parts] == [2, 2]:
            one, other = parts
            sides = [*one.one_side, *other.one_side], [*one.other_side, *other.other_side]
            parts = [Junction(one.name, *sides, [*one.moves, *other.moves])]
        elif len(parts) > 1:
            notes.found("Nodes split into several, whose moves then do not exclude each other", wanted)
        for part in parts:
            junctions.append(part._replace(name=names.take(part.name)))
            if len(part.legs) > 4 and len(part.moves) < len(part.one_side) * len(part.other_side):
                notes.found("Nodes made ladders, which allow more moves than the source", wanted)
            for piece, side in part.legs:
                piece.nodes[side] = junctions[-1].name
    for piece in pieces:
        for side in (side for side in (0, 1) if not piece.nodes[side]):
            piece.nodes[side] = names.take(tidy(f"{piece.edge.id} {('start', 'end')[side]}"))
            junctions.append(Junction(piece.nodes[side], [Leg(piece, side)], [], []))
    return junctions


def _two_sided(name: str, moves: list[Passage], notes: Notes) -> Iterator[Junction]:
    """Each set of legs that moves connect. A move within one side, as in a triangle, is left out."""
    while moves:
        sides, kept = {moves[0].one: 0}, []
        while move := next((move for move in moves if move.one in sides or move.other in sides), None):
            moves.remove(move)
            known, new = move[:2] if move.one in sides else (move.other, move.one)
            if sides.setdefault(new, 1 - sides[known]) == sides[known]:
                notes.found("Moves left out, since they would make a triangle within one node", name)
            else:
                kept.append(move)
        one_side, other_side = ([leg for leg in sides if sides[leg] == side] for side in (0, 1))
        yield Junction(name, one_side, other_side, sorted(kept, key=lambda move: move.is_diverging))


def junction_rows(junctions: Sequence[Junction]) -> dict[str, list[Any]]:
    """The rows under `track`, once the pieces have their segments' names."""
    rows: dict[str, list[Any]] = {"switches": [], "crossings": [], "ladders": [], "buffer_stops": []}
    for junction in junctions:
        few, many = sorted((junction.one_side, junction.other_side), key=len)
        limits = [move.kmh for move in junction.moves if move.kmh]
        row = {"name": junction.name, "kmh": min(max(min(limits), 1), 1000) if limits else None}
        match len(few), len(many):
            case 0, 1:
                rows["buffer_stops"].append({"name": junction.name})
            case 1, 1:
                pass
            case 1, 2:
                legs = [few[0], *(_across(move, few[0]) for move in junction.moves)]
                rows["switches"].append(
                    row | dict(zip(("toe", "straight", "diverging"), _named(legs), strict=True))
                )
            case 2, 2:
                rows["crossings"].append(row | _crossing(junction))
            case _:
                # All its segments are track 1, so no move counts as diverging, and a limit would not apply.
                rows["ladders"].append({"name": junction.name, "outer": _named(few), "inner": _named(many)})
    return rows


def _crossing(junction: Junction) -> dict[str, Any]:
    """Two moves that share no leg run straight across. A single slip leads from the first to the second."""
    moves = junction.moves
    first, second = next((a, b) for a in moves for b in moves if {a.one, a.other}.isdisjoint(b[:2]))
    slips = [move for move in moves if move not in (first, second)]
    near = [next(leg for leg in junction.one_side if leg in move[:2]) for move in (first, second)]
    far = [_across(move, leg) for move, leg in zip((first, second), near, strict=True)]
    order = -1 if slips and near[0] not in slips[0][:2] else 1
    sides = {"one_side": _named(near[::order]), "other_side": _named(far[::order])}
    return sides | {"slips": ("none", "single", "double")[len(slips)]}


def _across(move: Passage, leg: Leg) -> Leg:
    return move.other if move.one == leg else move.one


def _named(legs: Iterable[Leg]) -> list[str]:
    return [leg.piece.segment for leg in legs]
