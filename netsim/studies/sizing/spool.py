"""Every step's load on each substation and autotransformer, held on disk once it is large."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
import pandas as pd

from netsim.compiled import Floats, Ints
from netsim.files.output import writing_to
from netsim.results.result import Result
from netsim.simulation.recording import Recording

_MOST_BYTES_IN_MEMORY = 64 << 20
_KINDS = {"substation_series": "substation", "autotransformer_series": "autotransformer"}
_MEASURES = ("current_a", "power_kw")


class Spool:
    """Takes a run's series in chunks, and gives them back one device at a time.

    ``kept`` says how much of the series the run's result is to hold as well.
    """

    def __init__(self, file: IO[bytes], step_s: float, kept: Recording) -> None:
        self.recording = replace(kept, device_every=1, sink=self._append)
        self._file, self._step_s, self._kept = file, step_s, kept
        self._steps: list[Ints] = [np.zeros(0, np.int64)]
        self._pieces: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        self._chunks: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def steps(self) -> Ints:
        """The number of each step that has a sample. Step 0 starts at midnight."""
        return np.concatenate(self._steps)

    def read(self, device: str, measure: str) -> Floats:
        parts = []
        for offset, size in self._pieces[device, measure]:
            self._file.seek(offset)
            parts.append(self._file.read(size))
        return np.frombuffer(b"".join(parts), np.float32).astype(float)

    def with_kept_series(self, result: Result) -> Result:
        series = {name: pd.concat(chunks, ignore_index=True) for name, chunks in self._chunks.items()}
        steps_s = result.summary["series_step_s"] | {
            "substations": self._kept.device_every * self._step_s or None
        }
        return replace(
            result, summary=result.summary | {"series_step_s": steps_s}, tables={**result.tables, **series}
        )

    def _append(self, name: str, chunk: pd.DataFrame) -> None:
        if name == "train_series":
            self._chunks[name].append(chunk)
        elif self._kept.device_every:
            self._chunks[name].append(
                chunk[self._step_of(chunk["time_s"].to_numpy()) % self._kept.device_every == 0]
            )
        if name not in _KINDS:
            return
        devices = chunk[_KINDS[name]].cat.categories
        if name == "substation_series":
            self._steps.append(self._step_of(chunk["time_s"].to_numpy()[:: len(devices)]))
        with writing_to("the folder for temporary files"):
            for measure in _MEASURES:
                by_device = chunk[measure].to_numpy(np.float32).reshape(-1, len(devices)).T
                for device, values in zip(devices, by_device, strict=True):
                    self._pieces[device, measure].append((self._file.tell(), values.nbytes))
                    self._file.write(values.tobytes())

    def _step_of(self, end_s: Floats) -> Ints:
        return np.rint(end_s / self._step_s).astype(np.int64) - 1


@contextmanager
def open_spool(step_s: float, kept: Recording) -> Iterator[Spool]:
    with SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as file:
        yield Spool(file, step_s, kept)
