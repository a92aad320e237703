"""A result's run, in the forms that several figures need. Each is worked out once, when first asked for."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from netsim.errors import captured_warnings
from netsim.model.scenario import Scenario
from netsim.model.supply import Supply
from netsim.report.corridors import Corridors
from netsim.report.diagram.schematic import Schematic
from netsim.report.parts import Array
from netsim.report.plotting import plain
from netsim.report.ways import Way, find_ways
from netsim.results.result import Result

_T = TypeVar("_T")


def codes(column: "pd.Series[Any]", names: Sequence[str]) -> Array:
    """The index in `names` of each of the column's values."""
    own = pd.Categorical(column)
    return np.asarray(pd.Index(names).get_indexer(own.categories), np.int32).take(own.codes)


class RunView:
    """The run of a result, as the charts read it."""

    def __init__(self, result: Result, scenario: Scenario) -> None:
        self.summary, self.scenario = result.summary, scenario
        self.supply: Supply | None = scenario.network.supply
        self.train_names = [train.name for train in scenario.timetable.trains]
        self.line_names = [line.name for line in scenario.network.lines]
        self.start_s: float = self.summary["start_s"]
        self.end_s: float = self.summary["end_s"]
        self.supply_span_s: tuple[float, float] = (
            self.summary.get("supply_start_s", self.start_s),
            self.summary.get("supply_end_s", self.end_s),
        )
        """Wider than the traffic's, where fixed loads draw before or after it."""
        self.abort: dict[str, Any] | None = self.summary["stopped"]
        self.tables = result.tables
        self._kept: dict[object, Any] = {}
        self.is_of_old_rule = "rating" not in self.summary
        """Whether version 0.1.0 made it, which judged ratings on the RMS of the whole run."""

    def once(self, work_out: "Callable[[RunView], _T]") -> _T:
        """What a function makes of this run, kept for the other charts that need it."""
        if work_out not in self._kept:
            self._kept[work_out] = work_out(self)
        kept: _T = self._kept[work_out]
        return kept

    def has(self, name: str, *columns: str) -> bool:
        """Whether there is such a table, with rows and with something in each of these columns."""
        table = self.table(name)
        return not table.empty and all(column in table and table[column].notna().any() for column in columns)

    def table(self, name: str) -> pd.DataFrame:
        """The table, or an empty one."""
        return self.tables[name] if name in self.tables else pd.DataFrame()

    def sample_step_s(self, of: str) -> float:
        """The time between the samples of ``trains`` or ``substations``."""
        step_s = float(self.summary["series_step_s"][of] or self.scenario.step_s)
        if self.is_of_old_rule:
            # Version 0.1.0 could state a finer step than that of the series which it stored.
            return max(step_s, self._least_gaps_s[of])
        return step_s

    @cached_property
    def _least_gaps_s(self) -> dict[str, float]:
        gaps_s = {}
        for of, name in (("trains", "train_series"), ("substations", "substation_series")):
            times_s = self.table(name)["time_s"].unique() if self.has(name) else np.zeros(0)
            steps = round(np.diff(times_s).min() / self.scenario.step_s) if len(times_s) > 1 else 1
            gaps_s[of] = steps * self.scenario.step_s
        return gaps_s

    @cached_property
    def ways(self) -> list[Way]:
        return find_ways(self)

    @cached_property
    def schematic(self) -> Schematic:
        # The run has already warned of whatever the network gives cause for.
        with captured_warnings():
            return Schematic(self.scenario.network)

    def lines_of(self, table: pd.DataFrame) -> Array:
        return codes(table["line"], self.line_names)

    def trains_of(self, table: pd.DataFrame) -> Array:
        return codes(table["train"], self.train_names)

    @cached_property
    def is_overlap(self) -> Array:
        """For each row of the blocks. Version 0.1.0 had no overlaps."""
        blocks = self.table("blocks")
        return blocks["overlap"].to_numpy(bool) if "overlap" in blocks else np.zeros(len(blocks), bool)

    @cached_property
    def corridors(self) -> Corridors:
        return Corridors(self.scenario.network, self.ways)

    @cached_property
    def train_labels(self) -> list[str]:
        return [plain(name) for name in self.train_names]

    @cached_property
    def samples(self) -> dict[str, Array]:
        """The train series in order of time, with names as numbers, and each sample's place in a corridor."""
        series = self.table("train_series")
        columns = {
            name: series[name].to_numpy()
            for name in ("time_s", "distance_km", "speed_kmh", "power_kw", "refused_kw", "voltage_v", "track")
        }
        lines = self.lines_of(series)
        corridor, position_km = self.corridors.place(lines, series["km"].to_numpy())
        train = self.trains_of(series)
        return columns | {"train": train, "line": lines, "corridor": corridor, "position_km": position_km}

    @cached_property
    def by_train(self) -> Array:
        """The samples' rows, train after train."""
        return np.argsort(self.samples["train"], kind="stable")

    @cached_property
    def stop_rows(self) -> list[slice]:
        """Each train's rows in the table of stops."""
        return slices(self.trains_of(self.table("stops")), len(self.train_names))

    def halted_trains(self) -> list[dict[str, Any]]:
        return list(self.abort["trains"]) if self.abort else []


def slices(rising: Array, count: int) -> list[slice]:
    """The slice of a sorted array that holds each of the numbers below ``count``."""
    edges = np.searchsorted(rising, np.arange(count + 1)).tolist()
    return [slice(start, end) for start, end in pairwise(edges)]
