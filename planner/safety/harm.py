"""The harm that a trajectory may do, by which to choose when none is safe.

A contact counts by its speed, more if the ego drives into it, and less the more time there is to avert it.
"""

import math

from planner.core.arena import new
from planner.core.jit import kernel
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE, SLICES, Pose
from planner.datatypes.status import Reason
from planner.datatypes.trajectory import Trajectory, Waypoint
from planner.datatypes.verdict import Verdict
from planner.geometry.interpolation import clamp, index_within, lerp
from planner.geometry.kinematics import advance
from planner.geometry.lanes import edges_at
from planner.geometry.rectangles import Rectangle, separation
from planner.geometry.trigonometry import ahead_and_left, cos_sin
from planner.path.clearance import Path
from planner.path.points import index_at
from planner.prediction.reach import reach_aside
from planner.prediction.relevance import ALIGNED, STANDING
from planner.safety.lane_entry import NO_MARGIN, judge_entries
from planner.speed.stop_lines import first_stop_line

SKID = 2.0
"""The tyres hold this many times the lateral limit."""
_TOUCH = 3.0  # any contact is as bad as this much more speed at the impact [m/s]
_VIOLENT = 10.0  # from this speed on, the energy of an impact counts more than its speed [m/s]
_OWN_DOING = 4.0  # times as bad, if the ego drives into it
_NEAR_MISS = 0.6  # less room than this may be none [m]
_GLANCING = 0.1  # share of the speed along the two bodies that counts, if they meet side to side
_GRAZE = 0.6  # the chance of a contact, where the forecast leaves no room and no overlap
_VERGE = 0.4  # beyond the road's edge, at which leaving it is as bad as a crash [m]
_UNANSWERED = 0.6  # for which a car may steer unlike its forecast before the ego has made up for it [s]
_HALF_LIFE = 2.0  # a harm that is this much later counts half [s]
_LEADER_BRAKES = 0.3  # the weight of a leader's full braking, beside that of its forecast


@kernel
def harm_of(trajectory: Trajectory, path: Path, context: Context) -> float:
    """In m/s of impact. A red light that is run counts as a touch, and an unsafe lane entry as the ego's own."""
    harm = _harm_on_road(trajectory, path, context)
    if judge_entries(new(context.arena, Verdict), trajectory, path, context, NO_MARGIN) < math.inf:
        harm += _OWN_DOING * _TOUCH
    if trajectory[-1].distance > first_stop_line(path.points, context):
        harm += _TOUCH
    for index in range(len(context.tracks)):
        role = context.roles[index]
        if role.is_follower or role.weight == 0.0:
            continue
        worst = _harm_to_car(trajectory, index, False, context)
        now = context.poses[index][0]
        is_leader = role.s > context.start.s and math.cos(now.heading - context.start.heading) > ALIGNED
        if is_leader and now.speed > STANDING:
            worst += _LEADER_BRAKES * _harm_to_car(trajectory, index, True, context)
        harm += context.tracks[index].probability * worst
    return harm


@kernel
def _harm_on_road(trajectory: Trajectory, path: Path, context: Context) -> float:
    """From what does not move: boxes, the path's end, and its bends."""
    worst = 0.0
    for at in trajectory:
        lateral = abs(at.curvature) * at.speed**2 / context.tuning.max_lateral_acceleration
        worst = max(worst, _TOUCH * max(lateral / SKID, 0.0) ** 6 * _discount(at))
        if at.distance > path.clear:
            share = _share_off_road(at, path, context) if path.fault is Reason.OFF_ROAD else 1.0
            worst = max(worst, share * _impact(at.speed, True, at))
        for box in context.boxes:
            worst = max(
                worst,
                _chance(separation(_body(at, context), box), 0.5 * _NEAR_MISS)
                * _impact(at.speed, at.speed > STANDING, at),
            )
    return worst


@kernel
def _share_off_road(at: Waypoint, path: Path, context: Context) -> float:
    """A corner just over the road's edge is not yet a crash."""
    i, _ = index_at(path.points, at.distance, 0)
    right, left = edges_at(context.road.lanes, at.s)
    overhang = max(at.d - left, right - at.d) + path.points[i].half_span - context.road.shoulder
    return clamp(overhang / _VERGE, 0.0, 1.0) ** 4


