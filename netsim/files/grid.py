"""The timetable as it is printed, with stations down and trains across, turned into one row for each call."""

import datetime
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from netsim.errors import Fault, InputError
from netsim.files import cells
from netsim.files.calls import COLUMNS
from netsim.files.columns import Column, match_heading
from netsim.files.quantities import slug
from netsim.files.sheets import HEADER_SEARCH_ROWS, Sheet, whole
from netsim.files.tables import REMARKS, header_score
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
_KEYWORDS = {*_UNTIMED, *_EVENTS}
_POSITION = [Column("km", "number", aliases=("miles",))]
_DWELL = [column for column in COLUMNS if column.name == "dwell_s"]
_CALL_COLUMNS = [column for column in COLUMNS if column.name in ("train", "station", "arrival", "departure")]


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
    if any(_heads_calls(row) for row in rows):
        return sheets
    grids = [(sheet, header) for sheet in sheets if (header := _header_row(sheet.rows)) is not None]
    if grids and grids[0][0].separator:
        grids = grids[:1]
    laid_out = (_Grid(whole(sheet), header) for sheet, header in grids)
    return [grid.unfolded() for grid in laid_out if grid.starts_with_times()] or sheets


def _heads_calls(row: Sequence[Any]) -> bool:
    """Under a grid's trains, a row of arr and dep may name as many columns, but it repeats them."""
    events = [word for cell in row[:200] if (word := slug(str(cell))) in _EVENTS]
    return header_score(row, _CALL_COLUMNS) > 1 and len(events) <= 2 and not _holds_events(map(str, row))


