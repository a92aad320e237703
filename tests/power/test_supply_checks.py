"""Each fault that a supply can have, with the key that is blamed and the heart of the message."""

import pytest

import netsim
from tests.model import detailed
from tests.power.random_supplies import WIRES
from tests.power.supplies import (
    AC_LOOP,
    AUTOTRANSFORMER_LINE,
    DC_LOOP,
    document,
    line,
    placed,
    rectifier,
    section,
    store,
    tie,
    transformer,
)
from tests.simulation.builders import quietly

DC_RAILS = {"contact_ohm_per_km": 0.012, "rail_ohm_per_km": 0.018}
MATRICES = {
    "system": "ac25k",
    "resistance_matrix_ohm_per_km": [[0.18, 0.05], [0.05, 0.14]],
    "reactance_matrix_ohm_per_km": [[0.58, 0.32], [0.32, 0.62]],
}
MUTUAL_R, MUTUAL_X = (f"mutual_{part}_matrix_ohm_per_km" for part in ("resistance", "reactance"))
COUPLED = AC_LOOP | {"mutual_reactance_ohm_per_km": 0.1}
GEOMETRY = {"system": "ac25k", "geometry": {"wires": WIRES}}
INVERTER = {"kind": "reversible", "inverter_v": 850, "inverter_resistance_ohm": 0.01}
CONVERTER = {"kind": "converter", "rated_kw": 10_000}
ROTARY = CONVERTER | {"rotary": True}
CURVE = [{"load_percent": 50, "efficiency": 0.9}, {"load_percent": 100, "efficiency": 0.95}]
OTHER_SYSTEM = {"system": "dc600", "resistance_ohm_per_km": 0.03}


def dc(conductors=DC_LOOP, source=None, **supply):
    return document(4, conductors, [rectifier("S", 0) | (source or {})], **supply)


def ac(conductors=AC_LOOP, source=None, **supply):
    return document(4, conductors, [transformer("S", 0) | (source or {})], **supply)


def halves(west=DC_LOOP, east=DC_LOOP, sources=None, gap_km=0.2, **supply):
    sections = [section("west", 0, 2, west), section("east", 2 + gap_km, 4, east)]
    sources = sources or [rectifier("S", 0), rectifier("E", 4, no_load_v=700)]
    return document(4, west, sources, sections=sections, **supply)


def arms(second=None, east=AC_LOOP, **supply):
    return halves(AC_LOOP, east, [transformer("S", 0), transformer("E", 4) | (second or {})], **supply)


def by_track(first, second):
    return ac(
        sections=[section("up", 0, 4, first | {"track": 1}), section("down", 0, 4, second | {"track": 2})]
    )


def beside_a_branch(source):
    branch = section("branch", 0, 2) | {"line": "branch"}
    network = dc(source=source, sections=[section("all", 0, 4), branch])
    return network | {"lines": [*network["lines"], line("branch", [("X", 0), ("Y", 2)])]}


def on_detailed_track(*changes, **supply):
    return detailed.network(*changes) | {"supply": detailed.supply() | supply}


def site(km, **keys):
    return {"line": "main", "km": km} | keys


def isolator(km, name="I", **keys):
    return {"name": name, "section": "all", "km": km} | keys


def feeder(**keys):
    return {"feeders": [{"substation": "S"} | keys]}


def limiter(km, **keys):
    return placed("V", km, earthing_ohm=0.5) | keys


def depot(**keys):
    return {"loads": [placed("D", 1, power_kw=100) | keys]}


def grid(*names, **keys):
    return {"name": "G", "short_circuit_mva": 1000, "substations": list(names)} | keys


def high_voltage(*lines, **first):
    ratings = {"no_load_v": 27000, "resistance_ohm": 0.1, "reactance_ohm": 1}
    usual = {"from_transformer": "T0", "to_transformer": "T4", "voltage_kv": 132, "length_km": 4}
    usual |= {"resistance_ohm_per_km": 0.2, "reactance_ohm_per_km": 0.3}
    return {
        "feeder_transformers": [placed("T0", 0, **ratings) | first, placed("T4", 4, **ratings)],
        "feeder_lines": [usual | {"name": f"L{index}"} | keys for index, keys in enumerate(lines)],
    }


def with_wires(*wires, **keys):
    return {"system": "ac25k", "geometry": {"wires": list(wires), **keys}}


