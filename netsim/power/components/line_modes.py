"""The constants of a bundle, in the modes that `netsim.power.solver.return_circuit` explains."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complex128]

_NO_DECAY = 1e-14
_MOST_DECAY_LENGTHS = 300.0
"""Beyond these nothing crosses, and the hyperbolic functions would overflow."""


class LineModes:
    """A uniform line: its impedances in Ω/km, which conductors are rails, and their leakage in S/km."""

    def __init__(
        self, ohm_per_km: Complexes, rails: Sequence[int], leakage_s_per_km: Sequence[float]
    ) -> None:
        self.ohm_per_km, self._rails = ohm_per_km, np.array(rails, int)
        others = np.setdiff1d(np.arange(len(ohm_per_km)), self._rails)
        rail_ohm = ohm_per_km[np.ix_(self._rails, self._rails)]
        self._rail_s = np.linalg.inv(rail_ohm)
        squares, vectors = np.linalg.eig(rail_ohm * np.array(leakage_s_per_km))
        self.propagation_per_km: Complexes = np.sqrt(np.where(np.abs(squares) > _NO_DECAY, squares, 0) + 0j)
        self.from_rails = np.linalg.inv(vectors)
        """Each mode's voltage for each volt on each of the rails."""
        shares = ohm_per_km[:, self._rails] @ self._rail_s
        self.to_conductors = shares @ vectors
        """Each conductor's voltage for each volt of each mode."""
        sealed = np.eye(len(ohm_per_km), dtype=complex)[others]
        sealed[:, self._rails] -= shares[others]
        self._sealed_s = sealed.T @ np.linalg.inv(sealed @ ohm_per_km[:, others]) @ sealed

    def sinh_ratios(self, length_km: float) -> Complexes:
        """Return sinh(γL) / γL of each mode."""
        propagation, bounded = self._propagations(length_km)
        return np.divide(np.sinh(bounded), propagation, out=np.ones_like(bounded), where=propagation != 0)

    def admittances_s(self, length_km: float) -> tuple[Complexes, Complexes]:
        """Return the series and leakage matrices of the exact π equivalent.

        For each mode they are γL / sinh(γL) and γL tanh(γL / 2), over its impedance.
        """
        propagation, bounded = self._propagations(length_km)
        series, leakage = self._sealed_s.copy(), np.zeros_like(self._sealed_s)
        into_rails, block = self._rail_s @ self.to_conductors[self._rails], np.ix_(self._rails, self._rails)
        series[block] += into_rails / self.sinh_ratios(length_km) @ self.from_rails
        leakage[block] = into_rails * (propagation * np.tanh(bounded / 2)) @ self.from_rails
        return series / length_km, leakage / length_km

    def weights(self, length_km: float, nearness: NDArray[np.float64]) -> Complexes:
        """Return sinh(n γL) / sinh(γL) for each nearness n to an end, and each mode."""
        propagation = self._propagations(length_km)[1]
        straight = np.repeat(nearness[:, None], len(propagation), axis=1).astype(np.complex128)
        np.divide(np.sinh(straight * propagation), np.sinh(propagation), out=straight, where=propagation != 0)
        return straight

    def _propagations(self, length_km: float) -> tuple[Complexes, Complexes]:
        propagation: Complexes = self.propagation_per_km * length_km
        return propagation, propagation * (
            _MOST_DECAY_LENGTHS / np.maximum(np.abs(propagation), _MOST_DECAY_LENGTHS)
        )
