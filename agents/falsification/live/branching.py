"""The search: drive an episode, branch from snapshots of its tightest moments, and branch again from those."""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from agents.falsification.drives import Drive
from agents.falsification.footprints import Footprints, footprints_of
from agents.falsification.judge import judge
from agents.falsification.live.episodes import drawn_episode
from agents.falsification.live.openings import KINDS, Kind, Opening, View, view_of
from agents.falsification.margin import WIDEST, Hazard
from agents.falsification.simulator import Run, Simulator, Snapshot
from agents.falsification.trials import Trial
from gpir_env import EnvConfig
from gpir_env.config.traffic import Brake

_LEGS = 3  # of an episode
_OFFERED = 12  # openings of each kind, by one drive
_KEPT = 3  # forks of each sort in a queue
_SLACK_FATIGUE = 1.5  # [m]
_MARGIN_FATIGUE = 0.03
_PAST = 4.0  # that the judge of a branch sees, to tell how a collision came about [s]
_LEAST_TIME_LEFT = 4.0  # in the episode, after an opening [s]
_DEEPEST = 3  # branches, one from the other
_DEPTH_COST = (
    3.0  # added to the slack for each branch that led to an opening, so that new episodes get a turn [m]
)
_RETRY_COST = 0.05  # added to a near miss's margin for each time that it has been tried
_AMPLE_CLEARANCE = 1.5  # which is worth the whole margin [m]
_SHIFT = 0.6  # by up to which a retry comes earlier [s]
_WORST_CAR_SHARE = 0.75  # of the episodes, which have the worst sensors of the range


class _Fork(NamedTuple):
    """Where a branch can begin."""

    cost: float
    kind: Kind
    opening: Opening
    config: EnvConfig
    snapshot: Snapshot
    depth: int
    tries: int = 0


class _Queue:
    """The cheapest fork comes first, but a sort of opening gets dearer each time that it is taken."""

    def __init__(self, fatigue: float) -> None:
        self._fatigue = fatigue
        self._forks: dict[Hashable, list[_Fork]] = defaultdict(list)
        self._taken: Counter[Hashable] = Counter()

    def __bool__(self) -> bool:
        return any(self._forks.values())

    def add(self, fork: _Fork) -> None:
        forks = self._forks[fork.kind, fork.opening.sort]
        bisect.insort(forks, fork, key=lambda fork: fork.cost)
        del forks[_KEPT:]

    def take(self) -> _Fork:
        costs = {
            sort: forks[0].cost + self._fatigue * self._taken[sort]
            for sort, forks in self._forks.items()
            if forks
        }
        sort = min(costs, key=costs.__getitem__)
        self._taken[sort] += 1
        return self._forks[sort].pop(0)


def branch(scenario: EnvConfig, simulator: Simulator, rng: np.random.Generator) -> Iterator[Trial]:
    """A short branch of each kind follows each leg of an episode. What pays less waits for its end."""
    tree = _Tree(scenario, simulator, rng)
    short = [forks for kind, forks in tree.untried.items() if not kind.runs_to_the_end]
    long = [forks for kind, forks in tree.untried.items() if kind.runs_to_the_end]
    while True:
        for leg in tree.drive_episode():
            yield leg
            yield from tree.drive_branches(short)
        yield from tree.drive_branches([*tree.near_misses, *long])


