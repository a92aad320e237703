"""The detailed form of the track: its faults, its tables, and the supply over it."""

import copy

import pandas as pd
import pytest

import netsim
from netsim.model.feeding import Feeding
from tests.files import every_key
from tests.files.samples import assert_faults, faults_of, put, with_warnings
from tests.model.detailed import TEXT, network, supply
from tests.simulation.builders import calls, line, quietly, run_s, stop, train, unit


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "diverging: spur",
            "diverging: spure",
            ("line 15", "diverging", "switch 'J' dangles", "mean 'spur'"),
        ),
        ("diverging: spur", "diverging: west", ("switch 'J' dangles", "'west' does not end there")),
        ("km: 2.45", "km: 2.6", ("line 18", "signal 'B1' at km 2.6 is off segment 'through'", "2 to 2.5")),
        ("segment: loop, km", "segment: lop, km", ("signal 'B2'", "did you mean 'loop'")),
        (", {name: D end}", "", ("segments[5].to_node", "add a buffer stop")),
        ("to_km: 6, from", "to_km: 7, from", ("segment 'east' leaves line 'main'",)),
        ("track: 2", "track: 3", ("segments[2].track", "has tracks: 2")),
        ("name: Loop", "name: 01", ("platform '01' of 'B' is given twice",)),
        ("Loop, segment: loop", "Loop, segment: through", ("overlaps platform",)),
        (", to_km: 0.3", "", ("platforms[0].to_km", "give both ends")),
        ("start_km: 0, ", "", ("lines[0].stations", "no extent")),
        ("end_km: 6", "end_km: 6, block_length_m: 500", ("lines[0].block_length_m", "remove it")),
    ],
)
def test_one_mistake_gives_one_fault(tmp_path, old, new, words):
    assert old in TEXT
    faults = faults_of(netsim.load_network, put(tmp_path, "n.yaml", TEXT.replace(old, new, 1)))
    assert_faults(faults, ("n.yaml", *words))


def keys_in(data, key=()):
    for name, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*key, name)
        if isinstance(value, dict | list):
            yield from keys_in(value, (*key, name))


def test_an_unreadable_value_hides_no_fault_that_does_not_rest_on_it():
    faulty = network("km: 2.25", "km: 2.75") | {"supply": supply()}
    for key in keys_in(faulty):
        holder = data = copy.deepcopy(faulty)
        for part in key[:-1]:
            holder = holder[part]
        holder[key[-1]] = [["?"]]
        faults = faults_of(netsim.load_scenario, data, calls(train("T", 0, "A", "C")), unit())
        is_needed = (
            key in (("track",), ("track", "signals"))
            or key[:3] in (("track", "signals", 1), ("track", "segments", 2))
            or (key[:2] == ("track", "segments") and key[3:] in ((), ("name",)))
        )
        assert is_needed or any("signal 'B2' at km 2.75" in fault for fault in faults), key


def test_each_list_may_be_a_table(tmp_path):
    data = copy.deepcopy(every_key.NETWORK)
    for key, rows in data["track"].items():
        cells = pd.DataFrame(rows).map(lambda cell: "; ".join(cell) if isinstance(cell, list) else cell)
        cells.to_csv(tmp_path / f"{key}.csv", index=False)
        data["track"][key] = tmp_path / f"{key}.csv"
    assert netsim.load_network(data) == netsim.load_network(every_key.NETWORK)


def test_track_may_be_given_by_falling_km():
    falling = network(
        *("start_km: 10, end_km: 12", "start_km: 12, end_km: 10"),
        *("10, to_km: 12, from_node: J, to_node: D end", "12, to_km: 10, from_node: D end, to_node: J"),
        *("11.7, to_km: 12", "12, to_km: 11.7"),
    )
    assert netsim.load_network(falling) == netsim.load_network(network())


def test_a_ladder_with_too_many_moves_is_refused(monkeypatch):
    monkeypatch.setattr("netsim.files.limits.MAX_BLOCKS", 500)
    names = [f"s{number}" for number in range(60)]
    ends = {"from_km": 0, "to_km": 1, "from_node": "fan"}
    track = {
        "segments": [{"name": name, "to_node": name, **ends} for name in names],
        "buffer_stops": [{"name": name} for name in names],
        "ladders": [{"name": "fan", "outer": names[:30], "inner": names[30:]}],
    }
    faults = faults_of(netsim.load_network, {"lines": [line({"A": 0, "B": 2})], "track": track})
    assert_faults(faults, ("track.ladders[0]", "the limit is 500"))


