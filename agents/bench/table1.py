"""The paper's Table I: the time of each stage on a long drive, with incremental and with batch refinement."""

import itertools
import math
import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from agents.bench.machine import one_core
from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.drivers import load_agent
from agents.shared.progress import track
from gpir_env import DrivingEnv
from planner import Plan, Planner, PlannerConfig, Scene
from planner.attempt import Attempt, Iterate
from planner.core.arena import make_arena
from planner.core.jit import load
from planner.core.records import Rows, detached, zeros
from planner.datatypes.stopwatch import STAGES
from planner.path.banded import solve_banded
from planner.path.factors import ALL_FACTORS
from planner.path.gp import Knot
from planner.path.points import trace
from planner.refinement.bayes_tree import Refiner
from planner.refinement.lateral_factors import Refinement, place_factors

_MINUTES = 20.0
_DRIVE = {"timing.planner_hz": 20, "timing.simulation_hz": 20, "obstacles.in_ego_lane_every": 10}
_MODES = ("incremental", "batch")
_SOLVERS = {
    "incremental": "incremental (gtsam iSAM2)",
    "batch": "batch (gtsam LM)",
    "banded": "batch (banded LM)",
}
_PAPER = {
    ("path", "incremental"): "2.36 / 6.09 / 22.78",
    ("speed", "incremental"): "1.10 / 3.77 / 6.99",
    ("refinement", "incremental"): "2.03 / 6.41 / 29.96",
    ("refinement", "batch"): "5.56 / 16.47 / 71.89",
    ("total", "incremental"): "6.06 / 17.22 / 57.73",
    ("total", "batch"): "10.09 / 27.28 / 101.66",
}
_STATISTICS = ["Min [ms]", "Mean [ms]", "p99 [ms]", "Max [ms]"]


class _SideBySide:
    """Both modes plan every scene, and the incremental one drives."""

    def __init__(self, config: PlannerConfig) -> None:
        refinements = {mode: config.refinement.model_copy(update={"mode": mode}) for mode in _MODES}
        self._planners = {
            mode: Planner(config.model_copy(update={"refinement": refinement}))
            for mode, refinement in refinements.items()
        }
        self._planners["incremental"].warm_up()
        load(solve_banded)
        self._orders = itertools.cycle([_MODES, _MODES[::-1]])  # the second to run finds warm caches
        self.stages: dict[tuple[str, str], list[float]] = defaultdict(list)
        self.replays: dict[str, list[float]] = defaultdict(list)
        self.apart: dict[str, list[float]] = defaultdict(list)

    def reset(self) -> None:
        for planner in self._planners.values():
            planner.reset()

    def plan(self, scene: Scene) -> Plan:
        order = next(self._orders)
        plans = {mode: self._planners[mode].plan(scene) for mode in order}
        for mode, plan in plans.items():
            for stage, seconds in (*plan.timings.items(), ("total", sum(plan.timings.values()))):
                if stage != "refinement" or plan.refinements:
                    self.stages[stage, mode].append(seconds)
        attempt = plans["incremental"].attempt
        if attempt is not None and _rounds(attempt):
            self._replay(attempt, order)
        return plans["incremental"]

    def _replay(self, attempt: Attempt, order: Sequence[str]) -> None:
        """Refine again with each solver. The same speed profiles place the same factors."""
        offsets = {}
        for solver in (*order, "banded"):
            seconds, knots = _refine_banded(attempt) if solver == "banded" else refine_again(attempt, solver)
            self.replays[solver].append(seconds)
            points = detached(attempt.path.points)
            trace(points, knots, attempt.path.problem, attempt.start)
            offsets[solver] = points["d"]
        for solver, path in offsets.items():
            self.apart[solver].append(float(np.abs(path - offsets["batch"]).max()))


def _rounds(attempt: Attempt) -> list[Iterate]:
    """What each round of the attempt's first refinement began with, before any slowing down."""
    pairs = itertools.pairwise(attempt.iterates)
    return [before for before, _ in itertools.takewhile(lambda pair: pair[1].path is not pair[0].path, pairs)]


