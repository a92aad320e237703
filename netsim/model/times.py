"""Times of day and durations as people write them."""

import datetime
import math
import re
import unicodedata

from netsim.units import DAY_S

_CLOCK = re.compile(r"(\d{1,4})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?)?")
_HOUR = re.compile(r"(\d{1,2})()()\s*([ap])\.?\s?m\.?")
_DAYS = re.compile(r"(\d{1,3}) days?,? (.*)")
_AMOUNTS = re.compile(
    r"(?:(\d+(?:\.\d+)?) ?h(?:ours?|rs?)?)? ?(?:(\d+(?:\.\d+)?) ?min(?:utes?|s)?)? ?"
    r"(?:(\d+(?:\.\d+)?) ?s(?:ec(?:onds?|s)?)?)?"
)


def time_of_day(value: object) -> float:
    """Read ``8:05``, ``08:05:00`` or ``8:05 AM`` as seconds after midnight, which a number is already."""
    seconds = _clock_seconds(value) if isinstance(value, str) else _object_seconds(value)
    if seconds is None or not 0 <= seconds < math.inf:
        raise ValueError(f"{value!r} is not a time; write it as 08:05 or 08:05:30")
    return seconds


def duration(value: object) -> float:
    """Read ``90 s``, ``7.5 min``, ``1 h 30 min`` or ``00:01:30`` as seconds. A number is seconds already."""
    seconds = _written_seconds(value) if isinstance(value, str) else _object_seconds(value)
    if seconds is None or not 0 <= seconds < math.inf:
        raise ValueError(f"{value!r} is not a clear duration; write it as 90 s, 5 min or 00:05:00")
    return seconds


def _object_seconds(value: object) -> float | None:
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    return None


def _clock_seconds(text: str) -> float | None:
    match = _CLOCK.fullmatch(text)
    if match is None:
        text = unicodedata.normalize("NFKC", text).strip().lower()
        if days := _DAYS.fullmatch(text):
            rest = _clock_seconds(days[2]) if "day" not in days[2] else None
            return None if rest is None else int(days[1]) * DAY_S + rest
        match = _CLOCK.fullmatch(text) or _HOUR.fullmatch(text)
        if match is None:
            return None
    hours, minutes, seconds, half = match.groups()
    hour = int(hours)
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half == "p" else 0)
    return hour * 3600 + int(minutes or 0) * 60 + (float(seconds.replace(",", ".")) if seconds else 0.0)


def _written_seconds(text: str) -> float | None:
    text = unicodedata.normalize("NFKC", text).strip().lower()
    if text.count(":") == 2:  # With one colon, 2:30 could be hours or minutes.
        return _clock_seconds(text)
    if text and (match := _AMOUNTS.fullmatch(text)):
        return sum(
            float(part or 0) * unit_s for part, unit_s in zip(match.groups(), (3600, 60, 1), strict=True)
        )
    return None
