"""The twin of a supply in ngspice. Its laws are the manual's, and it takes nothing from the solver."""

import cmath
import math

import numpy as np

from tests.power.ngspice import EARTH, Deck, Phasor, at
from tests.power.supplies import instant

TOLERANCE = 1e-3


def impedance(row):
    return complex(row["resistance_ohm"], row.get("reactance_ohm", 0))


class Twin(Deck):
    """Keeps the voltage and current of each load and piece of equipment, by its table and name."""

    def __init__(self, folder, note):
        super().__init__(folder)
        self._note, self._ports, self.no_load_v = note, {}, 0

    def meter(self, table, name, contact, rails, amperes):
        self._ports[table, name] = self.volts(contact, rails), amperes, self.volts(rails)

    def forget_rails(self, name):
        """Leave out the rail potential of what stands on a loop, though its return is not at earth here."""
        key = next(key for key in self._ports if key[1] == name)
        self._ports[key] = (*self._ports[key][:2], self.volts(EARTH))

    def source(self, row, contact, rails=EARTH, turns=None):
        """A source behind its impedance; or with `turns`, a transformer from those nodes."""
        self.no_load_v = max(self.no_load_v, row["no_load_v"])
        if turns:
            amperes = self.winding(rails, contact, impedance(row), turns)
        else:
            source_v = cmath.rect(row["no_load_v"], math.radians(row.get("phase_deg", 0)))
            amperes = self.branch(rails, contact, impedance(row), source_v)
        self.meter(
            "substations" if "kind" in row else "feeder_transformers", row["name"], contact, rails, amperes
        )
        if "earthing_ohm" in row:
            self.branch(rails, EARTH, row["earthing_ohm"])

    def converter(self, row, contact, *, blocks=False):
        """With `blocks`, its source is moved until it passes no active power."""
        self.no_load_v = max(self.no_load_v, row["no_load_v"])
        per_unit, set_power = self.unknown()
        p, q = per_unit.x, per_unit.y
        lag = f"{math.radians(row.get('load_angle_deg', 0))}*{p}"
        if row.get("rotary"):
            xm, xg = row["motor_reactance_percent"] / 100, row["generator_reactance_percent"] / 100
            lag = f"atan({xm}*{p})/3+atan({xg}*{p}/(1+{xg}*{q}))"
        size = f"{row['no_load_v']}*(1-{row.get('droop_percent', 0) / 100}*{q})"
        angle = f"{math.radians(row.get('phase_deg', 0))}-({lag})"
        if blocks:
            shift, set_shift = self.unknown()
            heading = min(cmath.phase(impedance(row)), math.radians(70))
            size, angle = (
                f"{size}*exp({math.cos(heading)}*{shift.x})",
                f"{angle}+{math.sin(heading)}*{shift.x}",
            )
            set_shift(Phasor(f"{p}+1e-9*{shift.x}", shift.y))
        source_v = Phasor(f"{size}*cos({angle})", f"{size}*sin({angle})")
        amperes = (source_v - self.volts(contact)) * (1 / impedance(row))
        if limit_a := row.get("max_current_a"):
            amperes = self.named(amperes)
            amperes *= Phasor(f"{limit_a}/sqrt(max({amperes.square},{limit_a**2}))")
        amperes = self.named(amperes)
        self.draw(EARTH, contact, amperes)
        self.start_at(contact, row["no_load_v"])
        set_power(per_unit - self.volts(contact) * amperes.conjugate() * (1e-3 / row["rated_kw"]))
        self.meter("substations", row["name"], contact, EARTH, amperes)

    def load(self, name, contact, rails, power_kw, power_factor=1):
        """Constant power. It is an impedance far below any voltage that is met, so that ngspice can start."""
        power_va = 1e3 * complex(power_kw, abs(power_kw) * math.tan(math.acos(power_factor)))
        volts = self.volts(contact, rails)
        square = f"max({volts.square},{(0.7 * self.no_load_v) ** 2})"
        amperes = self.named(volts * power_va.conjugate() * Phasor(f"1/{square}"))
        self.draw(contact, rails, amperes)
        self.meter("loads", name, contact, rails, amperes)

    def agrees(self, network, trains, *, rails=False):
        """Put trains on `c1`, `r1` and so on, as `instant` takes them, and compare."""
        for index, (km, power_kw, track, *power_factor) in enumerate(trains):
            own_rails = at(f"r{track}", km) if rails else EARTH
            self.load(f"T{index}", at(f"c{track}", km), own_rails, power_kw, *power_factor)
        ours = instant(network, *trains)
        self.compare(ours)
        return ours

    def compare(self, ours):
        """A voltage is judged on its drop from no load, which is many times stricter than on itself."""
        solved = self.solve([phasor for port in self._ports.values() for phasor in port])
        volts, amperes, rails_v = solved.reshape(-1, 3).T
        power_kw = (volts * amperes.conj()).real / 1e3
        tables = np.array([table for table, _ in self._ports])
        rows = [
            getattr(ours, table).set_index(table.removesuffix("s")).loc[name] for table, name in self._ports
        ]
        assert (
            sum(map(len, (ours.loads, ours.substations))) == np.isin(tables, ("loads", "substations")).sum()
        )

        def column(name):
            return np.array([row.get(name, np.nan) for row in rows])

        self.close("voltage drop", self.no_load_v - column("voltage_v"), self.no_load_v - abs(volts))
        self.close("current", abs(column("current_a")), abs(amperes))
        self.close("power", column("power_kw"), power_kw, floor=1e-3)
        loss_kw = power_kw[tables == "substations"].sum() - power_kw[tables == "loads"].sum()
        self.close("line loss", ours.summary["line_loss_kw"], loss_kw)
        if (has_rails := rails_v != 0).any():
            theirs_v = abs(rails_v) if volts.imag.any() else rails_v.real
            self.close("rail potential", column("rail_potential_v")[has_rails], theirs_v[has_rails])

    def close(self, what, ours, theirs, floor=0.0):
        """Each value is held to the tolerance; but to that of `floor` times the largest, if it is smaller."""
        scale = np.maximum(np.abs(theirs), floor * np.abs(theirs).max())
        difference = float(np.max(np.abs(ours - theirs) / scale))
        self._note(what, difference)
        assert difference < TOLERANCE, f"{what}: {ours} against ngspice's {theirs}"
