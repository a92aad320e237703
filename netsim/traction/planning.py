"""Plan how a train is driven over one leg."""

import math
from functools import cached_property, lru_cache

import numpy as np

from netsim.compiled import Floats, Table
from netsim.model.stock import Stock
from netsim.model.timetable import Driving
from netsim.track.course import Course
from netsim.traction.drive import build_drives
from netsim.traction.optimal import set_least_energy, workspace
from netsim.traction.pacing import TOLERANCE_S, Pacer
from netsim.traction.plan import Plan
from netsim.traction.records import Drive, Segment
from netsim.traction.segments import flat_out_segments, refined
from netsim.traction.styles import set_coasting, set_electric_braking
from netsim.units import KMH_PER_MS

__all__ = ["LegPlanner", "Plan", "with_margin_s"]

LOWEST_SPEED_MS = 10 / KMH_PER_MS
"""With more time than this speed takes, a train arrives early."""

_TIME_PRICE_W_PER_KG = (1e-6, 1e5)

_Start = tuple[float, float]
"""The position and speed from which a plan begins."""


def with_margin_s(run_time_s: float, distance_m: float, driving: Driving) -> float:
    """Return a running time with its margins in per cent and in minutes for each 100 km."""
    return (
        run_time_s * (1 + driving.margin_percent / 100) + 60 * driving.margin_min_per_100km * distance_m / 1e5
    )


@lru_cache(maxsize=256)
def _drive(stock: Stock, units: int) -> tuple[Table[Drive], Floats]:
    return build_drives([(stock, units)])


class LegPlanner:
    """Makes and keeps the plans of one kind of train, driven one way, over one course."""

    def __init__(self, course: Course, stock: Stock, units: int, driving: Driving) -> None:
        self._driving, self._length_m = driving, course.length_m
        self._drives, self._curves = _drive(stock, units)
        self._segments = flat_out_segments(course, stock, units, driving.top_speed_kmh)
        self._plans: dict[tuple[float | None, _Start], Plan] = {}
        self._flat_out_plans: dict[_Start, Plan] = {}
        self._pacers: dict[_Start, Pacer] = {}
        self.minimum_time_s = self._flat_out((0.0, 0.0)).run_time_s
        """Flat out, at full voltage and with no margin; infinite if the train stalls."""

    def plan(self, available_s: float | None = None, position_m: float = 0.0, speed_ms: float = 0.0) -> Plan:
        """Return the plan from a position and speed. Only `on_time` reads the time left to the arrival."""
        if available_s is not None:
            # Rounding down lets trains with nearly the same time share a plan.
            timed = self._driving.style == "on_time"
            available_s = math.floor(available_s / TOLERANCE_S + 1e-6) * TOLERANCE_S if timed else None
        start = float(position_m), float(speed_ms)
        key = available_s, start
        if key not in self._plans:
            self._plans[key] = self._new_plan(available_s, start)
        return self._plans[key]

    def _new_plan(self, available_s: float | None, start: _Start) -> Plan:
        if self._driving.style != "on_time":
            styled = self._styled
            return self._flat_out(start) if styled is self._segments else self._plan_of(styled, start)
        fastest = self._flat_out(start)
        if available_s is None:
            available_s = with_margin_s(fastest.run_time_s, self._length_m - start[0], self._driving)
        if fastest.run_time_s >= available_s - TOLERANCE_S:
            return fastest
        best = self._slowed(self._least_energy(available_s, start), available_s, start)
        # The search only approximates efficiency tables and weak electric brakes; a steady speed can win.
        steady = self._slowed(fastest, available_s, start)
        if steady.run_time_s >= best.run_time_s - TOLERANCE_S and steady.net_energy_j < best.net_energy_j:
            return steady
        return best

    def _flat_out(self, start: _Start) -> Plan:
        if start not in self._flat_out_plans:
            self._flat_out_plans[start] = self._plan_of(self._segments, start)
        return self._flat_out_plans[start]

    def _plan_of(self, segments: Table[Segment], start: _Start) -> Plan:
        return Plan(self._drives, self._curves, _ahead(segments, start[0]), *start)

    @cached_property
    def _fine(self) -> Table[Segment]:
        return refined(self._segments)

    @cached_property
    def _styled(self) -> Table[Segment]:
        """The whole leg with the curves of its style, slowed to use up the margins."""
        driving, segments = self._driving, self._segments
        if driving.style == "eco" or driving.coast_to_kmh:
            segments = refined(segments)
        if driving.style == "eco":
            set_electric_braking(self._drives, self._curves, segments)
        if driving.coast_to_kmh:
            set_coasting(self._drives, segments, driving.coast_to_kmh / KMH_PER_MS)
        if not (driving.margin_percent or driving.margin_min_per_100km):
            return segments
        plan = self._plan_of(segments, (0.0, 0.0))
        return self._slowed(
            plan, with_margin_s(plan.run_time_s, self._length_m, driving), (0.0, 0.0)
        ).segments

    def _least_energy(self, target_s: float, start: _Start) -> Plan:
        drive = self._drives[0]
        if start not in self._pacers:
            ahead, space = _ahead(self._fine, start[0]), workspace()
            lowest_ms = max((self._driving.coast_to_kmh or 0.0) / KMH_PER_MS, LOWEST_SPEED_MS)

            def plan_for(time_price_w: float) -> Plan:
                segments = ahead.copy()
                set_least_energy(self._drives, self._curves, segments, time_price_w, lowest_ms, space)
                return Plan(self._drives, self._curves, segments, *start)

            low, high = (price * drive.inertia_kg for price in _TIME_PRICE_W_PER_KG)
            self._pacers[start] = Pacer(plan_for, self._flat_out(start), low, high)
        left_m = max(self._length_m - start[0], 1.0)
        speed_ms = 1.2 * left_m / target_s
        # What a second costs: in drag while cruising, and in the kinetic energy lost at the stop.
        guess_w = speed_ms**2 * (
            drive.b_n_per_ms + speed_ms * (2 * drive.c_n_per_ms2 + drive.inertia_kg / left_m)
        )
        return self._pacers[start].meet(target_s, guess_w)

    def _slowed(self, plan: Plan, target_s: float, start: _Start) -> Plan:
        """Lower the top speed of a plan that is early, until it takes the time."""
        top_ms = float(plan.segments["limit_ms"].max())
        if plan.run_time_s >= target_s - TOLERANCE_S or top_ms <= LOWEST_SPEED_MS:
            return plan

        def plan_for(speed_ms: float) -> Plan:
            segments = plan.segments.copy()
            segments["limit_ms"] = np.minimum(segments["limit_ms"], speed_ms)
            return Plan(self._drives, self._curves, segments, *start)

        guess_ms = max(self._length_m - start[0], 1.0) / target_s
        return Pacer(plan_for, plan, LOWEST_SPEED_MS, top_ms).meet(target_s, guess_ms)


def _ahead(segments: Table[Segment], position_m: float) -> Table[Segment]:
    return segments[int(segments["end_m"][:-1].searchsorted(position_m, side="right")) :]
