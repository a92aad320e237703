"""A seeded share of the convergence benchmark's whole runs."""

import pytest

from tests.power.random_runs import run_outcome
from tests.power.random_supplies import AC_SYSTEMS, DC_SYSTEMS


@pytest.mark.parametrize(("systems", "count"), [(AC_SYSTEMS, 10), (DC_SYSTEMS, 4)], ids=["ac", "dc"])
def test_runs_with_switching_end_and_balance_and_keep_to_their_export_rules(systems, count):
    runs = [run_outcome(seed, systems) for seed in range(count)]
    assert [run.failure for run in runs] == [""] * count
    assert not any(run.is_stranded for run in runs)
    assert any(run.has_autotransformers for run in runs) == (systems == AC_SYSTEMS)
