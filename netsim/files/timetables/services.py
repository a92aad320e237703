"""Writing out a pattern timetable as trains."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import itemgetter
from typing import Any

from netsim.errors import unknown, warn
from netsim.files import limits
from netsim.files.cross_checks import folded
from netsim.files.timetables.calls import CHOICE_COLUMNS, DRIVING_COLUMNS, shifted
from netsim.files.timetables.patterns import Patterns, Repeat, Running, Service
from netsim.files.yaml.validation import Checked
from netsim.model.base import KeyPath
from netsim.model.timetable import DEFAULT_TURNAROUND_S, Call, Driving, Timetable, Train, target_arrival_s
from netsim.model.workings import last_leg
from netsim.units import DAY_S, clock
from netsim.wording import count, first_few

_LONGEST_USUAL_WAIT_S = 3600.0
_NIGHT_END_S = 4 * 3600.0
"""A period that starts before this, and is listed after an evening one, is on the next day."""


@dataclass
class _Entry:
    index: int
    service: Service
    trains: list[Train]
    left_over: list[str] = field(default_factory=list)
    """The trains whose join or split could be made only in part."""

    @cached_property
    def departures_s(self) -> list[float]:
        return [train.departure_s for train in self.trains]

    @cached_property
    def units(self) -> int:
        """Those with which its trains arrive."""
        return last_leg(self.trains[0]).units

    def arrival_s(self, index: int) -> float:
        return self.trains[index].calls[-1].arrival_s or 0.0


_Portions = Sequence[tuple[_Entry, int]]
"""The trains that form one, each as its service and its place in that."""


def expand(patterns: Checked[Patterns], default_stock: str = "") -> Timetable:
    """Return the trains of the services that are whole, and add to the faults."""
    services: Sequence[Service] = getattr(patterns.partial, "services", ())
    expander = _Expander(patterns, [getattr(service, "service", "") for service in services], default_stock)
    for index, service in enumerate(services):
        if patterns.is_whole(service):
            expander.entries.setdefault(service.service, _Entry(index, service, []))
    for entry in expander.entries.values():
        expander.write_out(entry)
    expander.link()
    for entry in expander.entries.values():
        expander.connect(entry)
    trains = [train for entry in expander.entries.values() for train in entry.trains]
    return Timetable(tuple(sorted(trains, key=lambda train: train.departure_s)), patterns.data.file)


class _Expander:
    def __init__(self, patterns: Checked[Patterns], names: list[str], default_stock: str) -> None:
        self.patterns, self.names, self.default_stock = patterns, names, default_stock
        self.entries: dict[str, _Entry] = {}
        self.train_count = self.call_count = 0

    def _report(self, entry: _Entry, key: KeyPath, message: str) -> None:
        self.patterns.faults.append(self.patterns.fault(("services", entry.index, *key), message))

    def _named(self, entry: _Entry, key: str) -> _Entry | None:
        return self._entry_of(getattr(entry.service, key), entry, (key,))

    def _entry_of(self, name: str | None, asking: _Entry, key: KeyPath) -> _Entry | None:
        if name is not None and name not in self.names and all(self.names):
            self._report(asking, key, unknown("service", name, self.names))
        return self.entries.get(name or "")

    def write_out(self, entry: _Entry) -> None:
        template = self._template(entry)
        if template is None:
            return
        departures_s = self._departures_s(entry, len(template.calls))
        needs_seconds = any(round(time_s) % 60 for time_s in departures_s)
        for time_s in departures_s:
            label = clock(time_s).replace(":", "")
            name = f"{template.name}-{label if needs_seconds else label[:-2]}"
            entry.trains.append(shifted(replace(template, name=name), time_s))

    def _template(self, entry: _Entry) -> Train | None:
        """The service as a train that leaves at time zero."""
        service = entry.service
        if service.reverse_of is None:
            calls = list(self._calls(entry, service))
        else:
            outward = self._named(entry, "reverse_of")
            if outward is None:
                return None
            if outward.service.reverse_of is not None:
                self._report(entry, ("reverse_of",), "must name a service that lists its calls")
                return None
            shared = (*Running.model_fields, "dwell_s", "priority")
            own = {key: getattr(service, key) for key in shared if key in service.model_fields_set}
            service = outward.service.model_copy(update=own)
            calls = _reversed(list(self._calls(outward, service)))
        return Train(entry.service.service, tuple(calls), entry.service.service, service.priority)

    def _calls(self, entry: _Entry, service: Service) -> Iterator[Call]:
        listed = self.patterns.data["services"][entry.index]
        call = _with_settings(Call("", self.default_stock), service)
        for index, given in enumerate(service.calls):
            dwell_s = service.dwell_s if given.dwell_s is None else given.dwell_s
            place = listed["calls"][index]
            call = _with_settings(call, given)._replace(
                station=given.station,
                arrival_s=given.arrive_after,
                departure_s=given.depart_after if index else 0.0,
                dwell_s=dwell_s if given.kind == "stop" else 0.0,
                kind=given.kind,
                **{column: getattr(given, column) for column in CHOICE_COLUMNS},
                row=listed.line if getattr(place, "is_row", True) else place.line,
            )
            yield call

    def _departures_s(self, entry: _Entry, call_count: int) -> list[float]:
        service = entry.service
        singles = [Repeat(first=time_s) for time_s in service.departures]
        spells = [*_spells([service, *service.periods]), *_spells(singles)]
        trains = sum(number for _, _, number in spells)
        totals = (self.train_count + trains, self.call_count + trains * call_count)
        if totals[0] > limits.MAX_TRAINS or totals[1] > limits.MAX_CALLS:
            limit = f"{limits.MAX_TRAINS:,} trains or {limits.MAX_CALLS:,} calls"
            self._report(entry, (), f"takes the timetable past the limit of {limit}; check every and last")
            return []
        self.train_count, self.call_count = totals
        times_s = [first_s + step * every_s for first_s, every_s, number in spells for step in range(number)]
        # Where one period ends as the next begins, that is one train.
        return sorted({round(time_s): time_s for time_s in times_s}.values())

    def link(self) -> None:
        """Give each arrival, earliest first, the next free departure of each service that it forms."""
        formed = {entry.index: self._formed(entry) for entry in self.entries.values()}
        linking = [entry for entry in self.entries.values() if formed[entry.index]]
        arrivals = [(entry, index) for entry in linking for index in range(len(entry.trains))]
        portions: dict[str, list[tuple[_Entry, int]]] = defaultdict(list)
        for entry, index in sorted(arrivals, key=lambda row: row[0].arrival_s(row[1])):
            found = [
                next(_free_departures(entry, index, other, portions), None) for other in formed[entry.index]
            ]
            if len(names := [name for name in found if name]) == len(found):
                links: dict[str, Any] = dict(zip(("forms", "detaches"), names, strict=False))
                entry.trains[index] = replace(
                    entry.trains[index], **links, turnaround_s=entry.service.turnaround_s
                )
                for name in names:
                    portions[name].append((entry, index))
            elif names:
                entry.left_over.append(entry.trains[index].name)
        for entry in self.entries.values():
            for train in entry.trains:
                _undo_partial_join(train, portions.get(train.name, []))
        for entry in linking:
            self._report_unlinked(entry)

    def _formed(self, entry: _Entry) -> list[_Entry]:
        """The service that it forms, and any that it detaches; or none, if either has a fault."""
        named = {key: self._named(entry, key) for key in ("forms", "detaches") if getattr(entry.service, key)}
        sound = [
            formed
            for key, formed in named.items()
            if formed and entry.trains and formed.trains and self._can_form(entry, key, formed)
        ]
        return sound if len(sound) == len(named) else []

    def _can_form(self, entry: _Entry, key: str, formed: _Entry) -> bool:
        end, start = entry.trains[0].calls[-1], formed.trains[0].calls[0]
        if end.station != start.station:
            message = f"it starts at {start.station!r}, but this service ends at {end.station!r}; join them"
        elif not end.arrival_s:
            message = "needs the arrival time, to choose a departure; give the last call an arrive_after"
        elif key == "detaches" and entry.service.forms == entry.service.detaches:
            message = "is the service that is formed, too; give the second portion a service of its own"
        elif entry.service.joins and start.units <= entry.units:
            message = f"it has {count(start.units, 'unit')}, so this service is no portion; correct the units"
        else:
            return True
        self._report(entry, (key,), message)
        return False

    def _report_unlinked(self, entry: _Entry) -> None:
        what = "the other portions of its train" if entry.service.joins else "a departure for both portions"
        if not any(train.forms for train in entry.trains):
            what = what if entry.left_over else "a departure"
            self._report(
                entry, ("forms",), f"no arrival finds {what}; check the times, or raise max_layover_s"
            )
        elif entry.left_over:
            names = first_few(entry.left_over, 3)
            message = f"{names} cannot find {what}, and so leaves service where it ends"
            warn(str(self.patterns.fault(("services", entry.index, "forms"), message)))

    def connect(self, entry: _Entry) -> None:
        """Turn each service that is waited for into the last of its trains that is due in time."""
        for place, call in enumerate(entry.trains[0].calls if entry.trains else ()):
            if call.waits_for is None:
                continue
            key = ("calls", place, "waits_for")
            arrivals = self._feeder_arrivals(entry, key, call)
            for index, train in enumerate(entry.trains):
                own = train.calls[place]
                due = bisect_right(arrivals, _leaves_s(own) - own.connection_s, key=itemgetter(0))
                names = (arrivals[at][1] for at in reversed(range(due)))
                name = next((name for name in names if name != train.name), None)
                own = own._replace(waits_for=name, connection_s=own.connection_s if name else 0.0)
                entry.trains[index] = replace(
                    train, calls=(*train.calls[:place], own, *train.calls[place + 1 :])
                )
            if arrivals and not any(train.calls[place].waits_for for train in entry.trains):
                message = f"no train of {call.waits_for!r} is due in time; check the times and connection_s"
                self._report(entry, key, message)

    def _feeder_arrivals(self, entry: _Entry, key: KeyPath, call: Call) -> list[tuple[float, str]]:
        feeder = self._entry_of(call.waits_for, entry, key)
        if feeder is None or not feeder.trains:
            return []
        stops = [
            (target_arrival_s(own), train.name)
            for train in feeder.trains
            for own in train.calls[1:]
            if own.kind == "stop" and folded(own.station) == folded(call.station)
        ]
        timed = sorted((time_s, name) for time_s, name in stops if time_s is not None)
        if not stops:
            message = (
                f"{call.waits_for!r} does not arrive at {call.station!r}; name a service that stops there"
            )
        elif not timed:
            message = (
                f"needs the time of {call.waits_for!r} at {call.station!r}; give its call an arrive_after"
            )
        elif _leaves_s(call) < 0:
            message = "needs the departure time, to choose a train; give this call a depart_after"
        else:
            return timed
        self._report(entry, key, message)
        return []


def _leaves_s(call: Call) -> float:
    """When a train is due to leave a stop; -inf if the timetable does not say."""
    if call.departure_s is not None:
        return call.departure_s
    return -math.inf if call.arrival_s is None else call.arrival_s + call.dwell_s


def _free_departures(
    entry: _Entry, index: int, formed: _Entry, portions: Mapping[str, _Portions]
) -> Iterator[str]:
    """Those that no train forms yet or, for a portion, that other services' portions leave room in."""
    for at in _reachable(entry.service, entry.arrival_s(index), formed.departures_s):
        train = formed.trains[at]
        others = [other for other, _ in portions.get(train.name, ())]
        if not others or (
            all(one.service.joins for one in (entry, *others))
            and all(other is not entry for other in others)
            and sum(one.units for one in (entry, *others)) <= train.calls[0].units
        ):
            yield train.name


