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

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "forceinline": True}
_LEAST_PIVOT = 1e-7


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
        first = kinds[0]
        return ac if isinstance(getattr(first, "dtype", first), types.Complex) else dc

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


def _dc_inverse(pivot: float) -> tuple[float, float]:
    """Stable DC states are the minima of a potential, and positive pivots make every step descend it."""
    return 1.0 / max(abs(pivot), _LEAST_PIVOT), 1.0


def _ac_inverse(pivot: Slope) -> tuple[Slope, float]:
    """AC has no potential. Reversing the whole step where the determinant is negative carries it round folds."""
    direct, mirror = pivot
    determinant = dot(direct, direct) - dot(mirror, mirror)
    if abs(determinant) < _LEAST_PIVOT**2:
        direct += _LEAST_PIVOT + 1e-6 * direct
        determinant = dot(direct, direct) - dot(mirror, mirror)
    scale = 1.0 / determinant
    return Slope(scale * direct.conjugate(), -scale * mirror), math.copysign(1.0, determinant)


invert = dc_or_ac(_dc_inverse, _ac_inverse)
"""Return a pivot's inverse and a sign for the step, which together lead away from unstable states."""


def _dc_collapses(pivot: float) -> bool:
    return pivot < 1e-3


def _ac_collapses(pivot: Slope) -> bool:
    return False


collapses = dc_or_ac(_dc_collapses, _ac_collapses)
"""Whether a train's negative slope must be left out to keep its pivot positive."""
