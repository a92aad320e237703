"""Compiled use of the estimate: putting a leg on the line, and what each shift of it would cost."""

import math

import numpy as np

from netsim.compiled import Kernel, compiled, inlined
from netsim.studies.retiming.records import WINDOW, Estimate, Floats32, Offset, Profile

_NOTHING = np.float32(0.0)
_TWO = np.float32(2.0)


@compiled
def whole_s(shift_s: float) -> int:
    return math.floor(shift_s + 0.5)


@compiled
def add_leg(estimate: Estimate, profile: Profile, shift_s: float, sign: float) -> None:
    """Add the leg's power to the loads of its cells, or with a sign of -1 take it away."""
    start = profile.second + whole_s(shift_s)
    for index in range(profile.samples):
        sample = estimate.samples[profile.first_sample + index]
        if sample.power_kw != 0.0:
            power_kw = np.float32(sign * sample.power_kw)
            for share in range(estimate.first_shares[sample.zone], estimate.first_shares[sample.zone + 1]):
                estimate.loads_kw[Offset(estimate.shares[Offset(share)].row + start + index)] += power_kw


@compiled
def price_leg(estimate: Estimate, profile: Profile, first_shift_s: int, prices_kj: Floats32) -> None:
    """The grid energy that a leg which is off the line would add at each shift, but for a constant."""
    prices_kj.fill(0.0)
    start = profile.second + first_shift_s
    for index in range(profile.samples):
        sample = estimate.samples[profile.first_sample + index]
        power_kw = sample.power_kw
        if power_kw == 0.0:
            continue
        for row in range(estimate.first_shares[sample.zone], estimate.first_shares[sample.zone + 1]):
            share = estimate.shares[Offset(row)]
            drawn, cross = share.drawn, _TWO * share.squared_per_kw * power_kw
            first = Offset(share.row + start + index)
            for lane in range(Offset(WINDOW)):
                load_kw = estimate.loads_kw[first + Offset(lane)]
                added_kw = _positive(load_kw + power_kw) - _positive(load_kw)
                prices_kj[lane] += drawn * added_kw + cross * load_kw


@inlined
def _positive(power_kw: np.float32) -> np.float32:
    return power_kw if power_kw > _NOTHING else _NOTHING


@Kernel
def weigh_stakes(estimate: Estimate) -> None:
    """Set what each leg would save if its braking always met a like load in the same place."""
    for leg in range(len(estimate.profiles)):
        profile = estimate.profiles[leg]
        for index in range(profile.first_sample, profile.first_sample + profile.samples):
            sample = estimate.samples[index]
            braking_kw = max(-sample.power_kw, 0.0)
            for row in range(estimate.first_shares[sample.zone], estimate.first_shares[sample.zone + 1]):
                share = estimate.shares[row]
                profile.stake_kj += braking_kw * (share.drawn + 2.0 * share.squared_per_kw * braking_kw)
