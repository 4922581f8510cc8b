"""The paper's Table II: narrow tasks, with and without the curvature factor, and the two solvers."""

import time

import numpy as np

from agents.bench.machine import one_core
from agents.bench.narrow import narrow_task
from agents.bench.options import Options
from agents.bench.table import Cell, Table
from agents.planning.solve import solve
from agents.shared.progress import track
from planner import Scene
from planner.core.records import Callback, detached
from planner.cycle import make_memory, make_workspace, plan_cycle
from planner.datatypes.scene_data import checked_scene
from planner.datatypes.tuning import Tuning
from planner.path.banded import solve_banded
from planner.path.estimate import estimate_at, evaluate
from planner.path.factor_graph import MapRequest, solve_with_gtsam
from planner.path.factors import ALL_FACTORS

_VARIANTS = {
    "With the curvature factor": {},
    "Without it": {"planner.path.curvature_factor": False},
}
_PAPER: list[list[Cell]] = [
    ["Paper: G3P-Cur", None, 98.9, 43.78, 55.16],
    ["Paper: DL-IAPS", None, 55.4, 154.15, 179.70],
    ["Paper: TDR-OBCA", None, 97.4, 1466.32, 2288.5],
]
_SAME_COST = 0.01


class _Race:
    """Gives each MAP problem to both solvers, from the same guess, and goes on with the banded one's result."""

    def __init__(self) -> None:
        self._workspace = make_workspace()
        self._workspace.solve_path = Callback(self._solve, MapRequest)
        self.seconds: list[list[float]] = []
        self.costs: list[list[float]] = []

    def plan(self, scene: Scene, tuning: Tuning) -> None:
        tuning = detached(tuning)
        tuning.solves_with_gtsam = True
        plan_cycle(make_memory(), checked_scene(scene), tuning, self._workspace)

    def _solve(self, request: MapRequest) -> bool:
        problem = request.problem
        knots = request.knots
        guess = knots.array.copy()
        solvers = (
            lambda: solve_with_gtsam(request),
            lambda: solve_banded(knots, problem, ALL_FACTORS, self._workspace.arena),
        )
        self.seconds.append([])
        self.costs.append([])
        for solver in solvers:
            knots.array[:] = guess
            began = time.process_time()
            solver()
            self.seconds[-1].append(time.process_time() - began)
            self.costs[-1].append(evaluate(estimate_at(knots), problem, ALL_FACTORS))
        return True

    def table(self) -> Table:
        milliseconds = 1e3 * np.transpose(self.seconds)
        costs = np.transpose(self.costs)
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
    results: dict[str, list[tuple[bool, float]]] = {name: [] for name in configs}
    race = _Race()
    with one_core():
        for seed in track(range(options.seed, options.seed + options.tasks), "Table II", options.tasks):
            task = narrow_task(seed).task
            solutions = [solve(task, config) for config in configs.values()]
            for name, solution in zip(configs, solutions, strict=True):
                results[name].append((solution.status == "ok", solution.seconds))
            if (attempt := solutions[0].plan.attempt) is not None:
                race.plan(solutions[0].scene, attempt.tuning)
    header = ["Planner", "Solved", "Solved [%]", "Mean [ms]", "Worst [ms]"]
    note = (
        f"{options.tasks:,} tasks from seed {options.seed}. Our times are processor time for a whole cycle "
        "from a cold start. The paper's rows are for its own tasks, on another machine."
    )
    rows = [[name, *_summary(outcomes)] for name, outcomes in results.items()]
    return [Table("Table II: narrow tasks", header, rows + _PAPER, note), race.table()]


def _summary(outcomes: list[tuple[bool, float]]) -> list[Cell]:
    solved, seconds = np.transpose(outcomes)
    return [int(solved.sum()), 100 * solved.mean(), 1e3 * seconds.mean(), 1e3 * seconds.max()]