@kernel
def _harm_to_car(trajectory: Trajectory, index: int, brakes: bool, context: Context) -> float:
    """Up to the first contact. A car that the ego has passed is left to brake, like any follower."""
    start = context.start
    half_length, half_width = 0.5 * context.tracks[index].length, 0.5 * context.tracks[index].width
    noise = context.tuning.z_score * context.tracks[index].position_sigma
    doubt = _NEAR_MISS + noise + reach_aside(context.roles[index].age + _UNANSWERED)
    near = half_length + half_width + start.half_length + start.half_width + doubt
    pose = new(context.arena, Pose)
    worst = 0.0
    was_abreast = False
    for at in trajectory:
        if at.t > context.roles[index].heeded_for:
            break
        _place(pose, index, at.t, brakes, context)
        if (pose.x - at.x) ** 2 + (pose.y - at.y) ** 2 > near**2:
            continue
        ahead, _ = ahead_and_left(pose.x - at.x, pose.y - at.y, at.heading)
        is_behind = ahead < -start.half_length - half_length
        if is_behind and was_abreast:
            break
        was_abreast |= ahead > 0.0
        cos, sin = cos_sin(pose.heading)
        room = separation(_body(at, context), Rectangle(pose.x, pose.y, cos, sin, half_length, half_width))
        along, across = ahead_and_left(pose.speed * cos, pose.speed * sin, at.course)
        drives_into_it = at.speed > STANDING and ahead + half_length > start.half_length
        if at.speed <= STANDING and -along > abs(across) and _can_stop(pose.speed, at.t, context):
            break
        is_glancing = abs(ahead) < half_length and abs(along) > abs(across)
        closing = math.hypot((along - at.speed) * (_GLANCING if is_glancing else 1.0), across)
        impact = _impact(closing, drives_into_it, at)
        worst = max(worst, impact * _chance(room, doubt))
        if room < 0.0:
            break
    return worst


@kernel
def _can_stop(speed: float, time: float, context: Context) -> bool:
    """Whether an oncoming driver has the time to stop for an ego that stands in its way."""
    return time > _UNANSWERED + speed / context.tuning.others_deceleration


@kernel
def _place(pose: Pose, index: int, time: float, brakes: bool, context: Context) -> None:
    """Put `pose` where a track is forecast to be or, if it `brakes` fully, as far along that way as it gets."""
    poses = context.poses[index]
    speed = math.nan
    if brakes:
        reach = context.roles[index].reach
        slowest = max(poses[0].speed - reach.slower, 0.0)
        travel, speed = advance(-reach.behind, slowest, -context.tuning.others_deceleration, time)
        time = travel / poses[0].speed
    k = index_within(time / SLICE, SLICES - 2)
    share = time / SLICE - k
    pose.x, pose.y = lerp(poses[k].x, poses[k + 1].x, share), lerp(poses[k].y, poses[k + 1].y, share)
    pose.heading = poses[k].heading
    pose.speed = speed if brakes else poses[k].speed


@kernel
def _body(at: Waypoint, context: Context) -> Rectangle:
    cos, sin = cos_sin(at.heading)
    return Rectangle(at.x, at.y, cos, sin, context.start.half_length, context.start.half_width)


@kernel
def _chance(room: float, doubt: float) -> float:
    """Of a contact, if the forecast leaves so much room, and may be wrong by about `doubt`."""
    return 1.0 if room < 0.0 else _GRAZE * max(1.0 - room / doubt, 0.0) ** 3


@kernel
def _impact(speed: float, is_own_doing: bool, at: Waypoint) -> float:
    """The harm of a contact at this relative speed."""
    return (_TOUCH + speed * (1.0 + speed / _VIOLENT)) * (_OWN_DOING if is_own_doing else 1.0) * _discount(at)


@kernel
def _discount(at: Waypoint) -> float:
    return _HALF_LIFE / (_HALF_LIFE + at.t)
