"""The track diagram: its geometry is checked against the layout, and its file against the user's."""

from collections import Counter
from itertools import combinations, pairwise, product
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.files.examples import examples, find_example
from netsim.report.diagram.schematic import Schematic
from tests.report.railways import HOSTILE, TRICKY, hostile_inputs
from tests.simulation.builders import line, quietly, rectifier, section
from tests.simulation.random_railway import random_railway
from tests.track import layouts

RING = {"lines": [line([("A", 0), ("B", 2), ("C", (4, 3)), ("A", 6)]), line({"B": 0, "E": 1}, "spur")]}


def sheets_of(network):
    return quietly(lambda: Schematic(netsim.load_network(network)).sheets)


def texts(svg, tag):
    return [element.text for element in ElementTree.fromstring(svg).findall(f".//{{*}}{tag}")]


def touch(one, other):
    """Whether two straight pieces, each from left to right, have more than an end in common."""
    left, right = max(one[0][0], other[0][0]), min(one[1][0], other[1][0])
    if right - left < 0.1:
        return False

    def y(piece, x):
        (x0, y0), (x1, y1) = piece
        return y0 + (y1 - y0) * (x - x0) / (x1 - x0)

    gaps = [y(one, x) - y(other, x) for x in (left + 0.01, right - 0.01)]
    return gaps[0] * gaps[1] <= 0


def assert_is_true_to_the_layout(network):
    sheets = sheets_of(network)
    layout = quietly(lambda: Schematic(netsim.load_network(network))).graph.layout
    assert {name for sheet in sheets for name in sheet.laid} == {one.name for one in layout.segments}
    ladders = {ladder.name for ladder in layout.ladders}
    for sheet in sheets:
        ends = {}
        for laid, points in sheet.polylines.items():
            assert all(one[0] < other[0] + 1e-6 for one, other in pairwise(points))
            for node, point in ((laid.left, points[0]), (laid.right, points[-1])):
                if node.name not in ladders:
                    assert point == pytest.approx(ends.setdefault(node, point))
        for (laid, one), (beside, other) in combinations(sheet.polylines.items(), 2):
            pieces = product(pairwise(one), pairwise(other))
            assert not any(touch(*pair) for pair in pieces), (laid.segment.name, beside.segment.name)
        names = [label for label in sheet.shapes.labels if label.kind == "station"]
        for one, other in combinations(names, 2):
            assert abs(one.y - other.y) > 12 or abs(one.x - other.x) >= (one.width + other.width) / 2


@pytest.mark.parametrize(
    "network",
    [
        *(example.network for example in examples().values()),
        RING,
        layouts.network(layouts.loop(), tracks=2),
        layouts.network(layouts.diamond("double"), tracks=2),
    ],
)
def test_segments_meet_at_their_nodes_and_nowhere_else(network):
    assert_is_true_to_the_layout(network)


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_so_do_those_of_random_railways(seed):
    assert_is_true_to_the_layout(random_railway(seed)["network"])


def test_the_example_is_one_sheet_with_its_tracks_in_order_and_all_its_parts():
    (sheet,) = sheets_of(find_example("four-track").network)
    x = sheet.x_of("main", 1.2)
    across = [sheet.y_at(sheet.laid[name], x) for name in ("DS", "DF", "UF", "US", "Road A", "Road B")]
    assert across == sorted(set(across))
    marks = Counter(mark.kind for mark in sheet.shapes.marks)
    assert (marks["switch"], marks["crossing"], marks["buffer"]) == (9, 2, 8 + 2)
    assert [one.title[:6] for one in sheet.shapes.strokes if one.kind == "unwired"] == ["Road B"]
    assert "Down · 180 m" in [box.text for box in sheet.shapes.boxes]
    # The 100 m of the scissors take more room than 100 m of the open line, by far.
    scissors, open_line = (sheet.x_of("main", km + 0.1) - sheet.x_of("main", km) for km in (23.4, 6))
    assert scissors > 5 * open_line


def test_a_signal_points_the_way_of_its_trains():
    (sheet,) = sheets_of(layouts.network(layouts.loop(), tracks=2))
    headings = {mark.title[:18]: mark.heading for mark in sheet.shapes.marks if mark.kind == "signal"}
    assert (headings["Signal at km 2.600"], headings["Signal at km 3.400"]) == (1, -1)


@pytest.mark.parametrize(("slips", "count"), [("none", 0), ("single", 1), ("double", 2)])
def test_each_slip_is_a_line_beside_its_diamond(slips, count):
    (sheet,) = sheets_of(layouts.network(layouts.diamond(slips), tracks=2))
    assert sum(" slip " in stroke.title for stroke in sheet.shapes.strokes) == count


