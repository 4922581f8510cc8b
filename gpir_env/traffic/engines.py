"""Chooses the traffic engine that a configuration asks for."""

from typing import TYPE_CHECKING

from gpir_env.traffic.protocol import Traffic

if TYPE_CHECKING:
    from gpir_env.config import EnvConfig


def make_traffic(config: "EnvConfig") -> Traffic:
    """An engine, ready for `reset`. Each is imported on demand: highway-env alone takes seconds to load."""
    if config.traffic.engine == "stock":
        from gpir_env.traffic.stock import StockTraffic

        return StockTraffic(config)
    from gpir_env.traffic.scenario import ScenarioTraffic

    return ScenarioTraffic(config)
