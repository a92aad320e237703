"""Trains as the keys that key paths reach, and back.

The keys, their types and their limits are those of the timetable's columns. So a new column can be varied
with no change here, if `Call`, `Driving` or `Train` has a field of its name (with ``_s`` for a time).
"""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from itertools import accumulate
from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from netsim.files.tables.columns import Column
from netsim.files.timetables.calls import COLUMNS, DRIVING_COLUMNS
from netsim.files.yaml.syntax import Keyed
from netsim.files.yaml.validation import validate
from netsim.model.base import Model, Name
from netsim.model.disturbances import TimeOfDay
from netsim.model.timetable import Call, Driving, Timetable, Train

_TYPES = {"time": TimeOfDay, "number": float, "integer": int, "flag": bool}
_FIELDS = {column.name: column.name + "_s" * (column.kind == "time") for column in COLUMNS}
_OF_TRAIN = [own.name for own in fields(Train) if own.name in _FIELDS]
_OF_CALL = {key: name for key, name in _FIELDS.items() if name in Call._fields and key != "driving"}
_OF_DRIVING = dict(zip(DRIVING_COLUMNS, Driving._fields, strict=True))


def _model(name: str, keys: Iterable[str], **others: Any) -> Any:
    def definition(column: Column) -> Any:
        kind: Any = Literal[column.choices] if column.choices else _TYPES.get(column.kind, str)
        limited: Any = Annotated[kind, Field(ge=column.low, le=column.high)]
        return Name if column.required else (limited | None, None)

    columns = {column.name: definition(column) for column in COLUMNS if column.name in keys}
    return create_model(name, __base__=Model, **others, **columns)


_CallKeys = _model("CallKeys", [*_OF_CALL, *_OF_DRIVING])
_Calls: Any = Annotated[tuple[_CallKeys, ...], Field(min_length=2)]  # type: ignore[valid-type]
_TrainKeys = create_model("TrainKeys", __base__=_model("Columns", _OF_TRAIN), name=Name, calls=_Calls)


class Trains(Model):
    trains: tuple[_TrainKeys, ...]  # type: ignore[valid-type]


def keys_of(train: Train) -> dict[str, Any]:
    """Each call has its own stock and driving, which do not carry on to the next as they do in a file."""
    calls = [
        {key: getattr(call, name) for key, name in _OF_CALL.items()}
        | dict(zip(_OF_DRIVING, call.driving, strict=True))
        for call in train.calls
    ]
    return {"name": train.name, "calls": calls} | {key: getattr(train, key) for key in _OF_TRAIN}


def timetable_of(trains: Any) -> Timetable:
    """Check the value of each key, and build the trains."""
    data = Keyed({"trains": trains})
    data.file = "timetable"
    return Timetable(tuple(map(_train, validate(data, Trains).model().trains)))


def _train(keys: Any) -> Train:
    calls = tuple(map(_call, accumulate(keys.calls, _carried_on)))
    return Train(keys.name, calls, **_given(keys, {key: key for key in _OF_TRAIN}))


def _carried_on(before: Any, keys: Any) -> Any:
    """A call that names no stock, as a new one may, goes on with the stock and driving of the one before."""
    if keys.stock is not None:
        return keys
    left_out = {"stock", "units", "load_factor", *_OF_DRIVING} - keys.model_fields_set
    return keys.model_copy(update={key: getattr(before, key) for key in left_out})


def _call(keys: Any) -> Call:
    driving = Driving(**_given(keys, _OF_DRIVING))
    call = Call(keys.station, "", driving=driving)._replace(**_given(keys, _OF_CALL))
    return call if call.kind == "stop" else call._replace(dwell_s=0.0)


def _given(keys: Model, names: Mapping[str, str]) -> dict[str, Any]:
    return {name: value for key, name in names.items() if (value := getattr(keys, key)) is not None}
