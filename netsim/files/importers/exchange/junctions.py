"""Gathers the moves between edges into the nodes of a survey."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence

from networkx.utils import UnionFind

from netsim.files.importers.exchange.values import Names
from netsim.files.importers.survey.description import End, Move, Node

Owner = tuple[Hashable, str]
"""A switch or crossing that a move passes, and its name."""


def nodes_of(
    moves: Sequence[tuple[Move, Sequence[Owner]]], touching: Iterable[tuple[End, End]] = ()
) -> list[Node]:
    """Moves are at one node if they share an end or a switch, or if their ends are ``touching``."""
    groups: UnionFind[Hashable] = UnionFind()
    for pair in touching:
        groups.union(*pair)
    for move, owners in moves:
        groups.union(move.one, move.other, *(owner for owner, _ in owners))
    members: dict[Hashable, list[Move]] = defaultdict(list)
    labels: dict[Hashable, str] = {}
    for move, owners in moves:
        members[groups[move.one]].append(move)
        for _, label in owners:
            labels.setdefault(groups[move.one], label)
    names = Names()
    return [
        Node(names.take(labels.get(group) or f"{own[0].one.edge} {own[0].one.side}"), own)
        for group, own in members.items()
    ]


def with_straights(moves: Iterable[Move]) -> Iterator[Move]:
    """An end has one straight move: the first that is not known to diverge."""
    straight: set[End] = set()
    for move in moves:
        diverges = move.is_diverging or not straight.isdisjoint(move[:2])
        straight.update(() if diverges else move[:2])
        yield move._replace(is_diverging=diverges, kmh=move.kmh if diverges else None)
