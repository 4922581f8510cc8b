"""Stopped cars and debris that keep appearing ahead of the ego.

Each blocks one lane at most, and they are far enough apart to weave between, so the road is never walled off.
"""

import math

from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH
from gpir_env.streams import Stream, exponential, integer, random, uniform
from gpir_env.traffic.synthetic.drivers.models import evict
from gpir_env.traffic.synthetic.fleet import (
    EGO,
    NOBODY,
    PASSING_ROOM,
    Fleet,
    add_obstacle,
    drop_obstacles_before,
    lane_offset,
    obstacles_of,
    sort_along_road,
)
from gpir_env.traffic.synthetic.flow import Flow, is_ramp
from gpir_env.traffic.synthetic.placing import endangered_car
from gpir_env.traffic.synthetic.setup import Scenario
from planner.core.jit import kernel
from planner.safety.rss import stopping_distance

LEAST_SPACING = 70.0
"""Between any two obstacles, along the road [m]."""
_HORIZON = 350.0  # scattered obstacles appear this far ahead [m]
_SCATTER_PERIOD = 0.5  # [s]
_KEPT_BEHIND = 150.0  # [m]
_SEARCH_STEP = 10.0  # between the places tried [m]
_DEBRIS_EDGE = 0.2, 0.3  # from the lane's middle to the debris, in lane widths
_DEBRIS_LENGTH = 1.0, 3.0  # [m]
_ONE_LANE_EDGE = PASSING_ROOM + 0.1  # other cars have no way round there, so it must leave them room [m]
_REACTION_TIME = 1.0  # [s]
_BRAKING = 3.0  # [m/s²]
_ROOM_TO_STEER_OUT = 30.0  # [m]


@kernel
def begin_obstacles(scenario: Scenario) -> None:
    scripts = scenario.scripts
    settings = scenario.settings
    scripts.scattered_obstacles.due = scripts.ego_lane_obstacles.due = math.inf
    if settings.in_ego_lane_every > 0.0:
        scripts.ego_lane_obstacles.due = settings.in_ego_lane_every
    if settings.per_km > 0.0:
        scripts.scattered_obstacles.due = 0.0
        _scatter_first_obstacles(scenario)


@kernel
def keep_obstacles(scenario: Scenario, now: float) -> None:
    """Put those on the road that are due."""
    if now >= scenario.scripts.scattered_obstacles.due:
        _scatter_obstacles(scenario, now)
    if now >= scenario.scripts.ego_lane_obstacles.due:
        _block_ego_lane(scenario, now)


@kernel
def _stoppable_distance(speed: float) -> float:
    """Room for the ego to react, brake gently, and still steer out from behind what is there [m]."""
    return _ROOM_TO_STEER_OUT + stopping_distance(speed, _REACTION_TIME, _BRAKING)


@kernel
def _scatter_first_obstacles(scenario: Scenario) -> None:
    """Those that are there at the start. Random cars will make way for them; placed ones do not."""
    fleet = scenario.fleet
    stream = scenario.scripts.scattered_obstacles.stream
    ego = fleet.actors[EGO]
    s = ego.s + _stoppable_distance(ego.speed) + _spacing(scenario) - LEAST_SPACING
    while s < ego.s + _HORIZON:
        if _is_apart(fleet, s):
            lane = integer(stream, fleet.world.lanes)
            index = endangered_car(fleet, s, lane)
            if _has_way_round(scenario, s, lane) and (index == NOBODY or fleet.actors[index].respawns):
                _place(scenario, stream, s, lane)
        s += _spacing(scenario)
    scenario.scripts.next_obstacle_s = s


