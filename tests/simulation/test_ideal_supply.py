import pytest

from tests.simulation.builders import line, run, totals, train


@pytest.mark.parametrize("step_s", [0.7, 1.0, 10.0])
def test_driving_and_braking_within_one_step_do_not_cancel(step_s):
    # Over 330 m the unit drives for 110 m with 100 kN, and at once brakes for 220 m with 50 kN.
    result = totals(run(line({"A": 0, "B": 0.33}), train("T", 0, "A", "B"), step_s=step_s), "T")
    work_kwh = 100e3 * 110 / 3.6e6
    assert result["intake_kwh"] == pytest.approx(work_kwh / 0.8, rel=1e-6)
    assert result["returned_kwh"] == pytest.approx(work_kwh * 0.9, rel=1e-6)
