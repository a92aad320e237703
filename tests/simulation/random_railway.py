"""Random networks and timetables, made to be awkward: short links, long trains, full loops and reversals."""

import random

import networkx as nx
import pandas as pd

from tests.simulation.builders import unit


def random_railway(seed):
    """Keyword arguments for `netsim.simulate`."""
    rng = random.Random(seed)
    lines = _lines(rng)
    stock = [
        unit(
            name=f"type{number}",
            length_m=rng.choice([0, 40, 100, 100, 220, 650]),
            max_speed_kmh=rng.choice([50, 80, 160]),
            resistance={"a_n": 1500, "c_n_per_ms2": 4},
            traction={"max_force_kn": rng.choice([60, 120, 200]), "max_power_kw": 1500, "efficiency": 0.85},
            braking={
                "deceleration_ms2": rng.choice([0.3, 0.6, 1.1]),
                "electric_force_kn": 50,
                "efficiency": 0.85,
            },
            auxiliary_kw=40,
        )
        for number in range(3)
    ]
    network = {"lines": lines}
    if rng.random() < 0.4:
        network["supply"] = _supply(rng, lines)
    disturbances = {"seed": seed}
    if rng.random() < 0.5:
        disturbances |= {"entry_delay": {"mean_s": 120}, "dwell_delay": {"mean_s": 40, "probability": 0.4}}
    return {
        "network": network,
        "timetable": _timetable(rng, lines),
        "stock": stock,
        "disturbances": disturbances,
        "step_s": rng.choice([1.0, 1.0, 2.0, 0.7]),
    }


def _lines(rng):
    lines, names = [], []
    for number in range(rng.choice([1, 1, 2, 2, 3, 4])):
        fresh = [f"S{len(names) + k}" for k in range(rng.randint(1, 4) if names else rng.randint(2, 7))]
        stations = list(fresh)
        if names:
            for name in rng.sample(names, rng.choice([1, 1, 2])):
                stations.insert(rng.choice([0, len(stations), rng.randint(0, len(stations))]), name)
        if len(stations) > 2 and rng.random() < 0.2:
            stations.append(stations[0])
        names += fresh
        lines.append(_line(rng, f"L{number}", stations, set(fresh)))
    return lines


def _line(rng, name, names, fresh):
    km, stations = 0.0, []
    for station in names:
        stations.append({"name": station, "km": km})
        if station in fresh and rng.random() < 0.6:
            stations[-1]["tracks"] = rng.choice([1, 2, 2, 2, 3, 4])
        fresh.discard(station)
        km = round(km + rng.choice([0.15, 0.5, 1.0, 2.0, 3.5]) * rng.uniform(0.8, 1.2), 3)
    end_km = stations[-1]["km"]

    def marks():
        return sorted({0.0, *(round(rng.uniform(0, end_km), 3) for _ in range(rng.randint(0, 4)))})

    line = {
        "name": name,
        "tracks": rng.choice([1, 2]),
        "stations": stations,
        "speed_limits": [{"km": km, "kmh": rng.choice([30, 60, 90, 140])} for km in marks()],
        "gradients": [{"km": km, "permille": rng.uniform(-15, 15)} for km in marks()],
        "setup_s": rng.choice([0, 0, 7]),
        "release_s": rng.choice([0, 0, 4]),
    }
    signals = [{"km": km} for km in marks()]
    return line | rng.choice(
        [
            {},
            {"block_length_m": 200},
            {"block_length_m": 700},
            {"signals": signals},
            {"signalling": "moving_block"},
        ]
    )


def _supply(rng, lines):
    system, source = rng.choice(
        [
            ("dc1500", {"kind": "rectifier", "no_load_v": 1750, "resistance_ohm": 0.04}),
            ("ac15k", {"kind": "converter", "no_load_v": 16500, "resistance_ohm": 0.2, "reactance_ohm": 2}),
        ]
    )
    ends = [(line["name"], line["stations"][-1]["km"]) for line in lines]
    wire = {"system": system, "resistance_ohm_per_km": 0.06, "from_km": 0}
    return {
        "sections": [{"name": name, "line": name, "to_km": km, **wire} for name, km in ends],
        "substations": [
            {"name": f"{name} {share}", "line": name, "km": km * share, "efficiency": 0.95, **source}
            for name, km in ends
            for share in (0.25, 0.75)
        ],
    }


def _timetable(rng, lines):
    graph = nx.Graph()
    for line in lines:
        nx.add_path(graph, [station["name"] for station in line["stations"]])
    spread_s = rng.choice([0, 600, 3600])
    rows = []
    for vehicle in range(rng.randint(2, 24)):
        here, depart_s = rng.choice(list(graph)), 6 * 3600 + rng.randint(0, spread_s)
        trips = rng.choice([1, 1, 1, 2, 4])
        for trip in range(trips):
            calls = _calls(rng, graph, here)
            calls[0] |= {
                "departure": depart_s,
                "stock": f"type{vehicle % 3}",
                "driving": rng.choice(["minimal_time", "minimal_time", "eco", "on_time"]),
                "priority": rng.choice([0, 0, 0, 1]) if spread_s == 600 else 0,
                "units": 2 if vehicle % 7 == 6 else 1,
            }
            depart_s += 200 * len(calls)
            calls[-1]["arrival"] = depart_s
            if trip < trips - 1:
                calls[0] |= {"forms": f"T{vehicle}.{trip + 1}", "turnaround_s": rng.choice([0, 120])}
            rows += [{"train": f"T{vehicle}.{trip}", **call} for call in calls]
            here = calls[-1]["station"]
    return pd.DataFrame(rows)


def _calls(rng, graph, origin):
    """A walk that mostly goes on, and now and then turns back."""
    walk = [origin]
    for _ in range(rng.randint(1, 9)):
        onward = [station for station in graph[walk[-1]] if len(walk) < 2 or station != walk[-2]]
        if not onward and rng.random() < 0.6:
            break
        walk.append(rng.choice(onward if onward and rng.random() < 0.93 else list(graph[walk[-1]])))
    calls = [{"station": origin}]
    for station in walk[1:-1]:
        if rng.random() < 0.7 and station != calls[-1]["station"]:
            calls.append({"station": station, "dwell_s": rng.choice([0, 30, 30, 300])})
    if walk[-1] != calls[-1]["station"]:
        calls.append({"station": walk[-1]})
    elif len(calls) == 1:
        calls.append({"station": walk[1]})
    calls[-1].pop("dwell_s", None)
    return calls
