"""The tables of a report that give the supply as it was entered."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd

from netsim.model.base import Model
from netsim.model.feeding import Feeding
from netsim.model.network import Network
from netsim.model.supply import Supply
from netsim.report.parts import Listing
from netsim.report.tables import pick, with_rating_unit, without, without_empty
from netsim.report.words import SYSTEMS, value_text
from netsim.units import clock
from netsim.wording import count

_SECTION_KEYS = (
    *("name", "line", "track", "group", "from_km", "to_km", "system", "frequency_hz"),
    *("resistance_ohm_per_km", "reactance_ohm_per_km", "contact_ohm_per_km", "rail_ohm_per_km", "preset"),
    *("mutual_resistance_ohm_per_km", "mutual_reactance_ohm_per_km", "leakage_s_per_km", "rated_a"),
)
_SOURCE_KEYS = (
    *("name", "line", "km", "kind", "no_load_v", "resistance_ohm", "reactance_ohm", "efficiency"),
    *("inverter_v", "inverter_kw", "rated_kw", "duty", "in_service"),
)


def supply_listings(network: Network, supply: Supply) -> Iterator[Listing]:
    sections = pick(_table(supply.sections).replace({"system": SYSTEMS}), *_SECTION_KEYS)
    unless_zero = (key for key in _SECTION_KEYS if key.startswith(("mutual", "reactance")))
    yield Listing("Supply sections", without_empty(sections, *unless_zero))
    sources = without_empty(pick(_table(supply.substations), *_SOURCE_KEYS), "reactance_ohm")
    yield Listing("Substation data", with_rating_unit(sources, supply))
    for title, rows in (
        ("Further substation data", _further_source_keys(supply)),
        ("Feeder data", _feeders(Feeding(supply, network))),
        ("Wires and rails", _wires(supply)),
        ("Grid connections", _table(supply.grids)),
        ("Store data", _table(supply.storage)),
        ("Autotransformer data", _table(supply.autotransformers)),
        ("Feeder transformer data", _table(supply.feeder_transformers)),
        ("Feeder lines", _table(supply.feeder_lines)),
        ("Paralleling posts", _table(supply.paralleling_posts)),
        ("Ties", _table(supply.ties)),
        ("Isolators", _table(supply.isolators)),
        ("Boosters", _table(supply.boosters)),
        ("Voltage limiter data", _table(supply.voltage_limiters)),
        ("Fixed load data", _loads(supply)),
        ("Weather", _weather(supply)),
    ):
        yield Listing(title, with_rating_unit(rows, supply), is_open=False)
    yield _limits(supply)


def _table(rows: Iterable[Model]) -> pd.DataFrame:
    return pd.DataFrame([row.model_dump() for row in rows])


def _further_source_keys(supply: Supply) -> pd.DataFrame:
    given = (
        (row.name, row.model_dump(exclude_unset=True, exclude=set(_SOURCE_KEYS)))
        for row in supply.substations
    )
    return pd.DataFrame([{"name": name, **keys} for name, keys in given if keys])


def _feeders(feeding: Feeding) -> pd.DataFrame:
    """Those that a row of `feeders` applies to, with the values that result."""
    rows = [
        {
            "breaker": one.name,
            **dict(zip(("substation", "section", "track"), one.key, strict=True)),
            "cable": one.cable and f"{one.cables} × {one.cable.name}",
            "length_m": one.length_m,
            "resistance_ohm": one.impedance_ohm.real,
            "reactance_ohm": one.impedance_ohm.imag,
            "rated_a": one.rated_a,
            "closed": one.closed,
        }
        for one in feeding.feeders
        if one.is_listed
    ]
    return without_empty(pd.DataFrame(rows), "reactance_ohm")


def _wires(supply: Supply) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "section": section.name,
            "role": wire.role.replace("_", " "),
            "type": wire.type.name,
            "count": len(wire.places_m),
            "offset_m": sum(wire.places_m).real / len(wire.places_m),
            "height_m": wire.places_m[0].imag,
            "wear_percent": 100 * wire.wear,
            "resistance_ohm_per_km": wire.type.resistance_ohm_per_km,
        }
        for section in supply.sections
        for wire in section.known_wires
    )


def _loads(supply: Supply) -> pd.DataFrame:
    return pd.DataFrame(
        load.model_dump(include={"name", "line", "km", "track", "power_kw", "stock", "power_factor"})
        | {"units": load.units if load.stock else None, "start_s": load.start, "end_s": load.end}
        | {"profile": ", ".join(f"{row.percent:g} % from {clock(row.time)}" for row in load.profile) or None}
        for load in supply.loads
    )


def _weather(supply: Supply) -> pd.DataFrame:
    weather = supply.weather
    if not (any(row.known_wires for row in supply.sections) or any(row.cable for row in supply.feeders)):
        return pd.DataFrame()
    starts_s = [row.start for row in weather.changes] or [0.0]
    rows = pd.DataFrame({"start_s": start_s, **weather.at(start_s)._asdict()} for start_s in starts_s)
    names = {"wind_ms": "Wind (m/s)", "wind_angle_deg": "Wind angle (°)", "sun_w_per_m2": "Sun (W/m²)"}
    return (rows if weather.changes else without(rows, "start_s")).rename(columns=names)


def _limits(supply: Supply) -> Listing:
    groups: dict[tuple[str, Any], list[str]] = {}
    for row in supply.sections:
        groups.setdefault((SYSTEMS[row.system], supply.limits_of(row)), []).append(row.name)
    limits = pd.DataFrame(
        {
            "system": system,
            "sections": value_text("", names) if len(names) < 4 else count(len(names), "section"),
        }
        | asdict(own)
        for (system, own), names in groups.items()
    )
    voltages = ("umin2_v", "umin1_v", "knee_v", "nominal_v", "umax1_v", "umax2_v", "mean_useful_v")
    return Listing("Voltage limits", pick(limits, "system", "sections", *voltages))
