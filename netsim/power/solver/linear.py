"""The linear system of one Newton step, J Δx = −r, solved in three stages.

The trains on a wire form a chain, so their equations are tridiagonal. `fold` eliminates them in one pass, as
the Thomas algorithm does, and leaves a system in the fixed nodes alone, whose sparsity never changes.
`eliminate` solves that, and `unfold` substitutes back for the trains.
"""

import numpy as np
from numpy.typing import NDArray

from netsim.compiled import Floats, Table, inlined
from netsim.power.records import Edge, Island, Terminal, TrainNode, Wire
from netsim.power.solver.algebra import JacobianBlock, block_of, collapses, floats, invert, read, write

SLOTS_IN_COUPLING = 4


@inlined
def stamp(
    jacobian: Floats, slots: NDArray[np.uint32], at: int, block: JacobianBlock, has_rails: bool
) -> None:
    """Add to the Jacobian dI/dU between two pairs of terminals. The slots run ++, --, +-, -+."""
    write(jacobian, slots[at], read(jacobian, slots[at]) + block)
    if has_rails:
        write(jacobian, slots[at + 1], read(jacobian, slots[at + 1]) + block)
        write(jacobian, slots[at + 2], read(jacobian, slots[at + 2]) - block)
        write(jacobian, slots[at + 3], read(jacobian, slots[at + 3]) - block)


@inlined
def fold(
    wire: Wire,
    terminals: Table[Terminal],
    trains: Table[TrainNode],
    slots: NDArray[np.uint32],
    jacobian: Floats,
    has_rails: bool,
) -> float:
    """Fold the linearised trains on a wire exactly into its two ends, and return the sign for the step.

    A current at share x of the wire is drawn from end a by 1 - x and from end b by x. Going from a to b, the
    changes of those two sums are kept as affine functions of the voltage change at a and of `far`: the change
    at b less the drop that the trains still ahead cause. Nothing is divided by a distance, so trains may
    coincide with each other or with a node.
    """
    step_sign = 1.0
    a_fixed = b_fixed = 0.0 * wire.loop_ohm
    a_by_a = a_by_far = b_by_a = b_by_far = block_of(a_fixed)
    for index in range(wire.first_train, wire.end_train):
        train, own = trains[index], len(jacobian) - 1 - 2 * index
        unit = block_of(0.0 * wire.loop_ohm + 1.0)
        near_a, near_b = (1.0 - train.share) * unit, train.share * unit
        ahead_ohm = block_of((1.0 - train.share) * wire.loop_ohm)
        voltage_by_far = near_b - ahead_ohm * b_by_far
        block = read(jacobian, own)
        pivot = unit + block * voltage_by_far * ahead_ohm
        if collapses(pivot):
            block, pivot = 0.0 * unit, unit
        inverse, sign = invert(pivot)
        step_sign *= sign
        gain = inverse * block
        fixed_a = inverse * train.residual_a - gain * (ahead_ohm * b_fixed)
        by_a, by_far = gain * (near_a - ahead_ohm * b_by_a), gain * voltage_by_far
        train.step_a = fixed_a
        write(jacobian, own, by_a)
        write(jacobian, own - 1, by_far)
        to_a, to_b = near_a - a_by_far * ahead_ohm, near_b - b_by_far * ahead_ohm
        a_fixed, a_by_a, a_by_far = a_fixed + to_a * fixed_a, a_by_a + to_a * by_a, a_by_far + to_a * by_far
        b_fixed, b_by_a, b_by_far = b_fixed + to_b * fixed_a, b_by_a + to_b * by_a, b_by_far + to_b * by_far
    terminals[wire.contact_a].residual_a += a_fixed
    terminals[wire.contact_b].residual_a += b_fixed
    if has_rails:
        terminals[wire.rail_a].residual_a -= a_fixed
        terminals[wire.rail_b].residual_a -= b_fixed
    stamp(jacobian, slots, wire.stamps + 0 * SLOTS_IN_COUPLING, a_by_a, has_rails)
    stamp(jacobian, slots, wire.stamps + 1 * SLOTS_IN_COUPLING, a_by_far, has_rails)
    stamp(jacobian, slots, wire.stamps + 2 * SLOTS_IN_COUPLING, b_by_a, has_rails)
    stamp(jacobian, slots, wire.stamps + 3 * SLOTS_IN_COUPLING, b_by_far, has_rails)
    return step_sign


@inlined
def unfold(wire: Wire, terminals: Table[Terminal], trains: Table[TrainNode], jacobian: Floats) -> None:
    """Find each train's change of current and voltage from the changes at the wire's ends."""
    near_v = terminals[wire.contact_a].step_v - terminals[wire.rail_a].step_v
    far_v = terminals[wire.contact_b].step_v - terminals[wire.rail_b].step_v
    for back in range(wire.end_train - wire.first_train):
        index = wire.end_train - 1 - back
        train, own = trains[index], len(jacobian) - 1 - 2 * index
        train.step_a += read(jacobian, own) * near_v + read(jacobian, own - 1) * far_v
        train.step_v = train.share * far_v
        far_v -= (1.0 - train.share) * wire.loop_ohm * train.step_a
    for index in range(wire.first_train, wire.end_train):
        train = trains[index]
        near_v -= train.share * wire.loop_ohm * train.step_a
        train.step_v += (1.0 - train.share) * near_v


@inlined
def eliminate(
    island: Island,
    terminals: Table[Terminal],
    edges: Table[Edge],
    slots: NDArray[np.uint32],
    jacobian: Floats,
) -> float:
    """Solve for the terminals' steps by sparse Gaussian elimination. Return the sign for the step."""
    step_sign = 1.0
    fill = island.first_fill + 0
    for index in range(island.first_terminal, island.end_terminal):
        terminal = terminals[index]
        inverse, sign = invert(read(jacobian, index))
        step_sign *= sign
        write(jacobian, index, inverse)
        for row in range(terminal.first_edge, terminal.end_edge):
            factor = read(jacobian, edges[row].upper + 1) * inverse
            terminals[edges[row].later].residual_a -= factor * terminal.residual_a
            for column in range(terminal.first_edge, terminal.end_edge):
                slot = slots[fill]
                write(jacobian, slot, read(jacobian, slot) - factor * read(jacobian, edges[column].upper))
                fill += 1
    for back in range(island.end_terminal - island.first_terminal):
        index = island.end_terminal - 1 - back
        terminal = terminals[index]
        excess_a = terminal.residual_a
        for column in range(terminal.first_edge, terminal.end_edge):
            excess_a += read(jacobian, edges[column].upper) * terminals[edges[column].later].step_v
        inverse = read(jacobian, index)
        if floats(inverse, excess_a, island.rounding_a):
            excess_a *= 0.0
        terminal.step_v = -(inverse * excess_a)
    return step_sign
