"""highway-env's road and vehicles, kept in step with our arrays. They refuse writes that would be lost."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from highway_env.road.road import Road as HighwayRoad
from highway_env.road.road import RoadNetwork
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.objects import Obstacle, RoadObject

from gpir_env.traffic.mirror.objects import EgoVehicle
from gpir_env.traffic.mirror.read_only import Rule, is_locked, lock, overwrite, unlock
from gpir_env.vehicles.idm import DRIVER_ATTRIBUTES
from planner.core.records import Table

PLACE_BY_LAYOUT = (
    "place the ego, cars, obstacles and events with the `layout` settings, "
    'as in reset(options={"config": {"layout": ...}}); `traffic` and `road` have the rest'
)
_SAMPLES = IDMVehicle(None, (0, 0)), EgoVehicle(None, (0, 0)), Obstacle(None, (0, 0))
_ACTOR_NAMES = frozenset(name for sample in _SAMPLES for name in dir(sample) if not name.startswith("_"))
_ROAD_NAMES = frozenset({"vehicles", "objects", "network", "neighbour_vehicles_connected_lanes"})


class Mirror:
    """A highway-env `Road` that follows arrays. An object lives for as long as its id.

    `advice` says what to do in place of a write.
    """

    def __init__(self, network: RoadNetwork, advice: str, road_class: type = HighwayRoad) -> None:
        self.road = road_class(network, np_random=np.random.default_rng(0))
        self._advice = advice
        self._objects: dict[object, Any] = {}

    def show_bodies(self, cars: Table, obstacles: Table) -> None:
        """Follow BODY arrays, whose first car is the ego. Each car seems to want its present lane and speed."""
        self._show_poses(cars, obstacles)
        for vehicle in self.road.vehicles:
            index = self.road.network.get_closest_lane_index(vehicle.position, vehicle.heading)
            lane = self.road.network.get_lane(index)
            overwrite(
                vehicle, lane_index=index, lane=lane, target_lane_index=index, target_speed=vehicle.speed
            )

    def show_fleet(self, cars: Table, obstacles: Table) -> None:
        """Follow `Actor` arrays, which have the drivers' actions, intentions and habits too."""
        self._show_poses(cars, obstacles)
        lanes = list(self.road.network.lanes_dict().items())
        steering = -np.arctan(2.0 * np.tan(np.arcsin(cars["sin_slip"])))
        states = cars[["lane", "target_lane", "crashed", "acceleration", "target_speed"]].tolist()
        habits = cars["idm"][list(DRIVER_ATTRIBUTES)].tolist()
        for row, vehicle in enumerate(self.road.vehicles):
            lane, target_lane, crashed, acceleration, target_speed = states[row]
            attributes = dict(zip(DRIVER_ATTRIBUTES.values(), habits[row], strict=True)) if row else {}
            attributes["target_speed"] = target_speed
            attributes["action"] = {"steering": float(steering[row]), "acceleration": acceleration}
            for name in self._left_to(vehicle):
                attributes.pop(name, None)
            overwrite(
                vehicle,
                lane_index=lanes[lane][0],
                lane=lanes[lane][1],
                target_lane_index=lanes[target_lane][0],
                crashed=crashed,
                **attributes,
            )

    def forget_resized(self, cars: Table) -> None:
        """Drop the objects whose ids now belong to cars of another length."""
        for number, length in cars[["id", "length"]].tolist():
            if getattr(self._objects.get(number), "LENGTH", length) != length:
                del self._objects[number]

    @contextmanager
    def unlocked(self) -> Iterator[None]:
        """Let highway-env's own code move the objects."""
        for owner in (self.road, *self._objects.values()):
            unlock(owner)
        try:
            yield
        finally:
            self._lock()

    def _show_poses(self, cars: Table, obstacles: Table) -> None:
        if not is_locked(self.road):  # it is new, or a copy
            self._lock()
        known = self._objects
        vehicles = []
        for row, (number, x, y, heading, speed) in enumerate(
            cars[["id", "x", "y", "heading", "speed"]].tolist()
        ):
            vehicle = known.get(number) or self._create(EgoVehicle if row == 0 else IDMVehicle, cars[row])
            overwrite(vehicle, position=np.array([x, -y]), heading=-heading, speed=speed)
            vehicles.append(vehicle)
        # After a restore, the id of an obstacle may be that of another.
        keys = obstacles[["id", "x", "y"]].tolist()
        objects = [known.get(key) or self._create(Obstacle, obstacles[row]) for row, key in enumerate(keys)]
        self._objects = dict(zip(cars["id"].tolist() + keys, vehicles + objects, strict=True))
        overwrite(self.road, vehicles=vehicles, objects=objects)

    def _create(self, kind: type, body: Any) -> RoadObject:
        pose = np.array([body["x"], -body["y"]]), -float(body["heading"]), float(body["speed"])
        actor = self._construct(kind, pose, body)
        actor.diagonal = math.hypot(actor.LENGTH, actor.WIDTH)
        lock(actor, self._rule_for(actor))
        return actor

    def _construct(self, kind: type, pose: tuple[Any, float, float], body: Any) -> Any:
        actor = kind(self.road, *pose)
        actor.LENGTH = float(body["length"])
        actor.WIDTH = float(body["width"])
        return actor

    def _left_to(self, vehicle: Any) -> tuple[str, ...]:
        """The attributes that a vehicle sets by itself."""
        return ()

    def _rule_for(self, actor: RoadObject) -> Rule:
        return Rule(_ACTOR_NAMES, self._advice)

    def _lock(self) -> None:
        lock(self.road, Rule(_ROAD_NAMES, self._advice))
        for actor in self._objects.values():
            lock(actor, self._rule_for(actor))
        self._lock_lanes()

    def _lock_lanes(self) -> None:
        lock(self.road.network, Rule(frozenset({"graph"}), self._advice))
        for lane in self.road.network.lanes_list():
            names = frozenset({*vars(lane), "forbidden", "priority", "length"})
            lock(lane, Rule(names, self._advice))
