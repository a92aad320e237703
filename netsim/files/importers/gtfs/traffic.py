"""What the timetable asks of the track: trains an hour, parallel tracks and platforms."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from networkx.utils import UnionFind

from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.journeys import Journey, JourneyTrip, Links
from netsim.files.importers.gtfs.patterns import Hop, hop_between
from netsim.files.importers.gtfs.trips import FeedRoute
from netsim.units import HOUR_S

Step = tuple[str, str]
"""From one place or station to the next."""

_CLEARING_S = 20.0
_LONG_STAND_S = 120.0
_MOST_TRACKS_EACH_WAY = 50
_STILL_BUSY = 0.75


def peak_per_hour(times_s: Iterable[Array]) -> int:
    """The most of these times that fall within any one hour."""
    ordered = np.sort(np.concatenate([np.empty(0), *times_s]))
    return int((np.searchsorted(ordered, ordered + HOUR_S) - np.arange(len(ordered))).max(initial=0))


def departures_by_step(journeys: Iterable[Journey]) -> dict[Step, list[Array]]:
    departures: dict[Step, list[Array]] = defaultdict(list)
    for journey in journeys:
        for at, step in enumerate(pairwise(journey.path)):
            departures[step].append(journey.leave_s[:, at])
    return departures


def parallel_tracks(journeys: Sequence[Journey]) -> dict[tuple[Hop, FeedRoute], int]:
    """Which pair of tracks a route takes where one pair cannot carry all trains. Elsewhere it is pair 0."""
    capacity = journeys[0].pattern.route.mode.trains_per_hour
    peaks = {step: peak_per_hour(times_s) for step, times_s in departures_by_step(journeys).items()}
    by_route: dict[FeedRoute, list[Journey]] = defaultdict(list)
    for journey in journeys:
        by_route[journey.pattern.route].append(journey)
    times_s = {route: departures_by_step(own) for route, own in by_route.items()}
    stopping = {route: _stopping_steps(own) for route, own in by_route.items()}

    def fits(route: FeedRoute, others: Sequence[FeedRoute]) -> bool:
        for step in (step for step in times_s[route] if peaks[step] > capacity):
            sharing = [route, *(other for other in others if step in times_s[other])]
            mixed = len({step in stopping[one] for one in sharing}) > 1
            load = peak_per_hour(times for one in sharing for times in times_s[one][step])
            if len(sharing) > 1 and (mixed or load > capacity):
                return False
        return True

    pairs: list[list[FeedRoute]] = []
    taken = {}
    for route in sorted(by_route, key=lambda route: (-len(stopping[route]) / len(times_s[route]), route.id)):
        pair = next((pair for pair, others in enumerate(pairs) if fits(route, others)), len(pairs))
        if pair == len(pairs):
            pairs.append([])
        pairs[pair].append(route)
        taken[route] = pair
    # Parallel tracks go on while the line stays busy, so that they do not come and go with each train.
    busy = _spread({step for step, peak in peaks.items() if peak > capacity}, peaks, _STILL_BUSY * capacity)
    return {(hop, route): pair for hop in busy for route, pair in taken.items() if pair}


def _stopping_steps(journeys: Iterable[Journey]) -> set[Step]:
    """The steps on which most trains stop at both ends."""
    votes: dict[Step, int] = defaultdict(int)
    for journey in journeys:
        stops, trips = set(journey.stop_at), len(journey.pattern.trips)
        for at, step in enumerate(pairwise(journey.path)):
            votes[step] += trips if {at, at + 1} <= stops else -trips
    return {step for step, vote in votes.items() if vote >= 0}


def _spread(overloaded: set[Step], peaks: Mapping[Step, int], busy_per_hour: float) -> set[Hop]:
    busy = [step for step, peak in peaks.items() if peak > busy_per_hour]
    stretches: UnionFind[str] = UnionFind()
    for step in busy:
        stretches.union(*step)
    chosen = {stretches[start] for start, _ in overloaded}
    return {hop_between(*step) for step in busy if stretches[step[0]] in chosen}


def overtaking_places(journeys: Iterable[Journey]) -> set[str]:
    """Both ends of every link on which one train is timetabled to get ahead of another."""
    times_s: dict[Step, list[Array]] = defaultdict(list)
    for journey in journeys:
        for at, step in enumerate(pairwise(journey.path)):
            times_s[step].append(journey.leave_s[:, at : at + 2])
    places: set[str] = set()
    for step, parts in times_s.items():
        start_s, end_s = np.concatenate(parts).T
        if (np.diff(end_s[np.lexsort((end_s, start_s))]) < 0).any():
            places.update(step)
    return places


def tracks_each_way(journeys: Sequence[Journey], forms: Links) -> dict[str, int]:
    """How many trains the timetable puts in each station at once, in its busier direction."""
    directions: UnionFind[tuple[str, Step]] = UnionFind()
    stands: dict[tuple[str, Step], list[Array]] = defaultdict(list)
    for journey in journeys:
        path = journey.path
        for at, place in enumerate(path):
            # A train stands on the side by which it came in. One that starts here is known by its way out.
            step = (path[at - 1], place) if at else (place, path[1])
            stands[place, step].append(_stands_s(journey, at, forms))
            if 0 < at < len(path) - 1 and path[at - 1] != path[at + 1]:
                directions.union((place, step), (place, (place, path[at + 1])))
    grouped: dict[str, dict[Hashable, list[Array]]] = defaultdict(lambda: defaultdict(list))
    for key, parts in stands.items():
        grouped[key[0]][directions[key]] += parts
    needs = {}
    for place, groups in grouped.items():
        counts = sorted((_tracks_for(np.concatenate(parts)) for parts in groups.values()), reverse=True)
        # Where no train runs through from one flow to another, they may well lie on the same side.
        needs[place] = min(counts[0] + sum(counts[2:]), _MOST_TRACKS_EACH_WAY)
    return needs


def _stands_s(journey: Journey, at: int, forms: Links) -> Array:
    stands_s = np.column_stack((journey.arrive_s[:, at], journey.leave_s[:, at]))
    if forms and at == len(journey.path) - 1:
        for row in range(len(stands_s)):
            if following := forms.get(JourneyTrip(journey, row)):
                stands_s[row, 1] = max(run.start_s for run in following)
    return stands_s


def _tracks_for(stands_s: Array) -> int:
    """The platforms needed. Trains that only call can queue for two; each long stand needs its own."""
    long = stands_s[stands_s[:, 1] - stands_s[:, 0] >= _LONG_STAND_S]
    return min(_most_at_once(stands_s), _most_at_once(long) + 2)


def _most_at_once(stands_s: Array) -> int:
    starts_s, ends_s = np.sort(stands_s[:, 0]), np.sort(stands_s[:, 1] + _CLEARING_S)
    present = np.arange(1, len(starts_s) + 1) - np.searchsorted(ends_s, starts_s, side="right")
    return int(present.max(initial=0))
