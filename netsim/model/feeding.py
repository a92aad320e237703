"""Which sections each busbar reaches, and the checks of a supply against its lines."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from netsim.errors import NetsimWarning, unknown
from netsim.model.base import KeyPath, Problem, all_of, key_text, repeated_names
from netsim.model.line import Line
from netsim.model.sections import Section
from netsim.model.storage import Storage
from netsim.model.substations import Autotransformer, Installation, Substation
from netsim.model.systems import is_ac

if TYPE_CHECKING:
    from netsim.model.supply import Supply

SAME_PLACE_KM = 1e-6
FEEDER_REACH_KM = 1.0
"""A busbar further than this from a section that it names gets a warning: feeders have no impedance."""
_USUAL_OVERRUN_KM = 5.0
"""A section that ends further than this past its line's end station gets a warning."""

Contact = tuple[Section, float]
"""A section, and a km on it."""


class Feeding:
    """Finds the sections at a place."""

    def __init__(self, supply: "Supply", lines: Sequence[Line]) -> None:
        self.supply = supply
        self.lines = {line.name: line for line in lines}
        self.sections = {section.name: section for section in supply.sections}
        self.on_line: dict[str, list[Section]] = defaultdict(list)
        for section in sorted(supply.sections, key=lambda section: section.from_km):
            self.on_line[section.line].append(section)

    def touching(self, line_name: str, km: float) -> list[Contact]:
        """Return the sections that touch a km. The two ends of a ring are one place."""
        return [
            (section, _nearest_km(section, place))
            for place in self._aliases(line_name, km)
            for section in self.on_line[line_name]
            if abs(_nearest_km(section, place) - place) <= SAME_PLACE_KM
        ]

    def contacts(self, installation: Installation) -> list[Contact]:
        """Return where a busbar meets each section that it feeds."""
        if installation.feeds is None:
            return self.touching(installation.line, installation.km)
        named = [self.sections[name] for name in dict.fromkeys(installation.feeds) if name in self.sections]
        return [(section, way[1]) for section in named if (way := self._reach(installation, section))]

    def extent_km(self, line: Line) -> tuple[float, float]:
        """Return the ends of a line, or of its contact line where that runs on past an end station."""
        sections = [] if line.is_ring else self.on_line[line.name]
        stretches: list[Line | Section] = [line, *sections]
        return min(row.from_km for row in stretches), max(row.to_km for row in stretches)

    def connected(self) -> dict[str, set[str]]:
        """Map each section to all those that busbars and closed ties join it to, itself included."""
        groups = {name: {name} for name in self.sections}
        joints = [[section.name for section, _ in self.contacts(row)] for row in self.supply.installations]
        joints += [[tie.from_section, tie.to_section] for tie in self.supply.ties if tie.closed]
        for names in joints:
            for one, other in pairwise(name for name in names if name in groups):
                if groups[one] is not groups[other]:
                    groups[one] |= groups[other]
                    groups.update(dict.fromkeys(groups[other], groups[one]))
        return groups

    def no_load_voltages(self) -> dict[str, float]:
        """Map each fed section to the highest no-load voltage among the substations that can feed it."""
        groups = self.connected()
        highest: dict[str, float] = {}
        for substation in sorted(self.supply.substations, key=lambda row: -row.no_load_v):
            for section, _ in self.contacts(substation):
                if section.name not in highest:
                    highest.update(dict.fromkeys(groups[section.name], substation.no_load_v))
        return highest

    def _aliases(self, line_name: str, km: float) -> tuple[float, ...]:
        line = self.lines.get(line_name)
        if line and line.is_ring and min(abs(km - line.from_km), abs(km - line.to_km)) <= SAME_PLACE_KM:
            return line.from_km, line.to_km
        return (km,)

    def _reach(self, installation: Installation, section: Section) -> tuple[float, float] | None:
        """Return the distance to a section and its nearest km, along the line or through a shared station."""
        own, other = self.lines.get(installation.line), self.lines.get(section.line)
        if own is None or other is None:
            return None
        if own is other:
            ways = [(0.0, km) for km in self._aliases(own.name, installation.km)]
        else:
            ways = [
                (abs(here.km - installation.km), there.km)
                for here in own.stations
                for there in other.stations
                if here.name == there.name
            ]
        ends = [(away + abs(_nearest_km(section, km) - km), _nearest_km(section, km)) for away, km in ways]
        return min(ends, default=None)


def _nearest_km(section: Section, km: float) -> float:
    return min(max(km, section.from_km), section.to_km)


