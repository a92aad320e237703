import itertools
import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.scenarios.parallel.batch import open_executor
from netsim.studies.retiming import rules
from netsim.studies.retiming.search import Annealer
from netsim.studies.retiming.surrogate import Survey
from tests.simulation.builders import EIGHT, calls, line, quietly, rectifier, section, stop, train, unit
from tests.studies.retiming.cases import audit, random_case

# On 2 km the unit draws 125 kW more each second for 20 s. It brakes from 90 s to 130 s, and returns
# 22.5 kW less each second, from 900 kW.
TRACTION_KWH = 25_000 / 3600


def network(stations=None, ohm_per_km=1e-5, line_keys=None, **source):
    stations = stations or {"A": 0, "B": 2}
    supply = {
        "sections": [section(0, 6, resistance_ohm_per_km=ohm_per_km)],
        "substations": [rectifier(1, resistance_ohm=1e-3, **source)],
    }
    return {"lines": [line(stations | {"End": 6}, **(line_keys or {}))], "supply": supply}


def retime(net, *trains, shift_s, stock=None, **options):
    case = {"network": net, "timetable": calls(*trains), "stock": stock or unit()}
    result = quietly(netsim.optimise, **case, max_shift_s=shift_s, **{"delay_runs": 0} | options)
    audit(result, result.timetable, shift_s, **case)
    return result


def net_kwh(net, *trains):
    result = netsim.simulate(net, calls(*trains), unit(), series=False)
    return result.summary["indicators"]["net_grid_kwh"]


def shared_kwh(gap_s):
    """What a train that starts so long after another takes of its braking, on a line with no loss."""
    middles_s = [second + 0.5 for second in range(90, 130)]
    starting_kw = [125 * (time_s - gap_s) if 0 < time_s - gap_s < 20 else 0 for time_s in middles_s]
    return sum(map(min, starting_kw, (22.5 * (130 - time_s) for time_s in middles_s))) / 3600


@pytest.mark.parametrize(("gap_s", "shift_s"), [(135, 5), (135, 15), (60, 8), (100, 15), (200, 60)])
def test_two_trains_reach_the_closed_form_optimum(gap_s, shift_s):
    result = retime(network(), train("Out", 0, "A", "B"), train("In", gap_s, "B", "A"), shift_s=shift_s)
    best_kwh = max(map(shared_kwh, range(gap_s - 2 * shift_s, gap_s + 2 * shift_s + 1)))
    found = result.summary["optimise"]
    assert found["after"]["net_grid_kwh"] == pytest.approx(2 * TRACTION_KWH - best_kwh, abs=0.01)
    assert found["saving_kwh"] == pytest.approx(best_kwh - shared_kwh(gap_s), abs=0.01)


def test_three_trains_on_a_lossy_line_match_an_exhaustive_search():
    net = network({"A": 0, "B": (2, 4), "C": 4}, ohm_per_km=0.05)

    def trains(first=0, second=0, third=0):
        return (
            train("X", first, "A", "B"),
            train("Y", 112 + second, "C", "B"),
            train("Z", 180 + third, "B", "A"),
        )

    least_kwh = min(net_kwh(net, *trains(*shifts)) for shifts in itertools.product((-1, 0, 1), repeat=3))
    assert least_kwh < net_kwh(net, *trains()) - 0.1
    after = retime(net, *trains(), shift_s=1).summary["optimise"]["after"]
    assert after["net_grid_kwh"] == pytest.approx(least_kwh, abs=1e-3)


def test_trains_on_separate_islands_gain_nothing_until_they_are_tied():
    net = network({"A": 0, "B": 2, "C": 4})
    net["supply"] = {
        "sections": [section(0, 3, "west"), section(3, 6, "east")],
        "substations": [rectifier(1, "W"), rectifier(5, "E")],
    }
    trains = train("X", 0, "A", "B"), train("Y", 135, "End", "C")
    apart = retime(net, *trains, shift_s=15).summary["optimise"]
    assert (apart["improved"], apart["departures_moved"], apart["saving_kwh"]) == (False, 0, 0)
    assert "original times are kept" in apart["notes"][-1]
    ends = {"from_section": "west", "from_km": 3, "to_section": "east", "to_km": 3}
    net["supply"]["ties"] = [{"name": "tie", "resistance_ohm": 0, **ends}]
    assert retime(net, *trains, shift_s=15).shifts["shift_s"].tolist() == [15, -15]


