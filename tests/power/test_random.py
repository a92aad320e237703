"""A seeded share of the convergence benchmark, and invariants of whole runs of random instants."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsim.power.circuit import Circuit
from netsim.power.metering.tables import supply_ledger_kwh
from netsim.power.snapshot import solve_step
from tests.power import reference
from tests.power.random_supplies import (
    AC_SYSTEMS,
    DC_SYSTEMS,
    LARGEST_ERROR,
    MOST_TRAINS,
    RandomSupply,
    outcomes,
)


def random_circuit(seed, system):
    supply = RandomSupply(np.random.default_rng(seed), system)
    circuit = Circuit(supply.network, MOST_TRAINS)
    return supply, circuit, *supply.places(circuit)


@pytest.mark.parametrize(("systems", "supplies"), [(DC_SYSTEMS, 40), (AC_SYSTEMS, 20)])
def test_random_instants_converge_and_satisfy_a_second_netlist(systems, supplies):
    found = np.array([outcome for seed in range(supplies) for outcome in outcomes(seed, systems, 25)])
    assert found[:, 0].all()
    assert found[:, 1:].max() < LARGEST_ERROR


@pytest.mark.parametrize("seed", [1_019_009, 1_011_386, 1_017_697])
def test_a_supply_converges_when_every_rectifier_blocks_and_no_braking_train_conducts(seed):
    found = np.array(list(outcomes(seed, DC_SYSTEMS, 50)))
    assert found[:, 0].all()
    assert found[:, 1:].max() < LARGEST_ERROR


def test_an_ac_supply_converges_when_it_collapses_just_short_of_the_trains_power():
    found = np.array(list(outcomes(1_001_849, AC_SYSTEMS, 9)))
    assert found[:, 0].all()
    assert found[:, 1:].max() < LARGEST_ERROR


def test_the_second_netlist_notices_a_wrong_voltage():
    supply, circuit, places, standing = random_circuit(1, "dc750")
    loads, at = supply.instant(standing)
    solve_step(circuit, loads)
    circuit.tables.dc.trains["voltage_v"][0] += 0.1
    audit = reference.Audit(supply.network, circuit, places)
    assert audit.errors(loads, at, circuit.tables.devices["state_of_charge"], 0)[0] > LARGEST_ERROR


@given(st.integers(0, 10**6), st.sampled_from(DC_SYSTEMS + AC_SYSTEMS), st.sampled_from([0.5, 1.0, 5.0]))
def test_energy_is_conserved_and_every_limit_holds(seed, system, step_s):
    supply, circuit, _, standing = random_circuit(seed, system)
    devices, rows = circuit.tables.devices, supply.network.supply.installations
    net_kwh = gross_kwh = 0.0
    for step in range(10):
        loads, _ = supply.instant(standing)
        assert solve_step(circuit, loads, step * step_s, step_s)
        served_w = (
            loads["drive_served_w"] + loads["auxiliary_served_w"] - loads["regen_w"] + loads["refused_w"]
        )
        assert served_w == pytest.approx(loads["power_w"], abs=1e-6)
        assert (loads["refused_w"] <= loads["regen_w"] + 1e-6).all()
        assert (loads["auxiliary_served_w"] >= -1e-6).all()
        net_kwh += loads["power_w"].sum() * step_s / 3.6e6
        gross_kwh += np.abs(loads["power_w"]).sum() * step_s / 3.6e6
    terms = supply_ledger_kwh(circuit, 10 * step_s)
    spent_kwh = terms["converter_loss"] + terms["line_loss"] + terms["storage_loss"] + terms["storage_change"]
    assert terms["grid_import"] - terms["grid_export"] == pytest.approx(
        spent_kwh + net_kwh, abs=1e-6 * gross_kwh + 1e-6
    )
    for row, device in zip(rows, devices, strict=True):
        if getattr(row, "kind", None) in ("rectifier", "converter") and not row.feeds_back:
            assert device.absorbed_j == 0
        if limit_a := getattr(row, "max_current_a", None):
            assert device.peak_a <= limit_a * (1 + 1e-12)
