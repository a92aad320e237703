"""The timetable as it is printed, with stations down and trains across, turned into one row for each call."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from netsim.errors import Fault, InputError
from netsim.files import cells
from netsim.files.calls import COLUMNS
from netsim.files.columns import match_heading
from netsim.files.quantities import slug
from netsim.files.sheets import HEADER_SEARCH_ROWS, Sheet, whole
from netsim.files.tables import header_score
from netsim.units import DAY_S

_SETTINGS = [
    column for column in COLUMNS if column.name not in ("train", "station", "arrival", "departure", "kind")
]
_EVENTS = dict.fromkeys(("a", "arr", "arrive", "arrives", "arrival", "an"), "arrival")
_EVENTS |= dict.fromkeys(("d", "dep", "depart", "departs", "departure", "ab"), "departure")
_LABEL = re.compile(r"(.*\S)[ ,]+\(?(arr|arrive|arrival|dep|depart|departure)\.?\)?", re.IGNORECASE)
_NO_CALL = re.compile(r"[-–—|¦│↓↑.…·:<>\s]*")
_UNTIMED = {"x": "stop", "stop": "stop", "via": "via", "pass": "pass"}
_TWO_TIMES = re.compile(r"(.*\d:\d\d.*?)(?: ?[/–-] ?|\s+)(\d+:\d\d.*)", re.DOTALL)
_POSITIONS = frozenset(("km", "position", "position_km", "chainage", "distance", "distance_km", "miles"))


@dataclass
class _Visit:
    station: str
    row: int
    arrival: Any = ""
    departure: Any = ""
    unlabelled: tuple[Any, ...] = ()
    kind: str = ""

    @property
    def times(self) -> list[Any]:
        return [time for time in (self.arrival, *self.unlabelled, self.departure) if time != ""]


def as_calls(sheets: Sequence[Sheet]) -> Sequence[Sheet]:
    """If the table is a grid, return it with one row for each call. Otherwise return it as it is."""
    rows = (row for sheet in sheets for row in sheet.rows[:HEADER_SEARCH_ROWS])
    if any(header_score(row, COLUMNS) > 1 for row in rows):
        return sheets
    grids = [(sheet, header) for sheet in sheets if (header := _header_row(sheet.rows)) is not None]
    if grids and grids[0][0].separator:
        grids = grids[:1]
    return [_unfold(whole(sheet), header) for sheet, header in grids] or sheets


def _is_time(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(re.match(r"\s*(?:\d{1,3}:\d\d|0[.,]\d{4})", cell))
    is_fraction = isinstance(cell, float) and 0 < cell < 1 and round(cell, 3) != cell
    return is_fraction or isinstance(cell, datetime.time | datetime.timedelta | datetime.datetime)


def _label(row: Sequence[Any], column: int) -> str:
    cell = row[column] if column < len(row) else ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _header_row(rows: Sequence[Sequence[Any]]) -> int | None:
    """The row that names the trains: above the first times, and neither a setting nor a station."""
    header = None
    for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        labels = [_label(row, column) for column in range(len(row))]
        first = next((label for label in labels if label), "")
        if match_heading(first, _SETTINGS):
            continue
        if header is not None and any(map(_is_time, row[1:])):
            return header
        if any(
            not _NO_CALL.fullmatch(label) and slug(label) not in (*_UNTIMED, *_EVENTS) for label in labels[1:]
        ):
            is_named = header is not None and match_heading(_label(rows[header], 0), COLUMNS[:3])
            header = header if is_named else index
    return None


def _unfold(sheet: Sheet, header: int) -> Sheet:
    titles = sheet.rows[header]
    body = [(number, row) for number, row in enumerate(sheet.rows, start=1) if number != header + 1]
    used = [c for c in range(max(map(len, sheet.rows))) if any(_label(row, c) for _, row in body[header:])]
    used = [column for column in used if slug(_label(titles, column)) not in _POSITIONS]
    names, others = (used or [0])[0], used[1:]
    settings = [(n, row) for n, row in body if match_heading(_label(row, names), _SETTINGS)]
    stations = [(n, row) for n, row in body[header:] if (n, row) not in settings]
    events = next((c for c in others if _holds_events([slug(_label(row, c)) for _, row in stations])), None)
    rows: list[Sequence[Any]] = [["train", "station", "arrival", "departure", "kind"]]
    rows[0] = [*rows[0], *(_label(row, names) for _, row in settings)]
    numbers = [header + 1]
    trains = [column for column in others if column != events]
    _check_names([_label(titles, column) for column in trains], sheet.file, header + 1)
    for column in trains:
        visits = _in_running_order(list(_visits(stations, names, events, column)))
        for visit in visits:
            given = [row[column] if column < len(row) else "" for _, row in settings]
            rows.append(
                [
                    _label(titles, column),
                    visit.station,
                    *_times(visit, visit is visits[-1]),
                    visit.kind,
                    *given,
                ]
            )
            numbers.append(visit.row)
    return replace(sheet, rows=rows, numbers=numbers)


def _holds_events(words: list[str]) -> bool:
    return any(words) and all(word in _EVENTS for word in words if word)


def _check_names(names: list[str], file: str, row: int) -> None:
    repeated = sorted({name for name in names if names.count(name) > 1 or not name})
    if repeated:
        raise InputError(
            Fault(
                f"the train {name!r} heads two columns; give each its own name"
                if name
                else "a column of times has no train name above it; add one",
                file,
                f"row {row}",
            )
            for name in repeated
        )


def _visits(
    rows: Sequence[tuple[int, Sequence[Any]]], names: int, events: int | None, column: int
) -> Iterator[_Visit]:
    """One train's calls from the top down. A station may take two rows, for its arrival and its departure."""
    visit, station = None, ""
    for number, row in rows:
        station = _label(row, names) or station
        event = None if events is None else _EVENTS.get(slug(_label(row, events)))
        if labelled := _LABEL.fullmatch(station):
            station, event = labelled[1], _EVENTS[labelled[2].lower()]
        if _NO_CALL.fullmatch(_label(row, column)):
            continue
        if visit is None or visit.station != station:
            if visit:
                yield visit
            visit = _Visit(station, number)
        _enter(visit, row[column], event)
    if visit:
        yield visit


