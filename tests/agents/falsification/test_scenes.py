import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.falsification.faults import faults_of
from agents.falsification.scenes import HIGHEST, SceneSpace
from gpir_env import load_config

SMALL = "falsify/small-scenes"


def points(space, count):
    """Half of the coordinates are at an end of their range, as the optimiser's often are."""
    return np.random.default_rng(0).uniform(-0.5, 1.5, (count, space.size)).clip(0, 1)


def least_gap(gap, rear_speed, rear_braking, front_speed, reaction_time):
    t = np.linspace(0, 12, 2401)
    rear = np.clip(rear_speed - rear_braking * (t - reaction_time), 0, rear_speed)
    front = np.maximum(front_speed - 6 * t, 0)
    return gap - (np.cumsum(rear - front) * t[1]).max()


@settings(max_examples=8, derandomize=True, deadline=None)
@given(headway=st.floats(0.5, 2), braking=st.floats(1, 10))
def test_every_scene_starts_safely_and_orders_no_harder_braking_than_assumed(headway, braking):
    assumptions = {"start_headway": headway, "braking": braking}
    space = SceneSpace(load_config(SMALL, {"falsify.assumptions": assumptions}))
    for point in points(space, 25):
        layout = space.scene(point, 0).layout
        assert all(getattr(event, "deceleration", 0) <= braking for event in layout.events)
        rows = [(layout.ego.lane, layout.ego.s, layout.ego.speed, 5.0, 8.0)]
        rows += [(car.lane, car.s, car.speed, car.length, 6.0) for car in layout.cars]
        rows += [(one.lane, one.s, 0.0, one.length, 6.0) for one in layout.obstacles]
        for rear, front in itertools.pairwise(sorted(rows)):
            if rear[0] == front[0]:
                gap = front[1] - rear[1] - (front[3] + rear[3]) / 2
                assert least_gap(gap, rear[2], rear[4], front[2], headway) > 1.8


def values(overrides, read, scenario=SMALL):
    space = SceneSpace(load_config(scenario, overrides))
    return {read(space.scene(point, 0)) for point in points(space, 40)}


@pytest.mark.parametrize(
    ("overrides", "least", "worst"),
    [
        ({}, 0.0, 0.2),
        ({"perception.latency": 0.5}, 0.5, 0.5),
        ({"hardware": "ideal"}, 0.0, 0.0),
        ({"hardware": "ordinary"}, 0.2, 0.2),
        ({"hardware": "ordinary", "falsify.faults.latency": 1}, 0.2, 1.0),
    ],
)
def test_faults_are_searched_from_the_scenarios_own_up_to_the_worst(overrides, least, worst):
    latencies = values(overrides, lambda config: faults_of(config)["latency"])
    assert (min(latencies), max(latencies)) == (least, worst)


def test_what_the_scenario_sets_is_not_searched():
    assert values({}, lambda config: config.road.lanes) == {2, 3}
    assert values({"road.lanes": 5}, lambda config: config.road.lanes) == {5}
    assert values({"layout.ego.width": 1.6}, lambda config: config.layout.ego.width) == {1.6}
    assert values({"layout.ego.speed": 12}, lambda config: config.layout.ego.speed) == {12}
    assert values({"falsify.cut_ins": False}, lambda c: any(e.type == "cut_in" for e in c.layout.events)) == {
        False
    }


def test_wanted_values_are_met_as_far_as_the_space_allows_and_the_rest_stays():
    space = SceneSpace(load_config(SMALL))
    wanted = {"lane": 1, "speed": 20, "car1.faster": HIGHEST, "car1.changes_lanes": True, "car1.lane": 9}
    for point in points(space, 10):
        before, after = space.scene(point, 0), space.scene(space.with_values(point, wanted), 0)
        ego, car = after.layout.ego, after.layout.cars[0]
        assert (ego.lane, ego.speed, car.speed, car.changes_lanes) == (1, 20, 30, True)
        assert (after.road, after.script, car.lane) == (
            before.road,
            before.script,
            before.layout.cars[0].lane,
        )


def test_the_ego_starts_no_faster_than_a_bend_allows():
    bend = {"road.segments": [{"radius": 50, "angle": 90}]}
    assert 8 < max(values(bend, lambda config: config.layout.ego.speed)) < 14
