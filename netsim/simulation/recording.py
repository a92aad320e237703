"""What a run records beyond its totals, and the collecting of time series from the compiled world."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from netsim.compiled import table
from netsim.files.limits import MAX_SPAN_S
from netsim.power.circuit import Circuit
from netsim.results.accounts import Books
from netsim.results.bins import LineBins
from netsim.results.records import Account, DeviceSample, Exchange, Extremes, Sampler, TrainSample, Zone
from netsim.results.series import SeriesMaker
from netsim.simulation.service import Service
from netsim.simulation.state import World

_BUFFER_ROWS = 1 << 16
_STREAMED_ROWS = 1 << 19


class Watch(Protocol):
    """A study's own meter. It works between calls of the compiled loop, so other runs do not pay for it."""

    every: int
    """It looks whenever the count of steps reaches a multiple of this, and at some steps between."""

    def start(self, world: World, circuit: Circuit | None) -> None: ...
    def look(self, last_step: int) -> None: ...


@dataclass(frozen=True)
class Recording:
    """Totals, peaks and RMS values are exact whatever is chosen here."""

    train_every: int = 0
    """Sample the trains at every so many steps; 0 for never."""
    device_every: int = 0
    """Likewise the substations, stores and autotransformers."""
    blocks: bool = True
    """Whether to make the table of block occupation."""
    sink: Callable[[str, pd.DataFrame], None] | None = None
    """Takes each series in chunks, by its table's name. The result then does not hold the series."""
    watch: Watch | None = None


def thinned_recording(service: Service, train_rows: int, device_rows: int) -> Recording:
    """Sample as often as keeps each series to about so many rows."""
    scenario = service.scenario
    supply = scenario.network.supply
    devices = len(supply.installations) if supply else 0
    busy_s = [
        (service.trains[trains[0]].departure_s, _end_s(service, trains[-1])) for trains in service.workings
    ]
    train_s = sum(end_s - start_s for start_s, end_s in busy_s)
    span_s = max(end_s for _, end_s in busy_s) - min(start_s for start_s, _ in busy_s)
    return Recording(
        train_every=max(1, math.ceil(train_s / scenario.step_s / train_rows)),
        device_every=max(1, math.ceil(min(span_s, train_s) / scenario.step_s * devices / device_rows)),
    )


def _end_s(service: Service, train: int) -> float:
    """About when a train arrives, if nothing is in its way."""
    calls, time_s = service.trains[train].calls, -math.inf
    for kind, start, _, _ in service.legs[train]:
        time_s = max(time_s + calls[start].dwell_s, calls[start].departure_s or 0.0)
        time_s += kind.minimum_time_s if math.isfinite(kind.minimum_time_s) else 0.0
    return max(time_s, calls[-1].arrival_s or 0.0)


def open_books(
    service: Service, circuit: Circuit | None, bins: LineBins, recording: Recording, start_s: float
) -> Books:
    limits = circuit.limits if circuit else []
    devices = len(circuit.devices) if circuit else 0
    no_extremes = {"min_voltage_v": math.inf, "max_voltage_v": -math.inf}
    zone_limits = {
        name: [getattr(zone, name) for zone in limits]
        for name in ("umin2_v", "umin1_v", "umax1_v", "umax2_v")
    }
    return Books(
        accounts=table(Account, len(service.trains), **no_extremes),
        zones=table(Zone, len(limits), **no_extremes, **zone_limits),
        hours=table(Exchange, int(MAX_SPAN_S / 3600) + 3),
        bins=table(Exchange, len(bins)),
        extremes=table(
            Extremes, len(bins), **no_extremes, min_rail_potential_v=math.inf, max_rail_potential_v=-math.inf
        ),
        sampler=table(
            Sampler,
            1,
            train_every=recording.train_every,
            device_every=recording.device_every,
            first_hour=start_s // 3600 - 1,
        ),
        train_samples=table(TrainSample, _BUFFER_ROWS + len(service.workings)),
        device_samples=table(DeviceSample, _BUFFER_ROWS + devices),
    )


class Collector:
    """Empties the sample buffers, into memory or into the recording's sink."""

    def __init__(self, books: Books, maker: SeriesMaker, recording: Recording) -> None:
        self._books, self._maker, self._recording = books, maker, recording
        self._trains = [books.train_samples[:0].copy()]
        self._devices = [books.device_samples[:0].copy()]

    def collect(self) -> None:
        sampler = self._books.sampler[0]
        if sampler.trains + sampler.devices == 0:
            return
        self._trains.append(self._books.train_samples[: sampler.trains].copy())
        self._devices.append(self._books.device_samples[: sampler.devices].copy())
        sampler.trains = sampler.devices = 0
        held = sum(map(len, self._trains)) + sum(map(len, self._devices))
        if self._recording.sink and held > _STREAMED_ROWS:
            self._stream(self._recording.sink)

    def finish(self) -> dict[str, pd.DataFrame]:
        """The series that were not streamed."""
        self.collect()
        if self._recording.sink:
            self._stream(self._recording.sink)
            return {}
        return self._take_tables()

    def _stream(self, sink: Callable[[str, pd.DataFrame], None]) -> None:
        for name, chunk in self._take_tables().items():
            sink(name, chunk)

    def _take_tables(self) -> dict[str, pd.DataFrame]:
        tables: dict[str, pd.DataFrame] = {}
        if self._recording.train_every:
            tables |= self._maker.of_trains(self._trains)
        del self._trains[1:]
        if self._recording.device_every:
            tables |= self._maker.of_devices(self._devices)
        del self._devices[1:]
        return tables
