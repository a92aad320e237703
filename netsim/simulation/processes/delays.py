"""The delay that disturbances put on each departure."""

import zlib
from collections import defaultdict

import numpy as np

from netsim.compiled import Floats
from netsim.model.disturbances import Delay, Disturbances, RandomDelay
from netsim.model.timetable import Train


class Delays:
    def __init__(self, disturbances: Disturbances) -> None:
        self._disturbances = disturbances
        self._given: dict[str, list[Delay]] = defaultdict(list)
        for delay in disturbances.delays:
            self._given[delay.train].append(delay)

    def __bool__(self) -> bool:
        return bool(self._given or self._disturbances.entry_delay or self._disturbances.dwell_delay)

    def of(self, train: Train, *, is_entering: bool) -> list[float]:
        """The seconds added to the departure from each call."""
        delays_s = [0.0] * len(train.calls)
        entry, dwell = self._disturbances.entry_delay, self._disturbances.dwell_delay
        if entry or dwell:
            # Drawn by the train's name, so that timetables can be compared under the same delays.
            random = np.random.default_rng([self._disturbances.seed, zlib.crc32(train.name.encode())])
            draws = random.random((len(train.calls), 2))
            delays_s[1:] = drawn_delays_s(dwell, draws[1:]).tolist()
            delays_s[0] = float(drawn_delays_s(entry if is_entering else dwell, draws[:1])[0])
        for delay in self._given.get(train.name, ()):
            stops = [call.station if call.kind == "stop" else None for call in train.calls]
            delays_s[0 if delay.station is None else stops.index(delay.station)] += delay.delay_s
        return delays_s


def drawn_delays_s(delay: RandomDelay | None, draws: Floats) -> Floats:
    if delay is None:
        return np.zeros(len(draws))
    drawn_s = np.minimum(
        -delay.mean_s * np.log1p(-draws[:, 0]), np.inf if delay.max_s is None else delay.max_s
    )
    return np.where(draws[:, 1] < delay.probability, drawn_s, 0.0)
