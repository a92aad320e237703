"""A vehicle as a SimPy process: it enters, runs from stop to stop, dwells, turns round and leaves."""

import math
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

import simpy

from netsim.simulation.delays import Delays
from netsim.simulation.dispatcher import Dispatcher
from netsim.simulation.driver import Driver, Site, sites_on
from netsim.simulation.engine import Engine
from netsim.simulation.service import Service, TrainLeg
from netsim.simulation.state import ARRIVAL, CLAIM_WANTED, NONE
from netsim.traction.plan import Plan

Process = Generator[simpy.Event, Any, None]


@dataclass
class Railway:
    """What all vehicles share, and what they note for the results."""

    env: simpy.Environment
    service: Service
    engine: Engine
    dispatcher: Dispatcher
    finished: int = 0
    passed_s: dict[tuple[int, int], float] = field(default_factory=dict)
    """When each train went by each timing point."""
    first_plans: dict[int, Plan] = field(default_factory=dict)
    """For each leg run, the plan made before anything could get in its way."""

    def __post_init__(self) -> None:
        disturbances = self.service.scenario.disturbances
        self.delays = Delays(disturbances)
        self.sites: list[list[Site]] = [
            sites_on(kind, disturbances.speed_limits) for kind in self.service.kinds
        ]


class VehicleProcess:
    def __init__(self, railway: Railway, index: int) -> None:
        self.index = index
        self.train = NONE
        self._railway = railway
        self._news = railway.env.event()
        self._driver: Driver | None = None
        railway.env.process(self._work(railway.service.workings[index]))

    def tell(self, kind: int, time_s: float) -> None:
        """Wake the process with an event from the compiled world."""
        self._news.succeed((kind, time_s))

    def _work(self, trains: list[int]) -> Process:
        railway = self._railway
        ready_s = -math.inf
        for self.train in trains:
            train, legs = railway.service.trains[self.train], railway.service.legs[self.train]
            delays_s = railway.delays.of(train, is_entering=self.train == trains[0])
            last_leg = legs[-1] if self.train == trains[-1] else None
            for self.leg in legs:
                start, end = train.calls[self.leg.start], train.calls[self.leg.end]
                depart_s = ready_s if start.departure_s is None else max(ready_s, start.departure_s)
                depart_s += delays_s[self.leg.start]
                if self.leg.start == 0 and self.train == trains[0]:
                    yield from self._enter(depart_s, is_last=self.leg is last_leg)
                else:
                    self._prepare(self.leg, depart_s, is_last=self.leg is last_leg)
                arrival_s = yield from self._run_to_stop()
                if self._driver is not None:
                    self._driver.pass_marks(math.inf)
                ready_s = arrival_s + (train.turnaround_s if self.leg is legs[-1] else end.dwell_s)
            railway.finished += 1

    def _enter(self, depart_s: float, *, is_last: bool) -> Process:
        """Ask for the first station track and block together, in time to leave as planned."""
        env, vehicles = self._railway.env, self._railway.engine.signals.vehicles
        wanted_s = depart_s - self.leg.kind.route.hops[0].link.line.setup_s
        yield env.timeout(max(wanted_s - env.now, 0.0))
        self._prepare(self.leg, depart_s, is_last=is_last)
        vehicles["wanted_s"][self.index], vehicles["blocker"][self.index] = wanted_s, NONE
        self._ask_dispatcher()

    def _prepare(self, leg: TrainLeg, depart_s: float, *, is_last: bool) -> None:
        railway, kind = self._railway, leg.kind
        railway.engine.begin_leg(self.index, leg.run, kind.index, self.train, depart_s, is_last)
        sites = railway.sites[kind.index]
        if sites or kind.route.calls_m or kind.driving.style == "on_time":
            calls = railway.service.trains[self.train].calls
            self._driver = Driver(railway.engine, self.index, self.train, calls, leg, sites, railway.passed_s)
            plan = self._driver.start(depart_s)
        else:
            self._driver = None
            plan = kind.usual_plan
            railway.engine.follow(self.train, plan)
        railway.first_plans[leg.run] = plan

    def _run_to_stop(self) -> Generator[simpy.Event, Any, float]:
        """Ask for signals and look out until the train arrives. Returns when it did."""
        while True:
            self._news = self._railway.env.event()
            kind, time_s = yield self._news
            if kind == ARRIVAL:
                return float(time_s)
            if kind == CLAIM_WANTED:
                self._ask_dispatcher()
            else:
                self._look_out()

    def _ask_dispatcher(self) -> None:
        priority = self._railway.service.trains[self.train].priority
        self._railway.dispatcher.ask(self.index, self.leg.kind, priority, self._look_out)

    def _look_out(self) -> None:
        if self._driver is not None:
            self._driver.look_out()
