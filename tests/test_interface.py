"""What was public once stays so, and files that users stored still open."""

from pathlib import Path

import pytest

import netsim
from tests.interface_record import promises, recorded
from tests.simulation.builders import run_s

FORMAT_1 = Path(__file__).parent / "files" / "format-1"


def test_the_interface_is_as_recorded():
    offered = set(promises())
    assert not recorded() - offered, "these were promised, and must keep working"
    assert not offered - recorded(), "if these are meant to be public: python -m tests.interface_record"


@pytest.mark.parametrize("timetable", ["timetable.csv", "timetable.yaml"])
def test_inputs_of_format_1_still_run(timetable):
    files = FORMAT_1 / "network.yaml", FORMAT_1 / timetable, FORMAT_1 / "stock.yaml"
    result = netsim.simulate(*files, disturbances=FORMAT_1 / "disturbances.yaml")
    assert list(result.trains["run_time_s"]) == pytest.approx([run_s(2) + 45 + run_s(3) + 60, run_s(5)])
