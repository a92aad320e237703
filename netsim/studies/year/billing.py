"""The bill for a year, from what the meters read on each type of day."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsim.compiled import Floats, Ints
from netsim.model.tariffs import MINUTE_S, Band, Connection, Demand, Hours, Occasion, holding
from netsim.model.year import Year
from netsim.results.intervals import IntervalEnergy
from netsim.studies.year.days import MeteredDay, metered_days
from netsim.units import DAY_S, HOUR_S

AMOUNTS = ["import_kwh", "export_kwh", "import_cost", "export_income", "co2_t"]
_UNPRICED = (Band(energy_per_kwh=0),)


@dataclass(frozen=True, eq=False)
class YearBill:
    """What a year takes from the grid, costs and emits. Money or CO2 that has no figures is NaN."""

    energy: pd.DataFrame
    """A row for each ``day_type``, ``connection`` and ``band``, with `AMOUNTS` for the whole year."""
    demand: pd.DataFrame
    """A row for each connection: its peak, when that comes, its demand charge and its standing charge."""
    months: pd.DataFrame
    """With a calendar, the peak of each connection in each month."""

    def total(self, amount: str) -> float:
        """The sum of one of `AMOUNTS`."""
        return float(self.energy[amount].sum(skipna=False))

    @property
    def net_kwh(self) -> float:
        return self.total("import_kwh") - self.total("export_kwh")

    @property
    def energy_cost(self) -> float:
        """The cost of import, less the income from export."""
        return self.total("import_cost") - self.total("export_income")

    @property
    def peak_kw(self) -> float:
        """The sum of the connections' peaks, which need not come at the same time."""
        return float(self.demand["peak_kw"].sum())

    @property
    def demand_charge(self) -> float:
        return float(self.demand["demand_charge"].sum(skipna=False))

    @property
    def fixed_charge(self) -> float:
        return float(self.demand["fixed_charge"].sum(skipna=False))

    @property
    def cost(self) -> float:
        """The whole bill."""
        return self.energy_cost + self.demand_charge + self.fixed_charge

    @property
    def co2_t(self) -> float:
        return self.total("co2_t")


def bill_year(
    year: Year, readings: Mapping[str, IntervalEnergy], co2_kg_per_kwh: Mapping[str, float | None]
) -> YearBill:
    """Price the readings of each day type, which were taken at ``year.interval_s``.

    Trains keep to the local clock. So the load of an hour that the clocks skip is left out, and that of an
    hour which they repeat counts twice. ``co2_kg_per_kwh``, by day type, holds if the year has no ``co2``.
    """
    days, interval_s = metered_days(year), year.interval_s
    co2, flat = year.co2, {name: math.nan if kg is None else kg for name, kg in co2_kg_per_kwh.items()}
    co2_rows, co2_kg = _Schedule(co2, interval_s), np.array([row.co2_kg_per_kwh for row in co2])
    intensities = {day: co2_kg[co2_rows.on(day)] if co2 else flat[day.today[0]] for day in days}
    schedules = {one.name: _Schedule(one.bands, interval_s, one.clock == "standard") for one in year.tariffs}
    energy, demand, months = [], [], []
    for connection in connections_of(year, readings):
        tariff = year.tariff_of(connection)
        schedule = schedules[tariff.name] if tariff else _Schedule(_UNPRICED, interval_s)
        terms = connection.demand or (tariff.demand if tariff else Demand())
        account = _Account(tariff.bands if tariff else _UNPRICED, terms, interval_s)
        loads = {name: _by_day(one, connection) for name, one in readings.items()}
        for day, times in days.items():
            account.book(day, times, loads, schedule.on(day), intensities[day])
        energy += [{"connection": connection.name} | row for row in account.energy_rows()]
        months += [{"connection": connection.name} | row for row in account.month_rows()]
        demand.append(
            {"connection": connection.name, "tariff": tariff.name if tariff else ""}
            | account.demand_row()
            | {"fixed_charge": tariff.fixed_per_year if tariff else 0.0}
        )
    bill = YearBill(
        pd.DataFrame(energy)[["day_type", "connection", "band", *AMOUNTS]],
        pd.DataFrame(demand),
        pd.DataFrame(months),
    )
    if not year.tariffs:
        bill.energy[["import_cost", "export_income"]] = math.nan
        bill.demand[["demand_charge", "fixed_charge"]] = math.nan
    return bill


def connections_of(year: Year, readings: Mapping[str, IntervalEnergy]) -> list[Connection]:
    """Those of the year file, and one for each other substation, in the order of the substations."""
    listed = {name: connection for connection in year.connections for name in connection.members}
    names = dict.fromkeys(name for one in readings.values() for name in one.substations)
    return list(dict.fromkeys(listed.get(name) or Connection(name=name) for name in names))


