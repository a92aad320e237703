"""What a supply's newer parts add to a report's inputs, and to a sweep's figures."""

import pytest

import netsim
from netsim.report.supply_inputs import supply_listings
from netsim.report.tables import text_table
from netsim.studies.figures import key_figures
from tests.power.supplies import AC_LOOP, network, placed, transformer
from tests.simulation.builders import calls, train
from tests.studies.sizing.supplies import hotel


def railway():
    return network(
        4,
        AC_LOOP | {"wires": [{"role": "contact", "type": "Cu-107"}]},
        [transformer("S", 0, phase_deg=120)],
        grids=[{"name": "Hill", "short_circuit_mva": 400, "substations": ["S"]}],
        feeders=[{"substation": "S", "track": 2, "cable": "XLPE-Cu-95", "cables": 2, "length_m": 100}],
        loads=[placed("Depot", 1, power_kw=4000, start="07:00", end="09:00")],
        weather={"air_c": 25},
    )


def test_the_inputs_list_cables_wires_phases_grids_loads_and_weather():
    model = railway()
    shown = {one.title: text_table(one).rows for one in supply_listings(model, model.supply) if len(one.rows)}
    for title, cell in {
        "Further substation data": "120",
        "Feeder data": "2 × XLPE-Cu-95",
        "Wires and rails": "Cu-107",
        "Grid connections": "400",
        "Fixed load data": "09:00:00",
        "Weather": "25",
    }.items():
        assert cell in shown[title][0], title


def test_the_key_figures_hold_temperatures_and_unbalance():
    """4 MW on 400 MVA is 1 %. The train is on the other track, so the cable stays as warm as the air."""
    light = hotel(0)
    with pytest.warns(netsim.NetsimWarning):
        figures = key_figures(netsim.simulate(railway(), calls(train("T", 0, "A", "B")), light))
    assert figures["unbalance_percent"] == pytest.approx(1, rel=0.02)
    assert figures["max_cable_temperature_c"] == pytest.approx(25, abs=0.01)
    assert 35 < figures["max_wire_temperature_c"] < 60
