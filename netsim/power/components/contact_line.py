"""The contact line with its rails and other conductors, and the rails through neutral sections."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from netsim.model.systems import is_ac
from netsim.model.wiring import WireExtent
from netsim.power.components.line_modes import LineModes
from netsim.power.components.readings import rating, rms
from netsim.power.topology.parts import Parts, Row
from netsim.power.topology.points import EARTH, RAILS
from netsim.units import J_PER_KWH

if TYPE_CHECKING:
    from netsim.power.circuit import Circuit

_DC_PROBE_SPACING_KM = 0.2
_AC_PROBE_SPACING_KM = 1.0


def add_to(parts: Parts) -> None:
    known: dict[tuple[tuple[str, int], ...], LineModes] = {}
    for spans in parts.layout.nodes.bundles():
        wires = [_wire(parts, span) for span in spans]
        parts.wires += wires
        if len(wires) > 1 or spans[0].section.has_rails:
            key = tuple((span.section.name, span.track) for span in spans)
            if key not in known:
                known[key] = _line_modes(parts, spans)
            parts.bundles.append(_bundle(parts, wires, known[key]))
    _add_rail_gaps(parts)


def _wire(parts: Parts, span: WireExtent) -> Row:
    """Return a wire as a loop, which is how a bundle's own trains see it too, but for leakage."""
    section, length_km = span.section, span.to_km - span.from_km
    start, end = parts.layout.port(span.at(span.from_km), onward=True), parts.layout.port(span.at(span.to_km))
    parts.ports += start, end
    ohm = section.impedance_between(span.track, span.track, parts.feeding.lines[section.line].tracks)
    loop_ohm = (ohm[0][0] - 2 * ohm[0][1] + ohm[1][1] if section.has_rails else ohm[0][0]) * length_km
    return {
        **vars(parts.limits[section.name]),
        "span": span,
        "from_km": span.from_km,
        "per_km": 1 / length_km,
        "home": start.contact,
        "contact_a": start.contact,
        "contact_b": end.contact,
        "rail_a": start.rails,
        "rail_b": end.rails,
        "loop_ohm": loop_ohm,
        "contact_s": 1 / loop_ohm,
        "bundle": -1,
    }


def _line_modes(parts: Parts, spans: list[WireExtent]) -> LineModes:
    tracks, size = parts.feeding.lines[spans[0].section.line].tracks, len(spans[0].section.conductors)
    blocks = [
        [np.array(one.section.impedance_between(one.track, other.track, tracks), complex) for other in spans]
        for one in spans
    ]
    leaking = [(at, span.section) for at, span in enumerate(spans) if span.section.has_rails]
    rails = [at * size + RAILS for at, _ in leaking]
    return LineModes(np.block(blocks), rails, [section.rail_leakage_s_per_km for _, section in leaking])


def _bundle(parts: Parts, wires: list[Row], line: LineModes) -> Row:
    layout, spans = parts.layout, [wire["span"] for wire in wires]
    length_km, size = spans[0].to_km - spans[0].from_km, len(spans[0].section.conductors)
    # Each column is +1 on a track's contact line and -1 on its rails.
    loops = np.kron(np.eye(len(wires)), np.array([[1], [-1], [0], [0]])[:size])
    drops_ohm = line.ohm_per_km @ loops * length_km
    series_s, leakage_s = line.admittances_s(length_km)
    for wire, span, mutuals_ohm in zip(wires, spans, loops.T @ drops_ohm, strict=True):
        wire["mutuals"] = [{"ohm": ohm} for ohm in mutuals_ohm]
        wire["conductors"] = [
            {
                "start": layout.terminal(span.at(span.from_km), conductor, onward=True),
                "end": layout.terminal(span.at(span.to_km), conductor),
                "is_rails": conductor == RAILS,
            }
            for conductor in layout.conductors(span.section.name)
        ]
    conductors = [conductor for wire in wires for conductor in wire["conductors"]]
    for conductor, series, leakage in zip(conductors, series_s.tolist(), leakage_s.tolist(), strict=True):
        conductor["pairs"] = [
            {"series_s": one, "leakage_s": other} for one, other in zip(series, leakage, strict=True)
        ]
    modes = []
    if spans[0].section.has_rails:
        to_rails, to_trains = line.to_conductors[RAILS::size], loops.T @ line.to_conductors
        by_trains_ohm = line.from_rails @ drops_ohm[RAILS::size]
        for mode, sinh_ratio in enumerate(line.sinh_ratios(length_km)):
            shares = [
                {"rail_a": wire["rail_a"], "rail_b": wire["rail_b"], "from_rail": line.from_rails[mode, at]}
                | {"to_rail": to_rails[at, mode], "to_train": to_trains[at, mode]}
                | {"by_train_ohm": by_trains_ohm[mode, at]}
                for at, wire in enumerate(wires)
            ]
            propagation = line.propagation_per_km[mode] * length_km
            modes.append({"propagation": propagation, "sinh_ratio": sinh_ratio, "shares": shares})
        for wire, own in zip(wires, to_rails, strict=True):
            wire["probes"] = list(_probes(parts, wire["span"], line, own))
    points = [conductor[end] for conductor in conductors for end in ("start", "end")]
    return {"home": wires[0]["home"], "wires": wires, "modes": modes, "points": points}


