"""Where in its lane the ego drives: off the middle, if a car that it passes leaves little room."""

import math

from planner.core.jit import kernel
from planner.datatypes.context import Context

_NOTICE = 3.0  # a car counts from this long before the two are side by side [s]
_TOO_LATE = 1.0  # with less time than this to the meeting, the ego may stay over a lane's line [s]
_SPARE = 0.1  # beyond the lateral margin, and short of the lane's line [m]
_ALONGSIDE = 1.0  # bumpers this near count as side by side [m]


@kernel
def nudge(context: Context) -> float:
    """The offset from its lane's middle that gives the ego its lateral margin, as far as the lane allows."""
    start = context.start
    lane = context.road.lanes[start.lane]
    here = start.d - lane.offset
    play = max(0.5 * lane.width - start.half_width - _SPARE, 0.0)
    leftwards = rightwards = 0.0
    for index in range(len(context.tracks)):
        there = context.roles[index].d - lane.offset
        touching = start.half_width + context.roles[index].half_span
        needed = touching + context.tuning.lateral_margin + _SPARE - abs(there)
        away = -math.copysign(1.0, there)
        is_in_line = away * (here - there) < touching
        if needed <= 0.0 or is_in_line:
            continue
        meeting = _time_to_meet(index, context)
        if meeting < _NOTICE:
            shift = min(needed, max(play, away * here) if meeting < _TOO_LATE else play)
            if away > 0.0:
                leftwards = max(leftwards, shift)
            else:
                rightwards = max(rightwards, shift)
    return leftwards - rightwards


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
