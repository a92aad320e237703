"""A driver's decisions on one leg: which plan to follow, and when to make a new one."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from netsim.model.disturbances import TemporaryLimit
from netsim.model.timetable import Call
from netsim.simulation.engine import Engine
from netsim.simulation.service import LegKind, TrainLeg
from netsim.track.profile import Restriction
from netsim.traction.plan import Plan
from netsim.traction.planning import LegPlanner
from netsim.units import KMH_PER_MS

_OFF_PLAN_S = 1.5
"""An `on_time` driver plans again when this far behind."""
_CHECK_EVERY_M = 2000.0
_TIME_GRAIN_S = 0.25
"""Available times are rounded to this, so that trains share plans."""
_GENTLE_BRAKING = 0.3
"""The share of the service rate that leaves room for braking on the electric brake alone."""


class Site(NamedTuple):
    """A temporary speed limit as it lies on a leg."""

    restriction: Restriction
    start_s: float
    end_s: float


def sites_on(kind: LegKind, limits: Sequence[TemporaryLimit]) -> list[Site]:
    sites = []
    for limit in limits:
        for hop, start_m in zip(kind.route.hops, kind.route.edges_m, strict=False):
            if hop.link.line.name != limit.line or not hop.runs(limit.direction):
                continue
            from_m, to_m = sorted((hop.metres_at(limit.from_km), hop.metres_at(limit.to_km)))
            from_m, to_m = max(from_m, 0.0 if start_m else -kind.length_m), min(to_m, hop.link.length_m)
            if from_m < to_m:
                restriction = Restriction(start_m + from_m, start_m + to_m, limit.kmh / KMH_PER_MS)
                start_s = -math.inf if limit.start is None else limit.start
                sites.append(Site(restriction, start_s, math.inf if limit.end is None else limit.end))
    return sites


def target_arrival_s(call: Call, *, is_last: bool = False) -> float | None:
    """When the timetable wants a train at a call: its arrival, or else in time to leave as planned."""
    if call.arrival_s is not None or call.departure_s is None:
        return call.arrival_s
    return call.departure_s - (call.dwell_s if call.kind == "stop" and not is_last else 0.0)


class Driver:
    """Drives a leg that needs decisions on the way. Other legs just follow their one plan."""

    def __init__(
        self,
        engine: Engine,
        vehicle: int,
        train: int,
        calls: Sequence[Call],
        leg: TrainLeg,
        sites: list[Site],
        passed_s: dict[tuple[int, int], float],
    ) -> None:
        """Notes in ``passed_s`` when the train goes by each timing point."""
        self._passed_s = passed_s
        self._engine, self._vehicle, self._train, self._calls, self._leg = engine, vehicle, train, calls, leg
        self._sites = sites
        self._is_on_time = leg.kind.driving.style == "on_time"
        self._marks: list[tuple[float, Callable[[], bool]]] = []
        for call, at_m in enumerate(leg.kind.route.calls_m, start=leg.start + 1):
            if calls[call].kind == "pass":
                self._marks.append((at_m, partial(self._pass_call, call, at_m)))
        self._marks += [(self._notice_m(site), lambda: False) for site in sites if self._notice_m(site) > 0]
        if self._is_on_time:
            checks = range(1, round(leg.kind.route.length_m / _CHECK_EVERY_M))
            self._marks += [(check * _CHECK_EVERY_M, lambda: False) for check in checks]
        self._marks.sort(key=lambda mark: -mark[0])
        self._binding: set[Site] = set()

    def start(self, depart_s: float) -> Plan:
        """Make the first plan, and return it."""
        self._heed_sites(depart_s, 0.0)
        self._make_plan(depart_s, 0.0, 0.0)
        self._set_next_mark()
        return self._plan

    def look_out(self) -> None:
        """Deal with the marks that the train has passed, and plan again if things have changed."""
        time_s, position_m, speed_ms = self._engine.motion_of(self._vehicle, self._train)
        must_plan = self.pass_marks(position_m) | self._heed_sites(time_s, position_m)
        if self._is_on_time:
            must_plan |= time_s > self._planned_s + self._plan.time_at(position_m) + _OFF_PLAN_S
        if must_plan:
            self._make_plan(time_s, position_m, speed_ms)
        self._set_next_mark()

    def pass_marks(self, position_m: float) -> bool:
        """Deal with the marks up to a position, and say whether one calls for a new plan."""
        must_plan = False
        while self._marks and self._marks[-1][0] <= position_m:
            must_plan |= self._marks.pop()[1]()
        return must_plan

    def _set_next_mark(self) -> None:
        self._engine.set_mark(self._vehicle, self._marks[-1][0] if self._marks else math.inf)

    def _pass_call(self, call: int, at_m: float) -> bool:
        self._passed_s[self._train, call] = self._engine.time_passing(self._vehicle, at_m)
        return self._is_on_time and target_arrival_s(self._calls[call]) is not None

    def _notice_m(self, site: Site) -> float:
        """Where the driver must know of a limit in order to brake for it."""
        kind = self._leg.kind
        rate_ms2 = kind.stock.braking.deceleration_ms2
        rate_ms2 *= 1.0 if kind.driving.style == "minimal_time" else _GENTLE_BRAKING
        speed_ms = kind.top_speed_ms
        return site.restriction.from_m - speed_ms**2 / (2 * rate_ms2) - 2 * speed_ms * self._engine.step_s

    def _heed_sites(self, time_s: float, position_m: float) -> bool:
        """Take on each limit within notice that is in force now or before the train is past it."""
        before = self._binding
        self._binding = {site for site in before if time_s < site.end_s}
        for site in self._sites:
            if site in self._binding or position_m < self._notice_m(site) or time_s >= site.end_s:
                continue
            from_m, to_m, _ = site.restriction
            if position_m > max(from_m, 0.0):
                continue
            plan = self._leg.kind.planner((site.restriction,)).plan()
            crossing_s = plan.time_at(to_m + self._leg.kind.length_m) - plan.time_at(position_m)
            if time_s + crossing_s > site.start_s:
                self._binding.add(site)
        return self._binding != before

    def _make_plan(self, time_s: float, position_m: float, speed_ms: float) -> None:
        # A limit that never ends is allowed for from the start, so that `on_time` can make up for it early.
        sites = [
            site
            for site in self._sites
            if site in self._binding or site.start_s <= time_s < site.end_s == math.inf
        ]
        planner = self._leg.kind.planner(tuple(site.restriction for site in sites))
        available_s = self._available_s(planner, time_s, position_m, speed_ms) if self._is_on_time else None
        self._plan = planner.plan(available_s, position_m, speed_ms)
        self._planned_s = time_s
        self._engine.follow(self._train, self._plan)

    def _available_s(
        self, planner: LegPlanner, time_s: float, position_m: float, speed_ms: float
    ) -> float | None:
        """The time to allow for the rest of the leg, so as to meet the next timing point and the arrival."""
        arrival_s = target_arrival_s(
            self._calls[self._leg.end], is_last=self._leg.end == len(self._calls) - 1
        )
        available_s = None if arrival_s is None else _round_time(arrival_s - time_s)
        for call, at_m in enumerate(self._leg.kind.route.calls_m, start=self._leg.start + 1):
            passing_s = target_arrival_s(self._calls[call])
            if at_m > position_m and passing_s is not None:
                plan_for = partial(planner.plan, position_m=position_m, speed_ms=speed_ms)
                return _time_to_pass(plan_for, at_m, passing_s - time_s, available_s)
        return available_s


def _round_time(available_s: float) -> float:
    return max(round(available_s / _TIME_GRAIN_S) * _TIME_GRAIN_S, 0.0)


def _time_to_pass(
    plan_for: Callable[[float], Plan], at_m: float, passing_s: float, most_s: float | None
) -> float:
    """Bisect for the time to the stop that passes a point on time, without arriving later than ``most_s``."""
    fastest = plan_for(0.0)
    if not fastest.time_at(at_m) < passing_s or math.isinf(fastest.run_time_s):
        return 0.0
    low_s = fastest.run_time_s
    high_s = 2 * low_s * passing_s / fastest.time_at(at_m)
    if most_s is not None and passing_s + fastest.run_time_s - fastest.time_at(at_m) > most_s:
        high_s = min(high_s, most_s)
    while high_s - low_s > 2 * _TIME_GRAIN_S:
        middle_s = _round_time((low_s + high_s) / 2)
        if plan_for(middle_s).time_at(at_m) > passing_s:
            high_s = middle_s
        else:
            low_s = middle_s
    return low_s
