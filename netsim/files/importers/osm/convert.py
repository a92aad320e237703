"""From an OpenStreetMap extract to a survey, and on to a network."""

from pathlib import Path

from netsim.files.importers.imported import Imported
from netsim.files.importers.notes import Notes
from netsim.files.importers.osm.edges import edge_of, note_unused_tags
from netsim.files.importers.osm.features import find_features, find_signals, find_substations, nodes_on_track
from netsim.files.importers.osm.moves import find_nodes
from netsim.files.importers.osm.reading import read_extract
from netsim.files.importers.osm.selection import Selection, selected
from netsim.files.importers.osm.stops import find_stops
from netsim.files.importers.osm.strands import find_strands, same_places
from netsim.files.importers.osm.tags import is_wired
from netsim.files.importers.osm.wiring import systems_of
from netsim.files.importers.survey.blocks import with_assumed_blocks
from netsim.files.importers.survey.convert import to_network
from netsim.files.importers.survey.description import Survey
from netsim.files.importers.survey.elevation import with_elevation
from netsim.files.importers.survey.nearby import TrackIndex
from netsim.files.importers.survey.running_side import with_running_side
from netsim.files.limits import MAX_MAP_KM
from netsim.files.source import refusal

CREDIT = "Map data © OpenStreetMap contributors, under the Open Database License."
_EVERYTHING = Selection()


def import_osm(path: Path, selection: Selection = _EVERYTHING, elevation: Path | None = None) -> Imported:
    notes = Notes()
    survey = read_survey(path, notes, selection)
    if elevation:
        survey = with_elevation(survey, elevation, notes)
    else:
        notes.assume("network", "The track is level, except where the map gives an incline. See --elevation.")
    survey = with_assumed_blocks(with_running_side(survey, notes), notes)
    if survey.stops:
        text = "A train of any length stops with its head at a stopping point, whichever way it runs."
        notes.assume("network", text, ("track", "platforms"))
    caveat = f"{CREDIT} What the map does not give is assumed."
    network = to_network(survey, notes, joins_loops=True).network
    return Imported(f"the map {path.name}", network, None, (), notes, caveat)


def read_survey(path: Path, notes: Notes, selection: Selection = _EVERYTHING) -> Survey:
    """The track as it is mapped, with no signals or directions added."""
    extract, ways = selected(read_extract(path), selection, str(path), notes)
    aliases = same_places(ways, extract.positions, notes)
    ways = [way._replace(nodes=[aliases.get(node, node) for node in way.nodes]) for way in ways]
    if not (strands := find_strands(ways, extract.positions, notes)):
        raise refusal(
            "holds no railway: no way of track has two neighbouring nodes; export it with them", path
        )
    if (total_km := sum(strand.at_m[-1] for strand in strands) / 1000) > MAX_MAP_KM:
        message = (
            f"has {total_km:,.0f} km of track, and the limit is {MAX_MAP_KM:,}; import an area or a route"
        )
        raise refusal(message, path)
    for way in ways:
        note_unused_tags(way.id, way.tags, notes)
    states_wiring = any(is_wired(way.tags) is not None for way in ways)
    systems = systems_of(ways, notes) if states_wiring else {}
    edges = [edge_of(strand, systems) for strand in strands]
    features, on_track, index = (
        find_features(extract, aliases),
        nodes_on_track(strands, edges),
        TrackIndex(edges),
    )
    node_tags = {one.node: one.tags for one in features if one.node is not None}
    nodes = list(find_nodes(strands, node_tags, notes))
    return Survey(
        path.name.partition(".")[0],
        edges,
        nodes,
        list(find_signals(features, on_track, notes)),
        find_stops(extract, features, on_track, index, nodes, notes),
        substations=list(find_substations(features, index, notes)),
        states_electrification=states_wiring,
    )