UNWIRED_EAST = ("to_node: C end}", "to_node: C end, electrified: false}")
MAIN, BRANCH = detailed.supply()["sections"]
NEGATIVE = {"role": "negative", "type": "Al-240"}
GROUPED = {"group": "g"}

# By the list that is blamed: the network, the rest of the key, and some words of the message.
FAULTS = {
    "sections": [
        (dc(sections=[section("a", 0, 2), section("a", 2, 4)]), "[1].name", "used twice"),
        (dc(DC_LOOP | {"line": "mian"}), "[0].line", "'main'"),
        (dc(sections=[section("a", 0, 4), section("b", 5, 6)]), "[1].from_km", "is outside line 'main'"),
        (dc(sections=[section("a", 0, 0.0005)]), "[0].to_km", "shorter than a metre"),
        (halves(sources=[rectifier("S", 0)]), "[1]", "no substation feeds section 'east'"),
        (halves(gap_km=-1), "[1].from_km", "overlaps section 'west'"),
        (dc(DC_LOOP | {"track": 3}), "[0].track", "has tracks: 2"),
        (
            on_detailed_track(
                *UNWIRED_EAST, sections=[MAIN | {"to_km": 4}, BRANCH, MAIN | {"name": "e", "from_km": 5}]
            ),
            "[2]",
            "no electrified segment",
        ),
        (dc(**feeder(track=2, closed=False)), "[0]", "feeds track 2 of section 'all' from km 0 to 4"),
        (dc(isolators=[isolator(3, closed=False)]), "[0]", "feeds track 1 of section 'all' from km 3 to 4"),
        (
            halves(DC_LOOP | GROUPED, OTHER_SYSTEM | GROUPED),
            "[1].group",
            "joins dc750 section 'west' to dc600",
        ),
        (by_track(COUPLED, AC_LOOP), "[0].mutual_reactance_ohm_per_km", "give both the same"),
        (by_track(GEOMETRY, AC_LOOP), "[0].geometry", "give both the same"),
        (ac(COUPLED, tracks=1), "[0].mutual_reactance_ohm_per_km", "no other has a section here"),
        (
            ac(AC_LOOP | {"mutual_resistance_ohm_per_km": 0.2}),
            "[0].mutual_resistance_ohm_per_km",
            "outweighs",
        ),
        (ac(MATRICES | {MUTUAL_R: [[0, 0]] * 2, MUTUAL_X: [[1, 1]] * 2}), f"[0].{MUTUAL_X}", "outweighs"),
        (ac(MATRICES | {MUTUAL_R: [[0]], MUTUAL_X: [[0]]}), f"[0].{MUTUAL_R}", "give 2 rows of 2"),
        (ac(MATRICES | {MUTUAL_R: [[0, 0]] * 2}), f"[0].{MUTUAL_X}", "is missing"),
        (
            ac(MATRICES | {"mutual_reactance_ohm_per_km": 0.1}),
            "[0].mutual_reactance_ohm_per_km",
            "couples loops",
        ),
        (ac(AC_LOOP | {MUTUAL_R: [[0]]}), f"[0].{MUTUAL_R}", "describes separate conductors"),
        (dc(DC_RAILS | {MUTUAL_R: [[0]]}), f"[0].{MUTUAL_R}", "does not apply to dc750"),
        (dc(DC_LOOP | {"frequency_hz": 50}), "[0].frequency_hz", "applies to AC"),
        (ac(AC_LOOP | {"return_conductor": True}), "[0].return_conductor", "the last row of the matrices"),
        (ac(MATRICES | {"return_conductor": True}), "[0].resistance_matrix_ohm_per_km", "return conductor)"),
        (ac(GEOMETRY | AUTOTRANSFORMER_LINE), "[0].preset", "cannot stand beside geometry"),
        (dc(with_wires(*WIRES, NEGATIVE) | {"system": "dc750"}), "[0].geometry.wires", "is for AC"),
        (ac(with_wires(*WIRES[:2])), "[0].geometry.wires", "has no running rails"),
        (ac(with_wires(*WIRES, NEGATIVE | {"offset_m": -2})), "[0].geometry.wires[3]", "track_spacing_m"),
        (ac(GEOMETRY | {"wires": WIRES}), "[0].wires", "cannot stand beside geometry"),
        (ac(AC_LOOP | {"wires": WIRES[1:2]}), "[0].wires", "contact"),
        (
            ac(AC_LOOP | {"wires": [WIRES[0], NEGATIVE]}),
            "[0].wires[1].role",
            "no current for its negative feeder",
        ),
        (ac(AC_LOOP | {"wires": WIRES[:1] * 2}), "[0].wires[1]", "overlap"),
    ],
    "limits": [
        (dc(limits=[{"system": "dc750", "umax1_v": 910}] * 2), "[1]", "an earlier row"),
        (dc(limits=[{"section": "al", "umax1_v": 910}]), "[0].section", "'all'"),
        (dc(limits=[{"system": "dc600", "umax1_v": 710}]), "[0].system", "no section is dc600"),
        (dc(limits=[{"system": "dc750", "umax1_v": 1100}]), "[0]", "umax2_v"),
    ],
    "substations": [
        (dc(source={"km": 9}), "[0].km", "is outside line"),
        (dc(source={"feeds": ["al"]}), "[0].feeds[0]", "'all'"),
        (beside_a_branch({"feeds": ["all", "branch"]}), "[0].feeds[1]", "does not meet 'main'"),
        (halves(sources=[rectifier("S", 2.1)]), "[0].km", "no section touches km 2.1"),
        (halves(east=OTHER_SYSTEM, sources=[rectifier("S", 2)], gap_km=0), "[0]", "its busbar joins dc750"),
        (
            halves(AC_LOOP, AC_LOOP | {"frequency_hz": 60}, [transformer("S", 2)], 0),
            "[0]",
            "at 50 Hz to 'east' at 60 Hz",
        ),
        (
            on_detailed_track(*UNWIRED_EAST, substations=[rectifier("S", 5, no_load_v=1700)]),
            "[0].km",
            "no electrified track at km 5",
        ),
        (dc(source={"earthing_ohm": 1}), "[0].earthing_ohm", "needs the rails as a conductor"),
        (ac(source={"centre_tapped": True}), "[0].centre_tapped", "needs a negative feeder"),
        (dc(source={"kind": "transformer"}), "[0].kind", "cannot feed dc750"),
        (ac(source={"no_load_v": 27}), "[0].no_load_v", "does not suit ac25k"),
        (dc(source=INVERTER | {"inverter_v": 1000}), "[0].inverter_v", "is never reached"),
        (dc(source=INVERTER | {"inverter_v": 800}), "[0].inverter_v", "would feed itself"),
        (dc(source={"kind": "reversible"}), "[0].inverter_v", "is missing"),
        (dc(source={"phase_deg": 30}), "[0].phase_deg", "applies to kind transformer or converter"),
        (ac(source={"droop_percent": 3}), "[0].droop_percent", "applies to kind converter"),
        (dc(source={"feeds_back": True}), "[0].feeds_back", "never feeds back"),
        (ac(source={"feeds_back": False}), "[0].feeds_back", "always feeds back"),
        (ac(source=ROTARY | {"feeds_back": False}), "[0].feeds_back", "a rotary converter always"),
        (ac(source=ROTARY | {"load_angle_deg": 20}), "[0].load_angle_deg", "follows from its two reactances"),
        (ac(source=ROTARY | {"rated_kw": None}), "[0].rated_kw", "stated on its rating"),
        (ac(source=CONVERTER | {"motor_reactance_percent": 40}), "[0].motor_reactance_percent", "set rotary"),
        (dc(source={"efficiency_curve": CURVE}), "[0].rated_kw", "shares of it"),
        (dc(source={"efficiency_curve": CURVE, "efficiency": 0.9}), "[0].efficiency", "cannot stand beside"),
        (dc(source={"efficiency_curve": CURVE[::-1]}), "[0].efficiency_curve[1].load_percent", "rising load"),
        (
            document(4, AC_LOOP, [transformer("S", 0), transformer("E", 4, phase_deg=30)]),
            "[1].phase_deg",
            "shorts two phases; put a neutral section",
        ),
    ],
    "storage": [
        (dc(storage=[store("S", 1)]), "[0].name", "used twice"),
        (dc(storage=[store("E", 1, discharge_v=900)]), "[0].discharge_v", "set discharge_v below charge_v"),
        (dc(storage=[store("E", 1, charge_v=1000)]), "[0].charge_v", "is never reached"),
        (dc(storage=[store("E", 1, discharge_v=400)]), "[0].discharge_v", "no traction power below 500 V"),
    ],
    "autotransformers": [(ac(autotransformers=[placed("AT", 4)]), "[0]", "needs a negative feeder")],
    "feeders": [
        (dc(**feeder(substation="Z")), "[0].substation", "'Z'"),
        (halves(**feeder(section="east")), "[0].section", "does not feed 'east'; name one of 'west'"),
        (dc(**feeder(track=3)), "[0].track", "no such feeder to track 3"),
        (dc(**feeder(reactance_ohm=0.1)), "[0].reactance_ohm", "applies to AC"),
        (dc(**feeder(cable="XLPE-Cu-240")), "[0].length_m", "is missing"),
        (dc(**feeder(cables=2)), "[0].cable", "is missing"),
    ],
    "ties": [
        (halves(ties=[tie("wets", 2, "east", 3)]), "[0].from_section", "'west'"),
        (halves(ties=[tie("west", 2, "east", 1)]), "[0].to_km", "is outside section 'east'"),
        (halves(ties=[tie("west", 2, "east", 3, to_track=3)]), "[0].to_track", "no wire over track 3"),
        (halves(east=OTHER_SYSTEM, ties=[tie("west", 2, "east", 3)]), "[0]", "the tie joins dc750"),
        (halves(ties=[tie("west", 2, "east", 3, reactance_ohm=1)]), "[0].reactance_ohm", "applies to AC"),
        (dc(ties=[tie("all", 2, "all", 2)]), "[0]", "the same place"),
    ],
    "paralleling_posts": [(halves(paralleling_posts=[site(2.1)]), "[0].km", "no section touches km 2.1")],
    "isolators": [
        (dc(isolators=[isolator(1), isolator(2)]), "[1].name", "used twice"),
        (dc(isolators=[isolator(5)]), "[0].km", "is outside section 'all'"),
        (dc(isolators=[isolator(1), isolator(1, "J", track=2)]), "[1].km", "isolator 'I' is at km 1 too"),
        (dc(isolators=[isolator(4)]), "[0].km", "an end of section 'all' is at km 4 too"),
        (dc(source={"km": 1}, isolators=[isolator(1)]), "[0].km", "'S' is at km 1 too"),
        (dc(isolators=[isolator(1)], paralleling_posts=[site(1)]), "[0].km", "a paralleling post is at"),
        (dc(isolators=[isolator(1)], ties=[tie("all", 1, "all", 3)]), "[0].km", "tie 'tie' is at"),
        (on_detailed_track(isolators=[isolator(2, section="main", track=1)]), "[0].km", "a junction is at"),
    ],
    "cross_bonds": [
        (dc(DC_RAILS, cross_bonds=[site(5)]), "[0].km", "is outside line"),
        (dc(cross_bonds=[site(1)]), "[0]", "needs the rails as a conductor"),
    ],
    "boosters": [
        (dc(DC_RAILS, boosters=[site(1)]), "[0]", "a transformer needs AC"),
        (ac(boosters=[site(1)]), "[0]", "has no return path"),
        (ac(MATRICES, boosters=[site(1, track=3)]), "[0].track", "track 3 has no section"),
        (ac(MATRICES, boosters=[site(1)] * 2), "[1]", "the same place as another booster"),
        (ac(MATRICES, boosters=[site(1)], isolators=[isolator(1)]), "[0]", "the same place as isolator 'I'"),
        (ac(MATRICES, boosters=[site(1)], cross_bonds=[site(1)]), "[0]", "the same place as a cross-bond"),
        (ac(MATRICES | {"cross_bond_spacing_km": 0.5}, boosters=[site(1)]), "[0]", "as a cross-bond"),
        (
            ac(MATRICES, boosters=[site(1, every_km=1.5, to_km=4)]),
            "[0]",
            "km 4 is in the same place as an end",
        ),
        (ac(MATRICES, boosters=[site(1, every_km=1)]), "[0].to_km", "is missing"),
        (ac(MATRICES, boosters=[site(1, to_km=3)]), "[0].every_km", "is missing"),
        (ac(MATRICES, boosters=[site(3, every_km=1, to_km=1)]), "[0].to_km", "must be at least km"),
        (ac(MATRICES, boosters=[site(1, every_km=0.1, to_km=2000)]), "[0].every_km", "more than 10,000"),
    ],
    "voltage_limiters": [
        (dc(DC_RAILS, voltage_limiters=[limiter(1), limiter(2)]), "[1].name", "used twice"),
        (dc(DC_RAILS, voltage_limiters=[limiter(1, track=3)]), "[0].track", "track 3 has no section"),
        (dc(voltage_limiters=[limiter(1)]), "[0]", "needs the rails as a conductor"),
        (dc(DC_RAILS, voltage_limiters=[limiter(1)]), "[0]", "its leakage_s_per_km"),
    ],
    "grids": [
        (arms(grids=[grid("S"), grid("E")]), "[1].name", "used twice"),
        (arms(grids=[grid("Z")]), "[0].substations[0]", "'Z'"),
        (arms(grids=[grid("S"), grid("S", name="H")]), "[1].substations[0]", "already on a grid"),
        (arms(CONVERTER, grids=[grid("E")]), "[0].substations[0]", "loads all three phases alike"),
        (arms({"grid_short_circuit_mva": 900}, grids=[grid("E")]), "[0].substations[0]", "of its own"),
        (arms({"phase_deg": 90}, grids=[grid("S", "E", connection="v")]), "[0].connection", "differ by 90°"),
        (arms(grids=[grid("S", connection="scott")]), "[0].substations", "has two arms"),
    ],
    "feeder_transformers": [
        (ac(**high_voltage()), "[0]", "nothing feeds the high-voltage busbar of 'T0'"),
        (dc(**high_voltage({})), "[0]", "a transformer cannot feed dc750"),
        (ac(**high_voltage({}, no_load_v=132_000)), "[0].no_load_v", "does not suit ac25k"),
    ],
    "feeder_lines": [
        (ac(**high_voltage({"to_transformer": "T5"})), "[0].to_transformer", "'T5'"),
        (ac(**high_voltage({"to_transformer": "T0"})), "[0].to_transformer", "at its other end too"),
        (ac(**high_voltage({}, {"voltage_kv": 110})), "[1].voltage_kv", "reaches 'T0' at 132 kV"),
        (
            arms(east=AC_LOOP | {"frequency_hz": 60}, **high_voltage({})),
            "[0]",
            "the feeder line joins 'west'",
        ),
        (arms({"phase_deg": 60}, **high_voltage({})), "[0]", "through feeder line 'L0', which shorts two"),
    ],
    "loads": [
        (dc(loads=depot()["loads"] * 2), "[1].name", "used twice"),
        (dc(**depot(track=3)), "[0].track", "has tracks: 2"),
        (halves(**depot(km=2.1)), "[0].km", "no section touches km 2.1"),
        (dc(**depot(power_kw=None)), "[0].power_kw", "is missing"),
        (dc(**depot(stock="metro")), "[0].power_kw", "cannot stand beside stock"),
        (dc(**depot(units=2)), "[0].units", "counts stabled trains"),
        (dc(**depot(profile=[{"time": "24:30", "percent": 1}])), "[0].profile[0].time", "before 24:00"),
        (dc(**depot(profile=[{"time": "05:00", "percent": 1}] * 2)), "[0].profile[1].time", "by rising time"),
    ],
}


