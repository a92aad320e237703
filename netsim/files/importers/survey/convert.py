"""From a survey to a network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from netsim.errors import InputError
from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.assumed import MODES
from netsim.files.importers.survey.chains import Chain, lay_chains, on_line
from netsim.files.importers.survey.description import Survey
from netsim.files.importers.survey.junctions import find_junctions, junction_rows
from netsim.files.importers.survey.lineside import Pieces, piece_at, platforms_of, signal_rows, timing_rows
from netsim.files.importers.survey.names import tidy
from netsim.files.importers.survey.pieces import Piece, cut_edges, km_of, passages
from netsim.files.importers.survey.profile import LATERAL_MS2, LIMIT_GAP_M, line_row, loop_kmh
from netsim.files.importers.survey.supply import starter_supply
from netsim.files.importers.survey.wiring import close_gaps
from netsim.files.limits import MAX_NETWORK_KM
from netsim.model.network import Network
from netsim.model.track import Platform

_LONGEST_LINE_KM = 100_000


class Place(NamedTuple):
    """Where a place of the survey lies in the network."""

    line: str
    segment: str
    km: float
    is_reversed: bool
    """Whether km falls as the edge's metres rise."""


@dataclass(frozen=True)
class Converted:
    network: Network
    platforms: Sequence[Platform]
    """What each of the survey's stops became, in their order. Stops at one place may share a platform."""
    _pieces: Pieces

    def place(self, edge: str, at_m: float) -> Place:
        piece = piece_at(self._pieces, edge, at_m)
        return Place(piece.line, piece.segment, km_of(piece.step_at(at_m)), piece.is_reversed)


def to_network(
    survey: Survey, notes: Notes, *, ideal_supply: bool = False, joins_loops: bool = False
) -> Converted:
    """Chain the edges into detailed lines, with a starter supply unless the supply is to be ideal.

    Everything that stands along the track must name one of the survey's edges. With ``joins_loops``, the
    passing loops of a single line become further tracks of it, and give up their own gradients and curves.
    """
    _check_extent(survey)
    by_edge = cut_edges(survey, notes)
    pieces = [piece for own in by_edge.values() for piece in own]
    junctions = find_junctions(passages(survey, by_edge, notes), pieces, notes)
    close_gaps(pieces, notes)
    chains = lay_chains(pieces, junctions, joins_loops)
    platforms = platforms_of(survey, by_edge, notes)
    track = junction_rows(junctions) | {
        "segments": [
            _segment_row(piece, survey) for chain in chains for piece in (*chain.pieces, *chain.loops)
        ],
        "signals": list(signal_rows(survey, by_edge)),
        "platforms": sorted(dict.fromkeys(platforms), key=lambda platform: platform.station),
    }
    data = {
        "name": tidy(survey.name) or "Network",
        "lines": _lines(survey, chains, by_edge, notes),
        "track": track,
    }
    if not survey.states_electrification:
        notes.assume("network", "All track is wired, and the supply is ideal.")
    elif not ideal_supply:
        known = [
            (name, piece := piece_at(by_edge, edge, at_m), piece.step_at(at_m))
            for name, edge, at_m in survey.substations
        ]
        if supply := starter_supply(chains, known, notes):
            data["supply"] = supply
    return Converted(Network.model_validate(data), platforms, by_edge)


def _check_extent(survey: Survey) -> None:
    most_km = min(MAX_NETWORK_KM, _LONGEST_LINE_KM)
    if not survey.edges:
        raise InputError("the source has no track; choose another")
    if not (total_km := sum(edge.length_m for edge in survey.edges) / 1000) < most_km:
        raise InputError(
            f"the source has {total_km:,.0f} km of track, and the limit is {most_km:,}; import a part"
        )


def _segment_row(piece: Piece, survey: Survey) -> dict[str, Any]:
    edge = piece.edge
    return {
        "name": piece.segment,
        "line": piece.line,
        "from_km": km_of(piece.start),
        "to_km": km_of(piece.end),
        "from_node": piece.line_nodes[0],
        "to_node": piece.line_nodes[1],
        "track": piece.track,
        "kmh": loop_kmh(piece)[0] if piece.track > 1 else None,
        "direction": on_line(edge.direction, piece),
        "preferred": on_line(edge.preferred, piece) if edge.direction == "both" else "both",
        "electrified": piece.system is not None or not survey.states_electrification,
        "block_length_m": edge.block_length_m and max(edge.block_length_m, 10),
    }


def _lines(survey: Survey, chains: Sequence[Chain], pieces: Pieces, notes: Notes) -> list[dict[str, Any]]:
    stations = timing_rows(survey, pieces)
    rows, assumed_m = zip(*map(line_row, chains), strict=True)
    modes = {mode: MODES[mode] for mode in sorted({edge.mode for edge in survey.edges})}
    if any(assumed_m):
        usual = ", ".join(
            f"{mode} {one.kmh:g} ({one.service_kmh:g} in sidings)" for mode, one in modes.items()
        )
        text = (
            f"{sum(assumed_m) / 1000:,.1f} km of track has no speed limit. Over up to {LIMIT_GAP_M} m, the "
            f"lower of its neighbours' holds. Elsewhere it is, in km/h, {usual}, or less in a curve, for "
            f"{LATERAL_MS2:g} m/s² sideways."
        )
        notes.assume("network", text, ("lines",))
    if factors := sorted({tunnel["drag_factor"] for row in rows for tunnel in row.get("tunnels", ())}):
        listed = " or ".join(f"{factor:g}" for factor in factors)
        notes.assume("network", f"A tunnel multiplies air resistance by {listed}.", ("lines",))
    return [row | {"stations": stations[row["name"]]} if row["name"] in stations else row for row in rows]
