"""railML 2's tracks, cut at their switches, and the moves between the pieces."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from netsim.files.importers.exchange.junctions import nodes_of
from netsim.files.importers.exchange.values import Names
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml.document import Element
from netsim.files.importers.survey.description import End, Move, Node

_SAME_PLACE_M = 0.01
_MOST_PORTS = 200
"""Of the switches at one place."""


class Piece(NamedTuple):
    """The part of a track between two switches, by the track's own positions."""

    edge: str
    from_m: float
    to_m: float


class Track:
    def __init__(self, element: Element, names: Names) -> None:
        self.element = element
        self.begin, self.end = (element.first(f"trackTopology/track{side}") for side in ("Begin", "End"))
        if not (self.begin and self.end):
            element.fault("has no trackBegin or no trackEnd; add them")
        self.from_m = self.begin.number("pos", low=-1e7, high=1e7) or 0.0
        self.to_m = self.end.required("pos", -1e7, 1e7) if self.end else self.from_m
        if self.to_m < self.from_m:
            element.fault(f"ends at pos {self.to_m:g}, before it begins at {self.from_m:g}; correct one")
        self.to_m = max(self.to_m, self.from_m)
        switches = element.all("trackTopology/connections/switch", "trackTopology/connections/crossing")
        self.switches = sorted(((self.at_m(one), one) for one in switches), key=lambda row: row[0])
        cuts_m = [self.from_m]
        for at_m in (*(at_m for at_m, _ in self.switches), self.to_m):
            if at_m - cuts_m[-1] >= _SAME_PLACE_M:
                cuts_m.append(at_m)
        name = element["id"] or "track"
        self.pieces = [
            Piece(names.take(f"{name}.{number}" if len(cuts_m) > 2 else name), *ends_m)
            for number, ends_m in enumerate(pairwise(cuts_m), start=1)
        ]

    def at_m(self, element: Element) -> float:
        """The position of something on this track, which may be given by its mileage alone."""
        mileage_m, start_m = element.number("absPos"), self.begin.number("absPos")
        if not element["pos"] and mileage_m is not None and start_m is not None:
            at_m = self.from_m + abs(mileage_m - start_m)
        else:
            at_m = element.required("pos")
        return min(max(at_m, self.from_m), self.to_m)

    def place(self, at_m: float, *, before: bool = False) -> tuple[str, float]:
        """An edge and the metres along it. At a switch, it is the edge ``before`` or after."""
        find = bisect_left if before else bisect_right
        piece = self.pieces[max(find(self.pieces, at_m, key=lambda piece: piece.from_m) - 1, 0)]
        return piece.edge, min(max(at_m, piece.from_m), piece.to_m) - piece.from_m

    def parts(self, from_m: float, to_m: float) -> Iterator[tuple[str, float, float]]:
        """A stretch of the track, as stretches of edges."""
        for edge, low_m, high_m in self.pieces[
            bisect_right(self.pieces, from_m, key=lambda piece: piece.to_m) :
        ]:
            if low_m >= to_m:
                break
            yield edge, max(from_m, low_m) - low_m, min(to_m, high_m) - low_m


class _Way(NamedTuple):
    """A way through one switch, or through the end of a track."""

    port: Hashable
    is_diverging: bool = False
    kmh: float | None = None
    switch: Element | None = None


