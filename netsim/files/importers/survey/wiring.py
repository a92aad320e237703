"""Short gaps in the contact line, which are closed so that no train strands in one."""

from collections.abc import Sequence
from itertools import pairwise

import networkx as nx

from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.pieces import Piece

LONGEST_GAP_M = 200


def close_gaps(pieces: Sequence[Piece], notes: Notes) -> None:
    """Wire the running lines that lead from one wired place to another within a short way."""
    systems = {node: piece.system for piece in pieces if piece.system for node in piece.nodes}
    bare = [piece for piece in pieces if not piece.system and not piece.edge.is_service]
    graph: nx.Graph[str] = nx.Graph()
    for piece in sorted(bare, key=lambda piece: -piece.length_m):
        graph.add_edge(piece.nodes[0], piece.nodes[1], weight=piece.length_m, piece=piece)
    if not (wired := [node for node in graph if node in systems]):
        return
    away_m = nx.multi_source_dijkstra_path_length(graph, wired, LONGEST_GAP_M)
    paths = nx.multi_source_dijkstra_path(graph, wired, LONGEST_GAP_M)
    for piece in bare:
        one, other = piece.nodes
        if piece.system or one not in paths or other not in paths or paths[one][0] == paths[other][0]:
            continue
        if away_m[one] + piece.length_m + away_m[other] <= LONGEST_GAP_M:
            notes.found(f"Gaps of up to {LONGEST_GAP_M} m in the contact line, taken as wired", piece.edge.id)
            piece.system = systems[paths[one][0]]
            for path in (paths[one], paths[other]):
                for ends in pairwise(path):
                    graph.edges[ends]["piece"].system = systems[path[0]]
