"""The checks of feeders, ties, posts, isolators and groups of sections."""

from collections import defaultdict
from collections.abc import Iterator

from netsim.errors import unknown
from netsim.model.base import KeyPath, Problem
from netsim.model.sections import Section
from netsim.model.supply import SWITCH_KINDS
from netsim.model.supply_checks.placed import Checks, PlacedSupply, mismatch
from netsim.model.switchgear import Feeder, Isolator, Tie
from netsim.model.systems import is_ac

_ONLY_AC = "applies to AC; remove it"


def switchgear_checks(placed: PlacedSupply) -> Checks:
    yield _names(placed)
    yield _groups(placed)
    for key, tie in placed.rows("ties"):
        yield from (placed.off_its_section(key, tie, end) for end in ("from_", "to_"))
        yield _tie(placed, key, tie)
    yield from (placed.off_the_wire(key, post, post.km) for key, post in placed.rows("paralleling_posts"))
    yield from (_feeder(placed, key, row) for key, row in placed.rows("feeders"))
    yield from (_isolator(placed, key, row) for key, row in placed.rows("isolators"))


def _names(placed: PlacedSupply) -> Iterator[Problem]:
    taken: set[str] = set()
    for group in SWITCH_KINDS:
        for key, row in placed.rows(group):
            if row.name in taken:
                yield (*key, "name"), f"the name {row.name!r} is used twice; give each its own"
            elif row.name:
                taken.add(row.name)


def _groups(placed: PlacedSupply) -> Iterator[Problem]:
    members: dict[str, list[Section]] = defaultdict(list)
    for index, section in enumerate(placed.given_sections):
        if section.group:
            members[section.group].append(section)
            if reason := mismatch([members[section.group][0], section]):
                yield ("sections", index, "group"), f"group {section.group!r} {reason}; give each its own"


def _tie(placed: PlacedSupply, key: KeyPath, tie: Tie) -> Iterator[Problem]:
    ends = [placed.sections[name] for name in (tie.from_section, tie.to_section) if name in placed.sections]
    if reason := mismatch(ends):
        yield key, f"the tie {reason}; remove it, or make the sections alike"
    elif tie.reactance_ohm and ends and not is_ac(ends[0].system):
        yield (*key, "reactance_ohm"), _ONLY_AC
    is_one_track = None in (tie.from_track, tie.to_track) or tie.from_track == tie.to_track
    if tie.from_section == tie.to_section and tie.from_km == tie.to_km and is_one_track:
        yield key, "both its ends are the same place; correct one"


def _feeder(placed: PlacedSupply, key: KeyPath, row: Feeder) -> Iterator[Problem]:
    substations = {one.name: one for one in placed.supply.substations}
    if (substation := substations.get(row.substation)) is None:
        yield (*key, "substation"), unknown("substation", row.substation, substations)
        return
    own = placed.wires_at(placed.contacts(substation))
    sections = list(dict.fromkeys(place.section for place in own))
    if not placed.has_all_sections or not own:
        return
    if row.section and row.section not in sections:
        fed = ", ".join(map(repr, sections))
        yield (
            (*key, "section"),
            f"substation {row.substation!r} does not feed {row.section!r}; name one of {fed}",
        )
    elif row.track and not any(at.track == row.track and row.section in (None, at.section) for at in own):
        yield (
            (*key, "track"),
            f"substation {row.substation!r} has no such feeder to track {row.track}; correct it",
        )
    if row.reactance_ohm and not substation.is_ac:
        yield (*key, "reactance_ohm"), _ONLY_AC


def _isolator(placed: PlacedSupply, key: KeyPath, row: Isolator) -> Iterator[Problem]:
    if (misplaced := list(placed.off_its_section(key, row))) or row.section not in placed.sections:
        yield from misplaced
        return
    earlier = [
        one.name
        for one in placed.supply.isolators[: int(key[1])]
        if (one.section, one.km) == (row.section, row.km)
        and (one.track == row.track or not (one.track and row.track))
    ]
    obstacles = [
        *(f"isolator {name!r}" for name in earlier),
        *map(placed.obstacle, placed.isolator_places(row)),
    ]
    if obstacle := next(filter(None, obstacles), None):
        yield (*key, "km"), f"{obstacle} is at km {row.km:g} too; move the isolator to one side of it"
