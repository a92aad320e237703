"""Bad supplies are refused, with the key and the reason."""

import json

import pytest

from netsim.errors import InputError, NetsimWarning
from netsim.files.inputs import load_network
from tests.power.supplies import (
    AC_LOOP,
    AUTOTRANSFORMER_LINE,
    DC_LOOP,
    document,
    placed,
    rectifier,
    section,
    store,
    tie,
    transformer,
)

RAILS = {"contact_ohm_per_km": 0.01, "rail_ohm_per_km": 0.02}
HALVES = [section("west", 0, 2), section("east", 2, 4)]


def dc(*substations, conductors=DC_LOOP, **supply):
    return document(4, conductors, list(substations) or [rectifier("S", 0)], **supply)


def ac(conductors, **keys):
    return document(4, conductors, [transformer("S", 0, **keys)])


def matrices(resistances, reactances=((0.6, 0.3), (0.3, 0.6))):
    return ac(
        {
            "system": "ac25k",
            "resistance_matrix_ohm_per_km": resistances,
            "reactance_matrix_ohm_per_km": reactances,
        }
    )


def faults_of(rows, folder):
    (folder / "network.json").write_text(json.dumps(rows))
    with pytest.raises(InputError) as caught:
        load_network(folder / "network.json")
    return caught.value.faults


@pytest.mark.parametrize(
    ("rows", "key", "reason"),
    [
        (dc(rectifier("S", 0, line="mian")), "substations[0].line", "did you mean 'main'"),
        (dc(rectifier("S", 5)), "substations[0].km", "outside line"),
        (dc(rectifier("S", 0), rectifier("S", 4)), "substations[1].name", "used twice"),
        (dc(rectifier("S", 0, feeds=["al"])), "feeds[0]", "did you mean 'all'"),
        (dc(sections=[section("all", 0, 4), section("far", 5, 6)]), "sections[1].from_km", "outside line"),
        (dc(rectifier("S", 0, no_load_v=0.825)), "no_load_v", "does not suit dc750"),
        (dc(transformer("S", 0)), "kind", "rectifier or reversible"),
        (dc(rectifier("S", 0, reactance_ohm=1)), "reactance_ohm", "not rectifier"),
        (dc(rectifier("S", 0, feeds_back=True)), "feeds_back", "never feeds back"),
        (dc(rectifier("S", 0, kind="reversible")), "inverter_v", "is missing"),
        (dc(rectifier("S", 0, earthing_ohm=1)), "earthing_ohm", "loop values"),
        (
            dc(rectifier("S", 0, efficiency_curve=[{"load_percent": 0, "efficiency": 1}])),
            "rated_kw",
            "missing",
        ),
        (dc(sections=HALVES), "sections[1]", "no substation feeds"),
        (dc(sections=HALVES, ties=[tie("west", 2, "east", 2, closed=False)]), "sections[1]", "no substation"),
        (dc(sections=HALVES, ties=[tie("west", 3, "east", 2)]), "ties[0].from_km", "outside section"),
        (dc(sections=[section("west", 0, 3), section("east", 2, 4)]), "sections[1].from_km", "overlaps"),
        (
            dc(rectifier("S", 2), sections=[HALVES[0], HALVES[1] | {"system": "dc600"}]),
            "substations[0]",
            "dc600",
        ),
        (dc(conductors=DC_LOOP | RAILS), "contact_ohm_per_km", "keep one kind"),
        (dc(conductors=DC_LOOP | {"leakage_s_per_km": 1}), "leakage_s_per_km", "keep one kind"),
        (dc(conductors={"contact_ohm_per_km": 0.01}), "rail_ohm_per_km", "is missing"),
        (dc(conductors={}), "resistance_ohm_per_km", "is missing"),
        (dc(cross_bonds=[{"line": "main", "km": 1}]), "cross_bonds[0]", "loop values"),
        (dc(autotransformers=[placed("AT", 2)]), "autotransformers[0]", "negative feeder"),
        (dc(storage=[store("E", 2, charge_v=800, discharge_v=850)]), "discharge_v", "below charge_v"),
        (dc(storage=[store("E", 2, charge_v=800)]), "charge_v", "below charge_v"),
        (dc(storage=[store("E", 2, charge_v=1100)]), "charge_v", "never reached"),
        (dc(storage=[store("E", 2, initial_state_of_charge=0.1)]), "initial_state_of_charge", "window"),
        (dc(limits=[{"system": "dc750", "knee_v": 400}]), "limits[0]", "must be below knee_v"),
        (dc(limits=[{"system": "ac25k"}]), "limits[0].system", "no section is"),
        (ac(AC_LOOP, centre_tapped=True), "centre_tapped", "negative feeder"),
        (ac(AC_LOOP | AUTOTRANSFORMER_LINE), "preset", "keep one kind"),
        (ac({"system": "ac25k", "preset": "2x15kv"}), "preset", "is for ac15k"),
        (matrices([[0.2, 0.05], [0.06, 0.2]]), "resistance_matrix_ohm_per_km", "not symmetric"),
        (matrices([[0.2, 0.3], [0.3, 0.2]]), "resistance_matrix_ohm_per_km", "not passive"),
        (matrices([[0.2, 0], [0, 0.2]], [[0.1, 1], [1, 0.1]]), "reactance_matrix_ohm_per_km", "not passive"),
        (matrices([[0.2, 0], [0]]), "resistance_matrix_ohm_per_km", "3 rows of 3"),
    ],
)
def test_the_fault_is_named(tmp_path, rows, key, reason):
    faults = faults_of(rows, tmp_path)
    assert any(key in fault.where and reason in fault.message for fault in faults), faults


def test_all_faults_are_listed_together(tmp_path):
    rows = dc(rectifier("S", 0, no_load_v=1500), rectifier("S", 9), ties=[tie("all", 1, "other", 0)])
    assert len(faults_of(rows, tmp_path)) == 4


def test_a_bad_value_hides_no_other_fault_of_its_row_or_of_later_rows(tmp_path):
    sections = [section("west", 0, 3), section("east", 2, 4) | {"system": "dc1000"}]
    rows = dc(rectifier("S", 2.5), rectifier("T", 0, line="mian", efficiency=1.2), sections=sections)
    keys = {fault.where.rpartition("supply.")[2] for fault in faults_of(rows, tmp_path)}
    assert keys == {
        "sections[1].system",
        "sections[1].from_km",
        "substations[1].line",
        "substations[1].efficiency",
    }


def test_a_post_on_single_track_is_not_silently_ignored():
    with pytest.warns(NetsimWarning, match="only one track"):
        load_network(dc(tracks=1, paralleling_posts=[{"line": "main", "km": 1}]))
