"""Stations and their stopping points."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from netsim.files.importers.notes import Notes
from netsim.files.importers.osm.extract import Extract, Position, Tags
from netsim.files.importers.osm.features import Feature, OnTrack
from netsim.files.importers.survey.description import Edge, Mode, Node, Stop
from netsim.files.importers.survey.geometry import in_space
from netsim.files.importers.survey.names import Names, tidy
from netsim.files.importers.survey.nearby import TrackIndex
from netsim.model.connectivity import components

_STATION_REACH_M = 400
"""From a station's own point to a stopping point that has no name."""
_ONE_NAME_M = 800
"""Stops of one name that are further apart are different stations."""
_TRACK_REACH_M, _ACROSS_M = 150, 30
"""A station with no stopping points gets one on its nearest track, and on those a little further off."""
_STATION_MODES: dict[str, Mode] = {"subway": "metro", "tram": "tram"}
_WITH_PLATFORM = re.compile(
    r"(|.+?)(?:^|[ ,-]+)\(?(?:(?:gleis|platform|track|voie|spoor|binario|vía|tor) (\d\w{0,3})|(0\d|^\d))\)?",
    re.IGNORECASE,
)


class _Found(NamedTuple):
    stop: Stop
    position: Position
    is_rail: bool


def find_stops(
    extract: Extract,
    features: Sequence[Feature],
    on_track: Mapping[int, OnTrack],
    index: TrackIndex,
    nodes: Sequence[Node],
    notes: Notes,
) -> list[Stop]:
    stations = [one for one in features if _is_station(one, on_track) and tidy(one.tags.get("name", ""))]
    tree = KDTree(in_space(*np.array([one.position for one in stations]).reshape(-1, 2).T))
    area_names = _area_names(extract)
    found, served = [], set()
    for point in (one for one in features if one.node in on_track and _is_stopping_point(one.tags)):
        edge, at_m, _ = on_track[point.node or 0]
        name, platform = _name_and_platform(point.tags)
        name, place = area_names.get(point.node or 0, name), in_space(*point.position)
        near = sorted(
            (math.dist(tree.data[at], place), at) for at in tree.query_ball_point(place, _ONE_NAME_M)
        )
        own = [
            at
            for away_m, at in near
            if _suits(stations[at].tags, edge) and _is_alike(name, stations[at].tags["name"])
            if name or away_m <= _STATION_REACH_M
        ][: None if name else 1]
        served.update(own)
        if name := name or (tidy(stations[own[0]].tags["name"]) if own else ""):
            found.append(
                _Found(Stop(name, edge.id, at_m, name=platform), point.position, edge.mode == "rail")
            )
        else:
            notes.found("Stopping points with no name, left out", point.id)
    joined = Counter(end.edge for end in {end for node in nodes for move in node.moves for end in move[:2]})
    through = {edge for edge, ends in joined.items() if ends == 2}
    for station in (one for at, one in enumerate(stations) if at not in served):
        placed = list(_beside(station, index, through))
        kind = (
            "stopping points, given one on each track beside them" if placed else "track near them, left out"
        )
        notes.found(f"Stations with no {kind}", tidy(station.tags["name"]))
        found += placed
    return _told_apart(found)


def _is_stopping_point(tags: Tags) -> bool:
    if tags.get("railway") in ("stop", "tram_stop"):
        return True
    is_for_trains = any(tags.get(key) == "yes" for key in ("train", "tram", "subway", "light_rail"))
    return tags.get("public_transport") == "stop_position" and (is_for_trains or tags.get("bus") != "yes")


def _is_station(feature: Feature, on_track: Mapping[int, OnTrack]) -> bool:
    kind = feature.tags.get("railway")
    is_other = feature.tags.get("station") in ("funicular", "monorail", "miniature", "disused")
    return not is_other and (
        kind in ("station", "halt") or (kind == "tram_stop" and feature.node not in on_track)
    )


