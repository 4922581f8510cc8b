"""What the map's predictors share: room for hypotheses, their tracks, and the pooling of those that are alike."""

import math
from typing import Protocol, TypeVar

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Rows, zeros
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import POSE, SLICE, SLICES, Poses, Track
from planner.datatypes.scene import Ego
from planner.datatypes.scene_data import SensorData
from planner.geometry.frenet import wrap

REVERSING_TIME = 2.0
"""About how long a reversing car goes on reversing [s]."""
_SAME_PLACE = 2.5  # hypotheses that never part by more are one [m]
_SAME_HEADING = 0.15  # but a reversing car turns almost on the spot, so its headings must agree too [rad]


class _Weighted(Protocol):
    probability: float


_AnyBranch = TypeVar("_AnyBranch", bound=_Weighted)


def ego_body(ego: Ego) -> Body:
    """As much of the ego as other drivers mind: its motion and its length."""
    return Body(x=ego.x, y=ego.y, heading=ego.heading, speed=ego.speed, length=ego.length)


def blank_hypotheses(count: int) -> tuple[Rows[Track], Rows[Poses]]:
    """Rows for a kernel to fill."""
    return zeros(Track, count), Rows(np.empty((count, SLICES), POSE), Poses)


@kernel
def describe(track: Track, car: Body, probability: float, sensor: SensorData) -> None:
    """Fill in `track` for one hypothesis about a car."""
    track.id = car.id
    track.length = car.length
    track.width = car.width
    track.probability = probability
    track.position_sigma = sensor.position_sigma
    track.speed_sigma = sensor.speed_sigma


@kernel
def go_straight(poses: Poses, car: Body, latency: float) -> None:
    """Fill `poses` for a car that follows no lane."""
    for k in range(SLICES):
        time = k * SLICE if car.speed > 0.0 else min(k * SLICE, REVERSING_TIME)
        distance = car.speed * (latency + time)
        pose = poses[k]
        pose.x = car.x + distance * math.cos(car.heading)
        pose.y = car.y + distance * math.sin(car.heading)
        pose.heading = car.heading
        pose.speed = car.speed


@kernel
def merge_alike(poses: Rows[Poses], branches: Rows[_AnyBranch]) -> int:
    """Pool `poses` and `branches` of the same motion, as on both sides of a lane connection.

    Returns how many stay. Each has the poses of the likelier branch, and only its probability is up to date.
    """
    kept = 0
    for i in range(len(branches)):
        twin = 0
        while twin < kept and not _are_alike(poses[twin], poses[i]):
            twin += 1
        pooled = branches[twin].probability if twin < kept else 0.0
        if branches[i].probability > pooled:
            poses[twin] = poses[i]
        branches[twin].probability = pooled + branches[i].probability
        kept = max(kept, twin + 1)
    return kept


@kernel
def _are_alike(first: Poses, second: Poses) -> bool:
    reverses = first[0].speed < 0.0
    if reverses != (second[0].speed < 0.0):
        return False
    for k in range(SLICES):
        if reverses and abs(wrap(first[k].heading - second[k].heading)) > _SAME_HEADING:
            return False
        if (first[k].x - second[k].x) ** 2 + (first[k].y - second[k].y) ** 2 > _SAME_PLACE**2:
            return False
    return True
