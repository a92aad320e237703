"""Packs the charts of a page small: what views share is stored once, and numbers as compressed differences.

assets/unpacking.js undoes it.
"""

import base64
import json
import math
import zlib
from typing import Any

import numpy as np

from netsim.report.parts import Array, Chart, Clocks, Names, View

MOST_NUMBERS_IN_A_CHART = 3_400_000
_MOST_VIEWS = 1500
_MISSING = -(2**31)
_LARGEST = 2**30
_SHORT = 8


class Packer:
    def __init__(self) -> None:
        self._charts: dict[str, Any] = {}
        self._shared: list[Any] = []
        # Each object is kept with its entry, so that its id cannot pass to another.
        self._known: dict[int, tuple[object, Any]] = {}
        self._arrays: list[Array] = [np.zeros(0, np.int32)]
        self._size = 0

    def add(self, chart: Chart) -> int:
        """Draw as many views as there is room for, and return how many that is."""
        full = self._size + MOST_NUMBERS_IN_A_CHART
        figures: dict[View, Any] = {}
        for view in dict.fromkeys((*chart.preferred, *_spread(list(chart.views)))):
            figure = chart.draw(*view)
            figures[view] = {"data": [self._share(trace) for trace in figure["data"]]} | {
                key: self._share(part) for key, part in figure.items() if key != "data"
            }
            if self._size > full or len(figures) == _MOST_VIEWS:
                break
        views = [view for view in chart.views if view in figures]
        first = views.index(next(iter(figures)))
        self._charts[chart.name] = {"views": views, "first": first, "figures": [figures[v] for v in views]}
        return len(views)

    def packed(self) -> dict[str, str]:
        """Base64 holds nothing that could end a script element, whatever users' text is in it."""
        text = json.dumps({"charts": self._charts, "shared": self._shared}, separators=(",", ":"))
        steps = np.diff(np.concatenate(self._arrays), prepend=np.int32(0))
        # Small steps of either sign become small numbers, whose high bytes then lie together as zeros.
        folded = ((steps << 1) ^ (steps >> 31)).astype("<i4")
        planes = folded.view(np.uint8).reshape(-1, 4).T.tobytes()
        return {"charts": _deflated(text.encode()), "numbers": _deflated(planes)}

    def _share(self, part: Any) -> Any:
        if id(part) not in self._known:
            self._shared.append(self._encode(part))
            self._known[id(part)] = part, {"$shared": len(self._shared) - 1}
        return self._known[id(part)][1]

    def _encode(self, value: Any) -> Any:
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        if isinstance(value, dict):
            return {key: self._encode(item) for key, item in value.items()}
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, Clocks):
            return {"$clocks": self._array(value.seconds)}
        if isinstance(value, Names):
            return {"$codes": self._array(value.codes), "texts": self._share(value.texts)}
        if isinstance(value, np.generic):
            return self._encode(value.item())
        return [self._encode(item) for item in value]

    def _array(self, values: Array) -> Any:
        if values.ndim > 1:
            return [self._array(row) for row in values]
        if len(values) < _SHORT or values.dtype.kind not in "fiu":
            return self._encode(values.tolist())
        if id(values) not in self._known:
            whole, places = _as_integers(values)
            self._known[id(values)] = values, {"$numbers": [self._size, len(whole), places]}
            self._arrays.append(whole)
            self._size += len(whole)
        return self._known[id(values)][1]


def _as_integers(values: Array) -> tuple[Array, int]:
    """The values times the least power of ten that makes them whole, or that keeps nine digits."""
    is_finite = np.isfinite(values)
    finite = np.where(is_finite, values, 0.0)
    largest = float(np.abs(finite).max())
    most = math.floor(math.log10(_LARGEST / max(largest, 1e-30)))
    for places in (*range(min(most, 4)), most):
        scaled = finite * 10.0**places
        whole = np.rint(scaled)
        if np.abs(scaled - whole).max() <= 1e-12 * largest * 10.0**places:
            break
    return np.where(is_finite, whole, _MISSING).astype(np.int32), places


def _spread(views: list[View]) -> list[View]:
    """An order in which any first few are spread evenly over all."""
    golden = (math.sqrt(5) - 1) / 2
    return [views[index] for index in np.argsort(np.arange(len(views)) * golden % 1).tolist()]


def _deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 2)).decode()
