"""What each shift costs if the aim is the peak demand: the highest import in any interval of the clock.

Energy keeps its price. On top, each interval whose import D lies within a band b below the highest, H, costs

    w (D - H + b)² / 2b

so that a kJ in the highest interval counts w times more. The band narrows as the search goes on. This is a
quadratic penalty method: Nocedal and Wright, Numerical Optimization, 2006, section 17.1.
"""

import numpy as np

from netsim.compiled import Floats, Ints
from netsim.studies.retiming.energy_prices import EnergyPricer
from netsim.studies.retiming.records import WINDOW, Prices, Rules
from netsim.studies.retiming.shift_cost import meter_parts
from netsim.studies.retiming.surrogate import Estimate

_FIRST_WEIGHT, _LAST_WEIGHT = 1.0, 100.0
_FIRST_BAND, _LAST_BAND = 0.3, 0.02
"""As shares of the highest import."""


class PeakPricer(EnergyPricer):
    def __init__(self, estimate: Estimate, rules: Rules, interval_s: float) -> None:
        super().__init__(estimate.surrogate, rules)
        clock = (np.arange(len(estimate.grid_kw)) + estimate.origin_s - 0.5) // interval_s
        self._intervals: Ints = np.unique(clock, return_inverse=True)[1]
        self._reach = int((self.surrogate.profiles["samples"].max() + WINDOW) // interval_s) + 2
        """The most intervals that a part can touch, over all the shifts of a window."""
        imports_kj = np.bincount(self._intervals, estimate.grid_kw)
        self._imports_kj: Floats = np.append(imports_kj, np.zeros(self._reach))
        self.begin_sweep(0.0)

    def begin_sweep(self, share_done: float) -> None:
        highest_kj = max(self._imports_kj.max(), 1.0)
        band_kj = highest_kj * _FIRST_BAND * (_LAST_BAND / _FIRST_BAND) ** share_done
        self._free_kj = highest_kj - band_kj
        self._weight_per_kj = _FIRST_WEIGHT * (_LAST_WEIGHT / _FIRST_WEIGHT) ** share_done / band_kj

    def lift(self, first: int, stop: int) -> None:
        super().lift(first, stop)
        self._lifted = self._present(first, stop)

    def prices(self, first: int, starts_s: Ints) -> Prices:
        """Each part is priced as if it alone moved, so the vehicle's others still count in the import."""
        intervals, added_kj = self._metered(first, starts_s, WINDOW)
        own_intervals, own_kj = self._lifted
        columns = intervals - own_intervals[:, :1]
        is_own = (columns >= 0) & (columns < self._reach)
        others_kj = self._imports_kj[intervals] - is_own * np.take_along_axis(
            own_kj, columns * is_own, axis=1
        )
        with_kj, without_kj = (
            self._excess_kj(others_kj[:, None] + added_kj),
            self._excess_kj(others_kj[:, None]),
        )
        shifts_kj = (added_kj + self._weight_per_kj / 2 * (with_kj**2 - without_kj**2)).sum(axis=2)
        weights = 1 + self._weight_per_kj * self._excess_kj(self._imports_kj[own_intervals[::2, 0]])
        return Prices(shifts_kj, np.zeros((len(weights), WINDOW, 1)), weights)

    def put_back(self, first: int, stop: int) -> None:
        np.subtract.at(self._imports_kj, *self._lifted)
        np.add.at(self._imports_kj, *self._present(first, stop))
        super().put_back(first, stop)

    def _excess_kj(self, imports_kj: Floats) -> Floats:
        return np.asarray(np.maximum(imports_kj - self._free_kj, 0.0))

    def _present(self, first: int, stop: int) -> tuple[Ints, Floats]:
        """The intervals that each part touches as it stands, and what it adds to each."""
        intervals, added_kj = self._metered(first, self._places_s(first, stop), 1)
        # A new running time changes a leg's energy mostly as it gathers speed.
        added_kj[::2, 0, 0] += self.rules.departures["stretch_kj"][first:stop]
        return intervals, added_kj[:, 0]

    def _metered(self, first: int, starts_s: Ints, shifts: int) -> tuple[Ints, Floats]:
        added_kj = np.zeros((len(starts_s), shifts, self._reach))
        meter_parts(
            self.surrogate, 2 * first, starts_s, self._intervals, added_kj, np.zeros(WINDOW, np.float32)
        )
        seconds = self.surrogate.profiles["second"][2 * first : 2 * first + len(starts_s)] + starts_s
        return self._intervals[seconds][:, None] + np.arange(self._reach), added_kj
