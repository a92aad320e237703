"""Mends trips until they make valid trains, and counts each repair."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile, groupby

from netsim.errors import InputError
from netsim.files import limits
from netsim.files.importers.exchange.contents import Trip, Visit
from netsim.files.importers.notes import Notes
from netsim.model.timetable import DEFAULT_DWELL_S, Call
from netsim.units import DAY_S


def within_limits(trips: Iterable[Trip]) -> list[Trip]:
    """Stop at the limits, as a few lines of a source can stand for any number of trains."""
    taken, calls = [], 0
    for trip in trips:
        taken.append(trip)
        calls += len(trip.visits)
        if len(taken) > limits.MAX_TRAINS or calls > limits.MAX_CALLS:
            most = f"{limits.MAX_TRAINS:,} trains or {limits.MAX_CALLS:,} calls"
            raise InputError(f"the timetable has more than the limit of {most}; export a part of it")
    return taken


def mended(trips: Iterable[Trip], notes: Notes) -> Iterator[Trip]:
    """Each trip that can run: from a departure, by places that differ, at times that rise, to a stop."""
    for trip in trips:
        visits = _in_order(_without_repeats(trip.visits), trip.name, notes)
        timed = list(dropwhile(lambda visit: _time_s(visit) is None, visits))
        if len(timed) < 2:
            notes.found("Trains left out, as they have no time or fewer than two places", trip.name)
            continue
        if max(_time_s(visit) or 0.0 for visit in timed) > limits.MAX_SPAN_S:
            days = limits.MAX_SPAN_S / DAY_S
            notes.found(f"Trains left out, as they run over {days:g} days after the first", trip.name)
            continue
        notes.found(
            "Calls left out, as they come before a train's first time", trip.name, len(visits) - len(timed)
        )
        first, *inner, last = timed
        if not (first.is_stop and last.is_stop):
            notes.found("Trains that enter or leave at speed, made to start and end at rest", trip.name)
        first = first._replace(is_stop=True, arrival_s=None, departure_s=_time_s(first))
        arrival_s = last.departure_s if last.arrival_s is None else last.arrival_s
        last = last._replace(is_stop=True, arrival_s=arrival_s, departure_s=None)
        yield trip._replace(visits=[first, *inner, last])


def call_of(visit: Visit) -> Call:
    call = Call(visit.station, visit.stock, driving=visit.driving)
    if not visit.is_stop:
        return call._replace(departure_s=_time_s(visit), kind="pass")
    arrival_s, departure_s, dwell_s = visit.arrival_s, visit.departure_s, visit.dwell_s
    if arrival_s is not None and departure_s is not None:
        if departure_s == arrival_s:  # Rounding has hidden the dwell, which ends at the departure.
            arrival_s = None
        else:
            dwell_s = min(DEFAULT_DWELL_S if dwell_s is None else dwell_s, departure_s - arrival_s)
    dwell_s = DEFAULT_DWELL_S if dwell_s is None else min(max(dwell_s, 0.0), DAY_S)
    return call._replace(arrival_s=arrival_s, departure_s=departure_s, dwell_s=dwell_s)


def _time_s(visit: Visit) -> float | None:
    return visit.arrival_s if visit.departure_s is None else visit.departure_s


def _without_repeats(visits: Sequence[Visit]) -> Iterator[Visit]:
    """One part of a train ends where the next begins, and the two visits are one call."""
    for _, group in groupby(visits, key=lambda visit: visit.station):
        same = list(group)
        arrivals_s = (visit.arrival_s for visit in same if visit.arrival_s is not None)
        departures_s = (visit.departure_s for visit in reversed(same) if visit.departure_s is not None)
        yield same[-1]._replace(
            is_stop=any(visit.is_stop for visit in same),
            arrival_s=next(arrivals_s, None),
            departure_s=next(departures_s, None),
            dwell_s=max((visit.dwell_s for visit in same if visit.dwell_s is not None), default=None),
        )


def _in_order(visits: Iterable[Visit], train: str, notes: Notes) -> list[Visit]:
    latest_s = 0.0

    def rising(time_s: float | None) -> float | None:
        nonlocal latest_s
        if time_s is None:
            return None
        if time_s < latest_s - DAY_S / 2 and latest_s > 0:
            time_s += DAY_S * round((latest_s - time_s) / DAY_S)
        if time_s < latest_s:
            notes.found("Times that run backwards, raised to the time before", train)
        latest_s = max(latest_s, round(time_s, 3))
        return latest_s

    listed = list(visits)
    if listed and listed[0].departure_s is not None:  # How it came there is no part of this run.
        listed[0] = listed[0]._replace(arrival_s=None)
    return [
        visit._replace(arrival_s=rising(visit.arrival_s), departure_s=rising(visit.departure_s))
        for visit in listed
    ]
