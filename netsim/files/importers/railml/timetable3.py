"""railML 3 timetables as trips."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from netsim.files.importers.exchange.contents import Trip, Visit
from netsim.files.importers.exchange.values import clean_name
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml.calendar import choose_day, read_periods
from netsim.files.importers.railml.document import Document, Element, in_sequence
from netsim.files.importers.railml.formations import Consist, Formations
from netsim.files.importers.railml.stations import Stations
from netsim.files.importers.railml.timetable2 import by_scope

_Points = list[tuple[Element, float]]
"""Points of base itineraries, each with the seconds by which its times are shifted."""


def read_trips(
    document: Document, day: date | None, stations: Stations, formations: Formations, notes: Notes
) -> Iterator[Trip]:
    """Each variant of a train follows an itinerary, which is pieced together from base itineraries."""
    root = document.root
    bases = {
        base["id"]: in_sequence(base.all("baseItineraryPoint"))
        for base in root.all("timetable/baseItineraries/baseItinerary")
    }
    itineraries = {one["id"]: one for one in root.all("timetable/itineraries/itinerary")}
    variants = _variants(root, "operational") or _variants(root, "commercial")
    periods = read_periods(document)
    chosen = choose_day((periods.get(variant["validityRef"]) for _, variant in variants), day, notes)
    for train, variant in variants:
        numbers = (one for owner in (variant, train) for one in owner.all("identifiers/identifier"))
        name = clean_name(next((one["number"] or one["value"] for one in numbers), "")) or train.label
        period = periods.get(variant["validityRef"])
        if variant.is_true("isCancelled") or (period and not period.runs(chosen)):
            notes.found("Trains left out, as they are cancelled or run on other days", name)
            continue
        if variant["validityRef"] and not period:
            notes.found("Trains whose validity is not a bitmask in the file, taken to run", name)
        if variant["itineraryRef"] not in itineraries:
            variant.fault("refers to an itinerary that is not in the file; add it, or correct itineraryRef")
            continue
        points = _points(itineraries[variant["itineraryRef"]], bases, variant.duration_s("offset") or 0.0)
        changes = dict(_formations(variant))
        refs, visits = next(iter(changes.values()), [""]), []
        for point, offset_s in points:
            refs = changes.get(point["id"], refs)
            visits.append(_visit(point, offset_s, formations.name_of(list(map(Consist, refs))), stations))
        yield Trip(name, visits)


def _variants(root: Element, kind: str) -> list[tuple[Element, Element]]:
    trains = root.all(f"timetable/{kind}Trains/{kind}Train")
    return [(train, variant) for train in trains for variant in train.all(f"{kind}TrainVariant")]


def _points(itinerary: Element, bases: Mapping[str, Sequence[Element]], offset_s: float) -> _Points:
    points: _Points = []
    for part in in_sequence(itinerary.all("range")):
        base = bases.get(part["baseItineraryRef"], ())
        names = [point["id"] for point in base]
        if not base or not {part["start"], part["end"]} <= {"", *names}:
            part.fault(
                "refers to a base itinerary or a point that is not in the file; add it, or correct the range"
            )
            continue
        start = names.index(part["start"]) if part["start"] else 0
        end = names.index(part["end"]) if part["end"] else len(names)
        points += [(point, offset_s + (part.duration_s("offset") or 0.0)) for point in base[start : end + 1]]
    return points


def _formations(variant: Element) -> Iterator[tuple[str, list[str]]]:
    """The point at which each section starts, and the formations that are coupled in it."""
    for section in variant.all("operationalTrainSection", "commercialTrainSection") or [variant]:
        start = section.first("range")["start"]
        named = [
            one for one in (section, *section.below()) if one["formationRef"] or one.tag == "formationRef"
        ]
        for one in named:
            one.is_used = True
        if named:
            yield start, [one["formationRef"] or one["ref"] for one in named]


def _visit(point: Element, offset_s: float, stock: str, stations: Stations) -> Visit:
    pairs = [
        [times.first(event).time_s("time", "dayOffset") for event in ("arrival", "departure")]
        for times in by_scope(point.all("times"))
    ]
    times_s = next((pair for pair in pairs if pair != [None, None]), [None, None])
    arrival_s, departure_s = (None if time_s is None else time_s + offset_s for time_s in times_s)
    stop = point.first("stop")
    return Visit(
        stations.named(point, "locationRef"),
        stock,
        is_stop=bool(stop) or not (point.first("pass") or times_s == [None, None]),
        arrival_s=arrival_s,
        departure_s=departure_s,
        dwell_s=stop.duration_s("minDwellTime"),
        track=point["trackRef"] or point.first("trackInfo")["trackRef"] or None,
    )
