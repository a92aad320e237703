"""The heat balance of a metre of conductor, C dT/dt = I² R(T) − loss(T), in W/m.

A bare wire loses heat by convection and radiation and gains it from the sun, as in IEEE 738. A cable loses it
through one thermal resistance, which follows from its continuous rating.
"""

import math
from typing import NamedTuple

import numpy as np

from netsim.compiled import Floats
from netsim.model.catalogue import CableType, WireType
from netsim.model.weather import Conditions

_KELVIN = 273.15
_STEFAN_BOLTZMANN = 5.670374e-8


def convection_w_per_m(diameter_m: float, temperature_c: Floats, weather: Conditions) -> Floats:
    """The largest of IEEE 738's figures for light wind, strong wind and still air."""
    rise_k, film_c = temperature_c - weather.air_c, (temperature_c + weather.air_c) / 2
    viscosity = 1.458e-6 * (film_c + 273) ** 1.5 / (film_c + 383.4)
    density = (1.293 - 1.525e-4 * weather.altitude_m + 6.379e-9 * weather.altitude_m**2) / (
        1 + 0.00367 * film_c
    )
    conductivity = 2.424e-2 + 7.477e-5 * film_c - 4.407e-9 * film_c**2
    reynolds = diameter_m * density * weather.wind_ms / viscosity
    angle = math.radians(weather.wind_angle_deg)
    direction = 1.194 - math.cos(angle) + 0.194 * math.cos(2 * angle) + 0.368 * math.sin(2 * angle)
    forced = direction * conductivity * np.maximum(1.01 + 1.35 * reynolds**0.52, 0.754 * reynolds**0.6)
    natural = 3.645 * density**0.5 * diameter_m**0.75 * np.abs(rise_k) ** 0.25
    return np.asarray(np.maximum(forced, natural) * rise_k)


def radiation_w_per_m(diameter_m: float, emissivity: float, temperature_c: Floats, air_c: float) -> Floats:
    fourth_powers = (temperature_c + _KELVIN) ** 4 - (air_c + _KELVIN) ** 4
    return math.pi * diameter_m * emissivity * _STEFAN_BOLTZMANN * fourth_powers


class BareWire(NamedTuple):
    """A wire or rail in the open or in a tunnel. Wear leaves a round wire of the remaining cross-section."""

    type: WireType
    wear: float = 0.0
    frequency_hz: float = 0.0
    is_in_tunnel: bool = False

    @property
    def heat_capacity_j_per_m_k(self) -> float:
        return self.type.heat_capacity_j_per_m_k * (1 - self.wear)

    def resistance_ohm_per_m(self, temperature_c: float) -> float:
        return self.type.internal_ohm_per_km(self.frequency_hz, temperature_c, self.wear).real / 1000

    def loss_w_per_m(self, temperature_c: Floats, weather: Conditions) -> Floats:
        weather = weather.in_tunnel() if self.is_in_tunnel else weather
        diameter_m = self.type.diameter_mm / 1000 * math.sqrt(1 - self.wear)
        return (
            convection_w_per_m(diameter_m, temperature_c, weather)
            + radiation_w_per_m(diameter_m, self.type.emissivity, temperature_c, weather.air_c)
            - self.type.absorptivity * diameter_m * weather.sun_w_per_m2
        )


class Cable(NamedTuple):
    """An insulated cable, out of the sun and wind."""

    type: CableType

    @property
    def heat_capacity_j_per_m_k(self) -> float:
        return self.type.heat_capacity_j_per_m_k

    def resistance_ohm_per_m(self, temperature_c: float) -> float:
        return self.type.resistance_at_ohm_per_km(temperature_c) / 1000

    def loss_w_per_m(self, temperature_c: Floats, weather: Conditions) -> Floats:
        cable = self.type
        rated_w_per_m = cable.rated_a**2 * self.resistance_ohm_per_m(cable.permanent_c)
        return rated_w_per_m * (temperature_c - weather.air_c) / (cable.permanent_c - cable.rated_ambient_c)


Body = BareWire | Cable
