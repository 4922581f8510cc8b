"""The benchmarks run, at tiny sizes. No time is asserted."""

import csv
import json
import sys
from pathlib import Path

import pytest

from agents.bench.narrow import MAX_CURVATURE, SPARE, narrow_task
from agents.bench.recording import crossroads
from agents.bench.roads import is_stuck
from agents.bench.run import BENCHMARKS, choose
from agents.bench.table import Spread, Table
from agents.planning.judge import clearance_to_edges, clearance_to_obstacles, judge, peak_curvature
from gpir_env import DrivingEnv
from gpir_env.config.files import write_file
from planner import Reason

BRIEF = ("--seconds", 0.01, "--repeats", 1, "--episodes", 1, "--set", "timing.duration=4")
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")


@pytest.fixture
def bench(gpir):
    def run(name, *options):
        record = json.loads(gpir("bench", name, "--json", *options).stdout)
        return [table["rows"] for table in record["benchmarks"][name]]

    return run


def test_a_table_is_markdown_with_three_significant_digits():
    table = Table("T", ["Name", "Rate"], [["a", Spread(1234.5, 0.01234, 20000.0)], ["b", None]], "Note.")
    assert table.markdown().splitlines() == [
        "**T**",
        "",
        "| Name   |                  Rate |",
        "|:-------|----------------------:|",
        "| a      | 1,234 (0.0123–20,000) |",
        "| b      |                     – |",
        "",
        "Note.",
    ]


def test_a_run_records_its_machine_and_versions(gpir):
    shown = gpir("bench", "lane-change", "--out", "bench.json").stdout
    record = json.loads(Path("bench.json").read_text())
    assert record["hardware"]["processor"] in shown
    assert f"gtsam {record['versions']['gtsam']}" in shown
    assert " Iteration | " in shown


