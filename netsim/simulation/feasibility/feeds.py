"""What each section of the supply offers a kind of train: whether it can use it, and up to what current."""

import math
from typing import Any, get_args

from netsim.model.sections import Section
from netsim.model.stock import Stock
from netsim.model.systems import STANDING_CURRENT_A, SystemName, is_ac
from netsim.power.circuit import Circuit
from netsim.traction.physics.sources import NO_SYSTEM

NO_WIRE = -1
_IDEAL: dict[str, Any] = {
    "system": 0,
    "is_ac": False,
    "at_rest_only": False,
    "moving_a": math.inf,
    "standing_a": math.inf,
    "w_per_a": 1.0,
}
_NONE = _IDEAL | {"system": NO_SYSTEM}


class Feeds:
    """Gives the cells of `Feed` rows."""

    def __init__(self, circuit: Circuit | None) -> None:
        self._circuit = circuit
        self._sections: list[int] = circuit.branches["section"].tolist() if circuit else []
        self._no_load_v: dict[str, float] = {}

    def of(self, branch: int, stock: Stock, units: int) -> dict[str, Any]:
        """Only for stock that changes over does it give more than whether there is a wire to use."""
        if branch == NO_WIRE:
            return _NONE
        if (circuit := self._circuit) is None:
            return _IDEAL
        section = circuit.supply.sections[self._sections[branch]]
        if not section.serves(stock.systems, has_own_power=stock.has_own_power):
            return _NONE
        if not stock.changes_over:
            return _IDEAL
        self._no_load_v = self._no_load_v or circuit.feeding.no_load_voltages()
        no_load_v = self._no_load_v.get(section.name) or circuit.supply.limits_of(section).nominal_v
        charging_kw = stock.total_standing_auxiliary_kw + (
            stock.battery.line_charge_kw or 0 if stock.battery else 0
        )
        moving_a, standing_a = _limits_a(section, stock)
        return {
            "system": get_args(SystemName).index(section.system),
            "is_ac": is_ac(section.system),
            "at_rest_only": section.at_rest_only,
            "moving_a": units * moving_a,
            "standing_a": units * standing_a,
            "w_per_a": no_load_v * (stock.power_factor_at(charging_kw) if is_ac(section.system) else 1.0),
        }


def _limits_a(section: Section, stock: Stock) -> tuple[float, float]:
    """Moving, and at rest: the lower of what the train and the section state, or else the standard's."""
    own = next((row for row in stock.charging_limits if row.system == section.system), None)
    stated_a = [limit_a for limit_a in (own and own.standing_a, section.standing_current_a) if limit_a]
    moving_a = (own and own.moving_a) or math.inf
    return moving_a, min(stated_a, default=min(STANDING_CURRENT_A[section.system], moving_a))
