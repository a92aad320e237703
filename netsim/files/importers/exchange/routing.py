"""Fits trips to a network, so that every train that is written can run."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from netsim.files.importers.exchange.contents import Trip
from netsim.files.importers.exchange.fleet import Fleet
from netsim.files.importers.exchange.trips import call_of, mended
from netsim.files.importers.exchange.values import Names
from netsim.files.importers.notes import Notes
from netsim.model.network import Network
from netsim.model.stock import Stock
from netsim.model.timetable import Call, Train
from netsim.track.routing.paths import preferred
from netsim.track.routing.router import Itinerary, NoRouteError, Router
from netsim.track.routing.search import LegRequest, Waypoint


class _Step(NamedTuple):
    """A call, as far as it decides the route."""

    station: str
    is_stop: bool
    stock: str
    platform: str | None


class _Verdict(NamedTuple):
    fault: str = ""
    """Why a train cannot make its calls."""
    leaves_wire: bool = False


def routed_trains(
    trips: Sequence[Trip],
    network: Network,
    fleet: Fleet,
    platform_of: Mapping[tuple[str, str], str],
    notes: Notes,
) -> Iterator[Train]:
    """``platform_of`` names the platform, by station and the source's name for a track."""
    router, names = Router(network), Names()
    judge = cache(lambda steps: _verdict(router, steps, fleet.stock))
    for trip in mended(_on_network(trips, set(network.station_names), notes), notes):
        calls = [
            call_of(visit)._replace(platform=platform_of.get((visit.station, visit.track or "")))
            for visit in _reversing_at_rest(trip, notes).visits
        ]
        for visit, call in zip(trip.visits, calls, strict=True):
            if visit.track and visit.is_stop and not call.platform:
                kind = "Stops on a named track with no platform there, left to the dispatcher"
                notes.found(kind, f"{trip.name} at {visit.station}, track {visit.track}")
        for change, attempt in _attempts(calls):
            verdict = judge(
                tuple(_Step(one.station, one.kind == "stop", one.stock, one.platform) for one in attempt)
            )
            if not verdict.fault:
                notes.found(change, trip.name, bool(change))
                if verdict.leaves_wire:
                    notes.found("Electric trains with no wired route, made self-powered", trip.name)
                    attempt = [call._replace(stock=fleet.self_powered(call.stock)) for call in attempt]
                yield Train(names.take(trip.name), tuple(attempt), trip.service)
                break
        else:
            notes.found(
                "Trains left out, as the track gives them no route", f"{trip.name}, which {verdict.fault}"
            )


def _on_network(trips: Sequence[Trip], stations: set[str], notes: Notes) -> Iterator[Trip]:
    for trip in trips:
        for visit in trip.visits:
            if visit.station not in stations:
                notes.found("Calls left out, as their place is not on the track", visit.station)
        yield trip._replace(visits=[visit for visit in trip.visits if visit.station in stations])


def _reversing_at_rest(trip: Trip, notes: Notes) -> Trip:
    visits = list(trip.visits)
    for index, (before, visit, after) in enumerate(
        zip(visits, visits[1:], visits[2:], strict=False), start=1
    ):
        if before.station == after.station and not visit.is_stop:
            visits[index] = visit._replace(is_stop=True)
            notes.found("Passes at which a train turns back, made stops", trip.name)
    return trip._replace(visits=visits)


def _attempts(calls: list[Call]) -> Iterator[tuple[str, list[Call]]]:
    """The calls as given, and then with less and less prescribed."""
    yield "", calls
    free = [call._replace(platform=None) for call in calls]
    yield "Trains that cannot use the tracks that they name, left to the dispatcher", free
    stops = [call for call in free if call.kind == "stop"]
    if all(one.station != other.station for one, other in pairwise(stops)):
        yield "Trains with no route by the places that they pass, routed by their stops alone", stops


def _verdict(router: Router, steps: Sequence[_Step], stock: Mapping[str, Stock]) -> _Verdict:
    requests = []
    for start, end in pairwise(index for index, step in enumerate(steps) if step.is_stop):
        own = stock[steps[start].stock]
        waypoints = tuple(Waypoint(step.station, step.platform) for step in steps[start : end + 1])
        requests.append(LegRequest(waypoints, own.total_length_m, not own.self_powered, own.max_speed_kmh))
    faults = [message for request in requests for _, _, message in router.wrong_names(request)]
    if faults:
        return _Verdict(faults[0].partition(";")[0])
    try:
        itinerary: Itinerary | None = router.itinerary(requests)
    except NoRouteError as error:
        return _Verdict(str(error).partition(";")[0])
    stand = None
    while itinerary:
        choices = list(preferred(itinerary.leg.start(stand)))
        ways = (piece.way for choice in choices for piece in choice.pieces)
        if itinerary.leg.request.needs_wire and any(map(router.electrification.unwired_m, ways)):
            return _Verdict(leaves_wire=True)
        stand, itinerary = choices[-1].end.stand, itinerary.rest
    return _Verdict()
