"""A SUMO network as a lane graph. Its frame is the planner's: y to the left, SI units."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self
from xml import sax

import numpy as np
from sumolib.net import NetReader

from gpir_env.config.limits import MAX_SPEED
from planner.core.errors import InputError
from planner.core.records import Floats
from planner.geometry.waypoints import chord_lengths
from planner.map.graph import GraphLane, LaneMap

MAX_NETWORK_LENGTH = 200_000.0
"""Of all lanes together [m]."""
CAR_CLASS = "passenger"

_ROAD_CLASSES = (CAR_CLASS, "bus", "truck", "delivery", "taxi", "emergency", "authority")
_SPACING = 1.0  # most between a lane's points [m]
_SHORTEST = 0.5  # a shorter lane has no direction to speak of [m]
_SLOWEST_LIMIT = 1.0  # [m/s]
_STOP_STATES = ("s", "w")  # of a connection with a stop sign, and with one on every road


class Link(NamedTuple):
    """One of SUMO's connections: from a lane, across the junction, to a lane of the next edge."""

    to_edge: str
    nodes: tuple[int, ...]
    """The junction's own lanes, and last the lane that it leads to."""
    light: tuple[str, int] | None
    """The id of its traffic light, and its index in that light's state. A stop sign has an empty id."""


@dataclass(frozen=True)
class Edge:
    """One direction of a road, between two junctions."""

    lanes: dict[int, int]
    """The node of each of its lanes, by SUMO's index."""
    open_lanes: dict[int, int]
    """Those that cars may use."""
    length: float
    successors: tuple[str, ...]
    """The edges that a car may go on to, but for a U-turn."""


