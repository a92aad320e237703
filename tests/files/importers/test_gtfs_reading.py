import math
import zipfile
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsim.errors import InputError, NetsimWarning
from netsim.files.importers.gtfs import feed as feed_module
from netsim.files.importers.gtfs.convert import import_gtfs
from netsim.files.importers.gtfs.rounding import taut_string
from netsim.files.importers.gtfs.selection import Selection, parse_selection
from tests.files.importers.feeds import HOUR_S, WEDNESDAY, FeedBuilder, shuttle, zip_of


def names(imported):
    return [train.name for train in imported.timetable.trains]


def times(imported):
    return [(call.arrival_s, call.departure_s) for call in imported.timetable.trains[0].calls]


def findings(imported):
    return "\n".join(imported.notes.findings)


def refusal_of(path, day=WEDNESDAY, **selection):
    with pytest.raises(InputError) as caught:
        import_gtfs(path, Selection(day, **selection))
    return str(caught.value)


def one_trip(tmp_path, *calls):
    feed = FeedBuilder()
    feed.row("S", 4, 1000)
    feed.calls("T", feed.route("R"), calls)
    return feed.imported(tmp_path)


def test_exceptions_add_and_remove_days(tmp_path):
    feed = shuttle()
    feed.trip("Holiday", "R", ["S0", "S1"], service_id="extra")
    feed.add("calendar_dates", service_id="week", date="20250120", exception_type=2)
    feed.add("calendar_dates", service_id="extra", date="20250120", exception_type=1)
    assert names(feed.imported(tmp_path)) == ["T"]
    assert names(feed.imported(tmp_path, day=date(2025, 3, 31))) == ["T"]
    assert names(feed.imported(tmp_path, day=date(2025, 1, 20))) == ["Holiday"]
    del feed.tables["calendar"]
    assert "Dates with service: 2025-01-20 (Monday)" in refusal_of(feed.write(tmp_path))


def test_a_date_without_rail_service_names_those_with_some(tmp_path):
    feed = shuttle()
    feed.trip("Bus", feed.route("B", 3), ["S0", "S1"], service_id="extra")
    feed.add("calendar_dates", service_id="extra", date="20250118", exception_type=1)
    message = refusal_of(feed.write(tmp_path), date(2025, 1, 18))
    assert "no rail service on 2025-01-18" in message
    assert "64 dates from 2025-01-01 to 2025-03-31" in message
    assert "2025-01-17 (Friday)" in message
    assert "--date" in refusal_of(feed.write(tmp_path), None)


@pytest.mark.parametrize(
    ("route_type", "stock"),
    [
        (0, "tram"),
        (900, "tram"),
        (1, "metro"),
        (12, "metro"),
        (402, "metro"),
        (2, "suburban"),
        (109, "suburban"),
        (102, "intercity"),
    ],
)
def test_rail_route_types(tmp_path, route_type, stock):
    feed = FeedBuilder()
    feed.trip("T", feed.route("R", route_type), feed.row("S", 3, 1000), lost_s=120)
    assert [one.name for one in feed.imported(tmp_path).stock] == [stock]


@pytest.mark.parametrize("route_type", [3, 4, 7, 11, 110, 200, 700, 714, 800, 1000])
def test_a_feed_with_no_rail_says_so(tmp_path, route_type):
    assert f"no rail route; its route types are {route_type}" in refusal_of(
        shuttle(route_type).write(tmp_path)
    )


def test_filters(tmp_path):
    feed = shuttle()
    feed.trip("Late", "R", ["S0", "S1"], 25 * HOUR_S)
    feed.trip("Tram", feed.route("Green", 0), ["S0", "S1"], 9 * HOUR_S)
    assert names(feed.imported(tmp_path, routes=("green",))) == ["Tram"]
    assert names(feed.imported(tmp_path, routes=("R,Green",))) == ["T", "Tram", "Late"]
    assert names(feed.imported(tmp_path, modes=("metro",))) == ["T", "Late"]
    assert names(feed.imported(tmp_path, from_s=8 * HOUR_S, to_s=9 * HOUR_S)) == ["T"]
    path = feed.write(tmp_path)
    assert "did you mean 'Green'" in refusal_of(path, routes=("Gren",))
    assert "metro, tram" in refusal_of(path, modes=("rail",))
    assert "08:00:00 to 25:00:00" in refusal_of(path, to_s=HOUR_S)


def test_options_are_checked_together():
    assert parse_selection("20250115", (), (), "7:30", None) == Selection(WEDNESDAY, (), (), 27_000, math.inf)
    with pytest.raises(InputError) as caught:
        parse_selection("2025-02-30", (), (), "noon", "0:00")
    assert [fault.where for fault in caught.value.faults] == ["--date", "--from", "--to"]


