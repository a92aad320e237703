"""A starter supply: substations spaced by voltage drop and rated by the peak hour's load."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, compress, pairwise
from typing import NamedTuple

import numpy as np

from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.layout import StationLink
from netsim.files.importers.gtfs.patterns import Hop, hops_along
from netsim.model.line import Line
from netsim.model.supply import ParallelingPost, Section, Substation, Supply, SystemName, Tie

_DROP_SHARE = 0.15
"""Of the nominal voltage, along the line, that the spacing allows."""
_REGULATION = 0.06
"""The drop inside a substation at its rating, as a share of the nominal voltage."""
_PEAK_TO_MEAN = 2.5
_END_SPACINGS = 0.2
"""How far a substation may stand from a dead end, which it alone feeds."""
_CLOSEST_KM = 0.3
_TIE_OHM = 0.001


class SupplySystem(NamedTuple):
    """The values assumed for one electrification system."""

    nominal_v: float
    no_load_v: float
    loop_ohm_per_km: complex
    widest_km: float
    rating_step_kw: float

    @property
    def is_ac(self) -> bool:
        return self.loop_ohm_per_km.imag > 0


SYSTEMS: dict[SystemName, SupplySystem] = {
    "dc600": SupplySystem(600, 660, 0.03, 1.6, 500),
    "dc750": SupplySystem(750, 820, 0.03, 2.2, 500),
    "dc1500": SupplySystem(1500, 1650, 0.055, 5, 1000),
    "dc3000": SupplySystem(3000, 3300, 0.08, 15, 1000),
    "ac15k": SupplySystem(15_000, 16_500, 0.16 + 0.21j, 30, 5000),
    "ac25k": SupplySystem(25_000, 27_000, 0.17 + 0.42j, 45, 5000),
}
_TRAM_WIRE_OHM_PER_KM = 0.08
"""Below 1500 V, other modes are given a conductor rail."""


class _Demand(NamedTuple):
    """The electrical demand of one link."""

    train_w: float
    mean_w_per_km: float
    """On each track, over the peak hour."""


def starter_supply(
    lines: Sequence[Line], links: Mapping[Hop, StationLink], system: SystemName | None
) -> Supply:
    """A section for each line, tied to those that it meets. With no ``system``, a mode has its usual one."""
    planner = _Planner()
    for line in lines:
        own = [links[hop] for hop in hops_along(station.name for station in line.stations)]
        planner.feed(line, own, system or own[0].mode.system)
    lists = {"paralleling_posts": planner.posts, "ties": planner.ties}
    given = {key: rows for key, rows in lists.items() if rows}
    return Supply.model_validate({"sections": planner.sections, "substations": planner.substations} | given)


class _Planner:
    """Feeds one line after another. Distance is counted in spacings, which shorten as the load rises."""

    def __init__(self) -> None:
        self.sections: list[Section] = []
        self.substations: list[Substation] = []
        self.posts: list[ParallelingPost] = []
        self.ties: list[Tie] = []
        self._first_row: dict[str, tuple[str, float]] = {}
        self._spacings_to_feed: dict[str, float] = {}

    def feed(self, line: Line, links: Sequence[StationLink], name: SystemName) -> None:
        system = SYSTEMS[name]
        if links[0].mode.name == "tram" and system.nominal_v < 1500:
            system = system._replace(loop_ohm_per_km=_TRAM_WIRE_OHM_PER_KM)
        self._add_section(line, name, system)
        demands = [_demand(link) for link in links]
        kms = [station.km for station in line.stations]
        steps = (
            (end - start) / _spacing_km(system, demand)
            for (start, end), demand in zip(pairwise(kms), demands, strict=True)
        )
        along = np.array([0.0, *accumulate(steps)])
        sites = self._sites(line, along)
        site_kms = np.interp(sites, along, kms).round(2).clip(line.from_km, line.to_km).tolist()
        for site, km in zip(sites, site_kms, strict=True):
            near = compress(demands, (along[:-1] < site + 1) & (along[1:] > site - 1))
            self._add_substation(line, km, system, max(_rating_kw(system, demand) for demand in near))
        if system.is_ac:
            middles = (round((one + other) / 2, 2) for one, other in pairwise(site_kms))
            post_kms = sorted({line.from_km, *middles, line.to_km}.difference(site_kms))
            self.posts += [ParallelingPost(line=line.name, km=km) for km in post_kms]
        self._join(line, along, sites)

    def _add_section(self, line: Line, name: SystemName, system: SupplySystem) -> None:
        section = Section(
            name=line.name,
            line=line.name,
            from_km=line.from_km,
            to_km=line.to_km,
            system=name,
            resistance_ohm_per_km=system.loop_ohm_per_km.real,
        )
        self.sections.append(
            section.replace(reactance_ohm_per_km=system.loop_ohm_per_km.imag) if system.is_ac else section
        )

    def _sites(self, line: Line, along: Array) -> list[float]:
        """Even places for substations between the nearest ones beyond the line's two ends."""
        known = [self._spacings_to_feed.get(line.stations[end].name) for end in (0, -1)]
        free = 1 - _END_SPACINGS
        before, after = (free if spacings is None else min(spacings, free) for spacings in known)
        span = before + along[-1] + after
        gaps = math.ceil(span)
        sites = (np.arange(1, gaps) * span / gaps - before).clip(0, along[-1])
        return sorted(set(sites.tolist()))

    def _add_substation(self, line: Line, km: float, system: SupplySystem, rated_kw: float) -> None:
        nearest = min(line.stations, key=lambda station: abs(station.km - km))
        impedance_ohm = _REGULATION * system.nominal_v**2 / (1e3 * rated_kw)
        substation = Substation(
            name=f"S{len(self.substations) + 1} {nearest.name}",
            line=line.name,
            km=km,
            kind="transformer" if system.is_ac else "rectifier",
            no_load_v=system.no_load_v,
            resistance_ohm=_rounded(impedance_ohm / 8 if system.is_ac else impedance_ohm),
            efficiency=0.99 if system.is_ac else 0.98,
            rated_kw=rated_kw,
        )
        self.substations.append(
            substation.replace(reactance_ohm=_rounded(1.5 * impedance_ohm)) if system.is_ac else substation
        )

    def _join(self, line: Line, along: Array, sites: Sequence[float]) -> None:
        """Tie the line to the sections that it meets, and note how far each station is from a substation."""
        feeds = [(site, 0.0) for site in sites]
        feeds += [
            (along[end], self._spacings_to_feed.get(line.stations[end].name, math.inf)) for end in (0, -1)
        ]
        for station, at in zip(line.stations, along, strict=True):
            spacings = min(abs(at - start) + beyond for start, beyond in feeds)
            known = self._spacings_to_feed.get(station.name, math.inf)
            self._spacings_to_feed[station.name] = min(known, spacings)
            section, km = self._first_row.setdefault(station.name, (line.name, station.km))
            if (section, km) != (line.name, station.km):
                ends = {"from_section": section, "from_km": km, "to_section": line.name, "to_km": station.km}
                name = f"T{len(self.ties) + 1} {station.name}"
                self.ties.append(Tie.model_validate({"name": name, "resistance_ohm": _TIE_OHM} | ends))


