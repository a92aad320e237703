"""The year as a meter sees it: days from midnight to midnight, by the clock on the wall."""

import datetime
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netsim.compiled import Ints
from netsim.model.calendar import claims
from netsim.model.tariffs import Occasion
from netsim.model.year import Year
from netsim.units import DAY_S

_QUARTER_S = 900
_DAY = datetime.timedelta(days=1)


class Clock(NamedTuple):
    """For each quarter of an hour that a day really has, what the clocks read as it starts."""

    local_s: tuple[int, ...]
    standard_s: tuple[int, ...]
    """In summer time it starts below zero, in the day before."""

    def times_s(self, interval_s: int, *, is_standard: bool = False) -> Ints:
        """The same for each interval, which divides a quarter of an hour."""
        quarters_s = np.array(self.standard_s if is_standard else self.local_s)
        times_s: Ints = quarters_s[:, None] + np.arange(0, _QUARTER_S, interval_s)
        return times_s.ravel()


_PLAIN_S = tuple(range(0, int(DAY_S), _QUARTER_S))
_PLAIN = Clock(_PLAIN_S, _PLAIN_S)


class MeteredDay(NamedTuple):
    """What decides a day's bill. The trains of the day before may still be running as it starts."""

    today: Occasion
    yesterday: Occasion
    clock: Clock


def metered_days(year: Year) -> dict[MeteredDay, float]:
    """How often each kind of day comes. With no calendar, each follows a day of its own type."""
    if year.calendar is None:
        return {MeteredDay((name, None), (name, None), _PLAIN): days for name, days in year.days.items()}
    dates = claims(year.calendar, year.day_types)
    occasions = [(names[0], date.month) for date, names in dates.items()]
    # The year is a ring, so that the last night is billed in place of the one that opens the year.
    return dict(
        Counter(
            MeteredDay(occasions[index], occasions[index - 1], _clock_on(date, year.calendar.zone))
            for index, date in enumerate(dates)
        )
    )


@lru_cache(maxsize=1024)
def _clock_on(date: datetime.date, zone: datetime.tzinfo) -> Clock:
    start_s, end_s = (
        int(datetime.datetime.combine(day, datetime.time(), zone).timestamp()) for day in (date, date + _DAY)
    )
    # Zones such as Dublin's count winter as the exception, so the lower offset is taken as standard.
    winter = min(
        datetime.datetime(date.year, month, 1, tzinfo=zone).utcoffset() or datetime.timedelta()
        for month in (1, 7)
    )
    midnight_s = int(datetime.datetime.combine(date, datetime.time(), datetime.timezone(winter)).timestamp())
    instants_s = range(start_s, end_s, _QUARTER_S)
    readings = (datetime.datetime.fromtimestamp(instant_s, zone) for instant_s in instants_s)
    return Clock(
        tuple(3600 * reading.hour + 60 * reading.minute for reading in readings),
        tuple(instant_s - midnight_s for instant_s in instants_s),
    )
