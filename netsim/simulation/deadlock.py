"""Deadlock avoidance: a train may enter a place only if every train can still get out afterwards.

Trains can only deadlock on a cycle of places. Cycles are of two kinds:

- A *zone* is a set of places with cycles that need no one-way open line: a single track and its loops.
  For each zone an order of moves that clears it is kept at all times. A move is allowed if a new order is
  found, or if it is the next of the kept one, so some train can always go.
- A *circuit*, such as a ring or a line that trains turn round on, jams only when it is full. It is searched
  only where it is nearly so.
"""

import heapq
from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np

from netsim.compiled import Ints, Table, table
from netsim.simulation.state import NONE, Signals
from netsim.simulation.way_out import Move, Runner, Search, find_way_out

_SPARE_ROOM = 4
"""A circuit with room for more trains than this cannot be jammed by one move."""


class Lookahead:
    def __init__(self, signals: Signals, itineraries: Ints) -> None:
        """Also marks the places whose entry the dispatcher must decide."""
        self._signals = signals
        self._itineraries = itineraries
        self._room = signals.places["room"].tolist()
        self._trains = signals.places["trains"]
        self._visits = signals.vehicles["visit"]
        places = len(signals.places)
        self._search = Search(
            itineraries,
            inside=np.zeros(places, np.int64),
            loads=np.zeros(places, np.int64),
            runners=table(Runner, len(signals.vehicles) + 1),
            moves=table(Move, len(itineraries) + 1),
        )
        steps = np.unique(itineraries[:-1] * (places + 1) + itineraries[1:] + 1)
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_edges_from((int(step // (places + 1)), int(step % (places + 1)) - 1) for step in steps)
        merges = {place for place, ways_in in graph.in_degree() if ways_in > 1}
        graph.remove_node(NONE)

        open_line = signals.places["is_link"] & (signals.places["room"] > 0)
        self._zones = [
            np.array(sorted(zone)) for zone in _cycles(graph.subgraph(np.flatnonzero(~open_line).tolist()))
        ]
        self._zone_of = {int(place): number for number, zone in enumerate(self._zones) for place in zone}
        self._kept: list[Table[Move]] = [table(Move, 0) for _ in self._zones]
        self._next_on_circuit = {
            place: [other for other in graph[place] if other in circuit]
            for circuit in _cycles(graph)
            if open_line[list(circuit)].any()
            for place in circuit
        }
        # Where there is one way in, no other train could use the place, so taking it harms nobody.
        self._circuit_merges = merges & self._next_on_circuit.keys()
        signals.places["is_dispatched"][[*self._zone_of, *self._circuit_merges]] = True

    def objection(self, vehicle: int, places: Sequence[int], *, heed_circuits: bool = True) -> Ints | None:
        """The places that could jam if the vehicle entered these next, or None if it may.

        None commits the dispatcher to the move.
        """
        for place in places if heed_circuits else ():
            circuit = self._tight_circuit(place) if place in self._circuit_merges else None
            if circuit is not None and not self._spares_circuit(circuit, vehicle, len(places)):
                return circuit
        found = {}
        for zone in {self._zone_of[place] for place in places if place in self._zone_of}:
            moves = self._way_out(self._zones[zone], vehicle, len(places))
            if moves is not None:
                found[zone] = moves.copy()
            elif self._next_to_move(zone) != vehicle:
                return self._zones[zone]
        for zone, moves in found.items():
            self._kept[zone] = moves
        return None

    def must_go_next(self, vehicle: int, place: int) -> bool:
        """Whether the place's zone relies on this vehicle to move first."""
        return place in self._zone_of and self._next_to_move(self._zone_of[place]) == vehicle

    def _way_out(self, part: Ints, vehicle: int, steps: int) -> Table[Move] | None:
        self._search.inside[part] = 1
        count = find_way_out(self._signals, self._search, vehicle, steps)
        self._search.inside[part] = 0
        return None if count == NONE else self._search.moves[:count]

    def _next_to_move(self, zone: int) -> int:
        moves = self._kept[zone]
        vehicles = moves["vehicle"]
        is_due = (self._visits[vehicles] < moves["to_visit"]) & (
            self._signals.vehicles["place"][vehicles] != NONE
        )
        return int(vehicles[is_due.argmax()]) if is_due.any() else NONE

    def _spares_circuit(self, circuit: Ints, vehicle: int, steps: int) -> bool:
        if self._way_out(circuit, vehicle, steps) is not None:
            return True
        if self._itineraries[self._visits[vehicle]] not in circuit:
            return False
        # Holding a train that is on the circuit helps only if a known way out has another go first.
        moves = self._way_out(circuit, vehicle, 0)
        return moves is None or moves[0].vehicle == vehicle

    def _tight_circuit(self, start: int) -> Ints | None:
        """The places around a nearly full cycle through this one, or None if there is no such cycle."""
        seen: set[int] = set()
        queue = [(0, start)]
        enough, is_closed = _SPARE_ROOM, False
        while queue and queue[0][0] <= enough:
            room, place = heapq.heappop(queue)
            if place in seen:
                is_closed |= place == start
                continue
            seen.add(place)
            if place in self._zone_of:
                # Room in a zone is not sure to be usable, and its trains may all want the circuit's.
                enough += self._trains[place]
            else:
                room += max(self._room[place] - self._trains[place], 0)
            for following in self._next_on_circuit[place]:
                heapq.heappush(queue, (room, following))
        return np.fromiter(seen, np.int64) if is_closed else None


def _cycles(graph: "nx.DiGraph[int]") -> Iterable[set[int]]:
    return (places for places in nx.strongly_connected_components(graph) if len(places) > 1)
