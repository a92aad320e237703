"""Cables, switches and the ways in which wires meet, each against the same circuit in ngspice."""

import math

import numpy as np
import pandas as pd
import pytest

import netsim
from tests.model import detailed
from tests.power.ngspice import EARTH, at, needs_ngspice
from tests.power.supplies import (
    AC_LOOP,
    DC_LOOP,
    instant,
    network,
    placed,
    rectifier,
    section,
    tie,
    transformer,
)

pytestmark = needs_ngspice

DC_TRAINS = [(1.0, 1500, 1), (2.5, 900, 2), (3.2, -400, 1)]
DC_KMS = (0, 1, 2, 2.5, 3.2, 4)
DC_SOURCES = [rectifier("A", 0), rectifier("B", 4)]
DC_RAILS = {"contact_ohm_per_km": 0.012, "rail_ohm_per_km": 0.018, "leakage_s_per_km": 2}
AC_TRAINS = [(8, 7000, 1, 0.9), (21, 5000, 2, 0.95), (26, -2000, 1, 0.98)]
AC_OHM_PER_KM = 0.17 + 0.42j


def feed(twin, row, wires, feeder_ohm=1e-8, return_ohm=None, rails=()):
    """A substation on its two busbars. With no rails, its return cable leads to earth."""
    busbar, return_busbar = row["name"], f"{row['name']} return" if return_ohm else EARTH
    twin.source(row, busbar, return_busbar)
    for wire in wires:
        twin.branch(busbar, at(wire, row["km"]), feeder_ohm)
    if return_ohm:
        ends = [at(wire, row["km"]) for wire in rails] or [EARTH]
        twin.join(*ends)
        twin.branch(ends[0], return_busbar, return_ohm)


def loop_feed(twin, row, wires, feeder_ohm, return_ohm):
    """In a loop, the return cable is in series with the source. Its voltage is then no rail potential."""
    feed(twin, row, wires, feeder_ohm, return_ohm)
    twin.forget_rails(row["name"])


def test_dc_cables_on_a_loop(twin):
    cables = {"feeder_resistance_ohm": 0.003, "return_resistance_ohm": 0.002}
    twin.line(["c1", "c2"], DC_KMS, 0.03 * np.eye(2))
    for row in DC_SOURCES:
        loop_feed(twin, row, ["c1", "c2"], 0.003, 0.002)
    twin.agrees(network(4, DC_LOOP, [row | cables for row in DC_SOURCES]), DC_TRAINS)


def test_ac_cables_on_a_loop_and_one_from_the_catalogue(twin):
    cables = {"feeder_resistance_ohm": 0.1, "feeder_reactance_ohm": 0.3}
    source = transformer("A", 0, return_resistance_ohm=0.05, return_reactance_ohm=0.2, **cables)
    laid = {"substation": "A", "track": 2, "cable": "XLPE-Cu-240", "cables": 2, "length_m": 3000}
    twin.line(["c1", "c2"], (0, 8, 21, 26, 30), AC_OHM_PER_KM * np.eye(2))
    loop_feed(twin, source, ["c1"], 0.1 + 0.3j, 0.05 + 0.2j)
    ohm_per_km = complex(0.0754 * (1 + 0.00393 * (90 - 20)), 100 * math.pi * 0.35e-3)
    twin.branch("A", "c2@0", ohm_per_km * 3 / 2)
    twin.agrees(network(30, AC_LOOP, [source], feeders=[laid]), AC_TRAINS)


def test_cables_on_conductors_with_an_earthed_return_busbar(twin):
    cables = {"feeder_resistance_ohm": 0.003, "return_resistance_ohm": 0.002}
    sources = [DC_SOURCES[0] | cables | {"earthing_ohm": 0.5}, DC_SOURCES[1] | cables]
    twin.line(["c1", "r1", "c2", "r2"], DC_KMS, np.diag([0.012, 0.018] * 2), {"r1": 2, "r2": 2})
    for row in sources:
        feed(twin, row, ["c1", "c2"], 0.003, 0.002, ["r1", "r2"])
    twin.agrees(network(4, DC_RAILS, sources), DC_TRAINS, rails=True)


