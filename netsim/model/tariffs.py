"""What a utility charges, and what its energy emits, by time of day, day type and month."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from netsim.errors import unknown
from netsim.model.base import Model, Name, Problem
from netsim.model.calendar import Month
from netsim.model.disturbances import TimeOfDay
from netsim.model.times import duration
from netsim.units import DAY_S, HOUR_S, clock
from netsim.wording import first_few

MINUTE_S = 60
DAY_MINUTES = 1440
Price = Annotated[float, Field(ge=-1e9, le=1e9)]
Charge = Annotated[float, Field(ge=0, le=1e15)]
Occasion = tuple[str, int | None]
"""A day type, and a month if there is a calendar."""


class Hours(Model):
    """Some hours of some days. A row that gives none of these four keys holds at all other times."""

    start: TimeOfDay | None = None
    """When it begins; by default at midnight."""
    end: TimeOfDay | None = None
    """When it ends; by default at midnight. It may be before `start`, as in 22:00 to 06:00."""
    day_types: tuple[Name, ...] = ()
    """The day types on which it holds, each from midnight to midnight; by default all."""
    months: tuple[Month, ...] = ()
    """With a `calendar`: the months in which it holds, from 1 to 12; by default all."""

    @property
    def is_fallback(self) -> bool:
        return self.start is None and self.end is None and not self.day_types and not self.months

    def minutes_on(self, occasion: Occasion) -> NDArray[np.bool_]:
        """Whether it holds in each minute of such a day."""
        day_type, month = occasion
        if (self.day_types and day_type not in self.day_types) or (self.months and month not in self.months):
            return np.zeros(DAY_MINUTES, bool)
        start_s = self.start or 0.0
        length_s = ((self.end or 0.0) - start_s) % DAY_S or DAY_S
        return (np.arange(DAY_MINUTES) * MINUTE_S - start_s) % DAY_S < length_s

    def problems(self) -> Iterator[Problem]:
        for key, time_s in (("start", self.start), ("end", self.end)):
            if time_s is not None and time_s % MINUTE_S:
                yield (key,), "must be a whole minute; a band ends when the next begins, as at 06:00"
        if self.start and self.start == self.end:
            yield ("end",), "is the same as start; leave both out for the whole day"
        elif (self.start or 0.0) >= DAY_S:
            yield ("start",), "must be before 24:00; write times after midnight as 00:30"
        elif (self.end or 0.0) > (self.start or 0.0) + DAY_S:
            yield ("end",), "is more than a day after start; correct it"


class Band(Hours):
    """The price of energy in some hours."""

    name: Name = "All times"
    """Its name in the results. Rows may share one."""
    energy_per_kwh: Price
    """The price of energy from the grid."""
    export_per_kwh: Price | None = None
    """What the grid pays for energy fed back; by default `energy_per_kwh`."""


class Intensity(Hours):
    """The CO₂ of the grid's energy in some hours."""

    co2_kg_per_kwh: Annotated[float, Field(ge=0, le=10)]
    """The CO₂ emitted for each kWh. Export counts as import avoided."""


class Demand(Model):
    """A charge on a connection's highest mean import in any window of the clock."""

    per_kw_year: Charge = 0.0
    """The charge for each kW of the year's highest demand."""
    per_kw_month: Charge = 0.0
    """With a `calendar`: the charge for each kW of each month's highest demand."""
    window_s: Annotated[float, BeforeValidator(duration)] = 900.0
    """The averaging window, such as `30 min`. Windows start on the hour, and follow each other."""
    bands: tuple[Name, ...] = ()
    """Only windows that touch these bands of the tariff count; by default all do."""

    def problems(self) -> Iterator[Problem]:
        if not self.window_s or self.window_s % MINUTE_S or HOUR_S % self.window_s:
            fix = "give one such as 10 min, 15 min, 30 min or 1 h"
            yield ("window_s",), f"{self.window_s:g} s is not whole minutes that divide an hour; {fix}"


