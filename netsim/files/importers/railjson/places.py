"""Operational points as stations, and the ways in which a path refers to a place."""

from collections import defaultdict
from collections.abc import Sequence

from netsim.files.importers.exchange.values import Names
from netsim.files.importers.railjson.infrastructure import Tracks
from netsim.files.importers.railjson.schema import Location, OperationalPoint, PathItem
from netsim.files.importers.survey.description import Stop

_MAIN_CODES = ("BV", "00", None)
"""Secondary codes of the passenger building, which is meant where a path gives none."""


class Places:
    def __init__(self, points: Sequence[OperationalPoint], tracks: Tracks | None) -> None:
        self.stops: list[Stop] = []
        self.stop_on_track: dict[tuple[str, str], int] = {}
        self._tracks, self._names = tracks, Names()
        self._named: dict[tuple[str, str | None], dict[str | None, str]] = defaultdict(dict)
        self._others: dict[str, str] = {}
        for point in sorted(points, key=lambda point: point.code not in _MAIN_CODES):
            station = self._names.take(point.name or point.id, point.code or point.id)
            for key in (("id", point.id), ("uic", point.uic), ("trigram", point.trigram)):
                self._named[key].setdefault(point.code, station)
            for part in point.parts:
                self._add_stop(station, part, part.local_track_name)

    def station(self, item: PathItem) -> str:
        """The station of a waypoint. One at an offset along a track becomes a stopping point of its own."""
        if item.track:
            at_m = item.offset / 1000
            label = f"{item.track} at {at_m:.10g} m"
            if label not in self._others:
                self._others[label] = self._names.take(label)
                self._add_stop(self._others[label], Location(track=item.track, position=at_m), None)
            return self._others[label]
        keys = (("id", item.operational_point), ("uic", item.uic), ("trigram", item.trigram))
        kind, value = next(key for key in keys if key[1])
        by_code = self._named.get((kind, value), {})
        if by_code and (item.secondary_code is None or kind == "id"):
            return next(iter(by_code.values()))
        if item.secondary_code in by_code:
            return by_code[item.secondary_code]
        label = f"{'UIC ' * (kind == 'uic')}{value} {item.secondary_code or ''}"
        if label not in self._others:
            self._others[label] = self._names.take(label)
        return self._others[label]

    def _add_stop(self, station: str, location: Location, name: str | None) -> None:
        if self._tracks and self._tracks.holds(location):
            name = name or self._tracks.sections[location.track].track_name or ""
            for track in filter(None, (location.track, name)):
                self.stop_on_track.setdefault((station, track), len(self.stops))
            self.stops.append(Stop(station, location.track, self._tracks.metres(location), name=name))
