"""EnvPool's C++ ports of highway-env's tasks, which have no planner. It is an optional peer."""

from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

NAME = "EnvPool highway-v0"
MISSING = "For EnvPool's rows, install the extra `bench`."


def is_installed() -> bool:
    return find_spec("envpool") is not None


def stepper(envs: int, threads: int, seed: int, task: str = "highway-v0") -> Callable[[], object]:
    """One step of all its envs, with random actions. It resets by itself. Its threads keep the caller's cores."""
    import envpool

    pool = envpool.make_gymnasium(task, num_envs=envs, num_threads=threads, seed=seed % 2**31)
    pool.reset()
    rng = np.random.default_rng(seed)
    return lambda: pool.step(rng.integers(pool.action_space.n, size=envs))
