"""What an import had to assume, and what it found amiss in its input."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from netsim.model.base import KeyPath

Subject = Literal["network", "timetable", "stock"]


class Assumption(NamedTuple):
    subject: Subject
    text: str
    keys: tuple[KeyPath, ...]
    """The keys that it is written above. With none, it heads the file."""


@dataclass
class Notes:
    """Filled as an import goes along."""

    assumptions: list[Assumption] = field(default_factory=list)
    listed: list[str] = field(default_factory=list)
    _counts: Counter[str] = field(default_factory=Counter)
    _examples: dict[str, str] = field(default_factory=dict)

    def assume(self, subject: Subject, text: str, *keys: KeyPath) -> None:
        self.assumptions.append(Assumption(subject, text, keys))

    def assume_of_stock(self, key: str, text: str) -> None:
        """Note an assumption about a key of the only type of stock."""
        self.assume("stock", text, ("stock", 0, key))

    def list_in_file(self, title: str, entries: Sequence[str]) -> None:
        """List something in full at the head of the network file, where the screen has only a count."""
        self.listed += [f"{title}:", *(f"- {entry}" for entry in entries)]

    def found(self, kind: str, example: str, count: int = 1) -> None:
        """Count a quirk of the input. The first example of each kind is kept."""
        if count:
            self._counts[kind] += count
            self._examples.setdefault(kind, example)

    @property
    def findings(self) -> list[str]:
        return [
            f"{kind}: {count:,} ({'such as ' if count > 1 else ''}{self._examples[kind]})"
            for kind, count in self._counts.items()
        ]
