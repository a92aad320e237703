"""The voltage unbalance at each point of the grid, on its moving window."""

from collections.abc import Callable
from typing import Any

import numpy as np

from netsim.power.circuit import Circuit
from netsim.results.ratings import gauges
from netsim.results.ratings.windows import MovingMeans


class UnbalanceMeter:
    """`gauge` adds a gauge of a kind for a row, and returns its column among the readings."""

    def __init__(self, circuit: Circuit, gauge: Callable[[int, int], int], step_s: float) -> None:
        self._grids = [row["grid"] for row in circuit.assemblies[True].grids]
        columns = np.array([gauge(gauges.UNBALANCE, row) for row in range(len(self._grids))])
        self.windows_s = np.unique([grid.unbalance_window_s for grid in self._grids])
        self.means = MovingMeans(step_s, self.windows_s, columns)

    def columns(self, squares: Any, starts_s: Any) -> dict[str, dict[str, float]]:
        """Return each substation's columns, from the highest mean of each gauge and window, and its start."""
        found: dict[str, dict[str, float]] = {}
        for row, grid in enumerate(self._grids):
            at = row, int(np.searchsorted(self.windows_s, grid.unbalance_window_s))
            own = {"unbalance_percent": float(np.sqrt(squares[at])), "unbalance_start_s": float(starts_s[at])}
            found |= dict.fromkeys(grid.substations, own)
        return found
