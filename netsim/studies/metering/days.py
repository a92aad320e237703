"""Choosing days by weekday or date, as in `sat,sun`, `mon-fri` or `2026-04-03..2026-04-06`."""

import datetime
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

from netsim.errors import Fault, InputError

DaysSource: TypeAlias = str | datetime.date | Iterable[str | datetime.date]
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class Days:
    weekdays: frozenset[int] = frozenset()
    spans: tuple[tuple[datetime.date, datetime.date], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.weekdays or self.spans)

    def __contains__(self, date: datetime.date) -> bool:
        return date.weekday() in self.weekdays or self.has_dated(date)

    def has_dated(self, date: datetime.date) -> bool:
        return any(first <= date <= last for first, last in self.spans)


def read_days(given: DaysSource | None, argument: str) -> Days:
    items = (
        given if isinstance(given, Iterable) and not isinstance(given, str) else [given] * (given is not None)
    )
    weekdays, spans = set[int](), []
    for word in (word.strip().lower() for item in items for word in str(item).split(",")):
        ends = [_weekday(end) for end in word.replace("..", "-").split("-", 1)]
        if min(ends) >= 0:
            weekdays |= {(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)}
        else:
            spans.append(_span(word, argument))
    return Days(frozenset(weekdays), tuple(spans))


def _weekday(word: str) -> int:
    return next((day for day, name in enumerate(_WEEKDAYS) if len(word) > 2 and name.startswith(word)), -1)


def _span(word: str, argument: str) -> tuple[datetime.date, datetime.date]:
    with suppress(ValueError):
        dates = [datetime.datetime.fromisoformat(end).date() for end in word.split("..", 1)]
        return min(dates), max(dates)
    forms = "sat, mon-fri, 2026-04-03 or 2026-04-03..2026-04-06"
    raise InputError(Fault(f"{word!r} names no days; write them as {forms}", where=argument))
