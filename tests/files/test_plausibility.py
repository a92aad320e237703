"""Warnings of values that no railway has."""

import copy
import pkgutil
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import netsim
from netsim.cli.schema import FORMATS
from netsim.errors import InputError, NetsimWarning
from netsim.files.examples import examples
from netsim.files.inputs import load_network, load_scenario, load_stock, load_timetable
from netsim.files.plausibility.usual import EXEMPT, USUAL, entry_of
from netsim.files.stock.library import built_in, built_in_names
from netsim.files.tables import loads
from netsim.files.timetables import calls
from netsim.files.timetables.patterns import Patterns
from netsim.files.yaml.documents import check_model
from netsim.files.yaml.field_shapes import Shape, shapes_of
from netsim.model.base import key_text
from netsim.model.disturbances import Disturbances
from netsim.model.options import Options
from netsim.model.sizing import SizingSettings
from tests.files import every_key
from tests.files.samples import NETWORK, STOCK, TIMETABLE, put
from tests.studies.sweeps.inputs import write_study


def heard(function, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments)
    assert all(warning.category is NetsimWarning for warning in caught)
    return [str(warning.message) for warning in caught]


def assert_one(messages, *words):
    assert len(messages) == 1, messages
    assert not [word for word in words if word not in messages[0]], messages


