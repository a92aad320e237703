"""Undoes the rounding of times to whole or half minutes, and corrects times that are only estimates.

Rounding turns even running into sprints and crawls, which on closely spaced stops can double the energy.
"""

from functools import cache

import numpy as np

from netsim.files.importers.gtfs.formation import Unit
from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.journeys import Journey
from netsim.files.importers.gtfs.patterns import Pattern
from netsim.files.importers.notes import Notes
from netsim.units import DAY_S

_GRAINS = {59.0: "whole", 29.0: "half"}
"""How much later than stated a call may be, and the minutes in which its trip is then timed."""
_LEAST_MARGIN = 1.05
_FREE_S = 100.0 * DAY_S


def _rounding_s(pattern: Pattern) -> Array:
    """For each trip, the most that rounding may have taken off its times."""
    # The last time is an arrival, which may have had a dwell taken off it.
    inner = slice(1, max(len(pattern.places) - 1, 2))
    since_start_s = (pattern.departure_s - pattern.departure_s[:, :1])[:, inner]
    is_estimate = pattern.is_estimate[:, inner]
    fits = [((since_start_s % (most_s + 1) == 0) | is_estimate).all(axis=1) for most_s in _GRAINS]
    return np.select(fits, list(_GRAINS), 0.0)


def worst_lateness_s(journey: Journey, unit: Unit, dwell_s: float) -> Array:
    """For each trip, how late this stock would be at worst, beyond what `ease_times` can mend."""
    spare_s = journey.moving_s - journey.needed_s(unit, dwell_s)
    spare_s[journey.pattern.is_estimate] = np.nan
    late_s = np.fmax.accumulate(spare_s, axis=1) - spare_s
    late_s[:, :-1] -= _rounding_s(journey.pattern)[:, None]
    return np.asarray(np.nanmax(late_s, axis=1))


def ease_times(journey: Journey, notes: Notes) -> None:
    """Where a run is too tight, move the trip's inner calls: rounded ones later, and estimates either way."""
    pattern = journey.pattern

    @cache
    def shifts_s(given: bytes, needed: bytes, free: bytes, width_s: float) -> Array:
        given_s, needed_s, free_s = map(np.frombuffer, (given, needed, free))

        def has_margin(times_s: Array) -> bool:
            return bool((np.diff(times_s) >= _LEAST_MARGIN * np.diff(needed_s)).all())

        eased_s = given_s
        for allowed_s in (0.0, width_s):  # exact times move only if moving the estimates is not enough
            if not has_margin(eased_s):
                eased_s = taut_string(needed_s, given_s - free_s, allowed_s + 2 * free_s)
        return np.asarray(eased_s - given_s).round()

    tables = (
        journey.moving_s,
        journey.needed_s(journey.formation.unit, journey.dwell_s),
        _FREE_S * pattern.is_estimate,
    )
    for row, width_s in enumerate(_rounding_s(pattern).tolist()):
        later_s = shifts_s(*(table[row].tobytes() for table in tables), width_s)
        pattern.arrival_s[row] += later_s
        pattern.departure_s[row] += later_s
        example, is_estimate = f"trip {pattern.trips[row].name}", pattern.is_estimate[row]
        if later_s[is_estimate].any():
            notes.found("Trips whose estimated times were too tight, evened out between exact ones", example)
        if width_s:
            moved = f"evened out by moving calls up to {width_s:g} s later"
            outcome = moved if later_s[~is_estimate].any() else "kept as they are"
            notes.found(f"Trips timed in {_GRAINS[width_s]} minutes, {outcome}", example)
    journey.time_places()


def taut_string(x: Array, lowest: Array, width: Array | float) -> Array:
    """The straightest line over ``x`` between the ends of ``lowest``, from 0 to ``width`` above it."""
    y, highest = lowest.copy(), lowest + width
    spans = [(0, len(x) - 1)]
    while spans:
        first, last = spans.pop()
        inner = slice(first + 1, last)
        y[inner] = np.interp(x[inner], x[[first, last]], y[[first, last]])
        allowed = y[inner].clip(lowest[inner], highest[inner])
        excess = np.abs(y[inner] - allowed)
        if excess.any():  # the string bends where a straight line strays furthest
            bend = first + 1 + int(excess.argmax())
            y[bend] = allowed[excess.argmax()]
            spans += [(first, bend), (bend, last)]
    return y
