"""Routes the journeys over the finished network as a run will, for their true lengths and least times."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from netsim.files.importers.gtfs.journeys import Journey, JourneyTrip
from netsim.files.importers.gtfs.schedule import Waypoint
from netsim.model.network import Network
from netsim.track.profile import LineRun, Profiles, last_of
from netsim.track.routing import search
from netsim.track.routing.paths import TrainPath, preferred
from netsim.track.routing.router import Itinerary, Router


class Routing:
    def __init__(self, network: Network) -> None:
        self._router, self._course = Router(network), cache(Profiles(network.lines).course)
        self._platforms_between = cache(self._router.platforms_between)
        self._requests: dict[Journey, list[search.LegRequest]] = {}

    def lay(self, journey: Journey, waypoints: Sequence[Waypoint]) -> None:
        """Give a journey the courses of its legs, and their lengths."""
        stock, length_m = journey.formation.unit.stock, journey.formation.length_m
        calls = [search.Waypoint(journey.path[at], platform) for at, _, platform in waypoints]
        needs_wire = not (stock.self_powered or stock.storage)
        self._requests[journey] = [
            search.LegRequest(tuple(calls[start : end + 1]), length_m, needs_wire, stock.max_speed_kmh)
            for start, end in pairwise(journey.stop_at)
        ]
        itinerary: Itinerary | None = self._router.itinerary(self._requests[journey])
        stand, along_m, courses = None, [0.0], []
        tail: tuple[LineRun, ...] = ()
        while itinerary:
            path = TrainPath(itinerary.leg.request, list(preferred(itinerary.leg.start(stand))))
            tail = tail if path.departure.kind == "onward" else ()
            courses.append(self._course(tail, path.runs, stock.train_class))
            along_m += [along_m[-1] + at_m for at_m in (*path.calls_m, path.length_m)]
            stand, itinerary = path.stand, itinerary.rest
            tail = last_of((*tail, *path.runs), length_m) if length_m else ()
        journey.along_m, journey.courses = np.array(along_m), courses

    def common_platforms(self, run: JourneyTrip, following: JourneyTrip) -> set[str]:
        arriving = self._platforms_between(self._requests[run.journey][-1])[1]
        return arriving & self._platforms_between(self._requests[following.journey][0])[0]
