"""Splitting and joining. Portions stand at the platform until the trains that they form leave."""

import math
from collections.abc import Generator
from typing import Any

import simpy

from netsim.model.workings import Coupling
from netsim.simulation.kernel.engine import Engine
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.simulation.signalling.dispatcher import Dispatcher


class CouplingPoint:
    def __init__(
        self,
        env: simpy.Environment,
        routed: RoutedTimetable,
        engine: Engine,
        dispatcher: Dispatcher,
        coupling: Coupling,
    ) -> None:
        self.incoming, self.outgoing = coupling
        self.to_arrive, self.to_leave = list(self.incoming), list(self.outgoing)
        self.standing: list[int] = []
        """The vehicles of the portions at the platform."""
        self.ready_s = -math.inf
        self.complete = env.event()
        self._env, self._routed, self._engine, self._dispatcher = env, routed, engine, dispatcher
        self._stored_j = 0.0
        self._with_own_power: dict[int, float] = {}
        """The battery and bi-mode vehicles that have arrived, and what each then held."""
        self._units = sum(routed.legs[train][-1].kind.units for train in self.incoming)

    def arrive(self, train: int, vehicle: int, time_s: float) -> None:
        signals = self._engine.signals
        self._engine.stand_by(vehicle)
        self.standing.append(vehicle)
        self._stored_j += signals.vehicles[vehicle].stored_j
        if self._routed.legs[train][-1].kind.stock.has_own_power:
            self._with_own_power[vehicle] = signals.vehicles[vehicle].stored_j
        self.ready_s = max(self.ready_s, time_s + self._routed.trains[train].turnaround_s)
        self.to_arrive.remove(train)
        self._dispatcher.note_change(vehicle, time_s)
        if not self.to_arrive:
            self.complete.succeed()

    def stored_j(self, units: int) -> float:
        """The energy on board of so many of the units."""
        return self._stored_j * units / self._units

    def leave(self, train: int, vehicle: int) -> Generator[simpy.Event, Any, None]:
        """Once a new train draws its own auxiliaries, its units no longer count among those that stand."""
        vehicles = self._engine.signals.vehicles
        state = vehicles[vehicle]
        while (left_s := max(state.depart_s, state.usable_s) - self._env.now) > 1e-6:
            yield simpy.Timeout(self._env, min(left_s, self._engine.step_s))
        self.to_leave.remove(train)
        # Batteries have gone on charging, or feeding the auxiliaries, while they stood.
        gained_j = sum(vehicles[other].stored_j - held_j for other, held_j in self._with_own_power.items())
        if gained_j:
            drive = self._engine.world.drives[self._engine.signals.legs[state.leg].drive]
            held_j = state.stored_j + gained_j * self._routed.legs[train][0].kind.units / self._units
            state.stored_j = min(max(held_j, drive.store_min_j), drive.store_max_j)
        left = sum(self._routed.legs[other][0].kind.units for other in self.to_leave)
        for standing in self.standing:
            vehicles[standing].auxiliary_share = left / self._units
        if not self.to_leave:
            self.clear_platform()

    def clear_platform(self) -> None:
        for vehicle in self.standing:
            self._dispatcher.note_freed(self._engine.withdraw(vehicle, self._env.now))
            self._dispatcher.note_change(vehicle, self._env.now)
        self.standing = []