def _probes(parts: Parts, span: WireExtent, line: LineModes, to_rail: Any) -> Iterator[Row]:
    section, length_km, limits = span.section, span.to_km - span.from_km, parts.limits[span.section.name]
    spacing_km = _AC_PROBE_SPACING_KM if is_ac(section.system) else _DC_PROBE_SPACING_KM
    gaps = max(math.ceil(length_km / spacing_km - 1e-9), 1)
    weights = (line.weights(length_km, np.arange(gaps + 1) / gaps) * to_rail).tolist()
    for number in range(gaps + 1):
        yield {
            "span": span,
            "km": span.from_km + number / gaps * length_km,
            "share": number / gaps,
            "weights": [
                {"a": a, "b": b} for a, b in zip(weights[gaps - number], weights[number], strict=True)
            ],
            "leakage_s": section.rail_leakage_s_per_km * length_km / gaps * (1 if 0 < number < gaps else 0.5),
            "long_term_v": limits.rail_long_term_v,
            "short_term_v": limits.rail_300s_v,
            "spell_end_s": -math.inf,
        }


def _add_rail_gaps(parts: Parts) -> None:
    for section, *ends, length_km in parts.layout.rail_gaps:
        start, end = map(parts.layout.resolved, ends)
        ohm_per_km = np.array([[section.impedance_ohm_per_km[RAILS][RAILS]]], complex)
        rails = LineModes(ohm_per_km, [0], [section.rail_leakage_s_per_km])
        series_s, leakage_s = (complex(matrix[0, 0]) for matrix in rails.admittances_s(length_km))
        if start != end:
            parts.add_conductor(start, end, 0, closed_s=series_s)
        for point in (start, end) if leakage_s else ():
            parts.add_conductor(point, EARTH, 0, closed_s=leakage_s)


def rows(circuit: "Circuit", span_s: float) -> Iterator[Row]:
    """Yield a row for each track of each section, at the fixed node where its RMS current is highest."""
    tracks: dict[tuple[int, int], list[Any]] = defaultdict(list)
    for branch in circuit.tables.branches:
        assembly = circuit.assemblies[int(branch.ac)]
        span = assembly.wires[branch.wire]["span"]
        tracks[branch.section, span.track].append((span, assembly.tables.wires[branch.wire]))
    for (index, track), wires in sorted(tracks.items()):
        section = circuit.supply.sections[index]
        square_a2s, km = max(
            end
            for span, wire in wires
            for end in ((wire.start_a2s, span.from_km), (wire.end_a2s, span.to_km))
        )
        peak_a = math.sqrt(max(wire.peak_a2 for _, wire in wires))
        yield (
            {"kind": "section", "substation": None, "section": section.name, "track": track, "km": km}
            | rating(rms(square_a2s, span_s), peak_a, section.rated_a)
            | {"loss_kwh": sum(wire.loss_j for _, wire in wires) / J_PER_KWH}
        )
