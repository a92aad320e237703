"""Everything that can be wrong between the parts of a supply, and between it and the lines."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from netsim.model.base import Problem
from netsim.model.supply import Supply
from netsim.model.supply_checks.equipment import EquipmentCheck
from netsim.model.supply_checks.fixed_loads import fixed_load_checks
from netsim.model.supply_checks.grids import grid_checks
from netsim.model.supply_checks.paths import path_problems
from netsim.model.supply_checks.placed import PlacedSupply
from netsim.model.supply_checks.return_path import return_path_checks
from netsim.model.supply_checks.switchgear import switchgear_checks
from netsim.model.unread import all_of

if TYPE_CHECKING:
    from netsim.model.network import Network


def supply_problems(supply: Supply, network: "Network") -> Iterator[Problem]:
    placed = PlacedSupply(supply, network)
    problems = list(EquipmentCheck(placed).problems())
    for checks in (switchgear_checks, return_path_checks, grid_checks, fixed_load_checks):
        problems += all_of(checks(placed))
    # Paths can be followed only once every part is known to be in its place.
    return iter(problems) if problems or not placed.has_all_sections else all_of([path_problems(placed)])
