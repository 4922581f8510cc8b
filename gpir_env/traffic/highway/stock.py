"""The stock engine: the same scenarios, with highway-env stepping its own objects. It is the reference."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from highway_env.road.road import LaneIndex
from highway_env.road.road import Road as HighwayRoad
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.objects import Obstacle, RoadObject

from gpir_env.config.imports import import_object
from gpir_env.config.scenario import EnvConfig
from gpir_env.traffic.highway.stock_mirror import StockMirror, check_size
from gpir_env.traffic.mirror.lanes import MirroredNetwork
from gpir_env.traffic.mirror.objects import to_bodies
from gpir_env.traffic.synthetic.drivers.highway.intentions import update_intentions
from gpir_env.traffic.synthetic.drivers.scripted import move_scripted
from gpir_env.traffic.synthetic.neighbours import is_in_lane
from gpir_env.traffic.synthetic.physics import take_up_poses
from gpir_env.traffic.synthetic.scenario import ScenarioTraffic
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.constants import constants_of
from gpir_env.vehicles.idm import LANE_MARGIN
from planner.core.errors import InputError
from planner.core.records import Table


class RingRoad(HighwayRoad):
    """A road whose respawning cars see each other across the ends of the window, as in `synthetic.neighbours`."""

    objects: list[RoadObject]
    window = 0.0
    respawning: tuple[IDMVehicle, ...] = ()

    def neighbour_vehicles(
        self, vehicle: IDMVehicle, lane_index: LaneIndex | None = None
    ) -> tuple[RoadObject | None, RoadObject | None]:
        front, rear = super().neighbour_vehicles(vehicle, lane_index)
        if isinstance(rear, Obstacle):  # it must not hide a car that is passing it
            obstacles, self.objects = self.objects, []
            rear = super().neighbour_vehicles(vehicle, lane_index)[1]
            self.objects = obstacles
        if (front and rear) or vehicle not in self.respawning:
            return front, rear
        lane_index = lane_index or vehicle.lane_index
        return front or self._image(vehicle, lane_index, 1), rear or self._image(vehicle, lane_index, -1)

    def _image(self, vehicle: IDMVehicle, lane_index: LaneIndex, direction: int) -> IDMVehicle | None:
        """A copy of the car that is nearest in this direction once it is moved a window's length that way."""
        lane = self.network.get_lane(lane_index)
        own_s = lane.local_coordinates(vehicle.position)[0]
        image = None
        least = self.window
        for other in self.respawning:
            s, lateral = lane.local_coordinates(other.position)
            distance = self.window + direction * (s - own_s)
            if 0 < distance < least - 1e-9 and lane.on_lane(other.position, s, lateral, LANE_MARGIN):
                least = distance
                image = copy.copy(other)
                image.position = lane.position(s + direction * self.window, lateral)
        return image


