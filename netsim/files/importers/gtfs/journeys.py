"""Patterns laid on the track: when each trip passes each place."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsim.files.importers.gtfs.formation import Formation, Unit
from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.patterns import Pattern
from netsim.files.importers.gtfs.trips import Trip

if TYPE_CHECKING:
    from netsim.track.course import Course

_least_time_s = lru_cache(10_000)(Unit.least_time_s)


class Journey:
    """A pattern with every place on its way, whether it calls there or not."""

    formation: Formation
    dwell_s: float
    courses: Sequence["Course"] = ()
    """From each stop to the next, if the track is not level and free of limits."""
    arrive_s: Array
    leave_s: Array
    """A row for each trip and a column for each place of the path."""

    def __init__(self, pattern: Pattern, path: tuple[str, ...], along_m: Array, call_at: list[int]) -> None:
        self.pattern, self.path, self.along_m = pattern, path, along_m
        self.call_at = call_at
        """The index in ``path`` of each call."""
        calls = zip(self.call_at, pattern.passes, strict=True)
        self.stop_at = [at for at, passes in calls if not passes or path[at - 1] == path[at + 1]]
        """The same, of the stops. A train must stop to reverse, even where nobody may board."""

    def least_runs_s(self, unit: Unit) -> Array:
        """The shortest time from each stop to the next."""
        if self.courses:
            return np.array([_least_time_s(unit, one, self.formation.length_m) for one in self.courses])
        return unit.least_run_s(np.diff(self.along_m[self.stop_at]))

    def needed_s(self, unit: Unit, dwell_s: float) -> Array:
        """The least time from the start to each call, on the clock of `moving_s`."""
        run_s = np.cumsum([0.0, *self.least_runs_s(unit)])
        least_s = np.interp(self.along_m[self.call_at], self.along_m[self.stop_at], run_s)
        return np.asarray(least_s + dwell_s * self.lacks_dwell.cumsum(axis=1))

    @property
    def moving_s(self) -> Array:
        """The time from the start to each call, less the dwells that the feed gives."""
        arrival_s, departure_s = self.pattern.arrival_s, self.pattern.departure_s
        return np.asarray(departure_s - departure_s[:, :1] - (departure_s - arrival_s).cumsum(axis=1))

    @property
    def lacks_dwell(self) -> NDArray[np.bool_]:
        """The stops on the way at which the feed gives one time for both arrival and departure."""
        is_inner = np.isin(self.call_at, self.stop_at[1:-1])
        return np.asarray((self.pattern.arrival_s == self.pattern.departure_s) & is_inner)

    def time_places(self) -> None:
        """Time every place, at an even speed between calls. A stop with no dwell is given one."""
        arrival_s, departure_s = self.pattern.arrival_s.copy(), self.pattern.departure_s
        arrival_s[self.lacks_dwell] -= self.dwell_s
        arrival_s[:, 1:] = np.maximum(arrival_s[:, 1:], departure_s[:, :-1])
        call = np.interp(self.along_m, self.along_m[self.call_at], np.arange(len(self.call_at)))
        before, after = np.floor(call).astype(int), np.ceil(call).astype(int)
        running_s = arrival_s[:, after] - departure_s[:, before]
        self.arrive_s = departure_s[:, before] + (call - before) * running_s
        self.leave_s = self.arrive_s.copy()
        self.arrive_s[:, self.call_at], self.leave_s[:, self.call_at] = arrival_s, departure_s
        self.leave_s[:, -1] = self.arrive_s[:, -1]


class JourneyTrip(NamedTuple):
    """One trip of a journey."""

    journey: Journey
    row: int

    @property
    def trip(self) -> Trip:
        return self.journey.pattern.trips[self.row]

    @property
    def name(self) -> str:
        return self.trip.name

    @property
    def start_s(self) -> float:
        return float(self.journey.leave_s[self.row, 0])

    @property
    def end_s(self) -> float:
        return float(self.journey.arrive_s[self.row, -1])


Links = Mapping[JourneyTrip, Sequence[JourneyTrip]]
"""The one or two trips that each trip's vehicles work next."""


def runs_of(journeys: Sequence[Journey]) -> Iterator[JourneyTrip]:
    return (JourneyTrip(journey, row) for journey in journeys for row in range(len(journey.pattern.trips)))
