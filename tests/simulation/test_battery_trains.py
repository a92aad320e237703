"""Battery, bi-mode and multi-system trains, against closed forms."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.report.contents import contents
from netsim.scenarios.preflight import infeasible_runs
from tests.simulation.audit import assert_ledger_closes
from tests.simulation.builders import (
    EIGHT,
    calls,
    line,
    quietly,
    rectifier,
    run,
    run_s,
    section,
    stop,
    totals,
    train,
    unit,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*is outside the usual")

LINE = line({"A": 0, "B": 2, "C": 10})
START_KWH, STOP_KWH = 20 / 3.6 / 0.8, 20 / 3.6 * 0.9
"""The unit's kinetic energy is 20 MJ."""
STIFF = {"resistance_ohm": 1e-4}


def battery(storage=(), **changes):
    """It holds 1,000 kWh, so a thousandth of charge is 1 kWh. Its auxiliaries take 0.1 kWh a second."""
    store = {
        "capacity_kwh": 1000,
        "power_kw": 9000,
        "line_charge_kw": 720,
        "initial_state_of_charge": 0.3,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
    }
    return unit(**{"storage": store | dict(storage), "auxiliary_kw": 360} | changes)


def wire(from_km, to_km, source=STIFF, name="wire", **changes):
    """A stiff 1,700 V supply that lets a standing train draw all it wants."""
    keys = {"resistance_ohm_per_km": 1e-5, "standing_current_a": 5000} | changes
    return {
        "sections": [section(from_km, to_km, name, **keys)],
        "substations": [rectifier(from_km, f"{name} feed", feeds=[name], **source)],
    }


def both(*supplies):
    return {key: [row for one in supplies for row in one[key]] for key in supplies[0]}


def waits(seconds, **first):
    return train("T", 0, "A", {"station": "B", "dwell_s": seconds}, "C", **first)


def gained_kwh(result):
    at_b = stop(result, "T", "B")
    return 1000 * (at_b["departure_state_of_charge"] - at_b["arrival_state_of_charge"])


def findings(supply, stock, *trains, lines=LINE):
    scenario = netsim.load_scenario({"lines": [lines], "supply": supply}, calls(*trains), stock)
    return [str(fault) for fault in infeasible_runs(scenario)]


@pytest.mark.parametrize("step_s", [0.5, 1, 7])
def test_it_charges_under_the_wire_and_runs_on_its_battery_beyond(step_s):
    stock = battery({"charge_efficiency": 0.9, "discharge_efficiency": 0.8})
    result = run(LINE, train("T", 0, "A", "C"), stock=stock, supply=wire(0, 3), step_s=step_s)
    # It passes km 3 after 160 s and cruises for 330 s. In 40 s of braking, 900 kW fall to nothing,
    # which leaves 540 kW x 24 s / 2 over, and the auxiliaries 360 kW x 16 s / 2 short.
    charged_kwh, row = 160 * 0.2, totals(result, "T")
    change_kwh = 0.9 * (charged_kwh + 1.8) - (33 + 0.8) / 0.8
    assert row["onboard_charge_change_kwh"] == pytest.approx(change_kwh, abs=0.02 * step_s)
    assert row["final_state_of_charge"] == pytest.approx(0.3 + change_kwh / 1000, abs=2e-5 * step_s)
    assert row[["line_charge_kwh", "off_wire_km"]].tolist() == pytest.approx([charged_kwh, 7])
    assert row["intake_kwh"] == pytest.approx(charged_kwh + 16 + START_KWH)
    assert result.train_series["state_of_charge"].max() == pytest.approx(0.3288, abs=2e-4 * step_s)
    assert_ledger_closes(result)


@pytest.mark.parametrize(
    ("own", "stated_a", "limit_a"), [(None, None, 300), (400, None, 400), (None, 500, 500), (400, 350, 350)]
)
def test_at_rest_the_pantograph_limits_the_current(own, stated_a, limit_a):
    stock = battery(charging_limits=[{"system": "dc1500", "standing_a": own}])
    supply = wire(0, 10, {"resistance_ohm": 0.2}, standing_current_a=stated_a)
    result = run(LINE, waits(600, units=2), stock=stock, supply=supply)
    each_kw = limit_a * (1700 - 2 * limit_a * 0.2) / 1000
    assert gained_kwh(result) == pytest.approx((each_kw - 360) / 6, rel=0.005)


