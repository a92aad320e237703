"""Where wayside equipment could stand."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsim.errors import unknown
from netsim.model.base import Problem, ProblemsError
from netsim.model.feeding import SAME_PLACE_KM, Feeding
from netsim.model.options import Place
from netsim.model.sections import Section

_LEAST_POST_SPACING_KM = 0.2
_BESIDE_KM = 0.01


class Site(NamedTuple):
    name: str
    line: str
    km: float
    feeds: tuple[str, ...] | None = None


def substation_sites(feeding: Feeding) -> list[Site]:
    return [Site(row.name, row.line, row.km, row.feeds) for row in feeding.supply.substations]


def store_sites(feeding: Feeding) -> list[Site]:
    """Substations, and the stations under a section that have none."""
    sites = {(site.line, site.km): site for site in substation_sites(feeding)}
    for site in _station_sites(feeding):
        sites.setdefault((site.line, site.km), site)
    return list(sites.values())


def post_sites(feeding: Feeding) -> Iterator[Site]:
    """Half way between the places where a section's tracks are joined, and at its ends if they are not."""
    supply, finder = feeding.supply, _SiteFinder(feeding)
    joints = [contact for row in supply.installations for contact in feeding.contacts(row)]
    posts = (post for post in supply.paralleling_posts if post.closed)
    joints += [contact for post in posts for contact in feeding.touching(post.line, post.km)]
    for section in supply.sections:
        kms = sorted(km for joined, km in joints if joined.name == section.name)
        middles_km = (round((low + high) / 2, 2) for low, high in pairwise(kms))
        wanted = [section.from_km, *middles_km, section.to_km]
        for km in wanted:
            if all(abs(km - joint_km) >= _LEAST_POST_SPACING_KM for joint_km in kms):
                site = finder.beside(section.line, km)
                if finder.suits_post(site):
                    yield site


def given_sites(feeding: Feeding, names: Sequence[str], places: Sequence[Place]) -> list[Site]:
    """The sites that the user lists. Raises ProblemsError for one that is unknown or has no section."""
    known = {site.name: site for site in reversed([*substation_sites(feeding), *_station_sites(feeding)])}
    problems: list[Problem] = [
        (("at", index), unknown("substation or electrified station", name, known))
        for index, name in enumerate(names)
        if name not in known
    ]
    for index, place in enumerate(places):
        if place.line not in feeding.lines:
            problems.append((("places", index, "line"), unknown("line", place.line, feeding.lines)))
        elif not feeding.touching(place.line, place.km):
            problems.append((("places", index, "km"), f"no section touches km {place.km:g}; move it"))
    if problems:
        raise ProblemsError(problems)
    finder = _SiteFinder(feeding)
    sites = [*(known[name] for name in names), *(finder.at(place.line, place.km) for place in places)]
    return list(dict.fromkeys(sites))


def most_promising(sites: Sequence[Site], stretches: pd.DataFrame, column: str, count: int) -> list[Site]:
    """Keep the sites that have most of this energy on the track nearest to them."""
    energy_kwh: dict[Site, float] = {}
    for line, own in stretches.groupby("line", observed=True):
        if along := sorted((site for site in sites if site.line == line), key=lambda site: site.km):
            kms = np.array([site.km for site in along])
            nearest = np.searchsorted((kms[:-1] + kms[1:]) / 2, own["km"])
            energy_kwh.update(zip(along, np.bincount(nearest, own[column], len(kms)), strict=True))
    kept = set(sorted(sites, key=lambda site: -energy_kwh[site])[:count])
    return [site for site in sites if site in kept]


def _station_sites(feeding: Feeding) -> Iterator[Site]:
    finder = _SiteFinder(feeding)
    for line in feeding.lines.values():
        for name, km in feeding.network.stations_on(line):
            if feeding.touching(line.name, km):
                yield finder.beside(line.name, km)._replace(name=name)


class _SiteFinder:
    def __init__(self, feeding: Feeding) -> None:
        self._feeding, self._connected = feeding, feeding.connected()
        supply = feeding.supply
        self._breaks = [(feeding.sections[row.section].line, row.km) for row in supply.isolators]
        self._breaks += [(row.line, km) for row in supply.boosters for km in row.kms]

    def at(self, line: str, km: float) -> Site:
        """A new busbar feeds one section of each track, so as not to bridge an insulator."""
        feeding = self._feeding
        name = f"km {km:g}" if len(feeding.lines) == 1 else f"{line} km {km:g}"
        for site in substation_sites(feeding):
            if site.line == line and abs(site.km - km) <= SAME_PLACE_KM:
                return site._replace(name=name)
        fed: list[Section] = []
        for section, _ in feeding.touching(line, km):
            if all(not section.shares_track_with(one) and self._can_join(section, one) for one in fed):
                fed.append(section)
        return Site(name, line, km, tuple(section.name for section in fed))

    def beside(self, line: str, km: float) -> Site:
        """The site at a km, or just beside the isolator or booster that is in the way there."""
        for near_km in (km, round(km - _BESIDE_KM, 6), round(km + _BESIDE_KM, 6)):
            is_taken = any(line == its and abs(near_km - at) <= SAME_PLACE_KM for its, at in self._breaks)
            if not is_taken and self._feeding.touching(line, near_km):
                return self.at(line, near_km)
        return self.at(line, km)

    def suits_post(self, site: Site) -> bool:
        sections = self._feeding.sections
        sides = [[sections[at.section] for at in side] for side in self._feeding.sides(site.line, site.km)]
        pairs = [pair for side in sides for pair in pairwise(side)]
        return bool(pairs) and all(self._can_join(*pair) for pair in pairs)

    def _can_join(self, one: Section, other: Section) -> bool:
        """AC sections that are fed apart may be of different phases."""
        return other.name in self._connected[one.name] or (one.system == other.system and not one.hertz)
