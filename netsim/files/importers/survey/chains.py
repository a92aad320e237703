"""Chains of pieces, each of which becomes a line of one track."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from netsim.files.importers.survey.junctions import Junction
from netsim.files.importers.survey.names import Names, tidy
from netsim.files.importers.survey.pieces import Leg, Passage, Piece
from netsim.model.line import OPPOSITE, Direction


class Chain(NamedTuple):
    name: str
    pieces: list[Piece]
    """By rising km."""

    @property
    def end(self) -> int:
        return self.pieces[-1].end


def on_line(direction: Direction, piece: Piece) -> Direction:
    """A direction along a piece's edge, as one along its line."""
    return OPPOSITE[direction] if piece.is_reversed else direction


def lay_chains(pieces: Sequence[Piece], junctions: Sequence[Junction]) -> list[Chain]:
    """Give each piece its line, segment and km. The chains come by name, and the longest of a name first."""
    by_name: dict[str, list[list[Piece]]] = defaultdict(list)
    for run in sorted(_runs(pieces, _onward(junctions)), key=lambda run: -sum(one.length_m for one in run)):
        by_name[_railway_of(run)].append(_oriented(run))
    names, chains = Names(), []
    for railway, runs in sorted(by_name.items(), key=lambda item: item[1][0][0].edge.is_service):
        for number, run in enumerate(runs, start=1):
            chains.append(Chain(names.take(f"{railway} {number}" if len(runs) > 1 else railway), run))
            start = 0
            for index, piece in enumerate(run, start=1):
                piece.line, piece.segment, piece.start = chains[-1].name, f"{chains[-1].name}/{index}", start
                start = piece.end
    return chains


def _onward(junctions: Sequence[Junction]) -> dict[Leg, Leg]:
    """The leg by which a line goes on from each other leg.

    A line is wired throughout or not at all, since a short gap in its sections would count as a neutral one.
    """

    def rank(move: Passage) -> tuple[int, bool, bool]:
        one, other = move.one.piece.edge, move.other.piece.edge
        return one.is_service + other.is_service, move.is_diverging, one.name != other.name

    def kind(leg: Leg) -> tuple[object, ...]:
        return leg.piece.system is None, leg.piece.edge.is_on_sight

    onward: dict[Leg, Leg] = {}
    for junction in junctions:
        for one, other, *_ in sorted(junction.moves, key=rank):
            if one not in onward and other not in onward and kind(one) == kind(other):
                onward[one], onward[other] = other, one
    return onward


def _runs(pieces: Sequence[Piece], onward: dict[Leg, Leg]) -> Iterator[list[Piece]]:
    """A run ends before it would meet itself, since a node has one km on each line."""
    laid: set[Piece] = set()
    open_ends = [Leg(piece, side) for piece in pieces for side in (0, 1) if (piece, side) not in onward]
    for first in (*open_ends, *(Leg(piece, 0) for piece in pieces)):
        leg: Leg | None = first
        run: list[Piece] = []
        met = {first.piece.nodes[first.side]}
        while leg and leg.piece not in laid:
            piece, side = leg
            if piece.nodes[1 - side] in met:
                yield run
                run, met = [], {piece.nodes[side]}
            piece.is_reversed = bool(side)
            run.append(piece)
            laid.add(piece)
            met.add(piece.nodes[1 - side])
            leg = onward.get(Leg(piece, 1 - side))
        if run:
            yield run


def _oriented(run: list[Piece]) -> list[Piece]:
    """Km rises the way that trains usually run, or else the way that most of the source does."""
    usual: Counter[Direction] = Counter()
    drawn: Counter[Direction] = Counter()
    for piece in run:
        edge = piece.edge
        usual[on_line(edge.preferred if edge.direction == "both" else edge.direction, piece)] += piece.end
        drawn[on_line("rising", piece)] += piece.end
    if (usual["rising"], drawn["rising"]) >= (usual["falling"], drawn["falling"]):
        return run
    for piece in run:
        piece.is_reversed = not piece.is_reversed
    return run[::-1]


def _railway_of(run: Sequence[Piece]) -> str:
    lengths_m: dict[str, float] = defaultdict(float)
    for piece in run:
        if name := tidy(piece.edge.name):
            lengths_m[name] += piece.length_m
    name = max(lengths_m, key=lengths_m.__getitem__, default="")
    if all(piece.edge.is_service for piece in run):
        return f"{name} siding".strip()
    return name or run[0].edge.mode
