"""A survey becomes a network with the same track, moves and places."""

from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import netsim
from netsim.files.importers.gtfs.fleet import generic_unit
from netsim.files.importers.imported import Imported
from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.blocks import with_assumed_blocks
from netsim.files.importers.survey.convert import to_network
from netsim.files.importers.survey.description import (
    Demand,
    Edge,
    End,
    Feed,
    Limit,
    Move,
    Node,
    Point,
    Signal,
    Span,
    Stop,
    Survey,
    TimingPoint,
)
from netsim.track.expansion import expanded
from netsim.track.graph import TrackGraph
from netsim.track.inventory import inventory


def rows(models, *keys):
    return [tuple(getattr(model, key) for key in keys) for model in models]


def wired(name, length_m, system="dc750", **more):
    return Edge(name, length_m, electrification=[Span(0, length_m, system)], **more)


def in_a_row(*edges, **more):
    nodes = [Node(f"J{a.id}", [Move(End(a.id, "end"), End(b.id, "start"))]) for a, b in pairwise(edges)]
    return Survey("invented", edges, nodes, **more)


def star(pairs):
    """Edges named by letters, which all start at one node. A move in capitals diverges."""
    moves = [
        Move(*(End(name, "start") for name in pair.lower()), pair.isupper(), 40) for pair in pairs.split()
    ]
    names = sorted(set(pairs.lower()) - {" "})
    return Survey("invented", [Edge(name, 100) for name in names], [Node("N", moves)])


def moves_of(survey, converted):
    graph = TrackGraph(converted.network).graph
    names = {converted.place(edge.id, 50).segment: edge.id for edge in survey.edges}
    pairs = (
        ("".join(sorted(names[way.segment.name] for way in ways)), move)
        for *ways, move in graph.edges(data="move")
    )
    return {pair.upper() if move.is_diverging else pair for pair, move in pairs}


@pytest.mark.parametrize(
    ("pairs", "kind"),
    [
        ("ab", None),
        ("AB ac", "switches"),
        ("ac bd", "crossings"),
        ("ac bd AD", "crossings"),
        ("ac bd BC", "crossings"),
        ("ac bd AD BC", "crossings"),
        ("ab ac ad", "ladders"),
    ],
)
def test_a_node_keeps_exactly_its_moves(pairs, kind):
    converted = to_network(survey := star(pairs), notes := Notes())
    assert moves_of(survey, converted) == set(pairs.split())
    track = converted.network.track
    assert [key for key in ("switches", "crossings", "ladders") if getattr(track, key)] == [kind] * bool(kind)
    assert not notes.findings


@pytest.mark.parametrize(
    ("pairs", "kept", "finding"),
    [
        ("ab AC BC", "ab AC", "triangle"),
        ("ac ad bd be", "ac ad ae bc bd be", "more moves"),
        ("ab cd ef", "ab cd ef", "split"),
    ],
)
def test_what_a_node_cannot_express_is_reported(pairs, kept, finding):
    converted = to_network(survey := star(pairs), notes := Notes())
    assert moves_of(survey, converted) == set(kept.split())
    assert finding in notes.findings[0]


def test_an_edge_that_runs_against_its_line_is_turned_with_all_that_lies_on_it():
    west = Edge("west", 2000, "Main", limits=[Limit(0, 2000, 100)])
    east = Edge(
        "east",
        1000,
        limits=[Limit(0, 1000, 80), Limit(0, 400, 60, "rising")],
        gradients=[Span(0, 300, 10.0)],
        curves=[Span(100, 200, -500.0)],
        points=[Point(0, 1, 2), Point(1000, 1, 1.991)],
    )
    survey = Survey(
        "invented",
        [west, east],
        [Node("J", [Move(End("west", "end"), End("east", "end"))])],
        [Signal("east", 250, "rising", "S1")],
        [Stop("Alder", "east", 50, 150)],
        [TimingPoint("Birch", "east", 900)],
    )
    converted = to_network(survey, Notes())
    (line,), track = converted.network.lines, converted.network.track
    assert (line.name, line.to_km) == ("Main", 3)
    assert rows(line.speed_limits, "km", "kmh") == [(0, 100), (2, 80), (2.6, 60)]
    assert rows(line.special_limits, "from_km", "to_km", "kmh", "direction") == [(2.6, 3, 80, "rising")]
    assert rows(line.gradients, "km", "permille") == [(0, 0), (2.7, -10)]
    assert rows(line.curves, "from_km", "to_km", "radius_m") == [(2.8, 2.9, 500)]
    assert rows(line.coordinates, "km", "lon") == [(2, 1.991), (3, 2)]
    assert rows(line.stations, "name", "km") == [("Birch", 2.1)]
    assert rows(track.signals, "km", "direction") == [(2.75, "falling")]
    assert converted.platforms[0].ends_km == (2.85, 2.95)
    assert converted.place("east", 100) == ("Main", "Main/2", 2.9, True)