def test_the_help_lists_every_benchmark(gpir):
    first_words = {line.split()[0] for line in gpir("bench", "--help").stdout.splitlines() if line.strip()}
    assert set(BENCHMARKS) <= first_words
    assert choose(["Table-1", "all"])[:2] == ["table1", "speed"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sped"], "choose from speed"),
        (["--repeats", 0], "repeats"),
        (["--set", "road.lanse=2"], "road.lanes"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(gpir, arguments, words):
    result = gpir("bench", *arguments, code=2)
    assert words in result.stderr
    assert not result.stdout


def test_stages_times_every_part_that_it_names(bench):
    hasty = "planner.path.lane_change_time=1", "--set", "planner.limits.max_acceleration=0.5"
    for whole, *parts in bench("stages", *BRIEF, "--set", *hasty, "--episodes", 3):
        assert all(0 < part["Time [ms]"] < whole["Time [ms]"] for part in parts)


@needs_proc
def test_batch_compares_two_threads_with_one(bench, monkeypatch):
    monkeypatch.setattr("agents.bench.batch._ENVS", 4)
    monkeypatch.setattr("agents.bench.batch.in_fresh_process", lambda function, config: 1.0)
    (one, two, *_), snapshots, _ = bench("batch", *BRIEF)
    assert two["× one thread"]["median"] == pytest.approx(two["Steps/s"]["median"] / one["Steps/s"]["median"])
    assert [row["Env"] for row in snapshots] == ["highway", "dense"]


@needs_proc
def test_speed_divides_each_preset_by_the_stock_envs(bench):
    rows, [highway, crossroads], [memory] = bench("speed", *BRIEF)
    ratio = highway["Steps/s"]["median"] / crossroads["Steps/s"]["median"]
    assert crossroads["Time of a step × highway's"]["median"] == pytest.approx(ratio)
    rates = {row["Env"]: row["Steps/s"]["median"] for row in rows}
    for row in rows[:4]:
        assert row["× highway-v0"]["median"] == pytest.approx(rates[row["Env"]] / rates["stock highway-v0"])
    assert 50 < memory["Peak [MB]"] < 5000  # the unit is right


def test_cycles_counts_five_a_step(bench, monkeypatch):
    monkeypatch.setattr("agents.bench.speed.shipped", lambda kind: ["curves", "replay", "paper/overtaken"])
    [[row]] = bench("cycles", *BRIEF)
    assert (row["Preset"], row["Cycles"]) == ("curves", 20)


@needs_proc
def test_scaling_compares_each_size_with_the_one_before(bench, monkeypatch):
    monkeypatch.setattr("agents.bench.scaling._CARS", (5, 50))
    monkeypatch.setattr("agents.bench.scaling.in_fresh_process", lambda function, config: function(config))
    [[few, many]] = bench("scaling", *BRIEF)
    assert many["× row above"]["median"] == pytest.approx(
        many["Step [ms]"]["median"] / few["Step [ms]"]["median"]
    )


def test_workers_load_the_kernels_and_compile_none(gpir):
    assert "Workers compiled 0 kernels" in gpir("bench", "workers", *BRIEF).stdout


def test_startup_times_a_process_that_works(bench):
    [[row]] = bench("startup", *BRIEF)
    assert row["To the first step [s]"]["median"] > 0


@needs_proc
def test_soak_reads_the_memory_ten_times(bench):
    [rows] = bench("soak", "--steps", 20)
    assert [row["Steps"] for row in rows] == list(range(2, 21, 2))


def test_density_counts_the_cars_around_the_ego(bench):
    [rows] = bench("density", "--minutes", 0.25)
    assert [row["Mean"] for row in rows] == pytest.approx([row["Setting"] for row in rows], rel=0.4)


def test_all_refiners_reach_the_same_path_on_table_ones_drive(bench):
    stages, solvers = bench("table1", "--minutes", 1)
    assert [row["Cycles"] for row in stages if row["Stage"] == "total"] == [1200]
    assert len(solvers) == 5
    assert all(row["Most from iSAM2's path [m]"] < 0.02 for row in solvers)
    assert [row["Solver"] for row in solvers if row["Paper"]] == ["Gauss-Newton"]


def test_the_curvature_factor_is_what_solves_table_twos_tasks(bench):
    (with_factor, without, *_), solvers = bench("table2", "--tasks", 40)
    assert with_factor["Solved"] == 40
    assert without["Solved"] < 36
    assert all(row["Within 1% of the lower cost [%]"] > 90 for row in solvers)


@pytest.mark.parametrize("seed", range(10))
def test_a_generated_task_is_solvable_and_tight(seed):
    task, witness = narrow_task(seed)
    scene = task.scene()
    assert task == narrow_task(seed).task != narrow_task(seed + 1).task
    assert judge(witness, scene, MAX_CURVATURE) is Reason.NONE
    assert 0.7 * MAX_CURVATURE < peak_curvature(witness) <= MAX_CURVATURE
    assert clearance_to_obstacles(witness, scene) == pytest.approx(SPARE + 0.1, abs=0.1 + 1e-6)
    assert clearance_to_edges(witness, scene) >= SPARE


def test_holding_left_is_measured_with_and_without_yielding_drivers(bench):
    (rows,) = bench("merging", "--starts", 1, "--set", "traffic.vehicles=0")
    assert [(row["Crossed in 40 s [%]"], row["Collisions"]) for row in rows] == [(100, 0)] * 7
    assert all(3 < row["Median time [s]"] < 12 for row in rows)


def test_drivers_are_compared_on_the_same_episodes(bench):
    empty = "--starts", 2, "--set", "traffic.vehicles=0", "--set", "timing.duration=2"
    tables = [*bench("drivers", *empty), *bench("searches", *empty)]
    assert [len(rows) for rows in tables] == [4, 4, 3]
    keep = tables[1][1]
    assert keep["`dense-v1`"] == "+0.0 ± 0.0%" and keep["`on-ramp`"].startswith("−")


def test_the_scenarios_and_roads_are_driven(bench):
    [scenarios] = bench("scenarios")
    [roads] = bench("roads", "--starts", 1)
    assert [row["Outcome"] for row in scenarios] == ["success"] * 6
    assert [(row["Episodes"], row["Crashed"], row["Stuck"]) for row in roads] == [(1, 0, 0)] * 4


def test_an_empty_road_has_no_speed_of_traffic_to_compare_with(bench):
    [rows] = bench("roads", "--starts", 1, "--set", "traffic.vehicles=0", "--set", "timing.duration=2")
    assert [row["Speed [% of traffic]"] for row in rows] == [None] * 4


@pytest.mark.parametrize(("gap", "stuck"), [(1, True), (6, False)])
def test_an_ego_is_stuck_only_with_no_room_to_steer_out(gap, stuck):
    layout = {"ego": {"lane": 1, "s": 0, "speed": 0}, "obstacles": [{"lane": 1, "s": 5 + gap, "length": 5}]}
    env = DrivingEnv({"traffic": {"vehicles": 0}, "layout": layout})
    env.reset(seed=0)
    assert is_stuck(env) is stuck


def test_sumo_sets_each_planner_in_both_kinds_of_traffic(bench):
    pytest.importorskip("libsumo")
    brief = ("--set", "timing.duration=3", "--set", "traffic.density=12")
    realism, goals = bench("sumo", "--starts", 1, *brief)
    speed, memory = bench("sumo-speed", "--starts", 1, "--repeats", 1, *brief)
    density = next(row for row in realism if row["Measure"].startswith("Density"))
    assert density["SUMO"] == pytest.approx(12, rel=0.3)
    assert len({(row["Task"], row["Traffic"], row["Planner"]) for row in goals}) == 12
    assert not any(row["Succeeded"] for row in goals if row["Task"] == "Exit")
    assert len(speed) == 3 and [row["Resets"] for row in memory] == [1]


def test_traffic_and_agents_count_what_was_driven(bench):
    sizes = "--starts", 1, "--set", "timing.duration=4"
    realism, rows = bench("traffic", *sizes)
    assert realism[2]["Ours"] == pytest.approx(float(realism[2]["Real"]), rel=0.3)
    assert len(rows) == 9 and all(30 < 3600 * row["Driven by others [h]"] / 4 < 70 for row in rows)
    [rows] = bench("agents", *sizes)
    assert [(row["Decisions"], row["Collisions"]) for row in rows] == [(4, 0), (32, 0)]


def test_the_tasks_are_timed_beside_the_highway(bench):
    [rows] = bench("tasks", "--seconds", 0.01, "--repeats", 1)
    assert len(rows) == 7


def test_the_presets_are_listed_from_the_fastest_to_the_slowest(bench):
    [rows] = bench("presets", "--seconds", 0.01, "--repeats", 1)
    speeds = [row["One thread [steps/s]"]["median"] for row in rows]
    assert speeds == sorted(speeds, reverse=True)
    assert {"`highway`", "`town`", "`on-ramp`", "`intersection`"} <= {row["Preset"] for row in rows}


def test_the_table_of_r157_counts_what_the_evaluation_does(bench, gpir, monkeypatch):
    monkeypatch.setattr("agents.bench.r157._ENTRIES", {"GPIR": {}})
    [[careful, _, ours]] = bench("r157", "--starts", 8)
    gpir("evaluate", "r157", "--episodes", 8, "--workers", 0, "--out", "r157")
    episodes = list(csv.DictReader(Path("r157/episodes.csv").read_text().splitlines()))
    for grid in ("cut-in", "cut-out", "braking"):
        crashed, avoidable, careful_crashed = (
            sum(episode[key] == "True" for episode in episodes if episode["sweep"] == grid)
            for key in ("crashed", "avoidable", "careful_crashed")
        )
        column = f"{grid.capitalize()}, of 8"
        assert (ours[column], careful[column]) == (f"{crashed} ({avoidable})", careful_crashed)
    assert careful["Cut-in, of 8"] > 0


def test_only_a_goal_that_is_reached_has_a_time(bench):
    [rows] = bench("task-goals", "--starts", 1)
    assert [row["Planner"] for row in rows] == ["gpir", "stock"] * 8
    assert {row["Goals"] for row in rows} == {0, 1}
    assert all((row["Mean time to goal [s]"] is None) == (row["Goals"] == 0) for row in rows)


def test_recordings_are_driven_from_the_folder_of_data_and_a_damaged_one_is_counted(gpir):
    pytest.importorskip("commonroad")
    for folder in ("commonroad", "us101"):
        write_file(f"data/{folder}/crossroads.xml", crossroads())
    write_file("data/commonroad/damaged.xml", "<commonRoad")
    record = json.loads(gpir("bench", "commonroad", "humans", "--data", "data", "--json").stdout)
    (totals, outcomes), [humans] = record["benchmarks"].values()
    assert totals["note"].startswith("2 files, of which 1 are refused")
    assert sum(row["Reacting"] for row in outcomes["rows"]) == 1
    assert humans["rows"][0]["cars"] == "12"


def test_a_benchmark_without_its_data_says_so_and_a_wrong_folder_is_refused(gpir):
    assert gpir("bench", "commonroad", "humans").stdout.count("It needs --data") == 2
    assert "nowhere is not a folder" in gpir("bench", "humans", "--data", "nowhere", code=2).stderr


def test_occlusion_is_timed_in_steps_and_alone(bench):
    steps, searches = bench("occlusion", "--seconds", 0.01, "--repeats", 1)
    assert (len(steps), len(searches)) == (5, 3)
