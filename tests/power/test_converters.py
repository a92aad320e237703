"""Converters of different phases, between which power flows even with no load."""

import pytest

from tests.power.supplies import AC_LOOP, instant, network, transformer


@pytest.mark.parametrize("limit_a", [50, 100])
@pytest.mark.parametrize("phase_deg", [-20, -29])
def test_a_limited_converter_blocks_a_small_rotary_one_that_leads_it(limit_a, phase_deg):
    """With no train, the rotary converter can feed only the line's loss."""
    rotary = transformer("R", 0, kind="converter", rotary=True, rated_kw=300)
    static = transformer("C", 4, kind="converter", max_current_a=limit_a, phase_deg=phase_deg)
    rows = instant(network(4, AC_LOOP, [rotary, static], tracks=1), (3, 0)).substations
    amperes = rows["current_a"][0]
    assert rows["current_a"][1] == pytest.approx(amperes, rel=1e-4)
    assert 0 < amperes <= limit_a * (1 + 1e-6)
    assert rows["power_kw"].tolist() == pytest.approx([4 * 0.17 * amperes**2 / 1e3, 0], abs=1e-3)
