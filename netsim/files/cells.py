"""Reading one cell or value. Each function raises a ValueError that says what is wrong and the fix."""

import datetime
import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from netsim.errors import unknown
from netsim.files.quantities import UNITS, Unit, convert, slug
from netsim.model.times import duration, time_of_day
from netsim.units import DAY_S

DATED_S = 1e9
"""Times with a date count from year 1, so they lie above this, and no others do."""

_FORMULA = re.compile(r"'*(?:[=+\-@]|# )")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_CHAINAGE = re.compile(r"(?:[a-z]{1,2}\.? ?)?(-?)(\d+) ?\+ ?(\d{3})(?:[.,](\d+))?", re.IGNORECASE)
_NUMBER = re.compile(r"([+-]?) ?((?:[.,]?\d)(?:[.,' ]?\d)*+[.,]?)([eE][+-]?\d+)? ?(.*)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_DASHES = str.maketrans("−–‐‑’", "----'")
_DATE_TIME = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)[T ]+(.+?)(?:Z| ?[+-]\d\d:?\d\d| UTC)?")
"""A time zone is dropped: the clock is read as it is written."""
_HOURS = {f"{hour:02d}:": hour * 3600.0 for hour in range(100)}
_MINUTES = {f"{minute:02d}": minute * 60.0 for minute in range(60)}
_SECONDS = {"": 0.0} | {f":{second:02d}": float(second) for second in range(60)}
_EXCEL_MIDNIGHT = datetime.date(1899, 12, 31)
_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0"), False
)


class NumberStyle(NamedTuple):
    """How the numbers of one column are written."""

    wanted: Unit | None = None
    given: Unit | None = None
    """The unit of a bare number. None, where a unit is wanted, means that the header names none."""
    decimal_mark: str = "."
    """Settles 1,234 and 1.234. Empty if nothing does."""


class UnclearError(ValueError):
    """A fault of the whole column, which is reported once."""


