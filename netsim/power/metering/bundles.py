"""Meters the conductors of a bundle: their currents and loss, and the rail potential along them."""

from netsim.compiled import inlined
from netsim.power.records import Bundle, CircuitTables, Probe, TrainNode, Wire
from netsim.power.solver.algebra import dot, level
from netsim.power.solver.return_circuit import across_v, mode_at_ends, trains_of


@inlined
def meter_conductors(tables: CircuitTables, bundle: Bundle, step_s: float) -> None:
    """Find the current that the ends drive in each conductor, and add up each track's I²R and U²G."""
    terminals, conductors = tables.terminals, tables.conductors
    for number in range(bundle.first_wire, bundle.end_wire):
        wire, loss_w = tables.wires[number], 0.0
        for index in range(wire.first_conductor, wire.end_conductor):
            own = conductors[index]
            current_a = start_a = end_a = 0.0 * wire.loop_ohm
            for column in range(bundle.end_conductor - bundle.first_conductor):
                other, pair = (
                    conductors[bundle.first_conductor + column],
                    tables.pairs[own.first_pair + column],
                )
                start_v, end_v = terminals[other.start].voltage_v, terminals[other.end].voltage_v
                current_a += pair.series_s * (start_v - end_v)
                if own.is_rails and other.is_rails:
                    start_a, end_a = start_a + pair.leakage_s * start_v, end_a + pair.leakage_s * end_v
            own.current_a = current_a
            start_v, end_v = terminals[own.start].voltage_v, terminals[own.end].voltage_v
            loss_w += dot(start_v - end_v, current_a) + dot(start_v, start_a) + dot(end_v, end_a)
        for index in range(wire.first_train, wire.end_train):
            loss_w += _loss_to_train_w(tables, bundle, wire, tables.trains[index])
        wire.loss_j += loss_w * step_s


@inlined
def _loss_to_train_w(tables: CircuitTables, bundle: Bundle, wire: Wire, train: TrainNode) -> float:
    """The power that a train's current takes in at the bundle's ends and does not bring to the train."""
    near_a, near_b = 1.0 - train.share, train.share
    fed_v = near_a * across_v(tables.terminals, wire.contact_a, wire.rail_a)
    fed_v += near_b * across_v(tables.terminals, wire.contact_b, wire.rail_b)
    loss_w = dot(fed_v - train.voltage_v, train.current_a)
    for number in range(bundle.end_mode - bundle.first_mode):
        mode, weights = tables.modes[bundle.first_mode + number], tables.weights[train.first_weight + number]
        leaked_a = tables.shares[mode.first_share + train.wire - bundle.first_wire].to_train * train.current_a
        start_a, end_a = (weights.a - near_a) * leaked_a, (weights.b - near_b) * leaked_a
        for index in range(mode.first_share, mode.first_share + bundle.end_wire - bundle.first_wire):
            share = tables.shares[index]
            loss_w += dot(tables.terminals[share.rail_a].voltage_v, share.from_rail * start_a)
            loss_w += dot(tables.terminals[share.rail_b].voltage_v, share.from_rail * end_a)
    return loss_w


@inlined
def meter_rails(tables: CircuitTables, bundle: Bundle, time_s: float, step_s: float) -> None:
    """Add this step to a bundle's probes. Peaks lie under trains, so each counts at its nearest probe."""
    first_probe, end_probe = (
        tables.wires[bundle.first_wire].first_probe,
        tables.wires[bundle.end_wire - 1].end_probe,
    )
    first_train, end_train = trains_of(tables, bundle)
    for number in range(bundle.end_mode - bundle.first_mode):
        mode = tables.modes[bundle.first_mode + number]
        start_v, end_v = mode_at_ends(tables, bundle, mode)
        for index in range(first_probe, end_probe):
            probe = tables.probes[index]
            weights = tables.weights[probe.first_weight + number]
            rail_v = weights.a * start_v + weights.b * end_v
            probe.rail_v = probe.rail_v + rail_v if number else rail_v
        for other in range(first_train, end_train):
            train = tables.trains[other]
            theirs = tables.weights[train.first_weight + number]
            drop_v = (
                tables.shares[mode.first_share + train.wire - bundle.first_wire].by_train_ohm
                * train.current_a
            )
            before_v, after_v = mode.sinh_ratio * theirs.a * drop_v, mode.sinh_ratio * theirs.b * drop_v
            for index in range(first_probe, end_probe):
                probe = tables.probes[index]
                weights = tables.weights[probe.first_weight + number]
                probe.rail_v -= weights.b * before_v if probe.share <= train.share else weights.a * after_v
    for number in range(bundle.first_wire, bundle.end_wire):
        wire = tables.wires[number]
        reach = 0.5 / (wire.end_probe - wire.first_probe - 1.0)
        for index in range(wire.first_probe, wire.end_probe):
            probe = tables.probes[index]
            high_v = low_v = level(probe.rail_v)
            probe.stray_as += probe.leakage_s * max(high_v, 0.0) * step_s
            for other in range(wire.first_train, wire.end_train):
                if abs(tables.trains[other].share - probe.share) <= reach:
                    under_v = level(tables.trains[other].rail_v)
                    high_v, low_v = max(high_v, under_v), min(low_v, under_v)
            _note_potential(probe, high_v, low_v, time_s, step_s)


@inlined
def _note_potential(probe: Probe, high_v: float, low_v: float, time_s: float, step_s: float) -> None:
    probe.highest_v = max(probe.highest_v, high_v)
    probe.lowest_v = min(probe.lowest_v, low_v)
    touch_v = max(high_v, -low_v)
    if touch_v > probe.long_term_v:
        if time_s > probe.spell_end_s + 1e-6:
            probe.long_term_spell_s = probe.short_term_spell_s = 0.0
        probe.spell_end_s = time_s + step_s
        probe.long_term_spell_s += step_s
        probe.short_term_spell_s = probe.short_term_spell_s + step_s if touch_v > probe.short_term_v else 0.0
        probe.above_long_term_s = max(probe.above_long_term_s, probe.long_term_spell_s)
        probe.above_short_term_s = max(probe.above_short_term_s, probe.short_term_spell_s)
