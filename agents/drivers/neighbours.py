"""What a scripted driver sees of a lane."""

import math
from typing import NamedTuple

from gpir_env import Command, DrivingEnv

_GRAZE = 0.3  # a body that reaches less far into a lane does not block it [m]


class Neighbour(NamedTuple):
    """The nearest thing ahead or behind in a lane. With none, the gap is infinite."""

    gap: float = math.inf
    """From bumper to bumper; negative while alongside [m]."""
    speed: float = 0.0
    """Along the road; negative if oncoming [m/s]."""


def lanes_beside(env: DrivingEnv) -> dict[Command, int]:
    """The lanes that exist next to the ego's, by the command that leads there."""
    lane, allowed = env.lane_state.lane, env.action_masks()
    sides = {Command.LEFT: lane - 1, Command.RIGHT: lane + 1}
    lanes = range(len(env.scene.road.lanes))  # the mask also allows turning back at the road's edge
    return {command: side for command, side in sides.items() if allowed[command] and side in lanes}


def in_lane(env: DrivingEnv, lane: int) -> tuple[list[Neighbour], list[Neighbour]]:
    """All that would be ahead of the ego in `lane`, and all behind. The lane's end counts as standing."""
    scene, nearby = env.scene, env.nearby
    strip = scene.road.lanes[lane]
    inside = nearby[abs(nearby["d"] - strip.offset) < (strip.width + nearby["width"]) / 2 - _GRAZE]
    leaders, followers = [Neighbour(strip.end - env.lane_state.s - scene.ego.length / 2)], list[Neighbour]()
    for ahead, length, speed in inside[["ahead", "length", "speed"]].tolist():
        other = Neighbour(abs(ahead) - (length + scene.ego.length) / 2, speed)
        (leaders if ahead >= 0 else followers).append(other)
    return leaders, followers


def neighbours(env: DrivingEnv, lane: int) -> tuple[Neighbour, Neighbour]:
    """The ego's leader and follower, were it in `lane`."""
    leaders, followers = in_lane(env, lane)
    return min(leaders), min(followers, default=Neighbour())
