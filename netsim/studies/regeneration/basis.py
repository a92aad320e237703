"""How the runs of a design make a year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from netsim.model.options import Prices
from netsim.studies.regeneration.lifetime import Worth
from netsim.studies.regeneration.performance import Runs
from netsim.studies.regeneration.savings import saving


class YearlySaving(NamedTuple):
    kwh: float
    percent: float
    peak_kw: float
    co2_t: float | None
    worth: Worth | None


@dataclass(frozen=True)
class Basis:
    """The runs that stand for a year."""

    names: Sequence[str]
    repeats: Sequence[float]
    """How often each comes in a year."""

    def saving(self, before: Runs, after: Runs) -> YearlySaving:
        raise NotImplementedError

    def total(self, amounts: Sequence[float]) -> float:
        return sum(amount * repeats for amount, repeats in zip(amounts, self.repeats, strict=True))

    def mean(self, figures: Sequence[float | None]) -> float:
        """Over the days that have such a figure."""
        pairs = [pair for pair in zip(figures, self.repeats, strict=True) if pair[0] is not None]
        days = sum(repeats for _, repeats in pairs)
        return float(sum(repeats / days * (figure or 0.0) for figure, repeats in pairs)) if days else math.nan


@dataclass(frozen=True)
class RepeatedRun(Basis):
    """One timetable, at flat prices."""

    prices: Prices | None
    co2_kg_per_kwh: float | None

    def saving(self, before: Runs, after: Runs) -> YearlySaving:
        saved = saving(before[0].bill, after[0].bill)
        kwh, peak_kw = self.total([saved.net_kwh]), before[0].peak_demand_kw - after[0].peak_demand_kw
        co2_t = None if self.co2_kg_per_kwh is None else kwh * self.co2_kg_per_kwh / 1000
        prices = self.prices
        worth = prices and Worth(self.total([saved.worth(prices)]), peak_kw * prices.demand_per_kw_year)
        return YearlySaving(kwh, saved.percent, peak_kw, co2_t, worth)
