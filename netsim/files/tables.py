"""The one reader of tables: CSV, TSV, workbooks and DataFrames, as people really save them."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, compress, zip_longest
from typing import TYPE_CHECKING, Any

from netsim.errors import Fault, InputError, unknown
from netsim.files import cells
from netsim.files.cells import NumberStyle, UnclearError
from netsim.files.columns import Column as Column
from netsim.files.columns import Heading, match_heading
from netsim.files.quantities import UNITS, slug
from netsim.files.sheets import HEADER_SEARCH_ROWS, Sheet, read_sheets, whole
from netsim.files.source import PathLike, Sources, refusal
from netsim.units import DAY_S

if TYPE_CHECKING:
    import pandas as pd

REMARKS = frozenset(("note", "notes", "comment", "comments", "remark", "remarks"))
_DASHES = frozenset(("-", "--", "–", "—"))
_DAY_FRACTION = re.compile(r"[01](?:[.,](\d+))?")
_MAX_FAULTS_PER_COLUMN = 200


@dataclass
class Table:
    """Values by column. A blank or faulty cell is None, and so is each cell of a column left out."""

    file: str
    rows: Sequence[int]
    """The number of each row, as a spreadsheet shows it."""
    values: dict[str, list[Any]] = field(default_factory=dict)
    """The columns that the file has."""
    faults: list[Fault] = field(default_factory=list)
    faulty: set[tuple[int, str]] = field(default_factory=set)
    """The index and column of each cell that could not be read."""
    has_unknown_column: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        return self.values.get(column) or [None] * len(self)

    def records(self) -> Iterator[dict[str, Any]]:
        """Yield each row without its blank cells."""
        for row in zip(*self.values.values(), strict=True):
            yield {name: value for name, value in zip(self.values, row, strict=True) if value is not None}

    def fault(self, index: int, column: str, message: str) -> Fault:
        """Describe a fault in the row with this index. The column may be empty."""
        return Fault(message, self.file, f"row {self.rows[index]}" + (f", {column}" if column else ""))


def read_table(
    source: "PathLike | pd.DataFrame",
    columns: Sequence[Column],
    *,
    sources: Sources | None = None,
    expected: Collection[str] = (),
    ignore_unknown: bool = False,
    keep_faults: bool = False,
) -> Table:
    """Read a table, or raise an InputError with all its faults.

    ``expected`` holds names that it is likely to use, which settle a legacy code page. With ``keep_faults``,
    faults that leave the other cells readable are returned in the table, so that the caller can add its own.
    """
    table = parse_sheets(read_sheets(source, sources, expected), columns, ignore_unknown=ignore_unknown)
    if table.faults and not keep_faults:
        raise InputError(table.faults)
    return table


def parse_sheets(
    sheets: Sequence[Sheet], columns: Sequence[Column], *, ignore_unknown: bool = False
) -> Table:
    """Read the sheet whose header fits the columns best."""
    sheet, start = _find_header(sheets, columns)
    sheet = whole(sheet)
    header, body_start = _header(sheet.rows, start, columns)
    numbers, by_position = _body(sheet, body_start)
    table = Table(sheet.file, numbers)
    found: dict[str, tuple[Heading, Sequence[Any]]] = {}
    for title, raw in zip_longest(header, by_position):
        heading = match_heading(title, columns) if title else None
        if heading and heading.column.name not in found:
            found[heading.column.name] = heading, raw or [""] * len(table)
        elif heading:
            message = f"the column {heading.column.name!r} is given twice; remove one"
            table.faults.append(Fault(message, sheet.file, f"row {start + 1}"))
        elif not ignore_unknown:
            table.faults += _stray_column(table, title, raw or (), columns, start + 1)
    _require_columns(table, found, columns, start + 1)
    styles = _number_styles(sheet, list(found.values()))
    for name, (heading, raw) in found.items():
        table.values[name] = _parse_column(table, heading.column, raw, styles[name])
    _count_from_first_midnight([table.values[name] for name in found if found[name][0].column.kind == "time"])
    return table


def header_score(row: Sequence[Any], columns: Sequence[Column]) -> int:
    """How many of the columns this row names."""
    headings = (match_heading(cell, columns) for cell in row[:200] if isinstance(cell, str) and cell)
    return len({heading.column.name for heading in headings if heading})


def _find_header(sheets: Sequence[Sheet], columns: Sequence[Column]) -> tuple[Sheet, int]:
    best = [_best_row(sheet, columns) for sheet in sheets]
    top = max((score for score, _ in best), default=0)
    file = sheets[0].file if sheets else ""
    if top == 0:
        wanted = ", ".join(column.name for column in columns if column.required) or columns[0].name
        is_empty = not any(str(cell).strip() for sheet in sheets for row in sheet.rows for cell in row)
        cause = "is empty" if is_empty else "has no header row"
        raise refusal(f"{cause}; start it with a row that names the columns, such as: {wanted}", file)
    needed = min(top, sum(column.required for column in columns) or top)
    fitting = [sheet for sheet, (score, _) in zip(sheets, best, strict=True) if score >= needed]
    if len(fitting) > 1 and not fitting[0].separator:
        names = ", ".join(sheet.name for sheet in fitting)
        message = f"several sheets could be this table ({names}); name one, as in {fitting[0].file}"
        raise refusal(message, file.removesuffix(f"#{sheets[0].name}"))
    return next((sheet, row) for sheet, (score, row) in zip(sheets, best, strict=True) if score == top)


def _best_row(sheet: Sheet, columns: Sequence[Column]) -> tuple[int, int]:
    """The score and index of the row most like a header."""
    best = (0, 0)
    for index, row in enumerate(sheet.rows[: 1 if sheet.is_frame else HEADER_SEARCH_ROWS]):
        score = 0 if _is_comment(row) else header_score(row, columns)
        if score > best[0]:
            best = (score, index)
        if score > 2 and score == sum(cell != "" for cell in row):
            break
    return best


def _is_comment(row: Sequence[Any]) -> bool:
    return bool(row) and str(row[0]).startswith("# ")


def _header(rows: Sequence[Sequence[Any]], start: int, columns: Sequence[Column]) -> tuple[list[str], int]:
    """The titles, joined with a row of units if one follows, and the index of the first row of data."""
    titles = [str(cell).strip() for cell in rows[start]]
    below = [slug(str(cell)) for cell in rows[start + 1]] if start + 1 < len(rows) else []
    is_unit = [word in UNITS or f"_{word}".endswith(("_mm", "_mm_ss")) for word in below]
    if not any(is_unit) or not all(unit or not word for unit, word in zip(is_unit, below, strict=True)):
        return titles, start + 1
    joined = []
    for title, word in zip_longest(titles, below[: len(titles)], fillvalue=""):
        heading = match_heading(title, columns)
        if word and heading and heading.column.kind not in ("number", "integer", "time"):
            return titles, start + 1  # A station called M is no unit.
        joined.append(
            title if not word or (heading and heading.unit == UNITS.get(word)) else f"{title} ({word})"
        )
    return joined, start + 2


def _body(sheet: Sheet, start: int) -> tuple[Sequence[int], list[Sequence[Any]]]:
    """The numbers of the rows that hold data, and their cells by column."""
    rows = sheet.rows[start:]
    first = 1 if sheet.is_frame else start + 1
    numbers = sheet.numbers[start:] or range(first, first + len(rows))
    header = sheet.rows[start - 1]
    keep = [
        (bool(row) and isinstance(row[0], str) and row[0][:1].isalnum() and row != header)
        or (any(str(cell).strip() for cell in row) and not _is_comment(row) and row != header)
        for row in rows
    ]
    return list(compress(numbers, keep)), list(zip_longest(*compress(rows, keep), fillvalue=""))


def _stray_column(
    table: Table, title: str | None, raw: Sequence[Any], columns: Sequence[Column], header_row: int
) -> Iterator[Fault]:
    if title and (slug(title) in REMARKS or title.startswith("#")):
        return
    filled = next((index for index, cell in enumerate(raw) if str(cell).strip()), None)
    if title and not re.fullmatch(r"Unnamed: \d+", title):
        table.has_unknown_column = True
        message = unknown("column", title[:80], (column.name for column in columns))
        yield Fault(
            f"{message} (To keep a column of notes, start its name with #.)", table.file, f"row {header_row}"
        )
    elif filled is not None and [str(cell) for cell in raw] != [str(index) for index in range(len(raw))]:
        # Unless it is the row index that pandas writes.
        message = f"{raw[filled]!r} stands in a column with no name; name the column, or put quotation "
        yield table.fault(filled, "", message + "marks round a cell that holds the separator")


def _require_columns(
    table: Table, found: Collection[str], columns: Sequence[Column], header_row: int
) -> None:
    missing = [column.name for column in columns if column.required and column.name not in found]
    if missing:
        where = f"row {header_row}"
        faults = [Fault(f"the column {name!r} is missing; add it", table.file, where) for name in missing]
        raise InputError([*table.faults, *faults])


def _number_styles(sheet: Sheet, found: Sequence[tuple[Heading, Sequence[Any]]]) -> dict[str, NumberStyle]:
    """Settle what 1,234 means by the other numbers of its column, or else of the table."""
    marks = {
        heading.column.name: cells.decimal_marks(set(raw))
        for heading, raw in found
        if heading.column.kind in ("number", "integer")
    }
    styles = {}
    for (column, unit), raw in found:
        shown = marks.get(column.name)
        if not shown and unit == UNITS["km"]:  # Kilometres have three decimals far more often than thousands.
            shown = {mark for mark in ".," if any(mark in str(cell) for cell in raw)}
        shown = shown or set().union(*marks.values())
        if not shown and column.kind in ("number", "integer"):
            has_comma = any(isinstance(cell, str) and "," in cell for cell in set(raw))
            shown = {","} if has_comma and sheet.separator == ";" else set()
            shown = {"."} if not has_comma and sheet.separator != ";" else shown
        if column.kind == "time" and sheet.is_frame:
            unit = unit or UNITS["s"]
        mark = next(iter(shown)) if len(shown) == 1 else "." if column.kind == "time" else ""
        styles[column.name] = NumberStyle(column.unit, unit, mark)
    return styles


def _parse_column(table: Table, column: Column, raw: Sequence[Any], style: NumberStyle) -> list[Any]:
    """Parse each distinct cell once, since timetables repeat theirs."""
    distinct = set(raw)
    parsed = cells.usual_times(distinct) if column.kind == "time" else {}
    distinct.difference_update(parsed)
    parse = _parser(column, style, distinct)
    errors: dict[Any, ValueError] = {}
    for cell in distinct:
        bare = cell.strip() if isinstance(cell, str) else cell
        try:
            if bare == "" or (bare in _DASHES and column.kind != "text"):
                parsed[cell] = None
            elif column.words and str(bare).lower() in column.words:
                parsed[cell] = column.words[str(bare).lower()]
            else:
                parsed[cell] = parse(bare)
        except ValueError as error:
            parsed[cell], errors[cell] = None, error
    values = list(map(parsed.__getitem__, raw))
    if column.fills_down and None in parsed.values():
        for index in range(1, len(values)):
            if values[index] is None and raw[index] not in errors:
                values[index] = values[index - 1]
    if errors or (column.required and None in parsed.values()):
        _report_cells(table, column, raw, values, errors)
    return values


def _parser(column: Column, style: NumberStyle, distinct: Collection[Any]) -> Callable[[Any], Any]:
    if column.choices:
        return partial(cells.choice, choices=column.choices, kind=column.name)
    if column.kind == "time":
        if style.given is None and _has_day_fractions(distinct):
            return partial(_time_or_fraction, style=style)
        return lambda cell: cells.clock_time(cell, style)
    if column.kind in ("number", "integer"):
        return partial(_bounded_number, column=column, style=style)
    if column.kind == "names":
        return lambda cell: [name.strip() for name in re.split(r"[,;|]", cells.text(cell)) if name.strip()]
    return (
        cells.flag if column.kind == "flag" else lambda cell: cells.unguard_formula(cells.text(cell)) or None
    )


def _has_day_fractions(distinct: Collection[Any]) -> bool:
    """Whether bare numbers are a spreadsheet's times. As text, 0.25 alone might be 00:25 or 06:00."""
    bare = [
        cell for cell in distinct if isinstance(cell, float) or (isinstance(cell, str) and ":" not in cell)
    ]
    matches = [(cell, _DAY_FRACTION.fullmatch(str(cell).strip())) for cell in bare]
    return any(match and (isinstance(cell, float) or len(match[1] or "") > 2) for cell, match in matches)


