"""How far the mean reading of an interval may lie from the model, by chance or by the model's own faults.

In one interval, the errors of the meters have the covariance diag(aₘ² + b² Pₘ²) + c² P Pᵀ. Pₘ is the power
that meter m passes for trains. aₘ is its unsteady base load, b is how the substations' shares vary, and c is
how the whole demand does, as with passengers or late trains. A mean of fewer days has a larger variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from netsim.compiled import Floats

_LEAST_SHARE = 5e-4
"""No reading is trusted beyond this, so that readings with no noise cannot outweigh a run's own rounding."""


@dataclass(frozen=True)
class Noise:
    """Arrays are by interval, of all timetables in turn, and by meter."""

    weights: Floats
    """One over the standard deviation of each meter's own error; 0 where there is no reading."""
    shared: Floats
    """The standard deviation of the error that the meters share, in units of their own."""

    def whiten(self, values: Floats) -> Floats:
        """Rows that are independent and of unit variance. ``values`` has a third axis, for columns."""
        scaled, size = values * self.weights[..., None], (self.shared**2).sum(axis=1)
        root = np.sqrt(1 + size)
        along = np.einsum("im,imc->ic", self.shared, scaled) / (root * (1 + root))[:, None]
        return np.asarray((scaled - self.shared[..., None] * along[:, None]).reshape(-1, values.shape[2]))

    def deviance(self, errors_kw: Floats) -> float:
        """Twice the negative log-likelihood, less a constant."""
        own = -2 * np.log(self.weights[self.weights > 0]).sum()
        squares = np.square(self.whiten(errors_kw[..., None])).sum()
        return float(squares + own + np.log1p((self.shared**2).sum(axis=1)).sum())


def likeliest_noise(errors_kw: Floats, flow_kw: Floats, counts: Floats) -> Noise:
    """``counts`` says how many readings each error is the mean of."""
    typical_kw, roots = max(float(flow_kw.mean()), 1.0), np.sqrt(counts / counts.max())

    def noise(logs: Floats) -> Noise:
        sizes = np.exp(logs)
        weights = roots / np.hypot(sizes[2:] * typical_kw, sizes[0] * flow_kw)
        return Noise(weights, sizes[1] * flow_kw * weights / np.maximum(roots, 1e-9))

    def deviance(logs: Floats) -> float:
        return noise(logs).deviance(errors_kw) / counts.size

    start = np.full(2 + flow_kw.shape[1], np.log(0.03))
    bounds = [(np.log(_LEAST_SHARE), np.log(10))] * len(start)
    best = minimize(deviance, start, bounds=bounds)
    return noise(best.x)
