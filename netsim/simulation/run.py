"""One run: SimPy takes the decisions, and compiled code the steps between them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import simpy

from netsim.errors import RunError, captured_warnings, warn
from netsim.model.disturbances import Disturbances
from netsim.model.scenario import MAX_SPAN_S
from netsim.model.switching import switching_schedule
from netsim.power.circuit import Circuit
from netsim.results.bins import LineBins
from netsim.results.ratings.loading import LoadMeter
from netsim.results.result import Result
from netsim.results.tables.series import SeriesMaker
from netsim.simulation import aborts
from netsim.simulation.control.desk import Control, Controller
from netsim.simulation.control.disturbances import disturb
from netsim.simulation.control.environment import GuardedEnvironment
from netsim.simulation.control.waits import Waits
from netsim.simulation.kernel.engine import Engine
from netsim.simulation.kernel.state import (
    ARRIVAL,
    DEPARTURE,
    FLAT_BATTERY,
    LOW_VOLTAGE,
    MARK_PASSED,
    NOT_CONVERGED,
    RESOURCE_FREED,
    ROUTE_WANTED,
    TOO_WEAK,
)
from netsim.simulation.kernel.world import WorldTables
from netsim.simulation.outcome import make_result
from netsim.simulation.processes.railway import Process, Railway
from netsim.simulation.processes.vehicle import VehicleProcess
from netsim.simulation.processes.watchdog import WATCHDOG_EVERY_S, set_free, stuck_vehicles
from netsim.simulation.recording import Collector, Recording, make_accumulators
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.simulation.signalling.dispatcher import Dispatcher
from netsim.simulation.signalling.timetable_order import Grant

_LONGEST_CALL_STEPS = 5000
"""Compiled code hands back this often at least, so that Ctrl-C and the progress bar work."""
_FOR_VEHICLES = frozenset((ARRIVAL, ROUTE_WANTED, DEPARTURE, MARK_PASSED))
_LOW_VOLTAGE_PATIENCE_S = 600.0
_CONTROLLER_PATIENCE_S = 86_400.0
"""How long a train may stand for want of a controller's release, power or switching."""


def run_routed(
    routed: RoutedTimetable,
    recording: Recording | None = None,
    progress: Callable[[float], None] | None = None,
    controllers: Sequence[Controller] = (),
) -> Result:
    """Run to the end, or as far as it goes: ``summary["stopped"]`` then says why."""
    scenario, order = routed.scenario, None
    is_disturbed = controllers or scenario.disturbances != Disturbances(seed=scenario.disturbances.seed)
    if scenario.settings.dispatching == "timetable_order" and is_disturbed:
        order = _undisturbed_order(routed)
    return _Simulation(routed, recording or Recording(), progress, controllers, order).run()


def _undisturbed_order(routed: RoutedTimetable) -> list[Grant] | None:
    with captured_warnings():
        undisturbed = RoutedTimetable(replace(routed.scenario, disturbances=Disturbances()))
        simulation = _Simulation(undisturbed, Recording(blocks=False), None, (), None)
        abort = simulation.run().summary["stopped"]
    if abort:
        warn(f"trains go as they come, since the undisturbed run gives no order to keep: {abort['message']}")
    return None if abort else simulation.dispatcher.grants


