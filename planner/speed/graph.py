"""The s-t graph: for each time slice, the arc lengths at which the ego would meet something."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.core.jit import Floats, Record, Records, lean, record
from planner.datatypes.records import HORIZON, SLICE, SLICES
from planner.geometry.indices import index_within
from planner.geometry.rectangles import Rectangle, separation
from planner.path.points import body_at
from planner.roles import ALIGNED, position_sigma

BLOCK = record("low high speed rest weight", "hard crossing track")
"""Arc lengths closed to the ego's centre. The block moves along the path at `speed`; `rest` is the gap to
stand behind it at. A wall has no `track` (−1)."""

_BUMPER_MARGIN = 0.5  # before and behind a moving car [m]
_FULL_MARGIN_SPEED = 3.0  # slower cars get a share of their margins [m/s]
_LINGER = 8  # slices
_WALL_MARGIN = 0.3  # [m]
NO_JUNCTION = math.inf, -math.inf


class Graph(NamedTuple):
    blocks: Records
    """BLOCK, shape (SLICES, tracks + 2): a slot for every track and for two walls."""
    counts: NDArray[np.int64]
    """Blocks in use in each slice."""
    caps: Floats
    """Wanted top speed at even arc lengths, `cap_spacing` apart."""
    cap_spacing: float
    junction: tuple[float, float] = NO_JUNCTION
    """The arc lengths between which cars cross the path."""


class _Sweep(NamedTuple):
    """The ego's body along a path."""

    points: Records
    start: Record
    per_metre: float
    """Points, on average."""
    sharpest: float
    """The largest curvature."""


@lean
def _nearest_point(points: Records, x: float, y: float) -> int:
    nearest, least, i = 0, math.inf, 0
    per_metre = (len(points) - 1) / points[len(points) - 1].distance
    for coarse in range(0, len(points), 25):
        distance = math.sqrt((points[coarse].x - x) ** 2 + (points[coarse].y - y) ** 2)
        if distance < least:
            nearest, least = coarse, distance
    while i < len(points):
        distance = math.sqrt((points[i].x - x) ** 2 + (points[i].y - y) ** 2)
        if distance < least:
            nearest, least = i, distance
        i += 3 + index_within(0.7 * (distance - least) * per_metre, len(points))
    return nearest


@lean
def _slide(sweep: _Sweep, i: int, x: float, y: float) -> tuple[int, float, float]:
    """From point i to the one abreast of (x, y); then how far that lies ahead of it, and to its side."""
    points, per_metre = sweep.points, sweep.per_metre
    i, along, across = min(max(i, 0), len(points) - 1), 0.0, 0.0
    for _ in range(6):
        point = points[i]
        along = (x - point.x) * point.cos + (y - point.y) * point.sin
        across = (y - point.y) * point.cos - (x - point.x) * point.sin
        abreast = index_within(i + along * per_metre + 0.5, len(points) - 1)
        if abs(abreast - i) <= 1:
            break
        i = abreast
    return i, along, across


@lean
def _first_touch(
    points: Records, start: Record, car: Rectangle, first: int, last: int, per_metre: float
) -> float:
    """The arc length at which the ego first touches a car, going from point `first` to `last`; else NaN."""
    direction = 1 if last >= first else -1
    i, touch = first, math.nan
    while (last - i) * direction >= 0:
        gap = separation(body_at(points[i], start), car)
        if gap <= 0.0:
            return points[i].distance + direction * gap if i == first else touch
        stride = max(index_within(0.7 * gap * per_metre, len(points)), 1)
        touch = points[i].distance + direction * min(gap, stride / per_metre)
        i += direction * stride
    return math.nan


@lean
def _padded(track: Record, pose: Record, t: float, tuning: Record, share: float) -> Rectangle:
    """A predicted car with a `share` of its margins. A slow one cannot stray far from where it stands."""
    speed = abs(pose.speed)
    moving = min(speed / _FULL_MARGIN_SPEED, 1.0)
    doubt = tuning.caution * min(position_sigma(track, t), track.position_sigma + 0.5 * speed * t)
    ends = moving * _BUMPER_MARGIN + doubt
    sides = moving * (tuning.lateral_margin + 0.5 * tuning.caution * track.position_sigma)
    half_length, half_width = 0.5 * track.length + share * ends, 0.5 * track.width + share * sides
    return Rectangle(pose.x, pose.y, math.cos(pose.heading), math.sin(pose.heading), half_length, half_width)


@lean
def _margin_share(ego: Rectangle, track: Record, now: Record, tuning: Record) -> float:
    """Margins shrink for a car that is already inside them, or no plan could even begin."""
    bare = separation(ego, _padded(track, now, 0.0, tuning, 0.0))
    padded = separation(ego, _padded(track, now, 0.0, tuning, 1.0))
    return 1.0 if padded > 0.2 else min(max(0.7 * bare / max(bare - padded, 1e-9), 0.0), 1.0)


@lean
def _touching(sweep: _Sweep, car: Rectangle, i: int, near: float, speed: float) -> tuple[float, float]:
    """The arc lengths between which the ego would touch `car`, within `near` of point i; else NaN."""
    points, start, per_metre = sweep.points, sweep.start, sweep.per_metre
    span = index_within(1.3 * near * per_metre, len(points)) + 2
    first, last = max(i - span, 0), min(i + span, len(points) - 1)
    low = _first_touch(points, start, car, first, last, per_metre)
    if math.isnan(low):
        return low, low
    high = _first_touch(points, start, car, last, first, per_metre)
    thickness = (max(start.speed, start.target_speed) - speed) * SLICE  # or an edge could jump it
    return low, high if high > low + thickness else low + thickness


