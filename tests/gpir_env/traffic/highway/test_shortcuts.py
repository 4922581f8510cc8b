import copy

import numpy as np
import pytest

from gpir_env.traffic.highway.shortcuts import add_shortcuts

pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("merge-v0", 12),
        ("u-turn-v0", 20),
        ("exit-v0", 2),
        ("roundabout-v0", 8),
        ("intersection-v0", 7),
        ("merge-v1", 12),  # in these, drivers see across lane connections
        ("u-turn-v1", 20),
        ("exit-v1", 1),
        ("roundabout-v1", 6),
        ("intersection-v2", 5),
    ],
)
def test_shortcuts_change_no_bit_of_highway_envs_motion(name, seconds, stock_env):
    env = stock_env(name)
    env.reset(seed=3)
    stock, quick = env.road, copy.deepcopy(env.road)
    add_shortcuts(quick)
    assert type(quick) is not type(stock)
    for _ in range(15 * seconds):
        for road in (stock, quick):
            road.act()
            road.step(1 / 15)
    for one, other in zip(stock.vehicles, quick.vehicles, strict=True):
        assert np.array_equal(one.position, other.position)
        assert (one.speed, one.crashed, one.lane_index) == (other.speed, other.crashed, other.lane_index)
