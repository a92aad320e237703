"""Conductors that act on each other: the rails with their leakage to earth, and neighbouring tracks.

Along a bundle, dV/dx = −Z I and dI/dx = −G V, for the series impedances Z in Ω/km and the leakage G in S/km.
See Sunde, "Earth Conduction Effects in Transmission Systems", 1949. Only the rails (R) leak, so the bundle
separates exactly. With H = Z[:, R] Z[R, R]⁻¹, the voltages V − H V[R] of the other conductors obey a line
with no leakage. The rails' voltages are a sum of modes, the eigenvectors of Z[R, R] G, and each of those
obeys d²V/dx² = γ² V.

So a train's voltage is as in the loop model of its own track, plus the drop that the trains of other tracks
induce, plus a correction for leakage from each mode. The last two are small, and are left out of the
Jacobian.
"""

from netsim.compiled import Table, inlined
from netsim.power.records import Bundle, CircuitTables, RailMode, Terminal, TrainNode, Wire
from netsim.power.solver.algebra import sinh


@inlined
def across_v(terminals: Table[Terminal], one: int, other: int) -> complex:
    return terminals[one].voltage_v - terminals[other].voltage_v


@inlined
def weigh_ends(tables: CircuitTables, bundle: Bundle, train: TrainNode) -> None:
    """Set a train's weights: sinh(n γL) / sinh(γL), for its nearness n to each end."""
    for number in range(bundle.end_mode - bundle.first_mode):
        mode, weights = tables.modes[bundle.first_mode + number], tables.weights[train.first_weight + number]
        if mode.propagation == 0:
            weights.a, weights.b = 1.0 - train.share, train.share
        else:
            scale = 1.0 / (mode.propagation * mode.sinh_ratio)
            weights.a = scale * sinh((1.0 - train.share) * mode.propagation)
            weights.b = scale * sinh(train.share * mode.propagation)


@inlined
def mode_at_ends(tables: CircuitTables, bundle: Bundle, mode: RailMode) -> tuple[complex, complex]:
    start_v = end_v = 0.0 * mode.propagation
    for index in range(mode.first_share, mode.first_share + bundle.end_wire - bundle.first_wire):
        share = tables.shares[index]
        start_v += share.from_rail * tables.terminals[share.rail_a].voltage_v
        end_v += share.from_rail * tables.terminals[share.rail_b].voltage_v
    return start_v, end_v


@inlined
def trains_of(tables: CircuitTables, bundle: Bundle) -> tuple[int, int]:
    """Return the first row of a bundle's trains, and the end."""
    return tables.wires[bundle.first_wire].first_train, tables.wires[bundle.end_wire - 1].end_train


@inlined
def _shared_length(one: TrainNode, other: TrainNode) -> float:
    """The drop at one train for a current at the other, as a share of that current's along the whole wire."""
    return min(one.share, other.share) * (1.0 - max(one.share, other.share))


@inlined
def correct_in_bundle(tables: CircuitTables, wire: Wire, train: TrainNode) -> None:
    """Correct a train's voltage for other tracks and leakage, and the rails' residuals for leakage."""
    bundle = tables.bundles[wire.bundle]
    first_train, end_train = trains_of(tables, bundle)
    near_a, near_b = 1.0 - train.share, train.share
    added_v = rail_v = 0.0 * wire.loop_ohm
    for index in range(first_train, end_train):
        other = tables.trains[index]
        if other.wire != train.wire:
            mutual = tables.mutuals[wire.first_mutual + other.wire - bundle.first_wire]
            added_v -= _shared_length(train, other) * mutual.ohm * other.lagging_a
    for number in range(bundle.end_mode - bundle.first_mode):
        mode, weights = tables.modes[bundle.first_mode + number], tables.weights[train.first_weight + number]
        start_v, end_v = mode_at_ends(tables, bundle, mode)
        mode_v, sealed_v = weights.a * start_v + weights.b * end_v, near_a * start_v + near_b * end_v
        for index in range(first_train, end_train):
            other = tables.trains[index]
            theirs = tables.weights[other.first_weight + number]
            drop_v = (
                tables.shares[mode.first_share + other.wire - bundle.first_wire].by_train_ohm
                * other.lagging_a
            )
            reach = weights.b * theirs.a if train.share <= other.share else weights.a * theirs.b
            mode_v -= mode.sinh_ratio * reach * drop_v
            sealed_v -= _shared_length(train, other) * drop_v
        own = tables.shares[mode.first_share + train.wire - bundle.first_wire]
        added_v += own.to_train * (mode_v - sealed_v)
        rail_v += own.to_rail * mode_v
        leaked_a = own.to_train * train.lagging_a
        start_a, end_a = (weights.a - near_a) * leaked_a, (weights.b - near_b) * leaked_a
        for index in range(mode.first_share, mode.first_share + bundle.end_wire - bundle.first_wire):
            share = tables.shares[index]
            tables.terminals[share.rail_a].residual_a += share.from_rail * start_a
            tables.terminals[share.rail_b].residual_a += share.from_rail * end_a
    train.voltage_v += added_v - train.bundle_v
    train.bundle_v, train.rail_v = added_v, rail_v
