"""The parts of RailJSON that netsim reads, under the names of its several versions. Units are SI."""

import re
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, AliasChoices, AliasPath, BeforeValidator, Field, model_validator

from netsim.files.cross_checks import folded
from netsim.files.importers.exchange.values import clean_name, duration_s
from netsim.files.importers.single_run import Foreign

_MARGIN = re.compile(r"(\d{1,4}(?:\.\d*)?)\s*(%|min/100km)")


def _named(*names: str, **keys: Any) -> Any:
    """A field that may stand under any of these names. Dots lead into objects."""
    return Field(validation_alias=AliasChoices(*(AliasPath(*name.split(".")) for name in names)), **keys)


def _reference(value: Any) -> Any:
    """Before version 3, a reference is an object with an id and a type."""
    return value.get("id") if isinstance(value, dict) else value


def _duration_s(value: Any) -> float:
    seconds = duration_s(value) if isinstance(value, str) else None
    if seconds is None or seconds < 0:
        raise ValueError("must be a duration such as PT120S")
    return seconds


def _moment(value: Any) -> datetime:
    """A date and time, or milliseconds since 1970. With no zone, it is UTC."""
    try:
        if isinstance(value, int | float):
            return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=value)
        moment = datetime.fromisoformat(value)
        moment.timestamp()
    except (TypeError, ValueError, OverflowError):
        raise ValueError("must be a time such as 2025-01-15T08:00:00Z") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _margin(value: Any) -> tuple[float, float]:
    """Per cent, and minutes for each 100 km."""
    if str(value).lower() in ("none", "0"):
        return 0.0, 0.0
    if not (match := _MARGIN.fullmatch(str(value))):
        raise ValueError("must be a margin such as 5% or 4.5min/100km")
    return (float(match[1]), 0.0) if match[2] == "%" else (0.0, float(match[1]))


def _new_tag(change: Any) -> Any:
    """A change to no value takes the tag away."""
    return (change.get("value") or "") if isinstance(change, dict) else change


