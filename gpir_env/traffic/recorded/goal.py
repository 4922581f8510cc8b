"""The goal of a planning problem, and the check of a ride against it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import shapely

from planner.datatypes.bodies import Body

Interval = tuple[float, float]
_ANY: Interval = (-math.inf, math.inf)
SAME_TIME = 1e-6
"""Moments closer than this are one [s]."""


class Miss(IntEnum):
    """How near a ride has come to its goal, from furthest to reached."""

    NOT_GIVEN = 0
    """The file gives no goal state."""
    NOT_REACHED = 1
    """The ego was not in the goal's area before its time ran out."""
    TOO_EARLY = 2
    """It was in the area only before the goal's time."""
    WRONG_SPEED = 3
    WRONG_HEADING = 4
    NONE = 5


@dataclass(frozen=True)
class GoalState:
    """Conditions that must all hold at one of the file's time steps."""

    area: shapely.Geometry | None = None
    """That the ego's centre is in. By default, anywhere."""
    time: Interval = _ANY
    speed: Interval = _ANY
    heading: Interval = _ANY

    def allows_heading(self, heading: Any) -> Any:
        """For one heading or an array of them."""
        low, high = self.heading if self.heading != _ANY else (0.0, math.tau)
        return (heading - low) % math.tau <= high - low

    def check(self, time: float, pose: Body) -> Miss:
        """The first condition that the ego fails."""
        if time > self.time[1] + SAME_TIME:
            return Miss.NOT_REACHED
        if self.area is not None and not shapely.intersects_xy(self.area, pose.x, pose.y):
            return Miss.NOT_REACHED
        if time < self.time[0] - SAME_TIME:
            return Miss.TOO_EARLY
        if not self.speed[0] <= pose.speed <= self.speed[1]:
            return Miss.WRONG_SPEED
        return Miss.NONE if self.allows_heading(pose.heading) else Miss.WRONG_HEADING


def check_goal(goal: Sequence[GoalState], time: float, pose: Body) -> Miss:
    """The result for the state that the pose comes nearest to."""
    return max((state.check(time, pose) for state in goal), default=Miss.NOT_GIVEN)
