"""The start of an episode in negotiating traffic: its course is drawn in Python, and filled by kernels."""

import math

import numpy as np

from gpir_env.config.drawn import draw
from gpir_env.config.scenario import EnvConfig
from gpir_env.sources.segments.course import Course, draw_course
from gpir_env.traffic.synthetic.drivers.negotiating.goals import judge_goal
from gpir_env.traffic.synthetic.drivers.negotiating.motion import set_pose
from gpir_env.traffic.synthetic.drivers.negotiating.paces import set_paces
from gpir_env.traffic.synthetic.drivers.negotiating.space import claim_lanes
from gpir_env.traffic.synthetic.drivers.negotiating.vehicles import give_plain_driver
from gpir_env.traffic.synthetic.drivers.negotiating.way import survey_obstacles, way_along
from gpir_env.traffic.synthetic.egos import is_clear, starting_slot
from gpir_env.traffic.synthetic.fleet import EGO, add_car, begin_fleet, lane_offset, sort_along_road
from gpir_env.traffic.synthetic.flow import NO_LANE, Flow, traffic_reach
from gpir_env.traffic.synthetic.placing import add_placed_shapes, add_shape, bend_speed_at
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.vehicles.actor import Actor
from planner.core.arena import Arena, new_copy
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel, separate_kernel

_LANES_TO_THE_EXIT = 3  # from where the ego starts, if the road has so many
_OPEN_AHEAD = 100.0  # of a lane that the ego may be drawn into [m]
_GENTLE_BRAKING = 1.5  # that the ego's first speed leaves enough before the end of its lane [m/s²]
_WAITING_GAP = 15.0  # from that end to where it would stop [m]


def draw_conditions(scenario: Scenario, config: EnvConfig, rng: np.random.Generator) -> None:
    """Give `scenario` a course, a density, a share who yield and a lane for the ego."""
    road = config.road
    flow = scenario.flow
    course = draw_course(road, rng)
    lanes = len(course.lanes)
    scenario.fleet.world.lanes = lanes
    flow.lanes.array[:lanes] = [(lane.offset, lane.width, lane.start, lane.end) for lane in course.lanes]
    scenario.scripts.clutter = len(course.clutter)
    shapes = scenario.clutter.array[: len(course.clutter)]
    shapes[["s", "offset", "length", "width"]] = course.clutter  # their lane is 0, so the offset is d

    conditions = flow.conditions
    conditions.density = draw(config.traffic.density, rng)
    conditions.ahead, conditions.behind = traffic_reach(config.traffic.vehicles, conditions.density, lanes)
    conditions.yields = draw(config.traffic.cooperation.yields, rng)
    conditions.ramp_lane = NO_LANE if road.on_ramp is None else lanes - 1
    conditions.exit_lane = NO_LANE if road.off_ramp is None else lanes - 1
    conditions.exit_s = course.exit_s
    conditions.exit_speed = 0.0 if road.off_ramp is None else draw(road.off_ramp.speed, rng)
    free = [lane for lane in scenario.ego_lanes if lane < lanes]
    choices = [lane for lane in _starting_lanes(config, course) if lane in free] or free
    conditions.ego_lane = choices[int(draw((0, len(choices)), rng))]


def _starting_lanes(config: EnvConfig, course: Course) -> list[int]:
    count = len(course.lanes)
    if config.road.on_ramp is not None:
        return [count - 1]
    s = config.layout.ego.s
    lanes = [index for index, lane in enumerate(course.lanes) if lane.start < s < lane.end - _OPEN_AHEAD]
    if config.road.off_ramp is not None:
        return [lane for lane in lanes if count - 1 - lane >= _LANES_TO_THE_EXIT] or lanes[:1]
    return lanes


@separate_kernel
def spawn_flow(scenario: Scenario, arena: Arena) -> None:
    """Begin the fleet with the egos, the placed cars and the obstacles."""
    fleet = scenario.fleet
    flow = scenario.flow
    scripts = scenario.scripts
    clear(flow.window)
    copy_into(flow.window.whims, scripts.speed_drift.stream)
    begin_fleet(fleet, 0, flow.conditions.ahead + flow.conditions.behind)
    set_paces(flow, flow.window.whims)

    car = new_copy(arena, Actor, scenario.settings.car)
    for _ in range(fleet.world.egos):
        add_car(fleet, car)
    for placed in scenario.placed_cars:
        add_car(fleet, placed)
        _set_down(flow, fleet.actors[fleet.world.cars - 1])
    flow.window.first_random = fleet.world.cars
    add_placed_shapes(
        fleet,
        scenario.placed_obstacles,
        scenario.settings.obstacle_spread,
        scenario.scripts.placed_obstacles.stream,
    )
    for shape in scenario.clutter[: scripts.clutter]:
        add_shape(fleet, shape, 0.0)
    survey_obstacles(flow)

    _start_ego(scenario, EGO, flow.conditions.ego_lane, scenario.settings.ego_s)
    _start_further_egos(scenario)
    sort_along_road(fleet)


@kernel
def _start_further_egos(scenario: Scenario) -> None:
    fleet = scenario.fleet
    slot = 1
    for index in range(1, fleet.world.egos):
        is_placed = False
        while not is_placed:
            lane, s = starting_slot(fleet, slot)
            _start_ego(scenario, index, lane, s)
            row = scenario.flow.lanes[lane]
            is_placed = row.start + _WAITING_GAP < s < row.end - _OPEN_AHEAD and is_clear(fleet, index)
            slot += 1


@kernel
def _start_ego(scenario: Scenario, index: int, lane: int, s: float) -> None:
    flow = scenario.flow
    settings = scenario.settings
    ego = scenario.fleet.actors[index]
    ego.s = s
    ego.target_lane = lane
    ego.target_speed = ego.desired_speed = settings.speed_limit
    _set_down(flow, ego)
    ego.driver.is_planned = True
    room = max(way_along(flow, ego, lane).end - s - _WAITING_GAP, 0.0)
    fastest = min(
        settings.ego_top_speeds[lane], bend_speed_at(flow.fleet, s), math.sqrt(2.0 * _GENTLE_BRAKING * room)
    )
    ego.speed = (
        settings.ego_speed if settings.is_ego_speed_given else min(flow.lane_flows[lane].pace, fastest)
    )
    flow.statuses[index].forced_braking = 0.0
    judge_goal(flow.statuses[index], flow, ego)


@kernel
def _set_down(flow: Flow, car: Actor) -> None:
    """In its target lane, at its offset."""
    give_plain_driver(car)
    driver = car.driver
    driver.front_d = driver.rear_d = driver.aim_d = (
        lane_offset(car.target_lane, flow.fleet.world) + car.script.offset
    )
    set_pose(flow.fleet, car)
    claim_lanes(car, flow.fleet.world)
