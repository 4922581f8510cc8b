"""Lane choice by MOBIL (Kesting, Treiber and Helbing, 2007), from what the ego perceives."""

import math
from typing import Any

from pydantic import Field

from agents.drivers.neighbours import Neighbour, lanes_beside, neighbours
from agents.drivers.protocol import Driver
from gpir_env import Command, DrivingEnv
from planner.core.settings import Settings

_MIN_GAP = 0.1  # keeps the braking finite beside another car [m]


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
    """Desired time gap [s]."""
    standstill_gap: float = Field(default=5.0, ge=0, le=50)
    """Desired gap when standing [m]."""
    acceleration: float = Field(default=2.0, gt=0, le=10)
    """Acceleration on a free road [m/s²]."""
    deceleration: float = Field(default=0.53, gt=0, le=10)
    """Comfortable braking [m/s²]."""

    def braking(self, speed: float, leader: Neighbour) -> float:
        """IDM's interaction term. Its free-road term is the same in every lane, so it drops out [m/s²]."""
        closing = speed * (speed - leader.speed) / (2 * math.sqrt(self.acceleration * self.deceleration))
        desired_gap = self.standstill_gap + max(speed * self.time_headway + closing, 0.0)
        return self.acceleration * (desired_gap / max(leader.gap, _MIN_GAP)) ** 2


def mobil(env: DrivingEnv, seed: int, config: MobilConfig = MobilConfig()) -> Driver:  # noqa: B008 (frozen)
    """Move to the neighbouring lane that gains the most, if that is safe, and let each change finish."""

    def assess(lane: int) -> tuple[float, bool]:
        """The braking that being in `lane` causes, and whether it is safe to enter."""
        leader, follower = neighbours(env, lane)
        speed = env.lane_state.speed
        follower_speed = max(follower.speed, 0.0)
        own = config.braking(speed, leader)
        imposed = config.braking(follower_speed, Neighbour(follower.gap, speed))
        gap_without_ego = follower.gap + env.scene.ego.length + leader.gap
        without_ego = config.braking(follower_speed, Neighbour(gap_without_ego, leader.speed))
        total = own + config.politeness * (imposed - without_ego)
        is_safe = max(own, imposed) <= config.safe_braking
        return total, is_safe

    def drive(observation: Any, info: dict[str, Any]) -> int:
        if env.lane_state.changing:
            return Command.KEEP
        braking_in_own_lane, _ = assess(env.lane_state.lane)
        best = Command.KEEP
        least_braking = braking_in_own_lane - config.threshold
        for command, lane in lanes_beside(env).items():
            braking, is_safe = assess(lane)
            if is_safe and braking < least_braking:
                best = command
                least_braking = braking
        return best

    return drive
