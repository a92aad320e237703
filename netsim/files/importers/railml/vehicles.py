"""The figures of a railML vehicle or formation. Versions 2 and 3 differ only in where they stand."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls

from netsim.files.importers.exchange.fleet import Assumed
from netsim.files.importers.railml.document import Element
from netsim.units import GRAVITY_MS2, KMH_PER_MS

Table = Sequence[tuple[float, float]]
"""Values by rising speed in km/h."""

_LEAST_TRAIN_N = 100.0
_AIR_KG_PER_M3 = 1.225
_KMH_PER_UNIT = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "": 1.0, "m/s": KMH_PER_MS, "mph": 1.609344}
_NEWTONS_PER_UNIT = {"n": 1.0, "": 1.0, "kn": 1e3, "dan": 10.0}
_NEWTONS_PER_TONNE = {"n/kn": GRAVITY_MS2, "n/t": 1.0, "dan/t": 10.0, "n/kg": 1e3}


class Effort(NamedTuple):
    """A table, or else a greatest force and power."""

    table: Table = ()
    force_n: float | None = None
    power_w: float | None = None

    def __bool__(self) -> bool:
        return any((self.table, self.force_n, self.power_w))


@dataclass(frozen=True)
class Figures:
    """What is not given is None."""

    mass_t: float | None = None
    adhesion_t: float | None = None
    engine_t: float | None = None
    """The mass of its powered vehicles, once it is joined."""
    length_m: float | None = None
    top_kmh: float | None = None
    rotating_factor: float | None = None
    is_electric: bool | None = None
    """None if it has no engine."""
    traction: Effort | None = None
    electric_brake: Effort | None = None
    efficiency: float | None = None
    auxiliary_w: float | None = None
    acceleration_ms2: float | None = None
    deceleration_ms2: float | None = None
    davis: tuple[float, float, float] | None = None
    """In N, with speed in km/h."""
    assumed: Assumed | None = None
    """What was assumed in joining or loading it."""

    def over(self, other: Self) -> Self:
        """These figures, and the other's where they are missing."""
        own = {one.name: getattr(self, one.name) for one in fields(self)}
        return replace(other, **{name: value for name, value in own.items() if value is not None})


def read_figures(element: Element, default_mass_t: float | None = None) -> Figures:
    """``default_mass_t`` is that of its vehicles or its family, which holds if it states none."""

    def positive(owner: Element, *attributes: str) -> float | None:
        return next(filter(None, (owner.number(attribute, low=0) for attribute in attributes)), None)

    tare_t, payload_t = positive(element, "tareWeight"), positive(element, "nettoWeight")
    mass_t = (
        positive(element, "bruttoWeight")
        or (tare_t and payload_t and tare_t + payload_t)
        or positive(element, "weight", "timetableWeight", "maximumWeight")
        or (tare_t and max(tare_t, default_mass_t or 0.0))
    )
    wagon, drive = element.first("wagon"), _drive(element)
    info = drive.first("tractionData/info")
    traction = Effort(
        _table(drive.first("tractiveEffort", "tractionData/details/tractiveEffort")),
        positive(drive, "maxTractEffort") or positive(info, "maxTractiveEffort"),
        positive(drive, "power") or positive(info, "tractivePower"),
    )
    brake = Effort(
        _table(drive.first("brakeEffort")),
        positive(drive, "maxBrakeEffort"),
        positive(drive, "maxBrakePower"),
    )
    brakes = element.all("vehicleBrakes/vehicleBrake", "brakes/vehicleBrakes", "trainBrakes")
    rates_ms2 = [abs(one.number("meanDeceleration") or 0.0) for one in brakes]
    for owner in element.all(*(f"{path}decelerationTable" for path in ("", "brakes/", "vehicleBrakes/"))):
        rates_ms2 += [abs(rate) for _, rate in _table(owner, unit=1.0)]
    factors = (
        positive(owner, "rotationMassFactor", "rotatingMassFactor") for owner in (element, drive, wagon)
    )
    efficiency = positive(drive, "totalTractEfficiency")
    return Figures(
        mass_t=mass_t,
        adhesion_t=positive(element, "bruttoAdhesionWeight", "adhesionWeight", "tareAdhesionWeight"),
        length_m=positive(element, "length"),
        top_kmh=positive(element, "speed"),
        rotating_factor=next(filter(None, factors), None),
        is_electric=(drive["powerType"] or drive["mode"]) in ("electric", "") if drive else None,
        traction=traction or None,
        electric_brake=brake or None,
        efficiency=efficiency and (efficiency / 100 if efficiency > 1 else efficiency),
        auxiliary_w=positive(wagon, "auxiliaryPowerConsumption"),
        acceleration_ms2=positive(element.first("trainEngine"), "maxAcceleration", "trainMaxAcceleration"),
        deceleration_ms2=min(filter(None, rates_ms2), default=None),
        davis=_davis(element, mass_t or default_mass_t or 0.0),
    )


