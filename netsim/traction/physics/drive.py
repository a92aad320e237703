"""Turn rolling stock into the rows and curves that compiled motion reads."""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from netsim.compiled import Floats, Table, table
from netsim.model.propulsion import PowerFactorPoint
from netsim.model.stock import EfficiencyPoint, EffortPoint, Stock
from netsim.model.systems import SystemName
from netsim.traction.physics.forces import regen_efficiency, traction_efficiency
from netsim.traction.records import Drive
from netsim.units import GRAVITY_MS2, J_PER_KWH, KMH_PER_MS

_UNLIMITED = 1e15
"""Stands for no limit; unlike infinity, it can be multiplied by a speed of 0."""
_SAMPLES = 200
_TYPICAL_SHARE_OF_TOP_SPEED = 0.6
_LEAST_EFFICIENCY = 1e-3


class EfficiencyMap(NamedTuple):
    speeds_kmh: Floats
    forces_kn: Floats
    values: Floats


def build_drives(trains: Sequence[tuple[Stock, int]]) -> tuple[Table[Drive], Floats]:
    """Return a row for each (stock, units in multiple), and the curves that the rows point into."""
    drives = table(Drive, len(trains))
    curves = [0.0]
    for index, (stock, units) in enumerate(trains):
        fields = (
            _body(stock, units)
            | _traction(stock, units, curves)
            | _braking(stock, units, curves)
            | _electrics(stock, units, curves)
        )
        for name, value in fields.items():
            drives[name][index] = value
    values = np.array(curves)
    for index, (stock, units) in enumerate(trains):
        _rate(drives[index], values, stock, units)
    return drives, values


def _body(stock: Stock, units: int) -> dict[str, float]:
    return {name: units * value for name, value in stock.davis._asdict().items()} | {
        "length_m": units * stock.total_length_m,
        "weight_n": units * stock.total_mass_t * 1000 * GRAVITY_MS2,
        "inertia_kg": units * stock.inertial_mass_t * 1000,
        "starting_until_ms": stock.starting_until_kmh / KMH_PER_MS,
    }


def _traction(stock: Stock, units: int, curves: list[float]) -> dict[str, float]:
    traction = stock.traction
    scale = units * traction.ratio
    return {
        "max_force_n": scale * _limit(traction.max_force_kn, stock.adhesion_limit_kn),
        "max_power_w": scale * _limit(traction.max_power_kw),
        "max_acceleration_ms2": traction.max_acceleration_ms2 or _UNLIMITED,
        "effort_table": _add_effort(curves, traction.effort, scale),
        "traction_efficiency": traction.efficiency or 0.0,
        "traction_efficiency_table": _add_efficiency(curves, traction_map(stock), units),
    }


def _braking(stock: Stock, units: int, curves: list[float]) -> dict[str, float]:
    braking = stock.braking
    constant, efficiency_map = braking.efficiency, tabulated_map(braking.efficiency_table)
    if not braking.can_regenerate:
        constant, efficiency_map = 0.0, None
    elif constant is None and efficiency_map is None:
        constant, efficiency_map = stock.traction.efficiency, traction_map(stock)
    force_n = _limit(braking.electric_force_kn, stock.adhesion_limit_kn)
    has_force = braking.is_electric and braking.electric_power_kw != 0
    return {
        "deceleration_ms2": braking.deceleration_ms2,
        "electric_force_n": units * force_n if has_force else 0.0,
        "electric_power_w": units * _limit(braking.electric_power_kw),
        "min_electric_ms": braking.min_electric_kmh / KMH_PER_MS,
        "electric_table": _add_effort(curves, braking.effort, units),
        "regen_efficiency": constant or 0.0,
        "regen_efficiency_table": _add_efficiency(curves, efficiency_map, units),
    }


def _electrics(stock: Stock, units: int, curves: list[float]) -> dict[str, float]:
    braking_curve = stock.braking_power_factor_curve or stock.power_factor_curve
    fields = {
        "auxiliary_w": units * stock.total_auxiliary_kw * 1000,
        "standing_auxiliary_w": units * stock.total_standing_auxiliary_kw * 1000,
        "tan_phi": math.tan(math.acos(stock.power_factor)),
        "power_factor_table": _add_power_factors(curves, stock.power_factor_curve, units),
        "braking_power_factor_table": _add_power_factors(curves, braking_curve, units),
        "self_powered": stock.self_powered,
        "changes_over": stock.changes_over,
        "has_own_power": stock.has_own_power,
        "has_engine": stock.engine_kw is not None,
        "off_wire_drive_w": units * stock.off_wire_drive_kw * 1000,
        "changeover_s": stock.changeover_s,
        "systems": sum(1 << get_args(SystemName).index(system) for system in set(stock.systems)),
    }
    if (store := stock.storage) is None:
        return fields
    capacity_j = units * store.aged_capacity_kwh * J_PER_KWH
    return fields | {
        "store_min_j": capacity_j * store.min_state_of_charge,
        "store_max_j": capacity_j * store.max_state_of_charge,
        "store_initial_j": capacity_j * store.start_of_charge,
        "store_capacity_j": capacity_j,
        "store_taper_j": capacity_j * store.taper_state_of_charge if stock.battery else math.inf,
        "line_charge_w": units * (store.line_charge_kw or 0.0) * 1000,
        "store_power_w": units * store.power_kw * 1000,
        "store_charge_efficiency": store.charge_efficiency,
        "store_discharge_efficiency": store.discharge_efficiency,
    }


