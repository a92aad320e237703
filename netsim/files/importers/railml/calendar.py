"""The days on which trains run, and the choice of one."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from netsim.errors import Fault, InputError
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml.document import Document, Element

_DAYS_SEARCHED = 400
_SOME_MONDAY = date(2001, 1, 1).toordinal()
"""Stands in for the start of a timetable that has no dates."""


class Rule(NamedTuple):
    """Days from one to another, as ordinals."""

    first: int | None
    last: int | None
    weekdays: str = "1111111"

    def holds(self, day: int) -> bool:
        return (self.first or day) <= day <= (self.last or day) and self.weekdays[(day - 1) % 7] == "1"


class Period(NamedTuple):
    first: int | None
    mask: str = ""
    """A digit for each day from the first. It overrides the rules."""
    rules: Sequence[Rule] = ()
    exceptions: Sequence[Rule] = ()

    def runs(self, day: int) -> bool:
        if self.mask:
            index = day - (self.first or _SOME_MONDAY)
            return 0 <= index < len(self.mask) and self.mask[index] == "1"
        return any(rule.holds(day) for rule in self.rules) and not any(
            rule.holds(day) for rule in self.exceptions
        )


def read_periods(document: Document) -> dict[str, Period]:
    spans = {one["id"]: one for one in document.root.all("timetable/timetablePeriods/timetablePeriod")}
    periods = {}
    for one in document.root.all("timetable/operatingPeriods/operatingPeriod"):
        span = spans.get(one["timetablePeriodRef"]) or next(iter(spans.values()), one)
        whole = _rule(one, _rule(span, Rule(None, None)))
        rules = [_rule(days, whole) for days in one.all("operatingDay")]
        special = [(days["type"] == "exclude", _rule(days, whole)) for days in one.all("specialService")]
        rules += [rule for is_excluded, rule in special if not is_excluded]
        # The mask counts from the start of the timetable period, unless it is too short for that.
        first, last = _rule(span, whole)[:2]
        mask = _digits(one, "bitMask")
        if (
            whole.first
            and whole.last
            and len(mask) == whole.last - whole.first + 1 != (last or 0) - (first or 0) + 1
        ):
            first = whole.first
        exceptions = [rule for is_excluded, rule in special if is_excluded]
        periods[one["id"]] = Period(first, mask if first or not rules else "", rules or [whole], exceptions)
    for one in document.root.all("timetable/validities/validity"):
        if days := one.first("bitmaskValidity", "periodBitmask"):
            periods[one["id"]] = Period(_ordinal(days, "fromDate"), _digits(days, "bitmask") or "0")
        elif days := one.first("operatingDayValidity", "weekDayPeriod"):
            periods[one["id"]] = Period(None, rules=[Rule(None, None, _weekdays(days, "pattern"))])
    return periods


def choose_day(used: Iterable[Period | None], wanted: date | None, notes: Notes) -> int:
    """The day wanted, or else the first with the most trains. None stands for a train that always runs."""
    listed = list(used)
    by_id: Mapping[int, Period] = {id(period): period for period in listed if period}
    uses = Counter(id(period) for period in listed if period)
    if not by_id:
        if wanted and listed:
            notes.assume(
                "timetable", f"The source gives no days of operation, so every train runs on {wanted}."
            )
        return _SOME_MONDAY
    starts = [period.first for period in by_id.values() if period.first]
    first = min(starts, default=_SOME_MONDAY)

    def trains_on(day: int) -> int:
        return sum(uses[key] for key, period in by_id.items() if period.runs(day))

    busiest = max(range(first, min(first + _DAYS_SEARCHED, date.max.toordinal() + 1)), key=trains_on)
    name = date.fromordinal(busiest).strftime("%A")
    name = f"{name} {date.fromordinal(busiest)}" if starts else f"a {name}"
    if wanted is None:
        notes.assume(
            "timetable", f"The trains are those of the busiest day, {name}; choose another with --date."
        )
        return busiest
    if not trains_on(wanted.toordinal()) and len(listed) == uses.total():
        raise InputError(Fault(f"no train runs on {wanted}; the busiest day is {name}", where="--date"))
    return wanted.toordinal()


def _ordinal(element: Element, attribute: str) -> int | None:
    day = element.day(attribute)
    return day.toordinal() if day else None


def _digits(element: Element, attribute: str) -> str:
    if element[attribute].strip("01"):
        element.fault(f"has a {attribute} with more than 0 and 1 in it; correct it")
    return element[attribute]


def _weekdays(element: Element, attribute: str) -> str:
    code = _digits(element, attribute)
    if code and len(code) != 7:
        element.fault(f"has {attribute}={code[:40]!r}, not 7 digits long; give one for each day from Monday")
    return code if len(code) == 7 else "1111111"


def _rule(element: Element, within: Rule) -> Rule:
    single = _ordinal(element, "singleDate")
    return Rule(
        single or _ordinal(element, "startDate") or within.first,
        single or _ordinal(element, "endDate") or within.last,
        _weekdays(element, "operatingCode"),
    )
