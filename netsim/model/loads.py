"""A train placed by hand, or a fixed load, for the load flow of one instant."""

from typing import NamedTuple


class PlacedLoad(NamedTuple):
    """Positive power is the drive's full power; negative power is regeneration."""

    name: str
    line: str
    km: float
    power_kw: float
    track: int = 1
    power_factor: float = 1.0
    is_fixed: bool = False
    """A fixed load has no drive to cap, and is served like auxiliaries."""
