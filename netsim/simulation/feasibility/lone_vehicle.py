"""A vehicle that runs alone from leg to leg, with what its store or battery holds."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from netsim.compiled import Table, table
from netsim.simulation.leg_profile import LegProfile
from netsim.simulation.processes.driver import Driver
from netsim.traction.driving.lone_run import FLAT, Store, run_alone, run_alone_changing_over
from netsim.traction.driving.planning import drive_of
from netsim.traction.physics.sources import ANY_SYSTEM, NO_SYSTEM, PlacedFeed, carried_j
from netsim.traction.records import RUNNING, STALLED, Motion

_FIRST_MOVE_M = 1e-9


class LoneRun(NamedTuple):
    end_s: float
    stall_m: float | None
    """Where it stalls or its battery is flat, if it does not arrive."""
    is_flat: bool = False
    lowest_charge: float = math.inf
    """Of a battery train."""


class LoneVehicle:
    def __init__(self, kind: LegProfile, sure_share: float, step_s: float) -> None:
        self.arrival_s = -math.inf
        self._step_s = float(step_s)
        self._drive = drive_of(kind.stock, kind.units)[0][0]
        self._last: LegProfile | None = None
        self._stores = table(
            Store,
            1,
            stored_j=self._drive.store_initial_j,
            sure_share=sure_share,
            auxiliary_share=1.0,
            system=ANY_SYSTEM,
        )

    @classmethod
    def made_of(cls, portions: Sequence["LoneVehicle"], kind: LegProfile, sure_share: float) -> Self:
        """One that takes its share of the charge of these, once the last of them has arrived."""
        vehicle = cls(kind, sure_share, portions[0]._step_s)
        vehicle.arrival_s, vehicle._last = max(one.arrival_s for one in portions), portions[-1]._last
        units = sum(one._last.units for one in portions if one._last)
        held_j = sum(one._held_j_at(vehicle.arrival_s) for one in portions)
        vehicle._stores["stored_j"] = held_j * kind.units / units
        return vehicle

    def _held_j_at(self, time_s: float) -> float:
        """What it holds after standing where it arrived."""
        stores, kind = self._stores.copy(), self._last
        if kind is not None and kind.feeds is not None:
            drives, curves = drive_of(kind.stock, kind.units)
            motions, segments = table(Motion, 1, time_s=self.arrival_s), kind.fastest.segments
            run_alone_changing_over(
                motions,
                drives,
                curves,
                segments,
                kind.feeds[-1:],
                stores,
                time_s,
                _FIRST_MOVE_M,
                self._step_s,
            )
        return float(stores[0].stored_j)

    def run(self, driver: Driver, kind: LegProfile, since_s: float, depart_s: float) -> LoneRun:
        """Stand from one time until the other, and then drive the leg."""
        (drives, curves), stores = drive_of(kind.stock, kind.units), self._stores
        stores["stored_j"] = carried_j(stores[0].stored_j, self._drive, drives[0])
        stores["min_stored_j"] = math.inf
        if kind.feeds is None:
            stores["system"] = ANY_SYSTEM
        gaps, feeds = np.array(kind.gaps, float).reshape(-1, 3), self._feeds(kind)
        motions = table(Motion, 1, time_s=since_s)
        motion, is_new, status = motions[0], True, RUNNING
        while status == RUNNING:
            segments = driver.plan.segments
            if is_new:
                motion.segment, motion.last_segment = 0, len(segments) - 1
            until = float(depart_s), float(driver.next_mark_m), self._step_s
            if feeds is None:
                status = run_alone(motions, drives, curves, segments, gaps, stores, *until)
            else:
                status = run_alone_changing_over(motions, drives, curves, segments, feeds, stores, *until)
            is_new = status == RUNNING and driver.look_out(motion.time_s, motion.position_m, motion.speed_ms)
        self.arrival_s, self._drive, self._last = float(motion.time_s), drives[0], kind
        lowest = stores[0].min_stored_j / drives[0].store_capacity_j if kind.stock.battery else math.inf
        stall_m = motion.position_m if status in (STALLED, FLAT) else None
        return LoneRun(motion.time_s, stall_m, status == FLAT, lowest)

    def _feeds(self, kind: LegProfile) -> Table[PlacedFeed] | None:
        """Those of the leg. If the wire that the train came by ends at the stop, it stands under that."""
        feeds, last = kind.feeds, self._last
        if feeds is None or last is None or last.feeds is None or feeds[0].system != NO_SYSTEM:
            return feeds
        if (
            not (last.stock.has_own_power and kind.stock.has_own_power)
            or last.stock.systems != kind.stock.systems
        ):
            return feeds
        extended = feeds[np.arange(-1, len(feeds))]
        extended[0] = last.feeds[-1]
        extended["end_m"][0] = 0.0
        extended["standing_a"][0] *= kind.units / last.units
        return extended
