"""Why a run stopped early, in words and in figures."""

import math
from typing import Any

from netsim.simulation.kernel.state import LOW_VOLTAGE, NO_SUPPLY, NONE, TOO_WEAK
from netsim.simulation.processes.railway import Railway
from netsim.units import clock

Abort = dict[str, Any]
"""What summary.json holds under ``stopped``: reason, message, time_s and the trains concerned."""

_MOST_NAMED = 12
_STALLS = {
    TOO_WEAK: (
        "stall",
        "stalled",
        "its tractive effort cannot overcome the gradient and resistance there. "
        "Give it more force or less mass, or check the gradient",
    ),
    NO_SUPPLY: (
        "no_supply",
        "is stranded",
        "it has come to rest where the line is dead or has no supply section. "
        "Extend or feed the section, or keep stops and signals clear of the gap",
    ),
    LOW_VOLTAGE: (
        "low_voltage",
        "is stranded",
        "the line voltage is too low for it to start. Strengthen the supply there",
    ),
}


def stall(railway: Railway, cause: int, vehicle: int, time_s: float) -> Abort:
    reason, verb, explanation = _STALLS[cause]
    train, cap_w = _locate(railway, vehicle), railway.engine.signals.vehicles[vehicle].power_cap_w
    if cause == TOO_WEAK and cap_w < math.inf:
        explanation = f"it cannot start on the {cap_w / 1000:g} kW to which a controller has capped it"
    elif cause == TOO_WEAK and (limited_s := _limited_s(railway, vehicle)):
        explanation += f". Low voltage had capped its power for {limited_s:.0f} s, and so its momentum"
    elif cause == TOO_WEAK and railway.vehicles[vehicle].leg.kind.stock.has_own_power:
        explanation += ". Off the wire it has only the power of its battery or engine"
    message = f"train {train['train']!r} {verb} {_place(train)} at {clock(time_s)}: {explanation}."
    behind = [_locate(railway, other) for other in _about(railway)]
    if queue := [other for other in behind if other["waits_for"] == train["train"]]:
        message += f" Waiting for it: {', '.join(repr(other['train']) for other in queue[:_MOST_NAMED])}."
    return _abort(reason, message, time_s, [train, *queue])


def flat_battery(railway: Railway, vehicle: int, time_s: float) -> Abort:
    train = _locate(railway, vehicle)
    message = (
        f"the battery of train {train['train']!r} is flat {_place(train)} at {clock(time_s)}. "
        "Give it a larger battery or longer to charge, or add wire or a charging point before there."
    )
    return _abort("flat_battery", message, time_s, [train])


def deadlock(railway: Railway, time_s: float) -> Abort:
    trains = [_locate(railway, vehicle) for vehicle in _about(railway)]
    trains.sort(key=lambda train: not train["on_track"])
    waits = [
        f"{train['train']!r} {_place(train)} waits for "
        + (repr(train["waits_for"]) if train["waits_for"] else "the train ahead")
        for train in trains
    ]
    more = f"; and {len(waits) - _MOST_NAMED} more" if len(waits) > _MOST_NAMED else ""
    message = (
        f"no train can move at {clock(time_s)}: {'; '.join(waits[:_MOST_NAMED])}{more}. "
        "Add station tracks or run fewer trains there."
    )
    return _abort("deadlock", message, time_s, trains)


def held(railway: Railway, vehicle: int, time_s: float) -> Abort:
    name = railway.routed.trains[railway.vehicles[vehicle].train].name
    message = f"a controller held train {name!r} at {clock(time_s)}, and did not release it within a day."
    return _abort("held", message, time_s, _on_track(railway))


def controller_failed(railway: Railway, error: Exception) -> Abort:
    time_s = float(railway.env.now)
    message = f"a controller raised {type(error).__name__} at {clock(time_s)}: {error}"
    return _abort("controller", message, time_s, [])


def not_converged(railway: Railway, time_s: float) -> Abort:
    trains = _on_track(railway)
    listed = ", ".join(f"{train['train']!r} {_place(train)}" for train in trains[:_MOST_NAMED])
    message = (
        f"the load flow found no solution at {clock(time_s)}, with {listed or 'only fixed loads'}. "
        "Every valid supply has one, so this is a fault of netsim's solver; another `step` may get past it."
    )
    return _abort("not_converged", message, time_s, trains)


def overlong(railway: Railway, time_s: float, limit_s: float) -> Abort:
    trains = _on_track(railway)
    listed = "".join(f" Train {train['train']!r} is still {_place(train)}." for train in trains[:3])
    message = f"the run has reached {clock(time_s)}, and may span at most {limit_s / 86_400:g} days.{listed}"
    return _abort("too_long", message, time_s, trains)


def _abort(reason: str, message: str, time_s: float, trains: list[dict[str, Any]]) -> Abort:
    return {"reason": reason, "message": message, "time_s": time_s, "trains": trains}


def _limited_s(railway: Railway, vehicle: int) -> float:
    return float(railway.engine.world.accumulators.accounts["limited_s"][railway.vehicles[vehicle].train])


def _about(railway: Railway) -> list[int]:
    """The vehicles that are on the track, or wait to enter it."""
    signals = railway.engine.signals
    return list(
        dict.fromkeys([*signals.active[: signals.clock[0].active].tolist(), *railway.dispatcher.waiting])
    )


def _on_track(railway: Railway) -> list[dict[str, Any]]:
    signals = railway.engine.signals
    return [_locate(railway, vehicle) for vehicle in signals.active[: signals.clock[0].active].tolist()]


def _locate(railway: Railway, index: int) -> dict[str, Any]:
    world, trains = railway.engine.world, railway.routed.trains
    vehicle = world.signals.vehicles[index]
    line, km = railway.locate(index)
    is_held = (vehicle.is_waiting or not vehicle.is_on_track) and vehicle.blocker != NONE
    return {
        "train": trains[vehicle.train].name,
        "line": line,
        "km": round(km, 3),
        "on_track": bool(vehicle.is_on_track),
        "waits_for": trains[vehicle.blocker].name if is_held else None,
    }


def _place(train: dict[str, Any]) -> str:
    return f"at km {train['km']:.3f} of line {train['line']!r}"
