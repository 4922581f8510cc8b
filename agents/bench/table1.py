"""The paper's Table I: the time of each stage on a long drive, and incremental against batch refinement."""

import itertools
import math
import time
from collections import defaultdict, deque
from collections.abc import Callable

import numpy as np

from agents.bench.gauss_newton import BatchGaussNewton, LazyGaussNewton
from agents.bench.machine import one_core
from agents.bench.options import Options
from agents.bench.roads import STANDSTILL_SPEED, is_stuck
from agents.bench.table import Cell, Table
from agents.drivers import load_agent
from agents.shared.progress import track
from gpir_env import DrivingEnv
from planner import Plan, Planner, PlannerConfig, Scene
from planner.attempt import Attempt, Iterate
from planner.core.arena import make_arena
from planner.core.jit import load
from planner.core.records import Floats, Rows, detached, zeros
from planner.datatypes.stopwatch import STAGES
from planner.path.banded import solve_banded
from planner.path.factor_graph import BatchOptimiser
from planner.path.factors import ALL_FACTORS
from planner.path.gp import Knot
from planner.path.points import trace
from planner.path.problem import Problem
from planner.refinement.bayes_tree import BayesTree, GaussNewton
from planner.refinement.lateral_factors import Refinement, place_factors

_MINUTES = 20.0
_DRIVE = {"timing.planner_hz": 20, "timing.simulation_hz": 20, "obstacles.in_ego_lane_every": 10}
_INCREMENTAL = "iSAM2"
_LIKE_FOR_LIKE = "Gauss-Newton"
_BANDED = "banded LM, compiled"
_GTSAM_SOLVERS: dict[str, Callable[[Problem, Floats], GaussNewton | BatchOptimiser]] = {
    _INCREMENTAL: BayesTree,
    _LIKE_FOR_LIKE: BatchGaussNewton,
    "Gauss-Newton, skipping unchanged factors": LazyGaussNewton,
    "Levenberg-Marquardt (LM)": BatchOptimiser,
}
SOLVERS = (*_GTSAM_SOLVERS, _BANDED)
_PAPER_STAGES = {
    "path": "2.36 / 6.09 / 22.78",
    "speed": "1.10 / 3.77 / 6.99",
    "refinement": "2.03 / 6.41 / 29.96",
    "total": "6.06 / 17.22 / 57.73",
}
_PAPER_GAIN = 16.47 / 6.41  # its mean times of batch and of incremental refinement
_STATISTICS = ["Min [ms]", "Mean [ms]", "p99 [ms]", "Max [ms]"]


class _Timed(Planner):
    """Notes the time of each stage, and has every solver refine again each path that was refined."""

    def __init__(self, config: PlannerConfig) -> None:
        super().__init__(config)
        load(solve_banded)
        self._order = deque(SOLVERS)
        self.stages: dict[str, list[float]] = defaultdict(list)
        self.replays: dict[str, list[float]] = defaultdict(list)
        self.apart: dict[str, list[float]] = defaultdict(list)

    def plan(self, scene: Scene) -> Plan:
        plan = super().plan(scene)
        for stage, seconds in (*plan.timings.items(), ("total", sum(plan.timings.values()))):
            if stage != "refinement" or plan.refinements:
                self.stages[stage].append(seconds)
        if plan.attempt is not None and _rounds(plan.attempt):
            self._replay(plan.attempt)
        return plan

    def _replay(self, attempt: Attempt) -> None:
        """The same speed profiles place the same factors. Solvers take turns to go first, with cold caches."""
        self._order.rotate()
        offsets = {}
        for solver in self._order:
            seconds, knots = refine_again(attempt, solver)
            self.replays[solver].append(seconds)
            points = detached(attempt.path.points)
            trace(points, knots, attempt.path.problem, attempt.start)
            offsets[solver] = points["d"]
        for solver, path in offsets.items():
            self.apart[solver].append(float(np.abs(path - offsets[_INCREMENTAL]).max()))


def _rounds(attempt: Attempt) -> list[Iterate]:
    """What each round of the attempt's first refinement began with, before any slowing down."""
    pairs = itertools.pairwise(attempt.iterates)
    return [before for before, _ in itertools.takewhile(lambda pair: pair[1].path is not pair[0].path, pairs)]