@dataclass(frozen=True, eq=False)
class Network:
    map: LaneMap
    edges: dict[str, Edge]
    """Those that cars may use."""
    predecessors: dict[str, list[str]]
    links: dict[int, list[Link]]
    """Those that cars may use, by the node that they leave."""

    @cached_property
    def is_left_hand(self) -> bool:
        """Whether lanes are counted from the left."""
        return any(
            self.map.lanes[edge.lanes[0]].right is not None for edge in self.edges.values() if 0 in edge.lanes
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def read_network(xml: bytes) -> Network:
    reader = NetReader(withInternal=True, withFoes=False)
    try:
        sax.parseString(xml, reader)
        return _network_of(reader.getNet())
    except InputError:
        raise
    except sax.SAXParseException as error:
        place = f"line {error.getLineNumber()}"
        raise InputError(f"the network is not well-formed XML: {error.getMessage()} in {place}") from None
    except (LookupError, ValueError, TypeError, AttributeError) as error:  # sumolib checks nothing
        raise InputError(f"the network is damaged: a value is missing or wrong ({error!s:.100})") from None


def _network_of(net: Any) -> Network:
    all_lanes = [lane for edge in net.getEdges() for lane in edge.getLanes()]
    lengths = {lane: float(chord_lengths(np.array(lane.getShape()))[-1]) for lane in all_lanes}
    if not sum(lengths.values()) <= MAX_NETWORK_LENGTH:
        raise InputError(
            f"its lanes are over the limit of {MAX_NETWORK_LENGTH / 1000:g} km in all: cut a part out with "
            "netconvert's --keep-edges.in-boundary"
        )
    roads = [lane for lane in all_lanes if any(map(lane.allows, _ROAD_CLASSES))]
    ways = {lane: _ways_on(net, lane) for lane in roads if not _is_internal(lane)}
    crossings = (via for lane_ways in ways.values() for way in lane_ways.values() for via in way[:-1])
    sources = [*ways, *dict.fromkeys(via for via in crossings if lengths[via] >= _SHORTEST)]
    nodes = {lane: node for node, lane in enumerate(sources)}

    successors: list[dict[int, None]] = [{} for _ in sources]
    links: dict[int, list[Link]] = {node: [] for node in nodes.values()}
    closed = {node for lane, node in nodes.items() if not lane.allows(CAR_CLASS)}
    for lane, lane_ways in ways.items():
        for connection, way in lane_ways.items():
            passed = tuple(nodes[one] for one in way if one in nodes)
            for before, after in zip((nodes[lane], *passed), passed, strict=False):
                successors[before][after] = None
            if all(one.allows(CAR_CLASS) for one in (lane, *way)):
                links[nodes[lane]].append(Link(connection.getTo().getID(), passed, _light_of(connection)))

    lanes = [_lane(lane, nodes, list(successors[node]), node not in closed) for lane, node in nodes.items()]
    roadside = [
        GraphLane(_points(lane), lane.getWidth())
        for lane in all_lanes
        if lane not in nodes and not lane.getEdge().isSpecial() and lengths[lane] >= _SHORTEST
    ]
    roadside += [_fan(np.array(node.getShape())) for node in net.getNodes() if len(node.getShape() or ()) > 2]
    edges = {}
    for source in dict.fromkeys(lane.getEdge() for lane in ways):
        own = {lane.getIndex(): nodes[lane] for lane in source.getLanes() if lane in nodes}
        if open_lanes := {index: node for index, node in own.items() if node not in closed}:
            onward = dict.fromkeys(link.to_edge for node in open_lanes.values() for link in links[node])
            edges[source.getID()] = Edge(own, open_lanes, source.getLength(), tuple(onward))
    if not edges:
        raise InputError("it is no SUMO network with a lane for cars")
    predecessors: dict[str, list[str]] = {name: [] for name in edges}
    for name, edge in edges.items():
        for successor in edge.successors:
            predecessors[successor].append(name)
    return Network(LaneMap(lanes, is_surveyed=True, roadside=roadside), edges, predecessors, links)


def _is_internal(lane: Any) -> bool:
    return bool(lane.getEdge().isSpecial())


def _ways_on(net: Any, lane: Any) -> dict[Any, list[Any]]:
    """For each connection but a U-turn, the lanes that it runs through and the one that it reaches."""
    ways = {}
    for connection in lane.getOutgoing():
        target = connection.getToLane()
        if (
            connection.getDirection() in "tT"
            or _is_internal(target)
            or not any(map(target.allows, _ROAD_CLASSES))
        ):
            continue
        way: list[Any] = []
        via = connection.getViaLaneID()
        while via and net.getLane(via) not in way:
            way.append(net.getLane(via))
            via = way[-1].getOutgoing()[0].getViaLaneID()
        ways[connection] = [*way, target]
    return ways


def _light_of(connection: Any) -> tuple[str, int] | None:
    if connection.getTLSID():
        return connection.getTLSID(), connection.getTLLinkIndex()
    return ("", 0) if connection.getState() in _STOP_STATES else None


def _lane(lane: Any, nodes: dict[Any, int], successors: list[int], is_open: bool) -> GraphLane:
    """Its neighbours' sides are found by geometry, as SUMO counts from the left in left-hand traffic."""
    points = _points(lane)
    if not (0 < lane.getWidth() < math.inf and lane.getSpeed() >= 0):
        raise InputError(f"the lane {lane.getID()} needs a width above 0, and a speed")
    sides = {}
    for other in lane.getEdge().getLanes():
        if abs(other.getIndex() - lane.getIndex()) == 1 and other in nodes:
            across = complex(*other.getShape()[0] - points[0]) / complex(*points[1] - points[0])
            sides["left" if across.imag > 0 else "right"] = nodes[other]
    return GraphLane(
        points,
        lane.getWidth(),
        speed_limit=min(max(lane.getSpeed(), _SLOWEST_LIMIT), MAX_SPEED),
        successors=successors,
        left=sides.get("left"),
        right=sides.get("right"),
        is_open=is_open,
        is_junction=_is_internal(lane) and _is_crossed(lane.getEdge().getFromNode()),
    )


def _is_crossed(junction: Any) -> bool:
    """Whether ways cross there, and do not only join or part."""
    return all(
        sum(not edge.isSpecial() for edge in edges) > 1
        for edges in (junction.getIncoming(), junction.getOutgoing())
    )


def _points(lane: Any) -> Floats:
    """Evenly spaced, so that a spline through them keeps to SUMO's straight pieces."""
    shape = np.array(lane.getShape(), float)
    along = chord_lengths(shape)
    if along[-1] < _SHORTEST:
        edge = lane.getEdge()
        chord = shape[-1] - shape[0]
        if not chord.any():
            chord = np.subtract(edge.getToNode().getCoord(), edge.getFromNode().getCoord())
        direction = np.angle(complex(*chord))
        return shape.mean(axis=0) + np.outer([-0.5, 0.5], [np.cos(direction), np.sin(direction)]) * _SHORTEST
    even = np.linspace(0.0, along[-1], math.ceil(along[-1] / _SPACING) + 1)
    return np.column_stack([np.interp(even, along, axis) for axis in shape.T])


def _fan(corners: Floats) -> GraphLane:
    """A junction's area, as a strip between its outline and its centre."""
    ring = np.r_[corners, corners[:1]]
    return GraphLane.between(np.array([ring, np.broadcast_to(corners.mean(axis=0), ring.shape)]))
