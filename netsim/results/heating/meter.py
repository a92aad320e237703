"""Follows the temperature of wires and cables through a run, from the gauges' readings at every step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsim.compiled import Floats, Ints
from netsim.model.weather import Conditions, Weather
from netsim.results.heating.balance import Body
from netsim.results.heating.transient import Transient
from netsim.results.tables.series import named
from netsim.units import HOUR_S

SETTLING_TIME_CONSTANTS = 3
_SLOT_S = 60.0
_IDLE_STEPS = 6


class Part(NamedTuple):
    """A row of the table: one wire along one track of a section, or the cables of one feeder."""

    conductor: str
    kind: str
    substation: str | None
    section: str
    track: int
    role: str
    type: str
    line: str


class Place(NamedTuple):
    """Where a part's temperature is followed."""

    part: Part
    km: float
    body: Body
    gauge: int
    """The column of the readings that holds the squared current here."""
    share: float
    """The part of that current which flows in one wire or cable."""


class _BusiestHour:
    """For each spot, the highest sum over an hour's slots, and the slot with which that hour ends."""

    def __init__(self, spots: int, slots: int) -> None:
        self._ring, self._sums = np.zeros((slots, spots)), np.zeros(spots)
        self.highest, self.last_slot = np.zeros(spots), np.zeros(spots)

    def add(self, slot: int, values: Floats) -> None:
        oldest = self._ring[slot % len(self._ring)]
        self._sums += values - oldest
        oldest[:] = values
        is_higher = self._sums > self.highest + 1e-6
        self.highest[is_higher], self.last_slot[is_higher] = self._sums[is_higher], slot


