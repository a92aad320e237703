"""Rail potential against its duration, in faults and in runs."""

import json
import math

import pytest
from typer.testing import CliRunner

import netsim
from netsim.cli import app
from netsim.errors import InputError
from netsim.model.loads import PlacedLoad
from netsim.power.circuit import Circuit
from netsim.power.metering.tables import supply_tables
from netsim.power.snapshot import place_loads, solve_step
from netsim.results.tables.checks import NOT_CHECKED, OUTSIDE, WITHIN, _rail_potentials
from tests.power.supplies import DC_LOOP, document, network, rectifier

RAILS = {"contact_ohm_per_km": 0.01, "rail_ohm_per_km": 0.02}
EARTHED = (4, RAILS, [rectifier("A", 0, earthing_ohm=0)])


def faults(model, **options):
    return netsim.shortcircuit(model, **options).fault_currents.set_index("km")


@pytest.mark.parametrize("fault_ohm", [0, 0.05])
def test_the_rails_take_their_share_of_the_voltage_of_a_bolted_fault(fault_ohm):
    found = faults(network(*EARTHED, tracks=1), clearing_s=0.3, fault_ohm=fault_ohm)
    km = found.index.to_numpy()
    assert found["rail_potential_v"].to_numpy() == pytest.approx(
        825 * 0.02 * km / (0.02 + 0.03 * km), abs=0.1
    )
    # 460 V is permitted for 0.3 s, and is reached at km 3.41.
    assert set(found["limit_v"]) == {460}
    assert found["verdict"].tolist() == [WITHIN if at < 3.41 else OUTSIDE for at in km]
    assert found["permitted_s"][[0, 1, 4]].tolist() == [math.inf, pytest.approx(0.7, abs=1e-5), 0.2]


def test_a_busbar_counts_where_it_is_further_from_earth_than_the_fault():
    far_earth = rectifier("B", 4, earthing_ohm=0, in_service=False)
    found = faults(network(4, RAILS, [rectifier("A", 0), far_earth], tracks=1), clearing_s=0.3).loc[4]
    assert found["rail_potential_v"] == pytest.approx(0, abs=0.1)
    assert (found["busbar_rail_potential_v"], found["verdict"]) == (
        pytest.approx(825 * 8 / 14, rel=1e-3),
        OUTSIDE,
    )


def test_there_is_no_verdict_without_a_clearing_time_or_rails():
    assert set(faults(network(*EARTHED))["verdict"]) == {NOT_CHECKED}
    loop = network(4, DC_LOOP, [rectifier("A", 0)])
    assert faults(loop)["rail_potential_v"].isna().all()
    with pytest.raises(InputError, match="no section models its rails"):
        faults(loop, clearing_s=0.1)


def test_the_command_says_how_fast_faults_must_be_cleared(tmp_path):
    (path := tmp_path / "network.json").write_text(json.dumps(document(*EARTHED, tracks=1)))
    command = ["shortcircuit", str(path), "--out", str(tmp_path / "out")]
    assert "cleared within 0.2 s" in CliRunner().invoke(app, command).stdout
    assert (
        "3 of 21 faults are outside" in CliRunner().invoke(app, [*command, "--clearing-time", "0.3"]).stdout
    )
    found = json.loads((tmp_path / "out" / "summary.json").read_text())["shortcircuit"]
    assert (found["clearing_s"], found["permitted_s"], found["places_outside"]) == (0.3, 0.2, 3)


@pytest.mark.parametrize(
    ("spell_s", "limit_v", "verdict"), [(0.5, 385, WITHIN), (0.8, 170, OUTSIDE), (1, 160, OUTSIDE)]
)
def test_a_peak_in_a_run_is_held_to_the_limit_for_its_spell(spell_s, limit_v, verdict):
    circuit = Circuit(model := network(4, RAILS | {"rail_ohm_per_km": 0.05}, EARTHED[2], tracks=1), 1)
    loads = place_loads(circuit, [PlacedLoad(name="T", line="main", km=4, power_kw=1200)])
    assert solve_step(circuit, loads, step_s=spell_s)
    envelope = supply_tables(circuit, spell_s)["rail_potential"]
    peak = next(_rail_potentials(model.supply, envelope, {"all": circuit.limits[0]}))
    assert 170 < peak.value < 385
    assert (peak.km, peak.limit, peak.verdict) == (4, limit_v, verdict)
    assert envelope["within_limits"].all() == (verdict == WITHIN)
