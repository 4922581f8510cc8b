"""The `road` section of a scenario."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from gpir_env.config.course import LaneEnd, LaneStart, OffRamp, OnRamp, Works
from gpir_env.config.drawn import Drawn, bounds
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

    lanes: Annotated[int | tuple[int, int], Drawn(ge=1, le=MAX_LANES, is_whole=True)] = 4
    """Number of lanes, with any ramp. Lane 0 is the leftmost."""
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
    lane_starts: tuple[LaneStart, ...] = Field(default=(), max_length=4)
    """Lanes that begin. This and the rest need `traffic.model: negotiating`."""
    lane_ends: tuple[LaneEnd, ...] = Field(default=(), max_length=4)
    """Lanes that end."""
    on_ramp: OnRamp | None = None
    off_ramp: OffRamp | None = None
    works: Works | None = None

    @property
    def most_lanes(self) -> int:
        return bounds(self.lanes)[1]

    @property
    def all_starts(self) -> tuple[LaneStart, ...]:
        """With the ramp's."""
        ramp = self.on_ramp or self.off_ramp
        return self.lane_starts if ramp is None else (*self.lane_starts, LaneStart(s=ramp.start))

    @property
    def all_ends(self) -> tuple[LaneEnd, ...]:
        return self.lane_ends if self.on_ramp is None else (*self.lane_ends, LaneEnd(s=self.on_ramp.end))

    @model_validator(mode="after")
    def _a_ramp_has_the_right_side_to_itself(self) -> Self:
        if self.on_ramp and self.off_ramp:
            raise InputError("road: it can have an on_ramp or an off_ramp, as each sets the ego's goal")
        for key in ("lane_starts", "lane_ends") if self.on_ramp or self.off_ramp else ():
            if any(entry.side != "left" for entry in getattr(self, key)):
                raise InputError(f"road.{key}: the ramp is on the right, so each needs side: left")
        return self

    @model_validator(mode="after")
    def _bends_leave_room_for_the_lanes(self) -> Self:
        lanes = self.most_lanes
        for index, segment in enumerate(self.segments):
            inner_edge = self.lane_width * (0.5 if segment.turn > 0 else lanes - 0.5)
            if segment.radius is not None and segment.radius < inner_edge + _MIN_INNER_RADIUS:
                raise InputError(
                    f"road.segments[{index}]: a radius of {segment.radius:g} m is too tight for "
                    f"{lanes} lanes; it needs at least {inner_edge + _MIN_INNER_RADIUS:g} m"
                )
        return self
