"""Which trips each trip's vehicles work next, from transfers.txt, coupled portions and block_id."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate, pairwise

from netsim.files.importers.gtfs.feed import Feed
from netsim.files.importers.gtfs.journeys import Journey, JourneyTrip, Links, runs_of
from netsim.files.importers.gtfs.trips import Trip
from netsim.files.importers.notes import Notes
from netsim.model.connectivity import components

LONGEST_LAYOVER_S = 1800.0
_APART_S = 60.0
_SAME_VEHICLE = ("4", "5")
"""The transfer types that link trips, whether or not passengers may stay on board."""

Obstacle = Callable[[JourneyTrip, JourneyTrip], str]
"""Why a vehicle cannot stay on the track from one trip to another, or nothing."""


def read_transfers(feed: Feed, trips: Sequence[Trip], notes: Notes) -> None:
    """Link the trips as transfers.txt does, and give those that are split or joined enough portions."""
    named = {trip.name: trip for trip in trips}
    table = feed.table("transfers.txt", (), ("from_trip_id", "to_trip_id", "transfer_type"))
    after: dict[str, list[str]] = defaultdict(list)
    before: dict[str, list[str]] = defaultdict(list)
    for one, other, kind in table.rows(only=named):
        if kind not in _SAME_VEHICLE or other not in named or other in after[one]:
            continue
        if named[other].start_s <= named[one].start_s:
            notes.found("Links in transfers.txt left out, as the second trip starts first", f"trip {one}")
            continue
        after[one].append(other)
        before[other].append(one)
    # Each link takes at least one portion, which must come from somewhere and go somewhere.
    uncovered = dict.fromkeys((one, other) for one, others in after.items() for other in others)
    while uncovered:
        way = list(next(iter(uncovered)))
        while options := after.get(way[-1]):
            way.append(max(options, key=lambda name: (way[-1], name) in uncovered))
        while options := before.get(way[0]):
            way.insert(0, max(options, key=lambda name: (name, way[0]) in uncovered))
        for link in pairwise(way):
            uncovered.pop(link, None)
        route = min((named[name] for name in way), key=lambda trip: len(trip.portions)).route
        for name in way:
            named[name].portions += (route,)
    for name in {*after, *before}:
        trip = named[name]
        trip.continues_as = tuple(after.get(name, ()))
        trip.portions = trip.portions if len(trip.portions) > 1 else ()


def link_trips(journeys: Sequence[Journey], notes: Notes, on_track: Obstacle | None = None) -> Links:
    """The trips that each one forms, where its vehicles can wait for them at the platform."""

    def obstacle(run: JourneyTrip, following: JourneyTrip) -> str:
        return _obstacle(run, following) or (on_track(run, following) if on_track else "")

    runs = {run.name: run for run in runs_of(journeys)}
    stated = {run: [runs[name] for name in run.trip.continues_as if name in runs] for run in runs.values()}
    forms = _stated_links({run: others for run, others in stated.items() if others}, obstacle, notes)
    formed = {other for others in stated.values() for other in others}
    blocks: dict[tuple[str, str], list[JourneyTrip]] = defaultdict(list)
    for run in runs.values():
        if run.trip.block:
            blocks[run.journey.pattern.route.mode.name, run.trip.block].append(run)
    for block in blocks.values():
        for run, following in pairwise(sorted(block, key=lambda run: (run.start_s, run.name))):
            if stated[run] or following in formed:
                continue
            is_long = following.start_s - run.end_s > LONGEST_LAYOVER_S
            long = f"the layover is over {LONGEST_LAYOVER_S / 60:g} min" * is_long
            if reason := obstacle(run, following) or long:
                notes.found(f"Trips not linked to the next of their block_id, as {reason}", run.name)
            else:
                forms[run] = [following]
    return forms


def _stated_links(
    stated: Mapping[JourneyTrip, list[JourneyTrip]], obstacle: Obstacle, notes: Notes
) -> dict[JourneyTrip, list[JourneyTrip]]:
    """A join or a split is kept whole if its units add up. Otherwise one portion runs through."""
    forms: dict[JourneyTrip, list[JourneyTrip]] = {}
    sides = [[(run, False), *((other, True) for other in others)] for run, others in stated.items()]
    for group in components(sides) if sides else ():
        incoming, outgoing = (
            sorted((run for run, is_out in group if is_out == side), key=lambda run: run.name)
            for side in (False, True)
        )
        reasons = [obstacle(run, other) for run in incoming for other in outgoing]
        came, left = (sum(run.journey.formation.units for run in side) for side in (incoming, outgoing))
        adds_up = len(group) == 2 or (came == left and all(len(stated[run]) <= 2 for run in incoming))
        if adds_up and not any(reasons):
            forms |= {run: stated[run] for run in incoming}
            _space_out(incoming, outgoing, notes)
        elif through := _through_portions(incoming, stated, obstacle):
            forms |= through
            kind = "Joins and splits at which one portion runs through, and the others start or end"
            notes.found(kind, next(iter(through)).name)
        else:
            kind = f"Trips not linked to the trip that they go on as, as {next(filter(None, reasons))}"
            notes.found(kind, incoming[0].name, len(incoming))
    return forms


def _through_portions(
    incoming: Sequence[JourneyTrip], stated: Mapping[JourneyTrip, list[JourneyTrip]], obstacle: Obstacle
) -> dict[JourneyTrip, list[JourneyTrip]]:
    """One link for each train, from the last to arrive to the first to leave, as delay passes that way."""
    formed_by: dict[JourneyTrip, JourneyTrip] = {}
    for run in sorted(incoming, key=lambda run: -run.end_s):
        free = [other for other in stated[run] if other not in formed_by and not obstacle(run, other)]
        if free:
            formed_by[min(free, key=lambda other: other.start_s)] = run
    return {run: [other] for other, run in formed_by.items()}


def _space_out(incoming: Sequence[JourneyTrip], outgoing: Sequence[JourneyTrip], notes: Notes) -> None:
    """Portions share a platform, so they cannot arrive or leave at the same moment."""
    latest_s = min(run.start_s for run in outgoing) - incoming[0].journey.dwell_s
    arriving = sorted(incoming, key=lambda run: run.end_s)
    ends_s = list(accumulate((run.end_s for run in arriving), lambda one, other: max(other, one + _APART_S)))
    for run, end_s in zip(arriving[::-1], ends_s[::-1], strict=True) if arriving[1:] else ():
        latest_s = min(end_s, max(latest_s, run.end_s) if run is arriving[-1] else latest_s)
        _move(run, -1, max(latest_s, run.journey.pattern.departure_s[run.row, -2]), notes)
        latest_s -= _APART_S
    for run, following in pairwise(sorted(outgoing, key=lambda run: run.start_s)):
        start_s = max(following.start_s, run.start_s + _APART_S)
        _move(following, 0, min(start_s, following.journey.pattern.arrival_s[following.row, 1]), notes)


def _move(run: JourneyTrip, call: int, time_s: float, notes: Notes) -> None:
    pattern = run.journey.pattern
    if pattern.arrival_s[run.row, call] != time_s:
        pattern.arrival_s[run.row, call] = pattern.departure_s[run.row, call] = time_s
        run.journey.time_places()
        notes.found(f"Portions retimed to arrive or leave {_APART_S:g} s apart", run.name)


def _obstacle(run: JourneyTrip, following: JourneyTrip) -> str:
    one, other = run.journey, following.journey
    if one.path[-1] != other.path[0] or one.pattern.route.mode.name != other.pattern.route.mode.name:
        return "it starts elsewhere"
    if following.start_s < run.end_s or following.start_s == run.start_s:
        return "the two overlap in time"
    return "its stock differs" if one.formation.unit is not other.formation.unit else ""