def _undo_partial_join(train: Train, portions: _Portions) -> None:
    if sum(entry.units for entry, _ in portions) != train.calls[0].units:
        for entry, index in (portion for portion in portions if portion[0].service.joins):
            entry.left_over.append(entry.trains[index].name)
            entry.trains[index] = replace(entry.trains[index], forms=None, turnaround_s=DEFAULT_TURNAROUND_S)


def _reachable(service: Service, arrival_s: float, departures_s: list[float]) -> Iterator[int]:
    ready_s = arrival_s + service.turnaround_s
    first = bisect_left(departures_s, ready_s)
    if service.max_layover_s is None:
        # Were the vehicles left over from a peak to queue for later departures, they would fill the terminus.
        end, latest_s = min(first + 1, len(departures_s)), ready_s + _LONGEST_USUAL_WAIT_S
    else:
        end, latest_s = len(departures_s), arrival_s + service.max_layover_s
    for index in range(first, end):
        if departures_s[index] > latest_s:
            return
        yield index


def _spells(repeats: Sequence[Repeat]) -> Iterator[tuple[float, float, int]]:
    """The first departure, interval and number of trains of each period, past midnight where times wrap."""
    latest_s = 0.0
    for repeat in repeats:
        if repeat.first is None:
            continue
        first_s = repeat.first + (
            DAY_S if latest_s - repeat.first > DAY_S / 2 and repeat.first < _NIGHT_END_S else 0
        )
        latest_s = first_s if repeat.last is None else repeat.last
        if latest_s < first_s:
            latest_s = first_s + (latest_s - first_s) % DAY_S
        every_s = repeat.every or 1.0
        yield first_s, every_s, int((latest_s - first_s) / every_s + 1e-9) + 1


