"""What the checks of a supply share: the sections whose place is known, and messages about places."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from netsim.errors import unknown
from netsim.model.base import KeyPath, Problem
from netsim.model.feeding import Feeding
from netsim.model.line import Line
from netsim.model.sections import Section
from netsim.model.supply import Supply
from netsim.model.unread import UnreadError, is_read
from netsim.model.wiring import SAME_PLACE_KM, WirePlace, nearest_km

if TYPE_CHECKING:
    from netsim.model.network import Network

Checks = Iterator[Iterator[Problem]]
"""Checks that are run apart, so that one which meets an unread value hides no other."""


class PlacedSupply(Feeding):
    """A section whose place could not be read may lie anywhere, so nothing is then said to lack a section."""

    def __init__(self, supply: Supply, network: "Network") -> None:
        self.given_sections = supply.sections
        placed = tuple(row for row in supply.sections if is_read(row, "name", "line", "from_km", "to_km"))
        super().__init__(supply.model_copy(update={"sections": placed}), network)
        self.has_all_sections = len(placed) == len(supply.sections)

    def rows(self, group: str) -> Iterator[tuple[KeyPath, Any]]:
        """Yield each row of one of the supply's lists with its key, if the list could be read."""
        for index, row in enumerate(getattr(self.supply, group) if is_read(self.supply, group) else ()):
            yield (group, index), row

    def lacks_track(self, section: Section) -> bool:
        return self.network.track is not None and not self.extents(section)

    def misplaced(self, key: KeyPath, line_name: str, row: object, *km_keys: str) -> Iterator[Problem]:
        line = self.lines.get(line_name)
        if line is None:
            yield (*key, "line"), unknown("line", line_name, self.lines)
        elif self.has_all_sections:
            with suppress(UnreadError):
                from_km, to_km = self.extent_km(line)
                for name in km_keys:
                    if not from_km - SAME_PLACE_KM <= (km := getattr(row, name)) <= to_km + SAME_PLACE_KM:
                        yield (*key, name), outside(km, f"line {line.name!r}", line)

    def off_the_wire(self, key: KeyPath, row: Any, km: float, track: int | None = None) -> Iterator[Problem]:
        """Report a row whose line, km or track has no contact line."""
        if (misplaced := list(self.misplaced(key, row.line, row, "km"))) or not self.has_all_sections:
            yield from misplaced
        elif not self.wires_at(contacts := self.touching(row.line, km)):
            yield (*key, "km"), f"no section touches km {km:g}; move it, or remove it"
        elif not self.wires_at(contacts, track):
            yield (*key, "track"), f"track {track} has no section at km {km:g}; correct it"

    def off_its_section(self, key: KeyPath, row: object, prefix: str = "") -> Iterator[Problem]:
        """Report a row whose keys section, km and track, with this prefix, name no place on a wire."""
        name, km, track = (getattr(row, prefix + tail) for tail in ("section", "km", "track"))
        if (section := self.sections.get(name)) is None:
            yield from self.unknown_section((*key, f"{prefix}section"), name)
        elif abs(nearest_km(section, km) - km) > SAME_PLACE_KM:
            yield (*key, f"{prefix}km"), outside(km, f"section {name!r}", section)
        elif self.extents(section) and not self.wires_at([(section, km)], track):
            over = f" over track {track}" if track else ""
            yield (*key, f"{prefix}track"), f"section {name!r} has no wire{over} at km {km:g}; correct it"

    def unknown_section(self, key: KeyPath, name: str) -> Iterator[Problem]:
        if name not in self.sections and name not in (names := [one.name for one in self.given_sections]):
            yield key, unknown("section", name, names)

    def obstacle(self, place: WirePlace) -> str | None:
        """Say what keeps a wire from being broken at a place: it would not be clear which side that is on."""
        section, supply = self.sections[place.section], self.supply
        ends_km = [km for wire in self.extents(section) if wire.track == place.track for km in wire[2:]]
        if any(abs(km - place.km) <= SAME_PLACE_KM for km in ends_km):
            return f"an end of section {section.name!r}"
        joints = [(repr(row.name), self.wires_at(self.contacts(row))) for row in supply.installations]
        joints += [
            ("a paralleling post", self.wires_at(self.touching(post.line, post.km)))
            for post in supply.paralleling_posts
        ]
        ties = (tie for tie in supply.ties if {tie.from_section, tie.to_section} <= self.sections.keys())
        joints += [(f"tie {tie.name!r}", end) for tie in ties for end in self.tie_ends(tie)]
        joints += [("a junction", bond) for bond in self.bonds]
        return next((what for what, places in joints if any(is_same(place, at) for at in places)), None)


def is_same(one: WirePlace, other: WirePlace) -> bool:
    return one[:2] == other[:2] and abs(one.km - other.km) <= SAME_PLACE_KM


def mismatch(sections: Sequence[Section]) -> str | None:
    """Say why these sections cannot be joined, or return None if they can."""
    for one, other in pairwise(sections):
        if one.system != other.system:
            return f"joins {one.system} section {one.name!r} to {other.system} section {other.name!r}"
        if one.hertz != other.hertz:
            return f"joins {one.name!r} at {one.hertz:g} Hz to {other.name!r} at {other.hertz:g} Hz"
    return None


def outside(km: float, what: str, extent: Line | Section) -> str:
    return (
        f"km {km:g} is outside {what}, which runs from km {extent.from_km:g} to {extent.to_km:g}; correct it"
    )


def needs_rails(section: Section) -> str:
    return f"needs the rails as a conductor, but section {section.name!r} has loop values; remove it"
