"""The verdict table: what a run's supply did, against each limit that the network sets."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsim.model.feeding import Feeding
from netsim.model.network import Network
from netsim.model.supply import Autotransformer, Substation, Supply, VoltageLimits
from netsim.units import clock

WITHIN, OUTSIDE, NOT_CHECKED = "within the limit", "outside the limit", "not checked"

_SOLVER_TOLERANCE = 1e-4
"""A line that refuses all regeneration sits at Umax2 itself, to within this share."""
_RAIL_SHORT_TERM_S, _RAIL_MOMENT_S = 300.0, 1.0
LABELS = {
    "unfinished_trains": "trains that did not finish",
    "min_voltage": "lowest voltage",
    "max_voltage": "highest voltage",
    "time_below_umin1": "longest time below Umin1",
    "time_above_umax1": "longest time above Umax1",
    "zone_mean_useful_voltage": "mean useful voltage",
    "train_mean_useful_voltage": "a train's mean useful voltage",
    "rating": "required rating",
    "feeder_current": "RMS feeder current",
    "section_current": "RMS contact line current",
    "rail_potential": "highest rail potential",
    "time_above_rail_long_term": "longest time above the long-term rail potential",
    "time_above_rail_300s": "longest time above the 300 s rail potential",
}


class Check(NamedTuple):
    """A row of the table. The margin is a share of the limit, and negative outside it."""

    check: str
    where: str
    value: float
    limit: float
    unit: str
    verdict: str
    margin_percent: float
    train: str | None = None
    line: str | None = None
    km: float = math.nan
    time_s: float = math.nan


def at_most(check: str, where: str, value: float, limit: float, unit: str, **place: Any) -> Check:
    return _judged(check, where, value, limit, unit, limit - value, place)


def at_least(check: str, where: str, value: float, limit: float, unit: str, **place: Any) -> Check:
    return _judged(check, where, value, limit, unit, value - limit, place)


def _judged(
    check: str, where: str, value: float, limit: float, unit: str, room: float, place: dict[str, Any]
) -> Check:
    verdict = NOT_CHECKED if math.isnan(room) else WITHIN if room >= 0 else OUTSIDE
    margin_percent = 100 * room / limit if limit else math.nan
    return Check(check, where, float(value), float(limit), unit, verdict, margin_percent, **place)


def checks_table(
    network: Network, tables: Mapping[str, pd.DataFrame], halt: Mapping[str, Any] | None
) -> pd.DataFrame:
    """Judge a run of a network that has a supply. ``halt`` is why it stopped, if it did."""
    supply = network.supply
    assert supply is not None
    limits = {section.name: supply.limits_of(section) for section in supply.sections}
    zones = [zone for zone in _rows(tables["zones"]) if not math.isnan(zone["min_voltage_v"])]
    checks = [
        _completion(tables["trains"], halt),
        *(check for zone in zones for check in _zone_voltages(zone, limits[zone["section"]])),
        *_train_voltages(tables["trains"], zones, limits),
        *_continuous_ratings(network, tables),
        *_currents(supply, tables["feeders"]),
    ]
    if "rail_potential" in tables:
        checks += _rail_potentials(tables["rail_potential"], limits)
    return as_table(map(provisional, checks) if halt else checks)


def provisional(check: Check) -> Check:
    """A run that was cut short can fail a check, but cannot pass one."""
    return check._replace(verdict=NOT_CHECKED) if check.verdict == WITHIN else check


def as_table(checks: Iterable[Check]) -> pd.DataFrame:
    return pd.DataFrame(list(checks), columns=list(Check._fields))


def tally(checks: pd.DataFrame) -> dict[str, int]:
    """What summary.json holds under ``checks``."""
    verdicts = checks["verdict"].tolist()
    names = {"within": WITHIN, "outside": OUTSIDE, "not_checked": NOT_CHECKED}
    return {name: verdicts.count(verdict) for name, verdict in names.items()}


def failures(checks: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows outside their limits: unfinished runs first, then the furthest outside."""
    failed = _rows(checks[checks["verdict"] == OUTSIDE])
    return sorted(failed, key=lambda row: np.nan_to_num(row["margin_percent"], nan=-math.inf))


def describe(row: Mapping[str, Any]) -> str:
    """A row in words."""
    text = f"{LABELS[row['check']]}, {row['where']}: {row['value']:,.0f}"
    if row["limit"]:
        text += f" {row['unit']} against {row['limit']:,.0f} {row['unit']}"
    if not isinstance(row["train"], str):
        return text
    if math.isnan(row["time_s"]):
        return f"{text} ({row['train']})"
    return f"{text} ({row['train']} at km {row['km']:.2f}, {clock(row['time_s'])})"


