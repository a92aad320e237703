"""What each busbar, feeder and switch of a supply reaches."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from netsim.model.catalogue import CableType
from netsim.model.connectivity import components
from netsim.model.return_path import Booster
from netsim.model.sections import Section
from netsim.model.substations import Installation, Substation
from netsim.model.supply import NamedSwitch
from netsim.model.switchgear import Feeder, Isolator, Tie
from netsim.model.wiring import SAME_PLACE_KM, Contact, WirePlace, Wiring, nearest_km

__all__ = ["SAME_PLACE_KM", "Contact", "FeederKey", "Feeding", "TrackFeeder"]

FeederKey = tuple[str, str, int]
"""A feeder's substation, section and track."""


class TrackFeeder(NamedTuple):
    """The cable and breaker from a substation's busbar to one track of one section."""

    name: str
    """Of its breaker."""
    substation: Substation
    section: Section
    track: int
    places: tuple[WirePlace, ...]
    """Where it meets that track: one place, or both ends of a ring."""
    impedance_ohm: complex
    rated_a: float | None
    closed: bool = True
    is_listed: bool = False
    """Whether a row of `Supply.feeders` applies to it."""
    cable: CableType | None = None
    cables: int = 1
    length_m: float | None = None

    @property
    def key(self) -> FeederKey:
        return self.substation.name, self.section.name, self.track


class Feeding(Wiring):
    """Finds which sections a busbar feeds, through which feeders, and which sections are connected."""

    def contacts(self, installation: Installation) -> list[Contact]:
        """Return where a busbar meets each section that it feeds."""
        if installation.feeds is None:
            return self.touching(installation.line, installation.km)
        named = [self.sections[name] for name in dict.fromkeys(installation.feeds) if name in self.sections]
        return [(section, way[1]) for section in named if (way := self.reach(installation, section))]

    def reach(self, installation: Installation, section: Section) -> tuple[float, float] | None:
        """Return the distance to a section and its nearest km, along the line or through a junction."""
        own, other = self.lines.get(installation.line), self.lines.get(section.line)
        if own is None or other is None:
            return None
        if own is other:
            ways = [(0.0, km) for km in self.aliases(own.name, installation.km)]
        else:
            ways = [
                (abs(here_km - installation.km), there_km)
                for junction in self.junctions
                for (here, here_km), (there, there_km) in permutations(junction, 2)
                if (here, there) == (own.name, other.name)
            ]
        ends = [(away + abs(nearest_km(section, km) - km), nearest_km(section, km)) for away, km in ways]
        return min(ends, default=None)

    def host(self, installation: Installation) -> Substation | None:
        """Return the substation whose busbar it stands on: itself, or the first with the same contacts."""
        if isinstance(installation, Substation):
            return installation
        return self._hosts.get(frozenset(self.wires_at(self.contacts(installation))))

    @cached_property
    def _hosts(self) -> dict[frozenset[WirePlace], Substation]:
        return {frozenset(self.wires_at(self.contacts(row))): row for row in self.supply.substations[::-1]}

    @cached_property
    def feeders(self) -> list[TrackFeeder]:
        """Every feeder of every substation, listed or not."""
        rows: dict[str, list[Feeder]] = defaultdict(list)
        for row in self.supply.feeders:
            rows[row.substation].append(row)
        return [feeder for one in self.supply.substations for feeder in self._feeders_of(one, rows[one.name])]

    def _feeders_of(self, substation: Substation, rows: list[Feeder]) -> Iterator[TrackFeeder]:
        tracks: dict[tuple[str, int], list[WirePlace]] = defaultdict(list)
        for place in self.wires_at(self.contacts(substation)):
            tracks[place.section, place.track].append(place)
        for (section, track), places in tracks.items():
            feeder = TrackFeeder(
                f"{substation.name}/{section}/{track}",
                substation,
                self.sections[section],
                track,
                tuple(places),
                complex(substation.feeder_resistance_ohm, substation.feeder_reactance_ohm),
                substation.feeder_rated_a,
            )
            for row in rows:
                if row.section in (None, section) and row.track in (None, track):
                    feeder = _overridden(feeder, row)
            yield feeder

    @cached_property
    def switches(self) -> dict[str, NamedSwitch]:
        """All that can be opened and closed, by name."""
        listed = [switch for switch in self.supply.switches if switch.kind != "breaker"]
        breakers = (NamedSwitch(feeder.name, "breaker", feeder.closed) for feeder in self.feeders)
        return {switch.name: switch for switch in (*listed, *breakers)}

    def tie_ends(self, tie: Tie) -> tuple[list[WirePlace], list[WirePlace]]:
        return (
            self.wires_at([(self.sections[tie.from_section], tie.from_km)], tie.from_track),
            self.wires_at([(self.sections[tie.to_section], tie.to_km)], tie.to_track),
        )

    def isolator_places(self, isolator: Isolator) -> list[WirePlace]:
        return self.wires_at([(self.sections[isolator.section], isolator.km)], isolator.track)

    def booster_places(self, booster: Booster) -> list[WirePlace]:
        return [
            at for km in booster.kms for at in self.wires_at(self.touching(booster.line, km), booster.track)
        ]

    def joints(self) -> Iterator[list[tuple[str, float]]]:
        """Yield each set of sections, with their km, that a busbar, post or bond joins as given."""
        closed: dict[str, list[WirePlace]] = defaultdict(list)
        for feeder in self.feeders:
            closed[feeder.substation.name] += feeder.places if feeder.closed else ()
        joined = [*closed.values(), *self.bonds]
        joined += [
            self.wires_at(self.contacts(row)) for row in self.supply.installations if not self.host(row)
        ]
        posts = (post for post in self.supply.paralleling_posts if post.closed)
        joined += [side for post in posts for side in self.sides(post.line, post.km)]
        return (list(dict.fromkeys((place.section, place.km) for place in places)) for places in joined)

    def connected(self) -> dict[str, set[str]]:
        """Map each section to all those that power can pass to as given, itself included."""
        joints = [[name for name, _ in joint] for joint in self.joints()]
        joints += [[tie.from_section, tie.to_section] for tie in self.supply.ties if tie.closed]
        fed = {
            row.name: [one.name for one, _ in self.contacts(row)] for row in self.supply.feeder_transformers
        }
        joints += [
            fed.get(line.from_transformer, [])[:1] + fed.get(line.to_transformer, [])[:1]
            for line in self.supply.feeder_lines
            if line.closed
        ]
        joints += [[name] for name in self.sections]
        groups = components([name for name in names if name in self.sections] for names in joints)
        return {name: group for group in groups for name in group}

    def no_load_voltages(self) -> dict[str, float]:
        """Map each fed section to the highest no-load voltage among the substations that can feed it."""
        groups = self.connected()
        highest: dict[str, float] = {}
        for substation in sorted(self.supply.substations, key=lambda row: -row.no_load_v):
            for section, _ in self.contacts(substation):
                if section.name not in highest:
                    highest.update(dict.fromkeys(groups[section.name], substation.no_load_v))
        return highest


