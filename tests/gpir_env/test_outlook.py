"""The features of each lane that `observation.negotiation` adds, against values worked out by hand."""

import pytest

from gpir_env import DrivingEnv


def features_of(env, seed=0):
    observation, _ = env.reset(seed=seed)
    return dict(zip(env.observation_names, observation.tolist(), strict=True))


def test_the_flows_and_paces_of_a_lane():
    places = [(120, 8, 5), (-30, 26, 5), (30, 20, 10), (170, 14, 5), (70, 17, 5)]
    cars = [{"lane": 0, "s": s, "speed": speed, "length": length} for s, speed, length in places]
    layout = {"ego": {"lane": 1, "speed": 20}, "cars": cars}
    config = {"road.lanes": 2, "traffic.vehicles": 0, "layout": layout, "observation.negotiation": True}
    features = features_of(DrivingEnv(config))
    behind_the_slowest = 120 - (10 + 5 + 5) - 3 * (2.5 + 1.2 * 8)
    speeds = {
        "near_flow": 18.5,
        "far_flow": 11,
        "behind_flow": 26,
        "slowest": 8,
        "front_speed": 14,
        "soon_pace": 8 + behind_the_slowest / 8,
        "later_pace": 8 + behind_the_slowest / 24,
    }
    assert {name: 20 + 15 * features[f"left.{name}"] for name in speeds} == pytest.approx(speeds, abs=1e-4)
    assert (features["left.crowding"], features["left.ahead_length"]) == (3 / 8, 0.5)
    assert 20 + 15 * features["own.later_pace"] == pytest.approx(30)


def test_the_route_is_more_urgent_for_each_change_that_is_left():
    env = DrivingEnv({"layout.ego.lane": 1}, preset="off-ramp")
    features = features_of(env)
    changes = env.traffic.route_lane - 1
    for lane, more in (("left", 1), ("own", 0), ("right", -1)):
        road = env.traffic.goal_s / (changes + more)
        assert features[f"{lane}.route_urgency"] == pytest.approx(200 / (200 + road), abs=1e-3)
    assert features_of(DrivingEnv("dense-v1"))["own.route_urgency"] == 0
