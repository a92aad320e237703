"""What the files of an exchange format hold, before the parts are fitted to each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from netsim.files.importers.exchange.fleet import Fleet
from netsim.files.importers.survey.description import Edge, Survey
from netsim.model.line import Direction
from netsim.model.timetable import Driving


class Visit(NamedTuple):
    """A train at a place, with whatever times the source gives."""

    station: str
    stock: str
    is_stop: bool = True
    arrival_s: float | None = None
    departure_s: float | None = None
    dwell_s: float | None = None
    driving: Driving = Driving("on_time")
    track: str | None = None
    """The source's name for the track that it uses here."""
    onward_m: float | None = None
    """The distance to its next visit."""


class Trip(NamedTuple):
    name: str
    visits: Sequence[Visit]
    service: str = ""


class Link(NamedTuple):
    """The line between two neighbouring stations, where the source has no layout of tracks."""

    start: str
    end: str
    edge: Edge
    """It runs from the start to the end."""
    tracks: int = 2


class ClassLimit(NamedTuple):
    """The speed limit over part of an edge for one class of train, in place of the general one."""

    edge: str
    from_m: float
    to_m: float
    kmh: float
    direction: Direction
    train_class: str


@dataclass
class Contents:
    fleet: Fleet
    survey: Survey | None = None
    links: Sequence[Link] = ()
    """In place of a survey."""
    stop_on_track: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """The index among the survey's stops, by station and the source's name for a track."""
    class_limits: Sequence[ClassLimit] = ()
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The latitude and longitude of stations."""
    trips: Sequence[Trip] = ()
