"""Packs a chart small: what its views share is stored once, and numbers as compressed differences.

assets/unpacking.js undoes it.
"""

import base64
import json
import math
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from netsim.report.parts import Array, Chart, CodedTexts, Spec, TimesOfDay, View

_MISSING = -(2**31)
_LARGEST = 2**30
_SHORT = 8


class Packed(NamedTuple):
    """A packed chart. It is Base64, so no text of the user's can end its script element."""

    views: int
    figures: str
    numbers: str


def pack(chart: Chart, most_numbers: int | None = None) -> Packed:
    """Draw as many of the chart's views as there is room for."""
    store = _Store()
    figures: dict[View, Any] = {}
    for view in dict.fromkeys((*chart.preferred, *_spread(list(chart.views)))):
        figures[view] = store.add(chart.draw(*view))
        if (
            store.size + store.characters > (most_numbers or chart.most_numbers)
            or len(figures) == chart.most_views
        ):
            break
    views = [view for view in chart.views if view in figures]
    contents = {
        "views": views,
        "first": views.index(next(iter(figures))),
        "figures": [figures[view] for view in views],
        "shared": store.shared,
    }
    text = json.dumps(contents, separators=(",", ":"))
    return Packed(len(views), _deflated([text.encode()]), _deflated(store.byte_planes()))


class _Store:
    def __init__(self) -> None:
        self.shared: list[Any] = []
        self.size = 0
        self.characters = 0
        """Of the views that are drawings."""
        # Each object is kept with its entry, so that its id cannot pass to another.
        self._known: dict[int, tuple[object, Any]] = {}
        self._arrays: list[Array] = [np.zeros(1, np.int32)]

    def add(self, figure: Spec) -> Spec:
        self.characters += len(figure.get("svg", ""))
        parts = {key: self._share(part) for key, part in figure.items() if key != "data"}
        return parts | {"data": [self._share(trace) for trace in figure["data"]]}

    def byte_planes(self) -> Iterator[bytes]:
        """Zigzag-encode the differences and group their bytes by significance, so that they compress."""
        steps = np.diff(np.concatenate(self._arrays))
        signs = steps >> 31
        steps <<= 1
        steps ^= signs
        return (plane.tobytes() for plane in steps.astype("<i4", copy=False).view(np.uint8).reshape(-1, 4).T)

    def _share(self, part: Any) -> Any:
        if id(part) not in self._known:
            self.shared.append(self._encode(part))
            self._known[id(part)] = part, {"$shared": len(self.shared) - 1}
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
        if isinstance(value, TimesOfDay):
            return {"$clocks": self._array(value.seconds)}
        if isinstance(value, CodedTexts):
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
            self._known[id(values)] = values, {"$numbers": [self.size, len(whole), places]}
            self._arrays.append(whole)
            self.size += len(whole)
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


def _deflated(chunks: Iterable[bytes]) -> str:
    deflater = zlib.compressobj(2)
    return base64.b64encode(b"".join([*map(deflater.compress, chunks), deflater.flush()])).decode()
