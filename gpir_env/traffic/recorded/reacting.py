"""Recorded cars that brake for the ego, and for each other once they are late.

A car never leaves its recorded path. It only plays its recording more slowly, so a car that meets no one is
exactly where the file has it.
"""

import math

import numpy as np

from gpir_env.vehicles.bodies import contact
from planner.core.jit import kernel
from planner.core.records import Floats, Rows, Table
from planner.datatypes.bodies import Body, rectangle_after
from planner.geometry.rectangles import separation
from planner.geometry.trigonometry import ahead_and_left

_SAMPLE_PERIOD = 0.1  # [s]
LOOK_AHEAD = np.arange(0.0, 5.0, _SAMPLE_PERIOD)
"""The times at which a car's coming path is sampled, on its own clock [s]."""

_BRAKING = 5.0  # that a driver plans with [m/s²]
_HARDEST_BRAKING = 9.0  # [m/s²]
_ACCELERATION = 2.5  # back to the recorded speed [m/s²]
_REACTION_TIME = 0.4  # [s]
_STANDSTILL_GAP = 1.0  # [m]
_ANTICIPATION = 1.5  # how far ahead a driver sees where the ego is going [s]
_STANDING = 0.05  # [m/s]


@kernel
def update_rates(rates: Floats, paths: Table, cars: Rows[Body], late: np.ndarray, period: float) -> None:
    """Set each car's `rates`, the share of its recorded speed at which it drives for the next `period`.

    `paths` is BODY, shape (cars, LOOK_AHEAD). `cars` is the present, with the ego first, and `late` says which
    of those are not where the recording has them. The recording itself keeps the others apart.
    """
    for car in range(len(rates)):
        path = paths[car]
        recorded = path[0].speed
        if recorded < _STANDING:
            rates[car] = 1.0
            continue
        speed = rates[car] * recorded
        wanted = min(speed + _ACCELERATION * period, recorded)
        wanted = min(wanted, _speed_to_give_way(path, cars[0], rates[car]))
        for other in range(len(cars)):
            if late[other] and other != car + 1:
                wanted = min(wanted, _speed_to_follow(path, cars[other]))
        rates[car] = max(wanted, speed - _HARDEST_BRAKING * period, 0.0) / recorded


@kernel
def _speed_to_follow(path: Table, leader: Body) -> float:
    """The safe speed behind another car, if that is on the path now."""
    if contact(path[0], leader, 0.0).is_overlapping:
        return math.inf  # two recorded cars that overlap would wait for each other for ever
    gap = 0.0
    for sample in range(1, len(path)):
        pose = path[sample]
        if contact(pose, leader, 0.0).is_overlapping:
            return _safe_speed(gap, max(leader.speed * math.cos(leader.heading - pose.heading), 0.0))
        gap += math.hypot(pose.x - path[sample - 1].x, pose.y - path[sample - 1].y)
    return math.inf


@kernel
def _speed_to_give_way(path: Table, ego: Body, rate: float) -> float:
    """The speed from which a car can stop before it would run into the ego, if that goes straight on."""
    gap = 0.0
    for sample in range(1, len(path)):
        pose = path[sample]
        time = sample * _SAMPLE_PERIOD / rate
        if time > _ANTICIPATION:
            break
        there = rectangle_after(ego, time)
        if separation(there, rectangle_after(pose, 0.0)) < 0.0:
            ahead, _ = ahead_and_left(there.x - pose.x, there.y - pose.y, pose.heading)
            is_behind = ahead <= -pose.length / 2  # where braking is no help
            return math.inf if is_behind else _safe_speed(gap, 0.0)
        gap += math.hypot(pose.x - path[sample - 1].x, pose.y - path[sample - 1].y)
    return math.inf


@kernel
def _safe_speed(gap: float, leader_speed: float) -> float:
    """The speed from which a car can stop behind a leader that brakes too (Krauss, 1998)."""
    room = max(2.0 * _BRAKING * (gap - _STANDSTILL_GAP) + leader_speed**2, 0.0)
    return math.sqrt((_BRAKING * _REACTION_TIME) ** 2 + room) - _BRAKING * _REACTION_TIME
