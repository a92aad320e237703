"""Where the power of a train that changes over comes from: the wire, its battery or its engine.

A step is booked in pieces, each wholly on the wire or off it. Energies are in J. Those of the battery are at
its terminals, except for what it holds. The run and the rehearsal of `netsim check` share these functions.
"""

import math

from netsim.compiled import Record, compiled
from netsim.traction.records import Drive

NO_SYSTEM = -1
ANY_SYSTEM = -2
"""That of a train which has just appeared, and so is connected to whatever wire it stands under."""
_TAPERED_SHARE = 0.1
"""The share of its charging power that a full battery would take."""
_ROUNDING_J = 1e-3


class Feed(Record):
    """What a stretch of wire offers one kind of train."""

    system: int
    """`NO_SYSTEM` where there is no wire that it can use."""
    is_ac: bool
    at_rest_only: bool
    moving_a: float
    standing_a: float
    """The current at the pantographs up to which it charges."""
    w_per_a: float
    """The no-load voltage times the power factor."""


class PlacedFeed(Feed):
    """A feed on a leg, which begins where the one before it ends."""

    end_m: float
    dead_since_s: float


class Sources(Record):
    """The state of a train's own sources of power, and of its contact with the wire."""

    stored_j: float
    battery_debt_j: float
    """What the auxiliaries have drawn from their battery for want of supply."""
    auxiliary_share: float
    """The share of its units that has not been split off. `stored_j` is as if all were still there."""
    system: int
    connects_s: float
    """The system that it is on or is changing over to, and when that change ends."""

    # The step being computed
    own_drive_j: float
    own_auxiliary_j: float
    """What the drive used off the wire, and what the auxiliaries used there beyond braking energy."""
    given_j: float
    """What the battery or the engine gave."""
    kept_j: float
    """Braking energy that the battery took, or that went back into the drive off the wire."""
    charged_j: float
    """The part of that which the battery took."""
    asked_j: float
    """What the battery asks of the line."""
    allowed_as: float
    """The limit on the current while charging, summed over the time on the wire."""


@compiled
def begin_step(sources: Sources) -> None:
    sources.own_drive_j = sources.own_auxiliary_j = sources.given_j = 0.0
    sources.kept_j = sources.charged_j = sources.asked_j = sources.allowed_as = 0.0


@compiled
def connected_from_s(sources: Sources, drive: Drive, system: int, time_s: float) -> float:
    """From when the line feeds a train that is under a wire of this system now."""
    if system == NO_SYSTEM:
        return math.inf
    if system == sources.system:
        return sources.connects_s
    return -math.inf if sources.system == ANY_SYSTEM else time_s + drive.changeover_s


@compiled
def connect(sources: Sources, drive: Drive, system: int, time_s: float) -> None:
    """Note the wire that the train is under. One with no power of its own stays set for the last."""
    if system != NO_SYSTEM or drive.has_own_power:
        sources.connects_s = connected_from_s(sources, drive, system, time_s)
        sources.system = system


@compiled
def tapered_share(sources: Sources, drive: Drive) -> float:
    """The share of its charging power that the battery takes. It falls linearly from the taper's start."""
    if sources.stored_j <= drive.store_taper_j:
        return 1.0
    along = (sources.stored_j - drive.store_taper_j) / (drive.store_capacity_j - drive.store_taper_j)
    return 1.0 - (1.0 - _TAPERED_SHARE) * along


@compiled
def _accepted_j(sources: Sources, drive: Drive, power_w: float, span_s: float) -> float:
    if power_w == 0.0:
        return 0.0
    share = sources.auxiliary_share
    room_j = share * (drive.store_max_j - sources.stored_j) / drive.store_charge_efficiency
    most_j = share * power_w * tapered_share(sources, drive) * span_s
    return max(min(most_j, room_j - sources.charged_j - sources.asked_j), 0.0)


@compiled
def book_off_wire(
    sources: Sources, drive: Drive, drive_j: float, regen_j: float, auxiliary_j: float, span_s: float
) -> None:
    """Braking energy serves the train, and then charges the battery. The battery or engine does the rest."""
    surplus_j = regen_j - drive_j - auxiliary_j
    charged_j = min(max(surplus_j, 0.0), _accepted_j(sources, drive, drive.store_power_w, span_s))
    sources.own_drive_j += drive_j
    sources.own_auxiliary_j += max(auxiliary_j - regen_j, 0.0)
    sources.given_j += max(-surplus_j, 0.0)
    sources.kept_j += min(max(regen_j - auxiliary_j, 0.0), drive_j) + charged_j
    sources.charged_j += charged_j


@compiled
def book_on_wire(
    sources: Sources, drive: Drive, feed: Feed, is_moving: bool, need_j: float, span_s: float
) -> None:
    """The battery charges from braking, and then with the current that the train's ``need_j`` leaves."""
    if span_s <= 0.0:
        return
    wanted_j = _accepted_j(sources, drive, drive.line_charge_w, span_s)
    charged_j = min(max(-need_j, 0.0), wanted_j)
    allowed_as = (feed.moving_a if is_moving else feed.standing_a * sources.auxiliary_share) * span_s
    sources.kept_j += charged_j
    sources.charged_j += charged_j
    sources.asked_j += max(min(wanted_j - charged_j, allowed_as * feed.w_per_a - max(need_j, 0.0)), 0.0)
    sources.allowed_as += allowed_as


@compiled
def end_step(sources: Sources, drive: Drive, from_line_j: float, step_s: float) -> float:
    """Move the battery's charge. Returns what it could not give, which is left to the engine, if any."""
    share = sources.auxiliary_share
    if drive.store_power_w == 0.0 or share == 0.0:
        return sources.given_j
    held_j = sources.stored_j + (sources.charged_j + from_line_j) * drive.store_charge_efficiency / share
    spare_j = max(held_j - drive.store_min_j, 0.0) * drive.store_discharge_efficiency * share
    taken_j = min(sources.given_j, spare_j)
    if drive.has_engine:
        taken_j = min(taken_j, drive.store_power_w * share * step_s)
    sources.stored_j = held_j - taken_j / drive.store_discharge_efficiency / share
    return sources.given_j - taken_j if sources.given_j - taken_j > _ROUNDING_J else 0.0


@compiled
def carried_j(stored_j: float, last: Drive, drive: Drive) -> float:
    """What a store holds after a change of stock or units. A battery train keeps its state of charge."""
    if last.line_charge_w > 0.0 and drive.line_charge_w > 0.0:
        stored_j *= drive.store_capacity_j / last.store_capacity_j
    return min(max(stored_j, drive.store_min_j), drive.store_max_j)
