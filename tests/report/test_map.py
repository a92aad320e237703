"""The map: its geometry against the sphere, and its colours against the run's tables."""

import math
from functools import cache
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netsim
from netsim.report.charts.network_map import class_edges
from netsim.report.map.lettering import Lettering
from netsim.report.map.plan import EARTH_KM, MapPlan, projected_km
from tests.report import railways
from tests.report.test_diagram import texts
from tests.simulation.builders import calls, line, quietly, rectifier, section, train, unit

KM_PER_DEGREE = EARTH_KM * math.pi / 180


def course(*points):
    """From rows of km along the line, and km east and north of where the equator meets the meridian."""
    return [
        {"km": km, "lat": north / KM_PER_DEGREE, "lon": east / KM_PER_DEGREE} for km, east, north in points
    ]


def corner():
    """6 km east and then 4 km north, on two systems, with a spur that has no coordinates."""
    transformer = {"kind": "transformer", "no_load_v": 27_000, "resistance_ohm": 0.5}
    return {
        "description": "Invented data, by nobody.",
        "lines": [
            line({"A": 0, "B": 7, "C": 10}, coordinates=course((0, 0, 0), (6, 6, 0), (10, 6, 4))),
            line({"B": 0, "D": 1}, "spur"),
        ],
        "supply": {
            "sections": [
                section(0, 4, "dc"),
                section(4.1, 10, "ac", system="ac25k", resistance_ohm_per_km=0.2),
            ],
            "substations": [rectifier(0, "R"), rectifier(9, "T", **transformer)],
        },
    }


@cache
def corner_run():
    stock = unit(braking={"deceleration_ms2": 1.0, "electric_power_kw": 2000, "efficiency": 0.9})
    timetable = calls(train("Up", 0, "A", "B", "C"), train("Down", 900, "C", "A"))
    return quietly(lambda: netsim.simulate(corner(), timetable, stock, series=False))


def great_circle_km(one, other):
    (lat, lon), (other_lat, other_lon) = np.radians([one, other])
    half = math.sin((other_lat - lat) / 2) ** 2
    half += math.cos(lat) * math.cos(other_lat) * math.sin((other_lon - lon) / 2) ** 2
    return 2 * EARTH_KM * math.asin(math.sqrt(half))


@pytest.mark.parametrize("middle", [(0, 0), (51, 7), (-34, 151), (68, 179.9), (84, -60)])
def test_lengths_are_those_on_the_sphere_even_across_the_date_line(middle):
    points = np.add(middle, [(0, 0), (4, 1), (-3, 5), (1, -5), (-4, -2)])
    points[:, 1] = (points[:, 1] + 180) % 360 - 180
    flat = projected_km(*points.T)
    for one, other in combinations(range(len(points)), 2):
        expected_km = great_circle_km(points[one], points[other])
        assert math.dist(flat[one], flat[other]) == pytest.approx(expected_km, rel=0.005)


def test_the_drawing_is_to_the_scale_of_its_bar_with_north_up_and_says_what_it_lacks():
    svg = quietly(lambda: netsim.draw(corner(), kind="map"))
    root = ElementTree.fromstring(svg)
    places = {
        group[0].text: np.array(group.get("transform")[:-1].split()[-2:], float)
        for group in root.findall(".//{*}g[{*}title]")
    }
    bar_px = float(root.find(".//{*}g/{*}rect").get("width"))
    (bar_km,) = (float(text.split()[0]) for text in texts(svg, "text") if text.endswith("\xa0km"))
    for name, east, north in (("B", 6, 1), ("C", 6, 4), ("Substation T", 6, 3)):
        assert (places[name] - places["A"]) * bar_km / bar_px == pytest.approx([east, -north], abs=0.01)
    stretches = {"main: km 0 to 4, 1.5 kV DC", "main: km 4 to 4.1", "main: km 4.1 to 10, 25 kV AC"}
    assert stretches <= set(texts(svg, "title"))
    assert (
        texts(svg, "text")[-1]
        == "Invented data, by nobody. Track with no coordinates is left out, on 1 line."
    )


