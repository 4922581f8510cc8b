"""Warnings for settings that are valid, and yet leave the agent or the user with less than it seems."""

import warnings

from gpir_env.config.scenario import EnvConfig
from gpir_env.config.sections import ActionsConfig
from gpir_env.traffic.mirror.constants import changed_constants
from gpir_env.traffic.protocol import Traffic


def warn_of_idle_settings(config: EnvConfig, traffic: Traffic) -> None:
    """`traffic` must have its road, which a task has only after a reset."""
    for problem in (_no_choice(config, traffic), _capped_speed(config, traffic), _ignored_constants(config)):
        if problem:
            warnings.warn(problem, stacklevel=2)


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
    if config.traffic.engine == "recorded":  # whose limit changes along the road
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
    if not changed or config.task is not None or config.traffic.engine != "compiled":
        return None
    return f"the compiled engine ignores the change to IDMVehicle's {', '.join(changed)}: set traffic.engine: stock"
