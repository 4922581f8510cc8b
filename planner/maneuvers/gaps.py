"""Which gap of a lane the ego can enter soonest.

To take a gap, the ego follows the car ahead of it, from its own lane, as closely as RSS allows. That leaves the
most room behind. Each gap is tried in a rough simulation of this, in which its follower eases off.
"""

import math
from typing import NamedTuple

from planner.core.arena import new_rows
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.core.sorting import argsort
from planner.datatypes.context import Context
from planner.datatypes.negotiation import NO_CAR, Negotiation, is_unwilling
from planner.geometry.interpolation import clamp
from planner.geometry.lanes import LaneRow
from planner.safety.lane_entry import FULL_MARGIN, is_in_lane, signals_into
from planner.safety.rss import front_gap, rear_gap

_SIGHT = 100.0  # gaps further ahead or behind are not tried [m]
_ABREAST = 3.0  # between centres [m]
_FAR = 1e4  # where the missing car at an open end stands [m]
_STEP = 0.5  # of the simulation [s]
_STEPS = 40
_SPARE = 1.5  # on top of each RSS gap, for the forecast's uncertainty and the car's tracking [m]
_CLOSING_RATE = 1.5  # speed for each metre between the ego and its place [1/s]
_RESPONSE = 1.2  # of the speed to its target [s]
_DROP_BACK = 2.0  # the most that the ego goes slower than a gap that crawls [m/s]
_DROP_BACK_SHARE = 0.3  # and of the gap's speed, on top of that
_BRAKING = 2.5  # of the ego, in lining up [m/s²]
_ACCELERATION = 1.5  # likewise [m/s²]
_OWN_LANE_TIME = 3.0  # in which the ego closes a spare gap in its own lane [s]
_EASING = 1.0  # braking that is hoped for from a follower [m/s²]
_EASED = 3.0  # until it is this much slower than the ego [m/s]
_LOYALTY = 0.8  # another gap must promise this much more than the one already chosen [s]
_METRE = 0.1  # the wait that a metre of missing room counts for, if a gap is never entered [s]


class Neighbour(Record):
    """A car in a lane: the stations of its bumpers, and its speed along the road."""

    rear: float
    front: float
    speed: float
    id: int


class Choice(NamedTuple):
    leader: Neighbour
    follower: Neighbour
    wait: float


@kernel
def choose_gap(context: Context, lane: int, last: Negotiation) -> Choice:
    """The gap of a lane with the shortest expected wait."""
    s = context.start.s
    column = _column_in(context, lane)
    own_leader = _first_ahead(_column_in(context, context.start.lane), s)
    best = Choice(column[1], column[0], math.inf)
    least = math.inf
    for i in range(len(column) - 1):
        follower, leader = column[i], column[i + 1]
        if leader.rear < s - _SIGHT or follower.front > s + _SIGHT:
            continue
        may_yield = not is_unwilling(last, follower.id)
        wait = _time_to_enter(context, leader, follower, own_leader, may_yield, least + _LOYALTY)
        cost = wait - (_LOYALTY if last.has_gap and leader.id == last.leader else 0.0)
        if cost < least:
            best = Choice(leader, follower, wait)
            least = cost
    return best


@kernel
def room_ahead(context: Context, s: float, speed: float, leader_rear: float, leader_speed: float) -> float:
    """How much further ahead than s the ego could be, and still enter behind a leader [m]."""
    needed = front_gap(speed, leader_speed, context.tuning, FULL_MARGIN) + _SPARE
    return leader_rear - needed - context.start.half_length - s


@kernel
def lining_up_speed(room: float, leader_speed: float, speed: float, acceleration: float) -> float:
    """The speed that uses up the room behind a leader, and ends at the leader's own.

    A smooth plan is slow to take up a new target speed, so this counts the room that will be left by then.
    """
    room -= (speed - leader_speed + 0.5 * acceleration * _RESPONSE) * _RESPONSE
    closing = min(_CLOSING_RATE * room, math.sqrt(2.0 * _BRAKING * max(room, 0.0)))
    slowest = (1.0 - _DROP_BACK_SHARE) * leader_speed - _DROP_BACK
    return max(leader_speed + closing, slowest, 0.0)


