import re

import numpy as np
import pytest
from highway_env.envs.highway_env import HighwayEnv

from gpir_env import DrivingEnv, load_config
from gpir_env.traffic.highway.loading import load_task
from planner import InputError


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"task.id": "parking-v0"}, "parking has no lanes"),
        ({"task.id": "parking-parked-v0"}, "parking has no lanes"),
        ({"task.id": "random-road-v0"}, "parking spots"),
        ({"task.id": "lane-keeping-v0"}, "steering exercise"),
        ({"task.id": "intersection-multi-agent-v0"}, "one car"),
        ({"task.config": {"controlled_vehicles": 2}}, "one car"),
        ({"task.id": "CartPole-v1"}, "not a highway-env task"),
        ({"task.id": "roundabot-v0"}, "did you mean 'roundabout-v0'"),
        ({"task.id": "no_such_module:task-v0"}, "cannot import 'no_such_module'"),
        ({"task.config": {"lane_count": 3}}, "'task.config.lane_count': did you mean 'lanes_count'"),
        ({"task.config": {"duration": 3}}, "use 'timing.duration'"),
        ({"task.config": {"collision_reward": -3}}, "'reward.collision', a cost"),
        ({"task.config": {"right_lane_reward": 3}}, "`reward` section"),
        ({"task.config": {"manual_control": True}}, "manual_control has no effect here"),
        ({"task.config": {"scaling": 2}}, "use 'rendering.scale'"),
        ({"task.id": "exit-v0", "task.config": {"initial_lane_id": 2}}, "no effect, in highway-env either"),
        ({"road.speed_limit": 35}, "actions.cruise_speed"),
        ({"lanes_count": 2}, "use 'task.config.lanes_count'"),
        ({"task.config": {"vehicles_count": 10**9}}, "vehicles_count: should be a whole number"),
        ({"task.config": {"vehicles_density": "high"}}, "vehicles_density: should be a number"),
        ({"task.config": {"vehicles_density": float("nan")}}, "vehicles_density"),
        ({"task.config": {"vehicles_density": 0}}, "cannot start with this task.config"),
        ({"task.config": {"lanes_count": 0}}, "cannot start with this task.config"),
        ({"task.config": {"lanes_count": 40}}, "lanes"),
        ({"task.id": "intersection-v0", "task.config": {"destination": "o9"}}, "destination"),
        ({"traffic.density": 20}, "traffic.density has no effect with a task"),
        ({"road.lanes": 2}, "road.lanes has no effect with a task"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(config, message):
    with pytest.raises(InputError, match=re.escape(message)):
        DrivingEnv(config, preset="stock-highway")


def test_the_tasks_own_config_takes_effect():
    env = DrivingEnv({"task": {"id": "Merge-Generic-v0", "config": {"lanes_count": 4, "vehicles_count": 0}}})
    env.reset(seed=0)
    assert (len(env.scene.road.lanes), len(env.road.vehicles)) == (4, 2)  # the ego and the merging car


@pytest.mark.parametrize(
    ("default", "given", "kind"),
    [(np.array([1.0, 2.0]), [3, 4], "list"), (np.float64(0.5), 2.5, "number"), (np.int64(1), 3, "number")],
)
def test_a_setting_whose_default_is_numpys_takes_a_plain_value(register, default, given, kind):
    class Task(HighwayEnv):
        @classmethod
        def default_config(cls):
            return super().default_config() | {"own": default}

    name = register(Task)

    def loaded(value):
        config = load_config({"task": {"id": name, "config": {"own": value}}})
        return load_task(config, config.task)[1]["own"]

    assert loaded(given) == given
    with pytest.raises(InputError, match=f"own: should be a {kind} "):
        loaded("high")


class Watched(dict):
    def __getitem__(self, key):
        self.read.add(key)
        return super().__getitem__(key)

    def get(self, key, default=None):
        self.read.add(key)
        return super().get(key, default)


@pytest.mark.filterwarnings("ignore:.*out of date")
@pytest.mark.parametrize(
    "task",
    [
        "highway",
        "merge",
        "merge-generic",
        "exit",
        "two-way",
        "roundabout",
        "u-turn",
        "intersection",
        "racetrack",
        "racetrack-large",
    ],
)
def test_a_key_is_accepted_only_if_the_task_reads_it_outside_its_reward(task, stock_env):
    stock = stock_env(f"{task}-v0")
    stock._reward = lambda action: 0.0
    stock._info = lambda observation, action: {}
    stock._simulate = lambda action: None
    stock.config = Watched(stock.config)
    stock.config.read = {"controlled_vehicles"}  # only 1 is accepted
    stock.reset(seed=0)
    stock.step(stock.action_space.sample())
    for key in stock.config.keys() - stock.config.read:
        config = load_config({"task": {"id": f"{task}-v0", "config": {key: 7}}})
        with pytest.raises(InputError, match=f"task.config.{key} has no effect"):
            load_task(config, config.task)
