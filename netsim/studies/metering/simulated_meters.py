"""What the meters would read on a day of each timetable, for the trains and fixed loads alone."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netsim.compiled import Floats
from netsim.errors import Fault, InputError, captured_warnings
from netsim.model.scenario import Scenario
from netsim.results.intervals import IntervalEnergy
from netsim.scenarios.many import Metered, run_many
from netsim.scenarios.preflight import preflight
from netsim.scenarios.running import finished
from netsim.scenarios.series import TOTALS_ONLY
from netsim.simulation.interval_meter import run_with_meters
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.studies.metering.metered_days import MeteredDays
from netsim.studies.metering.parameters import Parameters
from netsim.units import DAY_S, HOUR_S

_LATEST_END_S = 36 * HOUR_S


def day_start_s(scenarios: Sequence[Scenario], interval_s: int) -> int:
    """A day of service starts once the last train of the night before has arrived.

    This makes the first run of each timetable, which alone gives its warnings and raises if it stops.
    """
    runs = [finished(run_with_meters(preflight(one), interval_s, TOTALS_ONLY)[0]) for one in scenarios]
    end_s = max(run.summary["supply_end_s"] for run in runs)
    if end_s > _LATEST_END_S:
        raise InputError(Fault("runs for several days; give that of one day", where="timetable"))
    return math.ceil(max(end_s - DAY_S, 0) / interval_s) * interval_s


@dataclass
class SimulatedMeters:
    scenarios: Sequence[Scenario]
    parameters: Parameters
    days: MeteredDays
    executor: Executor
    runs: int = 0

    def __call__(self, shifts: Sequence[Floats]) -> list[Floats | None]:
        """The kW by channel, timetable, interval and meter; None for a supply that is not valid or stops."""
        networks = {}
        for index, one in enumerate(shifts):
            try:
                networks[index] = self.parameters.network(one, with_base_load=False)
            except ValueError:
                continue
        trials = [replace(one, network=network) for network in networks.values() for one in self.scenarios]
        with captured_warnings():
            meter = Metered(partial(_read, self.days.interval_s))
            readings = iter(run_many(trials, meter, executor=self.executor))
        self.runs += len(trials)
        found: list[Floats | None] = [None] * len(shifts)
        for index in networks:
            if all(own := [next(readings) for _ in self.scenarios]):
                found[index] = np.stack([self._day_kw(one) for one in own if one], axis=1)
        return found

    def _day_kw(self, energy: IntervalEnergy) -> Floats:
        """Each channel as its meter counts it. What comes before the day's start goes to its end."""
        days = self.days
        kw = np.zeros((2, len(days.time_s), len(energy.substations)))
        intervals = ((energy.starts_s - days.time_s[0]) % DAY_S // days.interval_s).astype(int)
        np.add.at(kw[0], intervals, energy.import_kw)
        np.add.at(kw[1], intervals, energy.export_kw)
        imported, exported = kw[..., [energy.substations.index(name) for name in days.meters]]
        return np.array([imported - exported * days.is_net, exported * days.counts_export])


def _read(interval_s: int, routed: RoutedTimetable) -> IntervalEnergy | None:
    run, energy = run_with_meters(routed, interval_s, TOTALS_ONLY)
    return None if run.summary["stopped"] else energy
