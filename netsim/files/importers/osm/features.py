"""What is mapped on or beside the track, and of that the signals and substations."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from netsim.files.importers.notes import Notes
from netsim.files.importers.osm.extract import Extract, Position, Tags
from netsim.files.importers.osm.strands import Link, Strand
from netsim.files.importers.osm.tags import direction_of, ends_a_block, is_track, systems_fed
from netsim.files.importers.survey.description import Edge, Feed, Signal
from netsim.files.importers.survey.geometry import Array, in_space
from netsim.files.importers.survey.nearby import TrackIndex
from netsim.model.systems import SystemName, is_ac

_FEEDER_REACH_M = 500
_ONE_SITE_M = 50
"""A substation is often mapped twice, as a point and as its building or fence."""


class Feature(NamedTuple):
    """A tagged node, or the middle of a way's nodes."""

    id: str
    node: int | None
    position: Position
    tags: Tags


class OnTrack(NamedTuple):
    edge: Edge
    at_m: float
    link: Link


def find_features(extract: Extract, aliases: Mapping[int, int]) -> list[Feature]:
    positions = extract.positions
    features = [
        Feature(f"node {node}", aliases.get(node, node), positions[node], tags)
        for node, tags in sorted(extract.node_tags.items())
        if node in positions
    ]
    for _, way in sorted(extract.ways.items()):
        if not is_track(way.tags) and (
            corners := {positions[node] for node in way.nodes if node in positions}
        ):
            lat, lon = (sum(degrees) / len(corners) for degrees in zip(*sorted(corners), strict=True))
            features.append(Feature(f"way {way.id}", None, (lat, lon), way.tags))
    return features


def nodes_on_track(strands: Sequence[Strand], edges: Sequence[Edge]) -> dict[int, OnTrack]:
    """Where each node lies. One at a junction is put on a running line, and on the longest of those."""
    found = {}
    pairs = sorted(
        zip(strands, edges, strict=True), key=lambda pair: (not pair[1].is_service, pair[1].length_m)
    )
    for strand, edge in pairs:
        for node, at_m, link in zip(
            strand.nodes, strand.at_m.tolist(), [strand.links[0], *strand.links], strict=True
        ):
            found[node] = OnTrack(edge, at_m, link)
    return found


def find_signals(
    features: Sequence[Feature], on_track: Mapping[int, OnTrack], notes: Notes
) -> Iterator[Signal]:
    for one in features:
        if one.tags.get("railway") != "signal" or one.node is None:
            continue
        if one.node not in on_track:
            notes.found("Signals that are not on the imported track, left out", one.id)
        elif not ends_a_block(one.tags):
            notes.found("Distant, shunting and other signals that end no block, left out", one.id)
        else:
            edge, at_m, link = on_track[one.node]
            direction = link.along(direction_of(one.tags, "railway:signal:direction"))
            yield Signal(edge.id, at_m, direction, one.tags.get("ref") or f"n{one.node}")


def find_substations(features: Sequence[Feature], index: TrackIndex, notes: Notes) -> Iterator[Feed]:
    """Each feeds the nearest wired track that its voltage suits: of that very system, if there is any."""
    placed: list[tuple[Array, SystemName]] = []
    for one in (one for one in features if one.tags.get("substation") == "traction"):
        own, place = systems_fed(one.tags), in_space(*one.position)
        wired = [
            (span.value not in own, near.edge.is_service, near.away_m, near.edge.id, near.at_m, span.value)
            for near in index.near(one.position, _FEEDER_REACH_M)
            for span in near.edge.electrification
            if span.from_m <= near.at_m <= span.to_m
            if not own or is_ac(span.value) in map(is_ac, own)
        ]
        if not wired:
            notes.found(
                f"Substations with no track of their supply within {_FEEDER_REACH_M} m, left out", one.id
            )
            continue
        edge, at_m, system = min(wired)[3:]
        if any(system == its and math.dist(place, other) <= _ONE_SITE_M for other, its in placed):
            notes.found(f"Substations within {_ONE_SITE_M} m of another, taken as the same", one.id)
        else:
            placed.append((place, system))
            yield Feed(one.tags.get("name") or one.id, edge, at_m)
