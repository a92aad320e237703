"""A section of contact line, described by its loop impedance or by its separate conductors."""

from collections.abc import Iterator
from itertools import combinations
from math import isclose
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from netsim.model.base import Name, NonNegative, Problem
from netsim.model.line import Stretch
from netsim.model.systems import SystemName, is_ac
from netsim.model.wires import Wire

OhmPerKm = Annotated[float, Field(ge=1e-9, le=100)]
_LEAST_OHM_PER_KM = 1e-6
Matrix = tuple[tuple[float, ...], ...]
CONDUCTORS = ("contact line", "rails", "negative feeder")


class Preset(NamedTuple):
    """Typical impedances of a kind of contact line."""

    system: SystemName
    impedance_ohm_per_km: tuple[tuple[complex, ...], ...]
    leakage_s_per_km: float


PRESETS = {
    # Assumed: Carson's earth-return formulas for a typical geometry, which docs/return-path.md gives.
    "2x25kv": Preset(
        "ac25k",
        (
            (0.179 + 0.584j, 0.049 + 0.317j, 0.049 + 0.335j),
            (0.049 + 0.317j, 0.139 + 0.620j, 0.049 + 0.295j),
            (0.049 + 0.335j, 0.049 + 0.295j, 0.171 + 0.725j),
        ),
        0.5,
    ),
    # The matrix is from jernbanekompetanse.no, "Parametre for flerledersystem". The leakage is assumed.
    "2x15kv": Preset(
        "ac15k",
        (
            (0.1449 + 0.2632j, 0.0166 + 0.1586j, 0.0163 + 0.1596j),
            (0.0166 + 0.1586j, 0.0464 + 0.2607j, 0.0164 + 0.1463j),
            (0.0163 + 0.1596j, 0.0164 + 0.1463j, 0.0906 + 0.2928j),
        ),
        0.5,
    ),
}

_DC_KEYS = ("contact_ohm_per_km", "rail_ohm_per_km")
_MATRIX_KEYS = ("resistance_matrix_ohm_per_km", "reactance_matrix_ohm_per_km")
_RAIL_KEYS = ("leakage_s_per_km", "cross_bond_spacing_km")


