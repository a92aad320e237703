"""Builds invented GTFS feeds on a flat map, in metres east and north."""

import csv
import io
import math
import zipfile
from collections import defaultdict
from datetime import date
from itertools import pairwise

from netsim.files.importers.gtfs.convert import import_gtfs
from netsim.files.importers.gtfs.selection import Selection
from netsim.units import clock

WEDNESDAY = date(2025, 1, 15)
HOUR_S = 3600
# The lengths of a degree at the equator, on the WGS 84 ellipsoid.
EAST_M_PER_DEGREE = 111_319.49
NORTH_M_PER_DEGREE = 110_574.27
WEEKDAYS = dict.fromkeys(("monday", "tuesday", "wednesday", "thursday", "friday"), 1)


def degrees(east_m, north_m):
    return f"{north_m / NORTH_M_PER_DEGREE:.7f}", f"{10 + east_m / EAST_M_PER_DEGREE:.7f}"


class FeedBuilder:
    def __init__(self):
        self.tables = defaultdict(list)
        self.points = {}
        self.add(
            "calendar",
            service_id="week",
            **WEEKDAYS,
            saturday=0,
            sunday=0,
            start_date="20250101",
            end_date="20250331",
        )

    def add(self, table, **row):
        self.tables[table].append(row)

    def stop(self, stop_id, east_m, north_m=0, name=None, **more):
        self.points[stop_id] = (east_m, north_m)
        latitude, longitude = degrees(east_m, north_m)
        self.add(
            "stops", stop_id=stop_id, stop_name=name or stop_id, stop_lat=latitude, stop_lon=longitude, **more
        )
        return stop_id

    def row(self, prefix, count, spacing_m, start=(0, 0), heading=0):
        """Stops in a straight line, with the heading in degrees left of east."""
        east, north = math.cos(math.radians(heading)), math.sin(math.radians(heading))
        return [
            self.stop(f"{prefix}{n}", start[0] + n * spacing_m * east, start[1] + n * spacing_m * north)
            for n in range(count)
        ]

    def route(self, route_id, route_type=1):
        self.add("routes", route_id=route_id, route_short_name=route_id, route_type=route_type)
        return route_id

    def shape(self, shape_id, points):
        for sequence, point in enumerate(points):
            latitude, longitude = degrees(*point)
            self.add(
                "shapes",
                shape_id=shape_id,
                shape_pt_sequence=sequence,
                shape_pt_lat=latitude,
                shape_pt_lon=longitude,
            )

    def calls(self, trip_id, route, calls, service_id="week", **more):
        """A trip from rows of stop, arrival and departure."""
        self.add("trips", route_id=route, service_id=service_id, trip_id=trip_id, **more)
        for sequence, (stop, arrival, departure) in enumerate(calls):
            self.add(
                "stop_times",
                trip_id=trip_id,
                stop_id=stop,
                stop_sequence=10 * sequence,
                arrival_time=arrival,
                departure_time=departure,
            )

    def trip(self, trip_id, route, stops, start_s=8 * HOUR_S, speed_ms=15, lost_s=50, round_s=1, **more):
        """A trip with zero dwells that loses ``lost_s`` for each stop. Returns the time that it ends."""
        times_s = [start_s]
        for one, other in pairwise(stops):
            times_s.append(times_s[-1] + lost_s + math.dist(self.points[one], self.points[other]) / speed_ms)
        texts = [clock(round(time_s / round_s) * round_s) for time_s in times_s]
        self.calls(trip_id, route, zip(stops, texts, texts, strict=True), **more)
        return times_s[-1]

    def service(self, route, stops, headway_s, hours=1, offset_s=0, back=None, **more):
        """Trips both ways from 08:00, which return over ``back`` if it is given. An empty one means never."""
        number = len(self.tables["trips"])
        for start_s in range(8 * HOUR_S + offset_s, int((8 + hours) * HOUR_S), headway_s):
            for way in filter(None, (stops, stops[::-1] if back is None else back)):
                number += 1
                self.trip(f"{route}-{number}", route, way, start_s, **more)

    def drop(self, table, *columns):
        for row in self.tables[table]:
            for column in columns:
                row.pop(column, None)

    def texts(self):
        texts = {}
        for table, rows in self.tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(
                text, dict.fromkeys(key for row in rows for key in row), lineterminator="\n"
            )
            writer.writeheader()
            writer.writerows(rows)
            texts[f"{table}.txt"] = text.getvalue()
        return texts

    def write(self, folder):
        return zip_of(folder, self.texts())

    def imported(self, folder, system=None, day=WEDNESDAY, trains=(), **selection):
        return import_gtfs(self.write(folder), Selection(day, **selection), system, trains)


def zip_of(folder, files):
    path = folder / "feed.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def shuttle(route_type=1):
    """Four stops a kilometre apart, and one trip along them."""
    feed = FeedBuilder()
    feed.trip("T", feed.route("R", route_type), feed.row("S", 4, 1000))
    return feed
