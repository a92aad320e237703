"""What these studies read from a run as it goes, beyond what every run keeps."""

from collections import defaultdict
from collections.abc import Sequence

from netsim.compiled import Kernel, Record, Table, table
from netsim.power.circuit import Circuit
from netsim.power.records import Load
from netsim.power.tracing import Tracer
from netsim.simulation.state import Vehicle, World


class Kept(Record):
    """Regenerated energy that never left the train."""

    own_use_j: float
    stored_j: float


class BrakingMeter:
    """Follows regenerated energy on each train, and through the supply, at every step."""

    every = 1

    def __init__(self, trains: Sequence[str], step_s: float) -> None:
        self.kept = table(Kept, len(trains))
        self.tracer: Tracer | None = None
        self._trains, self._step_s = trains, step_s

    def start(self, world: World, circuit: Circuit | None) -> None:
        self._tables = world.signals.vehicles, world.loads, self.kept
        self._book = _book_kept.entry_for(*self._tables, 0.0, 0.0)
        if circuit:
            self.tracer = Tracer(circuit, world.loads, world.signals.vehicles, self._trains)

    def look(self, last_step: int) -> None:
        self._book(*self._tables, (last_step + 1) * self._step_s, self._step_s)
        if self.tracer:
            self.tracer.trace(self._step_s)


@Kernel
def _book_kept(
    vehicles: Table[Vehicle], loads: Table[Load], kept: Table[Kept], end_s: float, step_s: float
) -> None:
    for index in range(len(vehicles)):
        vehicle, load = vehicles[index], loads[index]
        if vehicle.billed_s == end_s and vehicle.train >= 0:
            own = kept[vehicle.train]
            own.own_use_j += min(load.regen_w, load.auxiliary_served_w + load.drive_served_w) * step_s
            own.stored_j += max(vehicle.store_w, 0.0) * step_s


class DemandMeter:
    """Reads the energy imported in each interval of the clock. No-load losses are not in it."""

    def __init__(self, interval_s: float, step_s: float) -> None:
        self.every = max(round(interval_s / step_s), 1)
        self.total_j = 0.0
        self._interval_s = self.every * step_s
        self._imported_j: dict[int, float] = defaultdict(float)

    def start(self, world: World, circuit: Circuit | None) -> None:
        self._meters_j = circuit.grid.devices["import_j"] if circuit else world.books.hours["intake_j"]

    def look(self, last_step: int) -> None:
        total_j = float(self._meters_j.sum())
        self._imported_j[last_step // self.every] += total_j - self.total_j
        self.total_j = total_j

    @property
    def peak_w(self) -> float:
        return max(self._imported_j.values(), default=0.0) / self._interval_s