def edited(text, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return yaml.safe_load(text)


def numeric_paths(shape, path):
    if shape.form in ("number", "integer", "parsed"):
        yield path
    elif shape.form == "model":
        for key, inner in shapes_of(shape.of).items():
            yield from numeric_paths(inner, f"{path}.{key}")
    elif shape.form in ("list", "mapping"):
        yield from numeric_paths(shape.of, path)
    elif shape.form == "other":
        for option in shape.of or ():
            yield from numeric_paths(option, path)


def test_every_numeric_key_has_a_range_or_a_reason_to_have_none():
    models = [pkgutil.resolve_name(model) for _, model in FORMATS.values()]
    paths = [
        path for model in models for path in numeric_paths(Shape("model", model), model.__name__.lower())
    ]
    for name, columns in (("calls", calls.COLUMNS), ("loads", loads.COLUMNS)):
        paths += [
            f"{name}.{column.name}" for column in columns if column.kind in ("number", "integer", "time")
        ]
    assert not [path for path in paths if entry_of(path) is None], "add these to plausibility/usual.py"
    assert {entry_of(system + path) for path in paths for system in ("", "dc:")} == {*USUAL, *EXEMPT}
    assert not USUAL.keys() & EXEMPT.keys()


READERS = {
    "NETWORK": load_network,
    "FLEET": load_stock,
    "PATTERNS": lambda data: check_model(data, Patterns).model(),
    "DISTURBANCES": lambda data: check_model(data, Disturbances).model(),
    "OPTIONS": lambda data: check_model(data, Options).model(),
    "SIZING": lambda data: check_model(data, SizingSettings).model(),
}
# By the unit in a key's name, the factors by which it comes out wrong in another unit.
SLIPS = {
    r"(?<!per)_kw$|(?<!per)_kwh$|_ohm_per_km$|_kn$|^kn$": (1e3, 1e-3),
    r"_t$|(?<!earthing)_ohm$|_s$|^co2|spacing_km|_s_per_km|_n_per_kg": (1e3,),
    r"_v$|_a$|_m$|_mm$|_kg$|^a_n$|^[bc]_n_per_(ms|kmh)|permille|^mass_kg": (1e-3,),
    r"_percent$|^percent$": (1e-2,),
    r"efficiency$|_factor$|of_charge$|^adhesion$|^ratio$|^probability$": (1e2,),
    r"^(dwell|connection|turnaround|delay|max_layover|demand_interval|below_umin1|above_umax1|setup)_s$": (
        1 / 60,
    ),
}


def places(data, key=()):
    """Each key that holds a number or a list of them. In a list of rows, the key stands for its column."""
    for name, value in data.items():
        if isinstance(value, dict):
            yield from places(value, (*key, name))
        elif isinstance(value, list) and isinstance(value[-1], dict):
            for index, row in enumerate(value):
                yield from places(row, (*key, name, index)) if isinstance(row, dict) else ()
        elif not isinstance(value, str | bool) and value:
            yield (*key, name)


def scaled(value, factor):
    return [scaled(part, factor) for part in value] if isinstance(value, list) else value * factor


def with_slip(data, key, factor):
    """Whole columns of curves are mistaken at once."""
    holders = [data := copy.deepcopy(data)]
    for part in key[:-1]:
        holders.append(holders[-1][part])
    is_curve = len(key) > 2 and re.search("effort|curve|table|gradients|profile", str(key[-3]))
    for row in holders[-2] if is_curve else holders[-1:]:
        if key[-1] in row:
            row[key[-1]] = scaled(row[key[-1]], factor)
    return data


@pytest.mark.parametrize("name", READERS)
def test_a_mistaken_unit_in_any_key_is_told(name):
    read, data = READERS[name], getattr(every_key, name)
    assert heard(read, data) == []
    slips = [
        (key, factor)
        for key in places(data)
        for pattern, factors in SLIPS.items()
        if re.search(pattern, key[-1])
        for factor in factors
    ]
    untold = []
    for key, factor in slips:
        try:
            messages = heard(read, with_slip(data, key, factor))
        except InputError:
            continue
        if not any(key[-1] in message for message in messages):
            untold.append((key_text(key), factor))
    assert slips
    assert not untold


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2800", "2800000", ("traction.max_power_kw", "in W, write 2800")),
        ("2800", "2.8", ("traction.max_power_kw", "in MW, write 2800")),
        ("220", "220000", ("mass_t", "in kg, write 220")),
        ("220", "38000", ("mass_t", "in kg, write 38")),
        ("260", "260000", ("max_force_kn", "in N, write 260")),
        ("a_n: 3000", "a_n: 3", ("resistance.a_n", "in kN, write 3000")),
        ("a_n: 3000", "a_n: 300", ("resistance.a_n", "in daN, write 3000")),
        ("ms2: 7", "ms2: 0.54", ("c_n_per_ms2", "for km/h, write 6.998")),
        ("110", "0.11", ("length_m", "in km, write 110")),
        ("kmh: 80", "kmh: 22", ("max_speed_kmh", "in m/s, write 79.2")),
        ("kmh: 80", "kmh: 44.4", ("max_speed_kmh", "in m/s, write 159.84")),
        ("ms2: 0.9", "ms2: 3.6", ("deceleration_ms2", "km/h per s, write 1")),
    ],
)
def test_one_slip_in_stock_gives_one_warning_with_the_meant_value(old, new, words):
    assert_one(heard(load_stock, edited(STOCK, old, new)), *words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (("0.03}", "0.00003}"), ("resistance_ohm_per_km: 0.00003", "in ohm per m, write 0.03")),
        (("0.03}", "30}"), ("resistance_ohm_per_km", "in milliohm per km, write 0.03")),
        (("0.02}", "8}"), ("substations[0].resistance_ohm", "in milliohm, write 0.008")),
        (("825", "630"), ("no_load_v", "dc750", "would suit dc600")),
        (("825", "950"), ("no_load_v", "712 to 900")),
        (("permille: 18", "permille: 0.018"), ("gradients[1].permille", "share of 1, write 18")),
        (("permille: 18", "permille: -200"), ("gradients[1].permille", "1 in 200, write -5")),
        (("km: 1.5", "km: 1500"), ("gradients[1].km", "far beyond line 'main'", "in m, write 1.5")),
        (("km: 3,", "km: 30,"), ("speed_limits[1].km", "far beyond", "check its km")),
        (("to_km: 9", "to_km: 9000"), ("sections[0].to_km", "in m, write 9")),
        (("kmh: 80", "kmh: 22", "kmh: 60", "kmh: 17"), ("speed_limits[0].kmh", "in m/s")),
        (("4.2", "4200", "km: 9}", "km: 9000}"), ("stations[1].km", "in m, write 4.2", "1 more row")),
        (
            ("supply:", "    tunnels: [{from_km: 1, to_km: 1400, drag_factor: 2}]\nsupply:"),
            ("tunnels[0].to_km",),
        ),
        (
            ("supply:", "    tracks: 1\nsupply:\n  paralleling_posts: [{line: main, km: 1}]"),
            ("paralleling_posts[0]", "only one track"),
        ),
    ],
)
def test_one_slip_in_a_network_gives_one_warning(changes, words):
    assert_one(heard(load_network, edited(NETWORK, *changes)), *words)


def test_a_value_that_is_refused_gets_its_likely_unit_too():
    with pytest.raises(InputError, match=r"at most 1, not 86; if it is in per cent, write 0\.86"):
        load_stock(edited(STOCK, "0.86", "86"))


def test_a_thousand_rows_of_a_table_give_one_warning_with_file_and_row(tmp_path):
    put(tmp_path, "slopes.csv", "km,permille\n" + "".join(f"{9 * n + 100},5\n" for n in range(1000)))
    text = re.sub(r"gradients: .*", "gradients: slopes.csv", NETWORK)
    messages = heard(load_network, put(tmp_path, "network.yaml", text))
    assert_one(messages, "slopes.csv, row 2, km", "999 more rows")


