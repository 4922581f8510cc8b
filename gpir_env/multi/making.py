"""Making the PettingZoo environment, without importing PettingZoo until then."""

from typing import TYPE_CHECKING

from gpir_env.config.imports import require
from gpir_env.config.scenario import ConfigSource

if TYPE_CHECKING:
    from gpir_env.multi.env import ParallelDrivingEnv


def parallel_env(
    scenario: ConfigSource = "dense-v1", agents: int = 2, render_mode: str | None = None
) -> "ParallelDrivingEnv":
    """A PettingZoo `ParallelEnv` with several planner-driven cars in one world. It needs the extra `multi`.

    `scenario` is a preset's name, a YAML file, a dict or an `EnvConfig`, on the compiled engine.
    """
    require("pettingzoo", extra="multi")
    from gpir_env.multi.env import ParallelDrivingEnv

    return ParallelDrivingEnv(scenario, agents, render_mode)
