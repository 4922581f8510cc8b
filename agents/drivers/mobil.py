"""Lane choice by MOBIL (Kesting, Treiber and Helbing, 2007), from what the ego perceives."""

import math
from typing import Any

from pydantic import Field

from agents.drivers.neighbours import Neighbour, lanes_beside, neighbours
from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv
from planner.core.settings import Settings

_LEAST_GAP = 0.1  # [m]


class MobilConfig(Settings):
    """MOBIL's thresholds, and the intelligent driver model by which it judges a gap.

    The defaults are tuned on `highway`. With them the model reacts so strongly to closing speed that its
    decelerations are far above real ones.
    """

    threshold: float = Field(default=0.083, ge=0, le=10)
    """Least gain in acceleration that is worth a lane change [m/s²]."""
    politeness: float = Field(default=0.0018, ge=0, le=1)
    """Weight of the followers' gain beside the ego's own."""
    safe_braking: float = Field(default=49.0, gt=0, le=50)
    """Hardest braking that a change may ask of the ego or of its new follower [m/s²]."""
    time_headway: float = Field(default=1.4, ge=0, le=10)
    """Wanted time gap [s]."""
    standstill_gap: float = Field(default=5.0, ge=0, le=50)
    """Wanted gap when standing [m]."""
    acceleration: float = Field(default=2.0, gt=0, le=10)
    """Acceleration on a free road [m/s²]."""
    deceleration: float = Field(default=0.53, gt=0, le=10)
    """Comfortable braking [m/s²]."""

    def braking(self, speed: float, leader: Neighbour) -> float:
        """IDM's interaction term. Its free-road term is the same in every lane, so it drops out [m/s²]."""
        closing = speed * (speed - leader.speed) / (2 * math.sqrt(self.acceleration * self.deceleration))
        wanted = self.standstill_gap + max(speed * self.time_headway + closing, 0.0)
        return self.acceleration * (wanted / max(leader.gap, _LEAST_GAP)) ** 2


def mobil(env: DrivingEnv, seed: int, config: MobilConfig = MobilConfig()) -> Driver:  # noqa: B008 (frozen)
    """Moves to the neighbouring lane that gains the most, if that is safe, and lets each change finish."""

    def judge(lane: int) -> tuple[float, bool]:
        """The braking that being in `lane` causes, and whether it is safe to enter."""
        leader, follower = neighbours(env, lane)
        speed, follower_speed = env.lane_state.speed, max(follower.speed, 0.0)
        own = config.braking(speed, leader)
        imposed = config.braking(follower_speed, Neighbour(follower.gap, speed))
        gap_without_ego = follower.gap + env.scene.ego.length + leader.gap
        anyway = config.braking(follower_speed, Neighbour(gap_without_ego, leader.speed))
        return own + config.politeness * (imposed - anyway), max(own, imposed) <= config.safe_braking

    def drive(observation: Any, info: dict[str, Any]) -> int:
        if env.lane_state.changing:
            return Command.KEEP
        best, least_braking = Command.KEEP, judge(env.lane_state.lane)[0] - config.threshold
        for command, lane in lanes_beside(env).items():
            braking, is_safe = judge(lane)
            if is_safe and braking < least_braking:
                best, least_braking = command, braking
        return best

    return drive
