"""What an import gives, and how it is saved."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from netsim.errors import Fault, InputError
from netsim.files.importers.notes import Notes, Subject
from netsim.files.limits import MAX_DOCUMENT_BYTES
from netsim.files.plausibility.doubts import warn_of
from netsim.files.plausibility.review import model_doubts, warn_of_timetable
from netsim.files.writing.models import network_yaml, stock_yaml, timetable_csv
from netsim.files.writing.output import check_folder, write_files, writing_to
from netsim.model.base import KeyPath, Model, key_text
from netsim.model.network import Network
from netsim.model.stock import Stock
from netsim.model.timetable import Timetable
from netsim.wording import count

NETWORK_FILE, TIMETABLE_FILE, STOCK_FILE = FILE_NAMES = ("network.yaml", "timetable.csv", "stock.yaml")
_COMMENT_WIDTH = 100


@dataclass(frozen=True)
class Imported:
    """What a source holds of a network, a timetable and rolling stock."""

    origin: str
    """Where it came from, to follow "Imported from"."""
    network: Network | None
    timetable: Timetable | None
    stock: Sequence[Stock]
    notes: Notes
    caveat: str = "What the source does not give is assumed."

    @property
    def extent(self) -> str:
        parts = [count(len(self.timetable.trains), "train")] if self.timetable else []
        if network := self.network:
            parts += [count(len(network.station_names), "station"), count(len(network.lines), "line")]
            parts.append(f"{sum(line.to_km - line.from_km for line in network.lines):,.1f} km")
        elif self.stock:
            parts.append(f"{count(len(self.stock), 'type')} of stock")
        return ", ".join(parts)

    def save(self, folder: Path, inputs: Iterable[Path] = (), force: bool = False) -> list[Path]:
        """Write a file for each part. One that exists and differs may hold edits, so it needs ``force``."""
        files = {name: text.encode() for name, text in self._texts()}
        if len(files.get(NETWORK_FILE, b"")) > MAX_DOCUMENT_BYTES:
            most = f"the limit of {MAX_DOCUMENT_BYTES / 1e6:g} MB"
            raise InputError(Fault(f"would be larger than {most}; import a part", str(folder / NETWORK_FILE)))
        inputs = list(inputs)
        check_folder(folder, files, inputs, force=True)  # Files that differ are looked for next.
        with writing_to(folder):
            edited = [
                folder / name for name, data in files.items() if not force and _differs(folder / name, data)
            ]
        if edited:
            message = "exists and differs from this import; choose another --out, or replace it with --force"
            raise InputError(Fault(message, str(path)) for path in edited)
        paths = write_files(folder, files, inputs, force=True)
        if self.network:
            _warn_of_doubts(self.network, str(folder / NETWORK_FILE))
        if self.timetable:
            warn_of_timetable(replace(self.timetable, source=str(folder / TIMETABLE_FILE)))
        for stock in self.stock:
            _warn_of_doubts(stock, str(folder / STOCK_FILE))
        return paths

    def _texts(self) -> Iterator[tuple[str, str]]:
        """A table has no room for comments, so the timetable's assumptions head the first YAML file."""
        if self.network:
            # Reports show the description, and cannot show the comments.
            described = self.network.model_copy(
                update={"description": f"Imported from {self.origin}. {self.caveat}"}
            )
            header = self._header("network", "timetable")
            yield NETWORK_FILE, network_yaml(described, header, self._comments("network"))
        if self.timetable:
            yield TIMETABLE_FILE, timetable_csv(self.timetable)
        if self.stock:
            header = self._header("stock") if self.network else self._header("stock", "timetable")
            yield STOCK_FILE, stock_yaml(self.stock, header, self._comments("stock"))

    def _header(self, *subjects: Subject) -> str:
        lines = [
            f"Imported from {self.origin}. What is marked ASSUMED is not in the source: check and edit it."
        ]
        for subject, text, keys in self.notes.assumptions:
            if subject in subjects and not keys:
                lines.append(f"ASSUMED{' in timetable.csv' if subject == 'timetable' else ''}: {text}")
        return _wrapped(lines + self.notes.listed * ("network" in subjects))

    def _comments(self, wanted: Subject) -> dict[KeyPath, str]:
        lines: dict[KeyPath, list[str]] = defaultdict(list)
        for subject, text, keys in self.notes.assumptions:
            for key in keys if subject == wanted else ():
                lines[key].append(f"ASSUMED: {text}")
        return {key: _wrapped(texts) for key, texts in lines.items()}


def _warn_of_doubts(model: Model, file: str) -> None:
    warn_of(model_doubts(model), lambda key, message: Fault(message, file, key_text(key)))


def _differs(path: Path, data: bytes) -> bool:
    return path.exists() and (path.stat().st_size != len(data) or path.read_bytes() != data)


def _wrapped(lines: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(line, _COMMENT_WIDTH, subsequent_indent="  ", break_on_hyphens=False) for line in lines
    )
