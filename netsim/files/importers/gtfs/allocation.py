"""Gives each route its dwell and its trains: those that the user names, or generic ones that keep time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netsim.errors import Fault, FaultList, InputError, unknown
from netsim.files.importers.gtfs.fleet import GENERIC_TRAINS, generic_unit, self_powered
from netsim.files.importers.gtfs.formation import Formation, Unit
from netsim.files.importers.gtfs.journeys import Journey
from netsim.files.importers.gtfs.rounding import worst_lateness_s
from netsim.files.importers.gtfs.stations import route_list
from netsim.files.importers.gtfs.trips import FeedRoute
from netsim.files.importers.notes import Notes
from netsim.files.stock.library import built_in, built_in_names
from netsim.files.stock.reader import read_stock
from netsim.model.stock import Stock

MOST_UNITS = 100
_OPTION = "--train"
_SHORTEST_DWELL_S = 10.0
_ON_TIME_S = 1.0
_WORTH_FASTER_S = 30.0
"""Where no type keeps time, a faster one must gain this much."""
_SHARE_KEPT = 0.9


class GivenTrain(NamedTuple):
    """The trains that the user names for some routes, or with no ``routes`` for all the rest."""

    routes: str
    stock: Stock
    units: int = 1


def parse_trains(files: Sequence[Path], options: Sequence[str]) -> list[GivenTrain]:
    """Read the stock files, and each ``[ROUTE=]TYPE[:UNITS]``."""
    reading = read_stock(files)
    if reading.faults:
        raise InputError(reading.faults)
    own = reading.types
    if not options and len(own) > 1:
        fix = f"say which works each route, as in {_OPTION} 'ROUTE={next(iter(own))}:2'"
        raise InputError([Fault(f"holds {len(own)} types; {fix}", where="--stock")])
    known = {name.casefold(): name for name in (*GENERIC_TRAINS, *built_in_names(), *own)}
    given, faults = [], FaultList()
    for option in options or own:
        routes, _, name = ("", "", option) if option in own else option.rpartition("=")
        name, units = name.strip(), "1"
        if ":" in name and name.casefold() not in known:
            name, units = map(str.strip, name.rsplit(":", 1))
        if (name if name in own else name.casefold()) not in {*own, *known}:
            faults.append(Fault(unknown("stock", name, known.values()), where=_OPTION))
        elif not (units.isdecimal() and len(units) < 9 and 1 <= int(units) <= MOST_UNITS):
            message = f"{option!r} must end in a number of units from 1 to {MOST_UNITS}, as in '{name}:2'"
            faults.append(Fault(message, where=_OPTION))
        else:
            name = name if name in own else known[name.casefold()]
            stock = own.get(name) or (generic_unit(name).stock if name in GENERIC_TRAINS else built_in(name))
            given.append(GivenTrain(routes.strip(), stock, int(units)))
    faults.raise_any()
    return given


def allocate(
    journeys: Sequence[Journey], given: Sequence[GivenTrain], unwired: Collection[FeedRoute] = ()
) -> None:
    """Set each journey's formation and dwell. Generic trains on ``unwired`` routes are self-powered.

    Given portions add their units. A guess is of a whole train, whatever portions it is made of.
    """
    routes = dict.fromkeys(route for one in journeys for route in (one.pattern.route, *one.pattern.portions))
    formations = _given_formations(routes, given)
    taken = {one.unit.name.casefold() for one in formations.values() if not one.unit.is_generic}
    generic = {name: _renamed(generic_unit(name), taken) for name in GENERIC_TRAINS}
    diesel = {unit: _renamed(self_powered(unit), taken) for unit in generic.values()}
    guessed: dict[FeedRoute, list[Journey]] = defaultdict(list)
    for journey in journeys:
        if own := formations.get(journey.pattern.route):
            portions = [formations.get(route, own) for route in journey.pattern.portions]
            count = sum((one if one.unit is own.unit else own).units for one in portions)
            journey.formation = Formation(own.unit, min(count, MOST_UNITS))
        else:
            guessed[journey.pattern.route].append(journey)
    for route, worked in guessed.items():
        unit = _slowest_able(worked, [generic[name] for name in route.mode.stock])
        for journey in worked:
            journey.formation = Formation(diesel[unit] if route in unwired else unit)
    fit_dwells(journeys)


def fit_dwells(journeys: Sequence[Journey]) -> None:
    by_route: dict[FeedRoute, list[Journey]] = defaultdict(list)
    for journey in journeys:
        by_route[journey.pattern.route].append(journey)
    for own in by_route.values():
        dwell_s = _dwell_s(own, own[0].formation.unit)
        for journey in own:
            journey.dwell_s = dwell_s
            journey.time_places()


def units_of(journeys: Iterable[Journey]) -> list[Unit]:
    """The types in use, slowest first."""
    units = {journey.formation.unit for journey in journeys}
    return sorted(units, key=lambda unit: (unit.stock.max_speed_kmh, unit.name))


def _given_formations(
    routes: Collection[FeedRoute], given: Sequence[GivenTrain]
) -> dict[FeedRoute, Formation]:
    called: dict[str, list[FeedRoute]] = defaultdict(list)
    for route in routes:
        for name in {route.id.casefold(), route.name.casefold(), route.long_name.casefold()} - {""}:
            called[name].append(route)
    units: dict[str, Unit] = {}
    chosen: dict[FeedRoute | None, Formation] = {}
    faults = FaultList()
    for names, stock, count in given:
        wanted: list[FeedRoute | None] = [] if names else [None]
        for name in map(
            str.strip, [names] if names.casefold() in called else names.split(",") if names else ()
        ):
            wanted += [route for route in routes if route.id == name] or called.get(name.casefold(), [])
            if name.casefold() not in called:
                faults.append(
                    Fault(unknown("imported route", name, [route.name for route in routes]), where=_OPTION)
                )
        formation = Formation(units.setdefault(stock.name, _unit_of(stock)), count)
        for one in wanted:
            if chosen.setdefault(one, formation) != formation:
                subject = f"route {one.name!r} is" if one else "the other routes are"
                faults.append(Fault(f"{subject} given two different trains; keep one", where=_OPTION))
    faults.raise_any()
    return {route: found for route in routes if (found := chosen.get(route, chosen.get(None)))}


def _unit_of(stock: Stock) -> Unit:
    if stock.name in GENERIC_TRAINS and stock is generic_unit(stock.name).stock:
        return generic_unit(stock.name)
    alike = min(GENERIC_TRAINS.values(), key=lambda train: abs(train.max_speed_kmh - stock.max_speed_kmh))
    return Unit(stock, alike.wh_per_tonne_km)


def _renamed(unit: Unit, taken: Collection[str]) -> Unit:
    name = unit.name
    while name in taken:
        name = f"generic_{name}"
    return unit if name == unit.name else Unit(unit.stock.replace(name=name), unit.wh_per_tonne_km, True)


def _slowest_able(journeys: Sequence[Journey], units: Sequence[Unit]) -> Unit:
    """The first type that keeps every time of nine trips in ten."""
    dwell_s = journeys[0].pattern.route.mode.dwell_s
    late_s: Mapping[Unit, float] = {
        unit: float(
            np.quantile(
                np.concatenate([worst_lateness_s(one, unit, dwell_s) for one in journeys]), _SHARE_KEPT
            )
        )
        for unit in units
    }
    least_s = min(late_s.values())
    allowed_s = _ON_TIME_S if least_s <= _ON_TIME_S else least_s + _WORTH_FASTER_S
    return next(unit for unit in units if late_s[unit] <= allowed_s)


def _dwell_s(journeys: Sequence[Journey], unit: Unit) -> float:
    """The mode's dwell, or the time that all but the tightest tenth of the trips leave for each stop."""
    spare_s = [
        (one.pattern.arrival_s[:, -1] - one.pattern.departure_s[:, 0] - one.least_runs_s(unit).sum())
        / max(len(one.stop_at) - 2, 1)
        for one in journeys
    ]
    least_s = np.quantile(np.concatenate(spare_s), 1 - _SHARE_KEPT)
    return float(np.clip(5 * (least_s // 5), _SHORTEST_DWELL_S, journeys[0].pattern.route.mode.dwell_s))


def _note_portions(journeys: Sequence[Journey], notes: Notes) -> None:
    joined = [journey for journey in journeys if journey.pattern.portions[1:]]
    if any(journey.formation.units == 1 for journey in joined):
        text = "A guessed train is a whole train, however many portions it has; with --train they add up."
        notes.assume("timetable", text)
    unit_of = {journey.pattern.route: journey.formation.unit for journey in journeys}
    for journey in joined:
        types = {unit_of.get(route, journey.formation.unit) for route in journey.pattern.portions}
        is_guess = journey.formation.units == 1 and all(unit.is_generic for unit in types)
        if len(types) > 1 and not is_guess:
            kind = "Joined trains whose portions differ in type, run as the type of the first"
            notes.found(kind, journey.pattern.trips[0].name, len(journey.pattern.trips))


def note_trains(journeys: Sequence[Journey], notes: Notes) -> None:
    _note_portions(journeys, notes)
    units = units_of(journeys)
    for index, unit in enumerate(units):
        own = [journey for journey in journeys if journey.formation.unit is unit]
        if unit.is_generic:
            stock, routes = unit.stock, route_list(journey.pattern.route for journey in own)
            figures = f"{stock.mass_t:g} t, {stock.traction.max_power_kw:g} kW, {stock.max_speed_kmh:g} km/h"
            text = (
                f"Route {routes} has generic {unit.name} stock ({figures}); every figure of it is invented."
            )
            text += " It is self-powered, as the map shows no wire on much of the way." * stock.self_powered
            notes.assume("stock", text, ("stock", index))
        dwells = " or ".join(f"{dwell_s:g}" for dwell_s in sorted({journey.dwell_s for journey in own}))
        notes.assume(
            "timetable", f"The {unit.name} stock needs {dwells} s at a stop, or the feed's dwell if shorter."
        )
    if any(unit.is_generic for unit in units):
        notes.assume(
            "stock",
            "With generic stock, energy may be out by a factor of three. Replace first the mass and "
            "number of units, then whether the brake regenerates, then auxiliary_kw; or give real trains "
            "with --stock and --train.",
        )
