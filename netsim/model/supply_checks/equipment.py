"""The checks of a supply's sections, limits and equipment on busbars."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from netsim.model.base import KeyPath, Problem, repeated_names
from netsim.model.sections import Section
from netsim.model.storage import Storage
from netsim.model.substations import Autotransformer, Installation, Substation
from netsim.model.supply import INSTALLATION_KINDS, FeederTransformer
from netsim.model.supply_checks.coupling import coupling_problems
from netsim.model.supply_checks.placed import PlacedSupply, mismatch, needs_rails, outside
from netsim.model.supply_checks.wires import wire_problems
from netsim.model.systems import LimitOverride, VoltageLimits, is_ac
from netsim.model.unread import UnreadError, all_of
from netsim.model.wiring import SAME_PLACE_KM


class EquipmentCheck:
    def __init__(self, placed: PlacedSupply) -> None:
        self._placed, self._supply = placed, placed.supply
        self._unfed: set[str] = set()
        self._no_load_v: dict[str, float] = {}
        with suppress(UnreadError):
            if placed.has_all_sections:
                groups = placed.connected()
                fed = {
                    section.name for row in self._supply.substations for section, _ in placed.contacts(row)
                }
                self._unfed = {name for name, group in groups.items() if group.isdisjoint(fed)}
                if self._supply.storage:
                    self._no_load_v = placed.no_load_voltages()

    def problems(self) -> Iterator[Problem]:
        return chain.from_iterable(map(all_of, (self._sections(), self._limits(), self._installations())))

    def _sections(self) -> Iterator[Iterator[Problem]]:
        yield repeated_names("sections", (section.name for section in self._placed.given_sections))
        for index, section in enumerate(self._placed.given_sections):
            yield self._on_its_line(("sections", index), section)
            yield self._section(("sections", index), section)
            yield self._tracks(("sections", index), section)
            yield wire_problems(("sections", index), section)

    def _on_its_line(self, key: KeyPath, section: Section) -> Iterator[Problem]:
        yield from self._placed.misplaced(key, section.line, section, "from_km", "to_km")
        line = self._placed.lines.get(section.line)
        if line and not line.is_ring and (section.to_km <= line.from_km or section.from_km >= line.to_km):
            yield (*key, "from_km"), outside(section.from_km, f"line {line.name!r}", line)

    def _section(self, key: KeyPath, section: Section) -> Iterator[Problem]:
        if section.to_km - section.from_km < 1e-3 - SAME_PLACE_KM:
            yield (*key, "to_km"), "makes the section shorter than a metre; lengthen or remove it"
        if section.name in self._unfed and section.line in self._placed.lines:
            yield key, f"no substation feeds section {section.name!r}; add one, or close a tie to it"
        for earlier in self._placed.on_line[section.line]:
            if earlier is section:
                break
            if section.from_km < earlier.to_km - SAME_PLACE_KM and section.shares_track_with(earlier):
                yield (
                    (*key, "from_km"),
                    f"overlaps section {earlier.name!r}, which ends at km {earlier.to_km:g}; trim one",
                )

    def _tracks(self, key: KeyPath, section: Section) -> Iterator[Problem]:
        if (line := self._placed.lines.get(section.line)) is None:
            return
        if section.track and section.track > line.tracks:
            yield (*key, "track"), f"line {line.name!r} has tracks: {line.tracks}; name one of those"
        elif line.is_detailed and self._placed.lacks_track(section):
            yield key, f"no electrified segment of line {line.name!r} lies under it; correct its km or track"
        elif section.geometry and (overlaps := list(section.geometry.overlaps(line.tracks))):
            yield from (((*key, "geometry", *tail), message) for tail, message in overlaps)
        elif section.coupling:
            yield from coupling_problems(key, section, self._placed)

    def _limits(self) -> Iterator[Iterator[Problem]]:
        seen: set[object] = set()
        for index, row in enumerate(self._supply.limits):
            yield self._limit(("limits", index), row, seen)

    def _limit(self, key: KeyPath, row: LimitOverride, seen: set[object]) -> Iterator[Problem]:
        if (row.system, row.section) in seen:
            yield key, f"an earlier row sets the limits of {row.section or row.system!r}; merge the two"
        seen.add((row.system, row.section))
        if row.section:
            yield from self._placed.unknown_section((*key, "section"), row.section)
        covered = [s for s in self._placed.given_sections if row.section == s.name or row.system == s.system]
        if not row.section and not covered:
            yield (*key, "system"), f"no section is {row.system}; correct the system, or remove the row"
        faults = (fault for section in covered for fault in self._supply.limits_of(section).disorder())
        yield from ((key, fault) for fault in dict.fromkeys(faults))

    def _installations(self) -> Iterator[Iterator[Problem]]:
        names: set[str] = set()
        for group in INSTALLATION_KINDS:
            for key, row in self._placed.rows(group):
                yield self._installation(key, row, names)

    def _installation(self, key: KeyPath, row: Installation, names: set[str]) -> Iterator[Problem]:
        if row.name in names:
            yield (*key, "name"), f"the name {row.name!r} is used twice; give each its own"
        names.add(row.name)
        # With `feeds`, it need not stand under the contact line.
        misplaced = list(self._placed.misplaced(key, row.line, row, *(() if row.feeds else ("km",))))
        yield from misplaced or all_of([self._busbar(key, row)])
        for tail, message in self._equipment(row):
            yield (*key, *tail), message

    def _busbar(self, key: KeyPath, row: Installation) -> Iterator[Problem]:
        for index, name in enumerate(row.feeds or ()):
            if name not in self._placed.sections:
                yield from self._placed.unknown_section((*key, "feeds", index), name)
            elif self._placed.reach(row, self._placed.sections[name]) is None:
                yield (
                    (*key, "feeds", index),
                    f"section {name!r} is on a line that does not meet {row.line!r}; use a tie",
                )
        sections = [section for section, _ in self._placed.contacts(row)]
        if row.feeds is None and not sections and self._placed.has_all_sections:
            yield (*key, "km"), f"no section touches km {row.km:g}; move it, or name its sections in feeds"
        elif sections and not self._placed.wires_at(self._placed.contacts(row)):
            yield (*key, "km"), f"line {row.line!r} has no electrified track at km {row.km:g}; move it"
        if reason := mismatch(sections):
            yield key, f"its busbar {reason}; name the sections of one kind in feeds"

    def _equipment(self, row: Installation) -> Iterator[Problem]:
        sections = [section for section, _ in self._placed.contacts(row)]
        if not sections or mismatch(sections):
            return
        section = sections[0]
        if isinstance(row, Substation):
            yield from all_of([self._source(row, section)])
            if row.earthing_ohm is not None and not any(one.has_rails for one in sections):
                yield ("earthing_ohm",), needs_rails(section)
        if isinstance(row, FeederTransformer):
            yield from all_of([self._feeder_transformer(row, section)])
        if isinstance(row, Storage) and section.name in self._no_load_v:
            yield from self._thresholds(row, section, self._no_load_v[section.name])
        if self._placed.has_all_sections and not any(section.has_negative_feeder for section in sections):
            no_feeder = f"needs a negative feeder; give section {section.name!r} a preset or 3 by 3 matrices"
            if isinstance(row, Autotransformer):
                yield (), f"an autotransformer {no_feeder}"
            if isinstance(row, Substation) and row.centre_tapped:
                yield ("centre_tapped",), no_feeder

    def _feeder_transformer(self, row: FeederTransformer, section: Section) -> Iterator[Problem]:
        if is_ac(section.system):
            yield from _unsuited(row.no_load_v, section, self._supply.limits_of(section))
        else:
            yield (
                (),
                f"a transformer cannot feed {section.system} section {section.name!r}; move or remove it",
            )

    def _source(self, row: Substation, section: Section) -> Iterator[Problem]:
        limits = self._supply.limits_of(section)
        if row.is_ac != is_ac(section.system):
            kinds = "transformer or converter" if is_ac(section.system) else "rectifier or reversible"
            yield ("kind",), f"{row.kind} cannot feed {section.system} section {section.name!r}; use {kinds}"
        elif unsuited := list(_unsuited(row.no_load_v, section, limits)):
            yield from unsuited
        elif row.inverter_v and row.inverter_v >= limits.umax2_v:
            yield ("inverter_v",), _never_reached(limits.umax2_v)

    def _thresholds(self, row: Storage, section: Section, no_load_v: float) -> Iterator[Problem]:
        limits = self._supply.limits_of(section)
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


def _unsuited(no_load_v: float, section: Section, limits: VoltageLimits) -> Iterator[Problem]:
    if not limits.umin2_v < no_load_v < limits.umax2_v:
        yield (
            ("no_load_v",),
            f"{no_load_v:g} V does not suit {section.system}; give volts, above {limits.umin2_v:g} "
            f"and below {limits.umax2_v:g}, or override the limits",
        )


def _never_reached(umax2_v: float) -> str:
    return f"is never reached, since trains stop regenerating at {umax2_v:g} V; lower it"
