"""The checks that follow the paths of a supply: all of it is fed, and no two phases are joined."""

from collections.abc import Iterator

from netsim.model.base import KeyPath, Problem
from netsim.model.feeding_paths import FeedingPaths
from netsim.model.supply import INSTALLATION_KINDS, SWITCH_KINDS
from netsim.model.supply_checks.placed import PlacedSupply


def path_problems(placed: PlacedSupply) -> Iterator[Problem]:
    paths = FeedingPaths(placed)
    sections, devices, switches = (
        {row.name: key for group in groups for key, row in placed.rows(group)}
        for groups in (["sections"], INSTALLATION_KINDS, SWITCH_KINDS)
    )
    wires, busbars = paths.unfed()
    for section, track, from_km, to_km in wires:
        yield (
            sections[section.name],
            f"no substation feeds track {track} of section {section.name!r} from km {from_km:g} to "
            f"{to_km:g}; close a breaker, isolator or tie to it, or add one",
        )
    for row in busbars:
        yield devices[row.name], f"no substation feeds the busbar of {row.name!r}; close a switch to it"
    for short in paths.phase_shorts(paths.usually_open, paths.usually_off):
        key: KeyPath | None = next(filter(None, map(switches.get, short.switches)), None)
        fix = "open it" if key else "put a neutral section between them"
        at = key or (*devices[short.substations[1].name], "phase_deg")
        yield at, f"{short.description}; {fix}, or correct phase_deg"
