"""The operational points of all the files, each under one name."""

from collections.abc import Sequence

from netsim.files.cross_checks import folded
from netsim.files.importers.exchange.values import Names, clean_name
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml.coordinates import Position, position_of
from netsim.files.importers.railml.document import Document, Element


def operational_points(document: Document) -> list[Element]:
    return document.root.all(
        "infrastructure/operationControlPoints/ocp",
        "infrastructure/functionalInfrastructure/operationalPoints/operationalPoint",
    )


class Stations:
    """Points of different files are one station if they share a code or a name, or have just an id."""

    def __init__(self, documents: Sequence[Document], notes: Notes) -> None:
        self.positions: dict[str, Position] = {}
        self._names, self._notes = Names(), notes
        self._own: dict[tuple[Document, str], str] = {}
        self._by_id: dict[str, str] = {}
        earlier: dict[str, str] = {}
        for document in documents:
            found: dict[str, str] = {}
            for point in operational_points(document):
                codes = [
                    f"{one['register']}:{one['entry']}" for one in point.all("designator") if one["entry"]
                ]
                labels = (*codes, point["code"], point["abbrevation"], point.name)
                keys = [folded(label) for label in labels if label] or [f"id:{point['id']}"]
                station = next((earlier[key] for key in keys if key in earlier), None)
                station = station or self._names.take(point.label, point["code"] or point["id"])
                for key in (*keys, f"id:{point['id']}"):
                    found.setdefault(key, station)
                self._own[document, point["id"]] = station
                self._by_id.setdefault(point["id"], station)
                if position := position_of(point, notes):
                    self.positions.setdefault(station, position)
            earlier = found | earlier

    def named(self, element: Element, attribute: str) -> str:
        """The station to which an attribute refers. One that no file defines is named by the reference."""
        ref = element[attribute]
        if not ref:
            element.fault(f"has no {attribute}; add it")
        if ref not in self._by_id:
            self._by_id[ref] = self._names.take(clean_name(ref))
        return self._own.get((element.document, ref), self._by_id[ref])

    def of_platform(self, platform: Element) -> str:
        """A station of its own, for a platform that belongs to none."""
        self._notes.found("Platforms of no operational point, made stations of their own", platform.label)
        return self._names.take(platform.label, platform["id"])
