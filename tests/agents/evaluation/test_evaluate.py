import html
import json
import os
import re
import shlex
import signal
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import yaml
from scipy import stats

SUITE = """
scenarios: [dense]
agents: [random]
episodes: 4
set: {timing.duration: 6}
planners:
  gpir: {}
  "=<b>stock $x^$": {plugins.planner: stock}
grid:
  traffic.density: [20, 40]
"""
TINY = ("highway", "--set", "timing.duration=2", "--out", "out")
GATED = """
import os, pathlib, time

class Driver:
    def __init__(self, env, seed):
        with open("started", "a") as log:
            print(seed, file=log)
        while seed == 3 and not pathlib.Path("go").exists():
            pathlib.Path(f"waiting-{os.getpid()}").touch()
            time.sleep(0.05)

    def __call__(self, observation):
        return 0
"""


def table(folder):
    return pd.read_csv(Path(folder) / "episodes.csv").filter(regex="^(?!time_)")


def wait_for(condition, process):
    while not (found := condition()):
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    return found


@pytest.fixture
def module(tmp_path):
    def write(name, text):
        (tmp_path / f"{name}.py").write_text(text)
        sys.modules.pop(name, None)

    return write


def test_the_report_agrees_with_the_episodes_and_its_commands_replay_them(gpir):
    Path("suite.yaml").write_text(SUITE)
    printed = gpir("evaluate", "suite.yaml", "--out", "out", "--workers", 0).stdout
    episodes, page = table("out"), Path("out/report.html").read_text()
    assert episodes.planner.tolist() == ["gpir"] * 8 + ["'=<b>stock $x^$"] * 8
    assert episodes.seed.tolist() == [0, 1, 2, 3] * 4
    gpir_runs, stock = episodes[:8], episodes[8:]
    assert f"{stock.at_fault.sum()} at-fault collisions in {stock.steps.sum()} decisions" in printed

    low, high = stats.ttest_rel(stock.mean_speed, gpir_runs.mean_speed).confidence_interval()
    assert f"{low:+.2f} to {high:+.2f}" in page
    assert "<b>stock" not in page
    assert all(
        source.startswith(("data:", "#", "replays/")) for source in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    assert page.count("data:image/png") == 6

    command = html.unescape(re.findall(r'class="command">(.*)</pre>', page)[3])
    (replayed,) = json.loads(gpir(*shlex.split(command)[1:-2], "--json").stdout)["episodes"]
    recorded = episodes[episodes.replay == command].iloc[0]
    assert replayed == pytest.approx(recorded[list(replayed)].to_dict(), rel=1e-12)
    assert recorded.at_fault == stock.at_fault.max()

    resolved = yaml.safe_load(Path("out/config.yaml").read_text())
    assert resolved["cells"][1]["config"]["traffic"]["density"] == 40
    assert "highway-env" in resolved["packages"]


def test_results_are_the_same_in_process_on_workers_and_on_dask(gpir, start, tmp_path):
    pytest.importorskip("distributed")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    scheduler = start("-m", "dask", "scheduler", *local, "--port", 0, "--scheduler-file", "scheduler.json")
    file = tmp_path / "scheduler.json"
    address = json.loads(wait_for(lambda: file.exists() and file.read_text(), scheduler))["address"]
    start("-m", "dask", "worker", address, *local, "--nthreads", 1, "--no-nanny")
    places = {"here": ("--workers", 0), "workers": ("--workers", 2), "dask": ("--cluster", address)}
    for out, place in places.items():
        gpir("evaluate", "dense", "--agent", "random", "--episodes", 3, "--out", out, *place)
    assert table("here").error.isna().all()
    assert table("here").equals(table("workers"))
    assert table("here").equals(table("dask"))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_a_stopped_sweep_goes_on_without_repeating_an_episode(gpir, start_gpir, module, tmp_path, stop):
    module("gated", GATED)
    command = ("evaluate", *TINY, "--agent", "gated:Driver", "--episodes", 5)
    process = start_gpir(*command, "--workers", 1)
    journal = tmp_path / "out" / "journal.jsonl"
    wait_for(lambda: list(tmp_path.glob("waiting-*")) and journal.read_text().count("\n") == 4, process)
    assert "another evaluation" in gpir(*command, code=2).stderr
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    _, stderr = process.communicate()  # returns only once the worker, which shares the pipe, has gone too
    assert "Traceback" not in stderr
    if stop == signal.SIGINT:
        assert (process.returncode, len(table("out"))) == (130, 3)
        assert "same command" in stderr

    with journal.open("a") as file:
        file.write('{"cell": 0, "seed": 3, "metr')
    Path("go").touch()
    Path("started").unlink()
    gpir(*command, "--workers", 0)
    assert Path("started").read_text().split()[:3] == ["0", "3", "4"]  # the check at the start, then the rest
    resumed = table("out")
    gpir(*command, "--workers", 0, "--overwrite")
    assert resumed.equals(table("out"))


def test_an_exception_in_a_users_planner_is_recorded_and_the_sweep_goes_on(gpir, module):
    module(
        "moody",
        "from planner import Planner\n"
        "class Moody(Planner):\n"
        "    def plan(self, scene):\n"
        "        if scene.target_lane == 0:\n"
        "            raise ValueError('<left> lane')\n"
        "        return super().plan(scene)\n",
    )
    moody = ("--set", "plugins.planner=moody:Moody", "--set", "road.lanes=2", "--agent", "keep")
    printed = gpir("evaluate", *TINY, *moody, "--episodes", 8, "--workers", 0, code=1).stdout
    episodes = table("out")
    failed = episodes[episodes.error.notna()]
    assert episodes.seed.tolist() == list(range(8))
    assert 0 < len(failed) < 8
    assert set(failed.error) == {"ValueError: <left> lane"}
    assert f"Seed {failed.seed.iloc[0]} failed" in printed
    assert "ValueError: &lt;left&gt; lane" in Path("out/report.html").read_text()


def test_a_sweep_in_which_nothing_finishes_fails(gpir, module):
    module("broken", "def policy(observation): return 1 / 0")
    result = gpir("evaluate", *TINY, "--agent", "broken:policy", "--episodes", 2, "--workers", 0, code=1)
    assert "ZeroDivisionError" in result.stderr


def test_other_settings_or_edited_code_never_resume_or_overwrite_unasked(gpir, module):
    module("edited", "def policy(observation): return 1")
    command = ("evaluate", *TINY, "--agent", "edited:policy", "--episodes", 1, "--workers", 0)
    gpir(*command)
    before = Path("out/episodes.csv").read_text()
    assert "--overwrite" in gpir(*command, "--set", "road.lanes=2", code=2).stderr
    module("edited", "def policy(observation): return 0  # left")
    assert "--overwrite" in gpir(*command, code=2).stderr
    Path("out/journal.jsonl").unlink()
    assert "--overwrite" in gpir(*command, code=2).stderr
    assert Path("out/episodes.csv").read_text() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["quikc"], "quick"),
        (["quick", "dense"], "one suite"),
        (["dense", "--agent", "nobody"], "nobody"),
        (["dense", "--set", "plugins.planner=nowhere:Planner"], "nowhere"),
        (["dense", "--episodes", "0"], "episodes"),
        (["missing.xml"], "missing.xml"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(gpir, arguments, cause):
    assert cause in gpir("evaluate", *arguments, code=2).stderr
    assert list(Path().iterdir()) == []


def test_agents_are_compared_by_a_paired_t_interval(gpir):
    agents = ("--agent", "keep", "--agent", "flap")
    shown = gpir("evaluate", *TINY, *agents, "--episodes", 5, "--workers", 0).stdout
    returns = table("out").pivot(index="seed", columns="agent", values="return")
    low, high = stats.ttest_rel(returns["flap"], returns["keep"]).confidence_interval()
    assert re.search(r"highway +flap +keep", shown)
    assert f"{low:+z.2f} to {high:+z.2f}" in shown
