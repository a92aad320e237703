"""Random supplies and random instants on them, with everything that makes a load flow hard."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netsim.compiled import table
from netsim.model.network import Network
from netsim.model.systems import STANDARD_LIMITS
from netsim.power.circuit import Circuit
from netsim.power.records import Load
from netsim.power.snapshot import solve_step
from tests.power import reference
from tests.power.supplies import line

MOST_TRAINS = 24
PLACES = 40
LARGEST_ERROR = 5e-5
"""The two netlists differ in which solid joints they give a microohm, which 20 kA make 3e-5 of 600 V."""
DC_SYSTEMS, AC_SYSTEMS = ("dc600", "dc750", "dc1500", "dc3000"), ("ac15k", "ac25k")


class Scale(NamedTuple):
    spacing_km: float
    ohm_per_km: float
    source_ohm: float
    train_w: float


SCALES = {
    "dc600": Scale(1.5, 0.06, 0.03, 1e6),
    "dc750": Scale(2.5, 0.03, 0.02, 3e6),
    "dc1500": Scale(8, 0.04, 0.03, 5e6),
    "dc3000": Scale(20, 0.08, 0.1, 6e6),
    "ac15k": Scale(50, 0.16, 0.15, 8e6),
    "ac25k": Scale(40, 0.17, 0.3, 11e6),
}


WIRES = [
    {"role": "contact", "type": "Cu-100"},
    {"role": "messenger", "type": "BzII-50"},
    {"role": "rail", "type": "60E1"},
]


class RandomSupply:
    """A main line or ring in up to three stretches, often with a loop line tied to it at both ends.

    Half of the supplies are plain. The others have cables, breakers, coupling, boosters, phases and the like.
    """

    rails_share, detailed_share, most_spacings = 0.3, 0.5, 5

    def __init__(self, random, system):
        self.random, self.system, self.scale = random, system, SCALES[system]
        self.ac, self.limits = system.startswith("ac"), STANDARD_LIMITS[system]
        self.has_rails, self.leaks = self.chance(self.rails_share), self.chance(0.8)
        self.no_load_v = random.uniform(1.02 * self.limits.nominal_v, 0.98 * self.limits.umax1_v)
        self.blocking = random.choice([0, 0.5, 1])
        self.is_detailed = self.chance(self.detailed_share)
        self.rows = defaultdict(list)
        length_km = round(self.scale.spacing_km * random.uniform(1, self.most_spacings), 1)
        west_km, east_km = round(0.23 * length_km, 2), round(0.81 * length_km, 2)
        stations = [("A", 0), ("J", west_km), ("K", east_km), ("A" if self.chance(0.2) else "B", length_km)]
        lines = [line("main", stations, 2 if self.chance(0.8) else 1)]
        cuts = [0, *(round(share * length_km, 2) for share in (0.35, 0.65) if self.chance(0.4)), length_km]
        for from_km, to_km in pairwise(cuts):
            self.add_section(lines[0], round(from_km + 0.05 * self.chance(0.4), 2), to_km)
        if self.chance(0.5):
            lines.append(line("loop", [("J", 0), ("K", east_km)], int(random.integers(1, 3))))
            self.add_section(lines[1], 0, east_km, fed=self.chance(0.5))
            self.add_tie(west_km, 0, closed=True)
            self.add_tie(east_km, east_km, closed=self.chance(0.8))
        if self.ac and self.is_detailed:
            self.add_grid()
            self.add_feeder_line()
        self.network = Network.model_validate({"lines": lines, "supply": self.rows})

    def chance(self, share):
        return bool(self.random.random() < share)

    def sometimes(self, share):
        return self.is_detailed and self.chance(share)

    def around(self, value, factor=2.5):
        return value * factor ** self.random.uniform(-1, 1)

    def place(self, section):
        inner_km = round(self.random.uniform(section["from_km"], section["to_km"]), 2)
        km = self.random.choice([section["from_km"], section["to_km"], inner_km], p=[0.15, 0.15, 0.7])
        return {"line": section["line"], "km": float(km)}

    def add(self, key, row):
        self.rows[key].append({"name": f"{key}{len(self.rows[key])}"} | row)
        return self.rows[key][-1]

    def add_section(self, on, from_km, to_km, fed=True):
        extent = {"line": on["name"], "from_km": from_km, "to_km": to_km, "system": self.system}
        conductors = self.conductors(self.has_rails != self.sometimes(0.15), on["tracks"])
        tracks = [{"track": 1}, {"track": 2}] if on["tracks"] == 2 and fed and self.sometimes(0.3) else [{}]
        section = [self.add("sections", extent | conductors | track) for track in tracks][-1]
        has_rails = "resistance_ohm_per_km" not in conductors
        wires = conductors.get("geometry", {}).get("wires", ())
        has_negative = "preset" in conductors or any(wire["role"] == "negative" for wire in wires)
        for number in range(fed * (1 + self.random.poisson((to_km - from_km) / self.scale.spacing_km))):
            source = self.add("substations", self.place(section) | self.source(has_rails, has_negative))
            if self.sometimes(0.3):
                breaker = {
                    "track": on["tracks"],
                    "section": section["name"],
                    "closed": not number or self.chance(0.5),
                }
                self.rows["feeders"].append({"substation": source["name"]} | breaker)
        self.add_breaks(section, has_rails)
        if has_rails and self.leaks and self.sometimes(0.3):
            inner = {"line": on["name"], "km": round((from_km + to_km) / 2, 2), "hold_s": 1e4}
            self.add(
                "voltage_limiters", inner | {"earthing_ohm": self.around(0.5), "trigger_v": self.around(100)}
            )
        if self.chance(0.3):
            self.add("storage", self.place(section) | self.store())
        if on["tracks"] == 2:
            for _ in range(self.random.poisson(0.7)):
                post = self.add(
                    "paralleling_posts", self.place(section) | {"closed": not self.sometimes(0.3)}
                )
                post["name"] = post["name"] if self.sometimes(0.5) else None
            self.rows["cross_bonds"] += [self.place(section) for _ in range(self.random.poisson(has_rails))]
        for _ in range(self.random.poisson(2 * has_negative)):
            self.add("autotransformers", self.place(section) | {"in_service": self.chance(0.9)})

    def add_breaks(self, section, has_rails):
        """Their km have a third decimal, which keeps them clear of all else."""
        kms = (
            np.unique(np.round(self.random.uniform(section["from_km"], section["to_km"] - 0.02, 8), 2))
            + 0.005
        )
        isolator_km, *boosters_km = self.random.permutation(kms).round(3).tolist()
        if self.sometimes(0.3):
            self.add("isolators", {"section": section["name"], "km": isolator_km})
        if self.ac and has_rails and self.sometimes(0.5):
            self.rows["boosters"] += [{"line": section["line"], "km": km} for km in boosters_km]

    def add_grid(self):
        names = [row["name"] for row in self.rows["substations"] if row["kind"] == "transformer"]
        if names and self.chance(0.5):
            self.add("grids", {"substations": names[:3], "short_circuit_mva": self.around(1000)})

    def add_feeder_line(self):
        sites = [
            self.place(section) for section in self.rows["sections"] for _ in range(2) if self.chance(0.2)
        ]
        for site in sites if len(sites) > 1 else ():
            ratings = {"no_load_v": self.no_load_v, "resistance_ohm": 0.1, "reactance_ohm": self.around(1)}
            self.add("feeder_transformers", site | ratings | {"in_service": self.chance(0.9)})
        for one, other in pairwise(self.rows["feeder_transformers"]):
            ends = {"from_transformer": one["name"], "to_transformer": other["name"], "voltage_kv": 132}
            constants = {
                "resistance_ohm_per_km": 0.2,
                "reactance_ohm_per_km": 0.27,
                "capacitance_nf_per_km": 5,
            }
            self.add(
                "feeder_lines", ends | constants | {"length_km": self.around(50), "closed": self.chance(0.9)}
            )

    def add_tie(self, main_km, loop_km, closed):
        main = next(row for row in self.rows["sections"] if row["from_km"] <= main_km <= row["to_km"])
        ends = {
            "from_section": main["name"],
            "from_km": main_km,
            "to_section": self.rows["sections"][-1]["name"],
        }
        ohm = self.around(0.1 * self.scale.source_ohm) * self.chance(0.7)
        if self.ac and self.sometimes(0.5):
            ends["reactance_ohm"] = 2 * ohm
        self.add("ties", ends | {"to_km": loop_km, "resistance_ohm": ohm, "closed": closed})

    def conductors(self, has_rails, tracks):
        ohm = self.around(self.scale.ohm_per_km)
        if not has_rails:
            loop = {
                "resistance_ohm_per_km": ohm,
                "reactance_ohm_per_km": self.ac * ohm * self.random.uniform(1, 3),
            }
            share = self.random.uniform(0.1, 0.5) * (tracks == 2 and self.sometimes(0.6))
            return loop | {f"mutual_{key}": share * value for key, value in loop.items()}
        leakage = {"leakage_s_per_km": self.around(0.3, 10) * self.leaks}
        if self.ac and self.sometimes(0.7):
            roles = [role for role in ("earth", "negative", "return") if self.chance(0.5)]
            return leakage | {
                "geometry": {"wires": WIRES + [{"role": role, "type": "Al-240"} for role in roles]}
            }
        if self.ac:
            return leakage | {"preset": {"ac15k": "2x15kv", "ac25k": "2x25kv"}[self.system]}
        return leakage | {"contact_ohm_per_km": 0.55 * ohm, "rail_ohm_per_km": 0.45 * ohm}

    def source(self, has_rails, has_negative):
        ohm = self.around(self.scale.source_ohm) * (self.ac or self.chance(0.95))
        row = {
            "no_load_v": self.no_load_v * self.random.choice([1, 1, self.around(1, 1.015)]),
            "resistance_ohm": ohm,
        }
        row["in_service"] = self.chance(0.9)
        if has_rails and self.chance(0.3):
            row["earthing_ohm"] = self.around(0.5)
        for cable in ("feeder", "return"):
            if self.sometimes(0.4):
                row[f"{cable}_resistance_ohm"] = self.around(0.15 * self.scale.source_ohm)
                row[f"{cable}_reactance_ohm"] = self.ac * row[f"{cable}_resistance_ohm"]
        takes_back = not self.chance(self.blocking)
        if not self.ac and not takes_back:
            return row | {"kind": "rectifier"}
        if not self.ac:
            inverter = {
                "inverter_resistance_ohm": self.around(self.scale.source_ohm),
                "inverter_kw": self.around(self.scale.train_w / 2e3),
            }
            return (
                row
                | inverter
                | {"kind": "reversible", "inverter_v": row["no_load_v"] * self.random.uniform(1, 1.06)}
            )
        row["reactance_ohm"] = self.around(10 * ohm)
        if self.sometimes(0.5):
            row["phase_deg"] = self.random.uniform(-8, 8)
        if takes_back and self.chance(0.5):
            return row | {"kind": "transformer", "centre_tapped": has_negative and self.chance(0.7)}
        limit_a = self.around(2 * self.scale.train_w / self.limits.nominal_v) if self.chance(0.3) else None
        if self.sometimes(0.6):
            row |= {
                "rated_kw": self.around(2 * self.scale.train_w / 1e3),
                "droop_percent": self.random.uniform(0, 6),
            }
            row |= (
                {"rotary": True}
                if takes_back and self.chance(0.6)
                else {"load_angle_deg": self.random.uniform(0, 35)}
            )
        return row | {"kind": "converter", "feeds_back": takes_back, "max_current_a": limit_a}

    def store(self):
        power_kw = self.around(self.scale.train_w / 2e3)
        return {
            "kind": "supercapacitor",
            "power_kw": power_kw,
            "capacity_kwh": self.around(power_kw / 1000, 5),
            "discharge_v": self.no_load_v * self.random.uniform(0.9, 1.0),
            "charge_v": self.no_load_v * self.random.uniform(1.001, 1.05),
            "ramp_v": self.around(0.02 * self.limits.nominal_v),
        }

    def places(self, circuit):
        """Return places for trains, many of them exactly on nodes, and a load at each."""
        spans = [
            (*span, track)
            for on in self.network.lines
            for track in (1, 2)
            for span in circuit.spans(on.name, track)
        ]
        places, branches = [], []
        breaks_km = {row["km"] for row in (*self.rows["isolators"], *self.rows["boosters"])}
        for index in self.random.integers(len(spans), size=PLACES):
            from_km, to_km, branch, track = spans[index]
            km = round(self.random.uniform(from_km, to_km), 2)
            if not (from_km + 1e-3 < km < to_km - 1e-3 and self.chance(0.85)):
                # Just beyond a break, the netlist would not know which side is meant.
                km = from_km if self.chance(0.5) and from_km not in breaks_km else to_km
            places.append((self.network.supply.sections[circuit.branches["section"][branch]], track, km))
            branches.append(branch)
        return places, table(Load, PLACES, branch=branches, km=[km for *_, km in places])

    def instant(self, standing):
        """Return loads and their places, which may repeat. Instants are light, overloaded or in surplus."""
        count = self.random.integers(1, MOST_TRAINS // (1 + self.ac) + 1)
        at, (braking, weight) = self.random.integers(PLACES, size=count), self.random.integers(4, size=2)
        effort, coasts, brakes, hotel, lag = self.random.random((5, count))
        loads = standing[at]
        loads["full_drive_w"] = (0.05, 0.4, 1, 3)[weight] * self.scale.train_w
        power_w = loads["full_drive_w"] * np.minimum(1.3 * effort, 1) * (coasts < 0.9)
        loads["regen_w"] = power_w * (brakes < (0.1, 0.4, 0.8, 1)[braking])
        loads["drive_w"] = power_w - loads["regen_w"]
        loads["auxiliary_w"] = 0.05 * self.scale.train_w * (hotel < 0.7)
        loads["tan_phi"] = self.ac * np.maximum(lag - 0.35, 0)
        return loads, at


class Outcome(NamedTuple):
    converged: bool
    kirchhoff: float
    law: float
    loss: float


def outcomes(seed, systems, count):
    """Solve `count` instants of one random supply, each from the state that the last one left."""
    random = np.random.default_rng(seed)
    supply = RandomSupply(random, systems[seed % len(systems)])
    circuit = Circuit(supply.network, MOST_TRAINS)
    places, standing = supply.places(circuit)
    audit = reference.Audit(supply.network, circuit, places)
    for step in range(count):
        loads, at = supply.instant(standing)
        states_of_charge = circuit.tables.devices["state_of_charge"].copy()
        audit.tables.wires["loss_j"] = audit.tables.elements["loss_j"] = 0
        converged = solve_step(circuit, loads, step)
        if audit.tables.limiters["closed"].sum() > len(audit.closed_limiters):
            audit = reference.Audit(supply.network, circuit, places)
        loss_w = audit.tables.wires["loss_j"].sum() + audit.tables.elements["loss_j"].sum()
        yield Outcome(converged, *audit.errors(loads, at, states_of_charge, loss_w))
