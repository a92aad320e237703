"""What goes wrong on the day: delays, temporary speed limits and switching of the supply."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from netsim.model.base import Model, Name, NonNegative, Problem
from netsim.model.line import SpeedKmh, Stretch
from netsim.model.times import time_of_day

TimeOfDay = Annotated[float, BeforeValidator(time_of_day)]
DelayS = Annotated[float, Field(ge=0, le=86_400)]


class Delay(Model):
    """A train leaves a station this much later than it otherwise would."""

    train: Name
    station: Name | None = None
    delay_s: DelayS


class RandomDelay(Model):
    """With this probability, an exponentially distributed delay of this mean, cut off at ``max_s``."""

    mean_s: DelayS
    probability: Annotated[float, Field(ge=0, le=1)] = 1.0
    max_s: NonNegative | None = None


class Period(Model):
    """A time window. An end left out is open."""

    start: TimeOfDay | None = None
    end: TimeOfDay | None = None

    def problems(self) -> Iterator[Problem]:
        if self.start is not None and self.end is not None and self.end <= self.start:
            yield ("end",), "must be later than start; write times after midnight as 24:30"


class TemporaryLimit(Period, Stretch):
    line: Name
    kmh: SpeedKmh
    direction: Literal["both", "rising", "falling"] = "both"

    def problems(self) -> Iterator[Problem]:
        yield from Period.problems(self)
        yield from Stretch.problems(self)


class Outage(Period):
    substation: Name


class TieSwitching(Period):
    """A tie is held in this state during the period, and returns to its usual state afterwards."""

    tie: Name
    closed: bool


class Disturbances(Model):
    """Everything that disturbs a run. The same seed gives each train the same random delays."""

    format: Literal[1] = 1
    seed: Annotated[int, Field(ge=0)] = 0
    delays: tuple[Delay, ...] = ()
    entry_delay: RandomDelay | None = None
    dwell_delay: RandomDelay | None = None
    speed_limits: tuple[TemporaryLimit, ...] = ()
    outages: tuple[Outage, ...] = ()
    switching: tuple[TieSwitching, ...] = ()
