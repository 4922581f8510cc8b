"""Which layer a failure comes from: the scene is driven again with each made perfect."""

import math
from typing import Any, NamedTuple

from agents.falsification.judge import Verdict, judge
from agents.falsification.simulator import Simulator
from agents.falsification.true_futures import TrueFutures
from gpir_env import EnvConfig
from gpir_env.config.sections import PerceptionConfig, TrackerConfig
from gpir_env.ego.plugins import make_planner
from gpir_env.ego.sensors import sense
from gpir_env.step.episode import Episode
from planner import InputError, TrajectoryPlanner
from planner.core.arena import make_arena
from planner.core.records import Rows
from planner.datatypes.bodies import Body

REMEDIES = {"perception": "true perception", "prediction": "true futures", "control": "a perfect controller"}
"""By the layer that each makes perfect."""
ALL = "all of them"
SEVERAL = "several layers"
PLANNING = "planning"
_BEFORE = 8.0  # a failure in random traffic, from when the remedies hold [s]
_AFTER = 5.0  # and until when it must not come back [s]


class Replay(NamedTuple):
    kind: str
    """What still goes wrong, if anything."""
    margin: float


class Blame(NamedTuple):
    layer: str
    replays: dict[str, Replay | None]
    """By the layer that was made perfect. None where the planner takes no predictor."""


def blame(config: EnvConfig, simulator: Simulator, verdict: Verdict) -> Blame:
    """Blame the layer whose remedy alone prevents the failure; or planning, if not even all together do."""
    steps = _remedied_steps(config, verdict)
    replays = {layer: _replay(config, simulator, {layer}, steps) for layer in REMEDIES}
    possible = {layer for layer, replay in replays.items() if replay is not None}
    replays[ALL] = together = _replay(config, simulator, possible, steps)
    cures = {layer: replay.margin for layer, replay in replays.items() if replay and not replay.kind}
    # True futures also take out the sensor's errors, so prediction is to blame only if true perception is no cure.
    nearer_causes = [layer for layer in ("perception", "control") if layer in cures]
    if nearer_causes:
        return Blame(max(nearer_causes, key=cures.__getitem__), replays)
    if "prediction" in cures:
        return Blame("prediction", replays)
    return Blame(SEVERAL if together and not together.kind else PLANNING, replays)


def _remedied_steps(config: EnvConfig, verdict: Verdict) -> range:
    """In random traffic only those round the failure: any earlier change would lead to quite another episode."""
    if not config.traffic.vehicles:
        return range(config.timing.steps)
    rate = config.timing.policy_hz
    return range(
        max(math.floor((verdict.began - _BEFORE) * rate), 0), math.ceil((verdict.time + _AFTER) * rate)
    )


def _replay(config: EnvConfig, simulator: Simulator, perfect: set[str], steps: range) -> Replay | None:
    sections: dict[str, Any] = {}
    if "perception" in perfect:
        sections["perception"] = _true_perception(config.perception)
    if "control" in perfect:
        sections["tracker"] = _perfect_actuators(config.tracker)
    remedied = config.model_copy(update=sections)
    at_start = config if steps.start else remedied
    futures = TrueFutures(config)
    planner = None
    if "prediction" in perfect and (planner := _planner_with(futures, at_start)) is None:
        return None
    run = simulator.start(at_start, planner).advance(steps.start)
    if steps.start:
        _refit(run.episode, remedied, perfect)
    futures.episode = run.episode
    verdict = judge(run.advance(steps.stop).drive())
    return Replay(verdict.kind, round(verdict.margin, 2))


def _refit(episode: Episode, remedied: EnvConfig, perfect: set[str]) -> None:
    """Give an episode that is under way the sensors and the actuators of another config."""
    state = episode.state
    traffic = episode.traffic
    spare = Episode(remedied, traffic, episode.planner).state
    state.settings = spare.settings
    state.ego.lag = spare.ego.lag
    if "perception" in perfect:
        state.perception = spare.perception
        sense(state.perception, Rows(traffic.cars, Body), Rows(traffic.obstacles, Body), make_arena())


def _true_perception(own: PerceptionConfig) -> PerceptionConfig:
    """The ideal car's, so that a failure of that car is never blamed on its sensors."""
    return PerceptionConfig(range=max(own.range, PerceptionConfig().range))


def _perfect_actuators(own: TrackerConfig) -> TrackerConfig:
    """With no lag, and at least as strong as the ideal car's."""
    ideal = TrackerConfig()
    limits = ("max_steering", "max_acceleration", "max_deceleration")
    return TrackerConfig(**{name: max(getattr(own, name), getattr(ideal, name)) for name in limits})


def _planner_with(futures: TrueFutures, config: EnvConfig) -> TrajectoryPlanner | None:
    """The scenario's planner with another predictor, if it takes one."""
    try:
        return make_planner(config, None, futures)
    except InputError:  # nothing else can be wrong with a planner that has been searched
        return None
