"""The `road` section of a scenario."""

import math
from typing import Self

from pydantic import Field, model_validator

from gpir_env.config.limits import MAX_LANES, MAX_SPEED
from planner.core.errors import InputError
from planner.core.settings import Settings

_MIN_INNER_RADIUS = 5.0  # of the road's edge in a bend [m]


class Segment(Settings):
    """A straight, given by `length`, or an arc, given by `radius` and `angle`."""

    length: float | None = Field(default=None, ge=1, le=100_000)
    """Length of a straight [m]."""
    radius: float | None = Field(default=None, ge=5, le=100_000)
    """Radius of an arc, at the middle of lane 0 [m]."""
    angle: float | None = Field(default=None, ge=-270, le=270)
    """How far an arc turns: positive to the left [degrees]."""

    @model_validator(mode="after")
    def _is_a_straight_or_an_arc(self) -> Self:
        straight = self.length is not None and self.radius is None and self.angle is None
        arc = self.length is None and self.radius is not None and bool(self.angle)
        if not (straight or arc):
            raise InputError("a segment has either a length, or a radius and an angle other than 0")
        return self

    @property
    def turn(self) -> float:
        """Change of heading [rad]."""
        return math.radians(self.angle or 0.0)

    @property
    def extent(self) -> float:
        """Length along the reference line [m]."""
        return self.length or abs(self.turn) * (self.radius or 0.0)


class RoadConfig(Settings):
    """The road."""

    lanes: int = Field(default=4, ge=1, le=MAX_LANES)
    """Number of lanes. Lane 0 is the leftmost."""
    lane_width: float = Field(default=4.0, ge=2.5, le=8)
    """Width of each lane [m]."""
    speed_limit: float = Field(default=30.0, ge=1, le=MAX_SPEED)
    """Speed limit; other drivers' wishes scale with it [m/s]."""
    segments: tuple[Segment, ...] = Field(default=(), max_length=1000)
    """Straights and arcs, in order from s = 0. With none, the road is straight."""
    repeat: bool = False
    """Whether the segments repeat for as long as the episode lasts. Otherwise the road runs on straight."""
    transition: float = Field(default=20.0, ge=2, le=200)
    """Length over which curvature eases from one segment to the next [m]."""

    @model_validator(mode="after")
    def _bends_leave_room_for_the_lanes(self) -> Self:
        for index, segment in enumerate(self.segments):
            inner_edge = self.lane_width * (0.5 if segment.turn > 0 else self.lanes - 0.5)
            if segment.radius is not None and segment.radius < inner_edge + _MIN_INNER_RADIUS:
                raise InputError(
                    f"road.segments[{index}]: a radius of {segment.radius:g} m is too tight for "
                    f"{self.lanes} lanes; it needs at least {inner_edge + _MIN_INNER_RADIUS:g} m"
                )
        return self
