"""Plan how a train is driven over one leg."""

from functools import lru_cache

from netsim.compiled import Floats, Table
from netsim.model.stock import Stock
from netsim.model.timetable import Driving
from netsim.track.course import Course
from netsim.traction.drive import build_drives
from netsim.traction.plan import Plan
from netsim.traction.records import Drive, Segment
from netsim.traction.segments import flat_out_segments

__all__ = ["LegPlanner", "Plan"]


@lru_cache(maxsize=256)
def _drive(stock: Stock, units: int) -> tuple[Table[Drive], Floats]:
    return build_drives([(stock, units)])


class LegPlanner:
    """Makes and keeps the plans of one kind of train, driven one way, over one course."""

    def __init__(self, course: Course, stock: Stock, units: int, driving: Driving) -> None:
        self._drives, self._curves = _drive(stock, units)
        self._segments = flat_out_segments(course, stock, units, driving.top_speed_kmh)
        self._plans: dict[tuple[float, float], Plan] = {}
        self.minimum_time_s = self.plan().run_time_s

    def plan(self, available_s: float | None = None, position_m: float = 0.0, speed_ms: float = 0.0) -> Plan:
        key = position_m, speed_ms
        if key not in self._plans:
            segments = _ahead(self._segments, position_m)
            self._plans[key] = Plan(self._drives, self._curves, segments, position_m, speed_ms)
        return self._plans[key]


def _ahead(segments: Table[Segment], position_m: float) -> Table[Segment]:
    return segments[int(segments["end_m"][:-1].searchsorted(position_m, side="right")) :]
