"""What the tags of a way or a signal mean, as they are written in practice."""

import math
import re
from typing import NamedTuple

from netsim.files.importers.osm.extract import Tags
from netsim.files.importers.survey.assumed import SYSTEMS
from netsim.files.importers.survey.description import Mode
from netsim.model.line import Direction
from netsim.model.systems import SystemName

RAILWAYS = ("rail", "light_rail", "subway", "tram", "narrow_gauge")
OUT_OF_USE = ("disused", "abandoned", "construction", "proposed", "razed")
_KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_PERMILLE_PER_UNIT = {"%": 10.0, "‰": 1.0}
_NUMBER = re.compile(r"\s*([-+]?\d{1,9}(?:[.,]\d{1,9})?)\s*(\S*)\s*")
_DIRECTIONS: dict[str | None, Direction] = {
    **dict.fromkeys(("yes", "true", "1", "forward"), "rising"),
    **dict.fromkeys(("-1", "reverse", "backward"), "falling"),
}
_HIGHEST_DC_V = 4000
_NO_LOAD_RATIO = 1.11
_STOP_MARKER = re.compile("stop_marker|block_marker|blockkennzeichen|ne14")


def is_track(tags: Tags) -> bool:
    is_out_of_use = any(tags.get(key) == "yes" for key in OUT_OF_USE)
    return tags.get("railway") in RAILWAYS and not is_out_of_use and tags.get("area") != "yes"


def _quantity(text: str, per_unit: dict[str, float]) -> float | None:
    match = _NUMBER.fullmatch(text.lower())
    return float(match[1].replace(",", ".")) * per_unit[match[2]] if match and match[2] in per_unit else None


def speed_kmh(text: str) -> float | None:
    """The lowest of a list such as `60;40 mph`, or None if there is no speed in it."""
    speeds = (_quantity(part.partition("@")[0], _KMH_PER_UNIT) for part in re.split("[;|]", text))
    return min((round(kmh, 1) for kmh in speeds if kmh and 1 <= kmh <= 600), default=None)


def limit_kmh(tags: Tags, way: str) -> float | None:
    """The limit `forward` or `backward`. A conditional one counts only where there is no other."""
    keys = (
        f"maxspeed:{way}",
        "maxspeed",
        "maxspeed:passenger",
        f"maxspeed:{way}:conditional",
        "maxspeed:conditional",
    )
    return next((kmh for key in keys if key in tags and (kmh := speed_kmh(tags[key]))), None)


def incline_permille(tags: Tags) -> float | None:
    """None if there is no figure with its unit."""
    permille = _quantity(tags.get("incline", ""), _PERMILLE_PER_UNIT)
    if (degrees := _quantity(tags.get("incline", ""), {"°": 1.0})) is not None and abs(degrees) < 90:
        permille = round(1000 * math.tan(math.radians(degrees)), 1)
    return permille if permille is not None and abs(permille) <= 500 else None


def direction_of(tags: Tags, key: str) -> Direction:
    """`rising` is the way in which it is drawn."""
    return _DIRECTIONS.get(tags.get(key), "both")


def gauges(tags: Tags) -> frozenset[str]:
    return frozenset(re.findall(r"\d{3,4}", tags.get("gauge", "").replace("standard", "1435")))


def is_tunnel(tags: Tags) -> bool:
    return tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("location") == "underground"


def is_bridge(tags: Tags) -> bool:
    return tags.get("bridge", "no") != "no"


def is_service(tags: Tags) -> bool:
    return tags.get("service") in ("yard", "siding", "spur", "crossover")


def mode_of(tags: Tags) -> Mode:
    """Light rail is worked as a tramway, unless it has the supply of a metro."""
    if tags["railway"] == "light_rail":
        supply = supply_of(tags)
        return (
            "metro" if "rail" in tags.get("electrified", "") or (supply and supply.volts > 1000) else "tram"
        )
    return "metro" if tags["railway"] == "subway" else "tram" if tags["railway"] == "tram" else "rail"


def is_wired(tags: Tags) -> bool | None:
    """None if the tags do not say."""
    if "electrified" in tags:
        return tags["electrified"].partition(";")[0].strip() not in ("no", *OUT_OF_USE, "planned")
    return True if supply_of(tags) else None


class TaggedSupply(NamedTuple):
    volts: float
    system: SystemName
    """The nearest that netsim has."""


def supply_of(tags: Tags) -> TaggedSupply | None:
    """The first of a list such as `15000;750`. The voltage tells AC from DC, and is tagged more often."""
    for text in tags.get("voltage", "").split(";"):
        if (volts := _quantity(text, {"": 1.0, "v": 1.0, "kv": 1e3})) and volts >= 100:
            is_ac = volts > _HIGHEST_DC_V
            ratios = {
                name: abs(math.log(volts / one.nominal_v))
                for name, one in SYSTEMS.items()
                if one.is_ac == is_ac
            }
            return TaggedSupply(volts, min(ratios, key=ratios.__getitem__))
    return None


def systems_fed(tags: Tags) -> set[SystemName]:
    """By a substation. Its voltages include the grid's, so beside a DC one, any other is its input."""
    supplies = [
        supply for volts in tags.get("voltage", "").split(";") if (supply := supply_of({"voltage": volts}))
    ]
    direct = {system for volts, system in supplies if not SYSTEMS[system].is_ac}
    return direct or {
        system for volts, system in supplies if 1 <= volts / SYSTEMS[system].nominal_v <= _NO_LOAD_RATIO
    }


def ends_a_block(tags: Tags) -> bool:
    """Whether a signal is a main one. One of no stated kind is taken to be."""
    kinds = {
        kind: value
        for key, value in tags.items()
        if (kind := key.removeprefix("railway:signal:")) != key and ":" not in kind
        if kind not in ("direction", "position", "catenary_mast")
    }
    in_use = {
        kind
        for kind in kinds
        if kinds[kind] != "no" and tags.get(f"railway:signal:{kind}:deactivated") != "yes"
    }
    is_marker = "train_protection" in in_use and _STOP_MARKER.search(kinds["train_protection"].lower())
    return not kinds or bool(in_use & {"main", "combined"} or is_marker)