def _suits(station: Tags, edge: Edge) -> bool:
    if station.get("railway") == "tram_stop":
        return edge.mode == "tram"
    return edge.mode != "rail" or station.get("station") not in ("subway", "tram", "light_rail")


def _is_alike(name: str, station: str) -> bool:
    one, other = name.casefold(), tidy(station).casefold()
    return one in other or other in one


def _name_and_platform(tags: Tags) -> tuple[str, str]:
    """A name such as `Central, platform 2` holds both."""
    name = tidy(tags.get("name", ""))[:255]
    platform = tidy(tags.get("local_ref") or tags.get("railway:track_ref") or tags.get("ref", ""))
    if match := _WITH_PLATFORM.fullmatch(name):
        return match[1], match[2] or match[3]
    if platform.isdecimal() and name.endswith(f" {platform}"):
        name = name.removesuffix(f" {platform}")
    return name, platform if len(platform) <= 4 else ""


def _area_names(extract: Extract) -> dict[int, str]:
    """The name of the station in the stop area of each node."""
    names: dict[int, str] = {}
    for area in extract.relations.values():
        members = [extract.node_tags.get(node, {}) for node in area.nodes]
        stations = [tags.get("name", "") for tags in members if tags.get("railway") in ("station", "halt")]
        if area.tags.get("public_transport") == "stop_area" and len(stations) <= 1:
            unnamed = (
                node for node, tags in zip(area.nodes, members, strict=True) if stations or "name" not in tags
            )
            if name := tidy(stations[0] if stations else area.tags.get("name", "")):
                names |= dict.fromkeys(unnamed, name)
    return names


def _beside(station: Feature, index: TrackIndex, through: Collection[str]) -> Iterator[_Found]:
    """``through`` names the edges that lead on at both ends."""
    near = [one for one in index.near(station.position, _TRACK_REACH_M) if _suits(station.tags, one.edge)]
    modes = [_STATION_MODES.get(station.tags.get("station", ""), "rail"), *(one.edge.mode for one in near)]
    mode = next((mode for mode in modes if any(one.edge.mode == mode for one in near)), None)
    near = [one for one in near if one.edge.mode == mode]
    sidings = [one for one in near if one.edge.is_service and one.edge.id in through]
    near = [one for one in near if not one.edge.is_service] or near
    # Where the track runs on, an edge's end is no place to stop. At a terminus, it may be the only one.
    abreast = [
        one for one in near if 0 < one.at_m < one.edge.length_m and one.away_m <= near[0].away_m + _ACROSS_M
    ]
    if len(abreast) == 1 and not abreast[0].edge.is_service:  # A single line's loop is often tagged a siding.
        abreast += [
            one
            for one in sidings
            if 0 < one.at_m < one.edge.length_m and abs(one.away_m - near[0].away_m) <= _ACROSS_M
        ][:1]
    level = [one for one in near if one.away_m <= near[0].away_m + _ACROSS_M]
    for one in abreast or level:
        yield _Found(
            Stop(tidy(station.tags["name"]), one.edge.id, one.at_m), station.position, mode == "rail"
        )


def _told_apart(found: Sequence[_Found]) -> list[Stop]:
    """A railway's station is not the urban one of its name, nor is one in another town."""
    by_name: dict[tuple[str, bool], list[_Found]] = defaultdict(list)
    for one in found:
        by_name[one.stop.station, one.is_rail].append(one)
    names, stops = Names(), []
    for (name, is_rail), own in sorted(by_name.items()):
        tree = KDTree(in_space(*np.array([one.position for one in own]).T))
        label = f"{name} (urban)" if not is_rail and (name, True) in by_name else name
        for group in sorted(map(sorted, components(tree.query_ball_tree(tree, _ONE_NAME_M)))):
            station = names.take(label)
            stops += [own[at].stop._replace(station=station) for at in group]
    return stops
