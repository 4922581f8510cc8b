"""What the episode runner needs of a driver."""

from collections.abc import Callable
from typing import Any, TypeAlias

from gpir_env import DrivingEnv

Driver: TypeAlias = Callable[[Any, dict[str, Any]], int]
"""Gives the next command from the observation and `info`. It lasts for one episode."""

Agent: TypeAlias = Callable[[DrivingEnv, int], Driver]
"""Makes a driver from an env that was just reset, and the episode's seed. It keeps nothing between episodes,
and raises `InputError` if it cannot drive that env."""
