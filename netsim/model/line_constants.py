"""The series impedances of parallel wires over the earth, and how bonded wires share their current.

With the first terms of Carson's series (Bell System Technical Journal 5, 1926), in Ω/km:

    Z_ii = Z_internal + π² f 1e-4 + j 4π f 1e-4 ln(D / GMR_i)
    Z_ij = π² f 1e-4 + j 4π f 1e-4 ln(D / d_ij)

where D = 658.87 √(ρ / f) m is the depth of the earth's return current. Wires that are bonded have one voltage
drop, so with B marking the wires of each conductor, the conductors' matrix is (Bᵀ Z⁻¹ B)⁻¹.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from netsim.errors import Fault, InputError
from netsim.model.base import Problem
from netsim.model.wires import Wire, conductors_of

Impedances = tuple[tuple[complex, ...], ...]


class CrossSection(NamedTuple):
    """Tracks side by side, each with the same wires."""

    wires: tuple[Wire, ...]
    tracks: int = 1
    track_spacing_m: float = 4.0
    earth_resistivity_ohm_m: float = 100.0
    temperature_c: float = 60.0


class LineConstants(NamedTuple):
    impedance_ohm_per_km: Impedances
    """By track, and then by conductor."""
    shares: tuple[float, ...]
    """For each row of the wires, the most that one of them carries for each ampere in its conductor."""


class _Placed(NamedTuple):
    track: int
    row: int
    wire: Wire
    place_m: complex

    def describe(self, tracks: int) -> str:
        on_track = f" of track {self.track + 1}" if tracks > 1 else ""
        return f"wires[{self.row}] ({self.wire.role}, {self.wire.type.name}){on_track}"


def _placed(section: CrossSection) -> list[_Placed]:
    """Every physical wire. The tracks of the second half are mirror images of those of the first."""
    placed = []
    for track in range(section.tracks):
        outwards = -1 if track < section.tracks / 2 else 1
        for row, wire in enumerate(section.wires):
            for place_m in wire.places_m:
                across_m = track * section.track_spacing_m + outwards * place_m.real
                placed.append(_Placed(track, row, wire, complex(across_m, place_m.imag)))
    return placed


def overlaps(section: CrossSection) -> Iterator[Problem]:
    """Report each pair of rows whose wires would pass through each other."""
    reported = set()
    for one, other in combinations(_placed(section), 2):
        apart_mm = 1000 * abs(one.place_m - other.place_m)
        least_mm = (one.wire.type.diameter_mm + other.wire.type.diameter_mm) / 2
        if apart_mm >= least_mm - 1e-6 or (rows := frozenset((one.row, other.row))) in reported:
            continue
        reported.add(rows)
        pair = f"{one.describe(section.tracks)} and {other.describe(section.tracks)}"
        if one.track != other.track:
            fix = "change offset_m, height_m or track_spacing_m"
        elif one.row == other.row:
            pair, fix = f"the wires of {one.describe(section.tracks)}", "raise spacing_m"
        else:
            fix = "give one its own offset_m or height_m, or write twins as one row with count: 2"
        gap = f"their centres are {apart_mm:.0f} mm apart and need {least_mm:.3g} mm"
        yield ("wires", other.row), f"{pair} overlap: {gap}; {fix}"


@lru_cache(maxsize=256)
def line_constants(section: CrossSection, frequency_hz: float) -> LineConstants:
    """Merge the wires into conductors."""
    import numpy as np

    if frequency_hz and (faults := [Fault(message) for _, message in overlaps(section)]):
        raise InputError(faults)
    placed, names = _placed(section), conductors_of(section.wires)
    internal = [
        one.wire.type.internal_ohm_per_km(frequency_hz, section.temperature_c, one.wire.wear)
        for one in placed
    ]
    wires = np.diag(internal)
    if frequency_hz:
        places_m = np.array([one.place_m for one in placed])
        apart_m = np.abs(places_m[:, None] - places_m) + np.diag([one.wire.type.gmr_m for one in placed])
        depth_m = 658.87 * math.sqrt(section.earth_resistivity_ohm_m / frequency_hz)
        wires += 1e-4 * math.pi * frequency_hz * (math.pi + 4j * np.log(depth_m / apart_m))
    own = [one.track * len(names) + names.index(one.wire.conductor) for one in placed]
    bonds = np.eye(section.tracks * len(names))[own]
    per_volt = np.linalg.solve(wires, bonds)
    merged = np.linalg.inv(bonds.T @ per_volt)
    merged = (merged + merged.T) / 2

    # The path back changes the split a little, so each is tried: the earth, and the track's other conductors.
    shares = [0.0] * len(section.wires)
    for one, column, currents in zip(placed, own, per_volt @ merged, strict=True):
        backs = (0.0, *currents[one.track * len(names) : (one.track + 1) * len(names)])
        shares[one.row] = max(shares[one.row], *(float(abs(currents[column] - back)) for back in backs))
    return LineConstants(tuple(map(tuple, merged.tolist())), tuple(shares))
