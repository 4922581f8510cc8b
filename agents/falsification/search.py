"""The two ways to choose scenes: CMA-ES on the margin, and plain random sampling.

A search is made of rounds that share nothing. So they can run anywhere and in any order, a killed search goes on
with those that are missing, and the result does not depend on the number of workers.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import cmaes
import numpy as np

from agents.falsification.judge import Verdict, judge
from agents.falsification.scenes import SceneSpace
from agents.falsification.simulator import Drive
from gpir_env import EnvConfig
from planner.core.records import Floats

_SCOUTS = 20  # random scenes, of which the nearest miss starts a descent
_POPULATION = 10
_STEP = 0.2  # CMA-ES's first, in the unit cube
_PATIENCE = 5  # generations without progress, after which a descent is given up
_PROGRESS = 0.05  # the share by which the best cost must fall
_EXCESS_COST = 2.0  # of breaking the assumptions by their whole value [s]
_MOST_VIOLATION = 10.0
_SEEDS = 1_000_000


class Trial(NamedTuple):
    """A scene that has been driven."""

    point: Floats
    config: EnvConfig
    verdict: Verdict

    @property
    def cost(self) -> float:
        """Every failure costs less than every miss, and the milder the other drivers were, the less."""
        verdict = self.verdict
        if verdict.is_failure:
            return verdict.violation / _MOST_VIOLATION - 1.0
        return verdict.margin + _EXCESS_COST * min(verdict.excess, 1.0)


Driving: TypeAlias = Callable[[EnvConfig], Drive]
Method: TypeAlias = Callable[[SceneSpace, Driving, np.random.Generator], Iterator[Trial]]
"""Yields trials without end. It drives each only when it is asked for."""


def _try(space: SceneSpace, drive: Driving, point: Floats, seed: int) -> Trial:
    config = space.scene(point, seed)
    return Trial(point, config, judge(drive(config)))


def sample(space: SceneSpace, drive: Driving, rng: np.random.Generator) -> Iterator[Trial]:
    """Scenes that are drawn uniformly."""
    while True:
        yield _try(space, drive, rng.random(space.size), int(rng.integers(_SEEDS)))


def optimise(space: SceneSpace, drive: Driving, rng: np.random.Generator) -> Iterator[Trial]:
    """Draw a few scenes, descend from the nearest miss, and start again."""
    while True:
        scouts = []
        for trial in itertools.islice(sample(space, drive, rng), _SCOUTS):
            scouts.append(trial)
            yield trial
        yield from _descend(space, drive, rng, min(scouts, key=lambda trial: trial.cost))


def _descend(space: SceneSpace, drive: Driving, rng: np.random.Generator, start: Trial) -> Iterator[Trial]:
    """Move the positions, speeds and times of one scene, until it fails or stops getting nearer to that."""
    free = space.continuous(start.point)
    optimiser = cmaes.CMA(
        start.point[free], _STEP, seed=int(rng.integers(2**32)), population_size=_POPULATION
    )
    best = start.cost
    idle = 0
    while best > -1.0 and idle < _PATIENCE:
        generation = []
        for _ in range(_POPULATION):
            proposal = optimiser.ask()
            point = start.point.copy()
            point[free] = proposal.clip(0.0, 1.0)
            trial = _try(space, drive, point, int(rng.integers(_SEEDS)))
            generation.append((proposal, trial.cost))
            yield trial
        optimiser.tell(generation)
        least = min(cost for _, cost in generation)
        idle = 0 if least < best - _PROGRESS * (best if best > 0 else best + 1.0) else idle + 1
        best = min(best, least)


METHODS: dict[str, Method] = {"cma-es": optimise, "random": sample}