def test_a_limit_for_a_class_that_no_train_has_is_told():
    limit = {"from_km": 0, "to_km": 1, "kmh": 40, "train_class": "frieght"}
    inputs = {"lines": [line({"A": 0, "B": 2}, special_limits=[limit])]}, calls(train("T", 0, "A", "B"))
    _, heard = with_warnings(netsim.load_scenario, *inputs, unit(train_class="freight"))
    assert_faults(heard, ("special_limits[0].train_class", "did you mean 'freight'"))
    assert with_warnings(netsim.load_scenario, *inputs, unit(train_class="frieght"))[1] == []


@pytest.mark.parametrize(
    ("platform", "words"),
    [
        ("Lop", ("row 2, platform", "train 'T'", "at 'B'", "unknown platform 'Lop'", "did you mean 'Loop'")),
        ("loop", ("row 2, platform", "train 'T' is 100 m long", "platform 'Loop' of 'B'", "holds 80 m")),
    ],
)
def test_a_platform_that_will_not_do_is_named(platform, words):
    rows = calls(train("T", 0, "A", {"station": "B", "platform": platform}, "C"))
    assert_faults(faults_of(netsim.simulate, network(), rows, unit()), words)


def test_a_fault_in_a_pattern_is_listed_once_at_its_line(tmp_path):
    text = "services:\n- {service: S, departures: [06:00, 07:00], calls: [A,\n  {station: B, platform: 9}]}"
    faults = faults_of(netsim.simulate, network(), put(tmp_path, "t.yaml", text), unit())
    assert_faults(faults, ("t.yaml, line 3: train 'S-0600'", "unknown platform '9'"))


@pytest.mark.parametrize("typed", [1, 1.0, "1", "01", "1.0"])
def test_a_platform_number_matches_however_it_is_written(typed):
    rows = calls(train("T", 0, "A", {"station": "B", "platform": typed}, platform=typed))
    result = netsim.simulate(network(), rows, unit())
    assert result.stops["platform"].tolist() == ["1", "01"]
    assert stop(result, "T", "B")["arrival_s"] == pytest.approx(run_s(2.1), abs=0.01)


def test_rails_run_on_from_line_to_line_at_a_switch():
    """1,000 A pass 6 km of track, of which only the 0.5 km beside the loop have a second wire."""
    fed = network() | {"supply": supply(contact_ohm_per_km=0.03, rail_ohm_per_km=0.02, leakage_s_per_km=0)}
    volts = 1700 - 1000 * (0.02 + 0.05 * (5.5 + 0.5 / 2))
    loads = pd.DataFrame([{"name": "L", "line": "branch", "km": 12, "power_kw": volts}])
    assert netsim.loadflow(fed, loads).loads["voltage_v"].item() == pytest.approx(volts, abs=0.5)


def test_a_busbar_feeds_across_a_junction():
    fed = network() | {"supply": supply() | {"ties": []}}
    fed["supply"]["substations"][0] |= {"km": 4, "feeds": ["main", "branch"]}
    model = netsim.load_network(fed)
    contacts = Feeding(model.supply, model).contacts(model.supply.substations[0])
    assert [(section.name, km) for section, km in contacts] == [("main", 4), ("branch", 10)]


def test_a_loop_has_a_wire_of_its_own_which_is_fed_at_both_its_switches():
    fed = network("name: main,", "name: main, tracks: 12,", "track: 2", "track: 12")
    fed |= {"supply": supply() | {"ties": []}}
    del fed["supply"]["sections"][1]
    volts = 1700 - 1000 * (0.02 + 0.03 * (2 + 1 / (1 / 0.25 + 1 / 0.75)))
    load = {"name": "L", "line": "main", "km": 2.25, "track": 12, "power_kw": volts}
    result = netsim.loadflow(fed, pd.DataFrame([load, load | {"name": "idle", "track": 1, "power_kw": 0}]))
    assert result.loads["voltage_v"].tolist() == pytest.approx([volts, 1620 - 250 * 0.03 * 0.25])
    wrong = pd.DataFrame([load | {"line": "branch", "km": 11}])
    assert_faults(faults_of(netsim.loadflow, fed, wrong), ("row 1, track", "has tracks: 1"))


def test_studies_take_lines_with_no_stations():
    fed = network("name: main,", "name: main, tracks: 12,", "track: 2", "track: 12") | {"supply": supply()}
    inputs = fed, calls(train("T", 0, "A", "B", "D")), unit()
    places = quietly(netsim.regen, *inputs, series=False).regen_places
    assert places["station"].tolist() == ["A", "B", "C", "D"]
    assert (places["regen_generated_kwh"] > 0).tolist() == [False, True, False, True]
    assert set(quietly(netsim.shortcircuit, *inputs).fault_currents["track"]) == {1, 12}
