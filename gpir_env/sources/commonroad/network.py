"""Read commonroad-io's lanelet network: geometry, who may use a lanelet, its speed limit and its lights.

Signs are known by the names that commonroad-io gives to each country's sign ids.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpir_env.sources.commonroad import document
from gpir_env.sources.commonroad.recording import LightCycle, Signal
from planner.core.errors import InputError
from planner.core.records import Floats
from planner.datatypes.rules import Light
from planner.map.graph import GraphLane, LaneMap

MAX_MAP_LENGTH = 200_000.0
"""Of all lanelets together [m]."""

_SPACING = 1.0  # most between a lanelet's points [m]
_ROADSIDE_TYPES = {"sidewalk", "crosswalk", "bicycleLane", "shoulder", "border", "parking", "restricted_area"}
_CLOSED_TYPES = {"busLane", "busStop", "restricted"}
_CLOSING_SIGNS = {
    "BAN_ALL_VEHICLES",
    "BAN_CARS",
    "BAN_CAR_TRUCK_BUS_MOTORCYCLE",
    "BIKEWAY",
    "BUS_LANE",
    "NO_ENTRY",
    "PEDESTRIAN_ZONE_START",
}
_STOP_SIGNS = {"STOP", "STOP_4_WAY"}
_SIGNS_WITH_A_LIMIT = {"MAX_SPEED", "MAX_SPEED_ZONE_START"}
_IMPLIED_LIMITS = {
    "MAX_SPEED_ZONE_START": 30 / 3.6,
    "BICYCLE_ROAD_START": 30 / 3.6,
    "TOWN_SIGN": 50 / 3.6,
    "TRAFFIC_CALMED_AREA_START": 7 / 3.6,
    "MAX_SPEED_END": math.inf,
    "MAX_SPEED_ZONE_END": math.inf,
    "ALL_MAX_SPEED_AND_OVERTAKING_END": math.inf,
    "BICYCLE_ROAD_END": math.inf,
    "TOWN_SIGN_BACK": math.inf,
    "TRAFFIC_CALMED_AREA_END": math.inf,
}
"""What a sign means without a number. An infinite limit ends the one before it [m/s]."""
_COLOURS = {"red": Light.RED, "redYellow": Light.RED, "yellow": Light.YELLOW}
_TURNS = ("left", "straight", "right")


def read_network(network: Any) -> tuple[LaneMap, dict[int, int], dict[int, Signal]]:
    """The map, the node of each lanelet of the carriageway by its id, and the signals by node."""
    if sum(source.distance[-1] for source in network.lanelets) > MAX_MAP_LENGTH:
        raise InputError(f"its lanelets are over the limit of {MAX_MAP_LENGTH / 1000:g} km in all")
    sources = []
    roadside = []
    for source in network.lanelets:
        if source.distance[-1] == 0:
            continue
        if _values(source.lanelet_type) & _ROADSIDE_TYPES:
            roadside.append(GraphLane.between(_edges(source)))
        else:
            sources.append(source)
    if not sources:
        raise InputError("it has no lanelet for cars")
    nodes = {source.lanelet_id: node for node, source in enumerate(sources)}
    lanes = [_lane(source, nodes, network) for source in sources]
    signed = {node: _signed_limit(source, network) for node, source in enumerate(sources)}
    limits = _limits_in_force(lanes, {node: limit for node, limit in signed.items() if limit is not None})
    lanes = [replace(lane, speed_limit=limits.get(node, math.inf)) for node, lane in enumerate(lanes)]
    signals = {node: signal for node, source in enumerate(sources) if (signal := _signal(source, network))}
    return LaneMap(lanes, is_surveyed=True, roadside=roadside), nodes, signals


def _lane(source: Any, nodes: dict[int, int], network: Any) -> GraphLane:
    return GraphLane.between(
        _edges(source),
        successors=[nodes[key] for key in source.successor if key in nodes],
        left=nodes.get(source.adj_left) if source.adj_left_same_direction else None,
        right=nodes.get(source.adj_right) if source.adj_right_same_direction else None,
        is_open=_is_open_to_cars(source, network),
    )


def _edges(source: Any) -> Floats:
    even = np.linspace(0.0, source.distance[-1], int(source.distance[-1] / _SPACING) + 2)
    bounds = source.left_vertices, source.right_vertices
    return np.array([[np.interp(even, source.distance, axis) for axis in bound.T[:2]] for bound in bounds]).mT


def _values(members: Any) -> set[str]:
    return {member.value for member in members or ()}


def _signs(source: Any, network: Any) -> list[tuple[str, list[str]]]:
    """The name of each sign on a lanelet, with the values written on it."""
    posts = filter(None, map(network.find_traffic_sign_by_id, source.traffic_signs))
    return [
        (sign.traffic_sign_element_id.name, sign.additional_values)
        for post in posts
        for sign in post.traffic_sign_elements
    ]


def _is_open_to_cars(source: Any, network: Any) -> bool:
    if any(name in _CLOSING_SIGNS for name, _ in _signs(source, network)):
        return False
    users = _values(source.user_one_way) | _values(source.user_bidirectional)
    if users and "vehicle" not in users:
        return "car" in users
    return not _values(source.lanelet_type) & _CLOSED_TYPES


def _signed_limit(source: Any, network: Any) -> float | None:
    """The limit that a lanelet's own signs set. A number overrides what other signs imply."""
    stated = []
    implied = []
    for name, values in _signs(source, network):
        if name in _SIGNS_WITH_A_LIMIT and values:
            stated.append(document.number(f"lanelet {source.lanelet_id}: the speed limit", values[0]))
        elif name in _IMPLIED_LIMITS:
            implied.append(_IMPLIED_LIMITS[name])
    plausible = [limit for limit in stated if 0 < limit <= document.MAX_SPEED]
    return min(plausible or implied, default=None)


