"""A supply that cannot work exits with 2 and the reason, wherever the fault is given."""

from pathlib import Path

import pytest
import yaml

import netsim
from tests.power.random_supplies import WIRES
from tests.power.supplies import AC_LOOP, document, placed, section, tie, transformer
from tests.simulation.builders import calls, quietly, train, unit, write_inputs

TRAIN = train("T", 0, "A", "B")
SHORT = (
    "substations 'W' (phase 0°) and 'E' (phase 120°) are joined through tie 'tie', which shorts two phases"
)


def two_phases(closed=False):
    sections = [section("west", 0, 1.9, AC_LOOP), section("east", 2.1, 4, AC_LOOP)]
    sources = [transformer("W", 0), transformer("E", 4, phase_deg=120)]
    return document(
        4, AC_LOOP, sources, sections=sections, ties=[tie("west", 1.9, "east", 2.1, closed=closed)]
    )


def one_source(conductors=AC_LOOP, **supply):
    return document(4, conductors, [transformer("S", 0)], **supply)


def assert_refused(outcome, *reasons):
    code, _, errors = outcome
    assert code == 2
    for reason in reasons:
        assert reason in " ".join(errors.split())
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("network", "key", "reason"),
    [
        (
            one_source(
                isolators=[{"name": "I", "section": "all", "km": 2, "closed": False}],
                storage=[placed("Store", 3, kind="battery", capacity_kwh=100, power_kw=500)],
            ),
            "supply.storage[0]",
            "no substation feeds the busbar of 'Store'",
        ),
        (one_source(boosters=[{"line": "main", "km": 1}]), "supply.boosters[0]", "has no return path"),
        (
            one_source({"system": "ac25k", "geometry": {"wires": [*WIRES, WIRES[1] | {"height_m": 5.505}]}}),
            "supply.sections[0].geometry.wires[3]",
            "overlap: their centres are 5 mm apart",
        ),
        (two_phases(closed=True), "supply.ties[0]", SHORT),
    ],
    ids=["unfed busbar", "booster with no return path", "overlapping conductors", "two phases"],
)
def test_in_the_network(command, tmp_path, network, key, reason):
    outcome = command(f"run {write_inputs(tmp_path, network, TRAIN)} --out out")
    assert_refused(outcome, "network.yaml", key, reason)


BRIDGE = {"switch": "tie", "closed": True, "start": "08:01", "end": "08:02"}


@pytest.mark.parametrize(
    ("outages", "time"),
    [([], "08:01:00"), ([{"substation": "E", "start": "08:01", "end": "08:01:30"}], "08:01:30")],
    ids=["a tie closes", "a source comes back too soon"],
)
def test_in_a_disturbances_file(command, tmp_path, outages, time):
    Path("day.yaml").write_text(yaml.safe_dump({"switching": [BRIDGE], "outages": outages}))
    outcome = command(f"run {write_inputs(tmp_path, two_phases(), TRAIN)} --disturbances day.yaml --out out")
    assert_refused(outcome, "day.yaml", SHORT, time)


@pytest.mark.parametrize("names", [{}, {"switch": "tie", "tie": "tie"}])
def test_a_row_of_switching_names_one_switch(names):
    day = {"switching": [names | {"closed": False}]}
    with pytest.raises(netsim.InputError, match="give either switch or tie"):
        netsim.load_scenario(two_phases(), calls(TRAIN), unit(), disturbances=day)


def test_a_tie_may_close_for_just_as_long_as_one_phase_is_out():
    day = {"switching": [BRIDGE], "outages": [{"substation": "E", "start": "08:01", "end": "08:02"}]}
    result = quietly(netsim.simulate, two_phases(), calls(TRAIN), unit(), disturbances=day)
    assert result.trains["finished"].all()


def test_in_a_contingency(command, tmp_path):
    Path("rules.yaml").write_text(yaml.safe_dump({"contingencies": [{"close": ["tie"]}]}))
    outcome = command(f"size {write_inputs(tmp_path, two_phases(), TRAIN)} --settings rules.yaml --out out")
    assert_refused(outcome, "rules.yaml", "contingencies[0]", SHORT)


@pytest.mark.parametrize("last", ["tie", "E"])
def test_from_a_controller(last):
    def bridge(control):
        yield control.after(10)
        control.device("E").switch(last == "tie")
        control.switch("tie").switch(True)
        control.device("E").switch(True)

    scenario = quietly(netsim.load_scenario, two_phases(), calls(TRAIN), unit())
    with pytest.raises(netsim.RunError) as caught:
        netsim.run(scenario, controllers=[bridge])
    assert isinstance(caught.value.__cause__, netsim.InputError)
    assert f"with {last!r} switched in, {SHORT}" in str(caught.value)
