"""Makes highway-env step several times faster, with the same results.

Its road asks every lane about every car, and tests every pair of cars. Here arrays rule out the lanes
and pairs that cannot matter, and highway-env's own code decides among the rest.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from highway_env.road.lane import CircularLane, SineLane, StraightLane
from highway_env.road.regulation import RegulatedRoad
from highway_env.road.road import LaneIndex, Road, RoadNetwork
from highway_env.vehicle.objects import Landmark

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.vehicles.idm import LANE_MARGIN
from planner.core.jit import kernel
from planner.core.records import Floats, Record, Rows, zeros
from planner.geometry.frenet import wrap

_STOCK_LANES = StraightLane, SineLane, CircularLane
_TIE = 1e-6  # closer calls than this are left to highway-env [m]


class _Shape(Record):
    """A sine lane from (x, y), straight if its amplitude is 0; or, if it has a radius, an arc about (x, y)."""

    x: float
    y: float
    heading: float
    length: float
    width: float
    amplitude: float
    pulsation: float
    phase: float
    radius: float
    direction: float


def add_shortcuts(road: Road) -> None:
    """Speed up the stock parts of `road`. Classes of the user's own are left as they are."""
    lanes = road.network.lanes_dict()
    if type(road.network) is not RoadNetwork or any(
        type(lane) not in _STOCK_LANES for lane in lanes.values()
    ):
        return
    road.network.__class__ = _QuickNetwork
    road.network.indices = list(lanes)
    road.network.shapes = zeros(_Shape, len(lanes))
    for number, lane in enumerate(lanes.values()):
        road.network.shapes[number] = _shape(lane)
    road.__class__ = {Road: _QuickRoad, RegulatedRoad: _QuickRegulatedRoad}.get(type(road), type(road))


def _shape(lane: Any) -> _Shape:
    shape = _Shape(length=lane.length, width=lane.width)
    if isinstance(lane, CircularLane):
        shape.x, shape.y = lane.center
        shape.phase = lane.start_phase
        shape.radius = lane.radius
        shape.direction = lane.direction
        return shape
    shape.x, shape.y = lane.start
    shape.heading = lane.heading
    if isinstance(lane, SineLane):
        shape.amplitude = lane.amplitude
        shape.pulsation = lane.pulsation
        shape.phase = lane.phase
    return shape


@kernel
def _local_pose(lane: _Shape, x: float, y: float) -> tuple[float, float, float]:
    """highway-env's longitudinal and lateral coordinates, and the lane's heading there."""
    dx, dy = x - lane.x, y - lane.y
    if lane.radius > 0.0:
        swept = wrap(math.atan2(dy, dx) - lane.phase)
        lateral = lane.direction * (lane.radius - math.hypot(dx, dy))
        return (
            lane.direction * swept * lane.radius,
            lateral,
            lane.phase + swept + 0.5 * math.pi * lane.direction,
        )
    cos, sin = math.cos(lane.heading), math.sin(lane.heading)
    s = dx * cos + dy * sin
    phase = lane.pulsation * s + lane.phase
    heading = lane.heading + math.atan(lane.amplitude * lane.pulsation * math.cos(phase))
    return s, dy * cos - dx * sin - lane.amplitude * math.sin(phase), heading


@kernel
def _closest_lane(lanes: Rows[_Shape], x: float, y: float, heading: float) -> int:
    """The index of the lane that highway-env finds closest, or −1 if two are nearly tied."""
    closest = -1
    least = math.inf
    second = math.inf
    for i in range(len(lanes)):
        lane = lanes[i]
        s, d, lane_heading = _local_pose(lane, x, y)
        distance = abs(d) + max(s - lane.length, 0.0) + max(-s, 0.0) + abs(wrap(heading - lane_heading))
        if distance < least:
            closest = i
            second = least
            least = distance
        elif distance < second:
            second = distance
    return closest if second - least > _TIE else -1


@kernel
def _stations_in_lane(stations: Floats, lanes: Rows[_Shape], number: int, positions: Floats) -> None:
    """Fill `stations` with each position's longitudinal coordinate in one lane, or NaN if it is not in it."""
    lane = lanes[number]
    for i in range(len(positions)):
        s, d, _ = _local_pose(lane, positions[i, 0], positions[i, 1])
        is_inside = abs(d) <= 0.5 * lane.width + LANE_MARGIN and -CAR_LENGTH <= s < lane.length + CAR_LENGTH
        stations[i] = s if is_inside else math.nan


