"""A train of one or more units: its size, its demand and how fast it can run."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from netsim.files.importers.gtfs.geometry import Array
from netsim.model.stock import Stock
from netsim.units import GRAVITY_MS2, KMH_PER_MS

if TYPE_CHECKING:
    from netsim.track.course import Course

_SPEED_STEPS = 200
_STEP_M, _MOST_STEPS = 5.0, 2000
_CRAWL_MS = 0.5
"""A train that would stall is timed at this speed. The check before a run finds the stall."""
_USUAL_EFFICIENCY = 0.87


@dataclass(frozen=True, eq=False)
class Unit:
    """A type of stock. Coupled units run as one of them does."""

    stock: Stock
    wh_per_tonne_km: float
    """Only for rating the starter supply."""
    is_generic: bool = False

    @property
    def name(self) -> str:
        return self.stock.name

    @cached_property
    def peak_w(self) -> float:
        """The most that it draws from the line."""
        if self.stock.self_powered:
            return 0.0
        speeds_ms, accelerations_ms2 = self._acceleration
        wheel_w = (accelerations_ms2 * self._inertia_kg + self._resistance_n(speeds_ms)) * speeds_ms
        efficiency = self.stock.traction.efficiency or _USUAL_EFFICIENCY
        return float(wheel_w.max()) / efficiency + 1e3 * self.stock.total_auxiliary_kw

    def least_run_s(self, lengths_m: Array) -> Array:
        """The shortest time from start to stop over each length, on the level and with no speed limit."""
        speeds_ms, accelerations_ms2 = self._acceleration
        step_ms = 2 * speeds_ms[0]
        steps_s = step_ms * (1 / accelerations_ms2 + 1 / self.stock.braking.deceleration_ms2)
        distance_m, time_s = np.cumsum(steps_s * speeds_ms), np.cumsum(steps_s)
        cruise_s = (lengths_m - distance_m[-1]).clip(0) / (step_ms * len(speeds_ms))
        return np.asarray(np.interp(lengths_m, distance_m, time_s) + cruise_s)

    def least_time_s(self, course: "Course", length_m: float) -> float:
        """The shortest time from start to stop over a course, for a train of this length."""
        edges_m, end_m = course.edges_m, course.length_m
        steps_m = np.linspace(0, end_m, int(np.clip(end_m / _STEP_M, 8, _MOST_STEPS)))
        at_m = np.unique(np.concatenate((steps_m, edges_m, edges_m + length_m)).clip(0, end_m).round(3))
        middles_m = (at_m[1:] + at_m[:-1]) / 2
        under = (edges_m[:-1] <= middles_m[:, None]) & (middles_m[:, None] < edges_m[1:] + length_m)
        speeds_ms, accelerations_ms2 = self._acceleration
        limits_ms = (
            np.where(under, course.limit_ms, np.inf).min(axis=1).clip(max=speeds_ms[-1] + speeds_ms[0])
        )
        squares = np.minimum(np.append(limits_ms, 0), np.append(0, limits_ms)) ** 2
        braking = 2 * self.stock.braking.deceleration_ms2 * at_m
        squares = np.minimum.accumulate((squares + braking)[::-1])[::-1] - braking
        slopes = course.gradient + self.stock.curve_constant / 1000 / course.radius_m
        pull_ms2 = GRAVITY_MS2 * self.stock.total_mass_t / self.stock.inertial_mass_t
        losses_ms2 = (
            pull_ms2 * slopes[np.searchsorted(edges_m, middles_m - length_m / 2).clip(1, len(slopes)) - 1]
        )
        for step, (step_m, loss_ms2) in enumerate(
            zip(np.diff(at_m).tolist(), losses_ms2.tolist(), strict=True)
        ):
            gain_ms2 = np.interp(math.sqrt(max(squares[step], 0)), speeds_ms, accelerations_ms2) - loss_ms2
            squares[step + 1] = min(
                squares[step + 1], max(squares[step] + 2 * gain_ms2 * step_m, _CRAWL_MS**2)
            )
        reached_ms = np.sqrt(squares.clip(0))
        return float((2 * np.diff(at_m) / (reached_ms[1:] + reached_ms[:-1]).clip(1e-3)).sum())

    @property
    def _inertia_kg(self) -> float:
        return 1e3 * self.stock.inertial_mass_t

    def _resistance_n(self, speeds_ms: Array) -> Array:
        davis = self.stock.davis
        return davis.a_n + davis.b_n_per_ms * speeds_ms + davis.c_n_per_ms2 * speeds_ms**2

    @cached_property
    def _acceleration(self) -> tuple[Array, Array]:
        """The middle of each step in speed that it can climb on the level, and its acceleration there."""
        stock = self.stock
        speeds_ms = (np.arange(_SPEED_STEPS) + 0.5) * stock.max_speed_kmh / KMH_PER_MS / _SPEED_STEPS
        effort_n = 1e3 * np.array([stock.full_effort_kn(speed * KMH_PER_MS) for speed in speeds_ms.tolist()])
        net_ms2 = (stock.traction.ratio * effort_n - self._resistance_n(speeds_ms)) / self._inertia_kg
        net_ms2 = np.minimum(net_ms2, stock.traction.max_acceleration_ms2 or np.inf)
        reached = max(int(np.logical_and.accumulate(net_ms2 > 0).sum()), 1)
        return speeds_ms[:reached], net_ms2[:reached].clip(1e-6)


@dataclass(frozen=True)
class Formation:
    unit: Unit
    units: int = 1

    @property
    def length_m(self) -> float:
        return self.units * self.unit.stock.total_length_m

    @property
    def max_speed_kmh(self) -> float:
        return self.unit.stock.max_speed_kmh

    @property
    def peak_w(self) -> float:
        return self.units * self.unit.peak_w

    @property
    def wh_per_km(self) -> float:
        return self.units * self.unit.stock.total_mass_t * self.unit.wh_per_tonne_km
