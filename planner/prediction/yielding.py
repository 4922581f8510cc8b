"""Slowing a hypothesis down along its path, for a car in its way."""

import math

from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE, SLICES, Poses
from planner.geometry.trigonometry import ahead_and_left
from planner.prediction.hypothesis import REVERSING_TIME

_IN_THE_WAY = 2.5  # a driver notices a car when its centre is this near the path ahead [m]
_SIGHT = 10.0  # past the end of a forecast [m]
_STEP_OVERLAP = 1.5  # each pose looks this many steps ahead, so that a bend leaves no blind spot
_BRAKING = 5.0  # [m/s²]


@kernel
def brake_for(poses: Poses, length: float, other: Body, gap: float, scratch: Poses) -> None:
    """Slow `poses` down, as far as brakes allow, so that a car of this `length` ends `gap` behind `other`."""
    distance, other_speed = _meeting(poses, other)
    if distance == math.inf or poses[0].speed < 0.0:
        return
    copy_into(scratch, poses)
    room = distance - 0.5 * (length + other.length) - gap
    speed = poses[0].speed
    for k in range(1, SLICES):
        if room > 0.0:
            safe = math.sqrt(other_speed**2 + 2.0 * _BRAKING * max(room - speed * SLICE, 0.0))
        else:
            safe = room / REVERSING_TIME
        speed = min(max(safe, speed - _BRAKING * SLICE), scratch[k].speed)
        poses[k].speed = speed
        room += (other_speed - speed) * SLICE
    _retime(poses, scratch)


@kernel
def sight_along(poses: Poses) -> float:
    """From the first pose, the distance beyond which `brake_for` finds no car in the way."""
    furthest = 0.0
    for pose in poses:
        furthest = max(furthest, (pose.x - poses[0].x) ** 2 + (pose.y - poses[0].y) ** 2)
    return math.sqrt(furthest) + _SIGHT + _IN_THE_WAY


@kernel
def _squared_step(poses: Poses, k: int) -> float:
    """Of the distance from pose k to the next."""
    return (poses[k + 1].x - poses[k].x) ** 2 + (poses[k + 1].y - poses[k].y) ** 2


@kernel
def _meeting(path: Poses, other: Body) -> tuple[float, float]:
    """How far along a path another car now is, infinite if it is not on it, and its speed along the path."""
    for k in range(SLICES - 1):
        pose = path[k]
        squared_sight = _STEP_OVERLAP**2 * _squared_step(path, k) if k < SLICES - 2 else _SIGHT**2
        dx, dy = other.x - pose.x, other.y - pose.y
        if dx * dx + dy * dy <= squared_sight + _IN_THE_WAY**2:
            ahead, beside = ahead_and_left(dx, dy, pose.heading)
            if ahead >= 0.0 and ahead**2 <= squared_sight and abs(beside) <= _IN_THE_WAY:
                speed = max(other.speed * math.cos(other.heading - pose.heading), 0.0)
                return _distance_to(path, k) + ahead, speed
    return math.inf, 0.0


@kernel
def _distance_to(path: Poses, last: int) -> float:
    distance = 0.0
    for k in range(last):
        distance += math.sqrt(_squared_step(path, k))
    return distance


@kernel
def _retime(poses: Poses, path: Poses) -> None:
    """Move `poses` to where their speeds take them along `path`."""
    passed = 0  # the last pose of the path that the car has passed
    beyond = 0.0  # and by how far [m]
    step = math.sqrt(_squared_step(path, 0))
    heading = cos = sin = math.nan
    for k in range(1, SLICES):
        beyond += poses[k].speed * SLICE
        while passed < SLICES - 2 and beyond > step:
            beyond -= step
            passed += 1
            step = math.sqrt(_squared_step(path, passed))
        before = path[passed]
        if before.heading != heading:
            heading = before.heading
            cos, sin = math.cos(heading), math.sin(heading)
        pose = poses[k]
        pose.x, pose.y = before.x + beyond * cos, before.y + beyond * sin
        pose.heading = heading
