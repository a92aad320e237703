"""Newton's method on one island, with a limit on the length of each step.

The unknowns x are the terminals' voltages, the trains' currents and the converters' shifts. The residuals r,
in A, are Kirchhoff's current law at each terminal, Y U + I(U) = 0, each train's current less that of its
characteristic, and each converter's error. A step solves J Δx = −r. Full steps cycle at the corners of diodes
and tapers, so each is cut to a radius, as in a trust-region method. The radius halves when a step turns back
on the last one, and otherwise grows.

On DC every step descends a potential, so that is enough. AC has none, and falls back on `continuation`.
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
from netsim.power.solver.continuation import set_ramp, stride
from netsim.power.solver.converter import follow_busbar, linearise_converter
from netsim.power.solver.linear import eliminate, fold, stamp, unfold
from netsim.power.solver.return_circuit import correct_in_bundle

TOLERANCE = 2e-7
"""The mismatch allowed over all nodes and trains together, as a share of the trains' currents."""
_FREE_STEPS = 4
_NARROWING = 0.9
"""Each reversal multiplies the widest radius by this, which damps any cycle."""
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0
_LONGEST_PATH = 30.0
"""In nominal voltages. A continuation that has gone further has lost its path."""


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
                if is_ac(tables):
                    drawn_a, block = island.load_share * drawn_a, island.slope_share * block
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
        near_v = train.voltage_v + train.expected_v
        size_v = magnitude(near_v)
        power_w, power_slope = train_power(load, wire, size_v)
        if is_ac(tables) and island.extends_taper and size_v > wire.umax2_v and power_w == 0:
            power_w, power_slope = extended_taper(load, wire, size_v)
        current_a, block = current_for(near_v, power_w, power_slope, load.tan_phi)
        if train.expected_v != 0:
            current_a -= block * train.expected_v
            mismatch_a, train.expected_v = mismatch_a + magnitude(current_a), 0.0
        if load.fault_s:
            current_a += load.fault_s * train.voltage_v
            block = block + block_of(load.fault_s + 0.0 * current_a)
        if is_ac(tables):
            current_a, block = island.load_share * current_a, island.slope_share * block
        train.residual_a = current_a - train.current_a
        mismatch_a += magnitude(train.residual_a)
        total_a += magnitude(current_a)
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
    if is_ac(tables):
        for number in range(island.first_shunt, island.end_shunt):
            shunt = tables.shunts[number]
            if shunt.on and shunt.kind == CONVERTER:
                step_v = tables.terminals[shunt.plus].step_v - tables.terminals[shunt.minus].step_v
                follow_busbar(tables.controls[shunt.first_control], step_v)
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
    tables: CircuitTables,
    island: Island,
    loads: Table[Load],
    most_steps: int,
    reach: float,
    stride_length: float,
    ramp_end: float,
) -> bool:
    """Take Newton steps of at most `reach` times nominal voltage, and return whether they converged.

    If `stride_length` is not 0, a continuation in strides of that share of nominal voltage comes first.
    It goes as far as `ramp_end`.
    """
    radius_v = widest_v = reach * island.nominal_v
    taken_v = island.mismatch_a = path_length = 0.0
    set_ramp(island, 0.0 if stride_length else 1.0, False)
    steps = 0
    while steps < most_steps:
        _balance_network(tables, island)
        converters_a, step_sign = _balance_shunts(tables, island)
        mismatch_a, total_a = _balance_trains(tables, island, loads)
        island.mismatch_a = mismatch_a + converters_a
        if island.ramp == 1.0 and island.mismatch_a <= TOLERANCE * total_a + island.rounding_a:
            return True
        step_sign *= _find_step(tables, island)
        island.iterations += 1
        if is_ac(tables) and island.ramp != 1.0:
            # Strides of one length could cross a corner back and forth for ever, so no two are alike.
            length = stride_length * (0.2 + (_GOLDEN * path_length / stride_length) % 1.0)
            step_sign, share = 1.0, stride(tables, island, step_sign, length, ramp_end)
            if not share:
                continue
            path_length += stride_length
            if not (path_length < _LONGEST_PATH and island.ramp > -0.1):
                return False
        else:
            length_v, share, turns_back = _measure_step(tables, island, step_sign)
            if steps >= _FREE_STEPS:
                widest_v *= _NARROWING if turns_back else 1.0
                radius_v = 0.5 * taken_v if turns_back else min(1.25 * radius_v, widest_v)
            if share * length_v > radius_v:
                share = radius_v / length_v
            taken_v = share * length_v
            steps += 1
        _take_step(tables, island, step_sign * share)
    return False
