"""The part of the map that the trains use, in the directions in which they use it."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import groupby

import numpy as np

from netsim.files.importers.gtfs.mapped.matching import Match
from netsim.files.importers.gtfs.mapped.track_map import TrackMap, Way
from netsim.files.importers.survey.description import Edge, Feed, Node, Survey
from netsim.files.importers.survey.geometry import positions_at
from netsim.files.importers.survey.loops import loops_beside
from netsim.files.importers.survey.nearby import TrackIndex
from netsim.model.line import Direction

_FEEDER_M = 300.0


def add_loops(track: TrackMap, matches: Collection[Match]) -> None:
    """Give each match the passing loops of the track that it shares with trains in the other direction."""
    usual = {way for match in matches for leg in match.legs for way in leg.ways}
    onward: dict[Way, list[Way]] = defaultdict(list)
    for way, after, _ in track.moves():
        onward[way].append(after)

    def is_free(way: Way) -> bool:
        return track.is_open(way) and way ^ 1 not in usual

    def is_wired(ways: Iterable[Way]) -> bool:
        return all(track.edges[way // 2].electrification for way in ways)

    for match in matches:
        path = [way for way, _ in groupby(way for leg in match.legs for way in leg.ways)]
        if any(way ^ 1 in usual for way in path):
            for ways, beside in loops_beside(path, onward.__getitem__, track.lengths_m.item, is_free):
                is_single = all(way ^ 1 in usual for way in path[beside])
                match.loops += ways if is_single and is_wired(ways) >= is_wired(path[beside]) else ()


def used_track(track: TrackMap, matches: Collection[Match]) -> Survey:
    """Trains take the shortest way, so they keep to the matched one only if no wrong line is left open."""
    usual = {way for match in matches for leg in match.legs for way in leg.ways}
    spare = {way for match in matches for way in match.spare_ways}
    edges = [
        replace(
            track.edges[edge],
            direction=_direction(edge, usual, spare),
            preferred=_direction(edge, usual) if not usual.isdisjoint((2 * edge, 2 * edge + 1)) else "both",
        )
        for edge in sorted({way // 2 for way in usual | spare})
    ]
    kept = {edge.id for edge in edges}
    nodes = [
        Node(node.name, moves)
        for node in track.survey.nodes
        if (moves := [move for move in node.moves if move.one.edge in kept and move.other.edge in kept])
    ]
    signals = [signal for signal in track.survey.signals if signal.edge in kept]
    return replace(
        track.survey,
        edges=edges,
        nodes=nodes,
        signals=signals,
        stops=(),
        timing_points=(),
        substations=list(_substations(track, edges)),
    )


def _direction(edge: int, *ways: Collection[Way]) -> Direction:
    rising, falling = (any(way in some for some in ways) for way in (2 * edge, 2 * edge + 1))
    return "both" if rising == falling else "rising" if rising else "falling"


def _substations(track: TrackMap, edges: list[Edge]) -> Iterable[Feed]:
    """One that the map puts on a siding feeds the running line beside it."""
    index = TrackIndex(edges)
    for name, edge, at_m in track.survey.substations:
        own = track.edges[track.index[edge]]
        lat, lon = positions_at(own.points, np.array([at_m]))
        alike = (
            near
            for near in index.near((lat[0], lon[0]), _FEEDER_M)
            if near.edge.mode == own.mode and _systems_at(near.edge, near.at_m) & _systems_at(own, at_m)
        )
        if near := next(alike, None):
            yield Feed(name, near.edge.id, near.at_m)


def _systems_at(edge: Edge, at_m: float) -> set[str]:
    return {span.value for span in edge.electrification if span.from_m - 1 <= at_m <= span.to_m + 1}
