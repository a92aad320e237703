"""What a run says about the grid, converters, feeder lines and voltage limiters, against closed forms."""

import math

import pytest
from pytest import approx  # noqa: PT013

import netsim
from tests.power.random_runs import imbalance
from tests.power.random_supplies import WIRES
from tests.power.supplies import AC_LOOP, document, placed, rectifier, section, transformer
from tests.simulation.builders import calls, quietly, train, unit

NIGHT_S = 2 * 3600
"""Fixed loads draw from then, long before the train, so that their currents are steady."""
FEATHER = unit(
    mass_t=1,
    traction={"max_force_kn": 1, "max_power_kw": 5, "efficiency": 1},
    braking={"deceleration_ms2": 0.5},
)
"""A train that hardly loads the supply."""
LONE_TRAIN = train("T", 0, "A", "B")
STIFF = {"resistance_ohm": 0.001, "reactance_ohm": 0.001}


def run(network, stock=FEATHER, study=netsim.simulate, trains=(LONE_TRAIN,)):
    return quietly(study, network, calls(*trains), stock)


def night_load(name, km, power_kw, seconds, **keys):
    return placed(name, km, power_kw=power_kw, start=NIGHT_S, end=NIGHT_S + seconds) | keys


def checks_of(result, name):
    return result.checks[result.checks["check"] == name]


def assumed(network):
    return {row["name"] for row in run(network).summary["assumptions"]}


@pytest.mark.parametrize(
    ("connection", "peak_mw"), [("single_phase", 13), ("v", math.sqrt(9**2 + 4**2 - 9 * 4)), ("scott", 5)]
)
def test_unbalance_is_judged_on_its_rms_over_a_window(connection, peak_mw):
    """The loads last for a quarter of the window, which halves the RMS."""
    sections = [section("west", 0, 1.9, AC_LOOP), section("east", 2.1, 4, AC_LOOP)]
    grid = {"name": "G", "short_circuit_mva": 2000, "substations": ["W", "E"], "connection": connection}
    grid |= {"x_to_r": 1000, "unbalance_window_s": 400, "unbalance_limit_percent": 0.2}
    loads = [night_load("West", 0, 9000, 100), night_load("East", 4, 4000, 100)]
    sources = [transformer("W", 0, **STIFF), transformer("E", 4, **STIFF)]
    result = run(document(4, AC_LOOP, sources, sections=sections, grids=[grid], loads=loads))
    peak_percent, rows = 100 * peak_mw / 2000, result.substations
    assert rows["peak_unbalance_percent"].tolist() == approx([peak_percent] * 2, rel=5e-3)
    assert rows["unbalance_percent"].tolist() == approx([peak_percent / 2] * 2, rel=5e-3)
    assert rows["unbalance_start_s"].between(NIGHT_S - 300, NIGHT_S).all()
    (check,) = checks_of(result, "unbalance").itertuples()
    assert (check.where, check.value, check.limit) == ("G", approx(peak_percent / 2, rel=5e-3), 0.2)
    assert check.verdict == ("outside the limit" if connection == "single_phase" else "within the limit")


@pytest.mark.parametrize(("kind", "percent"), [("transformer", 3), ("converter", 0)])
def test_a_substations_own_grid_gives_unbalance_and_no_impedance(kind, percent):
    source = transformer("S", 0, kind=kind, grid_short_circuit_mva=300, **STIFF)
    result = run(document(4, AC_LOOP, [source], loads=[night_load("D", 0, 7200, 700, power_factor=0.8)]))
    row = result.substations.iloc[0]
    assert (row["unbalance_percent"], row["min_voltage_v"]) == approx((percent, 27000), rel=1e-4)
    (check,) = checks_of(result, "unbalance").itertuples()
    assert (check.where, check.limit, check.verdict == "outside the limit") == ("S", 2, percent > 2)


def test_a_converter_that_blocks_leaves_the_train_to_burn_its_braking_energy():
    result = run(document(4, AC_LOOP, [transformer("S", 0, kind="converter")]), unit())
    energy = result.summary["energy_kwh"]
    assert energy["regen_refused"] == approx(energy["regen_generated"], rel=1e-4)
    assert energy["grid_export"] == result.substations["absorbed_kwh"][0] == 0
    assert checks_of(result, "unblocked_export").empty


