"""Which trains a feed's trips become: their stock, their portions and their times."""

import pytest
import yaml

import netsim
from netsim.errors import InputError
from netsim.files.importers.gtfs.allocation import parse_trains
from netsim.units import clock
from tests.files.importers.feeds import HOUR_S, FeedBuilder, degrees, shuttle
from tests.simulation.builders import unit

pytestmark = pytest.mark.filterwarnings("ignore::netsim.errors.NetsimWarning")

EIGHT = 8 * HOUR_S


def trip(feed, name, route, *calls, **more):
    """A call is a stop and its minutes after 08:00: one for both times, or arrival and departure."""
    rows = [(stop, clock(EIGHT + 60 * times[0]), clock(EIGHT + 60 * times[-1])) for stop, *times in calls]
    feed.calls(name, route, rows, **more)


def trains_of(imported):
    return {train.name: train for train in imported.timetable.trains}


def findings(imported):
    return "\n".join(imported.notes.findings)


def run(imported, folder):
    return netsim.simulate(*imported.save(folder / "imported"), series=False)


def wye():
    """Branches of 10 km from A and X to J, and 20 km on to K and again to L."""
    feed = FeedBuilder()
    for stop, east_m, north_m in (
        ("A", 0, 6e3),
        ("X", 0, -6e3),
        ("J", 8e3, 0),
        ("K", 28e3, 0),
        ("L", 48e3, 0),
    ):
        feed.stop(stop, east_m, north_m)
    feed.route("R", 2)
    return feed


ONE_UNIT = parse_trains([], ["suburban"])


def portions():
    feed = wye()
    for end in "AX":
        trip(feed, f"from {end}", "R", (end, 0), ("J", 8, 12), ("K", 24, 25), ("L", 37))
        trip(feed, f"to {end}", "R", ("L", 60), ("K", 72, 73), ("J", 85, 89), (end, 98))
    return feed


def test_given_portions_are_joined_and_split_again(tmp_path):
    imported = portions().imported(tmp_path, trains=ONE_UNIT)
    assert "factor of three" in imported.caveat
    assert {name: (one.calls[0].units, one.successors) for name, one in trains_of(imported).items()} == {
        "from A": (1, ("from A+from X",)),
        "from X": (1, ("from A+from X",)),
        "from A+from X": (2, ()),
        "to A+to X": (2, ("to A", "to X")),
        "to A": (1, ()),
        "to X": (1, ()),
    }
    result = run(imported, tmp_path)
    assert result.trains.distance_km.sum() == pytest.approx(2 * (10 + 10 + 40), abs=0.01)
    assert result.stops.delay_s.max() < 5


def test_a_guessed_train_is_one_train_whatever_its_portions(tmp_path):
    imported = portions().imported(tmp_path)
    trains = imported.timetable.trains
    assert {train.calls[0].units for train in trains} == {1}
    assert sorted(len(train.successors) for train in trains) == [0, 0, 0, 0, 1, 1]
    result = run(imported, tmp_path)
    assert result.trains.distance_km.sum() == pytest.approx(2 * (10 + 10 + 40), abs=0.01)
    assert result.stops.delay_s.max() < 5


def two_routes_that_part():
    feed = wye()
    feed.route("S", 2)
    trip(feed, "one", "R", ("L", 0), ("K", 12, 13), ("J", 25, 29), ("A", 38))
    trip(feed, "other", "S", ("L", 0), ("J", 25, 31), ("X", 35.5))
    return feed


def test_a_portion_makes_the_stops_of_its_train_and_leaves_its_stock_alone(tmp_path):
    """10 km in 4½ min is too fast for the suburban train, but only route S has to make it."""
    imported = two_routes_that_part().imported(tmp_path)
    assert {
        name: (one.calls[0].stock == "suburban", "".join(call.station for call in one.calls))
        for name, one in trains_of(imported).items()
    } == {"one+other": (True, "LKJ"), "one": (True, "JA"), "other": (False, "JX")}


