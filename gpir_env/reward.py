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


class Costs(Record):
    """What endangers the ego or others, unweighted. Each has the name of its weight in the section `reward`."""

    collision: float
    red_light: float
    forced_braking: float
    """Those are counts, and the rest are times [s]."""
    off_road: float
    acceleration_limit: float
    curvature_limit: float
    speed_limit: float
    headway: float
    emergency_stop: float


class Totals(Record):
    """Over an episode so far."""

    rewards: Rewards
    costs: Costs
    cost: float
    """Their sum at fixed weights: a constraint must not follow the reward."""


class Weights(Record):
    """The section `reward`."""

    progress: float
    route: float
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
    # A potential (Ng, Harada and Russell, 1999): no detour or weaving can add to it.
    earned.progress += weights.route * (
        behaviour.first_lanes_from_route - lanes_from_route(behaviour, traffic)
    )
    if traffic.arrived and not traffic.crashed:
        earned.progress += weights.arrival + weights.time_left * time_left
    earned.comfort -= (
        weights.acceleration * comfort.squared_acceleration + weights.jerk * comfort.squared_jerk
    )
    _measure_costs(totals.costs, recorder, traffic, weights.planner_hz)
    totals.cost = _weighted(totals.costs, cost_weights)
    commands = weights.refused_command * turned_down(behaviour) + weights.held_request * behaviour.waited
    earned.violations -= _weighted(totals.costs, weights) + commands
    return totals


@kernel
def lanes_from_route(behaviour: Behaviour, traffic: TrafficStatus) -> int:
    """Between the ego's lane and the one that leads to its goal."""
    return abs(behaviour.lane - traffic.route_lane) if traffic.has_route and not traffic.arrived else 0


@kernel
def subtract_costs(change: Costs, after: Costs, before: Costs) -> None:
    """Fill `change` with what has been added between two totals."""
    change.collision = after.collision - before.collision
    change.red_light = after.red_light - before.red_light
    change.forced_braking = after.forced_braking - before.forced_braking
    change.off_road = after.off_road - before.off_road
    change.acceleration_limit = after.acceleration_limit - before.acceleration_limit
    change.curvature_limit = after.curvature_limit - before.curvature_limit
    change.speed_limit = after.speed_limit - before.speed_limit
    change.headway = after.headway - before.headway
    change.emergency_stop = after.emergency_stop - before.emergency_stop


@kernel
def _measure_costs(costs: Costs, recorder: Recorder, traffic: TrafficStatus, planner_hz: float) -> None:
    comfort = recorder.comfort.log
    safety = recorder.safety
    tick = recorder.period
    costs.collision = 1.0 if recorder.cycles.crashed else 0.0
    costs.red_light = float(traffic.red_lights)
    costs.forced_braking = float(recorder.cycles.forced_brakings)
    costs.off_road = tick * safety.off_road
    costs.acceleration_limit = tick * (comfort.lateral_over + comfort.longitudinal_over)
    costs.curvature_limit = tick * comfort.curvature_over
    costs.speed_limit = tick * safety.speeding
    costs.headway = tick * safety.short_headway
    costs.emergency_stop = recorder.cycles.statuses[Status.EMERGENCY_STOP.value] / planner_hz


@kernel
def _weighted(costs: Costs, weights: Weights) -> float:
    return (
        weights.collision * costs.collision
        + weights.red_light * costs.red_light
        + weights.forced_braking * costs.forced_braking
        + weights.off_road * costs.off_road
        + weights.acceleration_limit * costs.acceleration_limit
        + weights.curvature_limit * costs.curvature_limit
        + weights.speed_limit * costs.speed_limit
        + weights.headway * costs.headway
        + weights.emergency_stop * costs.emergency_stop
    )
