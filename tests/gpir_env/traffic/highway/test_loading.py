import re

import pytest

from gpir_env import DrivingEnv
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
        ({"task.config": {"duration": 3}}, "use timing.duration"),
        ({"task.config": {"collision_reward": -3}}, "`reward` section"),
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
