"""Small gaps in the map, where two tracks end facing each other."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from netsim.files.importers.gtfs.mapped.track_map import TrackMap, Way
from netsim.files.importers.survey.description import Edge, End, Move, Node, Point, Span, Survey

LONGEST_GAP_M = 50.0
_FACING = math.cos(math.radians(45))
_ASIDE_M, _ASIDE_SHARE = 2.0, 0.4
_ASIDE_WEIGHT = 10.0
"""Of several ends, the one in line is better than the nearest."""
_PREFIX = "gap after "


def is_bridge(edge: Edge) -> bool:
    return edge.id.startswith(_PREFIX)


def with_bridges(track: TrackMap) -> Survey:
    """The survey with an edge across each gap."""
    ways = track.dead_ends.tolist()
    if not ways:
        return track.survey
    ends_m = [track.along_m(way, track.lengths_m[way]) for way in ways]
    points = np.array([track.points(way // 2, at_m) for way, at_m in zip(ways, ends_m, strict=True)])
    gaps = []
    for one, other in sorted(KDTree(points).query_pairs(LONGEST_GAP_M)):
        ours, theirs = (track.heading(ways[end], ends_m[end]) for end in (one, other))
        across = points[other] - points[one]
        gap_m, ahead_m = float(np.linalg.norm(across)), float(across @ (ours - theirs)) / 2
        aside_m = math.sqrt(max(gap_m**2 - ahead_m**2, 0.0))
        if -ours @ theirs > _FACING and ahead_m > -_ASIDE_M and aside_m <= _ASIDE_M + _ASIDE_SHARE * gap_m:
            gaps.append((gap_m + _ASIDE_WEIGHT * aside_m, ways[one], ways[other], gap_m))
    edges, nodes, taken = list(track.edges), list(track.survey.nodes), set[Way]()
    for _, one, other, gap_m in sorted(gaps):
        if taken.isdisjoint((one, other)):
            taken.update((one, other))
            edges.append(bridge := _bridge(track, one, other, max(gap_m, 1.0)))
            for way, end in ((one, End(bridge.id, "start")), (other, End(bridge.id, "end"))):
                nodes.append(Node(" ".join(end), [Move(track.end_of(way), end)]))
    return replace(track.survey, edges=edges, nodes=nodes)


def _bridge(track: TrackMap, one: Way, other: Way, length_m: float) -> Edge:
    """It is like the track that leads to it."""
    edge = track.edges[one // 2]
    start, end = (track.edges[way // 2].points[0 if way & 1 else -1] for way in (one, other))
    wires = [span.value for span in edge.electrification if span.from_m - 1 <= start.at_m <= span.to_m + 1]
    return Edge(
        f"{_PREFIX}{' '.join(track.end_of(one))}",
        length_m,
        edge.name,
        edge.mode,
        edge.is_service,
        points=[Point(0.0, start.lat, start.lon), Point(length_m, end.lat, end.lon)],
        electrification=[Span(0.0, length_m, system) for system in wires[:1]],
    )
