"""What a scripted driver sees of a lane."""

import math
from typing import NamedTuple

from gpir_env import Command, DrivingEnv

_MIN_OVERLAP = 0.3  # a body that reaches less far into a lane does not block it [m]


class Neighbour(NamedTuple):
    """A car or obstacle ahead or behind in a lane. With none, the gap is infinite."""

    gap: float = math.inf
    """From bumper to bumper; negative while alongside [m]."""
    speed: float = 0.0
    """Along the road; negative if oncoming [m/s]."""


def lanes_beside(env: DrivingEnv) -> dict[Command, int]:
    """The lanes that exist next to the ego's, by the command that leads there."""
    own = env.lane_state.lane
    allowed = env.action_masks()  # which also allows turning back towards a lane that is not there
    sides = {Command.LEFT: own - 1, Command.RIGHT: own + 1}
    present = lanes_here(env)
    return {command: lane for command, lane in sides.items() if allowed[command] and lane in present}


def lanes_here(env: DrivingEnv) -> list[int]:
    """The lanes that exist at the ego's station."""
    s = env.lane_state.s
    return [index for index, lane in enumerate(env.scene.road.lanes) if lane.start <= s <= lane.end]


def in_lane(env: DrivingEnv, lane: int, swerves: bool = False) -> tuple[list[Neighbour], list[Neighbour]]:
    """The ego's leaders and followers, if it were in `lane`. The lane's end counts as a standing leader.

    A driver that `swerves` leaves out each obstacle that the ego can pass within the lane.
    """
    scene = env.scene
    nearby = env.nearby
    geometry = scene.road.lanes[lane]
    overlaps = abs(nearby["d"] - geometry.offset) < (geometry.width + nearby["width"]) / 2 - _MIN_OVERLAP
    if swerves:
        free_width = (geometry.width - nearby["width"]) / 2 + abs(nearby["d"] - geometry.offset)
        overlaps &= (nearby["is_obstacle"] == 0) | (free_width < scene.ego.width + _MIN_OVERLAP)
    lane_end = Neighbour(geometry.end - env.lane_state.s - scene.ego.length / 2)
    leaders = [lane_end]
    followers = []
    for ahead, length, speed in nearby[overlaps][["ahead", "length", "speed"]].tolist():
        other = Neighbour(abs(ahead) - (length + scene.ego.length) / 2, speed)
        if ahead >= 0:
            leaders.append(other)
        else:
            followers.append(other)
    return leaders, followers


def neighbours(env: DrivingEnv, lane: int) -> tuple[Neighbour, Neighbour]:
    """The ego's leader and follower, if it were in `lane`."""
    leaders, followers = in_lane(env, lane)
    return min(leaders), min(followers, default=Neighbour())
