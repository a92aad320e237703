"""Random whole runs: a few trains of the library on a random supply, which is switched while they run."""

from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

import netsim
from netsim.model.feeding import Feeding
from tests.power.random_supplies import AC_SYSTEMS, RandomSupply
from tests.power.supplies import tie
from tests.simulation.builders import EIGHT, quietly

LARGEST_IMBALANCE = 1e-5
SPEED_KMH = 160
AC_STOCK, DC_STOCK = ("tgv-duplex", "gt-250", "gt-vhst", "x2000"), ("metro", "pritchard-suburban")


class SwitchedSupply(RandomSupply):
    """Every source starts in service and every station has a wire, so that a train is rarely stranded."""

    rails_share, detailed_share, most_spacings = 0.65, 0.8, 2.5

    def add_section(self, on, from_km, to_km, fed=True):
        super().add_section(on, 0 if from_km < 0.1 else from_km, to_km, fed)
        main = {row["from_km"]: row for row in self.rows["sections"] if row["line"] == "main"}
        if on["name"] == "main" and len(main) > 1 and self.chance(0.7):
            *_, (west, east) = pairwise(main.values())
            ends = west["name"], west["to_km"], east["name"], east["from_km"]
            ohm = self.around(0.1 * self.scale.source_ohm)
            self.rows["ties"].append(
                tie(*ends, name=f"to {east['name']}", resistance_ohm=ohm, closed=self.chance(0.5))
            )

    def source(self, has_rails, has_negative):
        return super().source(has_rails, has_negative) | {"in_service": True}

    def trains(self):
        """Each runs between two neighbouring stations. Returns their calls, and about how long they take."""
        rows, end_s = [], 0
        for number in range(self.random.integers(2, 7)):
            on = self.network.lines[-1 if self.chance(0.2) else 0]
            first = self.random.integers(len(on.stations) - 1)
            start, end = on.stations[first : first + 2][:: -1 if self.chance(0.5) else 1]
            run_s = 100 + 3600 * abs(end.km - start.km) / SPEED_KMH
            after_s = int(self.random.uniform(0, 0.5 * run_s))
            stock = str(self.random.choice(AC_STOCK if self.ac else DC_STOCK))
            own = {"train": f"T{number}"}
            rows += [
                own | {"station": start.name, "line": on.name, "stock": stock, "departure": EIGHT + after_s},
                own | {"station": end.name},
            ]
            end_s = max(end_s, after_s + run_s)
        return pd.DataFrame(rows), end_s

    def disturbances(self, span_s):
        """Each kind of switch and of equipment is as likely to be moved, and all is put back in the end."""
        supply, choices = self.network.supply, {}
        for switch in Feeding(supply, self.network).switches.values():
            row = {"switch": switch.name, "closed": not switch.closed}
            choices.setdefault(("switching", switch.kind), []).append(row)
        for device, kind in zip(supply.installations, supply.installation_kinds, strict=True):
            choices.setdefault(("outages", kind), []).append({"substation": device.name})
        moves = {"switching": [], "outages": []}
        for (key, _), rows in choices.items():
            for index in self.random.integers(len(rows), size=1 + self.chance(0.25)):
                start_s = EIGHT + int(self.random.uniform(0, span_s))
                period = {"start": start_s, "end": start_s + 1 + int(self.random.exponential(0.15 * span_s))}
                moves[key].append(rows[index] | period)
        return moves


def random_scenario(seed, systems=AC_SYSTEMS):
    """On AC, supplies are drawn until one has a converter."""
    random = np.random.default_rng(seed)
    drawn = (SwitchedSupply(random, systems[seed % len(systems)]) for _ in count())
    supply = next(
        one
        for one in drawn
        if not one.ac or any(row["kind"] == "converter" for row in one.rows["substations"])
    )
    limits = {"speed_limits": [{"km": 0, "kmh": SPEED_KMH}]}
    lines = [line.model_dump(exclude_unset=True) | limits for line in supply.network.lines]
    timetable, span_s = supply.trains()
    return quietly(
        netsim.load_scenario,
        {"lines": lines, "supply": dict(supply.rows)},
        timetable,
        disturbances=supply.disturbances(span_s),
        step_s=float(random.choice([1, 2, 5], p=[0.25, 0.35, 0.4])),
    )


class RunOutcome(NamedTuple):
    failure: str
    """Empty if the run did all that it must."""
    imbalance: float = 0.0
    is_stranded: bool = False
    has_unblocked_export: bool = False
    has_autotransformers: bool = False


def imbalance(result):
    """The larger error of the two ledgers, as a share of the trains' intake."""
    kwh = result.summary["energy_kwh"]
    net = kwh["train_intake"] - kwh["train_returned"]
    spent = sum(kwh[term] for term in ("converter_loss", "line_loss", "storage_loss", "storage_change"))
    used = kwh["traction"] + kwh["auxiliary"] + kwh["onboard_storage"] + kwh["regen_refused"]
    errors = (
        kwh["grid_import"] - kwh["grid_export"] - spent - kwh["fixed_load"] - net,
        used - kwh["regen_generated"] - net,
    )
    return float(np.abs(errors).max() / kwh["train_intake"])


def export_faults(result, supply):
    """What may not export never does. It absorbs only in a collapse or at its current limit, and says so."""
    rows, checks = result.substations.set_index("substation"), result.checks
    reported = set(checks["where"][checks["check"] == "unblocked_export"])
    has_collapsed = result.trains["min_voltage_v"].min() < supply.limits_of(supply.sections[0]).umin2_v
    for given in (row for row in supply.substations if not row.takes_power_back):
        row = rows.loc[given.name]
        is_limited = row["peak_a"] > 0.999 * (given.max_current_a or np.inf)
        if row["export_kwh"] != 0:
            yield f"{given.name} exports"
        if (row["absorbed_kwh"] > 0) != (given.name in reported):
            yield f"{given.name} is wrongly reported"
        if row["absorbed_kwh"] > 0 and not (has_collapsed or is_limited):
            yield f"{given.name} absorbs {row['absorbed_kwh']:g} kWh for no reason"


def run_outcome(seed, systems=AC_SYSTEMS):
    scenario = random_scenario(seed, systems)
    try:
        result, is_stranded = quietly(netsim.run, scenario, series=False), False
    except netsim.RunError as stop:
        result, is_stranded = stop.result, True
        if result.summary["stopped"]["reason"] != "no_supply":
            return RunOutcome(str(stop))
    supply, error = scenario.network.supply, imbalance(result)
    faults = list(export_faults(result, supply))
    if not error < LARGEST_IMBALANCE:
        faults.append(f"a ledger is out by {error:.1e}")
    has_unblocked = bool((result.checks["check"] == "unblocked_export").any())
    return RunOutcome("; ".join(faults), error, is_stranded, has_unblocked, bool(supply.autotransformers))
