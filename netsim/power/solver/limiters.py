"""Voltage-limiting devices: each closes within the step that passes its level, and opens after a time."""

from netsim.compiled import inlined
from netsim.power.records import CircuitTables, Island, Limiter
from netsim.power.solver.algebra import magnitude


@inlined
def _set(tables: CircuitTables, limiter: Limiter, closed: bool) -> None:
    element = tables.elements[limiter.element]
    admittance_s = limiter.closed_s if closed else 0.0
    tables.terminals[element.one].admittance_s += admittance_s - element.admittance_s
    element.admittance_s, limiter.closed, limiter.has_just_closed = admittance_s, closed, closed


@inlined
def close_a_limiter(tables: CircuitTables, island: Island) -> bool:
    """Close the open device that is furthest past its level, and return whether there was one."""
    worst, worst_share = island.first_limiter, 1.0
    for index in range(island.first_limiter, island.end_limiter):
        limiter = tables.limiters[index]
        share = (
            magnitude(tables.terminals[tables.elements[limiter.element].one].voltage_v) / limiter.trigger_v
        )
        if share > worst_share and not limiter.closed:
            worst, worst_share = index, share
    if worst_share > 1.0:
        _set(tables, tables.limiters[worst], True)
    return worst_share > 1.0


@inlined
def meter_limiters(tables: CircuitTables, time_s: float, step_s: float) -> None:
    """Count this step for each closed device, and open those whose time is up."""
    for index in range(len(tables.limiters)):
        limiter = tables.limiters[index]
        if not limiter.closed:
            continue
        if limiter.has_just_closed:
            limiter.operations += 1
            limiter.opens_at_s, limiter.has_just_closed = time_s + limiter.hold_s, False
        rail_v = tables.terminals[tables.elements[limiter.element].one].voltage_v
        limiter.peak_a = max(limiter.peak_a, limiter.closed_s * magnitude(rail_v))
        limiter.time_closed_s += step_s
        if time_s + step_s >= limiter.opens_at_s - 1e-9:
            _set(tables, limiter, False)
