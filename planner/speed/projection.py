"""Projects the forecast into the s-t graph: where along the path the ego's body would touch each car."""

import math
from typing import NamedTuple

from planner.core.arena import new, new_rows
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import HORIZON, SLICE, SLICES, Pose, Track
from planner.datatypes.start import Start
from planner.datatypes.tuning import Tuning
from planner.geometry.interpolation import clamp, index_within
from planner.geometry.rectangles import Rectangle, overlap_along, separation
from planner.geometry.trigonometry import cos_sin
from planner.path.points import Point, body_at, path_length
from planner.prediction.relevance import ALIGNED, position_sigma
from planner.prediction.tracking import usual_age
from planner.speed.costs import SLICES_PER_ROUND
from planner.speed.graph import Block, Graph, add_block, blocks_at

_BUMPER_MARGIN = 0.5  # before and behind a moving car [m]
_FULL_MARGIN_SPEED = 3.0  # slower cars get a share of their margins [m/s]
_ROOM_FOR_MARGINS = 0.2  # a car whose margins leave the ego less than this has them cut [m]
_MARGIN_SHARE = 0.7  # of the room that there is, which cut margins then take
_CROSSING_SPEED = 0.5  # a slower car is not crossing, whichever way it points [m/s]
_LINGER = 8  # slices
_COARSE_STRIDE = 25  # between the points that give the search for the nearest one its first bound
_SAFE_STRIDE = 0.7  # share of a distance that can be skipped along the path, though points are not even
_SEARCH_SPAN = 1.3  # likewise, the multiple of a distance that surely covers it
_SLIDES = 6
_STRAIGHT = 2e-4  # curvature under which a body strays from the tangent by a centimetre in 10 m [1/m]
_NO_SLIP = 1e-3  # likewise, the angle between the body and its course [rad]
_WINDING = 0.5  # offset times curvature, beyond which another part of the path may be nearer


class _Walls(Rows[float], length=SLICES):
    """For each slice, the arc length of the nearest leader that has closed the path since the start."""


class _Sweep(NamedTuple):
    """The ego's body along a path."""

    points: Rows[Point]
    start: Start
    per_metre: float
    """Points, on average."""
    sharpest: float
    """The largest curvature."""
    last_bend: int
    """After this point the path is straight."""
    walls: _Walls


class _Strip(NamedTuple):
    """A straight strip that holds the ego's centre all along a path."""

    heading: float
    cos: float
    sin: float
    right: float
    left: float
    """Its edges, to the left of a parallel through the origin."""
    skew: float
    """The largest angle between it and the ego's body."""


@kernel
def project_tracks(graph: Graph, points: Rows[Point], context: Context) -> None:
    """Add a block to `graph` wherever a predicted car, with its margins, lies on the path."""
    sharpest = 0.0
    last_bend = 0
    for i in range(len(points)):
        sharpest = max(sharpest, abs(points[i].curvature))
        if abs(points[i].curvature) > _STRAIGHT or abs(points[i].course - points[i].heading) > _NO_SLIP:
            last_bend = i
    walls = new(context.arena, _Walls)
    for k in range(SLICES):
        walls[k] = math.inf
    sweep = _Sweep(points, context.start, (len(points) - 1) / path_length(points), sharpest, last_bend, walls)
    for index in _near_tracks(_strip_around(points), context):
        _project_track(graph, sweep, index, context)
        _raise_wall(walls, graph, index)


@kernel
def _near_tracks(strip: _Strip, context: Context) -> Rows[int]:
    """The tracks that may come on to the path, from rear to front."""
    near = new_rows(context.arena, int, len(context.tracks))
    count = 0
    for index in range(len(near)):
        role = context.roles[index]
        if not role.is_follower and role.weight > 0.0 and _may_enter(strip, index, context):
            place = count
            while place > 0 and context.roles[near[place - 1]].s > role.s:
                near[place] = near[place - 1]
                place -= 1
            near[place] = index
            count += 1
    return near[:count]


@kernel
def _raise_wall(walls: _Walls, graph: Graph, track: int) -> None:
    """The ego cannot get past the track that has just been projected, for as long as that stays on the path."""
    for k in range(SLICES):
        blocks = blocks_at(graph, k)
        if len(blocks) == 0:
            return
        block = blocks[len(blocks) - 1]
        if block.track != track or not block.is_hard or block.is_crossing or block.low <= 0.0:
            return
        walls[k] = min(walls[k], block.low)


@kernel
def _is_out_of_play(walls: _Walls, k: int, nearest: float) -> bool:
    """Whether a block that begins beyond `nearest` could change nothing, because it lies behind a wall.

    Headway is paid for at the end of each round, and safe gaps are checked in the first, so there all blocks count.
    """
    return nearest > walls[k] and k > SLICES_PER_ROUND and k % SLICES_PER_ROUND != 0


