"""A second, plain netlist of a supply, to check the load flow against.

It shares no code with netsim.power: every train is a node of one dense admittance matrix, and lines are exact
two-ports from an eigen-decomposition.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from netsim.model.feeding import Feeding

SOLID_OHM = 1e-6


def two_port(impedance, leakage, length_km):
    """Return the self and transfer admittance matrices of a uniform line, with each conductor's leakage."""
    series = np.linalg.inv(impedance)
    if not any(leakage):
        return series / length_km, series / length_km
    squares, vectors = np.linalg.eig(impedance @ np.diag(leakage))
    decay = np.sqrt(squares + 0j) * length_km + 1e-30
    left, right = series @ vectors / length_km, np.linalg.inv(vectors)
    return left * (decay / np.tanh(decay)) @ right, left * (decay / np.sinh(decay)) @ right


def siemens(ohm):
    return 1 / (ohm if abs(ohm) > SOLID_OHM else SOLID_OHM)


class Netlist:
    """The passive network with a node at every place in `trains`, a list of (section, track, km).

    A node is (section, track, km, conductor), with a fifth entry beyond a break. None is earth. A port is the
    nodes of contact line, rails and negative feeder.
    """

    def __init__(self, network, trains, closed_limiters=()):
        self.supply, self.feeding = network.supply, Feeding(network.supply, network)
        self.lines = []  # (start nodes, end nodes, impedance per km, leakage per km, length)
        self.lumps = []  # (nodes, weights, admittance)
        self._same, self._kms, self._broken = {}, defaultdict(set), set()
        for section, _, km in trains:
            self._kms[section.line].add(round(km, 7))
        self._add_breaks()
        self._add_busbars()
        self._add_switches()
        self._add_feeder_lines()
        self._join_rails(network)
        for row in closed_limiters:
            self._add(
                (self._ports(self.feeding.touching(row.line, row.km), row.track)[0][1], None),
                row.earthing_ohm,
            )
        self._add_lines()
        nodes = [node for line in self.lines for node in line[0] + line[1]]
        nodes += [node for lump in self.lumps for node in lump[0]]
        nodes += [node for row in self.supply.installations for node in self._bars(row)]
        roots = dict.fromkeys(self._root(node) for node in nodes if node)
        self.numbers = {node: number for number, node in enumerate(roots)}
        self.earth = len(roots)

    def number(self, node):
        return self.earth if node is None else self.numbers[self._root(node)]

    def train_port(self, section, track, km):
        track = min(track, self.feeding.lines[section.line].tracks)
        return tuple(self.number(self._node(section, track, km, name)) for name in ("contact", "rails"))

    def busbar(self, installation):
        return [self.number(node) for node in self._bars(installation)]

    def admittances(self):
        """Return the matrix, with earth as its last row and column."""
        matrix = np.zeros((self.earth + 1, self.earth + 1), complex)
        for starts, ends, impedance, leakage, length_km in self.lines:
            own, across = two_port(impedance, leakage, length_km)
            numbers = list(map(self.number, starts + ends))
            np.add.at(matrix, np.ix_(numbers, numbers), np.block([[own, -across], [-across, own]]))
        for nodes, weights, admittance in self.lumps:
            numbers = list(map(self.number, nodes))
            np.add.at(matrix, np.ix_(numbers, numbers), admittance * np.outer(weights, weights))
        return matrix

    def _root(self, node):
        while node in self._same:
            node = self._same[node]
        return node

    def _join(self, nodes):
        for one, other in pairwise(filter(None, nodes)):
            if self._root(one) != self._root(other):
                self._same[self._root(one)] = self._root(other)

    def _add(self, nodes, ohm, weights=(1, -1)):
        self.lumps.append((nodes, weights, siemens(ohm)))

    def _tracks(self, section):
        return [section.track] if section.track else range(1, self.feeding.lines[section.line].tracks + 1)

    def _node(self, section, track, km, conductor):
        self._kms[section.line].add(round(km, 7))
        return (section.name, track, round(km, 7), conductor) if conductor in section.conductors else None

    def _ports(self, contacts, only=None):
        return [
            [self._node(section, track, km, name) for name in ("contact", "rails", "negative")]
            for section, km in contacts
            for track in self._tracks(section)
            if only in (None, track)
        ]

    def _connect(self, one, other, ohm):
        """Through `ohm`, or solidly if that is None. Only power passes between a loop and conductors."""
        if (one[1] is None) != (other[1] is None):
            self._add((*one[:2], *other[:2]), ohm or 0, (1, -1, -1, 1))
            return
        for conductor, pair in enumerate(zip(one, other, strict=True)):
            if ohm is None:
                self._join(pair)
            elif all(pair):
                self._add(pair, 0 if conductor == 1 else ohm)

    def _connect_all(self, ports, ohm):
        hub = max(ports, key=lambda port: sum(map(bool, port)))
        loops = [port for port in ports if port[1] is None]
        for port in ports:
            is_second_loop = ohm is None and port[1] is None and port is not loops[0]
            self._connect(loops[0] if is_second_loop else hub, port, ohm)
        return hub

    def _break(self, section, track, km, conductor):
        node = self._node(section, track, km, conductor)
        self._broken.add(node)
        return node, (*node, "beyond")

    def _add_breaks(self):
        for row in self.supply.isolators:
            section = self.feeding.sections[row.section]
            for track in [row.track] if row.track else self._tracks(section):
                for conductor in {"contact", "negative"}.intersection(section.conductors):
                    sides = self._break(section, track, row.km, conductor)
                    if row.closed:
                        self._add(sides, 0)
        boosters_km = defaultdict(list)
        for row in self.supply.boosters:
            for section, km in self.feeding.touching(row.line, row.km):
                for track in self._tracks(section):
                    back = self._break(
                        section, track, km, "return" if "return" in section.conductors else "rails"
                    )
                    ohm = complex(row.resistance_ohm, row.reactance_ohm)
                    self._add((*self._break(section, track, km, "contact"), *back), ohm, (1, -1, -1, 1))
                    self._add(back, 1j * row.magnetising_ohm)
                    boosters_km[section.name, track].append(km)
        for section in self.supply.sections:
            for track in self._tracks(section):
                between = [(a + b) / 2 for a, b in pairwise(sorted(boosters_km[section.name, track]))]
                self._bond_return([(section, km) for km in (section.from_km, *between, section.to_km)], track)

    def _bond_return(self, contacts, only=None):
        for section, km in contacts:
            for track in [only] if only else self._tracks(section):
                if "return" in section.conductors:
                    self._join([self._node(section, track, km, name) for name in ("rails", "return")])

    def _bars(self, installation):
        host = self.feeding.host(installation) or installation
        names = {name for section, _ in self.feeding.contacts(host) for name in section.conductors}
        return [(host.name, name) if name in names else None for name in ("contact", "rails", "negative")]

    def _add_busbars(self):
        for row in self.supply.installations:
            contacts, bars = self.feeding.contacts(row), self._bars(row)
            self._bond_return(contacts)
            if self.feeding.host(row) is None:
                self._connect_all([bars, *self._ports(contacts)], None)
            if getattr(row, "earthing_ohm", None) is not None:
                self._add((bars[1], None), row.earthing_ohm)
        for row in self.supply.substations:
            outlet = self._bars(row)
            if ohm := complex(row.return_resistance_ohm, row.return_reactance_ohm):
                cabled = 1 if outlet[1] else 0
                self._add((outlet[cabled], (row.name, "outlet")), ohm)
                outlet[cabled] = row.name, "outlet"
            self._join([outlet[1], *(port[1] for port in self._ports(self.feeding.contacts(row)))])
            for feeder in self.feeding.feeders:
                if feeder.substation is row and feeder.closed:
                    port = self._ports([(feeder.section, feeder.places[0].km)], feeder.track)[0]
                    is_solid = not feeder.impedance_ohm and not feeder.is_listed
                    self._connect(outlet, port, None if is_solid else feeder.impedance_ohm)
        for row in self.supply.autotransformers:
            if row.in_service:
                self._add(self._bars(row), complex(row.resistance_ohm, row.reactance_ohm), (0.5, -1, 0.5))

    def _add_switches(self):
        for tie in (tie for tie in self.supply.ties if tie.closed):
            start = self._ports([(self.feeding.sections[tie.from_section], tie.from_km)], tie.from_track)
            end = self._ports([(self.feeding.sections[tie.to_section], tie.to_km)], tie.to_track)
            ohm = complex(tie.resistance_ohm, tie.reactance_ohm)
            self._connect(self._connect_all(start, 0), self._connect_all(end, 0), ohm)
        for post in (post for post in self.supply.paralleling_posts if post.closed):
            contacts = self.feeding.touching(post.line, post.km)
            for side in (
                [at for at in contacts if at[1] > at[0].from_km],
                [at for at in contacts if at[1] < at[0].to_km],
            ):
                if side:
                    self._connect_all(self._ports(side), 0 if post.name else None)

    def _add_feeder_lines(self):
        """High-voltage nodes are in units of 1 / 25,000 of their rating, to keep the matrix well scaled."""
        for row in self.supply.feeder_transformers:
            if row.in_service:
                weights = (row.no_load_v / 25e3, -1, 1)
                self._add(
                    ((row.name, "high"), *self._bars(row)[:2]),
                    complex(row.resistance_ohm, row.reactance_ohm),
                    weights,
                )
        for row in (row for row in self.supply.feeder_lines if row.closed):
            ends, volts = [(row.from_transformer, "high"), (row.to_transformer, "high")], row.voltage_kv / 25
            ohm_per_km = complex(row.resistance_ohm_per_km, row.reactance_ohm_per_km)
            siemens_per_km = 2j * np.pi * self.supply.sections[0].hertz * row.capacitance_nf_per_km * 1e-9
            own_s, transfer_s = (
                matrix.item()
                for matrix in two_port(np.array([[ohm_per_km]]), [siemens_per_km], row.length_km)
            )
            self._add(ends, 1 / transfer_s, (volts, -volts))
            self.lumps += [((end,), (volts,), own_s - transfer_s) for end in ends]

    def _join_rails(self, network):
        for bond in self.supply.cross_bonds:
            self._join([port[1] for port in self._ports(self.feeding.touching(bond.line, bond.km))])
        stations = defaultdict(list)
        for line in network.lines:
            for track in range(1, line.tracks + 1):
                sections = [one for one in self.feeding.on_line[line.name] if track in self._tracks(one)]
                for one, other in pairwise([*sections, sections[0]] if line.is_ring else sections):
                    gap_km = round(other.from_km - one.to_km, 7) % (line.to_km - line.from_km)
                    start, end = self._ports([(one, one.to_km), (other, other.from_km)], track)
                    if one is other and not gap_km:
                        self._connect(start, end, None)
                    elif start[1] and end[1] and gap_km:
                        impedance = np.array([[one.impedance_ohm_per_km[1][1]]], complex)
                        self.lines.append(
                            ([start[1]], [end[1]], impedance, [one.rail_leakage_s_per_km], gap_km)
                        )
                    elif start[1] and end[1]:
                        self._join([start[1], end[1]])
            for station in line.stations:
                stations[station.name] += [
                    at for at in self.feeding.touching(line.name, station.km) if at[0].has_rails
                ]
        for contacts in stations.values():
            if len({section.line for section, _ in contacts}) > 1:
                self._join([port[1] for port in self._ports(contacts)])

    def _add_lines(self):
        """All the tracks of a stretch make one line, whether or not they are coupled."""
        stretches = defaultdict(list)
        for section in self.supply.sections:
            stretches[section.line, section.from_km, section.to_km] += [
                (section, at) for at in self._tracks(section)
            ]
        for (line, from_km, to_km), wires in stretches.items():
            count = self.feeding.lines[line].tracks
            rows = [
                [np.array(one.impedance_between(at, to, count), complex) for _, to in wires]
                for one, at in wires
            ]
            conductors = [(one, track, name) for one, track in wires for name in one.conductors]
            leakage = [one.rail_leakage_s_per_km * (name == "rails") for one, _, name in conductors]
            for ends_km in pairwise(
                sorted({from_km, to_km, *(km for km in self._kms[line] if from_km < km < to_km)})
            ):
                starts, ends = (
                    [self._node(one, track, km, name) for one, track, name in conductors] for km in ends_km
                )
                starts = [(*node, "beyond") if node in self._broken else node for node in starts]
                self.lines.append((starts, ends, np.block(rows), leakage, ends_km[1] - ends_km[0]))
