"""A highway-env road network, read into the planner's frame."""

import functools
from dataclasses import dataclass, field

import numpy as np
from highway_env.road.lane import AbstractLane, StraightLane
from highway_env.road.road import LaneIndex, RoadNetwork
from highway_env.utils import wrap_to_pi

from planner.core.records import Floats
from planner.geometry.lane_graph import LaneGraph
from planner.map.graph import HIGHWAY_ENV_DRIVERS, GraphLane, lane_graph

SPACING = 1.0
"""Between the points taken from a bent lane [m]."""
_WIDEST_CONNECTION = 10.0  # the roundabout's inner lane ends 8.3 m from its exits [m]
_SHARPEST_CONNECTION = np.radians(100)
_CROSSING_SAMPLES = 20  # points of a lane that are tested for lying on another
_CROSSING_SINE = 0.7  # lanes cross if they overlap at more than about 45°


@dataclass(frozen=True)
class TaskMap:
    """A road network that can be a cache's key: it equals any other of the same shape.

    Tasks build their network anew on every reset, and fitting lines through it is slow.
    """

    network: RoadNetwork = field(compare=False)
    shape: tuple[object, ...]

    @classmethod
    def of(cls, network: RoadNetwork) -> "TaskMap":
        return cls(network, tuple((index, _shape(lane)) for index, lane in network.lanes_dict().items()))


def _shape(lane: AbstractLane) -> tuple[object, ...]:
    points = np.array([lane.position(share * lane.length, 0) for share in (0, 0.3, 0.7, 1)])
    return points.tobytes(), float(lane.length), lane.width_at(0), lane.speed_limit, lane.forbidden


def points_along(lane: AbstractLane, stations: Floats, right: float = 0.0) -> Floats:
    """Points `right` metres beside the lane's middle, in the planner's frame; shape (n, 2)."""
    if type(lane) is StraightLane:  # which may be 10 km long
        points = lane.position(stations[:, None], right)
    else:
        points = np.array([lane.position(s, right) for s in stations])
    return points * [1.0, -1.0]


def stations_of(lane: AbstractLane) -> Floats:
    """Evenly spaced stations from the lane's start to its end, about `SPACING` apart."""
    return np.linspace(0.0, lane.length, max(int(lane.length / SPACING), 3) + 1)


def connection_gap(before: AbstractLane, after: AbstractLane) -> float:
    """The distance from the end of one lane to the start of another [m]."""
    return float(np.linalg.norm(after.position(0, 0) - before.position(before.length, 0)))


def successors(network: RoadNetwork, index: LaneIndex) -> list[LaneIndex]:
    """The lane that highway-env's drivers would take on each road that goes on from here, nearest first."""
    lane = network.get_lane(index)
    node = index[1]
    end = lane.position(lane.length, 0)
    heading = lane.heading_at(lane.length)
    gaps = {}
    for next_node in network.graph.get(node, {}):
        following = node, next_node, network.next_lane_given_next_road(*index, next_node, None, end)[0]
        after = network.get_lane(following)
        gap = connection_gap(lane, after)
        turn = abs(wrap_to_pi(after.heading_at(0) - heading))
        is_ramp = lane.forbidden or after.forbidden  # which is joined and left by changing lanes
        widest = 0.5 * after.width_at(0) if is_ramp else _WIDEST_CONNECTION
        if gap < widest and turn < _SHARPEST_CONNECTION:
            gaps[following] = gap
    return sorted(gaps, key=gaps.__getitem__)


def is_crossed(network: RoadNetwork, start: str, end: str) -> bool:
    """Whether the road between two nodes runs across a lane that meets it at neither."""
    own = network.graph[start][end][0]
    others = [lane for (*nodes, _), lane in network.lanes_dict().items() if not {start, end} & {*nodes}]
    for s in np.linspace(0.0, own.length, _CROSSING_SAMPLES)[1:-1]:
        for lane in others:
            along, beside = lane.local_coordinates(own.position(s, 0))
            is_on_it = 0.0 < along < lane.length and abs(beside) < 0.5 * lane.width_at(along)
            if is_on_it and abs(np.sin(lane.heading_at(along) - own.heading_at(s))) > _CROSSING_SINE:
                return True
    return False


@functools.lru_cache(maxsize=16)
def graph_of(task_map: TaskMap) -> LaneGraph:
    """The map as the predictor and the off-road test read it."""
    lanes = task_map.network.lanes_dict()
    numbers = {index: number for number, index in enumerate(lanes)}
    graph_lanes = []
    for index, lane in lanes.items():
        stations = stations_of(lane)
        if type(lane) is StraightLane:
            stations = stations[[0, -1]]
        following = [numbers[successor] for successor in successors(task_map.network, index)]
        speed_limit = lane.speed_limit or np.inf
        sides = ((*index[:2], index[2] + step) for step in (-1, 1))
        left, right = (
            numbers[side] if side in lanes and not lanes[side].forbidden else None for side in sides
        )
        points = points_along(lane, stations)
        graph_lanes.append(GraphLane(points, lane.width_at(0), speed_limit, following, left, right))
    return lane_graph(graph_lanes, HIGHWAY_ENV_DRIVERS)
