"""Writes journeys as trains, and reports times that no train can keep."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netsim.files.importers.gtfs.journeys import Journey, JourneyTrip, Links
from netsim.files.importers.notes import Notes
from netsim.model.timetable import Call, Driving, Timetable, Train

_ON_TIME = Driving("on_time")
_TOLERANCE_S = 0.5
"""As in the check before a run."""


class Waypoint(NamedTuple):
    """A row of a train's timetable, as far as the track decides it."""

    at: int
    """Its index in the journey's path. One that is no call becomes a `via`."""
    line: str | None = None
    platform: str | None = None


def build_timetable(
    journeys: Sequence[Journey], forms: Links, waypoints: Callable[[Journey], Sequence[Waypoint]]
) -> Timetable:
    trains = [train for journey in journeys for train in _trains(journey, forms, waypoints(journey))]
    return Timetable(tuple(sorted(trains, key=lambda train: (train.departure_s, train.name))))


def _trains(journey: Journey, forms: Links, waypoints: Sequence[Waypoint]) -> Iterator[Train]:
    pattern, formation, dwell_s = journey.pattern, journey.formation, journey.dwell_s
    column_of, stops = {at: column for column, at in enumerate(journey.call_at)}, set(journey.stop_at)
    untimed = [
        Call(
            journey.path[at],
            formation.unit.name,
            driving=_ON_TIME,
            units=formation.units,
            line=line,
            platform=platform,
        )
        for at, line, platform in waypoints
    ]

    def timed(call: Call, at: int, arrival_s: float, departure_s: float) -> Call:
        if at == 0:
            return call._replace(departure_s=departure_s)
        if at == len(journey.path) - 1:
            return call._replace(arrival_s=arrival_s)
        if at not in stops:
            return call._replace(departure_s=departure_s, kind="pass")
        if departure_s > arrival_s:
            least_s = min(dwell_s, departure_s - arrival_s)
            return call._replace(arrival_s=arrival_s, departure_s=departure_s, dwell_s=least_s)
        return call._replace(departure_s=departure_s, dwell_s=dwell_s)

    for row, trip in enumerate(pattern.trips):
        times_s = list(zip(pattern.arrival_s[row].tolist(), pattern.departure_s[row].tolist(), strict=True))
        calls = tuple(
            timed(call, at, *times_s[column_of[at]]) if at in column_of else call._replace(kind="via")
            for call, (at, _, _) in zip(untimed, waypoints, strict=True)
        )
        train = Train(trip.name, calls, service=pattern.route.name)
        if following := forms.get(JourneyTrip(journey, row)):
            layover_s = min(run.start_s for run in following) - times_s[-1][0]
            turnaround_s = min(max(layover_s, dwell_s), pattern.route.mode.turnaround_s)
            detaches = following[1].name if following[1:] else None
            train = replace(train, forms=following[0].name, detaches=detaches, turnaround_s=turnaround_s)
        yield train


def report_times(journeys: Sequence[Journey], notes: Notes) -> None:
    """Count the zero dwells, and the runs that the stock cannot make in the timetable as it is written."""
    worst_s, worst, impossible = 0.0, "", 0
    for journey in journeys:
        pattern, lacks_dwell = journey.pattern, journey.lacks_dwell
        if lacks_dwell.any():
            kind = "Stops with zero dwell, given one that ends at their departure"
            notes.found(
                kind, f"trip {pattern.trips[lacks_dwell.any(axis=1).argmax()].name}", int(lacks_dwell.sum())
            )
        stops = np.isin(journey.call_at, journey.stop_at)
        arrival_s = pattern.arrival_s - journey.dwell_s * lacks_dwell
        given_s = arrival_s[:, stops][:, 1:] - pattern.departure_s[:, stops][:, :-1]
        short_s = journey.least_runs_s(journey.formation.unit) - given_s
        impossible += int((short_s > _TOLERANCE_S).sum())
        row, leg = np.unravel_index(short_s.argmax(), short_s.shape)
        if short_s[row, leg] > worst_s:
            worst_s = short_s[row, leg]
            start, end = journey.stop_at[leg : leg + 2]
            length_m = journey.along_m[end] - journey.along_m[start]
            way = f"{journey.path[start]} to {journey.path[end]}"
            worst = f"{way}, {length_m:,.0f} m in {given_s[row, leg]:.0f} s"
    notes.found("Impossible run times, which the stock cannot make", worst, impossible)
