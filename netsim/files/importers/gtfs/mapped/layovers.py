"""Which vehicles can wait for their next trip at a mapped platform, and what is lost with the others."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from netsim.files.importers.gtfs.journeys import Journey, JourneyTrip, Links, runs_of
from netsim.files.importers.gtfs.mapped.loading import Passage, Traffic
from netsim.files.importers.gtfs.mapped.routing import Routing
from netsim.files.importers.notes import Notes
from netsim.wording import count

Link = tuple[JourneyTrip, JourneyTrip]
"""A trip, and its vehicle's next."""

_SHORT_LAYOVER_S = 30.0
_LATE_S = 180.0
"""A train that is due this much sooner may still come second."""


def block_links(journeys: Sequence[Journey]) -> Iterator[Link]:
    blocks: dict[tuple[str, str], list[JourneyTrip]] = defaultdict(list)
    for run in (run for run in runs_of(journeys) if run.trip.block):
        blocks[run.journey.pattern.route.mode.name, run.trip.block].append(run)
    for block in blocks.values():
        yield from pairwise(sorted(block, key=lambda run: (run.start_s, run.name)))


def note_lost(links: Sequence[Link], forms: Links, notes: Notes) -> None:
    if lost := [(run, following) for run, following in links if run not in forms]:
        hours = sum(max(following.start_s - run.end_s, 0) for run, following in lost) / 3600
        notes.assume(
            "timetable",
            f"Of {count(len(links), 'link')} from a trip to the next of its block_id, {len(lost):,} "
            "cannot be kept. There the vehicle leaves the track, so it passes on no delay, and draws nothing "
            f"for {hours:,.1f} h in all.",
        )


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
    standing_until_s: dict[Hashable, list[float]] = defaultdict(list)
    kept = {}
    for run, following in sorted(forms.items(), key=lambda link: (link[0].end_s, link[0].name)):
        platforms, until_s = routing.common_platforms(run, following[0]), following[0].start_s
        standing_s = standing_until_s[run.journey.path[-1], frozenset(platforms)]
        while standing_s and standing_s[0] <= run.end_s:
            heapq.heappop(standing_s)
        is_needed = _is_needed(traffic.passages[track_of(run)], run, following[0])
        if run.trip.continues_as or len(standing_s) + is_needed < len(platforms):
            kept[run] = following
            heapq.heappush(standing_s, until_s)
        else:
            notes.found(
                "Trips not linked to the next of their block_id, as others need the platform", run.name
            )
    return kept


def _is_needed(passages: Iterable[Passage], run: JourneyTrip, following: JourneyTrip) -> bool:
    """Whether another train is due on the track between these two."""
    layover_s = following.start_s - run.end_s
    from_s = run.end_s - min(layover_s, _LATE_S)
    return layover_s > _SHORT_LAYOVER_S and any(
        JourneyTrip(journey, row) not in (run, following)
        for journey, comes_s, goes_s in passages
        for row in np.flatnonzero((goes_s > from_s) & (comes_s < following.start_s)).tolist()
    )
