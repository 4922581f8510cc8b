"""Recorded cars that brake for the ego, and for each other once they are late.

A car never leaves its recorded path. It only plays its recording more slowly, so a car that meets no one is
exactly where the file has it.
"""

import math

from gpir_env.traffic.recorded.playback import place_as_recorded
from gpir_env.traffic.recorded.world import RecordedWorld, time_of
from gpir_env.vehicles.bodies import contact
from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body, rectangle_after
from planner.geometry.rectangles import separation
from planner.geometry.trigonometry import ahead_and_left

_SAMPLE_PERIOD = 0.1  # [s]
_SAMPLES = 50  # of a car's coming path, on its own clock

_BRAKING = 5.0  # that a driver plans with [m/s²]
_HARDEST_BRAKING = 9.0  # [m/s²]
_ACCELERATION = 2.5  # back to the recorded speed [m/s²]
_REACTION_TIME = 0.4  # [s]
_STANDSTILL_GAP = 1.0  # [m]
_ANTICIPATION = 1.5  # how far ahead a driver sees where the ego is going [s]
_STANDING = 0.05  # [m/s]


@separate_kernel
def update_rates(world: RecordedWorld, period: float, arena: Arena) -> None:
    """Set the share of its recorded speed at which each car drives for the next `period`.

    A car minds only the ego and the cars that are late. The recording itself keeps it apart from the others.
    """
    cars = world.cars[: world.ride.cars]
    path = new_rows(arena, Body, _SAMPLES)
    for row in range(1, len(cars)):
        playing = world.playing[world.track_of[row]]
        for sample in range(_SAMPLES):
            time = time_of(world) - playing.delay + sample * _SAMPLE_PERIOD
            place_as_recorded(path[sample], world.script, world.track_of[row], time)
        recorded = path[0].speed
        if recorded < _STANDING:
            playing.rate = 1.0
            continue
        speed = playing.rate * recorded
        wanted = min(speed + _ACCELERATION * period, recorded)
        wanted = min(wanted, _speed_to_give_way(path, cars[0], playing.rate))
        for other in range(len(cars)):
            if other == 0 or (other != row and world.playing[world.track_of[other]].delay > 0.0):
                wanted = min(wanted, _speed_to_follow(path, cars[other]))
        playing.rate = max(wanted, speed - _HARDEST_BRAKING * period, 0.0) / recorded


@kernel
def _speed_to_follow(path: Rows[Body], leader: Body) -> float:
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
def _speed_to_give_way(path: Rows[Body], ego: Body, rate: float) -> float:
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