def test_frequencies_repeat_a_trip_up_to_the_end_time(tmp_path):
    feed = shuttle()
    feed.add("frequencies", trip_id="T", start_time="06:00:00", end_time="06:30:00", headway_secs=900)
    feed.add("frequencies", trip_id="T", start_time="06:30:00", end_time="06:41:00", headway_secs=600)
    imported = feed.imported(tmp_path)
    assert names(imported) == ["T@06:00:00", "T@06:15:00", "T@06:30:00", "T@06:40:00"]
    assert times(imported)[-1][0] == 6 * HOUR_S + 3 * 50 + 3000 / 15


def test_frequencies_cannot_pass_the_limit_on_trains(tmp_path):
    feed = shuttle()
    feed.add("frequencies", trip_id="T", start_time="0:00:00", end_time="99:00:00", headway_secs=1)
    assert "limit of 200,000 trips" in refusal_of(feed.write(tmp_path))


def test_blank_times_are_shared_out_by_distance(tmp_path):
    imported = one_trip(tmp_path, ("S0", "8:00:00", ""), ("S1", "", ""), ("S3", "", "8:06:00"))
    assert times(imported) == [(None, 28_800), (None, 28_920), (29_160, None)]
    assert "Blank times, filled in by distance: 1 (trip T)" in findings(imported)


@pytest.mark.parametrize("after_midnight", ["24:01:00", "00:01:00"])
def test_times_pass_midnight(tmp_path, after_midnight):
    imported = one_trip(tmp_path, ("S0", "23:59:00", "23:59:00"), ("S1", after_midnight, after_midnight))
    assert times(imported) == [(None, 86_340), (86_460, None)]


def test_each_quirk_of_the_times_is_mended_and_reported(tmp_path):
    imported = one_trip(
        tmp_path,
        ("S0", "8:00:00", "8:00:00"),
        ("S1", "8:02:00", "8:02:00"),
        ("S1", "8:05:00", "8:05:00"),
        ("S2", "8:04:00", "8:04:00"),
        ("S3", "8:09:00", "8:09:00"),
    )
    assert times(imported) == [(None, 28_800), (28_920, 29_100), (None, 29_100 + 59), (29_340, None)]
    for words in (
        "twice running",
        "run backwards",
        "zero dwell",
        "whole minutes",
        "S1 to S2, 1,000 m in 39 s",  # 0 s, plus 59 s of rounding, less the dwell
    ):
        assert words in findings(imported)


def test_rounding_to_minutes_is_undone_where_it_makes_a_run_too_tight(tmp_path):
    feed = FeedBuilder()
    stops = feed.row("S", 5, 1000)
    for name, hour, minutes in (("Tight", 8, (0, 1, 3, 5, 7)), ("Easy", 9, (0, 2, 5, 7, 10))):
        feed.calls(name, "R", [(stop, "", f"{hour}:{m:02d}") for stop, m in zip(stops, minutes, strict=True)])
    feed.route("R")
    tight, easy = (
        [(call.departure_s or call.arrival_s) % HOUR_S for call in train.calls]
        for train in feed.imported(tmp_path).timetable.trains
    )
    # 420 s are four equal runs and three dwells of 20 s.
    assert tight == pytest.approx([0, 110, 220, 330, 420], abs=5)
    assert easy == [0, 120, 300, 420, 600]


@given(st.lists(st.tuples(st.integers(30, 300), st.integers(0, 5)), min_size=1, max_size=20))
def test_eased_times_stay_in_order_and_within_their_minute(runs):
    needed_s, given_s = np.cumsum([(0, 0), *runs], axis=0).T * [[1.0], [60.0]]
    eased_s = taut_string(needed_s, given_s, 59)
    assert (eased_s[[0, -1]] == given_s[[0, -1]]).all()
    assert ((given_s <= eased_s) & (eased_s <= given_s + 59)).all()
    assert (np.diff(eased_s) >= 0).all()


def test_rows_are_ordered_by_sequence_and_a_call_without_boarding_is_a_pass(tmp_path):
    feed = shuttle()
    feed.tables["stop_times"][1].update(pickup_type=1, drop_off_type=1)
    feed.tables["stop_times"].reverse()
    calls = feed.imported(tmp_path).timetable.trains[0].calls
    assert [(call.station, call.kind) for call in calls] == [
        ("S0", "stop"),
        ("S1", "pass"),
        ("S2", "stop"),
        ("S3", "stop"),
    ]


def test_unusable_trips_are_left_out_and_named(tmp_path):
    feed = shuttle()
    feed.trip("Stub", "R", ["S0"])
    feed.calls("Untimed", "R", [("S0", "", ""), ("S1", "", "")])
    feed.trip("Lost", "Nowhere", ["S0", "S1"])
    imported = feed.imported(tmp_path)
    assert names(imported) == ["T"]
    assert all(f"1 ({name})" in findings(imported) for name in ("Stub", "Untimed", "Lost"))


