"""railML 2 states where a value changes. It holds until the next change, also on later tracks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from netsim.files.importers.survey.description import End, Node, Span

Heading = Literal["rising", "falling"]


class Change(NamedTuple):
    edge: str
    at_m: float
    heading: Heading
    value: float | None
    """None ends the value before it."""


class Onward:
    """For each end by which an edge is left, the ends by which its values enter other edges.

    An edge takes them from the one straight behind it, so a siding's limit does not spread to the main line.
    """

    def __init__(self, lengths_m: Mapping[str, float], nodes: Sequence[Node]) -> None:
        self._lengths_m = lengths_m
        sources: dict[End, End] = {}
        for move in sorted(
            (move for node in nodes for move in node.moves), key=lambda move: move.is_diverging
        ):
            sources.setdefault(move.one, move.other)
            sources.setdefault(move.other, move.one)
        self._entered: dict[End, list[End]] = defaultdict(list)
        for entry, source in sources.items():
            self._entered[source].append(entry)

    def spans(self, changes: Iterable[Change], *, turns: bool) -> Iterator[tuple[str, Heading, Span[float]]]:
        """Where each value holds. With ``turns``, it also enters tracks that are measured the other way."""
        own: dict[End, list[tuple[float, float | None]]] = defaultdict(list)
        for edge, at_m, heading, value in changes:
            is_rising = heading == "rising"
            run_m = at_m if is_rising else self._lengths_m[edge] - at_m
            own[End(edge, "start" if is_rising else "end")].append((run_m, value))
        for rows in own.values():
            rows.sort(key=lambda row: row[0])
        inherited: dict[End, float | None] = {}
        waiting = [(entry, rows[-1][1]) for entry, rows in own.items()]
        for entry, value in waiting:
            for onward in self._entered.get(End(entry.edge, "end" if entry.side == "start" else "start"), ()):
                if value is not None and onward not in inherited and (turns or onward.side == entry.side):
                    inherited[onward] = value
                    waiting += [] if onward in own else [(onward, value)]
        for entry in {**own, **inherited}:
            length_m = self._lengths_m[entry.edge]
            rows = [(0.0, inherited.get(entry)), *own.get(entry, ()), (length_m, None)]
            for (from_m, value), (to_m, _) in pairwise(rows):
                if value is not None and to_m > from_m:
                    if entry.side == "start":
                        yield entry.edge, "rising", Span(from_m, to_m, value)
                    else:
                        yield entry.edge, "falling", Span(length_m - to_m, length_m - from_m, value)
