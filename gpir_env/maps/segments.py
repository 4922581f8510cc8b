"""Roads of parallel lanes, laid out as straights and arcs.

The reference line is the middle of lane 0, the leftmost. It passes the origin along +x at s = 0, where the
first segment starts; before that and after the last segment the road is straight.
"""

import functools
import math

import numpy as np

from gpir_env.config.road import RoadConfig
from planner.core.errors import InputError
from planner.core.records import Floats
from planner.geometry.reference_line import MAX_LENGTH, ReferenceLine
from planner.geometry.road import Lane, Road

_SPACING = 2.0  # between curvature samples [m]
_LOOKOUT = 1000.0  # road kept beyond the furthest point that the ego can reach [m]


@functools.lru_cache(maxsize=8)
def build_road(config: RoadConfig, reach: float = 0.0) -> Road:
    """The planner's road. Repeating segments go on for at least `reach` metres.

    It has the most lanes that can be drawn, and none of them begins or ends.
    """
    count = config.most_lanes
    lanes = [Lane(-index * config.lane_width, config.lane_width) for index in range(count)]
    if not any(segment.turn for segment in config.segments):
        return Road(ReferenceLine([(0.0, 0.0), (_LOOKOUT, 0.0)]), lanes, config.speed_limit)
    line = ReferenceLine.from_curvature(_curvature(config, reach), _SPACING)
    _refuse_crossings(line, count * config.lane_width)
    return Road(line, lanes, config.speed_limit)


def _curvature(config: RoadConfig, reach: float) -> Floats:
    """Samples of the curvature: the mean over a transition, which keeps each arc's angle."""
    extents = [segment.extent for segment in config.segments]
    turns = [segment.turn for segment in config.segments]
    repeats = math.ceil((reach + _LOOKOUT) / sum(extents)) if config.repeat else 1
    if repeats * sum(extents) > MAX_LENGTH:
        raise InputError(
            f"road.segments: a road with bends can be {MAX_LENGTH / 1000:g} km long, and this one needs "
            f"{repeats * sum(extents) / 1000:.0f} km; shorten the segments or timing.duration"
        )
    if config.repeat and min(extents) < _SPACING / 2:
        raise InputError(f"road.segments: repeating segments must be at least {_SPACING / 2:g} m long")
    boundaries = np.r_[0.0, np.cumsum(np.tile(extents, repeats))]
    headings = np.r_[0.0, np.cumsum(np.tile(turns, repeats))]
    half = _SPACING * math.ceil(config.transition / _SPACING) / 2
    s = np.arange(0.0, boundaries[-1] + 4 * half + _SPACING, _SPACING)
    if turns[0]:  # the road is straight before s = 0, so the first transition starts there
        s -= half
    return (np.interp(s + half, boundaries, headings) - np.interp(s - half, boundaries, headings)) / (
        2 * half
    )


def _refuse_crossings(line: ReferenceLine, width: float) -> None:
    """A point on a road that meets itself has two stations, and cars on the two parts would collide."""
    table = line.table
    if np.ptp(table["heading"]) < math.radians(150):
        return
    from scipy.spatial import KDTree  # slow to import

    step = max(width, _SPACING) / 2
    s = np.arange(-_LOOKOUT, min(line.length, 20 * _LOOKOUT) + _LOOKOUT, step)
    middle = np.array([line.to_cartesian(station, -width / 2)[:2] for station in s])
    points = KDTree(middle)
    for index, point in enumerate(middle):
        furthest = max(points.query_ball_point(point, width))
        if (furthest - index) * step > 4 * width:
            raise InputError(
                f"road.segments: the road runs into itself at s = {s[index]:.0f} m and {s[furthest]:.0f} m"
            )
