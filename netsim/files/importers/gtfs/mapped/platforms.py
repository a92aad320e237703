"""A platform for each place on the map at which trains stop."""

from collections.abc import Mapping

from netsim.files.importers.gtfs.mapped.candidates import Spot
from netsim.files.importers.gtfs.mapped.cutting import CutSurvey
from netsim.files.importers.gtfs.mapped.inferred import Place
from netsim.files.importers.gtfs.mapped.loading import Matches
from netsim.files.importers.gtfs.mapped.track_map import TrackMap
from netsim.files.importers.survey.description import Stop
from netsim.files.importers.survey.pieces import by_system

Stand = tuple[str, int, float]
"""A station, an edge of the map and the metres along it."""

_CLEAR_M = 1.0


def stand_at(station: str, spot: Spot) -> Stand:
    return station, spot.way // 2, spot.at_m


def platforms_for(
    track: TrackMap, cut: CutSurvey, matches: Matches, names: Mapping[Place, str]
) -> dict[Stand, Stop]:
    """A tram stops with its head at the stop. Other trains stand centred on it, as far as the edge allows."""
    labels: dict[Stand, str] = {}
    longest_m: dict[str, float] = {}
    for journey, match in matches.items():
        mode = journey.pattern.route.mode.name
        for at, candidate in (*enumerate(match.stands), *(spare[:2] for spare in match.spares)):
            if candidate and match.visits[at].is_call:
                station = names[match.visits[at].place, mode]
                labels[stand_at(station, candidate.spot)] = candidate.platform
                longest_m[station] = max(longest_m.get(station, 0.0), journey.formation.length_m)
    for_trams = {name for (_, mode), name in names.items() if mode == "tram"}
    edges = {edge.id: edge for edge in cut.survey.edges}
    stops = {}
    for stand, label in labels.items():
        station, (edge, at_m) = stand[0], cut.place(track.edges[stand[1]].id, stand[2])
        length_m = longest_m[station] + _CLEAR_M
        # A platform cannot reach over a change of supply, which parts the edge.
        pieces = list(by_system(edges[edge]))
        piece = next((piece for piece in pieces if at_m <= piece.to_m), pieces[-1])
        if station in for_trams:
            stops[stand] = Stop(station, edge, at_m, name=label, length_m=length_m)
        elif length_m + 2 * _CLEAR_M <= piece.length_m:
            from_m = min(max(at_m - length_m / 2, piece.from_m + _CLEAR_M), piece.to_m - length_m - _CLEAR_M)
            stops[stand] = Stop(station, edge, from_m, from_m + length_m, label)
        else:
            stops[stand] = Stop(station, edge, at_m, name=label)
    return stops
