"""What a page is made of. Nothing here knows HTML or plotly's Python classes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]
Spec = dict[str, Any]
"""A plotly figure, trace or layout as plain data. Its arrays may be numpy's, `TimesOfDay` or `CodedTexts`.

A figure with the key ``svg`` is that drawing instead, and its layout gives only its size.
"""
View = tuple[str, ...]
"""One choice for each of a chart's pickers."""
Verdict = Literal["", "good", "bad"]


class TimesOfDay(NamedTuple):
    """Seconds, to be shown as HH:MM:SS."""

    seconds: Array


class CodedTexts(NamedTuple):
    """A text for each of many points, as an index into a few distinct ones."""

    codes: Array
    texts: Sequence[str]


@dataclass(frozen=True)
class Chart:
    """A figure, of which the reader picks one view at a time."""

    name: str
    title: str
    caption: str
    draw: Callable[..., Spec]
    """Takes the choices of a view."""
    pickers: tuple[str, ...] = ()
    views: Sequence[View] = ((),)
    """In the order in which they are listed."""
    preferred: Sequence[View] = ()
    """The page opens with the first of these, and keeps them if it has no room for all views."""
    resolvers: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    """By picker: turns what a Python caller gives, such as a line or a time, into a listed choice."""
    most_numbers: int = 3_400_000
    """The page holds as many views as have about this many numbers, or characters of SVG, in all."""
    most_views: int = 1500

    @classmethod
    def single(cls, name: str, title: str, caption: str, figure: Spec) -> "Chart":
        """A chart with nothing to pick."""
        return cls(name, title, caption, lambda: figure)

    def by(self, picker: str, choices: Iterable[str], preferred: Iterable[str] = ()) -> "Chart":
        """This chart with one picker."""
        return replace(self, pickers=(picker,), views=list(zip(choices)), preferred=list(zip(preferred)))


@dataclass(frozen=True)
class Listing:
    """A table. Headings and units come from the names of its columns."""

    title: str
    rows: pd.DataFrame
    note: str = ""
    is_open: bool = True
    """Whether it is unfolded at first, and so printed."""
    digits: int | None = None
    """Significant digits for each number, where the rows differ too much to share their decimals."""
    verbatim: Sequence[str] = ()
    """Columns that hold users' own values, which are never rounded or rescaled."""


@dataclass(frozen=True)
class Facts:
    """Labelled lines of text."""

    title: str
    lines: Sequence[tuple[str, str]]
    is_code: bool = False


Block = Chart | Listing | Facts | str


class PageSection(NamedTuple):
    """A heading, and the charts, tables and text under it."""

    title: str
    blocks: Sequence[Block]


def section(title: str, *blocks: Block | None) -> PageSection:
    """A section of those blocks that have something to show."""
    return PageSection(title, [b for b in blocks if b and not (isinstance(b, Listing) and b.rows.empty)])


class Tile(NamedTuple):
    """A headline figure."""

    label: str
    value: str
    detail: str = ""
    verdict: Verdict = ""


@dataclass(frozen=True)
class Findings:
    """A study's answer, figures and sections, which go ahead of those of its main run."""

    title: str
    answer: str = ""
    tiles: Sequence[Tile] = ()
    sections: Sequence[PageSection] = ()
    shown: Iterable[str] = ()
    """The tables that the sections cover."""
    run_title: str = "The simulated run"
    warnings: Sequence[str] = ()
    """What the reader must know before trusting the answer."""
