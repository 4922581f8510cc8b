import csv
import json
import re
import shlex
from pathlib import Path

import pytest

from agents.evaluation.cells import expand
from agents.evaluation.r157 import cells
from agents.evaluation.r157.grids import cases_of
from agents.evaluation.suite import load_suite


@pytest.fixture(autouse=True)
def two_speeds(monkeypatch):
    monkeypatch.setattr(cells, "_FOLLOWING_SPEEDS", [3.0, 36.0])


def test_a_planner_with_weak_brakes_and_steering_fails_the_gate_and_its_cases_replay(gpir):
    run = ("evaluate", "r157", "--episodes", 3, "--workers", 0, "--require", "avoidable==0")
    gpir(*run, "--out", "sound")
    limits = "{max_deceleration: 0.5, emergency_deceleration: 0.5, max_lateral_acceleration: 0.2}"
    weak = (*run, "--set", f"planner.limits={limits}")
    shown = gpir(*weak, "--out", "weak", "--baseline", "sound", code=1)
    rows = list(csv.DictReader(Path("weak/episodes.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["gap_m"]) for row in rows[:3]] == [case.gap_m for case in cases_of("cut-in")[:3]]

    avoidable = [row for row in rows if (row["crashed"], row["careful_crashed"]) == ("True", "False")]
    assert avoidable == [row for row in rows if row["avoidable"] == "True"]
    assert all(row["worse"] == "True" for row in avoidable)
    assert f"collides in {len(avoidable)} of the" in shown.stdout
    assert "avoidable==0 fails" in shown.stderr
    report = Path("weak/report.html").read_text(encoding="utf-8")
    assert report.count('class="command"') == len(avoidable)
    links = re.findall(r'href="(replays/[^#]*)', report)
    assert len(links) == min(len(avoidable), 8)
    assert all(Path("weak", link).is_file() for link in links)
    assert report.index('class="command"') < report.index("<img")

    words = shlex.split(avoidable[0]["replay"])[1:-2]
    (episode,) = json.loads(gpir(*words, "--json").stdout)["episodes"]
    assert (episode["crashed"], episode["duration"]) == (True, float(avoidable[0]["duration"]))
    assert "9 of 9 episodes already" in gpir(*weak, "--out", "weak", code=1).stderr


@pytest.mark.parametrize(
    ("flags", "is_whole", "counts"),
    [
        ({}, False, [1000, 200, 100]),
        ({"episodes": 2000}, False, [2000, 2000, 1121]),
        ({}, True, [29_970, 5850, 1121]),
    ],
)
def test_a_grid_runs_its_first_cases_or_all(flags, is_whole, counts):
    made = cells.grid_cells(expand(*load_suite(["r157"]), flags, ()), is_whole)
    assert [cell.seeds for cell in made] == [range(count) for count in counts]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["r157", "--set", "layout.cars.0.s=9"], "layout.cars.0.s is fixed by the cases"),
        (["r157", "--set", "timing.duration=9"], "timing.duration is fixed by the cases"),
        (["r157", "--seed", 2000], "r157/braking has only 1,121"),
        (["r157", "--whole", "--episodes", 3], "no --episodes"),
        (["highway", "--whole"], "no other suite"),
    ],
)
def test_what_would_not_be_the_standards_test_is_refused(gpir, options, message):
    assert message in gpir("evaluate", *options, "--out", "out", code=2).stderr
    assert not Path("out").exists()
