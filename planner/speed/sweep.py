"""The ego's body as it sweeps along a path: where it is abreast of a car, and where it touches one."""

import math
from typing import NamedTuple

from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.forecast import Pose
from planner.datatypes.start import Start
from planner.geometry.interpolation import index_within
from planner.geometry.rectangles import Rectangle, overlap_along, separation
from planner.path.points import Point, body_at, path_length

_SEARCH_SPAN = (
    1.3  # the multiple of a distance that surely covers it along the path, though points are not even
)
_COARSE_STRIDE = 4  # between the points among which the nearest is looked for
_SLIDES = 6
_STRETCH = 8  # points
_STRAIGHT = 0.01  # a body that strays less than this from the tangent drives straight [m]
_PRECISION = 0.25  # of the arc length of a touch, which errs on the safe side [m]


class Sweep(NamedTuple):
    points: Rows[Point]
    start: Start
    per_metre: float
    """Points, on average."""
    sharpest: float
    """The largest curvature."""
    sharpest_by_stretch: Rows[float]
    """The same for each stretch of _STRETCH points."""
    longest_step: float
    """From one point to the next."""
    x: Rows[float]
    y: Rows[float]
    cos: Rows[float]
    sin: Rows[float]
    """The points' poses in columns, so that the processor works on several at once."""