class _QuickNetwork(RoadNetwork):
    indices: list[LaneIndex]
    shapes: Rows[_Shape]

    def get_closest_lane_index(self, position: Floats, heading: float | None = None) -> LaneIndex:
        if heading is not None:
            closest = _closest_lane(self.shapes, float(position[0]), float(position[1]), float(heading))
            if closest >= 0:
                return self.indices[closest]
        return super().get_closest_lane_index(position, heading)

    def stations(self, index: LaneIndex, positions: Floats) -> Floats:
        stations = np.empty(len(positions))
        _stations_in_lane(stations, self.shapes, self.indices.index(index), positions)
        return stations

    def connected(self, index: LaneIndex) -> Iterator[tuple[LaneIndex, float]]:
        """The lanes after and before one, in highway-env's order, and where along it each starts."""
        start, end, number = index
        for beyond, lanes in self.graph.get(end, {}).items():
            yield (end, beyond, number if number < len(lanes) else 0), self.get_lane(index).length
        for before, roads in self.graph.items():
            if lanes := roads.get(start):
                own = number if number < len(lanes) else 0
                yield (before, start, own), -lanes[own].length


class _QuickRoad(Road):
    _occupants: dict[LaneIndex, list[tuple[float, Any]]] | None = None
    """Who is where in each lane. It is kept only during `act`, when nothing moves."""

    def act(self) -> None:
        self._actors = [actor for actor in self.vehicles + self.objects if not isinstance(actor, Landmark)]
        self._positions = np.array([actor.position for actor in self._actors]).reshape(-1, 2)
        self._occupants = {}
        super().act()
        self._occupants = None

    def neighbour_vehicles(self, vehicle: Any, lane_index: LaneIndex | None = None) -> tuple[Any, Any]:
        index = lane_index or vehicle.lane_index
        if self._occupants is None or index not in self.network.indices:
            return super().neighbour_vehicles(vehicle, lane_index)
        if index not in self._occupants:
            placed = zip(self._stations(index).tolist(), self._actors, strict=True)
            self._occupants[index] = [(s, actor) for s, actor in placed if not math.isnan(s)]
        own = self.network.get_lane(index).local_coordinates(vehicle.position)[0]
        front, front_s = None, math.inf
        rear, rear_s = None, -math.inf
        for s, actor in self._occupants[index]:
            if actor is not vehicle and own <= s <= front_s:
                front, front_s = actor, s
            elif actor is not vehicle and rear_s < s < own:
                rear, rear_s = actor, s
        return front, rear

    def _stations(self, index: LaneIndex) -> Floats:
        """How far along a lane each actor is, or NaN. One in several connected lanes counts in the first."""
        stations = self.network.stations(index, self._positions)
        if not self.neighbour_vehicles_connected_lanes:
            return stations
        for connected, offset in self.network.connected(index):
            beyond = self.network.stations(connected, self._positions) + offset
            stations = np.where(np.isnan(stations), beyond, stations)
        return stations

    def step(self, dt: float) -> None:
        for vehicle in self.vehicles:
            vehicle.step(dt)
        actors = self.vehicles + self.objects
        places = [actor.position.tolist() for actor in actors]
        widest = max((actor.diagonal for actor in actors), default=0.0)
        for i, vehicle in enumerate(self.vehicles):
            reach = float(widest + abs(vehicle.speed) * dt) + _TIE
            for j in range(i + 1, len(actors)):
                if math.dist(places[i], places[j]) <= reach:
                    vehicle.handle_collisions(actors[j], dt)


class _QuickRegulatedRoad(RegulatedRoad, _QuickRoad):
    def enforce_road_rules(self) -> None:
        self._paths: dict[Any, Floats] = {}
        super().enforce_road_rules()
        del self._paths

    def is_conflict_possible(self, v1: Any, v2: Any, horizon: int = 3, step: float = 0.25) -> bool:
        for vehicle in (v1, v2):
            if vehicle not in self._paths:
                positions, _ = vehicle.predict_trajectory_constant_speed(np.arange(step, horizon, step))
                self._paths[vehicle] = np.array(positions)
        if np.hypot(*(self._paths[v1] - self._paths[v2]).T).min() > v1.LENGTH + _TIE:
            return False
        return super().is_conflict_possible(v1, v2, horizon, step)
