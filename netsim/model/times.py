"""Times of day as people write them."""

import re

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def time_of_day(value: object) -> float:
    """Read ``8:05`` or ``08:05:00`` as seconds after midnight. A number is such seconds already."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if match := _CLOCK.fullmatch(str(value).strip()):
        return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3] or 0)
    raise ValueError(f"{value!r} is not a time; write it as 08:05 or 08:05:30")
