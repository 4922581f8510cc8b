"""Every section of a scenario, the presets, and reading files."""

from gpir_env.config.scenario import EnvConfig, load_config

__all__ = ["EnvConfig", "load_config"]
