"""The gaps of the next lane, as the speed search sees them: where the ego must be to enter each, at each speed.

The safe gaps are those that verification asks for, so the ego aims only at places that will pass.
"""

from planner.core.arena import new_rows
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.core.sorting import argsort
from planner.datatypes.context import Context
from planner.datatypes.negotiation import GAP_SPEEDS, NO_CAR, Negotiation, Opening, is_unwilling
from planner.geometry.lanes import LaneRow
from planner.safety.lane_entry import FULL_MARGIN, gap_to_follower, gap_to_leader, is_in_lane, signals_into
from planner.speed.costs import ROUND, ROUNDS, SLICES_PER_ROUND
from planner.speed.lining_up import window_at

_SIGHT = 100.0  # gaps further ahead or behind are not tried [m]
_ABREAST = 3.0  # between centres [m]
_FAR = 1e4  # where the missing car at an open end stands [m]
_ENTRY_TIME = 1.4  # from the start of a change to the line [s]
_SPARE = 1.0  # on top of each safe gap, for the noise of the next measurement [m]
_EASING = 1.5  # the braking with which a follower makes room [m/s²]
_NOTICED = 2.5  # how far ahead of it the ego must be for that [m]
_UNWILLING = 12.0  # against a gap that is too short, once the ego has given up on its follower [m]
_LOYALTY = 2.0  # another gap must be this much better than the one already chosen [m]


@kernel
def find_openings(context: Context, lane: int, last: Negotiation) -> Rows[Opening]:
    """The gaps of a lane that are in sight, from rear to front."""
    start = context.start
    column = _column_in(context, context.road.lanes[lane])
    openings = new_rows(context.arena, Opening, len(column) + 1)
    count = 0
    for i in range(len(openings)):
        opening = openings[count]
        follower = column[i - 1] if i > 0 else NO_CAR
        leader = column[i] if i < len(column) else NO_CAR
        opening.follower, opening.start = _bumper(follower, 1.0, context)
        opening.leader, opening.end = _bumper(leader, -1.0, context)
        if opening.end < start.s - _SIGHT or opening.start > start.s + _SIGHT:
            continue
        opening.per_speed = (GAP_SPEEDS - 1) / max(start.speed, start.target_speed, 1.0)
        _, opening.speed = _motion_in(0, follower if leader == NO_CAR else leader, context)
        _keep_behind(opening, leader, context)
        _keep_ahead(opening, follower, context)
        opening.handicap = _LOYALTY if last.has_gap and opening.leader != last.leader else 0.0
        if is_unwilling(last, opening.follower) and shortfall_of(opening, start.speed) > 0.0:
            opening.handicap += _UNWILLING
        count += 1
    return openings[:count]


@kernel
def shortfall_of(opening: Opening, speed: float) -> float:
    """By how much a gap is too short for an ego at this speed [m]."""
    window = window_at(opening, 0, speed)
    return window.earliest - window.latest


@kernel
def _bumper(index: int, side: float, context: Context) -> tuple[int, float]:
    """A track's id, and the station of its front (+1) or rear (−1) bumper."""
    if index == NO_CAR:
        return NO_CAR, context.start.s - side * _FAR
    return context.tracks[index].id, context.roles[index].s + side * 0.5 * context.tracks[index].length


@kernel
def _keep_behind(opening: Opening, leader: int, context: Context) -> None:
    """Fill in the latest places."""
    rear = opening.end - context.start.s - context.start.half_length - _SPARE
    for round_ in range(ROUNDS):
        travel, lead_speed = _motion_in(round_, leader, context)
        rear += travel
        for i in range(GAP_SPEEDS):
            speed = i / opening.per_speed
            needed = 0.0
            if leader != NO_CAR:
                needed = gap_to_leader(speed, lead_speed, _ENTRY_TIME, leader, context, FULL_MARGIN, False)
            opening.latest[round_ * GAP_SPEEDS + i] = rear - needed


@kernel
def _keep_ahead(opening: Opening, follower: int, context: Context) -> None:
    """Fill in the earliest places, and those from which the follower could let the ego in without hard braking."""
    front = opening.start - context.start.s + context.start.half_length + _SPARE
    for round_ in range(ROUNDS):
        travel, rear_speed = _motion_in(round_, follower, context)
        front += travel
        for i in range(GAP_SPEEDS):
            speed = i / opening.per_speed
            needed = 0.0
            if follower != NO_CAR:
                needed = gap_to_follower(
                    speed, rear_speed, _ENTRY_TIME, follower, context, FULL_MARGIN, False
                )
            easing = 0.5 * max(rear_speed - speed, 0.0) ** 2 / _EASING
            opening.earliest[round_ * GAP_SPEEDS + i] = front + max(needed, 0.0)
            opening.asking[round_ * GAP_SPEEDS + i] = front + min(easing + _NOTICED, max(needed, 0.0))


@kernel
def _motion_in(round_: int, index: int, context: Context) -> tuple[float, float]:
    """How far a track goes in a round of the search, and its speed at the end."""
    if index == NO_CAR:
        return 0.0, 0.0
    before = context.poses[index][round_ * SLICES_PER_ROUND].speed
    after = context.poses[index][(round_ + 1) * SLICES_PER_ROUND].speed
    return 0.5 * (before + after) * ROUND, after


@kernel
def _column_in(context: Context, lane: LaneRow) -> Rows[int]:
    """The tracks that are in a lane or signal into it, one for each car, from rear to front."""
    found = new_rows(context.arena, int, len(context.tracks))
    stations = new_rows(context.arena, float, len(context.tracks))
    count = 0
    for index in range(len(context.tracks)):
        role, track = context.roles[index], context.tracks[index]
        is_there = is_in_lane(role.d, track.width, lane) or _has_a_claim(context, index, lane)
        is_repeat = count > 0 and track.id == context.tracks[found[count - 1]].id
        if is_there and role.is_hard and not is_repeat:
            found[count] = index
            stations[count] = role.s
            count += 1
    column = argsort(context.arena, stations[:count])
    for i in range(count):
        column[i] = found[column[i]]
    return column


@kernel
def _has_a_claim(context: Context, index: int, lane: LaneRow) -> bool:
    """Whether a track signals into a lane. Of two that are abreast, the one on the right has to drop back."""
    role = context.roles[index]
    has_to_drop_back = abs(role.s - context.start.s) < _ABREAST and role.d < context.start.d
    return not has_to_drop_back and signals_into(context, index, lane)
