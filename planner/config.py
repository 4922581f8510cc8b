"""The planner's settings."""

from typing import Literal

from pydantic import Field

from planner.core.settings import Settings


class Limits(Settings):
    """What a verified trajectory keeps to."""

    max_acceleration: float = Field(default=2.0, ge=0.1, le=10)
    """Strongest planned acceleration [m/s²]."""
    max_deceleration: float = Field(default=4.0, ge=0.5, le=10)
    """Strongest planned braking [m/s²]."""
    emergency_deceleration: float = Field(default=8.0, ge=0.5, le=12)
    """Strongest braking in an emergency stop [m/s²]."""
    max_lateral_acceleration: float = Field(default=2.5, ge=0.1, le=12)
    """Largest sideways acceleration, κv² [m/s²]."""
    max_curvature: float = Field(default=0.2, ge=0.001, le=2)
    """Largest curvature of the centre's path [1/m]."""


class PathConfig(Settings):
    """The Gaussian-process path."""

    solver: Literal["banded", "gtsam"] = "banded"
    """Levenberg-Marquardt solver of the MAP problem: compiled and banded, or gtsam's."""
    curvature_factor: bool = True
    """Whether the path is held to `max_curvature`. Verification checks it either way."""
    min_length: float = Field(default=100.0, ge=20, le=1000)
    """Shortest path; it grows with speed to cover the horizon [m]."""
    lane_change_time: float = Field(default=3.6, ge=1, le=7)
    """Time in which a lane change is asked to finish [s]."""
    turning_jerk: float = Field(default=7.0, ge=1, le=100)
    """Sideways jerk with which a lane change is cancelled or reversed. An abort may be 8 times as sharp [m/s³]."""
    obstacle_margin: float = Field(default=0.5, ge=0.05, le=3)
    """Clearance from the covering circles at which an obstacle starts to push the path [m]."""


class SpeedConfig(Settings):
    """The s-t search and its smoothing."""

    time_headway: float = Field(default=1.1, ge=0.3, le=5)
    """Wanted time gap to the car ahead, on top of `standstill_gap` [s]."""
    standstill_gap: float = Field(default=6.0, ge=1, le=30)
    """Wanted gap when standing; enough to steer out from behind a parked car [m]."""
    progress_weight: float = Field(default=4.4, ge=3, le=1000)
    """The search's cost of each m/s between the speed and the target speed, in each second."""
    acceleration_weight: float = Field(default=1.0, ge=0, le=1000)
    """The search's cost of squared acceleration."""
    jerk_weight: float = Field(default=0.5, ge=0, le=1000)
    """The search's cost of the squared change of acceleration from one second to the next."""
    comfortable_jerk: float = Field(default=3.6, ge=0.5, le=100)
    """Fastest change of acceleration at the start of a plan, unless only a faster one is feasible [m/s³]."""
    headway_weight: float = Field(default=25.0, ge=0, le=1000)
    """The search's cost of falling short of the wanted gap to the car ahead."""
    follower_weight: float = Field(default=0.0, ge=0, le=1000)
    """The search's cost of each metre by which a follower would come too near. At 0, followers brake."""


class SafetyConfig(Settings):
    """What the safe gaps assume."""

    reaction_time: float = Field(default=0.3, ge=0, le=3)
    """Longest delay before the ego or a follower starts to brake [s]."""
    others_deceleration: float = Field(default=6.0, ge=1, le=12)
    """Hardest braking of another car [m/s²]."""
    lateral_margin: float = Field(default=0.5, ge=0, le=2)
    """Room kept beside a moving car [m]."""
    crossing_margin: float = Field(default=0.4, ge=0, le=3)
    """Time kept before and after a car that crosses or comes on, in steps of 0.2 [s]."""


class RefinementConfig(Settings):
    """Refinement of the path where lateral acceleration is over its limit."""

    mode: Literal["incremental", "batch", "off"] = "incremental"
    """Update gtsam's iSAM2 Bayes tree, solve the whole graph again, or do not refine."""
    max_rounds: int = Field(default=5, ge=1, le=20)
    """Most rounds in one attempt."""


class UncertaintyConfig(Settings):
    """How uncertainty about other cars becomes margins."""

    risk: float = Field(default=0.1, ge=0.001, le=0.5)
    """Accepted chance that a car is outside its margin. Lower is more careful; 0.5 ignores uncertainty."""


class PlannerConfig(Settings):
    """Every setting of the planner."""

    limits: Limits = Limits()
    path: PathConfig = PathConfig()
    speed: SpeedConfig = SpeedConfig()
    safety: SafetyConfig = SafetyConfig()
    refinement: RefinementConfig = RefinementConfig()
    uncertainty: UncertaintyConfig = UncertaintyConfig()