def _rate(drive: Drive, curves: Floats, stock: Stock, units: int) -> None:
    """Fill in the drive's full electrical power, and typical values of its efficiency tables."""
    traction = stock.traction
    # Where only acceleration is limited, the force is that of a start on a steep climb.
    most_n = drive.inertia_kg * drive.max_acceleration_ms2 + 0.05 * drive.weight_n

    def full_n(speed_kmh: float) -> float:
        force_n = units * stock.full_effort_kn(speed_kmh) * 1000
        return force_n if math.isfinite(force_n) else most_n

    def input_w(speed_kmh: float) -> float:
        force_n, speed_ms = full_n(speed_kmh), speed_kmh / KMH_PER_MS
        return force_n * speed_ms / traction_efficiency(drive, curves, force_n, speed_ms)

    if traction.efficiency and traction.max_power_kw and not traction.effort:
        drive.full_drive_w = units * traction.max_power_kw * 1000 / traction.efficiency
    else:
        corners = [point.kmh for point in traction.effort if point.kmh < stock.max_speed_kmh]
        drive.full_drive_w = max(map(input_w, [*np.linspace(0, stock.max_speed_kmh, 41), *corners]))
    typical_kmh = _TYPICAL_SHARE_OF_TOP_SPEED * stock.max_speed_kmh
    typical = full_n(typical_kmh), typical_kmh / KMH_PER_MS
    drive.traction_efficiency = traction_efficiency(drive, curves, *typical)
    drive.regen_efficiency = regen_efficiency(drive, curves, *typical)


def _limit(*thousands: float | None) -> float:
    """Return the lowest of limits given in kN or kW, in N or W."""
    return min([_UNLIMITED, *(1000 * limit for limit in thousands if limit is not None)])


def _add_effort(curves: list[float], effort: Sequence[EffortPoint], scale: float) -> int:
    if not effort:
        return -1
    offset = len(curves)
    curves += [len(effort), *(point.kmh / KMH_PER_MS for point in effort)]
    curves += [scale * point.kn * 1000 for point in effort]
    return offset


def _add_power_factors(curves: list[float], points: Sequence[PowerFactorPoint], units: int) -> int:
    if not points:
        return -1
    offset, powers_w = len(curves), [units * point.power_kw * 1000 for point in points]
    # An axis needs two ends, so one is added beyond the last, with the same value.
    curves += [len(points) + 1, *powers_w, 2 * powers_w[-1] + 1]
    curves += [point.power_factor for point in (*points, points[-1])]
    return offset


def _add_efficiency(curves: list[float], efficiencies: EfficiencyMap | None, units: int) -> int:
    if efficiencies is None:
        return -1
    offset = len(curves)
    curves += [len(efficiencies.speeds_kmh), *(efficiencies.speeds_kmh / KMH_PER_MS)]
    curves += [len(efficiencies.forces_kn), *(units * efficiencies.forces_kn * 1000)]
    curves += [*efficiencies.values.ravel()]
    return offset


def traction_map(stock: Stock) -> EfficiencyMap | None:
    """The drive's efficiency by force and speed, or None if it is a constant."""
    return (
        _motor_map(stock) if stock.traction.motor_curves else tabulated_map(stock.traction.efficiency_table)
    )


def tabulated_map(points: Sequence[EfficiencyPoint]) -> EfficiencyMap | None:
    """Put curves on one grid. It has all their speeds, so interpolation gives the same as on the curves."""
    if not points:
        return None
    speeds = sorted({point.kmh for point in points})
    forces = sorted({point.kn or 0.0 for point in points})
    # An axis needs two ends, so one is added beyond the last, with the same values.
    speeds.append(speeds[-1] + 1)
    rows = []
    for force in forces:
        curve = [point for point in points if (point.kn or 0.0) == force]
        rows.append(np.interp(speeds, [point.kmh for point in curve], [point.efficiency for point in curve]))
    return EfficiencyMap(np.array(speeds), np.array([*forces, forces[-1] + 1]), np.array([*rows, rows[-1]]))


def _motor_map(stock: Stock) -> EfficiencyMap:
    """Efficiency is T v / (k U I) at full effort, after Jong and Chang, equation 9."""
    points = stock.traction.motor_curves
    known_kmh = [point.kmh for point in points]
    speeds = np.union1d(np.linspace(known_kmh[0], known_kmh[-1], _SAMPLES), known_kmh)
    voltage_v = np.interp(speeds, known_kmh, [point.voltage_v for point in points])
    current_a = np.interp(speeds, known_kmh, [point.circuits * point.current_a for point in points])
    wheel_w = np.array([stock.full_effort_kn(speed) * 1000 * speed / KMH_PER_MS for speed in speeds])
    values = np.clip(wheel_w / (voltage_v * current_a), _LEAST_EFFICIENCY, 1.0)
    return EfficiencyMap(speeds, np.array([0.0, 1.0]), np.array([values, values]))
