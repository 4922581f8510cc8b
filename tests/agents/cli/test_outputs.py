import os
import shutil
import signal
import time
from importlib import metadata
from pathlib import Path

import pytest

from agents.evaluation import folder as evaluation
from agents.shared.run_folders import JOURNAL
from agents.training import folder as training
from gpir_env.config.files import write_file

TASKS = Path(__file__).parents[3] / "examples" / "tasks.jsonl"
SHORT = ("--set", "timing.duration=1")

DEAF_AGENT = """
import os, signal, time

def policy(observation, info, env):
    if env.time == 1:
        try:
            os.killpg(0, signal.SIGINT)
            time.sleep(60)
        except KeyboardInterrupt:
            pass
    return 1
"""


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("rollout --trace mine.yaml", "looks like an input"),
        ("rollout --trace mine.yaml/trace.csv", "mine.yaml is a file, not a folder"),
        ("plan tasks.jsonl --out mine.yaml", "looks like an input"),
        ("plan tasks.jsonl --out link.jsonl", "different files"),
        ("plan tasks.jsonl --out plans.jsonl --plot folder.png", "it is a folder"),
        ("bench lane-change --out mine.yaml", "looks like an input"),
        ("rollout child.txt --trace child.txt", "different files"),
        ("rollout child.txt --trace base.txt", "different files"),
        ("rollout --agent model.bin --trace model.bin", "different files"),
        ("rollout replay --set recording.file=model.bin --trace model.bin", "different files"),
        ("rollout --trace link.csv", "looks like an input"),
        (f"rollout --trace swept/{evaluation.EPISODES}", "part of a run"),
        (f"bench lane-change --out swept/{evaluation.SCORE}", "part of a run"),
        (f"plan tasks.jsonl --plot trained/{training.CURVE}", "part of a run"),
        (f"bench lane-change --out trained/{training.HISTORY}", "part of a run"),
        ("evaluate swept/config.yaml --out swept --overwrite", "would replace the input"),
        ("evaluate mine.yaml --workers -1", "workers"),
        ("evaluate mine.yaml --out --overwrite", "got --overwrite"),
    ],
)
def test_a_slip_is_refused_before_any_file_is_touched(gpir, command, cause):
    marks = (f"swept/{JOURNAL}", f"trained/{training.VERSIONS}", f"trained/{training.RECIPE}")
    for name in ("mine.yaml", "base.txt", "model.bin", "swept/config.yaml", *marks):
        write_file(name, "timing: {duration: 1}")
    Path("child.txt").write_text("extends: base.txt")
    Path("link.csv").symlink_to("mine.yaml")
    Path("folder.png").mkdir()
    Path("link.jsonl").symlink_to(shutil.copy(TASKS, "tasks.jsonl"))
    before = files()
    result = gpir(*command.split(), code=2)
    assert cause in result.stderr
    assert (result.stderr.count("\n"), files()) == (1, before)


def test_a_write_protected_file_is_kept(gpir, monkeypatch):
    Path("trace.csv").write_text("kept")
    protected = (Path("trace.csv").resolve(), os.W_OK)  # chmod would not stop root
    monkeypatch.setattr(os, "access", lambda path, mode: (path, mode) != protected)
    assert "read-only" in gpir("rollout", "--trace", "trace.csv", code=2).stderr
    assert files() == {Path("trace.csv"): b"kept"}


def test_a_tilde_that_the_shell_left_means_home(gpir, monkeypatch, tmp_path):
    kernel_cache = os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")
    monkeypatch.setenv("XDG_CACHE_HOME", kernel_cache)  # or it would move with HOME
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    gpir("rollout", *SHORT, "--trace=~/trace.csv")
    assert list(files()) == [Path("home/trace.csv")]


def test_version_names_the_packages(gpir):
    assert f"highway-env {metadata.version('highway-env')}" in gpir("--version").stdout.splitlines()


def test_ctrl_c_keeps_the_old_outputs_and_leaves_no_scraps(start_gpir, tmp_path):
    (tmp_path / "a.mp4").write_text("old")
    process = start_gpir("rollout", "--episodes", 1000, "--video", "a.mp4", "--trace", "t.csv")
    while process.poll() is None and not any(path.stat().st_size for path in tmp_path.glob(".*/t.csv")):
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate()
    assert (process.returncode, err.splitlines()[-1]) == (130, "gpir: interrupted.")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.mp4": "old"}


@pytest.mark.parametrize("output", [("--trace", "t.csv"), ("--video", "a.mp4")], ids=["trace", "video"])
def test_ctrl_c_stops_a_rollout_even_if_some_code_discards_it(start_gpir, tmp_path, output):
    (tmp_path / "deaf.py").write_text(DEAF_AGENT)
    process = start_gpir("rollout", "--agent", "deaf:policy", "--set", "timing.duration=3", *output)
    _, err = process.communicate()
    assert (process.returncode, err.splitlines()[-1]) == (130, "gpir: interrupted.")
    assert {path.name for path in tmp_path.iterdir()} <= {"deaf.py", "__pycache__"}


def test_a_failure_of_ffmpeg_is_reported_in_its_words(gpir, monkeypatch):
    monkeypatch.setattr("agents.rollouts.video._MP4", ["-c:v", "no-such-codec"])
    message = gpir("rollout", *SHORT, "--video", "a.mp4", code=1).stderr
    assert "ffmpeg could not write the video" in message and "no-such-codec" in message
    assert files() == {}


@pytest.mark.parametrize("arguments", [("rollout", *SHORT, "--json"), ("plan", TASKS)], ids=["json", "plans"])
def test_a_closed_pipe_ends_the_command_quietly(start_gpir, arguments):
    process = start_gpir(*arguments)
    process.stdout.close()
    assert "Error" not in process.stderr.read()
    assert process.wait() == 1
