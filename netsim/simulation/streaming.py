"""Time series that go to disk as a run makes them."""

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pandas as pd

from netsim.files.sink import SeriesSink
from netsim.model.scenario import Scenario
from netsim.results.result import Result
from netsim.simulation.recording import Recording


class SeriesFiles(ExitStack):
    """Writes every so many steps of each series to its file, and holds only what ``kept`` asks for."""

    def __init__(self, folder: Path, suffix: str, scenario: Scenario, every: int, kept: Recording) -> None:
        super().__init__()
        self.recording = Recording(every, every, sink=self._append)
        self._folder, self._suffix, self._scenario, self._kept = folder, suffix, scenario, kept
        self._sinks: dict[str, SeriesSink] = {}
        self._chunks: dict[str, list[pd.DataFrame]] = defaultdict(list)

    @property
    def names(self) -> list[str]:
        return [sink.path.name for sink in self._sinks.values()]

    def with_kept_series(self, result: Result) -> Result:
        series = {name: pd.concat(chunks, ignore_index=True) for name, chunks in self._chunks.items()}
        return replace(result, tables={**result.tables, **series})

    def _append(self, name: str, chunk: pd.DataFrame) -> None:
        if name not in self._sinks:
            sink = SeriesSink(self._folder / f"{name}{self._suffix}", self._scenario.sources)
            self._sinks[name] = self.enter_context(sink)
        self._sinks[name].append(chunk)
        if wanted := self._kept.train_every if name == "train_series" else self._kept.device_every:
            written = self.recording.train_every
            step = (chunk["time_s"] / self._scenario.step_s).round() - 1
            self._chunks[name].append(chunk[step % (written * -(-wanted // written)) == 0])
