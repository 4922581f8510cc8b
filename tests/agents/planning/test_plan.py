import itertools
import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from shapely import affinity

ROOT = Path(__file__).parents[3]
NARROW = ROOT.parent / "shared" / "narrow" / "tasks.jsonl"
SLALOM, OVERTAKE, OCCUPIED, WALL = map(
    json.loads, (ROOT / "examples" / "tasks.jsonl").read_text().splitlines()
)


def box(x, y, length=2.0, width=2.0):
    return {"x": x, "y": y, "heading": 0, "length": length, "width": width}


def outline(x, y, heading, length=5.0, width=2.0, **_):
    upright = shapely.box(x - length / 2, y - width / 2, x + length / 2, y + width / 2)
    return affinity.rotate(upright, heading, use_radians=True)


def swept(path):
    dx, dy = np.gradient(path, axis=0).T
    return [outline(x, y, heading) for (x, y), heading in zip(path, np.arctan2(dy, dx), strict=True)]


@pytest.fixture
def plan(gpir):
    def run(*lines, options=(), code=0):
        text = "".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines)
        Path("tasks.jsonl").write_text(text)
        run.stderr = gpir("plan", "tasks.jsonl", "--out", "plans.jsonl", *options, code=code).stderr
        return [json.loads(line) for line in Path("plans.jsonl").read_text().splitlines()]

    return run


def test_a_slalom_is_passed_on_the_road_without_touching_a_box(plan):
    [result] = plan(SLALOM)
    path = np.array(result["path"])
    assert (result["id"], result["status"], result["reason"], result["version"]) == ("slalom", "ok", None, 1)
    assert path[0] == pytest.approx([0, 0], abs=1e-3)
    assert path[-1, 0] >= 56
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).max() <= 0.25
    assert shapely.contains(shapely.box(-10, -4, 110, 4), swept(path)).all()
    assert not any(shapely.intersects(outline(**box), swept(path)).any() for box in SLALOM["obstacles"])


def test_the_trajectory_is_the_path_driven_at_its_own_speeds(plan):
    [result] = plan(OVERTAKE)
    line = shapely.LineString(result["path"])
    assert (result["status"], result["lane"]) == ("ok", 0)
    assert result["trajectory"][0]["speed"] == pytest.approx(20)
    assert result["trajectory"][-1]["y"] == pytest.approx(2, abs=0.1)
    for a, b in itertools.pairwise(result["trajectory"]):
        assert line.distance(shapely.Point(a["x"], a["y"])) < 0.02
        travelled = np.hypot(b["x"] - a["x"], b["y"] - a["y"])
        assert travelled / (b["t"] - a["t"]) == pytest.approx((a["speed"] + b["speed"]) / 2, abs=0.05)


def test_the_trajectory_stays_behind_a_slow_car(plan):
    car = box(40, -2, 5, 2) | {"speed": 8}
    [result] = plan(
        OVERTAKE | {"agents": [car], "target_lane": 1, "start": OVERTAKE["start"] | {"speed": 14}}
    )
    assert result["status"] == "ok"
    assert all(at["x"] + 5 < car["x"] + car["speed"] * at["t"] for at in result["trajectory"])


def test_a_change_into_an_occupied_lane_is_refused_with_a_plan_in_the_own_lane(plan):
    [result] = plan(OCCUPIED)
    assert (result["status"], result["lane"]) == ("refused", 1)
    assert result["reason"]
    assert np.array(result["path"])[:, 1] == pytest.approx(-2, abs=0.05)


@pytest.mark.parametrize(
    "task",
    [
        WALL,
        WALL | {"obstacles": [box(40, 2.45, width=3.1), box(40, -2.45, width=3.1)]},
        WALL | {"obstacles": [box(1, 0)]},
        WALL | {"obstacles": [box(400, 0, width=8)]},
        WALL | {"obstacles": [], "agents": [box(60, 0, width=8) | {"speed": 0}]},
        WALL | {"obstacles": [], "road": {"left": 0.9, "right": 0.9}},
        WALL | {"obstacles": [], "start": WALL["start"] | {"y": 3.5}},
        WALL | {"obstacles": [], "start": WALL["start"] | {"heading": 3.14}},
        SLALOM | {"max_curvature": 0.005},
    ],
    ids=[
        "wall",
        "slit",
        "on-a-box",
        "far-wall",
        "standing-car",
        "narrow-road",
        "off-road",
        "backwards",
        "stiff-car",
    ],
)
def test_an_impossible_task_says_so_and_has_no_path(plan, task):
    [result] = plan(task)
    assert (result["status"], result["path"]) == ("infeasible", [])
    assert result["reason"]


def test_the_path_grows_to_pass_a_far_obstacle(plan):
    [result] = plan(SLALOM | {"reference": [[0, 0], [300, 0]], "obstacles": [box(250, 0.5)]})
    assert result["status"] == "ok"
    assert result["path"][-1][0] >= 260


