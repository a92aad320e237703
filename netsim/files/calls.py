"""A timetable from a table with one row for each call."""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

from netsim.errors import NetsimWarning
from netsim.files.columns import Column
from netsim.files.tables import Table
from netsim.model.timetable import (
    DEFAULT_DWELL_S,
    Call,
    CallKind,
    Driving,
    DrivingStyle,
    Timetable,
    Train,
)
from netsim.units import DAY_S

_LIFTED = {"none": math.inf}
COLUMNS = (
    Column(
        "train", required=True, fills_down=True, meaning="The train's name. A blank repeats the row above."
    ),
    Column("stock", meaning="The rolling stock from here on. A train with none takes that of the row above."),
    Column("station", required=True, meaning="Where the train calls."),
    Column("arrival", "time", meaning="Timetabled arrival. Blank is as soon as possible."),
    Column("departure", "time", meaning="Timetabled departure. Required on a train's first row."),
    Column("dwell_s", "number", low=0, high=DAY_S, meaning="The least time at a stop."),
    Column(
        "kind", choices=get_args(CallKind), meaning="A pass is a timing point; a via only fixes the route."
    ),
    Column("units", "integer", low=1, high=100, meaning="Units in multiple, from here on."),
    Column("driving", choices=get_args(DrivingStyle), meaning="The driving style, from here on."),
    Column(
        "top_speed_kmh",
        "number",
        low=1,
        high=1000,
        words=_LIFTED,
        meaning="A cap on speed, from here on. `none` lifts it.",
    ),
    Column(
        "coast_to_kmh",
        "number",
        low=1,
        high=1000,
        words=_LIFTED,
        meaning="Coast before braking, down to this speed, from here on. `none` ends it.",
    ),
    Column(
        "margin_percent",
        "number",
        low=0,
        high=1000,
        meaning="Running time added to the minimum, from here on.",
    ),
    Column(
        "margin_min_per_100km",
        "number",
        low=0,
        high=1000,
        meaning="Running time added by distance, from here on.",
    ),
    Column("service", meaning="A label that groups trains."),
    Column(
        "priority",
        "integer",
        low=-1e6,
        high=1e6,
        meaning="Of trains that wait for one track, the highest goes first.",
    ),
    Column("forms", meaning="The train that this vehicle works next."),
    Column(
        "turnaround_s", "number", low=0, high=DAY_S, meaning="The least time before the formed train leaves."
    ),
)
DRIVING_COLUMNS = ("driving", *Driving._fields[1:])
TRAIN_COLUMNS = ("service", "priority", "forms", "turnaround_s")
_HALF_DAY_S = DAY_S / 2


def timetable_from(table: Table, default_stock: str = "") -> Timetable:
    """Build the trains, and add to the table's faults. Rows with no train or station are left out."""
    by_train: dict[str, list[int]] = defaultdict(list)
    stations = table["station"]
    for index, name in enumerate(table["train"]):
        if name is not None and stations[index] is not None:
            by_train[name].append(index)
    reader = _CallReader(table, default_stock)
    trains = [
        Train(name, reader.calls(indices), **_train_settings(table, indices))
        for name, indices in by_train.items()
    ]
    _warn_of_lapsed_style(table, by_train)
    if not any(table["forms"]) and any(value is not None for value in table["turnaround_s"]):
        message = f"{table.file}: turnaround_s has no effect unless forms names the next train"
        warnings.warn(message, NetsimWarning, stacklevel=2)
    return Timetable(tuple(_follow_workings(trains)), table.file)


