"""The stages of an episode, whatever moves the traffic and whoever plans.

`step.py` joins them into one compiled call.
"""

import math

from gpir_env.ego.commands import (
    Command,
    accept_plan,
    begin_behaviour,
    fill_mask,
    move_to,
    set_indicator,
    switch_road,
    take_command,
    target_speed,
)
from gpir_env.ego.controller import begin_controller, estimate_ego, follow, pass_on
from gpir_env.ego.indicators import read_indicators, seen_signals
from gpir_env.ego.sensors import begin_perception, remember_tick, seen_agents, seen_obstacles, sense
from gpir_env.metrics.recorder import begin_recording, record_plan, record_ticks
from gpir_env.metrics.standstill import watch_standstill
from gpir_env.observations.flat import observe_flat
from gpir_env.observations.vehicles import observe_vehicles
from gpir_env.reward import lanes_from_route, subtract_costs, totals_so_far
from gpir_env.state import EpisodeState, StepSpace, time_left
from gpir_env.stock_observations.compiled import Kind, observe_highway
from gpir_env.stock_observations.view import view_on_road, view_on_task
from gpir_env.traffic.protocol import TrafficReport
from gpir_env.traffic.recorded.navigator import demands_of
from gpir_env.vehicles.bodies import Control
from planner.core.arena import Arena, new, release
from planner.core.intrinsics import clock, copy_into
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.cycle import plan_cycle
from planner.datatypes.scene_data import SceneData
from planner.datatypes.status import Status
from planner.geometry.road import RoadMap

_ROAD_FOR_A_CHANGE = 50.0  # that each further lane change on the way to a goal is left [m]
_CREEPING = 0.2  # an ego that is to go no faster may as well stand [m/s]


@separate_kernel
def begin_episode(episode: EpisodeState, report: TrafficReport, arena: Arena) -> None:
    """Start a blank `episode` in traffic that has just been reset."""
    episode.clock.command = Command.KEEP.value
    episode.ego.lag = episode.settings.lag
    begin_controller(episode.controller)
    begin_perception(episode.perception, report.cars)
    _look_around(episode, report, arena)
    ego = episode.ego
    begin_behaviour(episode.behaviour, episode.settings.actions, episode.road, ego.x, ego.y, ego.speed)
    episode.behaviour.first_lanes_from_route = lanes_from_route(episode.behaviour, episode.traffic)
    begin_recording(episode.recorder, episode.body)
    _record_on_road(episode)
    _report(episode, arena)


@separate_kernel
def begin_step(episode: EpisodeState, command: int) -> None:
    """Take the agent's command."""
    episode.clock.command = command
    episode.clock.cycles_in_step = 0
    take_command(episode.behaviour, command, episode.settings.actions, episode.road.lanes, episode.ego.speed)
    episode.result.status = Status.OTHER_LANE if episode.behaviour.is_refused else Status.OK


@separate_kernel
def plan_next(episode: EpisodeState, space: StepSpace) -> None:
    """Give `episode` the built-in planner's next plan."""
    began = clock()
    scene = scene_of(episode, space)
    space.decision = decision = plan_cycle(episode.memory, scene, episode.settings.tuning, space.planner)

    copy_into(episode.trajectory, decision.trajectory)
    episode.plan.lane = decision.lane
    episode.plan.status = decision.status
    episode.plan.reason = decision.reason
    episode.plan.refinements = decision.context.watch.refinements
    seconds = episode.seconds[episode.clock.cycles_in_step]
    seconds.stages = decision.context.watch.seconds
    seconds.total = 1e-9 * (clock() - began)


@kernel
def scene_of(episode: EpisodeState, space: StepSpace) -> SceneData:
    """The present as the planner is told of it."""
    scene = new(space.arena, SceneData)
    scene.road = episode.road
    scene.ego = episode.ego
    scene.sensor = episode.perception.sensor
    scene.agents = seen_agents(episode.perception)
    scene.obstacles = seen_obstacles(episode.perception)
    if episode.is_recorded:
        demands = demands_of(episode.recording, space.arena)
        scene.stop_lines = demands.stop_lines
        scene.arrivals = demands.arrivals
    scene.signals = seen_signals(episode.indicators)
    scene.reads_indicators = episode.indicators.are_readable
    scene.negotiates = episode.settings.actions.requests
    scene.deadline = deadline_of(episode)
    scene.target_lane = episode.behaviour.target_lane
    scene.target_speed = wanted_speed(episode)
    scene.time = episode.clock.time
    return scene


@kernel
def deadline_of(episode: EpisodeState) -> float:
    """The station by which a change towards the route's lane must be done, to leave road for the rest."""
    traffic = episode.traffic
    behaviour = episode.behaviour
    changes_left = abs(traffic.route_lane - behaviour.target_lane)
    if not traffic.has_route or changes_left >= abs(traffic.route_lane - behaviour.lane):
        return math.inf
    return traffic.goal_s - changes_left * _ROAD_FOR_A_CHANGE


@kernel
def wanted_speed(episode: EpisodeState) -> float:
    return target_speed(episode.behaviour, episode.settings.actions, episode.traffic.speed_limit)


