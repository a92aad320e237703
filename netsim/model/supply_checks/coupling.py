"""The checks of the mutual impedance between tracks."""

from collections.abc import Iterator

from netsim.model.base import KeyPath, Problem
from netsim.model.sections import Section
from netsim.model.wiring import Wiring


def coupling_problems(key: KeyPath, section: Section, wiring: Wiring) -> Iterator[Problem]:
    beside, tracks = wiring.beside(section), wiring.lines[section.line].tracks
    if section.geometry:
        name = "geometry"
    elif section.has_rails:
        name = "mutual_reactance_matrix_ohm_per_km"
    else:
        name = f"mutual_{'reactance' if section.mutual_reactance_ohm_per_km else 'resistance'}_ohm_per_km"
    for other in beside:
        if (other.coupling, other.conductors, other.system) != (
            section.coupling,
            section.conductors,
            section.system,
        ):
            if other.system == section.system:
                yield (*key, name), f"couples it to section {other.name!r} beside it; give both the same"
            return
    if section.geometry:
        return
    if tracks == 1 or (section.track and not beside):
        yield (*key, name), "couples two tracks, but no other has a section here; remove it"
    elif not _is_passive(section, tracks):
        yield (*key, name), "outweighs a track's own impedance, which no line can; lower the mutual values"


def _is_passive(section: Section, tracks: int) -> bool:
    import numpy as np

    numbers = range(1, tracks + 1)
    ohm = np.block(
        [[np.array(section.impedance_between(one, other, tracks)) for other in numbers] for one in numbers]
    )
    return bool(np.linalg.eigvalsh(ohm.real)[0] > 1e-9 and np.linalg.eigvalsh(ohm.imag)[0] > -1e-12)
