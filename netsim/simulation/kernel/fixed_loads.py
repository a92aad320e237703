"""Compiled coupling of the fixed loads to the supply. Among the loads, they follow the vehicles."""

import math

from netsim.compiled import inlined
from netsim.power.records import Load
from netsim.simulation.kernel.state import NEVER, FixedLoadState, World
from netsim.traction.records import ARRIVED

_SHORT_OF = 1 - 1e-9


@inlined
def present_fixed_loads(world: World) -> int:
    """Give each its mean power in this step, and list those that draw after the vehicles on the track.

    Returns how many loads are then listed.
    """
    signals = world.signals
    clock = signals.clock[0]
    start_s, end_s, listed = clock.step * clock.step_s, (clock.step + 1) * clock.step_s, clock.active
    traffic_end_s = _arrivals(world)[1]
    for index in range(len(world.fixed_loads)):
        fixed, slot = world.fixed_loads[index], len(signals.vehicles) + index
        until_s = min(end_s, traffic_end_s) if fixed.ends_with_traffic else end_s
        energy_j, row = 0.0, fixed.spell
        while row < fixed.end_spell and world.spells[row].first_step <= clock.step:
            spell = world.spells[row]
            energy_j += spell.power_w * max(min(spell.to_s, until_s) - max(spell.from_s, start_s), 0.0)
            row += 1
        world.loads[slot].auxiliary_w = energy_j / clock.step_s
        if energy_j > 0.0:
            signals.active[listed] = slot
            listed += 1
    return listed


@inlined
def book_fixed_loads(world: World) -> None:
    """Book the step, and find the next in which any draws. Call it before the trains' step is closed."""
    clock = world.signals.clock[0]
    clock.runs_left -= _arrivals(world)[0]
    clock.next_load_step = NEVER
    for index in range(len(world.fixed_loads)):
        fixed, load = world.fixed_loads[index], world.loads[len(world.signals.vehicles) + index]
        if load.auxiliary_w > 0.0:
            _book(fixed, load, clock.step * clock.step_s, clock.step_s)
        if fixed.ends_with_traffic and clock.runs_left == 0:
            fixed.spell = fixed.end_spell
        while fixed.spell < fixed.end_spell and world.spells[fixed.spell].last_step <= clock.step:
            fixed.spell += 1
        if fixed.spell < fixed.end_spell:
            clock.next_load_step = min(clock.next_load_step, world.spells[fixed.spell].first_step)


@inlined
def _arrivals(world: World) -> tuple[int, float]:
    """How many runs end in this step; and the last arrival of all if it is among them, or else infinity."""
    signals = world.signals
    clock, arrivals, latest_s = signals.clock[0], 0, -math.inf
    for slot in range(clock.active):
        vehicle = signals.vehicles[signals.active[slot]]
        if vehicle.status == ARRIVED and math.isnan(world.runs[vehicle.run].arrival_s):
            arrivals += 1
            latest_s = max(latest_s, signals.motions[vehicle.train].time_s)
    return arrivals, latest_s if arrivals == clock.runs_left else math.inf


@inlined
def _book(fixed: FixedLoadState, load: Load, start_s: float, step_s: float) -> None:
    fixed.wanted_j += load.auxiliary_w * step_s
    fixed.served_j += load.auxiliary_served_w * step_s
    fixed.peak_w = max(fixed.peak_w, load.auxiliary_served_w)
    if load.voltage_v > 0.0:
        fixed.min_voltage_v = min(fixed.min_voltage_v, load.voltage_v)
        fixed.max_voltage_v = max(fixed.max_voltage_v, load.voltage_v)
    if load.auxiliary_served_w < _SHORT_OF * load.auxiliary_w:
        fixed.first_unserved_s = min(fixed.first_unserved_s, start_s)
        if load.voltage_v > 0.0:
            fixed.starved_s += step_s
        else:
            fixed.dead_s += step_s
