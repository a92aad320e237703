"""A starter supply: a section for each wired stretch of a line, and substations spaced by voltage drop.

Distance is counted in spacings, which shorten as the load rises. Each track is a line of its own, so a
substation stands on one, and a tie leads from its busbar to each of the others beside it.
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
from netsim.files.importers.survey.description import Demand, Mode
from netsim.files.importers.survey.geometry import positions_at
from netsim.files.importers.survey.names import Names, tidy
from netsim.files.importers.survey.nearby import TrackIndex
from netsim.files.importers.survey.pieces import STEPS_PER_M, Piece, km_of
from netsim.model.systems import SystemName
from netsim.wording import count

_REGULATION = 0.06
"""The drop inside a substation at its rating, as a share of the nominal voltage."""
_REACH = 0.5
_DEAD_END_REACH = 0.25
"""Fed from one side, a train at this distance has the drop of one midway between two substations."""
_SAMPLES_PER_SPACING = 20
_LEEWAY = 1.2
"""Track that others feed from no more than this many times the reach gets no substation of its own."""
_BESIDE_M = 100
"""A substation feeds the tracks of its system and mode within this distance."""
_SAME_PASS_M = 3 * _BESIDE_M
"""Places further apart than this on one section are two tracks, as before and after a turning loop."""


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
    loops: list[Piece]

    def spot_at(self, at: int) -> _Spot:
        piece = next(piece for piece in self.pieces if at <= piece.end)
        return min(self.spots, key=lambda spot: abs(spot.at - at))._replace(piece=piece, at=at)


class _Site(NamedTuple):
    """A substation, and the other tracks that it feeds."""

    name: str
    wire: _Wire
    spot: _Spot
    beside: list[tuple[_Wire, _Spot]]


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
        f"Each feeds the tracks within {_BESIDE_M} m where their course is known, and is rated for one train "
        "at full power plus their mean load.",
        ("supply",),
    )
    groups = planner.groups()
    sections = [_section_row(wire, groups[wire.spots[0].key]) for wire in wires]
    return {
        "sections": sections,
        "substations": list(planner.substation_rows()),
        "ties": list(_tie_rows(planner.sites)),
    }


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
                loops = [
                    one for one in chain.loops if one.system and pieces[0].start <= one.start < pieces[-1].end
                ]
                yield _Wire(names.take(chain.name), system, pieces, list(_spots(pieces, system)), loops)


def _spots(pieces: Sequence[Piece], system: SystemName) -> Iterator[_Spot]:
    mode, reached = _longest(pieces).edge.mode, 0.0
    yield _Spot((system, pieces[0].line_nodes[0]), pieces[0], pieces[0].start, 0.0)
    for piece in pieces:
        spacings = _spacings(piece, system, mode)
        parts = math.ceil(spacings * _SAMPLES_PER_SPACING)
        for part in range(1, parts + 1):
            at = piece.start + (piece.end - piece.start) * part // parts
            key = (system, piece.line_nodes[1]) if part == parts else (piece, at)
            yield _Spot(key, piece, at, reached + spacings * part / parts)
        reached += spacings


def _spacings(piece: Piece, system: SystemName, mode: Mode) -> float:
    return piece.length_m / 1000 / supply_system(system, mode).spacing_km(_demand(piece))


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


def _tie_rows(sites: Sequence[_Site]) -> Iterator[dict[str, Any]]:
    names = Names()
    for name, own, start, beside in sites:
        for wire, spot in beside:
            ends = {"from_section": own.name, "from_km": km_of(start.at)}
            ends |= {"to_section": wire.name, "to_km": km_of(spot.at)}
            yield {"name": names.take(f"{name} to {wire.name}"), **ends, "resistance_ohm": 0}


class _Planner:
    """Feeds one section after another, wherever no substation is yet within reach along the wire."""

    def __init__(self, wires: Sequence[_Wire]) -> None:
        self.sites: list[_Site] = []
        self._wires, self._names, self._assumed = wires, Names(), 0
        self._wire_of = {piece: wire for wire in wires for piece in (*wire.pieces, *wire.loops)}
        self._pieces_of: dict[str, list[Piece]] = defaultdict(list)
        for piece in self._wire_of:
            self._pieces_of[piece.edge.id].append(piece)
        self._index = TrackIndex([pieces[0].edge for pieces in self._pieces_of.values()])
        self._graph: nx.MultiGraph[Hashable] = nx.MultiGraph()
        self._nearest: dict[Hashable, tuple[float, int]] = defaultdict(lambda: (math.inf, -1))
        """The distance to a substation, and its index."""
        for wire in wires:
            for one, other in pairwise(wire.spots):
                self._graph.add_edge(one.key, other.key, weight=other.spacings - one.spacings)
            for piece in wire.loops:
                start, end = ((wire.system, node) for node in piece.line_nodes)
                self._graph.add_edge(start, end, weight=_spacings(piece, wire.system, piece.edge.mode))

    def add_known(self, name: str, piece: Piece, at: int) -> None:
        wire = self._wire_of[piece]
        self._add(name, wire, wire.spot_at(at))

    def feed(self, wire: _Wire) -> None:
        along = np.array([spot.spacings for spot in wire.spots])
        while unfed := self._first_unfed(wire):
            first, last = (wire.spots[index] for index in (unfed[0], unfed[-1]))
            start = first.spacings - (_REACH - self._reach(first))
            end = last.spacings + (_REACH - self._reach(last))
            number = max(math.ceil((end - start) / (2 * _REACH - 1 / _SAMPLES_PER_SPACING)), 1)
            places = start + (np.arange(number) + 0.5) * (end - start) / number
            chosen = sorted({unfed[int(np.abs(along[unfed] - place).argmin())] for place in places})
            for index in chosen:
                # Where a line comes back beside itself, the first of these feed its later part too.
                if index == chosen[0] or self._nearest[wire.spots[index].key][0] > _REACH:
                    self._assumed += 1
                    self._add(f"assumed {self._assumed}", wire, wire.spots[index])

    def _reach(self, spot: _Spot) -> float:
        is_dead_end = self._graph.degree[spot.key] == 1 and not spot.piece.edge.is_service
        return _DEAD_END_REACH if is_dead_end else _REACH

    def _first_unfed(self, wire: _Wire) -> list[int]:
        shares = [self._nearest[spot.key][0] / self._reach(spot) for spot in wire.spots]
        runs = (list(run) for _, run in groupby(range(len(shares)), lambda index: shares[index] > 1))
        return next((run for run in runs if max(shares[index] for index in run) > _LEEWAY), [])

    def _add(self, name: str, wire: _Wire, spot: _Spot) -> None:
        site = _Site(self._names.take(name), wire, spot, [])
        self._spread_from(spot)
        for other, place in self._beside(spot):
            is_fed = any(
                one is other and abs(there.at - place.at) <= _SAME_PASS_M * STEPS_PER_M
                for one, there in ((wire, spot), *site.beside)
            )
            # A siding takes its power over its points, unless that is a long way round.
            if not (is_fed or (_is_service(other) and self._nearest[place.key][0] < _DEAD_END_REACH)):
                site.beside.append((other, place))
                self._spread_from(place)
        self.sites.append(site)

    def _spread_from(self, spot: _Spot) -> None:
        reached = nx.single_source_dijkstra_path_length(self._graph, spot.key, _LEEWAY * _REACH)
        for key, away in reached.items():
            self._nearest[key] = min(self._nearest[key], (away, len(self.sites)))

    def _beside(self, spot: _Spot) -> Iterator[tuple[_Wire, _Spot]]:
        """The nearest place of each track of the same system and mode, running lines first."""
        own = spot.piece
        if len(own.edge.points) < 2:
            return
        along_m = (own.end - spot.at if own.is_reversed else spot.at - own.start) / STEPS_PER_M
        lat, lon = positions_at(own.edge.points, np.array([own.from_m + along_m]))
        near = self._index.passes((lat[0], lon[0]), _BESIDE_M)
        for _, edge, at_m in sorted(near, key=lambda one: one.edge.is_service):
            for piece in self._pieces_of[edge.id]:
                if piece.from_m <= at_m <= piece.to_m and (piece.system, edge.mode) == (
                    own.system,
                    own.edge.mode,
                ):
                    yield self._wire_of[piece], self._wire_of[piece].spot_at(piece.step_at(at_m))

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
        train_w = [_demand(site.spot.piece).train_w for site in self.sites]
        mean_w = [0.0] * len(self.sites)
        for before, spot in (pair for wire in self._wires for pair in pairwise(wire.spots)):
            site, demand = self._nearest[spot.key][1], _demand(spot.piece)
            train_w[site] = max(train_w[site], demand.train_w)
            mean_w[site] += demand.mean_w_per_km * km_of(spot.at - before.at)
        for (name, wire, spot, _), peak_w, load_w in zip(self.sites, train_w, mean_w, strict=True):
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
