"""How well the planner drives: its comfort, whether it gets stuck, and whether any command makes it crash."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from agents.bench.options import NEGOTIATING, Options
from agents.bench.roads import is_stuck
from agents.bench.table import Cell, Table
from agents.bench.traffic.wrecks import winding
from agents.drivers import load_agent
from agents.rollouts.episodes import Metrics, compile_kernels, run_episode
from agents.shared.parallel import strict_map
from gpir_env import Command, DrivingEnv, EnvConfig

_HOSTILE = "random", "flap", "worst-gap"
_HARDWARE = "ideal", "ordinary"
_PROVOKED_FOR = 40  # [s]
_RECOVERY = (Command.KEEP, 20), (Command.LEFT, 45), (Command.RIGHT, 45), (Command.LEFT, 45)
"""The commands that are then held in turn, and for how long [s]."""
_DRIVES_ON = 30.0  # [m]
_MERGING_TIME = 45  # [s]
_STANDING = 0.05  # [m/s]
_ROADS: dict[str, tuple[str, dict[str, Any], int]] = {
    **{preset: (preset, {}, 300) for preset in ("highway", "dense", "obstacles", "curves", *NEGOTIATING)},
    "highway, lanes of 2.5 m, bends of 40 m": ("highway", winding(2.5, 40), 150),
    "dense-v1, lanes of 2.75 m": ("dense-v1", {"road.lane_width": 2.75}, 150),
    "dense-v1, lanes of 3 m, bends of 70 m": ("dense-v1", winding(3.0, 70), 150),
    "roadworks, bends of 80 m": ("roadworks", winding(4.0, 80), 150),
    **{preset: (preset, {}, 150) for preset in ("merge", "exit", "two-way", "u-turn")},
    **{preset: (preset, {}, 30) for preset in ("town", "roundabout", "intersection")},
}
"""A preset, its settings, and the episodes for each driver and car."""


class _Job(NamedTuple):
    """Episodes that one process drives on one env."""

    drive: Callable[[DrivingEnv, str, int], Any]
    config: EnvConfig
    agent: str
    seeds: range


def driving(options: Options) -> list[Table]:
    """Comfort, emergency stops and goals under `tactical`."""
    seeds = options.seeds(300)
    rows: list[list[Cell]] = []
    cells = list(itertools.product(_HARDWARE, NEGOTIATING))
    jobs = [
        _Job(_episode, options.scenario(preset, {"hardware": car}), "tactical", seeds)
        for car, preset in cells
    ]
    for (car, preset), episodes in zip(cells, _run(jobs), strict=True):
        shares = (_percent(episodes, key) for key in ("comfortable", "status_emergency_stop", "is_success"))
        rows.append([car, f"`{preset}`", *shares, sum(episode["crashed"] for episode in episodes)])
    header = [
        "Car",
        "Scenario",
        "Comfortable [%]",
        "With an emergency stop [%]",
        "Successes [%]",
        "Collisions",
    ]
    return [
        Table("Driving under `tactical`", header, rows, f"{len(seeds)} episodes a row, from seed {seeds[0]}.")
    ]


def hostile(options: Options) -> list[Table]:
    """Collisions under the three hostile drivers, with ideal and with ordinary hardware."""
    jobs = [
        _Job(_episode, options.scenario(preset, settings | {"hardware": car}), agent, options.seeds(count))
        for preset, settings, count in _ROADS.values()
        for car, agent in itertools.product(_HARDWARE, _HOSTILE)
    ]
    results = iter(_run(jobs))
    counts = {road: _failures(itertools.islice(results, len(_HARDWARE) * len(_HOSTILE))) for road in _ROADS}
    counts["All"] = np.sum(list(counts.values()), axis=0).tolist()
    rows: list[list[Cell]] = [[road, *figures] for road, figures in counts.items()]
    header = ["Road", "Decisions", "At fault", "Other collisions", "Off the road"]
    note = f"`random`, `flap` and `worst-gap`, half with the ordinary car. Seeds from {options.seed}."
    return [Table("Hostile commands", header, rows, note)]


def stuck(options: Options) -> list[Table]:
    """Whether the ego drives on after hostile commands, and gets in from a standstill at a lane's end."""
    return [_after_provocation(options), _from_a_lanes_end(options)]


