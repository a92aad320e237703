"""The links between stations that a timetable implies, when there is no track."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

from netsim.files.importers.exchange.contents import Link, Trip, Visit
from netsim.files.importers.exchange.trips import call_of
from netsim.files.importers.gtfs.corridors import LinkGraph
from netsim.files.importers.gtfs.distances import Distance, Source
from netsim.files.importers.gtfs.geometry import point_at
from netsim.files.importers.gtfs.patterns import Hop, hop_between, hops_along
from netsim.files.importers.gtfs.places import Stop
from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.description import Edge
from netsim.model.stock import Stock
from netsim.model.timetable import target_arrival_s
from netsim.units import KMH_PER_MS

SHORTEST_LINK_M = 200.0
_LONGEST_LINK_M = 1e6
_UNTIMED_LINK_M = 3000.0
_CRUISING_SHARE = 0.7
"""Of the top speed."""
_RATE_MS2 = 0.4
"""Of both starting and braking."""
_SOURCES: dict[Source, str] = {
    "shape": "as the timetable states them",
    "coordinates": "straight lines, so a little short",
    "times": "GUESSED from run times, so that energy means little until they are corrected",
}


def infer_links(
    trips: Sequence[Trip],
    stock: Mapping[str, Stock],
    positions: Mapping[str, tuple[float, float]],
    notes: Notes,
) -> list[Link]:
    """A link for each pair of neighbouring stations. An express uses those of the stopping trains."""
    sequences = dict.fromkeys(tuple(visit.station for visit in trip.visits) for trip in trips)
    places = {
        name: Stop(name, point_at(*map(str, positions[name])) if name in positions else None, "")
        for names in sequences
        for name in names
    }
    stated = {
        hop_between(here.station, there.station): here.onward_m
        for trip in trips
        for here, there in pairwise(trip.visits)
        if here.onward_m
    }
    guessed = _lengths_from_times_m(trips, stock)

    def distance(hop: Hop) -> Distance:
        here, there = (places[name].point for name in hop)
        source: Source = "shape" if hop in stated else "coordinates" if here and there else "times"
        straight_m = math.dist(here, there) if here and there else None
        length_m = stated.get(hop) or straight_m or guessed.get(hop, _UNTIMED_LINK_M)
        shortest_m = SHORTEST_LINK_M if source == "times" else SHORTEST_LINK_M / 4
        return Distance(round(min(max(length_m, shortest_m), _LONGEST_LINK_M)), source)

    hops = dict.fromkeys(hop for names in sequences for hop in hops_along(names))
    corridors = LinkGraph(sequences, {hop: distance(hop) for hop in hops}, places)
    steps = (step for names in sequences for step in pairwise(corridors.path(names)))
    used: dict[Hop, tuple[str, str]] = {}
    for step in steps:
        used.setdefault(hop_between(*step), step)
    sources = Counter(corridors.distances[hop].source for hop in used)
    lengths = "; ".join(f"{number} {_SOURCES[source]}" for source, number in sources.most_common())
    notes.assume("network", "The source has no track, so it is inferred: double, level and straight.")
    notes.assume("network", f"Distances between stations: {lengths}.", ("lines",))
    return [Link(*step, Edge("", corridors.distances[hop].length_m)) for hop, step in used.items()]


def _lengths_from_times_m(trips: Sequence[Trip], stock: Mapping[str, Stock]) -> dict[Hop, float]:
    """Each pattern of stops gives its median. The least of those leaves every pattern time enough."""
    guesses: dict[Hop, dict[object, list[float]]] = defaultdict(lambda: defaultdict(list))
    for trip in trips:
        for visits, running_s in _timed_runs(trip.visits):
            halts = [visits[0].is_stop, *(2 * visit.is_stop for visit in visits[1:-1]), visits[-1].is_stop]
            length_m = _distance_m(running_s, sum(halts), stock[visits[0].stock].max_speed_kmh)
            pattern = tuple((visit.station, visit.is_stop) for visit in visits)
            for hop in hops_along(visit.station for visit in visits):
                guesses[hop][pattern].append(length_m / (len(visits) - 1))
    return {hop: min(map(median, patterns.values())) for hop, patterns in guesses.items()}


def _timed_runs(visits: Sequence[Visit]) -> Iterator[tuple[Sequence[Visit], float]]:
    """The visits from one time to the next, and the time that the train moves between them."""
    calls = list(map(call_of, visits))
    arrivals_s = [target_arrival_s(call) for call in calls]
    timed = [(index, time_s) for index, time_s in enumerate(arrivals_s) if time_s is not None]
    for (start, came_s), (end, arrival_s) in pairwise(timed):
        departure_s = calls[start].departure_s
        left_s = came_s + calls[start].dwell_s if departure_s is None else departure_s
        standing_s = sum(call.dwell_s for call in calls[start + 1 : end] if call.kind == "stop")
        yield visits[start : end + 1], max(arrival_s - left_s - standing_s, 0.0)


def _distance_m(running_s: float, ramps: int, top_kmh: float) -> float:
    """s = v (t − n v / 2a), for n ramps between rest and the cruising speed v."""
    speed_ms = _CRUISING_SHARE * top_kmh / KMH_PER_MS
    if ramps:
        speed_ms = min(speed_ms, running_s * _RATE_MS2 / ramps)
    return speed_ms * (running_s - ramps * speed_ms / (2 * _RATE_MS2))
