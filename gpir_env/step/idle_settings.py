"""Warnings for settings that are valid, and yet leave the agent or the user with less than it seems."""

import functools
import sys
import warnings

import numpy as np

from gpir_env.config.scenario import EnvConfig
from gpir_env.config.sections import ActionsConfig
from gpir_env.traffic.protocol import Traffic
from gpir_env.vehicles.constants import changed_constants

_EGO_SIZE = "the ego is 5 × 2 m, except on a task or a recording"
_UNREAD_CONSTANTS = (
    ("road.lane", "StraightLane", "DEFAULT_WIDTH", 4, "set road.lane_width"),
    ("vehicle.controller", "MDPVehicle", "DEFAULT_TARGET_SPEEDS", (20, 25, 30), "set actions.target_speeds"),
    ("vehicle.controller", "MDPVehicle", "KP_A", 1 / 0.6, "set planner.limits.max_acceleration"),
    ("vehicle.controller", "MDPVehicle", "LENGTH", 5, _EGO_SIZE),
    ("vehicle.controller", "MDPVehicle", "WIDTH", 2, _EGO_SIZE),
)
"""highway-env's constants that only its tasks read: module, class, name, the value as shipped, and advice."""


def warn_of_idle_settings(config: EnvConfig, traffic: Traffic) -> None:
    """`traffic` must have its road, which a task has only after a reset."""
    problems = [_capped_speed(config, traffic), _ignored_constants(config), *_unread_constants(config)]
    if config.traffic.engine == "recorded":
        if problem := _no_choice(config, traffic):
            _warn_once(problem)
    elif config.traffic.engine != "sumo":  # whose road differs from one route to the next
        problems.append(_no_choice(config, traffic))
    for problem in filter(None, problems):
        warnings.warn(problem, stacklevel=2)


@functools.cache
def _warn_once(problem: str) -> None:
    """Most recordings have one lane, and reading a file makes Python forget the warnings that it has shown."""
    warnings.warn(problem, stacklevel=3)


def _no_choice(config: EnvConfig, traffic: Traffic) -> str | None:
    if len(traffic.road.lanes) > 1 or config.actions.speed_commands:
        return None
    return (
        "the ego's road has one lane, so left, keep and right all drive alike. For a choice, set "
        "actions.speed_commands: true, which adds 3 (faster) and 4 (slower)"
    )


def _capped_speed(config: EnvConfig, traffic: Traffic) -> str | None:
    """The default speeds may pass a low limit, as long as two of them still differ."""
    actions = config.actions
    if config.traffic.engine in ("recorded", "sumo"):  # whose limit changes along the road
        return None
    key = "target_speeds" if actions.speed_commands else "cruise_speed"
    if not actions.speed_commands:
        is_capped = (actions.cruise_speed or 0.0) > traffic.speed_limit
    elif actions.target_speeds == ActionsConfig().target_speeds:
        is_capped = actions.target_speeds[0] >= traffic.speed_limit
    else:
        is_capped = actions.target_speeds[-1] > traffic.speed_limit
    if not is_capped:
        return None
    advice = (
        "raise road.speed_limit, or set lower speeds" if config.task is None else "set speeds that suit it"
    )
    return f"actions.{key} is capped by the speed limit of {traffic.speed_limit:g} m/s: {advice}"


def _ignored_constants(config: EnvConfig) -> str | None:
    """Not an error: highway-env's own intersection changes some, for the whole process."""
    changed = changed_constants()
    if not changed or config.traffic.model != "negotiating":
        return None
    return (
        f"negotiating drivers are no IDMVehicles, and do not read its {', '.join(changed)}: see traffic.fleet"
    )


def _unread_constants(config: EnvConfig) -> list[str]:
    """A module that nobody has imported cannot have been changed, and is not loaded for this."""
    problems = []
    for module, kind, name, shipped, advice in _UNREAD_CONSTANTS if config.task is None else ():
        loaded = sys.modules.get(f"highway_env.{module}")
        if loaded and not np.array_equal(getattr(getattr(loaded, kind), name), shipped):
            problems.append(f"the change to {kind}.{name} is ignored: {advice}")
    return problems
