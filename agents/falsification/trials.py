"""What every method of search yields."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from agents.falsification.judge import Verdict
from agents.falsification.simulator import Simulator
from gpir_env import EnvConfig

SEEDS = 1_000_000
"""An episode's seed is drawn below this."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A scenario that has been driven."""

    config: EnvConfig
    verdict: Verdict
    steps: int
    """That were simulated for it. A branch takes fewer than an episode."""


Method: TypeAlias = Callable[[EnvConfig, Simulator, np.random.Generator], Iterator[Trial]]
"""Yields trials of a scenario without end. It drives each only when it is asked for."""