def test_one_open_breaker_leaves_the_rails_connected(twin):
    twin.line(["c1", "r1", "c2", "r2"], DC_KMS, np.diag([0.012, 0.018] * 2), {"r1": 2, "r2": 2})
    feed(twin, DC_SOURCES[0], ["c1", "c2"], return_ohm=1e-8, rails=["r1", "r2"])
    feed(twin, DC_SOURCES[1], ["c1"], return_ohm=1e-8, rails=["r1", "r2"])
    breaker = {"substation": "B", "track": 2, "closed": False}
    twin.agrees(network(4, DC_RAILS, DC_SOURCES, feeders=[breaker]), DC_TRAINS, rails=True)


@pytest.mark.parametrize("closed", [False, True])
def test_an_isolator_breaks_one_contact_line_and_no_rails(twin, closed):
    ohm = np.diag([0.012, 0.018] * 2)
    twin.line(["c1", "r1", "c2", "r2"], DC_KMS, ohm, {"r1": 2, "r2": 2}, broken=[] if closed else ["c1@2"])
    for row in DC_SOURCES:
        feed(twin, row, ["c1", "c2"], return_ohm=1e-8, rails=["r1", "r2"])
    isolator = {"name": "I", "section": "all", "km": 2, "track": 1, "closed": closed}
    twin.agrees(network(4, DC_RAILS, DC_SOURCES, isolators=[isolator]), DC_TRAINS, rails=True)


def test_a_tie_with_reactance_joins_single_tracks(twin):
    sources = [transformer("A", 0), transformer("B", 30, no_load_v=26500)]
    for kms in ((0, 8, 14), (15, 21, 26, 30)):
        twin.line(["c1", "c2"], kms, AC_OHM_PER_KM * np.eye(2))
    for row in sources:
        feed(twin, row, ["c1", "c2"])
    twin.branch("c1@14", "c2@15", 0.3 + 1.1j)
    sections = [section("west", 0, 14, AC_LOOP), section("east", 15, 30, AC_LOOP)]
    joint = tie("west", 14, "east", 15, from_track=1, to_track=2, resistance_ohm=0.3, reactance_ohm=1.1)
    twin.agrees(network(30, AC_LOOP, sources, sections=sections, ties=[joint]), AC_TRAINS)


@pytest.mark.parametrize("closed", [False, True])
def test_a_named_post(twin, closed):
    twin.line(["c1", "c2"], DC_KMS, 0.03 * np.eye(2))
    for row in DC_SOURCES:
        feed(twin, row, ["c1", "c2"])
    if closed:
        twin.join("c1@2", "c2@2")
    twin.agrees(network(4, DC_LOOP, DC_SOURCES, paralleling_posts=[placed("P", 2, closed=closed)]), DC_TRAINS)


@pytest.mark.parametrize("tracks", [3, 4])
def test_coupled_tracks_of_a_detailed_line(twin, tracks):
    numbers = range(1, tracks + 1)
    extent = {"line": "main", "from_km": 0, "to_km": 30}
    track = {
        "segments": [
            extent
            | {"name": f"t{number}", "track": number, "from_node": f"W{number}", "to_node": f"E{number}"}
            for number in numbers
        ],
        "buffer_stops": [f"{end}{number}" for end in "WE" for number in numbers],
        "platforms": [
            {"station": "A", "name": 1, "segment": "t1", "from_km": 0, "to_km": 0.3},
            {"station": "B", "name": 1, "segment": "t1", "from_km": 29.7, "to_km": 30},
        ],
    }
    line = {"name": "main", "layout": "detailed", "tracks": tracks, "start_km": 0, "end_km": 30}
    coupled = AC_LOOP | {"mutual_resistance_ohm_per_km": 0.04, "mutual_reactance_ohm_per_km": 0.12}
    source = transformer("A", 0, feeder_resistance_ohm=0.1)
    supply = {
        "sections": [section("all", 0, 30, coupled)],
        "substations": [source],
        "paralleling_posts": [{"line": "main", "km": 15}],
    }
    wires = [f"c{number}" for number in numbers]
    twin.line(wires, (0, 8, 15, 21, 26, 30), np.where(np.eye(tracks), AC_OHM_PER_KM, 0.04 + 0.12j))
    feed(twin, source, wires, 0.1)
    twin.join(*(at(wire, 15) for wire in wires))
    lines = [line | {"speed_limits": [{"km": 0, "kmh": 100}]}]
    twin.agrees({"lines": lines, "track": track, "supply": supply}, [*AC_TRAINS, (26, 4000, tracks, 0.9)])