def _overridden(feeder: TrackFeeder, row: Feeder) -> TrackFeeder:
    if row.length_m and feeder.cable and not row.cable:
        # Only the length changes, so the rating stays.
        row = row.replace(cable=feeder.cable, cables=feeder.cables, rated_a=row.rated_a or feeder.rated_a)
    if row.cable and row.length_m:
        reactance_ohm_per_km = row.cable.reactance_ohm_per_km(feeder.section.hertz)
        # Taken hot, which is the safe side for the voltage.
        resistance_ohm_per_km = row.cable.resistance_at_ohm_per_km(row.cable.permanent_c)
        feeder = feeder._replace(
            cable=row.cable,
            cables=row.cables,
            impedance_ohm=complex(resistance_ohm_per_km, reactance_ohm_per_km)
            * row.length_m
            / 1000
            / row.cables,
            rated_a=row.cables * row.cable.rated_a,
        )
    return feeder._replace(
        name=row.name or feeder.name,
        is_listed=True,
        closed=feeder.closed if row.closed is None else row.closed,
        impedance_ohm=complex(
            feeder.impedance_ohm.real if row.resistance_ohm is None else row.resistance_ohm,
            feeder.impedance_ohm.imag if row.reactance_ohm is None else row.reactance_ohm,
        ),
        length_m=row.length_m or feeder.length_m,
        rated_a=row.rated_a or feeder.rated_a,
    )
