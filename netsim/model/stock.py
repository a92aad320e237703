"""Rolling stock."""

from typing import Literal

from netsim.model.base import Efficiency, Model, Name, NonNegative, Positive


class Resistance(Model):
    a_n: NonNegative = 0.0
    b_n_per_ms: NonNegative = 0.0
    c_n_per_ms2: NonNegative = 0.0


class EffortPoint(Model):
    kmh: NonNegative
    kn: NonNegative


class Traction(Model):
    max_force_kn: Positive | None = None
    max_power_kw: Positive | None = None
    effort: tuple[EffortPoint, ...] = ()
    max_acceleration_ms2: Positive | None = None
    efficiency: Efficiency


class Braking(Model):
    deceleration_ms2: Positive
    electric_force_kn: NonNegative | None = None
    electric_power_kw: NonNegative | None = None
    effort: tuple[EffortPoint, ...] = ()
    efficiency: Efficiency | None = None


class Stock(Model):
    format: Literal[1] = 1
    name: Name
    mass_t: Positive
    rotating_mass_factor: Positive = 1.0
    length_m: NonNegative
    max_speed_kmh: Positive
    resistance: Resistance
    traction: Traction
    braking: Braking
    auxiliary_kw: NonNegative = 0.0
    power_factor: Efficiency = 1.0
    gradient_at: Literal["spread", "head", "middle", "tail"] = "spread"
    self_powered: bool = False