class _CallReader:
    def __init__(self, table: Table, default_stock: str) -> None:
        self.table = table
        names = ("station", "stock", "arrival", "departure", "dwell_s", "units")
        kinds = [kind or "stop" for kind in table["kind"]]
        self.rows = list(zip(*(table[name] for name in names), kinds, table.rows, strict=True))
        self.stock_above = [default_stock]
        for stock in table["stock"]:
            self.stock_above.append(stock or self.stock_above[-1])
        self.driving_changes: dict[int, dict[str, Any]] = defaultdict(dict)
        for name, setting in zip(DRIVING_COLUMNS, Driving._fields, strict=True):
            for index, value in enumerate(table.values.get(name, ())):
                if value is not None:
                    self.driving_changes[index][setting] = None if value == math.inf else value

    def calls(self, indices: Sequence[int]) -> tuple[Call, ...]:
        calls = []
        stock, units, driving = self.stock_above[indices[0]], 1, Driving()
        clock = _Clock()
        for index in indices:
            station, new_stock, arrival_s, departure_s, dwell_s, new_units, kind, row = self.rows[index]
            stock, units = new_stock or stock, new_units or units
            if index in self.driving_changes:
                driving = driving._replace(**self.driving_changes[index])
            if arrival_s is not None:
                arrival_s = clock.unwrap(arrival_s)
            if departure_s is not None:
                departure_s = clock.unwrap(departure_s)
            if kind != "stop" and dwell_s:
                message = f"a train does not stop at a {kind}; clear the dwell, or make it a stop"
                self.table.faults.append(self.table.fault(index, "dwell_s", message))
            if dwell_s is None:
                dwell_s = DEFAULT_DWELL_S if kind == "stop" else 0.0
            calls.append(Call(station, stock, arrival_s, departure_s, dwell_s, driving, units, kind, row))
        return tuple(calls)


class _Clock:
    """Follows one train's times past midnight, which shows as a fall of more than half a day."""

    def __init__(self) -> None:
        self.latest_s = self.midnight_s = 0.0

    def unwrap(self, time_s: float) -> float:
        if time_s < DAY_S:
            self.midnight_s += _days_behind_s(time_s + self.midnight_s, self.latest_s)
            time_s += self.midnight_s
        self.latest_s = time_s
        return time_s


def _days_behind_s(time_s: float, earlier_s: float) -> float:
    fall_s = earlier_s - time_s
    return math.ceil((fall_s - _HALF_DAY_S) / DAY_S) * DAY_S if fall_s > _HALF_DAY_S else 0.0


def _train_settings(table: Table, indices: Sequence[int]) -> dict[str, Any]:
    """What holds for a whole train may stand on any of its rows."""
    settings: dict[str, Any] = {}
    for name in TRAIN_COLUMNS:
        values = table.values.get(name)
        for index in indices if values else ():
            if (
                values
                and values[index] is not None
                and settings.setdefault(name, values[index]) != values[index]
            ):
                message = f"an earlier row of this train has {settings[name]!r}; give a train one {name}"
                table.faults.append(table.fault(index, name, message))
                break
    return settings


def _warn_of_lapsed_style(table: Table, by_train: dict[str, list[int]]) -> None:
    styles, earlier = table["driving"], None
    for name, indices in by_train.items() if "driving" in table.values else ():
        if earlier and styles[indices[0]] is None and not table.faults:
            message = (
                f"train {name!r} has no driving style, so it runs in minimal time: {earlier!r} does not "
                "carry over from an earlier train. Name the style on each train's first row"
            )
            warnings.warn(str(table.fault(indices[0], "driving", message)), NetsimWarning, stacklevel=2)
            return
        last = next((styles[index] for index in reversed(indices) if styles[index]), None)
        earlier = None if last == Driving().style else last


def latest_time_s(train: Train) -> float | None:
    """The last timetabled time up to the train's final arrival."""
    *before, last = train.calls
    times = (time for call in reversed(before) for time in (call.departure_s, call.arrival_s))
    return last.arrival_s if last.arrival_s is not None else next((t for t in times if t is not None), None)


def _follow_workings(trains: list[Train]) -> list[Train]:
    """Move a train to the next day if the one that forms it arrives before midnight and it leaves after."""
    by_name = {train.name: train for train in trains}
    formed = {train.forms for train in trains}
    seen = set()
    for train in (train for train in trains if train.name not in formed):
        while train.forms in by_name and train.forms not in seen:
            seen.add(train.forms)
            following = by_name[train.forms]
            arrival_s, departure_s = latest_time_s(train), following.calls[0].departure_s
            if arrival_s is not None and departure_s is not None and departure_s < DAY_S:
                by_name[following.name] = shifted(following, _days_behind_s(departure_s, arrival_s))
            train = by_name[following.name]
    return list(by_name.values())


def shifted(train: Train, by_s: float) -> Train:
    if not by_s:
        return train
    calls = (
        call._replace(arrival_s=_later(call.arrival_s, by_s), departure_s=_later(call.departure_s, by_s))
        for call in train.calls
    )
    return replace(train, calls=tuple(calls))


def _later(time_s: float | None, by_s: float) -> float | None:
    return None if time_s is None else time_s + by_s
