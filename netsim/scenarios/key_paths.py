"""Key paths, such as ``network.supply.substations[S*].no_load_v``, and the rows that they choose."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from pydantic import BaseModel

from netsim.errors import unknown
from netsim.files.timetables.patterns import Service
from netsim.files.yaml.field_shapes import Shape, fields_of, nearest_key, shapes_of
from netsim.model.base import Model
from netsim.model.disturbances import Disturbances
from netsim.model.network import Network
from netsim.model.scenario import Settings
from netsim.model.stock import Stock
from netsim.scenarios.train_keys import Trains

PARTS = ("network", "timetable", "stock", "disturbances")
NEW_ROW = "+"

_PART = re.compile(r"""\[\s*(?P<row>"[^"]*"|'[^']*'|[^\]]*?)\s*\]|(?:^|\.)(?P<word>[^.\[\]]+)""")
_NAMING_KEYS = ("name", "service", "station", "train", "substation", "tie", "switch")


class BadKeyError(ValueError):
    """A key path that leads nowhere, or to something that cannot take the change."""


class TimetableKeys(Trains):
    """A timetable can be changed in its trains, and in the service patterns that they are made from."""

    services: tuple[Service, ...]


class InputKeys(Settings):
    """What a key path starts with: a part of the scenario, or a setting."""

    network: Network
    timetable: TimetableKeys
    stock: tuple[Stock, ...]
    disturbances: Disturbances


@dataclass(frozen=True)
class Key:
    """A key path that has been read. It may choose several rows, and so stand for several values."""

    parts: tuple[str, ...]
    """Keys of models, and choices of rows in lists."""
    shapes: tuple[Shape, ...] = field(compare=False, repr=False)
    """The shape of all inputs, and then of what each part leads to."""

    def __str__(self) -> str:
        written = (
            f"[{part}]" if holder.form == "list" else f".{part}"
            for holder, part in zip(self.shapes, self.parts, strict=False)
        )
        return "".join(written).lstrip(".")

    def __reduce__(self) -> tuple[Any, ...]:
        return parse_key, (str(self),)

    @property
    def is_whole_part(self) -> bool:
        return len(self.parts) == 1 and self.parts[0] in PARTS


def parse_key(text: str) -> Key:
    """Read a key path, and check it as far as that can be done without the inputs."""
    matches = list(_PART.finditer(text))
    parts = tuple(match["word"].strip() if match["word"] else match["row"] for match in matches)
    if "".join(match[0] for match in matches) != text or not parts or not all(parts):
        raise BadKeyError(f"{text!r} is not a key path; write it as network.supply.substations[S1].no_load_v")
    if NEW_ROW in parts[:-1]:
        raise BadKeyError("[+] adds a row, so it must end the path; give the whole row as the value")
    return Key(parts, tuple(_shapes_along(parts)))


def _shapes_along(parts: tuple[str, ...]) -> Iterator[Shape]:
    yield (shape := Shape("model", InputKeys))
    for index, part in enumerate(parts):
        yield (shape := _inside(shape, part, parts[index - 1]))


def _inside(holder: Shape, part: str, holder_name: str) -> Shape:
    if holder.form == "list":
        row: Shape = holder.of
        if row.form == "model" and part in fields_of(row.of):
            raise BadKeyError(f"{holder_name} is a list; choose its rows, as in {holder_name}[*].{part}")
        return row
    if holder.form != "model":
        raise BadKeyError(f"{holder_name} is a single value, with no {part!r} in it; end the path there")
    if part not in shapes_of(holder.of):
        raise BadKeyError(_unknown_key(part, holder.of))
    return shapes_of(holder.of)[part]


def _unknown_key(name: str, model: type[BaseModel]) -> str:
    """A key that belongs one level further in is suggested with that level."""
    for key, shape in shapes_of(model).items():
        inner = shape.row_model or (shape.of if shape.form == "model" else None)
        if inner and name in fields_of(inner):
            return f"unknown key {name!r}; did you mean '{key}{'[*]' if shape.row_model else ''}.{name}'?"
    if nearest := nearest_key(name, model):
        return f"unknown key {name!r}; did you mean {nearest!r}?"
    return unknown("key", name, fields_of(model))


def choose_rows(rows: Sequence[Any], choice: str, list_name: str) -> list[int]:
    """The rows that a name, an index, a wildcard or conditions such as ``kind=rectifier`` stand for."""
    if choice == "*":
        return list(range(len(rows)))
    names = [_name_of(row) for row in rows]
    if _is_quoted(choice):
        return [index for index, name in enumerate(names) if name == choice[1:-1]]
    named = [index for index, name in enumerate(names) if name == choice]
    if re.fullmatch(r"-?[0-9]{1,9}", choice) and -len(rows) <= int(choice) < len(rows):
        counted = [int(choice) % len(rows)]
        if named and named != counted:
            raise BadKeyError(
                f"{choice} is both an index and a name in {list_name}; write ['{choice}'] for the name, "
                f"or [{counted[0] - len(rows)}] for the index"
            )
        return counted
    if named:
        return named
    if "=" in choice:
        conditions = [condition.partition("=") for condition in choice.split(",")]
        return [
            index
            for index, row in enumerate(rows)
            if all(_equals(_value_of(row, key.strip()), wanted.strip()) for key, _, wanted in conditions)
        ]
    return [index for index, name in enumerate(names) if name and fnmatchcase(name, choice)]


def no_such_row(rows: Sequence[Any], choice: str, list_name: str, model: type[BaseModel] | None) -> str:
    if not rows:
        return f"{list_name} has no rows; add one with {list_name}[+]"
    if "=" in choice and model:
        keys = (condition.partition("=")[0].strip() for condition in choice.split(","))
        strange = [unknown("key", key, fields_of(model)) for key in keys if key not in fields_of(model)]
        return strange[0] if strange else f"no row of {list_name} has {choice}"
    names = [name for name in map(_name_of, rows) if name]
    if names and not choice.lstrip("-").isdigit():
        return unknown(f"name in {list_name}", choice[1:-1] if _is_quoted(choice) else choice, names)
    return f"{list_name} has no row {choice}; give an index from 0 to {len(rows) - 1}"


def _is_quoted(choice: str) -> bool:
    return len(choice) > 1 and choice[0] == choice[-1] in "'\""


def _value_of(row: Any, key: str) -> Any:
    return (
        row.get(key) if isinstance(row, Mapping) else vars(row).get(key) if isinstance(row, Model) else None
    )


def _name_of(row: Any) -> str | None:
    if isinstance(row, str):
        return row
    return next((str(name) for key in _NAMING_KEYS if (name := _value_of(row, key))), None)


def _equals(value: Any, wanted: str) -> bool:
    if isinstance(value, bool):
        return str(value).lower() == wanted.lower()
    if isinstance(value, int | float):
        try:
            return value == float(wanted)
        except ValueError:
            return False
    return isinstance(value, str) and (value == wanted or fnmatchcase(value, wanted))
