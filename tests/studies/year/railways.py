"""Railways whose bills can be worked out by hand."""

import netsim
from tests.simulation.builders import calls, line, quietly, rectifier, section, train, unit
from tests.studies.sizing.supplies import HERE

EVERY_DAY = [{"name": "Day", "days": 365}]
BERLIN = {"year": 2027, "time_zone": "Europe/Berlin"}


def depots(*loads, step_s=60, **source):
    """Each load stands at a substation of its own that has no losses. The train is diesel."""
    sites = range(len(loads))
    supply = {
        "sections": [section(2 * at, 2 * at + 1, f"section {at}") for at in sites],
        "substations": [rectifier(2 * at, f"S{at}", efficiency=1, **source) for at in sites],
        "loads": [{"name": f"L{at}", "line": "main", "km": 2 * at} | loads[at] for at in sites],
    }
    network = {"lines": [line({"A": 0, "B": 1, "C": 9})], "supply": supply}
    timetable = calls(train("T", 0, "A", "B"))
    return quietly(netsim.load_scenario, network, timetable, unit(self_powered=True), step_s=step_s)


def draws(power_kw, start, end, **others):
    return {"power_kw": power_kw, "start": start, "end": end, **others}


def shuttle(stock=None, kind="reversible", **settings):
    """Three electric trains, of which one runs over midnight, between two substations with losses."""
    source = {"efficiency": 0.95, "no_load_loss_kw": 6} | (
        {"inverter_v": 1720, "inverter_resistance_ohm": 0.02} if kind == "reversible" else {}
    )
    substations = [rectifier(km, name, **source, kind=kind) for km, name in ((0, "West"), (4, "East"))]
    network = {
        "lines": [line({"A": 0, "B": 2, "C": 4})],
        "supply": {"sections": [section(0, 4)], "substations": substations},
        "co2_kg_per_kwh": 0.4,
    }
    trains = train("T1", 55_000, *"ABC"), train("T2", 55_100, *"CBA"), train("T3", 57_500, *"ABC")
    return quietly(netsim.load_scenario, network, calls(*trains), stock or unit(auxiliary_kw=50), **settings)


def flat(price=0.1, **others):
    return [{"bands": [{"energy_per_kwh": price}], **others}]


def year(scenario, **keys):
    return quietly(netsim.year, scenario, year={"day_types": EVERY_DAY} | keys, executor=HERE)


def by(table, key, column):
    return dict(zip(table[key], table[column], strict=True))
