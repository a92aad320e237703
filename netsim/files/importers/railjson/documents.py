"""Opens RailJSON files, and tells from their content what each holds."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from netsim.errors import Fault, FaultList, InputError
from netsim.files import limits
from netsim.files.decoding import decode
from netsim.files.importers.notes import Notes
from netsim.files.importers.railjson.schema import Infrastructure, RollingStock, Schedule
from netsim.files.source import read_bytes, refusal
from netsim.model.base import KeyPath, key_text

M = TypeVar("M", bound=BaseModel)

_MOST_FAULTS = 30
_WRAPPERS = ("railjson", "infra", "results", "rolling_stocks", "train_schedules", "paced_trains")
_DEEPEST_WRAPPER = 4
_UNREAD_OF_STOCK = (
    *("startup_time", "startup_acceleration", "comfort_acceleration"),
    *("energy_sources", "etcs_brake_params"),
)
_READ = (
    *("track_sections", "track_section_links", "switches", "track_nodes", "signals", "operational_points"),
    *(
        "speed_sections",
        "electrifications",
        "catenaries",
        "neutral_sections",
        "dead_sections",
        "buffer_stops",
    ),
    *("switch_types", "extended_switch_types", "extended_track_node_types"),
)


@dataclass
class Documents:
    """Each part with the file that it is from."""

    infrastructures: list[tuple[Path, Infrastructure]] = field(default_factory=list)
    stock: list[tuple[Path, RollingStock]] = field(default_factory=list)
    schedules: list[Schedule] = field(default_factory=list)


def read_documents(paths: Sequence[Path], notes: Notes) -> Documents:
    documents, faults = Documents(), FaultList()
    for path in paths:
        faults.attempt(_read, path, documents, notes)
    for path, _ in documents.infrastructures[1:]:
        faults.append(Fault("is a second infrastructure; import one at a time", str(path)))
    faults.raise_any()
    return documents


def _read(path: Path, documents: Documents, notes: Notes) -> None:
    faults = FaultList()

    def checked(model: type[M], data: Any, key: KeyPath) -> list[M]:
        try:
            return [model.model_validate(data)]
        except ValidationError as error:
            for row in error.errors(include_url=False, include_input=False):
                text = row["msg"].removeprefix("Value error, ")
                message = (
                    "is missing; add it"
                    if row["type"] == "missing"
                    else f"{text[0].lower()}{text[1:]}; correct it"
                )
                faults.append(Fault(message, str(path), key_text((*key, *row["loc"]))))
        return []

    is_known = False
    unused: Counter[str] = Counter()
    for key, data in _parts(_parse(path), ()):
        if "track_sections" in data:
            if str(data.get("version")).partition(".")[0] == "1":
                raise refusal("is RailJSON 1, and netsim reads 2 and 3; export it from a newer OSRD", path)
            documents.infrastructures += [(path, one) for one in checked(Infrastructure, data, key)]
            unused.update({name: len(rows) for name, rows in data.items() if isinstance(rows, list)})
        elif data.keys() & {"effort_curves", "tractive_effort_curve", "rolling_resistance"}:
            documents.stock += [(path, one) for one in checked(RollingStock, data, key)]
            unused.update(name for name in _UNREAD_OF_STOCK if data.get(name))
        elif "path" in data and data.keys() & {"train_name", "start_time", "rolling_stock_name"}:
            documents.schedules += checked(Schedule, data, key)
        else:
            notes.found("Objects of no known kind, not used", f"{path.name} {key_text(key)}")
            continue
        is_known = True
    if not is_known:
        raise refusal(
            "is not RailJSON: it has no track_sections, effort_curves, or train with a path and a "
            "start_time; check that it is the right file",
            path,
        )
    if faults:
        more = [Fault(f"has {len(faults) - _MOST_FAULTS:,} more faults", str(path))]
        raise InputError(faults[:_MOST_FAULTS] + more * (len(faults) > _MOST_FAULTS))
    for name, number in unused.items():
        if name not in _READ:
            notes.found(f"Not used, {name}", path.name, number)


def _parse(path: Path) -> Any:
    text = decode(read_bytes(path, limits.MAX_EXCHANGE_BYTES), str(path))
    if not text.strip():
        raise refusal("is empty; export it again", path)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        fix = "for XML, use `netsim import railml`" if text.lstrip().startswith("<") else "export it again"
        raise refusal(f"is not valid JSON ({error.msg}); {fix}", path, f"line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise refusal(
            "is nested too deeply, or has a number too long to read; export it again", path
        ) from None


def _parts(data: Any, key: KeyPath) -> Iterator[tuple[KeyPath, dict[str, Any]]]:
    """The objects in a file, out of the lists and envelopes in which OSRD hands them over."""
    if len(key) > _DEEPEST_WRAPPER:
        return
    if isinstance(data, list):
        for index, item in enumerate(data):
            yield from _parts(item, (*key, index))
    elif isinstance(data, dict):
        wrappers = [name for name in _WRAPPERS if isinstance(data.get(name), list | dict)]
        for name in wrappers:
            yield from _parts(data[name], (*key, name))
        if not wrappers:
            yield key, data
