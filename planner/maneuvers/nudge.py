"""Where in its lane the ego drives: off the middle, if a car that it passes leaves little room."""

import math

from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.geometry.lanes import lane_exists
from planner.geometry.rectangles import half_span
from planner.path.problem import play_in

_NOTICE = 3.0  # a car counts from this long before the two are side by side [s]
_TOO_LATE = 1.0  # with less time than this to the meeting, the ego may stay over a lane's line [s]
_SPARE = 0.1  # beyond the lateral margin [m]
_CLEARANCE_TIME = 0.05  # more clearance for each m/s by which the ego is faster [s]
_ALONGSIDE = 1.0  # bumpers this near count as side by side [m]
_BEYOND = 1.15  # from the ego's lane, a car that is further has yet to arrive in the next one [lane widths]
_FAR_LINE = 2.5  # of the lane beyond that [lane widths]
_SWINGING_SPEED = 10.0  # a faster car changes lane at a small angle [m/s]
_SWING = 0.4  # to the road, of a slower one [rad]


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
        is_in_line = away * (here - there) < touching
        if _is_two_lanes_over(there, context):
            needed = max(needed, _clearance_from_swept_area(index, context))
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
def _wanted_clearance(index: int, context: Context) -> float:
    """Beside a track: the more, the faster the ego passes it [m]."""
    closing = max(context.start.speed - context.poses[index][0].speed, 0.0)
    clearance = context.tuning.lateral_margin + _SPARE + _CLEARANCE_TIME * closing
    return clearance + context.roles[index].reach.aside


@kernel
def _is_two_lanes_over(offset: float, context: Context) -> bool:
    """Whether a car at this offset from the ego's lane is in the lane beyond the next, and not on another road."""
    start = context.start
    lanes = context.road.lanes
    next_lane = start.lane - 1 if offset > 0.0 else start.lane + 1
    is_beyond = _BEYOND < abs(offset) / lanes[start.lane].width < _FAR_LINE
    return is_beyond and lane_exists(lanes, next_lane, start.s)


@kernel
def _clearance_from_swept_area(index: int, context: Context) -> float:
    """The offset that clears the nose of a slow truck, should it change into the next lane from the one beyond.

    That nose swings over the ego's line too suddenly to brake for. Where drivers signal, there is time enough.
    """
    if context.reads_indicators or context.poses[index][0].speed > _SWINGING_SPEED:
        return 0.0
    track = context.tracks[index]
    swing = half_span(0.5 * track.length, 0.5 * track.width, math.cos(_SWING), math.sin(_SWING))
    return context.start.half_width + swing + _SPARE - context.road.lanes[context.start.lane].width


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
