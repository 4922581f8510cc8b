"""Scenarios as they are named on a command line."""

from collections.abc import Iterable

from gpir_env import EnvConfig, load_config
from gpir_env.config.presets import is_recording


def load_scenario(name: str, overrides: Iterable[str]) -> EnvConfig:
    """As `load_config`, but a bare CommonRoad file stands for its planning problem: `gpir/Replay-v1`."""
    return load_config(name, overrides, preset="commonroad" if is_recording(name) else "highway")
