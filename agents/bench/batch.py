"""The batched env: its speed beside EnvPool's, its memory, and the time of a snapshot."""

import contextlib
import functools
import time
from collections.abc import Callable

import numpy as np

from agents.bench import envpool_peer
from agents.bench.machine import has_memory_figures, in_fresh_process, one_core, peak_mb, resident_mb
from agents.bench.options import Options
from agents.bench.rider import Rider, rate
from agents.bench.table import Cell, Spread, Table
from agents.shared.progress import track
from gpir_env import DrivingEnv, EnvConfig, make_vec

_ENVS = 64
_MANY_ENVS = 1024
_THREADS = (1, 2)
_SOAK_PARTS = 10
_SCENARIOS = {
    "highway": ("highway", {}),
    "dense": ("dense", {}),
    "highway with Kinematics": ("highway", {"observation.highway_env": {"type": "Kinematics"}}),
}


def batch(options: Options) -> list[Table]:
    """64 envs on one thread and on two, beside EnvPool; 1,024 envs' memory; snapshots."""
    tables = [_speeds(options), _snapshots(options)]
    if has_memory_figures():
        peak = in_fresh_process(_peak_with_many_envs, options.scenario("highway"))
        tables.append(Table("Memory of a process with a batch", ["Envs", "Peak [MB]"], [[_MANY_ENVS, peak]]))
    return tables


def batch_stepper(config: EnvConfig, envs: int, threads: int | None, seed: int) -> Callable[[], object]:
    """One step of a batch, with random commands."""
    vector = make_vec("gpir/Highway-v0", envs, threads, config=config)
    vector.reset(seed=seed)
    rng = np.random.default_rng(seed)
    commands = int(vector.action_space.nvec[0])  # type: ignore[attr-defined]
    return lambda: vector.step(rng.integers(commands, size=envs))


def _speeds(options: Options) -> Table:
    makers: dict[str, Callable[[int, int, int], Callable[[], object]]] = {
        name: functools.partial(batch_stepper, options.scenario(*scenario))
        for name, scenario in _SCENARIOS.items()
    }
    if envpool_peer.is_installed():
        makers[envpool_peer.NAME] = envpool_peer.stepper
    steppers: dict[tuple[str, int], Callable[[], object]] = {}
    for threads in _THREADS:
        with _cores_for(threads):
            steppers |= {(name, threads): make(_ENVS, threads, options.seed) for name, make in makers.items()}

    def steps_per_second(name: str, threads: int) -> float:
        with _cores_for(threads):
            return _ENVS * rate(steppers[name, threads], options.seconds, time.perf_counter)

    turns = [
        [steps_per_second(*key) for key in steppers]
        for _ in track(range(options.repeats), "Batch", options.repeats)
    ]
    rates = dict(zip(steppers, np.transpose(turns), strict=True))
    rows: list[list[Cell]] = []
    for name in makers:
        for threads in _THREADS:
            own = rates[name, threads]
            peer = None if name == envpool_peer.NAME else rates.get((envpool_peer.NAME, threads))
            by_peer = None if peer is None else Spread.of(own / peer)
            by_one = None if threads == 1 else Spread.of(own / rates[name, 1])
            rows.append([name, threads, Spread.of(own), by_peer, by_one])
    note = (
        f"{_ENVS} envs, random commands and resets. Median (least–most) of {options.repeats} interleaved turns of "
        f"{options.seconds:g} s, by the wall clock. {'' if envpool_peer.is_installed() else envpool_peer.MISSING}"
    )
    return Table("A batch", ["Env", "Threads", "Steps/s", "× EnvPool", "× one thread"], rows, note.strip())


def _cores_for(threads: int) -> contextlib.AbstractContextManager[None]:
    """One thread gets one core, or EnvPool's caller and its worker would have one each."""
    return one_core() if threads == 1 else contextlib.nullcontext()


def _snapshots(options: Options) -> Table:
    rows: list[list[Cell]] = []
    for preset in ("highway", "dense"):
        env = DrivingEnv(options.scenario(preset))
        Rider(env, options.seed)
        actions = (env.snapshot, functools.partial(env.restore, env.snapshot()))
        turns = [
            [1e6 / rate(action, options.seconds / 10) for action in actions] for _ in range(options.repeats)
        ]
        rows.append([preset, *map(Spread.of, np.transpose(turns))])
    return Table("Snapshots", ["Env", "snapshot() [µs]", "restore() [µs]"], rows)


def _peak_with_many_envs(config: EnvConfig) -> float:
    step = batch_stepper(config, _MANY_ENVS, None, 0)
    for _ in range(3):
        step()
    return peak_mb()


def batch_soak(options: Options) -> list[Table]:
    """Resident memory while a batch of 64 envs makes `--steps` steps in all. An exception ends it."""
    step = batch_stepper(options.scenario("highway"), _ENVS, None, options.seed)
    calls = max(options.steps // (_ENVS * _SOAK_PARTS), 1)
    sizes = []
    for _ in track(range(_SOAK_PARTS), "Batch soak", _SOAK_PARTS):
        for _ in range(calls):
            step()
        sizes.append(resident_mb())
    header = ["Steps", "After a tenth [MB]", "At the end [MB]", "Most [MB]"]
    return [
        Table(
            "Memory of a batch in a long run",
            header,
            [[calls * _ENVS * _SOAK_PARTS, sizes[0], sizes[-1], max(sizes)]],
        )
    ]
