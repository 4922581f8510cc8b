"""A round: the piece of a search that one worker does, and that the journal keeps.

Rounds share nothing. So they can run anywhere and in any order, a killed search goes on with those that are
missing, and the result does not depend on the number of workers.
"""

import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.falsification.margin import WIDEST
from agents.falsification.methods import method_for
from agents.falsification.simulator import simulator_for
from agents.falsification.trials import Trial
from gpir_env import EnvConfig
from planner.core.settings import Settings

ROUND_EPISODES = 500
KEPT = 2
"""Failures of each signature that go on to be shrunk."""


@dataclass(frozen=True)
class Round:
    scenario: EnvConfig
    method: str
    seed: int
    number: int
    episodes: int


class Hit(Settings):
    """A failure as it was found."""

    signature: tuple[str, ...]
    rank: tuple[float, float]
    scenario: dict[str, Any]


class Tally(Settings):
    """What a round has found."""

    number: int
    episodes: int
    failures: dict[str, int]
    """Episodes by the kind of failure."""
    excused: int
    """Episodes that went wrong after another driver had broken the assumptions."""
    least_margin: float
    """Of the episodes that kept within the assumptions and went well."""
    hits: list[Hit]


def rounds_of(scenario: EnvConfig, method: str, seed: int, budget: int) -> list[Round]:
    starts = range(0, budget, ROUND_EPISODES)
    return [
        Round(scenario, method, seed, number, min(ROUND_EPISODES, budget - start))
        for number, start in enumerate(starts)
    ]


def trials_of(task: Round) -> "itertools.islice[Trial]":
    rng = np.random.default_rng([task.seed, task.number])
    trials = method_for(task.scenario, task.method)(task.scenario, simulator_for(task.scenario), rng)
    return itertools.islice(trials, task.episodes)


def run_round(task: Round) -> Tally:
    trials = list(trials_of(task))
    verdicts = [trial.verdict for trial in trials]
    misses = [verdict.margin for verdict in verdicts if not verdict.kind and verdict.excess == 0]
    return Tally(
        number=task.number,
        episodes=len(trials),
        failures=Counter(verdict.kind for verdict in verdicts if verdict.is_failure),
        excused=sum(bool(verdict.kind) and not verdict.is_failure for verdict in verdicts),
        least_margin=min(misses, default=WIDEST),
        hits=best_hits([_hit_of(trial) for trial in trials if trial.verdict.is_failure]),
    )


def _hit_of(trial: Trial) -> Hit:
    scenario = trial.config.model_dump(mode="json", exclude_unset=True)
    return Hit(signature=trial.verdict.signature, rank=trial.verdict.rank, scenario=scenario)


def best_hits(hits: list[Hit]) -> list[Hit]:
    """The first few of each signature, by rank."""
    groups = defaultdict(list)
    for hit in sorted(hits, key=lambda hit: hit.rank):
        groups[hit.signature].append(hit)
    return [hit for group in groups.values() for hit in group[:KEPT]]
