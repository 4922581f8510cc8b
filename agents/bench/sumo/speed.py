"""What the coupling to SUMO costs in time and memory."""

import itertools
import time

import numpy as np
import psutil

from agents.bench.options import Options
from agents.bench.table import Cell, Spread, Table
from gpir_env import Command, DrivingEnv

_STEPS = 20
_EPISODES_IN_A_TURN = 3
_WARM_UP = 10  # [s]
_SCENARIO = {"traffic.density": 35, "sumo.first_edge": "start"}  # 50 cars are then near the ego
_RESETS = 1000
_CHECKPOINTS = 4


def speed(options: Options) -> Table:
    """SUMO alone is timed as the difference that a longer warm-up makes to a reset."""
    config = options.scenario("sumo-motorway", _SCENARIO | {"sumo.warm_up": _WARM_UP})
    longer = options.scenario(
        "sumo-motorway", _SCENARIO | {"sumo.warm_up": _WARM_UP + _STEPS / config.timing.policy_hz}
    )
    seeds = itertools.count(options.seed)
    ours, alone, by_processor = [], [], []
    cars: list[int] = []
    with DrivingEnv(config) as env, DrivingEnv(longer) as without_ego:
        for _ in range(options.repeats):
            steps = 0
            warming = driving = processing = 0.0
            for seed in itertools.islice(seeds, _EPISODES_IN_A_TURN):
                env.reset(seed=seed)  # which fits the road, for both
                warming += _reset_time(without_ego, seed) - _reset_time(env, seed)
                processing -= _processor_time()
                driving -= time.perf_counter()
                for _ in range(_STEPS):
                    is_over = any(env.step(Command.KEEP)[2:4])
                    steps += 1
                    cars.append(len(env.traffic.cars) - 1)
                    if is_over:
                        break
                driving += time.perf_counter()
                processing += _processor_time()
            ours.append(steps / driving)
            alone.append(_EPISODES_IN_A_TURN * _STEPS / max(warming, 1e-3))
            by_processor.append(steps / processing)
    rows: list[list[Cell]] = [
        [name, Spread.of(rates), Spread.of(np.divide(rates, alone))]
        for name, rates in (("The env", ours), ("The env, by its processor time", by_processor))
    ]
    rows.append(["SUMO alone", Spread.of(alone), None])
    note = (
        f"`sumo-motorway` at density {_SCENARIO['traffic.density']}, with a mean of {np.mean(cars):.0f} cars near "
        f"the ego. The median and range of {options.repeats} turns, each of {_EPISODES_IN_A_TURN} episodes of "
        f"{_STEPS} steps, without resets. The env's two processes use two cores, and SUMO alone uses one. The "
        "second row adds the time of both, as when every core is busy."
    )
    return Table("Speed in SUMO's traffic", ["", "Steps a second", "Against SUMO alone"], rows, note)


def memory(options: Options) -> Table:
    resets = options.starts or _RESETS
    rows: list[list[Cell]] = []
    others = psutil.Process().children()
    with DrivingEnv(options.scenario("sumo", {"sumo.warm_up": 1})) as env:
        (worker,) = set(psutil.Process().children()) - set(others)
        for count in range(1, resets + 1):
            env.reset(seed=options.seed + count)
            env.step(Command.KEEP)
            if count % max(resets // _CHECKPOINTS, 1) == 0:
                rows.append([count, *(one.memory_info().rss / 2**20 for one in (psutil.Process(), worker))])
    header = ["Resets", "The env's process [MB]", "SUMO's [MB]"]
    return Table(
        "Memory in SUMO's traffic",
        header,
        rows,
        "The preset `sumo`, with a new route and one step each time.",
    )


def _reset_time(env: DrivingEnv, seed: int) -> float:
    began = time.perf_counter()
    env.reset(seed=seed)
    return time.perf_counter() - began


def _processor_time() -> float:
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
