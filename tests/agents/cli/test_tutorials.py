"""The tutorials' commands. `tests/test_docs.py` runs their Python blocks."""

import json
import re
import shlex
from pathlib import Path

import pytest

TUTORIALS = Path(__file__).parents[3] / "docs" / "tutorials"
SHORT_TRAINING = ["envs=2", "steps_per_env=16", "ppo.batch_size=16", "evaluation.episodes=2"]
SMALL_SIZES = {
    "train": ["--steps", 32, *(f"--set={setting}" for setting in SHORT_TRAINING)],
    "evaluate": ["--episodes", 2, "--workers", 0],
    "rollout": [],
}


def first_block(language, text):
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


def commands_in(text):
    return [shlex.split(line) for line in re.findall(r"^gpir (.*)", text, re.MULTILINE)]


def test_the_scripted_rollout_overtakes_and_an_early_return_is_refused(gpir):
    text = (TUTORIALS / "script-a-rollout.md").read_text(encoding="utf-8")
    scenario = first_block("yaml", text)
    Path("overtake.yaml").write_text(scenario, encoding="utf-8")
    Path("early.yaml").write_text(
        scenario.replace("keep, keep, keep, keep, right", "right"), encoding="utf-8"
    )
    Path("mine.py").write_text(first_block("python", text), encoding="utf-8")
    scripted, driven = commands_in(text)

    def episodes(*arguments):
        return json.loads(gpir(*arguments, "--json").stdout)["episodes"]

    assert [episode["lane_changes_done"] for episode in episodes(*scripted)] == [2]
    (early,) = episodes("rollout", "early.yaml")
    assert (early["lane_changes"], early["lane_changes_refused"]) == (1, 1)
    assert any(episode["lane_changes_done"] for episode in episodes(*driven))


def test_a_policy_is_trained_watched_and_compared(gpir):
    pytest.importorskip("sb3_contrib")
    text = (TUTORIALS / "train-a-policy.md").read_text(encoding="utf-8")
    for command, *arguments in commands_in(text):
        gpir(command, *arguments, *SMALL_SIZES[command], "--set", "timing.duration=2")
    for file in ("runs/first/learning_curve.png", "drive.mp4", "runs/compared/report.html"):
        assert file in text
        assert Path(file).stat().st_size > 0