class Tariff(Model):
    """A contract with a utility."""

    name: Name = "Tariff"
    """The name by which connections choose it."""
    bands: Annotated[tuple[Band, ...], Field(min_length=1, max_length=2000)]
    """The prices. Each minute of the year must be in just one band."""
    demand: Demand = Demand()
    """The demand charge of each connection; by default none."""
    fixed_per_year: Charge = 0.0
    """The standing charge of each connection."""
    clock: Literal["local", "standard"] = "local"
    """With `standard`, the bands keep winter time all year. That needs a `calendar` with a `time_zone`."""

    def problems(self) -> Iterator[Problem]:
        yield from self.band_problems(self.demand)

    def band_problems(self, demand: Demand) -> Iterator[Problem]:
        names = [band.name for band in self.bands]
        yield from (
            (("demand", "bands"), unknown("band", one, names)) for one in demand.bands if one not in names
        )


class Connection(Model):
    """Substations that are billed as one. Their imports add up, and so do their exports."""

    name: Name
    """Its name in the results."""
    substations: tuple[Name, ...] = ()
    """Its substations; by default the one that has its name."""
    tariff: Name | None = None
    """Its tariff; by default the first."""
    demand: Demand | None = None
    """Its demand charge, in place of the whole of the tariff's."""

    @property
    def members(self) -> tuple[str, ...]:
        return self.substations or (self.name,)


def holding(rows: Sequence[Hours], occasion: Occasion) -> NDArray[np.bool_]:
    """For each row, whether it holds in each minute of such a day."""
    holds = np.array([row.minutes_on(occasion) for row in rows])
    is_fallback = np.array([row.is_fallback for row in rows])
    holds[is_fallback] = ~holds[~is_fallback].any(axis=0)
    return holds


def cover_problems(rows: Sequence[Hours], occasions: Sequence[Occasion], what: str) -> Iterator[str]:
    """Name the times for which no row gives ``what``, and those for which several do."""
    found: dict[tuple[tuple[int, ...], str], list[Occasion]] = defaultdict(list)
    for occasion in occasions:
        holds = holding(rows, occasion)
        wrong = np.flatnonzero(holds.sum(axis=0) != 1).tolist()
        minutes_of: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for minute in wrong:
            minutes_of[tuple(np.flatnonzero(holds[:, minute]).tolist())].append(minute)
        for holders, minutes in minutes_of.items():
            found[holders, _spans(minutes)].append(occasion)
    for (holders, times), own in found.items():
        when = f"{times} {_days(own, occasions)}"
        if holders:
            labels = (_label(rows[at], at) for at in holders)
            yield f"{' and '.join(labels)} overlap {when}; shorten one"
        else:
            yield f"a gap has no {what} {when}; cover it, or add a row with no times for all the rest"


def _label(row: Hours, index: int) -> str:
    name = f" ({row.name})" if isinstance(row, Band) and "name" in row.model_fields_set else ""
    return f"row {index + 1}{name}"


def _spans(minutes: Iterable[int]) -> str:
    runs = [[minute for _, minute in run] for _, run in groupby(enumerate(minutes), lambda at: at[1] - at[0])]
    spans = [(run[0], run[-1] + 1) for run in runs]
    if len(spans) > 1 and spans[0][0] == 0 and spans[-1][1] == DAY_MINUTES:
        spans = [*spans[1:-1], (spans[-1][0], spans[0][1])]
    written = [f"from {clock(start * MINUTE_S)[:5]} to {clock(end * MINUTE_S)[:5]}" for start, end in spans]
    return first_few(written, 6)


def _days(own: Sequence[Occasion], every: Sequence[Occasion]) -> str:
    if len(own) == len(every):
        return "on every day"
    names = list(dict.fromkeys(name for name, _ in own))
    days = f"on {first_few([*map(repr, names)], 6)}"
    if len(own) == sum(name in names for name, _ in every):
        return days
    months = sorted({month for _, month in own if month})
    return f"{days} in month{'s' * (len(months) > 1)} {', '.join(map(str, months))}"
