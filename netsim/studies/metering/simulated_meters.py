"""What the meters would read on a day of each timetable, for the trains and fixed loads alone."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netsim.compiled import Floats
from netsim.errors import Fault, InputError, captured_warnings
from netsim.model.disturbances import RandomDelay
from netsim.model.scenario import Scenario
from netsim.model.stock import Stock
from netsim.results.intervals import IntervalEnergy
from netsim.scenarios.many import Metered, run_many
from netsim.scenarios.preflight import preflight
from netsim.scenarios.running import finished
from netsim.scenarios.series import TOTALS_ONLY
from netsim.simulation.interval_meter import run_with_meters
from netsim.simulation.routed_timetable import RoutedTimetable
from netsim.studies.metering.metered_days import MeteredDays
from netsim.studies.metering.parameters import DEPARTURES, Parameters
from netsim.units import DAY_S, HOUR_S

_LATEST_END_S = 36 * HOUR_S
# Assumed: how far real trains usually are from those of the timetable.
_MORE_MASS, _MORE_AUXILIARIES = 0.1, 0.5
_DELAYS = {"entry_delay": RandomDelay(mean_s=30), "dwell_delay": RandomDelay(mean_s=5)}
_LATE_DAYS = 6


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
        return self._run([self._scenarios(one) for one in shifts])

    def departures_kw(self, shifts: Floats, simulated_kw: Floats) -> Floats:
        """How heavier trains, more auxiliaries and lateness each change the readings, at the same total."""
        values = self.parameters.values(shifts)
        if not any(self.parameters.places(kind) or values[kind, ""] for kind in DEPARTURES):
            return np.zeros((simulated_kw[0, ..., 0].size, len(self.days.meters), len(DEPARTURES)))
        usual = self._scenarios(shifts)
        late = [
            [replace(one, disturbances=one.disturbances.replace(**_DELAYS, seed=seed)) for one in usual]
            for seed in range(_LATE_DAYS)
        ]
        others = [
            [_with_stock(one, change) for one in usual] for change in (_heavier, _with_more_auxiliaries)
        ]
        heavier, warmer, *later = self._run([*others, *late])
        usual_kw, changes = simulated_kw[0] - simulated_kw[1], []
        for runs in ([heavier], [warmer], later):
            kw = np.mean([one[0] - one[1] for one in runs if one is not None] or [usual_kw], axis=0)
            changes.append(kw - usual_kw * kw.sum() / (usual_kw.sum() or math.inf))
        return np.stack(changes, axis=-1).reshape(-1, len(self.days.meters), len(changes))

    def _scenarios(self, shifts: Floats) -> list[Scenario]:
        try:
            network = self.parameters.network(shifts, with_base_load=False)
        except ValueError:
            return []
        return [replace(one, network=network) for one in self.scenarios]

    def _run(self, trials: Sequence[Sequence[Scenario]]) -> list[Floats | None]:
        scenarios, meter = (
            [one for own in trials for one in own],
            Metered(partial(_read, self.days.interval_s)),
        )
        with captured_warnings():
            readings = iter(run_many(scenarios, meter, executor=self.executor))
        self.runs += len(scenarios)
        return [
            np.stack([self._day_kw(one) for one in own if one], axis=1) if own and all(own) else None
            for own in ([next(readings) for _ in trial] for trial in trials)
        ]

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


def _with_stock(scenario: Scenario, change: Callable[[Stock], Stock]) -> Scenario:
    return replace(scenario, stock={name: change(stock) for name, stock in scenario.stock.items()})


def _heavier(stock: Stock) -> Stock:
    return stock.model_copy(update={"mass_t": (stock.mass_t or 0.0) + _MORE_MASS * stock.total_mass_t})


def _with_more_auxiliaries(stock: Stock) -> Stock:
    return stock.with_more_auxiliaries(_MORE_AUXILIARIES * stock.total_auxiliary_kw)
