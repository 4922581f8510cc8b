"""The paper's Table II: narrow tasks, with and without the curvature factor, and the two solvers."""

import math
import time
from dataclasses import replace

import numpy as np

from agents.bench.machine import one_core
from agents.bench.narrow import MAX_CURVATURE, narrow_task
from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.planning.judge import SPACING, judge
from agents.planning.solve import Solution, solve
from agents.progress import track
from planner import PlannerConfig, Reason
from planner.compiled import Floats
from planner.path.banded import BandedSolver
from planner.path.factor_graph import GtsamSolver
from planner.path.factors import ALL_FACTORS
from planner.path.planner import PathPlanner
from planner.path.problem import Problem

_VARIANTS = {
    "With the curvature factor": {},
    "Without it": {"planner.path.curvature_factor": False},
}
_PAPER: list[list[Cell]] = [
    ["Paper: G3P-Cur", 98.9, None, None, 43.78, 55.16],
    ["Paper: DL-IAPS", 55.4, None, None, 154.15, 179.70],
    ["Paper: TDR-OBCA", 97.4, None, None, 1466.32, 2288.5],
]
_SAME_COST = 0.01


class _Race:
    """A solver that gives each problem to both solvers, from the same guess, and goes on with the banded."""

    def __init__(self) -> None:
        self._solvers = GtsamSolver(), BandedSolver()
        self.seconds: list[list[float]] = []
        self.costs: list[list[float]] = []

    def solve(self, problem: Problem, knots: Floats, kinds: int = ALL_FACTORS) -> float:
        guess, seconds, costs = knots.copy(), [], []
        for solver in self._solvers:
            knots[:] = guess
            began = time.process_time()
            costs.append(solver.solve(problem, knots, kinds))
            seconds.append(time.process_time() - began)
        self.seconds.append(seconds)
        self.costs.append(costs)
        return costs[-1]

    def table(self) -> Table:
        milliseconds, costs = 1e3 * np.transpose(self.seconds), np.transpose(self.costs)
        at_best = costs <= (1 + _SAME_COST) * costs.min(axis=0) + 1e-6
        rows = [
            [name, times.mean(), times.max(), milliseconds[0].mean() / times.mean(), 100 * best.mean()]
            for name, times, best in zip(("gtsam LM", "banded LM"), milliseconds, at_best, strict=True)
        ]
        header = ["Solver", "Mean [ms]", "Worst [ms]", "× gtsam", "Within 1% of the lower cost [%]"]
        note = (
            f"{len(self.costs):,} MAP problems, each from the same guess with the same factors and tolerance."
        )
        return Table("Table II: the solvers", header, rows, note)


def table2(options: Options) -> list[Table]:
    """The paper's Table II on generated narrow tasks, and the banded solver against gtsam's."""
    configs = {name: options.scenario("highway", settings).planner for name, settings in _VARIANTS.items()}
    results: dict[str, list[tuple[Reason, float]]] = {name: [] for name in configs}
    race, paths = _Race(), PathPlanner(PlannerConfig().path)
    paths.solver = race
    with one_core():
        for seed in track(range(options.seed, options.seed + options.tasks), "Table II", options.tasks):
            task = narrow_task(seed).task
            solutions = [solve(task, config) for config in configs.values()]
            for name, solution in zip(configs, solutions, strict=True):
                results[name].append((_verdict(solution), solution.seconds))
            if (attempt := solutions[0].plan.attempt) is not None:
                paths.solve(attempt.situation, 0, None)
    header = ["Planner", "Solved [%]", "Too curved", "Other failures", "Mean [ms]", "Worst [ms]"]
    note = (
        f"{options.tasks:,} tasks from seed {options.seed}. Our times are processor time for a whole cycle "
        "from a cold start. The paper's rows are for its own tasks, on another machine."
    )
    rows = [[name, *_summary(outcomes)] for name, outcomes in results.items()]
    return [Table("Table II: narrow tasks", header, rows + _PAPER, note), race.table()]


def _verdict(solution: Solution) -> Reason:
    """By the paper's rule, on the whole path: the planner's own check would allow no excess curvature."""
    attempt = solution.plan.attempt
    if attempt is None:
        return solution.reason
    whole = replace(attempt.path, clear=math.inf).polyline(attempt.situation.line, SPACING)
    return judge(whole, solution.scene, MAX_CURVATURE)


def _summary(outcomes: list[tuple[Reason, float]]) -> list[Cell]:
    verdicts, seconds = zip(*outcomes, strict=True)
    solved, curved = verdicts.count(Reason.NONE), verdicts.count(Reason.CURVATURE)
    others = len(verdicts) - solved - curved
    return [100 * solved / len(verdicts), curved, others, 1e3 * float(np.mean(seconds)), 1e3 * max(seconds)]
