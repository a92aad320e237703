"""The permitted touch voltage against duration."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsim.model.systems import STANDARD_LIMITS
from netsim.model.touch_voltage import TouchVoltageLimits

DURATIONS_S = (301, 300, 1, 0.9, 0.8, 0.7, 0.69, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02)
EN_50122_V = {
    "ac25k": (60, 65, 75, 80, 85, 90, 155, 180, 220, 295, 480, 645, 785, 835, 865),
    "dc750": (120, 150, 160, 165, 170, 175, 350, 360, 385, 420, 460, 520, 625, 735, 870),
}


def limits(system="dc750", **changes):
    return TouchVoltageLimits(system, replace(STANDARD_LIMITS[system], **changes))


@pytest.mark.parametrize("system", EN_50122_V)
def test_every_row_of_the_standard(system):
    assert tuple(map(limits(system).permitted_v, DURATIONS_S)) == EN_50122_V[system]


def test_a_duration_between_rows_takes_the_longer_one():
    assert [limits().permitted_v(s) for s in (0.001, 0.11, 0.1 + 0.2, 2)] == [870, 520, 460, 150]
    assert [limits().permitted_s(v) for v in (871, 600, 150, 120)] == [0, 0.1, 300, math.inf]


@settings(max_examples=100, derandomize=True)
@given(st.sampled_from(list(EN_50122_V)), st.floats(1, 1000), st.integers(1, 40_000))
def test_voltage_and_duration_give_one_verdict(system, voltage_v, hundredths):
    table, duration_s = limits(system), hundredths / 100
    assert (voltage_v <= table.permitted_v(duration_s)) == (duration_s <= table.permitted_s(voltage_v))


def test_a_changed_limit_for_one_second_covers_shorter_times():
    assert limits(rail_1s_v=155).permitted_v(0.1) == 155
    assert [limits(rail_1s_v=400).permitted_v(s) for s in (0.9, 0.1)] == [400, 625]


def test_a_peak_in_a_run_gains_only_from_a_spell_shorter_than_a_second():
    assert [limits().peak_v(s) for s in (0, 0.5, 1, 50)] == [160, 385, 160, 160]
