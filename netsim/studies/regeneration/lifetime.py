"""What an option brings and costs year by year, as its stores age and prices rise.

The method is the life-cycle costing of NIST Handbook 135: every sum falls at the end of its year, and what is
left of the last replacement is credited in a straight line.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsim.compiled import Floats
from netsim.model.options import Ageing, Prices

_SUMS = ["energy_saving", "demand_saving", "upkeep", "replacement", "residual_value"]


class Worth(NamedTuple):
    """What an option saves in a year, at the first year's prices."""

    energy: float
    demand: float


class Wear(NamedTuple):
    """How one store ages in its duty."""

    cycles_per_year: float
    life_years: float
    replacement_cost: float

    def replacements(self, years: int) -> int:
        """One that falls due just as the years end is not bought."""
        return max(math.ceil(years / self.life_years) - 1, 0)


def life_years(ageing: Ageing, cycles_per_year: float) -> float:
    """Return the life L, for which 1 / L = cycles a year / cycle life + 1 / calendar life.

    The two kinds of damage add up, as in the Palmgren-Miner rule.
    """
    used_per_year = cycles_per_year / (ageing.cycles or math.inf) + 1 / (ageing.calendar_years or math.inf)
    return 1 / used_per_year if used_per_year > 0 else math.inf


def cash_flows(
    new: Worth, worn: Worth, upkeep_per_year: float, stores: Sequence[Wear], prices: Prices
) -> pd.DataFrame:
    """Return a row for each year. Savings go from ``new`` to ``worn`` with the stores' mean age."""
    year = np.arange(1, prices.years + 1)

    def rise(percent: float) -> Floats:
        return np.asarray((1 + percent / 100) ** (year - 1.0))

    age = np.mean([_mean_age(store, prices.years) for store in stores], axis=0) if stores else 0.0
    replacement, residual_value = np.zeros(prices.years), np.zeros(prices.years)
    for store in stores:
        if count := store.replacements(prices.years):
            cost = store.replacement_cost * rise(prices.replacement_escalation_percent)
            bought = np.diff(np.minimum(np.floor(np.arange(prices.years + 1) / store.life_years), count))
            replacement += bought * cost
            residual_value[-1] += (count + 1 - prices.years / store.life_years) * cost[bought > 0][-1]
    energy, demand = (first + (last - first) * age for first, last in zip(new, worn, strict=True))
    sums = (
        energy * rise(prices.energy_escalation_percent),
        demand * rise(prices.demand_escalation_percent),
        0.0 - upkeep_per_year * rise(prices.upkeep_escalation_percent),
        0.0 - replacement,
        residual_value,
    )
    net = np.sum(sums, axis=0)
    discount = (1 + prices.discount_percent / 100) ** -year.astype(float)
    columns = dict(zip(_SUMS, sums, strict=True))
    return pd.DataFrame({"year": year, **columns, "net": net, "discount_factor": discount})


def _mean_age(store: Wear, years: int) -> Floats:
    """The mean share of its life that the store in service has used, in each year."""
    if math.isinf(store.life_years):
        return np.zeros(years)
    lives, share = np.divmod(np.arange(years + 1) / store.life_years, 1.0)
    return np.asarray(np.diff(store.life_years * (lives + share**2) / 2))


def discounted(flows: pd.DataFrame, *columns: str) -> float:
    return float(sum(flows[column].to_numpy() @ flows["discount_factor"].to_numpy() for column in columns))


def lasting_payback_years(investment: float, flows: pd.DataFrame) -> float:
    """Return the time from which the undiscounted balance stays repaid; infinite if it ends in debt."""
    net = flows["net"].to_numpy()
    balance = np.concatenate([[0.0], np.cumsum(net)]) - investment
    if not balance[-1] > 0:
        return math.inf
    in_debt = np.flatnonzero(balance < 0)
    return float(in_debt[-1] - balance[in_debt[-1]] / net[in_debt[-1]]) if len(in_debt) else 0.0