def _demand(link: StationLink) -> _Demand:
    wh_per_km = max(formation.wh_per_km for formation in link.formations)
    return _Demand(max(formation.peak_w for formation in link.formations), wh_per_km * link.per_hour)


def _spacing_km(system: SupplySystem, demand: _Demand) -> float:
    """Solve r I L / 4 + r i L² / 8 = the drop allowed, for a current I at midway and i spread evenly."""
    ohm_per_km = system.loop_ohm_per_km.real + 0.3 * system.loop_ohm_per_km.imag
    volts = (1 - _DROP_SHARE) * system.nominal_v
    linear = ohm_per_km * 1.5 * demand.train_w / volts / 4
    square = ohm_per_km * _PEAK_TO_MEAN * demand.mean_w_per_km / volts / 8
    gap_km = (math.sqrt(linear**2 + 4 * square * _DROP_SHARE * system.nominal_v) - linear) / (2 * square)
    return min(max(gap_km, _CLOSEST_KM), system.widest_km)


def _rating_kw(system: SupplySystem, demand: _Demand) -> float:
    mean_w = 2 * demand.mean_w_per_km * _spacing_km(system, demand)
    wanted_kw = (demand.train_w + mean_w) / 1e3
    return math.ceil(wanted_kw / system.rating_step_kw) * system.rating_step_kw


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