def _enter(visit: _Visit, cell: Any, event: str | None) -> None:
    if isinstance(cell, str):
        cell = cell.strip()
        if cell.lower() in _UNTIMED:
            visit.kind = _UNTIMED[cell.lower()]
            return
        if cell.lower().endswith("pass"):
            cell, visit.kind = cell[: -len("pass")], "pass"
        if len(cell) < 40 and (both := _TWO_TIMES.fullmatch(cell)):
            visit.arrival, visit.departure = both.groups()
            return
    if event and getattr(visit, event) == "":
        setattr(visit, event, cell)
    else:
        visit.unlabelled += (cell,)


def _seconds(cell: Any) -> float | None:
    try:
        is_fraction = isinstance(cell, float | str) and ":" not in str(cell)
        return cells.day_fraction(cell) if is_fraction else cells.clock_time(cell, cells.NumberStyle())
    except ValueError:
        return None


def _in_running_order(visits: list[_Visit]) -> list[_Visit]:
    """A train whose times fall down the column runs up it."""
    firsts = (_seconds(visit.times[0]) for visit in visits if visit.times)
    times = [seconds for seconds in firsts if seconds is not None]
    rises = [(later - earlier) % DAY_S < DAY_S / 2 for earlier, later in pairwise(times) if later != earlier]
    runs_up = 2 * sum(rises) < len(rises) or (len(times) == 1 and not visits[0].times and visits[-1].times)
    if not runs_up:
        return visits
    return [replace(visit, unlabelled=visit.unlabelled[::-1]) for visit in reversed(visits)]


def _times(visit: _Visit, is_last: bool) -> tuple[Any, Any]:
    """The arrival and the departure. A single time is a departure, except at the last call."""
    times = visit.times
    if len(times) > 2:
        return " and ".join(map(str, times)), ""  # Reported as no time.
    if len(times) == 2:
        return times[0], times[1]
    if visit.unlabelled:
        return (times[0], "") if is_last else ("", times[0])
    return visit.arrival, visit.departure