class SupplyCheck(Feeding):
    """Finds everything that is wrong between the parts of a supply, and between it and the lines."""

    def problems(self) -> Iterator[Problem]:
        yield from repeated_names("sections", (section.name for section in self.supply.sections))
        yield from repeated_names("ties", (tie.name for tie in self.supply.ties))
        no_load_v = self.no_load_voltages()
        installations = all_of(self._installations(no_load_v))
        yield from all_of(
            [self._sections(no_load_v), self._limits(), installations, self._ties(), self._track_joints()]
        )

    def _place(self, key: KeyPath, line_name: str, **kms: float) -> Iterator[Problem]:
        line = self.lines.get(line_name)
        if line is None:
            yield (*key, "line"), unknown("line", line_name, self.lines)
            return
        from_km, to_km = self.extent_km(line)
        for name, km in kms.items():
            if not from_km - SAME_PLACE_KM <= km <= to_km + SAME_PLACE_KM:
                yield (*key, name), _outside(km, f"line {line.name!r}", line)

    def _overrun(self, key: KeyPath, section: Section, line: Line) -> Iterator[Problem]:
        if section.to_km <= line.from_km or section.from_km >= line.to_km:
            yield (*key, "from_km"), _outside(section.from_km, f"line {line.name!r}", line)
        elif (km := max(line.from_km - section.from_km, section.to_km - line.to_km)) > _USUAL_OVERRUN_KM:
            _warn(key, f"runs on {km:g} km past the end of line {line.name!r}; check its km")

    def _sections(self, no_load_v: dict[str, float]) -> Iterator[Problem]:
        for index, section in enumerate(self.supply.sections):
            key = ("sections", index)
            yield from self._place(key, section.line, from_km=section.from_km, to_km=section.to_km)
            if (line := self.lines.get(section.line)) and not line.is_ring:
                yield from self._overrun(key, section, line)
            if section.to_km - section.from_km < 1e-3 - SAME_PLACE_KM:
                yield (*key, "to_km"), "makes the section shorter than a metre; lengthen or remove it"
            for earlier in self.on_line[section.line]:
                if earlier is section:
                    break
                if section.from_km < earlier.to_km - SAME_PLACE_KM:
                    yield (
                        (*key, "from_km"),
                        f"overlaps section {earlier.name!r}, which ends at km {earlier.to_km:g}; trim one",
                    )
            if section.line in self.lines and section.name not in no_load_v:
                yield key, f"no substation feeds section {section.name!r}; add one, or close a tie to it"
            if section.cross_bond_spacing_km:
                self._warn_on_single_track((*key, "cross_bond_spacing_km"), section.line)

    def _limits(self) -> Iterator[Problem]:
        seen = set()
        for index, row in enumerate(self.supply.limits):
            key = ("limits", index)
            covered = [s for s in self.supply.sections if row.section == s.name or row.system == s.system]
            if row.section and not covered:
                yield (*key, "section"), unknown("section", row.section, self.sections)
            elif not covered:
                yield (*key, "system"), f"no section is {row.system}; correct the system, or remove the row"
            if (row.system, row.section) in seen:
                yield key, f"an earlier row sets the limits of {row.section or row.system!r}; merge the two"
            seen.add((row.system, row.section))
            faults = (fault for section in covered for fault in self.supply.limits_of(section).disorder())
            yield from ((key, fault) for fault in dict.fromkeys(faults))

    def _installations(self, no_load_v: dict[str, float]) -> Iterator[Iterator[Problem]]:
        names: set[str] = set()
        for group in ("substations", "storage", "autotransformers"):
            for index, row in enumerate(getattr(self.supply, group)):
                yield self._installation((group, index), row, names, no_load_v)

    def _installation(
        self, key: KeyPath, row: Installation, names: set[str], no_load_v: dict[str, float]
    ) -> Iterator[Problem]:
        if row.name in names:
            yield (*key, "name"), f"the name {row.name!r} is used twice; give each its own"
        names.add(row.name)
        # With `feeds`, it need not stand under the contact line.
        kms = {} if row.feeds else {"km": row.km}
        misplaced = list(self._place(key, row.line, **kms))
        yield from misplaced or self._busbar(key, row)
        for tail, message in self._equipment(row, no_load_v):
            yield (*key, *tail), message

    def _busbar(self, key: KeyPath, row: Installation) -> Iterator[Problem]:
        sections = [section for section, _ in self.contacts(row)]
        for index, name in enumerate(row.feeds or ()):
            if name not in self.sections:
                yield (*key, "feeds", index), unknown("section", name, self.sections)
            elif (way := self._reach(row, self.sections[name])) is None:
                yield (
                    (*key, "feeds", index),
                    f"section {name!r} is on a line that shares no station with {row.line!r}; use a tie",
                )
            elif way[0] > FEEDER_REACH_KM:
                _warn(
                    (*key, "feeds", index),
                    f"reaches section {name!r}, {way[0]:g} km away, with no impedance; a tie would have one",
                )
        if row.feeds is None and not sections:
            yield (*key, "km"), f"no section touches km {row.km:g}; move it, or name its sections in feeds"
        if reason := _mismatch(sections):
            yield key, f"its busbar {reason}; name the sections of one kind in feeds"

    def _equipment(self, row: Installation, no_load_v: dict[str, float]) -> Iterator[Problem]:
        sections = [section for section, _ in self.contacts(row)]
        if not sections or _mismatch(sections):
            return
        section = sections[0]
        has_feeder = any(section.has_negative_feeder for section in sections)
        no_feeder = f"needs a negative feeder; give section {section.name!r} a preset or 3 by 3 matrices"
        if isinstance(row, Autotransformer) and not has_feeder:
            yield (), f"an autotransformer {no_feeder}"
        if isinstance(row, Substation):
            yield from self._source(row, section)
            if row.centre_tapped and not has_feeder:
                yield ("centre_tapped",), no_feeder
        if isinstance(row, Storage) and section.name in no_load_v:
            yield from self._thresholds(row, section, no_load_v[section.name])

    def _source(self, row: Substation, section: Section) -> Iterator[Problem]:
        limits = self.supply.limits_of(section)
        if row.is_ac != is_ac(section.system):
            kinds = "transformer or converter" if is_ac(section.system) else "rectifier or reversible"
            yield ("kind",), f"{row.kind} cannot feed {section.system} section {section.name!r}; use {kinds}"
        elif not limits.umin2_v < row.no_load_v < limits.umax2_v:
            yield (
                ("no_load_v",),
                f"{row.no_load_v:g} V does not suit {section.system}; give volts, above {limits.umin2_v:g} "
                f"and below {limits.umax2_v:g}, or override the limits",
            )
        elif row.inverter_v and row.inverter_v >= limits.umax2_v:
            yield ("inverter_v",), _never_reached(limits.umax2_v)
        if row.earthing_ohm is not None and not section.has_rails:
            yield ("earthing_ohm",), _needs_rails(section)

    def _thresholds(self, row: Storage, section: Section, no_load_v: float) -> Iterator[Problem]:
        limits = self.supply.limits_of(section)
        discharge_v, charge_v = row.thresholds_v(no_load_v, limits.nominal_v)
        if discharge_v >= charge_v:
            yield (
                ("discharge_v" if row.discharge_v else "charge_v",),
                f"the store would discharge below {discharge_v:g} V and charge above {charge_v:g} V; "
                "set discharge_v below charge_v",
            )
        if charge_v >= limits.umax2_v:
            yield ("charge_v",), _never_reached(limits.umax2_v)
        if discharge_v <= limits.umin2_v:
            yield ("discharge_v",), f"trains draw no traction power below {limits.umin2_v:g} V; raise it"

    def _ties(self) -> Iterator[Problem]:
        for index, tie in enumerate(self.supply.ties):
            ends = []
            for end, name, km in (("from", tie.from_section, tie.from_km), ("to", tie.to_section, tie.to_km)):
                section = self.sections.get(name)
                if section is None:
                    yield ("ties", index, f"{end}_section"), unknown("section", name, self.sections)
                    continue
                ends.append(section)
                if abs(_nearest_km(section, km) - km) > SAME_PLACE_KM:
                    yield ("ties", index, f"{end}_km"), _outside(km, f"section {name!r}", section)
            if reason := _mismatch(ends):
                yield ("ties", index), f"the tie {reason}; remove it, or make the sections alike"
            if (tie.from_section, tie.from_km) == (tie.to_section, tie.to_km):
                yield ("ties", index), "both its ends are the same place; correct one"

    def _track_joints(self) -> Iterator[Problem]:
        for group in ("paralleling_posts", "cross_bonds"):
            for index, row in enumerate(getattr(self.supply, group)):
                key = (group, index)
                sections = [section for section, _ in self.touching(row.line, row.km)]
                if misplaced := list(self._place(key, row.line, km=row.km)):
                    yield from misplaced
                elif not sections:
                    yield (*key, "km"), f"no section touches km {row.km:g}; move it, or remove it"
                elif group == "cross_bonds" and not any(section.has_rails for section in sections):
                    yield key, f"a cross-bond {_needs_rails(sections[0])}"
                else:
                    self._warn_on_single_track(key, row.line)

    def _warn_on_single_track(self, key: KeyPath, line_name: str) -> None:
        if line_name in self.lines and self.lines[line_name].tracks == 1:
            _warn(key, f"has no effect: line {line_name!r} has only one track")


def _warn(key: KeyPath, message: str) -> None:
    warnings.warn(f"supply.{key_text(key)} {message}", NetsimWarning, stacklevel=1)


def _mismatch(sections: Sequence[Section]) -> str | None:
    """Say why these sections cannot be joined, if they cannot."""
    for one, other in pairwise(sections):
        if one.system != other.system:
            return f"joins {one.system} section {one.name!r} to {other.system} section {other.name!r}"
        if one.has_rails != other.has_rails:
            return f"joins {one.name!r} and {other.name!r}, one with loop values and one with conductors"
    return None


def _outside(km: float, what: str, extent: Line | Section) -> str:
    return (
        f"km {km:g} is outside {what}, which runs from km {extent.from_km:g} to {extent.to_km:g}; correct it"
    )


def _never_reached(umax2_v: float) -> str:
    return f"is never reached, since trains stop regenerating at {umax2_v:g} V; lower it"


def _needs_rails(section: Section) -> str:
    return f"needs the rails as a conductor, but section {section.name!r} has loop values; remove it"
