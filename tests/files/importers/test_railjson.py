"""RailJSON, from small invented files."""

import pytest

from netsim.errors import InputError
from netsim.files import limits
from netsim.files.importers.railjson.convert import import_railjson
from tests.files.importers.exchange_samples import (
    assumptions,
    findings,
    osrd_infra,
    osrd_stock,
    osrd_train,
    run,
    saved,
)

pytestmark = pytest.mark.filterwarnings("ignore::netsim.errors.NetsimWarning")


@pytest.fixture
def read(tmp_path):
    return lambda *contents: import_railjson(saved(tmp_path, *contents))


def test_the_layout(read):
    imported = read(osrd_infra())
    network, main = imported.network, imported.network.lines[0]
    assert sorted(segment.length_m for segment in network.track.segments) == pytest.approx([500, 1000, 2000])
    assert [(signal.name, signal.km, signal.direction) for signal in network.track.signals] == [
        ("S1", 0.9, "rising")
    ]
    assert (main.gradients[-1].km, main.gradients[-1].permille, main.curves[0].radius_m) == (2.8, 5, 400)
    assert (main.coordinates[0].lat, main.coordinates[0].lon) == (50, 8)
    assert {section.system for section in network.supply.sections} == {"ac25k"}
    assert "Not used, detectors: 1" in findings(imported)


@pytest.mark.parametrize(
    ("changes", "seconds"),
    [
        ({}, 2000 / 20 + 40),
        ({"speed_limit_tag": "slow"}, 2000 / 10 + 20),
        ({"margins": {"boundaries": [], "values": ["10%"]}}, 154),
        ({"schedule": [{"at": "q", "arrival": "PT3M", "stop_for": "P0D"}]}, 180),
    ],
)
def test_the_running_time(read, tmp_path, changes, seconds):
    imported = read([osrd_train(**changes)], osrd_stock(), osrd_infra())
    assert run(imported, tmp_path).trains.run_time_s.item() == pytest.approx(seconds, abs=0.6)


def test_version_2_gives_the_same(read):
    old, stock = osrd_infra(), osrd_stock()
    old["catenaries"] = [old.pop("electrifications")[0] | {"voltage": 25000}]
    old["signals"][0]["track"] = {"id": "n1", "type": "TrackSection"}
    ports = old["switches"][0]["ports"]
    old["track_section_links"] = [{"src": ports["A"], "dst": ports["B1"]}]
    old["switches"][0] |= {"switch_type": {"id": "y"}, "ports": dict(zip("bLR", ports.values(), strict=True))}
    old["switch_types"] = [{"id": "y", "groups": {leg: [{"src": "b", "dst": leg}] for leg in "LR"}}]
    stock["tractive_effort_curve"] = stock.pop("effort_curves")["modes"]["25000V"]["default_curve"]
    before, now = read(old, stock), read(osrd_infra(), osrd_stock())
    assert (before.network, before.stock) == (now.network, now.stock)


def test_newer_schedules_and_paced_trains(read):
    def at(name, **point):
        return {
            "id": name,
            "location": {"type": "operational_point_part_reference", "operational_point": point},
        }

    path = [
        at("p", type="id", operational_point="alder"),
        {"id": "q", "location": {"track": "n3", "offset": 400_000}},
    ]
    changes = [
        {"occurrence_index": 1, "disabled": True},
        {"start_time": {"value": "2025-01-15T10:30:00+01:00"}},
    ]
    train = osrd_train(path=path, paced={"time_window": "PT1H", "interval": "PT20M", "exceptions": changes})
    stock = osrd_stock()
    stock["const_gamma"] = stock.pop("gamma")["value"]
    imported = read(osrd_infra(), stock, {"train_schedules": [], "paced_trains": [train]})
    assert [train.name for train in imported.timetable.trains] == [
        "101@08:00:00",
        "101@08:40:00",
        "101@09:30:00",
    ]
    assert [call.station for call in imported.timetable.trains[0].calls] == ["Alder", "n3 at 400 m"]


def test_the_mode_suits_the_track_and_the_curve_has_no_conditions(read):
    def curve(kn):
        return {"speeds": [0, 10], "max_efforts": [1000 * kn, 500 * kn]}

    stock = osrd_stock()
    curves = [
        {"cond": {"comfort": "HEATING"}, "curve": curve(10)},
        {"cond": {"comfort": "STANDARD", "power_restriction_code": "C1"}, "curve": curve(20)},
        {"cond": {"comfort": "STANDARD", "power_restriction_code": None}, "curve": curve(30)},
    ]
    modes = {"1500V": {"default_curve": curve(50)}, "25000V": {"default_curve": curve(40), "curves": curves}}
    stock["effort_curves"] = {"default_mode": "1500V", "modes": modes}
    assert read(stock).stock[0].full_effort_kn(0) == 50
    (chosen,) = read(stock, osrd_infra()).stock
    assert [chosen.full_effort_kn(kmh) for kmh in (0, 18, 144)] == [30, 22.5, 15]


def test_unknown_stock_and_unwired_track_still_run(read, tmp_path):
    infra = osrd_infra()
    del infra["electrifications"][0]["track_ranges"][1]
    imported = read(infra, [osrd_train()])
    assert "an invented suburban train stands in" in assumptions(imported)
    assert "no wired route, made self-powered: 1 (101)" in findings(imported)
    assert run(imported, tmp_path).trains.distance_km.item() == pytest.approx(2)


def test_schedules_alone_get_track(read, tmp_path):
    imported = read([osrd_train(schedule=[{"at": "q", "arrival": "PT5M"}])])
    assert run(imported, tmp_path).trains.run_time_s.item() == pytest.approx(300, abs=0.6)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ([" "], "is empty"),
        (["<railml/>"], "use `netsim import railml`"),
        (['{\n"a": }'], "line 2: is not valid JSON"),
        (["[" * 100_000], "nested too deeply"),
        ([{"a": 1}], "is not RailJSON"),
        ([osrd_infra() | {"version": 1}], "reads 2 and 3"),
        ([osrd_infra(), osrd_infra()], "part1: is a second infrastructure"),
        ([{"track_sections": [{"id": "t", "length": -1}]}], r"track_sections\[0\].length: .* greater than 0"),
        ([[osrd_train(start_time="8:00")]], r"\[0\].start_time: must be a time such as"),
        ([osrd_stock() | {"mass": 20}], "gives a stock that netsim cannot take"),
        (
            [osrd_train(paced={"time_window": "P900D", "interval": "PT1S"})],
            "more than the limit of 50 trains",
        ),
    ],
    ids=range(11),
)
def test_refusals(read, monkeypatch, contents, message):
    monkeypatch.setattr(limits, "MAX_TRAINS", 50)
    with pytest.raises(InputError, match=message):
        read(*contents)


def test_the_command(command, tmp_path):
    saved(tmp_path, osrd_stock(), [osrd_train()], osrd_infra())
    code, screen, _ = command("import railjson part0 part1 part2 --out out")
    assert (code, "1 train, 2 stations" in screen) == (0, True)
