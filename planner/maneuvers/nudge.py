"""Where in its lane the ego drives: off the middle, if a car that it passes leaves little room."""

import math

from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.path.problem import play_in

_NOTICE = 3.0  # a car counts from this long before the two are side by side [s]
_TOO_LATE = 1.0  # with less time than this to the meeting, the ego may stay over a lane's line [s]
_SPARE = 0.1  # beyond the lateral margin [m]
_CLEARANCE_TIME = 0.05  # more clearance for each m/s by which the ego is faster [s]
_ALONGSIDE = 1.0  # bumpers this near count as side by side [m]


@kernel
def nudge(context: Context) -> float:
    """The offset from its lane's middle that gives the ego its lateral margin, as far as the lane allows."""
    start = context.start
    lane = context.road.lanes[start.lane]
    here = start.d - lane.offset
    play = play_in(lane, start)
    leftwards = rightwards = 0.0
    for index in range(len(context.tracks)):
        there = context.roles[index].d - lane.offset
        touching = start.half_width + context.roles[index].half_span
        needed = touching + _wanted_clearance(index, context) - abs(there)
        away = -math.copysign(1.0, there)
        if needed <= 0.0:
            continue
        meeting = _time_to_meet(index, context)
        # A bend or the noise can make a car alongside seem to overlap a little.
        is_in_line = away * (here - there) < (touching if meeting > 0.0 else 0.5 * touching)
        if meeting < _NOTICE and not is_in_line:
            shift = min(needed, max(play, away * here) if meeting < _TOO_LATE else play)
            if away > 0.0:
                leftwards = max(leftwards, shift)
            else:
                rightwards = max(rightwards, shift)
    return leftwards - rightwards


@kernel
def _wanted_clearance(index: int, context: Context) -> float:
    """Beside a track: the more, the faster the ego passes it [m]."""
    closing = max(context.start.speed - context.poses[index][0].speed, 0.0)
    clearance = context.tuning.lateral_margin + _SPARE + _CLEARANCE_TIME * closing
    return clearance + context.roles[index].reach.aside


@kernel
def _time_to_meet(index: int, context: Context) -> float:
    """Until the ego and a track overlap along the road: 0 if they do, infinite if they are parting."""
    start = context.start
    ahead = context.roles[index].s - start.s
    gap = abs(ahead) - 0.5 * context.tracks[index].length - start.half_length - _ALONGSIDE
    if gap <= 0.0:
        return 0.0
    closing = math.copysign(1.0, ahead) * (start.speed - context.poses[index][0].speed)
    return gap / closing if closing > 0.0 else math.inf
