import json
import signal
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from agents.training.folder import TrainingFolder
from agents.training.mixture import MixedEnv
from gpir_env import DrivingEnv, load_config

ALGORITHMS = ["ppo", "maskable-ppo", "dqn"]


def weights(run):
    with np.load(Path(run) / "policy.npz") as archive:
        return np.concatenate([archive[name].ravel() for name in sorted(archive) if name != "about"])


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_run_leaves_all_that_is_needed_to_repeat_it_and_to_drive(gpir, tiny):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    gpir("train", (recipe := tiny()), "--out", "run", "--seed", 2**40, "--set", "road.lanes=3")
    recipe.unlink()
    gpir("train", "run/recipe.yaml", "--out", "again")
    gpir("train", "run/recipe.yaml", "--out", "other", "--seed", 1)

    assert np.array_equal(weights("run"), weights("again"))
    assert not np.array_equal(weights("run"), weights("other"))
    assert load_config("run/scenarios/1-obstacles.yaml").road.lanes == 3
    assert "torch" in yaml.safe_load(Path("run/versions.yaml").read_text())["packages"]
    assert [path.stem for path in sorted(Path("run/checkpoints").iterdir())] == [
        f"{n:09}" for n in (32, 64, 96)
    ]
    assert Path("run/learning_curve.png").read_bytes().startswith(b"\x89PNG")
    tags = EventAccumulator("run/tensorboard").Reload().Tags()["scalars"]
    assert {"training_reward/comfort", "training_safety/at_fault", "evaluation_reward/return"} <= set(tags)
    for agent in ("run", "run/best_model.zip", "run/policy.npz", "run/checkpoints/000000032.zip"):
        shown = gpir("rollout", "run/scenarios/0-highway.yaml", "--agent", agent, "--json").stdout
        assert json.loads(shown)["episodes"][0]["steps"] == 5


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "taught"])
def test_a_resumed_run_ends_exactly_like_one_that_never_stopped(gpir, tiny, monkeypatch, algorithm):
    from agents.training.learner import Learner

    gpir("train", tiny(algorithm), "--out", "whole")
    learn_round = Learner.learn_round

    def interrupted(learner):
        if learner.rounds_done == 3:  # a round past the first checkpoint, and just after an evaluation
            raise KeyboardInterrupt
        return learn_round(learner)

    with monkeypatch.context() as patch:
        patch.setattr(Learner, "learn_round", interrupted)
        assert "--resume" in gpir("train", tiny(algorithm), "--out", "parts", code=130).stderr
    assert "from step 32" in gpir("train", "--out", "parts", "--resume").stderr

    assert np.array_equal(weights("whole"), weights("parts"))
    whole, parts = (
        TrainingFolder(Path(run)).history().model_dump(exclude={"cpu_seconds"}) for run in ("whole", "parts")
    )
    assert whole == parts


def test_a_killed_run_resumes_and_a_live_one_is_left_alone(gpir, tiny, start_gpir, tmp_path):
    process = start_gpir("train", tiny(), "--out", "run", "--steps", 1_000_000)
    while not (tmp_path / "run/history.json").exists():
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    for flag in ("--resume", "--overwrite"):
        assert "another training is running" in gpir("train", tiny(), "--out", "run", flag, code=2).stderr
    process.send_signal(signal.SIGKILL)
    process.wait()

    done = TrainingFolder(tmp_path / "run").history().steps
    assert f"from step {done:,}" in gpir("train", "--out", "run", "--resume", "--steps", done + 32).stderr
    assert TrainingFolder(tmp_path / "run").history().steps == done + 32
    assert (tmp_path / "run/model.zip").exists()


def test_a_run_is_never_replaced_or_changed_unasked(gpir, tiny):
    gpir("train", tiny(), "--out", "run", "--steps", 32)
    Path("run/notes.txt").write_text("mine")
    before = snapshot("run")
    for arguments, message in [
        ([tiny()], "holds a run already"),
        ([tiny(), "--seed", 1, "--seed", 2], "holds a run already"),
        ([tiny(), "--overwrite", "--set", "gamma=2"], "gamma"),
        ([tiny(), "--overwrite", "--workers", -1], "workers"),
        ([tiny(), "--overwrite", "--set", "evaluation.baselines=[run]"], "would delete the baseline"),
        ([tiny("dqn"), "--resume"], "other settings (algorithm"),
        (["--resume", "--set", "road.lanes=2"], "other settings (scenarios)"),
        (["--resume", "--seed", 5], "seeds [5]"),
        (["--resume", "--steps", 16], "has done 32"),
    ]:
        assert message in gpir("train", "--out", "run", *arguments, code=2).stderr
    assert snapshot("run") == before

    gpir("train", tiny(), "--out", "run", "--steps", 16, "--overwrite")
    assert [path.name for path in Path("run/checkpoints").iterdir()] == ["000000016.zip"]
    assert Path("run/notes.txt").read_text() == "mine"


def test_files_that_are_not_a_runs_are_never_removed(gpir, tiny):
    Path("scenarios").mkdir()
    assert "not from a training run" in gpir("train", tiny(), "--out", ".", "--overwrite", code=2).stderr
    assert "no run to resume" in gpir("train", "--out", "nowhere", "--resume", code=2).stderr


