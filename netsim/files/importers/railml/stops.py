"""Platforms and the places of stations on tracks, as the stops and timing points of a survey."""

from collections import defaultdict
from collections.abc import Sequence

from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.description import Stop, TimingPoint

SHORTEST_PLATFORM_M = 10.0


class Stops:
    """Each is added with the source's names for it and its track, by which a timetable may ask for it."""

    def __init__(self) -> None:
        self.stops: list[Stop] = []
        self.timing_points: list[TimingPoint] = []
        self.on_track: dict[tuple[str, str], int] = {}
        self._on_edge: dict[tuple[str, str], list[Stop]] = defaultdict(list)
        self._marks: list[tuple[Stop, Sequence[str]]] = []

    @property
    def stations(self) -> set[str]:
        return {stop.station for stop in (*self.stops, *(mark for mark, _ in self._marks))}

    def add_platform(self, stop: Stop, tracks: Sequence[str]) -> None:
        """The platforms on the two sides of a track are one place to stop."""
        if stop.to_m is not None and stop.to_m - stop.from_m < SHORTEST_PLATFORM_M:
            stop = stop._replace(to_m=None)
        beside = self._on_edge[stop.station, stop.edge]
        if not any(one.from_m <= _end_m(stop) and stop.from_m <= _end_m(one) for one in beside):
            beside.append(stop)
            for track in filter(None, (*tracks, stop.name)):
                self.on_track.setdefault((stop.station, track), len(self.stops))
            self.stops.append(stop)

    def add_mark(self, mark: Stop, tracks: Sequence[str]) -> None:
        """Where a station lies on a track, with or without a platform."""
        self._marks.append((mark, tracks))

    def finish(self, notes: Notes) -> None:
        """Trains stop at the marks of a station that has no platform, and otherwise only pass them."""
        with_platform = {stop.station for stop in self.stops}
        for mark, tracks in self._marks:
            if mark.station not in with_platform:
                self.add_platform(mark, tracks)
            elif not self._on_edge[mark.station, mark.edge]:
                self.timing_points.append(TimingPoint(mark.station, mark.edge, mark.from_m))
        if self.stations - with_platform:
            notes.assume(
                "network",
                "Where a station has no platform, a train stops with its head at the station's mark.",
            )


def _end_m(stop: Stop) -> float:
    return stop.from_m if stop.to_m is None else stop.to_m
