"""Short equal stretches of each line, by which results are mapped along it."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
import pandas as pd

from netsim.model.line import Line

_FINEST_KM = 0.05
_MOST_ON_A_LINE = 1000


class LineBins:
    """Bins are numbered through all lines. A line's end bins are centred on its end stations."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        lengths_km = [line.to_km - line.from_km for line in lines]
        widths = [min(max(round(length_km / _FINEST_KM), 1), _MOST_ON_A_LINE) for length_km in lengths_km]
        self.width_km = [length_km / count for length_km, count in zip(lengths_km, widths, strict=True)]
        self._counts = [count + 1 for count in widths]
        self._firsts = list(accumulate(self._counts, initial=0))

    def __len__(self) -> int:
        return self._firsts[-1]

    def position(self, line: int, km: float) -> float:
        """A number whose whole part is the bin at this km."""
        return self._firsts[line] + 0.5 + (km - self._lines[line].from_km) / self.width_km[line]

    def labels(self) -> pd.DataFrame:
        """The line and middle of each bin."""
        names = np.repeat([line.name for line in self._lines], self._counts)
        km = [
            np.linspace(line.from_km, line.to_km, n)
            for line, n in zip(self._lines, self._counts, strict=True)
        ]
        return pd.DataFrame({"line": names, "km": np.concatenate(km)})
