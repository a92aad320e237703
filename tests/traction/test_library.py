"""The built-in stock, and `netsim stock`."""

import re

import pytest
import yaml
from typer.testing import CliRunner

from netsim.cli import app
from netsim.errors import InputError
from netsim.files.stock.library import built_in, built_in_names, built_in_text
from netsim.model.stock import Stock
from tests.traction.rig import G, course, drive

NAMES = built_in_names()


@pytest.mark.parametrize("name", NAMES)
def test_every_value_has_a_source(name):
    values = [line for line in built_in_text(name).splitlines() if re.search(r"^[^#]*: (\d|true)", line)]
    assert len(values) > 10
    unsourced = [
        line for line in values if not re.search("# (assumed|Bosquet|Jong|Lukaszewicz|Pritchard)", line)
    ]
    assert unsourced == ["format: 1"]


@pytest.mark.parametrize("name", NAMES)
def test_reaches_its_top_speed_on_the_level(name):
    train = built_in(name)
    assert train.name == name
    assert drive(course(80_000), train, step_s=10)["speed_ms"].max() * 3.6 == pytest.approx(
        train.max_speed_kmh
    )


@pytest.mark.parametrize(
    ("name", "mass_t", "starting_ms2"), [("gt-250", 360, 0.6), ("gt-vhst", 360, 0.6), ("x2000", 366, 0.42)]
)
def test_matches_table_3_of_the_green_train_report(name, mass_t, starting_ms2):
    assert built_in(name).total_mass_t == pytest.approx(mass_t)
    assert drive(course(2000), built_in(name))[1].speed_ms == pytest.approx(starting_ms2, abs=0.005)


def test_the_e200_train_has_the_resistance_of_table_2():
    locomotive = 2.594 + 0.0067 * 100 + 0.3934 * 100**2 / 96
    cars = 1.24 + 0.0069 * 100 + 0.000313 * 100**2
    log = drive(course(30_000), built_in("e200-15-cars"))
    assert log[700].force_n == pytest.approx(G * (96 * locomotive + 525 * cars), rel=1e-4)
    assert log[-1].regen_j == 0


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'gt-250'"):
        built_in("gt250")


def test_the_command_lists_every_type():
    output = CliRunner().invoke(app, ["stock"]).stdout
    assert len(NAMES) == 11
    assert all(name in output for name in NAMES)


def test_the_command_shows_yaml_that_loads():
    output = CliRunner().invoke(app, ["stock", "freight"]).stdout
    assert Stock.model_validate(yaml.safe_load(output)) == built_in("freight")
