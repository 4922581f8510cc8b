"""Where in its lane the ego drives: off the middle, if a car that it passes leaves little room."""

import math

from planner.core.jit import Record, Records, lean

_NOTICE = 3.0  # a car counts from this long before the two are side by side [s]
_TOO_LATE = 1.0  # with less time than this to the meeting, the ego may stay over a lane's line [s]
_SPARE = 0.1  # beyond the lateral margin, and short of the lane's line [m]


@lean
def _time_to_meet(track: Record, pose: Record, role: Record, start: Record) -> float:
    """Until the two overlap along the road: 0 if they do, infinite if they are parting."""
    ahead = role.s - start.s
    gap = abs(ahead) - 0.5 * track.length - start.half_length - 1.0
    closing = math.copysign(1.0, ahead) * (start.speed - pose.speed)
    return 0.0 if gap <= 0.0 else gap / closing if closing > 0.0 else math.inf


@lean
def lane_shift(
    tracks: Records, poses: Records, roles: Records, lanes: Records, start: Record, tuning: Record
) -> float:
    """The offset from its lane's middle that gives the ego its lateral margin, as far as the lane allows."""
    lane = lanes[start.lane]
    here, play = start.d - lane.offset, max(0.5 * lane.width - start.half_width - _SPARE, 0.0)
    leftwards, rightwards = 0.0, 0.0
    for i in range(len(tracks)):
        there, touching = roles[i].d - lane.offset, start.half_width + roles[i].half_span
        needed = touching + tuning.lateral_margin + _SPARE - abs(there)
        away = -math.copysign(1.0, there)
        if needed <= 0.0 or away * (here - there) < touching:  # it leaves room, or it is in line with the ego
            continue
        meeting = _time_to_meet(tracks[i], poses[i, 0], roles[i], start)
        if meeting < _NOTICE:
            shift = min(needed, max(play, away * here) if meeting < _TOO_LATE else play)
            if away > 0.0:
                leftwards = max(leftwards, shift)
            else:
                rightwards = max(rightwards, shift)
    return leftwards - rightwards
