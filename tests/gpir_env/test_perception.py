import numpy as np
import pytest

from gpir_env.config.sections import PerceptionConfig
from gpir_env.perception import Perception
from gpir_env.vehicles.bodies import coasted
from planner import bodies

CARS = bodies({"x": 0, "y": 0, "id": 0}, {"x": 50, "y": 0, "speed": 15}, {"x": -300, "y": 0})
OBSTACLES = bodies({"x": 240, "y": 0, "length": 100, "id": 8}, {"x": 240, "y": 4, "id": 9})


def perception(**settings):
    return Perception(PerceptionConfig(**settings), 15, CARS, np.random.default_rng(0))


def test_only_what_reaches_into_range_is_seen():
    agents, obstacles = perception().sense(CARS, OBSTACLES)
    assert (agents.tolist(), obstacles.tolist()) == (CARS[1:2].tolist(), OBSTACLES[:1].tolist())


def test_latency_shows_the_past_from_the_first_cycle_on():
    late = perception(latency=0.4)
    assert late.sensor.latency == pytest.approx(0.4)
    assert late.sense(CARS, OBSTACLES)[0]["x"] == pytest.approx([44])
    ticks = np.array([coasted(CARS, tick / 15) for tick in range(1, 10)])
    late.remember(ticks)
    assert late.sense(ticks[-1], OBSTACLES)[0]["x"] == pytest.approx([53])


def test_noise_and_misses_have_the_stated_statistics():
    noisy = perception(position_noise=0.5, speed_noise=1.0, heading_noise=0.02, miss_probability=0.25)
    seen = np.concatenate([noisy.sense(CARS, OBSTACLES)[0] for _ in range(4000)])
    assert len(seen) == pytest.approx(3000, rel=0.03)
    spreads = [seen[name].std() for name in ("x", "y", "speed", "heading")]
    assert spreads == pytest.approx([0.5, 0.5, 1.0, 0.02], rel=0.05)
    assert CARS[1]["x"] == 50
