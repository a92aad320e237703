"""The cells of a workbook: xlsx, xls or ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from netsim.errors import InputError, unknown
from netsim.files import limits
from netsim.files.source import refusal

Rows = list[list[Any]]

_CHUNK_BYTES = 1 << 22
_PLACE = rb"""\br=["']([A-Za-z]{1,8})(\d{1,12})["']"""
_FILLED_CELL = re.compile(_PLACE + rb"[^<>/]{0,200}>")
_FORMULA = rb"<f\b[^<>]*(?:/>|>[^<]*</f>)"
_FORMULA_OR_ERROR = re.compile(rb"<c\b(?=[^<>]*?%s)([^<>/]*)>(%s)?(?:<v>([^<]*))?" % (_PLACE, _FORMULA))
_NOT_CALCULATED = "a formula that was never calculated"


def read_workbook(data: bytes, file: str, sheet_name: str | None) -> dict[str, Rows]:
    """Return the rows of the named sheet or of all, by sheet."""
    try:
        failed = _failed_cells(data, file) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet_name is not None and sheet_name not in book.sheet_names:
            raise refusal(unknown("sheet", sheet_name, book.sheet_names), file)
        return {
            name: _marked(book.get_sheet_by_name(name).to_python(skip_empty_area=False), failed.get(name, []))
            for name in (book.sheet_names if sheet_name is None else [sheet_name])
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise refusal(f"is not a readable workbook ({error}); save it again as xlsx or CSV", file) from None


def _marked(rows: Rows, failed: list[tuple[int, int, str]]) -> Rows:
    """Calamine gives a blank for #DIV/0!, which would pass for a default. This puts the error back."""
    for row, column, text in failed:
        rows += [[] for _ in range(row - len(rows))]
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = text
    return rows


def _failed_cells(data: bytes, file: str) -> dict[str, list[tuple[int, int, str]]]:
    """Find the cells that hold errors, and refuse a small file that would fill the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.MAX_UNZIPPED_BYTES:
            message = f"unzips to more than the limit of {limits.MAX_UNZIPPED_BYTES / 1e6:g} MB; split it"
            raise refusal(message, file)
        if "xl/workbook.bin" in archive.namelist():
            raise refusal("is a binary workbook; save it as xlsx or CSV", file)
        sheet_names = _sheet_names(archive)
        failed: dict[str, list[tuple[int, int, str]]] = {}
        cell_count = 0
        for part in archive.namelist():
            if name := sheet_names.get(PurePosixPath(part).name):
                rows = columns = 0
                for chunk in _chunks(archive, part):
                    if filled := _FILLED_CELL.findall(chunk):
                        rows = max(rows, *(int(row) for _, row in filled))
                        columns = max(columns, *map(_column_number, {letters for letters, _ in filled}))
                    # The reader lays out every cell up to the last that is filled.
                    limits.check_cell_count(cell_count + rows * columns, file)
                    failed.setdefault(name, []).extend(_errors(chunk))
                cell_count += rows * columns
    return failed


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of each sheet of an xlsx file, by the name of its part."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        parts[link]: sheet.get("name", "")
        for sheet in sheets
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """The part in pieces that end between rows."""
    rest = b""
    with archive.open(part) as stream:
        while more := stream.read(_CHUNK_BYTES):
            whole, end, rest = (rest + more).rpartition(b"</row>")
            if not end:
                whole, rest = rest, b""
            yield whole
    yield rest


def _errors(chunk: bytes) -> Iterator[tuple[int, int, str]]:
    if b't="e"' not in chunk and b"<f" not in chunk:
        return
    for letters, row, attributes, formula, value in _FORMULA_OR_ERROR.findall(chunk):
        if b't="e"' in attributes or (formula and not value and b't="str"' not in attributes):
            yield int(row), _column_number(letters), value.decode() or _NOT_CALCULATED


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))
