"""Phases, the grid, coupling, converters and feeder lines, each against the same circuit in ngspice."""

import cmath
import math

import numpy as np
import pytest

from tests.power.ngspice import EARTH, needs_ngspice
from tests.power.supplies import AC_LOOP, network, placed, section, transformer

pytestmark = needs_ngspice

OHM_PER_KM = 0.17 + 0.42j
KMS, TRAINS = (0, 8, 21, 26, 30), [(8, 7000, 1, 0.9), (21, 5000, 1, 0.95), (26, -2000, 1, 0.98)]
LOW_FREQUENCY = {"system": "ac15k", "resistance_ohm_per_km": 0.1, "reactance_ohm_per_km": 0.14}


def test_a_leading_source_takes_more_of_the_load(twin):
    sources = [transformer("A", 0, phase_deg=4), transformer("B", 30, phase_deg=-3)]
    twin.line(["c1"], KMS, OHM_PER_KM)
    twin.source(sources[0], "c1@0")
    twin.source(sources[1], "c1@30")
    twin.agrees(network(30, AC_LOOP, sources, tracks=1), TRAINS)


GRID_V, GRID_VA = 110e3, 600e6
A_TO_B, B_TO_C, A_TO_C = {"a": 1, "b": -1}, {"b": 1, "c": -1}, {"a": 1, "c": -1}
TEASER = {"a": 1 / math.sqrt(3), "b": 1 / math.sqrt(3), "c": -2 / math.sqrt(3)}
"""From phase c to the middle of the main winding, with √3/2 of its turns."""


@pytest.mark.parametrize(
    ("connection", "second", "keys"),
    [
        ("single_phase", A_TO_B, {}),
        ("single_phase", B_TO_C, {"phase_deg": -120}),
        ("v", A_TO_C, {}),
        ("scott", TEASER, {}),
    ],
    ids=["one phase", "two phases", "v", "scott"],
)
def test_two_arms_on_a_three_phase_grid(twin, connection, second, keys):
    """The unbalance is the negative-sequence voltage, as a share of the grid's voltage with no load."""
    phase_v, turn = GRID_V / math.sqrt(3), cmath.rect(1, math.tau / 3)
    for lag, phase in enumerate("abc"):
        twin.branch(EARTH, phase, cmath.rect(GRID_V**2 / GRID_VA, math.atan(6)), phase_v / turn**lag)
    arms = [transformer("West", 14), transformer("East", 15, no_load_v=26000, **keys)]
    for arm, turns, kms in zip(arms, (A_TO_B, second), ((0, 8, 14), (15, 21, 26, 30)), strict=True):
        twin.line(["c1"], kms, OHM_PER_KM)
        ratios = {phase: share * arm["no_load_v"] / GRID_V for phase, share in turns.items()}
        twin.source(arm, f"c1@{arm['km']}", turns=ratios)
    grid = {"name": "G", "short_circuit_mva": GRID_VA / 1e6, "x_to_r": 6, "substations": ["West", "East"]}
    sections = [section("west", 0, 14, AC_LOOP), section("east", 15, 30, AC_LOOP)]
    model = network(30, AC_LOOP, arms, 1, sections=sections, grids=[grid | {"connection": connection}])
    ours = twin.agrees(model, TRAINS)
    negative_v = twin.solve([twin.volts(phase) for phase in "abc"]) @ [1, turn**2, turn] / 3
    twin.close("unbalance", ours.substations["unbalance_percent"].to_numpy(), 100 * abs(negative_v) / phase_v)


@pytest.mark.parametrize("apart", [False, True], ids=["one section", "a section for each track"])
def test_coupled_loops(twin, apart):
    coupled = AC_LOOP | {"mutual_resistance_ohm_per_km": 0.05, "mutual_reactance_ohm_per_km": 0.15}
    source, each = transformer("A", 0), [{"track": 1}, {"track": 2}] if apart else [{}]
    twin.line(["c1", "c2"], (*KMS, 13), np.where(np.eye(2), OHM_PER_KM, 0.05 + 0.15j))
    twin.source(source, "c1@0")
    twin.join("c1@0", "c2@0")
    sections = [section(f"s{index}", 0, 30, coupled | track) for index, track in enumerate(each)]
    twin.agrees(network(30, AC_LOOP, [source], sections=sections), [*TRAINS, (13, 6000, 2, 0.85)])


