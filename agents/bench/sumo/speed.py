"""What the coupling to SUMO costs in time and memory."""

import time

import psutil

from agents.bench.options import Options
from agents.bench.table import Cell, Spread, Table
from agents.shared.progress import track
from gpir_env import Command, DrivingEnv

_STEPS = 20
_SCENARIO = {"traffic.density": 32, "sumo.warm_up": 10}
_RESETS = 1000
_CHECKPOINTS = 4


def speed(options: Options) -> Table:
    """SUMO alone is timed as the difference that a longer warm-up makes to a reset."""
    config = options.scenario("sumo-motorway", _SCENARIO | {"sumo.first_edge": "start"})
    seconds = _STEPS / config.timing.policy_hz
    longer = options.scenario(
        "sumo-motorway", _SCENARIO | {"sumo.first_edge": "start", "sumo.warm_up": 10 + seconds}
    )
    ours, alone, cars = [], [], []
    with DrivingEnv(config) as env, DrivingEnv(longer) as without_ego:
        for seed in range(options.seed, options.seed + options.repeats):
            env.reset(seed=seed)  # which fits the road, for both
            alone.append(_STEPS / max(_reset_time(without_ego, seed) - _reset_time(env, seed), 1e-3))
            began = _processor_time()
            steps = 0
            is_over = False
            while steps < _STEPS and not is_over:
                is_over = any(env.step(Command.KEEP)[2:4])
                steps += 1
                cars.append(len(env.traffic.cars) - 1)
            ours.append(steps / (_processor_time() - began))
    rows: list[list[Cell]] = [["The env", Spread.of(ours)], ["SUMO alone", Spread.of(alone)]]
    note = (
        f"`sumo-motorway` at density 32, with a mean of {sum(cars) / len(cars):.0f} cars near the ego. "
        f"The median and range of {options.repeats} runs of {_STEPS} steps, in the processor time of both "
        "processes."
    )
    return Table("Speed in SUMO's traffic", ["", "Steps a second"], rows, note)


def memory(options: Options) -> Table:
    resets = options.starts or _RESETS
    rows: list[list[Cell]] = []
    others = psutil.Process().children()
    with DrivingEnv(options.scenario("sumo", {"sumo.warm_up": 1})) as env:
        (worker,) = set(psutil.Process().children()) - set(others)
        for count in track(range(1, resets + 1), "Resets", resets):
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
    began = _processor_time()
    env.reset(seed=seed)
    return _processor_time() - began


def _processor_time() -> float:
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
