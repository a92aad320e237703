"""The checks of the wires that a section names for their temperature alone."""

from collections.abc import Iterator

from netsim.model.base import KeyPath, Problem
from netsim.model.line_constants import CrossSection, overlaps
from netsim.model.sections import CONDUCTORS, Section
from netsim.model.wires import missing_contact


def wire_problems(key: KeyPath, section: Section) -> Iterator[Problem]:
    yield from (((*key, *tail), message) for tail, message in _problems(section))


def _problems(section: Section) -> Iterator[Problem]:
    if not section.wires:
        return
    if section.geometry:
        yield ("wires",), "cannot stand beside geometry, whose wires are followed already; remove it"
        return
    yield from missing_contact(section.wires)
    for row, wire in enumerate(section.wires):
        if wire.conductor not in section.conductors:
            reason = f"the section's impedances give no current for its {CONDUCTORS[wire.conductor]}"
            yield ("wires", row, "role"), f"{reason}; remove this row, or describe the section by geometry"
    # On DC, where wires hang does not change their shares.
    if section.hertz:
        yield from overlaps(CrossSection(section.wires))
