"""The lifetime cost and the yearly CO₂ of a way to work the line."""

from dataclasses import dataclass

from netsim.model.electrification import Costs, Diesel
from netsim.studies.economics import present_value
from netsim.studies.electrification.outcomes import Outcome

ASSUMED_CO2_KG_PER_KWH = 0.3
COST_PARTS = ("supply_cost", "battery_cost", "energy_cost", "diesel_upkeep_cost")


@dataclass(frozen=True)
class Valuer:
    costs: Costs
    diesel: Diesel
    repeats_per_year: float
    co2_kg_per_kwh: float

    def figures(self, supply_investment: float, battery_kwh: float, plain: Outcome) -> dict[str, float]:
        """``battery_kwh`` is that of the whole fleet, and ``plain`` the run as timetabled."""
        costs, battery_investment = self.costs, battery_kwh * self.costs.battery_per_kwh
        grid_kwh = plain.grid_kwh * self.repeats_per_year
        litres = plain.engine_kwh * self.repeats_per_year / self.diesel.efficiency / self.diesel.litre_kwh
        upkeep = supply_investment * costs.supply_upkeep_percent / 100
        yearly = (
            self._annuity(supply_investment, costs.supply_life_years) + upkeep,
            self._annuity(battery_investment, costs.battery_life_years),
            grid_kwh * costs.energy_per_kwh + litres * costs.diesel_per_litre,
            plain.engine_km * self.repeats_per_year * costs.diesel_upkeep_per_km,
        )
        parts = [present_value(amount, costs.discount_percent / 100, costs.years) for amount in yearly]
        return {
            "lifetime_cost": sum(parts),
            "co2_t_per_year": (grid_kwh * self.co2_kg_per_kwh + litres * self.diesel.co2_kg_per_litre) / 1000,
            "investment": supply_investment + battery_investment,
            **dict(zip(COST_PARTS, parts, strict=True)),
            "grid_kwh_per_year": grid_kwh,
            "diesel_litres_per_year": litres,
        }

    def _annuity(self, investment: float, life_years: int) -> float:
        """The yearly amount that repays an investment over its life. It counts renewal and what is left."""
        return investment / present_value(1.0, self.costs.discount_percent / 100, life_years)
