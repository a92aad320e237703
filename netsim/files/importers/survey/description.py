"""Track as a source describes it: edges, the nodes at which they meet, and what stands along them.

A place is an edge and the metres from its start. `rising` is towards its end, and `falling` the other way.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar

from netsim.model.line import Direction
from netsim.model.systems import SystemName

T = TypeVar("T")
Mode = Literal["rail", "metro", "tram"]


class Span(NamedTuple, Generic[T]):
    """A value that holds over part of an edge. What lies beyond the edge is ignored."""

    from_m: float
    to_m: float
    value: T


class Extent(NamedTuple):
    """Part of an edge."""

    from_m: float
    to_m: float


class Limit(NamedTuple):
    """A speed limit. Where several overlap, the lowest holds."""

    from_m: float
    to_m: float
    kmh: float
    direction: Direction = "both"


class Point(NamedTuple):
    """A vertex of an edge's polyline, in WGS 84 degrees."""

    at_m: float
    lat: float
    lon: float


class Demand(NamedTuple):
    """What the trains on one track ask of its supply."""

    train_w: float
    """The most that one train draws."""
    mean_w_per_km: float
    """Over the peak hour."""


@dataclass(frozen=True)
class Edge:
    """One track between two nodes, which may be the same node."""

    id: str
    length_m: float
    name: str = ""
    """The railway that it belongs to. Lines are named after it."""
    mode: Mode = "rail"
    """It decides what is assumed: limits, blocks and supply."""
    is_service: bool = False
    """A siding, yard track or crossover. Lines follow the other tracks first."""
    points: Sequence[Point] = ()
    """By rising metres, from end to end; none if the source has no latitude and longitude."""
    limits: Sequence[Limit] = ()
    """Where there is none, one is assumed."""
    gradients: Sequence[Span[float]] = ()
    """In per mille, positive where the track climbs towards the edge's end. Elsewhere it is level."""
    curves: Sequence[Span[float]] = ()
    """Radii in metres, of either sign."""
    tunnels: Sequence[Extent] = ()
    bridges: Sequence[Extent] = ()
    electrification: Sequence[Span[SystemName]] = ()
    """Elsewhere it has no contact line."""
    direction: Direction = "both"
    """The trains that may use it."""
    preferred: Direction = "both"
    block_length_m: float | None = None
    """The longest block, if signals are to be added. `blocks.with_assumed_blocks` is more sparing."""
    is_on_sight: bool = False
    """Trains follow each other at braking distance, as trams do. Its line has moving block."""
    demand: Demand | None = None
    """For the starter supply; by default that of a busy line of its mode."""


class End(NamedTuple):
    """One end of an edge."""

    edge: str
    side: Literal["start", "end"]


class Move(NamedTuple):
    """Trains may pass between these two ends, either way."""

    one: End
    other: End
    is_diverging: bool = False
    kmh: float | None = None
    """The limit over the points, for a diverging move."""


@dataclass(frozen=True)
class Node:
    """Where edges meet. An end that no move names becomes a buffer stop, and needs no node."""

    name: str
    moves: Sequence[Move]


class Signal(NamedTuple):
    edge: str
    at_m: float
    direction: Direction = "both"
    name: str | None = None
    overlap_m: float = 0.0


class Stop(NamedTuple):
    """A platform, or a stopping point if `to_m` is None. A platform is cut to its edge."""

    station: str
    edge: str
    from_m: float
    to_m: float | None = None
    name: str = ""
    """Its name at the station. One that is blank or taken is replaced."""
    direction: Direction = "both"
    length_m: float | None = None
    """At a stopping point, the longest train that fits; by default any."""


class TimingPoint(NamedTuple):
    """A place that trains may pass, though it has no platform on this track."""

    station: str
    edge: str
    at_m: float


class Feed(NamedTuple):
    """A traction substation, by the place at which it feeds the contact line."""

    name: str
    edge: str
    at_m: float


@dataclass(frozen=True)
class Survey:
    name: str
    edges: Sequence[Edge]
    nodes: Sequence[Node] = ()
    signals: Sequence[Signal] = ()
    stops: Sequence[Stop] = ()
    timing_points: Sequence[TimingPoint] = ()
    substations: Sequence[Feed] = ()
    states_electrification: bool = True
    """False if the source is silent on it. All track is then wired, and the supply is ideal."""
