import numpy as np
import pytest

from planner import (
    POSE,
    SLICES,
    TRACK,
    Ego,
    Forecast,
    InputError,
    Planner,
    PlannerConfig,
    Scene,
    Sensor,
    bodies,
)


def forecast(road, car):
    return Planner().plan(Scene(road, Ego(0, 0, speed=20), bodies(car))).forecast


def test_a_car_follows_its_lane_round_a_bend(road_of):
    road = road_of(curvature=0.01)
    x, y, heading = road.reference.to_cartesian(30, 4)
    poses = forecast(road, {"x": x, "y": y, "heading": heading, "speed": 12}).poses[0]
    assert np.hypot(poses["x"], poses["y"] - 100) == pytest.approx(96, abs=1e-3)
    assert poses["heading"][-1] - heading == pytest.approx(12 * 8 / 96, abs=2e-3)


def test_a_car_that_changes_lane_stops_in_the_next_one(road_of):
    tracks, poses = forecast(road_of(4), {"x": 40, "y": 11.5, "heading": -0.22, "speed": 20})
    assert poses["y"][tracks["probability"].argmax(), -1] == pytest.approx(8)


def test_a_slight_drift_gives_two_hypotheses(road_of):
    tracks, poses = forecast(road_of(), {"x": 40, "y": 3.6, "heading": -0.04, "speed": 20})
    assert tracks["probability"].sum() == pytest.approx(1)
    assert poses["y"][:, -1] == pytest.approx([3.4, 0], abs=0.1)


def test_an_oncoming_car_comes_on(road_of):
    poses = forecast(road_of(), {"x": 200, "y": 4, "heading": np.pi, "speed": 15}).poses[0]
    assert (poses["x"][-1], poses["y"][-1]) == pytest.approx((80, 4))


def test_a_braking_leader_is_expected_to_slow_further(road_of, drive):
    _, plans, seen = drive(
        road_of(), Ego(0, 0, speed=20), 1.2, [{"x": 70, "y": 0, "speed": 20}], braking=lambda t: 3
    )
    assert plans[-1].forecast.poses["speed"][0, -1] == pytest.approx(seen[-1]["speed"][0] - 3 * 1.6, abs=0.5)


def test_noise_and_a_lower_risk_widen_the_blocks(road_of):
    def low(risk, sigma):
        scene = Scene(
            road_of(1),
            Ego(0, 0, speed=20),
            bodies({"x": 60, "y": 0, "speed": 20}),
            sensor=Sensor(sigma, sigma),
        )
        return (
            Planner(PlannerConfig(uncertainty={"risk": risk}))
            .plan(scene)
            .attempt.profile.graph.blocks["low"]
            .reshape(SLICES, -1)[10, 0]
        )

    assert low(0.5, 0) == low(0.5, 1) == pytest.approx(100 - 5 - 0.5, abs=0.01)
    assert low(0.5, 1) - low(0.1, 1) == pytest.approx(1.2816 * np.sqrt(1 + 2**2 + 0.8**2), abs=0.01)
    assert low(0.01, 1) < low(0.1, 1) < low(0.1, 0)


def phantom(scene):
    tracks, poses = np.array([(5, 2, 1, 0, 0, 7)], TRACK), np.zeros((1, SLICES), POSE)
    poses["x"] = 50
    return Forecast(tracks, poses)


def test_a_users_predictor_is_obeyed(road_of):
    assert Planner(predictor=phantom).plan(Scene(road_of(1), Ego(0, 0, speed=12))).trajectory["x"].max() < 45


def test_a_users_broken_forecast_is_refused(road_of):
    tracks, poses = phantom(None)
    broken = poses.copy()
    broken["y"][0, 9] = np.nan
    for answer, cause in [
        (None, "Forecast"),
        (Forecast(tracks, poses[:, :5]), "shape"),
        (Forecast(tracks, broken), "finite"),
    ]:
        with pytest.raises(InputError, match=cause):
            Planner(predictor=lambda scene, answer=answer: answer).plan(Scene(road_of(), Ego(0, 0)))


