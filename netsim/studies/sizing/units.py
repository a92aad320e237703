"""The standard units that cover a rating, and the impedance that they have."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from netsim.model.sizing import ShortCircuitVoltage, SizingSettings
from netsim.model.supply import Autotransformer, RatedEquipment, Substation

_COMMUTATION_SHARE = 0.5
"""A six-pulse bridge drops this share of the reactive short-circuit voltage; twelve pulses drop no more."""


class Units(NamedTuple):
    """Equal units in parallel."""

    number: int
    each_kw: float

    @property
    def capacity(self) -> float:
        return self.number * self.each_kw


def standard_units(required_kw: float, sizes_kw: Sequence[float]) -> Units:
    """The fewest equal units that are enough together, and their size."""
    units = max(math.ceil(required_kw / max(sizes_kw)), 1)
    enough_kw = (size_kw for size_kw in sizes_kw if units * size_kw >= required_kw)
    return Units(units, float(min(enough_kw, default=max(sizes_kw))))


def is_converter(equipment: RatedEquipment) -> bool:
    """Its control, and no transformer, sets how its voltage falls."""
    return isinstance(equipment, Substation) and equipment.kind == "converter"


def short_circuit_voltage_of(
    equipment: RatedEquipment, settings: SizingSettings
) -> ShortCircuitVoltage | None:
    """The row that names it, or else for a substation the row that names none."""
    if is_converter(equipment) or not equipment.in_service:
        return None
    rows = settings.short_circuit_voltages
    general = (row for row in rows if not row.equipment and isinstance(equipment, Substation))
    return next((row for row in rows if equipment.name in row.equipment), next(general, None))


def impedance_ohm(
    equipment: RatedEquipment, voltage: ShortCircuitVoltage, rated_kw: float, nominal_v: float
) -> complex:
    """The impedance of equipment with the rating S and the short-circuit voltage uk = ur + j ux.

    A transformer has uk E² / S at its no-load voltage E. Each winding of a centre-tapped one has half of S,
    and an autotransformer has the nominal voltage Un for E. A rectifier's voltage falls by (ur + ux / 2) E at
    its rated current S / Un, through copper loss and commutation (IEC 60146, as recalled).
    """
    share = voltage.percent / 100 * complex(1, voltage.x_to_r) / math.hypot(1, voltage.x_to_r)
    rated_w = 1000 * rated_kw
    if isinstance(equipment, Autotransformer):
        return share * nominal_v**2 / rated_w
    if isinstance(equipment, Substation) and not equipment.is_ac:
        return complex(
            (share.real + _COMMUTATION_SHARE * share.imag) * equipment.no_load_v * nominal_v / rated_w
        )
    windings = 2 if isinstance(equipment, Substation) and equipment.centre_tapped else 1
    return (share / rated_w + _grid_ohm_per_v2(equipment)) * equipment.no_load_v**2 * windings


def _grid_ohm_per_v2(equipment: RatedEquipment) -> complex:
    """A grid that a substation gives by itself is part of its reactance, with 2 E² / Ssc."""
    mva = equipment.grid_short_circuit_mva if isinstance(equipment, Substation) else None
    return 2j / (1e6 * mva) if mva else 0j
