"""The search: drive an episode, branch from snapshots of its tightest moments, and branch again from those."""

import bisect
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agents.falsification.footprints import footprints_of
from agents.falsification.judge import judge
from agents.falsification.live.episodes import drawn_episode
from agents.falsification.live.openings import KINDS, Kind, Opening, view_of
from agents.falsification.margin import WIDEST
from agents.falsification.simulator import Run, Simulator, Snapshot
from agents.falsification.trials import Trial
from gpir_env import EnvConfig
from gpir_env.config.traffic import Brake

_TURNS = 3  # that each kind of opening gets after each new episode
_RETRIES = 3  # of the nearest misses, after each turn
_KEPT = 12  # forks in each queue
_PAST = 4.0  # that the judge of a branch sees, to tell how a collision came about [s]
_LEAST_TIME_LEFT = 4.0  # in the episode, after an opening [s]
_DEEPEST = 3  # branches, one from the other
_DEPTH_COST = (
    3.0  # added to the slack for each branch that led to an opening, so that new episodes get a turn [m]
)
_RETRY_COST = 0.05  # added to a near miss's margin for each time that it has been tried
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


def branch(scenario: EnvConfig, simulator: Simulator, rng: np.random.Generator) -> Iterator[Trial]:
    """After each episode, the kinds of opening take turns with their tightest, and near misses are tried again."""
    tree = _Tree(scenario, simulator, rng)
    while True:
        yield tree.drive_episode()
        for turn in range(1, _TURNS + 1):
            for kind, forks in tree.untried.items():
                # A branch that runs to the end costs as much as all the short ones of a turn.
                if forks and (not kind.runs_to_the_end or turn == _TURNS):
                    yield tree.drive_branch(forks.pop(0))
            for _ in range(_RETRIES):
                if tree.near_misses:
                    yield tree.drive_branch(tree.near_misses.pop(0))


class _Tree:
    """The forks of all that has been driven, in queues with the most promising first."""

    def __init__(self, scenario: EnvConfig, simulator: Simulator, rng: np.random.Generator) -> None:
        self._scenario = scenario
        self._simulator = simulator
        self._rng = rng
        self.untried: dict[Kind, list[_Fork]] = {kind: [] for kind in KINDS}
        self.near_misses: list[_Fork] = []

    def drive_episode(self) -> Trial:
        config = drawn_episode(self._scenario, self._rng, is_worst_car=self._rng.random() < _WORST_CAR_SHARE)
        return self._explore(self._simulator.start(config), 0.0, config.timing.duration, 0)

    def drive_branch(self, fork: _Fork) -> Trial:
        """The orders are drawn anew each time."""
        kind, opening, step = fork.kind, fork.opening, fork.snapshot.step
        timing = self._scenario.timing
        if fork.tries:
            earlier = round(opening.time - self._rng.uniform(0.0, _SHIFT), 1)
            opening = opening._replace(time=max(earlier, step / timing.policy_hz))
        config = kind.press(self._cut_off(fork.config, opening.time), opening, step, self._rng)
        end = timing.duration if kind.runs_to_the_end else opening.time + kind.horizon(opening)
        trial = self._explore(
            self._simulator.resume(fork.snapshot, config), opening.time, end, fork.depth + 1
        )
        verdict = trial.verdict
        if not (verdict.kind or verdict.excess or kind.runs_to_the_end) and verdict.margin < WIDEST:
            cost = verdict.margin + _RETRY_COST * fork.tries
            _queue(self.near_misses, fork._replace(cost=cost, tries=fork.tries + 1))
        return trial

    def _cut_off(self, config: EnvConfig, time: float) -> EnvConfig:
        """Without the orders that the search had given for later than `time`."""
        own = self._scenario.layout.events
        events = tuple(event for event in config.layout.events if event in own or event.time <= time)
        return config.model_copy(update={"layout": config.layout.model_copy(update={"events": events})})

    def _explore(self, run: Run, since: float, end: float, depth: int) -> Trial:
        """Drive until the time `end`, and queue the openings that come after the time `since`."""
        config = run.episode.config
        timing = config.timing
        first_step = run.step
        snapshots = []
        while run.step < end * timing.policy_hz and not run.is_over:
            snapshots.append(run.snapshot(round(_PAST * timing.planner_hz)))
            run.advance(run.step + 1)
        drive = run.drive()
        verdict = judge(drive)
        if depth < _DEEPEST and not (verdict.kind or verdict.excess):
            view = view_of(drive, footprints_of(drive))
            last = min(drive.index_at(timing.duration - _LEAST_TIME_LEFT), len(drive.actors) - 1)
            moments = range(drive.index_at(since), last)
            braking = [event.car for event in config.layout.events if isinstance(event, Brake)]
            for kind, forks in self.untried.items():
                for opening in kind.openings(drive, view, moments, _KEPT):
                    if opening.car not in braking:
                        step = math.floor((opening.time - kind.lead_time) * timing.policy_hz)
                        snapshot = snapshots[max(step - first_step, 0)]
                        cost = opening.slack + _DEPTH_COST * depth
                        _queue(forks, _Fork(cost, kind, opening, config, snapshot, depth))
        return Trial(config, verdict, run.step - first_step)


def _queue(forks: list[_Fork], fork: _Fork) -> None:
    bisect.insort(forks, fork, key=lambda fork: fork.cost)
    del forks[_KEPT:]
