"""railML's formations as types of stock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from netsim.files.importers.exchange.fleet import Assumed, Fleet, stand_in
from netsim.files.importers.notes import Notes
from netsim.files.importers.railml.document import Document, Element
from netsim.files.importers.railml.stock import as_stock, joined, loaded
from netsim.files.importers.railml.vehicles import Figures, read_figures
from netsim.files.importers.single_run import converting
from netsim.model.stock import Stock

_MOST_VEHICLES = 1000
_MOST_GENERATIONS = 10


class Consist(NamedTuple):
    """A formation as a train uses it, with any figures that the timetable gives for it."""

    formation: str
    mass_t: float | None = None
    length_m: float | None = None
    top_kmh: float | None = None
    load_t: float | None = None
    """Without its engines."""


class Formations:
    """Adds each formation to the fleet, and further types as trains couple or load them."""

    def __init__(self, documents: Sequence[Document], fleet: Fleet, notes: Notes) -> None:
        self._fleet, self._notes, self._path = fleet, notes, documents[0].path
        self._vehicles = _by_id(documents, "rollingstock/vehicles/vehicle")
        self._read: dict[str, Figures] = {}
        self._names: dict[tuple[Consist, ...], str] = {}
        formations = _by_id(documents, "rollingstock/formations/formation")
        self._figures = {name: (one, self._formation(one)) for name, one in formations.items()}
        for name, vehicle in self._vehicles.items():
            if name not in self._read and self._vehicle(name).is_electric is None:
                notes.found("Vehicles with no engine and in no formation, not used", vehicle.label)
            elif not formations:
                self._figures[name] = vehicle, joined([self._vehicle(name)])
        for name, (element, figures) in self._figures.items():
            if figures.mass_t and figures.is_electric is not None:
                self.name_of([Consist(name)])
            else:
                notes.found("Formations with no mass or no engine, which make no train alone", element.label)

    def name_of(self, coupled: Sequence[Consist]) -> str:
        """The name of the stock that these make together."""
        key = tuple(map(self._plain, coupled))
        if key not in self._names:
            self._names[key] = self._fleet.add(*self._stock(key))
        return self._names[key]

    def _plain(self, consist: Consist) -> Consist:
        """Without the figures that repeat the formation's own."""
        _, own = self._figures.get(consist.formation, (None, Figures()))
        usual_load_t = own.mass_t and own.engine_t and own.mass_t - own.engine_t
        own_figures = (
            own.mass_t,
            own.length_m,
            own.top_kmh,
            consist.load_t if consist.mass_t else usual_load_t,
        )
        pairs = zip(consist[1:], own_figures, strict=True)
        return Consist(consist.formation, *(None if given == usual else given for given, usual in pairs))

    def _stock(self, coupled: Sequence[Consist]) -> tuple[Stock, Assumed]:
        labels, parts, source = [], [], None
        for consist in coupled:
            element, figures = self._figures.get(consist.formation, (None, Figures()))
            source = source or element
            given = [
                f"{value:g} {unit}"
                for value, unit in zip(consist[1:], ("t", "m", "km/h", "t hauled"), strict=True)
                if value
            ]
            label = element.label if element else consist.formation or "unknown"
            labels.append(f"{label} ({', '.join(given)})" if given else label)
            figures = loaded(figures, consist.mass_t, consist.load_t, consist.length_m)
            parts.append(replace(figures, top_kmh=consist.top_kmh or figures.top_kmh))
        figures, name = joined(parts), " + ".join(labels)
        if not figures.mass_t:
            return stand_in(name)
        with converting(source.document.path if source else self._path):
            return as_stock(name, figures)

    def _vehicle(self, name: str) -> Figures:
        """With what it leaves to its family."""
        if name not in self._read:
            chain = [self._vehicles[name]]
            while (parent := self._vehicles.get(_family(chain[-1]))) and len(chain) < _MOST_GENERATIONS:
                chain.append(parent)
            figures = Figures()
            for vehicle in reversed(chain):
                figures = read_figures(vehicle, figures.mass_t).over(figures)
            self._read[name] = figures
        return self._read[name]

    def _formation(self, formation: Element) -> Figures:
        vehicles: list[Figures] = []
        for ref in formation.all("trainOrder/vehicleRef", "trainOrder"):
            if ref["vehicleRef"] in self._vehicles:
                number = ref.number("vehicleCount", low=0, high=_MOST_VEHICLES)
                vehicles += [self._vehicle(ref["vehicleRef"])] * (1 if number is None else round(number))
            elif ref["vehicleRef"]:
                self._notes.found(
                    "Vehicles of a formation that are not in the files, left out", ref["vehicleRef"]
                )
                vehicles.append(Figures())
        summed = joined(vehicles)
        own = read_figures(formation, summed.mass_t)
        top_kmh = min(filter(None, (own.top_kmh, summed.top_kmh)), default=None)
        return replace(own.over(summed), top_kmh=top_kmh)


def _family(vehicle: Element) -> str:
    return vehicle["vehicleFamilyRef"] or vehicle["basedOnTemplate"] or vehicle["belongsToParent"]


def _by_id(documents: Sequence[Document], path: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in (element for document in documents for element in document.root.all(path)):
        element.is_used = bool(element["id"]) and found.setdefault(element["id"], element) is element
    return found
