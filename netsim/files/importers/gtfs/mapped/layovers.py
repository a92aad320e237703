"""Which vehicles can wait for their next trip at a mapped platform."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable

import numpy as np

from netsim.files.importers.gtfs.journeys import JourneyTrip, Links
from netsim.files.importers.gtfs.mapped.loading import Traffic
from netsim.files.importers.gtfs.mapped.routing import Routing
from netsim.files.importers.notes import Notes

_CLEARING_S = 30.0


def without_blocking(
    forms: Links,
    routing: Routing,
    traffic: Traffic,
    track_of: Callable[[JourneyTrip], Hashable],
    notes: Notes,
) -> Links:
    """A feed does not say where a vehicle waits. One that would be in the way is taken off the track.

    ``track_of`` gives the traffic's key for where a trip ends.
    """
    passing_s = {key: np.sort(np.concatenate(times_s)) for key, times_s in traffic.times_s.items() if times_s}
    standing_until_s: dict[Hashable, list[float]] = defaultdict(list)
    kept = {}
    for run, following in sorted(forms.items(), key=lambda link: (link[0].end_s, link[0].name)):
        platforms, until_s = routing.common_platforms(run, following[0]), following[0].start_s
        standing_s = standing_until_s[run.journey.path[-1], frozenset(platforms)]
        while standing_s and standing_s[0] <= run.end_s:
            heapq.heappop(standing_s)
        # Its own arrival and departure are not counted.
        first, last = np.searchsorted(passing_s[track_of(run)], (run.end_s + 1e-3, until_s - 1e-3))
        is_needed = last > first and until_s - run.end_s > _CLEARING_S
        if run.trip.continues_as or len(standing_s) + is_needed < len(platforms):
            kept[run] = following
            heapq.heappush(standing_s, until_s)
        else:
            notes.found(
                "Trips not linked to the next of their block_id, as others need the platform", run.name
            )
    return kept
