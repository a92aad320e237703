"""Checks run on what is good in a faulty file, and a mistake in a check is never swallowed."""

import copy
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsim.errors import InputError
from netsim.files import cross_checks
from netsim.files.inputs import load_network, load_scenario
from netsim.model.line import Line
from netsim.model.supply_checks.equipment import EquipmentCheck
from tests.files.every_key import DISTURBANCES, FLEET, NETWORK, PATTERNS
from tests.files.samples import assert_faults, faults_of

pytestmark = pytest.mark.filterwarnings("ignore::netsim.errors.NetsimWarning")

INPUTS = [NETWORK, PATTERNS, FLEET, DISTURBANCES]


def keys_in(data, key=()):
    for part, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*key, part)
        if isinstance(value, dict | list):
            yield from keys_in(value, (*key, part))


def changed(data, changes):
    data = copy.deepcopy(data)
    for key, value in sorted(changes.items(), key=lambda change: -len(change[0])):
        holder = data
        for part in key[:-1]:
            holder = holder[part]
        holder[key[-1]] = value
    return data


@pytest.mark.parametrize("network", [NETWORK, changed(NETWORK, {("lines", 0, "setup_s"): "x"})])
@pytest.mark.parametrize(("owner", "name"), [(Line, "_signals"), (EquipmentCheck, "_section")])
def test_a_mistyped_attribute_in_a_check_is_raised(monkeypatch, network, owner, name):
    def check(self, *_):
        yield from self.mistyped

    monkeypatch.setattr(owner, name, check)
    with pytest.raises(AttributeError, match="mistyped"):
        load_network(network)


def test_so_is_one_in_a_check_across_files(monkeypatch):
    def check(outage, _):
        yield from outage.mistyped

    monkeypatch.setattr(cross_checks, "_outage", check)
    with pytest.raises(AttributeError, match="mistyped"):
        load_scenario(*INPUTS)


def test_an_unread_place_hides_no_other_fault_and_causes_none():
    changes = {
        ("lines", 0, "stations", 1, "km"): "x",
        ("lines", 0, "curves", 1, "from_km"): 1.2,
        ("supply", "sections", 0, "from_km"): "x",
        ("supply", "sections", 2, "from_km"): 5,
        ("supply", "substations", 2, "no_load_v"): 16.5,
        ("supply", "ties", 0, "to_section"): "nan",
    }
    assert_faults(
        sorted(faults_of(load_network, changed(NETWORK, changes)), key=str),
        ("curves[1]", "overlaps"),
        ("stations[1].km", "not a number"),
        ("sections[0].from_km", "not a number"),
        ("sections[2]", "overlaps"),
        ("substations[2].no_load_v", "does not suit"),
        ("ties[0]", "unknown section 'nan'"),
    )


@settings(max_examples=150)
@given(
    st.dictionaries(
        st.sampled_from([key for key in keys_in(INPUTS) if len(key) > 1]),
        st.sampled_from(["x", "main", -1, 0, 3.5, 1e9, 1e300, None, True, [], [1], {}, float("nan")]),
        min_size=1,
        max_size=4,
    )
)
def test_any_bad_values_give_faults_and_no_other_error(changes):
    with suppress(InputError):
        assert load_scenario(*changed(INPUTS, changes)).timetable.trains
