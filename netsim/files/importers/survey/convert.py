"""From a survey to a network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.description import Survey
from netsim.model.network import Network
from netsim.model.track import Platform


class Place(NamedTuple):
    """Where a place of the survey lies in the network."""

    line: str
    segment: str
    km: float
    is_reversed: bool
    """Whether km falls as the edge's metres rise."""


@dataclass(frozen=True)
class Converted:
    network: Network
    platforms: Sequence[Platform]
    """What each of the survey's stops became, in their order. Stops at one place may share a platform."""

    def place(self, edge: str, at_m: float) -> Place:
        raise NotImplementedError


def to_network(survey: Survey, notes: Notes, *, ideal_supply: bool = False) -> Converted:
    """Chain the edges into detailed lines, with a starter supply unless the supply is to be ideal."""
    raise NotImplementedError
