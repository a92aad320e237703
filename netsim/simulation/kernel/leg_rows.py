"""The rows by which compiled code knows a leg: its routes, their elements, and its spans of track."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from netsim.model.line import Line
from netsim.power.circuit import Circuit
from netsim.results.bins import LineBins
from netsim.results.log import ElementPlace
from netsim.simulation.feasibility.feeds import NO_WIRE, Feeds
from netsim.simulation.feasibility.supply_gaps import branches_along
from netsim.simulation.leg_profile import LegProfile, PlacedRoute
from netsim.track.resources import JUST_INSIDE_M
from netsim.traction.physics.sources import NO_SYSTEM

Cells = dict[str, Any]


class LegRows:
    """Rows wait here, by the name of their table, until they are taken. Their numbers go on counting."""

    def __init__(self, lines: Sequence[Line], circuit: Circuit | None, bins: LineBins) -> None:
        self._lines, self._circuit, self._bins = lines, circuit, bins
        self._feeds = Feeds(circuit)
        self.pending: dict[str, list[Cells]] = {"legs": [], "routes": [], "elements": [], "spans": []}
        self._counts = dict.fromkeys(self.pending, 0)
        self.element_places: list[ElementPlace] = []
        self.sections: dict[LegProfile, set[int]] = {}
        """The supply sections that each leg runs under."""

    def add(self, kind: LegProfile, drive: int) -> int:
        """Returns the leg's row."""
        first_route, first_span = self._counts["routes"], self._counts["spans"]
        for route in kind.routes:
            self._add_route(kind, route)
        spans = list(self._spans(kind))
        self._append("spans", *spans)
        self.sections[kind] = {span["section"] for span in spans if span["branch"] != NO_WIRE}
        leg = {
            "top_speed_ms": kind.top_speed_ms,
            "top_acceleration_ms2": kind.top_acceleration_ms2,
            "drive": drive,
            "first_route": first_route,
            "routes": len(kind.routes),
            "first_span": first_span,
            "last_span": first_span + len(spans) - 1,
            "has_moving_block": any(route.setting.elements[0].is_moving for route in kind.routes),
            "may_ease_off": not kind.gaps and not kind.planner().needs_momentum,
        }
        self._append("legs", leg)
        return self._counts["legs"] - 1

    def _append(self, name: str, *rows: Cells) -> None:
        self.pending[name] += rows
        self._counts[name] += len(rows)

    def _add_route(self, kind: LegProfile, placed: PlacedRoute) -> None:
        signal_m, (route, own, overlap) = placed.signal_m, placed.setting
        line = self._lines[kind.path.part_at(signal_m + JUST_INSIDE_M).run.line]
        row = {
            "signal_m": signal_m,
            "setup_s": line.setup_s,
            "first_element": self._counts["elements"],
            "elements": len(own),
            "overlap": len(overlap),
            "is_controlled": placed.is_controlled,
            "is_fresh": route.start is None,
        }
        self._append("routes", row)
        for index, element in enumerate((*own, *overlap)):
            start_m, end_m = signal_m + element.start_m, signal_m + element.end_m
            self.element_places.append(ElementPlace(kind.path, signal_m, start_m, end_m, index >= len(own)))
            row = {
                "signal_m": signal_m,
                "start_m": start_m,
                "end_m": end_m,
                "clears_line_m": signal_m + element.clears_line_m
                if kind.length_m <= element.longest_m
                else math.inf,
                "release_s": line.release_s,
                "margin_m": line.safety_margin_m,
                "resource": element.resource,
                "direction": element.direction,
                "is_moving": element.is_moving,
            }
            self._append("elements", row)

    def _spans(self, kind: LegProfile) -> Iterator[Cells]:
        circuit, bins = self._circuit, self._bins
        for part in kind.path.parts:
            run, way, line = part.run, part.way, self._lines[part.run.line]
            km_at_zero = run.km_at(-part.start_m)
            low_km, high_km = sorted((run.from_km, run.km_at(run.length_m)))
            # A siding that borrows its line's km may reach past the line's end.
            is_on_line = line.from_km - 1e-6 <= low_km and high_km <= line.to_km + 1e-6
            bin_km = km_at_zero if is_on_line else min(max(low_km, line.from_km), line.to_km)
            offset_m = (way.km_at(part.from_m - part.start_m) - way.segment.from_km) * 1000
            for end_m, wire in branches_along(part, line, circuit):
                feed = self._feeds.of(wire, kind.stock, kind.units)
                branch = NO_WIRE if feed["system"] == NO_SYSTEM else wire
                yield {
                    **feed,
                    "end_m": end_m,
                    "km_at_zero": km_at_zero,
                    "km_per_m": run.direction / 1000,
                    "bin_at_zero": bins.position(run.line, bin_km),
                    "bins_per_m": is_on_line * run.direction / 1000 / bins.width_km[run.line],
                    "offset_at_zero_m": offset_m,
                    "direction": way.direction,
                    "segment": way.index,
                    "line": run.line,
                    "track": part.track,
                    "branch": branch,
                    "section": circuit.branches["section"][branch] if circuit and branch != NO_WIRE else 0,
                }
