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
    categories = {
        one["id"]: clean_name(one["code"]) or one.name for one in root.all("timetable/categories/category")
    }

    def is_cancelled(owner: Element) -> bool:
        mark = owner.first("isCancelled")
        days = periods.get(mark["validityRef"])
        return owner.is_true("isCancelled") or (bool(mark) and (days is None or days.runs(chosen)))

    for train, variant in variants:
        numbers = (one for owner in (variant, train) for one in owner.all("identifiers/identifier"))
        name = clean_name(next((one["number"] or one["value"] for one in numbers), "")) or train.label
        period = periods.get(variant["validityRef"])
        sections = variant.all("operationalTrainSection", "commercialTrainSection") or [variant]
        refs_of = {section: _formations(section) for section in sections}
        cancelled = set(filter(is_cancelled, sections))
        if is_cancelled(variant) or len(cancelled) == len(sections) or (period and not period.runs(chosen)):
            notes.found("Trains left out, as they are cancelled or run on other days", name)
            continue
        if variant["validityRef"] and not period:
            notes.found("Trains whose validity is not in the file, taken to run", name)
        if variant["itineraryRef"] not in itineraries:
            variant.fault("refers to an itinerary that is not in the file; add it, or correct itineraryRef")
            continue
        notes.found("Cancelled sections of trains, left out", name, len(cancelled))
        points = _points(itineraries[variant["itineraryRef"]], bases, variant.duration_s("offset") or 0.0)
        starting = {section.first("range")["start"]: section for section in sections}
        section, refs = sections[0], next(filter(None, refs_of.values()), [""])
        service = categories.get(section["categoryRef"], "")
        visits: list[Visit] = []
        for point, offset_s in points:
            section = starting.get(point["id"], section)
            refs = refs_of[section] or refs
            visit = _visit(point, offset_s, formations.name_of(list(map(Consist, refs))), stations)
            if section not in cancelled:
                visits.append(visit)
            elif visits:
                yield Trip(name, [*visits, visit._replace(stock=visits[-1].stock)], service)
                visits = []
        if visits or not cancelled:
            yield Trip(name, visits, service)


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


def _formations(section: Element) -> list[str]:
    """The formations that are coupled in a section."""
    parts = section.all("operationalTrainSectionPart", "commercialTrainSectionPart")
    section.all("range")
    named = (one["formationRef"] for part in parts or [section] for one in part.all("formationInformation"))
    return list(filter(None, named))


def _visit(point: Element, offset_s: float, stock: str, stations: Stations) -> Visit:
    pairs = [
        [times.first(event).time_s("time", "dayOffset") for event in ("arrival", "departure")]
        for times in by_scope(point.all("times", "stop/times"))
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
        track=point.first("trackRef")["ref"] or None,
    )