def _with_settings(call: Call, given: Running) -> Call:
    settings = zip(Driving._fields, (getattr(given, key) for key in DRIVING_COLUMNS), strict=True)
    driving = call.driving._replace(**{name: value for name, value in settings if value is not None})
    load_factor = call.load_factor if given.load_factor is None else given.load_factor
    return call._replace(
        stock=given.stock or call.stock,
        units=given.units or call.units,
        driving=driving,
        load_factor=load_factor,
    )


def _reversed(calls: list[Call]) -> list[Call]:
    """The same calls the other way. Each leg keeps its settings, and times mirror about the last arrival.

    Platforms and connections belong to one direction, so they are dropped.
    """
    total_s = calls[-1].arrival_s

    def mirrored(time_s: float | None) -> float | None:
        return None if time_s is None or total_s is None else total_s - time_s

    back = []
    for index, call in reversed(list(enumerate(calls))):
        leg = calls[max(index - 1, 0)]
        arrival_s, departure_s = mirrored(call.departure_s), mirrored(call.arrival_s)
        if index and call.kind == "stop" and call.arrival_s is None and arrival_s is not None:
            departure_s = arrival_s + call.dwell_s
            arrival_s = None
        back.append(
            call._replace(
                arrival_s=arrival_s,
                departure_s=departure_s,
                stock=leg.stock,
                units=leg.units,
                load_factor=leg.load_factor,
                driving=leg.driving,
                line=leg.line if index else None,
                platform=None,
                waits_for=None,
                connection_s=0.0,
            )
        )
    back[0] = back[0]._replace(arrival_s=None, departure_s=0.0)
    return back