def test_the_users_recipe_beside_the_folders_of_several_seeds_is_kept(gpir, tiny):
    gpir("train", tiny(), "--out", "run/seed-0", "--steps", 16)
    mine = tiny().rename("run/recipe.yaml")
    assert "not from a training run" in gpir("train", mine, "--out", "run", "--overwrite", code=2).stderr
    assert mine.exists()


def test_a_run_can_be_finished_at_a_checkpoint_before_its_first_evaluation(gpir, tiny, monkeypatch):
    from agents.training.loop import _Training

    with monkeypatch.context() as patch:
        patch.setattr(_Training, "_evaluate", lambda training: signal.default_int_handler(0, None))
        assert "--out 'my run' --resume" in gpir("train", tiny(), "--out", "my run", code=130).stderr
    gpir("train", "--out", "my run", "--resume", "--steps", 32)
    assert list(TrainingFolder(Path("my run")).history().evaluations) == [32]


def test_a_collision_that_a_resumed_run_meets_again_counts_once(tmp_path):
    crash = {"crashed": True, "at_fault": False, "scenario": "highway", "set": {}, "commands": [1]}
    for seed in (7, 7, 8):
        TrainingFolder(tmp_path).note_collisions([crash | {"seed": seed}], 16, "training")
    assert [collision["seed"] for collision in TrainingFolder(tmp_path).collisions()] == [7, 8]


@pytest.mark.parametrize(
    "name", ["checkpoints/000000032.zip", "checkpoints/000000032.replay.pkl", "history.json"]
)
def test_a_damaged_checkpoint_is_named(gpir, tiny, name):
    gpir("train", tiny("dqn"), "--out", "run", "--steps", 32)
    path = Path("run") / name
    path.write_bytes(path.read_bytes()[:40])
    error = gpir("train", "--out", "run", "--resume", "--steps", 64, code=2).stderr
    assert name in error and "damaged" in error


def test_seeds_on_a_cluster_equal_the_same_seeds_run_alone(gpir, tiny):
    distributed = pytest.importorskip("distributed")
    gpir("train", tiny(), "--out", "alone", "--seed", 4)
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:
        gpir(
            "train", tiny(), "--out", "run", "--seed", 3, "--seed", 4, "--cluster", cluster.scheduler_address
        )
    assert np.array_equal(weights("alone"), weights("run/seed-4"))
    assert Path("run/model.zip").read_bytes() in [
        Path(f"run/seed-{s}/model.zip").read_bytes() for s in (3, 4)
    ]


def test_subprocesses_on_a_dask_worker_that_may_not_start_any_give_the_same_policy(gpir, tiny, tmp_path):
    distributed = pytest.importorskip("distributed")
    short = (tiny(), "--steps", 32, "--set", "evaluation.episodes=1")
    gpir("train", *short, "--out", "alone")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path),
    ) as cluster:
        gpir(
            "train",
            *short,
            "--set",
            "subprocesses=true",
            "--out",
            "run",
            "--cluster",
            cluster.scheduler_address,
        )
    assert np.array_equal(weights("alone"), weights("run"))


def test_a_collision_in_training_is_counted_and_can_be_replayed(gpir, tiny):
    Path("wall.yaml").write_text(
        "traffic: {vehicles: 0}\nroad: {lanes: 1}\nlayout:\n  ego: {speed: 30}\n"
        "  events: [{type: obstacle, time: 2, ahead: 15}]\n"
    )
    changes = ["scenarios=[wall.yaml]", "traffic.vehicles=0"]
    gpir("train", tiny(), "--out", "run", "--steps", 16, *(f"--set={change}" for change in changes))
    collisions = TrainingFolder(Path("run")).collisions()
    assert [one["phase"] for one in collisions] == 4 * ["training"] + 2 * ["evaluation"]

    first = collisions[0]
    env = DrivingEnv(load_config(f"run/{first['scenario']}", first["set"]))
    env.reset(seed=first["seed"])
    infos = [env.step(command)[-1] for command in first["commands"]]
    assert [info["crashed"] for info in infos] == [False, False, True]
    assert infos[-1]["at_fault"] == first["at_fault"]


def test_the_best_model_is_the_one_that_evaluated_best(gpir, tiny):
    from agents.drivers import load_agent
    from agents.training.mixture import EVALUATION_SEEDS

    gpir("train", tiny("dqn"), "--out", "run", "--set", "evaluation.every=16", "--set", "learning_rate=0.05")
    folder = TrainingFolder(Path("run"))
    scores = [estimate.value for estimate in folder.history().evaluations.values()]
    env = MixedEnv(folder.recipe()[1])
    for name, expected in (("best_model.zip", max(scores)), ("model.zip", scores[-1])):
        returns = [
            env.run_episode(load_agent(f"run/{name}"), seed)["return"] for seed in EVALUATION_SEEDS[:2]
        ]
        assert np.mean(returns) == pytest.approx(expected)
    assert max(scores) > min(scores)
