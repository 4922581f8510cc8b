"""Chooses the traffic engine that a configuration asks for."""

from typing import TYPE_CHECKING

from gpir_env.traffic.protocol import Traffic
from planner.core.errors import InputError

if TYPE_CHECKING:
    from gpir_env.config.scenario import EnvConfig

_OWN_WORLD = ("road", "traffic", "obstacles", "layout")


def make_traffic(config: "EnvConfig") -> Traffic:
    """An engine, ready for `reset`. Each is imported on demand: highway-env alone takes seconds to load."""
    if config.task is not None:
        if config.traffic.engine == "recorded":
            raise InputError("traffic.engine: a task cannot run on the recorded engine")
        why = "with a task, which makes its own road and traffic: use task.config"
        _refuse_unused(config, (*_OWN_WORLD, "recording"), ("traffic.engine",), why)
        from gpir_env.traffic.highway.engine import make_task_traffic

        return make_task_traffic(config, config.task)
    if config.traffic.engine == "recorded":
        why = "with a recording, which brings its own road and traffic"
        _refuse_unused(config, _OWN_WORLD, ("traffic.engine", "road.speed_limit"), why)
        from gpir_env.traffic.recorded.engine import RecordedTraffic

        return RecordedTraffic(config)
    _refuse_unused(
        config, ("recording",), (), "here: it needs traffic.engine: recorded; use the replay preset"
    )
    if config.traffic.engine == "stock":
        from gpir_env.traffic.highway.stock import StockTraffic

        return StockTraffic(config)
    from gpir_env.traffic.synthetic.scenario import ScenarioTraffic

    return ScenarioTraffic(config)


def _refuse_unused(config: "EnvConfig", sections: tuple[str, ...], used: tuple[str, ...], why: str) -> None:
    """A setting that an engine would ignore is an error."""
    for section, changed in config.model_dump(include=set(sections), exclude_defaults=True).items():
        for key in changed:
            if f"{section}.{key}" not in used:
                raise InputError(f"{section}.{key} has no effect {why}")
