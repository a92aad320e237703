"""Supplies that reach past the stations, long feeders, and lines with no resistance."""

import math

import pandas as pd
import pytest

import netsim
from tests.simulation.builders import line, rectifier, run, run_s, section, totals, train

LINE = line({"A": 0, "B": 4}, tracks=1)


def voltage_v(sections, substations, km):
    network = {"lines": [LINE], "supply": {"sections": sections, "substations": substations}}
    result = netsim.loadflow(network, pd.DataFrame([{"name": "T", "km": km, "power_kw": 1000}]))
    return result.tables["loads"]["voltage_v"][0]


def behind_v(ohm):
    """The voltage of a 1 MW load behind this resistance from 1,700 V."""
    return pytest.approx((1700 + math.sqrt(1700**2 - 4e6 * ohm)) / 2, abs=0.01)


def test_a_section_its_substation_and_a_load_may_lie_past_the_end_stations():
    assert voltage_v([section(-1, 4.5)], [rectifier(-1)], 4.5) == behind_v(0.02 + 5.5 * 0.03)


def test_a_train_runs_under_a_section_that_is_longer_than_its_line():
    supply = {"sections": [section(-1, 4.5)], "substations": [rectifier(4.5)]}
    result = run(LINE, train("T", 0, "B", "A"), supply=supply)
    assert totals(result, "T")["run_time_s"] == pytest.approx(run_s(4))


def test_a_section_in_the_wrong_unit_gets_a_warning():
    with pytest.warns(netsim.NetsimWarning, match="3996 km past the end"):
        voltage_v([section(0, 4000)], [rectifier(0)], 1)


def test_a_distant_section_in_feeds_is_met_at_its_nearest_km():
    sections = [section(0, 1, "west"), section(3, 4, "east")]
    with pytest.warns(netsim.NetsimWarning, match="2 km away"):
        assert voltage_v(sections, [rectifier(1, feeds=["west", "east"])], 4) == behind_v(0.02 + 0.03)


def test_a_line_may_have_no_resistance():
    assert voltage_v([section(0, 4, resistance_ohm_per_km=0)], [rectifier(0)], 4) == behind_v(0.02)
