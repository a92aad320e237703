"""Newton's method on one island, and the relaxation that takes over on AC where it fails.

The unknowns x are the terminals' voltages, the trains' currents and the converters' shifts. The residuals r,
in A, are Kirchhoff's current law at each terminal, Y U + I(U) = 0, each train's current less that of its
characteristic, and each converter's error. A step solves J Δx = −r. Full steps cycle at the corners of diodes
and tapers, so each is cut to a radius, as in a trust-region method. The radius halves when a step turns back
on the last one, and otherwise grows.

On DC every step descends a potential, so that is enough. AC has no potential. There the trains' currents can
be given inertia, dI/dt = I(U) − I, and followed from no load to where they settle, as real drives would. A
step is then one of implicit Euler, over a time of 1 / inertia, and becomes Newton's as the inertia is taken
away. See Kelley and Keyes, "Convergence analysis of pseudo-transient continuation", SIAM J. Numer. Anal. 35,
1998.
"""

import math

from netsim.compiled import Table, inlined
from netsim.power.records import CONVERTER, STORE, CircuitTables, Island, Load
from netsim.power.solver.algebra import block_of, dot, magnitude, write
from netsim.power.solver.characteristics import (
    current_for,
    extended_taper,
    source_current,
    store_power,
    train_power,
)
from netsim.power.solver.converter import follow_busbar, linearise_converter
from netsim.power.solver.linear import eliminate, fold, stamp, unfold
from netsim.power.solver.return_circuit import correct_in_bundle

TOLERANCE = 2e-7
"""The mismatch allowed over all nodes and trains together, as a share of the trains' currents."""
_FREE_STEPS = 4
_NARROWING = 0.9
"""In Newton's method each reversal multiplies the widest radius by this, which damps any cycle."""
_FIRST_SHARE, _RAMP, _RAMP_TOLERANCE = 0.01, 1.5, 0.01
"""The loads start at this share, and grow by this factor each time that the mismatch is within this."""
_LEAST_INERTIA, _MOST_INERTIA = 0.01, 1e3
"""A setback raises the inertia to within these."""


@inlined
def is_ac(tables: CircuitTables) -> bool:
    """Known when it is compiled, so what it guards costs DC nothing."""
    return tables.jacobian.ndim > 1


@inlined
def _balance_network(tables: CircuitTables, island: Island) -> None:
    """Start the residuals and the Jacobian with the passive network."""
    terminals, jacobian = tables.terminals, tables.jacobian
    for index in range(island.first_terminal, island.end_terminal):
        terminal = terminals[index]
        terminal.residual_a = terminal.admittance_s * terminal.voltage_v
        write(jacobian, index, block_of(terminal.admittance_s))
    for index in range(island.first_edge, island.end_edge):
        edge = tables.edges[index]
        one, other = terminals[edge.terminal], terminals[edge.later]
        one.residual_a += edge.admittance_s * other.voltage_v
        other.residual_a += edge.admittance_s * one.voltage_v
        write(jacobian, edge.upper, block_of(edge.admittance_s))
        write(jacobian, edge.upper + 1, block_of(edge.admittance_s))


@inlined
def _balance_shunts(tables: CircuitTables, island: Island) -> tuple[float, float]:
    """Add the substations and stores. Return the converters' mismatch, and their sign for the step."""
    terminals, jacobian = tables.terminals, tables.jacobian
    mismatch_a, step_sign = 0.0, 1.0
    for index in range(island.first_shunt, island.end_shunt):
        shunt = tables.shunts[index]
        shunt.voltage_v = terminals[shunt.plus].voltage_v - terminals[shunt.minus].voltage_v
        if not shunt.on:
            continue
        if is_ac(tables) and shunt.kind == CONVERTER:
            drawn_a, block, error_a, sign = linearise_converter(
                shunt.voltage_v, shunt, tables.controls, island
            )
            mismatch_a, step_sign = mismatch_a + error_a, step_sign * sign
        else:
            if shunt.kind == STORE:
                power_w, power_slope = store_power(shunt, magnitude(shunt.voltage_v))
                drawn_a, block = current_for(shunt.voltage_v, power_w, power_slope, 0.0)
            else:
                drawn_a, block = source_current(shunt.voltage_v, shunt)
            shunt.current_a = drawn_a
        terminals[shunt.plus].residual_a += drawn_a
        if island.has_rails:
            terminals[shunt.minus].residual_a -= drawn_a
        stamp(jacobian, tables.slots, shunt.stamp + 0, block, island.has_rails)
    if is_ac(tables):
        for index in range(island.first_coupling, island.end_coupling):
            coupling = tables.couplings[index]
            shunt, other = tables.shunts[coupling.shunt], tables.shunts[coupling.other]
            drawn_a = coupling.admittance_s * (other.voltage_v - other.source_v)
            shunt.current_a += drawn_a
            terminals[shunt.plus].residual_a += drawn_a
            terminals[shunt.minus].residual_a -= drawn_a
            stamp(
                jacobian, tables.slots, coupling.stamp + 0, block_of(coupling.admittance_s), island.has_rails
            )
    return mismatch_a, step_sign


