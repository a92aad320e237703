"""Checks of the fixed loads against the lines and sections."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from netsim.errors import unknown
from netsim.model.base import Problem, repeated_names
from netsim.model.feeding import Feeding
from netsim.model.supply import Supply
from netsim.model.unread import all_of

if TYPE_CHECKING:
    from netsim.model.network import Network


def fixed_load_problems(network: "Network") -> Iterator[Problem]:
    if (supply := network.supply) and supply.loads:
        names = repeated_names("loads", (load.name for load in supply.loads))
        for key, message in all_of([names, _places(supply, network)]):
            yield ("supply", *key), message


def _places(supply: Supply, network: "Network") -> Iterator[Problem]:
    feeding = Feeding(supply, network)
    yield from all_of(_place(feeding, index) for index in range(len(supply.loads)))


def _place(feeding: Feeding, index: int) -> Iterator[Problem]:
    load, key = feeding.supply.loads[index], ("loads", index)
    if (line := feeding.lines.get(load.line)) is None:
        yield (*key, "line"), unknown("line", load.line, feeding.lines)
    elif load.track > max(line.tracks, 2):  # A single track is both 1 and 2.
        yield (*key, "track"), f"line {line.name!r} has tracks: {line.tracks}; name one of those"
    elif not feeding.touching(load.line, load.km):
        yield (*key, "km"), f"no section touches km {load.km:g}, so nothing would feed it; move it"
