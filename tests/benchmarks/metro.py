"""The line of sumo_metro.py as netsim's inputs, and larger networks made of it."""

import csv
from typing import NamedTuple

import yaml

from netsim.units import clock
from tests.benchmarks import sumo_metro as peer

HEADWAY_S = 180
TRIP_HEADWAYS = 10
"""A trip and its turnaround fit into so many headways."""

STOCK = {
    "name": "unit",
    "mass_t": peer.TRAIN_KG / 1000,
    "rotating_mass_factor": 1.08,
    "length_m": peer.TRAIN_M,
    "max_speed_kmh": 80,
    "resistance": {"a_n": 3000, "b_n_per_ms": 40, "c_n_per_ms2": 6},
    "traction": {"max_force_kn": 220, "max_power_kw": peer.TRAIN_KW, "efficiency": 0.85},
    "braking": {"deceleration_ms2": 1.0, "electric_power_kw": peer.TRAIN_KW, "efficiency": 0.85},
    "auxiliary_kw": 100,
}
SYSTEMS = {
    "dc750": (
        {"resistance_ohm_per_km": 0.03},
        {"kind": "rectifier", "no_load_v": 825, "resistance_ohm": 0.02, "efficiency": 0.98},
    ),
    "ac25k": (
        {"resistance_ohm_per_km": 0.15, "reactance_ohm_per_km": 0.45},
        {"kind": "transformer", "no_load_v": 26_500, "resistance_ohm": 0.3, "reactance_ohm": 4},
    ),
}


class Files(NamedTuple):
    network: object
    timetable: object
    stock: object

    @property
    def arguments(self):
        return self.network, self.timetable, "--stock", self.stock


def write_metro(folder, hours, *, headway_s=HEADWAY_S, length=1, lines=1, system="dc750", workings=False):
    """``lines`` lines, each ``length`` times as long as the peer's, all on one connected supply."""
    folder.mkdir(parents=True, exist_ok=True)
    tracks = [_line(f"L{index}", length, workings) for index in range(lines)]
    network = {"name": "Benchmark metro", "lines": tracks}
    if system:
        network["supply"] = _supply(tracks, length, system)
    files = Files(folder / "network.yaml", folder / "timetable.csv", folder / "stock.yaml")
    files.network.write_text(yaml.safe_dump(network))
    files.stock.write_text(yaml.safe_dump(STOCK))
    with files.timetable.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["train", "stock", "station", "departure", "dwell_s", "forms", "turnaround_s"])
        for line in tracks:
            writer.writerows(_calls(line, round(hours * 3600 / headway_s), headway_s, workings))
    return files


def _line(name, length, workings):
    spacing_km = peer.LINE_M / 1000 / (peer.STATIONS - 1)
    count = (peer.STATIONS - 1) * length + 1
    stations = [{"name": f"{name}-{index}", "km": round(index * spacing_km, 4)} for index in range(count)]
    if workings:
        stations[0]["tracks"] = stations[-1]["tracks"] = 4
    return {"name": name, "stations": stations, "speed_limits": [{"km": 0, "kmh": 80}]}


def _supply(lines, length, system):
    wire, source = SYSTEMS[system]
    end_km, count = lines[0]["stations"][-1]["km"], peer.SUBSTATIONS * length
    names = [line["name"] for line in lines]
    middle = {"from_km": end_km / 2, "to_km": end_km / 2, "resistance_ohm": 0.01}
    return {
        "sections": [
            {"name": name, "line": name, "from_km": 0, "to_km": end_km, "system": system, **wire}
            for name in names
        ],
        "substations": [
            {
                "name": f"{name}-S{index}",
                "line": name,
                "km": round((index + 0.5) * end_km / count, 4),
                **source,
            }
            for name in names
            for index in range(count)
        ],
        "ties": [
            {"name": name, "from_section": names[0], "to_section": name, **middle} for name in names[1:]
        ],
    }


def _calls(line, departures, headway_s, workings):
    stations = [station["name"] for station in line["stations"]]
    for way, back, order in (("east", "west", stations), ("west", "east", stations[::-1])):
        for index in range(departures):
            name, formed = f"{line['name']}-{way}{index}", index + TRIP_HEADWAYS
            working = [f"{line['name']}-{back}{formed}", 90] if workings and formed < departures else ["", ""]
            yield [name, "unit", order[0], clock(index * headway_s), "", *working]
            yield from ([name, "", station, "", peer.DWELL_S, "", ""] for station in order[1:])