def test_track_beyond_the_supply_is_unwired():
    supply = {"sections": [section(0, 4)], "substations": [rectifier(0)]}
    (sheet,) = sheets_of({"lines": [line({"A": 0, "B": 9})], "supply": supply})
    kinds = {
        kind: [x for one in sheet.shapes.strokes if one.kind == kind for x, _ in one.points]
        for kind in ("track", "unwired")
    }
    assert max(kinds["track"]) == pytest.approx(sheet.x_of("main", 4)) == min(kinds["unwired"])


def test_a_line_whose_km_fall_keeps_its_trains_on_the_same_side():
    (sheet,) = sheets_of({"lines": [line({"A": 0, "B": 3}), line({"C": 0, "B": 2}, "back")]})
    arrows = {(mark.y, mark.heading) for mark in sheet.shapes.marks if mark.kind == "one_way"}
    assert [heading for _, heading in sorted(arrows)] == [1, -1]


def test_a_ring_says_where_its_ends_lead():
    assert {"to A", "to C"} <= set(texts(netsim.draw(RING), "text"))


def test_a_city_is_cut_into_rows_and_names_every_station():
    lines = [
        line({"Hub" if stop == 12 else f"Stop {number}-{stop}": stop for stop in range(26)}, f"L{number}")
        for number in range(4)
    ]
    svg = netsim.draw({"lines": lines})
    assert float(ElementTree.fromstring(svg).get("width")) < 2000
    assert {station["name"] for one in lines for station in one["stations"]} <= set(texts(svg, "text"))


def test_a_mapped_network_leaves_out_its_sidings_and_says_so_but_draws_any_that_is_named():
    lengths_km = {"long": 3} | {f"siding {number}": 0.5 for number in range(101)}
    detailed = {"layout": "detailed", "tracks": 1, "start_km": 0, "speed_limits": [{"km": 0, "kmh": 40}]}
    segments = [
        {
            "name": name,
            "line": name,
            "from_km": 0,
            "to_km": km,
            "from_node": f"{name} a",
            "to_node": f"{name} b",
        }
        for name, km in lengths_km.items()
    ]
    network = {
        "lines": [detailed | {"name": name, "end_km": km} for name, km in lengths_km.items()],
        "track": {
            "segments": segments,
            "buffer_stops": [row[end] for row in segments for end in ("from_node", "to_node")],
            "platforms": [{"station": "Halt", "name": "1", "segment": "siding 7", "km": 0.3}],
        },
    }
    with pytest.warns(netsim.NetsimWarning, match="leaves out 100 lines"):
        svg = netsim.draw(network)
    assert set(texts(svg, "text")) & set(lengths_km) == {"long", "siding 7"}
    assert "leaves out 100 lines" in svg
    assert set(texts(netsim.draw(network, lines="siding 9"), "text")) & set(lengths_km) == {"siding 9"}


@pytest.mark.parametrize("kind", ["track", "supply", "map"])
def test_names_stay_text(kind):
    svg = netsim.draw(hostile_inputs()[0] | {"name": "]]> \ufffe <!--"}, kind=kind)
    assert HOSTILE in texts(svg, "text")
    assert any(TRICKY in title for title in texts(svg, "title"))
    tags = {element.tag.partition("}")[2] for element in ElementTree.fromstring(svg).iter()}
    assert tags <= {"svg", "g", "rect", "text", "title", "polyline", "path", "circle"}


def test_the_command_replaces_its_own_diagram_but_no_file_of_the_users(command, tmp_path):
    command("init four-track .")
    path = tmp_path / "netsim-out" / "track.svg"
    assert [command("draw network.yaml")[0] for _ in range(2)] == [0, 0]
    assert "Oakfield" in texts(path.read_bytes(), "text")
    for edited in (path.read_bytes().replace(b"Oakfield", b"Elmfield"), b"<svg/>"):
        path.write_bytes(edited)
        code, _, errors = command("draw network.yaml")
        assert (code, "would be overwritten" in errors, path.read_bytes()) == (2, True, edited)
    code, _, errors = command("draw network.yaml --out network.yaml")
    assert (code, "ends in .svg" in errors) == (2, True)


def test_the_command_draws_all_that_the_network_has_or_the_one_that_is_asked_for(command, tmp_path):
    command("init junction .")
    assert command("draw network.yaml --out one.svg")[0] == 0
    assert command("draw network.yaml --kind supply --line branch --out other.svg")[0] == 0
    assert not (tmp_path / "netsim-out").exists()
    assert command("draw network.yaml")[0] == 0
    drawn = {path.stem: path.read_bytes() for path in tmp_path.rglob("*.svg")}
    assert set(drawn) == {"one", "other", "track", "supply", "map"}
    assert drawn["one"] == drawn["track"]
    assert {"branch", "main"} & set(texts(drawn["other"], "text")) == {"branch"}


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"kind": "map"}, "needs a line with two or more coordinates"),
        ({"kind": "supply"}, "needs a line with a supply"),
        ({"kind": "maps"}, "'map'"),
        ({"lines": ["spurr"]}, "'spur'"),
    ],
)
def test_a_drawing_that_cannot_be_made_says_why(choices, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.draw(RING, **choices)