@lean
def _block_of(graph: Graph, k: int, track: int) -> Record:
    """The block in slice k of the track that is being projected; an empty one if it has none yet."""
    if graph.counts[k] == 0 or graph.blocks[k, graph.counts[k] - 1].track != track:
        block = graph.blocks[k, graph.counts[k]]
        block.low, block.high, block.track = math.inf, -math.inf, track
        graph.counts[k] += 1
    return graph.blocks[k, graph.counts[k] - 1]


@lean
def _linger(graph: Graph, last: int) -> None:
    """A leader leaves the path only if it holds its speed, so for a while it still costs to run up to it."""
    leaving = graph.blocks[last, graph.counts[last] - 1]
    for k in range(last + 1, last + 1 if leaving.crossing else min(last + 1 + _LINGER, SLICES)):
        graph.blocks[k, graph.counts[k]] = leaving
        block, travel = graph.blocks[k, graph.counts[k]], leaving.speed * (k - last) * SLICE
        block.low, block.hard = leaving.low + travel, False
        block.high, block.weight = block.low, leaving.weight * (1.0 - (k - last) / (_LINGER + 1.0))
        graph.counts[k] += 1


@lean
def _project_track(
    graph: Graph, sweep: _Sweep, index: int, track: Record, poses: Records, role: Record, tuning: Record
) -> None:
    points, start = sweep.points, sweep.start
    beside = start.half_width + 0.5 * track.width + tuning.lateral_margin
    beside += tuning.caution * track.position_sigma
    reach = beside + start.half_length + 0.5 * track.length + tuning.caution * position_sigma(track, HORIZON)
    i, stride, share, last = _nearest_point(points, poses[0].x, poses[0].y), 0, math.nan, -1
    for k in range(SLICES):
        pose, before = poses[k], i
        i, along, across = _slide(sweep, i + stride, pose.x, pose.y)
        if abs(across) * sweep.sharpest > 0.5:  # another part of a winding path may be nearer
            i, along, across = _slide(sweep, _nearest_point(points, pose.x, pose.y), pose.x, pose.y)
        point, stride = points[i], i - before
        turn = abs(pose.heading - point.heading)
        turn = min(turn, abs(turn - 2.0 * math.pi))
        skew = min(turn + abs(point.course - point.heading) + sweep.sharpest * reach, 1.0)
        if abs(across) > beside + skew * reach or abs(along) > reach:
            continue
        if math.isnan(share):
            share = _margin_share(body_at(points[0], start), track, poses[0], tuning)
        alignment = math.cos(pose.heading - point.course)
        from_behind = point.distance + along < -start.half_length and abs(across) < beside
        if from_behind and last < 0 and alignment > ALIGNED and pose.speed >= 0.0:
            role.follower = True  # though it does not come along the road
            return
        crossing = alignment < ALIGNED and abs(pose.speed) > 0.5
        car = _padded(track, pose, k * SLICE, tuning, share)
        low, high = _touching(sweep, car, i, reach, pose.speed * alignment)
        if math.isnan(low):
            continue
        # The margin is in time: a longer rectangle would swing out of the lane of a car that turns.
        spread = round(tuning.crossing_margin / SLICE) if crossing else 0
        for when in range(max(k - spread, 0), min(k + spread + 1, SLICES)):
            block, last = _block_of(graph, when, index), max(last, when)
            block.low, block.high = min(block.low, low), max(block.high, high)
            block.speed, block.crossing = pose.speed * alignment, crossing
            block.rest, block.weight, block.hard = tuning.standstill_gap, role.weight, role.hard
    if last >= 0:
        _linger(graph, last)


@lean
def project_tracks(
    graph: Graph,
    points: Records,
    tracks: Records,
    poses: Records,
    roles: Records,
    start: Record,
    tuning: Record,
) -> tuple[float, float]:
    """Add a block wherever a predicted car, with its margins, lies on the path. Returns the junction."""
    sharpest = 0.0
    for point in points:
        sharpest = max(sharpest, abs(point.curvature))
    sweep = _Sweep(points, start, (len(points) - 1) / points[len(points) - 1].distance, sharpest)
    for i in range(len(tracks)):
        if not roles[i].follower and roles[i].weight > 0.0:
            _project_track(graph, sweep, i, tracks[i], poses[i], roles[i], tuning)
    return _junction(graph)


@lean
def _junction(graph: Graph) -> tuple[float, float]:
    begin, end = NO_JUNCTION
    for k in range(SLICES):
        for j in range(graph.counts[k]):
            block = graph.blocks[k, j]
            if block.crossing and block.hard:
                begin, end = min(begin, block.low), max(end, block.high)
    return begin, end


@lean
def add_wall(graph: Graph, distance: float, rest: float) -> None:
    """Close the path from an arc length on, for good."""
    for k in range(SLICES):
        block = graph.blocks[k, graph.counts[k]]
        graph.counts[k] += 1
        block.low, block.high = max(distance - _WALL_MARGIN, 0.5 * distance), math.inf
        block.speed, block.rest, block.weight = 0.0, rest, 1.0
        block.hard, block.crossing, block.track = True, False, -1