@pytest.mark.parametrize(
    ("call", "planned_s"),
    [({"departure": EIGHT + 160}, 170), ({}, 170), ({"departure": EIGHT + 100}, 110)],
    ids=["on time", "blank", "late"],
)
def test_a_later_stop_moves_by_the_limit_in_the_file_and_on_the_track(call, planned_s):
    """X is ready at B after 160 s, and the other train brakes from 195 s on."""
    trains = train("X", 0, "A", {"station": "B", **call}, "C"), train("Y", 105, "End", "C")
    at_b = stop(retime(network({"A": 0, "B": 2, "C": 4}), *trains, shift_s=10), "X", "B")
    assert at_b["departure_s"] == pytest.approx(170)
    assert at_b["planned_departure_s"] - EIGHT == planned_s or (not call and math.isnan(at_b["delay_s"]))


def test_a_blank_departure_is_filled_in_to_hold_the_train():
    """X should start early for W's braking, and then wait at B for Y's."""
    net = network({"A": 0, "B": 2, "C": 4})
    trains = train("W", -125, "B", "A"), train("X", 0, "A", "B", "C"), train("Y", -95, "End", "A")
    result = retime(net, *trains, shift_s=10)
    assert stop(result, "X", "B")["planned_departure_s"] - EIGHT == 170
    assert stop(result, "X", "A")["departure_s"] < 0


def test_a_single_track_link_is_clear_before_the_opposing_train_is_due():
    net = network({"A": (0, 2), "B": (2, 2)}, line_keys={"tracks": 1})
    result = retime(net, train("Out", 0, "A", "B"), train("In", 135, "B", "A"), shift_s=30)
    assert result.conflicts.empty
    assert result.summary["optimise"]["trials"] <= 1


def test_a_turnaround_is_kept():
    out = train("Out", 0, "A", "B", forms="Back", turnaround_s=60)
    result = retime(network(), out, train("Back", 195, "B", "A"), train("X", 60, "End", "B"), shift_s=20)
    assert result.summary["optimise"]["improved"]
    back = stop(result, "Back", "B")
    assert back["departure_s"] >= stop(result, "Out", "B")["arrival_s"] + 60 - 1e-6
    assert back["delay_s"] == pytest.approx(0, abs=1e-6)


def test_on_time_trains_keep_their_running_times():
    stops = {"station": "B", "departure": EIGHT + 180}, {"station": "C", "arrival": EIGHT + 330}
    trains = (
        train("X", 0, "A", *stops, driving="on_time"),
        train("Y", 310, "End", "C", driving="minimal_time"),
    )
    net = network({"A": 0, "B": 2, "C": 4})
    before = netsim.simulate(net, calls(*trains), unit())
    after = retime(net, *trains, shift_s=10)
    assert after.summary["optimise"]["improved"]
    assert after.trains["traction_kwh"].tolist() == pytest.approx(before.trains["traction_kwh"].tolist())
    assert after.trains["run_time_s"].tolist() == pytest.approx(before.trains["run_time_s"].tolist())


def test_emptying_a_store_is_no_saving():
    """Alone, the braking train fills the store. Feeding the other train directly only spares its losses."""
    net = network()
    store = {"kind": "battery", "capacity_kwh": 100, "power_kw": 2000, "discharge_v": 1100, "ramp_v": 1}
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1}
    net["supply"]["storage"] = [{"name": "store", "line": "main", "km": 2, **store, **lossless}]
    result = retime(net, train("Out", 0, "A", "B"), train("In", 135, "B", "A"), shift_s=15)
    assert shared_kwh(105) > 1
    assert result.summary["optimise"]["saving_kwh"] < 0.01


