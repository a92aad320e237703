"""Coupled conductors, earth wires, boosters and voltage limiters, against the same circuit in ngspice."""

import math

import numpy as np
import pytest

from tests.power.ngspice import EARTH, at, needs_ngspice
from tests.power.supplies import instant, network, placed, rectifier, transformer

pytestmark = needs_ngspice

SOURCE = transformer("A", 0, earthing_ohm=1)
LEAKAGE_S_PER_KM = 0.3
OWN = np.array(
    [
        [0.18 + 0.58j, 0.05 + 0.32j, 0.05 + 0.36j],
        [0.05 + 0.32j, 0.14 + 0.62j, 0.05 + 0.30j],
        [0.05 + 0.36j, 0.05 + 0.30j, 0.17 + 0.72j],
    ]
)
MUTUAL = 0.05 + 1j * np.array([[0.33, 0.29, 0.28], [0.27, 0.34, 0.26], [0.25, 0.28, 0.27]])
"""It is not symmetric, so that it matters which track is which."""


def matrices(ohm, prefix=""):
    parts = {"resistance": ohm.real, "reactance": ohm.imag}
    return {f"{prefix}{name}_matrix_ohm_per_km": part.tolist() for name, part in parts.items()}


def conductors(**keys):
    return {"system": "ac25k", "leakage_s_per_km": LEAKAGE_S_PER_KM} | keys


def lay(twin, wires, kms, ohm_per_km, broken=()):
    leaking = {wire: LEAKAGE_S_PER_KM for wire in wires if wire.startswith("r")}
    twin.line(wires, kms, ohm_per_km, leaking, broken, cell_km=0.05)


def test_coupled_conductors_with_leakage_cables_and_a_cross_bond(twin):
    source = SOURCE | {"feeder_reactance_ohm": 0.3, "return_resistance_ohm": 0.1, "return_reactance_ohm": 0.2}
    own, mutual = OWN[:2, :2], MUTUAL[:2, :2]
    lay(twin, ["c1", "r1", "c2", "r2"], (0, 4), np.block([[own, mutual], [mutual.T, own]]))
    twin.source(source, "busbar", "return busbar")
    for wire in ("c1@0", "c2@0"):
        twin.branch("busbar", wire, 0.3j)
    twin.branch("r1@0", "return busbar", 0.1 + 0.2j)
    for km in (0, 2):
        twin.join(at("r1", km), at("r2", km))
    keys = conductors(**matrices(own), **matrices(mutual, "mutual_"))
    model = network(4, keys, [source], cross_bonds=[{"line": "main", "km": 2}])
    twin.agrees(model, [(1.2, 7000, 1, 0.9), (2.6, -3000, 2, 0.95), (3.5, 9000, 1, 0.95)], rails=True)


def test_coupled_tracks_of_an_autotransformer_line(twin):
    lay(twin, ["c1", "r1", "f1", "c2", "r2", "f2"], (0, 4), np.block([[OWN, MUTUAL], [MUTUAL.T, OWN]]))
    twin.source(SOURCE, "c1@0", "r1@0")
    for km in (0, 4):
        for conductor in "crf":
            twin.join(at(f"{conductor}1", km), at(f"{conductor}2", km))
        twin.winding(EARTH, at("r1", km), 0.1 + 0.45j, {at("c1", km): 0.5, at("f1", km): 0.5})
    keys = conductors(**matrices(OWN), **matrices(MUTUAL, "mutual_"))
    model = network(4, keys, [SOURCE], autotransformers=[placed("AT0", 0), placed("AT4", 4)])
    twin.agrees(model, [(1.2, 7000, 1, 0.9), (3.5, 9000, 2, 0.95)], rails=True)


