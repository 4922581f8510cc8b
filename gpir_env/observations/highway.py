"""highway-env's own observation types, on its objects as the sensors show them."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gymnasium import spaces

from gpir_env.config.scenario import EnvConfig
from gpir_env.observations.highway_settings import checked_settings
from gpir_env.state import EpisodeState
from gpir_env.traffic.mirror.read_only import overwrite
from gpir_env.traffic.protocol import Traffic
from planner.core.errors import InputError

_MEMORY = ("obs", "features_range")  # all that those types carry from one step to the next


class HighwayObservation:
    """Stands in for the highway-env environment that an observation type expects."""

    PERCEPTION_DISTANCE: float

    def __init__(self, config: EnvConfig) -> None:
        has_stock_vehicles = config.task is None and config.traffic.vehicle_class is None
        self._settings = checked_settings(config.observation.highway_env or {}, has_stock_vehicles)
        self.config = _highway_env_config(config)
        self._target_speeds = np.array(config.actions.target_speeds)
        self.PERCEPTION_DISTANCE = config.perception.range
        self.observation_type: Any = None
        self._networks: tuple[Any, Any] = None, None  # the road's own, and the one to draw
        self._memory: list[dict[str, Any]] = []

    def space(self, traffic: Traffic, state: EpisodeState) -> spaces.Space:
        try:
            self.observe(traffic, state)
        except (
            TypeError,
            ValueError,
            LookupError,
            AttributeError,
            NotImplementedError,
            MemoryError,
        ) as error:
            raise InputError(f"observation.highway_env: highway-env cannot use it: {error!r}") from error
        return self.observation_type.space()

    def begin(self, rng: np.random.Generator) -> None:
        """Start an episode."""
        self.observation_type = None
        self._memory = []
        self.np_random = rng.spawn(1)[0]

    def observe(self, traffic: Traffic, state: EpisodeState) -> Any:
        from gpir_env.observations.perceived_road import perceived_road

        self.road = perceived_road(traffic, state.perception)
        self._make_lanes_drawable()
        self.vehicle = self.road.vehicles[0]
        self.controlled_vehicles = [self.vehicle]
        self._show_speeds(state.behaviour.speed_index)
        if self.observation_type is None:
            self._build()
        return copy.deepcopy(self.observation_type.observe())

    def _make_lanes_drawable(self) -> None:
        """Give `road` lanes that highway-env draws where they exist, at negative stations too."""
        network = self.road.network
        if hasattr(network, "drawable"):
            if self._networks[0] is not network:
                self._networks = network, network.drawable()
            self.road.network = self._networks[1]

    def _show_speeds(self, speed_index: int) -> None:
        """TimeToCollision reads the ego's speeds, and which of them it wants."""
        overwrite(self.vehicle, target_speeds=self._target_speeds, speed_index=speed_index)

    def _build(self) -> None:
        from highway_env.envs.common.observation import TimeToCollisionObservation, observation_factory

        self.observation_type = observation_factory(self, self._settings)
        parts = _parts(self.observation_type)
        for part, memory in zip(parts, self._memory, strict=False):
            vars(part).update(memory)
        for part in parts:
            if hasattr(part, "viewer"):
                part.viewer.enabled = True  # or it draws nothing under SDL_VIDEODRIVER=dummy
            if isinstance(part, TimeToCollisionObservation):
                part.observe = partial(self._without_missing_lanes, part.observe)

    def _without_missing_lanes(self, observe: Callable[[], Any]) -> Any:
        """TimeToCollision fills a lane beyond the road's edge with ones, and knows of none that starts or ends."""
        grid = observe()
        if (network := self._networks[0]) is not None:
            for side, lane in enumerate(
                range(self.vehicle.lane_index[2] - 1, self.vehicle.lane_index[2] + 2)
            ):
                if not network.has_lane(lane, self.vehicle.position):
                    grid[:, side] = 1
        return grid

    def __getstate__(self) -> dict[str, Any]:
        """A type may hold pygame surfaces, so a copy builds its own."""
        if self.observation_type is None:
            return vars(self)
        parts = _parts(self.observation_type)
        memory = [{name: value for name, value in vars(part).items() if name in _MEMORY} for part in parts]
        return vars(self) | {"observation_type": None, "_memory": memory}


def _highway_env_config(config: EnvConfig) -> dict[str, Any]:
    """The task's settings, which have its camera, or else highway-env's defaults."""
    from highway_env.envs.common.abstract import AbstractEnv

    from gpir_env.traffic.highway.loading import load_task

    settings = AbstractEnv.default_config() if config.task is None else load_task(config, config.task)[1]
    return settings | {
        "policy_frequency": config.timing.policy_hz,
        "simulation_frequency": config.timing.simulation_hz,
    }


def _parts(observation_type: Any) -> list[Any]:
    inner = getattr(observation_type, "observation_types", None)
    if inner is None:
        return [observation_type]
    return [part for one in (inner.values() if isinstance(inner, dict) else inner) for part in _parts(one)]
