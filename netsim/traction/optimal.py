"""Least-energy driving, for a given price of time.

The train minimises net energy plus price × time. Going backwards from the stop, a polyline gives the *worth*
of kinetic energy at each speed: what one more joule of it saves on the rest of the leg. This is the costate
of optimal control, and it falls as speed rises. The train takes power while the worth is above the cost of
traction, 1/η; it brakes electrically once the worth is below what regeneration returns; in between it coasts.
The two speeds at which the worth crosses these prices are the driving curves.

Each point of the polyline is a state on an optimal run, and is moved back along that run. So there is no grid
of speeds to blur the curves, and they hold for a train at any speed, not only for one that keeps to the plan.
"""

import math

from netsim.compiled import Floats, Kernel, Record, Table, compiled, inlined, table
from netsim.traction.forces import effort_limit_n, electric_brake_n, resistance_n
from netsim.traction.records import NO_CURVE_V2, Drive, Segment
from netsim.traction.styles import permitted_v2

_POWER, _COAST, _ELECTRIC, _FRICTION = range(4)
_CAPACITY = 256
_ADDED_EACH_STEP = 8
_BEND = 3e-4
"""A point is dropped if the triangle with its neighbours is smaller than this, in shares of v² and worth."""
_WIDEST_GAP = 0.12
_SLOPE_STEP_MS = 0.05
_ABOVE_CUT_OUT = 1.05


class Point(Record):
    v2: float
    worth: float


def workspace() -> Table[Point]:
    return table(Point, 2 * _CAPACITY)


@Kernel
def set_least_energy(
    drives: Table[Drive],
    curves: Floats,
    segments: Table[Segment],
    time_price_w: float,
    lowest_ms: float,
    space: Table[Point],
) -> None:
    """Set the curves at which the train starts to coast and to brake electrically."""
    drive, points, moved = drives[0], space[:_CAPACITY], space[_CAPACITY:]
    moved[0].v2 = moved[0].worth = 0.0
    count, later_m = 1, 0.0
    # A brake that cuts out would break the rule that worth falls with speed, so the train keeps above that.
    cut_out_v2 = (_ABOVE_CUT_OUT * drive.min_electric_ms) ** 2
    for index in range(len(segments) - 1, -1, -1):
        segment = segments[index]
        length_m = segment.end_m - segment.start_m
        top_v2 = permitted_v2(drive, segment, segment.end_m)
        count = _clip(moved, count, min(lowest_ms**2, top_v2), top_v2, points)
        if later_m > 0.0:
            _charge_time(points, count, time_price_w * 0.5 * (length_m + later_m) / drive.inertia_kg)
        count = _thin(drive, points, count)
        coast_v2 = _crossing_v2(points, count, 1.0 / drive.traction_efficiency)
        electric_v2 = max(_crossing_v2(points, count, drive.regen_efficiency), cut_out_v2)
        _end_curves(drive, segment, coast_v2, electric_v2)
        if later_m > 0.0:
            _start_curves(drive, segments[index + 1], coast_v2, electric_v2)
        count = _step_back(drive, curves, segment, points, count, moved)
        later_m = length_m
    first = segments[0]
    _start_curves(drive, first, first.coast_end_v2, first.electric_end_v2)


@compiled
def _end_curves(drive: Drive, segment: Segment, coast_v2: float, electric_v2: float) -> None:
    top_v2 = permitted_v2(drive, segment, segment.end_m)
    segment.coast_end_v2, segment.electric_end_v2 = min(coast_v2, top_v2), min(electric_v2, top_v2)


