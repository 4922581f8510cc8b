import json
import subprocess
import sys
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageSequence

AUDIT = Path(__file__).parents[4] / "shared" / "audit_trace.py"


def episodes(result):
    return json.loads(result.stdout)["episodes"]


def test_episode_k_uses_seed_s_plus_k(gpir):
    short = ("--agent", "random", "--set", "timing.duration=5", "--json")
    together = episodes(gpir("rollout", "--episodes", 3, "--seed", 7, *short))
    assert [episode["seed"] for episode in together] == [7, 8, 9]
    assert together[2:] == episodes(gpir("rollout", "--seed", 9, *short))
    assert {"return", "steps", "mean_speed", "lane_changes", "crashed", "at_fault"} <= together[0].keys()


def test_the_summary_has_a_row_for_each_episode_and_their_mean(gpir):
    table = gpir("rollout", "--episodes", 2, "--seed", 41, "--set", "timing.duration=2").stdout
    assert [line.split()[0] for line in table.strip().splitlines()[-3:]] == ["41", "42", "mean"]


def test_the_trace_has_every_body_at_every_tick(gpir):
    Path("parked.yaml").write_text(
        "traffic: {vehicles: 7}\ntiming: {duration: 2}\nlayout: {obstacles: [{lane: 0, s: 300, offset: 0.5}]}"
    )
    first, _ = episodes(gpir("rollout", "parked.yaml", "--episodes", 2, "--trace", "new/trace.csv", "--json"))
    trace = pd.read_csv("new/trace.csv")
    assert ",".join(trace) == "episode,t,id,x,y,heading,speed,length,width,lane_offset,lane_width"
    assert trace.groupby(["episode", "t"]).id.nunique().tolist() == [9] * (2 * 31)
    assert set(trace[trace.speed == 0].lane_offset) == {0.5}
    ego = trace.query("id == 0 and episode == 0")
    assert ego.t.to_numpy() == pytest.approx(np.arange(31) / 15, abs=1e-6)
    assert ego.x.diff().sum() == pytest.approx(first["distance"], abs=1e-3)


@pytest.mark.skipif(not AUDIT.exists(), reason="needs the outside audit script")
def test_an_audit_of_the_trace_agrees_with_the_metrics(gpir):
    reckless = ("dense", "--agent", "worst-gap", "--set", "plugins.planner=stock", "--episodes", 4)
    ours = episodes(gpir("rollout", *reckless, "--set", "timing.duration=10", "--trace", "t.csv", "--json"))
    audit = json.loads(subprocess.run([sys.executable, AUDIT, "t.csv"], capture_output=True).stdout)
    assert len(audit["collisions"]) == sum(episode["crashed"] for episode in ours) > 0
    assert audit["at_fault"] == sum(episode["at_fault"] for episode in ours)


def test_videos_play_in_real_time_with_a_frame_per_tick(gpir):
    small = ("--set", "timing.duration=2", "--set", "rendering={width: 481, height: 129}")
    gpir("rollout", *small, "--video", "a.MP4", "--plot", "a.png")
    frames, seconds = imageio_ffmpeg.count_frames_and_secs("a.MP4")
    assert (frames, seconds) == (31, pytest.approx(31 / 15, abs=0.1))
    with Image.open("a.png") as plot:
        assert np.array(plot).std() > 0

    gpir("rollout", *small, "--video", "a.gif")
    with Image.open("a.gif") as gif:
        milliseconds = [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]
        assert np.array(gif.convert("L")).std() > 5
    assert (len(milliseconds), sum(milliseconds)) == (31, pytest.approx(31_000 / 15, abs=20))


def test_the_plot_shows_only_the_first_episode(gpir):
    for name, seed, count in (("first", 0, 1), ("both", 0, 2), ("second", 1, 1)):
        gpir(
            "rollout",
            "--set",
            "timing.duration=2",
            "--seed",
            seed,
            "--episodes",
            count,
            "--plot",
            f"{name}.png",
        )
    assert Path("both.png").read_bytes() == Path("first.png").read_bytes() != Path("second.png").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["hihgway"], "highway"),
        (["--agent", "mobile"], "'mobil'"),
        (["--agent", "nowhere:policy"], "nowhere"),
        (["--set", "traffic.densty=3"], "traffic.density"),
        (["--episodes", "0"], "episodes"),
        (["--seed", "-1"], "seed"),
        (["--trace", "t.csv", "--video", "a.avi"], ".mp4"),
        (["--plot", "a.txt"], ".png"),
        (["--trace", "."], "folder"),
        (["--trace", "a.gif", "--video", "a.gif"], "different files"),
        (["--trace", "--json"], "--json"),
        (["--agent", "mine/drive.py:policy"], "mine.drive:policy"),
        (["--set", "traffic={engine: stock, vehicles: 5000}"], "500"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(gpir, arguments, cause):
    result = gpir("rollout", *arguments, code=2)
    assert cause in result.stderr
    assert (result.stdout, result.stderr.count("\n"), list(Path().iterdir())) == ("", 1, [])


def test_help_loads_nothing_heavy(start):
    check = "import sys, agents.cli; print({'numpy', 'numba', 'gymnasium', 'pydantic'} & set(sys.modules))"
    assert start("-c", check).communicate()[0] == "set()\n"


def test_the_users_own_agents_and_configs_folders_hide_nothing_and_are_not_hidden(start_gpir, tmp_path):
    files = {
        "agents/__init__.py": "",
        "agents/sides.py": "LEFT = 0",
        "agents/drivers.py": "from agents.sides import LEFT\ndef policy(obs): return print('hm') or LEFT",
        "configs/scenarios/highway.yaml": "not: ours",
        "configs/empty.yaml": "traffic.vehicles: 0\nlayout.ego.lane: 1\ntiming.duration: 6",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    out, err = start_gpir(
        "rollout", "configs/empty.yaml", "--agent", "agents.drivers:policy", "--json"
    ).communicate()
    assert out, err
    assert json.loads(out)["episodes"][0]["lane_changes"] == 1
