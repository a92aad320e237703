"""Neutral sections, in which no train should be brought to a stand."""

from netsim.model.network import Network
from netsim.track.graph import SAME_SPOT_M, Hop

LONGEST_NEUTRAL_SECTION_M = 1500.0
"""A longer gap in the supply is taken for track that is not electrified."""


class NeutralSections:
    def __init__(self, network: Network) -> None:
        sections = network.supply.sections if network.supply else ()
        self._gaps_km: dict[str, list[tuple[float, float]]] = {}
        for line in network.lines:
            ends_km = sorted(
                km for row in sections if row.line == line.name for km in (row.from_km, row.to_km)
            )
            edges_km = [line.from_km, *ends_km, line.to_km] if ends_km else []
            self._gaps_km[line.name] = [
                (from_km, to_km)
                for from_km, to_km in zip(edges_km[::2], edges_km[1::2], strict=True)
                if SAME_SPOT_M < (to_km - from_km) * 1000 <= LONGEST_NEUTRAL_SECTION_M
            ]

    def would_strand(self, hop: Hop, at_m: float) -> bool:
        """Whether a place lies in a gap, or within the gap's length before it, which is the run-up needed."""
        for gap_km in self._gaps_km[hop.link.line.name]:
            start_m, end_m = sorted(map(hop.metres_at, gap_km))
            if start_m - (end_m - start_m) < at_m <= end_m + SAME_SPOT_M:
                return True
        return False
