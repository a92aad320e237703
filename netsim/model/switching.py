"""The outages and switching of a scenario's disturbances, in order of time."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from netsim.model.disturbances import Disturbances, Period
from netsim.model.feeding import Feeding
from netsim.model.feeding_paths import FeedingPaths, PhaseShort
from netsim.model.network import Network


class Switching(NamedTuple):
    time_s: float
    """Minus infinity for a state that holds from before the first train."""
    kind: Literal["device", "switch"]
    name: str
    is_on: bool


def switching_schedule(network: Network, disturbances: Disturbances) -> list[Switching]:
    """At any one time, what opens comes before what closes."""
    return sorted(_changes(network, disturbances), key=lambda change: (change.time_s, change.is_on))


def first_phase_short(network: Network, disturbances: Disturbances) -> tuple[float, PhaseShort] | None:
    """Return when the schedule first joins two phases, and how."""
    supply = network.supply
    if supply is None or len({supply.phase_deg_of(row) for row in supply.substations}) < 2:
        return None
    paths = FeedingPaths(Feeding(supply, network))
    off = {"switch": set(paths.usually_open), "device": set(paths.usually_off)}
    for time_s, changes in groupby(
        switching_schedule(network, disturbances), key=lambda change: change.time_s
    ):
        for _, kind, name, is_on in changes:
            (off[kind].discard if is_on else off[kind].add)(name)
        for short in paths.phase_shorts(off["switch"], off["device"]):
            return time_s, short
    return None


def _changes(network: Network, disturbances: Disturbances) -> Iterator[Switching]:
    if (supply := network.supply) is None:
        return
    unused = {row.name for row in supply.installations if not row.in_service}
    for name in dict.fromkeys(outage.substation for outage in disturbances.outages):
        periods = [(outage, False) for outage in disturbances.outages if outage.substation == name]
        for time_s, state in _states(periods, usual=name not in unused):
            yield Switching(time_s, "device", name, state)
    for name, _, closed in Feeding(supply, network).switches.values() if disturbances.switching else ():
        held = [(period, period.closed) for period in disturbances.switching if period.switch_name == name]
        for time_s, state in _states(held, usual=closed):
            yield Switching(time_s, "switch", name, state)


def _states(periods: Sequence[tuple[Period, bool]], *, usual: bool) -> Iterator[tuple[float, bool]]:
    """The state after each start and end. Where periods overlap, the later row rules."""
    windows = [
        (
            -math.inf if period.start is None else period.start,
            math.inf if period.end is None else period.end,
            state,
        )
        for period, state in periods
    ]
    for time_s in sorted(
        {edge_s for start_s, end_s, _ in windows for edge_s in (start_s, end_s)} - {math.inf}
    ):
        yield (
            time_s,
            next((state for start_s, end_s, state in windows[::-1] if start_s <= time_s < end_s), usual),
        )