def test_portions_of_two_given_types_are_reported(tmp_path):
    given = parse_trains([], ["R=suburban", "S=intercity"])
    assert "portions differ in type" in findings(two_routes_that_part().imported(tmp_path, trains=given))


def test_a_transfer_leads_to_the_start_of_a_trip_that_is_coupled(tmp_path):
    feed = two_routes_that_part()
    trip(feed, "before", "R", ("K", -20), ("L", -8))
    feed.add("transfers", from_trip_id="before", to_trip_id="one", transfer_type=4)
    assert trains_of(feed.imported(tmp_path))["before"].forms == "one+other"


def test_exact_whole_minutes_stay_if_moving_an_estimate_is_enough(tmp_path):
    feed = wye()
    trip(feed, "T", "R", ("A", 0), ("J", 2), ("K", 24), ("L", 36))
    feed.tables["stop_times"][1]["timepoint"] = 0
    calls = feed.imported(tmp_path).timetable.trains[0].calls
    assert calls[2].departure_s == EIGHT + 24 * 60
    # The legs share the time by their need: 10 or 20 km at 140 km/h, some 45 s lost, and a 40 s dwell.
    assert calls[1].departure_s - EIGHT == pytest.approx(24 * 60 * 342 / (342 + 599), abs=10)


def test_a_trip_that_others_make_in_full_is_left_out(tmp_path):
    feed = wye()
    trip(feed, "whole", "R", ("A", 0), ("J", 8, 9), ("K", 21, 22), ("L", 34))
    trip(feed, "twin", "R", ("A", 0), ("J", 8, 9), ("K", 21, 22), ("L", 34))
    trip(feed, "part", "R", ("J", 9), ("K", 21, 22), ("L", 34))
    imported = feed.imported(tmp_path)
    assert [(one.calls[0].units, len(one.calls)) for one in imported.timetable.trains] == [(1, 4)]
    assert "all their runs at the same times: 2" in findings(imported)


@pytest.mark.parametrize(("later", "names"), [(0.5, ["working"]), (1.5, ["public", "working"])])
def test_a_trip_that_repeats_another_in_whole_minutes_is_left_out(tmp_path, later, names):
    feed = wye()
    trip(feed, "public", "R", ("A", 0), ("J", 8, 9), ("K", 21))
    trip(feed, "working", "R", ("A", 0), ("J", 8 + later, 9 + later), ("K", 21 + later))
    assert sorted(trains_of(feed.imported(tmp_path))) == names


@pytest.mark.parametrize(("route_type", "blocks", "trains"), [(0, "", 1), (0, "aa", 1), (0, "ab", 2)])
def test_trams_at_the_same_times_are_one_unless_their_vehicles_differ(tmp_path, route_type, blocks, trains):
    feed = FeedBuilder()
    stops, route = feed.row("S", 4, 500), feed.route("R", route_type)
    for name, block in zip("TU", blocks or ["", ""], strict=True):
        feed.trip(name, route, stops, block_id=block)
    assert len(feed.imported(tmp_path).timetable.trains) == trains


def test_trains_that_share_the_times_of_one_short_leg_stay_apart(tmp_path):
    feed = wye()
    trip(feed, "one", "R", ("A", 0), ("J", 8, 9), ("K", 21))
    trip(feed, "other", "R", ("A", 0), ("J", 8, 12), ("X", 21))
    assert set(trains_of(feed.imported(tmp_path))) == {"one", "other"}


@pytest.mark.parametrize("transfer_type", [4, 5])
def test_transfers_link_trips_and_overrule_blocks(tmp_path, transfer_type):
    feed = wye()
    trip(feed, "a", "R", ("A", 0), ("J", 8), block_id="b")
    trip(feed, "x", "R", ("X", 2), ("J", 10))
    trip(feed, "joined", "R", ("J", 15), ("K", 28))
    trip(feed, "onward", "R", ("K", 31), ("L", 44))
    trip(feed, "same block", "R", ("J", 20), ("A", 28), block_id="b")
    for one, other in (("a", "joined"), ("x", "joined"), ("joined", "onward"), ("onward", "a")):
        feed.add("transfers", from_trip_id=one, to_trip_id=other, transfer_type=transfer_type)
    feed.add("transfers", from_trip_id="x", to_trip_id="same block", transfer_type=1)
    imported = feed.imported(tmp_path, trains=ONE_UNIT)
    assert {name: (one.calls[0].units, one.forms) for name, one in trains_of(imported).items()} == {
        "a": (1, "joined"),
        "x": (1, "joined"),
        "joined": (2, "onward"),
        "onward": (2, None),
        "same block": (1, None),
    }
    assert "the second trip starts first: 1" in findings(imported)
    assert run(imported, tmp_path).stops.delay_s.max() < 5


