"""What is assumed of each mode and electrification system, where a source is silent."""

import math
from typing import NamedTuple

from netsim.files.importers.survey.description import Demand, Mode
from netsim.model.systems import SystemName

_DROP_SHARE = 0.15
"""Of the nominal voltage, along the line, that the spacing allows."""
_PEAK_TO_MEAN = 2.5
_CLOSEST_KM = 0.3
_TRAM_WIRE_OHM_PER_KM = 0.08
"""Below 1500 V, other modes are given a conductor rail."""


class ModeFigures(NamedTuple):
    kmh: float
    service_kmh: float
    block_m: float
    train_m: float
    """The track that a train needs to stand clear."""
    steepest_permille: float
    drag_factor: float
    demand: Demand


MODES: dict[Mode, ModeFigures] = {
    "rail": ModeFigures(100, 40, 1500, 250, 35, 1.5, Demand(4.5e6, 130e3)),
    "metro": ModeFigures(80, 30, 400, 140, 50, 2, Demand(3.5e6, 340e3)),
    "tram": ModeFigures(50, 20, 100, 40, 80, 1.5, Demand(1.2e6, 100e3)),
}


class SupplySystem(NamedTuple):
    """The values assumed for one electrification system."""

    nominal_v: float
    no_load_v: float
    loop_ohm_per_km: complex
    widest_km: float
    rating_step_kw: float

    @property
    def is_ac(self) -> bool:
        return self.loop_ohm_per_km.imag > 0

    def spacing_km(self, demand: Demand) -> float:
        """Solve r I L / 4 + r i L² / 8 = the drop allowed, for a current I at midway and i spread evenly."""
        ohm_per_km = self.loop_ohm_per_km.real + 0.3 * self.loop_ohm_per_km.imag
        volts, drop_v = (1 - _DROP_SHARE) * self.nominal_v, _DROP_SHARE * self.nominal_v
        linear = ohm_per_km * 1.5 * demand.train_w / volts / 4
        square = ohm_per_km * _PEAK_TO_MEAN * demand.mean_w_per_km / volts / 8
        divisor = linear + math.sqrt(linear**2 + 4 * square * drop_v)
        return min(max(2 * drop_v / divisor, _CLOSEST_KM), self.widest_km) if divisor else self.widest_km

    def rating_kw(self, wanted_w: float) -> float:
        """The next standard size."""
        return max(math.ceil(wanted_w / 1e3 / self.rating_step_kw), 1) * self.rating_step_kw


SYSTEMS: dict[SystemName, SupplySystem] = {
    "dc600": SupplySystem(600, 660, 0.03, 1.6, 500),
    "dc750": SupplySystem(750, 820, 0.03, 2.2, 500),
    "dc1500": SupplySystem(1500, 1650, 0.055, 5, 1000),
    "dc3000": SupplySystem(3000, 3300, 0.08, 15, 1000),
    "ac15k": SupplySystem(15_000, 16_500, 0.16 + 0.21j, 30, 5000),
    "ac25k": SupplySystem(25_000, 27_000, 0.17 + 0.42j, 45, 5000),
}


def supply_system(name: SystemName, mode: Mode) -> SupplySystem:
    system = SYSTEMS[name]
    has_light_wire = mode == "tram" and system.nominal_v < 1500
    return system._replace(loop_ohm_per_km=_TRAM_WIRE_OHM_PER_KM) if has_light_wire else system
