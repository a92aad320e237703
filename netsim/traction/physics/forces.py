"""Forces on a train, and the efficiency of its drive.

At a speed v in m/s, in a headwind w, the resistance in N is Davis's equation (see `netsim.model.resistance`)
with the terms of the track:

    R = A + B v + C (v + w) |v + w| + (k − 1) C v² + W (c / r + i)

where k is a tunnel's drag factor, W the weight in N, c / r the curve resistance and i the rise per metre.

Tables live in one array of curves. An effort table is [n, n speeds, n forces]. An efficiency table is
[n, n speeds, m, m forces, m rows of n efficiencies].
"""

from netsim.compiled import Floats, compiled, inlined
from netsim.traction.records import Drive, Segment


@compiled
def _locate(curves: Floats, axis: int, value: float) -> tuple[int, float]:
    """Return the interval of an axis that holds the value, and the share of it passed; clamped."""
    first = axis + 1
    low, high = 0, int(curves[axis]) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if curves[first + middle] <= value:
            low = middle
        else:
            high = middle
    share = (value - curves[first + low]) / (curves[first + high] - curves[first + low])
    return low, min(max(share, 0.0), 1.0)


@compiled
def _tabulated_n(curves: Floats, table: int, speed_ms: float) -> float:
    count = int(curves[table])
    last_ms = curves[table + count]
    if speed_ms > last_ms:
        return float(curves[table + 2 * count] * last_ms / speed_ms)
    return interpolated(curves, table, speed_ms)


@inlined
def interpolated(curves: Floats, table: int, value: float) -> float:
    """Read a curve that is straight between its points and flat beyond them."""
    row, share = _locate(curves, table, value)
    at = table + 1 + int(curves[table]) + row
    return float(curves[at] + share * (curves[at + 1] - curves[at]))


@compiled
def _tabulated_efficiency(curves: Floats, table: int, force_n: float, speed_ms: float) -> float:
    speeds = int(curves[table])
    force_axis = table + 1 + speeds
    column, along = _locate(curves, table, speed_ms)
    row, across = _locate(curves, force_axis, force_n)
    at = force_axis + 1 + int(curves[force_axis]) + row * speeds + column
    lower = curves[at] + along * (curves[at + 1] - curves[at])
    upper = curves[at + speeds] + along * (curves[at + speeds + 1] - curves[at + speeds])
    return float(lower + across * (upper - lower))


@inlined
def effort_limit_n(drive: Drive, curves: Floats, speed_ms: float) -> float:
    """The greatest tractive effort, apart from the limits on power and acceleration."""
    if drive.effort_table < 0:
        return drive.max_force_n
    return min(drive.max_force_n, _tabulated_n(curves, drive.effort_table, speed_ms))


@inlined
def usable_effort_n(drive: Drive, curves: Floats, speed_ms: float, against_n: float) -> float:
    """The greatest tractive effort, apart from the limit on power: min(F(v), m a_max + R)."""
    accelerating_n = max(drive.inertia_kg * drive.max_acceleration_ms2 + against_n, 0.0)
    return min(effort_limit_n(drive, curves, speed_ms), accelerating_n)


@inlined
def full_effort_n(drive: Drive, curves: Floats, speed_ms: float, against_n: float, power_w: float) -> float:
    """The greatest tractive effort with the power P at the wheel: `usable_effort_n`, or P / v if less."""
    return min(usable_effort_n(drive, curves, speed_ms, against_n), power_w / max(speed_ms, 1e-6))


@inlined
def wheel_power_w(drive: Drive, segment: Segment) -> float:
    """The greatest power at the wheel that a plan may count on."""
    return min(drive.max_power_w, segment.drive_cap_w * drive.traction_efficiency)


@inlined
def electric_brake_n(drive: Drive, curves: Floats, speed_ms: float) -> float:
    """The greatest electric braking force, apart from the speed at which it cuts out."""
    force_n = drive.electric_force_n
    if force_n * speed_ms > drive.electric_power_w:
        force_n = drive.electric_power_w / speed_ms
    if drive.electric_table < 0:
        return force_n
    return min(force_n, _tabulated_n(curves, drive.electric_table, speed_ms))


@inlined
def usable_electric_brake_n(drive: Drive, curves: Floats, speed_ms: float) -> float:
    return electric_brake_n(drive, curves, speed_ms) if speed_ms >= drive.min_electric_ms else 0.0


@inlined
def traction_efficiency(drive: Drive, curves: Floats, force_n: float, speed_ms: float) -> float:
    if drive.traction_efficiency_table < 0:
        return drive.traction_efficiency
    return _tabulated_efficiency(curves, drive.traction_efficiency_table, force_n, speed_ms)


@inlined
def regen_efficiency(drive: Drive, curves: Floats, force_n: float, speed_ms: float) -> float:
    if drive.regen_efficiency_table < 0:
        return drive.regen_efficiency
    return _tabulated_efficiency(curves, drive.regen_efficiency_table, force_n, speed_ms)


@inlined
def resistances_n(
    drive: Drive, segment: Segment, position_m: float, speed_ms: float
) -> tuple[float, float, float, float, float]:
    """The forces against motion: rolling, air, tunnel, curve and gradient."""
    along_m = position_m - segment.start_m
    rolling_n = drive.a_n + drive.b_n_per_ms * speed_ms
    if speed_ms < drive.starting_until_ms:
        rolling_n += drive.starting_n * (1.0 - speed_ms / drive.starting_until_ms)
    airspeed_ms = speed_ms + segment.headwind_ms
    return (
        rolling_n,
        drive.c_n_per_ms2 * airspeed_ms * abs(airspeed_ms),
        drive.c_n_per_ms2 * speed_ms * speed_ms * (segment.tunnel + segment.tunnel_per_m * along_m),
        drive.weight_n * (segment.curving + segment.curving_per_m * along_m),
        drive.weight_n * (segment.gradient + segment.gradient_per_m * along_m),
    )


@inlined
def resistance_n(drive: Drive, segment: Segment, position_m: float, speed_ms: float) -> float:
    rolling_n, air_n, tunnel_n, curve_n, gradient_n = resistances_n(drive, segment, position_m, speed_ms)
    return rolling_n + air_n + tunnel_n + curve_n + gradient_n
