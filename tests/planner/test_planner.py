"""`Planner` as an object: shared between threads, called from its predictor, and told less than all."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from planner import Ego, LanePredictor, Planner, Scene, StopLine, bodies
from planner.lattice.planner import LatticePlanner

POSE = ("x", "y", "heading", "speed")


def crowd(road, count):
    cars = bodies(*({"x": 30 + 20 * i, "y": 4 * (i % 2), "speed": 15, "id": i} for i in range(count)))
    return Scene(road, Ego(0, 0, speed=15), cars)


@pytest.mark.parametrize("make", [Planner, LatticePlanner])
def test_threads_that_share_a_planner_each_get_their_own_plan(road_of, make):
    road = road_of()
    scenes = [crowd(road, count) for count in (0, 1, 5, 40)]
    alone = [make().plan(scene).trajectory.tobytes() for scene in scenes]
    with ThreadPoolExecutor(4) as pool:
        assert [plan.trajectory.tobytes() for plan in pool.map(make().plan, 50 * scenes)] == 50 * alone


def test_threads_that_share_a_predictor_each_get_their_own_forecast(road_of):
    scenes = [crowd(road_of(), count) for count in (1, 5, 40)]
    alone = [LanePredictor()(scene).poses.tobytes() for scene in scenes]
    with ThreadPoolExecutor(4) as pool:
        assert [found.poses.tobytes() for found in pool.map(LanePredictor(), 200 * scenes)] == 200 * alone


def test_a_predictor_that_calls_its_planner_is_refused_and_the_planner_lives_on(road_of):
    scene = crowd(road_of(), 3)
    planner = Planner(predictor=lambda seen: planner.plan(seen).forecast)
    with pytest.raises(RuntimeError, match=r"plan\(\) was called during plan\(\)"):
        planner.plan(scene)
    planner.predictor = None
    expected = Planner().plan(scene).trajectory.tobytes()
    assert planner.plan(scene).trajectory.tobytes() == expected
    assert pickle.loads(pickle.dumps(planner)).plan(scene).trajectory.tobytes() == expected


def ride(planner, road, speed, fields, noise=0.0, **more):
    """The ego's x in each cycle, if it follows each plan exactly and reports only `fields`."""
    rng = np.random.default_rng(0)
    state = {"x": 0.0, "y": 0.0, "heading": 0.0, "speed": speed, "acceleration": 0.0}
    places = []
    for cycle in range(100):
        told = {name: state[name] for name in fields}
        told["speed"] += noise * rng.normal()
        state = planner.plan(Scene(road, Ego(**told), time=0.2 * cycle, **more)).trajectory[2]
        places.append(state["x"])
    return np.array(places)


@pytest.mark.parametrize("make", [Planner, LatticePlanner])
@pytest.mark.parametrize(("speed", "lines"), [(0.0, []), (20.0, [StopLine(150)])])
def test_without_its_acceleration_the_ego_drives_as_with_it(road_of, make, speed, lines):
    road = road_of(1, speed_limit=20)
    told = ride(make(), road, speed, (*POSE, "acceleration"), stop_lines=lines)
    assert ride(make(), road, speed, POSE, stop_lines=lines) == pytest.approx(told, abs=1e-6)
    assert 130 < told[-1] < 147.5 if lines else told[-1] > 250


def test_a_noisy_speed_and_no_acceleration_still_stop_the_ego_at_a_red_light(road_of):
    places = ride(Planner(), road_of(1, speed_limit=20), 20.0, POSE, 0.05, stop_lines=[StopLine(150)])
    assert 130 < places[-1] < 147.5


def test_the_estimate_follows_what_the_car_did_and_not_what_was_planned(road_of):
    road = road_of(1, speed_limit=20)
    planner = Planner()
    planner.plan(Scene(road, Ego(0, 0, speed=20)))
    plan = planner.plan(Scene(road, Ego(3.96, 0, speed=19.6), time=0.2))
    assert plan.trajectory[0]["acceleration"] == pytest.approx(-2.0, abs=0.05)
    planner.reset()
    plan = planner.plan(Scene(road, Ego(7.8, 0, speed=19.2), time=0.4))
    assert plan.trajectory[0]["acceleration"] == pytest.approx(0.0, abs=1e-9)
