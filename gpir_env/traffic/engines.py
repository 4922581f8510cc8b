"""Chooses the traffic engine that a configuration asks for."""

from typing import TYPE_CHECKING

from gpir_env.traffic.protocol import Traffic
from planner.errors import InputError

if TYPE_CHECKING:
    from gpir_env.config import EnvConfig


def make_traffic(config: "EnvConfig") -> Traffic:
    """An engine, ready for `reset`. Each is imported on demand: highway-env alone takes seconds to load."""
    if config.task is not None:
        from gpir_env.traffic.tasks.engine import make_task_traffic

        return make_task_traffic(config, config.task)
    if config.traffic.engine == "recorded":
        from gpir_env.traffic.recorded.engine import RecordedTraffic

        return RecordedTraffic(config)
    if config.recording.file is not None:
        raise InputError("recording.file needs traffic.engine: recorded; use the replay preset")
    if config.traffic.engine == "stock":
        from gpir_env.traffic.stock import StockTraffic

        return StockTraffic(config)
    from gpir_env.traffic.scenario import ScenarioTraffic

    return ScenarioTraffic(config)
