"""A strand, with what its ways' tags and its shape say, as an edge of the survey."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from netsim.files.importers.notes import Notes
from netsim.files.importers.osm import tags
from netsim.files.importers.osm.strands import Strand
from netsim.files.importers.survey.curves import curves_of
from netsim.files.importers.survey.description import Edge, Extent, Limit, Point, Span
from netsim.model.systems import SystemName


def edge_of(strand: Strand, systems: Mapping[int, SystemName]) -> Edge:
    first, parts = strand.links[0], list(strand.by_way())
    mode = tags.mode_of(first.way.tags)
    return Edge(
        strand.id,
        float(strand.at_m[-1]),
        _name(strand),
        mode,
        tags.is_service(first.way.tags),
        points=list(map(Point, strand.at_m.tolist(), strand.lat.tolist(), strand.lon.tolist())),
        limits=list(_limits(strand)),
        gradients=[
            Span(from_m, to_m, permille if link.is_forward else -permille)
            for from_m, to_m, link in parts
            if (permille := tags.incline_permille(link.way.tags))
        ],
        curves=curves_of(strand.at_m, strand.lat, strand.lon, mode),
        tunnels=[Extent(from_m, to_m) for from_m, to_m, link in parts if tags.is_tunnel(link.way.tags)],
        bridges=[Extent(from_m, to_m) for from_m, to_m, link in parts if tags.is_bridge(link.way.tags)],
        electrification=[Span(a, b, systems[link.way.id]) for a, b, link in parts if link.way.id in systems],
        direction=first.permitted,
        preferred=first.preferred,
    )


def note_unused_tags(way_id: int, given: Mapping[str, str], notes: Notes) -> None:
    def found(kind: str, key: str) -> None:
        notes.found(kind, f"way {way_id}, {given[key][:40]!r}")

    for key in ("maxspeed", "maxspeed:forward", "maxspeed:backward"):
        if key in given and not tags.speed_kmh(given[key]):
            found("Limits that are no speed, left out", key)
    if given.get("incline", "0") not in ("0", "no") and tags.incline_permille(given) is None:
        found("Inclines with no figure in %, ‰ or °, left out", "incline")
    if given.get("tracks", "1") != "1":
        found("Ways that stand for several `tracks`, imported as one", "tracks")
    if any(key.startswith("maxspeed") and key.endswith(":conditional") for key in given):
        notes.found("Conditional limits, used only where there is no other", f"way {way_id}")


def _name(strand: Strand) -> str:
    lengths_m: dict[str, float] = defaultdict(float)
    for from_m, to_m, link in strand.by_way():
        if name := link.way.tags.get("name") or link.way.tags.get("ref"):
            lengths_m[name] += to_m - from_m
    return max(lengths_m, key=lengths_m.__getitem__, default="")


def _limits(strand: Strand) -> Iterator[Limit]:
    for from_m, to_m, link in strand.by_way():
        if kmh := tags.limit_kmh(link.way.tags, "forward"):
            yield Limit(from_m, to_m, kmh, link.along("rising"))
        if kmh := tags.limit_kmh(link.way.tags, "backward"):
            yield Limit(from_m, to_m, kmh, link.along("falling"))
