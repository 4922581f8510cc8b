"""How much sooner than random sampling the search finds a fault that is planted in GPIR."""

import itertools
import math
import statistics
from collections.abc import Iterator

import numpy as np

from agents.bench.options import Options
from agents.bench.planted import FAULTS, Fault
from agents.bench.table import Cell, Spread, Table
from agents.evaluation.intervals import rate_interval
from agents.falsification.judge import judge
from agents.falsification.rounds import ROUND_EPISODES
from agents.falsification.scenes import SceneSpace
from agents.falsification.search import Method, Trial, optimise, sample
from agents.falsification.simulator import Drive, Simulator
from gpir_env import EnvConfig

_SCENARIO = "falsify/small-scenes"
_RANDOM_EPISODES = 3000
_ENOUGH_HITS = 50  # at which random sampling stops early


class _Subject:
    """GPIR with one fault."""

    def __init__(self, fault: Fault, options: Options) -> None:
        self._fault = fault
        self._sound = options.scenario(_SCENARIO, fault.car).planner
        scenario = options.scenario(_SCENARIO, fault.car | fault.settings)
        self._space = SceneSpace(scenario)
        self._simulator = Simulator(scenario)

    def trials(self, method: Method, seed: int) -> Iterator[Trial]:
        """In rounds, as `gpir falsify` makes them."""
        for number in itertools.count():
            trials = method(self._space, self._drive, np.random.default_rng([seed, number]))
            yield from itertools.islice(trials, ROUND_EPISODES)

    def _drive(self, config: EnvConfig) -> Drive:
        return self._simulator.drive_episode(self._simulator.episode_of(config), self._fault.mislead)

    def shows_fault(self, trial: Trial) -> bool:
        """Whether the scene fails, and does not with the sound planner."""
        if not trial.verdict.is_failure:
            return False
        return not judge(
            self._simulator.drive(trial.config.model_copy(update={"planner": self._sound}))
        ).is_failure


def falsification(options: Options) -> list[Table]:
    """Episodes until a planted fault shows: the search against random sampling of the same scenes."""
    limit = options.starts or _RANDOM_EPISODES
    rows = [[name, *_compare(_Subject(fault, options), options, limit)] for name, fault in FAULTS.items()]
    header = ["Fault", "Search", "Found", "Random hits", "Random", "Ratio"]
    note = (
        f"Search: episodes to the first hit, as the median and range of {options.repeats} searches. "
        "Random: the median, ln 2 / rate, and its 95% interval, from the hits in random episodes that "
        "kept within the assumptions; with no hit, the lower bound. A hit is a scene that the sound planner passes."
    )
    return [Table("Episodes to find a planted fault", header, rows, note)]


def _compare(subject: _Subject, options: Options, limit: int) -> list[Cell]:
    firsts = []
    for seed in range(options.seed + 1, options.seed + 1 + options.repeats):
        trials = enumerate(itertools.islice(subject.trials(optimise, seed), limit), 1)
        firsts.append(next((count for count, trial in trials if subject.shows_fault(trial)), math.inf))
    found = sum(map(math.isfinite, firsts))

    hits, episodes = _sample(subject, options.seed, limit)
    rate = rate_interval(hits, episodes)
    fewest = math.log(2) / rate.high
    random = Spread(math.log(2) / rate.value, fewest, math.log(2) / rate.low) if hits else None

    median = statistics.median(firsts)
    search = Spread.of(np.minimum(firsts, limit)) if math.isfinite(median) else None
    ratio: Cell = None
    if search:
        ratio = random.median / median if random else f"> {fewest / median:.1f}"
    return [search, found, f"{hits} in {episodes:,}", random or f"> {fewest:,.0f}", ratio]


def _sample(subject: _Subject, seed: int, limit: int) -> tuple[int, int]:
    """Hits and episodes. Those in which another driver breaks the assumptions are not held against sampling."""
    fair = (trial for trial in subject.trials(sample, seed) if trial.verdict.excess == 0)
    hits = episodes = 0
    while hits < _ENOUGH_HITS and episodes < limit:
        hits += subject.shows_fault(next(fair))
        episodes += 1
    return hits, episodes