def converter(name, km, **keys):
    source = {"kind": "converter", "no_load_v": 16500, "resistance_ohm": 0.1, "reactance_ohm": 1.5}
    return placed(name, km, rated_kw=10_000, droop_percent=4, **source) | keys


ROTARY = {"rotary": True, "motor_reactance_percent": 40, "generator_reactance_percent": 60}
STATIC = {"load_angle_deg": 25, "feeds_back": True}
BRAKING = [(8, -3000, 1, 0.9), (26, 1000, 1, 0.95)]


@pytest.mark.parametrize(
    ("west", "east", "trains"),
    [
        (ROTARY, ROTARY | {"rated_kw": 6000, "phase_deg": 5}, TRAINS),
        (ROTARY, STATIC, BRAKING),
        (STATIC, {"load_angle_deg": 12, "droop_percent": 2}, TRAINS),
        (STATIC | {"max_current_a": 300}, ROTARY, TRAINS),
    ],
    ids=["rotary", "feeding back", "static", "at its current limit"],
)
def test_converters_share_a_load_by_angle_and_droop(twin, west, east, trains):
    sources = [converter("A", 0, **west), converter("B", 30, **east)]
    twin.line(["c1"], KMS, 0.1 + 0.14j)
    twin.converter(sources[0], "c1@0")
    twin.converter(sources[1], "c1@30")
    ours = twin.agrees(network(30, LOW_FREQUENCY, sources, tracks=1), trains)
    if "max_current_a" in west:
        assert ours.substations["current_a"][0] == pytest.approx(300)


@pytest.mark.parametrize("resistance_ohm", [0.1, 1.2], ids=["at 70°", "along its impedance"])
def test_a_converter_that_blocks_sends_the_power_to_its_neighbour(twin, resistance_ohm):
    sources = [
        converter("A", 0, load_angle_deg=25, resistance_ohm=resistance_ohm),
        converter("B", 30, **STATIC),
    ]
    twin.line(["c1"], KMS, 0.1 + 0.14j)
    twin.converter(sources[0], "c1@0", blocks=True)
    twin.converter(sources[1], "c1@30")
    twin.agrees(network(30, LOW_FREQUENCY, sources, tracks=1), BRAKING)


@pytest.mark.parametrize("length_km", [40, 200])
def test_a_feeder_line_with_its_transformers_and_capacitance(twin, length_km):
    source = converter("A", 0, **STATIC)
    ends = [
        placed("T0", 0, no_load_v=16500, resistance_ohm=0.05, reactance_ohm=0.55),
        placed("T30", 30, no_load_v=16200, resistance_ohm=0.08, reactance_ohm=0.85),
    ]
    twin.line(["c1"], KMS, 0.1 + 0.14j)
    twin.converter(source, "c1@0")
    twin.line(["high"], (0, length_km), 0.2 + 0.26j, {"high": 1j * math.tau * 16.7 * 9e-9}, cell_km=4)
    for row, high in zip(ends, ("high@0", f"high@{length_km}"), strict=True):
        twin.source(row, f"c1@{row['km']}", turns={high: row["no_load_v"] / 132e3})
    line = {"name": "L", "from_transformer": "T0", "to_transformer": "T30", "voltage_kv": 132}
    line |= {"resistance_ohm_per_km": 0.2, "reactance_ohm_per_km": 0.26, "capacitance_nf_per_km": 9}
    lines = [line | {"length_km": length_km}]
    twin.agrees(network(30, LOW_FREQUENCY, [source], 1, feeder_transformers=ends, feeder_lines=lines), TRAINS)
