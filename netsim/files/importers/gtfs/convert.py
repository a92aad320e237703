"""The steps from a feed to a network, a timetable and stock."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from netsim.files.importers.gtfs.allocation import GivenTrain, allocate, units_of
from netsim.files.importers.gtfs.corridors import LinkGraph
from netsim.files.importers.gtfs.distances import Source, measure_hops, read_shapes
from netsim.files.importers.gtfs.feed import open_feed
from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.journeys import Journey, Links
from netsim.files.importers.gtfs.layout import InferredTrack
from netsim.files.importers.gtfs.patterns import Pattern, between_places, find_patterns, hop_between
from netsim.files.importers.gtfs.places import Stop, group_stops, read_stops
from netsim.files.importers.gtfs.portions import as_trains
from netsim.files.importers.gtfs.rounding import ease_times
from netsim.files.importers.gtfs.schedule import build_timetable, report_times
from netsim.files.importers.gtfs.selection import Selection
from netsim.files.importers.gtfs.stations import name_stations
from netsim.files.importers.gtfs.supply import starter_supply
from netsim.files.importers.gtfs.trips import read_trips
from netsim.files.importers.gtfs.vehicle_links import link_trips, read_transfers
from netsim.files.importers.imported import Imported
from netsim.files.importers.notes import Notes
from netsim.files.source import refusal
from netsim.model.network import Network
from netsim.model.supply import Supply, SystemName

_SOURCES: dict[Source, str] = {
    "shape": "measured along shapes",
    "coordinates": "straight lines between stops, so a little short",
    "times": "guessed from run times, as the stops have no usable position",
}


def import_gtfs(
    path: Path,
    selection: Selection,
    system: SystemName | Literal["none"] | None = None,
    trains: Sequence[GivenTrain] = (),
) -> Imported:
    """Convert one day of a feed. With no ``system``, each mode gets its usual supply."""
    notes = Notes()
    with open_feed(path) as feed:
        trips = read_trips(feed, selection, notes)
        read_transfers(feed, trips, notes)
        sequences = dict.fromkeys((trip.route.id, tuple(call.stop for call in trip.calls)) for trip in trips)
        stops = read_stops(feed, {stop for _, calls in sequences for stop in calls}, notes)
        shapes = read_shapes(feed, {trip.shape for trip in trips})
    place_of, places = group_stops(stops, sequences, notes)
    trips = as_trains(list(between_places(trips, place_of, notes)), place_of, notes)
    patterns = find_patterns(trips, place_of, notes)
    if not patterns:
        raise refusal("no chosen trip runs from one station to another; check stop_times.txt", path)
    modes = _journeys_by_mode(patterns, stops, places, shapes, notes)
    journeys = [journey for own in modes for journey in own]
    for journey in journeys:
        journey.pattern.fill_blanks(journey.along_m[journey.call_at], notes)
    allocate(journeys, trains, notes)
    forms = link_trips(journeys, notes)
    stations = name_stations(modes, forms, places, notes)
    for journey in journeys:
        journey.path = tuple(stations[place, journey.pattern.route] for place in journey.path)
        ease_times(journey, notes)
    report_times(journeys, notes)

    points = {name: places[place].point for (place, _), name in stations.items()}
    layout = InferredTrack(journeys, forms, points)
    title = "".join(filter(str.isprintable, path.resolve().stem))
    network = Network(name=f"{title} on {selection.day}", lines=tuple(layout.lines))
    if system != "none":
        network = network.replace(supply=starter_supply(layout.lines, layout.links, system))
    stock = [unit.stock for unit in units_of(journeys)]
    _note_track(len(layout.lines), notes)
    _note_supply(network.supply, system is None, notes)
    _note_trains(forms, notes)
    origin = f"the GTFS feed {path.resolve().name}, for {selection.day}"
    caveat = "A first estimate: the track is inferred, and the signals and supply are assumed."
    if any(unit.is_generic for unit in units_of(journeys)):
        caveat += " The trains are generic, so energy may be out by a factor of three."
    return Imported(origin, network, build_timetable(journeys, forms, layout.waypoints), stock, notes, caveat)


def _journeys_by_mode(
    patterns: Sequence[Pattern],
    stops: Mapping[str, Stop],
    places: Mapping[str, Stop],
    shapes: Mapping[str, Array],
    notes: Notes,
) -> list[list[Journey]]:
    by_mode: dict[str, list[Pattern]] = defaultdict(list)
    for pattern in patterns:
        by_mode[pattern.route.mode.name].append(pattern)
    modes = []
    sources: Counter[Source] = Counter()
    for own in by_mode.values():
        corridors = LinkGraph([pattern.places for pattern in own], measure_hops(own, stops, shapes), places)
        sources.update(corridors.distances[hop_between(*edge)].source for edge in corridors.graph.edges)
        modes.append([corridors.journey(pattern) for pattern in own])
    lengths = "; ".join(f"{count} {_SOURCES[source]}" for source, count in sources.most_common())
    notes.assume("network", f"Distances between stations: {lengths}.", ("lines",))
    return modes


def _note_track(lines: int, notes: Notes) -> None:
    for key, text in (
        ("tracks", "Double track, level and straight; routes with the same neighbouring stations share it."),
        ("stations", "Station tracks as the timetable needs them, and a flyover at each junction."),
        ("stations", "A line leaves a junction from the side by which the feed's trains run through."),
        ("platform_length_m", "Platforms are as long as the longest train on their line."),
        ("speed_limits", "The speed limit is the top speed of the stock."),
        ("block_length_m", "Signal blocks are short enough for the peak hour and for overtaking."),
    ):
        notes.assume("network", text, *(("lines", index, key) for index in range(lines)))


def _note_supply(supply: Supply | None, by_mode: bool, notes: Notes) -> None:
    if supply is None:
        notes.assume("network", "No supply is modelled: the voltage is ideal, and all regeneration is taken.")
        return
    systems = " and ".join(dict.fromkeys(section.system for section in supply.sections))
    choice = " (usual for the mode; choose with --system)" if by_mode else ""
    text = f"All track is electrified at {systems}{choice}, with typical impedances."
    notes.assume("network", text, ("supply", "sections"))
    text = f"Every substation is invented: {len(supply.substations)}, spaced and rated for the peak hour."
    notes.assume("network", text, ("supply", "substations"))
    if supply.paralleling_posts:
        notes.assume("network", "The tracks are paralleled between feeders.", ("supply", "paralleling_posts"))
    if supply.ties:
        notes.assume("network", "Sections are tied wherever their lines meet.", ("supply", "ties"))


def _note_trains(forms: Links, notes: Notes) -> None:
    notes.assume("timetable", "Trains are driven on_time: no faster than the timetable needs.")
    if forms:
        text = f"{len(forms):,} trains wait at the platform to form their vehicle's next trip."
        notes.assume("timetable", text)
    notes.assume("timetable", "There are no empty runs: a train that forms no other ends with its trip.")