def test_timetables_in_every_form(tmp_path):
    path = put(tmp_path, "t.csv", TIMETABLE.replace("22.5", "0.5"))
    assert_one(heard(load_timetable, path), "t.csv, row 3, dwell_s", "in minutes, write 30")
    frame = pd.read_csv(put(tmp_path, "t.csv", TIMETABLE.replace("22.5", "45000")))
    assert_one(heard(load_timetable, frame), "dwell_s", "in ms, write 45")
    frame = frame.assign(dwell_s=30, margin_percent=0.07)
    assert_one(heard(load_timetable, frame), "margin_percent", "write 7", "4 more rows")
    service = {"service": "Up", "stock": "metro", "calls": ["Alder", "Cedar"], "first": "08:00", "dwell_s": 1}
    assert_one(heard(load_scenario, yaml.safe_load(NETWORK), {"services": [service]}), "services[0].dwell_s")


def test_a_model_changed_in_python_and_a_limit_beyond_its_line():
    heavy = built_in("metro").replace(name="unit", mass_t=180_000)
    assert_one(heard(load_stock, heavy), "mass_t", "in kg")
    disturbances = {"speed_limits": [{"line": "main", "from_km": 1, "to_km": 2500, "kmh": 30}]}
    inputs = every_key.NETWORK, every_key.PATTERNS, every_key.FLEET, disturbances
    assert_one(heard(load_scenario, *inputs), "speed_limits[0].to_km", "write 2.5")


def test_loads_in_megawatts(tmp_path):
    path = put(tmp_path, "loads.csv", "name,km,power_kw\nA,1,2.4\nB,2,-1.1\n")
    assert_one(heard(netsim.loadflow, yaml.safe_load(NETWORK), path), "loads.csv, load 'A', power_kw", "MW")


def test_the_examples_and_the_library_are_quiet():
    assert not [message for files in examples().values() for message in heard(load_scenario, *files)]
    assert heard(load_stock, list(map(built_in, built_in_names()))) == []


# Invented, after real kinds of railway: t, m, km/h, kN, kW, A, B and C; then km, km/h and per mille.
EXTREMES = {
    "heritage tram": ((11, 9, 30, 18, 60, 400, 8, 2), (0.3, 30, 135)),
    "rack railcar": ((12, 11, 12, 65, 210, 500, 0, 2.5), (4.6, 9, 480)),
    "rack and adhesion": ((95, 54, 80, 240, 1400, 2000, 30, 5), (20, 40, 250)),
    "heavy haul": ((42_000, 2900, 75, 2800, 13_000, 280_000, 2500, 220), (426, 75, 5)),
    "empty wagons": ((6000, 2900, 75, 2800, 13_000, 90_000, 600, 400), (426, 75, 15)),
    "light engine": ((86, 19, 230, 300, 6400, 1400, 30, 3.5), (10, 160, 28)),
    "very high speed": ((850, 400, 400, 600, 22_000, 6000, 100, 11), (1318, 400, 40)),
}


@pytest.mark.parametrize(("train", "route"), EXTREMES.values(), ids=EXTREMES)
def test_extreme_but_real_railways_are_quiet(train, route):
    (mass_t, length_m, top_kmh, kn, kw, a, b, c), (km, kmh, permille) = train, route
    stock = yaml.safe_load(STOCK) | {"mass_t": mass_t, "length_m": length_m, "max_speed_kmh": top_kmh}
    stock["resistance"] = {"a_n": a, "b_n_per_ms": b, "c_n_per_ms2": c}
    stock["traction"] |= {"max_force_kn": kn, "max_power_kw": kw}
    line = {
        "name": "main",
        "stations": [{"name": "A", "km": 100}, {"name": "B", "km": 100 + km}],
        "speed_limits": [{"km": 0, "kmh": kmh}],
        "gradients": [{"km": 100, "permille": 0.02}, {"km": 100.1, "permille": permille}],
    }
    assert heard(load_stock, stock) + heard(load_network, {"lines": [line]}) == []


@given(st.sampled_from(built_in_names()), st.floats(0.5, 2), st.floats(0.5, 2))
def test_a_study_of_heavier_or_weaker_trains_is_quiet(name, heavier, stronger):
    stock = built_in(name)
    traction = stock.traction.replace(max_power_kw=stock.traction.max_power_kw * stronger)
    assert (
        heard(load_stock, stock.replace(traction=traction, mass_t=stock.mass_t and stock.mass_t * heavier))
        == []
    )


def test_a_sweep_warns_of_a_value_that_it_sets(tmp_path):
    study = write_study(tmp_path, vary=[{"key": "stock.unit.auxiliary_kw", "values": [120, 0.12]}])
    with ThreadPoolExecutor(1) as executor:
        assert_one(heard(lambda: netsim.sweep(study, executor=executor)), "auxiliary_kw", "in MW")
