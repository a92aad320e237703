"""Invented extracts, whose lengths, angles and tags are known."""

import bz2
import gzip
import json
import math

import pandas as pd
import pytest

import netsim
from netsim.errors import InputError
from netsim.files.importers.osm import convert, reading, tags
from netsim.files.importers.osm.convert import import_osm
from netsim.files.importers.osm.selection import Area, Selection
from netsim.track.inventory import inventory
from tests.files.importers.maps import WIRED, Map, arc, degrees, double_track
from tests.files.importers.test_survey import rows


def track_km(imported):
    return inventory(imported.network)["track_km"]


@pytest.mark.parametrize("form", ["json", "xml", "pbf"])
def test_each_format_gives_the_whole_railway(tmp_path, form):
    network = import_osm(double_track().write(tmp_path, form)).network
    found, wired_km = inventory(network), 12 + 2 * math.hypot(0.06, 0.004)
    assert found["electrified_km"] == pytest.approx(wired_km, abs=0.001)
    assert found["track_km"] == pytest.approx(wired_km + math.hypot(0.08, 0.006) + 0.22, abs=0.001)
    assert (found["stations"], found["switches"]) == (3, 5)
    assert [rows(line.tunnels, "from_km", "to_km") for line in network.lines if line.tunnels] == [[(2, 2.5)]]
    assert rows(network.supply.substations, "name", "km") == [("Feeder", 3.5)]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: data.decode().encode("utf-16")])
def test_packed_and_utf16_files_read_alike(tmp_path, pack):
    path = double_track().write(tmp_path, "xml")
    plain = import_osm(path).network
    path.write_bytes(pack(path.read_bytes()))
    assert import_osm(path).network == plain


def test_overpass_geometry_stands_in_for_nodes(tmp_path):
    geometry = [degrees(0, 0), degrees(300, 400), None]
    way = {"type": "way", "id": 1, "nodes": [1, 2, 3], "geometry": geometry, "tags": {"railway": "tram"}}
    (tmp_path / "a.json").write_text(json.dumps({"elements": [way]}))
    assert track_km(import_osm(tmp_path / "a.json")) == 0.5


def test_trains_keep_to_their_side_and_follow_each_other_on_unsignalled_track(tmp_path, command):
    assert command(f"import osm {double_track().write(tmp_path).name} --out .")[::2] == (0, "")
    calls = ["train,stock,station,departure"]
    for minute in (0, 2, 4):
        for start, end in (("Alder", "Cédar"), ("Cédar", "Alder")):
            calls += [f"{start}{minute},pritchard-suburban,{start},08:0{minute}", f"{start}{minute},,{end},"]
    (tmp_path / "calls.csv").write_text("\n".join(calls), encoding="utf-8")
    times_s = netsim.simulate("network.yaml", "calls.csv").trains["run_time_s"]
    # 5 km at 20 m/s takes 250 s, so each train leaves while two others are on the line.
    assert len(times_s) == 6
    assert 250 < times_s.min() <= times_s.max() < min(times_s.min() + 1, 300)


def test_a_train_stays_on_its_own_track_though_the_other_is_shorter(tmp_path):
    drawn = Map()
    drawn.node(100, 0, railway="stop", name="Alder")
    drawn.node(2900, 0, railway="stop", name="Birch")
    drawn.way((0, 0), (100, 0), (500, 0), (1500, 100), (2500, 0), (2900, 0), (3000, 0))
    drawn.way((2500, 0), (500, 0), railway__preferred_direction="forward")
    (tmp_path / "calls.csv").write_text("train,stock,station,departure\nT,metro,Alder,08:00\nT,,Birch,\n")
    result = netsim.simulate(drawn.imported(tmp_path).network, tmp_path / "calls.csv")
    assert result.trains["distance_km"].item() == pytest.approx(0.8 + 2 * math.hypot(1, 0.1), abs=1e-3)


def test_a_saved_result_keeps_the_coordinates(tmp_path):
    network = double_track().imported(tmp_path, Selection(routes=["R1"])).network
    (tmp_path / "calls.csv").write_text("train,stock,station,departure\nT,x2000,Alder,08:00\nT,,Birch,\n")
    netsim.save_result(netsim.simulate(network, tmp_path / "calls.csv"), tmp_path / "run.netsim")
    (line,) = netsim.load_result(tmp_path / "run.netsim").scenario.network.lines
    assert rows(line.coordinates, "km", "lon")[-1] == (6, round(degrees(6000, 0)["lon"], 6))


