"""Has one of highway-env's own tasks place its cars, and reads them into a `TaskWorld`.

The task's `_reset` runs on a road that is built only once. The ticks in which its traffic settles run in kernels.
"""

import functools
import os
import threading
from typing import Any

import numpy as np
from highway_env.envs.intersection_env import IntersectionEnv
from highway_env.road.road import Road
from highway_env.vehicle.behavior import IDMVehicle

from gpir_env.streams import seed_stream
from gpir_env.traffic.highway.network_reader import ReadNetwork
from gpir_env.traffic.tasks.ticks import settle, take_up_cars
from gpir_env.traffic.tasks.world import TaskWorld, Trip
from gpir_env.vehicles.actor import Actor, turn_to
from gpir_env.vehicles.constants import check_constants, constants_of
from gpir_env.vehicles.idm import default_car
from planner.core.arena import make_arena
from planner.core.jit import in_python

_FAR = 2**64  # more draws than any episode makes
_PLACING = threading.Lock()
"""highway-env's many small calls to numpy each release the GIL. Two threads would trade it at every one."""
os.register_at_fork(
    before=_PLACING.acquire, after_in_parent=_PLACING.release, after_in_child=_PLACING.release
)


class JunctionVehicle(IDMVehicle):
    """The intersection sets constants of its drivers' class. On this one they reach no other env."""


class Placer:
    def __init__(self, task: Any, network: ReadNetwork, world: TaskWorld) -> None:
        self._task = task
        self._network = network
        self._world = world
        self._obstacles = task.road.objects
        self._arena = make_arena()
        self._kind: type = IDMVehicle
        task._make_road = task._create_road = self._lay_road
        if isinstance(task, IntersectionEnv):
            self._kind = JunctionVehicle
            task.config["other_vehicles_type"] = f"{__name__}.{JunctionVehicle.__name__}"

    def place(self, rng: np.random.Generator) -> None:
        """Fill the world with the start of an episode. The ego is the first car."""
        task = self._task
        progress = self._world.progress
        progress.road_ticks = 0
        task.np_random = rng
        with _PLACING:
            task._reset()
            ego = task.vehicle
            self._read([ego], [vehicle for vehicle in task.road.vehicles if vehicle is not ego])
        if self._kind is JunctionVehicle:
            progress.newcomer = _template(self._kind)
            seed_stream(progress.stream, rng)
            rng.bit_generator.advance(_FAR)  # type: ignore[attr-defined]

    def settle(self, vehicles: list[Any], ticks: int) -> None:
        """Move the vehicles on. The task reads only their positions, so the rest stays in our form."""
        world = self._world
        self._read([], vehicles)
        settle(world, ticks, self._arena)
        for row, vehicle in enumerate(vehicles):
            car = world.fleet.actors[row]
            vehicle.position = np.array([car.x, -car.y])
            vehicle.settled = Actor.from_buffer_copy(car), Trip.from_buffer_copy(world.trips[row])

    def _lay_road(self) -> None:
        road_class = functools.partial(_SettlingRoad, self) if self._kind is JunctionVehicle else Road
        self._task.road = road_class(self._network, np_random=self._task.np_random)

    def _read(self, egos: list[Any], others: list[Any]) -> None:
        world = self._world
        actors = world.fleet.actors
        counts = world.fleet.world
        counts.egos = len(egos)
        counts.cars = len(egos) + len(others)
        counts.actors = counts.next_id = counts.cars + len(self._obstacles)
        counts.wrecks = 0
        template = _template(self._kind)
        for row, vehicle in enumerate(egos + others):
            if hasattr(vehicle, "settled"):
                actors[row], world.trips[row] = vehicle.settled
            else:
                car = Actor.from_buffer_copy(template if row >= len(egos) else _template(type(vehicle)))
                actors[row], world.trips[row] = car, self._read_car(car, vehicle)
        for row, obstacle in enumerate(self._obstacles, counts.cars):
            actor = Actor(length=obstacle.LENGTH, width=obstacle.WIDTH)
            _read_pose(actor, obstacle)
            actors[row], world.trips[row] = actor, Trip()
        actors["id"][: counts.actors] = np.arange(counts.actors)
        take_up_cars(world)

    def _read_car(self, car: Actor, vehicle: Any) -> Trip:
        """Fill in `car`, and return the rest."""
        _read_pose(car, vehicle)
        car.target_lane = self._network.rows[vehicle.target_lane_index]
        if isinstance(vehicle, IDMVehicle):
            driver = car.idm
            driver.exponent = vehicle.DELTA
            driver.timer = vehicle.timer
            driver.may_change = vehicle.enable_lane_change
        return Trip(route=self._network.read_route(vehicle.route), wanted_speed=vehicle.target_speed)


class _SettlingRoad(Road):
    """It counts the ticks that it is asked for, and has them run when its vehicles are next read."""

    def __init__(self, placer: Placer, *arguments: Any, **keywords: Any) -> None:
        self._placer = placer
        self._ticks = 0
        super().__init__(*arguments, **keywords)

    @property
    def vehicles(self) -> list[Any]:
        if self._ticks:
            self._placer.settle(self._vehicles, self._ticks)
            self._ticks = 0
        return self._vehicles

    @vehicles.setter
    def vehicles(self, vehicles: list[Any]) -> None:
        self._vehicles = vehicles

    def act(self) -> None:
        """It is part of each tick."""

    def step(self, dt: float) -> None:
        self._ticks += 1


def _read_pose(actor: Actor, stock: Any) -> None:
    x, y = stock.position.tolist()
    actor.x, actor.y = x, -y
    in_python(turn_to)(actor, -float(stock.heading))
    actor.speed = stock.speed


def _template(kind: type) -> Actor:
    """A car of a vehicle class, with the constants that the class has now."""
    return _car_with(tuple(constants_of(kind).items()))


@functools.lru_cache(maxsize=8)
def _car_with(constants: tuple[tuple[str, float], ...]) -> Actor:
    check_constants(dict(constants))
    return default_car(0.0, dict(constants))
