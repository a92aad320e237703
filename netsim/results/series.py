"""Time series as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from netsim.compiled import Table, record_dtype
from netsim.results.records import TrainSample
from netsim.traction.records import MODES

_LEADING = ("time_s", "train", "line", "track", "km", "distance_km", "speed_kmh", "mode")


def named(codes: NDArray[Any], names: Sequence[str]) -> Any:
    """A column of names that costs no more than their numbers. A code of -1 is a blank."""
    return pd.Categorical.from_codes(codes.astype(np.int32), pd.Index(names))


class SeriesMaker:
    def __init__(
        self, trains: Sequence[str], lines: Sequence[str], devices: Sequence[tuple[str, str]], has_rails: bool
    ) -> None:
        self._names = {"train": trains, "line": lines, "mode": MODES}
        self._devices = devices
        fields = record_dtype(TrainSample).names or ()
        left_out = {*_LEADING, *(() if has_rails else ("rail_potential_v",))}
        self._columns = [*_LEADING, *(name for name in fields if name not in left_out)]

    def of_trains(self, chunks: Sequence[Table[TrainSample]]) -> dict[str, pd.DataFrame]:
        columns: dict[str, Any] = {}
        for name in self._columns:
            values = np.concatenate([chunk[name] for chunk in chunks])
            columns[name] = named(values, self._names[name]) if name in self._names else values
        return {"train_series": pd.DataFrame(columns, copy=False)}

    def of_devices(self, samples: NDArray[Any]) -> dict[str, pd.DataFrame]:
        """A table for each kind of device that the supply has."""
        tables = {}
        for kind in dict.fromkeys(kind for _, kind in self._devices):
            is_of_kind = np.array([device_kind == kind for _, device_kind in self._devices])
            rows = samples if is_of_kind.all() else samples[is_of_kind[samples["device"]]]
            names = [name for name, device_kind in self._devices if device_kind == kind]
            measures = [
                "power_kw",
                "current_a",
                "voltage_v",
                *(["state_of_charge"] if kind == "storage" else []),
            ]
            columns = {
                "time_s": rows["time_s"],
                kind: named((np.cumsum(is_of_kind) - 1)[rows["device"]], names),
            }
            tables[f"{kind}_series"] = pd.DataFrame(columns | {name: rows[name] for name in measures})
        return tables
