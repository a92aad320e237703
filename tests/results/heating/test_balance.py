"""The heat balance and its transient, against published examples, `linerate` and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from netsim.model.catalogue import CABLES, WIRES, WireType
from netsim.model.weather import Conditions, Weather
from netsim.results.heating.balance import BareWire, Cable, convection_w_per_m, radiation_w_per_m
from netsim.results.heating.meter import HeatMeter, Part, Place
from netsim.results.heating.transient import MOLTEN_C, Transient

ALWAYS = (-math.inf, math.inf)
CABLE = CABLES["XLPE-Cu-240"]
COOL = Weather(air_c=30)


def steady_c(body, current_a, weather):
    return Transient([body], [0], [1]).steady_c(np.array([current_a**2]), weather)[0]


def test_convection_is_that_of_the_ieee_738_example():
    weather = Conditions(air_c=40, wind_ms=0.61, wind_angle_deg=90)
    assert convection_w_per_m(0.02812, np.array(100.7), weather) == pytest.approx(83.06, rel=0.002)


def test_the_cigre_601_example_a_is_met_to_the_difference_between_the_two_methods():
    per_k = (86.88 - 72.83) / 50
    at_20 = 72.83 - 5 * per_k
    drake = WireType(
        name="Drake",
        resistance_ohm_per_km=at_20 / 1000,
        temperature_coefficient_per_k=per_k / at_20,
        diameter_mm=28.1,
        heat_capacity_j_per_m_k=1310,
    )
    weather = Conditions(air_c=40, wind_ms=0.61, wind_angle_deg=60, sun_w_per_m2=27.2 / (0.8 * 0.0281))
    assert radiation_w_per_m(0.0281, 0.8, np.array(100.0), 40) == pytest.approx(39.1, abs=0.05)
    assert convection_w_per_m(0.0281, np.array(100.0), weather) == pytest.approx(77.6, rel=0.04)
    assert steady_c(BareWire(drake), 976, weather) == pytest.approx(100, abs=1.5)


def peer(wire, weather):
    """The same wire and weather in `linerate`, whose sun follows from the place and date."""
    linerate = pytest.importorskip("linerate")
    diameter_m = wire.type.diameter_mm / 1000 * math.sqrt(1 - wire.wear)
    cold, hot = (wire.type.resistance_at_ohm_per_km(c) / (1 - wire.wear) / 1000 for c in (20, 80))
    conductor = linerate.Conductor(0, diameter_m, 0, 0.8, 0.8, 20, 80, cold, hot, math.nan, None, None, 1)
    ends = (linerate.Tower(latitude=at, longitude=0, altitude=weather.altitude_m) for at in (43, 43.001))
    air = linerate.Weather(weather.air_c, math.radians(weather.wind_angle_deg), weather.wind_ms, 0)
    model = linerate.IEEE738(linerate.Span(conductor, *ends, 1), air, np.datetime64("2016-06-10T14:00"))
    return model, weather._replace(sun_w_per_m2=float(model.compute_global_radiation_intensity()))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.sampled_from(["Cu-107", "CuAg-150", "BzII-70", "Al-240"]),
    st.sampled_from([0, 0.2]),
    st.builds(
        Conditions, st.floats(-20, 45), st.floats(0, 10), st.floats(0, 90), st.just(0), st.floats(0, 3000)
    ),
    st.floats(50, 350),
)
def test_steady_temperatures_agree_with_linerate(name, wear, weather, current_a):
    wire = BareWire(WIRES[name], wear)
    model, weather = peer(wire, weather)
    expected_c = model.compute_conductor_temperature(
        current_a, min_temperature=weather.air_c, max_temperature=500, tolerance=1e-4
    )
    assert steady_c(wire, current_a, weather) == pytest.approx(expected_c, abs=0.05)


@pytest.mark.parametrize("step_s", [0.5, 10.0])
def test_a_wire_warms_as_linerates_balance_integrated_by_scipy(step_s):
    from scipy.integrate import solve_ivp

    wire = BareWire(WIRES["Cu-107"], 0.2)
    model, weather = peer(wire, Conditions())
    capacity = 0.8 * 107e-6 * 8890 * 385
    exact = solve_ivp(
        lambda _, c: model.compute_heat_balance(c[0], 700) / capacity, (0, 300), [45], rtol=1e-8
    )
    transient = Transient([wire], [0], [0.7])
    transient.spots["temperature_c"] = 45
    transient.advance(np.full((round(300 / step_s), 1), 1000.0**2), 0, step_s, weather, ALWAYS)
    assert transient.spots["temperature_c"][0] == pytest.approx(exact.y[0, -1], abs=0.05)


def cable_law(current_a, cable=CABLE):
    """The temperature at which a cable settles in 30 °C, and its time constant: its balance is linear."""
    at_0, per_k = cable.resistance_ohm_per_km / 1000 * np.array([1 - 20 * 0.0039, 0.0039])
    cooling = cable.rated_a**2 * (at_0 + 90 * per_k) / 60
    slope = cooling - current_a**2 * per_k
    return (current_a**2 * at_0 + 30 * cooling) / slope, cable.heat_capacity_j_per_m_k / slope


def cable_after(start_c, current_a, time_s):
    final_c, constant_s = cable_law(current_a)
    return final_c + (start_c - final_c) * math.exp(-time_s / constant_s)


def metered(loads, body=None, weather=COOL, step_s=1.0, judged_s=ALWAYS, chunk=4096):
    """Meter (from_s, to_s, current_a) rows. The time between them has no steps, as when no train runs."""
    part = Part("feeder", "cable", "S", "all", 1, "contact", "type", "main")
    meter = HeatMeter([Place(part, 0.0, body or Cable(CABLE), 0, 1.0)], weather, step_s, judged_s)
    for from_s, to_s, current_a in loads:
        steps = np.arange(round(from_s / step_s), round(to_s / step_s))
        for first in range(0, len(steps), chunk):
            own = steps[first : first + chunk]
            meter.add(own, np.full((len(own), 1), float(current_a) ** 2))
    return meter.table(is_whole=True).iloc[0], meter.series().set_index("time_s")["temperature_c"]


def test_a_cable_settles_at_its_limit_on_its_rating():
    assert steady_c(Cable(CABLE), 607, Conditions(air_c=30)) == pytest.approx(90)


@pytest.mark.parametrize(("step_s", "chunk"), [(1.0, 4096), (1.0, 77), (0.25, 4096), (5.0, 50)])
def test_a_cable_warms_and_cools_in_idle_time_by_its_closed_form(step_s, chunk):
    loads = [(0, 10, 0), (7200, 9000, 900), (12_000, 12_600, 900), (20_000, 20_010, 0)]
    found, series = metered(loads, step_s=step_s, chunk=chunk)
    peak_c = cable_after(30, 900, 1800)
    assert (found["highest_c"], found["time_s"]) == (pytest.approx(peak_c, abs=0.01), 9000)
    assert series[12_600] == pytest.approx(cable_after(cable_after(peak_c, 0, 3000), 900, 600), abs=0.01)
    final_c, constant_s = cable_law(900)
    warming_s = constant_s * math.log((final_c - 30) / (final_c - 90))
    cooling_s = cable_law(0)[1] * math.log((peak_c - 30) / 60)
    assert series[12_600] < 90
    assert found["above_permanent_s"] == pytest.approx(1800 - warming_s + cooling_s, abs=15)
    assert not found["is_short_run"]


def test_a_short_run_is_as_hot_as_the_service_would_be_if_it_went_on():
    found, _ = metered([(0, 120, 700)])
    assert found["highest_c"] == pytest.approx(cable_law(700)[0], abs=0.01)
    assert (found["above_permanent_s"], found["is_short_run"]) == (3600, True)


def test_a_slow_conductor_is_not_flattered_by_a_light_first_hour():
    rail = BareWire(WIRES["aluminium-rail-5100"], is_in_tunnel=True)
    found, series = metered([(0, 3600, 500), (3600, 7200, 6000)], rail)
    assert found["highest_c"] == pytest.approx(steady_c(rail, 6000, COOL.at(0)), abs=0.01)
    assert series.max() < found["highest_c"] - 5


def test_a_period_is_judged_with_the_heat_from_before_it():
    found, _ = metered([(0, 10, 0), (7200, 9000, 900), (20_000, 20_010, 0)], judged_s=(9600, 20_000))
    assert found["highest_c"] == pytest.approx(cable_after(cable_after(30, 900, 1800), 0, 600), abs=0.01)
    assert math.isnan(metered([(0, 10, 0)], judged_s=(50, 60))[0]["highest_c"])


def test_the_weather_changes_through_each_day():
    weather = Weather(air_c=10, changes=[{"start": "12:00", "air_c": 35}, {"start": "18:00"}])
    _, series = metered([(0, 10, 0), (140_000, 140_010, 0)], weather=weather)
    assert series[[43_200, 64_800, 129_600]].tolist() == pytest.approx([10, 35, 10], abs=0.01)
    assert series[129_600 + 600] == pytest.approx(35 - 25 * math.exp(-600 / cable_law(0)[1]), abs=0.01)
    assert weather.assumed() == ["wind_ms", "wind_angle_deg", "sun_w_per_m2", "altitude_m"]


def test_a_runaway_stops_at_the_melting_point():
    assert metered([(0, 10, 0), (4000, 9000, 30_000)], step_s=10.0)[0]["highest_c"] == MOLTEN_C


@pytest.mark.parametrize(
    ("starts", "message"), [(["09:00", "08:00"], "in order"), (["24:00"], "before 24:00")]
)
def test_changes_of_weather_lie_in_order_within_a_day(starts, message):
    with pytest.raises(ValidationError, match=message):
        Weather(changes=[{"start": start} for start in starts])
