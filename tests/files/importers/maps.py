"""Invented extracts and terrain, drawn in metres east and north of a point on the equator."""

import json
import math
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pytest

from netsim.files.importers.notes import Notes
from netsim.files.importers.osm.convert import import_osm, read_survey

# On the equator of WGS 84, a degree is a π / 180 along it, and a (1 − e²) π / 180 across it.
EAST_M, NORTH_M = 111_319.491, 110_574.276
ORIGIN_LON = 9.0
WIRED = {"electrified": "contact_line", "voltage": "15000", "frequency": "16.7"}


def degrees(x, y):
    return {"lat": y / NORTH_M, "lon": ORIGIN_LON + x / EAST_M}


def tag_keys(tags):
    return {key.replace("__", ":"): str(value) for key, value in tags.items()}


class Map:
    """In a keyword, two underscores stand for the colon of a tag."""

    def __init__(self):
        self.nodes, self.others = {}, []

    def node(self, x, y, **tags):
        node = self.nodes.setdefault((x, y), {"type": "node", "id": len(self.nodes) + 1, **degrees(x, y)})
        if tags:
            node["tags"] = tag_keys(tags)
        return node["id"]

    def way(self, *points, **tags):
        """A point is a pair of metres, or the id of a node."""
        nodes = [point if isinstance(point, int) else self.node(*point) for point in points]
        way = {"type": "way", "id": len(self.others) + 1, "nodes": nodes}
        self.others.append(way | {"tags": tag_keys({"railway": "rail"} | tags)})
        return way["id"]

    def relation(self, ways=(), nodes=(), **tags):
        members = [
            {"type": kind, "ref": ref, "role": ""}
            for kind, refs in (("way", ways), ("node", nodes))
            for ref in refs
        ]
        self.others.append(
            {"type": "relation", "id": 900 + len(self.others), "members": members, "tags": tags}
        )

    @property
    def elements(self):
        return [*self.nodes.values(), *self.others]

    def json(self):
        return json.dumps({"version": 0.6, "elements": self.elements}, indent=1).encode()

    def xml(self):
        root = Element("osm", version="0.6")
        for one in self.elements:
            element = SubElement(
                root, one["type"], {key: str(one[key]) for key in ("id", "lat", "lon") if key in one}
            )
            for ref in one.get("nodes", ()):
                SubElement(element, "nd", ref=str(ref))
            for member in one.get("members", ()):
                SubElement(element, "member", {key: str(value) for key, value in member.items()})
            for key, value in one.get("tags", {}).items():
                SubElement(element, "tag", k=key, v=value)
        return tostring(root, "utf-8").replace(b"><", b">\n<")

    def write(self, folder, form="json"):
        path = folder / f"invented.{form}"
        if form == "pbf":
            osmium = pytest.importorskip("osmium")
            with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,pbf_compression=none")) as writer:
                osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(self.xml(), "osm")), writer)
        else:
            path.write_bytes(getattr(self, form)())
        return path

    def survey(self, folder):
        return read_survey(self.write(folder), Notes())

    def imported(self, folder, *selection, **more):
        return import_osm(self.write(folder), *selection, **more)


def arc(radius_m, angle_deg, steps):
    """From the origin, heading east and turning north."""
    angles = (math.radians(angle_deg) * step / steps for step in range(steps + 1))
    return [(radius_m * math.sin(angle), radius_m * (1 - math.cos(angle))) for angle in angles]


def double_track():
    """6 km with three stations, two crossovers, a siding, a tunnel and a substation."""
    drawn = Map()
    for y, number in ((0, "1"), (4, "2")):
        for x, name in ((500, "Alder"), (3000, "Birch"), (5500, "Cédar")):
            drawn.node(x, y, railway="stop", name=name, local_ref=number)
    usual = {"name": "Main", "maxspeed": 72, **WIRED}
    south = [
        drawn.way((0, 0), (500, 0), (1000, 0), (2000, 0), **usual),
        drawn.way((2000, 0), (2500, 0), tunnel="yes", **usual),
        drawn.way((2500, 0), (3000, 0), (4000, 0), (5000, 0), (5500, 0), (6000, 0), **usual),
    ]
    drawn.way((6000, 4), (5500, 4), (5060, 4), (3000, 4), (2000, 10), (1060, 4), (500, 4), (0, 4), **usual)
    drawn.way((1000, 0), (1060, 4), service="crossover")
    drawn.way((5000, 0), (5060, 4), service="crossover")
    drawn.way((4000, 0), (4080, -6), (4300, -6), service="siding", electrified="no")
    drawn.node(3500, -50, power="substation", substation="traction", name="Feeder")
    drawn.relation(south, type="route", route="train", ref="R1")
    return drawn


def terrain(folder, height_m, west_m=-500, east_m=6500, *, utm=False, is_point=False, **options):
    """A GeoTIFF of 25 m cells, whose heights are a function of the metres east."""
    tifffile = pytest.importorskip("tifffile")
    middles_m = np.arange(west_m, east_m, 25.0) + 12.5
    cells = np.tile(np.asarray(height_m(middles_m), dtype="float32"), (48, 1))
    x, y = (west_m + 12.5, 587.5) if is_point else (west_m, 600)
    if utm:  # Zone 32 has its false easting of 500 km at 9° east, where its scale is 0.9996.
        scale, corner, system = (25 * 0.9996,) * 2, (500_000 + 0.9996 * x, y), (3072, 0, 1, 32632)
    else:
        scale, corner, system = (
            (25 / EAST_M, 25 / NORTH_M),
            tuple(degrees(x, y).values())[::-1],
            (2048, 0, 1, 4326),
        )
    keys = (1, 1, 0, 3, 1024, 0, 1, 1 if utm else 2, 1025, 0, 1, 2 if is_point else 1, *system)
    tags = [
        (33550, "d", 3, (*scale, 0)),
        (33922, "d", 6, (0, 0, 0, *corner, 0)),
        (34735, "H", len(keys), keys),
        (42113, "s", 0, "-1"),
    ]
    tifffile.imwrite(folder / "terrain.tif", cells, extratags=tags, **options)
    return folder / "terrain.tif"
