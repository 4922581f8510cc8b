import itertools
import json
import math

import numpy as np
import pytest

from agents.bench import falsification
from agents.bench.options import Options
from agents.bench.planted import DENSE_FAULTS, FAULTS, Fault
from agents.falsification.scenes import SceneSpace
from agents.falsification.simulator import Simulator
from gpir_env import load_config
from gpir_env.step.episode import Episode


@pytest.mark.parametrize("name", FAULTS | DENSE_FAULTS)
def test_each_planted_fault_changes_how_the_car_drives(name):
    fault = (FAULTS | DENSE_FAULTS)[name]
    sound = load_config("falsify/small-scenes", fault.car)
    faulty = load_config(sound, fault.settings)
    space = SceneSpace(sound)
    simulator = Simulator(sound)

    def differs(seed):
        scene = space.scene(np.random.default_rng(seed).random(space.size), seed)
        run = simulator.start(scene.model_copy(update={"planner": faulty.planner}), meddle=fault.mislead)
        misled = run.advance().drive()
        return not np.array_equal(misled.actors["x"][:, 0], simulator.drive(scene).actors["x"][:, 0])

    assert any(map(differs, range(100)))


@pytest.mark.parametrize("name", FAULTS)
def test_most_searches_find_each_planted_fault_soon(name):
    is_rare = bool(FAULTS[name].settings)  # random sampling needs about a thousand episodes for these
    budget = 300 if is_rare else 32
    subject = falsification._Subject("falsify/small-scenes", FAULTS[name], Options())
    searches = (itertools.islice(subject.trials("cma-es", seed), budget) for seed in range(7))
    assert sum(any(map(subject.shows_fault, trials)) for trials in searches) >= 4


def see_nothing(episode):
    episode.state.perception.counts.agents = episode.state.perception.counts.obstacles = 0


def test_only_failures_that_the_fault_causes_are_counted(gpir, monkeypatch):
    faults = {
        "blind": Fault({}, mislead=see_nothing),
        "the car's own": Fault({"tracker.max_deceleration": 0.5}),
    }
    monkeypatch.setattr(falsification, "FAULTS", faults)
    shown = gpir("bench", "falsify", "--json", "--repeats", 1, "--starts", 20, "--set", "timing.duration=10")
    blind, weak = json.loads(shown.stdout)["benchmarks"]["falsify"][0]["rows"]
    hits, episodes = map(int, blind["Random hits"].split(" in "))
    assert blind["Found"] == 1
    assert blind["Ratio"] == pytest.approx(math.log(2) * episodes / hits / blind["Search"]["median"])
    assert (weak["Found"], weak["Random hits"], weak["Ratio"]) == (0, "0 in 20", None)


def test_in_live_traffic_both_sides_are_charged_for_the_steps_that_they_simulate(monkeypatch):
    subject = falsification._Subject("dense-v1", Fault({}), Options(overrides=("timing.duration=20",)))
    steps = []
    step = Episode.step
    monkeypatch.setattr(Episode, "step", lambda *args, **kwargs: steps.append(step(*args, **kwargs)))
    for method, count in (("branching", 8), ("random", 2)):
        steps.clear()
        work = sum(map(subject.work, itertools.islice(subject.trials(method, 0), count)))
        assert work == pytest.approx(len(steps) / 20)