def test_what_a_converter_cannot_block_is_its_loss_and_fails_a_check():
    """The braking train overloads a small rotary converter, which then leads further than C can follow."""
    rotary = transformer("R", 0, kind="converter", rotary=True, rated_kw=300)
    result = run(
        document(4, AC_LOOP, [rotary, transformer("C", 4, kind="converter", max_current_a=50)]), unit()
    )
    row, energy = result.substations.iloc[1], result.summary["energy_kwh"]
    (check,) = checks_of(result, "unblocked_export").itertuples()
    assert (check.where, check.verdict) == ("C", "outside the limit")
    assert check.value == row["absorbed_kwh"] == approx(energy["converter_loss"])
    assert row["export_kwh"] == 0
    assert imbalance(result) < 1e-5


COUPLED = AC_LOOP | {"mutual_reactance_ohm_per_km": 0.1}


@pytest.mark.parametrize(
    ("sections", "tracks", "is_noted"),
    [
        ([AC_LOOP], 2, True),
        ([AC_LOOP | {"track": 1}, AC_LOOP | {"track": 2}], 2, True),
        ([{"system": "ac25k", "preset": "2x25kv"}], 2, True),
        ([AC_LOOP], 1, False),
        ([COUPLED], 2, False),
        ([AC_LOOP | {"mutual_reactance_ohm_per_km": 0}], 2, False),
        ([{"system": "ac25k", "geometry": {"wires": WIRES}}], 2, False),
    ],
    ids=["loop", "by track", "preset", "single track", "coupled", "stated as none", "geometry"],
)
def test_no_coupling_between_tracks_is_a_noted_assumption(sections, tracks, is_noted):
    rows = [section(f"s{index}", 0, 4, keys) for index, keys in enumerate(sections)]
    network = document(4, AC_LOOP, [transformer("S", 0)], tracks, sections=rows)
    assert ("track_coupling" in assumed(network)) == is_noted


@pytest.mark.parametrize("share", [0.95, 1.05])
def test_a_substation_with_less_impedance_than_its_grid_is_a_noted_assumption(share):
    grid_ohm = 2 * 27000**2 / 500e6
    source = transformer("S", 0, grid_short_circuit_mva=500, reactance_ohm=share * grid_ohm)
    assert ("grid_impedance" in assumed(document(4, AC_LOOP, [source]))) == (share < 1)


def high_voltage(**line):
    ratings = {"no_load_v": 27000, "resistance_ohm": 0.4, "reactance_ohm": 0, "rated_kw": 4000}
    usual = {
        "name": "L",
        "from_transformer": "T0",
        "to_transformer": "T4",
        "voltage_kv": 135,
        "length_km": 50,
    }
    return {
        "feeder_transformers": [placed("T0", 0, **ratings), placed("T4", 4, **ratings)],
        "feeder_lines": [usual | {"resistance_ohm_per_km": 0.2, "reactance_ohm_per_km": 0} | line],
    }


def test_the_table_of_feeder_transformers():
    """The load is fed through resistances alone: 0.4 Ω in each transformer, and 10 Ω / 5² in the line."""
    sections = [section("west", 0, 1.9, AC_LOOP), section("east", 2.1, 4, AC_LOOP)]
    source, loads = transformer("S", 0, resistance_ohm=0.3, reactance_ohm=0), [night_load("D", 4, 6000, 3600)]
    result = run(document(4, AC_LOOP, [source], sections=sections, loads=loads, **high_voltage()))
    volts = (27000 + math.sqrt(27000**2 - 4 * 1.5 * 6e6)) / 2
    amperes = 6e6 / volts
    near, far = (row for _, row in result.feeder_transformers.iterrows())
    assert (near["feeder_transformer"], far["feeder_transformer"]) == ("T0", "T4")
    assert (far["delivered_kwh"], far["peak_kva"], far["min_voltage_v"]) == approx(
        (6000, 25 * amperes, volts), rel=1e-4
    )
    assert near["absorbed_kwh"] == approx(6000 + 1.2 * amperes**2 / 1e3, rel=1e-4)
    for row in (near, far):
        assert (row["peak_a"], row["loss_kwh"]) == approx((amperes, 0.4 * amperes**2 / 1e3), rel=1e-4)
        assert row["required_kw"] == approx(25 * amperes, rel=1e-4)
    assert result.summary["energy_kwh"]["line_loss"] == approx(1.2 * amperes**2 / 1e3, rel=1e-4)
    ratings = checks_of(result, "rating").set_index("where")["verdict"].to_dict()
    assert ratings == dict.fromkeys(["T0", "T4"], "outside the limit")