@pytest.mark.parametrize(("given", "side"), [({}, "rising"), ({"oneway": "-1"}, "falling")])
def test_the_running_side_is_learnt_from_tagged_track(tmp_path, given, side):
    drawn = Map()
    drawn.way((0, 0), (1000, 0), name="South")
    drawn.way((0, 4), (1000, 4))
    drawn.way((0, 500), (1000, 500), **given)
    drawn.way((0, 504), (1000, 504))
    network = drawn.imported(tmp_path).network
    (line,) = (line for line in network.lines if line.name == "South")
    assert (line.coordinates[0].lon < line.coordinates[-1].lon) == (side == "rising")
    assert [one.preferred for one in network.track.segments if one.line == "South"] == ["rising"]


@pytest.mark.parametrize(
    ("bearings", "given", "straight", "diverging"),
    [
        ((270, 90, 97), {}, {"12"}, {"13"}),
        ((270, 90, 97), {"railway__turnout_side": "left"}, {"13"}, {"12"}),
        ((270, 90, 0), {}, {"12"}, set()),
        ((90, 97), {}, set(), set()),
        ((270, 277, 90, 97), {"railway": "railway_crossing"}, {"13", "24"}, set()),
        ((270, 277, 90, 97), {"railway": "switch"}, {"13", "24"}, {"14", "23"}),
        ((270, 277, 90, 97), {}, {"13", "24"}, {"14", "23"}),
        ((270, 300, 90, 120), {}, {"13", "24"}, set()),
        ((270, 0, 90, 180), {"railway": "switch"}, {"13", "24"}, set()),
        ((270, 83, 90, 97), {}, {"13"}, {"12", "14"}),
    ],
)
def test_moves_follow_the_angles(tmp_path, bearings, given, straight, diverging):
    drawn = Map()
    drawn.node(0, 0, **{"railway": "milestone"} | given)
    for angle in map(math.radians, bearings):
        drawn.way((0, 0), (100 * math.sin(angle), 100 * math.cos(angle)))
    (node,) = drawn.survey(tmp_path).nodes
    found = {("".join(sorted(end.edge[-1] for end in move[:2])), move.is_diverging) for move in node.moves}
    assert found == {(pair, False) for pair in straight} | {(pair, True) for pair in diverging}


@pytest.mark.parametrize(("gauge", "moves"), [("1000", 0), ("1000;1435", 1)])
def test_tracks_join_only_where_they_share_a_gauge(tmp_path, gauge, moves):
    drawn = Map()
    drawn.way((0, 0), (100, 0), gauge="1435")
    drawn.way((100, 0), (200, 0), gauge=gauge)
    assert len(drawn.survey(tmp_path).nodes[0].moves) == moves


@pytest.mark.parametrize(("railway", "radius_m"), [("rail", 600), ("tram", 25)])
def test_a_curve_has_the_radius_of_its_arc(tmp_path, railway, radius_m):
    drawn = Map()
    drawn.way(*arc(radius_m, 90, 18), railway=railway)
    (curve,) = drawn.survey(tmp_path).edges[0].curves
    assert curve.value == radius_m
    assert curve.to_m - curve.from_m == pytest.approx(radius_m * math.pi / 2 * 17 / 18, rel=1e-3)


def test_rings_duplicates_cut_ways_and_dead_track(tmp_path):
    drawn = Map()
    drawn.way(*(ring := arc(200, 360, 36)[:-1]), ring[0])
    drawn.way((0, -100), (0, -100), (100, -100), 9999, (300, -100), (400, -100))
    drawn.way((400, -100), (300, -100))
    twin = drawn.node(0, -999)
    drawn.nodes[0, -999].update(degrees(400, -100))
    drawn.way(twin, (500, -100))
    for dead in ({"railway": "disused"}, {"disused": "yes"}, {"railway": "construction"}):
        drawn.way((0, -300), (900, -300), **dead)
    imported = drawn.imported(tmp_path)
    assert track_km(imported) == pytest.approx(36 * 0.4 * math.sin(math.radians(5)) + 0.3, abs=1e-3)
    assert len(imported.network.track.buffer_stops) == 4
    assert [finding.split(": ")[1][0] for finding in imported.notes.findings] == ["3", "1", "1", "1"]


