"""How far a feeder must see a fault. Each source is 825 V behind 0.02 Ω, and the line has 0.03 Ω/km."""

import pandas as pd
import pytest

import netsim
from tests.power.supplies import (
    AC_LOOP,
    DC_LOOP,
    document,
    instant,
    line,
    rectifier,
    section,
    tie,
    transformer,
)
from tests.simulation.builders import calls, train, unit


def through(km):
    return pytest.approx(825 / (0.02 + 0.03 * km), rel=1e-3)


def lowest(given, **keys):
    table = netsim.shortcircuit(given, **keys).feeder_faults
    return {row.substation: (row.lowest_a, row.lowest_km, row.outage) for row in table.itertuples()}


def halves(substations, conductors=DC_LOOP, gap_km=0.0, **tie_keys):
    sections = [section("west", 0, 2, conductors), section("east", 2 + gap_km, 4, conductors)]
    ties = [tie("west", 2, "east", 2 + gap_km, **tie_keys)]
    return document(4, conductors, substations, tracks=1, sections=sections, ties=ties)


def branched(*others):
    grouped = DC_LOOP | {"group": "all"}
    sections = [section("trunk", 0, 4, grouped), section("branch", 0, 3, grouped | {"line": "branch"})]
    given = document(4, DC_LOOP, [rectifier("S", 0), *others], tracks=1, sections=sections)
    given["lines"].append(line("branch", [("B", 0), ("E", 3)], tracks=1))
    return given


def test_a_zone_goes_on_through_the_bond_of_a_group():
    assert lowest(branched())["S"] == (through(7), 3, "")
    assert netsim.shortcircuit(branched()).feeder_faults["lowest_section"].tolist() == ["branch"]


def test_beyond_a_bond_it_ends_at_the_next_feeder():
    assert lowest(branched(rectifier("Next", 1, line="branch")))["S"][:2] == (through(5), 1)


@pytest.mark.parametrize("others", [[], [rectifier("Standby", 4, in_service=False)]])
def test_line_that_is_fed_over_a_tie_counts_with_the_feeder_behind_it(others):
    assert lowest(halves([rectifier("S", 0), *others])) == {"S": (through(4), 4, "")}


def test_a_tie_to_line_that_has_its_own_feeder_ends_the_zone():
    assert lowest(halves([rectifier("S", 0), rectifier("T", 4)]))["S"][:2] == (through(2), 2)


def test_emergency_feeding_sets_the_lowest_fault_and_the_peak_load():
    """The two sources are different phases, so one must be out whenever the tie is closed."""
    sources = [transformer("W", 0), transformer("E", 4, phase_deg=120)]
    given = halves(sources, AC_LOOP, closed=False)
    given["supply"]["loads"] = [{"name": "Depot", "line": "main", "km": 3, "power_kw": 27_000}]
    settings = {"contingencies": [{"out": [name], "close": ["tie"]} for name in "EW"]}
    far_a = pytest.approx(27_000 / abs(0.2 + 3.5j + 4 * (0.17 + 0.42j)), rel=1e-4)
    assert lowest(given, settings=settings) == {"W": (far_a, 4, "E"), "E": (far_a, 0, "W")}
    trip = calls(train("T", 0, "A", "M", "B"))
    intact, worst = (
        netsim.shortcircuit(given, trip, unit(), settings=one).feeder_faults["peak_load_a"][0]
        for one in (None, settings)
    )
    assert intact < 1000 < worst


def test_a_contingency_that_names_nothing_known_is_refused():
    with pytest.raises(netsim.InputError, match=r"contingencies.*'tye'"):
        lowest(halves([rectifier("S", 0)]), settings={"contingencies": [{"open": ["tye"]}]})


def test_an_instant_gives_the_current_in_each_feeder():
    """1,000 A drop 80 V over 2 km, which leaves 745 kW."""
    result = instant(document(4, DC_LOOP, [rectifier("S", 0)]), (2, 745, 2))
    assert dict(result.feeders.to_numpy().tolist()) == pytest.approx(
        {"S/all/1": 0, "S/all/2": 1000}, abs=0.01
    )


def test_a_feeder_carries_what_leaves_by_a_tie_beside_it():
    """As in emergency feeding over the neutral section at a substation."""
    result = instant(halves([rectifier("S", 2, feeds=["west"])]), (4, 745))
    assert result.feeders["current_a"].tolist() == pytest.approx([1000], rel=1e-3)


def test_studies_with_no_timetable_say_what_the_impedances_rest_on():
    given = document(40, AC_LOOP, [transformer("S", 0, grid_short_circuit_mva=100)])
    loads = pd.DataFrame([{"name": "T", "km": 1, "power_kw": 1000}])
    for result in (netsim.shortcircuit(given), netsim.loadflow(given, loads)):
        assert [note["name"] for note in result.summary["assumptions"]] == [
            "track_coupling",
            "grid_impedance",
        ]
