"""The task format of `gpir plan`. SI units, y to the left, headings counter-clockwise."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from planner import Ego, InputError, Lane, ReferenceLine, Road, Scene, bodies
from planner.core.settings import Settings
from planner.datatypes.scene_data import MAX_SIZE
from planner.geometry.reference_line import MAX_COORDINATE
from planner.geometry.road import MAX_LANES

VERSION = 1
"""The format version of tasks and of results."""
MAX_POINTS = 100_000
MAX_BOXES = 1000
MAX_SPEED = 100.0
"""[m/s]"""
_MIN_DEFAULT_SPEED = 2.0  # so that a car at rest pulls away [m/s]

_Coordinate = Annotated[float, Field(ge=-MAX_COORDINATE, le=MAX_COORDINATE)]


class RoadShape(Settings):
    """Distances from the reference line to the edges, and the number of equal lanes between them."""

    left: float = Field(ge=-500, le=500)
    right: float = Field(ge=-500, le=500)
    lanes: int = Field(default=1, ge=1, le=MAX_LANES)

    @model_validator(mode="after")
    def _has_a_width(self) -> Self:
        if self.left + self.right <= 0:
            raise InputError(
                f"left + right is its width, and must be above 0, got {self.left + self.right:g}"
            )
        return self


class Vehicle(Settings):
    """The size of the ego [m]."""

    length: float = Field(default=5.0, ge=0.1, le=30)
    width: float = Field(default=2.0, ge=0.1, le=10)


class _Pose(Settings):
    x: _Coordinate
    y: _Coordinate
    heading: float = Field(ge=-1000, le=1000)


class Start(_Pose):
    """The state of the ego's centre at the start."""

    speed: float = Field(ge=0, le=MAX_SPEED)
    acceleration: float = Field(default=0.0, ge=-20, le=20)
    curvature: float | None = Field(default=None, ge=-2, le=2)


class Box(_Pose):
    """A static obstacle: a rectangle about its centre."""

    length: float = Field(gt=0, le=MAX_SIZE)
    width: float = Field(gt=0, le=MAX_SIZE)


class MovingBox(Box):
    """Another car, which moves along its heading."""

    speed: float = Field(ge=0, le=MAX_SPEED)


class Task(Settings):
    """One planning problem."""

    version: int = Field(default=VERSION, ge=1, le=VERSION)
    id: int | float | str | None = None
    reference: list[tuple[_Coordinate, _Coordinate]] = Field(min_length=2, max_length=MAX_POINTS)
    road: RoadShape
    vehicle: Vehicle = Vehicle()
    start: Start
    obstacles: list[Box] = Field(default=[], max_length=MAX_BOXES)
    agents: list[MovingBox] = Field(default=[], max_length=MAX_BOXES)
    max_curvature: float | None = Field(default=None, ge=0.001, le=2)
    target_lane: int | None = Field(default=None, ge=0)
    target_speed: float | None = Field(default=None, ge=0, le=MAX_SPEED)

    @model_validator(mode="after")
    def _target_lane_exists(self) -> Self:
        if self.target_lane is not None and self.target_lane >= self.road.lanes:
            raise InputError(
                f"target_lane: there is no lane {self.target_lane}; road.lanes is {self.road.lanes}"
            )
        return self

    def scene(self) -> Scene:
        """The task as the planner takes it. The body points along the path."""
        width = (self.road.left + self.road.right) / self.road.lanes
        lanes = [Lane(self.road.left - (index + 0.5) * width, width) for index in range(self.road.lanes)]
        default_speed = max(self.start.speed, _MIN_DEFAULT_SPEED)
        target_speed = default_speed if self.target_speed is None else self.target_speed
        return Scene(
            Road(ReferenceLine(self.reference), lanes, max(default_speed, target_speed)),
            Ego(**self.start.model_dump(), **self.vehicle.model_dump()),
            agents=bodies(*(agent.model_dump() for agent in self.agents)),
            obstacles=bodies(*(box.model_dump() for box in self.obstacles)),
            target_lane=self.target_lane,
            target_speed=target_speed,
        )