def test_a_missing_limit_is_the_neighbours_over_a_short_way_and_else_suits_the_curve():
    limits = [Limit(0, 1000, 160), Limit(1200, 2000, 140)]
    edge = Edge("a", 4000, limits=limits, curves=[Span(3000, 3500, 225.0)])
    (line,) = to_network(in_a_row(edge), notes := Notes()).network.lines
    # √(1 m/s² × 225 m) is 15 m/s, or 54 km/h.
    assert rows(line.speed_limits, "km", "kmh") == [(0, 160), (1, 140), (2, 100), (3, 50), (3.5, 100)]
    assert notes.assumptions[0].text.startswith("2.2 km of track has no speed limit")


def test_overlapping_platforms_are_one_at_a_station_and_kept_apart_between_stations():
    stops = [
        Stop("A", "a", 100, 300, "1"),
        Stop("A", "a", 150, 350),
        Stop("B", "a", 200),
        Stop("A", "a", 500, name="1"),
    ]
    platforms = to_network(in_a_row(Edge("a", 1000), stops=stops), Notes()).platforms
    assert rows(platforms, "station", "name", "ends_km") == [
        ("A", "1", (0.1, 0.3)),
        ("A", "1", (0.1, 0.3)),
        ("B", "1", (0.1, 0.1)),
        ("A", "1 (2)", (0.5, 0.5)),
    ]


def test_coordinates_survive_writing_and_expanding(tmp_path):
    edge = Edge("a", 1000, points=[Point(0, 50, 7), Point(1000, 50.009, 7)])
    network = to_network(in_a_row(edge), Notes()).network
    (path,) = Imported("a test", network, None, (), Notes()).save(tmp_path)
    (line,) = expanded(netsim.load_network(path)).lines
    assert rows(line.coordinates, "km", "lat", "lon") == [(0, 50, 7), (1, 50.009, 7)]
    path.write_text(path.read_text().replace("{km: 1, lat", "{km: 0, lat"))
    with pytest.raises(netsim.InputError, match="list the rows by rising km"):
        netsim.load_network(path)


def test_an_import_of_stock_alone_writes_only_that(tmp_path):
    imported = Imported("a test", None, None, [generic_unit("tram").stock], Notes())
    assert [path.name for path in imported.save(tmp_path)] == ["stock.yaml"]
    assert imported.extent == "1 type of stock"


@pytest.mark.parametrize(("gap_m", "electrified_km"), [(150, 2.15), (600, 2)])
def test_only_a_short_gap_in_the_wire_is_closed(gap_m, electrified_km):
    survey = in_a_row(wired("a", 1000), Edge("b", gap_m / 2), Edge("c", gap_m / 2), wired("d", 1000))
    assert inventory(to_network(survey, Notes()).network)["electrified_km"] == electrified_km


def test_substations_are_spaced_for_the_drop_allowed():
    # With no spread load, 0.03 Ω/km × 1.5 × 4.25 MW / 637.5 V × L / 4 = 112.5 V gives L = 1.5 km.
    edge = wired("a", 15_000, demand=Demand(4.25e6, 0))
    supply = to_network(in_a_row(edge, substations=[Feed("Known", "a", 7010)]), Notes()).network.supply
    kms = sorted(substation.km for substation in supply.substations)
    assert rows(supply.substations[:1], "name", "km", "rated_kw") == [("Known", 7.01, 4500)]
    assert all(1 < later - earlier <= 1.5 + 0.075 for earlier, later in pairwise(kms))
    assert max(kms[0], 15 - kms[-1]) <= 1.5 / 4


