"""Moving windows and load duration of a load that is constant within each step, and zero in idle ones."""

import math
from collections.abc import Sequence

import numpy as np

from netsim.compiled import Floats, Ints


class TimeAxis:
    """The steps that have samples, in a run of ``span_s``, and the windows to be moved along them."""

    def __init__(self, steps: Ints, step_s: float, span_s: float, windows_s: Sequence[float]) -> None:
        self._steps, self._step_s, self._windows_s = steps, step_s, windows_s
        self._span_s = max(span_s, step_s)
        longest_s = max((window_s for window_s in windows_s if window_s < self._span_s), default=0.0)
        self._reach = math.ceil(longest_s / step_s) + 2
        # No window reaches across a longer gap, so shortening it changes nothing but the memory needed.
        strides = np.minimum(np.diff(steps, prepend=steps[:1]), self._reach)
        self._slots = self._reach + np.cumsum(strides)

    def mean(self, values: Floats) -> float:
        return float(values.sum()) * self._step_s / self._span_s

    def highest_means(self, values: Floats) -> tuple[Floats, Floats]:
        """For each window, the highest moving mean and when it starts. A longer one takes the whole run."""
        means = np.full(len(self._windows_s), self.mean(values))
        starts_s = np.full(len(self._windows_s), math.nan)
        if len(values) == 0:
            return means, starts_s
        load = np.zeros(self._slots[-1] + 1 + self._reach)
        load[self._slots] = values
        sums = np.concatenate(([0.0], np.cumsum(load)))
        for index, window_s in enumerate(self._windows_s):
            if window_s < self._span_s:
                means[index], slot = _highest_mean(load, sums, window_s / self._step_s)
                starts_s[index] = self._time_s(slot)
        return means, starts_s

    def exceeded(self, values: Floats, shares: Floats) -> Floats:
        """The load that is reached or exceeded for each share of the run."""
        idle = max(round(self._span_s / self._step_s) - len(values), 0)
        falling = np.sort(np.append(values, 0.0) if idle else values)[::-1]
        steps = len(values) + idle
        ranks = np.clip(np.ceil(shares * steps - 1e-9).astype(int) - 1, 0, steps - 1)
        # One zero stands for all the idle steps.
        zero = np.count_nonzero(values > 0)
        return np.asarray(falling[ranks - np.clip(ranks - zero, 0, max(idle - 1, 0))])

    def _time_s(self, slot: float) -> float:
        sample = min(int(np.searchsorted(self._slots, slot)), len(self._slots) - 1)
        step = max(self._steps[sample] - (self._slots[sample] - slot), self._steps[0])
        return float(step * self._step_s)


def _highest_mean(load: Floats, sums: Floats, width: float) -> tuple[float, float]:
    """The best window of ``width`` steps, and its start.

    The integral is straight within a step, so the best window has one end on a step's edge: it holds whole
    steps, and a part of the higher of their two neighbours.
    """
    whole = math.floor(width + 1e-9)
    part = width - whole
    totals = sums[1 + whole : -1] - sums[1 : -1 - whole]
    if part <= 1e-9:
        best = int(totals.argmax())
        return totals[best] / width, best + 1.0
    before, after = load[: len(totals)], load[1 + whole :]
    totals += part * np.maximum(before, after)
    best = int(totals.argmax())
    return totals[best] / width, best + 1.0 - part * (before[best] > after[best])
