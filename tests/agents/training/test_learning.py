"""That there is something to learn, that it is learnt, and that no trick pays better."""

import functools
import itertools
import statistics
from pathlib import Path

import pytest
import yaml

from agents.drivers import load_agent
from agents.drivers.mobil import MobilConfig, mobil
from agents.rollouts.episodes import run_episode
from agents.training.tuning import SEARCH_SPACES, SearchSpace, search
from gpir_env import Command, DrivingEnv, load_config

SLOW_SPEED, DURATION = 12, 14


def slow_cars(free_lane, ahead):
    """The ego in the middle of three lanes, closing on two slow cars abreast."""
    cars = [{"lane": lane, "s": ahead, "speed": SLOW_SPEED} for lane in range(3) if lane != free_lane]
    return {
        "road": {"lanes": 3},
        "traffic": {"vehicles": 0},
        "timing": {"duration": DURATION},
        "layout": {"ego": {"lane": 1, "speed": 20}, "cars": cars},
    }


def share_passed(agent, seeds):
    """On distances that training never had."""
    passed = []
    for free_lane, ahead, seed in itertools.product((0, 2), (55, 65, 75, 85), seeds):
        metrics = run_episode(DrivingEnv(slow_cars(free_lane, ahead)), load_agent(agent), seed + 10 * ahead)
        passed.append(metrics["distance"] > ahead + SLOW_SPEED * DURATION)
    return statistics.fmean(passed)


@pytest.mark.parametrize("algorithm", ["ppo", "dqn"])
def test_a_short_training_learns_to_pass_a_slow_car_on_the_free_side(gpir, algorithm):
    pytest.importorskip("sb3_contrib")
    for free_lane in (0, 2):
        Path(f"free-{free_lane}.yaml").write_text(yaml.safe_dump(slow_cars(free_lane, 70)))
    own = {"ppo": {"batch_size": 112}, "dqn": {"learning_starts": 224, "target_update_interval": 112}}
    recipe = {
        "algorithm": algorithm,
        "steps": 2688,
        "scenarios": ["free-0.yaml", "free-2.yaml"],
        "envs": 16,
        "steps_per_env": DURATION,
        "evaluation": {"episodes": 2, "baselines": []},
        algorithm: own[algorithm],
    }
    Path("recipe.yaml").write_text(yaml.safe_dump(recipe))
    gpir("train", "recipe.yaml", "--out", "run")
    assert share_passed("run/model.zip", [0]) == 1


def test_chance_seldom_passes_the_slow_car():
    assert share_passed("keep", [0]) == 0
    assert share_passed("random", range(4)) < 0.6


def mean_return(agent, changes=None):
    env = DrivingEnv(changes)
    episodes = [run_episode(env, agent, seed) for seed in range(6)]
    return statistics.fmean(episode["return"] for episode in episodes), episodes


@functools.cache
def sensible_return():
    return mean_return(mobil)[0]


def cycling(*commands):
    def agent(env, seed):
        upcoming = itertools.cycle(commands)
        return lambda observation, info: next(upcoming)

    return agent


@pytest.mark.parametrize(
    ("agent", "changes", "sign"),
    [
        (cycling(Command.SLOWER), {"actions": {"speed_commands": True, "target_speeds": [0, 30]}}, "stood"),
        (cycling(*4 * [Command.LEFT], *4 * [Command.RIGHT]), None, "wove"),
        (cycling(Command.LEFT), None, "was refused"),
        (mobil, {"layout.events": [{"type": "obstacle", "time": 3, "ahead": 8, "width": 30}]}, "crashed"),
    ],
    ids=["standing still", "weaving", "repeating a refused command", "ending early by a crash"],
)
def test_no_trick_scores_as_well_as_sensible_driving_in_traffic(agent, changes, sign):
    shows = {
        "stood": lambda episode: episode["mean_speed"] < 5,
        "wove": lambda episode: episode["lane_changes"] >= 3,
        "was refused": lambda episode: episode["lane_changes_refused"] >= 15,
        "crashed": lambda episode: episode["crashed"] and episode["steps"] < 10,
    }
    score, episodes = mean_return(agent, changes)
    assert sum(map(shows[sign], episodes)) >= 5
    assert score < 0.95 * sensible_return()


class Timid(MobilConfig):
    threshold: float = 10.0


def test_tuning_finds_a_driver_that_overtakes_prunes_others_and_repeats_itself():
    pytest.importorskip("optuna")
    space = SearchSpace(mobil, Timid, {"threshold": (1.0, 10.0)})
    config = load_config(slow_cars(0, 120))
    ranked = search(space, [config], count=8, episodes=1, workers=0)
    [default] = [candidate for candidate in ranked if candidate.trial.number == 0]
    assert default.values == {"threshold": 10.0}
    assert ranked[0].mean_return > default.mean_return + 1
    assert len(ranked[0].returns) == 4
    assert len(ranked[-1].returns) < 4
    again = search(space, [config], count=8, episodes=1, workers=0)
    assert [candidate.values for candidate in again] == [candidate.values for candidate in ranked]


@pytest.mark.parametrize("space", SEARCH_SPACES.values(), ids=list(SEARCH_SPACES))
def test_the_shipped_defaults_lie_in_the_ranges_that_are_searched(space):
    for name, (lowest, highest) in space.ranges.items():
        assert lowest <= getattr(space.settings(), name) <= highest
