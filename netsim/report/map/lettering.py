"""Finds room for names on the map."""

import math
from collections.abc import Iterator

import numpy as np

from netsim.report.drawing.shapes import Label, shortened, text_width
from netsim.report.map.plan import Frame, MapPlan, Site

_CELL_PX, _AWAY_PX, _HALF_HEIGHT_PX = 2.0, 7.0, 6.0
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (-1, -1), (1, 1))
_LONGEST_NAME = 26
MOST_NAMED = 40
"""With more stations or substations than this, a map is crowded."""
_MOST_TRACK_SHARE = 0.12
"""A name is left out where track would run through more of its area than this."""


class Lettering:
    """Each name goes to the side of its site where it hides least track, and never over a name or a site."""

    def __init__(self, plan: MapPlan, frame: Frame) -> None:
        self._plan, self._frame = plan, frame
        shape = (np.array(frame.size_px) / _CELL_PX + 1).astype(int)
        self._is_taken, self._is_track = np.zeros(shape, bool), np.zeros(shape, bool)
        own = list(map(plan.course, plan.lines))
        starts, ends = (
            frame.pixels(np.concatenate([course[part] for course in own])) / _CELL_PX
            for part in (slice(-1), slice(1, None))
        )
        steps = np.abs(ends - starts).max(axis=1).astype(int) + 1
        piece = np.repeat(np.arange(len(steps)), steps)
        share = (np.arange(len(piece)) - (np.cumsum(steps) - steps)[piece]) / steps[piece]
        self._is_track[*(starts[piece] + (ends - starts)[piece] * share[:, None]).astype(int).T] = True
        for site in (*plan.stations, *plan.substations):
            x, y = self.pixels(site)
            self._is_taken[_cells(x - 2, x + 2, y - 2, y + 2)] = True

    def pixels(self, site: Site) -> tuple[float, float]:
        x, y = self._frame.pixels(np.array(site[1:])).tolist()
        return x, y

    def names(self) -> Iterator[tuple[Site, Label]]:
        """The stations, and then the substations if they are few. One at its namesake needs no name."""
        stations = {site.name: self.pixels(site) for site in self._plan.stations}
        wanted = [(site, "place") for site in self._plan.stations]
        for site in self._plan.substations if len(self._plan.substations) <= MOST_NAMED else ():
            if site.name not in stations or math.dist(stations[site.name], self.pixels(site)) > _AWAY_PX:
                wanted.append((site, "site"))
        return ((site, label) for site, kind in wanted if (label := self._place(site, kind)))

    def _place(self, site: Site, kind: str) -> Label | None:
        """None if there is no room."""
        (x, y), (width, height) = self.pixels(site), self._frame.size_px
        text = shortened(site.name, _LONGEST_NAME)
        found: list[tuple[float, int, Label, tuple[slice, slice]]] = []
        half_px = text_width(text, kind) / 2
        for across, down in _SIDES:
            label = Label(
                kind, x + across * _AWAY_PX, y + down * (_AWAY_PX + _HALF_HEIGHT_PX), text, site.name, across
            )
            left, top = label.x + (across - 1) * half_px, label.y - _HALF_HEIGHT_PX
            right, bottom = left + 2 * half_px, top + 2 * _HALF_HEIGHT_PX
            cells = _cells(left, right, top, bottom)
            if min(left, top, width - right, height - bottom) >= 0 and not self._is_taken[cells].any():
                found.append((float(self._is_track[cells].mean()), len(found), label, cells))
                if found[-1][0] == 0:
                    break
        if not found or min(found)[0] > _MOST_TRACK_SHARE:
            return None
        *_, label, cells = min(found)
        self._is_taken[cells] = True
        return label


def _cells(left: float, right: float, top: float, bottom: float) -> tuple[slice, slice]:
    return (
        slice(int(left / _CELL_PX), int(right / _CELL_PX) + 1),
        slice(int(top / _CELL_PX), int(bottom / _CELL_PX) + 1),
    )