@compiled
def _start_curves(drive: Drive, segment: Segment, coast_v2: float, electric_v2: float) -> None:
    """Join the curves' values at the segment's two ends. A curve that only repeats the limit is left out."""
    end_top_v2 = permitted_v2(drive, segment, segment.end_m)
    top_v2 = permitted_v2(drive, segment, segment.start_m)
    coast_v2, electric_v2 = min(coast_v2, top_v2), min(electric_v2, top_v2)
    twice_m = 2.0 * (segment.end_m - segment.start_m)
    segment.coast_ms2 = (coast_v2 - segment.coast_end_v2) / twice_m
    segment.electric_ms2 = (electric_v2 - segment.electric_end_v2) / twice_m
    if coast_v2 == top_v2 and segment.coast_end_v2 == end_top_v2:
        segment.coast_end_v2 = NO_CURVE_V2
    if electric_v2 == top_v2 and segment.electric_end_v2 == end_top_v2:
        segment.electric_end_v2 = NO_CURVE_V2


@inlined
def _worth_between(lower: Point, upper: Point, v2: float) -> float:
    return lower.worth + (upper.worth - lower.worth) * (v2 - lower.v2) / (upper.v2 - lower.v2)


@inlined
def _put(points: Table[Point], count: int, v2: float, worth: float) -> int:
    points[count].v2, points[count].worth = v2, worth
    return count + 1


@compiled
def _clip(points: Table[Point], count: int, bottom_v2: float, top_v2: float, kept: Table[Point]) -> int:
    """Keep the part between two speeds. Beyond its ends the polyline is vertical: those speeds are barred.

    Wide gaps get more points, since the cost of time is about to bend them.
    """
    length = _put(kept, 0, min(max(points[0].v2, bottom_v2), top_v2), points[0].worth)
    for index in range(1, count):
        lower, upper = points[index - 1], points[index]
        if upper.v2 <= bottom_v2:
            kept[0].worth = upper.worth
            continue
        if lower.v2 < bottom_v2:
            kept[0].worth = _worth_between(lower, upper, bottom_v2)
        if lower.v2 >= top_v2:
            break
        end_v2 = min(upper.v2, top_v2)
        v2 = kept[length - 1].v2 * (1.0 + _WIDEST_GAP)
        while 0.0 < v2 < end_v2 and length + count - index < _CAPACITY - _ADDED_EACH_STEP:
            length = _put(kept, length, v2, _worth_between(lower, upper, v2))
            v2 *= 1.0 + _WIDEST_GAP
        length = _put(
            kept, length, end_v2, _worth_between(lower, upper, end_v2) if upper.v2 > top_v2 else upper.worth
        )
    return length


@compiled
def _charge_time(points: Table[Point], count: int, price: float) -> None:
    """Add the time that kinetic energy saves over a distance: d(dx / v) / d(m v² / 2) = -dx / (m v³)."""
    for index in range(count):
        point = points[index]
        point.worth += price / (point.v2 * math.sqrt(point.v2))


@compiled
def _thin(drive: Drive, points: Table[Point], count: int) -> int:
    """Drop points that lie nearly on the line between their neighbours."""
    if count < 3:
        return count
    traction_price = 1.0 / drive.traction_efficiency
    crowded = count > _CAPACITY - 2 * _ADDED_EACH_STEP
    length = 1
    for index in range(1, count - 1):
        before, point, after = points[length - 1], points[index], points[index + 1]
        gap_v2 = after.v2 - before.v2
        bend = (point.v2 - before.v2) * (after.worth - before.worth) - (point.worth - before.worth) * gap_v2
        # The polyline is nearly flat at a cruising speed, so close to a switch it needs every point.
        clearance = min(abs(point.worth - traction_price), abs(point.worth - drive.regen_efficiency))
        straight = abs(bend) < _BEND * point.v2 * clearance * max(clearance, 1.0) ** 2
        if not ((straight and gap_v2 < _WIDEST_GAP * before.v2) or (crowded and index % 2 == 1)):
            length = _put(points, length, point.v2, point.worth)
    return _put(points, length, points[count - 1].v2, points[count - 1].worth)