def _drive(element: Element) -> Element:
    """The primary one of its drives, or else the first. The others count as not used."""
    drives = element.all(
        "engine/propulsion", "engine/powerMode", "engine/tractionMode", "trainEngine/tractionMode"
    )
    drives.sort(key=lambda drive: not drive.is_true("isPrimaryMode"))
    for drive in drives[1:]:
        drive.is_used = False
    return drives[0] if drives else element.first()


def _table(owner: Element, unit: float | None = None, mass_t: float = 0.0) -> Table:
    """In N, unless ``unit`` is given. Of several columns, the first is taken."""
    table = owner.first("valueTable")
    x_unit, y_unit = (table[f"{axis}ValueUnit"].lower() for axis in "xy")
    if owner.is_true("massDependent") and y_unit in ("n", ""):
        y_unit = "n/t"
    unit = unit or _NEWTONS_PER_UNIT.get(y_unit) or _NEWTONS_PER_TONNE.get(y_unit, 0.0) * mass_t
    if x_unit not in _KMH_PER_UNIT or not (unit or y_unit in _NEWTONS_PER_TONNE):
        table.fault("has units that netsim does not know; give speed in km/h and force in N")
        return ()
    table.all("columnHeader")
    rows = {
        line.required("xValue", 0) * _KMH_PER_UNIT[x_unit]: abs(value.required("yValue")) * unit
        for line in table.all("valueLine")
        if (value := line.first("values", "value"))
    }
    return sorted(rows.items()) if any(rows.values()) else ()


def _davis(element: Element, mass_t: float) -> tuple[float, float, float] | None:
    owner = element.first("trainResistance", "drivingResistance", "wagon/drivingResistance")
    if formula := owner.first("daviesFormulaFactors"):
        keys = ("constantFactorA", "speedDependentFactorB", "squareSpeedDependentFactorC")
        a, b, c = (formula.number(key, low=0) or 0.0 for key in keys)
        # Factors for each tonne come with no unit, so they are left unused and not guessed at.
        formula.is_used = not (formula.is_true("massDependent") and a < _LEAST_TRAIN_N)
        return (a, b, c) if formula.is_used else None
    if table := _table(owner.first("details") or owner, mass_t=mass_t):
        kmh, newtons = np.array(table).T
        a, b, c = nnls(np.vander(kmh / 100, 3, increasing=True), newtons)[0].tolist()
        return a, b / 100, c / 100**2
    if info := owner.first("info"):
        drag, area_m2, permille = (
            info.number(key, low=0) or 0.0
            for key in ("airDragCoefficient", "crossSectionArea", "rollingResistance")
        )
        return permille * mass_t * GRAVITY_MS2, 0.0, _AIR_KG_PER_M3 * drag * area_m2 / 2 / KMH_PER_MS**2
    return None
