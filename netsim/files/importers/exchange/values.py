"""Durations, voltages and names as the exchange formats write them."""

import re
import unicodedata

from netsim.files.cross_checks import folded
from netsim.model.systems import STANDARD_LIMITS, SystemName
from netsim.units import DAY_S, HOUR_S
from netsim.wording import printable

_AMOUNT = r"(?:(\d{{1,12}}(?:[.,]\d+)?){})?"
_DURATION = re.compile(
    "(-?)P(?:0+Y)?(?:0+M)?{}{}(?:T{}{}{})?".format(*(_AMOUNT.format(unit) for unit in "WDHMS")), re.ASCII
)
_UNITS_S = (7 * DAY_S, DAY_S, HOUR_S, 60.0, 1.0)
_VOLTAGE_TOLERANCE = 0.11
_LONGEST_NAME = 120


def duration_s(text: str) -> float | None:
    """An ISO 8601 duration such as PT1M30S, or None if it is not one."""
    if not (match := _DURATION.fullmatch(text.strip())):
        return None
    sign, *amounts = match.groups("0")
    total_s = sum(float(one.replace(",", ".")) * unit for one, unit in zip(amounts, _UNITS_S, strict=True))
    return -total_s if sign else total_s


def system_at(volts: float) -> SystemName | None:
    """The system with about this nominal voltage."""
    misses = {name: abs(volts / limits.nominal_v - 1) for name, limits in STANDARD_LIMITS.items()}
    nearest = min(misses, key=misses.__getitem__)
    return nearest if misses[nearest] <= _VOLTAGE_TOLERANCE else None


def clean_name(text: str) -> str:
    """A name as it reads once it has been written to a table and read again."""
    return " ".join(printable(unicodedata.normalize("NFC", text))[:_LONGEST_NAME].split())


class Names:
    """Hands out names that differ from each other by more than case or spacing."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def take(self, wanted: str, qualifier: str = "") -> str:
        """The name wanted, or else that with the qualifier, or else with a number."""
        name = wanted = clean_name(wanted) or clean_name(qualifier) or "unnamed"
        if folded(name) in self._uses and clean_name(qualifier) not in ("", wanted):
            name = f"{wanted} ({clean_name(qualifier)})"
        while folded(name) in self._uses:
            self._uses[folded(wanted)] += 1
            name = f"{wanted} ({self._uses[folded(wanted)]})"
        self._uses[folded(name)] = 1
        return name
