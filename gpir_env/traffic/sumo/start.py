"""Where in SUMO's traffic the ego starts, how fast, and which cars make room for it."""

import numpy as np

from gpir_env.sources.sumo.network import Network
from gpir_env.sources.sumo.routes import Route
from gpir_env.traffic.sumo.courses import RouteCourses
from planner.core.records import Table
from planner.datatypes.bodies import Body
from planner.map.sections import frenet

_ROOM_TO_CHANGE = 150.0  # on a shorter first edge, the ego starts in a lane that leads on [m]
_BRAKING = 1.5  # with which the start's speed is given up in time [m/s²]
_CORNERING = 1.5  # [m/s²]
_FLOW_REACH = 60.0  # within which the cars in its lane set the ego's speed [m]
_TIME_GAP = 1.2  # [s]
_STANDING_GAP = 4.0  # [m]
_SIDE_GAP = 0.5  # [m]


def draw_lane(network: Network, route: Route, rng: np.random.Generator) -> int:
    """The node on which the ego starts."""
    edge = network.edges[route.edges[0]]
    nodes = list(edge.open_lanes.values())
    if len(route.edges) > 1 and edge.length - route.start < _ROOM_TO_CHANGE:
        nodes = [
            node for node in nodes if any(link.to_edge == route.edges[1] for link in network.links[node])
        ]
    return nodes[rng.integers(len(nodes))]


def place_ego(courses: RouteCourses, cars: Table) -> tuple[Body, list[int]]:
    """The ego, and the ids of those of `cars` that are too near it in its lane."""
    corridor = courses.corridor(len(courses.map.lanes))
    road = corridor.road
    lane = road.lanes[corridor.own_lane]
    start = courses.start
    s, _ = road.locate(start.x, start.y, start.heading)
    stations, offsets = frenet(road.reference, np.column_stack([cars["x"], cars["y"]]))
    in_lane = np.abs(offsets - lane.offset) < (start.width + cars["width"]) / 2 + _SIDE_GAP
    gaps = np.abs(stations - s) - (start.length + cars["length"]) / 2

    line = road.reference.table[road.reference.table["s"] >= s]
    squares = _CORNERING / np.maximum(np.abs(line["curvature"]), 1e-9) + 2 * _BRAKING * (line["s"] - s)
    stops = [road.reference.to_frenet(*courses.map.lanes[node].points[-1])[0] for node in courses.lights]
    stops += [lane.end, *(first for first, _ in road.junctions)]
    limits = [(0.0, stop - start.length) for stop in stops if stop > s]
    limits += [(zone.limit, zone.start) for zone in road.speed_zones if zone.end > s]
    square = min(squares.min(initial=np.inf), *(v**2 + 2 * _BRAKING * max(at - s, 0.0) for v, at in limits))
    flow = cars["speed"][in_lane & (gaps < _FLOW_REACH)]
    speed = min(
        np.sqrt(square), road.speed_limit_at(s, corridor.own_lane), flow.mean() if len(flow) else np.inf
    )

    rear = np.where(stations > s, speed, cars["speed"])
    front = np.where(stations > s, cars["speed"], speed)
    needed = _STANDING_GAP + _TIME_GAP * rear + np.maximum(rear**2 - front**2, 0.0) / (4 * _BRAKING)
    x, y, heading = road.reference.to_cartesian(s, lane.offset)
    ego = Body(x=x, y=y, heading=heading, speed=speed, length=start.length, width=start.width)
    return ego, cars["id"][in_lane & (gaps < needed)].astype(int).tolist()
