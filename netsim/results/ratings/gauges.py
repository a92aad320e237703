"""Compiled reading of the supply's currents at every step, for what is judged on moving windows."""

from netsim.compiled import compiled, inlined
from netsim.power.records import CircuitTables, SupplyTables
from netsim.power.solver.algebra import dot
from netsim.results.accounts import Accumulators
from netsim.results.records import Gauge

# What a gauge reads: a power in kW, or else a current squared.
POWER, CURRENT, WINDING, FEEDER, WIRE_START, WIRE_END, WIRE_WITHIN = range(7)


@inlined
def read_gauges(accumulators: Accumulators, supply: SupplyTables, step: int, step_s: float) -> None:
    """Append a row with this step's reading of every gauge."""
    sampler = accumulators.sampler[0]
    accumulators.reading_steps[sampler.readings] = step
    row = accumulators.readings[sampler.readings]
    sampler.readings += 1
    for index in range(len(accumulators.gauges)):
        gauge = accumulators.gauges[index]
        kind, at = gauge.kind, gauge.row
        if kind == CURRENT:
            row[index] = supply.devices[at].current_a ** 2
        elif kind == POWER:
            row[index] = supply.devices[at].power_w / 1000.0
        elif kind == WINDING:
            # Each of the two windings has half the rating, so twice its current is what must be rated.
            row[index] = 4.0 * dot(supply.ac.shunts[at].current_a, supply.ac.shunts[at].current_a)
        elif kind == FEEDER:
            total_a2s = (
                supply.ac.feeders[at].current_a2s if gauge.is_ac else supply.dc.feeders[at].current_a2s
            )
            row[index] = _rise(gauge, total_a2s) / step_s
        elif kind == WIRE_WITHIN:
            row[index] = _within(supply.ac, gauge) if gauge.is_ac else _within(supply.dc, gauge)
        elif kind == WIRE_START:
            total_a2s = supply.ac.wires[at].start_a2s if gauge.is_ac else supply.dc.wires[at].start_a2s
            row[index] = _rise(gauge, total_a2s) / step_s
        else:
            total_a2s = supply.ac.wires[at].end_a2s if gauge.is_ac else supply.dc.wires[at].end_a2s
            row[index] = _rise(gauge, total_a2s) / step_s


@inlined
def _within(tables: CircuitTables, gauge: Gauge) -> float:
    """Return the contact line's squared current at a place. Under a train, that is the higher side's."""
    wire = tables.wires[gauge.row]
    if _rise(gauge, wire.loss_j) == 0.0:
        return 0.0
    square_a2 = dot(wire.start_a, wire.start_a)
    for index in range(wire.first_train, wire.end_train):
        train = tables.trains[index]
        if train.share > gauge.share:
            break
        beyond_a2 = dot(train.onward_a, train.onward_a)
        square_a2 = beyond_a2 if train.share < gauge.share else max(square_a2, beyond_a2)
    return square_a2


@compiled
def _rise(gauge: Gauge, total_a2s: float) -> float:
    """Return the rise in a conductor's I²t. Its metered current would be stale while its island is idle."""
    rise_a2s = total_a2s - gauge.total_a2s
    gauge.total_a2s = total_a2s
    return rise_a2s
