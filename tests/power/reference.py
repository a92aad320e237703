"""A second, plain description of a supply, to check the load flow against.

It shares no code with netsim.power: every train is a node of one dense admittance matrix, lines are exact
two-ports from an eigen-decomposition, and the laws are written out again from docs/supply.md.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from netsim.model.feeding import Feeding

CONTACT, RAILS, NEGATIVE = range(3)
SOLID_OHM = 1e-6


def train_power_w(load, limits, voltage_v):
    share = max((voltage_v - limits.umin2_v) / (limits.knee_v - limits.umin2_v), 0)
    cap_w = np.inf if share >= 1 else load.full_drive_w * voltage_v / limits.knee_v * share
    power_w = min(load.drive_w, cap_w) + load.auxiliary_w - load.regen_w
    if power_w < 0:
        power_w *= np.interp(voltage_v, (limits.umax1_v, limits.umax2_v), (1, 0))
    return below_umin2(power_w, voltage_v / limits.umin2_v)


def below_umin2(power_w, share):
    return power_w * (min(share, 1) ** 2 if power_w > 0 else np.interp(share, (0.8, 1), (0, 1)))


def two_port(impedance, leakage, length_km):
    """Return the self and transfer admittance matrices of a uniform line whose second conductor leaks."""
    series = np.linalg.inv(impedance)
    if not leakage:
        return series / length_km, series / length_km
    shunt = np.zeros(impedance.shape)
    shunt[min(RAILS, len(shunt) - 1), min(RAILS, len(shunt) - 1)] = leakage
    squares, vectors = np.linalg.eig(impedance @ shunt)
    decay = np.sqrt(squares + 0j) * length_km + 1e-30
    left, right = series @ vectors / length_km, np.linalg.inv(vectors)
    return left * (decay / np.tanh(decay)) @ right, left * (decay / np.sinh(decay)) @ right


class Netlist:
    """The passive network with a node at every place in `trains`, a list of (section, track, km)."""

    def __init__(self, network, trains):
        self.supply, self.feeding = network.supply, Feeding(network.supply, network.lines)
        self.lines = []  # (start nodes, end nodes, impedance per km, leakage per km, length)
        self.lumps = []  # (nodes, weights, admittance)
        self._same, self._kms = {}, defaultdict(set)
        for section, _, km in trains:
            self._kms[section.name].add(round(km, 7))
        self._join_busbars()
        self._join_rails(network)
        self._add_lumps()
        for section in self.supply.sections:
            kms = sorted(self._kms[section.name] | {section.from_km, section.to_km})
            impedance = np.array(section.impedance_ohm_per_km, complex)
            for track in self._tracks(section):
                for start, end in pairwise(kms):
                    ends = [
                        [(section.name, track, km, at) for at in range(len(impedance))] for km in (start, end)
                    ]
                    self.lines.append((*ends, impedance, section.rail_leakage_s_per_km, end - start))
        nodes = dict.fromkeys(self._root(node) for line in self.lines for node in line[0] + line[1])
        self.numbers = {node: number for number, node in enumerate(nodes)}
        self.earth = len(nodes)

    def number(self, node):
        return self.earth if node is None else self.numbers[self._root(node)]

    def train_port(self, section, track, km):
        track = min(track, len(self._tracks(section)))
        contact, rails = ((section.name, track, round(km, 7), at) for at in (CONTACT, RAILS))
        return self.number(contact), self.number(rails if section.has_rails else None)

    def busbar(self, installation):
        return [self.number(node) for node in self._busbar(installation)]

    def admittances(self):
        """Return the matrix, with earth as its last row and column."""
        matrix = np.zeros((self.earth + 1, self.earth + 1), complex)
        for starts, ends, impedance, leakage, length_km in self.lines:
            own, across = (
                two_port(impedance, leakage, length_km)
                if leakage or len(starts) > 1
                else [1 / impedance / length_km] * 2
            )
            starts, ends = list(map(self.number, starts)), list(map(self.number, ends))
            for rows, columns, block in (
                (starts, starts, own),
                (ends, ends, own),
                (starts, ends, -across),
                (ends, starts, -across),
            ):
                if len(rows) == 1:
                    matrix[rows[0], columns[0]] += block[0, 0]
                else:
                    matrix[np.ix_(rows, columns)] += block
        for nodes, weights, admittance in self.lumps:
            numbers = list(map(self.number, nodes))
            np.add.at(matrix, np.ix_(numbers, numbers), admittance * np.outer(weights, weights))
        return matrix

    def _root(self, node):
        while node in self._same:
            node = self._same[node]
        return node

    def _join(self, nodes):
        for one, other in pairwise(nodes):
            if self._root(one) != self._root(other):
                self._same[self._root(one)] = self._root(other)

    def _tracks(self, section):
        return range(1, self.feeding.lines[section.line].tracks + 1)

    def _at(self, contacts, conductor):
        nodes = []
        for section, km in contacts:
            self._kms[section.name].add(round(km, 7))
            if conductor < len(section.impedance_ohm_per_km):
                nodes += [(section.name, track, round(km, 7), conductor) for track in self._tracks(section)]
        return nodes

    def _busbar(self, installation):
        return [next(iter(self._at(self.feeding.contacts(installation), at)), None) for at in range(3)]

    def _tie_ends(self, tie):
        sections = self.feeding.sections
        return [(sections[tie.from_section], tie.from_km)], [(sections[tie.to_section], tie.to_km)]

    def _join_busbars(self):
        joints = [self.feeding.contacts(row) for row in self.supply.installations]
        joints += [
            [at] for post in self.supply.paralleling_posts for at in self.feeding.touching(post.line, post.km)
        ]
        for contacts in joints:
            for conductor in range(3):
                self._join(self._at(contacts, conductor))
        for bond in self.supply.cross_bonds:
            self._join(self._at(self.feeding.touching(bond.line, bond.km), RAILS))

    def _join_rails(self, network):
        stations = defaultdict(list)
        for line in network.lines:
            sections = self.feeding.on_line[line.name]
            for one, other in pairwise([*sections, sections[0]] if line.is_ring else sections):
                gap_km = (other.from_km - one.to_km) % (line.to_km - line.from_km)
                for conductor in range(3) if one is other and not gap_km else (RAILS,):
                    sides = (
                        self._at([(one, one.to_km)], conductor),
                        self._at([(other, other.from_km)], conductor),
                    )
                    for start, end in zip(*sides, strict=False):
                        if gap_km:
                            impedance = np.array([[one.impedance_ohm_per_km[RAILS][RAILS]]], complex)
                            self.lines.append(([start], [end], impedance, one.rail_leakage_s_per_km, gap_km))
                        else:
                            self._join([start, end])
            for station in line.stations:
                stations[station.name] += self.feeding.touching(line.name, station.km)
        for contacts in stations.values():
            if len({section.line for section, _ in contacts}) > 1:
                self._join(self._at(contacts, RAILS))

    def _add_lumps(self):
        for tie in (tie for tie in self.supply.ties if tie.closed):
            for conductor in range(3):
                starts, ends = (self._at(end, conductor) for end in self._tie_ends(tie))
                self.lumps += [
                    ((side[0], side[-1]), (1, -1), 1 / SOLID_OHM) for side in (starts, ends) if side
                ]
                if starts and ends:
                    ohm = max(tie.resistance_ohm * (conductor != RAILS), SOLID_OHM)
                    self.lumps.append(((starts[0], ends[0]), (1, -1), 1 / ohm))
        for row in self.supply.autotransformers:
            if row.in_service:
                self.lumps.append(
                    (self._busbar(row), (0.5, -1, 0.5), 1 / complex(row.resistance_ohm, row.reactance_ohm))
                )
        for row in (*self.supply.substations, *self.supply.autotransformers):
            if row.earthing_ohm is not None:
                self.lumps.append(
                    ((self._busbar(row)[RAILS], None), (1, -1), 1 / max(row.earthing_ohm, SOLID_OHM))
                )


def source_error(substation, voltage_v, delivered_a):
    """Return how far a substation's voltage and current are from its characteristic, in volts."""
    ohm = complex(substation.resistance_ohm, substation.reactance_ohm) or SOLID_OHM
    free_a = (substation.no_load_v - voltage_v) / ohm
    if not substation.is_ac:
        wanted_a = max(free_a.real, 0)
        if substation.inverter_v and voltage_v.real > substation.inverter_v:
            wanted_a = -(voltage_v.real - substation.inverter_v) / substation.inverter_resistance_ohm
            wanted_a = max(wanted_a, -(substation.inverter_kw or np.inf) * 1e3 / voltage_v.real)
        return abs((delivered_a - wanted_a) * ohm)
    heading = voltage_v / abs(voltage_v)
    if substation.kind == "converter" and not substation.feeds_back and (free_a / heading).real < 0:
        shift = np.exp(-2j / 3 * np.angle(ohm))
        free_a -= (free_a / heading).real / shift.real * shift * heading
    free_a *= min(1, (substation.max_current_a or np.inf) / max(abs(free_a), 1e-30))
    return abs((delivered_a - free_a) * ohm)


