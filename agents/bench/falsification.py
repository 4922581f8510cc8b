"""How much sooner than random sampling the search finds a fault that is planted in GPIR."""

import itertools
import math
import statistics
from collections.abc import Iterator

import numpy as np

from agents.bench.options import Options
from agents.bench.planted import DENSE_FAULTS, FAULTS, Fault
from agents.bench.table import Cell, Spread, Table
from agents.evaluation.intervals import rate_interval
from agents.falsification.judge import judge
from agents.falsification.methods import RANDOM, checked_method, is_live, method_for
from agents.falsification.rounds import ROUND_EPISODES
from agents.falsification.simulator import Simulator
from agents.falsification.trials import Trial

_ENOUGH_HITS = 50  # at which random sampling stops early
_HEADER = ["Fault", "Search", "Found", "Random hits", "Random", "Ratio"]


class _Subject:
    """GPIR with one fault."""

    def __init__(self, preset: str, fault: Fault, options: Options) -> None:
        self._sound = options.scenario(preset, fault.car)
        self._sound_simulator = Simulator(self._sound)
        self._scenario = options.scenario(preset, fault.car | fault.settings)
        self._simulator = Simulator(self._scenario, fault.mislead)
        self.search = checked_method(self._scenario, None)

    def trials(self, method: str, seed: int) -> Iterator[Trial]:
        """In rounds, as `gpir falsify` makes them."""
        for number in itertools.count():
            rng = np.random.default_rng([seed, number])
            trials = method_for(self._scenario, method)(self._scenario, self._simulator, rng)
            yield from itertools.islice(trials, ROUND_EPISODES)

    def work(self, trial: Trial) -> float:
        """In episodes. In live traffic, that is the share of an episode's steps that was simulated."""
        return trial.steps / self._scenario.timing.steps if is_live(self._scenario, self.search) else 1

    def shows_fault(self, trial: Trial) -> bool:
        """Whether the scenario fails, and does not with the sound planner.

        Being stuck does not count: none of the faults is of that kind, and GPIR gets stuck by itself.
        """
        if not trial.verdict.is_failure or trial.verdict.is_stuck:
            return False
        sound = trial.config.model_copy(update={"planner": self._sound.planner})
        verdict = judge(self._sound_simulator.drive(sound))
        return verdict.is_stuck or not verdict.is_failure


def falsification(options: Options) -> list[Table]:
    """Episodes until a planted fault shows: the search against random sampling of the same scenes."""
    rows = _rows("falsify/small-scenes", FAULTS, options, options.starts or 3000)
    return [Table("Episodes to find a planted fault", _HEADER, rows, _note(options))]


def dense_falsification(options: Options) -> list[Table]:
    """Likewise in negotiating traffic: branching against random episodes with random orders."""
    rows = _rows("dense-v1", DENSE_FAULTS, options, options.starts or 1000)
    note = f"{_note(options)} Both count their simulated steps, in units of a whole episode."
    return [Table("Episodes to find a planted fault in negotiating traffic", _HEADER, rows, note)]


def _note(options: Options) -> str:
    return (
        f"Search: episodes to the first hit, as the median and range of {options.repeats} searches. "
        "Random: the median, ln 2 / rate, and its 95% interval, from the hits in random episodes that "
        "kept within the assumptions; with no hit, the lower bound. A hit is a scene that the sound planner passes."
    )


def _rows(preset: str, faults: dict[str, Fault], options: Options, limit: int) -> list[list[Cell]]:
    return [
        [name, *_compare(_Subject(preset, fault, options), options, limit)] for name, fault in faults.items()
    ]


def _compare(subject: _Subject, options: Options, limit: int) -> list[Cell]:
    seeds = range(options.seed + 1, options.seed + 1 + options.repeats)
    firsts = [_work_to_first_hit(subject, seed, limit) for seed in seeds]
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


def _work_to_first_hit(subject: _Subject, seed: int, limit: int) -> float:
    """Infinite if there is none within `limit` episodes."""
    trials = subject.trials(subject.search, seed)
    work = 0.0
    while work < limit:
        trial = next(trials)
        work += subject.work(trial)
        if subject.shows_fault(trial):
            return work
    return math.inf


def _sample(subject: _Subject, seed: int, limit: int) -> tuple[int, int]:
    """Hits and episodes. Those in which another driver breaks the assumptions are not held against sampling."""
    fair = (trial for trial in subject.trials(RANDOM, seed) if trial.verdict.excess == 0)
    hits = 0
    work = 0.0
    while hits < _ENOUGH_HITS and work < limit:
        trial = next(fair)
        hits += subject.shows_fault(trial)
        work += subject.work(trial)
    return hits, max(round(work), hits)
