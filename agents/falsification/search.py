"""The two ways to choose placed scenes: CMA-ES on the margin, and plain random sampling."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import cmaes
import numpy as np

from agents.falsification.drives import script_of
from agents.falsification.judge import judge
from agents.falsification.margin import WIDEST, Hazard
from agents.falsification.scenes import SceneSpace
from agents.falsification.simulator import Simulator
from agents.falsification.situations import critical_points, full_stop
from agents.falsification.trials import SEEDS, Trial
from gpir_env import EnvConfig
from planner.core.records import Floats

_CRITICAL_SCOUTS = 16  # scenes of the critical situations before each descent
_UNIFORM_SCOUTS = 8  # and uniform ones, for what those situations leave out
_PROVOKED = 3  # of all those, for each hazard
_POPULATION = 8
_STEP = 0.2  # CMA-ES's first, in the unit cube
_PATIENCE = 2  # generations without progress, after which a descent is given up
_PROGRESS = 0.02  # by which the best cost must fall
_FATIGUE = 0.2  # added to a hazard's margins for each descent that it has had, so that the others get a turn
_LEAST_COST = -10.0  # of a failure within the standard assumptions


@dataclass(frozen=True, eq=False)
class _Scene(Trial):
    point: Floats

    def cost(self, hazard: Hazard) -> float:
        """Every failure costs less than every miss, and the milder the other drivers were, the less."""
        verdict = self.verdict
        if verdict.is_failure:
            return _LEAST_COST + min(verdict.violation, -0.5 * _LEAST_COST)
        return verdict.margins[hazard].actual + min(verdict.excess, WIDEST)


def sample(scenario: EnvConfig, simulator: Simulator, rng: np.random.Generator) -> Iterator[Trial]:
    """Scenes that are drawn uniformly."""
    return _uniform(SceneSpace(scenario), simulator, rng)


def _uniform(space: SceneSpace, simulator: Simulator, rng: np.random.Generator) -> Iterator[_Scene]:
    while True:
        yield _try(space, simulator, rng.random(space.size), int(rng.integers(SEEDS)))


def optimise(scenario: EnvConfig, simulator: Simulator, rng: np.random.Generator) -> Iterator[Trial]:
    """Draw a few scenes, provoke the planner in the tightest, descend from the nearest miss, and start again."""
    space = SceneSpace(scenario)
    starts: list[_Scene] = []
    descents: Counter[Hazard] = Counter()
    while True:
        first = len(starts)
        for trial in _scout(space, simulator, rng):
            starts.append(trial)
            yield trial
        for trial in _provoke(space, simulator, starts[first:]):
            starts.append(trial)
            yield trial
        choices = itertools.product(filter(_can_improve, starts), Hazard)
        best = min(
            choices, key=lambda pair: pair[0].cost(pair[1]) + _FATIGUE * descents[pair[1]], default=None
        )
        if best is not None:
            start, hazard = best
            starts.remove(start)
            descents[hazard] += 1
            yield from _descend(space, simulator, rng, start, hazard)


def _scout(space: SceneSpace, simulator: Simulator, rng: np.random.Generator) -> Iterator[_Scene]:
    for point in itertools.islice(critical_points(space, rng), _CRITICAL_SCOUTS):
        yield _try(space, simulator, point, int(rng.integers(SEEDS)))
    yield from itertools.islice(_uniform(space, simulator, rng), _UNIFORM_SCOUTS)


def _try(space: SceneSpace, simulator: Simulator, point: Floats, seed: int) -> _Scene:
    config = space.scene(point, seed)
    run = simulator.start(config).advance()
    return _Scene(config, judge(run.drive()), run.step, point)


def _can_improve(trial: _Scene) -> bool:
    """A miss can become a failure, and a failure under loosened assumptions a milder one."""
    verdict = trial.verdict
    return not verdict.kind or (verdict.is_failure and verdict.violation > 0)


def _provoke(space: SceneSpace, simulator: Simulator, scouts: list[_Scene]) -> Iterator[_Scene]:
    """Drive the tightest scenes again, with the car ahead braking hard at the worst moment."""
    fair = [scout for scout in scouts if not scout.verdict.kind and scout.verdict.excess == 0]
    for hazard in Hazard:
        pairs = [(scout.verdict.margins[hazard], scout) for scout in fair]
        chances = sorted((pair for pair in pairs if pair[0].cars_ahead), key=lambda pair: pair[0].possible)
        for margin, scout in chances[:_PROVOKED]:
            point = scout.point
            for body in margin.cars_ahead:
                point = space.with_values(point, full_stop(body + 1, margin.moment))
            if (point != scout.point).any():
                yield _try(space, simulator, point, script_of(scout.config).seed)


def _descend(
    space: SceneSpace, simulator: Simulator, rng: np.random.Generator, start: _Scene, hazard: Hazard
) -> Iterator[_Scene]:
    """Move the ego and the bodies that matter, until the scene fails or stops getting nearer to that."""
    if start.verdict.is_failure:
        hazard = min(Hazard, key=lambda other: start.verdict.margins[other].actual)
    margin = start.verdict.margins[hazard]
    free = space.continuous(start.point, sorted({margin.body, *margin.cars_ahead}))
    optimiser = cmaes.CMA(
        start.point[free], _STEP, seed=int(rng.integers(2**32)), population_size=_POPULATION
    )
    best = start.cost(hazard)
    idle = 0
    while idle < _PATIENCE:
        generation = []
        for _ in range(_POPULATION):
            proposal = optimiser.ask()
            point = start.point.copy()
            point[free] = proposal.clip(0.0, 1.0)
            trial = _try(space, simulator, point, int(rng.integers(SEEDS)))
            yield trial
            if trial.cost(hazard) == _LEAST_COST:
                return
            generation.append((proposal, trial.cost(hazard)))
        optimiser.tell(generation)
        least = min(cost for _, cost in generation)
        idle = 0 if least < best - _PROGRESS else idle + 1
        best = min(best, least)
