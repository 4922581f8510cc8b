"""How much each benchmark measures, and with which settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from gpir_env import EnvConfig, load_config
from gpir_env.config.validation import parse_overrides
from planner import InputError
from planner.core.settings import Settings

NEGOTIATING = "dense-v1", "on-ramp", "off-ramp", "roadworks"
"""The presets with negotiating traffic."""


class Options(Settings):
    """The flags of `gpir bench`."""

    seconds: float = Field(default=1.5, gt=0, le=3600)
    """Length of one timed turn [s]."""
    repeats: int = Field(default=5, ge=1, le=1000)
    """Timed turns of each contestant, or searches in `falsify`."""
    episodes: int = Field(default=5, ge=1, le=100_000)
    """Episodes for each preset, in `cycles` and `stages`."""
    tasks: int = Field(default=1000, ge=1, le=100_000)
    """Narrow tasks in `table2`."""
    starts: int | None = Field(default=None, ge=1, le=100_000)
    """Episodes for each row; each benchmark has its own default, which its note gives."""
    minutes: float | None = Field(default=None, gt=0, le=600)
    """Simulated time; by default 20 in `table1` and 60 in `density` [min]."""
    steps: int = Field(default=500_000, ge=10, le=10**9)
    """Env steps in `soak` and `batch-soak`."""
    seed: int = Field(default=0, ge=0)
    overrides: tuple[str, ...] = ()
    """KEY=VALUE settings for every scenario."""
    data: Path | None = None
    """A folder of public files that we do not ship, in `commonroad/`, `us101/` and `roads/`."""

    def files(self, folder: str, suffix: str) -> list[Path]:
        """Those in one folder of `data`, by name. There are none if it is not given."""
        if self.data is None:
            return []
        if not self.data.is_dir():
            raise InputError(f"--data: {self.data} is not a folder")
        return sorted((self.data / folder).glob(f"*{suffix}"))

    def seeds(self, default_count: int) -> range:
        """The seeds of one row's episodes."""
        return range(self.seed, self.seed + (self.starts or default_count))

    def scenario(self, preset: str, settings: Mapping[str, Any] | None = None) -> EnvConfig:
        """A preset with a benchmark's own settings, and the user's on top."""
        return load_config(preset, {**(settings or {}), **parse_overrides(self.overrides)})
