"""Trips of one route with the same calls, held together so that their times form one array."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.trips import FeedRoute, StopTime, Trip
from netsim.files.importers.notes import Notes
from netsim.units import DAY_S, KMH_PER_MS

Hop = tuple[str, str]
"""Two places, in sorted order."""


def hop_between(one: str, other: str) -> Hop:
    return (one, other) if one < other else (other, one)


def hops_along(places: Iterable[str]) -> list[Hop]:
    return [hop_between(*pair) for pair in pairwise(places)]


@dataclass(eq=False)
class Pattern:
    """Trips with the same calls. Times have a row for each trip and a column for each call."""

    route: FeedRoute
    places: tuple[str, ...]
    passes: tuple[bool, ...]
    portions: tuple[FeedRoute, ...]
    trips: list[Trip]
    arrival_s: Array
    departure_s: Array

    def __post_init__(self) -> None:
        self.is_estimate = np.array([[not call.is_exact for call in trip.calls] for trip in self.trips])
        """Whether each time is free to move. A trip's first and last never are."""
        self.is_estimate |= np.isnan(self.departure_s)
        self.is_estimate[:, [0, -1]] = False

    @property
    def running_s(self) -> Array:
        return self.arrival_s[:, 1:] - self.departure_s[:, :-1]

    def fill_blanks(self, along_m: Array, notes: Notes) -> None:
        """Share out the time between two timed calls by distance."""
        pace_s_per_m = KMH_PER_MS / self.route.mode.mean_speed_kmh
        for row in np.flatnonzero(np.isnan(self.departure_s).any(axis=1)):
            arrival_s, departure_s = self.arrival_s[row], self.departure_s[row]
            blank = np.isnan(departure_s)
            known_m = along_m[~blank]
            given_s = np.column_stack((arrival_s[~blank], departure_s[~blank])).ravel()
            beyond_m = along_m - along_m.clip(known_m[0], known_m[-1])
            filled_s = np.interp(along_m, known_m.repeat(2), given_s) + beyond_m * pace_s_per_m
            arrival_s[blank] = departure_s[blank] = filled_s[blank].round().clip(0)
            notes.found(
                "Blank times, filled in by distance", f"trip {self.trips[row].name}", int(blank.sum())
            )


def between_places(trips: Iterable[Trip], place_of: Mapping[str, str], notes: Notes) -> Iterator[Trip]:
    """The trips that go somewhere, with no place twice running."""
    for trip in trips:
        places = [place_of[call.stop] for call in trip.calls]
        if any(one == other for one, other in pairwise(places)):
            trip.calls = _without_repeats(trip.calls, place_of)
            places = [place_of[call.stop] for call in trip.calls]
            notes.found("Trips that call at one station twice running, made one call", trip.name)
        if len(places) < 2:
            notes.found("Trips left out, as they never leave one station", trip.name)
        else:
            yield trip


def find_patterns(
    trips: Iterable[Trip], place_of: Mapping[str, str], notes: Notes, *, by_stop: bool = False
) -> list[Pattern]:
    """Group the trips, with their times in order. ``by_stop`` parts those that use different platforms."""
    groups: dict[Hashable, list[Trip]] = defaultdict(list)
    for trip in trips:
        calls = tuple(call.stop if by_stop else place_of[call.stop] for call in trip.calls)
        groups[trip.route, calls, _passes(trip), trip.portions].append(trip)
    return [_pattern(members, place_of, notes) for members in groups.values()]


def _pattern(trips: list[Trip], place_of: Mapping[str, str], notes: Notes) -> Pattern:
    first = trips[0]
    places = tuple(place_of[call.stop] for call in first.calls)
    portions = first.portions or (first.route,)
    return Pattern(first.route, places, _passes(first), portions, trips, *_ordered_times(trips, notes))


def _passes(trip: Trip) -> tuple[bool, ...]:
    return (False, *(call.passes for call in trip.calls[1:-1]), False)


def _without_repeats(calls: Iterable[StopTime], place_of: Mapping[str, str]) -> list[StopTime]:
    merged = []
    for _, group in groupby(calls, key=lambda call: place_of[call.stop]):
        same = list(group)
        timed = [call for call in same if not np.isnan(call.departure_s)] or same
        passes = all(call.passes for call in same)
        is_exact = any(call.is_exact for call in timed)
        merged.append(StopTime(same[0].stop, timed[0].arrival_s, timed[-1].departure_s, passes, is_exact))
    return merged


def _ordered_times(trips: Sequence[Trip], notes: Notes) -> tuple[Array, Array]:
    times_s = np.array([[time_s for call in trip.calls for time_s in call[1:3]] for trip in trips])
    times_s[:, 0] = times_s[:, 1]
    wrapped = times_s < np.fmax.accumulate(times_s, axis=1) - DAY_S / 2
    times_s[wrapped] += DAY_S
    latest_s = np.fmax.accumulate(times_s, axis=1)
    backwards = times_s < latest_s
    times_s[backwards] = latest_s[backwards]
    for kind, found in (
        ("Trips whose times start again at midnight, carried past 24:00", wrapped),
        ("Trips whose times run backwards, raised to the time before", backwards),
    ):
        for row in np.flatnonzero(found.any(axis=1)).tolist():
            notes.found(kind, trips[row].name)
    return times_s[:, 0::2].copy(), times_s[:, 1::2].copy()
