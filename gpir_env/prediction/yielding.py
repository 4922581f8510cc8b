"""A driver who finds another car in the way brakes for it."""

import math

from gpir_env.vehicles.bodies import ahead_and_left
from planner.core.jit import kernel
from planner.core.records import Table, TableRow
from planner.datatypes.forecast import SLICE, SLICES
from planner.prediction.lane_following import travel

_IN_THE_WAY = 2.5  # a driver notices a car when its centre is this near the way ahead [m]
_SIGHT = 10.0  # past the end of a forecast [m]
_BRAKING = 5.0  # [m/s²]
_BACKING_TIME = 1.5  # in which a driver who has stopped too near makes room again [s]


@kernel
def _step(poses: Table, k: int) -> float:
    return math.hypot(poses[k + 1].x - poses[k].x, poses[k + 1].y - poses[k].y)


@kernel
def _meeting(poses: Table, other: TableRow) -> tuple[float, float]:
    """How far along a way another car now is, and how fast it moves along it. Infinitely far if it is not on it."""
    distance = 0.0
    for k in range(SLICES - 1):
        pose, step = poses[k], _step(poses, k)
        ahead, beside = ahead_and_left(other.x - pose.x, other.y - pose.y, pose.heading)
        sight = 1.5 * step if k < SLICES - 2 else _SIGHT
        if 0.0 <= ahead <= sight and abs(beside) <= _IN_THE_WAY:
            return distance + ahead, max(other.speed * math.cos(other.heading - pose.heading), 0.0)
        distance += step
    return math.inf, 0.0


@kernel
def brake_for(poses: Table, length: float, other: TableRow, gap: float, scratch: Table) -> None:
    """Slow a hypothesis down along its way, as far as its brakes allow, so that it ends `gap` behind `other`."""
    meeting, other_speed = _meeting(poses, other)
    if meeting == math.inf or poses[0].speed < 0.0:
        return
    for k in range(SLICES):
        scratch[k] = poses[k]
    room, speed = meeting - 0.5 * (length + other.length) - gap, poses[0].speed
    for k in range(1, SLICES):
        safe = (
            math.sqrt(other_speed**2 + 2.0 * _BRAKING * max(room - speed * SLICE, 0.0))
            if room > 0.0
            else room / _BACKING_TIME
        )
        poses[k].speed = speed = min(max(safe, speed - _BRAKING * SLICE), scratch[k].speed)
        room += (other_speed - speed) * SLICE
    _retime(poses, scratch)


@kernel
def keep_braking(poses: Table, braking: float, scratch: Table) -> None:
    """Slow a hypothesis down along its way, as the planner's own forecast does with a leader."""
    for k in range(SLICES):
        scratch[k] = poses[k]
        poses[k].speed = min(travel(scratch[0].speed, braking, k * SLICE)[1], scratch[k].speed)
    _retime(poses, scratch)


@kernel
def _retime(poses: Table, way: Table) -> None:
    """Move the poses to where their speeds take them along `way`."""
    passed, along = 0, 0.0  # the car is `along` metres past the pose `passed` of the way
    for k in range(1, SLICES):
        along += poses[k].speed * SLICE
        while passed < SLICES - 2 and along > _step(way, passed):
            along -= _step(way, passed)
            passed += 1
        before, pose = way[passed], poses[k]
        pose.x = before.x + along * math.cos(before.heading)
        pose.y = before.y + along * math.sin(before.heading)
        pose.heading = before.heading
