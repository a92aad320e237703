"""The checks of fixed loads."""

from collections.abc import Iterator

from netsim.model.base import KeyPath, Problem, repeated_names
from netsim.model.fixed_loads import FixedLoad
from netsim.model.supply_checks.placed import Checks, PlacedSupply


def fixed_load_checks(placed: PlacedSupply) -> Checks:
    yield repeated_names("loads", (load.name for _, load in placed.rows("loads")))
    yield from (_place(placed, key, load) for key, load in placed.rows("loads"))


def _place(placed: PlacedSupply, key: KeyPath, load: FixedLoad) -> Iterator[Problem]:
    line = placed.lines.get(load.line)
    if line and load.track > max(line.tracks, 2):  # A single track is both 1 and 2.
        yield (*key, "track"), f"line {line.name!r} has tracks: {line.tracks}; name one of those"
    else:
        yield from placed.off_the_wire(key, load, load.km, min(load.track, line.tracks) if line else None)