@kernel
def _scatter_obstacles(scenario: Scenario, now: float) -> None:
    """Obstacles at random places and in random lanes, beyond the ego's sight."""
    fleet = scenario.fleet
    scripts = scenario.scripts
    stream = scripts.scattered_obstacles.stream
    scripts.scattered_obstacles.due = now + _SCATTER_PERIOD
    horizon = fleet.actors[EGO].s + _HORIZON
    if scripts.next_obstacle_s > horizon:
        return
    s = max(scripts.next_obstacle_s, horizon - LEAST_SPACING / 2)
    lane = integer(stream, fleet.world.lanes)
    if _is_apart(fleet, s) and _has_way_round(scenario, s, lane) and _vacate(fleet, s, lane):
        drop_obstacles_before(fleet, fleet.actors[EGO].s - _KEPT_BEHIND)
        _place(scenario, stream, s, lane)
        scripts.next_obstacle_s = s + _spacing(scenario)


@kernel
def _block_ego_lane(scenario: Scenario, now: float) -> None:
    """An obstacle in the lane that the ego is heading for, as near as is safe for all."""
    fleet = scenario.fleet
    script = scenario.scripts.ego_lane_obstacles
    period = scenario.settings.in_ego_lane_every
    ego = fleet.actors[EGO]
    further = 0.0
    while further < _HORIZON / 2:
        s = ego.s + _stoppable_distance(ego.speed) + further
        is_free = _is_apart(fleet, s) and _has_way_round(scenario, s, ego.target_lane)
        if is_free and endangered_car(fleet, s, ego.target_lane) == NOBODY:
            drop_obstacles_before(fleet, ego.s - _KEPT_BEHIND)
            _place(scenario, script.stream, s, ego.target_lane)
            script.due = max(script.due + period, now + period / 2)
            return
        further += _SEARCH_STEP


@kernel
def _spacing(scenario: Scenario) -> float:
    mean = 1000 / scenario.settings.per_km
    return LEAST_SPACING + exponential(scenario.scripts.scattered_obstacles.stream, mean - LEAST_SPACING)


@kernel
def _is_apart(fleet: Fleet, s: float) -> bool:
    for obstacle in obstacles_of(fleet):
        if abs(obstacle.s - s) < LEAST_SPACING + obstacle.overhang:
            return False
    return True


@kernel
def _has_way_round(scenario: Scenario, s: float, lane: int) -> bool:
    """Whether a lane and one beside it are for through traffic all around station s, or the road has only one."""
    flow = scenario.flow
    has_neighbour = _is_through_lane(flow, lane - 1, s) or _is_through_lane(flow, lane + 1, s)
    return _is_through_lane(flow, lane, s) and (has_neighbour or scenario.fleet.world.lanes == 1)


@kernel
def _is_through_lane(flow: Flow, lane: int, s: float) -> bool:
    if not 0 <= lane < flow.fleet.world.lanes or is_ramp(flow, lane):
        return False
    return flow.lanes[lane].start < s - LEAST_SPACING and s + LEAST_SPACING < flow.lanes[lane].end


@kernel
def _vacate(fleet: Fleet, s: float, lane: int) -> bool:
    """Take away the cars that could not stop for an obstacle here, out of the ego's sight."""
    index = endangered_car(fleet, s, lane)
    while index != NOBODY and fleet.actors[index].respawns and evict(fleet, index):
        index = endangered_car(fleet, s, lane)
    sort_along_road(fleet)
    return index == NOBODY


@kernel
def _place(scenario: Scenario, stream: Stream, s: float, lane: int) -> None:
    """A stopped car, or debris at one side of the lane."""
    fleet = scenario.fleet
    lane_width = fleet.world.lane_width
    middle = lane_offset(lane, fleet.world)
    if fleet.world.lanes > 1 and random(stream) >= scenario.settings.debris_share:
        add_obstacle(fleet, s, middle, CAR_LENGTH, CAR_WIDTH, 0.0)
        return
    edge = lane_width * uniform(stream, _DEBRIS_EDGE[0], _DEBRIS_EDGE[1])
    width = lane_width / 2 - edge
    if fleet.world.lanes == 1:
        edge = _ONE_LANE_EDGE
    side = 1.0 if random(stream) < 0.5 else -1.0
    length = uniform(stream, _DEBRIS_LENGTH[0], _DEBRIS_LENGTH[1])
    add_obstacle(fleet, s, middle + side * (edge + width / 2), length, width, 0.0)
