"""The reward: three weighted sums of the quantities that the metrics report."""

from gpir_env.config.scenario import EnvConfig
from gpir_env.control.commands import Behaviour, turned_down
from gpir_env.metrics.recorder import Recorder
from gpir_env.traffic.protocol import TrafficStatus
from planner.core.jit import kernel
from planner.core.records import Record
from planner.datatypes.status import Status


class Rewards(Record):
    progress: float
    comfort: float
    violations: float


class Weights(Record):
    """The section `reward`."""

    progress: float
    arrival: float
    acceleration: float
    jerk: float
    collision: float
    off_road: float
    acceleration_limit: float
    curvature_limit: float
    speed_limit: float
    red_light: float
    headway: float
    emergency_stop: float
    refused_command: float
    planner_hz: float


def weights_of(config: EnvConfig) -> Weights:
    return Weights(**config.reward.model_dump(), planner_hz=config.timing.planner_hz)


@kernel
def pay(
    step: Rewards,
    total: Rewards,
    weights: Weights,
    recorder: Recorder,
    behaviour: Behaviour,
    traffic: TrafficStatus,
) -> None:
    """Bring `total`, the terms over the episode so far, up to date. The reward of the `step` is their change."""
    comfort = recorder.comfort.log
    safety = recorder.safety
    arrived = traffic.arrived and not traffic.crashed
    progress = weights.progress * safety.progress + weights.arrival * arrived
    discomfort = weights.acceleration * comfort.squared_acceleration + weights.jerk * comfort.squared_jerk
    per_tick = (
        weights.off_road * safety.off_road
        + weights.acceleration_limit * (comfort.lateral_over + comfort.longitudinal_over)
        + weights.curvature_limit * comfort.curvature_over
        + weights.speed_limit * safety.speeding
        + weights.headway * safety.short_headway
    )
    violations = (
        per_tick * recorder.period
        + weights.collision * recorder.cycles.crashed
        + weights.red_light * traffic.red_lights
        + weights.emergency_stop * recorder.cycles.statuses[Status.EMERGENCY_STOP.value] / weights.planner_hz
        + weights.refused_command * turned_down(behaviour)
    )
    step.progress = progress - total.progress
    step.comfort = 0.0 - discomfort - total.comfort  # from 0.0, so that no cost is not −0.0
    step.violations = 0.0 - violations - total.violations
    total.progress = progress
    total.comfort = 0.0 - discomfort
    total.violations = 0.0 - violations
