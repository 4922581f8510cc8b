"""How time and memory grow with cars, with envs and with workers."""

import functools
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import gymnasium as gym
import numpy as np

from agents.bench.machine import in_fresh_process, loaded_kernels, one_core, resident_mb, thread_count
from agents.bench.options import Options
from agents.bench.rider import Rider, make_env, rate
from agents.bench.table import Cell, Spread, Table
from agents.rollouts.episodes import compile_kernels
from agents.shared.progress import track
from gpir_env import EnvConfig

_CARS = (50, 500, 5000)
_FURTHER_ENVS = 5
_SETTLING_STEPS = 10


def scaling(options: Options) -> list[Table]:
    """Step time, reset time and memory with 50, 500 and 5,000 cars; memory of each further env."""
    configs = [options.scenario("highway", {"traffic.vehicles": cars}) for cars in _CARS]
    riders = [Rider(make_env(config), options.seed) for config in configs]
    with one_core():
        turns = [
            [
                [1e3 / rate(action, options.seconds) for action in (rider.step, rider.reset)]
                for rider in riders
            ]
            for _ in track(range(options.repeats), "Scaling", options.repeats)
        ]
    steps, resets = np.transpose(turns)
    rows: list[list[Cell]] = [
        [
            config.traffic.vehicles,
            Spread.of(steps[index]),
            Spread.of(steps[index] / steps[index - 1]) if index else None,
            Spread.of(resets[index]),
            *in_fresh_process(_memory, config),
        ]
        for index, config in enumerate(configs)
    ]
    header = ["Cars", "Step [ms]", "× row above", "Reset [ms]", "One env [MB]", "Each further env [MB]"]
    note = (
        "`highway`, with random commands. Processor time on one core; a step bears its share of the resets."
    )
    return [Table("Scaling with the number of cars", header, rows, note)]


def _memory(config: EnvConfig) -> tuple[float, float]:
    riders = []
    sizes = []
    for seed in range(1 + _FURTHER_ENVS):
        riders.append(Rider(make_env(config), seed))
        for _ in range(_SETTLING_STEPS):
            riders[-1].step()
        sizes.append(resident_mb())
    return sizes[0], (sizes[-1] - sizes[0]) / _FURTHER_ENVS


class _Shift(NamedTuple):
    """What one worker did in one turn."""

    steps_per_second: float
    compiled: int
    threads: int | None


def workers(options: Options) -> list[Table]:
    """Two worker processes against one, running freely and in a vector env's lockstep."""
    compile_kernels()
    free, shifts = _free_running(options)
    rows: list[list[Cell]] = [
        [name, Spread.of(one), Spread.of(two), Spread.of(two / one)]
        for name, (one, two) in (("Independent processes", free), ("AsyncVectorEnv", _in_lockstep(options)))
    ]
    note = (
        f"`highway`, by the wall clock. Workers compiled {max(shift.compiled for shift in shifts)} kernels; "
        f"threads in each: {shifts[-1].threads or 'unknown'}."
    )
    return [Table("Workers", ["Run as", "One [steps/s]", "Two [steps/s]", "Two ÷ one"], rows, note)]


def _free_running(options: Options) -> tuple[np.ndarray, list[_Shift]]:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context) as first, ProcessPoolExecutor(1, context) as second:

        def turn(*pools: ProcessPoolExecutor) -> list[_Shift]:
            return [job.result() for job in [pool.submit(_work, options) for pool in pools]]

        shifts = turn(first, second)  # starts them
        rates = [
            [sum(shift.steps_per_second for shift in turn(*pools)) for pools in ([first], [first, second])]
            for _ in track(range(options.repeats), "Workers", options.repeats)
        ]
    return np.transpose(rates), shifts


@functools.cache
def _workers_rider(options: Options) -> Rider:
    return Rider(make_env(options.scenario("highway")), options.seed)


def _work(options: Options) -> _Shift:
    speed = rate(_workers_rider(options).step, options.seconds, time.perf_counter)
    compiled = sum(len(kernel._callees) for kernel in loaded_kernels() if not kernel.is_separate)
    return _Shift(speed, compiled, thread_count())


def _in_lockstep(options: Options) -> np.ndarray:
    maker = functools.partial(make_env, options.scenario("highway"))
    vectors = [gym.vector.AsyncVectorEnv([maker] * count, context="spawn") for count in (1, 2)]

    def steps_per_second(envs: gym.vector.VectorEnv) -> float:
        return envs.num_envs * rate(
            lambda: envs.step(envs.action_space.sample()), options.seconds, time.perf_counter
        )

    try:
        for envs in vectors:
            envs.reset(seed=options.seed)
            envs.action_space.seed(options.seed)
        return np.transpose([list(map(steps_per_second, vectors)) for _ in range(options.repeats)])
    finally:
        for envs in vectors:
            envs.close()