def _limits_in_force(lanes: list[GraphLane], signed: dict[int, float]) -> dict[int, float]:
    """A lanelet without a sign keeps the highest limit of those that lead into it.

    So a limit carries on along its road, but a side street's does not reach the road that it joins.
    """
    led_into = {node for lane in lanes for node in lane.successors}
    limits = {node: math.inf for node in range(len(lanes)) if node not in led_into} | signed
    for source in sorted(limits, key=limits.__getitem__, reverse=True):
        reached = [source]
        for node in reached:
            new = [successor for successor in lanes[node].successors if successor not in limits]
            limits |= dict.fromkeys(new, limits[source])
            reached += new
    return limits


def _signal(source: Any, network: Any) -> Signal | None:
    """Without a stop line of its own, a lanelet's lights hold at its end. A stop sign holds where none works."""
    stop_line = source.stop_line
    keys = source.traffic_lights or (stop_line and stop_line.traffic_light_ref) or ()
    lights = [
        light for light in map(network.find_traffic_light_by_id, sorted(keys)) if light and light.active
    ]
    if stop_line is not None and stop_line.start is not None:
        line = np.array([stop_line.start[:2], stop_line.end[:2]])
    else:
        line = np.array([source.left_vertices[-1, :2], source.right_vertices[-1, :2]])
    cycles = tuple(map(_light_cycle, lights))
    if not cycles and any(name in _STOP_SIGNS for name, _ in _signs(source, network)):
        cycles = (LightCycle(colours=(Light.STOP_SIGN,), ends=(1,), offset=0, turns=frozenset(_TURNS)),)
    if not cycles or (line[0] == line[1]).all():
        return None
    dx, dy = source.center_vertices[-1, :2] - source.center_vertices[-2, :2]
    return Signal(line, math.atan2(dy, dx), cycles)


def _light_cycle(light: Any) -> LightCycle:
    phases = light.traffic_light_cycle.cycle_elements
    direction = light.direction.value.lower()
    return LightCycle(
        colours=tuple(_COLOURS.get(phase.state.value, Light.GREEN) for phase in phases),
        ends=tuple(np.cumsum([phase.duration for phase in phases]).tolist()),
        offset=light.traffic_light_cycle.time_offset,
        turns=frozenset(turn for turn in _TURNS if direction == "all" or turn in direction),
    )
