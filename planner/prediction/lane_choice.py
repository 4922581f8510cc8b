"""Whether a car keeps its lane or moves to the next, and how steeply."""

import math

from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.scene_data import SensorData
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import LaneRow, nearest_lane
from planner.prediction.hypothesis import NEGLIGIBLE, Motion
from planner.prediction.tracking import FULL_LOCK, OUTLIER, TrackedCar

SLOWEST_CHANGE = 1.0
"""Sideways. A car that is slower than this keeps its lane, unless it swerves [m/s]."""
STEEPEST_CHANGE = 0.75
"""The slope to which that speed may raise a slow car's, at full lock."""

_LOOK_AHEAD = 0.8  # of sideways speed, in judging a lane change [s]
_WANDER = 0.3  # standard deviation of the drift of a car that keeps its lane [m]
_SETTLING_TIME = 0.3  # for which a car that keeps its lane goes on sideways [s]
_STEADY_TIME = 3.0  # and one that does not steer at all [s]
_SETTING_OUT = 2.0  # the sideways acceleration with which a lane change begins [m/s²]
_LONGEST_DRIFT = 0.4  # of a measurement's age, that counts on top of those two times [s]
_FINISHING_OFFSET = 0.3  # from which a car that heads for its lane's middle is finishing a change [m]
_FINISHING_SPEED = 0.3  # sideways, likewise [m/s]
_CHANGE_DENSITY = 0.01  # prior share of cars changing lane, per metre of drift
_UNSIGNALLED = 0.2  # share of the lane changes that are not signalled, where drivers do signal
_STEEPEST_SWERVE = 1.5  # twice STEEPEST_CHANGE, as a car that swerves may pull away too
_STEEPEST_COURSE = 1.2  # of its centre to the road [rad]
_HARD_STEERING = 0.5 * FULL_LOCK  # share of its speed from which a car's sideslip is a swerve
_STEEP = 0.6  # slope from which a car swerves though it has ceased to steer
_CHANGE_STEEPENING = 1.2  # a change that has just begun gets steeper
_CENTRING_TIME = 1.2  # in which a car that steers for a lane's middle gets there [s]
_SHORTEST_CENTRING = 10.0  # [m]


@kernel
def keep_or_change(
    keep: Motion, change: Motion, lanes: Rows[LaneRow], car: TrackedCar, sensor: SensorData
) -> int:
    """Share a match's probability between staying in the nearest lane and moving to the one that the car drifts to.

    Returns how many of `keep` and `change` count. `lanes` lie beside the match's line.
    """
    if car.body.speed < 0.0:
        _back_up(keep, car)
        return 1
    length = car.body.length
    age = sensor.latency + car.unseen_for
    steering = _steering(car, keep.curvature, sensor.speed_sigma) if keep.speed > 0.0 else 0.0
    lane = nearest_lane(lanes, keep.s, keep.d)
    offset = keep.d - lanes[lane].offset
    sideways = keep.slope * abs(keep.speed)
    # A crawling car hardly drifts before its nose is in the next lane. What shows is how it steers and points.
    swerves = _swerves(keep.slope, steering)
    to_middle = -offset * math.copysign(1.0, keep.slope)
    if swerves and to_middle > _FINISHING_OFFSET + 2.0 * sensor.position_sigma:
        keep.goal = lanes[lane].offset
        _swerve(keep, steering, length)
        return 1
    turning = 2.0 * steering * keep.speed**2 / length  # its sideways acceleration
    if _is_finishing(offset, sideways, turning, sensor.position_sigma):
        keep.goal = lanes[lane].offset
        return 1
    catching_up = min(age, _LONGEST_DRIFT)
    drifted = offset + (catching_up + _drift_time(sideways, turning, car)) * sideways
    keep.goal = lanes[lane].offset + clamp(drifted, -lanes[lane].width, lanes[lane].width)
    look_ahead = _LOOK_AHEAD + catching_up
    # With a late measurement there is no time to wait for a slow car's drift, so the slant of its body counts.
    lever = length if age > 0.0 else 0.0
    drift = 0.5 * offset + look_ahead * sideways + lever * keep.slope
    if turning * sideways > 0.0:
        drift += 0.5 * clamp(turning, -_SETTING_OUT, _SETTING_OUT) * look_ahead**2
    if swerves:
        drift = math.copysign(lanes[lane].width, keep.slope)
    neighbour = lane - 1 if drift > 0.0 else lane + 1
    if not 0 <= neighbour < len(lanes) or (abs(keep.speed) < SLOWEST_CHANGE and not swerves):
        return 1
    noise = (0.5 * sensor.position_sigma) ** 2 + (
        (look_ahead * abs(keep.speed) + lever) * sensor.heading_sigma
    ) ** 2
    prior = _CHANGE_DENSITY * (_UNSIGNALLED if car.has_indicator_off else 1.0)
    probability = change_probability(drift, math.sqrt(_WANDER**2 + noise), prior)
    if probability < NEGLIGIBLE:
        keep.probability *= 1.0 - probability
        return 1
    is_sure = 1.0 - probability < NEGLIGIBLE
    changing = keep if is_sure else change
    if not is_sure:
        copy_into(change, keep)
        change.probability *= probability
        keep.probability *= 1.0 - probability
    changing.goal = lanes[neighbour].offset
    if swerves:
        _swerve(changing, steering, length)
    else:
        _steepen(changing, STEEPEST_CHANGE)
        if car.previous >= 0 and keep.acceleration >= 0.0:  # the course of a car that brakes gets steeper
            since = math.copysign(_SETTING_OUT * age, drift)  # what it may have gained since its measurement
            _keep_drift_steady(changing, sideways + since, steering, length, sensor.heading_sigma)
    return 1 if is_sure else 2