def test_the_path_ends_with_a_short_road(plan):
    [result] = plan(SLALOM | {"reference": [[0, 0], [60, 0]]})
    assert 56 <= result["path"][-1][0] <= 60


def test_a_result_does_not_depend_on_the_lines_before_it(plan):
    alone, after = plan(SLALOM)[0], plan(OVERTAKE, WALL, SLALOM)[2]
    assert alone | {"line": 3} == after


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"id": 1', "not valid JSON"),
        ("[1, 2]", "expected a JSON object"),
        ("[" * 100_000, "nested too deeply"),
        ('{"id": 1, "id": 2}', "given twice"),
        (SLALOM | {"id": float("nan")}, "id"),
        (SLALOM | {"version": 2}, "newer"),
        (SLALOM | {"obstacle": []}, "did you mean 'obstacles'"),
        (SLALOM | {"start": {"x": 0, "y": 0, "heading": 0}}, "start.speed is required"),
        (SLALOM | {"max_curvature": float("nan")}, "max_curvature"),
        (SLALOM | {"reference": [[1, 1], [1, 1]]}, "two distinct points"),
        (SLALOM | {"road": {"left": 2, "right": -3}}, "width"),
        (SLALOM | {"target_lane": 1}, "no lane 1"),
        (SLALOM | {"obstacles": [box(5000, 0)]}, "limit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "task",
)
def test_a_bad_line_is_reported_by_number_and_the_rest_are_planned(plan, line, words):
    results = plan(WALL, "", line, SLALOM, code=2)
    assert [(r["line"], r["status"]) for r in results] == [(1, "infeasible"), (3, "error"), (4, "ok")]
    assert words in results[1]["reason"]
    assert f"line 3: {results[1]['reason']}" in plan.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(gpir, plan, encoding):
    task = SLALOM | {"id": "Straße"}
    Path("saved.jsonl").write_bytes((json.dumps(task, ensure_ascii=False) + "\r\n").encode(encoding))
    assert [json.loads(gpir("plan", "saved.jsonl").stdout)] == plan(task)


@pytest.mark.parametrize("key", ["planner.limits.max_curvature", "limits.max_curvature"])
def test_the_tighter_of_the_tasks_and_the_users_curvature_limits_holds(plan, key):
    assert plan(SLALOM, options=["--set", f"{key}=0.005"])[0]["status"] == "infeasible"
    assert plan(SLALOM | {"max_curvature": 0.005}, options=["--set", f"{key}=1"])[0]["status"] == "infeasible"


def test_one_task_can_be_picked_and_plotted(plan):
    [result] = plan(SLALOM, WALL, options=["--id", "wall", "--plot", "wall.png"])
    assert result["line"] == 2
    assert Path("wall.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.jsonl"], "cannot read"),
        (["junk.jsonl"], "no usable task"),
        (["tasks.jsonl", "--set", "path.solvr=gtsam"], "did you mean"),
        (["tasks.jsonl", "--id", "7"], "no task with the id"),
        (["tasks.jsonl", "--plot", "plan.txt"], "must end in"),
        (["plans.jsonl"], "different files"),
    ],
)
def test_a_refused_command_leaves_earlier_results_alone(gpir, plan, arguments, words):
    plan(SLALOM)
    Path("junk.jsonl").write_text("junk\n")
    before = Path("plans.jsonl").read_bytes()
    assert words in gpir("plan", *arguments, "--out", "plans.jsonl", code=2).stderr
    assert Path("plans.jsonl").read_bytes() == before


@pytest.mark.skipif(not NARROW.exists(), reason="needs the outside set of narrow tasks")
def test_outside_narrow_tasks_are_solved(plan):
    results = plan(*NARROW.read_text().splitlines()[:200])
    assert sum(result["status"] == "ok" for result in results) >= 199


@pytest.mark.parametrize(
    ("text", "cause", "messages"),
    [
        (lambda: json.dumps([WALL, WALL], indent=1), "one JSON object a line", 1),
        (lambda: "{}\n" * 1_000_001, "1,000,000 lines", 1),
        (lambda: json.dumps(WALL | {"id": "x" * 2**23}), "8 MB", 2),
        (lambda: json.dumps(WALL | {"reference": [[0, 0]] * 100_001}), "limit of 100,000", 2),
        (lambda: json.dumps(WALL | {"obstacles": [box(9, 0)] * 1001}), "limit of 1,000", 2),
        (lambda: json.dumps(WALL | {f"key{n}": 0 for n in range(50_000)}), "and 49995 more", 2),
    ],
    ids=["indented", "lines", "long-line", "points", "obstacles", "keys"],
)
def test_a_file_past_a_limit_or_of_another_shape_is_refused_briefly(gpir, text, cause, messages):
    Path("tasks.jsonl").write_text(text())
    refusal = gpir("plan", "tasks.jsonl", code=2).stderr
    assert (cause in refusal, refusal.count("\n")) == (True, messages)
