"""Tables as cells of text."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsim.report import words
from netsim.report.parts import Listing
from netsim.results.checks import OUTSIDE
from netsim.units import clock

_MOST_CELLS = 120_000
_SHARES = ("receptivity", "state_of_charge", "regeneration_used", "regeneration_share", "within_")
_IDENTIFIERS = ("seed", "scenario", "hour")
_ALARMING = {"verdict": {OUTSIDE}, "status": {"stopped", "invalid", "failed"}}


class Column(NamedTuple):
    title: str
    unit: str
    is_numeric: bool


class Grid(NamedTuple):
    columns: list[Column]
    rows: list[tuple[str, ...]]
    alarming: set[int]
    """The rows that are marked."""
    left_out: int


def grid(listing: Listing) -> Grid:
    """Columns with nothing in them are dropped, and rows beyond what a browser sorts with ease."""
    table = listing.rows.dropna(axis="columns", how="all")
    shown = table.head(_MOST_CELLS // max(len(table.columns), 1))
    columns = [_column(str(name), values) for name, values in shown.items()]
    alarming = {
        int(row)
        for name, values in _ALARMING.items()
        if name in shown
        for row in np.flatnonzero(shown[name].isin(values))
    }
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    return Grid([column for column, _ in columns], rows, alarming, len(table) - len(shown))


def is_share(name: str) -> bool:
    """Whether a column runs from 0 to 1, and so is shown as a percentage."""
    return any(part in name for part in _SHARES)


def _column(name: str, values: "pd.Series[Any]") -> tuple[Column, list[str]]:
    title, unit = words.heading(name)
    if values.dtype == object:
        values = values.infer_objects()
    if values.dtype.kind not in "fiu":
        cells = [words.value_text(name, value) for value in values.astype(object).where(values.notna(), None)]
        return Column(title, unit, False), cells
    numbers = values.to_numpy(float, na_value=np.nan)
    if words.is_time_of_day(name):
        return Column(title, "", True), [
            clock(s) if math.isfinite(s) else words.BLANK for s in numbers.tolist()
        ]
    if name in _IDENTIFIERS:
        return Column(title, "", True), [
            f"{n:.0f}" if math.isfinite(n) else words.BLANK for n in numbers.tolist()
        ]
    if is_share(name):
        numbers, unit = 100 * numbers, "%"
    places = _places(numbers, unit)
    return Column(title, unit, True), [words.fixed(number, places) for number in numbers.tolist()]


def _places(numbers: Any, unit: str) -> int:
    """One number of decimals for a column, so that its figures line up."""
    sizes = np.abs(numbers[np.isfinite(numbers) & (np.abs(numbers) > 1e-9)])
    if not len(sizes):
        return 0
    most = {"km": 2, "%": 1}.get(unit, words.decimals(max(float(np.median(sizes)), float(sizes.max()) / 100)))
    if unit in ("s", "V", "A", "kW", "kWh"):
        most = min(most, 1 if unit == "s" else 2)
    return next((places for places in range(most) if np.allclose(sizes, sizes.round(places), 0, 1e-9)), most)


def pick(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Those of the columns that the table has, in this order."""
    return table[[column for column in columns if column in table]]


def without(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.drop(columns=list(columns), errors="ignore")


def telling(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The table without those of these columns that are all zero or blank."""
    return without(
        table, *(name for name in columns if name in table and not table[name].dropna().astype(bool).any())
    )
