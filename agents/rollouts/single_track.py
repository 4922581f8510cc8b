"""The motion of CommonRoad's kinematic single-track model (KS) that comes nearest to a ride.

The ego's own model has its axles at the ends of the body, may turn its wheels at once, and is stepped by Euler.
So its states are no motion of KS. Here KS is steered along them, within its own limits.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares

from planner.core.records import Floats

# CommonRoad's vehicle 2.
_WHEELBASE = 2.5789128  # [m]
_REAR_AXLE = 1.4227171  # behind the centre [m]
_MAX_STEERING = 1.066  # [rad]
_MAX_STEERING_RATE = 0.4  # [rad/s]
_MAX_ACCELERATION = 11.5  # along and across together [m/s²]
_SWITCHING_SPEED = 7.319  # above it, the engine's power limits the acceleration [m/s]

_MARGIN = 0.97  # share of each limit that is used
_HORIZON = 30  # time steps that are fitted at once
_KEPT = 10  # of those, before the horizon moves on
_SUBSTEPS = 8  # of the integration, in a time step
_NUDGE = 1e-6  # for the finite differences

# Weights of the fit, against a metre of position.
_SPEED = 0.05
_HEADING = 0.3
_SMOOTHNESS = 0.01
_OVER_A_LIMIT = 3.0
_LAST_STATE = 30.0  # where the goal was reached, perhaps by a centimetre


def follow_ride(ride: Floats, time_step: float) -> Floats:
    """Rows of x, y, heading, speed and steering angle, for rows of x, y, heading and speed.

    Positions are the centre's, and headings are unwrapped. The first state is the ride's.
    """
    states = np.array([[*ride[0], 0.0]])
    while (done := len(states)) < len(ride):
        wanted = ride[done : done + _HORIZON]
        is_last = done + _HORIZON >= len(ride)
        fitted = _fit(states[-1], wanted, time_step, is_first=done == 1, is_last=is_last)
        states = np.vstack([states[:-1], fitted if is_last else fitted[: _KEPT + 1]])
    return states


def _fit(start: Floats, wanted: Floats, time_step: float, is_first: bool, is_last: bool) -> Floats:
    """The states from `start` on that come nearest to `wanted`. The first steering angle of a ride is free."""
    count = len(wanted)
    weights = np.ones(count)
    weights[-1] = _LAST_STATE if is_last else 1.0

    def drive(unknowns: Floats) -> tuple[Floats, Floats, Floats]:
        steering, rates, accelerations = np.split(unknowns, [1, 1 + count], axis=-1)
        steering = steering if is_first else np.full_like(steering, start[4])
        return _simulate(start, steering, rates, accelerations, time_step), rates, accelerations

    def residuals(unknowns: Floats) -> Floats:
        states, rates, accelerations = drive(unknowns)
        x, y, heading, speed = np.moveaxis(states[..., 1:, :4] - wanted, -1, 0)
        errors = [weights * x, weights * y, _HEADING * heading, _SPEED * weights * speed]
        roughness = [_SMOOTHNESS * rates, _SMOOTHNESS * time_step * np.diff(accelerations)]
        excesses = [_OVER_A_LIMIT * np.maximum(excess, 0.0) for excess in _excesses(states, accelerations)]
        return np.concatenate([*errors, *roughness, *excesses, _NUDGE * unknowns[..., :1]], axis=-1)

    def jacobian(unknowns: Floats) -> Floats:
        return (residuals(unknowns + _NUDGE * np.eye(len(unknowns))) - residuals(unknowns)).T / _NUDGE

    limits = _MARGIN * np.repeat([_MAX_STEERING, _MAX_STEERING_RATE, _MAX_ACCELERATION], [1, count, count])
    guess = np.r_[np.zeros(1 + count), np.diff(wanted[:, 3], prepend=start[3]) / time_step]
    best = least_squares(residuals, guess.clip(-limits, limits), jacobian, (-limits, limits), x_scale=limits)
    return drive(best.x)[0]


def _simulate(
    start: Floats, steering: Floats, rates: Floats, accelerations: Floats, time_step: float
) -> Floats:
    """The states at each time step, the start's included. Leading axes of the inputs hold several trials."""
    substep = time_step / _SUBSTEPS

    def ramp(slopes: Floats) -> Floats:
        return np.insert(np.repeat(slopes, _SUBSTEPS, axis=-1), 0, 0.0, axis=-1).cumsum(axis=-1) * substep

    x, y, first_heading, first_speed, _ = start
    angle = steering + ramp(rates)
    speed = first_speed + ramp(accelerations)
    heading = first_heading + cumulative_trapezoid(speed * np.tan(angle) / _WHEELBASE, dx=substep, initial=0)
    direction = np.exp(1j * heading)
    axle_travel = cumulative_trapezoid(speed * direction, dx=substep, initial=0)
    centre = complex(x, y) + axle_travel + _REAR_AXLE * (direction - direction[..., :1])
    return np.stack([centre.real, centre.imag, heading, speed, angle], axis=-1)[..., ::_SUBSTEPS, :]


def _excesses(states: Floats, accelerations: Floats) -> list[Floats]:
    """By how much each time step passes the friction circle, the engine's power and the steering lock."""
    speed = states[..., 3]
    steering = states[..., 4]
    lateral = speed**2 * np.tan(steering) / _WHEELBASE
    grip = _MARGIN * _MAX_ACCELERATION
    power_limit = grip * _SWITCHING_SPEED / np.maximum(speed[..., 1:], _SWITCHING_SPEED)
    return [
        np.hypot(accelerations, lateral[..., :-1]) - grip,
        accelerations - power_limit,
        np.abs(steering) - _MARGIN * _MAX_STEERING,
    ]
