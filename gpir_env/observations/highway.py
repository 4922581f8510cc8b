"""highway-env's own observation types, on its objects. They see the truth, not what is perceived."""

import copy
import inspect
from typing import Any

import numpy as np
from gymnasium import spaces

from gpir_env.config.scenario import EnvConfig
from gpir_env.episode import Episode
from planner.core.errors import InputError

_TYPES = (
    "Kinematics",
    "OccupancyGrid",
    "TimeToCollision",
    "LidarObservation",
    "GrayscaleObservation",
    "ExitObservation",
    "TupleObservation",
    "DictObservation",
)
_MEMORY = ("obs", "features_range")  # all that those types carry from one step to the next


class HighwayObservation:
    """Stands in for the highway-env environment that an observation type expects."""

    names: tuple[str, ...] = ()
    PERCEPTION_DISTANCE: float

    def __init__(self, config: EnvConfig) -> None:
        from highway_env.envs.common.abstract import AbstractEnv

        self._settings = _with_tuple_shapes(config.observation.highway_env)
        spellings = {name.lower(): name for name in _TYPES}
        if (kind := str(self._settings.get("type")).lower()) not in spellings:
            raise InputError(
                f"observation.highway_env.type: should be one of {', '.join(_TYPES)}, "
                f"got {self._settings.get('type')!r}"
            )
        self._settings["type"] = spellings[kind]
        self._target_speeds = np.array(config.actions.target_speeds)
        self.PERCEPTION_DISTANCE = config.perception.range
        self.config = AbstractEnv.default_config() | {
            "policy_frequency": config.timing.policy_hz,
            "simulation_frequency": config.timing.simulation_hz,
        }
        self.observation_type: Any = None
        self._episode: Episode | None = None
        self._memory: list[dict[str, Any]] = []

    def space(self, episode: Episode) -> spaces.Space:
        try:
            self.observe(episode)
        except (
            TypeError,
            ValueError,
            LookupError,
            AttributeError,
            NotImplementedError,
            MemoryError,
        ) as error:
            raise InputError(f"observation.highway_env: highway-env cannot use it: {error!r}") from error
        kinds = type(self.observation_type).__mro__[:-1]
        known = {name for kind in kinds for name in inspect.signature(kind).parameters} - {"env", "kwargs"}
        if unknown := sorted(set(self._settings) - known - {"type"}):  # highway-env would ignore it
            raise InputError(
                f"unknown key 'observation.highway_env.{unknown[0]}': "
                f"the keys here are {', '.join(sorted(known))}"
            )
        return self.observation_type.space()

    def observe(self, episode: Episode) -> Any:
        if episode is not self._episode:
            self._episode, self.observation_type, self._memory = episode, None, []
            self.np_random = episode.rng.spawn(1)[0]
        self.road = episode.traffic.highway_road()
        self.vehicle = self.road.vehicles[0]
        self.controlled_vehicles = [self.vehicle]
        # TimeToCollision takes the ego for an MDPVehicle.
        self.vehicle.target_speeds = self._target_speeds
        self.vehicle.index_to_speed = self._target_speeds.item
        self.vehicle.speed_index = episode.behaviour.speed_index
        if self.observation_type is None:
            self._build()
        return copy.deepcopy(self.observation_type.observe())

    def _build(self) -> None:
        from highway_env.envs.common.observation import observation_factory

        self.observation_type = observation_factory(self, self._settings)
        parts = _parts(self.observation_type)
        for part, memory in zip(parts, self._memory, strict=False):
            vars(part).update(memory)
        for part in parts:
            if hasattr(part, "viewer"):
                part.viewer.enabled = True  # or it draws nothing under SDL_VIDEODRIVER=dummy

    def __getstate__(self) -> dict[str, Any]:
        """A type may hold pygame surfaces, so a copy builds its own."""
        if self.observation_type is None:
            return vars(self)
        parts = _parts(self.observation_type)
        memory = [{name: value for name, value in vars(part).items() if name in _MEMORY} for part in parts]
        return vars(self) | {"observation_type": None, "_memory": memory}


def _with_tuple_shapes(value: Any, key: str = "") -> Any:
    """A copy of the settings. YAML has no tuples, and an image's shape must be one."""
    if isinstance(value, dict):
        return {name: _with_tuple_shapes(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return tuple(value) if key == "observation_shape" else [_with_tuple_shapes(item) for item in value]
    return value


def _parts(observation_type: Any) -> list[Any]:
    inner = getattr(observation_type, "observation_types", None)
    if inner is None:
        return [observation_type]
    return [part for one in (inner.values() if isinstance(inner, dict) else inner) for part in _parts(one)]
