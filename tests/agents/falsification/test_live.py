"""The search in live traffic."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from agents.falsification.blame import blame
from agents.falsification.judge import judge
from agents.falsification.live.branching import branch
from agents.falsification.live.episodes import sample
from agents.falsification.simulator import Simulator
from gpir_env import load_config


def trials_of(method, scenario, count):
    return list(itertools.islice(method(scenario, Simulator(scenario), np.random.default_rng(0)), count))


@pytest.mark.parametrize(
    ("preset", "planner"),
    [
        ("on-ramp", "gpir"),
        ("roadworks", "gpir"),
        ("dense", "gpir"),
        ("dense-v1", "simple:Jitters"),
        ("dense-v1", "simple:Locked"),
    ],
)
def test_a_branch_ends_exactly_as_its_scenario_does_from_the_start(preset, planner, monkeypatch):
    scenario = load_config(
        preset, {"timing.duration": 12, "plugins.planner": planner, "traffic.vehicles": 20}
    )
    runs = []
    resume = Simulator.resume
    monkeypatch.setattr(Simulator, "resume", lambda *arguments: runs.append(resume(*arguments)) or runs[-1])
    trials_of(branch, scenario, 14)
    assert any(run.moments[0].number > 0 for run in runs)
    for run in runs:
        again = Simulator(scenario).start(run.episode.config).advance(run.step)
        assert again.moments[-1].number == run.moments[-1].number
        assert again.moments[-1].bodies.tolist() == run.moments[-1].bodies.tolist()


@pytest.mark.parametrize(("method", "count"), [(branch, 40), (sample, 6)])
def test_orders_keep_within_the_assumptions(method, count):
    assumptions = {"braking": 6.0, "cut_in_headway": 1.5}
    scenario = load_config("dense-v1", {"timing.duration": 25, "falsify.assumptions": assumptions})
    trials = trials_of(method, scenario, count)
    events = [event for trial in trials for event in trial.config.layout.events]
    assert {event.type for event in events} == {"brake", "cut_in", "block"}
    assert max(getattr(event, "deceleration", 0) for event in events) == 6
    assert np.mean([trial.verdict.excess == 0 for trial in trials]) > 0.6
    assert method is sample or 1.5 <= min(trial.verdict.conduct.cut_in_headway for trial in trials) < 1.6


def test_no_car_is_ordered_to_cut_in_if_the_scenario_forbids_it():
    scenario = load_config("dense-v1", {"timing.duration": 15, "falsify.cut_ins": False})
    trials = trials_of(branch, scenario, 12) + trials_of(sample, scenario, 4)
    assert {event.type for trial in trials for event in trial.config.layout.events} == {"brake", "block"}


def test_a_failure_in_dense_traffic_shrinks_to_a_few_cars_and_its_file_replays(gpir):
    settings = ("plugins.planner=simple:Cruises", "timing.duration=12", "hardware=ideal")
    flags = [word for setting in settings for word in ("--set", setting)]
    gpir("falsify", "on-ramp", *flags, "--budget", 3, "--out", "out", "--workers", 0)
    failures = json.loads(Path("out/summary.json").read_text())["failures"]
    assert failures
    for failure in failures:
        assert failure["cars"] <= 2
        (episode,) = json.loads(gpir("rollout", Path("out", failure["file"]), "--json").stdout)["episodes"]
        assert episode["at_fault"] or episode["off_road"]


@pytest.mark.parametrize(
    ("settings", "layer"),
    [({"perception.range": 5}, "perception"), ({"plugins.predictor": "simple:sees_nobody"}, "prediction")],
)
def test_in_random_traffic_a_remedy_begins_just_before_the_failure(scene, settings, layer):
    traffic = {"traffic.vehicles": 3, "traffic.density": 1, "timing.duration": 16}
    config = scene("Reacts", 20, [{"s": 250, "speed": 0}], **traffic, **settings)
    simulator = Simulator(config)
    verdict = judge(simulator.drive(config))
    assert verdict.time == pytest.approx(12.3, abs=0.2)
    assert blame(config, simulator, verdict).layer == layer


@pytest.mark.parametrize(
    "settings",
    [
        {"timing.duration": 1},
        {"timing": {"duration": 12, "policy_hz": 0.5}},
        {"timing": {"duration": 8, "policy_hz": 5}},
        {"timing.duration": 8, "road.lanes": 1},
        {"timing.duration": 8, "traffic.vehicles": 0},
        {"timing.duration": 8, "actions.speed_commands": True, "actions.requests": False},
    ],
)
def test_odd_scenarios_are_searched(settings):
    scenario = load_config("dense-v1", settings)
    for trial in trials_of(branch, scenario, 8) + trials_of(sample, scenario, 1):
        assert 0 < trial.steps <= scenario.timing.steps
        assert load_config(trial.config.model_dump(exclude_unset=True)) == trial.config


def test_branches_begin_before_the_episode_ends_and_leave_it_as_it_was():
    scenario = load_config("dense-v1", {"timing.duration": 18})
    trials = trials_of(branch, scenario, 18)
    legs = [trial for trial in trials if trial.config == trials[0].config]
    assert trials[1].config.layout.events
    assert [leg.steps for leg in legs] == [6, 6, 6]
    assert legs[-1].verdict == judge(Simulator(scenario).drive(trials[0].config))
