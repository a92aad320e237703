"""Sizing again with the impedances of what was chosen, until the choice holds."""

from collections.abc import Callable, Iterable, Mapping
from typing import Generic, NamedTuple, Protocol, TypeVar

from netsim.studies.sizing.design import Capacities, Design, Item

FREE_ROUNDS, MOST_ROUNDS = 8, 20
"""After the first number of rounds no choice may get smaller, and after the second the search gives up."""
_JUST_BELOW = 1 - 1e-9


class Demands(Protocol):
    """What the runs of one round say."""

    @property
    def needs(self) -> Capacities: ...
    @property
    def is_stopped(self) -> bool: ...


Round = TypeVar("Round", bound=Demands)


class Settled(NamedTuple, Generic[Round]):
    last: Round
    design: Design
    rounds: int
    holds: bool
    """Whether the last round was run with this design built in."""
    kept_larger: list[Item]
    """The items that are larger than the last round asks for, since their choice went to and fro."""


def settle(
    first: Round,
    choose: Callable[[Mapping[Item, float]], Design],
    run_with: Callable[[Design], Round],
    items: list[Item],
) -> Settled[Round]:
    """Run with each design in turn, until the runs ask for the same ``items`` as they had.

    If a design comes round again, each item takes the largest of that cycle, and from then on can only grow.
    """
    last, rounds = first, 1
    tried: list[Capacities] = []
    least: Capacities = {}

    def chosen(floors: Capacities) -> tuple[Design, Capacities]:
        design = choose(_largest([last.needs, {item: _JUST_BELOW * one for item, one in floors.items()}]))
        capacities = design.capacities
        return design, {item: capacities[item] for item in items}

    while True:
        design, wanted = chosen(least)
        holds = not items or tried[-1:] == [wanted]
        if holds or last.is_stopped or rounds == MOST_ROUNDS:
            needed = chosen({})[1]
            return Settled(
                last, design, rounds, holds, [item for item in items if wanted[item] > needed[item]]
            )
        if least or rounds >= FREE_ROUNDS:
            least = _largest([*tried[-1:], wanted])
        elif wanted in tried:
            least = _largest(tried[tried.index(wanted) :])
        design, wanted = chosen(least)
        if tried[-1:] != [wanted]:
            tried.append(wanted)
            last, rounds = run_with(design), rounds + 1


def _largest(several: Iterable[Capacities]) -> Capacities:
    largest: Capacities = {}
    for capacities in several:
        largest |= {item: max(one, largest.get(item, 0.0)) for item, one in capacities.items()}
    return largest
