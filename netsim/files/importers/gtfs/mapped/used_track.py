"""The part of the map that the trains use, in the directions in which they use it."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from netsim.files.importers.gtfs.mapped.matching import Match
from netsim.files.importers.gtfs.mapped.track_map import TrackMap, Way
from netsim.files.importers.survey.description import Edge, Feed, Node, Survey
from netsim.files.importers.survey.geometry import positions_at
from netsim.files.importers.survey.nearby import TrackIndex
from netsim.model.line import Direction

_FEEDER_M = 300.0


def used_track(track: TrackMap, matches: Collection[Match]) -> Survey:
    """Trains take the shortest way, so they keep to the matched one only if no wrong line is left open."""
    usual = {way for match in matches for leg in match.legs for way in leg.ways}
    spare = {way for match in matches for _, _, ways in match.spares for way in ways}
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
        for near in [one for one in index.near((lat[0], lon[0]), _FEEDER_M) if one.edge.mode == own.mode][:1]:
            yield Feed(name, near.edge.id, near.at_m)
