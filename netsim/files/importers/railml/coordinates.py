"""Latitude and longitude from railML's coordinates."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netsim.files.importers.notes import Notes
from netsim.files.importers.railml.document import Element
from netsim.files.importers.survey.description import Edge, Point
from netsim.files.importers.survey.geometry import chainage_m

Position = tuple[float, float]
"""Latitude and longitude."""

_DEGREES = re.compile(r"4326|4258|4979|4937|CRS84|WGS.?84", re.IGNORECASE)


def is_geographic(system: str) -> bool:
    return bool(_DEGREES.search(system))


def position(one: float, other: float, system: str) -> Position | None:
    """Latitude comes first, as EPSG has it, unless the system or the size of the numbers says otherwise."""
    lat, lon = (other, one) if "crs84" in system.lower() or abs(one) > 90 else (one, other)
    return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 and (lat or lon) else None


def position_of(owner: Element, notes: Notes) -> Position | None:
    """From railML 2's geoCoord, or railML 3's GML point."""
    point = owner.first("geoCoord", "gmlLocations/point", "gmlLocation/point", "gmlLocations/Point")
    if not point:
        return None
    system = point["epsgCode"] or point["srsName"]
    try:
        one, other = map(float, (point["coord"] or point.first("pos").text).split()[:2])
    except ValueError:
        one = other = math.nan
    found = position(one, other, system) if not system or is_geographic(system) else None
    notes.found("Coordinates that are not latitude and longitude, left out", system or owner.label, not found)
    return found


def length_m(points: Sequence[Position]) -> float:
    return float(chainage_m(*np.array(points).T)[-1]) if points else 0.0


def in_likelier_order(edges: Sequence[Edge], notes: Notes) -> list[Edge]:
    """Exporters differ on whether longitude comes first. The tracks' stated lengths tell."""
    if any(abs(point.lon) > 90 for edge in edges for point in edge.points):
        return list(edges)

    def miss_m(step: int) -> float:
        lines = (([(one.lat, one.lon)[::step] for one in edge.points], edge) for edge in edges if edge.points)
        return sum(
            abs(length_m([(one, other) for one, other in line]) - edge.length_m) for line, edge in lines
        )

    if 3 * miss_m(-1) >= miss_m(1):
        return list(edges)
    notes.assume("network", "Coordinates give longitude first, as the lengths of the tracks fit that order.")
    return [replace(edge, points=[Point(at_m, lon, lat) for at_m, lat, lon in edge.points]) for edge in edges]
