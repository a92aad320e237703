"""Small inputs whose results follow from closed forms."""

import warnings

import pandas as pd
import yaml

import netsim
from netsim.units import clock

EIGHT = 8 * 3600


def unit(**changes):
    """100 t with no resistance: 1 m/s² up to 20 m/s, and 0.5 m/s² down on the electric brake alone."""
    return {
        "name": "unit",
        "mass_t": 100,
        "length_m": 100,
        "max_speed_kmh": 72,
        "resistance": {},
        "traction": {"max_force_kn": 100, "max_power_kw": 9000, "efficiency": 0.8},
        "braking": {"deceleration_ms2": 0.5, "electric_force_kn": 50, "efficiency": 0.9},
    } | changes


def run_s(km):
    """The unit's time from rest to rest: 10 s are lost in starting and 20 s in stopping."""
    return km * 1000 / 20 + 30


def line(stations, name="main", **changes):
    """Stations are given as name: km, or name: (km, tracks)."""
    rows = [
        {"name": station, "km": at[0], "tracks": at[1]}
        if isinstance(at, tuple)
        else {"name": station, "km": at}
        for station, at in (stations.items() if isinstance(stations, dict) else stations)
    ]
    return {"name": name, "stations": rows, "speed_limits": [{"km": 0, "kmh": 72}]} | changes


def section(from_km, to_km, name="all", **changes):
    wire = {"line": "main", "system": "dc1500", "resistance_ohm_per_km": 0.03}
    return {"name": name, "from_km": from_km, "to_km": to_km, **wire} | changes


def rectifier(km, name="S", **changes):
    source = {"line": "main", "kind": "rectifier", "no_load_v": 1700, "resistance_ohm": 0.02}
    return {"name": name, "km": km, **source} | changes


def train(name, after_s, *calls, **first):
    """Rows of a train that leaves so long after 08:00. A call is a station, or a row."""
    rows = [{"train": name, **({"station": call} if isinstance(call, str) else call)} for call in calls]
    rows[0] = {"stock": "unit", "departure": EIGHT + after_s} | rows[0] | first
    return rows


def calls(*trains):
    return pd.DataFrame([row for rows in trains for row in rows])


def run(lines, *trains, stock=None, supply=None, network=None, **options):
    lines = lines if isinstance(lines, list) else [lines]
    network = {"lines": lines, **({"supply": supply} if supply else {}), **(network or {})}
    return netsim.simulate(network, calls(*trains), stock or unit(), **options)


def write_inputs(folder, network, *trains):
    (folder / "network.yaml").write_text(yaml.safe_dump(network))
    (folder / "stock.yaml").write_text(yaml.safe_dump(unit()))
    rows = calls(*trains)
    rows["departure"] = rows["departure"].map(clock, na_action="ignore")
    rows.to_csv(folder / "timetable.csv", index=False)
    return "network.yaml timetable.csv --stock stock.yaml"


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", netsim.NetsimWarning)
        return function(*arguments, **options)


def stop(result, name, station, visit=0):
    """A call's row, with its times counted from 08:00."""
    rows = result.stops[(result.stops["train"] == name) & (result.stops["station"] == station)]
    row = rows.iloc[visit].copy()
    row[["arrival_s", "departure_s"]] -= EIGHT
    return row


def totals(result, name):
    return result.trains.set_index("train").loc[name]
