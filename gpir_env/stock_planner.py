"""highway-env's own driver as a planner, for comparison: its steering law with IDM speed.

It follows every command, looks only at the car ahead in its own and its target lane, and verifies nothing.
The constants are those of highway-env's `IDMVehicle`.
"""

import math

import numpy as np

from gpir_env.tracker import SteeredPlan, roll
from gpir_env.traffic.protocol import CONTROL
from planner.compiled import Record, Records, kernel, lean, record
from planner.geometry.frenet import frame_at, locate, project, wrap
from planner.geometry.lanes import nearest_lane
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Road
from planner.records import HORIZON, WAYPOINT, WAYPOINT_PERIOD, WAYPOINTS
from planner.scene import Ego, Scene

_LATERAL_TIME, _HEADING_TIME, _PURSUIT_TIME = 0.6, 0.2, 0.1  # [s]
_MAX_SLIP = math.atan(math.tan(math.pi / 3) / 2)
_COMFORT_ACCELERATION, _COMFORT_BRAKING, _MAX_ACCELERATION = 3.0, 5.0, 6.0  # [m/s²]
_JAM_DISTANCE, _TIME_WANTED = 10.0, 1.5  # centre to centre [m], [s]
_LANE_MARGIN = 1.0  # a car this far outside a lane still counts as in it [m]
_TINY = 1e-2

_DRIVER = record("x y heading speed rear_axle s d target_speed period", "target_lane")
_OTHER = record("s d heading speed")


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
        speed = scene.road.speed_limit if scene.target_speed is None else scene.target_speed
        state = (ego.x, ego.y, ego.heading, ego.speed, ego.length / 2, s, d, speed, self._period, lane)
        controls = np.empty(math.ceil(HORIZON / self._period) + 1, CONTROL)
        trajectory = np.zeros(WAYPOINTS, WAYPOINT)
        others = _on_road(np.concatenate([scene.agents, scene.obstacles]), line)
        _drive(np.array([state], _DRIVER), others, line, lanes, controls, trajectory)
        return SteeredPlan(trajectory, lane, controls=controls)


@kernel
def _on_road(bodies: Records, line: Records) -> Records:
    others = np.empty(len(bodies), _OTHER)
    for i in range(len(bodies)):
        others[i].s, others[i].d = locate(line, bodies[i].x, bodies[i].y)
        others[i].heading, others[i].speed = bodies[i].heading, bodies[i].speed
    return others


@lean
def _drive(
    driver: Records, others: Records, line: Records, lanes: Records, controls: Records, trajectory: Records
) -> None:
    car, drawn, distance = driver[0], 0, 0.0
    for tick in range(len(controls)):
        time = tick * car.period
        car.s, car.d = project(line, car.x, car.y, car.s)
        slip = _slip(car, line, lanes[car.target_lane].offset)
        own = _idm(car, others, line, lanes[nearest_lane(lanes, car.s, car.d)], time)
        acceleration = min(own, _idm(car, others, line, lanes[car.target_lane], time))
        acceleration = min(max(acceleration, -_MAX_ACCELERATION), _MAX_ACCELERATION)
        controls[tick].steering, controls[tick].acceleration = math.atan(2.0 * math.tan(slip)), acceleration
        while drawn < len(trajectory) and drawn * WAYPOINT_PERIOD < time + car.period:
            point, travel = trajectory[drawn], (drawn * WAYPOINT_PERIOD - time) * car.speed
            point.t, point.distance = drawn * WAYPOINT_PERIOD, distance + travel
            point.heading, point.course = car.heading, car.heading + slip
            point.x, point.y = (
                car.x + travel * math.cos(point.course),
                car.y + travel * math.sin(point.course),
            )
            point.s, point.d = project(line, point.x, point.y, car.s)
            point.speed, point.acceleration = car.speed, acceleration
            point.curvature = math.sin(slip) / car.rear_axle
            drawn += 1
        distance += car.speed * car.period
        roll(car, slip, max(acceleration, -car.speed / car.period), car.period)


@lean
def _slip(car: Record, line: Records, offset: float) -> float:
    """Position error to lateral speed, to heading, to heading rate, to slip."""
    speed = max(car.speed, _TINY)
    swerve = math.asin(min(max((offset - car.d) / _LATERAL_TIME / speed, -1.0), 1.0))
    _, _, road_heading, _, _, _, _ = frame_at(line, car.s + car.speed * _PURSUIT_TIME)
    heading = road_heading + min(max(swerve, -math.pi / 4), math.pi / 4)
    heading_rate = wrap(heading - car.heading) / _HEADING_TIME
    slip = math.asin(min(max(car.rear_axle / speed * heading_rate, -1.0), 1.0))
    return min(max(slip, -_MAX_SLIP), _MAX_SLIP)


@lean
def _idm(car: Record, others: Records, line: Records, lane: Record, time: float) -> float:
    """The Intelligent Driver Model's acceleration behind the nearest body in `lane`."""
    distance, closing = math.inf, 0.0
    for other in others:
        if abs(other.d - lane.offset) <= 0.5 * lane.width + _LANE_MARGIN:
            forward = other.speed * math.cos(other.heading - frame_at(line, other.s)[2])
            ahead = other.s + forward * time - car.s
            if 0.0 <= ahead < distance:
                distance, closing = ahead, car.speed - other.speed * math.cos(other.heading - car.heading)
    braking = closing / (2.0 * math.sqrt(_COMFORT_ACCELERATION * _COMFORT_BRAKING))
    wanted = _JAM_DISTANCE + car.speed * (_TIME_WANTED + braking)
    free = 1.0 - (car.speed / max(car.target_speed, _TINY)) ** 4
    return _COMFORT_ACCELERATION * (free - (wanted / max(distance, _TINY)) ** 2)
