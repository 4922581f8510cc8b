"""From a trajectory to steering and acceleration for highway-env's bicycle model.

In that model the centre moves along heading + slip, so the slip aims it directly and the body trails behind.
It is integrated by Euler: a tick keeps the speed and course that it starts with. To land on the plan, both
therefore lead it by half a tick.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from gpir_env.traffic.protocol import CONTROL
from gpir_env.vehicles.bodies import roll, slip_of, steering_for
from planner.core.jit import kernel
from planner.core.records import Table, TableRow, table_dtype
from planner.datatypes.plan import Plan
from planner.datatypes.scene import Ego
from planner.datatypes.trajectory import WAYPOINT_PERIOD
from planner.geometry.frenet import wrap

if TYPE_CHECKING:
    from gpir_env.config.scenario import EnvConfig

_CHASSIS = table_dtype(
    "period lag max_slip max_acceleration max_deceleration planned_acceleration planned_deceleration "
    "x y heading speed length rear_axle slip acceleration"
)
"""The car's constants, then the tracker's own copy of its state."""

_Motion: TypeAlias = tuple[float, float, float | None, float]
"""At the end of a cycle: the speed's lead on the plan, the acceleration, the curvature and the slip."""

_SETTLING_TIME = 1.0  # of a position error, with instant actuators [s]
_SHORTEST_AIM = 3.0  # distance over which a sideways error is taken out at walking pace [m]
_STOPPED = 1e-3  # [m/s]
_ROUNDING = 0.05  # by which a plan may pass its braking limit without being an emergency [m/s²]


@dataclass(frozen=True, slots=True)
class SteeredPlan(Plan):
    """The plan of a controller that does its own steering."""

    controls: Table = None
    """CONTROL for each tick, which go to the actuators as they are."""


class Setpoint(NamedTuple):
    x: float
    y: float
    course: float
    curvature: float
    speed: float
    acceleration: float


class Tracker:
    """Drives the ego along plans for one episode."""

    def __init__(self, config: "EnvConfig") -> None:
        self._ticks = config.timing.ticks_per_cycle
        self._chassis = chassis = np.zeros(1, _CHASSIS)
        chassis["period"] = 1 / config.timing.simulation_hz
        chassis["lag"] = config.tracker.lag
        chassis["max_slip"] = slip_of(config.tracker.max_steering)
        chassis["max_acceleration"] = config.tracker.max_acceleration
        chassis["max_deceleration"] = config.tracker.max_deceleration
        chassis["planned_acceleration"] = config.planner.limits.max_acceleration
        chassis["planned_deceleration"] = config.planner.limits.max_deceleration
        self._motion: _Motion = (0.0, 0.0, None, 0.0)

    def ego(self, cars: Table) -> Ego:
        """The ego as the planner needs it: moving smoothly, with Euler's half-tick lead taken out."""
        x, y, heading, speed, length, width, _ = cars.item(0)
        lead, acceleration, curvature, slip = self._motion
        speed = max(speed - lead, 0.0)
        return Ego(x, y, heading, speed, acceleration, curvature, slip, length, width, length / 2)

    def controls(self, plan: Plan, cars: Table) -> Table:
        """CONTROL for each tick of the next cycle."""
        controls = np.empty(self._ticks, CONTROL)
        if isinstance(plan, SteeredPlan):
            self._motion = _pass_on(plan.controls, cars, self._chassis, controls)
        else:
            self._motion = _follow(plan.trajectory, cars, self._chassis, controls)
        return controls


@kernel
def setpoint_at(trajectory: Table, time: float) -> Setpoint:
    """The plan between its waypoints: cubic in position, linear in the rest."""
    index = min(int(time / WAYPOINT_PERIOD), len(trajectory) - 2)
    before, after = trajectory[index], trajectory[index + 1]
    u = time / WAYPOINT_PERIOD - index
    blend = u * u * (3.0 - 2.0 * u)
    leaving = before.speed * WAYPOINT_PERIOD * u * (1.0 - u) ** 2
    arriving = after.speed * WAYPOINT_PERIOD * u * u * (u - 1.0)
    x = leaving * math.cos(before.course) + arriving * math.cos(after.course)
    y = leaving * math.sin(before.course) + arriving * math.sin(after.course)
    return Setpoint(
        before.x + blend * (after.x - before.x) + x,
        before.y + blend * (after.y - before.y) + y,
        before.course + u * wrap(after.course - before.course),
        before.curvature + u * (after.curvature - before.curvature),
        before.speed + u * (after.speed - before.speed),
        before.acceleration + u * (after.acceleration - before.acceleration),
    )


