"""Reads parallel lanes, laid out as straights and arcs, into a lane graph.

The reference line is the middle of lane 0, the leftmost. It passes the origin along +x at s = 0, where the
first segment starts; before that and after the last segment the road is straight.
"""

import math
from collections.abc import Sequence

import numpy as np

from gpir_env.config.road import RoadConfig
from gpir_env.sources.segments.course import lay_lanes
from planner.core.errors import InputError
from planner.core.records import Floats
from planner.geometry.reference_line import MAX_LENGTH, ReferenceLine
from planner.geometry.road import Lane
from planner.map.graph import ExactLane, LaneMap

_SPACING = 2.0  # between curvature samples [m]
_LOOKOUT = 1000.0  # road kept beyond the furthest point that the ego can reach [m]


def read_segments(config: RoadConfig, reach: float = 0.0) -> LaneMap:
    """The map with the most lanes that can be drawn, none of which begins or ends.

    Repeating segments go on for at least `reach` metres.
    """
    return read_lanes(_reference_line(config, reach), lay_lanes(config, config.most_lanes))


def read_lanes(line: ReferenceLine, lanes: Sequence[Lane]) -> LaneMap:
    """The map of a course's lanes, from left to right. Each lane is one node."""
    last = len(lanes) - 1
    return LaneMap(
        [
            ExactLane(
                line, lane, left=node - 1 if node > 0 else None, right=node + 1 if node < last else None
            )
            for node, lane in enumerate(lanes)
        ]
    )


def _reference_line(config: RoadConfig, reach: float) -> ReferenceLine:
    if not any(segment.turn for segment in config.segments):
        return ReferenceLine([(0.0, 0.0), (_LOOKOUT, 0.0)])
    line = ReferenceLine.from_curvature(_curvature(config, reach), _SPACING)
    _refuse_crossings(line, config.most_lanes * config.lane_width)
    return line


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
