"""railML 3 infrastructure as a survey."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from netsim.files.importers.exchange.contents import Contents
from netsim.files.importers.exchange.edges import OPPOSITE, without
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml import rules
from netsim.files.importers.railml.coordinates import in_likelier_order
from netsim.files.importers.railml.document import Document, Element
from netsim.files.importers.railml.stations import Stations, operational_points
from netsim.files.importers.railml.stops import Stops
from netsim.files.importers.railml.topology3 import DIRECTIONS, FUNCTIONAL, Stretch, Topology
from netsim.files.importers.survey.description import Edge, Extent, Limit, Signal, Span, Stop, Survey
from netsim.files.source import refusal

_NO_STOP_FUNCTIONS = ("distant", "repeater", "shunting", "barrage")
_SERVICE_TYPES = ("sidingTrack", "connectingTrack")
_UNPLACED = "Elements that lie on no track of the file, left out"


class Infrastructure3:
    def __init__(self, document: Document, stations: Stations, notes: Notes) -> None:
        self._document, self._root, self._stations, self._notes = document, document.root, stations, notes
        self._topology = Topology(self._root, notes)
        states = self._root.all("infrastructure/infrastructureStates/infrastructureState/elementState")
        self._out_of_use = {
            state["refersToElement"] for state in states if state["value"] in rules.OUT_OF_USE
        }
        self._tracks: dict[str, tuple[Element, Stretch]] = {}
        for track in self._listed("tracks/track"):
            notes.found(
                "Tracks that are planned or out of use, kept", track["id"], track["id"] in self._out_of_use
            )
            self._tracks |= {stretch.edge: (track, stretch) for stretch in self._topology.stretches(track)}

    def fill(self, contents: Contents, name: str) -> None:
        if not self._topology.is_measured:
            if contents.trips:
                self._notes.found(
                    "Net elements not used, as none has a length", name, len(self._topology.edges)
                )
                return
            message = "no netElement has a length, a mileage or coordinates; export it with lengths"
            raise refusal(message, self._document.path)
        for end in self._listed("bufferStops/bufferStop"):
            for edge, at_m, _ in self._topology.spots(end):
                is_inner = 1 < at_m < self._topology.lengths_m[edge] - 1
                self._notes.found("Buffer stops within a net element, moved to its end", end.label, is_inner)
        edges, stops = self._edges(), self._stops()
        contents.stop_on_track = stops.on_track
        contents.survey = Survey(
            name,
            edges,
            self._topology.nodes(),
            list(self._signals()),
            stops.stops,
            stops.timing_points,
            states_electrification=any(edge.electrification for edge in edges),
        )

    def _listed(self, *paths: str) -> list[Element]:
        return self._root.all(*(f"{FUNCTIONAL}/{path}" for path in paths))

    def _stretches(self, element: Element) -> list[Stretch]:
        stretches = self._topology.stretches(element) or self._topology.everywhere(element)
        self._notes.found(_UNPLACED, f"{element.tag} {element['id']}", not stretches)
        return [stretch for stretch in stretches if stretch.to_m > stretch.from_m]

    def _edges(self) -> list[Edge]:
        topology = self._topology
        line_of = {
            row.edge: line.label for line in self._listed("lines/line") for row in topology.stretches(line)
        }
        gradients, radii = self._gradients(), self._radii()
        tunnels = self._extents("overCrossings/overCrossing", "tunnel")
        bridges = self._extents("underCrossings/underCrossing", "bridge")
        edges = []
        for edge, length_m in topology.lengths_m.items():
            track, stretch = self._tracks.get(edge, (self._root.first(), None))
            preferred = DIRECTIONS.get(track["mainDirection"], "both")
            edges.append(
                Edge(
                    edge,
                    length_m,
                    line_of.get(edge, ""),
                    is_service=track["type"] in _SERVICE_TYPES,
                    points=topology.points(edge),
                    gradients=gradients[edge],
                    curves=radii[edge],
                    tunnels=tunnels[edge],
                    bridges=bridges[edge],
                    preferred=OPPOSITE[preferred] if stretch and stretch.runs == "falling" else preferred,
                )
            )
        edges = rules.with_wires(edges, self._volts(), self._notes)
        return in_likelier_order(self._with_limits(edges), self._notes)

    def _gradients(self) -> dict[str, list[Span[float]]]:
        found = defaultdict(list)
        for curve in self._root.all("infrastructure/geometry/gradientCurves/gradientCurve"):
            permille = curve.number("gradient", low=-500, high=500)
            curve.is_used = permille is not None
            if permille is not None:  # The mean of a gradient that changes gives the right height.
                permille += (curve.number("deltaGradient", low=-500, high=500) or 0.0) / 2
            for edge, from_m, to_m, direction, runs in self._stretches(curve) if permille else ():
                is_falling = (runs if direction in (None, "both") else direction) == "falling"
                found[edge].append(Span(from_m, to_m, (permille or 0.0) * (-1 if is_falling else 1)))
        return found

    def _radii(self) -> dict[str, list[Span[float]]]:
        found = defaultdict(list)
        for curve in self._root.all("infrastructure/geometry/horizontalCurves/horizontalCurve"):
            radius_m = abs(curve.number("radius") or 0.0)
            curve.is_used = bool(radius_m) or curve["curveType"] == "straight"
            for row in self._stretches(curve) if radius_m else ():
                found[row.edge].append(Span(row.from_m, row.to_m, max(radius_m, rules.TIGHTEST_RADIUS_M)))
        return found

    def _extents(self, path: str, kind: str) -> dict[str, list[Extent]]:
        found = defaultdict(list)
        for element in self._listed(path):
            element.is_used = element["constructionType"] == kind
            for row in self._stretches(element) if element.is_used else ():
                found[row.edge].append(Extent(row.from_m, row.to_m))
        return found

    def _volts(self) -> dict[str, list[Span[float]]]:
        systems = self._root.all("common/electrificationSystems/electrificationSystem")
        volts = {system["id"]: system.number("voltage", low=0) for system in systems}
        found: dict[str, list[Span[float]]] = defaultdict(list)
        sections = (
            "electrificationSections/electrificationSection",
            "electrifications/electrificationSection",
        )
        # What is said of a stretch replaces what is said of the whole network.
        for section in sorted(self._listed(*sections), key=lambda one: not self._topology.everywhere(one)):
            ref = section["electrificationSystemRef"] or section.first("electrificationSystemRef")["ref"]
            is_wired = (
                volts.get(ref) != 0
                and section["contactLineType"] != "none"
                and not section.is_true("isInsulatedSection")
            )
            for row in self._stretches(section):
                found[row.edge] = without(found[row.edge], [(row.from_m, row.to_m)])
                if is_wired:
                    found[row.edge].append(Span(row.from_m, row.to_m, volts.get(ref) or 0.0))
        return found

    def _with_limits(self, edges: Sequence[Edge]) -> list[Edge]:
        profiles = self._root.all("common/speedProfiles/speedProfile")
        decreasing = {profile["id"] for profile in profiles if profile["influence"] == "decreasing"}
        placed = []
        for section in self._listed("speeds/speedSection", "speedSections/speedSection"):
            kmh = section.number("maxSpeed", low=0)
            if section["id"] in self._out_of_use:
                self._notes.found(rules.NOT_IN_USE, section["id"])
            elif kmh and kmh < rules.NO_LIMIT_KMH:
                refs = frozenset(section.refs("validForSpeedProfile"))
                placed += [(refs, max(kmh, 1.0), stretch) for stretch in self._stretches(section)]
        # Some exporters state no direction, and write each section the way that its trains run.
        is_implied = any(stretch.direction is None and stretch.runs == "falling" for *_, stretch in placed)
        if is_implied:
            self._notes.assume(
                "network", "A speed section that states no direction holds the way that it is written."
            )
        general: dict[str, list[Limit]] = defaultdict(list)
        restrictions: dict[str, list[Limit]] = defaultdict(list)
        for refs, kmh, (edge, from_m, to_m, direction, runs) in placed:
            limit = Limit(from_m, to_m, kmh, direction or (runs if is_implied else "both"))
            (restrictions if refs and refs <= decreasing else general)[edge].append(limit)
        rules.note_profiles(len({ref for refs, *_ in placed for ref in refs}), self._notes)
        return rules.with_limits(edges, general, restrictions, self._notes)

    def _signals(self) -> Iterator[Signal]:
        assets = ("assetsForIL", "assetsForInterlockings/assetsForInterlocking")
        interlocked = self._root.all(*(f"interlocking/{path}/signalsIL/signalIL" for path in assets))
        functions = {signal.first("refersTo")["ref"]: signal["function"] for signal in interlocked}
        has_functions = any(functions.values())
        for signal in self._listed("signalsIS/signalIS"):
            spots = self._topology.spots(signal)
            if signal["id"] in self._out_of_use:
                self._notes.found(rules.NOT_IN_USE, signal.label)
            elif not _stops_trains(signal, functions.get(signal["id"], ""), has_functions):
                self._notes.found(rules.NOT_A_STOP_SIGNAL, signal.label)
            elif spots:
                yield Signal(*spots[0], signal.label or None)
            else:
                self._notes.found(_UNPLACED, f"signal {signal.label}")

    def _stops(self) -> Stops:
        topology, stops = self._topology, Stops()
        owners: dict[str, str] = {}
        areas: dict[str, list[str]] = defaultdict(list)
        marks: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for point in operational_points(self._document):
            station = self._stations.named(point, "id")
            owned = point.refs(
                "opEquipment/ownsPlatform", "opEquipment/ownsPlatformEdge", "opEquipment/ownsTrack"
            )
            owners |= dict.fromkeys(owned, station)
            for edge, at_m, _ in topology.spots(point):
                marks[edge].append((at_m, station))
                self._mark(stops, station, edge, at_m)
            coarse = (spot["netElementRef"] for spot in point.all("spotLocation"))
            areas[station] += [
                edge for ref in coarse if ref not in topology.edges for edge in topology.members(ref)
            ]
            areas[station] += [stretch.edge for stretch in topology.stretches(point)]
        for edge, (track, _) in self._tracks.items():
            if track["id"] in owners:
                areas[owners[track["id"]]].append(edge)
        area_of = {edge: station for station, edges in areas.items() for edge in edges}
        for platform, parent, stop in self._platforms():
            track = self._tracks.get(stop.edge, (self._root.first(),))[0]
            owner = owners.get(platform["id"]) or owners.get(parent) or platform["belongsToOperationalPoint"]
            named = owner if owner in areas else rules.station_near(stop.from_m, marks[stop.edge])
            station = named or area_of.get(stop.edge) or self._stations.of_platform(platform)
            stops.add_platform(
                stop._replace(station=station, name=platform.name or track.name),
                [platform["id"], track["id"]],
            )
        placed = stops.stations
        for station, edges in areas.items():
            longest_m = max((topology.lengths_m[edge] for edge in edges), default=0.0)
            for edge in dict.fromkeys(edges) if station not in placed else ():
                if topology.lengths_m[edge] > longest_m / 2:
                    self._mark(stops, station, edge, topology.lengths_m[edge] / 2)
        stops.finish(self._notes)
        return stops

    def _mark(self, stops: Stops, station: str, edge: str, at_m: float) -> None:
        track = self._tracks.get(edge, (self._root.first(),))[0]
        stops.add_mark(Stop(station, edge, at_m, name=track.name), [track["id"]])

    def _platforms(self) -> Iterator[tuple[Element, str, Stop]]:
        """Each platform edge, the id of its platform, and where it lies. A platform with no edges is one."""
        listed = self._listed("platformEdges/platformEdge", "platforms/platform")
        parents = {ref: platform["id"] for platform in listed for ref in platform.refs("ownsPlatformEdge")}
        for platform in listed:
            parents.setdefault(platform["id"], platform["belongsToPlatform"] or platform["belongsToParent"])
        groups = set(parents.values()) - {""}
        for platform in (platform for platform in listed if platform["id"] not in groups):
            stretches, spots = self._topology.stretches(platform), self._topology.spots(platform)
            if stretches:
                longest = max(stretches, key=lambda row: row.to_m - row.from_m)
                yield platform, parents[platform["id"]], Stop("", longest.edge, longest.from_m, longest.to_m)
            elif spots:
                yield platform, parents[platform["id"]], Stop("", spots[0].edge, spots[0].at_m)
            else:
                self._notes.found(_UNPLACED, f"platform {platform.label}")


def _stops_trains(signal: Element, function: str, has_functions: bool) -> bool:
    """The interlocking knows best. A signal of which nothing is said is a main signal."""
    kinds = {child.tag: child for child in signal.children if child.tag.startswith("is")}
    signal.all(*kinds, "signalConstruction", "designator")
    movement = kinds.get("isTrainMovementSignal")
    if function or movement:
        return (function or (movement and movement["type"])) not in _NO_STOP_FUNCTIONS
    return "isEtcsSignal" in kinds or not (kinds or has_functions or signal.is_false("isSwitchable"))