def test_an_earth_wire_and_a_return_conductor_from_a_geometry(twin):
    """ngspice has each wire by itself, with the impedances of Carson's formulas."""
    # The role, its conductor in ngspice, ohm per km, the GMR in mm, and each wire's offset and height.
    rows = [
        ("contact", "c1", 0.15, 5, [0 + 5.5j]),
        ("rail", "r1", 0.12, 40, [-0.75, 0.75]),
        ("earth", "r1", 0.3, 5, [3.5 + 5.5j]),
        ("return", "n1", 0.12, 8, [3 + 6.5j]),
    ]
    wires, laid = [], []
    for role, conductor, ohm_per_km, gmr_mm, places_m in rows:
        kind = {"name": role, "resistance_ohm_per_km": ohm_per_km, "gmr_mm": gmr_mm}
        kind |= {"diameter_mm": 2.5 * gmr_mm, "heat_capacity_j_per_m_k": 500}
        wires.append({"role": role, "type": kind, "wear_percent": 0})
        laid += [(conductor, ohm_per_km, gmr_mm / 1000, place_m) for place_m in places_m]
    names, internal_ohm, gmr_m, places_m = zip(*laid, strict=True)
    apart_m = abs(np.subtract.outer(places_m, places_m)) + np.diag(gmr_m)
    depth_m = 658.87 * math.sqrt(300 / 50)
    ohm = np.diag(internal_ohm) + math.pi**2 * 50e-4 + 4j * math.pi * 50e-4 * np.log(depth_m / apart_m)
    lay(twin, names, (0, 4), ohm)
    twin.source(SOURCE, "c1@0", "r1@0")
    for km in (0, 4):
        twin.join(at("r1", km), at("n1", km))
    geometry = {"wires": wires, "temperature_c": 20, "earth_resistivity_ohm_m": 300}
    model = network(4, conductors(geometry=geometry), [SOURCE], tracks=1)
    twin.agrees(model, [(1.2, 7000, 1, 0.9), (3.5, 9000, 1, 0.95)], rails=True)


@pytest.mark.parametrize("second", ["n", "r"], ids=["in the return conductor", "in the rails"])
@pytest.mark.parametrize(("tracks", "magnetising_ohm"), [(1, 60), (2, 500)])
def test_boosters(twin, second, tracks, magnetising_ohm):
    kinds, numbers = "crn" if second == "n" else "cr", range(1, tracks + 1)
    own, mutual = OWN[: len(kinds), : len(kinds)], MUTUAL[: len(kinds), : len(kinds)]
    windings = [[at(f"{kind}{track}", km) for kind in ("c", second)] for track in numbers for km in (1, 3)]
    wires = [f"{kind}{track}" for track in numbers for kind in kinds]
    ohm = own if tracks == 1 else np.block([[own, mutual], [mutual.T, own]])
    lay(twin, wires, (0, 1, 3, 4), ohm, broken=[node for pair in windings for node in pair])
    for pair in windings:
        twin.coupled([(node, f"{node}+") for node in pair], 1j * magnetising_ohm + np.diag([0.08 + 0.3j, 0]))
    twin.source(SOURCE, "c1@0", "r1@0")
    for kind in "cr":
        twin.join(*(at(f"{kind}{track}", 0) for track in numbers))
    for track in numbers:
        for km in (0, 2, 4) if second == "n" else ():
            twin.join(at(f"r{track}", km), at(f"n{track}", km))
    row = {"line": "main", "km": 1, "every_km": 2, "to_km": 3}
    row |= {"resistance_ohm": 0.08, "reactance_ohm": 0.3, "magnetising_ohm": magnetising_ohm}
    keys = conductors(**matrices(own), return_conductor=second == "n")
    keys |= matrices(mutual, "mutual_") if tracks == 2 else {}
    trains = [(1.4, 7000, 1, 0.9), (3.5, 9000, tracks, 0.95)]
    twin.agrees(network(4, keys, [SOURCE], tracks, boosters=[row]), trains, rails=True)


@pytest.mark.parametrize("ac", [False, True], ids=["dc", "ac"])
@pytest.mark.parametrize("share", [0.99, 1.01], ids=["closes", "stays open"])
def test_a_voltage_limiter_closes_just_above_its_trigger(twin, recwarn, ac, share):
    source, power_kw = (SOURCE, 9000) if ac else (rectifier("A", 0), 900)
    dc_keys = {"system": "dc750", "contact_ohm_per_km": 0.012, "rail_ohm_per_km": 0.018}
    lay(twin, ["c1", "r1"], (0, 4), OWN[:2, :2] if ac else np.diag([0.012, 0.018]))
    twin.source(source, "c1@0", "r1@0")
    twin.load("T0", "c1@3.5", "r1@3.5", power_kw)
    open_v = abs(twin.solve([twin.volts("r1@3")])[0])
    limiter = placed("VLD", 3, earthing_ohm=0.5, trigger_v=share * open_v)
    keys = conductors(**(matrices(OWN[:2, :2]) if ac else dc_keys))
    if share < 1:
        twin.branch("r1@3", EARTH, 0.5)
    twin.compare(instant(network(4, keys, [source], 1, voltage_limiters=[limiter]), (3.5, power_kw)))
    assert any("'VLD' has closed" in str(warning.message) for warning in recwarn) == (share < 1)
