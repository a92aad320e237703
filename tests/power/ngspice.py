"""Circuits for ngspice, written in phasors.

ngspice's AC analysis is linear, so it has no constant-power load and no converter control. Here each phasor
is two real unknowns of an operating point, and ngspice's own Newton iteration solves those laws. DC is the
case with no imaginary parts.
"""

import re
import shutil
import subprocess
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
import pytest

needs_ngspice = pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed")

EARTH = "earth"
SOLID_OHM = 1e-8


def ngspice(folder, cards, analysis, quantities):
    prints = [f"let q{index} = {quantity}\nprint q{index}" for index, quantity in enumerate(quantities)]
    control = [
        ".options reltol=1e-7",
        ".control",
        "set numdgt=12",
        analysis,
        *prints,
        "quit",
        ".endc",
        ".end",
    ]
    (folder / "deck.cir").write_text("\n".join(["supply", *cards, *control]) + "\n")
    done = subprocess.run(
        ["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True, text=True, timeout=120
    )
    values = [float(value) for value in re.findall(r"^q\d+ = (\S+)", done.stdout, re.MULTILINE)]
    assert len(values) == len(quantities), done.stdout + done.stderr
    return values


def _times(one, other):
    return "0" if "0" in (one, other) else f"({one})*({other})"


def _plus(one, other):
    return other if one == "0" else one if other == "0" else f"{one}+{other}"


@dataclass(frozen=True)
class Phasor:
    """A complex quantity, as ngspice's expressions for its two parts."""

    x: str
    y: str = "0"

    @staticmethod
    def of(value):
        if isinstance(value, Phasor):
            return value
        return Phasor(
            *(f"({part!r})" if part else "0" for part in (complex(value).real, complex(value).imag))
        )

    def __add__(self, other):
        other = Phasor.of(other)
        return Phasor(_plus(self.x, other.x), _plus(self.y, other.y))

    def __mul__(self, other):
        other = Phasor.of(other)
        return Phasor(
            _plus(_times(self.x, other.x), _times("-1", _times(self.y, other.y))),
            _plus(_times(self.x, other.y), _times(self.y, other.x)),
        )

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other):
        return self + -1 * other

    def conjugate(self):
        return Phasor(self.x, _times("-1", self.y))

    @property
    def square(self):
        """The expression for its squared magnitude."""
        return f"({(self * self.conjugate()).x})"


class Deck:
    """Nodes are named by any text. A current is counted from an element's first node to its second."""

    def __init__(self, folder):
        self._folder, self._cards, self._nodes, self._numbers = folder, [], {}, count()

    def _parts(self, node):
        if node == EARTH:
            return "0", "0"
        number = self._nodes.setdefault(node, len(self._nodes))
        return f"x{number}", f"y{number}"

    def volts(self, node, reference=EARTH):
        own = Phasor("0") if node == EARTH else Phasor(*(f"v({part})" for part in self._parts(node)))
        return own if reference == EARTH else own - self.volts(reference)

    def _source(self, kind, start, end, value):
        for *ends, part in zip(self._parts(start), self._parts(end), (value.x, value.y), strict=True):
            self._cards.append(f"B{next(self._numbers)} {' '.join(ends)} {kind}={part}")

    def draw(self, start, end, amperes):
        self._source("I", start, end, amperes)

    def _ammeter(self, start):
        """Return the node behind it, and its current."""
        name = f"a{next(self._numbers)}"
        for axis, *ends in zip("xy", self._parts(start), self._parts(name), strict=True):
            self._cards.append(f"V{name}{axis} {' '.join(ends)} 0")
        return name, Phasor(f"i(V{name}x)", f"i(V{name}y)")

    def branch(self, start, end, ohm=SOLID_OHM, rise_v=0):
        """An impedance, with a source that lifts the end above the start. Returns its current."""
        behind, amperes = self._ammeter(start)
        self._source("V", behind, end, amperes * ohm - rise_v)
        return amperes

    def coupled(self, ends, ohm):
        """Branches that share a matrix of impedances."""
        meters = [self._ammeter(start) for start, _ in ends]
        for (behind, _), (_, end), row in zip(meters, ends, ohm, strict=True):
            drop_v = sum(amperes * value for (_, amperes), value in zip(meters, row, strict=True))
            self._source("V", behind, end, drop_v)

    def shunt(self, node, siemens):
        self.draw(node, EARTH, self.volts(node) * siemens)

    def join(self, first, *others):
        for other in others:
            self.branch(first, other)

    def winding(self, start, end, ohm, turns):
        """An ideal transformer's secondary, behind an impedance. `turns` weighs each node of its primary."""
        amperes = self.branch(start, end, ohm, sum(self.volts(node) * ratio for node, ratio in turns.items()))
        for node, ratio in turns.items():
            self.draw(node, EARTH, amperes * ratio)
        return amperes

    def unknown(self, start=0):
        """Return a new unknown, and a function that takes the expression which it must bring to zero."""
        name = f"u{next(self._numbers)}"
        if start:
            self.start_at(name, start)
        return self.volts(name), lambda residual: self.draw(name, EARTH, residual)

    def start_at(self, node, volts):
        for part, value in zip(self._parts(node), (complex(volts).real, complex(volts).imag), strict=True):
            self._cards.append(f".nodeset v({part})={value}")

    def named(self, value):
        """Hold an expression in a node, which keeps those that use it short."""
        name = f"n{next(self._numbers)}"
        self._source("V", name, EARTH, value)
        return self.volts(name)

    def line(self, wires, kms, ohm_per_km, shunt_s_per_km=None, broken=(), cell_km=0.05):
        """Lay parallel wires with nodes such as `c1@2.5`. A node in `broken` goes on from `c1@2.5+`.

        Wires of one name are bonded all along. Shunts, by wire, are lumped at both ends of short cells.
        """
        for from_km, to_km in pairwise(sorted(set(kms))):
            cells = round(np.ceil((to_km - from_km) / cell_km - 1e-9)) if shunt_s_per_km else 1
            for ends_km in pairwise(np.linspace(from_km, to_km, cells + 1)):
                ends = {wire: [at(wire, km) for km in ends_km] for wire in wires}
                ends = {wire: (one + "+" * (one in broken), other) for wire, (one, other) in ends.items()}
                length_km = (to_km - from_km) / cells
                self.coupled([ends[wire] for wire in wires], np.atleast_2d(ohm_per_km) * length_km)
                for wire, siemens in (shunt_s_per_km or {}).items():
                    for node in ends[wire]:
                        self.shunt(node, siemens * length_km / 2)

    def solve(self, phasors):
        parts = [part for phasor in phasors for part in (phasor.x, phasor.y)]
        cards = [*self._cards, ".options abstol=1e-4 vntol=1e-6 itl1=500"]
        return np.array(ngspice(self._folder, cards, "op", parts)).view(complex)


def at(wire, km):
    return f"{wire}@{round(km, 6):g}"