@pytest.mark.parametrize(
    ("given", "kmh"),
    [
        ({"maxspeed": "50 mph"}, 80.5),
        ({"maxspeed": "100;80"}, 80),
        ({"maxspeed": "120", "maxspeed:forward": "140 km/h"}, 140),
        ({"maxspeed": "120", "maxspeed:conditional": "60 @ (22:00-06:00)"}, 120),
        ({"maxspeed": "signals", "maxspeed:conditional": "60 @ (wet); 40 @ (snow)"}, 40),
        ({"maxspeed": "0"}, None),
    ],
)
def test_limits_as_they_are_tagged(given, kmh):
    assert tags.limit_kmh(given, "forward") == kmh


def test_tags_of_a_way_that_is_drawn_backwards_are_turned(tmp_path):
    drawn = Map()
    drawn.node(
        1200, 0, railway="signal", railway__signal__direction="forward", railway__signal__main="yes", ref="A"
    )
    drawn.node(500, 0, railway="signal", railway__signal__distant="yes")
    drawn.way((0, 0), (200, 0), (500, 0), (1000, 0), maxspeed=100)
    drawn.way((1500, 0), (1200, 0), (1000, 0), maxspeed__forward=60, maxspeed__backward=100, incline="1.5%")
    network = drawn.imported(tmp_path).network
    (line,) = network.lines
    assert rows(line.special_limits, "from_km", "kmh", "direction") == [(1, 100, "rising")]
    assert rows(line.gradients, "km", "permille") == [(0, 0), (1, -15)]
    assert rows(network.track.signals, "name", "km", "direction") == [("A", 1.2, "falling")]


def test_systems_come_from_lists_neighbours_and_the_nearest_voltage(tmp_path):
    drawn = Map()
    given = [WIRED | {"voltage": "1500;25000"}, {"electrified": "yes"}, {}, WIRED | {"voltage": "630"}]
    for number, own in enumerate(given):
        drawn.way((1000 * number, 0), (1000 * number + 1000, 0), **own)
    (edge,) = drawn.survey(tmp_path).edges
    found = [(round(span.from_m), span.value) for span in edge.electrification]
    assert found == [(0, "dc1500"), (1000, "dc1500"), (3000, "dc600")]
    assert "dc600 stands in for 630 V" in drawn.imported(tmp_path).notes.assumptions[0].text


def test_stations_from_stopping_points_areas_and_points_beside_the_track(tmp_path):
    drawn = Map()
    drawn.node(100, 0, railway="stop", name="Alder Gleis 3")
    drawn.node(300, 0, public_transport="stop_position", bus="yes", name="Bus")
    members = [
        drawn.node(2000, 0, railway="stop", name="Platform 7"),
        drawn.node(1500, 30, railway="station", name="Birch"),
    ]
    drawn.relation(nodes=members, public_transport="stop_area")
    drawn.node(3000, 20, railway="halt", name="Cedar")
    drawn.node(5000, 0, railway="Stop ", name="Alder")
    drawn.node(100, 200, railway="tram_stop", name="Alder 01")
    drawn.way((0, 0), (100, 0), (300, 0), (2000, 0), (5000, 0))
    drawn.way((2500, 4), (3500, 4))
    drawn.way((0, 200), (100, 200), railway="tram")
    assert {(stop.station, stop.name, round(stop.from_m)) for stop in drawn.survey(tmp_path).stops} == {
        ("Alder", "3", 100),
        ("Alder (2)", "", 5000),
        ("Alder (urban)", "01", 100),
        ("Birch", "7", 2000),
        ("Cedar", "", 3000),
        ("Cedar", "", 500),
    }


