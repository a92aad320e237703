"""Reports how well the feed fits the map, and refuses one that does not fit at all."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from netsim.files.importers.gtfs.geometry import degrees_of
from netsim.files.importers.gtfs.mapped.bridges import LONGEST_GAP_M, is_bridge
from netsim.files.importers.gtfs.mapped.candidates import REACH_M
from netsim.files.importers.gtfs.mapped.loading import Matches
from netsim.files.importers.gtfs.places import Stop
from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.description import Edge
from netsim.files.importers.survey.nearby import TrackIndex
from netsim.files.importers.survey.terrain import box_text
from netsim.files.source import refusal
from netsim.wording import count

_FIX = "give an extract of the feed's area, or leave out --osm"
_FAR_SHARE = 0.25
"""Of the furthest that a stop may lie from its track."""
_MOSTLY_MAPPED = 80
_ROUNDABOUT, _ROUNDABOUT_M = 2.0, 500.0


def check_near(stops: Iterable[Stop], edges: Sequence[Edge], path: Path) -> None:
    points = [stop.point for stop in stops if stop.point]
    if not points:
        raise refusal("cannot be matched, as no stop of the feed has a position; leave out --osm", path)
    away_m = float(np.min(TrackIndex(edges).tree.query(np.array(points))[0]))
    if away_m > max(REACH_M.values()):
        ours = box_text(*np.array([degrees_of(point) for point in points]).T)
        theirs = box_text(*np.array([point[1:] for edge in edges for point in edge.points]).T)
        message = f"is {away_m / 1000:,.1f} km from the feed's nearest stop. Its track spans {theirs}"
        raise refusal(f"{message}, and the stops {ours}; {_FIX}", path)


def check_used(edges: Sequence[Edge], path: Path) -> None:
    if not edges:
        raise refusal(f"has no track from any stop of the chosen trips to the next; {_FIX}", path)


def report_fit(matches: Matches, edges: Sequence[Edge], stops: Mapping[str, Stop], notes: Notes) -> None:
    """``edges`` are the mapped ones that trains use."""
    found: dict[tuple[str, str], None] = {}
    mapped_m = total_m = 0.0
    for journey, match in matches.items():
        far_m = _FAR_SHARE * REACH_M[journey.pattern.route.mode.name]
        for visit, stand in zip(match.visits, match.stands, strict=True):
            name = stops[visit.stop].name
            if stand is None:
                found["Stations off the mapped track, given inferred platforms", name] = None
            elif stand.offset_m > far_m:
                found["Stops far from the track that they were put on", f"{name}, {stand.offset_m:.0f} m"] = (
                    None
                )
        for leg, visits in zip(match.legs, pairwise(match.visits), strict=True):
            here, there = (stops[visit.stop] for visit in visits)
            way, trips = f"{here.name} to {there.name}", len(journey.pattern.trips)
            total_m += trips * leg.length_m
            mapped_m += trips * (leg.length_m - (leg.gap.length_m if leg.gap else 0.0))
            straight_m = math.dist(here.point, there.point) if here.point and there.point else math.inf
            if leg.gap:
                found["Runs that the map has no track for, inferred", f"{way}, {leg.gap.length_m:,.0f} m"] = (
                    None
                )
            elif leg.length_m > _ROUNDABOUT * straight_m + _ROUNDABOUT_M:
                example = f"{way}, {leg.length_m:,.0f} m for {straight_m:,.0f}"
                found["Runs that go a long way round on the map", example] = None
    for edge in filter(is_bridge, edges):
        example = f"{edge.length_m:.0f} m at {edge.points[0].lat:.5f}, {edge.points[0].lon:.5f}"
        found[f"Gaps of up to {LONGEST_GAP_M:g} m in the mapped track, bridged", example] = None
    for kind, example in found:
        notes.found(kind, example)
    percent = math.floor(1000 * mapped_m / total_m + 1e-6) / 10
    notes.assume(
        "network",
        f"Trains take the shortest likely way over the map, which carries {percent:g} % of their running. "
        "Only track that they use is kept, and it is one-way where they all run one way.",
    )
    if percent < _MOSTLY_MAPPED:
        notes.assume(
            "network",
            "Off the map there is one track each way, which may hold up a busy timetable. An import without "
            "--osm adds tracks where the traffic needs them.",
        )
    if listed := [example for kind, example in found if kind.startswith(("Runs that the map", "Gaps"))]:
        notes.list_in_file(f"Track that is not on the map, in {count(len(listed), 'place')}", listed)
