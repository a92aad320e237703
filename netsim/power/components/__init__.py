"""One module for each kind of equipment: the rows that it adds to the circuit, and its table of a run."""

from netsim.power.components import (
    autotransformer,
    booster,
    contact_line,
    feeder,
    feeder_line,
    grid,
    storage,
    substation,
    switches,
    voltage_limiter,
)
from netsim.power.topology.layout import NodeLayout
from netsim.power.topology.parts import Parts

# Feeders refer to wires, and grids to substations, so those come first.
_COMPONENTS = (
    contact_line,
    switches,
    substation,
    storage,
    autotransformer,
    feeder,
    booster,
    grid,
    feeder_line,
    voltage_limiter,
)


def parts_of(layout: NodeLayout) -> Parts:
    parts = Parts(layout)
    for component in _COMPONENTS:
        component.add_to(parts)
    return parts
