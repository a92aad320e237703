"""Follows an AC island's solution from no load to full load, for when Newton's method alone fails.

As a ramp t goes from 0 to 1, the trains and stores draw t³ of their currents, and a converter may block and
follow its load angle min(4t, 1) as much as it should. At t = 0 the circuit is linear and has one solution,
and all solutions are bounded. So a path of them leads to t = 1, though it may turn back on the way, at a
voltage collapse or a corner of a taper. The sign of the Jacobian's determinant says which way is forward. See
Allgower and Georg, "Numerical Continuation Methods", 1990.

Each stride solves the Newton system twice, at t and a little beyond. The difference is the path's tangent.
The stride is the shortest step that leads back to the path, plus a fixed length along the tangent.
"""

import math

from netsim.compiled import inlined
from netsim.power.records import CONVERTER, CircuitTables, Island
from netsim.power.solver.algebra import dot

_PROBE = 1e-3
"""How far beyond t the second solve is."""
_RAMP_WEIGHT = 0.25
"""The length of the whole ramp, as a share of nominal voltage."""


@inlined
def set_ramp(island: Island, ramp: float, is_probing: bool) -> None:
    """Set the shares for a solve. The Jacobian stays that of t, so that both solves have the same one."""
    probed = ramp + _PROBE if is_probing else ramp
    island.ramp, island.is_probing = ramp, is_probing
    island.load_share, island.slope_share, island.blocking_share = probed**3, ramp**3, min(4.0 * probed, 1.0)


@inlined
def stride(tables: CircuitTables, island: Island, step_sign: float, length: float, end: float) -> float:
    """Use the step that was just found. Return the share of the steps to take, which is 0 while probing.

    Once t would pass `end`, the stride goes to t = 1, where Newton's method takes over.
    """
    if not island.is_probing:
        _combine(tables, island, 1.0, 0.0)
        set_ramp(island, island.ramp, True)
        return 0.0
    # With a for the first step and b for the tangent, the linearised solutions are a + b Δt.
    aa, ab, bb = _products(tables, island)
    bb += _RAMP_WEIGHT**2
    nearest = -ab / bb
    distance = math.sqrt(max(aa + ab * nearest, 0.0))
    is_on_path = distance <= 2.0 * length
    change = nearest + step_sign * length / math.sqrt(bb) if is_on_path else nearest
    share = 1.0 if is_on_path else 2.0 * length / distance
    if island.ramp + share * change > end:
        change = (1.0 - island.ramp) / share
        set_ramp(island, 1.0, False)
    else:
        set_ramp(island, island.ramp + share * change, False)
    _combine(tables, island, change / _PROBE, 1.0 - change / _PROBE)
    return share


@inlined
def _products(tables: CircuitTables, island: Island) -> tuple[float, float, float]:
    """Return a·a, a·b and b·b, as means over the terminals and over the trains, plus the shifts."""
    sums = 0.0, 0.0, 0.0
    weight = 1.0 / (island.nominal_v**2 * (island.end_terminal - island.first_terminal))
    for index in range(island.first_terminal, island.end_terminal):
        sums = _added(sums, weight, tables.terminals[index].last_step_v, tables.terminals[index].step_v)
    weight = 1.0 / (island.nominal_v**2 * (island.end_train - island.first_train))
    for index in range(island.first_train, island.end_train):
        sums = _added(sums, weight, tables.trains[index].last_step_v, tables.trains[index].step_v)
    for index in range(island.first_shunt, island.end_shunt):
        if tables.shunts[index].on and tables.shunts[index].kind == CONVERTER:
            control = tables.controls[tables.shunts[index].first_control]
            sums = _added(sums, 1.0, control.last_shift_step, control.shift_step)
    return sums


@inlined
def _added(
    sums: tuple[float, float, float], weight: float, first: complex, second: complex
) -> tuple[float, float, float]:
    tangent = (second - first) / _PROBE
    aa, ab, bb = sums
    return (
        aa + weight * dot(first, first),
        ab + weight * dot(first, tangent),
        bb + weight * dot(tangent, tangent),
    )


@inlined
def _combine(tables: CircuitTables, island: Island, new: float, last: float) -> None:
    """Make both the step and the last step a weighted sum of the two."""
    for index in range(island.first_terminal, island.end_terminal):
        terminal = tables.terminals[index]
        terminal.step_v = terminal.last_step_v = _mixed(new, terminal.step_v, last, terminal.last_step_v)
    for index in range(island.first_train, island.end_train):
        train = tables.trains[index]
        train.step_v = train.last_step_v = _mixed(new, train.step_v, last, train.last_step_v)
        train.step_a = train.last_step_a = _mixed(new, train.step_a, last, train.last_step_a)
    for index in range(island.first_shunt, island.end_shunt):
        if tables.shunts[index].kind == CONVERTER:
            control = tables.controls[tables.shunts[index].first_control]
            control.shift_step = _mixed(new, control.shift_step, last, control.last_shift_step)
            control.last_shift_step = control.shift_step


@inlined
def _mixed(new: float, step: complex, last: float, last_step: complex) -> complex:
    return new * step + last * last_step if last else new * step
