import itertools

import numpy as np
import pytest

from agents.falsification.judge import judge
from agents.falsification.scenes import SceneSpace
from agents.falsification.simulator import Simulator
from agents.falsification.situations import critical_points
from gpir_env import load_config


def critical_scenes(count, settings):
    space = SceneSpace(load_config("falsify/small-scenes", settings))
    points = itertools.islice(critical_points(space, np.random.default_rng(0)), count)
    return [space.scene(point, 0) for point in points]


def test_critical_scenes_keep_within_the_assumptions_and_cut_in_near_their_limit():
    scenes = critical_scenes(48, {"timing.duration": 5})
    simulator = Simulator(scenes[0])
    verdicts = [judge(simulator.drive(scene)) for scene in scenes]
    assert np.mean([verdict.excess == 0 for verdict in verdicts]) > 0.9
    assert sum(1 <= verdict.conduct.cut_in_headway < 1.6 for verdict in verdicts) >= 4


@pytest.mark.parametrize(
    ("settings", "holds"),
    [
        ({"road.lanes": 1}, lambda layout: {car.lane for car in layout.cars} == {0}),
        ({"falsify.cars": 0}, lambda layout: not layout.cars),
        ({"falsify.cars": 1}, lambda layout: len(layout.cars) == 1),
        ({"falsify.cut_ins": False}, lambda layout: all(event.type == "brake" for event in layout.events)),
        (
            {"layout.ego": {"lane": 1, "speed": 0}},
            lambda layout: (layout.ego.lane, layout.ego.speed) == (1, 0),
        ),
    ],
)
def test_critical_scenes_keep_to_what_the_scenario_sets(settings, holds):
    assert all(holds(scene.layout) for scene in critical_scenes(16, settings))
