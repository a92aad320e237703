"""The steps from patterns and a map to a network, and the journeys on it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from netsim.files.importers.gtfs.allocation import GivenTrain, allocate
from netsim.files.importers.gtfs.corridors import LinkGraph
from netsim.files.importers.gtfs.journeys import Journey, JourneyTrip, Links
from netsim.files.importers.gtfs.mapped.bridges import with_bridges
from netsim.files.importers.gtfs.mapped.cutting import CutSurvey
from netsim.files.importers.gtfs.mapped.findings import check_near, check_used, report_fit
from netsim.files.importers.gtfs.mapped.inferred import NAME, InferredPart, Place, cuts_for
from netsim.files.importers.gtfs.mapped.layovers import block_links, note_lost, without_blocking
from netsim.files.importers.gtfs.mapped.loading import Matches, Traffic, Wiring, unwired_routes
from netsim.files.importers.gtfs.mapped.matching import Match, Matcher
from netsim.files.importers.gtfs.mapped.platforms import Stand, platforms_for, stand_at
from netsim.files.importers.gtfs.mapped.routing import Routing
from netsim.files.importers.gtfs.mapped.track_map import TrackMap
from netsim.files.importers.gtfs.mapped.turning import Turns
from netsim.files.importers.gtfs.mapped.used_track import add_loops, used_track
from netsim.files.importers.gtfs.modes import ModeName
from netsim.files.importers.gtfs.patterns import Pattern
from netsim.files.importers.gtfs.places import Stop
from netsim.files.importers.gtfs.schedule import Waypoint
from netsim.files.importers.gtfs.stations import UniqueNames
from netsim.files.importers.gtfs.vehicle_links import link_trips
from netsim.files.importers.notes import Notes
from netsim.files.importers.osm.convert import CREDIT, read_survey
from netsim.files.importers.survey.blocks import with_assumed_blocks
from netsim.files.importers.survey.convert import to_network
from netsim.files.importers.survey.elevation import with_elevation
from netsim.files.importers.survey.names import tidy
from netsim.files.importers.survey.running_side import with_running_side
from netsim.files.source import refusal
from netsim.model.network import Network
from netsim.model.systems import SystemName
from netsim.model.timetable import Timetable
from netsim.track.routing.router import NoRouteError
from netsim.wording import count


class MapFiles(NamedTuple):
    extract: Path
    elevation: Path | None = None


class MappedRailway:
    """``stops`` holds the feed's stops, and ``places`` what they are grouped into."""

    caveat = f"{CREDIT} What the feed and the map do not give is assumed."

    def __init__(
        self,
        files: MapFiles,
        modes: Mapping[ModeName, tuple[Sequence[Pattern], LinkGraph]],
        stops: Mapping[str, Stop],
        places: Mapping[str, Stop],
        notes: Notes,
    ) -> None:
        self._files, self._places, self._notes = files, places, notes
        survey = read_survey(files.extract, notes)
        check_near(stops.values(), survey.edges, files.extract)
        self.track = TrackMap(with_bridges(TrackMap(with_running_side(survey, notes))))
        self.matches: dict[Journey, Match] = {}
        for patterns, corridors in modes.values():
            matcher = Matcher(self.track, patterns, stops, corridors)
            for pattern in patterns:
                match = matcher.match(pattern)
                self.matches[_journey(pattern, match)] = match
        self.journeys = list(self.matches)
        add_loops(self.track, self.matches.values())
        self._used = used_track(self.track, self.matches.values())
        check_used(self._used.edges, files.extract)
        report_fit(self.matches, self._used.edges, stops, notes)
        self._names = _station_names(self.matches, places)
        for journey in self.journeys:
            journey.path = tuple(
                self._names[place, journey.pattern.route.mode.name] for place in journey.path
            )
            journey.pattern.fill_blanks(journey.along_m, notes)
        self._platforms: dict[Stand, str] = {}

    def build(
        self, system: SystemName | Literal["none"] | None, trains: Sequence[GivenTrain]
    ) -> tuple[Network, Links, Callable[[Timetable], Timetable]]:
        """Give the journeys their trains, and make the network that those need.

        The last of the three adds the runs to and from the layover tracks to a timetable of the journeys.
        """
        notes, survey = self._notes, self._used
        keeps_wires = survey.states_electrification and system in (None, "none")
        allocate(self.journeys, trains, unwired_routes(self.matches, self.track.edges) if keeps_wires else ())
        traffic = Traffic(self.matches, self.track.edges)
        wiring = Wiring(survey.edges, traffic, None if system == "none" else system, notes)
        survey = replace(survey, edges=list(map(wiring.wired, survey.edges)), states_electrification=True)
        if self._files.elevation:
            survey = with_elevation(survey, self._files.elevation, notes)
        else:
            notes.assume(
                "network", "The track is level, except where the map gives an incline. See --elevation."
            )
        links = list(block_links(self.journeys))
        turns, cuts_m = Turns(self.track, self.matches, links), cuts_for(self.track, self.matches)
        for edge_id, at_m in turns.cuts_m():
            cuts_m[edge_id].add(at_m)
        cut = CutSurvey(survey, cuts_m)
        inferred = InferredPart(self.track, cut, traffic, wiring, self._places)
        survey = turns.added(inferred.added(self.matches, self._names), cut, self._names.values())
        if inferred.edges:
            length_km = sum(edge.length_m for edge in inferred.edges) / 1000
            text = f"{length_km:,.1f} km of track is {NAME}: level, straight and as fast as the stock."
            notes.assume("network", text, ("lines",))
        platforms = platforms_for(self.track, cut, self.matches, self._names)
        survey = with_assumed_blocks(replace(survey, stops=[*platforms.values(), *survey.stops]), notes)
        converted = to_network(survey, notes, ideal_supply=system == "none", joins_loops=True)
        self._platforms = {
            stand: one.name for stand, one in zip(platforms, converted.platforms, strict=False)
        }
        routing = Routing(converted.network)
        for journey in self.journeys:
            try:
                routing.lay(journey, self.waypoints(journey))
            except NoRouteError as error:
                ends = journey.path[journey.stop_at[error.leg]], journey.path[journey.stop_at[error.leg + 1]]
                message = (
                    f"has no track that trip {journey.pattern.trips[0].name!r} can take from {ends[0]!r}"
                )
                fix = "mend the map there, or choose other routes with --route"
                raise refusal(f"{message} to {ends[1]!r}; {fix}", self._files.extract) from None
        forms = self._linked(routing, turns, traffic)
        note_lost(links, forms, notes)
        return converted.network, forms, lambda timetable: turns.worked(timetable, forms)

    def _linked(self, routing: Routing, turns: Turns, traffic: Traffic) -> Links:
        def obstacle(run: JourneyTrip, following: JourneyTrip) -> str:
            return "" if routing.common_platforms(run, following) else turns.obstacle(run, following)

        forms = link_trips(self.journeys, self._notes, obstacle)
        turning = {run: forms[run] for _, (run, _) in turns.kept(forms)}
        if turning:
            self._notes.assume(
                "timetable",
                f"After {count(len(turning), 'trip')}, the vehicle runs on to assumed tracks named "
                "`layover`, and from there to its next platform, as far as the map's way round.",
            )
        standing = {run: following for run, following in forms.items() if run not in turning}
        return {**turning, **without_blocking(standing, routing, traffic, self._last_track, self._notes)}

    def waypoints(self, journey: Journey) -> list[Waypoint]:
        """A tram's platform is named, as a junction may have several stops of one name on its way."""
        match, is_tram = self.matches[journey], journey.pattern.route.mode.name == "tram"
        has_choice, waypoints = {at for at, _, _ in match.spares}, list[Waypoint]()
        for at, (visit, stand) in enumerate(zip(match.visits, match.stands, strict=True)):
            if visit.is_call:
                call, platform = len(waypoints), None
                if stand and is_tram and at not in has_choice:
                    platform = self._platforms[stand_at(journey.path[call], stand.spot)]
                waypoints.append(Waypoint(call, platform=platform))
        return waypoints

    def _last_track(self, run: JourneyTrip) -> Hashable:
        match = self.matches[run.journey]
        if stand := match.stands[-1]:
            return self.track.edges[stand.spot.way // 2].id
        return match.visits[-1].place, run.journey.pattern.route.mode.name


def _journey(pattern: Pattern, match: Match) -> Journey:
    calls = [at for at, visit in enumerate(match.visits) if visit.is_call]
    along_m = np.cumsum([0.0, *(leg.length_m for leg in match.legs)])[calls]
    journey = Journey(pattern, pattern.places, along_m, list(range(len(calls))))
    journey.stop_at = sorted({*journey.stop_at, *map(calls.index, match.reversals)})
    return journey


def _station_names(matches: Matches, places: Mapping[str, Stop]) -> dict[Place, str]:
    """Each mode has its own station at a place."""
    visited = dict.fromkeys(
        (visit.place, journey.pattern.route.mode.name)
        for journey, match in matches.items()
        for visit in match.visits
    )
    names = UniqueNames()
    return {(place, mode): names.take(tidy(places[place].name) or "unnamed") for place, mode in visited}