def _after_provocation(options: Options) -> Table:
    seeds = options.seeds(84)
    presets = "obstacles", "on-ramp", "roadworks", "dense-v1"
    jobs = [
        _Job(_recovery, options.scenario(preset, {"hardware": car, "timing.duration": 300}), agent, seeds)
        for preset, car, agent in itertools.product(presets, _HARDWARE, _HOSTILE)
    ]
    results = iter(_run(jobs))
    rows: list[list[Cell]] = []
    for preset in presets:
        outcomes = list(itertools.chain(*itertools.islice(results, len(_HARDWARE) * len(_HOSTILE))))
        rows.append([f"`{preset}`", len(outcomes), *map(outcomes.count, ("drove on", "boxed in", "stayed"))])
    header = ["Scenario", "Episodes", "Drove on", "Could not steer out", "Stood for another reason"]
    note = (
        f"After {_PROVOKED_FOR} s of hostile commands, keep, left, right and left are held in turn, until the "
        f"ego has gone {_DRIVES_ON:g} m further. Half have the ordinary car. Seeds from {options.seed}."
    )
    return Table("After hostile commands", header, rows, note)


def _from_a_lanes_end(options: Options) -> Table:
    seeds = options.seeds(300)
    configs = [options.scenario("on-ramp", {"hardware": car, "timing.duration": 300}) for car in _HARDWARE]
    results = _run([_Job(_merging_time, config, "", seeds) for config in configs])
    rows: list[list[Cell]] = [
        [car, 100 * float(np.mean(np.less_equal(times, _MERGING_TIME))), float(np.median(times))]
        for car, times in zip(_HARDWARE, results, strict=True)
    ]
    header = ["Car", f"In within {_MERGING_TIME} s [%]", "Median time [s]"]
    note = f"The ego keeps to the ramp until it stands, and then holds left. {len(seeds)} episodes a row."
    return Table("From a standstill on the ramp", header, rows, note)


def _run(jobs: Sequence[_Job]) -> list[list[Any]]:
    """Each job's outcomes, in the order of the jobs."""
    numbered = list(enumerate(jobs))
    done = {
        number: outcomes for (number, _), outcomes in strict_map(_work, numbered, warm_up=compile_kernels)
    }
    return [done[number] for number in range(len(jobs))]


def _work(numbered: tuple[int, _Job]) -> list[Any]:
    _, job = numbered
    with contextlib.closing(DrivingEnv(job.config)) as env:
        return [job.drive(env, job.agent, seed) for seed in job.seeds]


def _episode(env: DrivingEnv, agent: str, seed: int) -> Metrics:
    return run_episode(env, load_agent(agent), seed)


def _recovery(env: DrivingEnv, agent: str, seed: int) -> str:
    observation, info = env.reset(seed=seed)
    driver = load_agent(agent)(env, seed)
    while env.time < _PROVOKED_FOR:
        observation, _, terminated, _, info = env.step(driver(observation, info))
        if terminated:
            return "stayed"
    goal = env.lane_state.s + _DRIVES_ON
    for command, seconds in _RECOVERY:
        if _hold(env, command, seconds, lambda: env.lane_state.s > goal):
            return "drove on"
    return "boxed in" if is_stuck(env) else "stayed"


def _merging_time(env: DrivingEnv, agent: str, seed: int) -> float:
    env.reset(seed=seed)
    ramp = env.lane_state.lane
    _hold(env, Command.KEEP, 100, lambda: env.lane_state.speed < _STANDING)
    began = env.time
    is_in = _hold(env, Command.LEFT, _MERGING_TIME, lambda: env.lane_state.lane < ramp)
    return env.time - began if is_in else np.inf


def _hold(env: DrivingEnv, command: Command, seconds: float, is_done: Callable[[], bool]) -> bool:
    """Give a command until something is done. False if the time, or the episode, ends first."""
    end = env.time + seconds
    while env.time < end and not env.traffic.crashed:
        env.step(command)
        if is_done():
            return True
    return False


def _percent(episodes: Sequence[Metrics], key: str) -> float:
    return 100 * float(np.mean([episode[key] > 0 for episode in episodes]))


def _failures(groups: Iterable[list[Metrics]]) -> list[int]:
    episodes = list(itertools.chain(*groups))
    decisions, at_fault, crashed, off_road = (
        sum(episode[key] for episode in episodes) for key in ("steps", "at_fault", "crashed", "off_road")
    )
    return [decisions, at_fault, crashed - at_fault, off_road]
