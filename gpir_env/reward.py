"""The reward: three weighted sums of the quantities that the metrics report."""

from gpir_env.config.scenario import EnvConfig
from gpir_env.config.sections import RewardConfig
from gpir_env.ego.commands import Behaviour, turned_down
from gpir_env.metrics.recorder import Recorder
from gpir_env.traffic.protocol import TrafficStatus
from planner.core.arena import Arena, new
from planner.core.jit import kernel
from planner.core.records import Record
from planner.datatypes.status import Status


class Rewards(Record):
    progress: float
    comfort: float
    violations: float


class Totals(Record):
    """Over an episode so far."""

    rewards: Rewards
    cost: float
    """The violations that concern safety, at fixed weights: a constraint must not follow the reward."""


class Weights(Record):
    """The section `reward`."""

    progress: float
    arrival: float
    time_left: float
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
    held_request: float
    forced_braking: float
    planner_hz: float


COST_WEIGHTS = RewardConfig(red_light=10.0)


def weights_of(weights: RewardConfig, config: EnvConfig) -> Weights:
    return Weights(**weights.model_dump(), planner_hz=config.timing.planner_hz)


@kernel
def totals_so_far(
    weights: Weights,
    cost_weights: Weights,
    recorder: Recorder,
    behaviour: Behaviour,
    traffic: TrafficStatus,
    time_left: float,
    arena: Arena,
) -> Totals:
    """The terms over the whole episode. The reward of a step is their change."""
    comfort = recorder.comfort.log
    totals = new(arena, Totals)
    earned = totals.rewards
    earned.progress = weights.progress * recorder.safety.progress
    if traffic.arrived and not traffic.crashed:
        earned.progress += weights.arrival + weights.time_left * time_left
    earned.comfort -= (
        weights.acceleration * comfort.squared_acceleration + weights.jerk * comfort.squared_jerk
    )
    totals.cost = _safety_cost(cost_weights, recorder, traffic)
    commands = weights.refused_command * turned_down(behaviour) + weights.held_request * behaviour.waited
    earned.violations -= _safety_cost(weights, recorder, traffic) + commands
    return totals


@kernel
def _safety_cost(weights: Weights, recorder: Recorder, traffic: TrafficStatus) -> float:
    comfort = recorder.comfort.log
    safety = recorder.safety
    per_tick = (
        weights.off_road * safety.off_road
        + weights.acceleration_limit * (comfort.lateral_over + comfort.longitudinal_over)
        + weights.curvature_limit * comfort.curvature_over
        + weights.speed_limit * safety.speeding
        + weights.headway * safety.short_headway
    )
    return (
        per_tick * recorder.period
        + weights.collision * recorder.cycles.crashed
        + weights.red_light * traffic.red_lights
        + weights.emergency_stop * recorder.cycles.statuses[Status.EMERGENCY_STOP.value] / weights.planner_hz
        + weights.forced_braking * recorder.cycles.forced_brakings
    )
