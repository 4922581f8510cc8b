import numpy as np
import pytest

from gpir_env.config.sections import PerceptionConfig
from gpir_env.ego.sensors import (
    begin_perception,
    make_perception,
    make_room_for_bodies,
    remember_tick,
    seed_perception,
    sense,
)
from gpir_env.vehicles.bodies import coasted
from planner import bodies
from planner.core.arena import make_arena
from planner.core.records import Rows
from planner.datatypes.bodies import Body

CARS = bodies({"x": 0, "y": 0, "id": 0}, {"x": 50, "y": 0, "speed": 15}, {"x": -300, "y": 0})
OBSTACLES = bodies({"x": 240, "y": 0, "length": 100, "id": 8}, {"x": 240, "y": 4, "id": 9})


def perception(**settings):
    sensors = make_perception(PerceptionConfig(**settings), 15)
    make_room_for_bodies(sensors, len(CARS), len(OBSTACLES))
    seed_perception(sensors, np.random.default_rng(0))
    begin_perception(sensors, Rows(CARS, Body))
    return sensors


def seen(sensors, cars=CARS):
    sense(sensors, Rows(cars, Body), Rows(OBSTACLES, Body), make_arena())
    counts = sensors.counts
    return sensors.agents.array[: counts.agents].copy(), sensors.obstacles.array[: counts.obstacles]


def test_only_what_reaches_into_range_is_seen():
    agents, obstacles = seen(perception())
    assert (agents.tolist(), obstacles.tolist()) == (CARS[1:2].tolist(), OBSTACLES[:1].tolist())


def test_latency_shows_the_past_from_the_first_cycle_on():
    late = perception(latency=0.4)
    assert late.sensor.latency == pytest.approx(0.4)
    assert seen(late)[0]["x"] == pytest.approx([44])
    ticks = np.array([coasted(CARS, tick / 15) for tick in range(1, 10)])
    for cars in ticks:
        remember_tick(late, Rows(cars, Body))
    assert seen(late, ticks[-1])[0]["x"] == pytest.approx([53])


def test_noise_and_misses_have_the_stated_statistics():
    noisy = perception(position_noise=0.5, speed_noise=1.0, heading_noise=0.02, miss_probability=0.25)
    measured = np.concatenate([seen(noisy)[0] for _ in range(4000)])
    assert len(measured) == pytest.approx(3000, rel=0.03)
    spreads = [measured[name].std() for name in ("x", "y", "speed", "heading")]
    assert spreads == pytest.approx([0.5, 0.5, 1.0, 0.02], rel=0.05)
    assert CARS[1]["x"] == 50
