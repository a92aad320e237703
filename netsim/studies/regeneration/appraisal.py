"""Sets what a design saves, costs and harms against the railway as it is."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from netsim.model.options import Option, Options, Prices
from netsim.results.tables import checks
from netsim.studies.economics import payback_years, present_value
from netsim.studies.regeneration.basis import Basis
from netsim.studies.regeneration.lifetime import Wear, Worth, cash_flows, discounted, lasting_payback_years
from netsim.studies.regeneration.performance import Performance, Row, Runs
from netsim.studies.regeneration.savings import saving
from netsim.wording import count

_NOTICED_MEAN_S, _NOTICED_WORST_S = 0.5, 5.0
_NOTICED_MARGIN_PERCENT = 1.0
_MOST_CHECKS_NAMED = 2


class Outcome(NamedTuple):
    """What came of a design."""

    new: Runs
    worn: Runs
    """With its stores at the end of their life. The same runs, if they lose no capacity."""
    equipment_cost: float
    stores: Sequence[Wear]
    """Those that age."""
    tuned: Collection[str]
    """The stores that may stand idle on purpose."""


class Appraisal(NamedTuple):
    row: Row
    harm: int
    """0 if it keeps the limits that the base runs kept, 1 if it does not, and 2 if a run stops."""
    cash_flows: pd.DataFrame | None


@dataclass(frozen=True)
class Appraiser:
    """Values the runs with an option against the base runs."""

    basis: Basis
    options: Options
    is_itemised: bool
    """Whether sums are also given by kind and by year."""

    def appraise(self, option: Option, outcome: Outcome) -> Appraisal:
        """A run that stopped has done less work, so the option's figures are then blank."""
        new = self.basis.saving(outcome.new)
        worn = new if outcome.worn is outcome.new else self.basis.saving(outcome.worn)
        row = {"saving_kwh_per_year": new.kwh, "saving_percent": new.percent}
        row["peak_demand_saving_kw"] = new.peak_kw
        if new.co2_t is not None:
            row["co2_saving_t_per_year"] = new.co2_t
        flows = None
        if (prices := self.options.prices) and new.worth and worn.worth:
            flows = cash_flows(new.worth, worn.worth, option.upkeep_per_year, outcome.stores, prices)
            row |= self._money(option, outcome, new.worth, flows, prices)
        if outcome.stores:
            shortest = min(outcome.stores, key=lambda store: (store.life_years, -store.cycles_per_year))
            row["cycles_per_year"] = shortest.cycles_per_year
            row["life_years"] = _blank_if_never(shortest.life_years)
            row |= {"worn_saving_kwh_per_year": worn.kwh, "worn_peak_demand_saving_kw": worn.peak_kw}
        row |= self._effects(outcome.new)
        if stopped := self._by_day(
            outcome, lambda _, run: [f"the run stops: {run.stopped}"] * bool(run.stopped)
        ):
            return Appraisal({"caveats": stopped[0]} | dict.fromkeys(row, math.nan), 2, None)
        caveats = self._by_day(outcome, lambda base, run: _caveats(base, run, outcome.tuned))
        harm = int(bool(self._by_day(outcome, _broken_checks)))
        return Appraisal({"caveats": "; ".join(caveats)} | row, harm, flows)

    def _money(
        self, option: Option, outcome: Outcome, worth: Worth, flows: pd.DataFrame, prices: Prices
    ) -> Row:
        yearly = worth.energy + worth.demand - option.upkeep_per_year
        investment = outcome.equipment_cost + (option.cost or 0.0) if option.is_costed else math.nan
        if outcome.stores or prices.escalates:
            savings = discounted(flows, "energy_saving", "demand_saving", "upkeep")
            payback = lasting_payback_years(investment, flows)
        else:
            savings = present_value(yearly, prices.discount_percent / 100, prices.years)
            payback = payback_years(investment, yearly)
        replacements = 0.0 - discounted(flows, "replacement", "residual_value")
        row = {"saving_per_year": yearly, "savings_present_value": savings, "investment": investment}
        row["payback_years"] = _blank_if_never(payback)
        row["net_present_value"] = savings - investment - replacements
        if self.is_itemised:
            row["demand_saving_per_year"] = worth.demand
        if outcome.stores:
            row["replacements"] = max(store.replacements(prices.years) for store in outcome.stores)
            row["replacements_present_value"] = replacements if option.is_costed else math.nan
        return row

    def _effects(self, runs: Runs) -> Row:
        """Figures of one run, or of the year's mean day."""
        mean, pairs = self.basis.mean, list(zip(self.basis.base, runs, strict=True))
        saved = [saving(base.bill, run.bill) for base, run in pairs]
        row = {
            "saving_kwh": mean([day.net_kwh for day in saved]),
            "charge_debit_kwh": mean([day.charge_debit_kwh for day in saved]),
            "standby_debit_kwh": mean([day.standby_debit_kwh for day in saved]),
            "receptivity": mean([run.receptivity for run in runs]),
            "min_voltage_v": float(pd.Series([run.min_voltage_v for run in runs]).min()),
            "journey_change_s": mean([(run.run_times_s - base.run_times_s).mean() for base, run in pairs]),
        }
        if any(base.bill.self_powered_kwh for base in self.basis.base):
            row["self_powered_saving_kwh"] = mean([day.self_powered_kwh for day in saved])
        return row

    def _by_day(
        self, outcome: Outcome, remarks: Callable[[Performance, Performance], Iterable[str]]
    ) -> list[str]:
        """The remarks on each run, with where they hold unless that is everywhere."""
        days: dict[tuple[str, bool], list[str]] = defaultdict(list)
        for name, base, new, worn in zip(
            self.basis.names, self.basis.base, outcome.new, outcome.worn, strict=True
        ):
            of_new = list(remarks(base, new))
            # Wear adds only what is graver: a stop, or limits that break.
            is_worse = (worn.stopped and not new.stopped) or (
                any(_broken_checks(base, worn)) and not any(_broken_checks(base, new))
            )
            for text in dict.fromkeys([*of_new, *(remarks(base, worn) if is_worse else ())]):
                days[text, text not in of_new].append(name)
        return [
            ("" if len(names) == len(self.basis.base) else f"on {', '.join(names)}, ")
            + "once worn, " * is_worn
            + text
            for (text, is_worn), names in days.items()
        ]