def _is_time(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(re.match(r"\s*(?:\d{1,3}[:h]\d\d\b|0[.,]\d{4})", cell))
    is_fraction = isinstance(cell, float) and 0 < cell < 1 and round(cell, 3) != cell
    return is_fraction or isinstance(cell, datetime.time | datetime.timedelta | datetime.datetime)


def _cell(row: Sequence[Any], column: int) -> Any:
    return row[column] if column < len(row) else ""


def _label(row: Sequence[Any], column: int) -> str:
    cell = _cell(row, column)
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _split_event(label: str) -> tuple[str, str | None]:
    """Part a label such as ``Birch (arr)`` into its name and its event."""
    labelled = _LABEL.fullmatch(label) if len(label) < 200 else None
    return (labelled[1], _EVENTS[labelled[2].lower()]) if labelled else (label, None)


def _header_row(rows: Sequence[Sequence[Any]]) -> int | None:
    """The row that names the trains: above the first times, and neither a setting nor a station."""
    header = None
    for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        labels = [_label(row, column) for column in range(len(row))]
        if match_heading(next((label for label in labels if label), ""), _SETTINGS):
            continue
        if any(map(_is_time, row[1:])):
            if header is not None:
                return header
        elif not all(_NO_CALL.fullmatch(label) or slug(label) in _KEYWORDS for label in labels[1:]):
            is_named = header is not None and header_score(rows[header], _CALL_COLUMNS)
            header = header if is_named else index
    return None


def _is_skipped(title: str) -> bool:
    is_position = match_heading(title, _POSITION) and slug(title) not in ("station", "location", "from")
    return bool(is_position) or slug(title) in REMARKS


def _holds_events(labels: Iterable[str]) -> bool:
    words = [slug(label) for label in labels if label]
    return bool(words) and all(word in _EVENTS for word in words)


class _Grid:
    """Finds what each row and column is for."""

    def __init__(self, sheet: Sheet, header: int) -> None:
        self.sheet, self.header_number, self.titles = sheet, header + 1, sheet.rows[header]
        below = list(enumerate(sheet.rows, start=1))[header + 1 :]
        filled = (c for c in range(max(map(len, sheet.rows))) if any(_label(row, c) for _, row in below))
        others = [column for column in filled if not _is_skipped(_label(self.titles, column))] or [0]
        self.names = next((c for c in others if slug(_label(self.titles, c)) == "station"), others[0])
        others.remove(self.names)
        self.subtitles: Sequence[Any] = ()
        if below and _holds_events(_label(below[0][1], column) for column in others):
            self.subtitles = below.pop(0)[1] if len(others) > 1 else ()
        self.setting_rows = [row for row in sheet.rows if self._is_setting(row)]
        self.stations = [(number, row) for number, row in below if not self._is_setting(row)]
        self.setting_columns = [c for c in others if match_heading(_label(self.titles, c), _DWELL)]
        events = (c for c in others if _holds_events(_label(row, c) for _, row in self.stations))
        self.events = next(events, None)
        self.train_columns = [c for c in others if c != self.events and c not in self.setting_columns]

    def starts_with_times(self) -> bool:
        """If not, these are rows of calls under a header that is not understood."""
        return any(_is_time(_cell(row, c)) for c in self.train_columns[:1] for _, row in self.stations)

    def _is_setting(self, row: Sequence[Any]) -> bool:
        return match_heading(_label(row, self.names), _SETTINGS) is not None

    def _trains(self) -> dict[str, dict[str | None, int]]:
        """The column of each train, or its two if it has one for arrivals and one for departures."""
        trains: dict[str, dict[str | None, int]] = {}
        faults, name = [], ""
        for column in self.train_columns:
            title, event = _split_event(_label(self.titles, column))
            event = event or _EVENTS.get(slug(_label(self.subtitles, column)))
            name = title or (name if event else "")
            if not name:
                faults.append(f"column {column + 1} has no train name above it; add one")
            elif trains.setdefault(name, {}).setdefault(event, column) != column:
                faults.append(f"the train {name!r} heads two columns; give each its own name")
        if faults:
            raise InputError(Fault(text, self.sheet.file, f"row {self.header_number}") for text in faults)
        return trains

    def unfolded(self) -> Sheet:
        header = ["train", "station", "arrival", "departure", "kind"]
        header += [_label(row, self.names) for row in self.setting_rows]
        header += [_label(self.titles, column) for column in self.setting_columns]
        rows, numbers = [header], [self.header_number]
        for name, columns in self._trains().items():
            settings = [_cell(row, min(columns.values())) for row in self.setting_rows]
            visits = _in_running_order(list(self._visits(columns)))
            for visit in visits:
                own = [_cell(self.sheet.rows[visit.row - 1], column) for column in self.setting_columns]
                own = own if visit.kind in ("", "stop") else []
                times = _times(visit, is_last=visit is visits[-1])
                rows.append([name, visit.station, *times, visit.kind, *settings, *own])
                numbers.append(visit.row)
        return replace(self.sheet, rows=rows, numbers=numbers)

    @cached_property
    def _station_rows(self) -> list[tuple[int, Sequence[Any], str, str | None]]:
        rows, station = [], ""
        for number, row in self.stations:
            station, event = _split_event(_label(row, self.names) or station)
            if self.events is not None:
                event = event or _EVENTS.get(slug(_label(row, self.events)))
            rows.append((number, row, station, event))
        return rows

    def _visits(self, columns: dict[str | None, int]) -> Iterator[_Visit]:
        """One train's calls from the top down. A station may take two rows, for arrival and departure."""
        visit = None
        for number, row, station, row_event in self._station_rows:
            for event, column in columns.items():
                if _NO_CALL.fullmatch(_label(row, column)):
                    continue
                if visit is None or visit.station != station:
                    yield from [visit] if visit else ()
                    visit = _Visit(station, number)
                _enter(visit, row[column], event or row_event)
        yield from [visit] if visit else ()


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


def _times(visit: _Visit, *, is_last: bool) -> tuple[Any, Any]:
    """The arrival and the departure. A single time is a departure, except at the last call."""
    times = visit.times
    if len(times) > 2:
        return " and ".join(map(str, times)), ""  # Reported as no time.
    if len(times) == 2:
        return times[0], times[1]
    if visit.unlabelled:
        return (times[0], "") if is_last else ("", times[0])
    return visit.arrival, visit.departure