class Section(Stretch):
    """A stretch of contact line, insulated from its neighbours. Values per km are for one track."""

    name: Name
    """The section's name."""
    line: Name
    """The line that it lies on."""
    system: SystemName
    """The electrification system, which sets the voltage limits."""
    resistance_ohm_per_km: Annotated[float, Field(ge=0, le=100)] | None = None
    """The loop resistance: contact line plus return. Give this, or the conductors one by one."""
    reactance_ohm_per_km: Annotated[float, Field(ge=0, le=100)] = 0.0
    """The loop reactance, on AC."""
    contact_ohm_per_km: OhmPerKm | None = None
    """On DC, the resistance of the contact line alone."""
    rail_ohm_per_km: OhmPerKm | None = None
    """On DC, the resistance of one track's running rails in parallel."""
    preset: Literal["2x25kv", "2x15kv"] | None = None
    """On AC, typical conductors of an autotransformer line, in place of the matrices."""
    resistance_matrix_ohm_per_km: Matrix | None = None
    """On AC, self and mutual resistances with earth return, of contact line, rails and negative feeder."""
    reactance_matrix_ohm_per_km: Matrix | None = None
    """On AC, self and mutual reactances in that order. Both are 2 by 2 where there is no negative feeder."""
    leakage_s_per_km: Annotated[NonNegative, Field(le=1000)] | None = None
    """The conductance from rails to earth: 0 unless given, or 0.5 with a preset."""
    cross_bond_spacing_km: Annotated[float, Field(ge=0.05)] | None = None
    """The distance between cross-bonds, which join the rails of the two tracks, counted from `from_km`."""
    rated_a: Annotated[float, Field(gt=0)] | None = None
    """The continuous current rating of the contact line."""
    wires: tuple[Wire, ...] = ()

    @property
    def impedance_ohm_per_km(self) -> tuple[tuple[complex, ...], ...]:
        """The series impedance matrix, in the order of `CONDUCTORS`. A loop is a single conductor."""
        if self.preset:
            return PRESETS[self.preset].impedance_ohm_per_km
        if self.resistance_matrix_ohm_per_km and self.reactance_matrix_ohm_per_km:
            rows = zip(self.resistance_matrix_ohm_per_km, self.reactance_matrix_ohm_per_km, strict=True)
            return tuple(tuple(map(complex, resistances, reactances)) for resistances, reactances in rows)
        if self.contact_ohm_per_km and self.rail_ohm_per_km:
            return (self.contact_ohm_per_km, 0), (0, self.rail_ohm_per_km)
        return ((complex(self.resistance_ohm_per_km or _LEAST_OHM_PER_KM, self.reactance_ohm_per_km),),)

    @property
    def rail_leakage_s_per_km(self) -> float:
        if self.leakage_s_per_km is None and self.preset:
            return PRESETS[self.preset].leakage_s_per_km
        return self.leakage_s_per_km or 0.0

    @property
    def has_rails(self) -> bool:
        """Whether the return path is a conductor of its own."""
        return self.resistance_ohm_per_km is None

    @property
    def has_negative_feeder(self) -> bool:
        return len(self.impedance_ohm_per_km) == len(CONDUCTORS)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        own = (*_MATRIX_KEYS, "preset") if is_ac(self.system) else _DC_KEYS
        choices = "preset or the two matrices" if is_ac(self.system) else " and ".join(_DC_KEYS)
        for key in self._given(*_DC_KEYS, *_MATRIX_KEYS, "preset"):
            if key not in own:
                yield (key,), f"does not apply to {self.system}, whose conductors are given by {choices}"
        if self.reactance_ohm_per_km and not is_ac(self.system):
            yield ("reactance_ohm_per_km",), f"applies to AC, and this section is {self.system}; remove it"
        elif self.resistance_ohm_per_km is not None or self.reactance_ohm_per_km:
            yield from self._loop_problems(own)
        elif not self._given(*own):
            yield ("resistance_ohm_per_km",), f"is missing; give this loop value, or {choices}"
        else:
            yield from self._conductor_problems()

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _loop_problems(self, conductor_keys: tuple[str, ...]) -> Iterator[Problem]:
        loop_key = "reactance_ohm_per_km" if self.has_rails else "resistance_ohm_per_km"
        mixed = self._given(*conductor_keys, *_RAIL_KEYS)
        for key in mixed:
            yield (key,), f"describes separate conductors, but {loop_key} describes a loop; keep one kind"
        if self.has_rails and not mixed:
            yield ("resistance_ohm_per_km",), "is missing; give it beside reactance_ohm_per_km"

    def _conductor_problems(self) -> Iterator[Problem]:
        if self.preset and is_ac(self.system):
            if (system := PRESETS[self.preset].system) != self.system:
                yield ("preset",), f"{self.preset} is for {system}, not {self.system}; correct one of them"
            for key in self._given(*_MATRIX_KEYS):
                yield (key,), "cannot stand beside a preset, which sets it; remove one of the two"
            return
        pair = _MATRIX_KEYS if is_ac(self.system) else _DC_KEYS
        for key, other in (pair, pair[::-1]):
            if getattr(self, key) is None:
                yield (key,), f"is missing; give it beside {other}"
        resistances, reactances = self.resistance_matrix_ohm_per_km, self.reactance_matrix_ohm_per_km
        if resistances is not None and reactances is not None:
            for key, matrix in zip(_MATRIX_KEYS, (resistances, reactances), strict=True):
                if reason := _matrix_fault(matrix, len(resistances), may_vanish=key == _MATRIX_KEYS[1]):
                    yield (key,), reason


def _matrix_fault(matrix: Matrix, size: int, *, may_vanish: bool) -> str | None:
    import numpy as np

    if size not in (2, 3) or len(matrix) != size or any(len(row) != size for row in matrix):
        return f"give both matrices as 3 rows of 3 ({', '.join(CONDUCTORS)}), or as 2 of 2 with no feeder"
    for row, column in combinations(range(size), 2):
        one, other = matrix[row][column], matrix[column][row]
        if not isclose(one, other, rel_tol=1e-6, abs_tol=1e-12):
            return (
                f"is not symmetric: the mutual value of {CONDUCTORS[row]} and {CONDUCTORS[column]} is "
                f"{one:g} one way and {other:g} the other; make them equal"
            )
    if np.abs(matrix).max() > 100:
        return "holds a value above 100 ohm per km; check the unit"
    least = float(np.linalg.eigvalsh(matrix)[0])
    if least < (-1e-12 if may_vanish else 1e-9):
        return (
            f"is not passive: its least eigenvalue is {least:.3g}, so some currents would draw energy out "
            "of the line; each self value must outweigh the mutual ones"
        )
    return None
