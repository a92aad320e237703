"""A damaged map or terrain gives a clear error, or a network that netsim can load; never a traceback."""

import random
from collections import Counter

import pytest

import netsim
from netsim.errors import InputError, captured_warnings
from netsim.files.importers.osm.convert import import_osm
from tests.files.importers.maps import Map, double_track, terrain

ROUNDS = 40
VALUES = (
    None,
    "",
    " ",
    "x",
    "yes",
    "-1",
    0,
    1,
    3,
    1e400,
    10**30,
    89.9,
    -0.0001,
    [],
    {},
    [1, 1],
    "\0",
    "e\u0301",
)
TAGS = {
    "railway": ("rail", "tram", "subway", "switch", "signal", "stop", "station", "halt", "tram_stop"),
    **dict.fromkeys(("name", "ref", "local_ref"), ("A", "A (2)", "1", "#: x", " ", "\x1b", "é", "e\u0301")),
    **dict.fromkeys(("maxspeed", "incline", "voltage", "gauge"), ("750", "25000", "5 mph", "9%", "nan", ";")),
    **dict.fromkeys(("oneway", "tunnel", "bridge", "electrified"), ("yes", "no", "-1")),
    "service": ("crossover", "yard"),
    "substation": ("traction",),
}


def outcome(folder, path, elevation=None):
    try:
        imported = import_osm(path, elevation=elevation)
    except InputError:
        return "refused"
    with captured_warnings():
        loaded = netsim.load_network(*imported.save(folder / "out", force=True))
    assert loaded.lines == imported.network.lines
    return "imported"


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data))
        data[at : at + chance.choice((1, 1, 1, 0, 30))] = chance.choice((chance.randbytes(1), b"7"))
    return bytes(data)


@pytest.mark.parametrize("form", ["json", "xml", "pbf"])
def test_damaged_bytes(tmp_path, form):
    path, chance, seen = double_track().write(tmp_path, form), random.Random(1), Counter()
    data = path.read_bytes()
    for _ in range(ROUNDS):
        path.write_bytes(damaged(data, chance))
        seen[outcome(tmp_path, path)] += 1
    assert seen["refused"]


def test_wrong_values(tmp_path):
    chance, seen = random.Random(2), Counter()
    for _ in range(ROUNDS):
        drawn = double_track()
        element = chance.choice(drawn.elements)
        element = chance.choice((element, element.get("tags", element)))
        element[chance.choice(list(element))] = chance.choice(VALUES)
        seen[outcome(tmp_path, drawn.write(tmp_path))] += 1
    assert set(seen) == {"refused", "imported"}


def test_tangled_track_with_any_tags(tmp_path):
    chance, seen = random.Random(3), Counter()
    ground = terrain(tmp_path, lambda x: 50 + 20 * (x % 300 > 150))

    def tags():
        return {key: chance.choice(TAGS[key]) for key in chance.sample(list(TAGS), 5)}

    for _ in range(ROUNDS):
        drawn = Map()
        places = [
            (chance.choice((0, 0.2, 40, 400, 900, 3000)), chance.choice((0, 0.3, 4, 30))) for _ in range(9)
        ]
        for place in places:
            drawn.node(*place, **tags())
        for _ in range(chance.randint(1, 9)):
            drawn.way(*chance.choices(places, k=chance.randint(0, 5)), **tags())
        seen[outcome(tmp_path, drawn.write(tmp_path), ground)] += 1
    assert seen["imported"] > ROUNDS / 2


def test_damaged_terrain(tmp_path):
    path, chance, seen = double_track().write(tmp_path), random.Random(4), Counter()
    ground = terrain(tmp_path, lambda x: 50 + x // 500, compression="zlib")
    data = ground.read_bytes()
    for _ in range(ROUNDS):
        ground.write_bytes(damaged(data, chance))
        seen[outcome(tmp_path, path, ground)] += 1
    assert set(seen) == {"refused", "imported"}