def test_on_ac_the_limit_is_on_the_apparent_power():
    supply = wire(0, 10, STIFF | {"kind": "transformer", "no_load_v": 15_000}, system="ac15k")
    supply["sections"][0]["standing_current_a"] = None
    result = quietly(run, LINE, waits(600), stock=battery(power_factor=0.8), supply=supply)
    assert gained_kwh(result) == pytest.approx((80 * 15 * 0.8 - 360) / 6, rel=0.005)


def test_moving_it_charges_with_the_current_that_the_drive_leaves():
    stock = battery(charging_limits=[{"system": "dc1500", "moving_a": 500}])
    result = run(LINE, train("T", 0, "A", "C"), stock=stock, supply=wire(0, 10))
    series = result.train_series.set_index("time_s")
    assert series["power_kw"][EIGHT + 100] == pytest.approx(850, rel=1e-3)
    assert series["power_kw"][EIGHT + 15] == pytest.approx(100 * 14.5 / 0.8 + 360)
    assert totals(result, "T")["run_time_s"] == pytest.approx(run_s(10))


def test_charging_gives_way_at_low_voltage():
    """U (1700 - U) / 0.5 = 360 kW + 720 kW x (U - 1175) / 175, between the knee and half way to Umin2."""
    result = run(LINE, waits(600), stock=battery(), supply=wire(0, 10, {"resistance_ohm": 0.5}))
    firm = run(LINE, waits(600), stock=battery(), supply=wire(0, 10, {"resistance_ohm": 0.4}))
    slope = 720e3 / 175
    b, c = 0.5 * slope - 1700, 0.5 * (360e3 - 1175 * slope)
    voltage_v = (-b + math.sqrt(b * b - 4 * c)) / 2
    assert gained_kwh(result) == pytest.approx(slope * (voltage_v - 1175) / 6000, rel=0.005)
    assert gained_kwh(firm) == pytest.approx(120, rel=0.005)


def test_the_taper_is_exponential_and_ends_at_the_top_of_the_window():
    """ds/dt = r (1 - 4.5 (s - 0.8)), with r = 0.0002 a second on a new battery."""
    stock = battery({"initial_state_of_charge": 0.8, "max_state_of_charge": 0.97, "state_of_health": 0.5})
    result = run(LINE, waits(300), stock=stock, supply=wire(0, 10))
    expected = 0.8 + (1 - math.exp(-4.5 * 0.0004 * (run_s(2) + 300))) / 4.5
    assert stop(result, "T", "B")["departure_state_of_charge"] == pytest.approx(expected, abs=3e-4)
    assert totals(result, "T")["onboard_charge_change_kwh"] == pytest.approx(0.17 * 500)


@pytest.mark.parametrize("supply", [wire(1.9, 2.1, at_rest_only=True), wire(0, 2), wire(2, 3)])
def test_it_charges_at_a_charging_point_and_at_a_stop_where_the_wire_ends(supply):
    result = run(LINE, waits(300), stock=battery(), supply=supply)
    assert gained_kwh(result) == pytest.approx(60, abs=0.3)


def test_a_charging_point_feeds_only_a_standing_train_that_has_changed_over():
    supply = wire(1, 3, at_rest_only=True)
    result = run(LINE, waits(300), stock=battery(changeover_s=50), supply=supply)
    assert totals(result, "T")["intake_kwh"] == pytest.approx(250 * 0.3)
    with pytest.warns(netsim.NetsimWarning, match="stops with its head under section 'wire'"):
        passing = run(LINE, train("T", 0, "A", "C"), stock=battery(), supply=supply)
    assert totals(passing, "T")["intake_kwh"] == 0


