"""An invented line, and simulated meter readings of it with known values.

The readings are summed from a run's time series, and so share no code with the meters that the fit reads.
"""

import numpy as np
import pandas as pd

import netsim

NAMES = ("West", "Middle", "East")
GIVEN = {"volts": (820, 820, 820), "ohms": (0.03, 0.03)}
TRUE = {"volts": (828, 812, 823), "ohms": (0.039, 0.025)}
BASE_KW = (20.0, 45.0, 30.0)
EFFICIENCY = 0.98


def network(volts, ohms, system="dc750", **substation):
    stations = [{"name": f"S{index}", "km": km} for index, km in enumerate((0, 1.2, 2.6, 3.5, 5))]
    sections = [
        {"name": name, "line": "main", "from_km": start, "to_km": end, "resistance_ohm_per_km": own}
        for name, start, end, own in zip(("west", "east"), (0, 2.6), (2.6, 5), ohms, strict=True)
    ]
    common = {"line": "main", "kind": "rectifier", "resistance_ohm": 0.015, "efficiency": EFFICIENCY}
    substations = [
        {"name": name, "km": km, "no_load_v": own} | common | substation
        for name, km, own in zip(NAMES, (0, 2.6, 5), volts, strict=True)
    ]
    return {
        "name": "Invented line",
        "lines": [
            {
                "name": "main",
                "tracks": 2,
                "block_length_m": 300,
                "stations": stations,
                "speed_limits": [{"km": 0, "kmh": 80}],
            }
        ],
        "supply": {"sections": [row | {"system": system} for row in sections], "substations": substations},
    }


def timetable(periods=((6, 7, 12), (7, 8, 4), (8, 10, 8))):
    """Each period is its first hour, its last, and the minutes between trains."""
    minutes = [at for start, end, every in periods for at in range(60 * start, 60 * end, every)]
    rows = [
        {"train": f"{way}{at}", "stock": "metro", "station": f"S{stop}", "dwell_s": 25}
        | ({"departure": 60 * at + later_s} if index == 0 else {})
        for way, later_s, stops in (("Out", 0, range(5)), ("In", 100, range(4, -1, -1)))
        for at in minutes
        for index, stop in enumerate(stops)
    ]
    return pd.DataFrame(rows)


def day_kw(scenario):
    """The mean import and export for trains in each quarter of an hour. Those after 24:00 come first."""
    steps = netsim.run(scenario).substation_series
    kw = np.zeros((2, 96, len(NAMES)))
    place = ((steps["time_s"] - 0.5) // 900 % 96).astype(int), steps["substation"].cat.codes
    np.add.at(kw[0], place, steps["power_kw"].clip(lower=0) / EFFICIENCY / 900)
    np.add.at(kw[1], place, -steps["power_kw"].clip(upper=0) * EFFICIENCY / 900)
    return kw


def readings(days_kw, seed, noise=0.02, first="2026-03-02"):
    """A wide table of kW. Each reading is off by ``noise``, and so is each day's demand and base load."""
    random, days = np.random.default_rng(seed), []
    gains = random.normal(1, noise / 4, len(NAMES))
    for kw in days_kw:
        true_kw = kw * random.normal(1, noise)
        true_kw[0] += BASE_KW * random.normal(1, noise, len(NAMES))
        days.append(true_kw * gains * random.normal(1, noise, kw.shape))
    imports, exports = np.concatenate(days, axis=1)
    table = pd.DataFrame(imports, columns=[f"{name} (kW)" for name in NAMES])
    if exports.any():
        table[[f"{name} export (kW)" for name in NAMES]] = exports
    return table.assign(interval_start=pd.date_range(first, periods=len(table), freq="15min"))


def against_truth(result, volts, ohms):
    """Each parameter and voltage difference with its true value, and whether its interval holds that."""
    rows = result.parameters.query("parameter != 'train_energy'").assign(true=[*volts, *ohms, *BASE_KW])
    above = result.voltage_differences.rename(columns=lambda name: name.removesuffix("_v"))
    rows = pd.concat([rows, above.assign(parameter="difference_v", true=volts - np.mean(volts))])
    return rows.assign(holds=rows["true"].between(rows["low_95"], rows["high_95"]))