@kernel
def _strip_around(points: Rows[Point]) -> _Strip:
    """Along the path's end, which runs with the road."""
    end = points[len(points) - 1]
    right, left = math.inf, -math.inf
    skew = 0.0
    for point in points:
        offset = point.y * end.cos - point.x * end.sin
        right, left = min(right, offset), max(left, offset)
        skew = max(skew, abs(point.heading - end.heading))
    return _Strip(end.heading, end.cos, end.sin, right, left, skew)


@kernel
def _may_enter(strip: _Strip, index: int, context: Context) -> bool:
    """A cheap bound, which spares the projection of cars that stay in other lanes of a straight road."""
    beside, reach = _ranges(context.tracks[index], context)
    for pose in context.poses[index]:
        offset = pose.y * strip.cos - pose.x * strip.sin
        skew = min(strip.skew + abs(pose.heading - strip.heading), 1.0)
        if max(strip.right - offset, offset - strip.left) <= beside + skew * reach:
            return True
    return False


@kernel
def _ranges(track: Track, context: Context) -> tuple[float, float]:
    """The distances between centres within which the ego can touch a car: side by side, and at any angle."""
    tuning = context.tuning
    beside = context.start.half_width + 0.5 * track.width + tuning.lateral_margin
    beside += tuning.z_score * track.position_sigma
    lengths = beside + context.start.half_length + 0.5 * track.length
    return beside, lengths + tuning.z_score * position_sigma(track, HORIZON)


@kernel
def _project_track(graph: Graph, sweep: _Sweep, index: int, context: Context) -> None:
    """A car that turns out to come from behind along the path is made a follower instead."""
    start = sweep.start
    tuning = context.tuning
    track = context.tracks[index]
    poses = context.poses[index]
    beside, reach = _ranges(track, context)
    i = _nearest_point(sweep, poses[0])
    stride = 0
    margin_share = math.nan
    last_slice = -1
    for k in range(SLICES):
        pose = poses[k]
        before = i
        i, along, across = _slide(sweep, i + stride, pose)
        if abs(across) * sweep.sharpest > _WINDING:
            i, along, across = _slide(sweep, _nearest_point(sweep, pose), pose)
        stride = i - before
        point = sweep.points[i]
        if abs(across) > beside + _skew(sweep, point, pose, reach) * reach or abs(along) > reach:
            continue
        alignment, _ = cos_sin(pose.heading - point.course)
        is_from_behind = point.distance + along < -start.half_length and abs(across) < beside
        if is_from_behind and last_slice < 0 and alignment > ALIGNED and pose.speed >= 0.0:
            context.roles[index].is_follower = True
            return
        if alignment > ALIGNED and _is_out_of_play(sweep.walls, k, point.distance - _SEARCH_SPAN * reach):
            continue
        if math.isnan(margin_share):
            margin_share = _margin_share(body_at(sweep.points[0], start), track, poses[0], tuning)
        car = _padded(track, pose, k * SLICE, tuning, margin_share)
        low, high = _touching(sweep, car, i, reach, pose.speed * alignment)
        if math.isnan(low):
            continue
        # The margin is in time: a longer rectangle would swing out of the lane of a car that turns.
        is_crossing = alignment < ALIGNED and abs(pose.speed) > _CROSSING_SPEED
        spread = round(tuning.crossing_margin / SLICE) if is_crossing else 0
        for when in range(max(k - spread, 0), min(k + spread + 1, SLICES)):
            block = _block_of(graph, when, index, context)
            block.low, block.high = min(block.low, low), max(block.high, high)
            block.speed = pose.speed * alignment
            block.is_crossing = is_crossing
            last_slice = max(last_slice, when)
    if last_slice >= 0:
        _linger(graph, last_slice)


@kernel
def _skew(sweep: _Sweep, point: Point, pose: Pose, reach: float) -> float:
    """A bound on the sine of the angle between the car and the ego, anywhere within `reach` of a point."""
    turn = abs(pose.heading - point.heading)
    turn = min(turn, abs(turn - 2.0 * math.pi))
    return min(turn + abs(point.course - point.heading) + sweep.sharpest * reach, 1.0)


@kernel
def _nearest_point(sweep: _Sweep, pose: Pose) -> int:
    """A point that is much further away than the best so far rules out its neighbours too."""
    points = sweep.points
    nearest = 0
    least = math.inf
    for i in range(0, len(points), _COARSE_STRIDE):
        distance = math.sqrt((points[i].x - pose.x) ** 2 + (points[i].y - pose.y) ** 2)
        if distance < least:
            nearest = i
            least = distance
    i = 0
    while i < len(points):
        distance = math.sqrt((points[i].x - pose.x) ** 2 + (points[i].y - pose.y) ** 2)
        if distance < least:
            nearest = i
            least = distance
        i += 3 + index_within(_SAFE_STRIDE * (distance - least) * sweep.per_metre, len(points))
    return nearest


