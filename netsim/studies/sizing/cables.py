"""The cables that carry a feeder's current."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from netsim.model.catalogue import CABLES, CableType
from netsim.model.feeding import TrackFeeder
from netsim.model.sizing import SizingSettings
from netsim.model.weather import Weather
from netsim.studies.sizing.units import standard_units

_RUNAWAY_C = 1000.0


class Cables(NamedTuple):
    """Equal cables in parallel."""

    number: int
    type: CableType
    capacity: float
    """The current in A that they may carry together."""


def cable_types(settings: SizingSettings) -> Sequence[CableType]:
    return settings.cable_types or [cable for name, cable in CABLES.items() if "-Cu-" in name]


def hottest_air_c(weather: Weather) -> float:
    return max(weather.at(time_s).air_c for time_s in (0.0, *(row.start for row in weather.changes)))


def allowed_a(cable: CableType, air_c: float) -> float:
    """Its rating, times √((T − Ta) / (T − Tr)) where the air Ta is hotter than the Tr of that rating.

    T is its permanent temperature. The heat that it sheds goes with T − Ta, and what it makes with I².
    """
    share = (cable.permanent_c - air_c) / (cable.permanent_c - cable.rated_ambient_c)
    return cable.rated_a * math.sqrt(min(max(share, 0.0), 1.0))


def heating_current_a(cable: CableType, highest_c: float, air_c: float) -> float:
    """The steady current that would bring one cable to this temperature, since I² R(T) goes with T − Ta."""
    hot_c = min(max(highest_c, air_c), _RUNAWAY_C)
    heat = (hot_c - air_c) / (cable.permanent_c - cable.rated_ambient_c)
    ohm_per_km = cable.resistance_at_ohm_per_km
    return cable.rated_a * math.sqrt(heat * ohm_per_km(cable.permanent_c) / ohm_per_km(hot_c))


def standard_cables(required_a: float, types: Sequence[CableType], air_c: float) -> Cables:
    """The fewest equal cables that are enough together, and of those the type that carries least."""
    by_current = {allowed_a(cable, air_c): cable for cable in reversed(types)}
    number, each_a = standard_units(required_a, list(by_current))
    return Cables(number, by_current[each_a], number * each_a)


def length_to_lay_m(feeder: TrackFeeder, settings: SizingSettings) -> float | None:
    """The length of a feeder that gets the chosen cables. One that has its own keeps them."""
    return None if feeder.cable else feeder.length_m or settings.feeder_length_m
