"""Chooses the traffic engine that a configuration asks for."""

from gpir_env.config.scenario import EnvConfig
from gpir_env.config.unused import refuse_unused
from gpir_env.traffic.protocol import Traffic


def make_traffic(config: EnvConfig) -> Traffic:
    """An engine, ready for `reset`. Each is imported on demand: highway-env alone takes seconds to load."""
    refuse_unused(config)
    if config.task is not None:
        from gpir_env.traffic.highway.engine import make_task_traffic

        return make_task_traffic(config, config.task)
    if config.traffic.engine == "recorded":
        from gpir_env.traffic.recorded.engine import RecordedTraffic

        return RecordedTraffic(config)
    if config.traffic.engine == "sumo":
        from gpir_env.traffic.sumo.engine import SumoTraffic

        return SumoTraffic(config)
    if config.traffic.engine == "stock":
        from gpir_env.traffic.highway.stock import StockTraffic

        return StockTraffic(config)
    from gpir_env.traffic.synthetic.scenario import ScenarioTraffic

    return ScenarioTraffic(config)