def test_filters(tmp_path):
    drawn = double_track()
    box = Area(*(degrees(x, y)[key] for x, y in ((-1, -1), (2600, 1)) for key in ("lon", "lat")))
    assert track_km(drawn.imported(tmp_path, Selection(box))) == 2.5
    assert track_km(drawn.imported(tmp_path, Selection(routes=["r1"]))) == 6
    assert track_km(drawn.imported(tmp_path, Selection(routes=["Main"]))) == 12.12


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--route R2", "--route: no track belongs to 'R2'"),
        ("--area 1,2,3", "--area: must be WEST,SOUTH,EAST,NORTH"),
        ("--area 1,2,3,4", "lies within 9.000,"),
        ("--railway tram", "the extract has only rail"),
    ],
)
def test_a_filter_that_leaves_nothing_says_what_there_is(tmp_path, command, flags, message):
    code, _, errors = command(f"import osm {double_track().write(tmp_path).name} --out out {flags}")
    assert code == 2
    assert message in " ".join(errors.split())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            b'<!DOCTYPE osm [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><osm>&b;</osm>',
            "declares the XML entity 'a'",
        ),
        (
            '<!DOCTYPE osm [<!ENTITY a SYSTEM "a.txt">]><osm>&a;</osm>'.encode("utf-16"),
            "declares the XML entity",
        ),
        (b'<osm><way id="1"><tag k="railway" v="razed"/></way></osm>', "holds no railway, but only .*razed"),
        (b'<osm><way id="1"><nd ref="1"/><tag k="railway" v="rail"/></way></osm>', "none of their nodes"),
        (b'<osm><node id="7" lat="91" lon="0"/></osm>', "node 7: is malformed"),
        (b'<osm><node id="7" lat="1"', "cannot be read as XML"),
        (b"<html></html>", "no <osm>"),
        (b'{"features": []}', "GeoJSON"),
        (b'{"elements": [], "remark": "runtime error: timed out"}', "incomplete"),
        (b"", "is empty"),
    ],
)
def test_bad_files(tmp_path, data, message):
    (tmp_path / "bad").write_bytes(data)
    with pytest.raises(InputError, match=message):
        import_osm(tmp_path / "bad")


def test_limits_on_size(tmp_path, monkeypatch):
    path = double_track().write(tmp_path, "xml")
    monkeypatch.setattr(convert, "MAX_MAP_KM", 10)
    with pytest.raises(InputError, match="has 12 km of track, and the limit is 10"):
        import_osm(path)
    monkeypatch.setattr(reading, "MAX_MAP_BYTES", 2000)
    with pytest.raises(InputError, match="is larger than the limit"):
        import_osm(path)
    path.write_bytes(gzip.compress(path.read_bytes()))
    with pytest.raises(InputError, match="holds more than the limit"):
        import_osm(path)


TRAMWAY = {"railway": "tram", "electrified": "contact_line", "voltage": 600}


def test_a_curve_between_long_straights_keeps_its_radius_to_its_end(tmp_path):
    drawn = Map()
    drawn.way((-400, 0), *arc(25, 90, 12), (25, 400), railway="tram")
    (curve,) = (one for one in drawn.survey(tmp_path).edges[0].curves if one.value < 2000)
    assert curve.value == 25
    assert curve.to_m - curve.from_m == pytest.approx(25 * math.pi / 2 * 11 / 12, rel=1e-2)


def test_a_mapped_substation_feeds_the_track_beside_its_own(tmp_path):
    drawn = Map()
    drawn.way((0, 0), (400, 0), name="Near", **TRAMWAY)
    drawn.way((0, 4), (400, 4), name="Far", **TRAMWAY)
    drawn.node(150, -30, substation="traction")
    network = drawn.imported(tmp_path).network
    (substation,) = network.supply.substations
    (far,) = (line for line in network.lines if line.name == "Far")
    east_km = max(far.coordinates, key=lambda row: row.lon).km
    loads = pd.DataFrame([{"name": "T", "line": "Far", "km": east_km, "power_kw": 600}])
    ohm = substation.resistance_ohm + 0.08 * 0.25
    volts = (660 + math.sqrt(660**2 - 4 * ohm * 600e3)) / 2
    assert netsim.loadflow(network, loads).loads["voltage_v"].item() == pytest.approx(volts, abs=0.05)


@pytest.mark.parametrize(("apart_m", "times"), [(4, 1), (300, 2)])
def test_a_second_track_needs_substations_only_if_it_lies_apart(tmp_path, apart_m, times):
    drawn = Map()
    drawn.way((0, 0), (6000, 0), **TRAMWAY)
    alone = len(drawn.imported(tmp_path).network.supply.substations)
    drawn.way((6000, apart_m), (0, apart_m), **TRAMWAY)
    assert len(drawn.imported(tmp_path).network.supply.substations) == times * alone