def _blank_if_never(years: float) -> float:
    return years if math.isfinite(years) else math.nan


def _broken_checks(base: Performance, run: Performance) -> Iterator[str]:
    """Say which limits it breaks that the base run kept, or breaks by more."""
    for key, check in run.failed_checks.items():
        before = base.failed_checks.get(key)
        if before is None:
            yield f"breaks a limit ({checks.describe(check)})"
        elif check["margin_percent"] < before["margin_percent"] - _NOTICED_MARGIN_PERCENT:
            yield f"worsens a broken limit ({checks.describe(check)})"


def _caveats(base: Performance, run: Performance, tuned: Collection[str]) -> Iterator[str]:
    longer_s = run.run_times_s - base.run_times_s
    if longer_s.mean() >= _NOTICED_MEAN_S:
        yield f"journeys take {longer_s.mean():,.1f} s longer on average, up to {longer_s.max():,.1f} s"
    elif longer_s.max() >= _NOTICED_WORST_S:
        yield f"some journeys take up to {longer_s.max():,.0f} s longer"
    if run.mean_delay_s - base.mean_delay_s >= _NOTICED_MEAN_S:
        yield f"mean delay rises from {base.mean_delay_s:,.1f} to {run.mean_delay_s:,.1f} s"
    if idle := [store for name, store in run.idle_stores.items() if name not in {*base.idle_stores, *tuned}]:
        better = idle[0].better
        advice = better and f" (try discharge_v: {better.discharge_v:g}, charge_v: {better.charge_v:g})"
        yield f"thresholds keep {count(len(idle), 'store')} mostly idle{advice or ''}"
    broken = list(_broken_checks(base, run))
    yield from broken[:_MOST_CHECKS_NAMED]
    if len(broken) > _MOST_CHECKS_NAMED:
        yield f"and {len(broken) - _MOST_CHECKS_NAMED} more"
