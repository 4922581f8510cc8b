"""Tune a scripted baseline on training seeds, with Optuna. Run: python -m agents.training.tuning mobil"""

import contextlib
import functools
import statistics
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple

import typer

from agents.drivers import Agent
from agents.drivers.lookahead import LookaheadConfig, lookahead
from agents.drivers.mobil import MobilConfig, mobil
from agents.drivers.tactical import TacticalConfig, tactical
from agents.rollouts.episodes import EpisodeSpec, compile_kernels, run_in_new_env
from agents.shared.parallel import strict_map
from agents.shared.progress import track
from agents.shared.tables import print_table
from agents.training.mixture import TRAINING_SEEDS
from gpir_env import EnvConfig, load_config
from gpir_env.config.imports import require
from planner import InputError

_BATCH_SIZE = 8  # candidates that are proposed together, and driven in parallel


class SearchSpace(NamedTuple):
    """A driver, its settings class, and the (lowest, highest) value of each setting that is tuned."""

    driver: Any
    settings: Any
    ranges: Mapping[str, tuple[float, float]]


SEARCH_SPACES = {
    "mobil": SearchSpace(
        mobil,
        MobilConfig,
        {
            "threshold": (0.02, 1.0),
            "politeness": (0.001, 0.5),
            "safe_braking": (2.0, 50.0),
            "time_headway": (0.5, 3.0),
            "deceleration": (0.3, 6.0),
        },
    ),
    "lookahead": SearchSpace(
        lookahead,
        LookaheadConfig,
        {
            "horizon": (6.0, 24.0),
            "threshold": (0.1, 1.5),
            "time_gap": (0.1, 0.8),
            "braking": (3.0, 12.0),
            "onward_share": (0.2, 1.0),
        },
    ),
    "tactical": SearchSpace(
        tactical,
        TacticalConfig,
        {
            "horizon": (5.0, 40.0),
            "flow_share": (0.03, 1.0),
            "threshold": (0.2, 3.0),
            "onward_share": (0.2, 1.0),
            "tight_gap_cost": (0.005, 0.3),
            "change_distance": (50.0, 300.0),
            "goal_distance": (10.0, 300.0),
            "closure_distance": (50.0, 800.0),
            "drop_back_room": (2.0, 60.0),
            "drop_back_speed": (0.5, 6.0),
        },
    ),
}


@dataclass
class Candidate:
    """One choice of settings, its Optuna trial, and the returns of the episodes that it has driven."""

    trial: Any
    values: dict[str, float]
    agent: Agent
    returns: list[float] = field(default_factory=list)

    @property
    def mean_return(self) -> float:
        return statistics.fmean(self.returns)


def search(
    space: SearchSpace, configs: Sequence[EnvConfig], count: int, episodes: int, workers: int | None
) -> list[Candidate]:
    """Try `count` candidates, and return them with the best first. The driver's defaults are one of them.

    A tree-structured Parzen estimator proposes the settings, and successive halving prunes them. Each
    candidate drives `episodes` episodes, and goes on to twice as many for as long as it is in the better
    half of those that got as far. All drive the same seeds, and the scenarios in turn.
    """
    optuna = require("optuna", extra="tune")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(
        direction="maximize",
        sampler=optuna.samplers.TPESampler(n_startup_trials=_BATCH_SIZE, seed=0),
        pruner=optuna.pruners.SuccessiveHalvingPruner(min_resource=episodes, reduction_factor=2),
    )
    defaults = space.settings()
    study.enqueue_trial({name: getattr(defaults, name) for name in space.ranges})
    halvings = count.bit_length() - 1
    budgets = [episodes * 2**halving for halving in range(halvings)]

    candidates: list[Candidate] = []
    while len(candidates) < count:
        batch = [_propose(study.ask(), space) for _ in range(min(_BATCH_SIZE, count - len(candidates)))]
        candidates += batch
        for budget in budgets:
            _drive(batch, configs, budget, workers, f"Candidates up to {len(candidates)} of {count}")
            for candidate in list(batch):
                candidate.trial.report(candidate.mean_return, step=budget)
                if budget == budgets[-1]:
                    study.tell(candidate.trial, candidate.mean_return)
                elif candidate.trial.should_prune():
                    study.tell(candidate.trial, state=optuna.trial.TrialState.PRUNED)
                    batch.remove(candidate)
    return sorted(candidates, key=lambda one: (len(one.returns), one.mean_return), reverse=True)


def _propose(trial: Any, space: SearchSpace) -> Candidate:
    """Draw each setting on a log scale, and round it to two digits."""
    values = {}
    for name, (lowest, highest) in space.ranges.items():
        values[name] = float(f"{trial.suggest_float(name, lowest, highest, log=True):.2g}")
    return Candidate(trial, values, functools.partial(space.driver, config=space.settings(**values)))


def _drive(
    candidates: Sequence[Candidate],
    configs: Sequence[EnvConfig],
    budget: int,
    workers: int | None,
    title: str,
) -> None:
    """Add episodes to each candidate's `returns` until it has `budget` of them."""
    tasks = [
        (index, EpisodeSpec(configs[seed % len(configs)], candidate.agent, seed))
        for index, candidate in enumerate(candidates)
        for seed in TRAINING_SEEDS[len(candidate.returns) : budget]
    ]
    with contextlib.closing(strict_map(_return, tasks, workers, warm_up=compile_kernels)) as outcomes:
        for (index, _), outcome in track(outcomes, title, len(tasks)):
            candidates[index].returns.append(outcome)


def _return(task: tuple[int, EpisodeSpec]) -> float:
    _, episode = task
    return run_in_new_env(episode)["return"]


def tune(
    driver: Literal["mobil", "lookahead", "tactical"],
    scenario: str = "highway",
    candidates: int = typer.Option(32, min=2, max=10_000),
    episodes: int = typer.Option(24, min=1, max=10_000, help="For each candidate, before any is pruned."),
    workers: int | None = None,
    also: Annotated[list[str] | None, typer.Option(help="Another scenario to tune on. Repeatable.")] = None,
) -> None:
    """Search the settings of a scripted driver, and print them with the best first."""
    space = SEARCH_SPACES[driver]
    names = [scenario, *(also or ())]
    try:
        ranked = search(space, [load_config(name) for name in names], candidates, episodes, workers)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2) from None
    rows = [
        [*map(str, candidate.values.values()), str(len(candidate.returns)), f"{candidate.mean_return:.2f}"]
        for candidate in ranked
    ]
    print_table(f"{driver} on {', '.join(names)}", [*space.ranges, "episodes", "return"], rows, labels=0)


if __name__ == "__main__":
    typer.run(tune)
