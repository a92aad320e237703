"""The readings of several exports, as each substation's mean power in intervals of one length."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netsim.errors import Fault, FaultList, InputError, unknown
from netsim.files.meters.intervals import Intervals, intervals_of
from netsim.files.meters.layouts import read_export
from netsim.files.meters.stamps import Zones, read_zone, stamp_text
from netsim.files.meters.titles import METER_UNITS
from netsim.files.quantities import Unit, slug
from netsim.files.source import PathLike, Sources
from netsim.units import HOUR_S

SHORTEST_INTERVAL_S = 900
"""Finer readings are added up to this, since real trains do not keep to the minute."""


@dataclass(frozen=True)
class Readings:
    """Mean kW. Rows are the starts of intervals, in seconds on the railway's clock, and NaN is a gap."""

    interval_s: int
    import_kw: pd.DataFrame
    """A column for each metered substation."""
    export_kw: pd.DataFrame
    """A column for each whose meter has a channel for export."""
    net: frozenset[str]
    """Those whose ``import_kw`` has the export taken off, as its title or its negative values show."""


def read_meters(
    files: Iterable[PathLike | pd.DataFrame],
    substations: Sequence[str],
    *,
    names: Mapping[str, str | None] | None = None,
    stamps: str | None = None,
    unit: str | None = None,
    time_zone: str | None = None,
    meter_zone: str | None = None,
    sources: Sources | None = None,
) -> Readings:
    """``names`` gives the substation of each meter that is not named after one, or None to leave it out."""
    faults, names = FaultList(), {str(meter): name for meter, name in (names or {}).items()}
    zones = Zones(
        faults.attempt(read_zone, time_zone, "time_zone"), faults.attempt(read_zone, meter_zone, "meter_zone")
    )
    if meter_zone and not time_zone:
        faults.append(Fault("needs the railway's `time_zone` too", where="meter_zone"))
    if stamps not in (None, "start", "end"):
        faults.append(Fault(f"must be start or end, not {stamps!r}", where="stamps"))
    given_unit = faults.attempt(_unit, unit)
    for home in filter(None, names.values()):
        if _spelt(home, substations) is None:
            faults.append(Fault(unknown("substation", home, substations), where="meter_names"))
    faults.raise_any()

    found: dict[str, list[Intervals]] = defaultdict(list)
    known, met = [*names, *substations], set[str]()
    for file in files:
        export = faults.attempt(
            read_export, file, known, zones, given_unit, {} if sources is None else sources
        )
        if export is None:
            continue
        homes: dict[str, str | None] = {}
        for meter in dict.fromkeys(source.meter for source in export.values):
            if (name := _spelt(written := meter.splitlines()[0], known)) is None:
                fix = f"Give its substation in `meter_names`, as in '{written}={substations[0]}'"
                message = f"{unknown('meter', written, substations).removesuffix('.')}"
                message += f"{'' if message.endswith('?') else '.'} {fix}, or leave it out with '{written}='"
                faults.append(Fault(message, export.file))
            else:
                met.add(name)
                homes[meter] = _spelt(names.get(name, name) or "", substations)
        export.values = {source: rows for source, rows in export.values.items() if homes.get(source.meter)}
        for one in faults.attempt(lambda: list(intervals_of(export, stamps))) or ():  # noqa: B023
            found[str(homes[one.meter])].append(one)
    faults.raise_any()
    if absent := [name for name in names if name not in met]:
        raise InputError(Fault(f"no file has the meter {name!r}", where="meter_names") for name in absent)
    if not found:
        raise InputError(Fault("no substation has a reading; give at least one", where="meters"))
    return _combined({name: found[name] for name in substations if name in found})


def _unit(written: str | None) -> Unit | None:
    if written is not None and slug(str(written)) not in METER_UNITS:
        raise InputError(Fault(f"must be Wh, kWh, MWh, W, kW or MW, not {written!r}", where="unit"))
    return METER_UNITS.get(slug(str(written)))


def _spelt(name: str, known: Collection[str]) -> str | None:
    return name if name in known else next((one for one in known if slug(one) == slug(name) != ""), None)


def _combined(found: Mapping[str, list[Intervals]]) -> Readings:
    interval_s = math.lcm(SHORTEST_INTERVAL_S, *(one.step_s for own in found.values() for one in own))
    imports, exports, net = {}, {}, set()
    for name, own in found.items():
        channels: dict[str, list[pd.Series[float]]] = {"import": [], "export": [], "net": []}
        for meter, channel in dict.fromkeys((slug(one.meter), one.channel) for one in own):
            parts = [one for one in own if (slug(one.meter), one.channel) == (meter, channel)]
            channels[channel].append(_mean_kw(parts, interval_s))
        if not channels["import"] and channels["net"]:
            channels = {"import": channels["net"]}
            net.add(name)
        if not channels["import"]:
            raise InputError(
                Fault(f"{name!r} has only an export channel; give its import too", where="meters")
            )
        # A substation's meters add up, and a gap in one is a gap in all.
        totals = {key: pd.concat(kw, axis=1).sum(axis=1, skipna=False) for key, kw in channels.items() if kw}
        imports[name] = totals["import"]
        if "export" in totals:
            exports[name] = totals["export"]
        elif (totals["import"] < 0).any():
            net.add(name)
    import_kw = pd.DataFrame(imports).sort_index()
    return Readings(interval_s, import_kw, pd.DataFrame(exports).reindex(import_kw.index), frozenset(net))


def _mean_kw(parts: Sequence[Intervals], interval_s: int) -> "pd.Series[float]":
    """One channel, from all files. An interval counts only if it is whole, and energy goes before power."""
    means: dict[bool, list[pd.Series[float]]] = defaultdict(list)
    for one in parts:
        groups = pd.Series(one.kwh).groupby(one.start_s // interval_s * interval_s)
        means[one.is_power].append(
            groups.sum(min_count=interval_s // one.step_s).dropna() * HOUR_S / interval_s
        )
    energy, power = (
        pd.concat(means[key] or [pd.Series(np.empty(0), np.empty(0, int))]) for key in (False, True)
    )
    stamped = pd.concat([energy, power[~power.index.isin(energy.index)]]).groupby(level=0)
    low, high = stamped.min(), stamped.max()
    if len(clashes := low.index[~np.isclose(low, high, rtol=1e-3, atol=0.01)]):
        meter, when = parts[0].meter.splitlines()[0], stamp_text(clashes[0])
        raise InputError(Fault(f"{meter!r} has different readings for {when}; keep one", where="meters"))
    return pd.Series(low, dtype=float)