@kernel
def steer_for_middle(motion: Motion, offset: float) -> None:
    """Let a car make for the lane at `offset`, at least as steeply as it does already."""
    way = offset - motion.d
    slope = abs(way) / max(_CENTRING_TIME * motion.speed, _SHORTEST_CENTRING)
    if motion.slope * way > 0.0:
        slope = max(slope, abs(motion.slope))
    motion.goal = offset
    motion.slope = math.copysign(min(slope, STEEPEST_CHANGE), way)
    motion.forward = math.sqrt(1.0 - motion.slope**2)


@kernel
def _steering(car: TrackedCar, curvature: float, speed_sigma: float) -> float:
    """A car's sideslip as a share of its speed, less what the road's bend takes. Positive to the left."""
    speed = car.body.speed
    if car.sideslip == 0.0 or speed <= 0.0:
        return 0.0
    sideslip = car.sideslip - 0.5 * car.body.length * curvature * speed
    slowest = max(speed - speed_sigma, 0.5 * speed)  # or noise would hide how hard a crawling car steers
    return clamp(sideslip / slowest, -FULL_LOCK, FULL_LOCK)


@kernel
def change_probability(drift: float, sigma: float, prior: float) -> float:
    """Bayes' rule between keeping the lane, with a normal drift, and leaving it, with any drift."""
    keeping = math.exp(-0.5 * (drift / sigma) ** 2) / (sigma * math.sqrt(2.0 * math.pi))
    return prior / (prior + keeping)


@kernel
def _swerve(motion: Motion, steering: float, length: float) -> None:
    """Let a car go on turning as it steers, on its way to the goal. Its centre moves askew to its body."""
    _steepen(motion, _STEEPEST_SWERVE)
    course = min(abs(motion.angle + math.asin(steering)), _STEEPEST_COURSE)
    motion.slope = math.copysign(max(abs(motion.slope), math.sin(course)), motion.slope)
    motion.forward = min(motion.forward, math.cos(course))
    motion.turning = 2.0 * steering / length


@kernel
def _back_up(motion: Motion, car: TrackedCar) -> None:
    """Let a car that reverses go on turning as it does."""
    steering = clamp(car.sideslip / car.body.speed, -FULL_LOCK, FULL_LOCK)
    motion.goal = motion.d
    motion.slope = math.sin(motion.angle + math.asin(steering))
    motion.turning = 2.0 * steering / car.body.length


@kernel
def _steepen(motion: Motion, steepest: float) -> None:
    """Give a car the slope of a lane change towards its goal. The slower it gets, the steeper that is."""
    slowest = abs(motion.speed) + min(motion.acceleration, 0.0) * motion.duration
    least = min(SLOWEST_CHANGE / max(slowest, 1e-9), steepest)
    motion.slope = math.copysign(max(_CHANGE_STEEPENING * abs(motion.slope), least), motion.goal - motion.d)


@kernel
def _drift_time(sideways: float, turning: float, car: TrackedCar) -> float:
    """For which a car that keeps its lane goes on sideways at its present rate: the steadier it is, the longer."""
    if car.previous < 0:
        return _SETTLING_TIME
    return clamp(0.5 * abs(sideways) / max(abs(turning), 1e-9), _SETTLING_TIME, _STEADY_TIME)


@kernel
def _keep_drift_steady(motion: Motion, sideways: float, steering: float, length: float, sigma: float) -> None:
    """A drift gets no steeper than the car's steering makes it, so a slow and steady one stays so."""
    side = math.copysign(1.0, motion.slope)
    turn = max(side * steering, 0.0) * 2.0 * abs(motion.speed) * _LOOK_AHEAD / length
    drift = max(side * sideways, 0.0) / abs(motion.speed)
    motion.slope = side * min(abs(motion.slope), drift + turn + OUTLIER * sigma)


@kernel
def _is_finishing(offset: float, sideways: float, turning: float, sigma: float) -> bool:
    """Whether a car is on the last part of a change: it heads for its lane's middle, from some way off.

    One that steers ever more across as it nears the middle is setting out. Noise may hide the last of the way.
    A car that straightens up there is arriving.
    """
    to_go = -offset * math.copysign(1.0, sideways)
    gain = turning * math.copysign(1.0, sideways)
    is_setting_out = (
        gain > 0.5 * _SETTING_OUT and to_go < 0.5 * _SETTING_OUT * _LOOK_AHEAD**2 + _FINISHING_OFFSET
    )
    if abs(sideways) <= _FINISHING_SPEED or is_setting_out:
        return False
    is_straightening = sigma > 0.0 and turning * sideways < 0.0
    return to_go > (-min(sigma, _FINISHING_OFFSET) if is_straightening else _FINISHING_OFFSET)


@kernel
def _swerves(slope: float, steering: float) -> bool:
    """Whether a car steers hard the way that it points, or points steeply."""
    return abs(slope) > _STEEP or (slope != 0.0 and math.copysign(1.0, slope) * steering > _HARD_STEERING)
