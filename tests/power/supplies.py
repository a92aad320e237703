"""Small supplies for tests, and a way to solve an instant on them."""

import pandas as pd

from netsim.model.network import Network
from netsim.studies.loadflow import loadflow

DC_LOOP = {"resistance_ohm_per_km": 0.03}
AC_LOOP = {"system": "ac25k", "resistance_ohm_per_km": 0.17, "reactance_ohm_per_km": 0.42}
AUTOTRANSFORMER_LINE = {"system": "ac25k", "preset": "2x25kv"}


def line(name, stations, tracks=2):
    rows = [{"name": station, "km": km} for station, km in stations]
    return {
        "name": name,
        "tracks": tracks,
        "stations": rows,
        "speed_limits": [{"km": rows[0]["km"], "kmh": 100}],
    }


def section(name, from_km, to_km, conductors=DC_LOOP):
    return {"name": name, "line": "main", "from_km": from_km, "to_km": to_km, "system": "dc750"} | conductors


def placed(name, km, **keys):
    return {"name": name, "line": "main", "km": km} | keys


def rectifier(name, km, **keys):
    return placed(name, km, kind="rectifier", no_load_v=825, resistance_ohm=0.02) | keys


def transformer(name, km, **keys):
    return placed(name, km, kind="transformer", no_load_v=27000, resistance_ohm=0.2, reactance_ohm=3.5) | keys


def store(name, km, **keys):
    return placed(name, km, kind="supercapacitor", capacity_kwh=10, power_kw=1000) | keys


def tie(from_section, from_km, to_section, to_km, **keys):
    ends = {"from_section": from_section, "from_km": from_km, "to_section": to_section, "to_km": to_km}
    return {"name": "tie", "resistance_ohm": 0} | ends | keys


def document(length_km, conductors, substations, tracks=2, ring=False, **supply):
    """One line, with one section over all of it unless `sections` says otherwise."""
    return {
        "lines": [line("main", [("A", 0), ("M", length_km / 2), ("A" if ring else "B", length_km)], tracks)],
        "supply": {"sections": [section("all", 0, length_km, conductors)], "substations": substations}
        | supply,
    }


def network(*arguments, **keys):
    return Network.model_validate(document(*arguments, **keys))


def instant(model, *loads):
    """Solve for loads given as (km, power_kw), then optionally the track and the power factor."""
    rows = [dict(zip(("km", "power_kw", "track", "power_factor"), load, strict=False)) for load in loads]
    return loadflow(model, pd.DataFrame([{"name": f"T{index}"} | row for index, row in enumerate(rows)]))
