"""A Gymnasium driving environment whose lane commands are driven by the GPIR planner."""

from gpir_env.config import EnvConfig, load_config

__all__ = ["EnvConfig", "load_config"]
