"""The planner's road through a map of our own segments."""

import functools
from collections.abc import Sequence

from gpir_env.config.road import RoadConfig
from gpir_env.sources.segments.reader import read_lanes, read_segments
from planner.datatypes.bodies import Body
from planner.geometry.reference_line import ReferenceLine
from planner.geometry.road import Lane, Road
from planner.map.corridor import fit_corridor
from planner.map.graph import LaneMap
from planner.map.route import Router


@functools.lru_cache(maxsize=8)
def build_road(config: RoadConfig, reach: float = 0.0) -> Road:
    """With every lane that can be drawn, for at least `reach` metres."""
    return _fitted(read_segments(config, reach), config.speed_limit)


def road_along(line: ReferenceLine, lanes: Sequence[Lane], speed_limit: float) -> Road:
    """With the lanes that an episode has drawn."""
    return _fitted(read_lanes(line, lanes), speed_limit)


def _fitted(lane_map: LaneMap, speed_limit: float) -> Road:
    """All lanes lie along one line, so the road is the same from any of them, and for any ego."""
    return fit_corridor(lane_map, Router(lane_map.lanes), 0, Body(), speed_limit).road
