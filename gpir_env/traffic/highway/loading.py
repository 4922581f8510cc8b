"""Finds the task that a scenario names, and checks its settings, which highway-env does not."""

import difflib
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import load_env_creator
from highway_env.envs.common.abstract import AbstractEnv
from highway_env.envs.lane_keeping_env import LaneKeepingEnv
from highway_env.envs.parking_env import ParkingEnv
from highway_env.envs.racetrack_env import RacetrackEnv, RacetrackEnvLarge
from highway_env.envs.random_road_env import RandomRoadEnv
from highway_env.vehicle.controller import MDPVehicle

from gpir_env.config.highway_keys import replacement_advice
from gpir_env.config.imports import import_users
from gpir_env.config.scenario import EnvConfig
from gpir_env.config.sections import ActionsConfig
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
_CAMERA_KEYS = ("scaling", "centering_position", "show_trajectories")  # GrayscaleObservation reads them
_NEVER_READ = {
    "exit_env": ("initial_lane_id", "offroad_terminal"),
    "u_turn_env": ("offroad_terminal",),
    "racetrack_env": ("other_vehicles_type",),
}
"""Keys that highway-env's own tasks list and do not use, by the tasks' module."""
_ALWAYS_OURS = ("duration", "policy_frequency", "simulation_frequency", "observation", "action")


def load_task(config: EnvConfig, task: TaskConfig) -> tuple[type[AbstractEnv], dict[str, Any]]:
    """The task's class, and the whole config to make it with."""
    kind, registered = _find(task.id)
    defaults = kind.default_config() | registered
    has_camera = "GrayscaleObservation" in config.observation.highway_env_types
    for key, value in task.config.items():
        is_default = key in defaults and key not in _ALWAYS_OURS and _equals(value, defaults[key])
        if not (is_default or (has_camera and key in _CAMERA_KEYS)):
            _refuse_unused(task.id, kind, key, defaults)
        _check_value(key, value, defaults[key])
    settings = defaults | task.config
    if settings.get("controlled_vehicles", 1) != 1 or settings["action"]["type"] == "MultiAgentAction":
        raise InputError(f"task.id: {task.id} cannot be used: the planner drives one car, not several")
    return kind, settings | {
        "simulation_frequency": round(config.timing.simulation_hz),
        "duration": config.timing.duration,
        "action": settings["action"] | {"target_speeds": _target_speeds(config.actions, settings["action"])},
    }


def _target_speeds(actions: ActionsConfig, task_action: dict[str, Any]) -> list[float]:
    """The task's own speeds, unless the scenario asks for a higher one. The top one is the ego's speed limit."""
    own = task_action.get("target_speeds")
    own = list(MDPVehicle.DEFAULT_TARGET_SPEEDS if own is None else own)
    if not actions.speed_commands:
        return [*own[:-1], max(own[-1], actions.cruise_speed or 0.0)]
    is_chosen = actions.target_speeds != ActionsConfig().target_speeds
    return list(actions.target_speeds) if is_chosen and actions.target_speeds[-1] > own[-1] else own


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


def _refuse_unused(name: str, kind: type[AbstractEnv], key: str, defaults: dict[str, Any]) -> None:
    where = f"task.config.{key}"
    if advice := replacement_advice(key):
        raise InputError(f"{where} has no effect here: {advice}")
    unread = _unread_keys(kind)
    if key in defaults and key not in unread:
        return
    known = sorted(other for other in defaults if not (replacement_advice(other) or other in unread))
    choices = f"{name} has {', '.join(known)}"
    if key in unread:
        raise InputError(f"{where} has no effect, in highway-env either: {choices}")
    close = difflib.get_close_matches(key, known, 1)
    raise InputError(f"unknown key {where!r}: " + (f"did you mean {close[0]!r}?" if close else choices))


def _unread_keys(kind: type[AbstractEnv]) -> tuple[str, ...]:
    """Empty for a task of the user's own, which may read any key."""
    unread = _NEVER_READ.get(kind.__module__.removeprefix("highway_env.envs."), ())
    if unread and issubclass(kind, RacetrackEnv) and not issubclass(kind, RacetrackEnvLarge):
        return (*unread, "speed_limit")
    return unread


def _check_value(key: str, value: object, default: object) -> None:
    where = f"task.config.{key}"
    if key.endswith(("_count", "_vehicles", "_lanes")) and type(default) is int:
        if type(value) is not int or not 0 <= value <= MAX_COUNT:
            raise InputError(f"{where}: should be a whole number from 0 to {MAX_COUNT}, got {value!r:.60}")
    elif isinstance(value, int | float) and not abs(value) <= _MAX_NUMBER:
        raise InputError(f"{where}: should be finite and within ±{_MAX_NUMBER:g}, got {value!r:.60}")
    elif default is not None and value is not None and _kind(value) != _kind(default):
        raise InputError(f"{where}: should be a {_kind(default)} like {default!r}, got {value!r:.60}")


def _equals(value: Any, default: Any) -> bool:
    """Item by item, so that a list equals a tuple or an array."""
    return np.array_equal(value, default)


def _kind(value: object) -> str:
    """A task's default may be a tuple, or one of numpy's types, where a file has a list or a plain number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    names = {int: "number", float: "number", tuple: "list", str: "text", bool: "flag", dict: "section"}
    return names.get(type(value), type(value).__name__)