class StockTraffic(ScenarioTraffic):
    """Spawning and the drivers' intentions work on the fleet. Every tick is `Road.act` and `Road.step`."""

    is_compiled = False
    starts_in_kernels = False

    def __init__(self, config: EnvConfig) -> None:
        self._vehicle_class = _vehicle_class(config.traffic.vehicle_class)
        super().__init__(config)
        check_size(self._vehicle_class)

    def _driver_constants(self) -> Mapping[str, float]:
        return constants_of(self._vehicle_class)

    def prepare(self, rng: np.random.Generator) -> None:
        self.reset(rng)

    def reset(self, rng: np.random.Generator) -> None:
        parent = self.seed(rng)
        self.begin()
        network = MirroredNetwork(self.road)
        for lane in network.lanes_list():  # highway-env would hold placed cars to the limit
            lane.speed_limit = max(lane.speed_limit, float(self.fleet.cars["desired_speed"].max()))
        self._mirror = self._stepped = StockMirror(network, RingRoad, self._vehicle_class)
        self._stepped.road.np_random = parent.spawn(1)[0]  # for custom vehicles to draw from
        self._hand_over()

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        self.manage(target_lane)
        self.fleet.ego.target_speed = min(target_speed, self.speed_limit)
        update_intentions(self.fleet)
        self._hand_over()
        with self._stepped.unlocked():
            history = self._run_ticks(controls)
        self._read_back(history[-1])
        return np.stack(history)

    def _run_ticks(self, controls: Table) -> list[Table]:
        """The cars after each tick."""
        road = self._stepped.road
        ego = road.vehicles[0]
        obstacles = road.objects
        markers = self._markers()
        world = self.fleet.world
        start = world.time
        history = []
        for control in controls:
            ego.apply(control)
            road.objects = markers
            road.act()
            _check_actions(road.vehicles[1:])
            road.objects = obstacles
            for row in np.flatnonzero(self.fleet.cars["script"]["is_on"]).tolist():
                self._follow_script(self.fleet.cars[row], road.vehicles[row])
            road.step(world.tick)
            for vehicle in road.vehicles:
                vehicle.speed = max(vehicle.speed, 0.0)
            history.append(to_bodies(road.vehicles, self.fleet.cars["id"]))
            world.time = start + len(history) * world.tick
            if ego.crashed:
                break
        return history

    def _follow_script(self, car: Actor, vehicle: IDMVehicle) -> None:
        """Set `vehicle` up so that highway-env's next step takes it to where the script takes `car`."""
        if vehicle.crashed and car.script.is_blind:
            vehicle.speed = 0.0
            vehicle.impact = None
        if vehicle.crashed or vehicle.impact is not None:
            return
        tick = self.fleet.world.tick
        car.acceleration = vehicle.action["acceleration"]
        car.target_lane = vehicle.target_lane_index[2]
        move_scripted(self.fleet, car)
        vehicle.heading = -car.heading
        vehicle.position = np.array([car.x, -car.y]) - tick * vehicle.velocity
        vehicle.action = {"steering": 0.0, "acceleration": (car.speed - vehicle.speed) / tick}

    def _hand_over(self) -> None:
        """Bring highway-env's objects up to date with the fleet. Their sizes are their own, and go back to it."""
        cars = self.fleet.cars
        road = self.highway_road()
        cars["length"] = [vehicle.LENGTH for vehicle in road.vehicles]
        cars["width"] = [vehicle.WIDTH for vehicle in road.vehicles]
        world = self.fleet.world
        world.longest = max(world.longest, *(vehicle.diagonal for vehicle in road.vehicles))
        road.window = world.window
        road.respawning = tuple(road.vehicles[row] for row in np.flatnonzero(cars["respawns"]))

    def _markers(self) -> list[Obstacle]:
        """What drivers see of the obstacles. They notice only centres, so each blocked lane gets one."""
        markers = []
        for obstacle in self.fleet.obstacles:
            for index, lane in enumerate(self.road.lanes):
                if is_in_lane(obstacle, index, self.fleet.world):
                    x, y, _ = self.road.reference.to_cartesian(obstacle.s - obstacle.overhang, lane.offset)
                    markers.append(Obstacle(self._stepped.road, (x, -y)))
        return markers

    def _read_back(self, bodies: Table) -> None:
        fleet = self.fleet
        for field in ("x", "y", "heading", "speed"):
            fleet.cars[field] = bodies[field]
        for car, vehicle in zip(fleet.cars, self._stepped.road.vehicles, strict=True):
            car.crashed = vehicle.crashed
            car.target_lane = vehicle.target_lane_index[2]
            car.idm.timer = getattr(vehicle, "timer", 0.0)
            car.acceleration = vehicle.action["acceleration"]
        take_up_poses(fleet)


def _check_actions(vehicles: list[IDMVehicle]) -> None:
    for vehicle in vehicles:
        if not all(math.isfinite(vehicle.action[name]) for name in ("steering", "acceleration")):
            raise InputError(f"traffic.vehicle_class: its action must be finite, got {vehicle.action}")


def _vehicle_class(name: str | None) -> Any:
    if name is None:
        return IDMVehicle
    try:
        found = import_object(name)
    except InputError as error:
        raise InputError(f"traffic.vehicle_class: {error}") from None
    if not (isinstance(found, type) and issubclass(found, IDMVehicle)):
        raise InputError(f"traffic.vehicle_class: {name!r} is not a subclass of highway-env's IDMVehicle")
    return found