def test_a_flat_battery_stops_the_run_where_check_says():
    """It has 20 kWh. The start takes 8.94 kWh, over 200 m and 20 s, and the rest lasts 110.6 s."""
    stock, supply = battery({"initial_state_of_charge": 0.02}), wire(9, 10)
    with pytest.raises(
        netsim.RunError, match=r"battery of train 'T' is flat at km 2\.420 .* 08:02:11"
    ) as error:
        run(LINE, train("T", 0, "A", "C"), stock=stock, supply=supply)
    assert error.value.result.summary["stopped"]["reason"] == "flat_battery"
    (finding,) = findings(supply, stock, train("T", 0, "A", "C"))
    assert re.search(r"flat battery at km 2\.4[123]\d .* 08:02:1[12]", finding)


def test_the_reserve_is_checked_by_the_run_and_before_it():
    stock, supply = battery({"reserve_state_of_charge": 0.28}), wire(9, 10)
    checks = run(LINE, train("T", 0, "A", "C"), stock=stock, supply=supply).checks.set_index("check")
    row = checks.loc["battery_reserve"]
    assert row[["verdict", "train"]].tolist() == ["outside the limit", "T"]
    assert row[["value", "limit", "km"]].tolist() == pytest.approx(
        [30 - (46 + START_KWH) / 10, 28, 9], abs=0.03
    )
    (finding,) = findings(supply, stock, train("T", 0, "A", "C"))
    assert "24.7%, below its battery's reserve of 28.0%" in finding


def test_an_ideal_supply_charges_it_and_has_its_check():
    result = run(LINE, train("T", 0, "A", "C"), stock=battery())
    assert totals(result, "T")["onboard_charge_change_kwh"] == pytest.approx(0.2 * run_s(10))
    assert result.summary["checks"] == {"within": 2, "outside": 0, "not_checked": 0}
    assert_ledger_closes(result)


def test_charge_carries_through_a_turnaround_a_split_and_a_join():
    """Under the wire every unit gains 0.2 kWh a second, whichever train it is in."""
    trains = (
        train("Both", 0, "A", "B", units=2, forms="One", detaches="Two"),
        train("One", 300, "B", "C", forms="Back"),
        train("Two", 600, "B", "C", forms="Back"),
        train("Back", 1500, "C", "B", units=2, forms="Last"),
        train("Last", 2200, "B", "A", units=2),
    )
    result = run(line({"A": 0, "B": (2, 4), "C": (10, 4)}), *trains, stock=battery(), supply=wire(0, 10))
    for name in ("Both", "One", "Two", "Back", "Last"):
        row = totals(result, name)
        arrived = result.stops[result.stops["train"] == name]["arrival_state_of_charge"].iloc[-1]
        assert arrived == pytest.approx(0.3 + 0.0002 * (row["arrival_s"] - EIGHT), abs=6e-4)
    gained = 2 * 0.2 * (totals(result, "Last")["arrival_s"] - EIGHT)
    assert result.trains["onboard_charge_change_kwh"].sum() == pytest.approx(gained, abs=1)
    assert_ledger_closes(result)


def test_check_carries_the_charge_through_a_split():
    stock = battery({"reserve_state_of_charge": 0.29})
    trains = (
        train("Both", 0, "A", "B", units=2, forms="One", detaches="Two"),
        train("One", 400, "B", "C"),
        train("Two", 600, "B", "A"),
    )
    first, second = findings(wire(5, 6), stock | {"systems": ["ac25k"]}, *trains)[1:]
    for finding, seconds in ((first, 400 + run_s(8)), (second, 600 + run_s(2))):
        # It is lowest before its last stop, which gives back 1 kWh more than the auxiliaries take meanwhile.
        assert f"{0.3 - (0.1 * seconds + 2 * (START_KWH - STOP_KWH) + 1) / 1000:.1%}" in finding


