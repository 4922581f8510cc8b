"""The trajectory controller: from a plan to steering and acceleration for highway-env's bicycle model.

In that model the centre moves along heading + slip, so the slip aims it directly and the body trails behind.
It is integrated by Euler: a tick keeps the speed and course that it starts with. To land on the plan, both
therefore lead it by half a tick.

The actuators have a first-order lag, which the controller knows. It overdrives them so that they reach the
wanted value within a tick, as far as their limits allow.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from gpir_env.config.scenario import EnvConfig
from gpir_env.vehicles.bodies import Control, roll, slip_of, steering_for
from planner.core.intrinsics import clear
from planner.core.jit import in_python, kernel
from planner.core.records import Record, Rows, Table
from planner.datatypes.bodies import Body
from planner.datatypes.plan import Plan
from planner.datatypes.scene_data import EgoData
from planner.datatypes.trajectory import WAYPOINT_PERIOD, Trajectory
from planner.geometry.frenet import wrap
from planner.geometry.interpolation import clamp, lerp
from planner.geometry.trigonometry import ahead_and_left

_SETTLING_TIME = 1.0  # of a position error, with instant actuators [s]
_SHORTEST_AIM = 3.0  # distance over which a sideways error is taken out at walking pace [m]
_STOPPED = 1e-3  # [m/s]
_AT_REST = 1e-12  # braking ends at this speed, so that rounding cannot make the car reverse [m/s]
_ROUNDING = 0.05  # by which a plan may pass its braking limit without being an emergency [m/s²]


@dataclass(frozen=True, slots=True)
class SteeredPlan(Plan):
    """The plan of a controller that does its own steering."""

    controls: Table = None
    """A `Control` for each tick, which go to the actuators as they are."""


class Setpoint(NamedTuple):
    x: float
    y: float
    course: float
    curvature: float
    speed: float
    acceleration: float


class Actuators(Record):
    """The section `tracker`, and the planner's limits."""

    period: float
    """Of a tick [s]."""
    response_time: float
    """The shortest time in which an error of speed can be taken out without ringing [s]."""
    share: float
    """Of the way to its command, that an actuator goes in a tick."""
    max_slip: float
    max_acceleration: float
    max_deceleration: float
    planned_acceleration: float
    planned_deceleration: float


def actuators_of(config: EnvConfig) -> Actuators:
    period = 1 / config.timing.simulation_hz
    lag = config.tracker.lag
    limits = config.told_planner.limits
    return Actuators(
        period=period,
        response_time=period + lag,
        share=1.0 - math.exp(-period / lag) if lag > 0.0 else 1.0,
        max_slip=in_python(slip_of)(config.tracker.max_steering),
        max_acceleration=config.tracker.max_acceleration,
        max_deceleration=config.tracker.max_deceleration,
        planned_acceleration=limits.max_acceleration,
        planned_deceleration=limits.max_deceleration,
    )


class Controller(Record):
    # Its own model of the car, which it rolls on through a cycle.
    x: float
    y: float
    heading: float
    speed: float
    length: float
    slip: float
    acceleration: float

    # The smooth motion at the end of that cycle, for the next plan to start from.
    speed_lead: float
    """By which the car's speed leads it."""
    end_acceleration: float
    end_curvature: float
    end_slip: float


@kernel
def begin_controller(controller: Controller) -> None:
    clear(controller)
    controller.end_curvature = math.nan


@kernel
def estimate_ego(ego: EgoData, controller: Controller, body: Body) -> None:
    """Fill in the ego as the planner needs it: moving smoothly, with Euler's half-tick lead taken out."""
    ego.x, ego.y = body.x, body.y
    ego.heading = body.heading
    ego.speed = max(body.speed - controller.speed_lead, 0.0)
    ego.acceleration = controller.end_acceleration
    ego.curvature = controller.end_curvature
    ego.slip = controller.end_slip
    ego.length, ego.width = body.length, body.width
    ego.rear_axle = 0.5 * body.length


