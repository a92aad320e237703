"""One small result of each study, with markup in every name that a user gives."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import netsim
from netsim.units import clock
from tests.report.railways import HOSTILE, TRICKY
from tests.simulation.builders import calls, line, quietly, rectifier, section, train, unit

NETWORK = {
    "name": HOSTILE,
    "lines": [line({"A": 0, HOSTILE: 1.5, "C": 3}, block_length_m=300)],
    "supply": {
        "sections": [section(0, 3)],
        "substations": [rectifier(0, HOSTILE, rated_kw=2500), rectifier(1.5, TRICKY), rectifier(3, "C")],
    },
}
STOCK = unit(auxiliary_kw=50, resistance={"a_n": 1500, "c_n_per_ms2": 6})
TIMETABLE = calls(
    *(train(f"{HOSTILE}{n}", 300 * n, "A", HOSTILE, "C") for n in range(3)),
    *(train(f"Back {n}", 300 * n + 55, "C", HOSTILE, "A") for n in range(3)),
)


def run_study(function, *inputs, **options):
    with ThreadPoolExecutor(1) as executor:
        return quietly(function, *(inputs or (NETWORK, TIMETABLE, STOCK)), executor=executor, **options)


@cache
def size():
    return run_study(netsim.size, delay_runs=2)


@cache
def place():
    return run_study(netsim.place)


@cache
def capacity():
    return run_study(netsim.capacity)


@cache
def regen():
    uptake = {"headways_s": [200, 300], "offsets": 2, "replications": 1}
    return run_study(netsim.regen, options={"uptake": uptake}, uptake=True)


@cache
def compare():
    options = [
        {"name": HOSTILE, "inverters": {"at": [HOSTILE], "power_kw": [500], "cost_each": 1000}},
        {"name": TRICKY, "no_load_voltage": {"lower_by_percent": [4]}, "cost": 10},
    ]
    return run_study(
        netsim.compare, options={"options": options, "prices": {"currency": HOSTILE, "energy_per_kwh": 0.2}}
    )


@cache
def optimise():
    return run_study(netsim.optimise, max_shift_s=30, delay_runs=1)


@cache
def calibrate():
    """Invented measurements: simulated runs with seeded noise, and trips drawn at random."""
    random, network = np.random.default_rng(1), {"name": HOSTILE, "lines": NETWORK["lines"]}
    series = netsim.simulate(network, TIMETABLE, STOCK).train_series
    runs = series[["train", "time_s", "km", "speed_kmh", "power_kw"]].astype({"train": str})
    runs = runs.sort_values(["train", "time_s"]).assign(
        power_kw=lambda rows: rows["power_kw"] + random.normal(0, 10, len(rows))
    )
    trips = pd.DataFrame(
        {"driver": [HOSTILE, TRICKY] * 12, "distance_km": 3.0, "energy_kwh": random.normal(30, 2, 24)}
    )
    return quietly(netsim.calibrate, network, runs, STOCK | {"auxiliary_kw": 90}, trips=trips)


@cache
def sweep():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "network.yaml").write_text(yaml.safe_dump(NETWORK))
        (folder / "stock.yaml").write_text(yaml.safe_dump(STOCK))
        departures = TIMETABLE["departure"].map(clock, na_action="ignore")
        TIMETABLE.assign(departure=departures).to_csv(folder / "timetable.csv", index=False)
        cases = {HOSTILE: {"stock.unit.mass_t": 80}, TRICKY: {"stock.unit.mass_t": 100}}
        study = {
            "network": str(folder / "network.yaml"),
            "timetable": str(folder / "timetable.csv"),
            "stock": [str(folder / "stock.yaml")],
            "vary": [
                {"name": "mass", "cases": cases},
                {"key": "network.supply.substations[*].no_load_v", "values": [1600, 1700, -1]},
            ],
        }
        return run_study(netsim.sweep, study)


STUDIES = (size, place, capacity, regen, compare, optimise, calibrate, sweep)