def test_a_group_feeds_across_a_junction_and_a_passing_loop_is_bonded_at_its_switches(twin):
    supply = detailed.supply(resistance_ohm_per_km=0.03, group="one")
    del supply["ties"]
    twin.line(["c1"], (0, 2, 2.5, 4, 5, 6), 0.03)
    twin.line(["c2"], (2, 2.2, 2.5), 0.03)
    twin.line(["branch"], (10, 11.5, 12), 0.03)
    for ends in (("c1@2", "c2@2"), ("c1@2.5", "c2@2.5"), ("c1@4", "branch@10")):
        twin.join(*ends)
    feed(twin, supply["substations"][0], ["c1"])
    loads = [("c1", "main", 5, 1, 500), ("c2", "main", 2.2, 2, 700), ("branch", "branch", 11.5, 1, 600)]
    for wire, _, km, _, power_kw in loads:
        twin.load(wire, at(wire, km), EARTH, power_kw)
    table = pd.DataFrame(loads, columns=["name", "line", "km", "track", "power_kw"])
    twin.compare(netsim.loadflow(detailed.network() | {"supply": supply}, table))


@pytest.mark.parametrize("by_tie", [False, True], ids=["at a busbar", "by a tie"])
def test_a_loop_section_meets_a_conductor_section(twin, by_tie):
    """The loop's return is a perfect conductor from where the rails end, and leaks nothing."""
    sources = DC_SOURCES + ([] if by_tie else [rectifier("M", 2)])
    twin.line(["c1", "r1"], (0, 1, 2), np.diag([0.012, 0.018]), {"r1": 2})
    twin.line(["loop"], (2, 3.2, 4), 0.03)
    twin.branch("c1@2", "loop@2", 0.004 if by_tie else 1e-8)
    for row, port in zip(sources, (("c1@0", "r1@0"), ("loop@4", "r1@2"), ("c1@2", "r1@2")), strict=False):
        twin.source(row, *port)
    twin.load("T0", "c1@1", "r1@1", 1500)
    twin.load("T1", "loop@3.2", "r1@2", 600)
    for name in ("B", "T1"):
        twin.forget_rails(name)
    sections = [section("west", 0, 2, DC_RAILS), section("east", 2, 4)]
    ties = [tie("west", 2, "east", 2, resistance_ohm=0.004)] if by_tie else []
    model = network(4, DC_LOOP, sources, tracks=1, sections=sections, ties=ties)
    twin.compare(instant(model, (1, 1500), (3.2, 600)))


def test_a_fixed_load_at_the_top_of_its_profile(twin):
    source = transformer("A", 0)
    profile = [{"time": "05:00", "percent": 40}, {"time": "20:00", "percent": 150}]
    depot = placed("Depot", 12, track=2, power_kw=2000, power_factor=0.8, profile=profile)
    twin.line(["c1", "c2"], (0, 8, 12, 21, 26, 30), AC_OHM_PER_KM * np.eye(2))
    feed(twin, source, ["c1", "c2"])
    twin.load("Depot", "c2@12", EARTH, 3000, 0.8)
    twin.agrees(network(30, AC_LOOP, [source], loads=[depot]), AC_TRAINS)
