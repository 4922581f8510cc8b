"""A highway-env road network, read into the planner's frame."""

import functools
import math
from dataclasses import dataclass, field, replace

import numpy as np
from highway_env.road.lane import AbstractLane, StraightLane
from highway_env.road.road import LaneIndex, RoadNetwork
from highway_env.utils import wrap_to_pi

from planner.map.graph import HIGHWAY_ENV_DRIVERS, GraphLane, LaneMap

_SPACING = 1.0  # between the points taken from a bent lane [m]
_WIDEST_CONNECTION = 10.0  # the roundabout's inner lane ends 8.3 m from its exits [m]
_SHARPEST_CONNECTION = np.radians(100)
_TURNABOUT_POINTS = 9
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


@functools.lru_cache(maxsize=16)
def read_map(task_map: TaskMap) -> LaneMap:
    """Its first nodes are those of the network's `lanes_dict`. Their speed limits bind only the other drivers."""
    network = task_map.network
    lanes = network.lanes_dict()
    nodes = {index: node for node, index in enumerate(lanes)}
    graph_lanes = []
    for index, lane in lanes.items():
        sides = ((*index[:2], index[2] + step) for step in (-1, 1))
        left, right = (nodes[side] if side in lanes and not lanes[side].forbidden else None for side in sides)
        count = 1 if type(lane) is StraightLane else max(int(lane.length / _SPACING), 3)
        points = np.array([lane.position(s, 0) for s in np.linspace(0.0, lane.length, count + 1)])
        graph_lanes.append(
            GraphLane(
                points * [1.0, -1.0],
                float(lane.width_at(0)),
                lane.speed_limit or math.inf,
                [nodes[successor] for successor in _successors(network, index)],
                left,
                right,
                is_open=not lane.forbidden,
                is_junction=_is_crossed(network, *index[:2]),
            )
        )
    for index, node in nodes.items():
        if not graph_lanes[node].successors and (back := _way_back(network, index)):
            turn = _turnabout(graph_lanes[node], graph_lanes[nodes[back]], nodes[back])
            graph_lanes[node] = replace(graph_lanes[node], successors=[len(graph_lanes)])
            graph_lanes.append(turn)
    return LaneMap(graph_lanes, HIGHWAY_ENV_DRIVERS, has_binding_limits=False)


def _successors(network: RoadNetwork, index: LaneIndex) -> list[LaneIndex]:
    """The lane that highway-env's drivers would take on each road that goes on from here, nearest first."""
    lane = network.get_lane(index)
    node = index[1]
    end = lane.position(lane.length, 0)
    heading = lane.heading_at(lane.length)
    gaps = {}
    for next_node in network.graph.get(node, {}):
        following = node, next_node, network.next_lane_given_next_road(*index, next_node, None, end)[0]
        after = network.get_lane(following)
        gap = math.dist(end, after.position(0, 0))
        turn = abs(wrap_to_pi(after.heading_at(0) - heading))
        is_ramp = lane.forbidden or after.forbidden  # which is joined and left by changing lanes
        widest = 0.5 * after.width_at(0) if is_ramp else _WIDEST_CONNECTION
        if gap < widest and turn < _SHARPEST_CONNECTION:
            gaps[following] = gap
    return sorted(gaps, key=gaps.__getitem__)


def _way_back(network: RoadNetwork, index: LaneIndex) -> LaneIndex | None:
    """The oncoming lane that begins beside a lane's end. highway-env's drivers turn into it at full speed."""
    start, end, _ = index
    if start not in network.graph.get(end, {}):
        return None
    lane = network.get_lane(index)
    last = lane.position(lane.length, 0)
    back = end, start, network.next_lane_given_next_road(*index, start, None, last)[0]
    gap = math.dist(last, network.get_lane(back).position(0, 0))
    return back if 0.5 * lane.width_at(0) < gap < _WIDEST_CONNECTION else None


def _turnabout(lane: GraphLane, back: GraphLane, back_node: int) -> GraphLane:
    """The half circle from the end of `lane` to the start of `back`. It is only for the other cars."""
    first, last = lane.points[-1], back.points[0]
    outwards = 0.5 * (first - last)
    forwards = np.linalg.norm(outwards) * np.array([np.cos(lane.headings[-1]), np.sin(lane.headings[-1])])
    angles = np.linspace(0.0, np.pi, _TURNABOUT_POINTS)
    points = 0.5 * (first + last) + np.outer(np.cos(angles), outwards) + np.outer(np.sin(angles), forwards)
    return GraphLane(points, lane.width, lane.speed_limit, [back_node], is_open=False)


def _is_crossed(network: RoadNetwork, start: str, end: str) -> bool:
    """Whether the road between two nodes runs across a lane that meets it at neither."""
    own = network.graph[start][end][0]
    others = [lane for (*nodes, _), lane in network.lanes_dict().items() if not {start, end} & {*nodes}]
    others = [
        lane for lane in others if math.dist(_middle(lane), _middle(own)) < (lane.length + own.length) / 2
    ]
    for s in np.linspace(0.0, own.length, _CROSSING_SAMPLES)[1:-1]:
        for lane in others:
            along, beside = lane.local_coordinates(own.position(s, 0))
            is_on_it = 0.0 < along < lane.length and abs(beside) < 0.5 * lane.width_at(along)
            if is_on_it and abs(np.sin(lane.heading_at(along) - own.heading_at(s))) > _CROSSING_SINE:
                return True
    return False


def _middle(lane: AbstractLane) -> np.ndarray:
    return lane.position(lane.length / 2, 0)
