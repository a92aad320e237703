"""The states of the switches and equipment that a diagram can show."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from netsim.model.switching import Switching


class SupplyState(NamedTuple):
    switches_open: frozenset[str]
    devices_off: frozenset[str]

    def after(self, changes: Iterable[Switching]) -> "SupplyState":
        off = {"switch": set(self.switches_open), "device": set(self.devices_off)}
        for _, kind, name, is_on in changes:
            (off[kind].discard if is_on else off[kind].add)(name)
        return SupplyState(frozenset(off["switch"]), frozenset(off["device"]))


def states_in(
    usual: SupplyState, schedule: list[Switching], start_s: float, end_s: float
) -> Iterator[tuple[float, SupplyState]]:
    """The state at the start of a period, and each that follows in it, with the time at which it begins."""
    state = usual.after(change for change in schedule if change.time_s <= start_s)
    yield start_s, state
    within = (change for change in schedule if start_s < change.time_s < end_s)
    for time_s, changes in groupby(within, lambda change: change.time_s):
        if (following := state.after(changes)) != state:
            state = following
            yield time_s, state
