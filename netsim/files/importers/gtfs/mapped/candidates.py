"""The places on the map at which a feed's stop may be."""

import math
import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

from netsim.files.importers.gtfs.geometry import degrees_of
from netsim.files.importers.gtfs.mapped.track_map import TrackMap, Way
from netsim.files.importers.gtfs.modes import ModeName
from netsim.files.importers.gtfs.places import Stop

REACH_M: dict[ModeName, float] = {"tram": 200, "metro": 400, "rail": 600}
"""The furthest that a stop may lie from its track."""
_SPREAD_SHARE = 0.3
"""Of the reach, how much further than the nearest running line another track may be."""
_MOST_EDGES = 30
_OFFSET_WEIGHT = 3.0
"""A metre between a stop and its track costs this many metres of running."""
_NAMESAKE_SHARE = 0.25
_OTHER_STOP_M, _NO_STOP_M, _OTHER_MODE_M = 15.0, 30.0, 50.0
"""Added to the offset where the map has a stop of another name, no stop, or track of another mode."""
_ON_THE_TRACK_M = 15.0
_INSIDE_M = 2.0


class Spot(NamedTuple):
    """A place on the map, and the direction in which a train passes it."""

    way: Way
    at_m: float
    """From the start of the edge."""


class Candidate(NamedTuple):
    spot: Spot
    cost_m: float
    offset_m: float
    platform: str
    """The map's name for it, if any."""


class Candidates:
    def __init__(self, track: TrackMap, mode: ModeName) -> None:
        self._track, self._mode = track, mode
        self._stops = defaultdict(list)
        for stop in track.survey.stops:
            middle_m = stop.from_m if stop.to_m is None else (stop.from_m + stop.to_m) / 2
            self._stops[track.index[stop.edge]].append((middle_m, _words(stop.station), stop.name))

    def of(self, stop: Stop) -> list[Candidate]:
        """The best place on each track nearby, in each direction that it allows."""
        if stop.point is None:
            return []
        track, reach_m, words = self._track, REACH_M[self._mode], _words(stop.name)
        found = []
        for across_m, near, nearest_m in track.nearby.near(degrees_of(stop.point), reach_m):
            edge = track.index[near.id]
            options = [(across_m + _NO_STOP_M, nearest_m, across_m, "", False)]
            for at_m, theirs, name in self._stops[edge]:
                if (offset_m := math.dist(track.points(edge, at_m), stop.point)) <= reach_m:
                    is_namesake = bool(words and theirs) and (words <= theirs or theirs <= words)
                    cost_m = _NAMESAKE_SHARE * offset_m if is_namesake else offset_m + _OTHER_STOP_M
                    options.append((cost_m, at_m, offset_m, name, is_namesake))
            cost_m, at_m, offset_m, name, is_namesake = min(options)
            mode, length_m = near.mode, near.length_m
            # Trams do run on railways, but more often only beside them.
            if {mode, self._mode} == {"tram", "rail"} and not is_namesake and offset_m > _ON_THE_TRACK_M:
                continue
            inside_m = min(_INSIDE_M, length_m / 2)
            at_m = round(min(max(at_m, inside_m), length_m - inside_m), 1)
            found.append((cost_m + _OTHER_MODE_M * (mode != self._mode), edge, at_m, offset_m, name))
        running_m = [offset_m for _, edge, _, offset_m, _ in found if not track.edges[edge].is_service]
        most_m = min(running_m, default=reach_m) + _SPREAD_SHARE * reach_m + _NO_STOP_M
        return [
            Candidate(Spot(way, at_m), _OFFSET_WEIGHT * cost_m, offset_m, name)
            for cost_m, edge, at_m, offset_m, name in sorted(found)[:_MOST_EDGES]
            for way in (2 * edge, 2 * edge + 1)
            if cost_m <= most_m + _OTHER_MODE_M and track.is_open(way)
        ]


def _words(name: str) -> frozenset[str]:
    letters = "".join(one for one in unicodedata.normalize("NFKD", name) if not unicodedata.combining(one))
    return frozenset(re.findall(r"[^\W_]+", letters.casefold()))