def _time_or_fraction(cell: Any, style: NumberStyle) -> float:
    is_fraction = _DAY_FRACTION.fullmatch(str(cell))
    return cells.day_fraction(cell) if is_fraction else cells.clock_time(cell, style)


def _bounded_number(cell: Any, column: Column, style: NumberStyle) -> float:
    value = cells.whole_number(cell, style) if column.kind == "integer" else cells.number(cell, style)
    if column.low is not None and value < column.low:
        raise ValueError(f"must be at least {column.low:g}, not {value:g}")
    if column.high is not None and value > column.high:
        raise ValueError(f"must be at most {column.high:g}, not {value:g}")
    return value


def _report_cells(
    table: Table, column: Column, raw: Sequence[Any], values: Sequence[Any], errors: dict[Any, ValueError]
) -> None:
    faults: list[Fault] = []
    is_unclear = False
    for index, cell in enumerate(raw):
        error = errors.get(cell)
        if error is None and not (column.required and values[index] is None):
            continue
        table.faulty.add((index, column.name))
        if not (is_unclear and isinstance(error, UnclearError)):
            faults.append(table.fault(index, column.name, str(error or "is blank; fill it in")))
        is_unclear = is_unclear or isinstance(error, UnclearError)
    table.faults += faults[:_MAX_FAULTS_PER_COLUMN]
    if rest := faults[_MAX_FAULTS_PER_COLUMN:]:
        table.faults.append(replace(rest[0], message=f"this and {len(rest) - 1} later cells are faulty too"))


def _count_from_first_midnight(time_columns: Sequence[list[Any]]) -> None:
    times_s = [*filter(None, chain(*time_columns))]
    if max(times_s, default=0) > cells.DATED_S:
        midnight_s = min(time_s for time_s in times_s if time_s > cells.DATED_S) // DAY_S * DAY_S
        for values in time_columns:
            values[:] = [
                round(value - midnight_s, 3) if value and value > cells.DATED_S else value for value in values
            ]
