"""Caution for what the measurements have not shown yet: a car that is out of sight, or is about to cut in."""

import math

from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.prediction.reach import time_to_cross
from planner.prediction.relevance import ALIGNED
from planner.prediction.tracking import usual_age
from planner.safety.lane_entry import LANE_BEYOND

_OVERLOOKED = 1e-3  # accepted chance that a car has been missed in every cycle so far
_USABLE_SHARE = 0.5  # of the gap to a car that may have cut in
_LEAST_ROOM = 1.0  # that a stop leaves to spare [m]
_WALKING_PACE = 1.0  # at which the ego may pass any car [m/s]
_HARMLESS = 0.6  # a delay that the margins of a safe start cover [s]


@kernel
def slow_for_the_unseen(context: Context, period: float) -> None:
    """Lower the target speed of `context.start`, and say there whether it `has_looked_enough`."""
    start = context.start
    sensor = context.sensor
    detection_time = _detection_time(sensor.miss_probability, period)
    start.has_looked_enough = start.watched_for + _HARMLESS >= detection_time
    if not start.has_looked_enough:
        overlooked = sensor.miss_probability ** (1.0 + start.watched_for / period)
        start.target_speed = min(start.target_speed, (1.0 - overlooked) * start.speed)
    start.target_speed = min(start.target_speed, _speed_within_sight(context, detection_time))
    start.target_speed = min(start.target_speed, _passing_speed(context))


@kernel
def _detection_time(miss_probability: float, period: float) -> float:
    """From the first look at a car until it has almost surely been seen [s]."""
    if miss_probability <= _OVERLOOKED:
        return 0.0
    if miss_probability >= 1.0:
        return math.inf
    return period * (math.log(_OVERLOOKED) / math.log(miss_probability) - 1.0)


@kernel
def _speed_within_sight(context: Context, detection_time: float) -> float:
    """The speed from which the ego can stop for a standing car that has just come into range."""
    if context.sensor.range == math.inf or detection_time == math.inf:
        return math.inf if detection_time < math.inf else 0.0
    room = context.sensor.range - context.start.half_length - _LEAST_ROOM
    return _stoppable_speed(room, detection_time + context.sensor.latency, context)


@kernel
def _passing_speed(context: Context) -> float:
    """The speed at which the ego may come up to the cars in the next lanes.

    Should one of them cut in, the ego is either past it before it arrives, or far enough back to brake. A reckless
    driver who may be about to do so gives no warning, so the ego holds well back.
    """
    start = context.start
    tuning = context.tuning
    beside = LANE_BEYOND * context.road.lanes[start.lane].width
    least_age = usual_age(context.sensor)
    passing_speed = math.inf
    for index in range(len(context.tracks)):
        role = context.roles[index]
        now = context.poses[index][0]
        clearance = abs(role.d - start.d) - role.half_span - start.half_width
        is_beside = clearance > 0.0 and abs(role.d - start.d) < beside
        if is_beside and role.s > start.s and math.cos(now.heading - start.heading) > ALIGNED:
            age = max(role.age, least_age)
            warning = time_to_cross(clearance) - age - start.lag - tuning.reaction_time
            gap = role.s - start.s - 0.5 * context.tracks[index].length - start.half_length
            if context.road.graph.conduct.is_reckless and not role.is_hard:
                warning, gap = 0.0, _USABLE_SHARE * gap
            from_behind = _stoppable_speed(_USABLE_SHARE * gap - role.reach.behind, age, context)
            closing = max(2.0 * tuning.emergency_deceleration * warning, from_behind)
            slowest = max(now.speed - role.reach.slower, 0.0)
            passing_speed = min(passing_speed, slowest + max(closing, _WALKING_PACE))
    return passing_speed


@kernel
def _stoppable_speed(room: float, age: float, context: Context) -> float:
    """The speed that an emergency stop sheds within `room`, if it answers a measurement of this age."""
    braking = context.tuning.emergency_deceleration
    delay = age + context.tuning.reaction_time + context.start.lag
    return math.sqrt((braking * delay) ** 2 + 2.0 * braking * max(room, 0.0)) - braking * delay
