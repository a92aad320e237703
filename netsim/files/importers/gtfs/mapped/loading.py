"""What the trains ask of the mapped track: a contact line, and a supply for the peak hour."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from netsim.files.importers.gtfs.formation import Formation
from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.journeys import Journey
from netsim.files.importers.gtfs.mapped.matching import Match
from netsim.files.importers.gtfs.traffic import peak_per_hour
from netsim.files.importers.gtfs.trips import FeedRoute
from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.description import Demand, Edge, Span
from netsim.model.systems import SystemName

Matches = Mapping[Journey, Match]

_UNWIRED_M, _UNWIRED_SHARE = 2000.0, 0.2
"""Less track than either without a wire is taken for a flaw of the map."""
_WIRE_ENDS_M = 1.0


class Passage(NamedTuple):
    """Roughly when each trip of a journey comes onto some track, and when it leaves it."""

    journey: Journey
    from_s: Array
    to_s: Array


class Traffic:
    """The trains over each mapped edge, each gap and each place off the map."""

    def __init__(self, matches: Matches, edges: Sequence[Edge]) -> None:
        self.journeys: dict[Hashable, list[Journey]] = defaultdict(list)
        """With those for which it is a spare track."""
        self.passages: dict[Hashable, list[Passage]] = defaultdict(list)
        for journey, match in matches.items():
            for key, group in groupby(_times_s(journey, match, edges), key=itemgetter(0)):
                times_s = [time_s for _, time_s in group]
                self.journeys[key].append(journey)
                self.passages[key].append(Passage(journey, times_s[0], times_s[-1]))
            for way in match.spare_ways:
                self.journeys[edges[way // 2].id].append(journey)

    def formations(self, key: Hashable) -> set[Formation]:
        return {journey.formation for journey in self.journeys[key]}

    def demand(self, key: Hashable) -> Demand:
        formations = self.formations(key)
        wh_per_km = max(one.wh_per_km * bool(one.peak_w) for one in formations)
        return Demand(
            max(one.peak_w for one in formations),
            wh_per_km * peak_per_hour(one.from_s for one in self.passages[key]),
        )


def _times_s(journey: Journey, match: Match, edges: Sequence[Edge]) -> Iterator[tuple[Hashable, Array]]:
    """Each track on the way, once or more, with times at which the trips are on it."""
    mode = journey.pattern.route.mode.name
    keys: list[list[Hashable]] = []
    for at, leg in enumerate(match.legs):
        start, end = ([(match.visits[one].place, mode)] * (match.stands[one] is None) for one in (at, at + 1))
        own: list[Hashable] = [*start, *(edges[way // 2].id for way in leg.ways), *end]
        own[1:1] = [leg.gap] * bool(leg.gap)
        keys += [[]] if match.visits[at].is_call else []
        keys[-1] += own
    for call, on_leg in enumerate(keys):
        from_s, to_s = journey.leave_s[:, call], journey.arrive_s[:, call + 1]
        for key, share in zip(
            [*on_leg, on_leg[-1]], np.linspace(0, 1, len(on_leg) + 1).tolist(), strict=True
        ):
            yield key, from_s + share * (to_s - from_s)


def unwired_m(edge: Edge) -> float:
    wired_m = sum(min(span.to_m, edge.length_m) - max(span.from_m, 0) for span in edge.electrification)
    return edge.length_m - wired_m if wired_m < edge.length_m - _WIRE_ENDS_M else 0.0


def unwired_routes(matches: Matches, edges: Sequence[Edge]) -> set[FeedRoute]:
    """The railway routes that leave the wire for a good way."""
    routes: set[FeedRoute] = set()
    for journey, match in matches.items():
        bare_m = sum(unwired_m(edges[edge]) for edge in {way // 2 for leg in match.legs for way in leg.ways})
        if journey.pattern.route.mode.name == "rail" and bare_m > min(
            _UNWIRED_M, _UNWIRED_SHARE * journey.along_m[-1]
        ):
            routes.update(journey.pattern.portions)
    return routes


class Wiring:
    """``system`` replaces the map's systems. Without it, each mode has the one on most of its track."""

    def __init__(
        self, edges: Sequence[Edge], traffic: Traffic, system: SystemName | None, notes: Notes
    ) -> None:
        self._traffic, self._system, self._notes = traffic, system, notes
        self._lengths_m: dict[FeedRoute | str, Counter[SystemName]] = defaultdict(Counter)
        for edge in edges:
            routes = dict.fromkeys(journey.pattern.route for journey in traffic.journeys[edge.id])
            for span in edge.electrification:
                for key in (*routes, *{route.mode.name for route in routes}):
                    self._lengths_m[key][span.value] += round(span.to_m - span.from_m)

    def system_for(self, key: Hashable) -> SystemName:
        """That under which the trains of some track run most."""
        route = self._traffic.journeys[key][0].pattern.route
        usual = self._lengths_m[route] or self._lengths_m[route.mode.name]
        return self._system or (usual.most_common(1)[0][0] if usual else route.mode.system)

    def wired(self, edge: Edge) -> Edge:
        """The edge with its demand, and a wire wherever a train needs one."""
        spans = edge.electrification
        stocks = [formation.unit.stock for formation in self._traffic.formations(edge.id)]
        if self._system:
            spans = [Span(0.0, edge.length_m, self._system)]
        elif unwired_m(edge) and any(not (stock.self_powered or stock.storage) for stock in stocks):
            spans = [*spans, Span(0.0, edge.length_m, spans[0].value if spans else self.system_for(edge.id))]
            self._notes.found(
                "Tracks that the map does not show as wired, wired for electric trains", edge.id
            )
        return replace(edge, electrification=spans, demand=self._traffic.demand(edge.id))
