"""The checks of cross-bonds, boosters and voltage-limiting devices."""

from collections.abc import Iterator

from netsim.model.base import KeyPath, Problem, repeated_names
from netsim.model.return_path import Booster, CrossBond, VoltageLimiter
from netsim.model.supply_checks.placed import Checks, PlacedSupply, needs_rails
from netsim.model.systems import is_ac
from netsim.model.wiring import SAME_PLACE_KM, WirePlace


def return_path_checks(placed: PlacedSupply) -> Checks:
    yield from (_cross_bond(placed, key, row) for key, row in placed.rows("cross_bonds"))
    taken: set[WirePlace] = set()
    yield from (_booster(placed, key, row, taken) for key, row in placed.rows("boosters"))
    yield repeated_names("voltage_limiters", (row.name for _, row in placed.rows("voltage_limiters")))
    yield from (_limiter(placed, key, row) for key, row in placed.rows("voltage_limiters"))


def _cross_bond(placed: PlacedSupply, key: KeyPath, row: CrossBond) -> Iterator[Problem]:
    if (misplaced := list(placed.off_the_wire(key, row, row.km))) or not placed.has_all_sections:
        yield from misplaced
    elif not any(section.has_rails for section, _ in placed.touching(row.line, row.km)):
        yield key, f"a cross-bond {needs_rails(placed.touching(row.line, row.km)[0][0])}"


def _booster(placed: PlacedSupply, key: KeyPath, row: Booster, taken: set[WirePlace]) -> Iterator[Problem]:
    """Of a row of boosters, only the first that is wrong is reported."""
    for km in row.kms:
        if (misplaced := list(placed.off_the_wire(key, row, km, row.track))) or not placed.has_all_sections:
            yield from misplaced
            return
        for place in placed.wires_at(placed.touching(row.line, km), row.track):
            if fault := _booster_fault(placed, place, taken):
                yield key, f"the booster at km {km:g} {fault}"
                return
            taken.add(place)


def _booster_fault(placed: PlacedSupply, place: WirePlace, taken: set[WirePlace]) -> str | None:
    section = placed.sections[place.section]
    if not is_ac(section.system):
        return f"is on {section.system} section {section.name!r}, and a transformer needs AC; remove it"
    if not section.has_rails:
        return (
            f"has no return path for its second winding, since section {section.name!r} has loop values; "
            "give it a geometry or matrices, or count the boosters in its loop impedance and remove this row"
        )
    others = [
        (f"isolator {row.name!r}", row.km) for row in placed.supply.isolators if row.section == section.name
    ]
    if "return" not in section.conductors:  # Its second winding breaks the rails, which these are joined to.
        others += [("a cross-bond", row.km) for row in placed.supply.cross_bonds if row.line == section.line]
        others += [("a cross-bond", km) for km in section.cross_bonds_km]
    near = (what for what, km in others if abs(km - place.km) <= SAME_PLACE_KM)
    obstacle = "another booster" if place in taken else placed.obstacle(place) or next(near, None)
    return f"is in the same place as {obstacle}; move it to one side" if obstacle else None


def _limiter(placed: PlacedSupply, key: KeyPath, row: VoltageLimiter) -> Iterator[Problem]:
    if (misplaced := list(placed.off_the_wire(key, row, row.km, row.track))) or not placed.has_all_sections:
        yield from misplaced
        return
    section = placed.sections[placed.wires_at(placed.touching(row.line, row.km), row.track)[0].section]
    if not section.has_rails:
        yield key, f"a voltage limiter {needs_rails(section)}"
    elif not section.rail_leakage_s_per_km:
        fix = f"give section {section.name!r} its leakage_s_per_km"
        yield key, f"its current needs a way back from earth to the rails; {fix}"
