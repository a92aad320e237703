"""RailJSON train schedules as trips."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from netsim.files.importers.exchange.contents import Trip, Visit
from netsim.files.importers.notes import Notes
from netsim.files.importers.railjson.places import Places
from netsim.files.importers.railjson.schema import PaceException, Schedule, ScheduleItem
from netsim.model.timetable import Driving
from netsim.units import clock


def read_trips(
    schedules: Sequence[Schedule], places: Places, stock_name: Callable[[str, str], str], notes: Notes
) -> Iterator[Trip]:
    """``stock_name`` gives the name in netsim of some rolling stock with a speed limit tag."""
    if not schedules:
        return
    first = min(schedule.start_time for schedule in schedules)
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    notes.assume(
        "timetable", f"Times count from midnight on {first.date()}, {first.tzname()}, as in the source."
    )
    for number, schedule in enumerate(schedules, start=1):
        name = schedule.train_name or f"train {number}"
        notes.found("Trains with an initial speed, which start from rest", name, bool(schedule.initial_speed))
        notes.found("Not used, power_restrictions", name, len(schedule.power_restrictions))
        notes.found("Not used, comfort", name, schedule.comfort != "STANDARD")
        notes.found("Deleted waypoints, left out", name, sum(item.deleted for item in schedule.path))
        for start_s, change in _occurrences(schedule, midnight):
            tag = schedule.speed_limit_tag if change.speed_limit_tag is None else change.speed_limit_tag
            stock = stock_name(change.rolling_stock_name or schedule.rolling_stock_name, tag)
            visits = list(_visits(schedule, change, start_s, stock, places))
            if schedule.paced:
                yield Trip(change.train_name or f"{name}@{clock(start_s)}", visits, name)
            else:
                yield Trip(name, visits)


def _occurrences(schedule: Schedule, midnight: datetime) -> Iterator[tuple[float, PaceException]]:
    """When each train of a schedule starts, and how it differs from the schedule."""
    pace, unchanged = schedule.paced, PaceException()
    first_s = (schedule.start_time - midnight).total_seconds()
    changes = {change.occurrence_index: change for change in schedule.exceptions}

    def changed(start_s: float, change: PaceException) -> Iterator[tuple[float, PaceException]]:
        if not change.disabled:
            yield (change.start_time - midnight).total_seconds() if change.start_time else start_s, change

    for index in range(math.ceil(pace.time_window / pace.interval) if pace else 1):
        yield from changed(first_s + index * (pace.interval if pace else 0), changes.get(index, unchanged))
    for change in schedule.exceptions:
        if change.occurrence_index is None:
            yield from changed(first_s, change)


def _visits(
    schedule: Schedule, change: PaceException, start_s: float, stock: str, places: Places
) -> Iterator[Visit]:
    itinerary = change.path_and_schedule or schedule
    path = [item for item in itinerary.path if not item.deleted]
    times = {row.at: row for row in itinerary.schedule}
    is_timed = any(row.arrival for row in times.values())
    margins = iter(itinerary.margins.values)
    percent, minutes = next(margins, (0.0, 0.0))
    for index, item in enumerate(path):
        if item.id in itinerary.margins.boundaries:
            percent, minutes = next(margins, (percent, minutes))
        row = times.get(item.id) or ScheduleItem(at=item.id)
        arrival_s = None if row.arrival is None else start_s + row.arrival
        departure_s = None if arrival_s is None or not row.stop_for else arrival_s + row.stop_for
        yield Visit(
            places.station(item),
            stock,
            is_stop=row.stop_for is not None or index in (0, len(path) - 1),
            arrival_s=arrival_s,
            departure_s=departure_s if index else start_s + (row.stop_for or 0.0),
            dwell_s=row.stop_for,
            driving=Driving("on_time" if is_timed else "minimal_time", None, None, percent, minutes),
            track=item.track_name,
        )
