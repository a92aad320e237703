"""Arithmetic that lets one solver serve both DC and AC.

On DC a voltage or current is a float, and so is the slope of one against the other. On AC they are complex,
and a slope is a `Slope`, because a constant-power current is not an analytic function of its voltage. The
solver is written for AC, and numba compiles it a second time with floats.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast, overload

import numpy as np
from numba import types
from numba.extending import overload as implement
from numpy.typing import NDArray

from netsim.compiled import compiled

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "forceinline": True}
_LEAST_PIVOT_S = 1e-7


class Slope(NamedTuple):
    """The map dz -> direct * dz + mirror * conj(dz). A product applies the right factor first."""

    direct: complex
    mirror: complex

    # Uncompiled, a numpy scalar must defer to __rmul__ and not take this for an array.
    __array_ufunc__ = None  # type: ignore[misc]

    def __add__(self, other: "Slope") -> "Slope":  # type: ignore[override]
        return _add(self, other)

    def __sub__(self, other: "Slope") -> "Slope":
        return _subtract(self, other)

    @overload  # type: ignore[override]
    def __mul__(self, other: "Slope") -> "Slope": ...
    @overload
    def __mul__(self, other: complex) -> complex: ...
    def __mul__(self, other: "Slope | complex") -> "Slope | complex":
        return _compose(self, other) if isinstance(other, Slope) else _apply(self, other)

    def __rmul__(self, factor: float) -> "Slope":  # type: ignore[override]
        return _scale(factor, self)


def _add(one: Slope, other: Slope) -> Slope:
    return Slope(one.direct + other.direct, one.mirror + other.mirror)


def _subtract(one: Slope, other: Slope) -> Slope:
    return Slope(one.direct - other.direct, one.mirror - other.mirror)


def _compose(outer: Slope, inner: Slope) -> Slope:
    return Slope(
        outer.direct * inner.direct + outer.mirror * inner.mirror.conjugate(),
        outer.direct * inner.mirror + outer.mirror * inner.direct.conjugate(),
    )


def _apply(slope: Slope, change: complex) -> complex:
    return slope.direct * change + slope.mirror * change.conjugate()


def _scale(factor: float, slope: Slope) -> Slope:
    return Slope(factor * slope.direct, factor * slope.mirror)


def _is_slope(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Slope


def _product(one: Any, other: Any) -> Callable[..., Any] | None:
    if _is_slope(one):
        return _compose if _is_slope(other) else _apply
    return _scale if _is_slope(other) else None


_implement_operator = {
    operator.add: lambda one, other: _add if _is_slope(one) else None,
    operator.sub: lambda one, other: _subtract if _is_slope(one) else None,
    operator.mul: _product,
}
for _operator, _choose in _implement_operator.items():
    implement(_operator, jit_options=_OPTIONS, strict=False)(_choose)


def dc_or_ac(dc: Callable[..., Any], ac: Function) -> Function:
    """Join two forms of a function. The type of the first argument chooses between them."""

    def either(first: Any, *others: Any) -> Any:
        return (ac if np.iscomplexobj(first) else dc)(first, *others)

    def choose(*kinds: Any) -> Callable[..., Any]:
        return ac if isinstance(getattr(kinds[0], "dtype", kinds[0]), types.Complex) else dc

    implement(either, jit_options=_OPTIONS, strict=False)(choose)
    return cast("Function", either)


def _unchanged(value: float) -> float:
    return value


def _ac_slope(factor: complex) -> Slope:
    return Slope(factor, 0j)


slope_of = dc_or_ac(_unchanged, _ac_slope)
"""The slope of multiplying by a constant."""


def _dc_read(slopes: NDArray[Any], slot: int) -> Any:
    return slopes[slot]


def _ac_read(slopes: NDArray[Any], slot: int) -> Slope:
    return Slope(slopes[slot, 0], slopes[slot, 1])


def _dc_write(slopes: NDArray[Any], slot: int, slope: float) -> None:
    slopes[slot] = slope


def _ac_write(slopes: NDArray[Any], slot: int, slope: Slope) -> None:
    slopes[slot, 0] = slope.direct
    slopes[slot, 1] = slope.mirror


read = dc_or_ac(_dc_read, _ac_read)
write = dc_or_ac(_dc_write, _ac_write)


def _dc_dot(one: float, other: float) -> float:
    return one * other


def _ac_dot(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag


dot = dc_or_ac(_dc_dot, _ac_dot)
"""The real part of one * conj(other): for a voltage and a current, the active power."""


def _dc_magnitude(value: float) -> float:
    return abs(value)


def _ac_magnitude(value: complex) -> float:
    return math.sqrt(value.real * value.real + value.imag * value.imag)


magnitude = dc_or_ac(_dc_magnitude, _ac_magnitude)
level = dc_or_ac(_unchanged, _ac_magnitude)
"""What a voltmeter shows: signed on DC, a magnitude on AC."""


@compiled
def _determinant(slope: Slope) -> float:
    return dot(slope.direct, slope.direct) - dot(slope.mirror, slope.mirror)


def _ac_determinant(slope: Slope) -> float:
    return _determinant(slope)


determinant = dc_or_ac(_unchanged, _ac_determinant)
"""It is positive for a pivot at a stable operating point."""


def _dc_stable_inverse(pivot: float) -> float:
    return 1.0 / max(abs(pivot), _LEAST_PIVOT_S)


def _ac_stable_inverse(pivot: Slope) -> Slope:
    direct, mirror = pivot
    if _determinant(pivot) < _LEAST_PIVOT_S**2:
        # The singular values are |direct| ± |mirror|, so swapping the magnitudes reverses the smaller.
        small, large = magnitude(direct), magnitude(mirror)
        direct = direct * ((large + _LEAST_PIVOT_S) / small) if small > 0 else large + _LEAST_PIVOT_S + 0j
        mirror = mirror * (min(small, large) / large) if large > 0 else mirror
    scale = 1.0 / (dot(direct, direct) - dot(mirror, mirror))
    return Slope(scale * direct.conjugate(), -scale * mirror)


stable_inverse = dc_or_ac(_dc_stable_inverse, _ac_stable_inverse)
"""Invert a pivot, reversing it first if it is unstable, so that steps lead away from unstable points."""