class _Tree:
    """The forks of all that has been driven, in queues with the most promising first."""

    def __init__(self, scenario: EnvConfig, simulator: Simulator, rng: np.random.Generator) -> None:
        self._scenario = scenario
        self._simulator = simulator
        self._rng = rng
        self.untried = {kind: _Queue(_SLACK_FATIGUE) for kind in KINDS}
        self.near_misses = [_Queue(_MARGIN_FATIGUE) for _ in range(1 + len(Hazard))]
        """By the clearance to the opening's car, and by the margin of each hazard."""

    def drive_episode(self) -> Iterator[Trial]:
        """In legs, so that the first branches need not wait for all of it."""
        config = drawn_episode(self._scenario, self._rng, is_worst_car=self._rng.random() < _WORST_CAR_SHARE)
        run = self._simulator.start(config)
        while True:
            since = run.step / config.timing.policy_hz
            trial, *_ = self._explore(run, since, since + config.timing.duration / _LEGS, 0)
            rest = None if run.is_over or trial.verdict.kind else run.snapshot()
            yield trial
            if rest is None:
                return
            run = self._simulator.resume(rest, config)

    def drive_branches(self, queues: list[_Queue]) -> Iterator[Trial]:
        """The first of each queue."""
        return (self.drive_branch(forks.take()) for forks in queues if forks)

    def drive_branch(self, fork: _Fork) -> Trial:
        """The orders are drawn anew each time."""
        kind, opening, step = fork.kind, fork.opening, fork.snapshot.step
        timing = self._scenario.timing
        if fork.tries:
            earlier = round(opening.time - self._rng.uniform(0.0, _SHIFT), 1)
            opening = opening._replace(time=max(earlier, step / timing.policy_hz))
        config = kind.press(self._cut_off(fork.config, opening.time), opening, step, self._rng)
        end = timing.duration if kind.runs_to_the_end else opening.time + kind.horizon(opening)
        run = self._simulator.resume(fork.snapshot, config)
        trial, drive, seen = self._explore(run, opening.time, end, fork.depth + 1)
        if not (trial.verdict.kind or trial.verdict.excess or kind.runs_to_the_end):
            margins = [margin.actual for margin in trial.verdict.margins.values()]
            is_pressing = seen.is_present & (drive.ids[1:] == opening.car)
            clearance = seen.separation.min(initial=np.inf, where=is_pressing) / _AMPLE_CLEARANCE
            for forks, margin in zip(self.near_misses, [clearance, *margins], strict=True):
                if margin < WIDEST:
                    forks.add(fork._replace(cost=margin + _RETRY_COST * fork.tries, tries=fork.tries + 1))
        return trial

    def _cut_off(self, config: EnvConfig, time: float) -> EnvConfig:
        """Without the orders that the search had given for later than `time`."""
        own = self._scenario.layout.events
        events = tuple(event for event in config.layout.events if event in own or event.time <= time)
        return config.model_copy(update={"layout": config.layout.model_copy(update={"events": events})})

    def _explore(self, run: Run, since: float, end: float, depth: int) -> tuple[Trial, Drive, Footprints]:
        """Drive until the time `end`, and queue the openings that come after the time `since`."""
        config = run.episode.config
        timing = config.timing
        first_step = run.step
        snapshots = []
        while run.step < end * timing.policy_hz and not run.is_over:
            snapshots.append(run.snapshot(round(_PAST * timing.planner_hz)))
            run.advance(run.step + 1)
        drive = run.drive()
        seen = footprints_of(drive)
        verdict = judge(drive)
        if depth < _DEEPEST and not (verdict.kind or verdict.excess):
            last = min(drive.index_at(timing.duration - _LEAST_TIME_LEFT), len(drive.actors) - 1)
            moments = range(drive.index_at(since), last)
            self._queue_openings(drive, view_of(drive, seen), moments, snapshots, depth)
        return Trial(config, verdict, run.step - first_step), drive, seen

    def _queue_openings(
        self, drive: Drive, view: View, moments: range, snapshots: list[Snapshot], depth: int
    ) -> None:
        config = drive.config
        brakes = (event for event in config.layout.events if isinstance(event, Brake))
        stopping = [event.car for event in brakes if not event.to_speed]
        for kind, forks in self.untried.items():
            for opening in kind.openings(drive, view, moments, _OFFERED):
                if opening.car not in stopping:
                    step = math.floor((opening.time - kind.lead_time) * config.timing.policy_hz)
                    snapshot = snapshots[max(step - snapshots[0].step, 0)]
                    cost = opening.slack + _DEPTH_COST * depth
                    forks.add(_Fork(cost, kind, opening, config, snapshot, depth))
