"""highway-env's own driver as a planner, for comparison: its steering law with IDM speed.

It follows every command, looks only at the car ahead in its own and its target lane, and verifies nothing.
"""

import math

import numpy as np

from gpir_env.ego.controller import SteeredPlan
from gpir_env.vehicles.actor import Actor, turn_to
from gpir_env.vehicles.bodies import Control, roll, steering_for
from gpir_env.vehicles.idm import (
    LANE_MARGIN,
    PURSUIT_TIME,
    braking_for,
    default_car,
    free_acceleration,
    sin_slip_towards,
)
from planner.core.jit import kernel
from planner.core.records import Rows, zeros
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import HORIZON
from planner.datatypes.scene import Ego, Scene
from planner.datatypes.trajectory import WAYPOINT_PERIOD, WAYPOINTS, Trajectory, Waypoint
from planner.geometry.frenet import frame_at, locate, project
from planner.geometry.lanes import LaneRow, nearest_lane
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Road, RoadMap


class StockPlanner:
    """Runs the controller at every tick of the horizon, taking the others to hold their speed."""

    def __init__(self, simulation_hz: float) -> None:
        self._period = 1 / simulation_hz

    def warm_up(self) -> None:
        """Compile or load the kernels now, so that no later cycle has to."""
        self.plan(Scene(Road(ReferenceLine([(0, 0), (1, 0)])), Ego(0.0, 0.0)))

    def reset(self) -> None:
        """It remembers nothing."""

    def plan(self, scene: Scene) -> SteeredPlan:
        road = scene.road
        car = default_car(road.lanes[0].width)
        for field in ("x", "y", "heading", "speed", "length"):
            setattr(car, field, getattr(scene.ego, field))
        car.s, d = road.reference.to_frenet(car.x, car.y)
        car.target_lane = (
            nearest_lane(road.map.lanes, car.s, d) if scene.target_lane is None else scene.target_lane
        )
        car.target_speed = road.speed_limit if scene.target_speed is None else scene.target_speed
        bodies: Rows[Body] = Rows(np.concatenate([scene.agents, scene.obstacles]), Body)
        others = zeros(Actor, len(bodies))
        _put_on_road(others, bodies, road.map)
        trajectory = Trajectory()
        controls = zeros(Control, math.ceil(HORIZON / self._period) + 1)
        _drive(trajectory, controls, car, others, road.map, self._period)
        return SteeredPlan(trajectory.array, car.target_lane, controls=controls.array)


@kernel
def _put_on_road(others: Rows[Actor], bodies: Rows[Body], road: RoadMap) -> None:
    for i in range(len(bodies)):
        others[i].s, others[i].d = locate(road.line, bodies[i].x, bodies[i].y)
        others[i].speed = bodies[i].speed
        turn_to(others[i], bodies[i].heading)


@kernel
def _drive(
    trajectory: Trajectory,
    controls: Rows[Control],
    car: Actor,
    others: Rows[Actor],
    road: RoadMap,
    period: float,
) -> None:
    """Roll `car` over the horizon, and fill in the waypoints and each tick's control."""
    drawn = 0
    distance = 0.0
    for tick in range(len(controls)):
        time = tick * period
        _decide(car, others, road, time)
        controls[tick].steering = steering_for(math.asin(car.sin_slip))
        controls[tick].acceleration = car.acceleration
        while drawn < WAYPOINTS and drawn * WAYPOINT_PERIOD < time + period:
            waypoint = trajectory[drawn]
            waypoint.t = drawn * WAYPOINT_PERIOD
            travel = (waypoint.t - time) * car.speed
            waypoint.distance = distance + travel
            _place(waypoint, car, travel, road)
            drawn += 1
        distance += car.speed * period
        roll(car, car.sin_slip, max(car.acceleration, -car.speed / period), period)


@kernel
def _decide(car: Actor, others: Rows[Actor], road: RoadMap, time: float) -> None:
    """Set the steering and the acceleration of `car`."""
    turn_to(car, car.heading)
    car.s, car.d = project(road.line, car.x, car.y, car.s)
    target = road.lanes[car.target_lane]
    own = road.lanes[nearest_lane(road.lanes, car.s, car.d)]
    road_heading = frame_at(road.line, car.s + car.speed * PURSUIT_TIME).heading
    car.sin_slip = sin_slip_towards(car, car.d - target.offset, road_heading)
    braking = max(_braking_in(own, car, others, road, time), _braking_in(target, car, others, road, time))
    car.acceleration = max(free_acceleration(car, car) - braking, -car.idm.max_acceleration)


@kernel
def _place(waypoint: Waypoint, car: Actor, travel: float, road: RoadMap) -> None:
    """Put `waypoint` `travel` metres into the car's present tick."""
    waypoint.heading = car.heading
    waypoint.course = course = car.heading + math.asin(car.sin_slip)
    waypoint.x, waypoint.y = car.x + travel * math.cos(course), car.y + travel * math.sin(course)
    waypoint.s, waypoint.d = project(road.line, waypoint.x, waypoint.y, car.s)
    waypoint.speed = car.speed
    waypoint.acceleration = car.acceleration
    waypoint.curvature = car.sin_slip / (0.5 * car.length)


@kernel
def _braking_in(lane: LaneRow, car: Actor, others: Rows[Actor], road: RoadMap, time: float) -> float:
    """IDM's interaction term for the nearest body that is ahead in a lane after `time`."""
    distance = math.inf
    braking = 0.0
    for other in others:
        if abs(other.d - lane.offset) > 0.5 * lane.width + LANE_MARGIN:
            continue
        frame = frame_at(road.line, other.s)
        ahead = other.s + other.speed * (other.cos * frame.cos + other.sin * frame.sin) * time - car.s
        if 0.0 <= ahead < distance:
            distance = ahead
            braking = braking_for(car, car, other, ahead)
    return braking
