"""Writing models as the text that a person would type, which reads back the same."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from netsim.files.tables.cell_parsing import guard_formula
from netsim.model.base import KeyPath
from netsim.model.network import Network
from netsim.model.stock import Stock
from netsim.model.timetable import DEFAULT_DWELL_S, DEFAULT_TURNAROUND_S, Call, Driving, Timetable, Train
from netsim.units import clock
from netsim.wording import printable

Notes = Mapping[KeyPath, str]
"""Comments by the key that they explain, such as ``("lines", 0, "speed_limits")``."""

_PLAIN = re.compile(r"[^\W\d_][\w./()'-]*(?: [\w./()'&-]+)*")
_KEYWORDS = frozenset(("true", "false", "null", "yes", "no", "on", "off", "y", "n"))
_USUAL_COLUMNS = ("train", "stock", "station", "arrival", "departure", "dwell_s")
_OTHER_COLUMNS = (
    "kind",
    "units",
    "load_factor",
    "driving",
    *Driving._fields[1:],
    "line",
    "platform",
    "waits_for",
    "connection_s",
    "service",
    "priority",
    "forms",
    "detaches",
    "turnaround_s",
)


def network_yaml(network: Network, header: str = "", notes: Notes | None = None) -> str:
    """Write a network as YAML, with ``header`` as a comment at the top."""
    data = {"format": 1} | model_data(network)
    if network.track:  # Elsewhere a default that is stated counts, since it is then no assumption.
        data["track"] = network.track.model_dump(mode="json", exclude_defaults=True)
    return document_yaml(data, header, notes)


def stock_yaml(
    stock: Stock | Iterable[Stock] | Mapping[str, Stock], header: str = "", notes: Notes | None = None
) -> str:
    """Write one type as a document, or several under ``stock:``, with notes at ``("stock", 0)``."""
    if isinstance(stock, Stock):
        return document_yaml({"format": 1} | model_data(stock), header, notes)
    types = [model_data(one) for one in (stock.values() if isinstance(stock, Mapping) else stock)]
    for one in types:
        one.pop("format", None)
    return document_yaml({"format": 1, "stock": types}, header, notes)


def model_data(model: BaseModel) -> dict[str, Any]:
    """The keys that were given, as plain data."""
    return model.model_dump(mode="json", by_alias=True, exclude_unset=True)


def document_yaml(data: Mapping[str, Any], header: str = "", notes: Notes | None = None) -> str:
    """Write plain data as YAML, with each row on a line of its own."""
    return "\n".join([*_comment(header), *_block(data, (), notes or {})]) + "\n"


def _comment(text: str) -> list[str]:
    return [f"# {printable(line)}".rstrip() for line in text.splitlines()]


def _block(data: Any, key: KeyPath, notes: Notes) -> Iterator[str]:
    is_mapping = isinstance(data, Mapping)
    for name, value in data.items() if is_mapping else enumerate(data):
        here = (*key, name)
        yield from _comment(notes.get(here, ""))
        label = f"{_flow(name)}:" if is_mapping else "-"
        if _fits_a_line(value, here, notes):
            yield f"{label} {_flow(value)}"
            continue
        lines = list(_block(value, here, notes))
        if is_mapping or lines[0].startswith("#"):
            yield label
        else:
            yield f"- {lines.pop(0)}"
        yield from (f"  {line}" for line in lines)


def _fits_a_line(value: Any, key: KeyPath, notes: Notes) -> bool:
    if not isinstance(value, Mapping | list | tuple) or not value:
        return True
    names, parts = zip(*(value.items() if isinstance(value, Mapping) else enumerate(value)), strict=True)
    if any((*key, name) in notes for name in names):
        return False
    nested = (inner for part in parts for inner in (part if isinstance(part, list | tuple) else [part]))
    return not any(isinstance(inner, Mapping) for inner in nested)


def _flow(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = sorted(value.items(), key=lambda pair: (pair[0] != "name", pair[0] != "line"))
        return "{" + ", ".join(f"{_flow(name)}: {_flow(part)}" for name, part in pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float):
        # Readers of YAML 1.1 want a point before an exponent.
        return re.sub(r"^(-?\d)e", r"\1.0e", _number(value))
    if not isinstance(value, str):
        return json.dumps(value)
    if _PLAIN.fullmatch(value) and value.lower() not in _KEYWORDS:
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in quoted)


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def timetable_csv(timetable: Timetable) -> str:
    """Write one row for each call. Beyond the usual columns, only those in use appear."""
    rows = [row for train in timetable.trains for row in _train_rows(train)]
    if any("driving" in row for row in rows):  # Spelt out for every train, so that none seems to inherit one.
        for row in rows:
            if row.get("is_first"):
                row.setdefault("driving", Driving().style)
    used = {name for row in rows for name in row}
    text = io.StringIO()
    columns = [*_USUAL_COLUMNS, *(name for name in _OTHER_COLUMNS if name in used)]
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _train_rows(train: Train) -> list[dict[str, Any]]:
    rows = []
    before = Call("", "")
    for call in train.calls:
        rows.append({"train": guard_formula(train.name)} | _call_row(call, before))
        before = call
    first = rows[0]
    first["is_first"] = True
    if train.service:
        first["service"] = guard_formula(train.service)
    if train.priority:
        first["priority"] = train.priority
    if train.forms is not None:
        first["forms"] = guard_formula(train.forms)
        if train.turnaround_s != DEFAULT_TURNAROUND_S:
            first["turnaround_s"] = _number(train.turnaround_s)
    if train.detaches is not None:
        first["detaches"] = guard_formula(train.detaches)
    return rows


def _call_row(call: Call, before: Call) -> dict[str, Any]:
    row: dict[str, Any] = {"stock": guard_formula(call.stock), "station": guard_formula(call.station)}
    row |= {"arrival": _time(call.arrival_s), "departure": _time(call.departure_s)}
    if call.kind != "stop":
        row["kind"] = call.kind
    elif call.dwell_s != DEFAULT_DWELL_S:
        row["dwell_s"] = _number(call.dwell_s)
    for name in ("line", "platform", "waits_for"):
        if (value := getattr(call, name)) is not None:
            row[name] = guard_formula(value)
    if call.connection_s:
        row["connection_s"] = _number(call.connection_s)
    if call.units != before.units:
        row["units"] = call.units
    if call.load_factor != before.load_factor:
        row["load_factor"] = "none" if call.load_factor is None else _number(call.load_factor)
    if call.driving != before.driving:
        for name, new, old in zip(
            ("driving", *Driving._fields[1:]), call.driving, before.driving, strict=True
        ):
            if new != old:
                row[name] = "none" if new is None else new if isinstance(new, str) else _number(new)
    return row


def _time(seconds: float | None) -> str:
    if seconds is None:
        return ""
    whole_s, microseconds = divmod(round(seconds * 1e6), 1_000_000)
    return clock(whole_s) + f".{microseconds:06d}".rstrip(".0")