def test_one_fast_leg_gets_stock_that_can_make_it(tmp_path):
    """10 km in 6 min is 100 km/h, though the whole trip leaves time to spare at 80."""
    feed = FeedBuilder()
    for stop, east_m in zip("ABCD", (0, 1e3, 11e3, 12e3), strict=True):
        feed.stop(stop, east_m)
    trip(feed, "T", feed.route("R"), ("A", 0), ("B", 5), ("C", 11), ("D", 16))
    imported = feed.imported(tmp_path)
    assert [stock.name for stock in imported.stock] == ["express_metro"]
    assert run(imported, tmp_path).stops.delay_s.max() < 1


@pytest.mark.parametrize(("timepoint", "times_s"), [(0, [0, 101, 202, 303]), (1, [0, 7, 14, 303])])
def test_estimated_times_give_way_and_exact_ones_do_not(tmp_path, timepoint, times_s):
    """Three equal legs share the time evenly, to within a dwell."""
    feed = FeedBuilder()
    texts = [clock(EIGHT + time_s) for time_s in (0, 7, 14, 303)]
    feed.calls("T", feed.route("R"), zip(feed.row("S", 4, 1000), texts, texts, strict=True))
    for row in feed.tables["stop_times"]:
        row["timepoint"] = timepoint
    imported = feed.imported(tmp_path)
    calls = imported.timetable.trains[0].calls
    assert [(call.departure_s or call.arrival_s) - EIGHT for call in calls] == pytest.approx(times_s, abs=17)
    assert ("Impossible" in findings(imported)) == bool(timepoint)


def test_the_import_counts_the_impossible_runs_that_the_check_finds(tmp_path):
    """The unit needs 80 s for a kilometre, and a stop with no dwell takes 20 s more."""
    feed = FeedBuilder()
    texts = [clock(EIGHT + time_s) for time_s in (0, 91, 182, 403, 501)]
    feed.calls("T", feed.route("R"), zip(feed.row("S", 5, 1000), texts, texts, strict=True))
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(unit()))
    imported = feed.imported(tmp_path, trains=parse_trains([tmp_path / "own.yaml"], []))
    assert "cannot make: 2 (such as S0 to S1, 1,000 m in 71 s)" in findings(imported)
    assert (run(imported, tmp_path).stops.delay_s > 1).sum() == 2


@pytest.mark.parametrize("column", ["location_id", "location_group_id", "start_pickup_drop_off_window"])
def test_a_trip_on_demand_is_left_out(tmp_path, column):
    feed = shuttle()
    feed.calls("Dial", "R", [("S0" if "window" in column else "", "", "")] * 2)
    for row in feed.tables["stop_times"][-2:]:
        row[column] = "08:00:00"
    imported = feed.imported(tmp_path)
    assert list(trains_of(imported)) == ["T"]
    assert "on demand, in a zone or a window of time, left out: 2" in findings(imported)


@pytest.mark.parametrize(
    "endings", [(" 01", " 02"), (" A", " B"), (" (1)", " (2a)"), (", Bstg. 1", ""), (" I", " II")]
)
def test_numbered_platforms_are_one_station(tmp_path, endings):
    feed, names = FeedBuilder(), ["Alder", "Birch", "Cedar"]
    route = feed.route("R", 0)
    for side, ending in enumerate(endings):
        stops = [
            feed.stop(f"{name}{side}", 600 * at + 70 * side, name=name + ending)
            for at, name in enumerate(names)
        ]
        feed.trip(f"T{side}", route, stops[:: (-1) ** side])
    assert sorted(feed.imported(tmp_path).network.station_names) == names