def guard_formula(name: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula, or our reader for a comment."""
    return "'" + name if _FORMULA.match(name) else name


def unguard_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    name = str(value).strip()
    if name.isascii() and name.isprintable():
        return name
    name = name.replace("\u200b", "").replace("\xa0", " ").strip("\0").strip()
    name = " ".join(filter(None, map(str.strip, re.split(r"[\t\n\r]", name))))
    if _CONTROL.search(name):
        raise ValueError(f"{name!r} holds a control character; remove it")
    return unicodedata.normalize("NFC", name)


def choice(value: object, choices: Collection[str], kind: str) -> str:
    """Match a keyword in any letter case, with spaces or hyphens for its underscores."""
    word = text(value)
    for candidate in choices:
        if slug(candidate).replace("_", "") == slug(word).replace("_", ""):
            return candidate
    raise ValueError(unknown(kind, word, choices))


def flag(value: object) -> bool:
    if (word := text(value).lower()) not in _FLAGS:
        raise ValueError(f"{value!r} is neither true nor false; write one of the two")
    return _FLAGS[word]


def number(value: object, style: NumberStyle) -> float:
    wanted = style.wanted
    is_clock = isinstance(value, datetime.time | datetime.timedelta) or ":" in str(value)
    if is_clock and wanted and wanted.quantity == "time":
        return convert(duration(value), UNITS["s"], wanted)
    if isinstance(value, int | float) and not isinstance(value, bool):
        amount, unit = float(value) if abs(value) < 1e300 else math.inf, None
    else:
        amount, unit = _written_number(str(value), style)
    if not math.isfinite(amount):
        raise ValueError(f"{value!r} is not a finite number; give a real value")
    if wanted is None:
        return amount
    unit = unit or style.given
    if unit is None:
        raise UnclearError(f"the unit of {value!r} is unclear; put it in the header, as in ({wanted.symbol})")
    return convert(amount, unit, wanted)


def whole_number(value: object, style: NumberStyle) -> int:
    amount = number(value, style)
    if not amount.is_integer():
        raise ValueError(f"{value!r} is not a whole number; round it")
    return int(amount)


def _written_number(written: str, style: NumberStyle) -> tuple[float, Unit | None]:
    plain = unicodedata.normalize("NFKC", written).translate(_DASHES).strip()
    quantity = style.wanted.quantity if style.wanted else None
    if quantity == "length" and (chainage := _CHAINAGE.fullmatch(plain)):
        return float("{}{}.{}{}".format(*chainage.groups(""))), UNITS["km"]
    match = _NUMBER.fullmatch(plain)
    digits = match and _digits(match[2], style.decimal_mark)
    if not match or not digits:
        raise ValueError(f"{written!r} is not a number; write one such as 12.5")
    amount = float(match[1] + digits + (match[3] or ""))
    if not match[4]:
        return amount, None
    if quantity is None and match[4] == "%":
        return float(f"{amount / 100:.14g}"), None
    unit = UNITS.get(slug(match[4])) if match[4][0] not in "-+.,/" else None
    if unit is None or unit.quantity != quantity:
        in_unit = f" in {style.wanted.symbol}" if style.wanted else ""
        raise ValueError(f"{written!r} is not a number{in_unit}; write one such as 12.5")
    return amount, unit


def _digits(written: str, decimal_mark: str) -> str | None:
    """Take out the marks between thousands, and make the decimal mark a point."""
    mark = _own_decimal_mark(written)
    if mark is None:
        if not decimal_mark:
            bare = written.replace(",", "").replace(".", "")
            raise UnclearError(
                f"{written!r} is ambiguous, as its mark may be a decimal or a thousands separator; "
                f"write {bare} or {written.replace(',', '.')}0"
            )
        mark = decimal_mark
    whole, _, fraction = written.partition(mark) if mark else (written, "", "")
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    return f"{whole}.{fraction}" if (whole + fraction).isdecimal() else None


def _own_decimal_mark(written: str) -> str | None:
    """The decimal mark that a number shows by itself: empty if it has none, None if that is unclear."""
    marks = re.findall(r"[.,]", written)
    if not marks or (len(marks) > 1 and len(set(marks)) == 1):
        return ""
    return None if _GROUPED.fullmatch(written) else str(marks[-1])


def decimal_marks(values: Iterable[object]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    matches = (
        _NUMBER.fullmatch(value.strip().translate(_DASHES)) for value in values if isinstance(value, str)
    )
    return {mark for match in matches if match and (mark := _own_decimal_mark(match[2]))}


def usual_times(values: Iterable[object]) -> dict[Any, Any]:
    """Read the cells that are plain HH:MM or HH:MM:SS by look-up, which is far faster than `clock_time`."""
    return {
        value: _HOURS[value[:3]] + _MINUTES[value[3:5]] + _SECONDS[value[5:]]
        for value in values
        if isinstance(value, str) and value[:3] in _HOURS and value[3:5] in _MINUTES and value[5:] in _SECONDS
    }


def clock_time(value: object, style: NumberStyle) -> float:
    """Seconds after midnight, or after the start of year 1 if the cell has a date."""
    if isinstance(value, str) and ":" in value:
        if len(value) > 12 and (dated := _DATE_TIME.fullmatch(value.strip())):
            return _midnight_s(datetime.date(*map(int, dated.groups()[:3]))) + time_of_day(dated[4])
        return time_of_day(value)
    if isinstance(value, datetime.datetime):
        return _midnight_s(value.date()) + round(time_of_day(value.time()), 3)
    if isinstance(value, datetime.date):
        return _midnight_s(value)
    if isinstance(value, datetime.time | datetime.timedelta):
        return round(time_of_day(value), 3)
    try:
        amount = number(value, NumberStyle(decimal_mark=style.decimal_mark))
    except ValueError:
        return time_of_day(value)
    if style.given is not None:
        return time_of_day(convert(amount, style.given, UNITS["s"]))
    raise UnclearError(
        f"{text(value)!r} is not a clear time; write it as 08:05, or add (s) to the header for seconds"
    )


def _midnight_s(date: datetime.date) -> float:
    # Spreadsheets show a time past 24:00 as a date early in 1900.
    return max((date - _EXCEL_MIDNIGHT).days, 0) * DAY_S if date.year <= 1900 else date.toordinal() * DAY_S


def day_fraction(value: object) -> float:
    """Read a time that has lost its format in a spreadsheet, such as 0.336806, as its digits allow."""
    days = number(value, NumberStyle(decimal_mark="," if "," in str(value) else "."))
    seconds = time_of_day(days * DAY_S)
    slack_s = DAY_S * 0.51 * 10.0 ** -max(len(f"{days:.15f}".rstrip("0").partition(".")[2]), 4)
    for grain_s in (60.0, 1.0):
        if abs(round(seconds / grain_s) * grain_s - seconds) <= slack_s:
            return round(seconds / grain_s) * grain_s
    return round(seconds, 3)
