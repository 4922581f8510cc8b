"""Projects the forecast into the s-t graph: where along the path the ego's body would touch each car."""

import math
from typing import NamedTuple

from planner.core.arena import new, new_rows
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.context import Context
from planner.datatypes.forecast import HORIZON, SLICE, SLICES, Pose, Poses, Track
from planner.datatypes.tuning import Tuning
from planner.geometry.interpolation import clamp, index_within
from planner.geometry.rectangles import Rectangle, half_span, separation
from planner.geometry.trigonometry import cos_sin
from planner.path.points import Point, body_at
from planner.prediction.reach import position_sigma
from planner.prediction.relevance import ALIGNED
from planner.prediction.tracking import usual_age
from planner.speed.costs import SLICES_PER_ROUND
from planner.speed.graph import Block, Graph, add_block, blocks_at
from planner.speed.speed_limits import speed_limit_at
from planner.speed.sweep import Sweep, nearest_point, slide, sweep_along, touching

_BUMPER_MARGIN = 0.5  # before and behind a moving car [m]
_FULL_MARGIN_SPEED = 3.0  # slower cars get a share of their margins [m/s]
_ROOM_FOR_MARGINS = 0.2  # a car whose margins leave the ego less than this has them cut [m]
_MARGIN_SHARE = 0.7  # of the room that there is, which cut margins then take
_CROSSING_SPEED = 0.5  # a slower car is not crossing, whichever way it points [m/s]
_IN_LINE = 0.15  # a car whose side is nearer than this to the ego's way is a leader [m]
_JOINED = 7  # slices on the path, after which a fast car brakes for an ego ahead of it
_LINGER = 8  # slices
_NEARLY_STRAIGHT = 0.6  # a path that turns less cannot come back to a place [rad]
_SAME_PLACE = 5.0  # points of a path that are this near, but twice as far along it, are a lap apart [m]
_STILL = 0.02  # a car that is never faster [m/s], and gets no further [m], stands
_WINDING = 0.5  # offset times curvature, beyond which another part of the path may be nearer


class _Walls(Rows[float], length=SLICES):
    """For each slice, the arc length of the nearest leader that has closed the path since the start."""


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
    walls = new(context.arena, _Walls)
    for k in range(SLICES):
        walls[k] = math.inf
    sweep = sweep_along(points, context.start, context.arena)
    strip = _strip_around(points)
    for index in _near_tracks(strip, context):
        _project_track(graph, sweep, walls, _first_abreast(sweep, strip, index, context), index, context)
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
def _first_abreast(sweep: Sweep, strip: _Strip, index: int, context: Context) -> int:
    """The point abreast of a track. Only a path that turns far has to be searched for it."""
    pose = context.poses[index][0]
    first, last = sweep.points[0], sweep.points[-1]
    if strip.skew > _NEARLY_STRAIGHT:
        nearest, _ = nearest_point(sweep, pose)
        share = (context.roles[index].s - first.s) / (last.s - first.s)
        at_its_station = index_within(share * (len(sweep.points) - 1), len(sweep.points) - 1)
        one, other = sweep.points[nearest], sweep.points[at_its_station]
        is_a_lap_on = (
            one.s - other.s > _SAME_PLACE * 2.0 and math.hypot(one.x - other.x, one.y - other.y) < _SAME_PLACE
        )
        return at_its_station if is_a_lap_on else nearest
    along = (pose.x - first.x) * strip.cos + (pose.y - first.y) * strip.sin
    return index_within(along * sweep.per_metre, len(sweep.points) - 1)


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

    Headway is paid for at the end of each round, and the first has the next safe gaps, so there all blocks count.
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
    beside += min(strip.skew, 1.0) * context.start.half_length
    for pose in context.poses[index]:
        offset = pose.y * strip.cos - pose.x * strip.sin
        skew = min(abs(pose.heading - strip.heading), 1.0)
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
def _project_track(graph: Graph, sweep: Sweep, walls: _Walls, i: int, index: int, context: Context) -> None:
    """The car starts near point i. If it turns out to come from behind along the path, it is made a follower."""
    start = sweep.start
    tuning = context.tuning
    track = context.tracks[index]
    poses = context.poses[index]
    beside, reach = _ranges(track, context)
    # The search keeps the gap that verification will ask for, should the sensor miss the car once more.
    slower = context.roles[index].reach.slower + context.sensor.misses * tuning.others_deceleration * SLICE
    stride = 0
    beyond = -math.inf  # the car's blocks begin past this arc length, while it goes the ego's way
    margin_share = math.nan
    last_slice = last_aligned = -1
    leaving = new(context.arena, Block)
    slices_in_lane = 0
    context.roles[index].heeded_for = HORIZON
    away = poses[0]  # the car is out of the ego's reach for as long as it stays within `spare` of this pose
    spare = 0.0
    stands = _stands(poses)
    for k in range(1 if stands else SLICES):
        if _is_out_of_play(walls, k, beyond):
            i += stride
            continue
        pose = poses[k]
        if spare > 0.0 and (pose.x - away.x) ** 2 + (pose.y - away.y) ** 2 < spare**2:
            continue
        before = i
        i, along, across = slide(sweep, i + stride, pose)
        if spare > 0.0 or abs(across) * sweep.sharpest > _WINDING:
            nearest, distance = nearest_point(sweep, pose)
            away, spare = pose, distance - math.sqrt(reach**2 + beside**2)
            i, along, across = slide(sweep, nearest, pose)
        stride = i - before if spare <= 0.0 else 0
        point = sweep.points[i]
        if abs(across) > beside + _skew(sweep, point, pose, reach) * reach or abs(along) > reach:
            continue
        alignment, slant = cos_sin(pose.heading - point.course)
        is_from_behind = point.distance + along < -start.half_length and abs(across) < beside
        if is_from_behind and last_slice < 0 and alignment > ALIGNED and pose.speed >= 0.0:
            context.roles[index].is_follower = True
            return
        beyond = point.distance - reach if alignment > ALIGNED and pose.speed >= 0.0 else -math.inf
        if math.isnan(margin_share):
            margin_share = _margin_share(body_at(sweep.points[0], start), track, poses, tuning)
        car = _padded(track, poses, k, tuning, margin_share)
        low, high = touching(sweep, car, i, reach)
        if not low <= high:
            continue
        slices_in_lane = slices_in_lane + 1 if alignment > ALIGNED else 0
        if slices_in_lane > _JOINED and pose.speed > max(speed_limit_at(graph.limits, high), start.speed):
            # The ego can neither catch nor outrun it in this bend, and its driver has had time to brake.
            context.roles[index].heeded_for = k * SLICE
            return
        thickness = (max(start.speed, start.target_speed) - pose.speed * alignment) * SLICE
        high = max(high, low + thickness)  # or an edge could jump the block
        # The margin is in time: a longer rectangle would swing out of the lane of a car that turns.
        is_crossing = alignment < ALIGNED and abs(pose.speed) > _CROSSING_SPEED
        span = half_span(0.5 * track.length, 0.5 * track.width, alignment, slant)
        is_in_line = abs(across) < start.half_width + span + _IN_LINE + _noise_beside(track, tuning)
        spread = round(tuning.crossing_margin / SLICE) if is_crossing else 0
        for when in range(max(k - spread, 0), min(k + spread + 1, SLICES)):
            block = _block_of(graph, when, index, context)
            block.low, block.high = min(block.low, low), max(block.high, high)
            block.speed = pose.speed * alignment
            block.is_crossing = is_crossing
            block.is_leader = block.is_hard and is_in_line and not is_crossing
            block.slowest = max(block.speed - slower, 0.0) if block.is_leader else math.inf
            last_slice = max(last_slice, when)
        if not is_crossing:
            last_aligned = k
            copy_into(leaving, _block_of(graph, k, index, context))
    if stands and last_aligned == 0:
        for k in range(1, SLICES):
            if not _is_out_of_play(walls, k, beyond):
                copy_into(add_block(graph, k), leaving)
    elif last_aligned >= 0:
        _linger(graph, leaving, last_aligned, last_slice)


