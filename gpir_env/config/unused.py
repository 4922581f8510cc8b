"""Settings that the rest of a scenario would leave without effect. Each is refused by name."""

import functools
import warnings

from gpir_env.config.presets import shipped
from gpir_env.config.scenario import EnvConfig, load_config
from gpir_env.config.sections import ActionsConfig
from planner.core.errors import InputError

_WORLD = ("road", "traffic", "obstacles", "layout")
_ONLY_FOR_NEGOTIATING = (
    *(f"road.{key}" for key in ("lane_starts", "lane_ends", "on_ramp", "off_ramp", "works")),
    *(f"traffic.{key}" for key in ("overtakers", "slow_drivers", "cooperation", "fleet")),
)
_NOT_FOR_NEGOTIATING = {
    "traffic.aggression": "it with traffic.cut_ins, or traffic.cooperation and the headways in traffic.fleet",
    "traffic.slow_share": "traffic.slow_drivers and traffic.overtakers",
}


def refuse_unused(config: EnvConfig) -> None:
    """Raise an error for the first setting that would be ignored."""
    if config.traffic.engine != "sumo":
        _refuse_changes(config, ("sumo",), (), "here: it needs traffic.engine: sumo; use the sumo preset")
    if config.task is not None:
        _refuse_for_task(config)
    elif config.traffic.engine == "sumo":
        why = "with SUMO, which has its own road and drivers"
        _refuse_changes(config, (*_WORLD, "recording"), ("traffic.engine", "traffic.density"), why)
        if config.sumo.file is not None and config.sumo.network != EnvConfig().sumo.network:
            raise InputError("sumo.network has no effect with sumo.file")
    elif config.traffic.engine == "recorded":
        why = "with a recording, which brings its own road and traffic"
        _refuse_changes(config, _WORLD, ("traffic.engine", "road.speed_limit"), why)
    else:
        why = "here: it needs traffic.engine: recorded; use the replay preset"
        _refuse_changes(config, ("recording",), (), why)
        _refuse_for_drivers(config)
    _refuse_speeds(config)


def _refuse_for_task(config: EnvConfig) -> None:
    if config.traffic.engine in ("recorded", "sumo"):
        raise InputError(f"traffic.engine: a task cannot run on the {config.traffic.engine} engine")
    if config.road.speed_limit != EnvConfig().road.speed_limit:
        raise InputError(
            "road.speed_limit has no effect with a task: set the ego's speed with actions.cruise_speed, "
            "or with actions.speed_commands and actions.target_speeds"
        )
    why = "with a task, which makes its own road and traffic: use task.config"
    _refuse_changes(config, (*_WORLD, "recording"), ("traffic.engine",), why)


def _refuse_for_drivers(config: EnvConfig) -> None:
    """Each of the two models of drivers has settings of its own."""
    traffic = config.traffic
    negotiates = traffic.model == "negotiating"
    if negotiates and traffic.engine != "compiled":
        raise InputError("traffic.model: negotiating needs traffic.engine: compiled")
    changed = config.model_dump(include=set(_WORLD), exclude_defaults=True)
    for section, keys in changed.items():
        for name, value in keys.items():
            key = f"{section}.{name}"
            if negotiates:
                shapes_cut_ins = key == "traffic.aggression" and traffic.cut_ins > 0
                if (advice := _NOT_FOR_NEGOTIATING.get(key)) and not shapes_cut_ins:
                    raise InputError(f"{key} has no effect with traffic.model: negotiating; use {advice}")
            elif key in _ONLY_FOR_NEGOTIATING:
                raise InputError(f"{key} has no effect unless traffic.model is negotiating")
            elif key in ("road.lanes", "traffic.density") and isinstance(value, tuple):
                raise InputError(f"{key}: a range needs traffic.model: negotiating")


def _refuse_changes(config: EnvConfig, sections: tuple[str, ...], used: tuple[str, ...], why: str) -> None:
    """Refuse each key of `sections` that differs from its default, but for those in `used`."""
    for section, changed in config.model_dump(include=set(sections), exclude_defaults=True).items():
        for key in changed:
            if f"{section}.{key}" not in used:
                raise InputError(f"{section}.{key} has no effect {why}")


def _refuse_speeds(config: EnvConfig) -> None:
    """Speed commands use `target_speeds`, and without them the ego wants `cruise_speed`."""
    actions = config.actions
    if actions.speed_commands:
        key = "cruise_speed"
        why = "with actions.speed_commands: the commands choose among actions.target_speeds"
    elif "TimeToCollision" not in config.observation.highway_env_types:  # it has a layer for each speed
        key = "target_speeds"
        why = "unless actions.speed_commands is true: for one fixed speed, set actions.cruise_speed"
    else:
        return
    value = getattr(actions, key)
    if value == getattr(ActionsConfig(), key):
        return
    if config.task is not None and any(value == getattr(preset, key) for preset in _preset_actions()):
        return  # a task's preset is ready for both kinds of commands
    message = f"actions.{key} has no effect {why}"
    is_written_in_full = actions.model_fields_set == ActionsConfig.model_fields.keys()
    if not is_written_in_full:
        raise InputError(message)
    warnings.warn(message, stacklevel=2)  # as in a stored run, which must still open


@functools.cache
def _preset_actions() -> list[ActionsConfig]:
    return [load_config(name).actions for name in shipped("scenarios")]