class _Simulation:
    def __init__(
        self,
        routed: RoutedTimetable,
        recording: Recording,
        progress: Callable[[float], None] | None,
        controllers: Sequence[Controller],
        order: Sequence[Grant] | None,
    ) -> None:
        network = routed.scenario.network
        start_s = min(train.departure_s for train in routed.trains) - max(
            line.setup_s for line in network.lines
        )
        loads = routed.scenario.fixed_loads
        start_s = min([start_s, *(load.start for load in loads if load.start is not None)])
        self._routed, self._recording, self._progress = routed, recording, progress
        self._limit_s = start_s + MAX_SPAN_S
        self._abort: aborts.Abort | None = None
        switched = {row.switch_name for row in routed.scenario.disturbances.switching}
        self._circuit = circuit = (
            Circuit(network, len(routed.workings) + len(loads), switched, any_listed=bool(controllers))
            if network.supply
            else None
        )
        self._bins = LineBins(network.lines)
        self._meter = meter = (
            LoadMeter(routed.scenario, circuit, for_sizing=recording.for_sizing) if circuit else None
        )
        accumulators = make_accumulators(routed, circuit, meter, self._bins, recording, start_s)
        tables = WorldTables(routed, circuit, self._bins, accumulators)
        world = tables.world
        self._controllers = controllers
        self._env = env = GuardedEnvironment(start_s) if controllers else simpy.Environment(start_s)
        self._waits = Waits(env)
        world.signals.clock["reports_departures"][0] = bool(controllers)
        if recording.watch:
            recording.watch.start(world, circuit)
        self._engine = Engine(tables, circuit.tables if circuit else None, recording.watch)
        self.dispatcher = Dispatcher(env, routed, self._engine, order)
        self._railway = Railway(
            env, routed, self._engine, self.dispatcher, circuit, self._waits if controllers else None
        )
        maker = SeriesMaker(
            [train.name for train in routed.trains],
            [line.name for line in network.lines],
            list(routed.router.graph.segments),
            circuit.devices if circuit else [],
            has_rails=network.supply is not None
            and any(section.has_rails for section in network.supply.sections),
            has_batteries=any(kind.stock.battery for kind in routed.kinds),
        )
        self._collector = Collector(world.accumulators, meter, maker, recording, routed.scenario.step_s)
        self._last_switching_s = max(
            (row.time_s for row in switching_schedule(network, routed.scenario.disturbances)), default=start_s
        )
        control = Control(self._railway, self._waits)
        simpy.Process(env, disturb(control))
        for controller in controllers:
            env.process(_started(controller, control))
        self._railway.vehicles += [
            VehicleProcess(self._railway, index) for index in range(len(routed.workings))
        ]
        self.dispatcher.clients += self._railway.vehicles
        self._watch_s, self._step_end_s = start_s, math.inf

    def run(self) -> Result:
        clock = simpy.Process(self._env, self._keep_time())
        if isinstance(self._env, GuardedEnvironment):
            self._env.clock = clock
        self._env.run(until=clock)
        series = self._collector.finish()
        if watch := self._recording.watch:
            watch.finish(self._engine.world)
        result = make_result(
            self._railway, self._circuit, self._meter, self._bins, self._abort, series, self._recording
        )
        result.summary["controllers"] = [_name_of(controller) for controller in self._controllers]
        # The vehicles refer back to both, and such a cycle would keep the whole run in memory.
        self._railway.vehicles.clear()
        self.dispatcher.clients.clear()
        if self._abort and self._failure:
            raise RunError(self._abort["message"], result) from self._failure
        return result

    @property
    def _failure(self) -> Exception | None:
        return self._env.failure if isinstance(self._env, GuardedEnvironment) else None

    def _keep_time(self) -> Process:
        """Once every process has had its say, compute steps up to the next thing that one awaits."""
        env, railway, trains = self._env, self._railway, len(self._routed.trains)
        reported = 0
        while self._abort is None:
            if self._controllers and (failure := self._failure):
                self._abort = aborts.controller_failed(railway, failure)
            elif env.peek() <= env.now or (self._controllers and self._waits.deliver_next()):
                yield simpy.Timeout(env, 0)
            elif railway.finished == trains and not self._engine.has_loads_to_come:
                break
            elif (until_s := self._advance(env.now)) is not None:
                yield simpy.Timeout(env, max(until_s - env.now, 0.0))
                if until_s >= self._step_end_s:
                    env.process(self._test_conditions())
            if self._progress and railway.finished > reported:
                reported = railway.finished
                self._progress(reported / trains)

    def _advance(self, now_s: float) -> float | None:
        """Compute steps, and return how far SimPy's clock may then go; None if it may not move yet."""
        engine, railway = self._engine, self._railway
        if engine.is_idle:
            engine.skip_to(now_s)
        self.dispatcher.settle()
        until_s, is_idle = min(self._env.peek(), self._limit_s), engine.is_idle
        if self.dispatcher.waiting or railway.connections.feeders or railway.ending_in:
            if now_s >= self._watch_s and self._has_set_free():
                return None
            if self.dispatcher.waiting or not is_idle:
                until_s = min(until_s, self._watch_s)
        if self._controllers:
            is_stepwise = self._waits.needs_every_step
            self._step_end_s = (engine.steps_by(now_s) + 1) * engine.step_s if is_stepwise else math.inf
            until_s = min(until_s, self._end_of_patience_s(), self._step_end_s)
        if now_s >= self._limit_s:
            self._abort = self._abort or aborts.overlong(railway, now_s, MAX_SPAN_S)
        if not self._abort and (not is_idle or engine.skip_to_load(until_s)):
            until_s = min(until_s, now_s + _LONGEST_CALL_STEPS * engine.step_s)
            if events := engine.run(until_s):
                self._deliver(events)
                until_s = min(engine.time_s, until_s)
            elif not engine.has_reached(until_s):
                self._collector.collect()
                return None
        return None if self._abort else until_s

    def _has_set_free(self) -> bool:
        """Look for trains that are stuck. The run stops if all are, and nothing can be given up."""
        railway = self._railway
        self._watch_s = self._env.now + WATCHDOG_EVERY_S
        if not (stuck := stuck_vehicles(railway)):
            return False
        if not set_free(railway, stuck):
            signals = self._engine.signals
            if all(vehicle in stuck for vehicle in signals.active[: signals.clock[0].active].tolist()):
                self._abort = aborts.deadlock(railway, self._env.now)
        return True

    def _test_conditions(self) -> Process:
        """A process, since the conditions are controllers' code and may raise."""
        self._waits.end_step()
        yield from ()

    def _end_of_patience_s(self) -> float:
        """When the longest hold will have lasted too long. Stops the run once it has."""
        held = self._railway.held_since_s
        if not held:
            return math.inf
        vehicle = min(held, key=held.__getitem__)
        if self._env.now >= held[vehicle] + _CONTROLLER_PATIENCE_S - self._engine.step_s:
            self._abort = aborts.held(self._railway, vehicle, held[vehicle])
        return held[vehicle] + _CONTROLLER_PATIENCE_S

    def _deliver(self, events: list[tuple[int, int, float]]) -> None:
        for kind, subject, time_s in events:
            if kind in _FOR_VEHICLES:
                self._railway.vehicles[subject].tell(kind, time_s)
            elif kind == RESOURCE_FREED:
                self.dispatcher.note_freed([(kind, subject, time_s)])
            elif kind == FLAT_BATTERY:
                self._abort = self._abort or aborts.flat_battery(self._railway, subject, time_s)
            elif kind == NOT_CONVERGED:
                self._abort = aborts.not_converged(self._railway, time_s)
            else:
                simpy.Process(self._env, self._await_power(kind, subject, time_s))

    def _await_power(self, cause: int, vehicle: int, since_s: float) -> Process:
        """Stop the run for a train that cannot start, once nothing is left that could help it."""
        signals = self._engine.signals
        state = signals.vehicles[vehicle]
        run, position_m = state.run, signals.motions[state.train].position_m
        hope_s = 0.0
        if cause != TOO_WEAK and self._last_switching_s > since_s:
            hope_s = self._last_switching_s + 2 * self._engine.step_s - self._env.now
        if cause == LOW_VOLTAGE:
            hope_s = max(hope_s, _LOW_VOLTAGE_PATIENCE_S)
        if self._controllers and (cause != TOO_WEAK or state.power_cap_w < math.inf):
            hope_s = max(hope_s, _CONTROLLER_PATIENCE_S)
        if hope_s > 0:
            yield self._env.timeout(hope_s)
        if state.is_stalled and (state.run, signals.motions[state.train].position_m) == (run, position_m):
            self._abort = self._abort or aborts.stall(self._railway, cause, vehicle, since_s)


def _started(controller: Controller, control: Control) -> Process:
    if (process := controller(control)) is not None:
        yield from process


def _name_of(controller: Controller) -> str:
    function = getattr(controller, "func", controller)
    return str(getattr(function, "__name__", type(function).__name__))