@kernel
def _follow(trajectory: Table, cars: Table, chassis: Table, controls: Table) -> _Motion:
    car = _start(chassis, cars)
    course_error = 0.0
    for tick in range(len(controls)):
        time = tick * car.period
        here = setpoint_at(trajectory, time)
        midway = setpoint_at(trajectory, time + 0.5 * car.period)
        next_speed = setpoint_at(trajectory, time + 1.5 * car.period).speed
        cos, sin = math.cos(here.course), math.sin(here.course)
        ahead = (car.x - here.x) * cos + (car.y - here.y) * sin
        left = (car.y - here.y) * cos - (car.x - here.x) * sin - 0.5 * here.curvature * ahead**2
        heading = car.heading
        slip = _slip_command(car, midway, ahead, left)
        _actuate(car, slip, _acceleration_command(car, midway.speed, next_speed, ahead), controls[tick])
        course_error = heading + car.slip - midway.course
    time = len(controls) * car.period
    end = setpoint_at(trajectory, time)
    lead = setpoint_at(trajectory, time + 0.5 * car.period).speed - end.speed
    return lead, end.acceleration, end.curvature, wrap(end.course + course_error - car.heading)


@kernel
def _pass_on(commands: Table, cars: Table, chassis: Table, controls: Table) -> _Motion:
    car = _start(chassis, cars)
    for tick in range(len(controls)):
        _actuate(car, slip_of(commands[tick].steering), commands[tick].acceleration, controls[tick])
    return 0.0, car.acceleration, math.sin(car.slip) / car.rear_axle, car.slip


@kernel
def _start(chassis: Table, cars: Table) -> TableRow:
    car, ego = chassis[0], cars[0]
    car.x, car.y, car.heading, car.speed = ego.x, ego.y, ego.heading, ego.speed
    car.length, car.rear_axle = ego.length, 0.5 * ego.length
    return car


@kernel
def _response_time(car: TableRow) -> float:
    """The shortest time in which an error can be taken out without ringing."""
    return car.period + 2.0 * car.lag


@kernel
def _slip_command(car: TableRow, plan: Setpoint, ahead: float, left: float) -> float:
    response = _response_time(car)
    aim = max(car.speed * (_SETTLING_TIME + 2.0 * response), _SHORTEST_AIM)
    course = plan.course + plan.curvature * ahead - math.atan(left / aim)
    steady = math.asin(min(max(plan.curvature * car.rear_axle, -1.0), 1.0))
    gain = car.rear_axle / max(car.speed * response, car.rear_axle)
    return steady + gain * wrap(course - car.heading - steady)


@kernel
def _acceleration_command(car: TableRow, speed: float, next_speed: float, ahead: float) -> float:
    """Corrections stay within the planner's limits, unless the plan itself is an emergency stop."""
    response = _response_time(car)
    planned = (next_speed - speed) / car.period
    emergency = planned < -car.planned_deceleration - _ROUNDING
    hardest = -car.max_deceleration if emergency else -car.planned_deceleration
    if next_speed < _STOPPED:
        return max(-car.speed / car.period, hardest)
    correction = (speed - ahead / (_SETTLING_TIME + 2.0 * response) - car.speed) / response
    return min(max(planned + correction, hardest), max(planned, car.planned_acceleration))


@kernel
def _actuate(car: TableRow, slip: float, acceleration: float, control: TableRow) -> None:
    """Put the commands through the actuators into `control`, and take the car one tick on."""
    share = 1.0 - math.exp(-car.period / car.lag) if car.lag > 0.0 else 1.0
    car.slip += share * (min(max(slip, -car.max_slip), car.max_slip) - car.slip)
    wanted = min(max(acceleration, -car.max_deceleration), car.max_acceleration)
    to_rest = -car.speed / car.period * (1.0 - 1e-12)  # so that rounding cannot make the car reverse
    car.acceleration = max(car.acceleration + share * (wanted - car.acceleration), to_rest)
    control.steering, control.acceleration = steering_for(car.slip), car.acceleration
    roll(car, math.sin(car.slip), car.acceleration, car.period)
