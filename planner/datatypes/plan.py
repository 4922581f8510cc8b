"""What the planner answers."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from planner.core.records import Table
from planner.datatypes.cause import Cause, Rejected
from planner.datatypes.forecast import Forecast
from planner.datatypes.negotiation import Gap
from planner.datatypes.scene import Scene
from planner.datatypes.status import Reason, Status

ST_BLOCK = np.dtype([("t", float), ("low", float), ("high", float), ("id", np.int64), ("is_hard", bool)])
"""Arc lengths that a car closes to the ego's centre at a time. A place to stop has the id −1."""


@dataclass(frozen=True, slots=True)
class Plan:
    """A drivable trajectory, and how it came about."""

    trajectory: Table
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
    attempt: Any = None
    """GPIR's working, for plots: a `planner.attempt.Attempt`, or None."""
    gap: Gap | None = None
    """The gap that the ego is lining up with, if it negotiates."""
    cause: Cause | None = None
    """What the command failed on or, from LAST_PLAN on, what keeping the lane did. Else what makes it stand."""
    rejected: tuple[Rejected, ...] = ()
    """The candidates of this cycle that failed, in the order in which they were tried."""
    st_graph: Table | None = None
    """ST_BLOCK, shape (n,): what lies on the path of this trajectory, every SLICE seconds."""


class Predictor(Protocol):
    """Anything that forecasts the other cars."""

    def __call__(self, scene: Scene) -> Forecast: ...


class TrajectoryPlanner(Protocol):
    """Anything that can drive the environment's car."""

    def reset(self) -> None:
        """Forget the last episode."""

    def plan(self, scene: Scene) -> Plan: ...