@separate_kernel
def steer(controls: Rows[Control], episode: EpisodeState, commands: Rows[Control]) -> None:
    """Accept the episode's new plan, and fill in the controls that follow it or, if there are any, `commands`."""
    new_plan = episode.plan
    record_plan(episode.recorder, new_plan.status, new_plan.reason, new_plan.refinements)
    settings = episode.settings
    period = settings.ticks_per_cycle / settings.simulation_hz
    accept_plan(episode.behaviour, settings.actions, new_plan.status, new_plan.reason, new_plan.lane, period)
    set_indicator(episode.behaviour, episode.body, episode.road)
    if new_plan.status > episode.result.status:
        episode.result.status = new_plan.status
    actuators = settings.actuators
    if len(commands) > 0:
        pass_on(controls, episode.controller, commands, episode.body, actuators)
    else:
        follow(controls, episode.controller, episode.trajectory, episode.body, actuators)


@separate_kernel
def finish_cycle(episode: EpisodeState, report: TrafficReport, arena: Arena) -> None:
    """Measure the ticks that have run, and look around again."""
    record_ticks(episode.recorder, report, episode.trajectory, episode.road, arena)
    count = report.cars_per_tick
    for first in range(0, len(report.ticks), count):
        remember_tick(episode.perception, report.ticks[first : first + count])
        episode.clock.ticks += 1
    episode.clock.time = episode.clock.ticks / episode.settings.simulation_hz
    episode.clock.cycles_in_step += 1
    _look_around(episode, report, arena)
    safety = episode.recorder.safety
    move_to(episode.behaviour, safety.s, safety.d, episode.body.width, episode.road.lanes)
    traffic = episode.traffic
    is_held = traffic.is_held or traffic.arrived or wanted_speed(episode) < _CREEPING
    watch_standstill(episode.recorder.standstill, safety, episode.clock.time, is_held)


@kernel
def has_cycle_left(episode: EpisodeState) -> bool:
    """Whether the present step has another cycle."""
    traffic = episode.traffic
    is_over = traffic.crashed or traffic.arrived or traffic.failed or traffic.exhausted
    return not is_over and episode.clock.cycles_in_step < episode.settings.cycles_per_step


@kernel
def has_ended(episode: EpisodeState) -> bool:
    return episode.result.terminated or episode.result.truncated


@separate_kernel
def finish_step(episode: EpisodeState, arena: Arena) -> None:
    """Fill in the result and the observation."""
    release(arena)
    traffic = episode.traffic
    result = episode.result
    episode.clock.steps += 1
    result.terminated = traffic.crashed or traffic.arrived or traffic.failed
    result.truncated = not result.terminated and (
        traffic.exhausted or episode.clock.steps >= episode.settings.last_step
    )
    has_arrived = traffic.arrived and not traffic.crashed
    result.is_stuck = episode.recorder.standstill.is_stuck
    has_lasted = result.truncated and not (traffic.has_goal or result.is_stuck)
    result.is_success = (has_arrived or has_lasted) and episode.recorder.safety.off_road == 0
    _pay(episode, arena)
    _report(episode, arena)


@kernel
def _pay(episode: EpisodeState, arena: Arena) -> None:
    settings = episode.settings
    before = episode.totals
    after = totals_so_far(
        settings.weights,
        settings.cost_weights,
        episode.recorder,
        episode.behaviour,
        episode.traffic,
        time_left(episode),
        arena,
    )
    result = episode.result
    result.rewards.progress = after.rewards.progress - before.rewards.progress
    result.rewards.comfort = after.rewards.comfort - before.rewards.comfort
    result.rewards.violations = after.rewards.violations - before.rewards.violations
    result.reward = result.rewards.progress + result.rewards.comfort + result.rewards.violations
    subtract_costs(result.costs, after.costs, before.costs)
    result.cost = after.cost - before.cost
    copy_into(episode.totals, after)


@kernel
def carry_over(episode: EpisodeState, road: RoadMap) -> None:
    """Go on along another road. Python still sees the old one in `episode`, so it asks the engine."""
    switch_road(episode.behaviour, episode.road, road, episode.ego.x, episode.ego.y)
    episode.road = road
    episode.memory.cycle.is_known = False
    _record_on_road(episode)


@kernel
def _look_around(episode: EpisodeState, report: TrafficReport, arena: Arena) -> None:
    copy_into(episode.traffic, report.status)
    copy_into(episode.body, report.cars[0])
    estimate_ego(episode.ego, episode.controller, episode.body)
    sense(episode.perception, report.cars, report.obstacles, arena)
    read_indicators(episode.indicators, report, episode.perception, episode.clock.time, arena)


@kernel
def _record_on_road(episode: EpisodeState) -> None:
    behaviour = episode.behaviour
    episode.recorder.safety.s = behaviour.s
    episode.recorder.safety.lane_offset = behaviour.d - episode.road.lanes[behaviour.lane].offset


@separate_kernel
def _report(episode: EpisodeState, arena: Arena) -> None:
    """What a reset returns, as a step does."""
    result = episode.result
    result.speed = episode.body.speed
    result.crashed = episode.recorder.cycles.crashed
    result.at_fault = episode.recorder.cycles.at_fault
    fill_mask(episode.mask, episode.behaviour, episode.settings.actions, episode.road.lanes)
    if episode.stock_observation.kind != Kind.NONE:
        if episode.is_on_task:
            view = view_on_task(episode.body, episode.perception, episode.task, arena)
        else:
            view = view_on_road(episode.body, episode.perception, episode.road, arena)
        observe_highway(episode.observation, episode.stock_observation, view, episode.behaviour.speed_index)
    elif len(episode.observation) > 0:
        observe_flat(episode.observation, episode, arena)
        if len(episode.sightings) > 0:
            observe_vehicles(episode.observation, episode, arena)
