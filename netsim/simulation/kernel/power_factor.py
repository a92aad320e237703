"""Compiled reading of a train's power factor from its curves."""

import math

from netsim.compiled import Floats, inlined
from netsim.power.records import SupplyTables
from netsim.simulation.kernel.state import NONE, World
from netsim.traction.physics.forces import interpolated
from netsim.traction.records import Drive

_SAME_TAN_PHI = 1e-4


@inlined
def tan_phi_at(drive: Drive, curves: Floats, power_w: float) -> float:
    """tan φ = √(1 − cos² φ) / cos φ, at this power at the pantograph."""
    table = drive.power_factor_table if power_w >= 0.0 else drive.braking_power_factor_table
    if table < 0:
        return drive.tan_phi
    cos_phi = interpolated(curves, table, abs(power_w))
    return math.sqrt(max(1.0 - cos_phi * cos_phi, 0.0)) / cos_phi


@inlined
def correct_power_factors(world: World, grid: SupplyTables, share: float) -> float:
    """Move each train's tan φ by this share of the way to that of the power which the load flow gave it.

    The two differ where the voltage caps the drive or tapers regeneration. Returns the largest difference,
    with its sign, or 0 if all agree.
    """
    signals, largest = world.signals, 0.0
    for slot in range(signals.clock[0].active):
        index = signals.active[slot]
        load, drive = world.loads[index], world.drives[signals.legs[signals.vehicles[index].leg].drive]
        if load.branch == NONE or not grid.branches[load.branch].ac or load.power_w == 0.0:
            continue
        difference = tan_phi_at(drive, world.curves, load.power_w) - load.tan_phi
        if abs(difference) > _SAME_TAN_PHI:
            load.tan_phi += share * difference
            largest = difference if abs(difference) > abs(largest) else largest
    return largest