def test_a_bi_mode_runs_its_engine_only_off_the_wire_and_at_its_own_power():
    """With 400 kW at the wheel it reaches 4 m/s in 4 s and 8 m, and 20 m/s after 48 s and 661.3 m more."""
    stock = unit(engine_kw=860, auxiliary_kw=360)
    result = run(LINE, waits(100), stock=stock, supply=wire(0, 1))
    slow_s, row = 52 + (8000 - 8 - 661.33 - 400) / 20 + 40, totals(result, "T")
    assert stop(result, "T", "B")["arrival_s"] == pytest.approx(run_s(2))
    assert row["run_time_s"] == pytest.approx(run_s(2) + 100 + slow_s, abs=0.05)
    assert row["intake_kwh"] == pytest.approx(START_KWH + 6)
    on_engine_s = row["run_time_s"] - 60 - 80
    assert row["self_powered_kwh"] == pytest.approx(START_KWH + 0.1 * on_engine_s + 2 * 0.8, rel=1e-3)
    assert row[["self_powered_km", "off_wire_km"]].tolist() == pytest.approx([9, 9])
    assert_ledger_closes(result)
    tight = train("T", 0, "B", {"station": "C", "arrival": EIGHT + 435})
    assert f"needs {slow_s:.0f} s" in findings(wire(0, 1), stock, tight)[0]


def test_beside_an_engine_the_battery_is_used_first():
    stock = battery({"initial_state_of_charge": 0.02}, engine_kw=3000)
    row = totals(run(LINE, train("T", 0, "A", "C"), stock=stock, supply=wire(9, 10)), "T")
    assert row["self_powered_kwh"] == pytest.approx(START_KWH + 46 - 20)


TWO_SYSTEMS = both(wire(0, 0.05), wire(0.05, 10, STIFF | {"no_load_v": 3300}, "far", system="dc3000"))


def test_a_train_coasts_while_it_changes_system_and_its_plan_knows():
    """It passes 50 m at 10 m/s, and keeps that speed for 30 s, which loses it 15 s."""
    stock, trip = unit(changeover_s=30), train("T", 0, "A", {"station": "C", "arrival": EIGHT + 540})
    result = quietly(run, LINE, trip, stock=stock, supply=TWO_SYSTEMS)
    assert totals(result, "T")["run_time_s"] == pytest.approx(run_s(10) + 15)
    assert "needs 545 s" in findings(TWO_SYSTEMS, stock, trip)[0]


def test_a_train_waits_at_a_stop_until_it_has_changed_over():
    supply = both(wire(0, 2), wire(2, 10, STIFF | {"no_load_v": 3300}, "far", system="dc3000"))
    result = run(LINE, waits(30), stock=unit(changeover_s=90.5), supply=supply)
    assert stop(result, "T", "B")["departure_s"] == pytest.approx(run_s(2) + 90.5, abs=1)
    assert not findings(supply, unit(changeover_s=90.5), waits(30))


def test_another_system_is_no_wire():
    stock = unit(systems=["dc1500"])
    with pytest.raises(netsim.RunError, match=r"stranded at km 2\.000"):
        run(LINE, waits(30), stock=stock, supply=TWO_SYSTEMS)
    assert "has no supply" in findings(TWO_SYSTEMS, stock, waits(30))[0]


def test_an_electric_train_takes_the_way_with_its_system():
    lines = [line({"A": 0, "C": 5}), line({"A": 0, "C": 8}, "round")]
    far = wire(0, 8, STIFF | {"no_load_v": 3300, "line": "round"}, "far", system="dc3000", line="round")
    for systems, km in (([], 5), (["dc3000"], 8)):
        result = run(
            lines, train("T", 0, "A", "C"), stock=unit(systems=systems), supply=both(wire(0, 5), far)
        )
        assert result.summary["train_km"] == pytest.approx(km)


def test_on_time_driving_allows_for_the_lower_power_off_the_wire():
    trip = train("T", 0, "A", {"station": "C", "arrival": EIGHT + 620}, driving="on_time")
    stock = battery({"power_kw": 720}, changeover_s=20, resistance={"a_n": 3000})
    result = run(LINE, trip, stock=stock, supply=wire(4, 6))
    assert stop(result, "T", "C")["delay_s"] == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (battery(self_powered=True), "line_charge_kw: is for a train that uses the wire"),
        (battery({"line_charge_kw": 9001}), "is more than power_kw"),
        (battery({"line_charge_kw": None, "reserve_state_of_charge": 0.2}), "give line_charge_kw too"),
        (battery({"reserve_state_of_charge": 0.2}, engine_kw=900), "has no use beside an engine"),
        (battery(engine_kw=300), "engine_kw: leaves nothing for the drive"),
        (unit(charging_limits=[{"system": "ac25k"}]), "applies to a battery train"),
        (battery(systems=["ac15k"], charging_limits=[{"system": "ac25k"}]), "is not among systems"),
    ],
)
def test_keys_that_would_be_ignored_are_refused(stock, message):
    with pytest.raises(netsim.InputError, match=message):
        run(LINE, train("T", 0, "A", "B"), stock=stock)


