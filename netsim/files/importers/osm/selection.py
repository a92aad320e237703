"""Which of an extract's track is imported."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from netsim.errors import Fault, InputError, suggestion
from netsim.files.importers.notes import Notes
from netsim.files.importers.osm.extract import Extract, Position, Tags, Way
from netsim.files.importers.osm.tags import OUT_OF_USE, RAILWAYS, is_track
from netsim.files.source import refusal

_OTHER_RAILWAYS = (*RAILWAYS, *OUT_OF_USE, "monorail", "funicular", "miniature", "preserved")


class Area(NamedTuple):
    """A box, in degrees. It crosses the date line if its west is greater than its east."""

    west: float
    south: float
    east: float
    north: float

    def holds(self, position: Position) -> bool:
        lat, lon = position
        is_across = (
            self.west <= lon <= self.east if self.west <= self.east else not self.east < lon < self.west
        )
        return is_across and self.south <= lat <= self.north


class Selection(NamedTuple):
    """What is left empty takes in everything."""

    area: Area | None = None
    routes: Sequence[str] = ()
    railways: Sequence[str] = ()


def parse_area(text: str) -> Area:
    try:
        area = Area(*map(float, text.split(",")))
    except (TypeError, ValueError):
        area = None
    if not (
        area and -90 <= area.south < area.north <= 90 and abs(area.west) <= 180 and abs(area.east) <= 180
    ):
        message = f"must be WEST,SOUTH,EAST,NORTH in degrees, such as 6.9,50.9,7.0,51.0, not {text!r}"
        raise InputError(Fault(message, where="--area"))
    return area


def selected(extract: Extract, selection: Selection, file: str, notes: Notes) -> tuple[Extract, list[Way]]:
    """The extract without the nodes beyond the area, and the ways of track that are wanted."""
    ways = [extract.ways[key] for key in sorted(extract.ways)]
    tracks = [way for way in ways if is_track(way.tags)]
    others = [way for way in ways if not is_track(way.tags) and way.tags.get("railway") in _OTHER_RAILWAYS]
    if not tracks:
        kinds = Counter(way.tags["railway"] for way in others)
        only = f", but only track that is out of use or of another kind ({', '.join(kinds)})" if kinds else ""
        wanted = f"no way is tagged railway={', '.join(RAILWAYS[:-1])} or {RAILWAYS[-1]}"
        raise refusal(f"holds no railway{only}: {wanted}; choose an extract that has some", file)
    positions = [extract.positions[node] for way in tracks for node in way.nodes if node in extract.positions]
    if not positions:
        raise refusal("has railway ways but none of their nodes; in Overpass, end with `(._;>;); out;`", file)
    for way in others:
        notes.found("Ways left out as out of use or of another kind", f"way {way.id}, {way.tags['railway']}")
    for way in (way for way in tracks if any(node not in extract.positions for node in way.nodes)):
        notes.found("Ways cut where the extract lacks their nodes", f"way {way.id}")
    if selection.railways:
        kinds = Counter(way.tags["railway"] for way in tracks)
        if not (tracks := [way for way in tracks if way.tags["railway"] in selection.railways]):
            raise InputError(
                Fault(f"the extract has only {', '.join(kinds)}; choose from those", where="--railway")
            )
    if selection.routes:
        tracks = _on_routes(extract, tracks, selection.routes)
    if area := selection.area:
        inside = {node: position for node, position in extract.positions.items() if area.holds(position)}
        if not (tracks := [way for way in tracks if sum(node in inside for node in way.nodes) > 1]):
            lat, lon = zip(*positions, strict=True)
            box = f"{min(lon):.3f},{min(lat):.3f},{max(lon):.3f},{max(lat):.3f}"
            message = f"holds none of the track; the extract's lies within {box} (west, south, east, north)"
            raise InputError(Fault(message, where="--area"))
        extract = Extract(inside, extract.node_tags, extract.ways, extract.relations)
    return extract, tracks


def _names(tags: Tags) -> list[str]:
    return [
        name for part in (*tags.get("ref", "").split(";"), tags.get("name", "")) if (name := part.strip())
    ]


def _on_routes(extract: Extract, tracks: list[Way], routes: Sequence[str]) -> list[Way]:
    """The ways of some routes, and the crossovers between them, without which no train could turn."""
    named = [(name, [way.id]) for way in tracks for name in _names(way.tags)]
    relations = [one for one in extract.relations.values() if "route" in one.tags]
    named = [(name, list(one.ways)) for one in relations for name in _names(one.tags)] + named
    known, present = list(dict.fromkeys(name for name, _ in named)), {way.id for way in tracks}
    named += [(str(one.id), list(one.ways)) for one in relations]
    kept, faults = set(), []
    for route in routes:
        matches = [ways for name, ways in named if name.casefold() == route.strip().casefold()]
        kept |= (own := present.intersection(way for ways in matches for way in ways))
        if not own:
            fix = "choose another" if matches else suggestion(route, known) if known else "leave it out"
            faults.append(Fault(f"no track belongs to {route!r}; {fix}", where="--route"))
    if faults:
        raise InputError(faults)
    nodes = {node for way in tracks if way.id in kept for node in way.nodes}
    return [
        way
        for way in tracks
        if way.id in kept
        or (way.tags.get("service") == "crossover" and {*way.nodes[:1], *way.nodes[-1:]} <= nodes)
    ]
