"""Controllers, against closed forms for the unit of `builders`."""

import math
import traceback

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from tests.simulation.builders import EIGHT, calls, line, rectifier, run_s, section, stop, totals, train, unit

ABC = line({"A": 0, "B": 2, "C": 4})
FED = {"sections": [section(0, 4)], "substations": [rectifier(0)]}
STORE = {"name": "Store", "line": "main", "km": 0, "kind": "battery", "capacity_kwh": 500, "power_kw": 400}
STORED = FED | {"storage": [STORE | {"initial_state_of_charge": 0.5}]}


def run(*controllers, trains=None, supply=None, stock=None, **options):
    network = {"lines": [ABC], **({"supply": supply} if supply else {})}
    timetable = calls(*(trains or [train("T", 0, "A", "B", "C")]))
    scenario = netsim.load_scenario(network, timetable, stock or unit(), **options)
    return netsim.run(scenario, controllers=controllers)


def test_a_controller_hears_of_every_call_in_order():
    heard = []

    def listen(kind):
        def controller(control):
            while True:
                call = yield getattr(control, kind)()
                heard.append((call.time_s - EIGHT, call.train.name, kind, call.station))

        return controller

    both_ways = [train("T", 0, "A", "B", "C"), train("U", 0, "C", "B", "A")]
    run(*map(listen, ["arrival", "due_out", "departure"]), trains=both_ways)
    for name, (first, last) in {"T": "AC", "U": "CA"}.items():
        own = [row for row in heard if row[1] == name]
        assert [row[2:] for row in own] == [
            ("due_out", first),
            ("departure", first),
            ("arrival", "B"),
            ("due_out", "B"),
            ("departure", "B"),
            ("arrival", last),
        ]
        assert [row[0] for row in own] == pytest.approx([0, 0, 130, 160, 160, 290], abs=1e-3)


def test_watching_changes_nothing():
    def watch(control):
        while True:
            yield control.when(lambda: True) | control.after(0.37) | control.arrival()

    trains = [train(f"T{n}", 45.5 * n, "A", "B", "C") for n in range(3)]
    plain, watched = (run(*who, trains=trains, supply=FED) for who in ([], [watch]))
    assert watched.stops.equals(plain.stops)
    assert watched.summary["energy_kwh"] == plain.summary["energy_kwh"]
    assert (plain.summary["controllers"], watched.summary["controllers"]) == ([], ["watch"])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0, 200), st.sampled_from("AB"), st.sampled_from([0.3, 1.0, 2.0]))
def test_a_hold_lasts_until_its_release(hold_s, station, step_s):
    def hold(control):
        call = yield control.due_out("T", station)
        call.train.hold()
        yield control.after(hold_s)
        call.train.release()

    result = run(hold, step_s=step_s, stock=unit(auxiliary_kw=36))
    due_s = {"A": 0, "B": 160}[station]
    assert stop(result, "T", station).departure_s == pytest.approx(due_s + hold_s, abs=1e-3)
    assert stop(result, "T", "C").arrival_s == pytest.approx(290 + hold_s, abs=1e-3)
    on_track_s = 290 + hold_s * (station == "B")
    assert totals(result, "T").auxiliary_kwh == pytest.approx(on_track_s / 100, abs=1e-3)


def test_a_running_train_is_held_at_its_next_stop_and_keeps_its_follower_waiting():
    def hold(control):
        yield control.at("08:01")
        control.train("T").hold()
        yield control.at("08:10")
        assert [(one.name, one.station) for one in control.trains] == [("T", "B"), ("U", None)]
        control.train("T").release()

    result = run(hold, trains=[train("T", 0, "A", "B", "C"), train("U", 200, "A", "B")])
    assert stop(result, "T", "B")[["arrival_s", "departure_s"]].tolist() == pytest.approx(
        [130, 600], abs=1e-3
    )
    assert stop(result, "U", "B").arrival_s > 600


def test_an_early_release_keeps_the_dwell():
    def hold(control):
        control.train("T").delay(15, "B")
        call = yield control.arrival()
        call.train.hold()
        yield control.after(5)
        call.train.release()

    assert stop(run(hold), "T", "B").departure_s == pytest.approx(175, abs=1e-3)


def test_a_speed_cap_holds_until_it_is_lifted():
    def cap(control):
        control.train("T").cap_speed(36)
        yield control.arrival()
        control.train("T").cap_speed(None)

    result = run(cap)
    capped_s = 2000 / 10 + 5 + 10
    assert stop(result, "T", "B").arrival_s == pytest.approx(capped_s, abs=1e-3)
    assert stop(result, "T", "C").arrival_s == pytest.approx(capped_s + 30 + run_s(2), abs=1e-3)