@inlined
def _balance_trains(tables: CircuitTables, island: Island, loads: Table[Load]) -> tuple[float, float]:
    """Add the trains to the residuals, and return the total mismatch and the trains' total current."""
    terminals = tables.terminals
    mismatch_a = total_a = 0.0
    for index in range(island.first_train, island.end_train):
        train = tables.trains[index]
        wire, load = tables.wires[train.wire], loads[train.load]
        if wire.bundle >= 0:
            correct_in_bundle(tables, wire, train)
        size_v = magnitude(train.voltage_v)
        power_w, power_slope = train_power(load, wire, size_v)
        if is_ac(tables) and island.extends_taper and size_v > wire.umax2_v and power_w == 0:
            power_w, power_slope = extended_taper(load, wire, size_v)
        if is_ac(tables):
            power_w, power_slope = island.load_share * power_w, island.load_share * power_slope
        current_a, block = current_for(train.voltage_v, power_w, power_slope, load.tan_phi)
        if load.fault_s:
            current_a += load.fault_s * train.voltage_v
            block = block + block_of(load.fault_s + 0.0 * current_a)
        train.residual_a = current_a - train.current_a
        mismatch_a += magnitude(train.residual_a)
        total_a += magnitude(current_a)
        if is_ac(tables) and island.inertia and not load.fault_s:
            following, per_v = (
                1.0 / (1.0 + island.inertia),
                train.voltage_v.conjugate() / max(size_v, 1e-9) ** 2,
            )
            block = following * block + block_of((train.current_a - following * current_a) * per_v)
            train.residual_a *= following
        write(tables.jacobian, len(tables.jacobian) - 1 - 2 * index, block)
        # A step that leapt the taper would find no slope beyond it to come back by.
        train.ceiling_v = (
            0.5 * (wire.umax1_v + wire.umax2_v) if power_w < 0 and power_slope == 0 else math.inf
        )
        start_a, end_a = (1.0 - train.share) * train.current_a, train.share * train.current_a
        terminals[wire.contact_a].residual_a += start_a
        terminals[wire.contact_b].residual_a += end_a
        if island.has_rails:
            terminals[wire.rail_a].residual_a -= start_a
            terminals[wire.rail_b].residual_a -= end_a
    for index in range(island.first_terminal, island.end_terminal):
        mismatch_a += magnitude(terminals[index].residual_a)
    return mismatch_a, total_a


@inlined
def _find_step(tables: CircuitTables, island: Island) -> float:
    """Solve for the Newton step, and return the sign with which to take it."""
    step_sign = 1.0
    index = island.first_train
    while index < island.end_train:
        wire = tables.wires[tables.trains[index].wire]
        step_sign *= fold(
            wire, tables.terminals, tables.trains, tables.slots, tables.jacobian, island.has_rails
        )
        index = wire.end_train
    step_sign *= eliminate(island, tables.terminals, tables.edges, tables.slots, tables.jacobian)
    index = island.first_train
    while index < island.end_train:
        wire = tables.wires[tables.trains[index].wire]
        unfold(wire, tables.terminals, tables.trains, tables.jacobian)
        index = wire.end_train
    return step_sign


