"""`netsim loadflow` and `netsim shortcircuit`."""

import json

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from typer.testing import CliRunner

from netsim.cli import app
from netsim.errors import InputError
from netsim.files.examples import find_example
from netsim.studies.loadflow import loadflow
from netsim.studies.shortcircuit import shortcircuit
from tests.power.supplies import AC_LOOP, DC_LOOP, document, network, rectifier, transformer


@pytest.fixture
def files(tmp_path):
    (tmp_path / "network.json").write_text(json.dumps(document(4, DC_LOOP, [rectifier("S", 0)])))
    (tmp_path / "loads.csv").write_text("name,line,km,track,power_kw\n[b]T,main,0,2,800\n")
    return str(tmp_path / "network.json"), str(tmp_path / "loads.csv")


def test_loadflow_prints_json_or_tables(files):
    printed = json.loads(CliRunner().invoke(app, ["loadflow", *files, "--json"]).stdout)
    assert printed["substations"]["S"]["power_kw"] == approx(800)
    assert printed["loads"]["[b]T"]["voltage_v"] == approx((825 + (825**2 - 4 * 0.02 * 8e5) ** 0.5) / 2)
    assert printed["line_loss_kw"] == approx(0, abs=1e-9)
    assert "[b]T" in CliRunner().invoke(app, ["loadflow", *files]).stdout


def test_every_bad_load_is_listed(files):
    loads = pd.DataFrame(
        {
            "name": ["a", "a", "b"],
            "line": ["main", "mian", "main"],
            "km": [9, 1, 1],
            "track": [1, 1, 3],
            "power_kw": 1,
        }
    )
    with pytest.raises(InputError) as caught:
        loadflow(files[0], loads)
    assert sorted(fault.where.split(", ")[1] for fault in caught.value.faults) == [
        "km",
        "line",
        "name",
        "track",
    ]


def test_no_loads_leave_the_no_load_voltage(files):
    result = loadflow(files[0], pd.DataFrame(columns=["name", "km", "power_kw"]))
    assert result.substations["voltage_v"].tolist() == [825]


def test_short_circuit_between_two_rectifiers():
    result = shortcircuit(
        network(4, DC_LOOP, [rectifier("A", 0), rectifier("B", 4)], tracks=1), fault_ohm=0.01
    )
    assert {"format", "kind", "netsim_version", "name"} < result.summary.keys()
    place = result.fault_currents.set_index("km").loc[1.0]
    assert place.highest_a == approx(825 / 0.05 + 825 / 0.11, rel=1e-4)
    assert (place.lowest_a, place.outage) == (approx(825 / 0.12), "A")
    # The far rectifier's current raises the voltage across the fault, which hides it from the near feeder.
    fault_v = 825 * 0.01 / (0.01 + 1 / (1 / 0.14 + 1 / 0.02))
    feeder = result.feeder_faults.iloc[0]
    assert (feeder.lowest_a, feeder.lowest_km, feeder.outage) == (approx((825 - fault_v) / 0.14), 4, "")


@pytest.mark.parametrize("limit_a", [None, 2500])
def test_short_circuit_on_ac(limit_a):
    source = transformer("S", 0, kind="converter", max_current_a=limit_a)
    along = shortcircuit(network(30, AC_LOOP, [source], tracks=1)).fault_currents
    free_a = 27000 / abs(0.2 + 3.5j + along["km"] * (0.17 + 0.42j))
    assert along["highest_a"].to_numpy() == approx(free_a.clip(upper=limit_a), rel=1e-5)


def test_the_high_speed_example_sets_peak_loads_beside_fault_currents(tmp_path):
    done = CliRunner().invoke(
        app, ["shortcircuit", *map(str, find_example("high-speed")), "--out", str(tmp_path)]
    )
    assert done.exit_code == 0
    feeders = pd.read_csv(tmp_path / "feeder_faults.csv")
    assert len(feeders) == 6
    assert feeders["peak_load_a"].between(100, feeders["lowest_a"]).all()
