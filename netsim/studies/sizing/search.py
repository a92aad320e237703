"""A smallest set of sites that passes a costly test, found by learning from each set that fails.

It rests on one assumption: a failure is not cured by taking sites away. So a set that fails is grown, far
sites first, for as long as it still fails in the same way. Any answer must then hold one of the few sites
left over. An integer program gives the smallest set that meets all such conditions, which is tried next. Its
size is a lower bound, so the first that passes is a smallest one.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

Sites = frozenset[int]


class Failure(Protocol):
    @property
    def given(self) -> Sites:
        """The sites without which it cannot occur, such as an overloaded substation."""

    def nearest_first(self, sites: Sites) -> list[int]: ...


F = TypeVar("F", bound=Failure)


class Judge(Protocol[F]):
    @property
    def runs(self) -> int: ...

    def failures(self, sites: Sites) -> list[F]:
        """Some ways in which this set fails; none if it passes."""

    def persist(self, questions: Sequence[tuple[Sites, F]]) -> list[bool]:
        """Whether each failure also occurs with that larger set."""


class Condition(NamedTuple):
    """A set that holds all of ``given`` must hold one of ``cures``."""

    given: Sites
    cures: Sites


class Answer(NamedTuple):
    sites: Sites | None
    least_possible: int | None
    """No smaller set passes. None if no set does."""


def smallest_set(count: int, kept: Sites, judge: Judge[F], max_runs: int) -> Answer:
    """After ``max_runs`` runs, the set at hand is mended by adding sites, and may not be a smallest one."""
    everything = frozenset(range(count))
    conditions: list[Condition] = []
    while (sites := _smallest_allowed(count, kept, conditions)) is not None:
        failures = judge.failures(sites)
        if not failures:
            return Answer(sites, len(sites))
        if judge.runs >= max_runs:
            return Answer(_mended(sites, everything, failures, judge), len(sites))
        conditions += _learn(sites, everything, failures, judge)
    return Answer(None, None)


def _smallest_allowed(count: int, kept: Sites, conditions: Sequence[Condition]) -> Sites | None:
    from scipy.optimize import Bounds, LinearConstraint, milp

    matrix = np.zeros((len(conditions) + 1, count))
    for row, condition in zip(matrix, conditions, strict=False):
        row[list(condition.given)], row[list(condition.cures)] = -1, 1
    least = [*(1 - len(condition.given) for condition in conditions), 0]
    solution = milp(
        np.ones(count),
        constraints=LinearConstraint(matrix, least),
        integrality=np.ones(count, int),
        bounds=Bounds([site in kept for site in range(count)], 1),
    )
    return None if solution.x is None else frozenset(np.flatnonzero(solution.x > 0.5).tolist())


def _learn(sites: Sites, everything: Sites, failures: Sequence[F], judge: Judge[F]) -> list[Condition]:
    """Grow the set for all its failures in step, so that their runs share a batch."""
    growths = [_grow(sites, failure.nearest_first(everything - sites)) for failure in failures]
    replies: dict[int, bool | None] = dict.fromkeys(range(len(failures)))
    conditions = []
    while replies:
        questions = {}
        for index, reply in replies.items():
            try:
                questions[index] = growths[index].send(reply), failures[index]
            except StopIteration as grown:
                conditions.append(Condition(failures[index].given, everything - grown.value))
        replies = dict(zip(questions, judge.persist(list(questions.values())), strict=True))
    return conditions


def _grow(sites: Sites, nearest_first: list[int]) -> Generator[Sites, bool | None, Sites]:
    """Yield larger sets, be told whether each still fails, and return the largest that did.

    All sites are added but the nearest 1, 2, 4 and so on, since most failures have a cure close by.
    """
    cured, left_out = 0, 1
    while left_out < len(nearest_first) and not (yield sites.union(nearest_first[left_out:])):
        cured, left_out = left_out, 2 * left_out
    if cured == 0 and nearest_first and (yield sites.union(nearest_first)):
        return sites.union(nearest_first)
    sites = sites.union(nearest_first[left_out:])
    for site in reversed(nearest_first[:left_out]):
        if left_out > 1 and (yield sites | {site}):
            sites |= {site}
    return sites


def _mended(sites: Sites, everything: Sites, failures: Sequence[F], judge: Judge[F]) -> Sites | None:
    while failures and sites != everything:
        sites |= {failures[0].nearest_first(everything - sites)[0]}
        failures = judge.failures(sites)
    return None if failures else sites
