"""Numbers, units and headings as a reader expects them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from netsim.units import clock

BLANK = "–"
_UNITS = {
    **{f"kwh_per_{load}_km": f"kWh/{load}-km" for load in ("train", "seat", "passenger")},
    "kwh_per_100_t_km": "kWh/100 t-km",
    "ohm_per_km": "Ω/km",
    "s_per_km": "S/km",
    "nf_per_km": "nF/km",
    "n_per_ms2": "N/(m/s)²",
    "n_per_ms": "N/(m/s)",
    **{unit.lower().replace("/", "_per_"): unit for unit in ("kWh/km", "t/year", "kWh/year", "MWh/year")},
    "kmh": "km/h",
    "ms2": "m/s²",
    "ohm": "Ω",
    "c": "°C",
    "deg": "°",
    "percent": "%",
    "permille": "‰",
    **{
        unit.lower(): unit
        for unit in ("kWh", "MWh", "kW", "MW", "kVA", "MVA", "Hz", "kV", "kN", "N", "Ah", "A", "V")
    },
    **{unit: unit for unit in ("km", "m", "kg", "t", "years", "min", "s")},
}
"""By the ending of a name. The first that fits is taken."""
_SPELLINGS = {
    **{word.lower(): word for word in ("RMS", "NPV", "Umin1", "Umin2", "Umax1", "Umax2")},
    "rmse": "RMS error",
    "std": "SD",
    "co2": "CO₂",
    "min": "lowest",
    "max": "highest",
    "regen": "regeneration",
}
_TIME_OF_DAY = re.compile(
    r"(.*_)?(arrival|departure|start|end)_s|((min|max|peak|worst)_)?time_s|(planned|departure)_(before|after)_s"
)
SYSTEMS = {
    "dc600": "600 V DC",
    "dc750": "750 V DC",
    "dc1500": "1.5 kV DC",
    "dc3000": "3 kV DC",
    "ac15k": "15 kV AC",
    "ac25k": "25 kV AC",
}


def is_time_of_day(name: str) -> bool:
    return _TIME_OF_DAY.fullmatch(name) is not None


def heading(name: str) -> tuple[str, str]:
    """The words and the unit in a name such as ``peak_kw``."""
    if name == "train_seconds":
        return "Sum of journey times", "s"
    if " " in name or not name.islower():
        return name, ""
    suffix = next((suffix for suffix in _UNITS if f"_{name}".endswith(f"_{suffix}")), "")
    if len(name) == 1 or (suffix == "min" and not re.search(r"[a-z]_min$", name)):
        suffix = ""
    stem = name.removesuffix(suffix).rstrip("_") or {"km": "position", "kmh": "speed"}.get(
        name, "energy" * ("kwh" in name)
    )
    parts = stem.split("_")
    text = " ".join(
        part if index and parts[index - 1].isdigit() else _SPELLINGS.get(part, part)
        for index, part in enumerate(parts)
    )
    return text[:1].upper() + text[1:], "" if is_time_of_day(name) else _UNITS.get(suffix, "")


def axis_title(name: str) -> str:
    text, unit = heading(name)
    return f"{text} ({unit})" if unit else text


def decimals(size: float, digits: int = 3) -> int:
    """How many decimals show a number of this size to so many digits."""
    return min(max(digits - 1 - math.floor(math.log10(size)), 0), 6) if 0 < size < math.inf else 0


def fixed(value: float, places: int) -> str:
    return f"{value:z,.{places}f}".replace("-", "−") if math.isfinite(value) else BLANK


def number(value: float | None, unit: str = "", digits: int = 3) -> str:
    """A number to at least so many digits, joined to its unit by a no-break space."""
    if value is None or not math.isfinite(value):
        return BLANK
    text = fixed(value, decimals(abs(value), digits))
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return f"{text}\N{NO-BREAK SPACE}{unit}" if unit else text


def energy(kwh: float) -> str:
    return number(kwh, "kWh")


def percent(share: float | None, places: int = 0) -> str:
    """A share as a percentage. One below 1 is never rounded up to 100 %."""
    if share is None or not math.isfinite(share):
        return BLANK
    value = min(100 * share, 100 - 10.0**-places) if share < 1 - 1e-9 else 100 * share
    return f"{fixed(value, 0 if value == 100 else places)}\N{NO-BREAK SPACE}%"


def duration(seconds: float) -> str:
    if seconds >= 3600 and seconds % 1800 == 0:
        return number(seconds / 3600, "h")
    return number(seconds / 60, "min") if seconds >= 60 and seconds % 60 == 0 else number(seconds, "s")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (text[-1:] not in ".?")


def listed(names: Sequence[object], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(str, names[:most])) + more


def value_text(name: str, value: Any) -> str:
    """Any value of a summary, with the unit that its key names."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        is_clock = is_time_of_day(name) and math.isfinite(value)
        return clock(float(value)) if is_clock else number(float(value), heading(name)[1])
    if isinstance(value, Mapping):
        return "; ".join(f"{label}: {text}" for label, text in labelled(value)) or BLANK
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ", ".join(value_text(name, item) for item in value) or BLANK
    return BLANK if value is None else str(value)


def labelled(figures: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Nested figures as pairs of label and text. A key with no unit takes its parent's."""
    for key, value in figures.items():
        label, unit = heading(str(key))
        if not isinstance(value, Mapping):
            yield label or unit, value_text(str(key), value)
            continue
        for inner, item in value.items():
            inner_label, inner_unit = heading(str(inner))
            yield f"{label}: {inner_label or inner_unit}", value_text(str(inner if inner_unit else key), item)
