"""Stop lines and arrivals: what a scene asks of the ego at stations along its road [m]."""

import math
from dataclasses import dataclass
from enum import IntEnum

from planner.core.errors import InputError
from planner.core.records import Record
from planner.geometry.road import check_lane


class Light(IntEnum):
    """What a traffic light shows now, or a sign in its place. The planner is never told what it will show."""

    GREEN = 0
    YELLOW = 1
    """Stop if the planned braking limit allows it."""
    RED = 2
    """Stop, with an emergency stop if need be."""
    STOP_SIGN = 3
    """The same, and drive on after a standstill at the line."""


@dataclass(frozen=True, slots=True)
class StopLine:
    """A line across a lane, before which the ego waits until its light is green, or until it has stopped."""

    s: float
    light: Light = Light.RED
    lane: int | None = None
    """By default, every lane."""

    def __post_init__(self) -> None:
        check_lane("a stop line", self.lane)
        if not math.isfinite(self.s) or self.light not in tuple(Light):
            raise InputError(f"a stop line needs a finite s and a Light: {self}")


@dataclass(frozen=True, slots=True)
class Arrival:
    """Asks for the ego's centre to be on a stretch of road at `time`, on the scene's clock, or soon after.

    There its speed is to be between `min_speed` and `max_speed` [m/s]. Safety and the rules come first.
    """

    start: float
    end: float
    time: float = 0.0
    min_speed: float = 0.0
    max_speed: float = math.inf

    def __post_init__(self) -> None:
        in_order = self.start <= self.end and 0 <= self.min_speed <= self.max_speed
        if not (in_order and math.isfinite(self.end + self.time + self.min_speed)):
            raise InputError(
                f"an arrival needs start <= end, 0 <= min_speed <= max_speed, and a finite end and time: {self}"
            )


class StopLineData(Record):
    """A `StopLine`, whose lane may be EVERY_LANE."""

    s: float
    light: Light
    lane: int


class ArrivalData(Record):
    """An `Arrival`."""

    start: float
    end: float
    time: float
    min_speed: float
    max_speed: float