SAVED_AS = {
    "nested": lambda name, text: (f"export/gtfs/{name}", text),
    "byte-order mark": lambda name, text: (name, text.encode("utf-8-sig")),
    "utf-16": lambda name, text: (name, text.encode("utf-16")),
    "windows": lambda name, text: (name.upper(), text.replace("\n", "\r\n").encode("cp1252")),
    "padded": lambda name, text: (name, "\n" + text.replace(",", " , ") + "\n,,\n"),
    "spreadsheet": lambda name, text: (name.replace("txt", "csv"), text.replace(",", ";").replace(".", ",")),
}


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
@pytest.mark.parametrize("form", SAVED_AS)
def test_the_way_a_feed_is_saved_makes_no_difference(tmp_path, form):
    feed = shuttle()
    feed.tables["stops"][0]["stop_name"] = "Südkreuz"
    clean = feed.imported(tmp_path)
    files = dict(SAVED_AS[form](name, text) for name, text in feed.texts().items())
    saved = import_gtfs(zip_of(tmp_path, files | {"__MACOSX/._stops.txt": "?"}), Selection(WEDNESDAY))
    assert (saved.network, saved.timetable) == (clean.network, clean.timetable)
    assert saved.network.lines[0].stations[0].name == "Südkreuz"


def test_a_folder_gives_the_same_as_its_zip(tmp_path):
    zipped = shuttle().imported(tmp_path)
    with zipfile.ZipFile(tmp_path / "feed.zip") as archive:
        archive.extractall(tmp_path / "feed" / "inner")
    unzipped = import_gtfs(tmp_path / "feed", Selection(WEDNESDAY))
    assert (unzipped.network, unzipped.timetable) == (zipped.network, zipped.timetable)


def test_missing_and_broken_files_each_say_so(tmp_path):
    texts = shuttle().texts()
    assert "no such file" in refusal_of(tmp_path / "absent.zip")
    assert "stops.txt is missing" in refusal_of(
        zip_of(tmp_path, {n: t for n, t in texts.items() if n != "stops.txt"})
    )
    assert "rail.zip" in refusal_of(zip_of(tmp_path, {"rail.zip": ""}))
    assert "several feeds" in refusal_of(
        zip_of(tmp_path, {f"{d}/{n}": t for d in "ab" for n, t in texts.items()})
    )
    assert "no column route_type" in refusal_of(zip_of(tmp_path, texts | {"routes.txt": "route_id\nR\n"}))
    path = zip_of(tmp_path, texts)
    whole = path.read_bytes()
    path.write_bytes(whole[:-40])
    assert "broken" in refusal_of(path)
    at = whole.index(b"stop_times.txt") + 30
    path.write_bytes(whole[:at] + bytes(8) + whole[at + 8 :])
    assert "stop_times.txt: is damaged" in refusal_of(path)


def test_bad_cells_are_listed_together_by_row(tmp_path):
    feed = shuttle()
    feed.tables["stop_times"][0]["departure_time"] = "soon"
    feed.tables["stop_times"][2]["stop_sequence"] = "x"
    first, second = refusal_of(feed.write(tmp_path)).splitlines()
    assert "stop_times.txt, row 2: departure_time is 'soon'" in first
    assert "stop_times.txt, row 4: stop_sequence is 'x'" in second


def test_a_line_break_in_a_cell_is_read_but_a_stray_quotation_mark_is_refused(tmp_path):
    feed = shuttle()
    feed.tables["stops"][0]["stop_name"] = "North\nGate"
    assert feed.imported(tmp_path).network.lines[0].stations[0].name == "North Gate"
    trips = 'route_id,service_id,trip_id,trip_headsign\nR,week,T,"North\nR,week,U,South\n'
    assert "trips.txt, row 2: a cell does not end" in refusal_of(
        zip_of(tmp_path, feed.texts() | {"trips.txt": trips})
    )


def test_a_stray_byte_is_read_with_a_warning(tmp_path):
    files = shuttle().texts()
    files["stops.txt"] = files["stops.txt"].encode().replace(b"S0,S0", "S0,Tâtü-Viçr".encode() + b"\xe9")
    with pytest.warns(NetsimWarning, match="not UTF-8"):
        imported = import_gtfs(zip_of(tmp_path, files), Selection(WEDNESDAY))
    assert imported.network.lines[0].stations[0].name == "Tâtü-Viçré"


def test_limits_on_size(tmp_path, monkeypatch):
    texts = shuttle().texts()
    assert "row of over" in refusal_of(zip_of(tmp_path, texts | {"stops.txt": "x" * 200_000}))
    monkeypatch.setattr(feed_module, "_RATIO_FREE_BYTES", 100_000)
    assert "times its size" in refusal_of(zip_of(tmp_path, texts | {"shapes.txt": "\n" * 200_000}))
    monkeypatch.setattr(feed_module, "MAX_FEED_BYTES", 100)
    assert "more than the limit" in refusal_of(zip_of(tmp_path, texts))
