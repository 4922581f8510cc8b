"""Steps a second beside other simulators, and the time of a planning cycle."""

from collections.abc import Callable

import gymnasium as gym
import numpy as np

from agents.bench import envpool_peer
from agents.bench.machine import has_memory_figures, in_fresh_process, one_core, peak_mb
from agents.bench.options import Options
from agents.bench.recording import recording
from agents.bench.rider import Rider, make_env, rate
from agents.bench.table import Cell, Spread, Table
from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from agents.shared.progress import track
from gpir_env import DrivingEnv, EnvConfig
from gpir_env.config.presets import shipped

_PRESETS = ("highway", "dense", "obstacles", "curves")
_STOCK = ("highway-fast-v0", "highway-v0")
_MEMORY_STEPS = 200


def speed(options: Options) -> list[Table]:
    """Steps a second beside stock highway-env and EnvPool, those of a CommonRoad file, and peak memory."""
    steps: dict[str, Callable[[], object]] = {}
    with one_core():
        steps |= {name: Rider(make_env(options.scenario(name)), options.seed).step for name in _PRESETS}
        steps |= {
            f"stock {name}": Rider(gym.make(f"highway_env:{name}"), options.seed).step for name in _STOCK
        }
        if envpool_peer.is_installed():
            steps[envpool_peer.NAME] = envpool_peer.stepper(1, 1, options.seed)
        turns = [
            [rate(step, options.seconds) for step in steps.values()]
            for _ in track(range(options.repeats), "Speed", options.repeats)
        ]
    rates = dict(zip(steps, np.transpose(turns), strict=True))
    peers = [name for name in steps if name not in _PRESETS]
    rows: list[list[Cell]] = [
        [name, Spread.of(rates[name]), *(Spread.of(rates[name] / rates[peer]) for peer in peers)]
        for name in _PRESETS
    ]
    rows += [[name, Spread.of(rates[name]), *(None for _ in peers)] for name in peers]
    note = (
        f"Median (least–most) of {options.repeats} interleaved turns of {options.seconds:g} s of processor "
        "time on one core, with random commands and resets."
    )
    if not envpool_peer.is_installed():
        note += f" {envpool_peer.MISSING}"
    header = ["Env", "Steps/s", *(f"× {peer.removeprefix('stock ')}" for peer in peers)]
    tables = [Table("Speed", header, rows, note), recording(options)]
    if has_memory_figures():
        peak = in_fresh_process(_peak_with_one_env, options.scenario("highway"))
        tables.append(Table("Memory of a process with one env", ["Env", "Peak [MB]"], [["highway", peak]]))
    return tables


def _peak_with_one_env(config: EnvConfig) -> float:
    rider = Rider(make_env(config), 0)
    for _ in range(_MEMORY_STEPS):
        rider.step()
    return peak_mb()


def standalone_presets() -> list[str]:
    """The presets that need neither a file nor SUMO."""
    needs_more = ("replay", "commonroad", "sumo")
    return [name for name in shipped("scenarios") if "/" not in name and not name.startswith(needs_more)]


def cycles(options: Options) -> list[Table]:
    """The time of a planning cycle in every preset, and the share of cycles that refine."""
    presets = standalone_presets()
    rows = [
        [name, *_cycle_times(options.scenario(name), options)]
        for name in track(presets, "Cycles", len(presets))
    ]
    header = ["Preset", "Cycles", "Median [ms]", "p99 [ms]", "Worst [ms]", "Refining [%]"]
    note = (
        f"Wall-clock time, over {options.episodes} episodes of random commands. The paper's budget is 50 ms."
    )
    return [Table("Planning cycles", header, rows, note)]


def _cycle_times(config: EnvConfig, options: Options) -> list[Cell]:
    times: list[float] = []
    refined = 0
    with DrivingEnv(config) as env:
        for seed in range(options.seed, options.seed + options.episodes):
            refined += run_episode(env, load_agent("random"), seed)["refined_cycles"]
            times.extend(1e3 * env.planning_times()["total"])
    return [len(times), *np.percentile(times, [50, 99, 100]).tolist(), 100 * refined / len(times)]
