"""The traction supply: its sections, and all that feeds and joins them."""

from typing import Annotated

from pydantic import Field

from netsim.model.base import Km, Model, Name
from netsim.model.sections import Section
from netsim.model.storage import Storage
from netsim.model.substations import Autotransformer, Installation, Ohm, Substation
from netsim.model.systems import STANDARD_LIMITS, LimitOverride, SystemName, VoltageLimits
from netsim.model.weather import Weather

__all__ = [
    "Autotransformer",
    "CrossBond",
    "ParallelingPost",
    "Section",
    "Storage",
    "Substation",
    "Supply",
    "SystemName",
    "Tie",
    "VoltageLimits",
]


class ParallelingPost(Model):
    """A place where the two tracks of a section are joined, conductor by conductor."""

    line: Name
    """The line that it stands on."""
    km: Km
    """Where it stands."""


class CrossBond(Model):
    """A place where the rails of the two tracks are joined, but not their contact lines."""

    line: Name
    """The line that it lies on."""
    km: Km
    """Where it lies."""


class Tie(Model):
    """A switched connection between two sections. While closed it also joins the tracks at each end."""

    name: Name
    """The tie's name."""
    from_section: Name
    """The section at one end."""
    from_km: Km
    """Where it meets that section."""
    to_section: Name
    """The section at the other end."""
    to_km: Km
    """Where it meets that section."""
    resistance_ohm: Ohm
    """Its resistance, which may be 0."""
    closed: bool = True
    """Whether it conducts."""


class Supply(Model):
    """The traction supply. Track that no section covers is a neutral section."""

    sections: Annotated[tuple[Section, ...], Field(min_length=1)]
    """The stretches of contact line."""
    substations: tuple[Substation, ...]
    """The sources."""
    paralleling_posts: tuple[ParallelingPost, ...] = ()
    """Where the tracks of a section are joined."""
    ties: tuple[Tie, ...] = ()
    """Switched connections between sections."""
    storage: tuple[Storage, ...] = ()
    """Wayside energy stores."""
    autotransformers: tuple[Autotransformer, ...] = ()
    """Autotransformers, on sections that have a negative feeder."""
    cross_bonds: tuple[CrossBond, ...] = ()
    """Where the rails of the two tracks are joined."""
    limits: tuple[LimitOverride, ...] = ()
    """Voltage limits that replace the standard ones."""
    weather: Weather = Field(default_factory=Weather)
    """The weather in which the temperatures of wires and cables are found."""

    @property
    def installations(self) -> tuple[Installation, ...]:
        """Every substation, then every store, then every autotransformer."""
        return (*self.substations, *self.storage, *self.autotransformers)

    @property
    def rated_by_duty(self) -> tuple[Substation | Autotransformer, ...]:
        """The equipment that gets a required rating: every substation, then every autotransformer."""
        return (*self.substations, *self.autotransformers)

    def limits_of(self, section: Section) -> VoltageLimits:
        """Return the limits that hold on a section: the standard's, its system's, then its own."""
        limits = STANDARD_LIMITS[section.system]
        for override in sorted(self.limits, key=lambda row: row.system is None):
            if override.system == section.system or override.section == section.name:
                limits = override.applied_to(limits)
        return limits