@settings(max_examples=25)
@given(
    step_s=st.sampled_from([0.5, 1, 5]),
    is_ac=st.booleans(),
    weakness=st.floats(0.05, 1),
    end_km=st.floats(0.5, 6),
    initial=st.floats(0.1, 0.95),
    changeover_s=st.floats(0, 60),
    engine_kw=st.sampled_from([None, 900]),
    after_s=st.integers(0, 300),
)
def test_both_balances_close_with_every_option_on(
    step_s, is_ac, weakness, end_km, initial, changeover_s, engine_kw, after_s
):
    system = "ac15k" if is_ac else "dc1500"
    source = {"kind": "transformer", "no_load_v": 16_500, "reactance_ohm": 30 * weakness} if is_ac else {}
    supply = both(
        wire(
            0, end_km, source | {"resistance_ohm": 0.3 * weakness}, system=system, resistance_ohm_per_km=0.04
        ),
        wire(7, 9, {"no_load_v": 3400}, "far", system="dc3000", resistance_ohm_per_km=0.05),
        wire(9.9, 10, {"resistance_ohm": weakness}, "bar", at_rest_only=True, standing_current_a=600),
    )
    supply["storage"] = [
        {"name": "W", "line": "main", "km": 8, "kind": "flywheel", "capacity_kwh": 5, "power_kw": 500}
    ]
    store = {
        "capacity_kwh": 150,
        "power_kw": 1500,
        "state_of_health": 0.8,
        "min_state_of_charge": 0.1,
        "max_state_of_charge": 0.95,
        "initial_state_of_charge": initial,
        "charge_efficiency": 0.9,
        "discharge_efficiency": 0.92,
    }
    shared = {
        "changeover_s": changeover_s,
        "auxiliary_kw": 120,
        "standing_auxiliary_kw": 70,
        "resistance": {"a_n": 2000},
        "power_factor_curve": [
            {"power_kw": 200, "power_factor": 0.7},
            {"power_kw": 1500, "power_factor": 0.95},
        ],
    }
    limits = [{"system": system, "moving_a": 90 if is_ac else 900}]
    stock = [
        battery(store, engine_kw=engine_kw, charging_limits=limits, **shared),
        unit(name="bi-mode", engine_kw=700, systems=[system], **shared),
    ]
    trains = (
        train("Both", 0, "A", "B", "C", units=2, forms="One", detaches="Two"),
        train("One", 900, "C", "B", "A"),
        train("Two", 1000 + after_s, "C", "A"),
        train("Other", after_s, "C", "B", "A", stock="bi-mode"),
    )
    hilly = line(
        {"A": 0, "B": 2, "C": (10, 4)}, gradients=[{"km": 1, "permille": 8}, {"km": 6, "permille": -9}]
    )
    try:
        result = quietly(run, hilly, *trains, stock=stock, supply=supply, step_s=step_s)
    except netsim.RunError as error:
        result = error.result
        assert result.summary["stopped"]["reason"] == "flat_battery"
        assert engine_kw is None
    assert_ledger_closes(result)
    assert result.train_series["state_of_charge"].dropna().between(0.1 - 1e-6, 0.95 + 1e-6).all()
    # What went into the batteries and is not in them was lost, so it cannot be less than nothing.
    lost = result.trains.eval("onboard_storage_kwh + self_powered_kwh - onboard_charge_change_kwh")
    assert result.summary["stopped"] or lost.min() > -1e-6
    assert lost.iloc[-1] == pytest.approx(0, abs=1e-6)


def test_the_report_shows_the_charge():
    result = run(LINE, waits(60), stock=battery(), supply=wire(0, 3))
    (chart,) = [one for one in contents(result).charts() if one.name == "state_of_charge"]
    assert max(chart.draw("T")["data"][0]["y"]) == pytest.approx(30 + 0.02 * (run_s(2) + 60 + 60), abs=0.06)