@kernel
def _slide(sweep: _Sweep, i: int, pose: Pose) -> tuple[int, float, float]:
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
def _padded(track: Track, pose: Pose, t: float, tuning: Tuning, share: float) -> Rectangle:
    """A predicted car with a `share` of its margins. A slow one cannot stray far from where it stands."""
    speed = abs(pose.speed)
    moving = min(speed / _FULL_MARGIN_SPEED, 1.0)
    sigma = min(position_sigma(track, t), track.position_sigma + 0.5 * speed * t)
    ends = moving * _BUMPER_MARGIN + tuning.z_score * sigma
    sides = moving * (tuning.lateral_margin + 0.5 * tuning.z_score * track.position_sigma)
    half_length = 0.5 * track.length + share * ends
    half_width = 0.5 * track.width + share * sides
    cos, sin = cos_sin(pose.heading)
    return Rectangle(pose.x, pose.y, cos, sin, half_length, half_width)


@kernel
def _margin_share(ego: Rectangle, track: Track, now: Pose, tuning: Tuning) -> float:
    """Margins shrink for a car that is already inside them, or no plan could even begin."""
    padded = separation(ego, _padded(track, now, 0.0, tuning, 1.0))
    if padded > _ROOM_FOR_MARGINS:
        return 1.0
    bare = separation(ego, _padded(track, now, 0.0, tuning, 0.0))
    return clamp(_MARGIN_SHARE * bare / max(bare - padded, 1e-9), 0.0, 1.0)


@kernel
def _touching(sweep: _Sweep, car: Rectangle, i: int, near: float, speed: float) -> tuple[float, float]:
    """The arc lengths between which the ego would touch `car`, within `near` of point i; else NaN."""
    span = index_within(_SEARCH_SPAN * near * sweep.per_metre, len(sweep.points)) + 2
    first, last = max(i - span, 0), min(i + span, len(sweep.points) - 1)
    if first > sweep.last_bend:
        point = sweep.points[i]
        low, high = overlap_along(body_at(point, sweep.start), car)
        if low > high:
            return math.nan, math.nan
        low, high = point.distance + low, point.distance + high
    else:
        low = _first_touch(sweep, car, first, last)
        if math.isnan(low):
            return low, low
        high = _first_touch(sweep, car, last, first)
    thickness = (max(sweep.start.speed, sweep.start.target_speed) - speed) * SLICE  # or an edge could jump it
    return low, high if high > low + thickness else low + thickness


@kernel
def _first_touch(sweep: _Sweep, car: Rectangle, first: int, last: int) -> float:
    """The arc length at which the ego first touches a car, going from point `first` to `last`; else NaN."""
    direction = 1 if last >= first else -1
    i = first
    touch = math.nan
    while (last - i) * direction >= 0:
        point = sweep.points[i]
        gap = separation(body_at(point, sweep.start), car)
        if gap <= 0.0:
            return point.distance + direction * gap if i == first else touch
        stride = max(index_within(_SAFE_STRIDE * gap * sweep.per_metre, len(sweep.points)), 1)
        touch = point.distance + direction * min(gap, stride / sweep.per_metre)
        i += direction * stride
    return math.nan


@kernel
def _block_of(graph: Graph, k: int, track: int, context: Context) -> Block:
    """The block in slice k of the track that is being projected; an empty one if it has none yet."""
    blocks = blocks_at(graph, k)
    if len(blocks) > 0 and blocks[len(blocks) - 1].track == track:
        return blocks[len(blocks) - 1]
    block = add_block(graph, k)
    block.low, block.high = math.inf, -math.inf
    block.track = track
    block.standstill_gap = context.tuning.standstill_gap
    block.delay = max(context.roles[track].age, usual_age(context.sensor)) + context.start.lag
    block.weight = context.roles[track].weight
    block.is_hard = context.roles[track].is_hard
    return block


@kernel
def _linger(graph: Graph, last: int) -> None:
    """A leader leaves the path only if it holds its speed, so for a while it still costs to run up to it."""
    leaving = blocks_at(graph, last)[graph.counts[last] - 1]
    if leaving.is_crossing:
        return
    for k in range(last + 1, min(last + 1 + _LINGER, SLICES)):
        block = add_block(graph, k)
        copy_into(block, leaving)
        block.low = block.high = leaving.low + leaving.speed * (k - last) * SLICE
        block.weight = leaving.weight * (1.0 - (k - last) / (_LINGER + 1.0))
        block.is_hard = False