Text = Annotated[str, AfterValidator(clean_name)]
Code = Annotated[str, AfterValidator(lambda text: folded(text).upper())]
Id = Annotated[str, BeforeValidator(_reference), Field(min_length=1)]
Metres = Annotated[float, Field(ge=-1e3, le=1e7)]
Speed = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0, le=1e10)]
Duration = Annotated[float, BeforeValidator(_duration_s)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
Heading = Literal["START_TO_STOP", "STOP_TO_START", "BOTH", "NORMAL", "REVERSE"]


class Part(Foreign):
    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        return {key: one for key, one in data.items() if one is not None} if isinstance(data, dict) else data


class Range(Part):
    begin: Metres
    end: Metres

    @property
    def ends_m(self) -> tuple[float, float]:
        return min(self.begin, self.end), max(self.begin, self.end)


class Slope(Range):
    gradient: Annotated[float, Field(ge=-500, le=500)]


class Curve(Range):
    radius: float


class TrackRange(Range):
    track: Id
    direction: Heading = _named("applicable_directions", "direction", default="BOTH")


class TrackSection(Part):
    id: Id
    length: Annotated[float, Field(gt=0, le=1e7)]
    slopes: list[Slope] = Field(default_factory=list)
    curves: list[Curve] = Field(default_factory=list)
    loading_gauge_limits: list[Any] = Field(default_factory=list)
    coordinates: list[Annotated[list[float], Field(min_length=2)]] = _named("geo.coordinates", default=[])
    line_name: Text | None = _named("extensions.sncf.line_name", "line_name", default=None)
    track_name: Text | None = _named("extensions.sncf.track_name", "track_name", default=None)


class Endpoint(Part):
    track: Id
    endpoint: Literal["BEGIN", "END"]


class TrackLink(Part):
    id: Text = "link"
    src: Endpoint
    dst: Endpoint


class Switch(Part):
    id: Id
    switch_type: Id = _named("switch_type", "track_node_type")
    ports: dict[str, Endpoint]


class Connection(Part):
    src: str
    dst: str


class SwitchType(Part):
    id: Id
    groups: dict[str, list[Connection]]


class Location(Part):
    track: Id
    position: Metres


class Signal(Location):
    id: Id
    direction: Heading


class PointPart(Location):
    local_track_name: Text | None = None


class OperationalPoint(Part):
    id: Id
    parts: list[PointPart] = Field(default_factory=list)
    name: Text | None = _named("extensions.identifier.name", "name", default=None)
    uic: Code | None = _named("extensions.identifier.uic", "uic", default=None)
    trigram: Code | None = _named("extensions.sncf.trigram", "trigram", "main_code", default=None)
    code: Code | None = _named("extensions.sncf.ch", "ch", "secondary_code", default=None)


class SpeedSection(Part):
    id: Text = ""
    speed_limit: Speed | None = _named("speed_limit", "speed", default=None)
    speed_limit_by_tag: dict[Text, Speed] = Field(default_factory=dict)
    track_ranges: list[TrackRange] = Field(default_factory=list)
    on_routes: list[Any] = Field(default_factory=list)


class Electrification(Part):
    voltage: str
    track_ranges: list[TrackRange] = Field(default_factory=list)


class NeutralSection(Part):
    track_ranges: list[TrackRange] = Field(default_factory=list)


class Infrastructure(Part):
    track_sections: Annotated[list[TrackSection], Field(min_length=1)]
    track_section_links: list[TrackLink] = Field(default_factory=list)
    switches: list[Switch] = _named("switches", "track_nodes", default=[])
    switch_types: list[SwitchType] = _named(
        "extended_switch_types", "switch_types", "extended_track_node_types", default=[]
    )
    signals: list[Signal] = Field(default_factory=list)
    buffer_stops: list[Location] = Field(default_factory=list)
    operational_points: list[OperationalPoint] = Field(default_factory=list)
    speed_sections: list[SpeedSection] = Field(default_factory=list)
    electrifications: list[Electrification] = _named("electrifications", "catenaries", default=[])
    neutral_sections: list[NeutralSection] = _named("neutral_sections", "dead_sections", default=[])


class EffortCurve(Part):
    speeds: Annotated[list[Amount], Field(min_length=1)]
    max_efforts: list[Amount]

    @model_validator(mode="after")
    def _paired(self) -> "EffortCurve":
        if len(self.speeds) != len(self.max_efforts):
            raise ValueError("must have as many max_efforts as speeds")
        return self


class ConditionalCurve(Part):
    cond: dict[str, Any] = Field(default_factory=dict)
    curve: EffortCurve


class Mode(Part):
    default_curve: EffortCurve
    curves: list[ConditionalCurve] = Field(default_factory=list)
    is_electric: bool = True


class RollingStock(Part):
    name: Annotated[Text, Field(min_length=1)] = _named("name", "id")
    length: Amount
    mass: Amount
    max_speed: Speed
    inertia_coefficient: float = 1.0
    gamma: Speed = _named("const_gamma", "gamma.value", "timetable_gamma", "gamma")
    gamma_type: str = _named("gamma.type", "gamma_type", default="CONST")
    a: Amount = _named("rolling_resistance.A")
    b: Amount = _named("rolling_resistance.B")
    c: Amount = _named("rolling_resistance.C")
    modes: Annotated[dict[str, Mode], Field(min_length=1)] = _named("effort_curves.modes")
    default_mode: str = _named("effort_curves.default_mode", default="")

    @model_validator(mode="before")
    @classmethod
    def _from_one_curve(cls, data: Any) -> Any:
        """Before version 3 there is one curve, as columns or as rows."""
        if not isinstance(data, dict) or "effort_curves" in data:
            return data
        curve = data.get("tractive_effort_curve")
        if isinstance(curve, list) and all(isinstance(row, dict) for row in curve):
            curve = {f"{key}s": [row.get(key) for row in curve] for key in ("speed", "max_effort")}
        return data | {"effort_curves": {"modes": {"only": {"default_curve": curve}}}}


class PathItem(Part):
    id: str = ""
    deleted: bool = False
    track: str | None = None
    offset: Annotated[float, Field(ge=0, le=1e10)] = 0.0
    """In millimetres."""
    operational_point: str | None = None
    uic: Code | None = None
    trigram: Code | None = _named("trigram", "main_code", default=None)
    secondary_code: Code | None = None
    track_name: Text | None = _named(
        "local_track_name", "track_reference.track_name", "track_reference.track_id", default=None
    )

    @model_validator(mode="before")
    @classmethod
    def _flattened(cls, data: Any) -> Any:
        """Newer versions nest what older ones write side by side."""
        for key in ("location", "reference", "operational_point"):
            if isinstance(data, dict) and isinstance(data.get(key), dict):
                data = {name: value for name, value in data.items() if name != key} | data[key]
        return data

    @model_validator(mode="after")
    def _placed(self) -> "PathItem":
        if not (self.track or self.operational_point or self.uic or self.trigram):
            raise ValueError("must give a track, an operational_point, a uic or a trigram")
        return self


class ScheduleItem(Part):
    at: str
    arrival: Duration | None = None
    stop_for: Duration | None = None


class Margins(Part):
    boundaries: list[str] = Field(default_factory=list)
    values: list[Annotated[tuple[float, float], BeforeValidator(_margin)]] = Field(default_factory=list)


class Itinerary(Part):
    path: list[PathItem]
    schedule: list[ScheduleItem] = Field(default_factory=list)
    margins: Margins = Field(default_factory=Margins)

    @model_validator(mode="after")
    def _on_path(self) -> "Itinerary":
        known = {item.id for item in self.path}
        for name in (*(row.at for row in self.schedule), *self.margins.boundaries):
            if name not in known:
                raise ValueError(f"has a time or a margin at {name[:40]!r}, which is no id of its path")
        return self


class PaceException(Part):
    """A change to one train of a pace, or with no index a further train."""

    occurrence_index: int | None = None
    disabled: bool = False
    train_name: Text | None = _named("train_name.value", default=None)
    start_time: Moment | None = _named("start_time.value", default=None)
    rolling_stock_name: Text | None = _named("rolling_stock.rolling_stock_name", default=None)
    speed_limit_tag: Annotated[Text | None, BeforeValidator(_new_tag)] = None
    path_and_schedule: Itinerary | None = None

    @model_validator(mode="before")
    @classmethod
    def _flattened(cls, data: Any) -> Any:
        """Newer versions gather the changes under one key."""
        groups = data.get("change_groups") if isinstance(data, dict) else None
        return data | {key: one for key, one in groups.items() if one} if isinstance(groups, dict) else data


class Pace(Part):
    time_window: Duration = _named("time_window", "duration")
    interval: Annotated[Duration, Field(ge=1)] = _named("interval", "step")


class Schedule(Itinerary):
    train_name: Text = ""
    rolling_stock_name: Text = ""
    start_time: Moment
    initial_speed: float = 0.0
    speed_limit_tag: Text = ""
    power_restrictions: list[Any] = Field(default_factory=list)
    comfort: str = "STANDARD"
    paced: Pace | None = None
    exceptions: list[PaceException] = _named("paced.exceptions", "exceptions", default=[])
