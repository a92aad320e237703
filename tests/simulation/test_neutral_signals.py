import pytest

from tests.simulation.builders import line, rectifier, run, section, totals, train


@pytest.mark.parametrize("tracks", [1, 2])
@pytest.mark.parametrize("way", ["ABC", "CBA"])
def test_a_queue_waits_clear_of_a_neutral_section(way, tracks):
    track = line({"A": 0, "B": 3, "C": 6}, block_length_m=200, tracks=tracks)
    supply = {
        "sections": [section(0, 2.5, "west"), section(2.95, 3.05, "middle"), section(3.5, 6, "east")],
        "substations": [rectifier(km, f"S{km}") for km in (0, 3, 6)],
    }
    first, middle, last = way
    blocker = train("Blocker", 0, first, {"station": middle, "dwell_s": 900}, last)
    queue = [train(f"T{n}", 60 * n, *way) for n in range(1, 5)]
    result = run(track, blocker, *queue, supply=supply)
    assert result.trains["finished"].all()
    assert totals(result, "T1")["run_time_s"] > 900