def test_both_tracks_of_one_line_that_turns_round_a_loop_are_fed(tmp_path):
    drawn = Map()
    drawn.way((-3000, 0), *arc(20, 180, 12), (-3000, 40), **TRAMWAY)
    supply = drawn.imported(tmp_path).network.supply
    assert len(supply.substations) <= 4
    assert supply.ties
    for tie in supply.ties:
        assert tie.from_km + tie.to_km == pytest.approx(6 + 0.02 * math.pi, abs=0.001)


@pytest.mark.parametrize(
    ("voltage", "names"), [("110000;15000", ["Works"]), ("20000", ["Works"]), ("15000;750", ["assumed 1"])]
)
def test_a_substation_counts_once_and_only_for_its_own_kind_of_supply(tmp_path, voltage, names):
    drawn, given = Map(), {"substation": "traction", "voltage": voltage, "name": "Works"}
    drawn.way((0, 0), (3000, 0), **WIRED)
    drawn.node(1500, 100, **given)
    drawn.way((1490, 90), (1510, 90), (1510, 110), (1490, 110), (1490, 90), railway="", **given)
    assert [one.name for one in drawn.imported(tmp_path).network.supply.substations] == names


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"tracks": 2}, "several `tracks`"),
        ({"incline": "up"}, "Inclines"),
        ({"maxspeed__forward": "x"}, "Limits"),
    ],
)
def test_a_tag_that_cannot_be_used_is_reported(tmp_path, given, words):
    drawn = Map()
    drawn.way((0, 0), (1000, 0), **given)
    (finding,) = drawn.imported(tmp_path).notes.findings
    assert words in finding


def test_an_incline_may_be_in_degrees():
    assert tags.incline_permille({"incline": "-2°"}) == -34.9


def looped_line(has_station=False):
    """10 km at 20 m/s. The loop in its middle runs on into a stub."""
    drawn = Map()
    drawn.way(
        (0, 0), (300, 0), (4600, 0), (5400, 0), (9700, 0), (10_000, 0), maxspeed=72, name="Main", **WIRED
    )
    drawn.way((4600, 0), (4760, 5), (5240, 5), (5500, 5), service="siding", **WIRED)
    drawn.way((5240, 5), (5400, 0), service="siding", **WIRED)
    drawn.node(300, 0, railway="stop", name="A")
    drawn.node(9700, 0, railway="stop", name="C")
    if has_station:
        drawn.node(5000, -20, railway="station", name="B")
    return drawn


@pytest.mark.filterwarnings("ignore::netsim.errors.NetsimWarning")
@pytest.mark.parametrize("calls", ["AC", "ABC"])
def test_trains_cross_in_a_loop_whether_they_call_there_or_not(tmp_path, calls):
    network = looped_line("B" in calls).imported(tmp_path).network
    assert {one.kmh for one in network.track.segments if one.track == 2} == {40}
    assert len(network.supply.substations) == 1
    table = [
        {"train": name, "stock": "pritchard-suburban", "station": call, "departure": None if at else "08:00"}
        for name, order in (("up", calls), ("down", calls[::-1]))
        for at, call in enumerate(order)
    ]
    trains = netsim.simulate(network, pd.DataFrame(table)).trains
    assert trains["distance_km"].tolist() == pytest.approx([9.4, 9.4])
    # One after the other, they would need over 2 × 470 s.
    assert trains["arrival_s"].max() - 8 * 3600 < 620


def test_a_line_with_a_loop_ends_where_its_double_track_begins(tmp_path):
    """Trains heed the preferred direction only of a line with one track."""
    drawn = looped_line()
    drawn.way((10_000, 0), (10_100, 0), (13_000, 0), name="Main", **WIRED)
    drawn.way((10_000, 0), (10_100, 4), (13_000, 4), name="Main", **WIRED)
    network = drawn.imported(tmp_path).network
    tracks = {line.name: line.tracks for line in network.lines}
    assert [tracks[one.line] for one in network.track.segments if one.preferred != "both"] == [1, 1]
    assert max(tracks.values()) == 2
