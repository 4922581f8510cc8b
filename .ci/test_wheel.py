"""The wheel as a user meets it: in a clean venv with every dependency at its lower bound, and no extra.

`make wheel` runs this. It needs the package index, so it is not among the other tests.
`WHEEL_PYTHON` names another interpreter for the venv.
"""

import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SHORT = ("--set", "timing.duration=2")
SCRIPT = """
import gymnasium, gpir_env
from agents.mine import policy
for name in ("Highway", "Curves", "Merge"):
    env = gymnasium.make(f"gpir/{name}-v0", render_mode="rgb_array")
    observation, _ = env.reset(seed=0)
    env.step(policy(observation))
    assert env.render().std() > 5
print(gpir_env.__file__)
"""
STEP_EACH_SCENARIO = """
import sys, gpir_env
for name in sys.argv[1:]:
    with gpir_env.DrivingEnv(name) as env:
        env.reset(seed=0)
        env.step(gpir_env.Command.KEEP)
        print(name)
"""
SCENARIOS_WITH_AN_EXTRA = {"commonroad", "replay", "sumo", "sumo-lane-drop", "sumo-motorway"}
BRIEFLY = ("--episodes", 1, "--workers", 0, *SHORT)
COMMANDS = {  # the arguments, the exit code, and some of the output
    "rollout": (["on-ramp", "--agent", "tactical", *SHORT], 0, "tactical on on-ramp"),
    "play": ([], 2, "needs a display"),
    "plan": ([ROOT / "examples/tasks.jsonl"], 0, '"status":"ok"'),
    "train": ([], 2, "gpir-env[train]"),
    "evaluate": (["benchmark", "--agent", "trained", "--planner", "lattice", *BRIEFLY], 0, " 0 errors"),
    "falsify": (["--budget", 4, "--workers", 0], 0, "report.html"),
    "bench": (["lane-change"], 0, "Iteration |"),
    "humans": (["recording.xml"], 2, "gpir-env[replay]"),
}


def installed_files(venv):
    return {path for path in venv.rglob("*") if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source archive, which is thereby checked too."""
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def venv(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    subprocess.run([os.environ.get("WHEEL_PYTHON", sys.executable), "-m", "venv", folder], check=True)
    oldest = [requirement.replace(">=", "==") for requirement in PROJECT["dependencies"]]
    subprocess.run([folder / "bin/pip", "install", "--quiet", "--no-compile", wheel, *oldest], check=True)
    before = installed_files(folder)
    yield folder
    assert installed_files(folder) == before, "an install may be read-only"


@pytest.fixture
def run(venv, tmp_path):
    """Runs a program of the venv with no display, in a folder with its own `agents` and `configs`."""
    for name, text in {
        "agents/mine.py": "def policy(observation): return 1",
        "configs/scenarios/highway.yaml": "not: ours",
        "recording.xml": "<commonRoad/>",
        "script.py": SCRIPT,
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}

    def run(program, *arguments, code=0, **variables):
        command = [venv / "bin" / program, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment | variables, capture_output=True, text=True
        )
        assert done.returncode == code, done.stderr
        return done

    return run


def test_the_wheel_holds_all_the_data_and_no_top_level_configs(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert {name.split("/")[0] for name in names} == {"agents", "gpir_env", "planner", "gpir_launcher.py"}
    data = {path.relative_to(ROOT / "configs") for path in (ROOT / "configs").rglob("*.*")}
    assert {f"gpir_env/_configs/{path}" for path in data} <= names


def test_the_shipped_policy_drives_and_is_filmed(run, tmp_path):
    outputs = ("--video", "a.mp4", "--plot", "a.png", "--trace", "a.csv")
    done = run("gpir", "rollout", "--agent", "trained", *SHORT, *outputs, "--json")
    assert json.loads(done.stdout)["episodes"][0]["steps"] == 2
    assert all((tmp_path / name).stat().st_size > 1000 for name in outputs[1::2])


def test_every_command_in_the_help_is_tried_here(run):
    listing = run("gpir", "--help").stdout.partition("Commands:")[2]
    assert set(re.findall(r"^  (\S+)", listing, re.MULTILINE)) == set(COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_works_or_says_what_it_lacks(run, command):
    arguments, code, words = COMMANDS[command]
    done = run("gpir", command, *arguments, code=code)
    assert words in done.stdout + done.stderr


def test_every_scenario_that_needs_no_extra_is_driven(run):
    folder = ROOT / "configs/scenarios"
    shipped = {path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.yaml")}
    names = sorted(shipped - SCENARIOS_WITH_AN_EXTRA)
    assert "on-ramp" in names
    assert run("python", "-c", STEP_EACH_SCENARIO, *names).stdout.split() == names


def test_workers_evaluate_the_users_agent_with_their_packages_on_pythonpath(run, tmp_path):
    (tmp_path / "agents/__init__.py").touch()
    (tmp_path / "planner.py").touch()
    arguments = ("dense", "--agent", "agents.mine:policy", "--episodes", 2, *SHORT, "--out", "out")
    run("gpir", "evaluate", *arguments, PYTHONPATH=str(tmp_path))
    assert len((tmp_path / "out/episodes.csv").read_text().splitlines()) == 3
    assert "data:image/png" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("are_packages", [False, True])
def test_a_script_beside_the_users_own_folders_imports_both_theirs_and_ours(
    run, venv, tmp_path, are_packages
):
    for name in ("agents", "configs") if are_packages else ():
        (tmp_path / name / "__init__.py").touch()
    assert run("python", "script.py", SDL_VIDEODRIVER="dummy").stdout.startswith(str(venv))


def test_a_module_that_hides_the_planner_is_named(run, tmp_path):
    (tmp_path / "planner.py").touch()
    assert "planner.py hides" in run("python", "script.py", code=1).stderr


@pytest.mark.parametrize(
    ("extra", "arguments"),
    [
        ("train", ["train"]),
        ("replay", ["rollout", "replay", "--set", "recording.file=recording.xml"]),
        ("replay", ["rollout", "recording.xml"]),
        ("sumo", ["rollout", "sumo-motorway"]),
        ("dataset", ["rollout", "--dataset", "data"]),
        ("cluster", ["evaluate", "highway", "--cluster", "pigeon://loft"]),
    ],
)
def test_a_missing_extra_names_its_install_command(run, extra, arguments):
    message = run("gpir", *arguments, code=2).stderr
    assert f"pip install 'gpir-env[{extra}]'" in message
    assert extra in PROJECT["optional-dependencies"]
    assert "Traceback" not in message
