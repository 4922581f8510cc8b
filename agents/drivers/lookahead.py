"""Lane choice by driving each command through predicted traffic, in the mind."""

import math
from typing import Any

from pydantic import Field

from agents.drivers.neighbours import Neighbour, in_lane, lanes_beside
from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv
from planner.core.settings import Settings

_STEP = 0.5  # [s]
_CLOSING_TIME = 2.0  # in which spare gap to a leader is used up [s]
_LEAST_GAP = 2.0  # [m]


class LookaheadConfig(Settings):
    """How far it looks, and what it takes to change lane. The defaults are tuned on `highway`."""

    horizon: float = Field(default=12.0, ge=1, le=60)
    """How long each command is followed [s]."""
    threshold: float = Field(default=1.1, ge=0, le=10)
    """Least gain in mean speed that is worth a lane change [m/s]."""
    time_gap: float = Field(default=0.11, ge=0, le=5)
    """Least time gap, ahead and behind, of a place that it will enter [s]."""
    braking: float = Field(default=3.3, gt=0, le=20)
    """Braking that such a place may ask of the car behind, be it the ego [m/s²]."""
    onward_share: float = Field(default=0.5, ge=0, le=1)
    """Share of the further gain in the lane beyond that counts for the lane that leads to it."""

    def is_roomy(self, gap: float, rear_speed: float, front_speed: float) -> bool:
        stopping = (rear_speed * abs(rear_speed) - front_speed * abs(front_speed)) / (2 * self.braking)
        return gap > _LEAST_GAP + max(self.time_gap * rear_speed + stopping, 0.0)


def lookahead(env: DrivingEnv, seed: int, config: LookaheadConfig = LookaheadConfig()) -> Driver:  # noqa: B008
    """Takes the command with the best predicted mean speed, among those that lead into a gap."""

    def pace(lane: int) -> float:
        return _mean_speed(env, in_lane(env, lane)[0], config.horizon)

    def has_room(lane: int) -> bool:
        leaders, followers = in_lane(env, lane)
        speed = env.lane_state.speed
        return all(config.is_roomy(car.gap, speed, car.speed) for car in leaders) and all(
            config.is_roomy(car.gap, car.speed, speed) for car in followers
        )

    def score(lane: int) -> float:
        own, beyond = pace(lane), 2 * lane - env.lane_state.lane
        onward = max(pace(beyond) - own, 0.0) if 0 <= beyond < len(env.scene.road.lanes) else 0.0
        return own + config.onward_share * onward - config.threshold

    def drive(observation: Any, info: dict[str, Any]) -> int:
        if env.lane_state.changing:
            return Command.KEEP
        scores = {Command.KEEP: pace(env.lane_state.lane)}
        scores |= {command: score(lane) for command, lane in lanes_beside(env).items() if has_room(lane)}
        return max(scores, key=scores.__getitem__)

    return drive


def _mean_speed(env: DrivingEnv, leaders: list[Neighbour], horizon: float) -> float:
    """Of an ego that follows as the planner does, behind cars that hold their speeds [m/s]."""
    limits, following, state = env.config.planner.limits, env.config.planner.speed, env.lane_state
    speed, distance, steps = state.speed, 0.0, math.ceil(horizon / _STEP)
    for step in range(steps):
        wanted = min(state.target_speed, speed + limits.max_acceleration * _STEP)
        for gap, leader_speed in leaders:
            spare = gap + leader_speed * step * _STEP - distance - following.standstill_gap
            wanted = min(
                wanted, (spare + leader_speed * _CLOSING_TIME) / (_CLOSING_TIME + following.time_headway)
            )
        speed = max(wanted, speed - limits.max_deceleration * _STEP, 0.0)
        distance += speed * _STEP
    return distance / (steps * _STEP)
