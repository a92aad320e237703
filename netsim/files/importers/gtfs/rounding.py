"""Undoes the rounding of times to whole minutes.

Rounding turns even running into sprints and crawls, which on closely spaced stops can double the energy.
"""

from functools import cache

import numpy as np

from netsim.files.importers.gtfs.fleet import least_run_s
from netsim.files.importers.gtfs.geometry import Array
from netsim.files.importers.gtfs.journeys import Journey
from netsim.files.importers.notes import Notes

_LATEST_S = 59.0
_LEAST_MARGIN = 1.05


def ease_whole_minutes(journey: Journey, notes: Notes) -> None:
    """Where a run is too tight, move the trip's inner calls later within their minute."""
    pattern, (stock, dwell_s) = journey.pattern, journey.working
    stops_m = journey.along_m[journey.stop_at]
    inner_stops = np.isin(journey.call_at, journey.stop_at[1:-1])
    run_s = np.cumsum([0.0, *least_run_s(stock, np.diff(stops_m))])
    least_s = np.interp(journey.along_m[journey.call_at], stops_m, run_s)

    @cache
    def shifts_s(moving_s: tuple[float, ...], no_dwell: tuple[bool, ...]) -> Array:
        given_s, needed_s = np.array(moving_s), least_s + dwell_s * np.cumsum(inner_stops & no_dwell)
        if (np.diff(given_s) >= _LEAST_MARGIN * np.diff(needed_s)).all():
            return np.zeros(len(given_s))
        return np.asarray(taut_string(needed_s, given_s, _LATEST_S) - given_s).round()

    since_start_s = pattern.departure_s - pattern.departure_s[:, :1]
    # The last time is an arrival, which may have had a dwell taken off it.
    is_rounded = (since_start_s[:, 1 : max(len(least_s) - 1, 2)] % 60 == 0).all(axis=1)
    for row in np.flatnonzero(is_rounded).tolist():
        dwells_s = pattern.departure_s[row] - pattern.arrival_s[row]
        later_s = shifts_s(tuple(since_start_s[row] - dwells_s.cumsum()), tuple(dwells_s == 0))
        pattern.arrival_s[row] += later_s
        pattern.departure_s[row] += later_s
        kind = "Trips timed in whole minutes, " + (
            "evened out by moving calls up to 59 s later" if later_s.any() else "kept as they are"
        )
        notes.found(kind, f"trip {pattern.trips[row].name}")
    journey.time_places()


def taut_string(x: Array, lowest: Array, width: float) -> Array:
    """The straightest line over ``x`` between the ends of ``lowest``, from 0 to ``width`` above it."""
    y = lowest.copy()
    spans = [(0, len(x) - 1)]
    while spans:
        first, last = spans.pop()
        inner = slice(first + 1, last)
        y[inner] = np.interp(x[inner], x[[first, last]], y[[first, last]])
        allowed = y[inner].clip(lowest[inner], lowest[inner] + width)
        excess = np.abs(y[inner] - allowed)
        if excess.any():  # the string bends where a straight line strays furthest
            bend = first + 1 + int(excess.argmax())
            y[bend] = allowed[excess.argmax()]
            spans += [(first, bend), (bend, last)]
    return y