def _begin(attempt: Attempt, is_incremental: bool) -> Refinement:
    first = attempt.iterates[0].path
    return Refinement(
        problem=detached(first.problem),
        knots=detached(first.knots),
        is_limited=zeros(bool, len(first.knots) - 1),
        is_incremental=is_incremental,
    )


def refine_again(attempt: Attempt, mode: str, rounds: int | None = None) -> tuple[float, Rows[Knot]]:
    """The time to make the factor graph and solve it in the first `rounds`, or in all, and the knots."""
    refinement = _begin(attempt, mode == "incremental")
    refiner = Refiner()
    seconds = 0.0
    for path, profile in _rounds(attempt)[:rounds]:
        place_factors(refinement, path.points, profile.trajectory, attempt.tuning)
        began = time.process_time()
        refiner(refinement)
        seconds += time.process_time() - began
        refinement.rounds += 1
    return seconds, refinement.knots


def _refine_banded(attempt: Attempt) -> tuple[float, Rows[Knot]]:
    """It needs no graph."""
    refinement = _begin(attempt, is_incremental=False)
    arena = make_arena()
    seconds = 0.0
    for path, profile in _rounds(attempt):
        place_factors(refinement, path.points, profile.trajectory, attempt.tuning)
        began = time.process_time()
        solve_banded(refinement.knots, refinement.problem, ALL_FACTORS, arena)
        seconds += time.process_time() - began
    return seconds, refinement.knots


def table1(options: Options) -> list[Table]:
    """The paper's Table I: 20 Hz on bends, with incremental and with batch refinement."""
    minutes = options.minutes or _MINUTES
    config = options.scenario("curves", {**_DRIVE, "timing.duration": math.ceil(60 * minutes)})
    planners = _SideBySide(config.planner)
    with DrivingEnv(config, planner=planners) as env, one_core():
        distance, crashes = _drive(env, options.seed)
    rows = [
        [stage, mode, len(times), *_statistics(times), _PAPER.get((stage, mode), "")]
        for stage in (*STAGES, "total")
        for mode in _MODES
        for times in [planners.stages[stage, mode]]
    ]
    note = (
        f"{minutes:g} simulated minutes of random commands on `curves`: {distance / 1e3:.1f} km, {crashes} "
        "collisions. Wall-clock time; refinement counts only the cycles that refine. The paper's times come "
        "from another machine."
    )
    header = ["Stage", "Mode", "Cycles", *_STATISTICS, "Paper: min / mean / max"]
    return [Table("Table I: one planning cycle", header, rows, note), _comparison(planners)]


def _drive(env: DrivingEnv, seed: int) -> tuple[float, int]:
    """An episode's worth of steps; after a collision it goes on in a new episode."""
    steps = env.config.timing.steps
    distance = 0.0
    crashes = 0
    over = True
    for step in track(range(steps), "Table I", steps):
        if over:
            observation, info = env.reset(seed=seed + crashes)
            driver = load_agent("random")(env, seed + crashes)
        observation, _, over, _, info = env.step(driver(observation, info))
        crashes += info["crashed"]
        if over or step == steps - 1:
            distance += env.metrics()["distance"]
    return distance, crashes


def _comparison(planners: _SideBySide) -> Table:
    rows: list[list[Cell]] = []
    for solver, name in _SOLVERS.items():
        if times := planners.replays[solver]:
            gain = sum(planners.replays["batch"]) / sum(times)
            apart = np.percentile(planners.apart[solver], [50, 100]).tolist()
            rows.append([name, *_statistics(times), gain, *apart])
    header = ["Solver", *_STATISTICS, "× batch", "From batch path: median [m]", "max [m]"]
    note = (
        f"{len(planners.replays['batch']):,} refined paths. Processor time for all rounds, with building the "
        "graph and the Bayes tree. The paper's incremental refinement is 2.57× its batch."
    )
    return Table("Table I: refinement of the same problems", header, rows, note)


def _statistics(seconds: list[float]) -> list[Cell]:
    if not seconds:
        return [None] * len(_STATISTICS)
    times = 1e3 * np.array(seconds)
    return [times.min(), times.mean(), np.percentile(times, 99), times.max()]