@kernel
def follow(
    controls: Rows[Control], car: Controller, trajectory: Trajectory, body: Body, actuators: Actuators
) -> None:
    """Fill in the controls for a cycle's ticks that keep the body on a trajectory."""
    period = actuators.period
    _start_at(car, body)
    course_error = 0.0
    for tick in range(len(controls)):
        time = tick * period
        here = setpoint_at(trajectory, time)
        midway = setpoint_at(trajectory, time + 0.5 * period)
        next_speed = setpoint_at(trajectory, time + 1.5 * period).speed
        ahead, left = ahead_and_left(car.x - here.x, car.y - here.y, here.course)
        left -= 0.5 * here.curvature * ahead**2
        heading = car.heading
        slip = _slip_command(car, midway, ahead, left, actuators)
        acceleration = _acceleration_command(car, midway.speed, next_speed, ahead, actuators)
        slip = _overdriven(slip, car.slip, actuators)
        acceleration = _overdriven(acceleration, car.acceleration, actuators)
        _actuate(controls[tick], car, slip, acceleration, actuators)
        course_error = heading + car.slip - midway.course
    time = len(controls) * period
    end = setpoint_at(trajectory, time)
    car.speed_lead = setpoint_at(trajectory, time + 0.5 * period).speed - end.speed
    car.end_acceleration = end.acceleration
    car.end_curvature = end.curvature
    car.end_slip = wrap(end.course + course_error - car.heading)


@kernel
def pass_on(
    controls: Rows[Control], car: Controller, commands: Rows[Control], body: Body, actuators: Actuators
) -> None:
    """Fill in the controls that the actuators make of a `SteeredPlan`'s commands."""
    _start_at(car, body)
    for tick in range(len(controls)):
        _actuate(
            controls[tick], car, slip_of(commands[tick].steering), commands[tick].acceleration, actuators
        )
    car.speed_lead = 0.0
    car.end_acceleration = car.acceleration
    car.end_curvature = math.sin(car.slip) / (0.5 * car.length)
    car.end_slip = car.slip


@kernel
def setpoint_at(trajectory: Trajectory, time: float) -> Setpoint:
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
        x=lerp(before.x, after.x, blend) + x,
        y=lerp(before.y, after.y, blend) + y,
        course=before.course + u * wrap(after.course - before.course),
        curvature=lerp(before.curvature, after.curvature, u),
        speed=lerp(before.speed, after.speed, u),
        acceleration=lerp(before.acceleration, after.acceleration, u),
    )


@kernel
def _start_at(car: Controller, body: Body) -> None:
    car.x, car.y = body.x, body.y
    car.heading = body.heading
    car.speed = body.speed
    car.length = body.length


@kernel
def _slip_command(car: Controller, plan: Setpoint, ahead: float, left: float, actuators: Actuators) -> float:
    """The steady slip for the plan's bend, and a correction that aims at the plan some way ahead."""
    rear_axle = 0.5 * car.length
    aim = max(car.speed * (_SETTLING_TIME + 2.0 * actuators.period), _SHORTEST_AIM)
    course = plan.course + plan.curvature * ahead - math.atan(left / aim)
    steady = math.asin(clamp(plan.curvature * rear_axle, -1.0, 1.0))
    gain = rear_axle / max(car.speed * actuators.period, rear_axle)
    return steady + gain * wrap(course - car.heading - steady)


@kernel
def _acceleration_command(
    car: Controller, speed: float, next_speed: float, ahead: float, actuators: Actuators
) -> float:
    """Corrections stay within the planner's limits, unless the plan itself is an emergency stop."""
    response = actuators.response_time
    planned = (next_speed - speed) / actuators.period
    is_emergency = planned < -actuators.planned_deceleration - _ROUNDING
    hardest = -actuators.max_deceleration if is_emergency else -actuators.planned_deceleration
    if next_speed < _STOPPED:
        return max(-car.speed / actuators.period, hardest)
    correction = (speed - ahead / (_SETTLING_TIME + 2.0 * response) - car.speed) / response
    return clamp(planned + correction, hardest, max(planned, actuators.planned_acceleration))


@kernel
def _overdriven(wanted: float, present: float, actuators: Actuators) -> float:
    """The command that takes a lagging actuator from its present value to the wanted one in a tick."""
    return wanted + (wanted - present) * (1.0 / actuators.share - 1.0)


@kernel
def _actuate(
    control: Control, car: Controller, slip: float, acceleration: float, actuators: Actuators
) -> None:
    """Put the commands through the actuators into `control`, and take `car` one tick on."""
    car.slip = lerp(car.slip, clamp(slip, -actuators.max_slip, actuators.max_slip), actuators.share)
    wanted = clamp(acceleration, -actuators.max_deceleration, actuators.max_acceleration)
    to_rest = min(_AT_REST - car.speed, 0.0) / actuators.period
    car.acceleration = max(lerp(car.acceleration, wanted, actuators.share), to_rest)
    control.steering = steering_for(car.slip)
    control.acceleration = car.acceleration
    roll(car, math.sin(car.slip), car.acceleration, actuators.period)
