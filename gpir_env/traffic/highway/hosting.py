"""Runs a task's own code without letting it touch the rest of the process."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from highway_env.envs.common.abstract import AbstractEnv
from highway_env.envs.common.action import DiscreteMetaAction
from highway_env.envs.common.observation import AttributesObservation
from highway_env.vehicle.controller import MDPVehicle
from highway_env.vehicle.kinematics import Vehicle
from highway_env.vehicle.objects import RoadObject

from gpir_env.config.limits import MAX_LANES
from gpir_env.traffic.mirror.objects import EgoVehicle
from planner import InputError

_IDLE = 1
_Constants = dict[tuple[type, str], object]


class HostedTask:
    """A highway-env environment whose road someone else steps.

    The intersection sets constants of the `IDMVehicle` class, for every environment there is. Here such
    changes hold only while the task's code runs, and stay behind as attributes of its own vehicles.
    """

    def __init__(self, name: str, kind: type[AbstractEnv], settings: dict[str, Any]) -> None:
        self._name = name
        self._constants: _Constants = {}
        self.env: Any = object.__new__(kind)
        self.env.metadata = dict(kind.metadata)  # a reset writes to it
        self.env.np_random = np.random.default_rng(0)  # the constructor resets
        self.env.define_spaces = partial(_define_spaces, self.env)
        with self._starting():
            self.env.__init__(config=settings)
        self.env._simulate = _stand_still

    def reset(self, rng: np.random.Generator) -> None:
        """Start an episode whose ego is the road's first vehicle, and obeys the trajectory controller."""
        env = self.env
        env.np_random = rng
        with self._starting():
            env.reset()
        ego = env.vehicle
        _make_ego(ego)
        ego.target_speeds = env.action_type.target_speeds
        env.road.vehicles = [ego, *(other for other in env.road.vehicles if other is not ego)]

    def end_step(self) -> None:
        """Let the task do what it does between its steps, such as adding and removing cars."""
        with self._own_constants():
            self.env.step(_IDLE)

    @contextmanager
    def _starting(self) -> Iterator[None]:
        """Run a block that resets the task, and refuse a world that the planner cannot drive in."""
        try:
            with self._own_constants():
                yield
        except Exception as error:
            raise InputError(f"task: {self._name} cannot start with this task.config: {error!r}") from error
        env = self.env
        if len(env.controlled_vehicles) != 1 or env.road is None or not getattr(env.vehicle, "lane", None):
            raise InputError(f"task.id: {self._name} cannot be used: it needs one controlled car, on a lane")
        nodes = {node for index in env.road.network.lanes_dict() for node in index[:2]}
        if isinstance(goal := env.config.get("destination"), str) and goal not in nodes:
            raise InputError(f"task.config.destination: {goal!r} is none of {', '.join(sorted(nodes))}")
        if (lanes := len(env.road.network.all_side_lanes(env.vehicle.lane_index))) > MAX_LANES:
            raise InputError(
                f"task.config: {lanes} lanes side by side are more than the limit of {MAX_LANES}"
            )

    @contextmanager
    def _own_constants(self) -> Iterator[None]:
        """Give the classes the task's constants for the length of the block, and then the process's again."""
        shared = _class_constants()
        for (kind, name), value in self._constants.items():
            setattr(kind, name, value)
        try:
            yield
        finally:
            now = _class_constants()
            known = {kind for kind, _ in shared}  # not the classes that the task has only now imported
            self._constants = {
                key: value for key, value in now.items() if key[0] in known and shared.get(key) is not value
            }
            self._pin_constants()
            for kind, name in self._constants:
                if (kind, name) in shared:
                    setattr(kind, name, shared[kind, name])
                else:
                    delattr(kind, name)

    def _pin_constants(self) -> None:
        """Copy the task's constants from the classes to its vehicles."""
        for vehicle in getattr(getattr(self.env, "road", None), "vehicles", ()):
            for kind, name in self._constants:
                if isinstance(vehicle, kind):
                    setattr(vehicle, name, getattr(vehicle, name))


def _make_ego(vehicle: Vehicle) -> None:
    """Turn the task's controlled car into an `EgoVehicle`. It stays the same object, and keeps its size."""
    defaults = vars(EgoVehicle(vehicle.road, vehicle.position, vehicle.heading, vehicle.speed))
    size = {
        "LENGTH": vehicle.LENGTH,
        "WIDTH": vehicle.WIDTH,
        "diagonal": math.hypot(vehicle.LENGTH, vehicle.WIDTH),
    }
    vehicle.__dict__ = defaults | vars(vehicle) | size
    vehicle.__class__ = EgoVehicle


def _class_constants() -> _Constants:
    """The constants of every class of road object. `__module__` stands for a class that has none."""
    kinds = [RoadObject]
    for kind in kinds:
        kinds += kind.__subclasses__()
    pairs = ((kind, name, value) for kind in kinds for name, value in vars(kind).items())
    return {(kind, name): value for kind, name, value in pairs if name.isupper() or name == "__module__"}


class _MetaAction(DiscreteMetaAction):
    vehicle_class = MDPVehicle  # the stock one is a partial, on which a racetrack cannot call `make_on_lane`


def _define_spaces(env: AbstractEnv) -> None:
    """Whatever the task's actions are, its ego is a car that can follow a route. Nothing is observed."""
    env.action_type = _MetaAction(env, target_speeds=env.config["action"].get("target_speeds"))
    env.observation_type = AttributesObservation(env, attributes=[])
    env.action_space = env.action_type.space()
    env.observation_space = env.observation_type.space()


def _stand_still(action: object = None) -> None:
    """Replaces the task's own simulation, which has already happened when its `step` is called."""
