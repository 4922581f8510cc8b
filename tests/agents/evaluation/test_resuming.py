"""A run goes on only while all that its results came from is unchanged."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest

from agents.shared.run_folders import EVALUATION, RunFolder

BRIEF = ("highway", "--set", "timing.duration=1", "--episodes", 1, "--agent", "asker:policy")
LATE = "def policy(observation):\n    import answer\n    return answer.COMMAND\n"
USES = {
    "a helper": ("from answer import COMMAND\npolicy = lambda observation: COMMAND", "answer.py"),
    "a late import": (LATE, "answer.py"),
    "a script": (
        "import runpy\npolicy = lambda observation: runpy.run_path('answer.py')['COMMAND']",
        "answer.py",
    ),
    "data": (
        "import numpy\nDATA = numpy.loadtxt('answer.txt')\npolicy = lambda observation: int(DATA)",
        "answer.txt",
    ),
}


@pytest.fixture
def answer(monkeypatch):
    """Sets the command that the agent gives, and forgets its modules as a new process would."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        importlib.invalidate_caches()
        for name in ("asker", "answer"):
            sys.modules.pop(name, None)

    def write(command):
        Path("answer.py").write_text(f"COMMAND = {command}")
        Path("answer.txt").write_text(str(command))
        forget()

    yield write
    forget()


@pytest.mark.parametrize(("use", "workers"), [*((use, 0) for use in USES), ("a late import", 1)])
def test_an_edit_of_anything_that_the_agent_loads_is_noticed(gpir, answer, use, workers):
    code, edited = USES[use]
    Path("asker.py").write_text(code)
    answer(1)
    gpir("evaluate", *BRIEF, "--out", "out", "--workers", workers)
    answer(1)
    assert "1 of 1 episodes already" in gpir("evaluate", *BRIEF, "--out", "out", "--workers", 0).stderr
    answer(0)
    assert f"before {edited} changed" in gpir("evaluate", *BRIEF, "--out", "out", code=2).stderr


def test_our_own_code_and_policies_count_too_and_a_default_folder_gives_way(gpir, answer):
    Path("asker.py").write_text(LATE)
    for command in (1, 0, 1):
        answer(command)
        shown = gpir("evaluate", *BRIEF, "--workers", 0).stderr
    first, second = sorted(Path("runs").iterdir())
    assert second.name == f"{first.name}-2"
    assert f"{first} has 1 of 1" in shown
    sources = dict(RunFolder(first, EVALUATION).read_journal()[1]["sources"])
    assert {"module:planner/pipeline.py", "module:agents/drivers/custom.py"} <= sources.keys()
    assert "policies/trained.npz" in (first / "config.yaml").read_text()


def test_a_copied_project_is_held_against_its_own_files(gpir, answer, tmp_path_factory, monkeypatch):
    Path("asker.py").write_text(LATE)
    answer(1)
    gpir("evaluate", *BRIEF, "--out", "out", "--workers", 0)
    sys.path.remove(str(Path.cwd()))
    monkeypatch.chdir(shutil.copytree(Path.cwd(), tmp_path_factory.mktemp("copy"), dirs_exist_ok=True))
    answer(1)
    assert "already" in gpir("evaluate", *BRIEF, "--out", "out", "--workers", 0).stderr
    answer(2)
    assert "answer.py changed" in gpir("evaluate", *BRIEF, "--out", "out", code=2).stderr


def test_a_search_notices_an_edited_helper_too(gpir, answer):
    Path("asker.py").write_text("import answer\nfrom planner import Planner as Mine")
    search = ("falsify", "--set", "plugins.planner=asker:Mine", "--budget", 1, "--out", "out", "--workers", 0)
    answer(1)
    gpir(*search)
    assert "already holds 1 of the 1" in gpir(*search).stderr
    answer(0)
    assert "before answer.py changed" in gpir(*search, code=2).stderr
