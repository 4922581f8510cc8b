"""The command."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest

from agents.falsification import rounds

TUTORIAL = Path(__file__).parents[3] / "docs" / "tutorials" / "test-a-planner.md"
BRIEF = ("--workers", 0, "--set", "timing.duration=5", "--set", "falsify.cars=1", "--set", "hardware=ideal")
WEAK = "{max_deceleration: 1, emergency_deceleration: 1, max_lateral_acceleration: 0.2}"
WEAK_BRAKES = ("--set", f"planner.limits={WEAK}", "--set", "falsify.obstacles=0")


@pytest.fixture
def falsify(gpir, monkeypatch):
    monkeypatch.setattr(rounds, "ROUND_EPISODES", 20)
    return lambda *options, code=0: gpir("falsify", *BRIEF, *options, code=code)


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_the_tutorials_build_fails_until_its_fix_and_each_failure_replays_from_its_file(gpir, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    text = TUTORIAL.read_text(encoding="utf-8")
    source = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
    Path("my_planner.py").write_text(source, encoding="utf-8")
    lines = re.findall(r"^gpir ([^#\n]*)", text.partition("## Reference")[0], re.MULTILINE)
    ordinary, search, build, look, build_again = map(shlex.split, lines)
    assert " 0 at-fault" in gpir(*ordinary, "--workers", 0).stdout
    gpir(*search, "--workers", 0)
    complaint = re.search(r"```text\n(.*)\.\.\.", text)[1]
    assert complaint in gpir(*build, "--workers", 0, code=1).stderr
    assert "crash, at fault" in gpir(*look).stdout
    assert Path("crash.html").is_file()

    found = summary("search")["failures"]
    report = Path("search/report.html").read_text(encoding="utf-8")
    pages = re.findall(r'href="(replays/.*?)#t=', report)
    assert report.count("<img") == len(pages) == len(found)
    assert all(Path("search", page).is_file() for page in pages)
    for failure in found:
        (episode,) = json.loads(gpir("rollout", Path("search", failure["file"]), "--json").stdout)["episodes"]
        assert episode["at_fault"]
        assert episode["duration"] == pytest.approx(failure["time"], abs=0.2)

    fix = re.search(r"change `(.*?)` to `(.*?)`", text).groups()
    Path("my_planner.py").write_text(source.replace(*fix), encoding="utf-8")
    del sys.modules["my_planner"]
    assert " 0 at-fault" in gpir(*build_again, "--workers", 0).stdout


def test_a_search_that_was_cut_short_ends_as_one_that_was_not(falsify):
    falsify(*WEAK_BRAKES, "--budget", 40, "--out", "whole")
    assert summary("whole")["failures"]
    header, first, second, _ = Path("whole/journal.jsonl").read_text().splitlines(keepends=True)
    Path("killed").mkdir()
    Path("killed/journal.jsonl").write_text(header + first + second[:30])
    assert "already holds 20 of the 40" in falsify(*WEAK_BRAKES, "--budget", 40, "--out", "killed").stderr
    assert summary("killed") == summary("whole")

    edited = Path("whole", summary("whole")["failures"][0]["file"])
    edited.write_text("# mine")
    falsify(*WEAK_BRAKES, "--budget", 40, "--out", "whole")
    texts = [file.read_text() for file in edited.parent.iterdir()]
    assert "# mine" in texts
    assert len(texts) == len(summary("whole")["failures"]) + 1


def test_another_search_is_not_replaced_unasked(falsify):
    assert "No failure in 3 episodes" in falsify("--budget", 3, "--out", "out").stdout
    assert "other settings" in falsify("--budget", 3, "--out", "out", "--seed", 1, code=2).stderr
    falsify("--budget", 3, "--out", "out", "--seed", 1, "--overwrite")
    assert summary("out")["seed"] == 1


def test_loosened_assumptions_report_the_least_violation(falsify):
    loose = ("--set", "falsify.assumptions={braking: 10, start_headway: 0}", "--set", "falsify.cut_ins=false")
    shown = falsify(
        *loose,
        "--set",
        "road.lanes=1",
        "--set",
        "actions.speed_commands=true",
        "--budget",
        20,
        "--out",
        "out",
    ).stdout
    violations = [failure["violation"] for failure in summary("out")["failures"]]
    assert 0 < violations[0] == min(violations)
    assert re.search(r"least violation .*(braking|start_headway) [\d.]+ .*\(standard", shown)


def test_a_planners_exception_is_a_failure_and_its_message_stays_text(falsify):
    falsify(
        "--set",
        "plugins.planner=simple:Raises",
        "--set",
        "falsify.cars=0",
        "--budget",
        6,
        "--out",
        "out",
        code=1,
    )
    assert [failure["kind"] for failure in summary("out")["failures"]] == ["raises ZeroDivisionError"]
    assert "&lt;b&gt;an obstacle" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--budget", 0], "--budget must be 1 to"),
        (["--method", "luck"], "--method should be cma-es, branching or random"),
        (["--seed", -1], "seed must be 0 or more"),
        (["--set", "falsify.assumptions.braking=20"], "falsify.assumptions.braking"),
        (["--set", "layout.ego.lane=2"], "layout.ego.lane: there is no lane 2"),
        (["--set", "plugins.planner=nowhere:Planner"], "plugins.planner: cannot load"),
        (["--method", "branching"], "traffic.vehicles is 0"),
        (["dense-v1", "--method", "cma-es"], "in negotiating traffic, use branching"),
        (["dense-v1", "--method", "random"], "falsify.cars has no effect"),
        (["highway", "--set", "timing.duration=301"], "at most 300 s"),
        (["merge"], "places its own cars"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(falsify, options, message):
    assert message in falsify(*options, "--out", "out", code=2).stderr
    assert not Path("out").exists()


def test_a_script_sets_the_seed_and_commands_of_a_rollout_unless_flags_do(gpir):
    Path("s.yaml").write_text(
        "traffic: {vehicles: 0}\ntiming: {duration: 6}\nlayout: {ego: {lane: 2}}\n"
        "script: {seed: 7, commands: [1, Left]}"
    )

    def drive(*flags):
        (episode,) = json.loads(gpir("rollout", "s.yaml", "--json", *flags).stdout)["episodes"]
        return episode["seed"], episode["lane_changes"]

    assert [drive(), drive("--seed", 0), drive("--agent", "mobil")] == [(7, 1), (0, 1), (7, 0)]
    assert (
        "actions.speed_commands"
        in gpir("rollout", "s.yaml", "--set", "script.commands=[faster]", code=2).stderr
    )
    assert "script.commands" in gpir("rollout", "--agent", "script", code=2).stderr