@kernel
def _time_to_enter(
    context: Context,
    leader: Neighbour,
    follower: Neighbour,
    own_leader: Neighbour,
    may_yield: bool,
    to_beat: float,
) -> float:
    """When both RSS gaps would first hold. If they never do, more than any such time. It stops at `to_beat`."""
    start = context.start
    s, speed = start.s, start.speed
    follower_front, follower_speed = follower.front, follower.speed
    least_missing = math.inf
    for step in range(_STEPS):
        t = step * _STEP
        leader_rear = leader.rear + leader.speed * t
        behind = s - start.half_length - follower_front
        room_behind = behind - rear_gap(speed, follower_speed, context.tuning, FULL_MARGIN) - _SPARE
        room = room_ahead(context, s, speed, leader_rear, leader.speed)
        missing = max(-room - 0.5 * _SPARE, 0.0) + max(-room_behind, 0.0)
        if missing == 0.0 or t > to_beat:
            return t
        least_missing = min(least_missing, missing)

        place = room_ahead(context, s, leader.speed, leader_rear, leader.speed)
        wanted = min(
            lining_up_speed(place, leader.speed, speed, 0.0), _speed_in_own_lane(context, s, own_leader, t)
        )
        speed += clamp(wanted - speed, -_BRAKING * _STEP, _ACCELERATION * _STEP)
        s += speed * _STEP
        if may_yield and behind > 0.0 and follower_speed > speed - _EASED:
            follower_speed = max(follower_speed - _EASING * _STEP, 0.0)
        follower_front += follower_speed * _STEP
    return _STEPS * _STEP + _METRE * least_missing


@kernel
def _speed_in_own_lane(context: Context, s: float, leader: Neighbour, t: float) -> float:
    """The most that the ego's own leader and its target speed allow, at station s and time t."""
    tuning = context.tuning
    gap = leader.rear + leader.speed * t - s - context.start.half_length - tuning.standstill_gap
    following = (gap + leader.speed * _OWN_LANE_TIME) / (_OWN_LANE_TIME + tuning.time_headway)
    return clamp(following, 0.0, context.start.target_speed)


@kernel
def _first_ahead(column: Rows[Neighbour], s: float) -> Neighbour:
    for neighbour in column:
        if neighbour.rear > s:
            return neighbour
    return column[len(column) - 1]


@kernel
def _column_in(context: Context, lane: int) -> Rows[Neighbour]:
    """The cars that are in a lane or signal into it, from rear to front, between a far follower and its end."""
    row = context.road.lanes[lane]
    s = context.start.s
    found = new_rows(context.arena, Neighbour, len(context.tracks) + 2)
    _describe(found[0], s - _FAR, 0.0, 0.0, NO_CAR)
    _describe(found[1], min(row.end, s + _FAR), 0.0, 0.0, NO_CAR)
    is_next_lane = lane != context.start.lane
    count = 2
    for index in range(len(context.tracks)):
        role, track = context.roles[index], context.tracks[index]
        is_there = is_in_lane(role.d, track.width, row) or (
            is_next_lane and _has_a_claim(context, index, row)
        )
        if is_there and role.is_hard and track.id != found[count - 1].id:
            _describe(found[count], role.s, track.length, max(context.poses[index][0].speed, 0.0), track.id)
            count += 1
    stations = new_rows(context.arena, float, count)
    for i in range(count):
        stations[i] = found[i].rear
    column = new_rows(context.arena, Neighbour, count)
    order = argsort(context.arena, stations)
    for i in range(count):
        column[i] = found[order[i]]
    return column


@kernel
def _has_a_claim(context: Context, index: int, lane: LaneRow) -> bool:
    """Whether a track signals into a lane. Of two that are abreast, the one on the right has to drop back."""
    role = context.roles[index]
    has_to_drop_back = abs(role.s - context.start.s) < _ABREAST and role.d < context.start.d
    return not has_to_drop_back and signals_into(context, index, lane)


@kernel
def _describe(neighbour: Neighbour, s: float, length: float, speed: float, car_id: int) -> None:
    neighbour.rear, neighbour.front = s - 0.5 * length, s + 0.5 * length
    neighbour.speed = speed
    neighbour.id = car_id
