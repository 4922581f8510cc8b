"""Lane choice by simulating each command in traffic that holds its speed."""

import math
from typing import Any

from pydantic import Field

from agents.drivers.neighbours import Neighbour, in_lane, lanes_beside
from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv
from planner.core.settings import Settings

_STEP = 0.5  # of the simulation [s]
_CLOSING_TIME = 2.0  # time in which the ego closes any spare gap to a leader [s]
_MIN_GAP = 2.0  # [m]


class LookaheadConfig(Settings):
    """How far it looks, and what it takes to change lane. The defaults are tuned on `highway`."""

    horizon: float = Field(default=12.0, ge=1, le=60)
    """How long each command is followed [s]."""
    threshold: float = Field(default=1.1, ge=0, le=10)
    """Least gain in mean speed that is worth a lane change [m/s]."""
    time_gap: float = Field(default=0.11, ge=0, le=5)
    """Least time gap, ahead and behind, of a gap that it will enter [s]."""
    braking: float = Field(default=3.3, gt=0, le=20)
    """Hardest braking that such a gap may ask of the rear car, which may be the ego [m/s²]."""
    onward_share: float = Field(default=0.5, ge=0, le=1)
    """Share of the extra speed two lanes over that is credited to the lane in between."""

    def accepts_gap(self, gap: float, rear_speed: float, front_speed: float) -> bool:
        """Whether `gap` covers the time gap and the difference of the two stopping distances."""
        stopping = (rear_speed * abs(rear_speed) - front_speed * abs(front_speed)) / (2 * self.braking)
        return gap > _MIN_GAP + max(self.time_gap * rear_speed + stopping, 0.0)


def lookahead(env: DrivingEnv, seed: int, config: LookaheadConfig = LookaheadConfig()) -> Driver:  # noqa: B008
    """Take the command with the best predicted mean speed, among those that lead into a gap."""

    def lane_speed(lane: int) -> float:
        leaders, _ = in_lane(env, lane)
        return _mean_speed(env, leaders, config.horizon)

    def has_gap(lane: int) -> bool:
        leaders, followers = in_lane(env, lane)
        speed = env.lane_state.speed
        is_clear_ahead = all(config.accepts_gap(car.gap, speed, car.speed) for car in leaders)
        is_clear_behind = all(config.accepts_gap(car.gap, car.speed, speed) for car in followers)
        return is_clear_ahead and is_clear_behind

    def score(lane: int) -> float:
        speed = lane_speed(lane)
        lane_beyond = 2 * lane - env.lane_state.lane
        onward_gain = 0.0
        if 0 <= lane_beyond < len(env.scene.road.lanes):
            onward_gain = max(lane_speed(lane_beyond) - speed, 0.0)
        return speed + config.onward_share * onward_gain - config.threshold

    def drive(observation: Any, info: dict[str, Any]) -> int:
        if env.lane_state.changing:
            return Command.KEEP
        scores = {Command.KEEP: lane_speed(env.lane_state.lane)}
        for command, lane in lanes_beside(env).items():
            if has_gap(lane):
                scores[command] = score(lane)
        return max(scores, key=scores.__getitem__)

    return drive


def _mean_speed(env: DrivingEnv, leaders: list[Neighbour], horizon: float) -> float:
    """The ego's mean speed if it follows as the planner does, and the leaders hold their speeds [m/s]."""
    limits = env.config.planner.limits
    following = env.config.planner.speed
    state = env.lane_state
    steps = math.ceil(horizon / _STEP)
    speed = state.speed
    distance = 0.0
    for step in range(steps):
        wanted = min(state.target_speed, speed + limits.max_acceleration * _STEP)
        for gap, leader_speed in leaders:
            spare_gap = gap + leader_speed * step * _STEP - distance - following.standstill_gap
            safe_speed = (spare_gap + leader_speed * _CLOSING_TIME) / (_CLOSING_TIME + following.time_headway)
            wanted = min(wanted, safe_speed)
        speed = max(wanted, speed - limits.max_deceleration * _STEP, 0.0)
        distance += speed * _STEP
    return distance / (steps * _STEP)
