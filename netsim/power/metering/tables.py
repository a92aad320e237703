"""What the supply's meters read at the end of a run: its part of the energy ledger, and its tables."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from netsim.model.systems import RAIL_MOMENT_S, RAIL_SHORT_TERM_S
from netsim.model.touch_voltage import TouchVoltageLimits
from netsim.power.circuit import Circuit
from netsim.power.components import (
    autotransformer,
    contact_line,
    feeder,
    feeder_line,
    storage,
    substation,
    voltage_limiter,
)
from netsim.power.topology.parts import Row
from netsim.units import HOUR_S, J_PER_KWH


def supply_ledger_kwh(circuit: Circuit, span_s: float) -> dict[str, float]:
    """Return the supply's terms of the energy balance, for a run that lasted span_s."""
    devices, supply = circuit.tables.devices, circuit.supply
    substations = devices[: len(supply.substations)]
    stores = devices[len(supply.substations) : len(supply.substations) + len(supply.storage)]
    no_load_j = sum(substation.no_load_j(circuit, index, span_s) for index in range(len(substations)))
    both_kinds = circuit.tables.dc, circuit.tables.ac
    joules = {
        "grid_import": substations["import_j"].sum() + no_load_j,
        "grid_export": substations["export_j"].sum(),
        "converter_loss": substations["loss_j"].sum() + no_load_j,
        "line_loss": sum(
            tables.wires["loss_j"].sum() + tables.elements["loss_j"].sum() for tables in both_kinds
        ),
        "storage_loss": stores["loss_j"].sum(),
        "storage_change": sum(map(storage.stored_j, stores, supply.storage)),
    }
    return {name: float(value) / J_PER_KWH for name, value in joules.items()}


def supply_tables(circuit: Circuit, span_s: float) -> dict[str, pd.DataFrame]:
    """Return the tables of the equipment that the supply has."""
    rows = {
        "substations": list(substation.rows(circuit, span_s)),
        "storage": list(storage.rows(circuit, span_s)),
        "autotransformers": list(autotransformer.rows(circuit, span_s)),
        "feeder_transformers": list(feeder_line.rows(circuit, span_s)),
        "feeders": [*feeder.rows(circuit, span_s), *contact_line.rows(circuit, span_s)],
        "rail_potential": list(_rail_potential(circuit)),
        "voltage_limiters": list(voltage_limiter.rows(circuit, span_s)),
    }
    return {name: pd.DataFrame(table) for name, table in rows.items() if table}


def _rail_potential(circuit: Circuit) -> Iterator[Row]:
    """Yield the envelope along each track. Where two wires meet, their probes are one row."""
    limits = {section.name: own for section, own in zip(circuit.supply.sections, circuit.limits, strict=True)}
    ranks = {name: rank for rank, name in enumerate(limits)}
    permitted = {
        row.name: TouchVoltageLimits(row.system, limits[row.name])
        for row in circuit.supply.sections
        if row.has_rails
    }
    for assembly in circuit.assemblies:
        places: dict[tuple[str, str, int, float], list[int]] = defaultdict(list)
        for index, row in enumerate(assembly.probes):
            section, track = row["span"][:2]
            places[section.line, section.name, track, round(row["km"], 6)].append(index)
        columns = {name: assembly.tables.probes[name].tolist() for name in _PROBE_COLUMNS}
        for (line, name, track, km), indices in sorted(
            places.items(), key=lambda one: (ranks[one[0][1]], *one[0][2:])
        ):
            highest_v, lowest_v, long_s, short_s, stray_as = (
                [column[at] for at in indices] for column in columns.values()
            )
            peak_v = max(max(highest_v), -min(lowest_v))
            yield {
                "line": line,
                "section": name,
                "track": track,
                "km": km,
                "highest_v": max(highest_v),
                "lowest_v": min(lowest_v),
                "limit_v": limits[name].rail_long_term_v,
                "longest_above_limit_s": max(long_s),
                "longest_above_300s_limit_s": max(short_s),
                "within_limits": max(long_s) <= RAIL_SHORT_TERM_S
                and max(short_s) <= RAIL_MOMENT_S
                and peak_v <= permitted[name].peak_v(max(short_s)),
                "stray_charge_ah": math.nan if assembly.ac else sum(stray_as) / HOUR_S,
            }


_PROBE_COLUMNS = ("highest_v", "lowest_v", "above_long_term_s", "above_short_term_s", "stray_as")


def stray_charge_ah(circuit: Circuit) -> float:
    """Return the DC charge that left the rails for earth: by leakage, and through earthing connections."""
    tables = circuit.tables.dc
    to_earth = tables.elements["other"] == len(tables.terminals) - 1
    return float(np.sum(tables.probes["stray_as"]) + np.sum(tables.elements["outflow_as"][to_earth])) / HOUR_S
