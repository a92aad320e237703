"""Random timetables to retime, and an audit that uses only the two timetables and fresh runs of them."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import netsim
from tests.simulation.builders import EIGHT, line, quietly, rectifier, run_s, section, unit

_ROUNDING_S = 1e-5
_ON_TIME_SPREAD_S = 1.0


def random_case(seed):
    """Keyword arguments for `simulate`: a junction, with blank, tight, slack and impossible times."""
    rng = random.Random(seed)
    kms = {"A": 0, "B": 1.2, "C": 2.7, "D": 3.6, "E": 5.1}
    signalling = rng.choice([{}, {"block_length_m": 400}, {"signalling": "moving_block"}])
    lines = [
        line({name: (km, 2) for name, km in kms.items()}, tracks=rng.choice([2, 2, 1]), **signalling),
        line({"C": 0, "F": (1.4, 2)}, name="branch", tracks=1, setup_s=4, release_s=3),
    ]
    routes = [list("ABCDE"), list("EDCBA"), list("ABCF"), list("FCDE")]
    rows, start_s = [], rng.choice([5, EIGHT, 86_100])
    for vehicle in range(rng.randint(3, 9)):
        route, time_s = rng.choice(routes), start_s
        trips = rng.choice([1, 1, 2])
        for trip in range(trips):
            calls, time_s = _calls(rng, route, kms | {"F": 4.1}, time_s)
            if trip < trips - 1:
                calls[0] |= {"forms": f"T{vehicle}.{trip + 1}", "turnaround_s": 60}
            rows += [{"train": f"T{vehicle}.{trip}", **call} for call in calls]
            route, time_s = route[::-1], time_s + rng.choice([40, 60, 75, 200])
        start_s += rng.randint(20, 400)
    stock = unit(auxiliary_kw=40, resistance={"a_n": 1500, "c_n_per_ms2": 4})
    return {
        "network": {"lines": lines, "supply": _supply(rng)},
        "timetable": pd.DataFrame(rows),
        "stock": stock,
        "step_s": rng.choice([1.0, 1.0, 1.0, 0.5, 2.0]),
    }


def _calls(rng, route, kms, time_s):
    driving = rng.choice(["minimal_time", "minimal_time", "eco", "on_time"])
    calls = [{"station": route[0], "stock": "unit", "departure": time_s, "driving": driving}]
    for before, station in pairwise(route):
        time_s += round(run_s(max(abs(kms[station] - kms[before]), 0.9))) + rng.choice([-70, -10, 2, 2, 15])
        call = {"station": station} | ({"arrival": time_s} if rng.random() < 0.4 else {})
        if station != route[-1] and rng.random() < 0.15:
            call["kind"] = "pass"
        elif station != route[-1]:
            call["dwell_s"] = rng.choice([0, 20, 30])
            time_s += call["dwell_s"] + rng.choice([0, 0, 7, 40])
            call |= {"departure": time_s} if rng.random() < 0.7 else {}
        calls.append(call)
    return calls, time_s


def _supply(rng):
    inverter = {"kind": "reversible", "inverter_v": 1750, "inverter_resistance_ohm": 0.05, "inverter_kw": 300}
    alternating = {"no_load_v": 16_000, "resistance_ohm": 0.2, "reactance_ohm": 2}
    system, source = rng.choice(
        [
            ("dc1500", {}),
            ("dc1500", {"no_load_v": 1500, "resistance_ohm": 0.12}),
            ("dc1500", inverter),
            ("ac15k", {"kind": "converter", **alternating}),
            ("ac15k", {"kind": "transformer", **alternating}),
        ]
    )
    supply = {
        "sections": [section(0, 5.1, system=system), section(0, 1.4, "spur", line="branch", system=system)],
        "substations": [
            rectifier(1, "S1", **source),
            rectifier(4, "S2", **source),
            rectifier(1, "S3", line="branch", **source),
        ],
    }
    if rng.random() < 0.5:
        ends = {"from_section": "all", "from_km": 2.7, "to_section": "spur", "to_km": 0}
        supply["ties"] = [{"name": "link", "resistance_ohm": 0.01, **ends}]
    if system == "dc1500" and rng.random() < 0.3:
        store = {"kind": "supercapacitor", "capacity_kwh": 4, "power_kw": 300, "initial_state_of_charge": 0.6}
        supply["storage"] = [{"name": "store", "line": "main", "km": 2.5, **store}]
    return supply


def audit(result, written, max_shift_s, network, timetable, **inputs):
    """``written`` is the new timetable, as a file or a table."""
    old, new = (quietly(netsim.load_timetable, one) for one in (timetable, written))
    for before, after in zip(old.trains, new.trains, strict=True):
        _assert_only_times_moved(before, after, max_shift_s)
    before, after = (quietly(netsim.simulate, network, one, series=False, **inputs) for one in (old, new))
    assert after.summary["energy_kwh"] == pytest.approx(result.summary["energy_kwh"], rel=1e-9, abs=1e-9)
    found = result.summary["optimise"]
    gain_kwh = before.summary["indicators"]["net_grid_kwh"] - after.summary["indicators"]["net_grid_kwh"]
    debit_kwh = found["charge_debit_kwh"] + found["standby_debit_kwh"]
    assert found["saving_kwh"] == pytest.approx(gain_kwh - debit_kwh, abs=1e-6)
    fewer_kwh = before.summary["energy_kwh"]["auxiliary"] - after.summary["energy_kwh"]["auxiliary"]
    assert found["standby_debit_kwh"] >= max(fewer_kwh - 1e-6, 0)
    gain = found["saving_kwh"]
    if found["aim"] == "peak":
        gain = found["before"]["peak_demand_kw"] - found["after"]["peak_demand_kw"]
    assert found["improved"] == (old.trains != tuple(map(_with_rows, new.trains, old.trains)))
    # Aimed at delays, a timetable may lose on the punctual day that is audited here.
    if found["improved"] and found["aim"] != "delays":
        assert gain > 0
    _assert_runs_as_well(before, after, max_shift_s, found["share_running_time"])
    if found["share_running_time"]:
        _assert_ends_kept(old, new, before, after)


def _assert_ends_kept(old, new, before, after):
    for was, now in zip(old.trains, new.trains, strict=True):
        if was.calls[-1].arrival_s is not None:
            assert now.calls[-1].arrival_s - now.departure_s == was.calls[-1].arrival_s - was.departure_s
    if _is_at_full_voltage(before, after):
        assert (after.trains["run_time_s"] - before.trains["run_time_s"]).max() < _ON_TIME_SPREAD_S


def _is_at_full_voltage(*runs):
    return not any(run.trains["voltage_limited_s"].any() for run in runs)


def _with_rows(train, like):
    calls = (call._replace(row=other.row) for call, other in zip(train.calls, like.calls, strict=True))
    return replace(train, calls=tuple(calls))


def _assert_only_times_moved(before, after, max_shift_s):
    assert replace(before, calls=()) == replace(after, calls=())
    for old, new in zip(before.calls, after.calls, strict=True):
        assert old == new._replace(arrival_s=old.arrival_s, departure_s=old.departure_s, row=old.row)
        assert (old.arrival_s is None) == (new.arrival_s is None)
        if old.arrival_s is not None:
            assert abs(new.arrival_s - old.arrival_s) <= max_shift_s
        if old.departure_s is not None:
            assert abs(new.departure_s - old.departure_s) <= max_shift_s
        if old.arrival_s is not None and old.departure_s is not None and old is not before.calls[0]:
            assert new.departure_s - new.arrival_s >= min(old.dwell_s, old.departure_s - old.arrival_s)


def _assert_runs_as_well(before, after, max_shift_s, is_shared):
    assert after.trains["finished"].all()
    times = ["arrival_s", "departure_s"]
    shifts_s = (after.stops[times] - before.stops[times])[before.stops["kind"] == "stop"]
    assert not (shifts_s["departure_s"].abs() > max_shift_s + _ROUNDING_S).any()
    assert not (shifts_s["arrival_s"] > max_shift_s + _ROUNDING_S).any()
    assert len(after.conflicts) <= len(before.conflicts)
    assert _pairs(after.conflicts) <= _pairs(before.conflicts)
    assert _order(after.blocks) == _order(before.blocks)
    if _is_at_full_voltage(before, after):
        slower_s = shifts_s["arrival_s"] - shifts_s["departure_s"].shift()
        later_s = after.stops["delay_s"].clip(lower=0) - before.stops["delay_s"].clip(lower=0)
        assert is_shared or np.nanmax(slower_s) < 0.3
        assert not (later_s > (_ON_TIME_SPREAD_S if is_shared else 0.3)).any()


def _pairs(conflicts):
    return set(zip(conflicts["train"], conflicts["km"], strict=True))


def _order(blocks):
    open_line = blocks[~blocks["kind"].isin(["station", "points"])].sort_values("claimed_s", kind="stable")
    return open_line.astype({"train": str, "block": str}).groupby("block")["train"].agg(list).to_dict()
