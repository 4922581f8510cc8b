"""Finds the task that a scenario names, and checks its settings, which highway-env does not."""

import difflib
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import load_env_creator
from highway_env.envs.common.abstract import AbstractEnv
from highway_env.envs.lane_keeping_env import LaneKeepingEnv
from highway_env.envs.parking_env import ParkingEnv
from highway_env.envs.random_road_env import RandomRoadEnv

from gpir_env.config.imports import import_users
from gpir_env.config.scenario import HIGHWAY_ENV_KEYS, EnvConfig
from gpir_env.config.task import TaskConfig
from planner import InputError

MAX_COUNT = 1000
"""Most cars, or lanes, that a task may be asked for."""
_MAX_NUMBER = 1e5
_UNSUITABLE = {
    ParkingEnv: "parking has no lanes to follow",
    RandomRoadEnv: "it starts and ends in parking spots, off the lanes",
    LaneKeepingEnv: "it is a steering exercise with vehicle dynamics of its own",
}
_OURS = {
    "observation": "observation.highway_env",
    "action": "actions",
    **{
        key: HIGHWAY_ENV_KEYS[key]
        for key in ("duration", "policy_frequency", "simulation_frequency", "screen_width", "screen_height")
    },
}
"""The task's settings for what the environment does itself, and the keys that replace them."""


def load_task(config: EnvConfig, task: TaskConfig) -> tuple[type[AbstractEnv], dict[str, Any]]:
    """The task's class, and the whole config to make it with."""
    kind, registered = _find(task.id)
    defaults = kind.default_config() | registered
    for key, value in task.config.items():
        _check(task.id, key, value, defaults)
    settings = defaults | task.config
    if settings.get("controlled_vehicles", 1) != 1 or settings["action"]["type"] == "MultiAgentAction":
        raise InputError(f"task.id: {task.id} cannot be used: the planner drives one car, not several")
    return kind, settings | {
        "simulation_frequency": round(config.timing.simulation_hz),
        "duration": config.timing.duration,
    }


def _find(name: str) -> tuple[type[AbstractEnv], dict[str, Any]]:
    """A registered task's class, and the config that it was registered with."""
    module, _, name = name.strip().rpartition(":")
    if module:
        try:
            import_users(module)
        except (ImportError, SyntaxError, TypeError, ValueError) as error:
            raise InputError(f"task.id: cannot import {module!r}: {error}") from None
    spellings = {known.lower(): known for known in gym.registry}
    spec = gym.registry.get(name) or gym.registry.get(spellings.get(name.lower(), ""))
    if spec is None:
        close = difflib.get_close_matches(name, list(gym.registry), 1)
        advice = f"did you mean {close[0]!r}?" if close else "for a task of your own, write module:id"
        raise InputError(f"task.id: no environment is registered as {name!r}: {advice}")
    try:
        kind: Any = (
            load_env_creator(spec.entry_point) if isinstance(spec.entry_point, str) else spec.entry_point
        )
    except (ImportError, AttributeError, gym.error.Error) as error:
        raise InputError(f"task.id: cannot load {name}: {error}") from None
    if not (isinstance(kind, type) and issubclass(kind, AbstractEnv)):
        raise InputError(f"task.id: {name} is not a highway-env task (a subclass of its AbstractEnv)")
    for unsuitable, reason in _UNSUITABLE.items():
        if issubclass(kind, unsuitable):
            raise InputError(f"task.id: {name} cannot be driven by lane commands: {reason}")
    return kind, spec.kwargs.get("config") or {}


def _check(name: str, key: str, value: object, defaults: dict[str, Any]) -> None:
    where = f"task.config.{key}"
    if key in _OURS:
        raise InputError(f"{where} has no effect here: use {_OURS[key]}")
    if key not in defaults:
        known = sorted(set(defaults) - set(_OURS))
        close = difflib.get_close_matches(key, known, 1)
        advice = f"did you mean {close[0]!r}?" if close else f"{name} has {', '.join(known)}"
        raise InputError(f"unknown key {where!r}: {advice}")
    if key.endswith("_reward") or key.startswith("reward_"):
        raise InputError(f"{where} has no effect here: the weights are in the `reward` section")
    default = defaults[key]
    if key.endswith(("_count", "_vehicles", "_lanes")) and type(default) is int:
        if type(value) is not int or not 0 <= value <= MAX_COUNT:
            raise InputError(f"{where}: should be a whole number from 0 to {MAX_COUNT}, got {value!r:.60}")
    elif isinstance(value, int | float) and not abs(value) <= _MAX_NUMBER:
        raise InputError(f"{where}: should be finite and within ±{_MAX_NUMBER:g}, got {value!r:.60}")
    elif default is not None and value is not None and _kind(value) != _kind(default):
        raise InputError(f"{where}: should be a {_kind(default)} like {default!r}, got {value!r:.60}")


def _kind(value: object) -> str:
    names = {int: "number", float: "number", tuple: "list", str: "text", bool: "flag", dict: "section"}
    return names.get(type(value), type(value).__name__)
