"""railML 2 infrastructure as a survey, or as links between stations where it has no layout."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from netsim.files.importers.exchange.contents import Contents, Link
from netsim.files.importers.exchange.edges import part_of, points_between
from netsim.files.importers.exchange.link_lines import doubled
from netsim.files.importers.exchange.values import Names
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml import rules
from netsim.files.importers.railml.changes2 import Change, Heading, Onward
from netsim.files.importers.railml.coordinates import in_likelier_order, position_of
from netsim.files.importers.railml.document import Document, Element
from netsim.files.importers.railml.stations import Stations, operational_points
from netsim.files.importers.railml.stops import Stops
from netsim.files.importers.railml.topology2 import Junctions, Track
from netsim.files.importers.survey.description import Edge, Extent, Limit, Point, Signal, Span, Stop, Survey
from netsim.model.line import Direction

TRACKS = "infrastructure/tracks/track"

_DIRECTIONS: dict[str, Direction] = {"up": "rising", "down": "falling"}
_HEADINGS: dict[str, tuple[Heading, ...]] = {"up": ("rising",), "down": ("falling",)}
_STOP_FUNCTIONS = ("home", "exit", "blocking", "intermediate")
_SERVICE_TYPES = ("sidingTrack", "connectingTrack")
_SHORTEST_LINK_M = 10.0


class Infrastructure2:
    def __init__(self, document: Document, stations: Stations, notes: Notes) -> None:
        self._document, self._root, self._stations, self._notes = document, document.root, stations, notes
        names = Names()
        every = [Track(element, names) for element in self._root.all(TRACKS)]
        self._nodes = Junctions(every, notes).nodes()
        self._tracks = [track for track in every if track.pieces]
        for track in every:
            notes.found("Tracks of no length, made joints", track.element["id"], not track.pieces)
            notes.found(
                "Tracks that are planned or out of use, kept", track.element["id"], _is_out(track.element)
            )
        lengths_m = {edge: to_m - from_m for track in self._tracks for edge, from_m, to_m in track.pieces}
        groups = self._root.all("infrastructure/infraAttrGroups/infraAttributes")
        self._groups = {group["id"]: group for group in groups}
        self._onward = Onward(lengths_m, self._nodes)

    def fill(self, contents: Contents, name: str) -> None:
        if not self._tracks:
            return
        edges, signals = self._edges(), list(self._signals())
        if not signals and (links := self._links(edges, bool(contents.trips))):
            self._notes.assume(
                "network", "The source has lines but no switches or signals, so stations are generated."
            )
            contents.links = links
            return
        stops = self._stops()
        contents.stop_on_track = stops.on_track
        is_wired = any(edge.electrification for edge in edges)
        contents.survey = Survey(
            name,
            edges,
            self._nodes,
            signals,
            stops.stops,
            stops.timing_points,
            states_electrification=is_wired,
        )

    def _edges(self) -> list[Edge]:
        lines = self._root.all("infrastructure/trackGroups/line")
        line_of = {ref: line.label for line in lines for ref in line.refs("trackRef")}
        gradients = self._values(
            "gradientChange", lambda change: change.required("slope", -500, 500), signed=True
        )
        radii = self._values("radiusChange", lambda change: abs(change.required("radius")) or None)
        tunnels, bridges = self._extents("tunnels/tunnel"), self._extents("bridges/brigde", "bridges/bridge")
        edges = []
        for track in self._tracks:
            points = self._points(track)
            edges += [
                Edge(
                    edge,
                    to_m - from_m,
                    line_of.get(track.element["id"], ""),
                    is_service=track.element["type"] in _SERVICE_TYPES,
                    points=points_between(points, from_m, to_m),
                    gradients=gradients[edge],
                    curves=[
                        row._replace(value=max(row.value, rules.TIGHTEST_RADIUS_M)) for row in radii[edge]
                    ],
                    tunnels=tunnels[edge],
                    bridges=bridges[edge],
                    preferred=_DIRECTIONS.get(track.element["mainDir"], "both"),
                )
                for edge, from_m, to_m in track.pieces
            ]
        edges = rules.with_wires(
            edges, self._values("electrificationChange", _volts, "electrification"), self._notes
        )
        return in_likelier_order(self._with_limits(edges), self._notes)

    def _points(self, track: Track) -> list[Point]:
        track.element.all("trackElements/geoMappings/geoMapping")
        placed = (one for one in track.element.below() if one["pos"] and one.first("geoCoord"))
        found = ((track.at_m(one), position_of(one, self._notes)) for one in placed)
        points = {at_m: Point(at_m, *position) for at_m, position in found if position}
        return list(points.values())

    def _extents(self, *paths: str) -> dict[str, list[Extent]]:
        found = defaultdict(list)
        for track in self._tracks:
            for element in track.element.all(*(f"trackElements/{path}" for path in paths)):
                for edge, from_m, to_m in track.parts(*_stretch_m(track, element)):
                    found[edge].append(Extent(from_m, to_m))
        return found

    def _values(
        self,
        tag: str,
        value_of: Callable[[Element], float | None],
        default: str = "",
        *,
        signed: bool = False,
    ) -> dict[str, list[Span[float]]]:
        """A property of the track itself. Changes for the way down count only on a track with none for up."""
        changes = []
        headings: dict[str, Heading] = {}
        for track in self._tracks:
            listed = track.element.all(f"trackElements/{tag}s/{tag}")
            upwards = [one for one in listed if one["dir"] != "down"]
            heading: Heading = "falling" if listed and not upwards else "rising"
            defaults = self._defaults(track, default) if default and heading == "rising" else []
            changes += [Change(*track.place(track.from_m), heading, value_of(one)) for one in defaults]
            if listed or defaults:
                headings |= {piece.edge: heading for piece in track.pieces}
            for element in upwards or listed:
                changes.append(
                    Change(*track.place(track.at_m(element), before=not upwards), heading, value_of(element))
                )
        found: dict[str, list[Span[float]]] = defaultdict(list)
        for edge, heading, span in self._onward.spans(changes, turns=tag == "electrificationChange"):
            if headings.setdefault(edge, heading) == heading:
                found[edge].append(
                    span._replace(value=-span.value) if signed and heading == "falling" else span
                )
        return found

    def _defaults(self, track: Track, path: str) -> list[Element]:
        """What a track's groups of attributes say. It holds up to the track's own first change."""
        refs = track.element.refs("infraAttrGroupRefs/infraAttrGroupRef")
        return [one for ref in refs if ref in self._groups for one in self._groups[ref].all(path)]

    def _with_limits(self, edges: Sequence[Edge]) -> list[Edge]:
        profiles = self._root.all("infrastructure/speedProfiles/speedProfile")
        decreasing = {profile["id"] for profile in profiles if profile["influence"] == "decreasing"}
        by_profile: dict[str, list[Change]] = defaultdict(list)
        for track in self._tracks:
            for profile, change in self._speed_changes(track):
                by_profile[profile].append(change)
        general: dict[str, list[Limit]] = defaultdict(list)
        restrictions: dict[str, list[Limit]] = defaultdict(list)
        for profile, changes in by_profile.items():
            for edge, heading, span in self._onward.spans(changes, turns=True):
                (restrictions if profile in decreasing else general)[edge].append(Limit(*span, heading))
        rules.note_profiles(len(by_profile), self._notes)
        return rules.with_limits(edges, general, restrictions, self._notes)

    def _speed_changes(self, track: Track) -> Iterator[tuple[str, Change]]:
        listed = []
        for element in track.element.all("trackElements/speedChanges/speedChange"):
            self._notes.found(rules.NOT_IN_USE, element["id"], is_out := _is_out(element))
            listed += [] if is_out else [(track.at_m(element), element)]
        own = {_profile(element) for _, element in listed}
        defaults = [one for one in self._defaults(track, "speeds/speed") if not own or _profile(one) in own]
        for heading in ("rising", "falling"):
            is_falling, earlier = heading == "falling", defaultdict[str, list[float]](list)
            first = [(track.to_m if is_falling else track.from_m, one) for one in defaults]
            for at_m, element in sorted([*first, *listed], key=lambda row: -row[0] if is_falling else row[0]):
                if heading not in _HEADINGS.get(element["dir"], (heading,)):
                    continue
                profile = _profile(element)
                kmh = None if element["vMax"] == "end" else element.required("vMax", 0)
                if kmh and kmh < rules.NO_LIMIT_KMH:
                    earlier[profile].append(kmh := max(kmh, 1.0))
                else:  # With no profile to fall back on, the end of a limit restores the one before it.
                    del earlier[profile][-1:]
                    kmh = earlier[profile][-1] if earlier[profile] and not profile else None
                yield profile, Change(*track.place(at_m, before=is_falling), heading, kmh)

    def _signals(self) -> Iterator[Signal]:
        for track in self._tracks:
            for signal in track.element.all("ocsElements/signals/signal"):
                if _is_out(signal):
                    self._notes.found(rules.NOT_IN_USE, signal.label)
                elif not _stops_trains(signal):
                    self._notes.found(rules.NOT_A_STOP_SIGNAL, signal.label)
                else:
                    direction = _DIRECTIONS.get(signal["dir"], "both")
                    place = track.place(track.at_m(signal), before=direction == "rising")
                    yield Signal(*place, direction, signal.label or None)

    def _marks(self, track: Track) -> list[tuple[float, str]]:
        """The stations on a track, by position."""
        sections = track.element.all("trackTopology/crossSections/crossSection")
        placed = [(track.at_m(section), section) for section in sections]
        placed += [
            (track.from_m, track.begin.first("macroscopicNode")),
            (track.to_m, track.end.first("macroscopicNode")),
        ]
        return sorted((at_m, self._stations.named(one, "ocpRef")) for at_m, one in placed if one["ocpRef"])

    def _stops(self) -> Stops:
        stops = Stops()
        owners = {
            ref: self._stations.named(point, "id")
            for point in operational_points(self._document)
            for ref in point.refs("propEquipment/trackRef")
        }
        for track in self._tracks:
            element, marks = track.element, self._marks(track)
            for at_m, station in marks:
                stops.add_mark(Stop(station, *track.place(at_m), name=element.name), [element["id"]])
            for platform in element.all("trackElements/platformEdges/platformEdge"):
                from_m, to_m = _stretch_m(track, platform)
                if platform["ocpRef"]:
                    station = self._stations.named(platform, "ocpRef")
                else:
                    nearest = rules.station_near((from_m + to_m) / 2, marks)
                    station = nearest or owners.get(element["id"]) or self._stations.of_platform(platform)
                longest = max(track.parts(from_m, to_m), key=lambda part: part[2] - part[1], default=None)
                name = platform.name or element.name
                stop = (
                    Stop(station, *longest, name)
                    if longest
                    else Stop(station, *track.place(from_m), name=name)
                )
                stops.add_platform(stop, [platform["id"], element["id"]])
        placed = stops.stations
        for track in self._tracks:
            if (owner := owners.get(track.element["id"])) and owner not in placed:
                middle = track.place((track.from_m + track.to_m) / 2)
                stops.add_mark(Stop(owner, *middle, name=track.element.name), [track.element["id"]])
        stops.finish(self._notes)
        return stops

    def _links(self, edges: Sequence[Edge], has_trains: bool) -> list[Link]:
        """The links, if the file gives bare tracks that touch only at stations, as timetabling tools do."""
        is_macroscopic = any(
            end.first("macroscopicNode") for one in self._tracks for end in (one.begin, one.end)
        )
        if any(track.switches for track in self._tracks) or not (has_trains or is_macroscopic):
            return []
        links: dict[frozenset[str], Link] = {}
        left_m = 0.0
        for track, edge in zip(self._tracks, edges, strict=True):
            marks = self._marks(track)
            joints_m = {
                at_m
                for at_m, end in ((track.from_m, track.begin), (track.to_m, track.end))
                if end.first("connection")
            }
            if not joints_m <= {at_m for at_m, _ in marks} or track.element.first(
                "trackElements/platformEdges/platformEdge"
            ):
                return []
            left_m += edge.length_m
            for (from_m, start), (to_m, end) in pairwise(marks):
                if start != end:
                    low_m = from_m - track.from_m
                    part = part_of(edge, low_m, low_m + max(to_m - from_m, _SHORTEST_LINK_M), edge.id)
                    twin = links.get(key := frozenset((start, end)))
                    link = Link(start, end, part, 1)
                    links[key] = doubled(twin, link) if twin else link
                    left_m -= 0.0 if twin and twin.tracks == 2 else to_m - from_m
        kind = "Metres of track beyond the last stations or beside a double line, left out"
        self._notes.found(kind, self._document.path.name, max(round(left_m), 0) if links else 0)
        return list(links.values())


def _stretch_m(track: Track, element: Element) -> tuple[float, float]:
    """It runs towards higher positions, unless it is for the way down and only fits that way."""
    at_m, length_m = track.at_m(element), element.number("length", low=0) or 0.0
    is_downwards = element["dir"] == "down" and at_m + length_m > track.to_m
    return (at_m - length_m, at_m) if is_downwards else (at_m, at_m + length_m)


def _profile(speed: Element) -> str:
    return speed["profileRef"] or speed["trainCategory"] or speed["etcsTrainCategory"]


def _volts(change: Element) -> float | None:
    is_unwired = change["type"] == "none" or change.is_false("isElectrified")
    return None if is_unwired else change.number("voltage", low=0) or 0.0


def _is_out(element: Element) -> bool:
    state = element.first("states/state", "state")
    return state.is_true("disabled") or state["status"] in rules.OUT_OF_USE


def _stops_trains(signal: Element) -> bool:
    """A signal of no type is a main signal, unless it is described as a board."""
    if signal["type"]:
        return signal["type"] in ("main", "combined")
    boards = signal.all("speed", "milepost", "catenary", "levelCrossing", "braking", "trainRadio", "line")
    return signal["function"] in _STOP_FUNCTIONS or not (boards or signal.is_false("switchable"))
