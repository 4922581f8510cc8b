"""Checks an observation config, at every depth. highway-env itself ignores what it does not know."""

import inspect
from collections.abc import Collection, Iterable
from typing import Any

from gpir_env.config.highway_observations import OBSERVATION_TYPES, observation_parts, spelled_type
from planner.core.errors import InputError

FEATURES = (
    *("presence", "x", "y", "vx", "vy", "heading", "cos_h", "sin_h", "cos_d", "sin_d"),
    *("long_off", "lat_off", "ang_off"),
)
"""The keys of highway-env's `Vehicle.to_dict`."""
_CLASS_NAMES = {
    "Kinematics": "KinematicObservation",
    "KinematicsGoal": "KinematicsGoalObservation",
    "OccupancyGrid": "OccupancyGridObservation",
    "TimeToCollision": "TimeToCollisionObservation",
}
"""The types that are not named as their class is."""
_ORDERS = ("sorted", "shuffled")


def checked_settings(settings: dict[str, Any], has_stock_vehicles: bool) -> dict[str, Any]:
    """A copy of `settings` as highway-env wants them. Vehicles of the user's own may have more features."""
    settings = _with_tuple_shapes(settings)
    for key, part in observation_parts(settings):
        part["type"] = spelled_type(part)
        _check_keys(key, part, is_outermost=part is settings)
        if part.get("order", "sorted") not in _ORDERS:
            raise InputError(f"{key}.order: should be sorted or shuffled, got {part['order']!r:.60}")
        if has_stock_vehicles:
            known = (*FEATURES, "on_road") if part["type"] == "OccupancyGrid" else FEATURES
            for name in ("features", "features_range"):
                _check_features(f"{key}.{name}", part.get(name), known)
    return settings


def _check_keys(key: str, settings: dict[str, Any], is_outermost: bool) -> None:
    from highway_env.envs.common import observation

    name = settings["type"]
    kind = getattr(observation, _CLASS_NAMES.get(name, name), None)
    if not isinstance(kind, type) or (is_outermost and name not in OBSERVATION_TYPES):
        raise InputError(f"{key}.type: should be one of {', '.join(OBSERVATION_TYPES)}, got {name!r:.60}")
    if settings.get("flatten"):  # the intersection's own config has it, as false
        raise InputError(f"{key}.flatten has no effect: use gymnasium.wrappers.FlattenObservation")
    known = {parameter for base in kind.__mro__[:-1] for parameter in inspect.signature(base).parameters}
    known -= {"env", "kwargs"}
    if unknown := sorted(settings.keys() - known - {"type", "flatten"}, key=str):
        raise InputError(f"unknown key '{key}.{unknown[0]}': the keys here are {', '.join(sorted(known))}")


def _check_features(key: str, names: object, known: Collection[str]) -> None:
    if isinstance(names, str):
        raise InputError(f"{key}: should be a list or a section, got {names!r:.60}")
    if isinstance(names, Iterable) and (unknown := [name for name in names if name not in known]):
        raise InputError(f"{key}: {unknown[0]!r:.60} is none of {', '.join(known)}")


def _with_tuple_shapes(value: Any, key: str = "") -> Any:
    """A copy of the settings. YAML has no tuples, and an image's shape must be one."""
    if isinstance(value, dict):
        return {name: _with_tuple_shapes(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        items = [_with_tuple_shapes(item) for item in value]
        return tuple(items) if key == "observation_shape" else items
    return value