@pytest.mark.parametrize(
    ("network", "key", "words"),
    [
        pytest.param(network, f"supply.{group}{tail}", words, id=f"{group}{tail}: {words}")
        for group, rows in FAULTS.items()
        for network, tail, words in rows
    ],
)
def test_a_fault_is_reported_at_its_key(network, key, words):
    with pytest.raises(netsim.InputError) as caught:
        quietly(netsim.load_network, network)
    assert any(fault.where.endswith(key) and words in fault.message for fault in caught.value.faults)


@pytest.mark.parametrize(
    "network",
    [
        halves(),
        by_track(COUPLED, COUPLED),
        ac(MATRICES, boosters=[site(1, every_km=1, to_km=3)], isolators=[isolator(1.5)]),
        ac(**high_voltage({}, {})),
        arms({"phase_deg": 120}, grids=[grid("S", "E", connection="v")]),
        document(4, AC_LOOP, [transformer("S", 0), transformer("E", 4, phase_deg=29)]),
        dc(ties=[tie("all", 2, "all", 2, from_track=1, to_track=2)], **feeder(track=2, closed=False)),
        on_detailed_track(*UNWIRED_EAST),
    ],
)
def test_what_is_near_to_those_faults_is_accepted(network):
    assert quietly(netsim.load_network, network).supply.sections
