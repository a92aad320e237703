"""Find the setting of a driving parameter at which a leg takes a given time."""

import math
from bisect import insort
from collections.abc import Callable

from netsim.traction.plan import Plan

TOLERANCE_S = 0.25
"""A plan may be this much early, and is never late."""

_MOST_TRIALS = 30
_LONGEST_STRIDE = 2.5
_FINEST = 1e-7


class Pacer:
    """Searches a positive setting that makes the train faster as it rises, and remembers what it tried.

    The logarithm of the time lost against flat out is nearly linear in the logarithm of the setting, so
    interpolation between earlier trials seldom needs more than three new ones.
    """

    def __init__(self, plan_for: Callable[[float], Plan], fastest: Plan, low: float, high: float) -> None:
        self._plan_for, self._fastest = plan_for, fastest
        self._low, self._high = math.log(low), math.log(high)
        self._trials: list[tuple[float, float]] = []

    def meet(self, target_s: float, guess: float) -> Plan:
        """Return the plan that comes nearest to the target without being late."""
        best = self._fastest
        level = min(max(math.log(guess), self._low), self._high)
        aim_s = target_s - 0.5 * TOLERANCE_S
        for trial in range(_MOST_TRIALS):
            if best.run_time_s >= target_s - TOLERANCE_S:
                break
            if self._trials:
                level, exhausted = self._next_level(aim_s, bisect=trial > 4 and trial % 2 == 1)
            else:
                exhausted = False
            plan = self._plan_for(math.exp(level))
            if best.run_time_s <= plan.run_time_s <= target_s:
                best = plan
            if exhausted:
                break
            insort(self._trials, (level, plan.run_time_s))
        return best

    def _next_level(self, aim_s: float, *, bisect: bool) -> tuple[float, bool]:
        """Return the logarithm of the next setting, and whether nothing is left to try after it."""
        trials = self._trials
        index = next((index for index, (_, time_s) in enumerate(trials) if time_s <= aim_s), len(trials))
        if index == 0:
            if trials[0][0] <= self._low:
                return self._low, True
            return max(trials[0][0] - self._stride(trials[0], trials[1:2], aim_s), self._low), False
        if index == len(trials):
            if trials[-1][0] >= self._high:
                return self._high, True
            return min(trials[-1][0] + self._stride(trials[-1], trials[-2:-1], aim_s), self._high), False
        (slow, slow_s), (fast, fast_s) = trials[index - 1], trials[index]
        if fast - slow < _FINEST:
            return fast, True
        share = 0.5
        if not bisect and math.isfinite(slow_s):
            share = (self._loss(aim_s) - self._loss(fast_s)) / (
                self._loss(slow_s) - self._loss(fast_s) or 1.0
            )
        return fast + (slow - fast) * min(max(share, 1e-3), 1 - 1e-3), False

    def _stride(self, nearest: tuple[float, float], others: list[tuple[float, float]], aim_s: float) -> float:
        slope = 0.7
        for level, time_s in others:
            if math.isfinite(time_s) and level != nearest[0]:
                slope = max(abs((self._loss(time_s) - self._loss(nearest[1])) / (level - nearest[0])), 1e-3)
        stride = abs(self._loss(aim_s) - self._loss(nearest[1])) / slope
        return min(max(stride, 1e-4), _LONGEST_STRIDE) if math.isfinite(stride) else 1.0

    def _loss(self, time_s: float) -> float:
        return math.log(max(time_s - self._fastest.run_time_s, 1e-3))
