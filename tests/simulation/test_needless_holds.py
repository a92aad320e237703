"""Timetables that are free of conflicts by calculation run on time, and a late train costs what it must."""

import pytest

from tests.simulation.builders import EIGHT, line, quietly, run, run_s, stop, totals, train, unit

SIGNALLING = [{}, {"block_length_m": 1000}, {"signalling": "moving_block"}]


def passing(station, **keys):
    return {"station": station, "kind": "pass", **keys}


def leaving(station, after_s, **keys):
    return {"station": station, "departure": EIGHT + after_s, **keys}


def one_way(block_m, overlap_m):
    """Four stations on plain line, 3 km apart, each with a signal at the end of its platform."""
    ends = {"from_km": 0, "to_km": 9.3, "from_node": "West", "to_node": "East"}
    signal = {"segment": "up", "direction": "rising", "overlap_m": overlap_m}
    return {
        "segments": [{"name": "up", "line": "main", "direction": "rising", **ends}],
        "buffer_stops": ["West", "East"],
        "signals": [{**signal, "km": at_m / 1000} for at_m in range(300, 9300, block_m)],
        "platforms": [
            {"station": name, "name": "1", "segment": "up", "from_km": km + 0.1, "to_km": km + 0.3}
            for name, km in zip("ABCD", (0, 3, 6, 9), strict=True)
        ],
    }


@pytest.mark.parametrize("block_m", [100, 500])
@pytest.mark.parametrize("later", ["AB", "BC", "ABCD"])
def test_an_overlap_needs_only_its_own_track_and_not_the_whole_line_beyond(block_m, later):
    """The first train is 3 km ahead. The last makes trains end at B, so that its signals are controlled."""
    detailed = line({}, layout="detailed", start_km=0, end_km=9.3)
    trains = (
        train("First", 0, "A", "D"),
        train("Short", 160 + 150 * "AB".index(later[0]), later[0], later[-1]),
    )
    result = run(detailed, *trains, train("Last", 3000, "A", "B"), network={"track": one_way(block_m, 180)})
    assert totals(result, "Short").run_time_s == pytest.approx(run_s(3 * (len(later) - 1)))
    assert result.conflicts.empty


@pytest.mark.parametrize("signalling", SIGNALLING[1:])
@pytest.mark.parametrize("tracks", [1, 2])
def test_no_train_is_held_for_a_more_important_one_that_is_ahead_of_it(signalling, tracks):
    fast = train("Out", 0, "A", "B", priority=1, forms="Back")
    back = train("Back", 2000, "B", "A", priority=1, forms="Again")
    trains = fast, back, train("Again", 4000, "A", "B", priority=1), train("Follower", 150, "A", "B")
    result = run(line({"A": (0, 2), "B": (10, 2)}, tracks=tracks, **signalling), *trains)
    assert stop(result, "Follower", "B").arrival_s == pytest.approx(150 + run_s(10))
    assert result.conflicts.empty


@pytest.mark.parametrize("signalling", SIGNALLING)
@pytest.mark.parametrize("late_s", [0, 200])
def test_an_express_runs_through_a_loop_in_which_it_crosses_a_stopping_train(signalling, late_s):
    single = line({"A": 0, "B": (5, 2), "C": 10}, tracks=1, **signalling)
    express = train("Express", 60 + late_s, "A", passing("B"), "C")
    result = run(single, express, train("Local", 0, "C", leaving("B", 400), "A"))
    assert totals(result, "Express").run_time_s == pytest.approx(run_s(10))
    # The express loses 10 s in starting, and its tail clears the points 50 m beyond B.
    clear_s = 60 + late_s + 10 + 5050 / 20
    assert stop(result, "Local", "A").arrival_s == pytest.approx(max(400, clear_s) + run_s(5))
    assert len(result.conflicts) == bool(late_s)


@pytest.mark.parametrize("signalling", SIGNALLING)
@pytest.mark.parametrize("is_named", [False, True])
def test_a_freight_too_long_for_the_loop_crosses_a_shuttle_there_all_day(signalling, is_named):
    single = line({"A": (0, 2), "B": (5, 2), "C": (10, 2)}, tracks=1, **signalling)
    single["stations"][1]["platform_length_m"] = 150
    main, loop = ({"platform": name} if is_named else {} for name in "12")
    trains = []
    for trip in range(40):
        start_s, (one, other) = 1800 * trip, "AC"[:: (-1) ** trip]
        onward = [{"forms": f"{name}{trip + 1}"} if trip < 39 else {} for name in "FP"]
        trains += [
            train(f"F{trip}", start_s + 100, one, passing("B", **main), other, stock="long", **onward[0]),
            train(f"P{trip}", start_s, other, leaving("B", start_s + 450, **loop), one, **onward[1]),
        ]
    stock = [unit(), unit(name="long", length_m=600)]
    result = quietly(run, single, *trains, stock=stock, series=False, step_s=5)
    assert list(result.trains["run_time_s"]) == pytest.approx([run_s(10), 450 + run_s(5)] * 40)
    assert result.conflicts.empty


def test_no_train_is_held_for_one_that_comes_once_it_has_left_the_network():
    trains = train("Local", 0, "A", "B"), train("Fast", run_s(3) + 5, "B", "C", priority=1)
    result = run(line({"A": (0, 2), "B": (3, 1), "C": (6, 2)}, tracks=1), *trains)
    assert list(result.trains["run_time_s"]) == pytest.approx([run_s(3)] * 2)
    assert result.conflicts.empty


def test_a_train_enters_on_sight_track_while_another_is_several_stops_behind():
    """Its tail lies on track that trains share, which must be empty, but not the whole line before that."""
    street = {
        "name": "street",
        "layout": "detailed",
        "start_km": 0,
        "end_km": 7,
        "signalling": "moving_block",
        "speed_limits": [{"km": 0, "kmh": 72}],
    }
    ends = {"from_km": 0, "to_km": 7, "from_node": "West", "to_node": "East"}
    track = {
        "segments": [{"name": "only", "line": "street", "direction": "rising", **ends}],
        "buffer_stops": ["West", "East"],
        "platforms": [
            {"station": name, "name": "1", "segment": "only", "km": km} for km, name in enumerate("ABCDEF", 1)
        ],
    }
    result = run(street, train("Through", 0, *"ABCDEF"), train("Short", 30, *"EF"), network={"track": track})
    assert stop(result, "Short", "E").departure_s == pytest.approx(30)
