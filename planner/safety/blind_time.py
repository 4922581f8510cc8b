"""Caution for what late or patchy measurements have not shown yet. A perfect sensor needs only its range."""

import math

from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.prediction.relevance import ALIGNED, unseen_braking
from planner.prediction.tracking import usual_age

_OVERLOOKED = 1e-3  # accepted chance that a car has been missed in every cycle so far
_NEXT_LANES = 1.5  # reach of the lanes beside the ego's, in lane widths
_USABLE_SHARE = 0.5  # of the gap to a car that may have cut in
_LEAST_ROOM = 1.0  # that an avoidable cut-in leaves to spare [m]
_WALKING_PACE = 1.0  # at which the ego may pass any car [m/s]
_HARMLESS = 0.6  # a delay that the margins of a safe start, or of an avoidable cut-in, cover [s]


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
    if sensor.misses or sensor.latency + start.lag > _HARMLESS:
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
    braking = context.tuning.emergency_deceleration
    delay = detection_time + context.sensor.latency + context.tuning.reaction_time + context.start.lag
    room = max(context.sensor.range - context.start.half_length - _LEAST_ROOM, 0.0)
    return math.sqrt((braking * delay) ** 2 + 2.0 * braking * room) - braking * delay


@kernel
def _passing_speed(context: Context) -> float:
    """The speed at which the ego may come up to the cars in the next lanes, which may have cut in unseen.

    An avoidable cut-in leaves time for a harmless delay. For the rest, the ego must not use up the gap.
    """
    start = context.start
    beside = _NEXT_LANES * context.road.lanes[start.lane].width
    least_age = usual_age(context.sensor)
    passing_speed = math.inf
    for index in range(len(context.tracks)):
        role = context.roles[index]
        now = context.poses[index][0]
        excess = max(role.age, least_age) + start.lag - _HARMLESS
        is_ahead = role.s > start.s and math.cos(now.heading - start.heading) > ALIGNED
        if excess > 0.0 and is_ahead and abs(role.d - start.d) < beside:
            gap = role.s - start.s - 0.5 * context.tracks[index].length - start.half_length
            lost, slowest = unseen_braking(now.speed, excess, context.tuning.others_deceleration)
            room = max(_USABLE_SHARE * (gap - lost), _LEAST_ROOM)
            passing_speed = min(passing_speed, max(slowest + room / excess, _WALKING_PACE))
    return passing_speed
