"""Runs a function of this file in another build of the kernels, which takes a process of its own."""

import json
import math
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np

import gpir_env
from gpir_env import streams
from planner import Ego, Lane, Planner, ReferenceLine, Road, Scene
from planner.core.arena import make_arena, new_rows, release
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, zeros
from planner.path import factors
from planner.path.estimate import estimate_at, evaluate, evaluate_near
from planner.path.gp import STEPS, Knot, sampled_state

ROOT = Path(__file__).parents[1]
PYTHON = {"NUMBA_DISABLE_JIT": "1"}
CHECKED = {"NUMBA_BOUNDSCHECK": "1"}


def run_in(build, *arguments, **options):
    """Runs Python, and returns what it has printed."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | build
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def call_in(build, function, *arguments):
    program = (
        f"import json, {function.__module__} as m; print(json.dumps(m.{function.__name__}(*{arguments!r})))"
    )
    return json.loads(run_in(build, "-c", program))


def rides(scenarios, commands):
    """For each scenario, all that the ego observes, earns and meets."""
    return [_ride(config, commands) for config in scenarios]


def _ride(config, commands):
    with warnings.catch_warnings(action="ignore"):  # that some tasks have only one lane
        env = gpir_env.DrivingEnv(config)
    numbers = np.ravel(env.reset(seed=1)[0]).tolist()
    for command in commands:
        observation, reward, terminated, truncated, info = env.step(command)
        numbers += [*np.ravel(observation).tolist(), reward, info["planner_status"]]
        numbers += np.ravel(env.traffic.cars[["x", "y", "heading", "speed"]].tolist()).tolist()
        if terminated or truncated:
            break
    return numbers


def draws():
    stream = streams.Stream()
    streams.seed_stream(stream, np.random.default_rng(0))
    order = zeros(int, 9)
    streams.fill_permutation(order, stream)
    values = list(order)
    for _ in range(1000):  # enough to reach the samplers' rare branches
        values += streams.integer(stream, 7), streams.normal(stream)
        values += streams.exponential(stream, 2.0), streams.gamma(stream, 3.0)
    return values


@separate_kernel
def read_before_writing(arena, index: int) -> float:
    release(arena)
    rows = new_rows(arena, float, 3)
    found = rows[index]
    for i in range(3):
        rows[i] = 1.0
    return found


def faults():
    """What comes of reading new memory, released memory, and memory on either side of some rows."""
    arena = make_arena()
    outcomes = []
    for index in (0, 0, 3, -1):
        try:
            outcomes.append(str(read_before_writing(arena, index)))
        except IndexError:
            outcomes.append("IndexError")
    return outcomes


@kernel
def fill_edge_cases(values: Rows[float], zero: float) -> None:
    values[0] = -1.0 / zero
    values[1] = zero / zero
    values[2] = math.sqrt(zero - 1.0)
    values[3] = (zero - 8.0) ** 1.5
    values[4] = math.exp(zero + 1e3)
    values[5] = 1.0
    values[5] /= zero


def edge_cases():
    values = zeros(float, 6)
    fill_edge_cases(values, 0.0)
    return list(map(str, values))


def costs_with_a_new_factor():
    """The cost of a moved path by the solver's shortcut and in full, and its cost without the factor.

    The factor is added as the architecture page says. It keeps the ego from going more than 0.1 m to the left.
    """
    scene = Scene(Road(ReferenceLine([(0, 0), (500, 0)]), [Lane(0, 12)]), Ego(0, 0, speed=20))
    path = Planner().plan(scene).attempt.path
    last = estimate_at(path.knots)
    moved = estimate_at(Rows(path.knots.array + np.array([0.2, 0, 0]), Knot))
    moved.knots.array[0] = 0.0
    without = evaluate(moved, path.problem, factors.ALL_FACTORS)
    others = factors.add_constraints

    def add_constraints(system, problem, knots, segment):
        others(system, problem, knots, segment)
        for step in range(1, STEPS + 1):
            d = sampled_state(knots, segment, step, problem.spec.spacing).d
            if d > 0.1:
                factors._add_sampled(
                    system, factors.Residual(d - 0.1, 1, 0, 0), step, problem.spec.spacing, 0.01
                )

    factors.add_constraints = add_constraints
    evaluate(last, path.problem, factors.ALL_FACTORS)
    assert min(last.slacks) > 0.2
    near = evaluate_near(moved, last, path.problem, factors.ALL_FACTORS)
    return near, evaluate(moved, path.problem, factors.ALL_FACTORS), without
