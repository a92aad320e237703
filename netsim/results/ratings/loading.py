"""How hard a run loads each substation, transformer, feeder and contact line, on moving windows."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsim.compiled import Floats, Ints, table
from netsim.model.scenario import Scenario
from netsim.model.sizing import Duty, RatingBasis
from netsim.model.substations import Substation
from netsim.model.supply import RatedEquipment
from netsim.power.circuit import Circuit
from netsim.results.heating.meter import HeatMeter
from netsim.results.heating.places import heated_places
from netsim.results.ratings import gauges
from netsim.results.ratings.load_duration import TIME_PERCENT, LoadDuration
from netsim.results.ratings.rule import (
    SHORTEST_WINDOW_S,
    allowed_share,
    candidate_windows_s,
    corners_s,
    required_current,
)
from netsim.results.ratings.unbalance import UnbalanceMeter
from netsim.results.ratings.windows import MovingMeans
from netsim.results.records import Gauge
from netsim.units import HOUR_S

USUAL_WINDOWS_S = (1, 2, 5, 10, 15, 30, *(60 * minutes for minutes in (1, 2, 4, 5, 10, 15, 30, 60, 120, 180)))
_ConductorKey = tuple[str | None, str, int]
"""The substation, if it is a feeder; the section; and the track."""


class _Equipment(NamedTuple):
    """A substation, autotransformer or feeder transformer."""

    given: RatedEquipment
    table: str
    device: int
    nominal_kv: float
    duty: Duty
    continuous_s: float
    windings: list[int]
    """The gauges of its current: two if it is centre-tapped."""


class _Assessed(NamedTuple):
    """The part of a run that is rated."""

    start_s: float
    end_s: float
    longest_window_s: float
    """A window at least this long takes the whole of it."""


class LoadMeter:
    """Takes the readings of its ``gauges`` at every step, and finds the ratings that they require.

    With ``for_sizing`` it also follows power, longer windows, and the feeders that have no rating.
    """

    def __init__(self, scenario: Scenario, circuit: Circuit, *, for_sizing: bool) -> None:
        self._basis, self._step_s = basis, step_s = scenario.rating, scenario.step_s
        self._gauges: list[dict[str, float]] = []
        self._equipment = list(self._gauge_equipment(circuit, basis))
        self._duties = list(dict.fromkeys(one.duty for one in self._equipment))

        corners = (corner_s for duty in self._duties for corner_s in corners_s(duty))
        listed_s = np.unique([*USUAL_WINDOWS_S, *corners, basis.continuous_s])
        self._listed_s = listed_s if for_sizing else listed_s[listed_s <= basis.continuous_s]
        telling_s = (candidate_windows_s(duty, step_s, basis.continuous_s) for duty in self._duties)
        self._windows_s = np.unique(np.concatenate([self._listed_s, *telling_s]))
        self._is_listed = np.isin(self._windows_s, self._listed_s)
        allowed = np.array([self._allowed(one) ** 2 for one in self._equipment for _ in one.windings])
        self._currents = MovingMeans(step_s, self._windows_s, self._since(0), allowed, self._is_listed)
        self._followers = [self._currents]

        self._first_conductor = len(self._gauges)
        self._conductors = self._gauge_conductors(circuit, every_feeder=for_sizing)
        if self._conductors:
            self._hours = MovingMeans(
                step_s, np.array([HOUR_S]), self._since(self._first_conductor), np.ones(1)
            )
            self._followers.append(self._hours)

        self._unbalance = UnbalanceMeter(circuit, self._gauge, step_s) if circuit.supply.grid_points else None
        if self._unbalance:
            self._followers.append(self._unbalance.means)

        places = heated_places(circuit, self._gauge)
        period_s = basis.start_s, basis.end_s
        self.heat = HeatMeter(places, circuit.supply.weather, step_s, period_s) if places else None

        self._durations = None
        if for_sizing:
            self._first_power = len(self._gauges)
            for one in self._equipment:
                self._gauge(gauges.POWER, one.device)
            self._powers = MovingMeans(step_s, self._listed_s, self._since(self._first_power))
            self._followers.append(self._powers)
            self._durations = LoadDuration(len(self._equipment))
        fields = {name for gauge in self._gauges for name in gauge}
        columns = {name: [gauge.get(name, 0) for gauge in self._gauges] for name in fields}
        self.gauges = table(Gauge, len(self._gauges), **columns)
        # The period is widened to whole steps.
        self._first_step = np.floor(basis.start_s / step_s + 1e-9)
        self._stop_step = np.ceil(basis.end_s / step_s - 1e-9)

    def add(self, steps: Ints, readings: Floats) -> None:
        """Take a row of readings for each of these steps, and keep those within the assessed period."""
        rows = slice(*np.searchsorted(steps, [self._first_step, self._stop_step]))
        for follower in self._followers:
            follower.add(steps[rows], readings[rows])
        if self._durations:
            self._durations.add(readings[rows, self._first_power :])
        if self.heat:
            self.heat.add(steps, readings)

    def findings(
        self, tables: Mapping[str, pd.DataFrame], start_s: float, end_s: float, *, is_whole: bool
    ) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
        """Return what summary.json holds under ``rating``, and the tables that this adds or extends.

        What a run that was cut short did not reach counts as idle, so its ratings are lower bounds.
        """
        start_s = max(start_s, float(self._first_step) * self._step_s)
        end_s = max(min(end_s, float(self._stop_step) * self._step_s), start_s)
        assessed = _Assessed(start_s, end_s, max(end_s - start_s, self._step_s) if is_whole else math.inf)
        made = self._equipment_tables(tables, assessed)
        feeders = _extended(tables["feeders"], self._conductor_rows(tables["feeders"], assessed))
        # Over the whole run, idle hours would hide an overload.
        made["feeders"] = feeders.assign(loading_percent=feeders["hour_loading_percent"])
        if unbalance := self._unbalance:
            own = unbalance.columns(*_within(unbalance.means, unbalance.windows_s, assessed))
            rows = [own.get(name, {}) for name in made["substations"]["substation"]]
            made["substations"] = _extended(made["substations"], rows)
        if self.heat:
            made["temperatures"] = self.heat.table(is_whole=is_whole)
        if self._durations:
            steps = max(round((end_s - start_s) / self._step_s), 1)
            made["load_duration"] = _stacked(
                [
                    {
                        "substation": [one.given.name] * len(TIME_PERCENT),
                        "time_percent": TIME_PERCENT,
                        "normal_kw": self._durations.exceeded_kw(index, steps),
                    }
                    for index, one in enumerate(self._equipment)
                ]
            )
        summary = {
            "start_s": start_s,
            "end_s": end_s,
            "continuous_window_s": min(self._basis.continuous_s, assessed.longest_window_s),
            "duty_classes": [{"name": duty.name, "overloads": duty.listed} for duty in self._duties],
        }
        return summary, made

    def _since(self, first_gauge: int) -> Ints:
        return np.arange(first_gauge, len(self._gauges))

    def _gauge(self, kind: int, row: int, is_ac: bool = False, **place: float) -> int:
        self._gauges.append({"kind": kind, "row": row, "is_ac": is_ac, **place})
        return len(self._gauges) - 1

    def _gauge_equipment(self, circuit: Circuit, basis: RatingBasis) -> Iterator[_Equipment]:
        for given in circuit.supply.rated_by_duty:
            device = circuit.device_rows[given.name]
            if isinstance(given, Substation) and given.centre_tapped:
                shunts = np.flatnonzero(circuit.tables.ac.shunts["device_row"] == device)
                windings = [self._gauge(gauges.WINDING, port) for port in shunts.tolist()]
            else:
                windings = [self._gauge(gauges.CURRENT, device)]
            nominal_kv = circuit.supply.limits_of(circuit.device_sections[device]).nominal_v / 1000
            continuous_s = basis.continuous_s if isinstance(given, Substation) else HOUR_S
            name = f"{circuit.devices[device][1]}s"
            yield _Equipment(
                given, name, device, nominal_kv, basis.duty_of(given.duty), continuous_s, windings
            )

    def _gauge_conductors(
        self, circuit: Circuit, *, every_feeder: bool
    ) -> dict[_ConductorKey, list[tuple[int, float]]]:
        """For each feeder, and each track of a section, its gauges and their km."""
        found = defaultdict(list)
        for assembly in circuit.assemblies:
            for row, feeder in enumerate(assembly.feeders):
                substation = feeder["substation"]
                if every_feeder or feeder["feeder"].rated_a:
                    gauge = self._gauge(gauges.FEEDER, row, assembly.ac)
                    found[substation.name, feeder["section"], feeder["track"]].append((gauge, substation.km))
            for row, wire in enumerate(assembly.wires):
                section, track, from_km, to_km = wire["span"]
                if section.rated_a:
                    for kind, km in ((gauges.WIRE_START, from_km), (gauges.WIRE_END, to_km)):
                        found[None, section.name, track].append((self._gauge(kind, row, assembly.ac), km))
        return dict(found)

    def _allowed(self, one: _Equipment) -> Floats:
        """What each window is allowed, or infinity if it is not judged."""
        is_judged = (self._windows_s >= SHORTEST_WINDOW_S) & (self._windows_s <= one.continuous_s)
        return np.where(is_judged, allowed_share(one.duty, self._windows_s, one.continuous_s), np.inf)

    def _equipment_tables(
        self, tables: Mapping[str, pd.DataFrame], assessed: _Assessed
    ) -> dict[str, pd.DataFrame]:
        squares_a2, starts_s = _within(self._currents, self._windows_s, assessed)
        means_kw = _within(self._powers, self._listed_s, assessed)[0] if self._durations else None
        columns, hour = np.arange(len(self._windows_s)), int(np.searchsorted(self._windows_s, HOUR_S))
        rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        curves = []
        for index, one in enumerate(self._equipment):
            winding = np.array(one.windings)[squares_a2[one.windings].argmax(axis=0)]
            rms_a, from_s = np.sqrt(squares_a2[winding, columns]), starts_s[winding, columns]
            continuous_s = min(one.continuous_s, assessed.longest_window_s)
            judged = slice(int(np.searchsorted(self._windows_s, one.continuous_s, "right")))
            required_a, at = required_current(rms_a[judged], self._windows_s[judged], one.duty, continuous_s)
            window_s = self._windows_s[at]
            rows[one.table].append(
                {
                    "hour_rms_a": rms_a[hour],
                    "required_kw": required_a * one.nominal_kv,
                    "duty": one.duty.name,
                    "continuous_window_s": continuous_s,
                    "governing_window_s": window_s if window_s < continuous_s else math.nan,
                    "governing_start_s": np.fmax(from_s[at], assessed.start_s),
                }
            )
            curves.append(
                {
                    "substation": [one.given.name] * len(self._listed_s),
                    "window_s": self._listed_s,
                    "normal_rms_a": rms_a[self._is_listed],
                    "normal_rms_kw": rms_a[self._is_listed] * one.nominal_kv,
                    **({} if means_kw is None else {"normal_mean_kw": means_kw[index]}),
                    "normal_start_s": from_s[self._is_listed],
                    "allowed_percent": 100 * allowed_share(one.duty, self._listed_s, continuous_s),
                }
            )
        return {name: _extended(tables[name], own) for name, own in rows.items()} | {
            "windows": _stacked(curves)
        }

    def _conductor_rows(self, feeders: pd.DataFrame, assessed: _Assessed) -> list[dict[str, float]]:
        names = ("hour_rms_a", "hour_loading_percent", "hour_km", "hour_start_s")
        rows = [dict.fromkeys(names, math.nan)] * len(feeders)
        if not self._conductors:
            return rows
        squares_a2, starts_s = (values[:, 0] for values in _within(self._hours, np.array([HOUR_S]), assessed))
        for index, row in enumerate(feeders.to_dict("records")):
            key = row["substation"] if row["kind"] == "feeder" else None, row["section"], row["track"]
            places = [(gauge - self._first_conductor, km) for gauge, km in self._conductors.get(key, ())]
            if places:
                worst, km = max(places, key=lambda place: squares_a2[place[0]])
                rms_a, start_s = math.sqrt(squares_a2[worst]), np.fmax(starts_s[worst], assessed.start_s)
                rows[index] = dict(
                    zip(names, (rms_a, 100 * rms_a / row["rated_a"], km, start_s), strict=True)
                )
        return rows


def _within(means: MovingMeans, windows_s: Floats, assessed: _Assessed) -> tuple[Floats, Floats]:
    """The highest means and their starts. A window as long as the period gets its mean, and no start."""
    fits = windows_s < assessed.longest_window_s
    whole = means.integrals[:, None] / assessed.longest_window_s
    starts_s = np.maximum(means.starts_s, assessed.start_s)
    return np.where(fits, means.highest, whole), np.where(fits, starts_s, math.nan)


def _extended(rows: pd.DataFrame, more: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    return pd.concat([rows, pd.DataFrame(more)], axis=1)


def _stacked(parts: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Join the parts of a table, each given as columns."""
    return pd.DataFrame({column: np.concatenate([part[column] for part in parts]) for column in parts[0]})
