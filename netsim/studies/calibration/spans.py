"""The energy balance over spans of a few seconds, and the noise in it.

Speed is never differentiated. A movement is cut into blocks, and a span runs from the middle of one block to
the middle of the next: it compares the mean kinetic energy of the two, with the work done between them. Noise
in speed so stays on the side of the equation that is fitted, where it averages out instead of biasing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import minimize

from netsim.compiled import Floats, Ints
from netsim.studies.calibration.measured import Mask
from netsim.studies.calibration.steps import Steps

BLOCK_S = 5.0
_NEIGHBOURS = 0.25
"""The correlation that their overlap gives to the errors in work of two adjacent spans."""
_FINEST = 1e-4
"""No source of noise is taken to be less than this share of the work in a span."""


class Spans:
    def __init__(self, steps: Steps) -> None:
        moving = np.flatnonzero(steps.movement >= 0)
        movement, time_s, duration_s = steps.movement[moving], steps.time_s[moving], steps.duration_s[moving]
        starts = np.append(True, np.diff(movement) != 0)
        slot = (time_s - time_s[starts][starts.cumsum() - 1]) // BLOCK_S
        opens = starts | np.append(True, np.diff(slot) != 0)
        block = opens.cumsum() - 1
        block_s = np.bincount(block, duration_s)
        before_s = duration_s.cumsum() - duration_s
        rising = (before_s - before_s[opens][block]) / block_s[block]
        # The span that starts in a block takes a rising share of its steps; the one before takes the rest.
        shape = len(block_s), len(steps)
        early = sparse.csr_array((rising, (block, moving)), shape)
        late = sparse.csr_array((1 - rising, (block, moving)), shape)
        self._first = np.flatnonzero(np.diff(movement[opens]) == 0)
        self._weights = early[self._first] + late[self._first + 1]
        self._block_starts, self._moving = np.flatnonzero(opens), moving
        self._block_noise = np.bincount(block, steps.speed_ms[moving] ** 2) / np.bincount(block) ** 2
        self.run: Ints = steps.run[moving][opens][self._first]

    def __len__(self) -> int:
        return len(self._first)

    def total(self, by_step: Floats) -> Floats:
        return np.asarray(self._weights @ by_step)

    def all(self, by_step: Mask) -> Mask:
        whole = np.logical_and.reduceat(by_step[self._moving], self._block_starts)
        return np.asarray(whole[self._first] & whole[self._first + 1])

    def steps_in(self, chosen: Mask) -> Mask:
        return np.asarray(chosen.astype(float) @ self._weights > 0)

    def noise_sources(self, work_j: Floats, distance_m: Floats, duration_s: Floats) -> "NoiseSources":
        """Noise in speed, which neighbours share with opposite signs, and errors in work, force and power."""
        start, end = self._block_noise[self._first], self._block_noise[self._first + 1]
        sizes = np.abs([work_j, distance_m, duration_s])
        own = np.vstack((start + end, sizes**2))
        shared = np.vstack((-end, _NEIGHBOURS * sizes * np.roll(sizes, -1, axis=1)))
        unit = np.maximum(own.mean(axis=1, keepdims=True), 1e-12)
        return NoiseSources(own / unit, shared / unit, self._first, _FINEST * float(sizes[0].mean()) + 1.0)


@dataclass(frozen=True)
class NoiseSources:
    """The shape of each source's variance in a span, and of its covariance with the next span."""

    own: Floats
    shared: Floats
    block: Ints
    finest_j: float

    def sd_j(self, strengths: Floats) -> Floats:
        return np.sqrt(strengths @ self.own)

    def whiten(self, strengths: Floats, chosen: Mask, values: Floats) -> Floats:
        """Turn values for the chosen spans into ones whose errors are independent, with variance 1."""
        return self._whitened(self._bands(chosen), strengths, values)[0]

    def likeliest(self, chosen: Mask, errors_j: Floats, start: Floats | None) -> Floats:
        """The strengths of the sources that best explain these errors."""
        bands = self._bands(chosen)
        least = 2 * np.log(self.finest_j)
        typical = max(np.log(np.mean(errors_j**2) + 1.0), least)

        def surprise(logs: Floats) -> float:
            white, log_determinant = self._whitened(bands, np.exp(logs), errors_j)
            return float(0.5 * white @ white + log_determinant) / len(white)

        bounds = [(least - 2, typical + 8)] * len(self.own)
        guess = np.full(len(bounds), typical - 1.5) if start is None else np.log(start)
        return np.exp(minimize(surprise, guess, bounds=bounds, method="L-BFGS-B", options={"ftol": 1e-6}).x)

    def _bands(self, chosen: Mask) -> Floats:
        has_next = np.append(np.diff(self.block[chosen]) == 1, False)
        return np.stack((self.own[:, chosen], self.shared[:, chosen] * has_next), axis=1)

    @staticmethod
    def _whitened(bands: Floats, strengths: Floats, values: Floats) -> tuple[Floats, float]:
        factor = cholesky_banded(np.tensordot(strengths, bands, 1), lower=True, check_finite=False)
        white, _ = dtbtrs(factor, values.reshape(len(values), -1), uplo="L")
        return white.reshape(values.shape), float(np.log(factor[0]).sum())
