"""The reward: three weighted sums of the quantities that the metrics report."""

from typing import NamedTuple

from gpir_env.config.scenario import EnvConfig
from gpir_env.control.commands import Behaviour
from gpir_env.metrics.recorder import Recorder
from planner.datatypes.status import Status


class Rewards(NamedTuple):
    progress: float = 0.0
    comfort: float = 0.0
    violations: float = 0.0


def earned(config: EnvConfig, recorder: Recorder, behaviour: Behaviour, arrived: bool) -> Rewards:
    """The terms over the episode so far. A step's reward is their change."""
    weights = config.reward
    ride, conduct = recorder.totals()
    progress = weights.progress * conduct.progress + weights.arrival * arrived
    discomfort = weights.acceleration * ride.squared_acceleration + weights.jerk * ride.squared_jerk
    per_tick = (
        weights.off_road * conduct.off_road
        + weights.acceleration_limit * (ride.lateral_over + ride.longitudinal_over)
        + weights.curvature_limit * ride.curvature_over
        + weights.speed_limit * conduct.speeding
        + weights.headway * conduct.short_headway
    )
    violations = (
        per_tick * recorder.period
        + weights.collision * recorder.crashed
        + weights.emergency_stop * recorder.statuses[Status.EMERGENCY_STOP] / config.timing.planner_hz
        + weights.refused_command * behaviour.turned_down
    )
    return Rewards(progress, 0.0 - discomfort, 0.0 - violations)
