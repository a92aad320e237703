import math

import pytest

import netsim
from netsim.results.tables.checks import OUTSIDE, WITHIN, at_most, describe
from tests.simulation.builders import EIGHT, rectifier, section
from tests.studies.sizing.supplies import STIFF, hotel, network, row, rows, split, trips


def one_end(ohm_per_km, source=None, wire=None, **supply):
    wire = {"resistance_ohm_per_km": ohm_per_km} if wire is None else wire
    sections = [section(0, 5.4, resistance_ohm_per_km=None) | wire]
    source = {"no_load_v": 1500, "resistance_ohm": 1e-6} | (source or {})
    return network(sections, [rectifier(0, **source)], tracks=1, **supply)


def checks_of(supply, load_kw=1000):
    return netsim.simulate(supply, trips(0), hotel(load_kw), series=False).checks


def test_the_lowest_voltage_comes_with_its_train_place_and_time():
    lowest = row(checks_of(one_end(0.05)), check="min_voltage")
    assert lowest["value"] == pytest.approx(750 + math.sqrt(750**2 - 1e6 * 0.05 * 5.4), rel=1e-3)
    assert (lowest["limit"], lowest["verdict"], lowest["train"]) == (1000, WITHIN, "T0")
    assert (lowest["km"], lowest["time_s"]) == pytest.approx((5.4, EIGHT + 300), abs=1)
    assert "T0 at km 5.40, 08:05:00" in describe(lowest)


@pytest.mark.parametrize(("allowed_s", "verdict"), [(160, WITHIN), (150, OUTSIDE)])
def test_time_below_umin1_is_judged_against_the_limit_given(allowed_s, verdict):
    # 1401 V is reached at 1401 * 99 / 1e6 / 0.05 = 2.774 km, 148.7 s into the 300 s.
    limits = [{"system": "dc1500", "umin1_v": 1401, "below_umin1_s": allowed_s}]
    found = row(checks_of(one_end(0.05, limits=limits)), check="time_below_umin1")
    assert (found["value"], found["verdict"]) == (pytest.approx(151.5, abs=1), verdict)


def test_mean_useful_voltage_fails_by_zone_and_by_train():
    found = checks_of(one_end(0.05, limits=[{"section": "all", "mean_useful_v": 1499.9}]))
    assert set(rows(found, verdict=OUTSIDE)["check"]) == {
        "zone_mean_useful_voltage",
        "train_mean_useful_voltage",
        "train_section_mean_useful_voltage",
    }


def test_currents_are_judged_against_their_ratings():
    found = checks_of(one_end(0, {"rated_kw": 900, "feeder_rated_a": 700}, STIFF | {"rated_a": 600}))
    for check, value, verdict in (
        ("rating", 1000, OUTSIDE),
        ("feeder_current", 1000 / 1.5, WITHIN),
        ("section_current", 1000 / 1.5, OUTSIDE),
    ):
        assert (row(found, check=check)["value"], row(found, check=check)["verdict"]) == (
            pytest.approx(value, rel=0.01),
            verdict,
        )


@pytest.mark.parametrize(
    ("rail_ohm_per_km", "failed"),
    [(0.035, set()), (0.0385, {"time_above_rail_300s"}), (0.05, {"time_above_rail_300s", "rail_potential"})],
)
def test_rail_potential_is_judged_by_how_long_it_lasts(rail_ohm_per_km, failed):
    wire = {"contact_ohm_per_km": 1e-6, "rail_ohm_per_km": rail_ohm_per_km}
    found = checks_of(one_end(0, {"earthing_ohm": 0}, wire))
    drop_v = 750 - math.sqrt(750**2 - 1e6 * rail_ohm_per_km * 5.4)
    assert row(found, check="rail_potential")["value"] == pytest.approx(drop_v, rel=0.01)
    assert set(rows(found, verdict=OUTSIDE)["check"]) == failed


def test_a_run_that_stops_passes_no_check():
    with pytest.raises(netsim.RunError) as stop:
        netsim.simulate(
            split(), trips(0, stations="ABA"), hotel(10), disturbances={"outages": [{"substation": "East"}]}
        )
    result = stop.value.result
    assert row(result.checks, verdict=OUTSIDE)["train"] == "T0"
    assert result.summary["checks"]["within"] == 0


def test_idle_hours_do_not_lower_a_feeder_s_loading():
    # 1,000 A for 300 s of the busiest hour.
    supply = one_end(1e-6, {"feeder_rated_a": 200})
    feeder = row(netsim.simulate(supply, trips(0, 30_000), hotel(1500)).feeders, kind="feeder", track=1)
    assert feeder["loading_percent"] == pytest.approx(100 * 1000 / math.sqrt(12) / 200, rel=0.01)


def test_the_feeder_with_least_margin_is_judged_and_not_that_with_most_current():
    """The train takes 1,000 A through a feeder of 2,000 A, and the depot 200 A through one of 100 A."""
    given = network(
        [section(0, 5.4, **STIFF)],
        [rectifier(0, no_load_v=1500, resistance_ohm=1e-6)],
        feeders=[
            {"substation": "S", "track": 1, "rated_a": 2000},
            {"substation": "S", "track": 2, "rated_a": 100},
        ],
        loads=[{"name": "Depot", "line": "main", "km": 1, "track": 2, "power_kw": 300}],
    )
    found = row(checks_of(given, 1500), check="feeder_current")
    assert (found["value"], found["limit"], found["verdict"]) == (pytest.approx(200, rel=5e-3), 100, OUTSIDE)


def test_a_value_just_outside_its_limit_does_not_read_as_the_limit():
    check = at_most("cable_temperature", "S", 90.04, 90, "°C", time_s=EIGHT)
    assert describe(check._asdict()).endswith("90.04 °C against 90.00 °C (at 08:00:00)")
