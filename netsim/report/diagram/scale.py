"""The horizontal scale of a sheet, which is compressed where nothing happens."""

from collections.abc import Iterable
from typing import Any

import numpy as np

_LEAST_PX, _PX_PER_ROOT_KM = 4.0, 24.0
EDGE_KM = 2e-7
"""A ladder has no length. It is drawn from this far before its position to this far beyond."""

Need = tuple[float, float, float]
"""Two positions, and the least width between them."""


class DistanceScale:
    """The width between neighbouring positions grows as the root of their distance, and then as needs ask."""

    def __init__(self, positions: Iterable[float], needs: Iterable[Need]) -> None:
        needs = sorted(needs, key=lambda need: need[1] - need[0])
        self.positions = np.unique([*positions, *(end for need in needs for end in need[:2])])
        gaps_km = np.diff(self.positions)
        is_ladder = gaps_km < 3 * EDGE_KM
        widths = np.where(is_ladder, 1e-3, _LEAST_PX + _PX_PER_ROOT_KM * np.sqrt(gaps_km))
        for low, high, least in needs:
            gaps = np.arange(*np.searchsorted(self.positions, (low, high)))
            elastic = gaps if is_ladder[gaps].all() else gaps[~is_ladder[gaps]]
            if len(gaps) and (lacking := least - widths[gaps].sum()) > 0:
                widths[elastic] *= 1 + lacking / widths[elastic].sum()
        self._x = np.append(0.0, np.cumsum(widths))

    def __call__(self, position: Any) -> Any:
        return np.interp(position, self.positions, self._x)