def test_numbered_stops_that_follow_each_other_keep_their_numbers(tmp_path):
    feed = FeedBuilder()
    ways = [[feed.stop(f"{n}{side}", 200 * n, side, f"Terminal {n}") for n in (1, 2, 3)] for side in (0, 8)]
    feed.service(feed.route("R", 0), ways[0], 1800, back=ways[1][::-1])
    assert sorted(feed.imported(tmp_path).network.station_names) == ["Terminal 1", "Terminal 2", "Terminal 3"]


def test_long_route_names_stay_out_of_station_names(tmp_path):
    feed = FeedBuilder()
    feed.stop("Centre", 0)
    for name, ends in (
        ("Northtown to Southtown", ((0, 900), (0, -900))),
        ("Easton to Weston", ((900, 0), (-900, 0))),
    ):
        first, last = (feed.stop(f"{name[0]}{at}", *end) for at, end in enumerate(ends))
        feed.trip(name, feed.route(name), [first, "Centre", last])
    assert {"Centre", "Centre #2"} <= set(feed.imported(tmp_path).network.station_names)


def test_an_inferred_line_has_the_coordinates_of_its_stops(tmp_path):
    feed = FeedBuilder()
    feed.trip("T", feed.route("R"), feed.row("S", 3, 1000, start=(0, 5e6), heading=90))
    (line,) = feed.imported(tmp_path).network.lines
    given = [float(text) for point in feed.points.values() for text in degrees(*point)]
    assert [value for row in line.coordinates for value in (row.lat, row.lon)] == pytest.approx(
        given, abs=1e-6
    )
    assert [row.km for row in line.coordinates] == [station.km for station in line.stations]


@pytest.fixture
def fleet(tmp_path):
    types = [unit(name="car", mass_t=40, length_m=20), unit(name="metro")]
    (tmp_path / "own.yaml").write_text(yaml.safe_dump({"stock": types}))
    return [tmp_path / "own.yaml"]


def three_routes():
    feed = FeedBuilder()
    for number, route in enumerate("ABC"):
        feed.trip(route, feed.route(route), feed.row(route, 3, 1000, start=(0, 5000 * number)))
    return feed


def test_routes_get_the_trains_that_are_given(tmp_path, fleet):
    imported = three_routes().imported(tmp_path, trains=parse_trains(fleet, ["A=car:10", "b=METRO"]))
    assert {one.service: (one.calls[0].stock, one.calls[0].units) for one in imported.timetable.trains} == {
        "A": ("car", 10),
        "B": ("metro", 1),
        "C": ("generic_metro", 1),
    }
    assert [line.platform_length_m for line in imported.network.lines] == [200, 100, 120]
    assert "factor of three" in imported.caveat
    # With no resistance, each of 2 starts costs at most ½ m v² / η.
    assert (
        0
        < run(imported, tmp_path).trains.set_index("train").traction_kwh["A"]
        < 2 * 0.5 * 400e3 * 20**2 / 0.8 / 3.6e6
    )


def test_with_all_trains_given_nothing_is_said_of_generic_ones(tmp_path, fleet):
    imported = three_routes().imported(tmp_path, trains=parse_trains(fleet, ["car:6", "A,B=car:8"]))
    assert [train.calls[0].units for train in imported.timetable.trains] == [8, 8, 6]
    assert "factor of three" not in imported.caveat + str(imported.notes.assumptions)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "holds 2 types"),
        (["A=cart"], "'car'"),
        (["A=car:0"], "from 1 to 100"),
        (["A=car:many"], "from 1 to 100"),
        (["Z=car"], "imported route 'Z'"),
        (["A=car", "A=car:2"], "two different trains"),
    ],
)
def test_faulty_choices_of_trains_are_refused(tmp_path, fleet, options, words):
    with pytest.raises(InputError, match=words):
        three_routes().imported(tmp_path, trains=parse_trains(fleet, options))
