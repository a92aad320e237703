"""Ageing, replacement and rising prices in `compare`, against hand calculations."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.model.options import Prices
from netsim.studies.regeneration.lifetime import Wear, Worth, cash_flows, discounted, lasting_payback_years
from tests.studies.regeneration.railways import LOSSLESS_STORE, REGEN_KWH, lone_train, lossless
from tests.studies.regeneration.test_comparing import PRICES, compare, files, only  # noqa: F401

# Its window holds 3 kWh, so each stop's 5 kWh fills it, and the next start empties it.
SMALL = {"kind": "battery", "at": ["B"], "capacity_kwh": [5], "power_kw": [5000], **LOSSLESS_STORE}
SMALL |= {"discharge_v": 1710, "charge_v": 1720, "ramp_v": 5}


def test_a_rising_saving_is_a_growing_annuity():
    prices = Prices(energy_per_kwh=1, energy_escalation_percent=3, demand_escalation_percent=5)
    flows = cash_flows(Worth(100, 40), Worth(100, 40), 0, [], prices)
    assert discounted(flows, "energy_saving") == pytest.approx(100 * (1 - (1.03 / 1.05) ** 20) / 0.02)
    assert discounted(flows, "demand_saving") == pytest.approx(40 * 20 / 1.05)


def test_the_years_of_a_store_that_is_replaced_once():
    """Its mean age is 0.2 and 0.6 of its life, then half a year each at 0.9 and 0.1, then 0.4."""
    rises = {"replacement_escalation_percent": -10, "upkeep_escalation_percent": 10}
    prices = Prices(energy_per_kwh=1, years=4, **rises)
    flows = cash_flows(Worth(1000, 0), Worth(800, 0), 100, [Wear(0, 2.5, 2000)], prices)
    assert flows["energy_saving"].tolist() == pytest.approx([960, 880, 900, 920])
    assert flows["upkeep"].tolist() == pytest.approx([-100, -110, -121, -133.1])
    assert flows["replacement"].tolist() == pytest.approx([0, 0, -1620, 0])
    assert flows["residual_value"].tolist() == pytest.approx([0, 0, 0, 0.4 * 1620])
    # The balance runs -1000, -140, 630, -211, 1223.9, so the first crossing does not last.
    assert lasting_payback_years(1000, flows) == pytest.approx(3 + 211 / 1434.9)
    assert lasting_payback_years(2300, flows) == math.inf


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(0.05, 40) | st.sampled_from([0.1, 1, 10 / 3, 5, 10]), st.integers(1, 30))
def test_with_no_discount_just_the_life_that_is_used_is_paid_for(life, years):
    prices = Prices(energy_per_kwh=1, discount_percent=0, years=years)
    flows = cash_flows(Worth(0, 0), Worth(0, 0), 0, [Wear(0, life, 7)], prices)
    assert -discounted(flows, "net") == pytest.approx(7 * max(years / life - 1, 0), abs=1e-9)


def test_an_ageing_store_by_hand():
    """Two stops fill it with 3 kWh when new and 2.4 kWh when worn, and one start uses that.

    So 1000 runs make 1000 x 2 x 2.7 / 5 = 1080 cycles, and 1 / life = 1080 / 3600 + 1 / 10 = 1 / 2.5.
    """
    ageing = {"cycles": 3600, "calendar_years": 10, "replacement_cost_percent": 50}
    option = {"storage": SMALL | {"cost_per_kwh": 100, "ageing": ageing}}
    prices = PRICES | {"years": 4, "discount_percent": 10}
    result = compare(lossless(), lone_train(*"ABC"), option, prices=prices, repeats_per_year=1000)
    (row,) = result.options.itertuples()
    assert (row.saving_kwh_per_year, row.worn_saving_kwh_per_year) == pytest.approx((3000, 2400), rel=1e-4)
    assert (row.cycles_per_year, row.life_years) == pytest.approx((1080, 2.5), rel=1e-4)
    savings = [288, 264, 270, 276]
    assert result.cash_flows["energy_saving"].tolist() == pytest.approx(savings, rel=1e-3)
    replacing = 250 / 1.1**3 - 0.4 * 250 / 1.1**4
    assert (row.replacements, row.replacements_present_value) == pytest.approx((1, replacing), rel=1e-3)
    worth = sum(saving / 1.1 ** (index + 1) for index, saving in enumerate(savings))
    assert row.net_present_value == pytest.approx(worth - 500 - replacing, rel=1e-3)


def test_the_cycles_of_a_store_on_board():
    """It takes all of two stops, and stores 90 % of that."""
    store = {"capacity_kwh": [20], "power_kw": [5000], "mass_kg_per_kwh": 0, "charge_efficiency": 0.9}
    option = {"onboard_storage": store | {"units": 2, "ageing": {"cycles": 900}}}
    row = only(lossless(), lone_train(*"ABC"), option, repeats_per_year=1000)
    cycles = 1000 * 2 * REGEN_KWH * 0.9 / (2 * 20)
    assert (row.cycles_per_year, row.life_years) == pytest.approx((cycles, 900 / cycles), rel=1e-3)


def test_ageing_makes_a_larger_store_the_better_buy():
    """Both take all of a stop, so the small one has twice the cycles, and costs nearly as much."""
    sizes = SMALL | {"capacity_kwh": [12, 24], "cost_each": 2000, "cost_per_kwh": 10}
    options = {"storage": sizes}, {"storage": sizes | {"ageing": {"cycles": 2000}}}
    result = compare(lossless(), lone_train(*"ABC"), *options, prices=PRICES, repeats_per_year=1000)
    designs = result.options.set_index("option")["design"]
    assert (designs["option 0"][:6], designs["option 1"][:6]) == ("12 kWh", "24 kWh")


def test_options_that_ask_for_none_of_this_have_no_more_columns_or_tables():
    result = compare(lossless(), lone_train(), {"storage": SMALL | {"cost_each": 1}}, prices=PRICES)
    assert "cash_flows" not in result.tables
    assert not {"life_years", "demand_saving_per_year", "replacements"} & set(result.options)


def test_the_command_prints_and_reports_the_life(command, files, tmp_path):  # noqa: F811
    option = {"name": "Cells", "storage": SMALL | {"cost_each": 100, "ageing": {"calendar_years": 4}}}
    arguments = files({"prices": PRICES, "options": [option]}).replace("--no-report", "")
    code, output, _ = command(f"compare {arguments}")
    assert (code, "lasts 4.0 years" in output, "replaced 2 times in 10 years" in output) == (0, True, True)
    assert "Balance over the years" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ({"storage": {"ageing": {}}}, "gives no life"),
        ({"storage": {"ageing": None}}, "has no value"),
        ({"storage": {"ageing": {"cycles": 5000}}, "cost": 9}, "no cost at which to replace it"),
        ({"onboard_storage": {"ageing": {"cycles": 5000}, **LOSSLESS_STORE}}, "efficiency below 1"),
        ({"storage": SMALL | {"tune": True}}, "nothing to tune"),
    ],
)
def test_what_cannot_be_counted_is_refused(option, words):
    with pytest.raises(netsim.InputError, match=words):
        compare(lossless(), lone_train(), option)
