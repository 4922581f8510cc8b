"""highway-env's objects, and the way to and from our arrays. Its frame is ours mirrored: y to the right.

Importing this module loads highway-env, which is slow; do it on demand.
"""

import math
from collections.abc import Iterable, Sequence

import highway_env.road.road
import numpy as np
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.controller import MDPVehicle
from highway_env.vehicle.objects import Obstacle, RoadObject

from gpir_env.config.imports import call_users
from gpir_env.traffic.highway.lanes import NODES, MirroredNetwork
from gpir_env.vehicles.idm import DRIVER_ATTRIBUTES
from planner.core.records import Table, TableRow
from planner.datatypes.bodies import BODY
from planner.geometry.road import Road

_VEHICLE_ROLE = "traffic.vehicle_class must take (road, position, heading, speed)"


class EgoVehicle(MDPVehicle):
    """The ego among highway-env's vehicles. It does as `apply` says; others read its `signal`."""

    def act(self, action: object = None) -> None:
        """Nothing: `Road.act` calls this on every tick, and the trajectory controller has already decided."""

    def apply(self, control: TableRow) -> None:
        """Take a CONTROL for the next tick."""
        self.action = {
            "steering": -float(control["steering"]),
            "acceleration": float(control["acceleration"]),
        }

    def signal(self, lane_index: tuple[str, str, int], target_speed: float) -> None:
        """Show other drivers, and highway-env's observations, where it is going."""
        self.target_lane_index = lane_index
        self.target_speed = target_speed
        self.speed_index = self.speed_to_index(target_speed)


def to_bodies(objects: Sequence[RoadObject], ids: Iterable[int]) -> Table:
    """A BODY array, in the planner's frame."""
    rows = []
    for actor, number in zip(objects, ids, strict=True):
        x, y = actor.position.tolist()
        rows.append((x, -y, -actor.heading, actor.speed, actor.LENGTH, actor.WIDTH, number))
    return np.array(rows, BODY)


class Mirror:
    """A highway-env `Road` that follows BODY arrays. An object lives for as long as its id."""

    def __init__(
        self,
        road: Road,
        road_class: type = highway_env.road.road.Road,
        vehicle_class: type = IDMVehicle,
    ) -> None:
        self.road = road_class(MirroredNetwork(road), np_random=np.random.default_rng(0))
        self._vehicle_class = vehicle_class
        self._objects: dict[int, RoadObject] = {}

    def update(self, cars: Table, obstacles: Table) -> None:
        """Bring the poses up to date. The first car is the ego."""
        known, self._objects = self._objects, {}
        self.road.vehicles = [
            self._follow(body, self._vehicle_class if row else EgoVehicle, known)
            for row, body in enumerate(cars)
        ]
        self.road.objects = [self._follow(body, Obstacle, known) for body in obstacles]

    def update_drivers(self, cars: Table) -> None:
        """Hand the vehicles their intentions and habits from THINGs, save those that their class sets."""
        habits = {
            field: attribute
            for field, attribute in DRIVER_ATTRIBUTES.items()
            if getattr(self._vehicle_class, attribute, None) == getattr(IDMVehicle, attribute, None)
        }
        for vehicle, car in zip(self.road.vehicles, cars, strict=True):
            vehicle.crashed = bool(car["crashed"])
            lane_index = (*NODES, int(car["target_lane"]))
            if isinstance(vehicle, EgoVehicle):
                vehicle.signal(lane_index, float(car["target_speed"]))
                continue
            vehicle.target_lane_index = lane_index
            for field, attribute in habits.items():
                setattr(vehicle, attribute, car[field].item())

    def _follow(self, body: TableRow, kind: type, known: dict[int, RoadObject]) -> RoadObject:
        number = int(body["id"])
        position = np.array([body["x"], -body["y"]])
        heading, speed = -float(body["heading"]), float(body["speed"])
        if (actor := known.get(number)) is None:
            actor = call_users(_VEHICLE_ROLE, kind, self.road, position, heading, speed)
            actor.LENGTH, actor.WIDTH = float(body["length"]), float(body["width"])
            actor.diagonal = math.hypot(actor.LENGTH, actor.WIDTH)
        elif kind is not Obstacle:
            actor.position, actor.heading, actor.speed = position, heading, speed
            actor.on_state_update()
        self._objects[number] = actor
        return actor
