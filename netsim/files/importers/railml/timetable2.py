"""railML 2 timetables as trips."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from statistics import median

from netsim.files.importers.exchange.contents import Trip, Visit
from netsim.files.importers.exchange.values import clean_name
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml.calendar import choose_day, read_periods
from netsim.files.importers.railml.document import Document, Element, in_sequence
from netsim.files.importers.railml.formations import Consist, Formations
from netsim.files.importers.railml.stations import Stations

_SCOPES = ("scheduled", "operational", "calculated", "published", "commercial", "expected", "actual")
_LONGEST_KM = 50.0
"""A typical section of less than this is in kilometres, as older versions give it, and not in metres."""


def by_scope(times: Sequence[Element]) -> list[Element]:
    """The working timetable first, and the public one after it."""
    return sorted(
        times, key=lambda one: _SCOPES.index(one["scope"]) if one["scope"] in _SCOPES else len(_SCOPES)
    )


def read_trips(
    document: Document, day: date | None, stations: Stations, formations: Formations, notes: Notes
) -> Iterator[Trip]:
    """A train is a sequence of parts, of which those that run side by side are coupled."""
    parts = {part["id"]: part for part in document.root.all("timetable/trainParts/trainPart")}
    periods = read_periods(document)
    period_of = {name: periods.get(part.first("operatingPeriodRef")["ref"]) for name, part in parts.items()}
    chosen = choose_day(period_of.values(), day, notes)
    categories = {
        one["id"]: clean_name(one["code"]) or one.name
        for one in document.root.all("timetable/categories/category")
    }
    sections = (one for part in parts.values() for one in part.all("ocpsTT/ocpTT/sectionTT"))
    distances = list(filter(None, (section.number("distance", low=0) for section in sections)))
    unit_m = 1000.0 if distances and median(distances) < _LONGEST_KM else 1.0
    if unit_m > 1:
        notes.assume(
            "timetable", "The distances of sectionTT are so small that they are taken as kilometres."
        )
    for train, sequence in _trains(document, parts, notes):
        name = clean_name(train["trainNumber"]) or train.label
        running = [
            [
                part
                for part in coupled
                if not part.is_true("cancellation")
                and ((period := period_of[part["id"]]) is None or period.runs(chosen))
            ]
            for coupled in sequence
        ]
        if train.is_true("cancellation") or not any(running):
            notes.found("Trains left out, as they are cancelled or run on other days", name)
        runs: list[list[Visit]] = []
        for coupled in filter(None, [] if train.is_true("cancellation") else running):
            stock = formations.name_of([_consist(part) for part in coupled])
            points = in_sequence(coupled[0].all("ocpsTT/ocpTT"))
            visits = [_visit(point, stock, stations, unit_m) for point in points]
            if runs and runs[-1] and visits and runs[-1][-1].station == visits[0].station:
                runs[-1] += visits
            else:
                notes.found("Trains whose parts do not meet, run as several", name, len(runs) == 1)
                runs.append(visits)
        first = next((part for coupled in running for part in coupled), train)
        service = clean_name(first["line"]) or categories.get(first["categoryRef"], "")
        yield from (Trip(name, visits, service) for visits in runs)


def _trains(
    document: Document, parts: Mapping[str, Element], notes: Notes
) -> Iterator[tuple[Element, list[list[Element]]]]:
    """Commercial trains are another view of the same parts, so they take only those that are left."""
    taken: set[str] = set()
    trains = document.root.all("timetable/trains/train")
    for train in sorted(trains, key=lambda train: train["type"] == "commercial"):
        sequence = [one.refs("trainPartRef") for one in in_sequence(train.all("trainPartSequence"))]
        for ref in (ref for refs in sequence for ref in refs if ref not in parts):
            notes.found("References to a train part that is not in the file, left out", ref)
        left = [[parts[ref] for ref in refs if ref in parts and ref not in taken] for refs in sequence]
        taken.update(ref for refs in sequence for ref in refs)
        if any(left):
            yield train, left
    yield from ((part, [[part]]) for name, part in parts.items() if name not in taken)


def _consist(part: Element) -> Consist:
    own = part.first("formationTT")
    keys = ("weight", "length", "speed", "load", "timetableLoad")
    mass_t, length_m, top_kmh, load_t, planned_t = (own.number(key, low=0) or None for key in keys)
    return Consist(own["formationRef"], mass_t, length_m, top_kmh, load_t or planned_t)


def _visit(point: Element, stock: str, stations: Stations, unit_m: float) -> Visit:
    pairs = [
        (times.time_s("arrival", "arrivalDay"), times.time_s("departure", "departureDay"))
        for times in by_scope(point.all("times"))
    ]
    arrival_s, departure_s = next((pair for pair in pairs if pair != (None, None)), (None, None))
    description = point.first("stopDescription")
    is_timed = (arrival_s, departure_s) != (None, None)
    distance = point.first("sectionTT").number("distance", low=0)
    return Visit(
        stations.named(point, "ocpRef"),
        stock,
        is_stop=point["ocpType"] != "pass" if point["ocpType"] else is_timed or bool(description),
        arrival_s=arrival_s,
        departure_s=departure_s,
        dwell_s=description.first("stopTimes").duration_s("minimalTime"),
        track=point["trackRef"]
        or description.first("platformEdgeRef")["ref"]
        or clean_name(point["trackInfo"] or description.first("trackInfo")["track"])
        or None,
        onward_m=distance and distance * unit_m,
    )
