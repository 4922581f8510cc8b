"""The one loop that drives an episode."""

import contextlib
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from agents.drivers import Agent, load_agent
from agents.rollouts.script import SCRIPT, scripted
from agents.shared.interrupts import stop_if_interrupted
from gpir_env import DrivingEnv, EnvConfig, Tick
from gpir_env.config.presets import plain_name
from planner import InputError

Metrics: TypeAlias = dict[str, Any]
"""An episode's seed, and the env's metrics."""

MAX_EPISODES = 1_000_000

_GOAL_MISSES = {
    "goal_not_given": "the file gives no goal",
    "goal_not_reached": "goal not reached in time",
    "goal_too_early": "in the goal too early",
    "goal_wrong_speed": "wrong speed in the goal",
    "goal_wrong_heading": "wrong heading in the goal",
}
"""The metrics that say why a CommonRoad goal was missed, in words."""


@dataclass(frozen=True)
class EpisodeSpec:
    """Everything that decides an episode. It pickles, so a worker can pass it to `run_in_new_env`."""

    config: EnvConfig
    agent: str | Agent
    """What `--agent` takes, or an agent that pickles."""
    seed: int


class Step(NamedTuple):
    """What the env answered to a command or, where `command` is None, to the reset."""

    seed: int
    observation: Any
    info: dict[str, Any]
    command: int | None = None
    reward: float = 0.0
    terminated: bool = False
    truncated: bool = False


StepListener: TypeAlias = Callable[[Step], object]


def agent_named(name: str) -> Agent:
    """What `--agent` names: any that `load_agent` finds, or the scenario's own script."""
    return scripted if plain_name(name) == SCRIPT else load_agent(name)


def run_episode(env: DrivingEnv, agent: Agent, seed: int, listeners: Sequence[StepListener] = ()) -> Metrics:
    """Reset `env`, let `agent` drive to the end, and return the metrics."""
    with seeded_globals(seed):
        observation, info = env.reset(seed=seed)
        for listener in listeners:
            listener(Step(seed, observation, info))
        driver = agent(env, seed)
        over = False
        while not over:
            stop_if_interrupted()
            command = driver(observation, info)
            observation, reward, terminated, truncated, info = env.step(command)
            for listener in listeners:
                listener(Step(seed, observation, info, command, reward, terminated, truncated))
            over = terminated or truncated
    return {"seed": seed, **env.metrics()}


def run_in_new_env(episode: EpisodeSpec) -> Metrics:
    """Run an episode in an env of its own. Its metrics include `time_<stage>_<mean|max>_ms`."""
    agent = agent_named(episode.agent) if isinstance(episode.agent, str) else episode.agent
    with DrivingEnv(episode.config) as env:
        metrics = run_episode(env, agent, episode.seed)
        for stage, seconds in env.planning_times().items():
            if len(seconds):
                metrics[f"time_{stage}_mean_ms"] = round(1e3 * float(seconds.mean()), 4)
                metrics[f"time_{stage}_max_ms"] = round(1e3 * float(seconds.max()), 4)
    return metrics


def first_episode_only(listener: Callable[[Tick], None]) -> Callable[[Tick], None]:
    """A tick listener that passes on the ticks up to the second reset."""
    resets = 0

    def listen(tick: Tick) -> None:
        nonlocal resets
        if tick.time == 0:
            resets += 1
        if resets == 1:
            listener(tick)

    return listen


def outcome(episode: Metrics) -> str:
    """How an episode ended, in a word or two."""
    if episode["crashed"]:
        return "crash, at fault" if episode["at_fault"] else "crash, not at fault"
    if episode["off_road"]:
        return "off the road"
    if episode["is_success"]:
        return "success"
    if episode.get("stuck"):
        return "stuck"
    return next((words for key, words in _GOAL_MISSES.items() if episode.get(key)), "goal missed")


def compile_kernels() -> None:
    """Fill the disk cache, so that workers load the kernels rather than each compile them."""
    DrivingEnv().close()


def seed_range(first: int, count: int) -> range:
    """The seeds of `count` episodes."""
    if first < 0:
        raise InputError(f"the seed must be 0 or more, got {first}")
    if not 1 <= count <= MAX_EPISODES:
        raise InputError(f"episodes must be 1 to {MAX_EPISODES:,}, got {count}")
    return range(first, first + count)


@contextlib.contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed the global generators within the block, so that users' code that draws from them replays."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()  # noqa: NPY002
    torch = sys.modules.get("torch")  # only if the user's code has loaded it
    torch_state = torch.get_rng_state() if torch else None
    if torch:
        torch.default_generator.manual_seed(seed % 2**64)
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        yield
    finally:
        if torch:
            torch.set_rng_state(torch_state)
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002