def test_a_power_cap_gives_the_run_of_a_weaker_train():
    result = run(lambda control: control.train("T").cap_power(1000))
    # 800 kW at the wheel: 8 s and 32 m at full force, then m v dv = P dt up to 20 m/s.
    power_s, power_m = 1e5 * (20**2 - 8**2) / 1.6e6, 1e5 * (20**3 - 8**3) / 2.4e6
    assert stop(result, "T", "B").arrival_s == pytest.approx(
        8 + power_s + (1600 - 32 - power_m) / 20 + 40, abs=0.05
    )
    assert result.train_series["power_kw"].max() == pytest.approx(1000, rel=1e-3)


def test_a_train_capped_to_nothing_waits_for_the_cap_to_go():
    def cap(control):
        control.train("T").cap_power(0)
        yield control.at(EIGHT + 100)
        control.train("T").cap_power(None)

    assert stop(run(cap), "T", "B").arrival_s == pytest.approx(230, abs=1e-3)


def test_a_level_is_seen_in_the_step_that_crosses_it():
    seen = {}

    def watch(control):
        source, own = control.device("S"), control.train("T")
        assert math.isnan(own.km)
        yield control.when(lambda: own.power_kw > 1250)
        seen.update(time_s=control.time_s, km=own.km, speed_kmh=own.speed_kmh, line=own.line)
        seen.update(current_a=own.current_a, source_a=source.current_a, source_v=source.voltage_v)

    run(watch, supply=FED)
    # The drive takes 125 kW for each m/s, so the step from 10 to 11 s is the first above 1,250 kW.
    ohm = 0.02 + 0.03 * 0.05525
    current_a = (1700 - math.sqrt(1700**2 - 4 * ohm * 1_312_500)) / (2 * ohm)
    assert seen.pop("line") == "main"
    expected = {"time_s": EIGHT + 11, "km": 0.0605, "speed_kmh": 39.6, "current_a": current_a}
    assert seen == pytest.approx(expected | {"source_a": current_a, "source_v": 1700 - 0.02 * current_a})


def test_switching_by_a_controller_is_the_same_as_by_disturbances():
    supply = {
        "sections": [section(0, 2, "west"), section(2, 4, "east")],
        "substations": [rectifier(0), rectifier(4, "E")],
        "ties": [
            {"name": "tie", "from_section": "west", "from_km": 2, "to_section": "east", "to_km": 2}
            | {"resistance_ohm": 0.001, "closed": False}
        ],
    }

    def switch(control):
        yield control.at("08:00:10")
        control.device("S").switch(False)
        control.switch("tie").switch(True)
        assert (control.device("S").in_service, control.switch("tie").closed) == (False, True)

    disturbances = {
        "outages": [{"substation": "S", "start": "08:00:10"}],
        "switching": [{"tie": "tie", "closed": True, "start": "08:00:10"}],
    }
    controlled, disturbed = run(switch, supply=supply), run(supply=supply, disturbances=disturbances)
    assert controlled.substations.equals(disturbed.substations)
    # The first 10 s: 5 MJ at the wheel, and a little lost in the line.
    assert controlled.substations["delivered_kwh"][0] == pytest.approx(5e6 / 0.8 / 3.6e6, rel=2e-3)


def test_a_stranded_train_waits_for_a_controller_to_bring_the_power_back():
    def reclose(control):
        control.device("S").switch(False)
        yield control.after(5000)
        control.device("S").switch(True)

    assert stop(run(reclose, supply=FED), "T", "B").arrival_s == pytest.approx(5130, abs=1e-3)


@pytest.mark.parametrize(("set_kw", "given_kw"), [(-150, -150), (60, 60), (-900, -400)])
def test_a_store_follows_its_set_point_within_its_rating(set_kw, given_kw):
    def dispatch(control):
        store = control.device("Store")
        store.set_power(set_kw)
        yield control.after(60)
        efficiency = 0.93 if given_kw < 0 else 1 / 0.93
        assert store.power_kw == pytest.approx(given_kw)
        assert store.state_of_charge == pytest.approx(0.5 - given_kw * efficiency / 60 / 500)

    run(dispatch, supply=STORED, stock=unit(auxiliary_kw=100))


def test_moved_thresholds_act_like_those_of_the_file():
    moved = run(lambda control: control.device("Store").set_thresholds(discharge_v=1699), supply=STORED)
    stated = run(supply=FED | {"storage": [STORED["storage"][0] | {"discharge_v": 1699}]})
    assert moved.summary["energy_kwh"] == pytest.approx(stated.summary["energy_kwh"])
    assert moved.summary["energy_kwh"] != pytest.approx(run(supply=STORED).summary["energy_kwh"])


class Tripped(Exception):
    def __init__(self, *, amperes):
        super().__init__(f"{amperes} A")


def _trip(control):
    yield control.arrival()
    raise Tripped(amperes=5)


def _trip_in_a_process(control):
    control.env.process(_trip(control))


def _trip_in_a_condition(control):
    def _trip():
        raise Tripped(amperes=5)

    yield control.at(EIGHT + 130)
    yield control.when(_trip)


