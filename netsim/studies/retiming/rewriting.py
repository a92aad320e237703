"""Putting the shifts into the timetable."""

import math
from dataclasses import replace

import numpy as np

from netsim.compiled import Table
from netsim.model.timetable import Call, Timetable
from netsim.studies.retiming.records import MovableDeparture
from netsim.studies.retiming.rules import planned_s
from netsim.studies.retiming.trials import TimetableRun


def retimed(base: TimetableRun, departures: Table[MovableDeparture]) -> Timetable:
    """The shifted timetable. A leg's passes move with its arrival."""
    trains, legs = base.routed.trains, base.legs
    calls = [list(train.calls) for train in trains]
    carried_s = departures["arrival_edit_s"].tolist()
    leaves_s = np.where(departures["is_left_blank"], np.nan, planned_s(base) + departures["edit_s"]).tolist()
    for train, leg, by_s, departure_s in zip(legs.train, legs.details, carried_s, leaves_s, strict=True):
        own = calls[train]
        if not math.isnan(departure_s):
            own[leg.start] = _leaving(own[leg.start], departure_s, is_first=leg.start == 0)
        for at in range(leg.start + 1, leg.end + 1) if by_s else ():
            own[at] = _carried(own[at], by_s, with_departure=at < leg.end or at == len(own) - 1)
    moved = tuple(replace(train, calls=tuple(own)) for train, own in zip(trains, calls, strict=True))
    return replace(base.routed.scenario.timetable, trains=moved)


def _leaving(call: Call, departure_s: float, *, is_first: bool) -> Call:
    if is_first and call.arrival_s is not None:
        return call._replace(arrival_s=min(call.arrival_s, departure_s), departure_s=departure_s)
    return call._replace(departure_s=departure_s)


def _carried(call: Call, by_s: float, *, with_departure: bool) -> Call:
    if call.arrival_s is not None:
        call = call._replace(arrival_s=call.arrival_s + by_s)
    if with_departure and call.departure_s is not None:
        call = call._replace(departure_s=call.departure_s + by_s)
    return call