@kernel
def sweep_along(points: Rows[Point], start: Start, arena: Arena) -> Sweep:
    by_stretch = new_rows(arena, float, (len(points) - 1) // _STRETCH + 1)
    sharpest = 0.0
    for stretch in range(len(by_stretch)):
        curvature = 0.0
        for point in points[stretch * _STRETCH : min((stretch + 1) * _STRETCH, len(points))]:
            curvature = max(curvature, abs(point.curvature))
        by_stretch[stretch] = curvature
        sharpest = max(sharpest, curvature)
    x, y = new_rows(arena, float, len(points)), new_rows(arena, float, len(points))
    cos, sin = new_rows(arena, float, len(points)), new_rows(arena, float, len(points))
    longest_step = last_distance = 0.0
    for i in range(len(points)):
        point = points[i]
        x[i], y[i] = point.x, point.y
        cos[i], sin[i] = point.cos, point.sin
        longest_step = max(longest_step, point.distance - last_distance)
        last_distance = point.distance
    per_metre = (len(points) - 1) / path_length(points)
    return Sweep(points, start, per_metre, sharpest, by_stretch, longest_step, x, y, cos, sin)


@kernel
def _points_near(sweep: Sweep, i: int, near: float) -> tuple[int, int]:
    """The first and last points that may be within `near` of point i."""
    span = index_within(_SEARCH_SPAN * near * sweep.per_metre, len(sweep.points)) + 2
    return max(i - span, 0), min(i + span, len(sweep.points) - 1)


@kernel
def _sharpest_between(sweep: Sweep, first: int, last: int) -> float:
    sharpest = 0.0
    for curvature in sweep.sharpest_by_stretch[first // _STRETCH : last // _STRETCH + 1]:
        sharpest = max(sharpest, curvature)
    return sharpest


@kernel
def nearest_point(sweep: Sweep, pose: Pose) -> tuple[int, float]:
    """To within a few points; and a distance that the whole path keeps from the pose.

    A plain scan beats skipping ahead, in which each step waits for the last.
    """
    xs, ys = sweep.x, sweep.y
    x, y = pose.x, pose.y
    nearest = 0
    least = math.inf
    for i in range(0, len(xs), _COARSE_STRIDE):
        squared = (xs[i] - x) ** 2 + (ys[i] - y) ** 2
        if squared < least:
            nearest = i
            least = squared
    return nearest, math.sqrt(least) - _COARSE_STRIDE * sweep.longest_step


@kernel
def slide(sweep: Sweep, i: int, pose: Pose) -> tuple[int, float, float]:
    """From point i to the one abreast of a pose; then how far the pose lies ahead of it, and to its left."""
    last = len(sweep.points) - 1
    i = min(max(i, 0), last)
    along = across = 0.0
    for _ in range(_SLIDES):
        point = sweep.points[i]
        along = (pose.x - point.x) * point.cos + (pose.y - point.y) * point.sin
        across = (pose.y - point.y) * point.cos - (pose.x - point.x) * point.sin
        abreast = index_within(i + along * sweep.per_metre + 0.5, last)
        if abs(abreast - i) <= 1:
            break
        i = abreast
    return i, along, across


@kernel
def touching(sweep: Sweep, car: Rectangle, i: int, near: float) -> tuple[float, float]:
    """The arc lengths between which the ego touches `car`, within `near` of point i. If none, the first is larger.

    A body that is grown by how far it can stray from the tangent, and one that is shrunk by that, bound the answer
    in closed form. Only where those two disagree are the points tested.
    """
    first, last = _points_near(sweep, i, near)
    point = sweep.points[i]
    start = sweep.start
    sharpest = _sharpest_between(sweep, first, last)
    lengthways, sideways = _straying(point, start, sharpest, near)
    if sideways < start.half_width:
        low, high = overlap_along(_grown(point, start, lengthways, sideways), car)
        is_known = low > high or sideways < _STRAIGHT
        if not is_known:  # the body strays less on the way to those ends than it could within `near`
            lengthways, sideways = _straying(point, start, sharpest, min(max(-low, high), near))
            low, high = overlap_along(_grown(point, start, lengthways, sideways), car)
            inner_low, inner_high = overlap_along(_grown(point, start, -lengthways, -sideways), car)
            is_known = low > high or max(inner_low - low, high - inner_high) < _PRECISION
        if is_known:
            return point.distance + low, point.distance + high
        first, last = _narrowed(sweep, first, last, point.distance + low, point.distance + high)
    return _scan(sweep, car, first, last)


@kernel
def _straying(point: Point, start: Start, curvature: float, distance: float) -> tuple[float, float]:
    """How far the body can stray from a point's tangent within a distance: lengthways, and sideways."""
    slip = abs(point.course - point.heading)
    turn = slip + curvature * distance
    lengthways = turn * (start.half_width + 0.5 * turn * distance)
    return lengthways, 0.5 * (slip + turn) * distance + turn * start.half_length


@kernel
def _narrowed(sweep: Sweep, first: int, last: int, low: float, high: float) -> tuple[int, int]:
    """Of the points `first` to `last`, the two that just enclose the arc lengths `low` to `high`."""
    while first < last and sweep.points[first + 1].distance < low:
        first += 1
    while first < last and sweep.points[last - 1].distance > high:
        last -= 1
    return first, last


@kernel
def _grown(point: Point, start: Start, lengthways: float, sideways: float) -> Rectangle:
    half_length, half_width = start.half_length + lengthways, start.half_width + sideways
    return Rectangle(point.x, point.y, point.cos, point.sin, half_length, half_width)


@kernel
def _scan(sweep: Sweep, car: Rectangle, first: int, last: int) -> tuple[float, float]:
    """`touching`, by a test of each point from `first` to `last`. The loop vectorises."""
    xs, ys = sweep.x[first : last + 1], sweep.y[first : last + 1]
    cosines, sines = sweep.cos[first : last + 1], sweep.sin[first : last + 1]
    half_length, half_width = sweep.start.half_length, sweep.start.half_width
    count = len(xs)
    entering, leaving = count, -1
    for i in range(count):
        body = Rectangle(xs[i], ys[i], cosines[i], sines[i], half_length, half_width)
        touches = separation(body, car) <= 0.0
        entering = min(entering, i if touches else count)
        leaving = max(leaving, i if touches else -1)
    if leaving < 0:
        return math.inf, -math.inf
    before, after = max(first + entering - 1, first), min(first + leaving + 1, last)
    low = sweep.points[before].distance + _room_at(sweep, car, before)
    return low, max(sweep.points[after].distance - _room_at(sweep, car, after), low)


@kernel
def _room_at(sweep: Sweep, car: Rectangle, i: int) -> float:
    """How far the ego surely gets from point i before it touches a car, up to one step. Negative if it does."""
    return min(separation(body_at(sweep.points[i], sweep.start), car), 1.0 / sweep.per_metre)
