"""Chains of pieces, each of which becomes a line of one track, with its passing loops."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, count, groupby, pairwise
from typing import NamedTuple

from netsim.files.importers.survey.junctions import Junction
from netsim.files.importers.survey.loops import loops_beside
from netsim.files.importers.survey.names import Names, tidy
from netsim.files.importers.survey.pieces import STEPS_PER_M, Leg, Passage, Piece
from netsim.model.line import OPPOSITE, Direction

_MOST_LOOPS = 2
"""Beside one piece of a line."""


class Chain(NamedTuple):
    name: str
    pieces: list[Piece]
    """By rising km."""
    loops: list[Piece]
    """The pieces of its further tracks."""

    @property
    def end(self) -> int:
        return self.pieces[-1].end


class _Loop(NamedTuple):
    pieces: list[Piece]
    beside: list[Piece]
    """Both by rising km."""


def on_line(direction: Direction, piece: Piece) -> Direction:
    """A direction along a piece's edge, as one along its line."""
    return OPPOSITE[direction] if piece.is_reversed else direction


def lay_chains(pieces: Sequence[Piece], junctions: Sequence[Junction], joins_loops: bool) -> list[Chain]:
    """Give each piece its line, segment and km. The chains come by name, and the longest of a name first.

    A train may leave its shortest way only for another track of the same line, so ``joins_loops`` lets trains
    cross wherever a single line has a loop.
    """
    every = _longest_first(map(_oriented, _runs(pieces, _onward(junctions))))
    loops = _loops(every, junctions) if joins_loops else []
    by_name: dict[str, list[list[Piece]]] = defaultdict(list)
    for run in _longest_first(_parted(every, loops)):
        by_name[_railway_of(run)].append(run)
    names, chains = Names(), []
    for railway, runs in sorted(by_name.items(), key=lambda item: item[1][0][0].edge.is_service):
        for number, run in enumerate(runs, start=1):
            chains.append(Chain(names.take(f"{railway} {number}" if len(runs) > 1 else railway), run, []))
            start = 0
            for index, piece in enumerate(run, start=1):
                piece.line, piece.segment, piece.start = chains[-1].name, f"{chains[-1].name}/{index}", start
                start = piece.end
    by_line = {chain.name: chain for chain in chains}
    for loop in loops:
        _lay_loop(loop, by_line[loop.beside[0].line])
    return chains


def _longest_first(runs: Iterable[list[Piece]]) -> list[list[Piece]]:
    return sorted(runs, key=lambda run: -sum(piece.length_m for piece in run))


def _is_single(piece: Piece) -> bool:
    return piece.edge.direction == piece.edge.preferred == "both"


def _loops(runs: Sequence[list[Piece]], junctions: Sequence[Junction]) -> list[_Loop]:
    """Those of the running lines. A way is the leg by which a train enters a piece."""
    onward: dict[Leg, list[Leg]] = defaultdict(list)
    for one, other, *_ in (move for junction in junctions for move in junction.moves):
        onward[Leg(one.piece, 1 - one.side)].append(other)
        onward[Leg(other.piece, 1 - other.side)].append(one)
    taken: set[Piece] = set()
    run_of = {piece: run for run in runs for piece in run}
    found, crowding = [], Counter[Piece]()

    def is_free(leg: Leg) -> bool:
        return leg.piece not in taken

    for run in sorted(runs, key=lambda run: all(piece.edge.is_service for piece in run)):
        if not taken.isdisjoint(run):
            continue
        taken.update(piece for piece in run if not piece.edge.is_service)
        path = [Leg(piece, int(piece.is_reversed)) for piece in run]
        for ways, part in loops_beside(path, onward.__getitem__, lambda leg: leg.piece.length_m, is_free):
            own, beside = [leg.piece for leg in ways], run[part]
            systems = {piece.system for piece in beside} | {piece.system for piece in own if piece.system}
            if (
                all(_is_single(piece) and not piece.edge.is_service for piece in beside)
                and len(systems) == len({piece.edge.mode for piece in (*own, *beside)}) == 1
                and len(set(own) - taken - set(run)) == len(own)
                and not _cuts_a_line(own, run_of)
                and max(crowding[piece] for piece in beside) < _MOST_LOOPS
            ):
                taken.update((*own, *run))
                crowding.update(beside)
                found.append(_Loop(own, beside))
                for piece, side in ways:
                    piece.is_reversed = bool(side)
    return found


def _cuts_a_line(pieces: Sequence[Piece], run_of: Mapping[Piece, Sequence[Piece]]) -> bool:
    """Whether they are part of a running line that goes on."""
    running = {one for piece in pieces if not piece.edge.is_service for one in run_of[piece]}
    return any(not piece.edge.is_service for piece in running.difference(pieces))


def _parted(runs: Iterable[list[Piece]], loops: Sequence[_Loop]) -> Iterator[list[Piece]]:
    """The runs without the loops.

    Trains heed a preferred direction in choosing their way only on a line of one track. So a run with loops
    ends where such a direction begins.
    """
    in_loops = {piece for loop in loops for piece in loop.pieces}
    beside = {piece for loop in loops for piece in loop.beside}
    for run in runs:
        if beside.isdisjoint(run):
            yield from (list(part) for is_loop, part in groupby(run, in_loops.__contains__) if not is_loop)
        else:
            parts = [list(part) for _, part in groupby(run, _is_single)]
            for _, alike in groupby(parts, beside.isdisjoint):
                yield [piece for part in alike for piece in part]


def _lay_loop(loop: _Loop, chain: Chain) -> None:
    start, end = loop.beside[0].start, loop.beside[-1].end
    others = {piece.track for piece in chain.loops if piece.start <= end and start <= piece.end}
    track = next(number for number in count(2) if number not in others)
    along_m = [0.0, *accumulate(piece.length_m for piece in loop.pieces)]
    cuts = [start + round((end - start) * at_m / along_m[-1]) for at_m in along_m]
    for piece, (first, last) in zip(loop.pieces, pairwise(cuts), strict=True):
        chain.loops.append(piece)
        piece.line, piece.segment = chain.name, f"{chain.name}/loop {len(chain.loops)}"
        piece.start, piece.track, piece.scale = first, track, (last - first) / STEPS_PER_M / piece.length_m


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
