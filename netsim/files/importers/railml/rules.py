"""What holds alike in railML 2 and 3: states, speed profiles and electrification."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from netsim.files.importers.exchange.edges import without
from netsim.files.importers.exchange.values import system_at
from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.description import Edge, Limit, Span
from netsim.model.systems import SystemName

OUT_OF_USE = frozenset({"conceptual", "planned", "disabled", "closed", "dismantled", "withdrawn"})
_STATION_REACH_M = 1000.0
NO_LIMIT_KMH = 999.0
TIGHTEST_RADIUS_M = 10.0
NOT_A_STOP_SIGNAL = "Distant and shunting signals and boards, at which no train waits, left out"
NOT_IN_USE = "Signals and speed limits that are planned or out of use, left out"


def with_limits(
    edges: Sequence[Edge],
    general: Mapping[str, Sequence[Limit]],
    restrictions: Mapping[str, Sequence[Limit]],
    notes: Notes,
) -> list[Edge]:
    """Where only one direction has a line speed, the other gets it too. A restriction keeps its direction."""
    limited, is_borrowed = [], False
    for edge in edges:
        rows = list(general.get(edge.id, ()))
        for direction in ("rising", "falling"):
            own = [row[:2] for row in general.get(edge.id, ()) if row.direction in (direction, "both")]
            others = (row for row in general.get(edge.id, ()) if row.direction not in (direction, "both"))
            borrowed = without((row._replace(direction=direction) for row in others), own)
            is_borrowed |= bool(borrowed)
            rows += borrowed
        limited.append(replace(edge, limits=[*rows, *restrictions.get(edge.id, ())]))
    if is_borrowed:
        notes.assume("network", "Where only one direction has a line speed, it holds for both.")
    return limited


def note_profiles(number: int, notes: Notes) -> None:
    if number > 1:
        notes.assume("network", f"Every train keeps to the lowest limit of the {number} speed profiles.")


def with_wires(edges: Sequence[Edge], volts: Mapping[str, Sequence[Span[float]]], notes: Notes) -> list[Edge]:
    """``volts`` is 0 for a contact line whose voltage is not given, which gets the commonest system."""
    systems = {span.value: system_at(span.value) for spans in volts.values() for span in spans}
    lengths_m: Counter[SystemName] = Counter()
    for span in (span for spans in volts.values() for span in spans):
        if system := systems[span.value]:
            lengths_m[system] += round(span.to_m - span.from_m) + 1
    for value in (value for value, system in systems.items() if value and not system):
        notes.found("Voltages that netsim lacks, whose track is left unwired", f"{value:g} V")
    if not lengths_m:
        for edge, spans in volts.items():
            notes.found("Stretches of contact line with no known voltage, not used", edge, len(spans))
        return list(edges)
    if 0 in systems:
        systems[0] = lengths_m.most_common(1)[0][0]
        notes.assume("network", f"A contact line whose voltage is not given is {systems[0]}, as most are.")
    return [
        replace(
            edge,
            electrification=[
                Span(span.from_m, span.to_m, system)
                for span in volts.get(edge.id, ())
                if (system := systems[span.value])
            ],
        )
        for edge in edges
    ]


def station_near(at_m: float, marks: Iterable[tuple[float, str]]) -> str | None:
    """The station of a platform that names none, of those marked on its track."""
    gap_m, station = min(((abs(mark_m - at_m), station) for mark_m, station in marks), default=(0.0, None))
    return station if gap_m <= _STATION_REACH_M else None