def test_the_table_of_voltage_limiters():
    """The rails leak next to nothing, so a closed limiter and the substation's earthing shunt them."""
    rails = {"contact_ohm_per_km": 0.012, "rail_ohm_per_km": 0.018, "leakage_s_per_km": 1e-6}
    limiters = [
        placed("Acts", 4, earthing_ohm=0.3, trigger_v=40, hold_s=10),
        placed("Rests", 2, earthing_ohm=0.3, trigger_v=40),
    ]
    source, loads = rectifier("S", 0, earthing_ohm=0.2), [night_load("D", 4, 500, 30)]
    result = run(document(4, rails, [source], 1, voltage_limiters=limiters, loads=loads))
    ohm = 0.02 + 0.048 + 1 / (1 / 0.072 + 1 / 0.5)
    earth_a = (825 - math.sqrt(825**2 - 4 * ohm * 5e5)) / (2 * ohm) * 0.072 / 0.572
    columns = ["operations", "closed_s", "peak_a", "stray_charge_ah"]
    acts, rests = (
        result.voltage_limiters.set_index("voltage_limiter").loc[["Acts", "Rests"], columns].to_numpy()
    )
    assert acts == approx([3, 30, earth_a, earth_a * 30 / 3600], rel=1e-4)
    assert rests.tolist() == [0, 0, 0, 0]


CABLES = {"feeder_resistance_ohm": 0.3, "feeder_reactance_ohm": 0.2, "return_resistance_ohm": 0.2}
BOOSTERS = {"boosters": [{"line": "main", "km": 1, "every_km": 1.5, "to_km": 3, "resistance_ohm": 0.5}]}


def geometry(*roles):
    wires = WIRES + [{"role": role, "type": "Al-240"} for role in roles]
    return {"system": "ac25k", "geometry": {"wires": wires}, "leakage_s_per_km": 0.5}


@pytest.mark.parametrize(
    ("conductors", "source", "supply"),
    [
        (COUPLED, CABLES, {}),
        (geometry("earth"), CABLES | {"earthing_ohm": 0.5}, {}),
        (geometry(), {}, BOOSTERS),
        (geometry("return"), {}, BOOSTERS),
        (AC_LOOP, {}, high_voltage(reactance_ohm_per_km=0.3, capacitance_nf_per_km=9)),
    ],
    ids=["cables on loops", "cables on conductors", "rail boosters", "return boosters", "feeder line"],
)
def test_tracing_accounts_for_all_energy(conductors, source, supply):
    network = document(
        4, conductors, [transformer("S", 0, **source)], loads=[placed("D", 3, power_kw=200)], **supply
    )
    trains = train("Up", 0, *"AMB"), train("Down", 100, *"BMA")
    result = run(network, unit(), netsim.regen, trains)
    flows, kwh = result.flows, result.summary["energy_kwh"]
    given, taken = (
        flows.groupby(f"{role}_kind")["energy_kwh"].sum().to_dict() for role in ("source", "sink")
    )
    assert given == approx({"substation": kwh["grid_import"], "train": kwh["train_returned"]}, rel=1e-5)
    sinks = {
        "substation": "grid_export",
        "train": "train_intake",
        "fixed_load": "fixed_load",
        "line_loss": "line_loss",
    }
    assert taken == approx({kind: kwh[term] for kind, term in sinks.items()}, rel=1e-5)
    assert flows.query("source == 'Up' and sink == 'Down'")["energy_kwh"].sum() > 0