def store_power_w(store, state_of_charge, limits, voltage_v, step_s):
    """Return the power that a store with given thresholds takes from its busbar."""
    traits, full_w = store.traits, store.capacity_kwh * 3.6e6 / step_s
    ramp = np.clip((voltage_v - store.charge_v) / store.ramp_v, 0, 1)
    room_w = (traits.max_state_of_charge - state_of_charge) * full_w / traits.charge_efficiency
    charge_w = min(ramp * store.power_kw * 1e3, room_w)
    ramp = np.clip((store.discharge_v - max(voltage_v, limits.umin2_v)) / store.ramp_v, 0, 1)
    reserve_w = (state_of_charge - traits.min_state_of_charge) * full_w * traits.discharge_efficiency
    return below_umin2(charge_w - min(ramp * store.power_kw * 1e3, reserve_w), voltage_v / limits.umin2_v)


def errors(network, circuit, loads, places, states_of_charge, line_loss_w):
    """Return the relative errors of a solved 1 s step: in Kirchhoff's laws, each element's law, and the loss.

    The currents that the laws give at the solver's voltages are injected into the netlist. If the solution is
    right, that reproduces the solver's voltages, and no current is left over at any port.
    """
    supply, netlist = network.supply, Netlist(network, places)
    limits = supply.limits_of(supply.sections[0])
    mesh = circuit.grid.ac if len(circuit.grid.ac.islands) else circuit.grid.dc
    ports, law = [], 0.0
    for tap in mesh.taps[: mesh.islands[-1].end_tap]:
        load, voltage_v = loads[tap.load], complex(tap.voltage_v)
        power_w = train_power_w(load, limits, abs(voltage_v))
        law = max(law, abs(load.power_w - power_w) / 1e6, abs(load.voltage_v / abs(voltage_v) - 1))
        drawn_a = np.conj(complex(power_w, abs(power_w) * load.tan_phi) / voltage_v)
        ports.append((*netlist.train_port(*places[tap.load]), voltage_v, drawn_a, load.rail_potential_v))
    for port in mesh.ports[mesh.ports["on"]]:
        row, voltage_v, drawn_a = (
            supply.installations[port.owner],
            complex(port.voltage_v),
            complex(port.current_a),
        )
        if row in supply.storage:
            power_w = store_power_w(row, states_of_charge[port.owner], limits, abs(voltage_v), 1.0)
            law = max(law, abs(voltage_v * np.conj(drawn_a) - power_w) / 1e6)
        else:
            law = max(law, source_error(row, voltage_v, -drawn_a) / limits.nominal_v)
        ports.append((*netlist.busbar(row)[int(port.second_winding) :][:2], voltage_v, drawn_a, np.nan))
    if not ports:
        return 0.0, 0.0, abs(line_loss_w)
    plus, minus, voltages_v, drawn_a, rails_v = map(np.array, zip(*ports, strict=True))
    passive = netlist.admittances()
    incidence = np.zeros((len(passive), len(ports)))
    incidence[plus, range(len(ports))], incidence[minus, range(len(ports))] = 1, -1
    # Each port is tied to its reported voltage, and everything faintly to earth, to make the matrix regular.
    scale_a = max(np.abs(drawn_a).sum(), 1e6 / limits.nominal_v)
    tie_s = scale_a / limits.nominal_v
    matrix = passive + tie_s * incidence @ incidence.T
    earthed = any(section.rail_leakage_s_per_km for section in supply.sections)
    nodes_v = np.zeros(len(passive), complex)
    injected_a = incidence @ (tie_s * voltages_v - drawn_a)
    nodes_v[:-1] = _solve(matrix[:-1, :-1], injected_a[:-1])
    kirchhoff = np.abs(incidence.T @ nodes_v - voltages_v).max() / limits.nominal_v
    if earthed and all(section.rail_leakage_s_per_km for section in supply.sections):
        found_v = np.abs(nodes_v[minus]) if mesh is circuit.grid.ac else nodes_v[minus].real
        kirchhoff = max(kirchhoff, np.nanmax([0, *np.abs(found_v - rails_v)]) / limits.nominal_v)
    loss_w = (nodes_v.conj() @ passive @ nodes_v).real
    return kirchhoff, law, abs(loss_w - line_loss_w) / (scale_a * limits.nominal_v)


def _solve(matrix, injected_a):
    """Solve a system that floating parts may make singular: regularise it, then refine the answer."""
    inverse = np.linalg.inv(matrix + 1e-7 * np.eye(len(matrix)))
    nodes_v = inverse @ injected_a
    for _ in range(3):
        nodes_v += inverse @ (injected_a - matrix @ nodes_v)
    return nodes_v
