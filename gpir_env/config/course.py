"""What comes up along a road: ramps, lanes that begin and end, and roadworks."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gpir_env.config.drawn import Drawn, Span, bounds
from gpir_env.config.limits import MAX_SPEED, MAX_STATION
from planner.core.errors import InputError
from planner.core.settings import Settings

_Station = Annotated[Span, Drawn(ge=-MAX_STATION, le=MAX_STATION)]
_SHORTEST_LANE = 50.0  # [m]
_LONGEST_WORKS = 10_000.0  # [m]


def check_length(key: str, start: Span, end: Span) -> None:
    """Refuse a stretch that could be drawn too short to drive."""
    if bounds(end)[0] - bounds(start)[1] < _SHORTEST_LANE:
        raise InputError(
            f"{key}: what starts at up to {bounds(start)[1]:g} m can end at {bounds(end)[0]:g} m; "
            f"it must be at least {_SHORTEST_LANE:g} m long"
        )


class LaneStart(Settings):
    """A lane that begins. It is the outermost one on its side."""

    side: Literal["left", "right", "either"] = "right"
    """With `either`, each episode draws one."""
    s: _Station
    """Its station [m]."""


class LaneEnd(LaneStart):
    """A lane that ends. It is the outermost one that is still open on its side."""

    cones: bool = False
    """Whether a taper of cones closes it, and a row of them fences it off from there on."""


class OnRamp(Settings):
    """The rightmost lane is a ramp. The ego starts on it, and its goal is to join the other lanes."""

    start: _Station = -100.0
    """Station at which it comes alongside [m]."""
    end: _Station = 250.0
    """Station at which it ends [m]."""

    @model_validator(mode="after")
    def _is_long_enough(self) -> Self:
        check_length("road.on_ramp", self.start, self.end)
        return self


class OffRamp(Settings):
    """The rightmost lane leads to an exit. The ego's goal is to be in it there."""

    start: _Station = 300.0
    """Station at which the lane begins [m]."""
    exit: _Station = 700.0
    """Station at which it parts from the others [m]."""
    speed: Annotated[Span, Drawn(ge=1, le=MAX_SPEED)] = 10.0
    """Speed of the queue in it [m/s]."""
    share: float = Field(default=0.15, ge=0, le=1)
    """Share of the drivers in the next lane who want the exit too."""

    @model_validator(mode="after")
    def _is_long_enough(self) -> Self:
        check_length("road.off_ramp", self.start, self.exit)
        return self


class Works(Settings):
    """A stretch in which cones and debris reach in from the edges of the open road. Each leaves room to pass."""

    start: _Station = 100.0
    """Its first station [m]."""
    end: _Station = 1100.0
    """Its last station, at most 10 km further [m]."""
    spacing: Annotated[Span, Drawn(ge=50, le=5000)] = (60.0, 110.0)
    """From one place with cones or debris to the next [m]."""
    cone_share: float = Field(default=0.5, ge=0, le=1)
    """Share of the places that have a short taper of cones. The rest have debris."""

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        check_length("road.works", self.start, self.end)
        if bounds(self.end)[1] - bounds(self.start)[0] > _LONGEST_WORKS:
            raise InputError(f"road.works: they can be at most {_LONGEST_WORKS:g} m long")
        return self