def rating_bases(network: Network) -> dict[str, tuple[float, str]]:
    """For each substation and autotransformer, the nominal voltage of its rating, and the unit."""
    supply = network.supply
    assert supply is not None
    feeding = Feeding(supply, network.lines)
    sections = {
        row.name: feeding.contacts(row)[0][0] for row in (*supply.substations, *supply.autotransformers)
    }
    return {
        name: (supply.limits_of(section).nominal_v, "kVA" if section.system.startswith("ac") else "kW")
        for name, section in sections.items()
    }


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Like `to_dict("records")`, in a fraction of its time."""
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in table.to_numpy(object).tolist()]


def _completion(trains: pd.DataFrame, halt: Mapping[str, Any] | None) -> Check:
    place = {}
    if halt and halt["trains"]:
        place = {key: halt["trains"][0][key] for key in ("train", "line", "km")} | {"time_s": halt["time_s"]}
    unfinished = len(trains) - int(trains["finished"].sum())
    return at_most("unfinished_trains", "network", unfinished, 0, "trains", **place)


def _zone_voltages(zone: Mapping[str, Any], limits: VoltageLimits) -> Iterator[Check]:
    name, line = zone["section"], zone["line"]
    lowest, highest = (
        {"line": line} | {key: zone[f"{side}_{key}"] for key in ("train", "km", "time_s")}
        for side in ("min", "max")
    )
    highest_v = zone["max_voltage_v"]
    if math.isclose(highest_v, limits.umax2_v, rel_tol=_SOLVER_TOLERANCE):
        highest_v = min(highest_v, limits.umax2_v)
    yield at_least("min_voltage", name, zone["min_voltage_v"], limits.umin2_v, "V", **lowest)
    yield at_most("max_voltage", name, highest_v, limits.umax2_v, "V", **highest)
    yield at_most(
        "time_below_umin1", name, zone["longest_below_umin1_s"], limits.below_umin1_s, "s", line=line
    )
    yield at_most(
        "time_above_umax1", name, zone["longest_above_umax1_s"], limits.above_umax1_s, "s", line=line
    )
    if limits.mean_useful_v is not None:
        mean_v = zone["mean_useful_voltage_v"]
        yield at_least("zone_mean_useful_voltage", name, mean_v, limits.mean_useful_v, "V", line=line)


def _train_voltages(
    trains: pd.DataFrame, zones: list[dict[str, Any]], limits: Mapping[str, VoltageLimits]
) -> Iterator[Check]:
    """The worst train of each system. A train whose voltages fit no one system has no meaningful mean."""
    check = "train_mean_useful_voltage"
    mean_v, low_v, high_v = (trains[f"{kind}_voltage_v"].to_numpy() for kind in ("mean_useful", "min", "max"))
    is_left = ~np.isnan(mean_v)
    for system in dict.fromkeys(zone["system"] for zone in sorted(zones, key=lambda z: z["max_voltage_v"])):
        own = [zone for zone in zones if zone["system"] == system]
        is_on = is_left & (low_v >= min(zone["min_voltage_v"] for zone in own))
        is_on &= high_v <= max(zone["max_voltage_v"] for zone in own)
        is_left &= ~is_on
        limits_v = [limit_v for zone in own if (limit_v := limits[zone["section"]].mean_useful_v)]
        if limits_v and is_on.any():
            worst = int(np.argmin(np.where(is_on, mean_v, np.inf)))
            yield at_least(
                check, system, mean_v[worst], min(limits_v), "V", train=trains["train"].iloc[worst]
            )
    if is_left.any():
        first = trains["train"].iloc[int(np.argmax(is_left))]
        yield at_least(check, "several systems", math.nan, math.nan, "V", train=first)


def _continuous_ratings(network: Network, tables: Mapping[str, pd.DataFrame]) -> Iterator[Check]:
    """The RMS over the whole run. Sizing puts the rating for a duty class in its place."""
    supply = network.supply
    assert supply is not None
    groups: dict[str, Sequence[Substation | Autotransformer]] = {
        "substations": supply.substations,
        "autotransformers": supply.autotransformers,
    }
    if not any(row.rated_kw for rows in groups.values() for row in rows):
        return
    bases = rating_bases(network)
    for name, rows in groups.items():
        for row, rms_a in zip(rows, tables[name]["rms_a"] if rows else (), strict=True):
            if row.rated_kw:
                nominal_v, unit = bases[row.name]
                rms_kw = rms_a * nominal_v / 1000
                yield at_most("rating", row.name, rms_kw, row.rated_kw, unit, line=row.line, km=row.km)


def _currents(supply: Supply, feeders: pd.DataFrame) -> Iterator[Check]:
    """The most loaded feeder of each substation, and the most loaded track of each section."""
    lines = {section.name: section.line for section in supply.sections}
    worst: dict[tuple[str, str], dict[str, Any]] = {}
    for row in _rows(feeders):
        key = f"{row['kind']}_current", row["substation" if row["kind"] == "feeder" else "section"]
        if not math.isnan(row["rated_a"]) and row["rms_a"] >= worst.get(key, row)["rms_a"]:
            worst[key] = row
    for (check, where), row in worst.items():
        yield at_most(
            check, where, row["rms_a"], row["rated_a"], "A", line=lines[row["section"]], km=row["km"]
        )


def _rail_potentials(envelope: pd.DataFrame, limits: Mapping[str, VoltageLimits]) -> Iterator[Check]:
    sections, lines, km = (envelope[name].to_numpy() for name in ("section", "line", "km"))
    touch_v = np.maximum(envelope["highest_v"].to_numpy(), -envelope["lowest_v"].to_numpy())
    long_s, short_s = (envelope[f"longest_above_{name}_s"].to_numpy() for name in ("limit", "300s_limit"))
    for section in dict.fromkeys(sections):
        rows = np.flatnonzero(sections == section)
        # Of places that tie, as all do when the limit is never passed, the one with the highest potential.
        rows = rows[np.argsort(-touch_v[rows], kind="stable")]
        for check, values, limit, unit in (
            ("rail_potential", touch_v, limits[section].rail_1s_v, "V"),
            ("time_above_rail_300s", short_s, _RAIL_MOMENT_S, "s"),
            ("time_above_rail_long_term", long_s, _RAIL_SHORT_TERM_S, "s"),
        ):
            worst = rows[np.argmax(values[rows])]
            yield at_most(check, section, values[worst], limit, unit, line=lines[worst], km=km[worst])
