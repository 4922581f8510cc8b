import pytest

from agents.drivers import load_agent
from gpir_env import Command, DrivingEnv

SLOW_AHEAD = (1, 50, 12)


@pytest.mark.parametrize(
    ("cars", "command"),
    [
        ([], Command.KEEP),
        ([SLOW_AHEAD, (0, 60, 12)], Command.RIGHT),
        ([SLOW_AHEAD, (2, 60, 12), (3, 60, 12)], Command.LEFT),
        ([SLOW_AHEAD, (0, 0, 25), (2, -12, 30)], Command.KEEP),
        ([SLOW_AHEAD, (0, 60, 28), (0, 110, 5), (2, 90, 20)], Command.RIGHT),
        ([(0, 70, 12), (1, 70, 12), (2, 70, 12)], Command.RIGHT),
    ],
    ids=["free road", "free right", "free left", "no gap", "slow car behind a fast one", "free lane beyond"],
)
def test_it_heads_for_the_lane_that_will_be_fastest(cars, command):
    placed = [{"lane": lane, "s": s, "speed": speed} for lane, s, speed in cars]
    env = DrivingEnv(
        {"traffic": {"vehicles": 0}, "layout": {"ego": {"lane": 1, "speed": 22}, "cars": placed}}
    )
    observation, info = env.reset(seed=0)
    assert load_agent("lookahead")(env, 0)(observation, info) == command