def slack_stop(name, after_s, *stations):
    """A train that stands for 90 s at its middle stop, of which it needs 30."""
    first, middle, last = stations
    return train(name, after_s, first, {"station": middle, "departure": EIGHT + after_s + 220}, last)


POOR_AT_LOW_LOAD = [{"load_percent": 10, "efficiency": 0.7}, {"load_percent": 50, "efficiency": 0.98}]


@pytest.mark.parametrize(
    "source",
    [
        {},
        {"efficiency": 0.9},
        {"no_load_loss_kw": 500},
        {"rated_kw": 2000, "efficiency_curve": POOR_AT_LOW_LOAD},
    ],
)
def test_shorter_journeys_and_a_shorter_run_are_no_saving(monkeypatch, source):
    """A search that is made to chase them shortens the journey, and the confirming run gives it nothing."""
    monkeypatch.setattr(Annealer, "anneal", lambda search, _: search._sweep(np.arange(1), 0.0, 1.0))
    net, stock = network({"A": 0, "B": 2, "C": 4}, **source), unit(auxiliary_kw=180)
    found = retime(net, slack_stop("X", 0, *"ABC"), shift_s=15, stock=stock).summary["optimise"]
    assert found["trials"] > 0
    assert (found["improved"], found["saving_kwh"]) == (False, 0)


def test_the_search_does_not_trade_braking_energy_for_a_shorter_journey():
    """A later start would spare X 250 kW of auxiliaries, which is more than it takes of W's braking."""
    hotel = unit(name="hotel", auxiliary_kw=250)
    trains = train("W", -135, "B", "A"), slack_stop("X", 0, *"ABC")
    trains[1][0]["stock"] = "hotel"
    result = retime(network({"A": 0, "B": 2, "C": 4}), *trains, shift_s=5, stock=[unit(), hotel])
    assert result.shifts["shift_s"].tolist() == [5, -5, -5]
    # X starts as W's braking has fallen to 112.5 kW, and takes all of the last five seconds.
    assert result.summary["optimise"]["saving_kwh"] == pytest.approx(112.5 * 5 / 2 / 3600, abs=1e-3)


def test_a_wrong_estimate_is_caught_and_the_original_returned(monkeypatch):
    honest = Survey.fit

    def upside_down(survey, limits):
        estimate = honest(survey, limits)
        estimate.surrogate.shares["drawn"][:] *= -1
        return estimate

    monkeypatch.setattr(Survey, "fit", upside_down)
    result = retime(network(), train("Out", 0, "A", "B"), train("In", 100, "B", "A"), shift_s=8)
    found = result.summary["optimise"]
    assert not found["improved"]
    assert "no energy was saved" in found["notes"][0]
    assert "original times are kept" in found["notes"][-1]


def test_a_conflict_that_the_search_misses_is_taken_back(monkeypatch):
    headways = rules._headways
    monkeypatch.setattr(rules, "_headways", lambda base, _: headways(base, -math.inf))
    net = network({"A": (0, 2), "B": (2, 2)}, line_keys={"tracks": 1})
    result = retime(net, train("Out", 0, "A", "B"), train("In", 135, "B", "A"), shift_s=30)
    assert result.conflicts.empty
    assert "new conflict" in result.summary["optimise"]["notes"][0]


def test_both_timetables_meet_the_same_delays():
    net, trains = network(), (train("Out", 0, "A", "B"), train("In", 135, "B", "A"))
    luck = {"seed": 4, "entry_delay": {"mean_s": 6}}
    case = {"network": net, "stock": unit()}
    with open_executor(1) as executor:
        options = {"max_shift_s": 15, "delay_runs": 2, "disturbances": luck, "executor": executor}
        result = netsim.optimise(**case, timetable=calls(*trains), **options)

    def delayed_kwh(timetable, seed):
        run = netsim.simulate(**case, timetable=timetable, disturbances=luck | {"seed": seed})
        return run.summary["indicators"]["net_grid_kwh"]

    savings_kwh = [delayed_kwh(calls(*trains), seed) - delayed_kwh(result.timetable, seed) for seed in (4, 5)]
    found = result.summary["optimise"]
    assert found["saving_kwh"] == pytest.approx(shared_kwh(105), abs=0.01)
    assert result.delay_runs["saving_kwh"].tolist() == pytest.approx(savings_kwh)
    surviving_percent = 50 * sum(savings_kwh) / found["saving_kwh"]
    assert found["under_delays"]["surviving_percent"] == pytest.approx(surviving_percent)