@pytest.mark.parametrize("controller", [_trip, _trip_in_a_process, _trip_in_a_condition])
def test_a_controller_that_raises_leaves_its_traceback_and_the_results_so_far(controller):
    with pytest.raises(netsim.RunError, match=r"raised Tripped at 08:02:1.: 5 A") as caught:
        run(controller, supply=FED)
    assert traceback.extract_tb(caught.value.__cause__.__traceback__)[-1].name == "_trip"
    result = caught.value.result
    assert result.summary["stopped"]["reason"] == "controller"
    assert stop(result, "T", "B").arrival_s == pytest.approx(130, abs=1e-3)
    assert totals(result, "T").traction_kwh == pytest.approx(2e7 / 0.8 / 3.6e6, rel=1e-3)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (lambda control: control.train("TT"), "did you mean 'T'"),
        (lambda control: control.arrival(station="Z"), "unknown station 'Z'"),
        (lambda control: control.after(math.nan), "seconds: must be a finite number"),
        (lambda control: control.env.timeout(math.nan), "delay: must be a finite number"),
        (lambda control: control.when(True), "must be a function"),
        (lambda control: control.train("T").cap_speed(0), "kmh: must be a finite number of at least 1"),
        (lambda control: control.train("T").delay(5, "C"), "unknown stop 'C'"),
        (lambda control: control.device("S").set_power(5), "only a store"),
        (lambda control: control.device("Store").set_thresholds(charge_v=1600), "must be below charge_v"),
        (lambda control: control.device("Store").set_thresholds(discharge_v=1.6), "between 1000 and 1950 V"),
        (lambda control: control.device("Store").set_thresholds(charge_v=2000), "between 1000 and 1950 V"),
        (lambda control: control.device("S").switch("off"), "in_service: must be True or False"),
        (lambda control: control.switch("S"), "unknown switch"),
        (lambda control: 5, "must yield events, not 5"),
    ],
)
def test_a_wrong_order_is_named(order, words):
    def controller(control):
        yield order(control)

    with pytest.raises(netsim.RunError, match=words):
        run(controller, supply=STORED)


@pytest.mark.parametrize("after_s", [0, 60])
def test_a_hold_that_is_never_released_is_not_silent(after_s):
    def forget(control):
        if after_s:
            yield control.after(after_s)
        control.train("T").hold()

    with pytest.raises(netsim.RunError, match="a controller held train 'T'"):
        run(forget, step_s=5)


def test_controllers_travel_to_the_workers_of_many_runs():
    scenario = netsim.load_scenario({"lines": [ABC]}, calls(train("T", 0, "A", "B")), unit())
    run_times_s = netsim.run_many(
        [scenario, scenario],
        lambda result: result.trains["run_time_s"][0],
        controllers=[lambda control: control.train("T").cap_speed(36)],
    )
    assert run_times_s == pytest.approx([215, 215], abs=1e-3)


def test_a_controller_that_has_been_called_is_refused():
    with pytest.raises(netsim.InputError, match="pass them without calling them"):
        run(_trip(None))


def _hold_at_the_end(control):
    (yield control.arrival("T", "C")).train.hold()


@pytest.mark.parametrize(
    ("controller", "words"),
    [
        (_hold_at_the_end, "has no departure left"),
        (lambda control: control.arrival("T", "A") and None, "'T' has no arrival at a stop 'A'"),
        (lambda control: control.due_out("T", "C") and None, "'T' has no due_out at a stop 'C'"),
        (lambda control: control.at("00:10") and None, "write times after midnight as 24:30"),
    ],
)
def test_an_order_or_a_wait_that_cannot_work_is_warned_of(controller, words):
    with pytest.warns(netsim.NetsimWarning, match=words):
        run(controller, trains=[train("T", 86_300 - EIGHT, "A", "B", "C")])


def test_the_report_names_the_controllers(tmp_path):
    def slow_order(control):
        control.train("T").cap_speed(36)

    netsim.save_result(run(slow_order), tmp_path)
    netsim.write_report(netsim.load_result(tmp_path), tmp_path / "page.html")
    assert "do not include (slow_order)" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(("order", "cap"), [("cap_speed", 18), ("cap_power", 20)])
def test_an_on_time_driver_makes_up_time_once_a_cap_is_lifted(order, cap):
    def cap_at_first(control):
        getattr(control.train("T"), order)(cap)
        yield control.after(50)
        getattr(control.train("T"), order)(None)

    # Even from rest at 50 s, the train could be there by 180 s.
    rows = train("T", 0, "A", {"station": "B", "arrival": EIGHT + 200}, driving="on_time")
    assert stop(run(cap_at_first, trains=[rows]), "T", "B").arrival_s == pytest.approx(200, abs=2)


def test_an_event_that_fails_unheeded_leaves_the_results_so_far():
    def fail(control):
        yield control.arrival()
        control.env.event().fail(ValueError("relay"))

    with pytest.raises(netsim.RunError):
        run(fail)
