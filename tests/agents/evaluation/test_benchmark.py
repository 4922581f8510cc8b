import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from agents.evaluation.results import Result, by_label, episode_of
from agents.evaluation.run import check_that_cells_start
from agents.evaluation.score import episode_score, score
from agents.evaluation.scoreboard import benchmark_cells, benchmark_title, score_tables
from agents.rollouts.episodes import run_in_new_env
from gpir_env.config.presets import data_folder

PLANNERS = """
from dataclasses import replace
from planner import Planner, bodies

class Standing(Planner):
    def plan(self, scene):
        return super().plan(replace(scene, target_speed=0.0))

class Refusing(Planner):
    def plan(self, scene):
        return super().plan(replace(scene, target_lane=None))

class Blind(Planner):
    def plan(self, scene):
        return super().plan(replace(scene, agents=bodies(), obstacles=bodies()))
"""
CLEAN = {
    "distance": 600.0,
    "duration": 40.0,
    "traffic_speed": 12.5,
    "speeding_share": 0.0,
    "lateral_over_share": 0.0,
    "arrived": False,
    "near_misses": 0,
    "comfortable": True,
    "is_success": True,
    "crashed": False,
    "at_fault": False,
    "off_road": False,
}


@pytest.mark.parametrize(
    ("changes", "twelfths"),
    [
        ({}, 5 * 0.8 + 5 + 2),
        ({"distance": 1000}, 12),
        ({"distance": 1080, "traffic_speed": 25}, 5 * 0.9 + 5 + 2),  # the limit is the most that is asked
        ({"near_misses": 1}, 5 * 0.8 + 2),
        ({"comfortable": False}, 5 * 0.8 + 5),
        ({"speeding_share": 0.25}, 5 * 0.6 + 5 + 2),
        ({"distance": 300, "duration": 20, "crashed": True, "is_success": False}, (5 * 0.4 + 5 + 2) / 4),
        ({"distance": 75, "duration": 5, "crashed": True, "is_success": False}, 0),
        ({"crashed": True, "at_fault": True, "is_success": False}, 0),
        ({"crashed": True, "off_road": True, "is_success": False}, 0),
        ({"is_success": False}, 0),
        ({"distance": 375}, (5 * 0.5 + 5 + 2) * 5 / 8),
        ({"distance": 240}, 0),
        ({"distance": 240, "arrived": True}, 5 * 0.32 + 5 + 2),  # it queued for its exit
        ({"lateral_over_share": 0.25}, 5 * 0.6 + 5 + 2),
        ({"traffic_speed": 0}, 5 * 15 / 22.5 + 5 + 2),
    ],
)
def test_an_episodes_score_follows_the_formula(changes, twelfths):
    cell = next(cell for cell in benchmark_cells() if cell.labels["scenario"] == "curves")
    assert episode_score(Result(cell, 0, CLEAN | changes)) == pytest.approx(100 * twelfths / 12)


def test_an_error_scores_nothing_and_the_interval_is_over_seeds():
    cells = benchmark_cells()[:2]
    results = [Result(cell, seed, CLEAN) for cell in cells for seed in range(30)]
    results[:9] = [replace(result, error="raised") for result in results[:9]]
    full = episode_score(results[-1])
    by_seed = [full / 2] * 9 + [full] * 21
    assert score(results)[1:] == pytest.approx(tuple(stats.ttest_1samp(by_seed, 0).confidence_interval()))


def test_only_the_benchmarks_own_episodes_bear_its_name():
    mine = benchmark_cells(["planner.speed.time_headway=2", "plugins.planner=lattice"], agents=["keep"])
    assert benchmark_title(2, mine) == "gpir benchmark 2"
    assert "other episodes" in benchmark_title(1, mine)
    changed = [benchmark_cells([one]) for one in ("traffic.density=5", "planner.limits.max_acceleration=2.2")]
    for cells in (*changed, benchmark_cells(episodes=3), mine[1:]):
        assert "other episodes" in benchmark_title(2, cells)


def test_any_saved_policy_enters_with_its_own_observation():
    policies = [str(path) for path in sorted(data_folder().glob("policies/*.npz"))]
    cells = benchmark_cells(agents=policies)
    assert benchmark_title(2, cells) == "gpir benchmark 2"
    check_that_cells_start([cell for cell in cells if cell.labels["hardware"] == "ideal"], every=True)
    stock = benchmark_cells(["observation.highway_env={type: Kinematics}", "actions.speed_commands=true"])
    assert benchmark_title(2, stock) == "gpir benchmark 2"
    check_that_cells_start([cell for cell in stock if cell.labels["hardware"] == "ideal"], every=True)