@inlined
def _measure_step(tables: CircuitTables, island: Island, step_sign: float) -> tuple[float, float, bool]:
    """Return the step's length, the share of it that the tapers allow, and whether it turns back."""
    longest_v2 = agreement = 0.0
    share = 1.0
    for index in range(island.first_terminal, island.end_terminal):
        terminal = tables.terminals[index]
        longest_v2 = max(longest_v2, dot(terminal.step_v, terminal.step_v))
        agreement += dot(terminal.step_v, terminal.last_step_v)
    for index in range(island.first_train, island.end_train):
        train = tables.trains[index]
        longest_v2 = max(longest_v2, dot(train.step_v, train.step_v))
        agreement += dot(train.step_v, train.last_step_v)
        voltage_v = magnitude(train.voltage_v)
        room, rise = (train.ceiling_v - voltage_v) * voltage_v, step_sign * dot(train.step_v, train.voltage_v)
        if share * rise > room:
            share = room / rise
    if is_ac(tables):
        for index in range(island.first_shunt, island.end_shunt):
            shunt = tables.shunts[index]
            if shunt.on and shunt.kind == CONVERTER:
                control = tables.controls[shunt.first_control]
                follow_busbar(
                    control, tables.terminals[shunt.plus].step_v - tables.terminals[shunt.minus].step_v
                )
                longest_v2 = max(longest_v2, shunt.no_load_v**2 * dot(control.shift_step, control.shift_step))
    return math.sqrt(longest_v2), share, step_sign * agreement < 0


@inlined
def _take_step(tables: CircuitTables, island: Island, share: float) -> None:
    for index in range(island.first_terminal, island.end_terminal):
        terminal = tables.terminals[index]
        terminal.last_step_v = share * terminal.step_v
        terminal.voltage_v += terminal.last_step_v
    for index in range(island.first_train, island.end_train):
        train = tables.trains[index]
        train.last_step_v = share * train.step_v
        train.voltage_v += train.last_step_v
        train.current_a = train.lagging_a = train.current_a + share * train.step_a
    if is_ac(tables):
        for index in range(island.first_shunt, island.end_shunt):
            shunt = tables.shunts[index]
            if shunt.on and shunt.kind == CONVERTER:
                tables.controls[shunt.first_control].shift += (
                    share * tables.controls[shunt.first_control].shift_step
                )


@inlined
def iterate(
    tables: CircuitTables, island: Island, loads: Table[Load], most_steps: int, reach: float, relaxes: bool
) -> bool:
    """Take steps of at most `reach` times nominal voltage, and return whether they converged."""
    radius_v = widest_v = reach * island.nominal_v
    taken_v = island.mismatch_a = 0.0
    island.load_share, island.inertia, setbacks = _FIRST_SHARE if relaxes else 1.0, 0.0, 0
    for steps in range(most_steps):
        _balance_network(tables, island)
        converters_a, step_sign = _balance_shunts(tables, island)
        mismatch_a, total_a = _balance_trains(tables, island, loads)
        island.mismatch_a = mismatch_a + converters_a
        if island.load_share < 1.0:
            if island.mismatch_a <= _RAMP_TOLERANCE * total_a + island.rounding_a:
                island.load_share, radius_v = min(_RAMP * island.load_share, 1.0), widest_v
                continue
        elif island.mismatch_a <= TOLERANCE * total_a + island.rounding_a:
            return True
        step_sign *= _find_step(tables, island)
        length_v, share, turns_back = _measure_step(tables, island, step_sign)
        island.iterations += 1
        if relaxes:
            # A negative determinant means that the time step outruns a mode that grows.
            is_too_long = step_sign < 0 and island.inertia < _MOST_INERTIA
            if is_too_long or turns_back:
                setbacks += 1
                island.inertia = min(max(2.0 * island.inertia, _LEAST_INERTIA), _MOST_INERTIA)
            elif length_v <= radius_v:
                island.inertia *= 1.0 - 1.0 / (2.0 + math.sqrt(setbacks))
            if is_too_long:
                continue
        if steps >= _FREE_STEPS:
            widest_v *= _NARROWING if turns_back and not relaxes else 1.0
            radius_v = 0.5 * taken_v if turns_back else min(1.25 * radius_v, widest_v)
        if share * length_v > radius_v:
            share = radius_v / length_v
        taken_v = share * length_v
        _take_step(tables, island, step_sign * share)
    return False
