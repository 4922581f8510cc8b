import sys
import types

import pytest

from agents.drivers import load_agent
from agents.rollouts.episodes import run_episode
from gpir_env import Command, DrivingEnv

EMPTY_ROAD = {"road.lanes": 3, "traffic.vehicles": 0, "timing.duration": 8, "layout.ego.lane": 0}
RECIPE = {"envs": 8, "scenarios": "highway", "steps": 768, "ppo.batch_size": 64, "ppo.n_epochs": 6}


@pytest.fixture
def teachers(monkeypatch):
    """A module of teachers. On an empty road a lane change only costs, so no reward teaches `middle`'s."""
    module = types.ModuleType("teachers")
    module.asked = 0

    def middle(env):
        module.asked += 1
        return {0: Command.RIGHT, 1: Command.KEEP, 2: Command.LEFT}[env.lane_state.lane]

    module.middle = middle
    module.idle = lambda observation: Command.KEEP
    module.confused = lambda observation: 7
    module.agreeable = lambda observation: True
    monkeypatch.setitem(sys.modules, "teachers", module)
    return module


def train(gpir, tiny, teacher, code=0):
    settings = RECIPE | EMPTY_ROAD | {"teacher.agent": f"teachers:{teacher}", "teacher.steps": 704}
    flags = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    return gpir("train", tiny(), "--out", teacher, *flags, "--set", "checkpoint_every=768", code=code)


def last_lane(run):
    env = DrivingEnv(EMPTY_ROAD)
    run_episode(env, load_agent(f"{run}/policy.npz"), 0)
    return env.lane_state.lane


def test_the_policy_takes_up_its_teachers_habit_and_the_teacher_leaves_in_time(gpir, tiny, teachers):
    train(gpir, tiny, "middle")
    train(gpir, tiny, "idle")
    assert (last_lane("middle"), last_lane("idle")) == (1, 0)
    assert teachers.asked == 704


@pytest.mark.parametrize(("teacher", "answer"), [("confused", 7), ("agreeable", True)])
def test_a_teacher_that_gives_no_command_is_named(gpir, tiny, teachers, teacher, answer):
    assert f"teacher.agent: it gave {answer}" in train(gpir, tiny, teacher, code=2).stderr
