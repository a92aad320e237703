"""Turns places into stations: routes that only exchange passengers at a place get one each."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count, pairwise

from networkx.utils import UnionFind

from netsim.files.importers.gtfs.journeys import Journey, Links, runs_of
from netsim.files.importers.gtfs.patterns import hop_between, hops_along
from netsim.files.importers.gtfs.places import Stop
from netsim.files.importers.gtfs.traffic import parallel_tracks
from netsim.files.importers.gtfs.trips import FeedRoute
from netsim.files.importers.notes import Notes

_LONGEST_LABEL = 12


class UniqueNames:
    """Hands out names that differ by more than letter case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def take(self, wanted: str) -> str:
        numbered = (wanted if number == 1 else f"{wanted} #{number}" for number in count(1))
        name = next(name for name in numbered if name.casefold() not in self._taken)
        self._taken.add(name.casefold())
        return name


def route_list(routes: Iterable[FeedRoute]) -> str:
    names = sorted({route.name for route in routes})
    return "/".join(names[:3]) + ("/..." if names[3:] else "")


def name_stations(
    modes: Iterable[Sequence[Journey]],
    forms: Links,
    places: Mapping[str, Stop],
    notes: Notes,
) -> dict[tuple[str, FeedRoute], str]:
    """The station that each route uses at each place. ``modes`` holds the journeys of each mode."""
    shared: UnionFind[Hashable] = UnionFind()
    visits: dict[tuple[str, FeedRoute], None] = {}
    for journeys in modes:
        pairs = parallel_tracks(journeys)
        for journey in journeys:
            route = journey.pattern.route
            for step in pairwise(journey.path):
                hop = hop_between(*step)
                for place in step:
                    visits[place, route] = None
                    shared.union((place, route), (place, hop, route.mode.name, pairs.get((hop, route), 0)))
        runs = {run.name: run.journey for run in runs_of(journeys)}
        for run in runs_of(journeys):  # portions share a station, even those that are not linked
            place = run.journey.path[-1]
            onward = (runs[name] for name in run.trip.continues_as if name in runs)
            shared.union(*((place, one.pattern.route) for one in (run.journey, *onward) if place in one.path))
        parted = {
            j.pattern.route for j in journeys for hop in hops_along(j.path) if (hop, j.pattern.route) in pairs
        }
        if parted:
            mode = journeys[0].pattern.route.mode
            notes.assume(
                "network",
                f"Route {route_list(parted)} has tracks of its own where one track would carry over "
                f"{mode.trains_per_hour} trains an hour.",
            )
    for run, following in forms.items():
        place = run.journey.path[-1]
        shared.union(*((place, one.journey.pattern.route) for one in (run, *following)))
    stations: dict[Hashable, list[tuple[str, FeedRoute]]] = defaultdict(list)
    for visit in visits:
        stations[shared[visit]].append(visit)
    return _named(list(stations.values()), places, notes)


def _named(
    stations: Sequence[Sequence[tuple[str, FeedRoute]]], places: Mapping[str, Stop], notes: Notes
) -> dict[tuple[str, FeedRoute], str]:
    uses = Counter(places[visits[0][0]].name.casefold() for visits in stations)
    names, named = UniqueNames(), {}
    for visits in sorted(stations, key=len, reverse=True):
        plain = places[visits[0][0]].name
        alone = uses[plain.casefold()] == 1
        label = "/".join(sorted({route.name for _, route in visits}))
        name = names.take(plain if alone or len(label) > _LONGEST_LABEL else f"{plain} ({label})")
        if name != plain:
            notes.found("Stations that share a name but no track, told apart by route or number", name)
        named.update(dict.fromkeys(visits, name))
    return named
