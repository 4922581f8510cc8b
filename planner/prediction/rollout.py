"""The poses of a hypothesis, along its lanes."""

import math

from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import HORIZON, SLICE, SLICES, Poses
from planner.geometry.frenet import Station, frame_at, is_straight, stretch
from planner.geometry.interpolation import clamp
from planner.geometry.road import RoadMap
from planner.prediction.forks import take_forks, ways_on
from planner.prediction.hypothesis import OWN_ROAD, Motion, line_of, travel

_SWERVE_ANGLE = 0.25 * math.pi  # to the road, up to which a car that swerves turns [rad]
_STRAIGHT = 0.2  # a car whose nose is less far to the side of its tail has straightened up [m]


@kernel
def roll_out(
    poses: Rows[Poses], motions: Rows[Motion], count: int, road: RoadMap, body: Body, age: float
) -> int:
    """Fill the `poses` of a car's `count` motions, and of those that its forks append. Returns the new count."""
    index = 0
    while index < count:
        motion = motions[index]
        end = math.inf
        if motion.node != OWN_ROAD:
            lane = road.graph.lanes[motion.node]
            motion.meets_fork |= lane.at_fork
            end = lane.length if len(ways_on(road.graph, motion)) > 0 else math.inf
        d = _follow_line(poses[index], motion, body, line_of(road, motion.node), age, end)
        if motion.slice < SLICES:
            count = take_forks(motions, poses, index, count, road.graph, d)
        else:
            index += 1
    return count


@kernel
def _follow_line(
    poses: Poses, motion: Motion, body: Body, line: Rows[Station], age: float, end: float
) -> float:
    """Fill `poses` until the car passes the station `end`, and bring `motion` up to there. Returns its offset."""
    speed = body.speed
    direction = 1.0 if abs(motion.angle) < 0.5 * math.pi else -1.0
    final_angle = 0.0 if direction > 0.0 else math.copysign(math.pi, motion.angle)
    shift = 0.0 if motion.slope == 0.0 else abs((motion.goal - motion.d) / motion.slope)
    s, d = motion.s, motion.d
    driven = motion.driven
    curvature = 0.0
    for k in range(motion.slice, SLICES):
        pose = poses[k]
        time = age + k * SLICE
        distance, pose.speed = travel(speed, motion.acceleration, motion.duration, time)
        shifted = distance - motion.shift_start
        is_shifting = shifted <= shift
        along = direction * (distance - driven) * (motion.forward if is_shifting else 1.0)
        s += along if curvature == 0.0 else along / stretch(curvature, d)
        d = motion.d + motion.slope * shifted if is_shifting else motion.goal
        driven = distance
        if s > end:
            motion.s = s
            motion.driven = driven
            motion.slice = k
            return d
        at = frame_at(line, s)
        pose.x, pose.y = at.x - d * at.sin, at.y + d * at.cos
        slant = 0.0 if is_shifting or direction < 0.0 else _slant_left(motion, shift, shifted, body.length)
        pose.heading = at.heading + (_angle_after(motion, shifted) if is_shifting else final_angle + slant)
        curvature = at.curvature
        holds_speed = speed >= 0.0 and (motion.acceleration == 0.0 or time >= motion.duration)
        is_aligned = motion.angle == motion.slope == 0.0 if is_shifting else slant == 0.0
        is_settled = pose.speed == 0.0 or (is_straight(line) and is_aligned)
        if holds_speed and is_settled and s + pose.speed * (HORIZON - k * SLICE) <= end:
            _extrapolate(poses, k, direction * pose.speed * at.cos, direction * pose.speed * at.sin)
            break
    motion.slice = SLICES
    return d


@kernel
def _angle_after(motion: Motion, distance: float) -> float:
    """Of the body to the road, when a car that is shifting has driven so far."""
    if motion.turning == 0.0:
        return motion.angle
    steepest = _SWERVE_ANGLE if distance < 0.0 else min(abs(motion.slope), _SWERVE_ANGLE)
    most = max(abs(motion.angle), steepest)
    return clamp(motion.angle + motion.turning * distance, -most, most)


@kernel
def _slant_left(motion: Motion, shift: float, shifted: float, length: float) -> float:
    """The angle of a car whose centre is at its goal after `shift`. A long tail is slow to follow."""
    angle = _angle_after(motion, shift)
    if abs(angle) * length <= _STRAIGHT:
        return 0.0
    slant = angle * math.exp(-2.0 * (shifted - shift) / length)
    return slant if abs(slant) * length > _STRAIGHT else 0.0


@kernel
def _extrapolate(poses: Poses, last: int, x_speed: float, y_speed: float) -> None:
    """Fill the poses after `last` with uniform motion, which is far cheaper than following the line."""
    x, y = poses[last].x, poses[last].y
    heading, speed = poses[last].heading, poses[last].speed
    for k in range(last + 1, SLICES):
        x += x_speed * SLICE
        y += y_speed * SLICE
        pose = poses[k]
        pose.x, pose.y = x, y
        pose.heading = heading
        pose.speed = speed


@kernel
def carry_straight_on(poses: Poses, body: Body, latency: float) -> None:
    """Fill `poses` for a car that follows no lane."""
    cos, sin = math.cos(body.heading), math.sin(body.heading)
    for k in range(SLICES):
        pose = poses[k]
        distance, pose.speed = travel(body.speed, 0.0, 0.0, latency + k * SLICE)
        pose.x, pose.y = body.x + distance * cos, body.y + distance * sin
        pose.heading = body.heading
