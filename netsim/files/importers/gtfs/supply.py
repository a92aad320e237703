"""A starter supply: substations spaced by voltage drop and rated by the peak hour's load."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, compress, pairwise

import numpy as np

from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.layout import StationLink
from netsim.files.importers.gtfs.patterns import Hop, hops_along
from netsim.files.importers.survey.assumed import SupplySystem, supply_system
from netsim.files.importers.survey.description import Demand
from netsim.model.line import Line
from netsim.model.supply import ParallelingPost, Section, Substation, Supply, SystemName, Tie

_REGULATION = 0.06
"""The drop inside a substation at its rating, as a share of the nominal voltage."""
_END_SPACINGS = 0.2
"""How far a substation may stand from a dead end, which it alone feeds."""
_TIE_OHM = 0.001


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


def assumed_substation(name: str, line: str, km: float, system: SupplySystem, rated_kw: float) -> Substation:
    """A substation of the usual kind, whose impedance follows from its rating."""
    impedance_ohm = _REGULATION * system.nominal_v**2 / (1e3 * rated_kw)
    substation = Substation(
        name=name,
        line=line,
        km=km,
        kind="transformer" if system.is_ac else "rectifier",
        no_load_v=system.no_load_v,
        resistance_ohm=_rounded(impedance_ohm / 8 if system.is_ac else impedance_ohm),
        efficiency=0.99 if system.is_ac else 0.98,
        rated_kw=rated_kw,
    )
    return substation.replace(reactance_ohm=_rounded(1.5 * impedance_ohm)) if system.is_ac else substation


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
        system = supply_system(name, links[0].mode.name)
        self._add_section(line, name, system)
        demands = [_demand(link) for link in links]
        kms = [station.km for station in line.stations]
        steps = (
            (end - start) / system.spacing_km(demand)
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
        name = f"S{len(self.substations) + 1} {nearest.name}"
        self.substations.append(assumed_substation(name, line.name, km, system, rated_kw))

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


def _demand(link: StationLink) -> Demand:
    wh_per_km = max(formation.wh_per_km for formation in link.formations)
    return Demand(max(formation.peak_w for formation in link.formations), wh_per_km * link.per_hour)


def _rating_kw(system: SupplySystem, demand: Demand) -> float:
    return system.rating_kw(demand.train_w + 2 * demand.mean_w_per_km * system.spacing_km(demand))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
