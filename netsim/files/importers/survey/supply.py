"""A starter supply: a section for each wired stretch of a line, and substations spaced by voltage drop.

Distance is counted in spacings, which shorten as the load rises.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.assumed import MODES, SYSTEMS, supply_system
from netsim.files.importers.survey.chains import Chain
from netsim.files.importers.survey.description import Demand
from netsim.files.importers.survey.names import Names, tidy
from netsim.files.importers.survey.pieces import Piece, km_of
from netsim.model.systems import SystemName
from netsim.wording import count

_REGULATION = 0.06
"""The drop inside a substation at its rating, as a share of the nominal voltage."""
_REACH = 0.5
_DEAD_END_REACH = 0.25
"""Fed from one side, a train at this distance has the drop of one midway between two substations."""
_SAMPLES_PER_SPACING = 20


class _Spot(NamedTuple):
    """A place at which a substation could stand."""

    key: Hashable
    """Its node in the graph of the contact line."""
    piece: Piece
    at: int
    spacings: float
    """From the start of its section."""


class _Wire(NamedTuple):
    """What becomes a section."""

    name: str
    system: SystemName
    pieces: list[Piece]
    spots: list[_Spot]


def starter_supply(
    chains: Sequence[Chain], known: Sequence[tuple[str, Piece, int]], notes: Notes
) -> dict[str, Any] | None:
    """The supply, with the known substations first. Each has a name, a piece and a place on its line."""
    if not (wires := list(_wires(chains))):
        return None
    planner = _Planner(wires)
    for name, piece, at in known:
        if piece.system:
            planner.add_known(tidy(name) or "substation", piece, at)
        else:
            notes.found("Substations left out, since their track has no contact line", name)
    stated = len(planner.sites)
    for wire in sorted(wires, key=lambda wire: (_is_service(wire), -wire.spots[-1].spacings)):
        planner.feed(wire)
    notes.assume(
        "network",
        "The supply has typical impedances. Wired track of one system is bonded wherever it meets, with no "
        f"neutral sections. The source places {count(stated, 'substation')}, and "
        f"{len(planner.sites) - stated:,} named `assumed` keep the drop along the line to about 15 %. "
        "Each is rated for one train at full power plus the mean load of its track.",
        ("supply",),
    )
    groups = planner.groups()
    sections = [_section_row(wire, groups[wire.spots[0].key]) for wire in wires]
    return {"sections": sections, "substations": list(planner.substation_rows())}


def _demand(piece: Piece) -> Demand:
    usual = MODES[piece.edge.mode].demand
    return piece.edge.demand or (usual._replace(mean_w_per_km=0) if piece.edge.is_service else usual)


def _is_service(wire: _Wire) -> bool:
    return all(piece.edge.is_service for piece in wire.pieces)


def _wires(chains: Sequence[Chain]) -> Iterator[_Wire]:
    names = Names()
    for chain in chains:
        for system, group in groupby(chain.pieces, lambda piece: piece.system):
            if system:
                pieces = list(group)
                yield _Wire(names.take(chain.name), system, pieces, list(_spots(pieces, system)))


def _spots(pieces: Sequence[Piece], system: SystemName) -> Iterator[_Spot]:
    figures, reached = supply_system(system, _longest(pieces).edge.mode), 0.0
    yield _Spot((system, pieces[0].line_nodes[0]), pieces[0], pieces[0].start, 0.0)
    for piece in pieces:
        spacings = piece.length_m / 1000 / figures.spacing_km(_demand(piece))
        parts = math.ceil(spacings * _SAMPLES_PER_SPACING)
        for part in range(1, parts + 1):
            at = piece.start + (piece.end - piece.start) * part // parts
            key = (system, piece.line_nodes[1]) if part == parts else (piece, at)
            yield _Spot(key, piece, at, reached + spacings * part / parts)
        reached += spacings


def _longest(pieces: Sequence[Piece]) -> Piece:
    return max(pieces, key=lambda piece: piece.length_m)


def _section_row(wire: _Wire, group: str) -> dict[str, Any]:
    ohm_per_km = supply_system(wire.system, _longest(wire.pieces).edge.mode).loop_ohm_per_km
    row = {
        "name": wire.name,
        "line": wire.pieces[0].line,
        "from_km": km_of(wire.pieces[0].start),
        "to_km": km_of(wire.pieces[-1].end),
        "system": wire.system,
        "group": group,
        "resistance_ohm_per_km": ohm_per_km.real,
    }
    return row | ({"reactance_ohm_per_km": ohm_per_km.imag} if ohm_per_km.imag else {})


class _Planner:
    """Feeds one section after another, wherever no substation is yet within reach along the wire."""

    def __init__(self, wires: Sequence[_Wire]) -> None:
        self.sites: list[tuple[str, _Wire, _Spot]] = []
        self._wires, self._names, self._assumed = wires, Names(), 0
        self._wire_of = {piece: wire for wire in wires for piece in wire.pieces}
        self._graph: nx.MultiGraph[Hashable] = nx.MultiGraph()
        self._nearest: dict[Hashable, tuple[float, int]] = defaultdict(lambda: (math.inf, -1))
        """The distance to a substation, and its index."""
        for wire in wires:
            for one, other in pairwise(wire.spots):
                self._graph.add_edge(one.key, other.key, weight=other.spacings - one.spacings)

    def add_known(self, name: str, piece: Piece, at: int) -> None:
        wire = self._wire_of[piece]
        self._add(name, wire, min(wire.spots, key=lambda spot: abs(spot.at - at))._replace(at=at))

    def feed(self, wire: _Wire) -> None:
        along = np.array([spot.spacings for spot in wire.spots])
        while unfed := self._first_unfed(wire):
            first, last = (wire.spots[index] for index in (unfed[0], unfed[-1]))
            start = first.spacings - (_REACH - self._reach(first))
            end = last.spacings + (_REACH - self._reach(last))
            number = max(math.ceil((end - start) / (2 * _REACH - 1 / _SAMPLES_PER_SPACING)), 1)
            places = start + (np.arange(number) + 0.5) * (end - start) / number
            for index in sorted({unfed[int(np.abs(along[unfed] - place).argmin())] for place in places}):
                self._assumed += 1
                self._add(f"assumed {self._assumed}", wire, wire.spots[index])

    def _reach(self, spot: _Spot) -> float:
        is_dead_end = self._graph.degree[spot.key] == 1 and not spot.piece.edge.is_service
        return _DEAD_END_REACH if is_dead_end else _REACH

    def _first_unfed(self, wire: _Wire) -> list[int]:
        def is_unfed(index: int) -> bool:
            return self._nearest[wire.spots[index].key][0] > self._reach(wire.spots[index])

        return next((list(run) for unfed, run in groupby(range(len(wire.spots)), is_unfed) if unfed), [])

    def _add(self, name: str, wire: _Wire, spot: _Spot) -> None:
        for key, away in nx.single_source_dijkstra_path_length(self._graph, spot.key, _REACH).items():
            self._nearest[key] = min(self._nearest[key], (away, len(self.sites)))
        self.sites.append((self._names.take(name), wire, spot))

    def groups(self) -> dict[Hashable, str]:
        """The name of the feeding area that each node of the contact line is in."""
        numbers: Counter[str] = Counter()
        found: dict[Hashable, str] = {}
        for wire in self._wires:
            if wire.spots[0].key not in found:
                numbers[wire.system] += 1
                area = nx.node_connected_component(self._graph, wire.spots[0].key)
                found |= dict.fromkeys(area, f"{wire.system} area {numbers[wire.system]}")
        return found

    def substation_rows(self) -> Iterator[dict[str, Any]]:
        train_w = [_demand(spot.piece).train_w for _, _, spot in self.sites]
        mean_w = [0.0] * len(self.sites)
        for before, spot in (pair for wire in self._wires for pair in pairwise(wire.spots)):
            site, demand = self._nearest[spot.key][1], _demand(spot.piece)
            train_w[site] = max(train_w[site], demand.train_w)
            mean_w[site] += demand.mean_w_per_km * km_of(spot.at - before.at)
        for (name, wire, spot), peak_w, load_w in zip(self.sites, train_w, mean_w, strict=True):
            row = {"name": name, "line": spot.piece.line, "km": km_of(spot.at)}
            if spot.at in (wire.pieces[0].start, wire.pieces[-1].end):
                row["feeds"] = [wire.name]  # The next section may be of another system.
            yield row | source_keys(wire.system, SYSTEMS[wire.system].rating_kw(peak_w + load_w))


def source_keys(name: SystemName, rated_kw: float) -> dict[str, Any]:
    """The electrical keys of a typical substation of this rating."""
    system = SYSTEMS[name]
    ohm = _REGULATION * system.nominal_v**2 / (1e3 * rated_kw)
    own: dict[str, Any] = {"kind": "rectifier", "resistance_ohm": _rounded(ohm), "efficiency": 0.98}
    if system.is_ac:
        impedance = {"resistance_ohm": _rounded(ohm / 8), "reactance_ohm": _rounded(1.5 * ohm)}
        own = {"kind": "transformer", "efficiency": 0.99} | impedance
    return own | {"no_load_v": system.no_load_v, "rated_kw": rated_kw}


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
