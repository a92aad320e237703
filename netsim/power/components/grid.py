"""The three-phase grid behind transformer substations: the impedance that they share, and its unbalance.

A winding of voltage E and phase δ is a single-phase load on a grid of short-circuit power Ssc. By symmetrical
components, with equal positive and negative sequence impedances, a current I in winding j drops

    2 (Ek Ej / Ssc) cos(δk − δj) I

in winding k, at the grid's X/R. The voltage unbalance is |Σ E I| / Ssc, in phasors. For arm loads A and B
that sum is A + B on one phase, √(A² + B² − AB) in a V connection and |A − B| in a Scott connection.
"""

import cmath
import math
from collections import defaultdict
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np

from netsim.model.grids import Grid
from netsim.power.components.line_modes import Complexes
from netsim.power.records import TRANSFORMER
from netsim.power.topology.parts import Parts, Row

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit
    from netsim.power.topology.assembly import Assembly


def add_to(parts: Parts) -> None:
    windings: dict[int, list[Row]] = defaultdict(list)
    for shunt in parts.shunts:
        windings[shunt["device_row"]].append(shunt)
    for grid in parts.supply.grid_points:
        own = [shunt for name in grid.substations for shunt in windings[parts.device_rows[name]]]
        percent_per_va = 100 / (grid.short_circuit_mva * 1e6)
        # A converter loads the three phases alike.
        arms = [
            {"winding": one, "percent_per_a": percent_per_va * one["source_v"]}
            for one in own
            if one["kind"] == TRANSFORMER
        ]
        row = {"home": own[0]["home"], "grid": grid, "arms": arms, "couplings": []}
        if grid in parts.supply.grids:
            row |= {"windings": own, "ohm": _impedances_ohm(grid, own)}
            for one, other in permutations(own, 2):
                points = [shunt[end] for shunt in (one, other) for end in ("plus", "minus")]
                row["couplings"].append(
                    {"home": one["home"], "winding": one, "other_winding": other, "points": points}
                )
            parts.couplings += row["couplings"]
        parts.grids.append(row)


def _impedances_ohm(grid: Grid, windings: list[Row]) -> Complexes:
    sources_v = np.array([one["source_v"] for one in windings])
    ohm_per_v2 = cmath.rect(2 / (grid.short_circuit_mva * 1e6), math.atan(grid.x_to_r))
    ohm: Complexes = np.diag([1 / one["admittance_s"] for one in windings])
    ohm += ohm_per_v2 * np.outer(sources_v, sources_v.conj()).real
    return ohm


def share_impedance(assembly: "Assembly") -> None:
    """Set the admittances of the windings that are in service on each grid, and those between them."""
    tables = assembly.tables
    for row in (row for row in assembly.grids if "windings" in row):
        shunts = np.array([one["index"] for one in row["windings"]])
        on = np.flatnonzero(tables.shunts["on"][shunts])
        siemens = np.zeros_like(row["ohm"])
        siemens[np.ix_(on, on)] = np.linalg.inv(row["ohm"][np.ix_(on, on)])
        tables.shunts["admittance_s"][shunts] = np.diag(siemens)
        for coupling, pair in zip(row["couplings"], permutations(range(len(shunts)), 2), strict=True):
            tables.couplings[coupling["index"]].admittance_s = siemens[pair]


def by_substation(circuit: "Circuit", field: str) -> dict[str, float]:
    """Return a reading of each grid point, for each substation on it."""
    assembly = circuit.assemblies[True]
    readings = zip(assembly.grids, assembly.tables.grids[field].tolist(), strict=True)
    return {name: reading for row, reading in readings for name in row["grid"].substations}