@pytest.mark.parametrize(
    "points", [((0, 0, 0), (2, 0, 0)), ((0.5, 0, 0), (1, 0, 0.5)), ((0, 0, 0), (2, 9e3, 0))]
)
def test_odd_coordinates_still_give_a_map(points):
    network = {"lines": [line({"A": 0, "B": 2}, coordinates=course(*points))]}
    svg = quietly(lambda: netsim.draw(network, kind="map"))
    assert "nan" not in svg
    assert "main: km 0 to 2" in texts(svg, "title")


def test_in_a_crowd_names_are_left_out_rather_than_laid_over_each_other():
    stations = {f"Station {number}": number / 10 for number in range(101)}
    plan = MapPlan(
        quietly(
            lambda: netsim.load_network(
                {"lines": [line(stations, coordinates=course((0, 0, 0), (10, 8, 6)))]}
            )
        )
    )
    labels = [label for _, label in Lettering(plan, plan.frame((800, 600), (90, 30))).names()]
    assert {"Station 0", "Station 100"} < {label.text for label in labels} < set(stations)
    for one, other in combinations(labels, 2):
        assert abs(one.y - other.y) >= 12 or one.ends[1] <= other.ends[0] or other.ends[1] <= one.ends[0]


def coloured(colour):
    return [
        trace for trace in netsim.figure(corner_run(), "network_map", colour=colour).data if trace.legendrank
    ]


@pytest.mark.parametrize(("colour", "name"), [("voltage, 1.5 kV DC", "dc"), ("voltage, 25 kV AC", "ac")])
def test_each_system_has_a_view_whose_top_class_holds_its_lowest_voltage(colour, name):
    lowest_v = corner_run().zones.set_index("section")["min_voltage_v"][name]
    assert min(coloured(colour)[-1].customdata) == pytest.approx(lowest_v, abs=0.06)
    assert max(value for trace in coloured(colour) for value in trace.customdata) < 1.5 * lowest_v


@pytest.mark.parametrize(("colour", "term"), [("load", "train_intake"), ("refused energy", "regen_refused")])
def test_energy_for_each_km_times_the_length_drawn_adds_up_to_the_ledger(colour, term):
    total_kwh = sum(
        np.nansum(np.hypot(np.diff(trace.x), np.diff(trace.y)) * trace.customdata[:-1])
        for trace in coloured(colour)
    )
    assert total_kwh == pytest.approx(corner_run().summary["energy_kwh"][term], rel=0.01)
    assert total_kwh > 1


@given(st.lists(st.floats(0, 3e4).map(lambda value: round(value, 3)), min_size=1, max_size=30), st.booleans())
def test_classes_are_few_and_even_and_lie_within_the_range(values, is_low_bad):
    edges = class_edges(np.array(values), np.ones(len(values)), is_low_bad=is_low_bad)
    assert len(edges) <= 5
    assert all(min(values) - 1e-9 <= edge <= max(values) + 1e-9 for edge in edges)
    assert np.diff(edges, 2) == pytest.approx(0, abs=1e-6)
    assert edges or max(values) - min(values) <= 1e-4 * max(values)


@pytest.mark.parametrize("change_km", [4.0, 4.013, 4.031, 4.044])
def test_where_two_systems_touch_neither_shows_the_voltage_of_the_other(change_km):
    network = corner()
    first, second = network["supply"]["sections"]
    first["to_km"] = second["from_km"] = change_km
    result = quietly(lambda: netsim.simulate(network, calls(train("Up", 0, "A", "C")), unit(), series=False))
    for colour, low_v, high_v in (("1.5 kV DC", 1000, 1950), ("25 kV AC", 17_500, 29_000)):
        traces = netsim.figure(result, "network_map", colour=f"voltage, {colour}").data
        assert all(low_v < volts < high_v for one in traces if one.legendrank for volts in one.customdata)


def test_a_network_with_no_coordinates_has_no_map_in_its_report():
    assert "network_map" not in netsim.figure_names(railways.ring())
    assert "network_map" in netsim.figure_names(corner_run())
