"""Two wishes about where the ego is at a given time: to arrive on time, and to stay ahead of its follower.

Both are costs of the search, so safety and the rules come first.
"""

import math

from planner.core.arena import new
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import HORIZON, SLICE
from planner.datatypes.rules import ArrivalData
from planner.geometry.kinematics import advance
from planner.path.points import Point, place_at_station
from planner.speed.speed_limits import SpeedLimits, speed_limit_at

_STRETCH_MARGIN = 2.0  # the ego aims this far inside the ends of its arrival's stretch [m]
_SPEED_MARGIN = 1.0  # and inside its speeds [m/s]
_SHORTEST_WAIT = 0.5  # a nearer time would make the pace jump [s]
_EARLY_WEIGHT = 60.0  # for each metre past the stretch, at the time of arrival
_LATE_WEIGHT = 30.0  # for each metre short of it
_SPEED_WEIGHT = 60.0  # for each m/s too slow or too fast then
_OVERSPEED_SHARE = 1.04  # of the speed that a bend or a zone allows
_OVERSPEED_WEIGHT = 300.0  # for each m/s over that

_FOLLOWER_SECONDS = 3  # for which a follower's forecast is heeded
_FOLLOWER_GAP = 2.0  # that the ego keeps ahead of it [m]
_DEEPEST_INTRUSION = 8.0  # a follower that cannot be escaped pushes no harder than this [m]
_PACE_GAP = 4.0  # the ego speeds up for a follower that is nearer than this [m]
_PACE_HEADWAY = 1.0  # plus this [s]
_PACE_TIME = 3.0  # in which it would regain that gap [s]


class _Marks(Rows[float], length=_FOLLOWER_SECONDS):
    """An arc length for the end of each of the first seconds."""


class Pacing(Record):
    """The wishes along one path."""

    time: float
    """From now until the arrival; infinite if there is none."""
    low: float
    high: float
    """The arc lengths to be between then."""
    min_speed: float
    max_speed: float
    pushed_to: _Marks
    """Where the ego must be to stay ahead of its followers."""
    follower_weight: float


@kernel
def is_paced(context: Context) -> bool:
    return len(context.arrivals) > 0 or context.tuning.follower_weight > 0.0


@kernel
def slow_to_arrive_on_time(context: Context) -> None:
    """Lower the target speed of `context.start` to the pace that the arrival needs, or that a follower does.

    That is the speed from which a steady change ends at the far end of the stretch on time, at the least speed
    allowed. It is up to twice the mean speed, which leaves time in hand for bends and traffic.
    """
    start = context.start
    for arrival in context.arrivals:
        wait = arrival.time - context.time
        if wait <= 0.0:
            continue
        _, high = _inner_stretch(arrival)
        min_speed, _ = _inner_speeds(arrival)
        mean_speed = (high - start.s) / max(wait, _SHORTEST_WAIT)
        pace = max(2.0 * mean_speed - min_speed, min_speed)
        start.target_speed = min(start.target_speed, max(pace, _followers_pace(context)))


@kernel
def _followers_pace(context: Context) -> float:
    pace = 0.0
    for index in range(len(context.roles)):
        gap = _follower_gap(context, index)
        speed = context.poses[index][0].speed
        pace = max(pace, speed + (_PACE_GAP + _PACE_HEADWAY * speed - gap) / _PACE_TIME)
    return pace


@kernel
def _follower_gap(context: Context, index: int) -> float:
    """The gap to a track that follows right behind the ego. Infinite for any other, or if followers brake."""
    role = context.roles[index]
    start = context.start
    is_in_line = abs(role.d - start.d) < role.half_span + start.half_width + context.tuning.lateral_margin
    if not (context.tuning.follower_weight > 0.0 and role.is_follower and role.is_hard and is_in_line):
        return math.inf
    return start.s - role.s - start.half_length - 0.5 * context.tracks[index].length


@kernel
def _inner_stretch(arrival: ArrivalData) -> tuple[float, float]:
    margin = min(_STRETCH_MARGIN, 0.5 * (arrival.end - arrival.start))
    return arrival.start + margin, arrival.end - margin


@kernel
def _inner_speeds(arrival: ArrivalData) -> tuple[float, float]:
    margin = min(_SPEED_MARGIN, 0.5 * (arrival.max_speed - arrival.min_speed))
    return arrival.min_speed + margin if arrival.min_speed > 0.0 else 0.0, arrival.max_speed - margin


@kernel
def pacing_along(points: Rows[Point], context: Context) -> Pacing:
    pacing = new(context.arena, Pacing)
    pacing.time = math.inf
    for arrival in context.arrivals:
        low, high = _inner_stretch(arrival)
        pacing.time = arrival.time - context.time
        pacing.low, _ = place_at_station(points, low)
        pacing.high, _ = place_at_station(points, high)
        pacing.min_speed, pacing.max_speed = _inner_speeds(arrival)
        if pacing.time > HORIZON:  # all that this plan can do is not to pass the stretch
            pacing.time = HORIZON
            pacing.low = -math.inf
            pacing.min_speed, pacing.max_speed = 0.0, math.inf

    pacing.follower_weight = context.tuning.follower_weight
    slices_per_second = round(1.0 / SLICE)
    for index in range(len(context.roles)):
        reached = _FOLLOWER_GAP - _follower_gap(context, index)
        for k in range(_FOLLOWER_SECONDS * slices_per_second):
            reached += context.poses[index][k].speed * SLICE
            second = k // slices_per_second
            pacing.pushed_to[second] = max(pacing.pushed_to[second], reached)
    return pacing


@kernel
def pacing_cost(pacing: Pacing, distance: float, speed: float, acceleration: float, second: int) -> float:
    """The cost of the edge that leaves this state at a whole `second`, and lasts one."""
    end, end_speed = advance(distance, speed, acceleration, 1.0)
    cost = 0.0
    if second < _FOLLOWER_SECONDS:
        cost += pacing.follower_weight * min(max(pacing.pushed_to[second] - end, 0.0), _DEEPEST_INTRUSION)
    if second < pacing.time <= second + 1.0:
        there, speed_there = advance(distance, speed, acceleration, pacing.time - second)
        cost += _EARLY_WEIGHT * max(there - pacing.high, 0.0) + _LATE_WEIGHT * max(pacing.low - there, 0.0)
        cost += _speed_cost(pacing, speed_there)
    elif pacing.time <= second and distance < pacing.high and end >= pacing.low:
        cost += _speed_cost(pacing, end_speed)  # the time has come, and this edge enters the stretch
    return cost


@kernel
def overspeed_cost(limits: SpeedLimits, distance: float, speed: float) -> float:
    """The wishes outweigh the usual cost of being too fast for a bend or a zone. This cost outweighs them."""
    return _OVERSPEED_WEIGHT * max(speed - _OVERSPEED_SHARE * speed_limit_at(limits, distance), 0.0)


@kernel
def _speed_cost(pacing: Pacing, speed: float) -> float:
    return _SPEED_WEIGHT * max(max(pacing.min_speed - speed, speed - pacing.max_speed), 0.0)
