"""What the planner answers."""

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import TYPE_CHECKING, NamedTuple, Protocol

from planner.core.jit import Records
from planner.datatypes.scene import Scene

if TYPE_CHECKING:
    from planner.attempt import Attempt


class Status(IntEnum):
    """The rung of the fallback ladder that gave the trajectory."""

    OK = 0
    """The commanded lane."""
    OTHER_LANE = 1
    """The command was refused, or the change aborted: the plan leads to `Plan.lane`."""
    LAST_PLAN = 2
    """The rest of the last verified plan, which is still clear."""
    EMERGENCY_STOP = 3
    """Braking, harder than the comfort limit if need be."""


class Reason(StrEnum):
    """Why the commanded lane could not be planned."""

    NONE = "none"
    NO_LANE = "no_lane"
    BLOCKED = "blocked"
    NO_SPEED_PROFILE = "no_speed_profile"
    COLLISION = "collision"
    OFF_ROAD = "off_road"
    CURVATURE = "curvature"
    LATERAL_ACCELERATION = "lateral_acceleration"
    ACCELERATION = "acceleration"
    SPEED = "speed"
    FRONT_GAP = "front_gap"
    REAR_GAP = "rear_gap"
    MERGING_CAR = "merging_car"


class Forecast(NamedTuple):
    """Hypotheses about the other cars."""

    tracks: Records
    """TRACK, shape (n,)."""
    poses: Records
    """POSE, shape (n, SLICES): one every SLICE seconds, starting now."""


@dataclass(frozen=True, slots=True)
class Plan:
    """A drivable trajectory, and how it came about."""

    trajectory: Records
    """WAYPOINT, shape (WAYPOINTS,): one every WAYPOINT_PERIOD seconds, from t = 0."""
    lane: int
    """The lane that the trajectory leads to."""
    status: Status = Status.OK
    reason: Reason = Reason.NONE
    forecast: Forecast | None = None
    refinements: int = 0
    """Refinement rounds in this cycle."""
    timings: dict[str, float] = field(default_factory=dict)
    """Wall-clock seconds by stage: prediction, path, speed, refinement, verification."""
    attempt: "Attempt | None" = None
    """GPIR's working for this trajectory, for plots."""


class Predictor(Protocol):
    """Anything that forecasts the other cars."""

    def __call__(self, scene: Scene) -> Forecast: ...


class TrajectoryPlanner(Protocol):
    """Anything that can drive the environment's car."""

    def reset(self) -> None:
        """Forget the last episode."""

    def plan(self, scene: Scene) -> Plan: ...
