"""What a sizing chooses to build, and the supply with that built in."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from netsim.errors import captured_warnings
from netsim.model.feeding import FeederKey, Feeding
from netsim.model.scenario import Scenario
from netsim.model.sizing import UNIT_SIZES, SizingSettings
from netsim.model.supply import INSTALLATION_KINDS
from netsim.model.switchgear import Feeder
from netsim.results.tables.checks import rating_bases
from netsim.scenarios.variation import vary
from netsim.studies.sizing.cables import (
    Cables,
    cable_types,
    hottest_air_c,
    length_to_lay_m,
    standard_cables,
)
from netsim.studies.sizing.cases import supply_of
from netsim.studies.sizing.units import Units, impedance_ohm, short_circuit_voltage_of, standard_units

Item = str | FeederKey
"""Rated equipment by its name, or a feeder."""
Capacities = dict[Item, float]
"""In kW or kVA for equipment, and in A for a feeder."""


class Design(NamedTuple):
    units: dict[str, Units]
    cables: dict[FeederKey, Cables]

    @property
    def capacities(self) -> Capacities:
        return {item: chosen.capacity for part in self for item, chosen in part.items()}


class Designer:
    """Chooses units and cables, and builds in those whose impedance follows from the choice."""

    def __init__(self, scenario: Scenario, settings: SizingSettings) -> None:
        self._scenario, self._settings, self._supply = scenario, settings, supply_of(scenario)
        self._bases = rating_bases(scenario.network)
        self.feeders = {one.key: one for one in Feeding(self._supply, scenario.network).feeders}
        voltages = ((row.name, short_circuit_voltage_of(row, settings)) for row in self._supply.rated_by_duty)
        self._voltages = {name: voltage for name, voltage in voltages if voltage}
        lengths_m = ((key, length_to_lay_m(feeder, settings)) for key, feeder in self.feeders.items())
        self._lengths_m = {key: length_m for key, length_m in lengths_m if length_m}

    @property
    def built_in(self) -> list[Item]:
        """The items that take on the impedance and rating of what is chosen."""
        return [*self._voltages, *self._lengths_m]

    def choose(self, needs: Mapping[Item, float]) -> Design:
        types, air_c = cable_types(self._settings), hottest_air_c(self._supply.weather)
        return Design(
            {
                name: standard_units(needs[name], self._settings.unit_sizes_kw or UNIT_SIZES[unit])
                for name, (_, unit) in self._bases.items()
            },
            {key: standard_cables(needs[key], types, air_c) for key in self.feeders},
        )

    def build(self, design: Design) -> Scenario:
        changes: dict[str, Any] = {
            key: [self._equipped(row, design) if row.name in self._voltages else row for row in rows]
            for key in INSTALLATION_KINDS
            if (rows := getattr(self._supply, key))
        }
        if self._lengths_m:
            changes["feeders"] = [
                *self._supply.feeders,
                *(self._laid(key, design) for key in self._lengths_m),
            ]
        with captured_warnings():  # The input has had its own, and what is chosen here is no slip of the pen.
            return vary(self._scenario, {"network.supply": self._supply.replace(**changes)})

    def _equipped(self, row: Any, design: Design) -> Any:
        rated_kw = design.units[row.name].capacity
        ohm = impedance_ohm(row, self._voltages[row.name], rated_kw, self._bases[row.name][0])
        reactance = {"reactance_ohm": _rounded(ohm.imag)} if ohm.imag else {}
        return row.replace(rated_kw=rated_kw, resistance_ohm=_rounded(ohm.real), **reactance)

    def _laid(self, key: FeederKey, design: Design) -> Feeder:
        (substation, section, track), (number, cable, _) = key, design.cables[key]
        place = {"substation": substation, "section": section, "track": track}
        return Feeder.model_validate(
            place | {"cable": cable, "cables": number, "length_m": self._lengths_m[key]}
        )


def _rounded(ohm: float) -> float:
    """To six figures, so that the network which is written stays readable."""
    return float(f"{ohm:.6g}")