@kernel
def _stands(poses: Poses) -> bool:
    """Whether a car is at rest in one place throughout, so that it has the same block in every slice."""
    for pose in poses:
        if abs(pose.speed) > _STILL or abs(pose.x - poses[0].x) + abs(pose.y - poses[0].y) > _STILL:
            return False
    return True


@kernel
def _skew(sweep: Sweep, point: Point, pose: Pose, reach: float) -> float:
    """A bound on the sine of the angle between the car and the ego, anywhere within `reach` of a point."""
    turn = abs(pose.heading - point.heading)
    turn = min(turn, abs(turn - 2.0 * math.pi))
    return min(turn + abs(point.course - point.heading) + sweep.sharpest * reach, 1.0)


@kernel
def _padded(track: Track, poses: Poses, k: int, tuning: Tuning, share: float) -> Rectangle:
    """A car in slice k, with a `share` of its margins.

    A slow one cannot stray far from where it stands. One that has yet to slow down can still do so sideways.
    """
    pose = poses[k]
    t = k * SLICE
    speed = abs(pose.speed)
    sigma = min(position_sigma(track, t), track.position_sigma + 0.5 * speed * t)
    ends = min(speed / _FULL_MARGIN_SPEED, 1.0) * _BUMPER_MARGIN + tuning.z_score * sigma
    sides = min(max(speed, abs(poses[0].speed)) / _FULL_MARGIN_SPEED, 1.0) * tuning.lateral_margin
    sides += _noise_beside(track, tuning)
    half_length = 0.5 * track.length + share * ends
    half_width = 0.5 * track.width + share * sides
    cos, sin = cos_sin(pose.heading)
    return Rectangle(pose.x, pose.y, cos, sin, half_length, half_width)


@kernel
def _noise_beside(track: Track, tuning: Tuning) -> float:
    """The margin for the error in a car's filtered offset [m]."""
    return 0.5 * tuning.z_score * track.position_sigma


@kernel
def _margin_share(ego: Rectangle, track: Track, poses: Poses, tuning: Tuning) -> float:
    """Margins shrink for a car that is already inside them, or no plan could even begin."""
    padded = separation(ego, _padded(track, poses, 0, tuning, 1.0))
    if padded > _ROOM_FOR_MARGINS:
        return 1.0
    bare = separation(ego, _padded(track, poses, 0, tuning, 0.0))
    return clamp(_MARGIN_SHARE * bare / max(bare - padded, 1e-9), 0.0, 1.0)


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
    block.lag = context.start.lag
    block.weight = context.roles[track].weight
    block.is_hard = context.roles[track].is_hard
    return block


@kernel
def _linger(graph: Graph, leaving: Block, last: int, gone: int) -> None:
    """A leader leaves the path only if it holds its speed, so for a while it still costs to run up to it.

    It goes the ego's way until slice `last`. If it turns off, it crosses the path until slice `gone`.
    """
    for k in range(gone + 1, min(last + 1 + _LINGER, SLICES)):
        block = add_block(graph, k)
        copy_into(block, leaving)
        block.low = block.high = leaving.low + leaving.speed * (k - last) * SLICE
        block.weight = leaving.weight * (1.0 - (k - last) / (_LINGER + 1.0))
        block.is_hard = block.is_leader = False
        # The search pays only at the end of a round, so the next must see it.
        if k - last >= SLICES_PER_ROUND:
            block.slowest = math.inf
