import csv
from pathlib import Path

import pytest

from agents.shared.gate import parse_requirements, unmet
from planner import InputError

EPISODES = [
    {"seed": 4, "at_fault": False, "min_ttc": 3.0, "score": 100.0},
    {"seed": 5, "at_fault": True, "min_ttc": 0.5, "score": 0.0},
    {"seed": 6, "at_fault": False, "min_ttc": 0.8, "score": 80.0},
]
SIDESWIPE = """
road: {lanes: 2}
traffic: {vehicles: 0}
timing: {duration: 3}
plugins: {planner: stock}
layout: {ego: {lane: 1, speed: 25}, cars: [{lane: 0, s: 0, speed: 25}]}
script: {seed: 5, commands: [left]}
"""
SAFE = ("--require", "at_fault==0")


@pytest.mark.parametrize(
    ("condition", "finding"),
    [
        ("at_fault==0", "in 1 of 3 episodes. It is 1 in seed 5"),
        (" At_Fault = false ", "in 1 of 3 episodes. It is 1 in seed 5"),
        ("min_ttc>=1", "in 2 of 3 episodes. It is 0.5 in seed 5"),
        ("mean(min_ttc)>=1", None),
        ("sum(at_fault)<=1", None),
        ("mean(at_fault)<0.3", "it is 0.333333"),
        ("score>=60", None),
        ("score>60", "it is 60"),
        ("min(score)>0", "it is 0"),
    ],
)
def test_a_condition_holds_in_every_episode_unless_it_names_a_statistic(condition, finding):
    found = unmet(parse_requirements([condition]), {"mine": EPISODES})
    assert [sentence.partition(" fails for mine: ")[2] for sentence in found] == (
        [finding] if finding else []
    )


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("score", "in quotes"),
        ("score>=nan", "in quotes"),
        ("median(score)>1", "in quotes"),
        ("atfault==0", "Did you mean at_fault"),
        ("at_fault<=2", r"sum\(at_fault\)"),
        ("at_fault<=1", r"sum\(at_fault\)"),
    ],
)
def test_a_condition_that_means_nothing_or_cannot_fail_is_refused(condition, cause):
    with pytest.raises(InputError, match=cause):
        unmet(parse_requirements([condition]), {"mine": EPISODES})


def test_a_folder_of_scripted_failures_fails_a_build_until_the_planner_is_fixed(gpir):
    Path("failures").mkdir()
    Path("failures/swipe.yaml").write_text(SIDESWIPE)
    assert "at_fault==0 fails for script" in gpir("rollout", "failures/swipe.yaml", *SAFE, code=1).stderr
    failed = gpir("evaluate", "failures", *SAFE, "--out", "before", "--workers", 0, code=1)
    assert (
        "for stock under script: in 1 of 1 episodes. It is 1 in failures/swipe.yaml, seed 5" in failed.stderr
    )
    gpir("evaluate", "failures", *SAFE, "--planner", "gpir", "--out", "after", "--workers", 0)
    gpir("evaluate", "failures", *SAFE, "--agent", "keep", "--workers", 0)


def test_a_baseline_lists_what_got_worse_and_only_that(gpir):
    Path("swipe.yaml").write_text(SIDESWIPE)
    Path("keep.yaml").write_text(SIDESWIPE.replace("left", "keep"))
    command = ("evaluate", "swipe.yaml", "keep.yaml", "--workers", 0)
    gpir(*command, "--planner", "gpir", "--out", "good")
    shown = gpir(*command, "--out", "bad", "--baseline", "good", "--require", "worse==0", code=1).stdout
    assert "1 of 2 paired episodes got worse" in shown
    for text in (shown, Path("bad/report.html").read_text(encoding="utf-8")):
        assert "success → crash, at fault" in text
    rows = csv.DictReader(Path("bad/episodes.csv").read_text().splitlines())
    assert {row["scenario"]: row["worse"] for row in rows} == {"swipe.yaml": "True", "keep.yaml": "False"}

    assert "0 of 2 paired" in gpir("evaluate", "good", "--baseline", "bad", "--require", "worse==0").stdout
    assert "none of these episodes" in gpir(*command, "--seed", 9, "--baseline", "good", code=2).stderr
    assert "replace the baseline" in gpir(*command, "--baseline", "good", "--out", "good", code=2).stderr


def test_a_search_fails_a_build_and_so_do_its_saved_failures(gpir):
    search = ("falsify", "--set", "plugins.planner=stock", "--budget", 6, "--out", "out", "--workers", 0)
    assert "at_fault==0 fails for the search: it is " in gpir(*search, *SAFE, code=1).stderr
    assert "failures/" in gpir("evaluate", "out", *SAFE, "--workers", 0, code=1).stderr
