"""Aiming at delays or at the peak demand, and sharing running time."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from tests.simulation.builders import EIGHT, calls, quietly, stop, train, unit
from tests.studies.retiming.cases import audit, random_case
from tests.studies.retiming.test_retiming import network, retime, shared_kwh


def gap_s(result):
    return stop(result, "In", "B")["departure_s"] - stop(result, "Out", "A")["departure_s"]


def test_aimed_at_delays_a_train_that_is_often_late_is_due_out_earlier():
    """Out leaves its first stop on time. In has a stop on the way, where it loses 12 s on average."""
    net = network({"A": 0, "B": 2, "C": 4})
    trains = train("Out", 0, "A", "B"), train("In", -200, "C", {"station": "B", "departure": EIGHT + 90}, "A")
    delays = {"entry_delay": {"mean_s": 0}, "dwell_delay": {"mean_s": 12}}
    late_s = np.arange(0.25, 120, 0.5)
    chances = np.exp(-late_s / 12) / np.exp(-late_s / 12).sum()

    def expected_kwh(gap_s):
        return chances @ [shared_kwh(gap_s + one) for one in late_s]

    punctual, wary = (
        gap_s(retime(net, *trains, shift_s=8, aim=aim, disturbances=delays)) for aim in ("energy", "delays")
    )
    best_kwh = max(map(expected_kwh, range(74, 107)))
    assert expected_kwh(punctual) < 0.95 * best_kwh
    assert expected_kwh(wary) > 0.99 * best_kwh


def test_the_search_never_sees_the_seed_of_the_comparison():
    trains = train("Out", 0, "A", "B"), train("In", 100, "B", "A")
    first, second = (
        retime(network(), *trains, shift_s=15, aim="delays", disturbances={"seed": seed}) for seed in (0, 7)
    )
    assert first.summary["optimise"]["improved"]
    assert first.timetable.equals(second.timetable)


@pytest.mark.parametrize(("interval_s", "drawn_kj"), [(1, 2437.5), (10, 18_750), (60, 25_000)])
def test_aimed_at_the_peak_two_starts_are_parted(interval_s, drawn_kj):
    """A start takes 62.5 t² kJ in t seconds, up to 20. Both starts end as a minute does."""
    trains = train("Out", 40, "A", "B"), train("In", 40, "B", "A")
    found = retime(network(), *trains, shift_s=20, aim="peak", demand_interval_s=interval_s).summary[
        "optimise"
    ]
    assert found["before"]["peak_demand_kw"] == pytest.approx(2 * drawn_kj / interval_s, rel=0.003)
    assert found["after"]["peak_demand_kw"] <= 1.003 * drawn_kj / interval_s


def test_a_peak_that_no_shift_can_lower_keeps_the_original():
    found = retime(network(), train("X", 300, "A", "B"), shift_s=15, aim="peak").summary["optimise"]
    assert not found["improved"]
    assert found["after"]["peak_demand_kw"] == pytest.approx(25_000 / 900, rel=0.003)


def traction_kwh(time_s):
    """With no resistance, 2 km take 2000 / v + 1.5 v seconds at a top speed of v."""
    speed_ms = (time_s - math.sqrt(time_s**2 - 12_000)) / 3
    return 50 * speed_ms**2 / 0.8 / 3600


def two_legs(first_s, second_s, **at_b):
    stops = (
        {"station": "B", "departure": EIGHT + first_s + 30, **at_b},
        {"station": "C", "arrival": EIGHT + first_s + 30 + second_s},
    )
    return train("X", 0, "A", *stops, driving="on_time")


@pytest.mark.parametrize(
    ("before_s", "shift_s", "after_s"),
    [((140, 160), 15, (150, 150)), ((170, 134), 9, (162, 142)), ((125, 165), 25, (145, 145))],
    ids=["evenly", "as far as the limit, less a second", "to a leg that had too little"],
)
def test_like_legs_share_their_running_time(before_s, shift_s, after_s):
    net = network({"A": 0, "B": 2, "C": 4})
    assert not retime(net, two_legs(*before_s), shift_s=shift_s).summary["optimise"]["improved"]
    result = retime(net, two_legs(*before_s), shift_s=shift_s, share_running_time=True)
    assert result.shifts["running_after_s"].tolist() == pytest.approx(after_s, abs=1.6)
    assert result.summary["energy_kwh"]["traction"] == pytest.approx(
        sum(map(traction_kwh, after_s)), rel=0.01
    )
    assert stop(result, "X", "A")["departure_s"] == 0
    assert stop(result, "X", "C")["arrival_s"] == pytest.approx(sum(before_s) + 30, abs=0.6)


def test_spare_dwell_becomes_running_time_and_is_reported():
    slack = two_legs(160, 150, arrival=EIGHT + 150)
    result = retime(network({"A": 0, "B": 2, "C": 4}), slack, shift_s=15, share_running_time=True)
    found = result.summary["optimise"]
    assert found["after"]["running_time_s"] - found["before"]["running_time_s"] == pytest.approx(10, abs=1)
    assert found["running_times_changed"] == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aim": "cost"}, "aim: must be energy, delays or peak"),
        ({"demand_interval_s": 0}, "demand_interval_s: must be from 1"),
        ({"share_running_time": True}, "share_running_time: needs a train .* `on_time`"),
    ],
)
def test_a_bad_aim_is_named(options, message):
    with pytest.raises(netsim.InputError, match=message):
        quietly(netsim.optimise, network(), calls(train("X", 0, "A", "B")), unit(), max_shift_s=15, **options)


@settings(max_examples=10)
@given(
    st.integers(0, 10_000),
    st.sampled_from([2, 15, 40]),
    st.sampled_from(["energy", "delays", "peak"]),
    st.booleans(),
)
def test_every_aim_keeps_the_rules(seed, shift_s, aim, shares):
    case = random_case(seed)
    if shares:
        case["timetable"] = case["timetable"].assign(driving="on_time")
    options = {"aim": aim, "share_running_time": shares, "demand_interval_s": 60, "delay_runs": 0}
    result = quietly(netsim.optimise, **case, max_shift_s=shift_s, **options)
    audit(result, result.timetable, shift_s, **case)
