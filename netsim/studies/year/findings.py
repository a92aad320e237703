"""The totals, tables and assumptions of a priced year."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from netsim.results.result import Result, supply_span_s
from netsim.studies.regeneration.savings import no_load_kw
from netsim.studies.year.billing import AMOUNTS, connections_of
from netsim.studies.year.plan import YearPlan
from netsim.studies.year.pricing import PricedYear
from netsim.units import DAY_S, HOUR_S
from netsim.wording import first_few

_ABOUT_ENERGY = (
    "auxiliary_load",
    "empty_train",
    "rotating_mass",
    "substation_efficiency",
    "inverter_limit",
    "outside_temperature",
    "heating_cooling",
    "beyond_heating_cooling",
    "load_profile",
)
"""Those of a run's assumptions that bear on a bill."""
_NOTICED_SHARE = 1e-3


class DayFacts(NamedTuple):
    """What a day's bill leaves out, in kWh."""

    idling_kwh: float
    """The no-load losses of the rest of the day."""
    self_powered_kwh: float
    unreplaced_kwh: float
    """By how much stores end emptier than they began."""

    @classmethod
    def of(cls, run: Result) -> "DayFacts":
        assert run.scenario is not None
        stored_kwh = (
            run.summary["energy_kwh"]["storage_change"] + run.trains["onboard_charge_change_kwh"].sum()
        )
        return cls(
            no_load_kw(run.scenario) * max(DAY_S - supply_span_s(run), 0.0) / HOUR_S,
            float(run.trains["self_powered_kwh"].sum()),
            max(-float(stored_kwh), 0.0),
        )


def totals(plan: YearPlan, priced: PricedYear) -> dict[str, Any]:
    """What summary.json holds under ``year``. A figure that the input does not give is None."""
    bill, days = priced.bill, plan.year.days
    train_km = sum(days[name] * day.summary["train_km"] for name, day in priced.days.items())
    figures = {
        "days": sum(days.values()),
        "interval_s": plan.year.interval_s,
        "train_km": train_km,
        **{name: bill.total(name) for name in AMOUNTS},
        "net_kwh": bill.net_kwh,
        "peak_kw": bill.peak_kw,
        "energy_cost": bill.energy_cost,
        "demand_charge": bill.demand_charge,
        "fixed_charge": bill.fixed_charge,
        "cost": bill.cost,
    }
    known = {name: None if math.isnan(figure) else figure for name, figure in figures.items()}
    return {"currency": plan.year.currency, **known}


def tables(plan: YearPlan, priced: PricedYear) -> dict[str, pd.DataFrame]:
    bill, days = priced.bill, plan.year.days
    by_day = pd.DataFrame(
        {
            "day_type": name,
            "days": days[name],
            "trains": day.summary["trains"]["scheduled"],
            "daily_net_kwh": day.readings.import_kwh.sum() - day.readings.export_kwh.sum(),
            "checks_outside": (day.summary["checks"] or {}).get("outside", 0),
        }
        for name, day in priced.days.items()
    ).merge(_sums(bill.energy, "day_type"))
    connections = _sums(bill.energy, "connection").merge(bill.demand)
    connections["cost"] = (
        connections["energy_cost"] + connections["demand_charge"] + connections["fixed_charge"]
    )
    tariffs = bill.energy.merge(bill.demand[["connection", "tariff"]])
    is_used = (bill.energy["import_kwh"] != 0) | (bill.energy["export_kwh"] != 0)
    return {
        "year_days": by_day,
        "year_connections": connections,
        "year_bands": _sums(tariffs, "tariff", "band"),
        "year_energy": bill.energy[is_used].reset_index(drop=True),
        **({} if bill.months.empty else {"year_months": bill.months}),
        "year_load": pd.concat(_loads(priced), ignore_index=True),
    }


def _sums(energy: pd.DataFrame, *keys: str) -> pd.DataFrame:
    sums = energy.groupby(list(keys), sort=False)[AMOUNTS].sum(min_count=1).reset_index()
    return sums.assign(energy_cost=sums["import_cost"] - sums["export_income"])


def _loads(priced: PricedYear) -> Iterator[pd.DataFrame]:
    for name, (readings, _, _) in priced.days.items():
        powers_kw = {"import_kw": readings.import_kw.sum(axis=1), "export_kw": readings.export_kw.sum(axis=1)}
        yield pd.DataFrame({"day_type": name, "start_s": readings.starts_s, **powers_kw})


def assumptions(plan: YearPlan, priced: PricedYear) -> list[dict[str, str]]:
    """The year's own, and those of its runs."""
    notes = dict.fromkeys(_left_out(plan, priced))
    for note in (note for day in priced.days.values() for note in day.summary["assumptions"]):
        if note["name"] in _ABOUT_ENERGY:
            notes[note["name"], note["message"]] = None
    return [{"name": name, "message": message} for name, message in notes]


def _left_out(plan: YearPlan, priced: PricedYear) -> Iterator[tuple[str, str]]:
    year, days = plan.year, plan.year.days
    by_day = ([days[name] * kwh for kwh in day.kept] for name, day in priced.days.items())
    facts = DayFacts(*map(sum, zip(*by_day, strict=True)))
    if facts.idling_kwh and year.no_load_losses == "while_running":
        yield (
            "no_load_losses",
            f"Substations are taken to be off outside each day's run, which leaves out "
            f"{facts.idling_kwh:,.0f} kWh of no-load losses. If they stay on, give no_load_losses: all_day.",
        )
    if facts.self_powered_kwh:
        yield (
            "self_powered",
            f"Self-powered trains make {facts.self_powered_kwh:,.0f} kWh on board, "
            "whose cost and CO2 are left out.",
        )
    if facts.unreplaced_kwh > _NOTICED_SHARE * priced.bill.total("import_kwh"):
        yield (
            "unreplaced_charge",
            f"Stores end their days {facts.unreplaced_kwh:,.0f} kWh a year emptier than they began, and "
            "refilling them is left out. Start them as they end, or add their charging as a fixed load.",
        )
    if names := _exporting_with_no_price(plan, priced):
        yield (
            "export_price",
            f"Export is assumed to earn the price of import in band {first_few(names, 4)}, so the cost "
            "can come out low. Give export_per_kwh.",
        )


def _exporting_with_no_price(plan: YearPlan, priced: PricedYear) -> list[str]:
    connections = connections_of(plan.year, {name: day.readings for name, day in priced.days.items()})
    unpriced = {
        (connection.name, band.name)
        for connection in connections
        if (tariff := plan.year.tariff_of(connection))
        for band in tariff.bands
        if band.export_per_kwh is None
    }
    exporting = priced.bill.energy.query("export_kwh > 0")
    pairs = zip(exporting["connection"], exporting["band"], strict=True)
    return list(dict.fromkeys(repr(band) for connection, band in pairs if (connection, band) in unpriced))