class Junctions:
    """Switches have ports, and joints of no length link those to each other and to the ends of edges.

    A move is any way from one edge to another, so several switches at one place need no special case.
    """

    def __init__(self, tracks: Sequence[Track], notes: Notes) -> None:
        self._notes = notes
        self._joints: dict[Hashable, Hashable] = {}
        self._ways: dict[Hashable, list[_Way]] = defaultdict(list)
        self._connections: dict[str, Element] = {}
        self._begins = {one["id"] for track in tracks for one in track.begin.all("connection")}
        self._at_station: dict[str, list[tuple[Element, bool]]] = defaultdict(list)
        for track in tracks:
            self._lay(track)
        for connection in self._connections.values():
            other = self._connections.get(connection["ref"])
            if other is None or other is connection:
                notes.found("Connections to nothing in the file, made ends of track", connection["id"])
            elif (
                self._joints.get(connection, other) is not other
                or self._joints.get(other, connection) is not connection
            ):
                notes.found("Connections to one that is joined to another, left out", connection["id"])
            else:
                self._join(connection, other)
        for ends in self._at_station.values():
            self._join_at_station(ends)
        self._ends = [
            End(piece.edge, side) for one in tracks for piece in one.pieces for side in ("start", "end")
        ]

    def nodes(self) -> list[Node]:
        found = (row for end in self._ends for row in self._moves_from(end) if row[0].one < row[0].other)
        return nodes_of([(move, [(one, one.label) for one in switches]) for move, switches in found])

    def _moves_from(self, end: End) -> Iterator[tuple[Move, list[Element]]]:
        waiting: list[tuple[Hashable, list[_Way]]] = [(end, [])]
        seen: set[Hashable] = set()
        for left, ways in waiting:
            port = self._joints.get(left)
            if port is None or port in seen:
                continue
            seen.add(port)
            switches = [way.switch for way in ways if way.switch]
            if len(seen) > _MOST_PORTS:
                for switch in switches[:1]:
                    switch.fault("is one of too many switches at one place; give each its own pos")
                return
            if isinstance(port, End):
                kmh = min((way.kmh for way in ways if way.kmh), default=None)
                yield Move(end, port, any(way.is_diverging for way in ways), kmh), switches
            waiting += [(way.port, [*ways, way]) for way in self._ways.get(port, ())]

    def _join(self, one: Hashable, other: Hashable) -> None:
        self._joints[one], self._joints[other] = other, one

    def _allow(
        self,
        one: Hashable,
        other: Hashable,
        switch: Element | None = None,
        kmh: float | None = None,
        *,
        diverges: bool = False,
    ) -> None:
        self._ways[one].append(_Way(other, diverges, kmh if diverges else None, switch))
        self._ways[other].append(_Way(one, diverges, kmh if diverges else None, switch))

    def _lay(self, track: Track) -> None:
        for end in (track.begin, track.end):
            end.all("bufferStop", "openEnd")
            if connection := end.first("connection"):
                self._connections[connection["id"]] = connection
                self._allow(end, connection)
            elif station := end.first("macroscopicNode")["ocpRef"]:
                self._at_station[station].append((end, end is track.begin))
        last: Hashable = track.begin
        pieces = track.pieces[::-1]
        for at_m, switch in (*track.switches, (track.to_m, None)):
            while pieces and pieces[-1].to_m <= at_m:
                edge = pieces.pop().edge
                self._join(last, End(edge, "start"))
                last = End(edge, "end")
            if switch:
                self._join(last, (switch, "before"))
                last = (switch, "after")
                self._add_switch(switch)
        self._join(last, track.end)

    def _join_at_station(self, ends: Sequence[tuple[Element, bool]]) -> None:
        """A station with no layout leads from each track that ends there to each that begins."""
        self._notes.found("Ends of track joined at a station with no layout", ends[0][0]["id"], len(ends))
        for one, one_begins in ends[:_MOST_PORTS]:
            self._join((one, "outside"), (one, "station"))
            self._allow(one, (one, "outside"))
            for other, other_begins in ends[:_MOST_PORTS]:
                if one is not other and (one_begins != other_begins or len(ends) == 2):
                    self._ways[one, "station"].append(_Way(other))

    def _add_switch(self, switch: Element) -> None:
        before, after = (switch, "before"), (switch, "after")
        listed = switch.all("connection")
        self._connections |= {one["id"]: one for one in listed}
        legs = [one for one in listed if not one.is_false("passable")]
        speeds = {one: one.number("maxSpeed", low=0) or None for one in legs}
        kmh = min(filter(None, speeds.values()), default=None)
        turns = switch["trackContinueCourse"] in ("left", "right") and any(
            one["course"] == "straight" for one in legs
        )
        if switch.tag == "crossing" and len(legs) == 2:
            incoming, outgoing = legs[::-1] if self._is_outgoing(legs[0]) else legs
            has_slips = "SwitchCrossing" in switch["type"]
            if switch["type"] == "simpleSwitchCrossing":
                self._notes.found(
                    "Single slips, made double as railML 2 does not say which side", switch.label
                )
            for one, other in ((before, after), (incoming, outgoing)):
                self._allow(one, other, switch, kmh, diverges=turns and has_slips)
            for one, other in ((before, outgoing), (incoming, after)) if has_slips else ():
                self._allow(one, other, switch, kmh, diverges=not turns)
            return
        self._allow(before, after, switch, kmh, diverges=turns)
        for leg in legs:
            diverges = not (turns and leg["course"] == "straight")
            self._allow(
                before if self._is_outgoing(leg) else after, leg, switch, speeds[leg], diverges=diverges
            )

    def _is_outgoing(self, leg: Element) -> bool:
        """Where the file does not say, a leg is outgoing if a track begins at it."""
        if leg["orientation"] in ("outgoing", "incoming"):
            return leg["orientation"] == "outgoing"
        return leg["ref"] in self._begins
