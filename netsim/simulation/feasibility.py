"""What can be seen to go wrong before a run: times that cannot be kept, stalls and dead track."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from netsim.errors import Fault
from netsim.model.timetable import Call, Train
from netsim.power.circuit import Circuit
from netsim.simulation.driver import target_arrival_s
from netsim.simulation.service import LegKind, Service, TrainLeg
from netsim.simulation.state import NONE
from netsim.simulation.world import feeding_along
from netsim.track.neutral import LONGEST_NEUTRAL_SECTION_M

_TOLERANCE_S = 0.5


class TightRun(NamedTuple):
    """A stretch between two timetabled times that the train cannot make, even flat out on a clear line."""

    train: Train
    origin: Call
    destination: Call
    allowed_s: float
    needed_s: float
    is_promised: bool
    """Whether it ends at a stated arrival or is driven `on_time`, rather than just ending at a departure."""

    def fault(self, source: str) -> Fault:
        message = (
            f"train {self.train.name!r} cannot reach {self.destination.station!r} in time: it has "
            f"{self.allowed_s:.0f} s from {self.origin.station!r} and needs {self.needed_s:.0f} s"
        )
        return _fault(message, source, self.destination)


def tight_runs(service: Service) -> Iterator[TightRun]:
    for train, legs in zip(service.trains, service.legs, strict=True):
        yield from _tight_runs_of(train, legs)


def _tight_runs_of(train: Train, legs: list[TrainLeg]) -> Iterator[TightRun]:
    origin, since_s, needed_s = train.calls[0], train.departure_s, 0.0
    for kind, start, end, _ in legs:
        if math.isinf(kind.minimum_time_s):
            return
        call = train.calls[start]
        if call.departure_s is not None:
            origin, since_s, needed_s = call, call.departure_s, 0.0
        else:
            needed_s += call.dwell_s
        for index in range(start + 1, end + 1):
            call = train.calls[index]
            due_s = target_arrival_s(call, is_last=index == len(train.calls) - 1)
            if due_s is None:
                continue
            run_s = (
                kind.minimum_time_s
                if index == end
                else kind.fastest_plan.time_at(kind.route.calls_m[index - start - 1])
            )
            if needed_s + run_s > due_s - since_s + _TOLERANCE_S:
                is_promised = call.arrival_s is not None or kind.driving.style == "on_time"
                yield TightRun(train, origin, call, due_s - since_s, needed_s + run_s, is_promised)
        needed_s += kind.minimum_time_s


def hazards(service: Service) -> Iterator[Fault]:
    """Legs on which a train would stall or may be stranded, each named by the first train to run it."""
    network = service.scenario.network
    circuit = Circuit(network, 1) if network.supply else None
    seen = set()
    for train, legs in zip(service.trains, service.legs, strict=True):
        for kind, start, end, _ in legs:
            if kind in seen:
                continue
            seen.add(kind)
            way = f"train {train.name!r} from {train.calls[start].station!r} to {train.calls[end].station!r}"
            for trouble in _troubles(kind, circuit):
                yield _fault(f"{way} {trouble}", service.scenario.timetable.source, train.calls[end])


def _troubles(kind: LegKind, circuit: Circuit | None) -> Iterator[str]:
    if math.isinf(kind.minimum_time_s):
        yield "would stall: its tractive effort cannot overcome the gradient"
    if circuit is None or kind.stock.self_powered or kind.stock.storage is not None:
        return
    for hop in kind.route.hops:
        start_m = 0.0
        for end_m, branch in feeding_along(hop, circuit):
            is_start = start_m == 0.0 and hop is kind.route.hops[0]
            is_dead = branch == NONE or not circuit.branches[branch].live
            if is_dead and (is_start or end_m - start_m > LONGEST_NEUTRAL_SECTION_M):
                yield (
                    f"has no supply from km {hop.km_at(start_m):g} to {hop.km_at(end_m):g} of line "
                    f"{hop.link.line.name!r}, and {'cannot start' if is_start else 'may be stranded'}"
                )
                return
            start_m = end_m


def _fault(message: str, source: str, call: Call) -> Fault:
    return Fault(message, source, f"row {call.row}" if call.row else "")
