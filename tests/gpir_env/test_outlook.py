"""The features of each lane that `observation.negotiation` adds, against values worked out by hand."""

import pytest

from gpir_env import DrivingEnv


def features_of(env, seed=0):
    observation, _ = env.reset(seed=seed)
    return dict(zip(env.observation_names, observation.tolist(), strict=True))


def beside(places, **layout):
    """An env with cars in the lane to the left of the ego, which drives at 20 m/s."""
    cars = [
        {"name": f"at {s}", "lane": 0, "s": s, "speed": speed, "length": length}
        for s, speed, length in places
    ]
    layout = {"ego": {"lane": 1, "speed": 20}, "cars": cars, **layout}
    return DrivingEnv(
        {"road.lanes": 2, "traffic.vehicles": 0, "layout": layout, "observation.negotiation": True}
    )


def test_the_flows_and_paces_of_a_lane():
    places = [(110, 8, 5), (-30, 26, 5), (30, 20, 10), (190, 14, 5), (70, 17, 5), (175, 12, 5)]
    features = features_of(beside(places))
    behind_the_slowest = 110 - (10 + 5 + 5) - 3 * (2.5 + 1.2 * 8)
    speeds = {
        "flow_to_40": 20,
        "flow_to_80": 17,
        "flow_to_120": 8,
        "flow_to_160": 12,  # an empty stretch has the speed of the next car
        "flow_to_200": 13,
        "behind_flow": 26,
        "slowest": 8,
        "front_speed": 14,
        "soon_pace": 8 + behind_the_slowest / 6,
        "next_pace": 8 + behind_the_slowest / 14,
        "later_pace": 8 + behind_the_slowest / 30,
    }
    assert {name: 20 + 15 * features[f"left.{name}"] for name in speeds} == pytest.approx(speeds, abs=1e-4)
    assert [4 * features[f"left.cars_to_{end}"] for end in (40, 80, 120, 160, 200)] == [1, 1, 1, 0, 2]
    assert features["left.ahead_length"] == 0.5
    assert features["left.front_distance"] == pytest.approx(190 / 200)
    assert features["left.queue_length"] == pytest.approx((30 + 5 * 2.5) / 120)
    assert 20 + 15 * features["own.later_pace"] == pytest.approx(30)
    assert not any(value for name, value in features.items() if name.startswith("right.") and "_to_" in name)


def test_a_car_that_is_too_many_places_ahead_does_not_bound_the_pace_soon():
    queue = [(20 + 28 * place, 20, 5) for place in range(5)]
    with_a_slow_car = features_of(beside([*queue, (165, 2, 5)]))
    without = features_of(beside(queue))
    assert with_a_slow_car["left.soon_pace"] == without["left.soon_pace"]
    assert with_a_slow_car["left.next_pace"] < without["left.next_pace"] - 0.5


def test_a_braking_car_shows_in_its_stretch_and_lowers_the_pace():
    env = beside([(100, 20, 5)], events=[{"type": "brake", "time": 0, "car": "at 100", "deceleration": 2}])
    assert features_of(env)["left.front_acceleration"] == 0
    for _ in range(3):
        observation = env.step(1)[0]
    features = dict(zip(env.observation_names, observation.tolist(), strict=True))
    [car] = env.nearby
    stretch = 40 * (int(car["ahead"]) // 40 + 1)
    for name in ("ahead_acceleration", "front_acceleration", f"acceleration_to_{stretch}"):
        assert 2.5 * features[f"left.{name}"] == pytest.approx(-2, abs=0.02)
    expected_speed = car["speed"] - 2 * 2.5
    pace = expected_speed + (car["ahead"] - 7.5 - 1.2 * expected_speed) / 14
    assert env.lane_state.speed + 15 * features["left.next_pace"] == pytest.approx(pace, abs=0.1)


def test_the_clock_shows_how_near_the_reset_and_the_time_limit_are():
    env = DrivingEnv("dense-v1")
    env.reset(seed=0)
    for _ in range(4):
        features = dict(zip(env.observation_names, env.step(1)[0].tolist(), strict=True))
    assert features["reset_nearness"] == pytest.approx(12 / (12 + 4))
    assert features["time_limit_nearness"] == pytest.approx(12 / (12 + 56))


def test_the_route_is_more_urgent_for_each_change_that_is_left():
    env = DrivingEnv({"layout.ego.lane": 1}, preset="off-ramp")
    features = features_of(env)
    changes = env.traffic.route_lane - 1
    for lane, more in (("left", 1), ("own", 0), ("right", -1)):
        road = env.traffic.goal_s / (changes + more)
        assert features[f"{lane}.route_urgency"] == pytest.approx(200 / (200 + road), abs=1e-3)
    assert features_of(DrivingEnv("dense-v1"))["own.route_urgency"] == 0
