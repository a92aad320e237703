"""Invented supplies that hold every part of the single-line diagram."""

from functools import cache

import netsim
from tests.simulation.builders import calls, line, quietly, rectifier, section, train, unit


def metro():
    """Direct current, with a section for each track, switchgear, a store, a load and a branch."""
    rails = {"resistance_ohm_per_km": None, "contact_ohm_per_km": 0.02, "rail_ohm_per_km": 0.015}
    rails["leakage_s_per_km"] = 0.1
    inverter = {"kind": "reversible", "inverter_v": 1750, "inverter_resistance_ohm": 0.01}
    return {
        "name": "An invented metro",
        "lines": [
            line({"Quay": 0, "Market": 2, "Park": 4, "College": 6, "Heath": 8}),
            line({"Park": 0, "Depot": 1.5}, "branch", tracks=1),
        ],
        "supply": {
            "sections": [
                section(0, 4, "west", **rails),
                section(4, 8, "east 1", track=1, **rails),
                section(4, 8, "east 2", track=2, **rails),
                section(0, 1.5, "depot", line="branch", **rails),
            ],
            "substations": [
                rectifier(0, "Quay", rated_kw=2000),
                rectifier(4, "Park", rated_kw=3000, feeds=["west", "east 1", "east 2"], **inverter),
                rectifier(8, "Heath", rated_kw=300, feeder_rated_a=200),
            ],
            "feeders": [{"substation": "Quay", "track": 2, "closed": False}],
            "isolators": [{"name": "I1", "section": "east 1", "km": 6}],
            "paralleling_posts": [{"line": "main", "km": 2, "name": "P1"}],
            "ties": [
                {"name": "Depot feed", "from_section": "west", "from_km": 3.9, "from_track": 1}
                | {"to_section": "depot", "to_km": 0, "resistance_ohm": 0.002}
            ],
            "storage": [
                {"name": "Store", "line": "main", "km": 8, "kind": "supercapacitor"}
                | {"capacity_kwh": 10, "power_kw": 1000}
            ],
            "loads": [{"name": "Workshop", "line": "branch", "km": 1.5, "power_kw": 80}],
            "voltage_limiters": [{"name": "VLD1", "line": "main", "km": 1, "earthing_ohm": 0.5}],
        },
    }


def _source(km, name, kind="transformer", volts=27_000, **keys):
    own = {"kind": kind, "no_load_v": volts, "resistance_ohm": 0.3, "reactance_ohm": 3, "rated_kw": 20_000}
    return rectifier(km, name, **own | keys)


def main_line():
    """25 kV, with a Scott connection, neutral sections, open ties and autotransformers."""
    loop = {"system": "ac25k", "resistance_ohm_per_km": 0.15, "reactance_ohm_per_km": 0.45}
    two_wires = {"system": "ac25k", "resistance_ohm_per_km": None, "preset": "2x25kv"}
    tie = {"from_section": "B", "from_km": 39.9, "to_section": "C", "to_km": 40.1, "resistance_ohm": 0}
    return {
        "name": "An invented main line",
        "lines": [line({"Aston": 0, "Brook": 20, "Cray": 45, "Dean": 70, "Elm": 100})],
        "supply": {
            "sections": [
                section(0, 19.9, "A", **loop),
                section(20.1, 39.9, "B", **loop),
                section(40.1, 59.9, "C", **loop),
                section(60.1, 95, "D", **two_wires),
            ],
            "substations": [
                _source(19.9, "Brook M"),
                _source(20.1, "Brook T"),
                _source(50, "Cray"),
                _source(75, "Dean", centre_tapped=True),
            ],
            "grids": [
                {"name": "Brook 132 kV", "short_circuit_mva": 1500, "connection": "scott"}
                | {"substations": ["Brook M", "Brook T"]},
                {"name": "Cray 132 kV", "short_circuit_mva": 900, "substations": ["Cray"]},
            ],
            "ties": [
                tie | {"name": f"T{track}", "from_track": track, "to_track": track, "closed": False}
                for track in (1, 2)
            ],
            "paralleling_posts": [{"line": "main", "km": 10}],
            "autotransformers": [
                {"name": "AT1", "line": "main", "km": 60.1},
                {"name": "AT2", "line": "main", "km": 95},
            ],
        },
    }


def nordic():
    """15 kV on single track, with converters, boosters, a return conductor and a feeder line."""
    wires = {
        "system": "ac15k",
        "resistance_ohm_per_km": None,
        "resistance_matrix_ohm_per_km": [[0.17, 0.016, 0.016], [0.016, 0.06, 0.016], [0.016, 0.016, 0.09]],
        "reactance_matrix_ohm_per_km": [[0.26, 0.15, 0.16], [0.15, 0.26, 0.14], [0.16, 0.14, 0.28]],
        "return_conductor": True,
        "leakage_s_per_km": 0.5,
    }
    step_down = {"line": "main", "no_load_v": 16_500, "resistance_ohm": 0.1, "reactance_ohm": 0.9}
    high = {"voltage_kv": 132, "length_km": 40, "resistance_ohm_per_km": 0.2, "reactance_ohm_per_km": 0.27}
    return {
        "name": "An invented northern line",
        "lines": [line({"Ås": 0, "Berg": 40, "Dal": 80}, tracks=1)],
        "supply": {
            "sections": [section(0, 40, "south", **wires), section(40, 80, "north", **wires)],
            "substations": [
                _source(0, "Ås", "converter", 16_500, rotary=True),
                _source(80, "Dal", "converter", 16_500, in_service=False),
            ],
            "boosters": [{"line": "main", "km": 5, "every_km": 10, "to_km": 75}],
            "feeder_transformers": [step_down | {"name": f"FT{km}", "km": km} for km in (0, 40, 80)],
            "feeder_lines": [
                high | {"name": "L1", "from_transformer": "FT0", "to_transformer": "FT40"},
                high | {"name": "L2", "from_transformer": "FT40", "to_transformer": "FT80", "closed": False},
            ],
            "isolators": [{"name": "F1", "section": "north", "km": 62, "closed": False}],
        },
    }


def metro_inputs():
    stops = ("Quay", "Market", "Park", "College", "Heath")
    return metro(), calls(train("Out", 0, *stops), train("Back", 60, *stops[::-1])), unit()


@cache
def metro_run():
    """The depot is cut off for a while, and Heath is too small."""
    cut = {"switch": "Depot feed", "closed": False, "start": "08:03", "end": "08:05"}
    return quietly(lambda: netsim.simulate(*metro_inputs(), disturbances={"switching": [cut]}))
