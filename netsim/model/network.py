"""The network: its lines and their supply."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from netsim.model.base import Efficiency, Model, Name, NonNegative, Problem, repeated_names
from netsim.model.line import Line
from netsim.model.supply import Supply
from netsim.model.supply_checks import supply_problems
from netsim.model.track import TrackLayout
from netsim.model.track_checks import track_problems
from netsim.model.unread import all_of, is_read


class LumpedSupply(Model):
    """Flat losses between grid and pantograph, for a network whose supply is not modelled."""

    catenary_efficiency: Efficiency = 1.0
    """The efficiency of the contact line."""
    converter_efficiency: Efficiency = 1.0
    """The efficiency of the substations or converter stations."""
    idling_percent: Annotated[float, Field(ge=0, le=100)] = 0.0
    """Energy for idling and stabled trains, as a share of the trains' net intake."""


class Network(Model):
    """Lines, which join where they share a station name, and the supply that feeds them."""

    format: Literal[1] = 1
    """The version of the file format."""
    name: Name = "Network"
    """The name shown in reports."""
    description: str = ""
    """Shown under the name in reports: where the data is from, and what is assumed."""
    lines: Annotated[tuple[Line, ...], Field(min_length=1)]
    """The lines."""
    track: TrackLayout | None = None
    """Track stated in detail: all that of the detailed lines, and any that adds to the generated ones."""
    supply: Supply | None = None
    """The traction supply. Without it, the supply is ideal and takes all regeneration."""
    lumped_supply: LumpedSupply | None = None
    """Flat losses, in place of a supply."""
    co2_kg_per_kwh: NonNegative | None = None
    """The CO₂ emitted for each kWh from the grid."""

    @property
    def station_names(self) -> list[str]:
        """Each name once, though a junction stands on several lines."""
        on_lines = [station.name for line in self.lines for station in line.stations]
        platforms = self.track.platforms if self.track else ()
        return list(dict.fromkeys([*on_lines, *(platform.station for platform in platforms)]))

    def stations_on(self, line: Line) -> list[tuple[str, float]]:
        """The name and km of the stations that a line lists, and of others with a platform on it, by km."""
        places = [(station.name, station.km) for station in line.stations]
        if self.track:
            own = {segment.name for segment in self.track.segments if segment.line == line.name}
            kms = {
                row.station: sum(row.ends_km) / 2 for row in self.track.platforms[::-1] if row.segment in own
            }
            places += kms.items() - {(name, kms.get(name)) for name, _ in places}
        return sorted(places, key=lambda place: place[::-1])

    def problems(self) -> Iterator[Problem]:
        return all_of(
            [
                self._line_names(),
                self._station_keys(),
                self._termini(),
                self._track(),
                self._bare_lines(),
                self._supply(),
            ]
        )

    def _line_names(self) -> Iterator[Problem]:
        yield from repeated_names("lines", (line.name for line in self.lines))

    def _supply(self) -> Iterator[Problem]:
        if self.supply is not None:
            if self.lumped_supply is not None:
                yield ("lumped_supply",), "stands in for a supply that is not modelled; remove one of the two"
            for key, message in supply_problems(self.supply, self):
                yield ("supply", *key), message

    def _track(self) -> Iterator[Problem]:
        for key, message in track_problems(self.track, self.lines) if self.track else ():
            yield ("track", *key), message

    def _bare_lines(self) -> Iterator[Problem]:
        used = {segment.line for segment in self.track.segments} if self.track else set()
        for index, line in enumerate(self.lines):
            if line.is_detailed and line.name not in used:
                message = f"no segment under `track` lies on line {line.name!r}; add some, or remove this key"
                yield ("lines", index, "layout"), message

    def _station_keys(self) -> Iterator[Problem]:
        given: dict[tuple[str, str], float] = {}
        for line_index, line in enumerate(self.lines):
            for index, station in enumerate(line.stations):
                for key in ("tracks", "platform_length_m", "crossover_m", "points_kmh"):
                    if not is_read(station, "name", key) or (value := getattr(station, key)) is None:
                        continue
                    if (earlier := given.setdefault((station.name, key), value)) != value:
                        yield (
                            ("lines", line_index, "stations", index, key),
                            f"{station.name!r} has {earlier:g} {key} in an earlier row and {value:g} here; "
                            f"it is one station, so give its {'total' if key == 'tracks' else 'value'} once",
                        )

    def _termini(self) -> Iterator[Problem]:
        generated = [(index, line) for index, line in enumerate(self.lines) if not line.is_detailed]
        through = {
            row.name for _, line in generated for row in line.stations[1 : None if line.is_ring else -1]
        }
        for line_index, line in generated:
            for index, station in enumerate(line.stations):
                if station.crossover_m and station.name in through:
                    yield (
                        ("lines", line_index, "stations", index, "crossover_m"),
                        f"applies to a terminus, and a line runs through {station.name!r}; remove it",
                    )
