"""highway-env's own driver as a planner, for comparison: its steering law with IDM speed.

It follows every command, looks only at the car ahead in its own and its target lane, and verifies nothing.
"""

import math

import numpy as np

from gpir_env.control.controller import SteeredPlan
from gpir_env.traffic.protocol import CONTROL
from gpir_env.traffic.synthetic.drivers import PURSUIT_TIME, braking_for, free_acceleration, sin_slip_towards
from gpir_env.traffic.synthetic.fleet import default_cars
from gpir_env.traffic.synthetic.records import LANE_MARGIN
from gpir_env.vehicles.bodies import roll, steering_for
from planner.core.jit import allocating_kernel, kernel
from planner.core.records import Table, TableRow, table_dtype
from planner.datatypes.forecast import HORIZON
from planner.datatypes.scene import Ego, Scene
from planner.datatypes.trajectory import WAYPOINT, WAYPOINT_PERIOD, WAYPOINTS
from planner.geometry.frenet import frame_at, locate, project
from planner.geometry.lanes import nearest_lane
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Road

_OTHER = table_dtype("s d heading speed forward")
"""Another body on the road. `forward` is its speed along the road."""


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
        ego, line, lanes = scene.ego, scene.road.reference.table, scene.road.lane_table
        s, d = locate(line, ego.x, ego.y)
        lane = nearest_lane(lanes, s, d) if scene.target_lane is None else scene.target_lane
        car = default_cars(1, scene.road)[0]
        for field in ("x", "y", "heading", "speed", "length"):
            car[field] = getattr(ego, field)
        car["s"], car["target_lane"] = s, lane
        car["target_speed"] = scene.road.speed_limit if scene.target_speed is None else scene.target_speed
        others = _on_road(np.concatenate([scene.agents, scene.obstacles]), line)
        trajectory, controls = _drive(car, others, line, lanes, self._period)
        return SteeredPlan(trajectory, lane, controls=controls)


@allocating_kernel
def _on_road(bodies: Table, line: Table) -> Table:
    others = np.empty(len(bodies), _OTHER)
    for i in range(len(bodies)):
        body, other = bodies[i], others[i]
        other.s, other.d = locate(line, body.x, body.y)
        other.heading, other.speed = body.heading, body.speed
        other.forward = body.speed * math.cos(body.heading - frame_at(line, other.s).heading)
    return others


@allocating_kernel
def _drive(car: TableRow, others: Table, line: Table, lanes: Table, period: float) -> tuple[Table, Table]:
    """The waypoints, and a CONTROL for each tick."""
    trajectory, controls = np.empty(WAYPOINTS, WAYPOINT), np.empty(math.ceil(HORIZON / period) + 1, CONTROL)
    target, drawn, distance = lanes[car.target_lane], 0, 0.0
    for tick in range(len(controls)):
        time, control = tick * period, controls[tick]
        car.s, car.d = project(line, car.x, car.y, car.s)
        road_heading = frame_at(line, car.s + car.speed * PURSUIT_TIME).heading
        car.sin_slip = sin_slip_towards(car, car.d - target.offset, road_heading)
        own = lanes[nearest_lane(lanes, car.s, car.d)]
        braking = max(_braking_in(own, car, others, time), _braking_in(target, car, others, time))
        car.acceleration = max(free_acceleration(car, car) - braking, -car.max_acceleration)
        control.steering, control.acceleration = steering_for(math.asin(car.sin_slip)), car.acceleration
        while drawn < WAYPOINTS and drawn * WAYPOINT_PERIOD < time + period:
            point, travel = trajectory[drawn], (drawn * WAYPOINT_PERIOD - time) * car.speed
            point.t, point.distance = drawn * WAYPOINT_PERIOD, distance + travel
            _place(point, car, travel, line)
            drawn += 1
        distance += car.speed * period
        roll(car, car.sin_slip, max(car.acceleration, -car.speed / period), period)
    return trajectory, controls


@kernel
def _place(point: TableRow, car: TableRow, travel: float, line: Table) -> None:
    """Put a waypoint `travel` metres into the car's present tick."""
    point.heading, point.course = car.heading, car.heading + math.asin(car.sin_slip)
    point.x, point.y = car.x + travel * math.cos(point.course), car.y + travel * math.sin(point.course)
    point.s, point.d = project(line, point.x, point.y, car.s)
    point.speed, point.acceleration = car.speed, car.acceleration
    point.curvature = car.sin_slip / (0.5 * car.length)


@kernel
def _braking_in(lane: TableRow, car: TableRow, others: Table, time: float) -> float:
    """IDM's interaction term for the nearest body that is ahead in a lane after `time`."""
    distance, braking = math.inf, 0.0
    for other in others:
        ahead = other.s + other.forward * time - car.s
        if 0.0 <= ahead < distance and abs(other.d - lane.offset) <= 0.5 * lane.width + LANE_MARGIN:
            distance, braking = ahead, braking_for(car, car, other, ahead)
    return braking