class HeatMeter:
    """Works through the run in slots of about a minute, each with its own weather.

    It holds the first hour back, and starts each place where that hour's RMS current would settle it.
    """

    def __init__(
        self, places: Sequence[Place], weather: Weather, step_s: float, judged_s: tuple[float, float]
    ) -> None:
        order = {part: index for index, part in enumerate(dict.fromkeys(place.part for place in places))}
        self._parts, self._places = list(order), sorted(places, key=lambda place: order[place.part])
        self._firsts = np.searchsorted([order[place.part] for place in self._places], range(len(order)))
        self._columns, gauges = np.unique([place.gauge for place in self._places], return_inverse=True)
        self._transient = Transient(
            [place.body for place in self._places], gauges.tolist(), [place.share for place in self._places]
        )
        self._weather, self._step_s, self._judged_s = weather, step_s, judged_s
        self._slot_steps = max(round(_SLOT_S / step_s), 1)
        self._slot_s = self._slot_steps * step_s
        self._hour_slots = round(HOUR_S / self._slot_s)
        self._above = _BusiestHour(len(places), self._hour_slots)
        self._heat = _BusiestHour(len(places), self._hour_slots)
        self._first_step, self._steps = 0, 0
        self._waiting: dict[int, Floats] = {}
        self._hottest_c: list[Floats] = []
        """For each slot that is done, the highest temperature of each part."""

    def add(self, steps: Ints, readings: Floats) -> None:
        """Take a row of readings for each of these rising steps. The steps between them are idle."""
        if not len(steps):
            return
        if not self._steps:
            self._first_step = int(steps[0])
        self._steps = int(steps[-1]) + 1 - self._first_step
        slots, rows = np.divmod(steps - self._first_step, self._slot_steps)
        numbers, firsts = np.unique(slots, return_index=True)
        for slot, first, stop in zip(numbers.tolist(), firsts, [*firsts[1:], len(steps)], strict=True):
            squares_a2 = self._waiting.setdefault(slot, np.zeros((self._slot_steps, len(self._columns))))
            squares_a2[rows[first:stop]] = readings[first:stop, self._columns]
        if numbers[-1] >= self._hour_slots:
            self._work_until(int(numbers[-1]))

    def table(self, *, is_whole: bool) -> pd.DataFrame:
        """Finish, and give each part's hottest place. ``is_whole`` is false if the run was cut short."""
        self._finish()
        spots, start_s, end_s = self._transient.spots, self._time_s(0), self._time_s(len(self._hottest_c))
        from_s, to_s = max(start_s, self._judged_s[0]), min(end_s, self._judged_s[1])
        highest_c, highest_s, above_s = (
            spots["highest_c"].copy(),
            spots["highest_s"].copy(),
            self._above.highest,
        )
        constants_s = self._transient.time_constants_s(self._weather.at(start_s))
        is_short = np.zeros(len(spots), bool)
        if to_s <= from_s:
            highest_c = highest_s = above_s = np.full(len(spots), math.nan)
        elif is_whole:
            # What is shorter than an hour stands for a service that goes on.
            window_s = min(to_s - from_s, self._hour_slots * self._slot_s)
            above_s = above_s * max(HOUR_S / (to_s - from_s), 1.0)
            is_short = end_s - start_s < SETTLING_TIME_CONSTANTS * constants_s
            if is_short.any():
                steady_c = self._steady_c(self._heat.highest / window_s, from_s, to_s)
                is_raised = is_short & (steady_c > highest_c)
                highest_c[is_raised], highest_s[is_raised] = steady_c[is_raised], math.nan
                above_s[is_short & (steady_c > spots["permanent_c"])] = HOUR_S
        hours_s = np.maximum(start_s + (self._above.last_slot + 1) * self._slot_s - HOUR_S, from_s)

        rows = []
        for part, own in zip(self._parts, np.split(np.arange(len(spots)), self._firsts[1:]), strict=True):
            hottest = own[np.argmax(highest_c[own])]
            longest = own[np.lexsort((highest_c[own], above_s[own].round(6)))[-1]]
            kind = self._places[hottest].body.type
            rows.append(
                part._asdict()
                | {
                    "km": self._places[hottest].km,
                    "highest_c": highest_c[hottest],
                    "time_s": highest_s[hottest],
                    "permanent_c": kind.permanent_c,
                    "thirty_minute_c": kind.highest_c,
                    "above_permanent_s": above_s[longest],
                    "above_km": self._places[longest].km,
                    "above_start_s": hours_s[longest] if above_s[longest] > 0 else math.nan,
                    "time_constant_s": constants_s[hottest],
                    "is_short_run": bool(is_short[own].any()),
                }
            )
        return pd.DataFrame(rows)

    def series(self) -> pd.DataFrame:
        """Finish, and give each part's highest temperature, anywhere, in the slot that ends at each time."""
        self._finish()
        slots, parts = len(self._hottest_c), len(self._parts)
        ends_s = [self._time_s(slot + 1) for slot in range(slots)]
        return pd.DataFrame(
            {
                "time_s": np.repeat(ends_s, parts),
                "conductor": named(
                    np.tile(np.arange(parts), slots), [part.conductor for part in self._parts]
                ),
                "temperature_c": np.array(self._hottest_c, np.float32).ravel(),
                "air_c": np.repeat([self._weather_in(slot).air_c for slot in range(slots)], parts),
            }
        )

    def _finish(self) -> None:
        self._work_until(math.ceil(self._steps / self._slot_steps))

    def _time_s(self, slot: int) -> float:
        """When a slot starts, or the readings end."""
        return (self._first_step + min(slot * self._slot_steps, self._steps)) * self._step_s

    def _weather_in(self, slot: int) -> Conditions:
        return self._weather.at((self._time_s(slot) + self._time_s(slot + 1)) / 2)

    def _steady_c(self, squares_a2: Floats, from_s: float, to_s: float) -> Floats:
        """Where each spot settles in the worst weather between these times."""
        weathers = set(map(self._weather.at, np.arange(from_s, to_s, self._slot_s).tolist()))
        return np.asarray(np.max([self._transient.steady_c(squares_a2, one) for one in weathers], axis=0))

    def _start_warm(self) -> None:
        steps = min(self._steps, self._hour_slots * self._slot_steps)
        total_a2 = sum(rows.sum(axis=0) for slot, rows in self._waiting.items() if slot < self._hour_slots)
        spots = self._transient.spots
        squares_a2 = np.asarray(total_a2)[spots["gauge"]] / steps
        spots["temperature_c"] = self._transient.steady_c(squares_a2, self._weather_in(0))

    def _work_until(self, stop_slot: int) -> None:
        spots, idle = self._transient.spots, np.zeros((_IDLE_STEPS, len(self._columns)))
        for slot in range(len(self._hottest_c), stop_slot):
            if slot == 0:
                self._start_warm()
            if slot in self._waiting:
                rows, step_s = self._waiting.pop(slot)[: self._steps - slot * self._slot_steps], self._step_s
            else:
                rows, step_s = idle, self._slot_s / _IDLE_STEPS
            self._transient.advance(rows, self._time_s(slot), step_s, self._weather_in(slot), self._judged_s)
            self._above.add(slot, spots["above_s"])
            self._heat.add(slot, spots["current_a2s"])
            self._hottest_c.append(np.maximum.reduceat(spots["latest_c"], self._firsts))
