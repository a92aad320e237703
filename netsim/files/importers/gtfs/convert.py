"""The steps from a feed to a network, a timetable and stock."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from netsim.errors import Fault, InputError
from netsim.files.importers.gtfs.allocation import GivenTrain, allocate, fit_dwells, note_trains, units_of
from netsim.files.importers.gtfs.corridors import LinkGraph
from netsim.files.importers.gtfs.distances import Source, measure_hops, read_shapes
from netsim.files.importers.gtfs.feed import open_feed
from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.journeys import Journey, Links
from netsim.files.importers.gtfs.layout import InferredTrack
from netsim.files.importers.gtfs.modes import ModeName
from netsim.files.importers.gtfs.patterns import Pattern, between_places, find_patterns, hop_between
from netsim.files.importers.gtfs.places import Stop, group_stops, read_stops
from netsim.files.importers.gtfs.portions import as_trains
from netsim.files.importers.gtfs.rounding import ease_times
from netsim.files.importers.gtfs.schedule import Waypoint, build_timetable, report_times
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


_System = SystemName | Literal["none"] | None
_Modes = Mapping[ModeName, tuple[Sequence[Pattern], LinkGraph]]


class _Railway(NamedTuple):
    network: Network
    journeys: Sequence[Journey]
    forms: Links
    waypoints: Callable[[Journey], Sequence[Waypoint]]
    caveat: str


def import_gtfs(
    path: Path,
    selection: Selection,
    system: _System = None,
    trains: Sequence[GivenTrain] = (),
    extract: Path | None = None,
    elevation: Path | None = None,
) -> Imported:
    """Convert one day of a feed. With no ``system``, track has the map's supply, or its mode's usual one."""
    if elevation and not extract:
        raise InputError([Fault("needs the course of the track; give a map with --osm", where="--elevation")])
    notes = Notes()
    with open_feed(path) as feed:
        trips = read_trips(feed, selection, notes)
        read_transfers(feed, trips, notes)
        sequences = dict.fromkeys((trip.route.id, tuple(call.stop for call in trip.calls)) for trip in trips)
        stops = read_stops(feed, {stop for _, calls in sequences for stop in calls}, notes)
        shapes = read_shapes(feed, {trip.shape for trip in trips})
    place_of, places = group_stops(stops, sequences, notes)
    trips = as_trains(list(between_places(trips, place_of, notes)), place_of, notes)
    patterns = find_patterns(trips, place_of, notes, by_stop=extract is not None)
    if not patterns:
        raise refusal("no chosen trip runs from one station to another; check stop_times.txt", path)
    modes = _by_mode(patterns, stops, places, shapes)
    origin = f"the GTFS feed {path.resolve().name}"
    if extract:
        # Only here, since the router that it needs takes long to load.
        from netsim.files.importers.gtfs.mapped.railway import MapFiles, MappedRailway

        mapped = MappedRailway(MapFiles(extract, elevation), modes, stops, places, notes)
        network, forms = mapped.build(system, trains)
        fit_dwells(mapped.journeys)
        for journey in mapped.journeys:
            ease_times(journey, notes)
        railway = _Railway(network, mapped.journeys, forms, mapped.waypoints, mapped.caveat)
        origin += f" and the map {extract.name}"
    else:
        railway = _inferred(modes, places, system, trains, notes)
    network, journeys, forms, waypoints, caveat = railway
    report_times(journeys, notes)
    if network.supply is None:
        notes.assume("network", "No supply is modelled: the voltage is ideal, and all regeneration is taken.")
    note_trains(journeys, notes)
    _note_workings(forms, notes)
    units = units_of(journeys)
    if any(unit.is_generic for unit in units):
        caveat += " The trains are generic, so energy may be out by a factor of three."
    title = "".join(filter(str.isprintable, path.resolve().stem))
    return Imported(
        f"{origin}, for {selection.day}",
        network.model_copy(update={"name": f"{title} on {selection.day}".strip()}),
        build_timetable(journeys, forms, waypoints),
        [unit.stock for unit in units],
        notes,
        caveat,
    )


def _by_mode(
    patterns: Sequence[Pattern],
    stops: Mapping[str, Stop],
    places: Mapping[str, Stop],
    shapes: Mapping[str, Array],
) -> _Modes:
    by_mode: dict[ModeName, list[Pattern]] = defaultdict(list)
    for pattern in patterns:
        by_mode[pattern.route.mode.name].append(pattern)
    return {
        mode: (own, LinkGraph([pattern.places for pattern in own], measure_hops(own, stops, shapes), places))
        for mode, own in by_mode.items()
    }


def _inferred(
    modes: _Modes, places: Mapping[str, Stop], system: _System, trains: Sequence[GivenTrain], notes: Notes
) -> _Railway:
    sources = Counter(
        links.distances[hop_between(*edge)].source
        for _, links in modes.values()
        for edge in links.graph.edges
    )
    lengths = "; ".join(f"{count} {_SOURCES[source]}" for source, count in sources.most_common())
    notes.assume("network", f"Distances between stations: {lengths}.", ("lines",))
    by_mode = [[links.journey(pattern) for pattern in patterns] for patterns, links in modes.values()]
    journeys = [journey for own in by_mode for journey in own]
    for journey in journeys:
        journey.pattern.fill_blanks(journey.along_m[journey.call_at], notes)
    allocate(journeys, trains)
    forms = link_trips(journeys, notes)
    stations = name_stations(by_mode, forms, places, notes)
    for journey in journeys:
        journey.path = tuple(stations[place, journey.pattern.route] for place in journey.path)
        ease_times(journey, notes)
    layout = InferredTrack(
        journeys, forms, {name: places[place].point for (place, _), name in stations.items()}
    )
    network = Network(name="Inferred", lines=tuple(layout.lines))
    _note_track(len(layout.lines), notes)
    if system != "none":
        supply = starter_supply(layout.lines, layout.links, system)
        network = network.replace(supply=supply)
        _note_supply(supply, system is None, notes)
    caveat = "A first estimate: the track is inferred, and the signals and supply are assumed."
    return _Railway(network, journeys, forms, layout.waypoints, caveat)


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


def _note_supply(supply: Supply, by_mode: bool, notes: Notes) -> None:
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


def _note_workings(forms: Links, notes: Notes) -> None:
    notes.assume("timetable", "Trains are driven on_time: no faster than the timetable needs.")
    if forms:
        text = f"Trains that wait at the platform to form their vehicle's next trip: {len(forms):,}."
        notes.assume("timetable", text)
    notes.assume("timetable", "There are no empty runs: a train that forms no other ends with its trip.")
