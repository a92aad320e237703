"""Where lines, stations and substations lie on a flat map. Units are km east and north of its middle."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netsim.model.line import Line
from netsim.model.network import Network
from netsim.model.supply import Section
from netsim.report.corridors import stations_by_line
from netsim.report.parts import Array
from netsim.wording import count

EARTH_KM = 6371.0088
"""The mean radius of WGS 84."""
_LEAST_SPAN_KM = 0.1


class Site(NamedTuple):
    name: str
    east_km: float
    north_km: float


class Frame(NamedTuple):
    """The part of the map that is shown, and how large."""

    west_km: float
    east_km: float
    south_km: float
    north_km: float
    px_per_km: float

    def pixels(self, places_km: Array) -> Array:
        """Rows of x and y from the top left corner."""
        return (places_km - (self.west_km, self.north_km)) * (self.px_per_km, -self.px_per_km)

    @property
    def size_px(self) -> tuple[float, float]:
        return (self.east_km - self.west_km) * self.px_per_km, (
            self.north_km - self.south_km
        ) * self.px_per_km

    @property
    def scale_bar_km(self) -> float:
        """A round length of up to 160 pixels."""
        most_km = 160 / self.px_per_km
        unit_km = 10.0 ** math.floor(math.log10(most_km))
        return max(size * unit_km for size in (1, 2, 5) if size * unit_km <= most_km * (1 + 1e-9))


class MapPlan:
    """The lines that have coordinates, or those of them that are named."""

    def __init__(self, network: Network, only: Collection[str] = ()) -> None:
        self.network = network
        wanted = [line for line in network.lines if not only or line.name in only]
        self.lines = {line.name: line for line in wanted if len(line.coordinates) > 1}
        self._unplaced = len(wanted) - len(self.lines)
        rows = np.array([(at.km, at.lat, at.lon) for line in self.lines.values() for at in line.coordinates])
        places_km = projected_km(rows[:, 1], rows[:, 2])
        self._corners_km = places_km.min(axis=0), places_km.max(axis=0)
        edges = pairwise(np.cumsum([0, *(len(line.coordinates) for line in self.lines.values())]).tolist())
        self._courses = {
            name: (rows[first:end, 0], places_km[first:end])
            for name, (first, end) in zip(self.lines, edges, strict=True)
        }
        self.sections: dict[str, list[Section]] = defaultdict(list)
        for section in network.supply.sections if network.supply else ():
            self.sections[section.line].append(section)

    def frame(self, most_px: tuple[float, float], margins_px: tuple[float, float]) -> Frame:
        """The largest view of the whole that fits so many pixels across and down, with its margins."""
        low_km, high_km = self._corners_km
        margins = np.array(margins_px)
        px_per_km = float(((most_px - 2 * margins) / np.maximum(high_km - low_km, _LEAST_SPAN_KM)).min())
        (west, south), (east, north) = low_km - margins / px_per_km, high_km + margins / px_per_km
        return Frame(float(west), float(east), float(south), float(north), px_per_km)

    def course(self, line: str, from_km: float = -math.inf, to_km: float = math.inf) -> Array:
        """The points of a stretch of line, as far as its coordinates reach."""
        kms, places_km = self._courses[line]
        if from_km <= kms[0] and kms[-1] <= to_km:
            return places_km
        from_km, to_km = max(from_km, kms[0]), min(to_km, kms[-1])
        if from_km >= to_km:
            return places_km[:0]
        return self.places(line, np.concatenate([[from_km], kms[(kms > from_km) & (kms < to_km)], [to_km]]))

    def places(self, line: str, at_km: Array) -> Array:
        kms, places_km = self._courses[line]
        return np.column_stack([np.interp(at_km, kms, column) for column in places_km.T])

    def site(self, name: str, line: str, km: float) -> Site | None:
        """None where the line has no coordinates."""
        if (
            line not in self.lines
            or not self._courses[line][0][0] - 1e-3 <= km <= self._courses[line][0][-1] + 1e-3
        ):
            return None
        return Site(name, *self.places(line, np.array([km]))[0].tolist())

    def by_system(self, line: Line) -> Iterator[tuple[str | None, float, float]]:
        """The line's stretches of each electrification system, and those with no contact line."""
        system, from_km, to_km = None, line.from_km, line.from_km
        for section in sorted(self.sections[line.name], key=lambda section: section.from_km):
            if section.system != system or section.from_km > to_km:
                yield from ((system, from_km, to_km), (None, to_km, section.from_km))
                system, from_km = section.system, section.from_km
            to_km = max(to_km, section.to_km)
        yield from ((system, from_km, to_km), (None, to_km, line.to_km))

    @cached_property
    def stations(self) -> list[Site]:
        """The most important first: those on most lines, and the ends of lines."""
        sites: dict[str, Site] = {}
        weights: Counter[str] = Counter()
        for line, own in zip(self.network.lines, stations_by_line(self.network), strict=True):
            for index, (km, name) in enumerate(own):
                if site := sites.get(name) or self.site(name, line.name, km):
                    sites[name] = site
                    weights[name] += 2 + (index in (0, len(own) - 1))
        return [sites[name] for name, _ in weights.most_common()]

    @cached_property
    def substations(self) -> list[Site]:
        rows = self.network.supply.substations if self.network.supply else ()
        return list(filter(None, (self.site(row.name, row.line, row.km) for row in rows)))

    @property
    def credit(self) -> str:
        """What stands under the map: the network's description, and what the map lacks."""
        partly = sum(
            line.coordinates[0].km > line.from_km + 1e-3 or line.coordinates[-1].km < line.to_km - 1e-3
            for line in self.lines.values()
        )
        lacking = self._unplaced + partly
        left_out = f"Track with no coordinates is left out, on {count(lacking, 'line')}." * bool(lacking)
        return " ".join(f"{self.network.description} {left_out}".split())


def projected_km(lat_deg: Array, lon_deg: Array) -> Array:
    """Rows of km east and north, in the azimuthal equidistant projection of a sphere about their middle.

    Within 1,000 km of the middle, it stretches no length by more than 0.5 %.
    """
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = points.mean(axis=0)
    middle_lat, middle_lon = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    outward = np.array([math.cos(middle_lon), math.sin(middle_lon), 0.0])
    pole = np.array([0.0, 0.0, 1.0])
    up = outward * math.cos(middle_lat) + pole * math.sin(middle_lat)
    east = np.cross(pole, outward)
    flat = np.column_stack([points @ east, points @ np.cross(up, east)])
    angle = np.arctan2(np.hypot(*flat.T), points @ up)
    places_km: Array = EARTH_KM * flat / np.maximum(np.sinc(angle / np.pi), 1e-9)[:, None]
    return places_km
