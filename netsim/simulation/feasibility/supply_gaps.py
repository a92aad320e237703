"""Where a train gets no power: track with no section, and sections that are dead and stay so."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from netsim.compiled import Table, table
from netsim.model.line import Line
from netsim.model.scenario import Scenario
from netsim.model.stock import Stock
from netsim.model.switching import switching_schedule
from netsim.power.circuit import Circuit
from netsim.simulation.feasibility.feeds import NO_WIRE, Feeds
from netsim.track.routing.paths import PathPart, TrainPath
from netsim.traction.physics.sources import NO_SYSTEM, PlacedFeed

_SHORTEST_M = 1e-6


class Gap(NamedTuple):
    """A stretch of a path that has no supply from some time on, or never has any."""

    from_m: float
    to_m: float
    since_s: float = -math.inf


class SupplyGaps:
    """The gaps of a network's supply. An outage that ends leaves none, as trains wait for the power."""

    def __init__(self, scenario: Scenario) -> None:
        self._lines, self._circuit = scenario.network.lines, None
        self._dead_since_s = np.array([math.inf])
        self._feeds = Feeds(None)
        if scenario.network.supply is None:
            return
        schedule = switching_schedule(scenario.network, scenario.disturbances)
        switched = {row.switch_name for row in scenario.disturbances.switching}
        self._circuit = circuit = Circuit(scenario.network, 1, switched, any_listed=False)
        self._feeds = Feeds(circuit)
        self._dead_since_s = np.where(circuit.branches["live"], math.inf, -math.inf)
        for time_s, changes in groupby(schedule, key=lambda change: change.time_s):
            for _, kind, name, is_on in changes:
                (circuit.set_closed if kind == "switch" else circuit.set_in_service)(name, is_on)
            dead_s = np.minimum(self._dead_since_s, time_s)
            self._dead_since_s = np.where(circuit.branches["live"], math.inf, dead_s)

    def along(self, path: TrainPath, stock: Stock) -> list[Gap]:
        """Where a moving train of this stock gets no power from the line."""
        gaps: list[Gap] = []
        for from_m, to_m, dead_s, feed in self._stretches(path, stock, 1):
            since_s = -math.inf if feed["at_rest_only"] else dead_s
            if gaps and gaps[-1].since_s == since_s and from_m - gaps[-1].to_m <= 2 * _SHORTEST_M:
                gaps[-1] = gaps[-1]._replace(to_m=to_m)
            elif since_s < math.inf:
                gaps.append(Gap(from_m, to_m, since_s))
        return gaps

    def feeds_along(self, path: TrainPath, stock: Stock, units: int) -> Table[PlacedFeed]:
        rows = [
            feed | {"end_m": to_m, "dead_since_s": dead_s}
            for _, to_m, dead_s, feed in self._stretches(path, stock, units)
        ]
        return table(PlacedFeed, len(rows), **{name: [row[name] for row in rows] for name in rows[0]})

    def _stretches(
        self, path: TrainPath, stock: Stock, units: int
    ) -> Iterator[tuple[float, float, float, dict[str, Any]]]:
        """Where each branch starts and ends, from when it is dead to this stock, and what it offers."""
        for part in path.parts:
            from_m = part.start_m
            for to_m, branch in branches_along(part, self._lines[part.run.line], self._circuit):
                feed = self._feeds.of(branch, stock, units)
                dead_s = -math.inf if feed["system"] == NO_SYSTEM else float(self._dead_since_s[branch])
                yield from_m, to_m, dead_s, feed
                from_m = to_m


def branches_along(part: PathPart, line: Line, circuit: Circuit | None) -> Iterator[tuple[float, int]]:
    """Where on the path each branch of the supply over a part of it ends. An ideal supply is all branch 0."""
    run, reached_m = part.run, 0.0
    if circuit is None or not part.way.segment.electrified:
        yield part.end_m, 0 if part.way.segment.electrified else NO_WIRE
        return
    wired = circuit.spans(line.name, part.track)
    if wired and part.way.line is None:
        # Track that borrows its km from beyond the line's end is fed from that end.
        if wired[0][0] <= line.from_km:
            wired[0] = (-math.inf, *wired[0][1:])
        if wired[-1][1] >= line.to_km:
            wired[-1] = (wired[-1][0], math.inf, wired[-1][2])
    low_km, high_km = sorted((run.from_km, run.km_at(run.length_m)))
    first = bisect_right(wired, low_km, key=lambda span: span[1])
    stop = bisect_right(wired, high_km, key=lambda span: span[0])
    for from_km, to_km, branch in wired[first:stop][:: run.direction]:
        start_m, end_m = sorted((run.metres_at(from_km), run.metres_at(to_km)))
        if min(end_m, run.length_m) - max(start_m, 0.0) < _SHORTEST_M:
            continue
        if start_m > reached_m + _SHORTEST_M:
            yield part.start_m + start_m, NO_WIRE
        reached_m = run.length_m if end_m > run.length_m - _SHORTEST_M else end_m
        yield part.start_m + reached_m, branch
    if reached_m < run.length_m:
        yield part.end_m, NO_WIRE
