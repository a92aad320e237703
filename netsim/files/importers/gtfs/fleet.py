"""Generic rolling stock, for routes whose trains the user does not give."""

from functools import cache
from typing import NamedTuple

from netsim.files.importers.gtfs.formation import Unit
from netsim.model.stock import Braking, Resistance, Stock, Traction

_EFFICIENCY = 0.87
_ROTATING_MASS_FACTOR = 1.08


class GenericTrain(NamedTuple):
    """Round figures for a kind of train, with a moderate load. None describes a real type."""

    mass_t: float
    length_m: float
    max_speed_kmh: float
    force_kn: float
    power_kw: float
    deceleration_ms2: float
    air_n_per_ms2: float
    auxiliary_kw: float
    wh_per_tonne_km: float
    """Only for rating the starter supply."""


GENERIC_TRAINS = {
    "tram": GenericTrain(50, 32, 70, 68, 480, 1.2, 4, 25, 100),
    "light_rail": GenericTrain(100, 60, 100, 135, 1300, 1.2, 5, 50, 80),
    "metro": GenericTrain(240, 120, 80, 290, 3000, 1.0, 7, 100, 70),
    "express_metro": GenericTrain(240, 120, 130, 290, 3800, 1.0, 7, 100, 70),
    "suburban": GenericTrain(260, 140, 140, 280, 3800, 0.9, 7, 120, 50),
    "intercity": GenericTrain(400, 200, 200, 300, 6000, 0.7, 7.5, 250, 40),
    "high_speed": GenericTrain(450, 200, 320, 300, 9000, 0.6, 6, 400, 55),
}


@cache
def generic_unit(name: str) -> Unit:
    train = GENERIC_TRAINS[name]
    stock = Stock(
        name=name,
        mass_t=train.mass_t,
        rotating_mass_factor=_ROTATING_MASS_FACTOR,
        length_m=train.length_m,
        max_speed_kmh=train.max_speed_kmh,
        resistance=Resistance(
            a_n=14 * train.mass_t, b_n_per_ms=train.mass_t / 4, c_n_per_ms2=train.air_n_per_ms2
        ),
        traction=Traction(max_force_kn=train.force_kn, max_power_kw=train.power_kw, efficiency=_EFFICIENCY),
        braking=Braking(
            deceleration_ms2=train.deceleration_ms2,
            electric_force_kn=train.force_kn,
            electric_power_kw=train.power_kw * 1.25,
            efficiency=_EFFICIENCY,
        ),
        auxiliary_kw=train.auxiliary_kw,
    )
    return Unit(stock, train.wh_per_tonne_km, is_generic=True)


def self_powered(unit: Unit) -> Unit:
    """A generic train that runs as this one does, but needs no wire."""
    braking = Braking(deceleration_ms2=unit.stock.braking.deceleration_ms2)
    stock = unit.stock.replace(name=f"{unit.name}_diesel", self_powered=True, braking=braking)
    return Unit(stock, unit.wh_per_tonne_km, is_generic=True)