def test_a_users_predictor_is_told_of_a_missed_car(road_of):
    told, road = [], road_of()
    planner = Planner(predictor=lambda scene: told.append(scene.agents["x"].tolist()) or phantom(scene))
    planner.plan(Scene(road, Ego(0, 0), bodies({"x": 50, "y": 4, "speed": 10}), sensor=Sensor(misses=True)))
    planner.plan(Scene(road, Ego(0, 0), time=0.5, sensor=Sensor(misses=True)))
    assert told == [[50], [55]]


def test_two_cars_with_one_id_are_not_mistaken_for_one_that_brakes(road_of):
    road, planner = road_of(), Planner()
    planner.plan(Scene(road, Ego(0, 0), bodies({"x": 90, "y": 4, "speed": 25, "id": 0})))
    plan = planner.plan(Scene(road, Ego(0, 0), bodies({"x": 50, "y": 0, "speed": 10, "id": 0}), time=0.2))
    assert plan.forecast.poses["speed"][0, -1] == 10


@pytest.mark.parametrize(("turn", "changes_lane"), [(0.0, False), (-0.011, True)])
def test_a_crawling_truck_changes_lane_once_it_steers_hard(road_of, turn, changes_lane):
    road, planner = road_of(), Planner()
    for cycle in range(2):  # full lock turns 12 m at 0.5 m/s by 0.011 rad in a cycle
        truck = {"x": 80 + 0.1 * cycle, "y": 4, "heading": -0.02 + turn * cycle, "speed": 0.5, "length": 12}
        plan = planner.plan(Scene(road, Ego(0, 0), bodies(truck), time=0.2 * cycle))
    assert (plan.forecast.poses["y"][:, -1].min() < 2) == changes_lane


def test_noise_in_the_heading_of_a_standing_truck_is_no_swerve(road_of):
    road, planner, rng = road_of(), Planner(), np.random.default_rng(0)
    sensor = Sensor(speed_sigma=0.5, heading_sigma=0.02)
    for cycle in range(50):
        truck = bodies({"x": 80, "y": 4, "heading": rng.normal(0, 0.02), "length": 12})
        plan = planner.plan(Scene(road, Ego(0, 0), truck, time=0.2 * cycle, sensor=sensor))
        assert plan.forecast.poses["y"].min() > 3


@pytest.mark.parametrize(("x", "misses", "chance"), [(40, 1, 0), (40, 2, 0.08), (40, 3, 0.3), (15, 3, 0)])
def test_a_car_that_is_missed_for_a_second_may_have_cut_in_if_it_had_room(road_of, x, misses, chance):
    road, planner, sensor = road_of(), Planner(), Sensor(latency=0.2, miss_probability=0.1)
    for cycle in range(misses + 1):
        seen = bodies({"x": x, "y": 4, "speed": 20}) if cycle == 0 else bodies()
        ego = Ego(4 * cycle, 0, speed=20, lag=0.3)
        plan = planner.plan(Scene(road, ego, seen, time=0.2 * cycle, sensor=sensor))
    cuts_in = plan.forecast.poses["y"][:, -1] < 2
    assert plan.forecast.tracks["probability"][cuts_in].sum() == pytest.approx(chance, abs=0.01)


def test_a_drift_counts_for_a_fifth_of_the_odds_if_the_driver_would_signal_and_does_not(road_of):
    def odds_of_a_change(indicators):
        car = bodies({"x": 40, "y": 3.6, "heading": -0.042, "speed": 20, "id": 7})
        scene = Scene(road_of(), Ego(0, 0, speed=20), car, indicators=indicators)
        keep, change = Planner().plan(scene).forecast.tracks["probability"]
        return change / keep

    assert odds_of_a_change({7: 1}) == odds_of_a_change(None)
    assert odds_of_a_change({}) == pytest.approx(odds_of_a_change(None) / 5)