def _by_day(readings: IntervalEnergy, connection: Connection) -> Floats:
    """A connection's kWh, by the day itself or the next, by import or export, and by interval."""
    columns = [index for index, name in enumerate(readings.substations) if name in connection.members]
    per_day = round(DAY_S / readings.interval_s)
    day, interval = np.divmod(readings.first + np.arange(len(readings.import_kwh)), per_day)
    kwh = np.zeros((2, 2, per_day))
    for way, metered_kwh in enumerate((readings.import_kwh, readings.export_kwh)):
        np.add.at(kwh[:, way], (day.clip(0, 1), interval), metered_kwh[:, columns].sum(axis=1))
    return kwh


class _Schedule:
    """Which of some rows holds in each interval of a day."""

    def __init__(self, rows: Sequence[Hours], interval_s: int, is_standard: bool = False) -> None:
        self._rows, self._interval_s, self._is_standard = rows, interval_s, is_standard
        self._by_minute: dict[Occasion, Ints] = {}

    def on(self, day: MeteredDay) -> Ints:
        minutes = day.clock.times_s(self._interval_s, is_standard=self._is_standard) // MINUTE_S
        today, yesterday = self._minutes_of(day.today), self._minutes_of(day.yesterday)
        return np.where(minutes < 0, yesterday.take(minutes, mode="wrap"), today.take(minutes, mode="wrap"))

    def _minutes_of(self, occasion: Occasion) -> Ints:
        if occasion not in self._by_minute:
            self._by_minute[occasion] = holding(self._rows, occasion).argmax(axis=0)
        return self._by_minute[occasion]


class _Peak(NamedTuple):
    kw: float = 0.0
    day_type: str = ""
    start_s: float = math.nan


class _Account:
    """Adds up the days of one connection."""

    def __init__(self, bands: Sequence[Band], terms: Demand, interval_s: int) -> None:
        self._terms, self._interval_s = terms, interval_s
        self._names = list(dict.fromkeys(band.name for band in bands))
        self._name_of_row = np.array([self._names.index(band.name) for band in bands])
        self._buy = np.array([band.energy_per_kwh for band in bands])
        self._sell = np.array(
            [band.energy_per_kwh if band.export_per_kwh is None else band.export_per_kwh for band in bands]
        )
        self._sets_demand = np.array([not terms.bands or band.name in terms.bands for band in bands])
        self._amounts: dict[str, Floats] = defaultdict(lambda: np.zeros((len(self._names), len(AMOUNTS))))
        self._peaks: dict[int | None, _Peak] = defaultdict(_Peak)

    def book(
        self, day: MeteredDay, times: float, loads: Mapping[str, Floats], rows: Ints, co2_kg: Floats | float
    ) -> None:
        """Add a day that comes so many times. Energy goes to the day type whose trains use it."""
        times_s = day.clock.times_s(self._interval_s)
        imported_kwh = np.zeros(len(times_s))
        for later, (day_type, _) in enumerate((day.today, day.yesterday)):
            bought, sold = loads[day_type][later][:, times_s // self._interval_s]
            co2_t = (bought - sold) * co2_kg / 1000
            amounts = np.column_stack(
                [bought, sold, bought * self._buy[rows], sold * self._sell[rows], co2_t]
            )
            np.add.at(self._amounts[day_type], self._name_of_row[rows], times * amounts)
            imported_kwh += bought
        firsts = np.arange(0, len(times_s), round(self._terms.window_s / self._interval_s))
        counts = np.logical_or.reduceat(self._sets_demand[rows], firsts)
        means_kw = np.add.reduceat(imported_kwh, firsts) * counts * HOUR_S / self._terms.window_s
        (day_type, month), highest = day.today, means_kw.argmax()
        if means_kw[highest] > self._peaks[month].kw:
            self._peaks[month] = _Peak(float(means_kw[highest]), day_type, float(times_s[firsts[highest]]))

    def energy_rows(self) -> Iterator[dict[str, Any]]:
        for day_type, amounts in self._amounts.items():
            for name, own in zip(self._names, amounts.tolist(), strict=True):
                yield {"day_type": day_type, "band": name, **dict(zip(AMOUNTS, own, strict=True))}

    def month_rows(self) -> Iterator[dict[str, Any]]:
        yield from ({"month": month} | _peak_columns(peak) for month, peak in self._peaks.items() if month)

    def demand_row(self) -> dict[str, Any]:
        peak = max(self._peaks.values(), key=lambda one: one.kw)
        monthly_kw = sum(one.kw for one in self._peaks.values())
        charge = peak.kw * self._terms.per_kw_year + monthly_kw * self._terms.per_kw_month
        return {"window_s": self._terms.window_s, **_peak_columns(peak), "demand_charge": charge}


def _peak_columns(peak: _Peak) -> dict[str, Any]:
    return {"peak_kw": peak.kw, "peak_day_type": peak.day_type, "peak_start_s": peak.start_s}