def test_the_score_is_the_same_for_any_number_of_workers(gpir):
    entry = ("--planner", "lattice", "--episodes", 1, "--seed", 0, "--set", "timing.duration=4")
    printed = [gpir("evaluate", "benchmark", *entry, "--workers", n, "--out", n).stdout for n in (0, 2)]
    assert printed[0] == printed[1]
    assert Path("0/score.json").read_text() == Path("2/score.json").read_text()
    (stored,) = json.loads(Path("0/score.json").read_text())["entries"]
    assert stored["planner"] == "lattice" and stored["score"] > 10
    assert (
        f"{stored['score']:.1f}" in printed[0]
        and f"{stored['score']:.1f}" in Path("0/report.html").read_text()
    )
    episodes = pd.read_csv("0/episodes.csv")
    assert list(stored["scenarios"]) == episodes.scenario.unique().tolist()
    assert episodes.score.mean() == pytest.approx(stored["score"])
    weighted = 5 * episodes.score_progress + 5 * episodes.score_time_to_collision + 2 * episodes.score_comfort
    assert episodes.score.tolist() == pytest.approx((100 * episodes.score_gates * weighted / 12).tolist())
    assert (episodes.comfort_broken.isna() == episodes.comfortable).all()
    listed = re.findall(r"Score <b>(\d+)</b>", Path("0/report.html").read_text())
    assert list(map(int, listed)) == [round(score) for score in sorted(episodes.score)[:6]]


def test_a_clear_difference_is_marked_and_the_entries_of_a_scenario_stand_together():
    rides = {"first": CLEAN, "same": CLEAN, "rough": CLEAN | {"comfortable": False}}
    cells = benchmark_cells(planners={name: {} for name in rides})
    results = [Result(cell, seed, rides[cell.labels["planner"]]) for cell in cells for seed in range(3)]
    totals, parts = score_tables(results)
    differences = [(figures[1].text, figures[1].stands_out) for _, figures in totals.rows]
    assert differences == [("", False), ("+0.0", False), (f"{-100 * 2 / 12:.1f}", True)]
    assert [labels[:2] for labels, _ in parts.rows[:3]] == [[parts.rows[0][0][0], name] for name in rides]


@pytest.fixture
def drive(tmp_path, monkeypatch):
    """Drives the benchmark's motorways with ideal hardware, on other seeds."""
    (tmp_path / "poor_planners.py").write_text(PLANNERS)
    monkeypatch.syspath_prepend(tmp_path)

    def run(planner, episodes=1, **flags):
        flags["scenarios"] = ["dense-v1", "on-ramp", "off-ramp", "roadworks", "obstacles", "curves"]
        cells = benchmark_cells([f"plugins.planner={planner}"], episodes=episodes, seed=0, grid={}, **flags)
        runs = [(cell, seed) for cell in cells for seed in cell.seeds]
        return [Result(cell, seed, run_in_new_env(episode_of(cell, seed))) for cell, seed in runs]

    return run


def test_standing_still_scores_nothing(drive):
    assert score(drive("poor_planners:Standing")).value == 0


def test_crashing_early_scores_badly(drive):
    results = drive("poor_planners:Blind", agents=["worst-gap"])
    assert sum(result.metrics["crashed"] for result in results) > len(results) / 2
    assert score(results).value < 15


def test_refusing_every_change_scores_nothing_where_the_route_needs_one_and_far_less_in_all(drive):
    ours = drive("gpir", episodes=4)
    refusing = drive("poor_planners:Refusing", episodes=4)
    assert not any(result.metrics["lane_changes"] or result.metrics["at_fault"] for result in refusing)
    for ramp in ("on-ramp", "off-ramp"):
        assert score(by_label(refusing, "scenario")[ramp]).value == 0
        assert score(by_label(ours, "scenario")[ramp]).value > 30
    assert score(ours).value > 60
    assert score(refusing).value < score(ours).value - 20


def test_the_table_of_planners_pairs_each_with_gpir(gpir, monkeypatch):
    monkeypatch.setattr("agents.bench.planners.PLANNERS", {"GPIR": {}, "stock": {"plugins.planner": "stock"}})
    record = json.loads(
        gpir("bench", "planners", "--starts", 1, "--set", "timing.duration=3", "--json").stdout
    )
    rows, scenarios = (table["rows"] for table in record["benchmarks"]["planners"])
    assert [row["Planner"] for row in rows] == ["GPIR", "stock"]
    ours, stock = (float(row["Score"]) for row in rows[:2])
    assert float(rows[1]["Minus GPIR"]) == pytest.approx(stock - ours, abs=0.11)
    assert sum(float(row["stock"]) for row in scenarios) / 8 == pytest.approx(stock - ours, abs=0.16)


def test_the_episodes_of_version_2_stay_as_they_are():
    """If this fails, scores are no longer comparable: undo the change to the scenario, or raise the version."""
    episodes = [
        (cell.config.model_dump(mode="json", exclude_defaults=True, exclude={"planner"}), list(cell.seeds))
        for cell in benchmark_cells()
    ]
    assert hashlib.sha256(json.dumps(episodes, sort_keys=True).encode()).hexdigest()[:12] == "a55ed77e0235"
