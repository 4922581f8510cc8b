"""What each of the others is to the ego: a car to avoid, a cost, a follower, or a box that stands."""

import math

from planner.core.arena import new_rows
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.core.sorting import argsort
from planner.datatypes.bodies import Body
from planner.datatypes.context import Box, Context
from planner.datatypes.forecast import HORIZON, Role, Track
from planner.datatypes.start import Start, locate_near
from planner.geometry.frenet import Station, frame_at, is_straight, locate_between, project
from planner.geometry.lanes import edges_at
from planner.geometry.rectangles import OUTLINE_POINTS, half_span, outline_point
from planner.geometry.trigonometry import cos_sin
from planner.prediction.reach import fill_reach
from planner.prediction.tracking import TrackedCar, find_car

ALIGNED = 0.7
"""Cosine of the largest angle at which a car still goes the ego's way."""
STANDING = 0.3
"""Slower cars are obstacles to the path [m/s]."""


@kernel
def assign_roles(context: Context, cars: Rows[TrackedCar]) -> Rows[Role]:
    """A role for each track of the forecast. Where measurements age, `cars` remember who is a follower."""
    road = context.road
    start = context.start
    risk = context.tuning.risk
    roles = new_rows(context.arena, Role, len(context.tracks))
    for i in range(len(roles)):
        role = roles[i]
        track = context.tracks[i]
        now = context.poses[i][0]
        role.s, role.d = locate_near(road.line, start, now.x, now.y)
        role.is_hard = track.probability > risk or is_likeliest(context.tracks, track)
        role.weight = 1.0 if role.is_hard else track.probability / risk * (1.0 - 2.0 * risk)
        angle = now.heading - frame_at(road.line, role.s).heading
        cos, sin = cos_sin(angle)
        role.half_span = half_span(0.5 * track.length, 0.5 * track.width, cos, sin)
        role.is_follower = False
        if role.s + 0.5 * track.length < start.s - start.half_length:
            right, left = edges_at(road.lanes, role.s)
            role.is_follower = right < role.d < left and cos > ALIGNED
        role.age = context.sensor.latency
        role.heeded_for = HORIZON
        fill_reach(role.reach, track, now.speed, role.age, context.tuning)
    if context.sensor.misses or context.sensor.latency > 0.0:
        _allow_for_age(roles, cars, context)
    return roles


@kernel
def _allow_for_age(roles: Rows[Role], cars: Rows[TrackedCar], context: Context) -> None:
    """Give `roles` their ages. A follower stays one, though an old measurement carries it through the ego."""
    start = context.start
    found = 0
    for i in range(len(roles)):
        role = roles[i]
        found = find_car(cars, context.tracks[i].id, max(found, 0))
        if found < 0:
            continue
        car = cars[found]
        role.age += car.unseen_for
        fill_reach(role.reach, context.tracks[i], context.poses[i][0].speed, role.age, context.tuning)
        if car.is_follower and abs(role.d - start.d) < role.half_span + start.half_width:
            role.is_follower |= role.s - role.reach.behind < start.s
        if is_likeliest(context.tracks, context.tracks[i]):
            car.is_follower = role.is_follower


@kernel
def is_likeliest(tracks: Rows[Track], track: Track) -> bool:
    """Whether no hypothesis about the same car is likelier."""
    for other in tracks:
        if other.id == track.id and other.probability > track.probability:
            return False
    return True


@kernel
def standing_boxes(context: Context, obstacles: Rows[Body], cars: Rows[TrackedCar]) -> Rows[Box]:
    """The obstacles and the standing cars within reach, in order along the road."""
    found = new_rows(context.arena, Box, len(obstacles) + len(cars))
    count = 0
    for i in range(len(found)):
        found[count].is_car = i >= len(obstacles)
        if i < len(obstacles):
            count += _fill_box(found[count], obstacles[i], 0.0, context.road.line, context.start)
            continue
        car = cars[i - len(obstacles)]
        if abs(car.body.speed) <= STANDING:
            margin = context.tuning.z_score * math.sqrt(car.position_variance)
            count += _fill_box(found[count], car.body, margin, context.road.line, context.start)
    stations = new_rows(context.arena, float, count)
    for i in range(count):
        stations[i] = found[i].s_low
    order = argsort(context.arena, stations)
    boxes = new_rows(context.arena, Box, count)
    for i in range(count):
        boxes[i] = found[order[i]]
    return boxes


@kernel
def _fill_box(box: Box, body: Body, margin: float, line: Rows[Station], start: Start) -> bool:
    """Make `box` of a body with a margin all round, and say whether it is within reach."""
    box.id = body.id
    box.x, box.y = body.x, body.y
    box.cos, box.sin = cos_sin(body.heading)
    box.half_length, box.half_width = 0.5 * body.length + margin, 0.5 * body.width + margin
    # Looking only ahead: where the road comes back on itself, what was passed long ago may be in the way.
    around = 2.0 * (start.half_length + start.half_width)
    first = start.s - around - box.half_length - box.half_width
    s, _ = locate_between(line, body.x, body.y, first, start.s + start.reach)
    if is_straight(line) and s < first:
        return False
    box.s_low = box.d_low = math.inf
    box.s_high = box.d_high = -math.inf
    for index in range(OUTLINE_POINTS):
        x, y = outline_point(box, index)
        point_s, point_d = project(line, x, y, s)
        box.s_low, box.s_high = min(box.s_low, point_s), max(box.s_high, point_s)
        box.d_low, box.d_high = min(box.d_low, point_d), max(box.d_high, point_d)
    return box.s_high > start.s - around and box.s_low < start.s + start.reach + around