def test_one_substation_feeds_a_branch_and_a_train_crosses_to_another_system(tmp_path):
    edges = [
        wired("a", 3000, "ac15k"),
        wired("b", 4000, "ac15k"),
        wired("c", 1000, "ac15k"),
        wired("d", 1000, "dc3000"),
    ]
    toe = End("a", "end")
    nodes = [
        Node("P", [Move(toe, End("b", "start")), Move(toe, End("c", "start"), True)]),
        Node("J", [Move(End("c", "end"), End("d", "start"))]),
    ]
    stops = [Stop("Alder", "a", 500), Stop("Birch", "c", 1000), Stop("Cedar", "d", 900)]
    network = to_network(Survey("invented", edges, nodes, stops=stops), Notes()).network
    assert sorted(rows(network.supply.substations, "kind")) == [("rectifier",), ("transformer",)]
    calls = "train,stock,station,departure\nT,pritchard-suburban,Alder,08:00\nT,,Birch,\nT,,Cedar,\n"
    (tmp_path / "calls.csv").write_text(calls)
    result = netsim.simulate(network, tmp_path / "calls.csv")
    assert result.trains["distance_km"].item() == pytest.approx(4.4)
    assert (result.substations["delivered_kwh"] > 1).all()


def test_blocks_are_assumed_only_beyond_the_reach_of_the_signals_that_there_are():
    edge = Edge("a", 9000, direction="rising")
    survey = in_a_row(edge, signals=[Signal("a", 500, "rising")], stops=[Stop("Alder", "a", 6300)])
    added = with_assumed_blocks(survey, Notes()).signals[1:]
    # The home signal is at 6,000 m, after four blocks. That at 500 m stands for those up to 3,500 m.
    assert rows(added, "at_m", "name") == [(4500, "assumed"), (6000, "assumed"), (6300, "assumed")]


@st.composite
def surveys(draw):
    places = st.floats(-10, 3000) | st.sampled_from([0.0, 0.05, 1.0, 100.0])
    spans = st.lists(st.builds(Span, places, places, st.sampled_from(["dc750", "ac25k"])), max_size=3)
    directions = st.sampled_from(["both", "rising", "falling"])
    edges = [
        Edge(
            f"e{number}",
            draw(places.map(abs)),
            draw(st.sampled_from(["", "A", "A 1"])),
            draw(st.sampled_from(["rail", "tram"])),
            draw(st.booleans()),
            limits=draw(st.lists(st.builds(Limit, places, places, st.just(60), directions), max_size=2)),
            electrification=draw(spans),
            direction=draw(directions),
            preferred=draw(directions),
        )
        for number in range(draw(st.integers(1, 7)))
    ]
    node_of = {End(edge.id, side): draw(st.integers(0, 4)) for edge in edges for side in ("start", "end")}
    pairs = [pair for pair in combinations(node_of, 2) if node_of[pair[0]] == node_of[pair[1]]]
    moves = [Move(*pair, draw(st.booleans())) for pair in pairs if draw(st.booleans())]
    nodes = [Node("N", [move for move in moves if node_of[move.one] == number]) for number in range(5)]
    ids, names = st.sampled_from([edge.id for edge in edges]), st.sampled_from(["", "1", "2"])
    return Survey(
        "invented",
        edges,
        nodes,
        draw(st.lists(st.builds(Signal, ids, places, directions, overlap_m=places), max_size=3)),
        draw(
            st.lists(
                st.builds(Stop, names, ids, places, st.none() | places, names, length_m=places), max_size=5
            )
        ),
        draw(st.lists(st.builds(TimingPoint, names, ids, places), max_size=4)),
        draw(st.lists(st.builds(Feed, names, ids, places), max_size=2)),
    )


@given(surveys())
def test_any_survey_gives_a_valid_network_of_its_length(survey):
    network = to_network(with_assumed_blocks(survey, Notes()), Notes()).network
    lengths_km = [edge.length_m / 1000 for edge in survey.edges]
    assert inventory(network)["track_km"] == pytest.approx(sum(lengths_km), abs=0.0021 * len(lengths_km))