@inlined
def _v2_between(lower: Point, upper: Point, worth: float) -> float:
    return lower.v2 + (upper.v2 - lower.v2) * (lower.worth - worth) / (lower.worth - upper.worth)


@compiled
def _crossing_v2(points: Table[Point], count: int, price: float) -> float:
    """The squared speed above which kinetic energy is worth less than the price."""
    for index in range(count):
        if points[index].worth < price:
            return _v2_between(points[index - 1], points[index], price) if index else points[0].v2
    return points[count - 1].v2


@inlined
def _price(drive: Drive, regime: int) -> float:
    """The worth below which a regime gives way to the next."""
    if regime == _POWER:
        return 1.0 / drive.traction_efficiency
    return drive.regen_efficiency if regime == _COAST else 0.0


@compiled
def _step_back(
    drive: Drive, curves: Floats, segment: Segment, points: Table[Point], count: int, moved: Table[Point]
) -> int:
    """Move every point to the segment's start. At each switch, a point goes both ways."""
    index = length = 0
    for regime in range(_FRICTION):
        price = _price(drive, regime)
        while index < count and points[index].worth >= price:
            length = _move(
                drive, curves, segment, regime, points[index].v2, points[index].worth, moved, length
            )
            index += 1
        v2 = points[min(index, count - 1)].v2
        if 0 < index < count:
            v2 = _v2_between(points[index - 1], points[index], price)
        length = _move(drive, curves, segment, regime, v2, price, moved, length)
        length = _move(drive, curves, segment, regime + 1, v2, price, moved, length)
    return length


@compiled
def _move(
    drive: Drive,
    curves: Floats,
    segment: Segment,
    regime: int,
    v2: float,
    worth: float,
    moved: Table[Point],
    length: int,
) -> int:
    length_m, speed_ms = segment.end_m - segment.start_m, math.sqrt(v2)
    force_n, against_n = _forces_n(drive, curves, segment, regime, speed_ms)
    faster_force_n, faster_against_n = _forces_n(drive, curves, segment, regime, speed_ms + _SLOPE_STEP_MS)
    force_price = 1.0 / drive.traction_efficiency if regime == _POWER else drive.regen_efficiency
    if regime != _FRICTION:
        # Faster, the train meets more resistance, and its drive gives a different force.
        per_n = length_m / (drive.inertia_kg * _SLOPE_STEP_MS * max(speed_ms, 1.0))
        worth = force_price + (worth - force_price) * _growth((faster_force_n - force_n) * per_n)
        worth *= _growth((against_n - faster_against_n) * per_n)
    v2 += 2.0 * (against_n - force_n) * length_m / drive.inertia_kg
    if length > 0:
        v2, worth = max(v2, moved[length - 1].v2), min(worth, moved[length - 1].worth)
    return _put(moved, length, v2, max(worth, 0.0))


@inlined
def _growth(exponent: float) -> float:
    """Nearly exp(exponent), and like it never negative."""
    return 1.0 + exponent if exponent > 0.0 else 1.0 / (1.0 - exponent)


@inlined
def _forces_n(
    drive: Drive, curves: Floats, segment: Segment, regime: int, speed_ms: float
) -> tuple[float, float]:
    """The force at the wheel in a regime, and the resistance."""
    against_n = resistance_n(drive, segment, 0.5 * (segment.start_m + segment.end_m), speed_ms)
    if regime == _COAST:
        return 0.0, against_n
    if regime == _POWER:
        force_n = min(
            effort_limit_n(drive, curves, speed_ms), drive.max_power_w / speed_ms if speed_ms else 1e9
        )
        return min(force_n, max(drive.inertia_kg * drive.max_acceleration_ms2 + against_n, 0.0)), against_n
    service_n = min(against_n - drive.inertia_kg * drive.deceleration_ms2, 0.0)
    if regime == _ELECTRIC:
        return max(service_n, -electric_brake_n(drive, curves, speed_ms)), against_n
    return service_n, against_n
