"""Signals, platforms and timing points, placed on the segments."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from netsim.files.importers.notes import Notes
from netsim.files.importers.survey.chains import on_line
from netsim.files.importers.survey.description import Stop, Survey
from netsim.files.importers.survey.names import Names, tidy
from netsim.files.importers.survey.pieces import Piece, km_of
from netsim.model.track import Platform

Pieces = Mapping[str, Sequence[Piece]]


def piece_at(pieces: Pieces, edge: str, at_m: float) -> Piece:
    return next((piece for piece in pieces[edge] if at_m <= piece.to_m), pieces[edge][-1])


def signal_rows(survey: Survey, pieces: Pieces) -> Iterator[dict[str, Any]]:
    for signal in survey.signals:
        piece = piece_at(pieces, signal.edge, signal.at_m)
        yield {
            "segment": piece.segment,
            "km": km_of(piece.step_at(signal.at_m)),
            "direction": on_line(signal.direction, piece),
            "overlap_m": min(max(signal.overlap_m, 0), 2000),
            "name": tidy(signal.name or "") or None,
        }


def timing_rows(survey: Survey, pieces: Pieces) -> dict[str, list[dict[str, Any]]]:
    """The stations of each line. It names each once, and no two at one km."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for station, edge, at_m in survey.timing_points:
        piece = piece_at(pieces, edge, at_m)
        own, at = found[piece.line], piece.step_at(at_m)
        inwards = count(at, 1 if at == piece.start else -1)
        own.setdefault(_station(station), next(step for step in inwards if step not in own.values()))
    return {
        line: [{"name": name, "km": km_of(own[name])} for name in sorted(own, key=own.__getitem__)]
        for line, own in found.items()
    }


def _station(name: str) -> str:
    return tidy(name) or "unnamed"


def platforms_of(survey: Survey, pieces: Pieces, notes: Notes) -> list[Platform]:
    """The platform of each stop."""
    placer = _Placer(survey.stops, notes)
    return [
        placer.place(stop, piece_at(pieces, stop.edge, (stop.from_m + _far_m(stop)) / 2))
        for stop in survey.stops
    ]


def _far_m(stop: Stop) -> float:
    return stop.from_m if stop.to_m is None else stop.to_m


class _Placer:
    """Platforms may not overlap. Those of one station then become one, and another's gives way."""

    def __init__(self, stops: Sequence[Stop], notes: Notes) -> None:
        self._notes = notes
        self._placed: dict[Piece, list[tuple[int, int, Platform]]] = defaultdict(list)
        self._names: dict[str, Names] = defaultdict(Names)
        self._reserved = {(_station(stop.station), tidy(stop.name)) for stop in stops}

    def place(self, stop: Stop, piece: Piece) -> Platform:
        station = _station(stop.station)
        start, end = sorted((piece.step_at(stop.from_m), piece.step_at(_far_m(stop))))
        if (met := self._met(piece, start, end)) and met.station == station:
            return met
        if met:
            self._notes.found("Platforms that overlap another station's, made a stopping point", station)
            middle = (start + end) // 2
            near = sorted(range(piece.start, piece.end + 1), key=lambda at: abs(at - middle))
            if (free := next((at for at in near if not self._met(piece, at, at)), None)) is None:
                return met
            start = end = free
        row: dict[str, Any] = {"from_km": km_of(start), "to_km": km_of(end)}
        if start == end:
            row = {
                "km": km_of(start),
                "length_m": min(max(stop.length_m, 10), 10_000) if stop.length_m else None,
            }
        name, direction = self._name(station, tidy(stop.name)), on_line(stop.direction, piece)
        platform = Platform(station=station, name=name, segment=piece.segment, direction=direction, **row)
        self._placed[piece].append((start, end, platform))
        return platform

    def _met(self, piece: Piece, start: int, end: int) -> Platform | None:
        rows = self._placed[piece]
        return next((one for a, b, one in rows if (start < b and a < end) or (a, b) == (start, end)), None)

    def _name(self, station: str, wanted: str) -> str:
        if not wanted:
            wanted = next(str(number) for number in count(1) if (station, str(number)) not in self._reserved)
            self._reserved.add((station, wanted))
        return self._names[station].take(wanted)