def refine_again(attempt: Attempt, solver: str, rounds: int | None = None) -> tuple[float, Rows[Knot]]:
    """The time that one of SOLVERS takes for the first `rounds`, or for all, and its knots."""
    first = attempt.iterates[0].path
    problem = detached(first.problem)
    problem.spec.is_replanned = False  # or the two LM solvers would stop short of the others' accuracy
    knots = detached(first.knots)
    refinement = Refinement(problem=problem, knots=knots, is_limited=zeros(bool, len(knots) - 1))
    arena = make_arena()
    optimiser = None
    seconds = 0.0
    for path, profile in _rounds(attempt)[:rounds]:
        place_factors(refinement, path.points, profile.trajectory, attempt.tuning)
        began = time.process_time()
        if solver == _BANDED:
            solve_banded(knots, problem, ALL_FACTORS, arena)
        else:
            optimiser = optimiser or _GTSAM_SOLVERS[solver](problem, knots.array)
            knots.array[:] = optimiser.solve()
        seconds += time.process_time() - began
    return seconds, knots


def table1(options: Options) -> list[Table]:
    """The paper's Table I: 20 Hz on bends, and incremental against batch refinement."""
    minutes = options.minutes or _MINUTES
    config = options.scenario("curves", {**_DRIVE, "timing.duration": math.ceil(60 * minutes)})
    planner = _Timed(config.planner)
    with DrivingEnv(config, planner=planner) as env, one_core():
        distance, crashes, dead_ends = _drive(env, options.seed)
    rows = [
        [stage, len(planner.stages[stage]), *_statistics(planner.stages[stage]), _PAPER_STAGES.get(stage, "")]
        for stage in (*STAGES, "total")
    ]
    note = (
        f"{minutes:g} simulated minutes of random commands on `curves`: {distance / 1e3:.1f} km, {crashes} "
        f"collisions. Dead ends, after which it starts anew: {dead_ends}. Wall-clock time; "
        "refinement counts only the cycles that refine."
    )
    header = ["Stage", "Cycles", *_STATISTICS, "Paper: min / mean / max"]
    return [Table("Table I: one planning cycle", header, rows, note), _comparison(planner)]


def _drive(env: DrivingEnv, seed: int) -> tuple[float, int, int]:
    """An episode's worth of steps: the distance, the collisions and the dead ends.

    After either it goes on in a new episode, or the table would time a car that stands.
    """
    steps = env.config.timing.steps
    distance = 0.0
    crashes = dead_ends = 0
    is_over = True
    for step in track(range(steps), "Table I", steps):
        if is_over:
            episode_seed = seed + crashes + dead_ends
            observation, info = env.reset(seed=episode_seed)
            driver = load_agent("random")(env, episode_seed)
        observation, _, is_over, _, info = env.step(driver(observation, info))
        crashes += info["crashed"]
        if not is_over and info["speed"] < STANDSTILL_SPEED and is_stuck(env):
            dead_ends += 1
            is_over = True
        if is_over or step == steps - 1:
            distance += env.metrics()["distance"]
    return distance, crashes, dead_ends


def _comparison(planner: _Timed) -> Table:
    rows: list[list[Cell]] = []
    for solver in SOLVERS:
        if times := planner.replays[solver]:
            gain = sum(times) / sum(planner.replays[_INCREMENTAL])
            paper = _PAPER_GAIN if solver == _LIKE_FOR_LIKE else None
            rows.append(
                [solver, 1e3 * np.mean(times), 1e3 * max(times), gain, paper, max(planner.apart[solver])]
            )
    header = ["Solver", "Mean [ms]", "Max [ms]", "× iSAM2's time", "Paper", "Most from iSAM2's path [m]"]
    note = (
        f"{len(planner.replays[_INCREMENTAL]):,} refined paths. Processor time for all rounds, with building "
        "the graph and the Bayes tree."
    )
    return Table("Table I: refinement of the same problems", header, rows, note)


def _statistics(seconds: list[float]) -> list[Cell]:
    if not seconds:
        return [None] * len(_STATISTICS)
    times = 1e3 * np.array(seconds)
    return [times.min(), times.mean(), np.percentile(times, 99), times.max()]
