"""The traction supply: sections, substations, posts and ties."""

from collections.abc import Iterator, Sequence
from typing import Literal

from netsim.model.base import Efficiency, Km, Model, Name, NonNegative, Positive, Problem, repeated_names
from netsim.model.line import Line, Stretch

SystemName = Literal["dc600", "dc750", "dc1500", "dc3000", "ac15k", "ac25k"]


class Section(Stretch):
    name: Name
    line: Name
    system: SystemName
    resistance_ohm_per_km: Positive
    reactance_ohm_per_km: NonNegative = 0.0


class Substation(Model):
    name: Name
    line: Name
    km: Km
    kind: Literal["rectifier", "reversible", "transformer", "converter"]
    no_load_v: Positive
    resistance_ohm: NonNegative
    reactance_ohm: NonNegative = 0.0
    efficiency: Efficiency = 1.0
    no_load_loss_kw: NonNegative = 0.0
    feeds: tuple[Name, ...] | None = None
    feeds_back: bool = False
    inverter_v: Positive | None = None
    inverter_resistance_ohm: Positive | None = None
    inverter_kw: Positive | None = None
    in_service: bool = True
    rated_kw: Positive | None = None


class ParallelingPost(Model):
    line: Name
    km: Km


class Tie(Model):
    name: Name
    from_section: Name
    from_km: Km
    to_section: Name
    to_km: Km
    resistance_ohm: NonNegative
    closed: bool = True


class Supply(Model):
    sections: tuple[Section, ...]
    substations: tuple[Substation, ...]
    paralleling_posts: tuple[ParallelingPost, ...] = ()
    ties: tuple[Tie, ...] = ()

    def problems_on(self, lines: Sequence[Line]) -> Iterator[Problem]:
        """Yield what is wrong with this supply on these lines."""
        yield from repeated_names("sections", (section.name for section in self.sections))