def test_the_cost_in_punctuality_is_that_of_fresh_runs_at_the_calls_that_had_times():
    net = network({"A": 0, "B": 2, "C": 4})
    trains = train("W", -125, "B", "A"), train("X", 0, *"ABC"), train("Y", -95, "End", "A")
    trains += (
        train("Z", 900, "A", {"station": "B", "departure": EIGHT + 1070}, "C"),
        train("V", 980, "End", "C"),
    )
    with open_executor(1) as executor:
        result = retime(net, *trains, shift_s=10, delay_runs=1, executor=executor)
    is_timed = netsim.simulate(net, calls(*trains), unit()).stops["delay_s"].notna()
    assert result.stops["delay_s"].notna().sum() > is_timed.sum()
    dwell = {"dwell_delay": {"mean_s": 5}}
    for key, delays in (
        ("under_dwell_delays", dwell),
        ("under_delays", dwell | {"entry_delay": {"mean_s": 30}}),
    ):
        found = result.summary["optimise"][key]
        runs = [
            netsim.simulate(net, one, unit(), disturbances=delays)
            for one in (calls(*trains), result.timetable)
        ]
        for when, run in zip(("before", "after"), runs, strict=True):
            late_s = run.stops["delay_s"][is_timed].clip(lower=0)
            assert found[f"mean_delay_{when}_s"] == pytest.approx(late_s.mean())
            assert found[f"punctual_{when}_percent"] == pytest.approx(100 * (late_s <= 60).mean())
        before_kwh, after_kwh = (run.summary["indicators"]["net_grid_kwh"] for run in runs)
        assert found["saving_kwh"] == pytest.approx(before_kwh - after_kwh)


@pytest.mark.parametrize("shift_s", [0, 0.9])
def test_no_room_to_shift_returns_the_original(shift_s):
    result = retime(network(), train("Out", 0, "A", "B"), train("In", 120, "B", "A"), shift_s=shift_s)
    assert not result.summary["optimise"]["improved"]
    assert "whole seconds" in result.summary["optimise"]["notes"][0]


@pytest.mark.parametrize("shift_s", [-1, math.nan, math.inf, 1e9, "15", None, True])
def test_a_bad_shift_and_no_supply_are_reported_together(shift_s):
    with pytest.raises(netsim.InputError, match=r"(?s)no supply.*max_shift_s: must be from 0"):
        netsim.optimise(
            {"lines": network()["lines"]}, calls(train("X", 0, "A", "B")), unit(), max_shift_s=shift_s
        )


def test_a_timetable_that_cannot_be_run_raises_with_its_results():
    net = network(line_keys={"gradients": [{"km": 0, "permille": 0}, {"km": 0.5, "permille": 140}]})
    with pytest.raises(netsim.RunError) as caught, warnings.catch_warnings(action="ignore"):
        netsim.optimise(net, calls(train("X", 0, "A", "B")), unit(), max_shift_s=15)
    assert caught.value.result.summary["stopped"]["reason"] == "stall"


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.sampled_from([1, 7.5, 15, 40, 120]))
def test_any_new_timetable_keeps_the_rules(seed, shift_s):
    case = random_case(seed)
    result = quietly(netsim.optimise, **case, max_shift_s=shift_s, delay_runs=0)
    audit(result, result.timetable, shift_s, **case)


def test_the_answer_is_the_same_each_time():
    first, second = (
        quietly(netsim.optimise, **random_case(5), max_shift_s=15, delay_runs=0) for _ in range(2)
    )
    assert first.summary["optimise"]["improved"]
    assert first.timetable.equals(second.timetable)
