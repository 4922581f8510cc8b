"""How long a new process takes to make its first step."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import agents
from agents.bench.options import Options
from agents.bench.table import Spread, Table
from agents.rollouts.episodes import compile_kernels

_FIRST_STEP = """
import sys, gymnasium, gpir_env
env = gymnasium.make("gpir/Highway-v0", config=gpir_env.load_config("highway", sys.argv[1:]))
env.reset(seed=0)
env.step(1)
"""


def startup(options: Options) -> list[Table]:
    """From starting Python to the end of the first step, with compiled kernels on disk."""
    compile_kernels()
    seconds = [_first_step(options) for _ in range(options.repeats)]
    return [Table("Start-up", ["Kernels", "To the first step [s]"], [["on disk", Spread.of(seconds)]])]


def first_run(options: Options) -> list[Table]:
    """The same with nothing compiled yet. Your own cache is left as it is."""
    with tempfile.TemporaryDirectory() as cache:
        seconds = _first_step(options, NUMBA_CACHE_DIR=cache)
    return [Table("First run", ["Kernels", "To the first step [s]"], [["to be compiled", seconds]])]


def _first_step(options: Options, **variables: str) -> float:
    root = Path(agents.__file__).parents[1]  # the child must import this copy of the project
    began = time.perf_counter()
    command = [sys.executable, "-c", _FIRST_STEP, *options.overrides]
    if subprocess.run(command, cwd=root, env=os.environ | variables, check=False).returncode:
        raise ChildProcessError("the process to be timed failed")
    return time.perf_counter() - began
