"""Scenarios as they are named on a command line, and as they are stored."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gpir_env import EnvConfig, load_config
from gpir_env.config.files import digest
from gpir_env.config.presets import is_recording


def load_scenario(name: str, overrides: Iterable[str]) -> EnvConfig:
    """As `load_config`, but a bare CommonRoad file stands for its planning problem: `gpir/Replay-v1`."""
    return load_config(name, overrides, preset="commonroad" if is_recording(name) else "highway")


def standalone(config: EnvConfig) -> dict[str, Any]:
    """Every setting, in a form that gives the same episodes from any folder or says why it cannot."""
    settings = config.model_dump(mode="json")
    if file := config.recording.file:
        settings["recording"] |= {"file": str(Path(file).absolute()), "sha256": digest(file)}
    if file := config.sumo.file:
        settings["sumo"]["file"] = str(Path(file).absolute())
    return settings
