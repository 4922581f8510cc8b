"""Along which path to brake when no stop keeps the safe gaps: the one that leaves the most room."""

import math

from planner.core.arena import new
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import SLICE, SLICES
from planner.datatypes.status import Reason
from planner.datatypes.trajectory import Trajectory, Waypoint, fill_braking, total_distance
from planner.geometry.interpolation import index_within, lerp
from planner.geometry.kinematics import advance
from planner.geometry.rectangles import Rectangle, separation
from planner.geometry.trigonometry import cos_sin
from planner.path.clearance import Path
from planner.path.points import Point, lay_along
from planner.prediction.relevance import ALIGNED, STANDING, unseen_braking

_ENOUGH = 0.5  # more room than this is no better [m]
_WORTH_A_CHANGE = 0.05  # of the order in which the paths are given [m]


@kernel
def stop_along(points: Rows[Point], deceleration: float, context: Context) -> Trajectory:
    """A stop at constant deceleration along a path."""
    trajectory = new(context.arena, Trajectory)
    fill_braking(trajectory, context.start.speed, deceleration)
    lay_along(trajectory, points)
    return trajectory


@kernel
def roomiest(paths: Rows[Path], choices: Rows[int], deceleration: float, context: Context) -> int:
    """The first of the choices among the paths along which a stop comes least near to anything ahead."""
    speed = context.start.speed
    with_lag = deceleration * (speed + STANDING) / (speed + STANDING + 2.0 * deceleration * context.start.lag)
    best = choices[0]
    most = -math.inf
    for index in choices:
        path = paths[index]
        room = _least_room(stop_along(path.points, with_lag, context), path, context)
        if room > most + _WORTH_A_CHANGE:
            best = index
            most = room
    return best


@kernel
def _least_room(stop: Trajectory, path: Path, context: Context) -> float:
    """Negative for an overlap, or for running past a path's end at the road's edge or in a kink [m]."""
    start = context.start
    room = _ENOUGH
    if path.fault is not Reason.BLOCKED:
        room = min(room, path.clear - total_distance(stop))
    for at in stop:
        cos, sin = cos_sin(at.heading)
        ego = Rectangle(at.x, at.y, cos, sin, start.half_length, start.half_width)
        for box in context.boxes:
            room = min(room, separation(ego, box))
        for index in range(len(context.tracks)):
            role = context.roles[index]
            if role.is_hard and role.s > start.s:
                room = min(room, separation(ego, _car_at(at, index, context)))
        if at.speed == 0.0:
            break
    return room


@kernel
def _car_at(at: Waypoint, index: int, context: Context) -> Rectangle:
    """A track at a waypoint's time. If it goes the ego's way, it has braked fully since it was measured."""
    poses = context.poses[index]
    time = at.t
    if poses[0].speed > STANDING and math.cos(poses[0].heading - context.start.heading) > ALIGNED:
        braking = context.tuning.others_deceleration
        speed_error = context.tuning.z_score * context.tracks[index].speed_sigma
        lost, speed = unseen_braking(poses[0].speed - speed_error, context.roles[index].age, braking)
        travel, _ = advance(-lost, speed, -braking, time)
        time = travel / poses[0].speed
    k = index_within(time / SLICE, SLICES - 2)
    share = time / SLICE - k
    x, y = lerp(poses[k].x, poses[k + 1].x, share), lerp(poses[k].y, poses[k + 1].y, share)
    cos, sin = cos_sin(poses[k].heading)
    return Rectangle(x, y, cos, sin, 0.5 * context.tracks[index].length, 0.5 * context.tracks[index].width)
