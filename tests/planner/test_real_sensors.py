"""The planner with late, noisy and patchy measurements, and with brakes that lag."""

import numpy as np
import pytest

from planner import Ego, InputError, Planner, Reason, Scene, Sensor, Status, bodies
from planner.prediction.tracking import Tracker

CYCLE = 0.2


def remembered_for(road, sensor, car):
    """The cycles for which a car that is seen once stays in the forecast, and its last predicted x."""
    planner = Planner()
    plan = planner.plan(Scene(road, Ego(0, 0), bodies(car), sensor=sensor))
    for cycle in range(200):
        x = plan.forecast.poses["x"][0, 0]
        plan = planner.plan(Scene(road, Ego(0, 0), time=(cycle + 1) * CYCLE, sensor=sensor))
        if len(plan.forecast.tracks) == 0:
            return cycle, x
    raise AssertionError("the car is never forgotten")


@pytest.mark.parametrize(
    ("sensor", "cycles"),
    [
        (Sensor(), 0),
        (Sensor(misses=True), 20),
        (Sensor(miss_probability=0.01), 5),
        (Sensor(miss_probability=0.9), 132),
    ],
)
def test_a_missed_car_is_kept_until_chance_cannot_explain_it(road_of, sensor, cycles):
    kept, x = remembered_for(road_of(), sensor, {"x": 20, "y": 4, "speed": 2})
    assert kept == cycles  # for a second at least, and until the chance of so many misses is one in a million
    assert x == pytest.approx(20 + 2 * CYCLE * cycles)


def test_a_missed_car_is_forgotten_once_it_is_out_of_range(road_of):
    _, x = remembered_for(road_of(), Sensor(miss_probability=0.9, range=80), {"x": 50, "y": 0, "speed": 10})
    assert 80 < x < 86


def test_a_missed_car_follows_its_lane_round_a_bend(road_of):
    road, planner, sensor = road_of(curvature=0.01), Planner(), Sensor(miss_probability=0.9)
    x, y, heading = road.reference.to_cartesian(30, 0)
    planner.plan(
        Scene(road, Ego(0, 0), bodies({"x": x, "y": y, "heading": heading, "speed": 10}), sensor=sensor)
    )
    for time in range(1, 6):
        now = planner.plan(Scene(road, Ego(0, 0), time=time, sensor=sensor)).forecast.poses[0, 0]
    assert (now["x"], now["y"]) == pytest.approx(road.reference.to_cartesian(80, 0)[:2], abs=0.05)


def test_a_missed_follower_is_not_carried_through_the_ego(road_of):
    road, planner, sensor = road_of(1), Planner(), Sensor(misses=True)
    planner.plan(Scene(road, Ego(0, 0, speed=5), bodies({"x": -15, "y": 0, "speed": 12}), sensor=sensor))
    for time in CYCLE * np.arange(1, 13):
        plan = planner.plan(Scene(road, Ego(5 * time, 0, speed=5), time=time, sensor=sensor))
        assert plan.status is Status.OK
    assert plan.forecast.poses["x"][0, 0] > 5 * time


@pytest.mark.parametrize("speed", [0, 20])
def test_the_tracker_takes_out_noise(road_of, speed):
    road, tracker, rng = road_of(), Tracker(), np.random.default_rng(0)
    errors, speeds = [], []
    for time in CYCLE * np.arange(400):
        x, y, speed_noise = rng.normal(0, (0.3, 0.3, 0.5))
        car = bodies({"x": speed * time + x, "y": y, "speed": speed + speed_noise})
        body = tracker.update(Scene(road, Ego(0, 0), car, time=time, sensor=Sensor(0.3, 0.5)))[0].body
        errors.append((body.x - speed * time, body.y))
        speeds.append(body.speed)
    assert np.sqrt(np.mean(np.square(errors))) < 0.22
    assert np.mean(np.equal(speeds, 0)) == pytest.approx(float(speed == 0), abs=0.03)


@pytest.mark.parametrize(("latency", "lag"), [(0, 0), (0.2, 0.3), (1, 0), (0, 1), (2, 1)])
def test_the_gap_ahead_grows_by_the_distance_that_latency_and_lag_take(road_of, latency, lag):
    road, speed = road_of(1, speed_limit=25), 25

    def is_accepted(measured_gap):
        leader = bodies({"x": 5 + measured_gap - speed * latency, "y": 0, "speed": speed})
        scene = Scene(road, Ego(0, 0, speed=speed, lag=lag), leader, sensor=Sensor(latency=latency))
        return Planner().plan(scene).status is Status.OK

    t = np.arange(0, 10, 1e-3)  # from the measurement, at which the leader begins to brake
    leader_speeds = np.maximum(speed - 6 * t, 0)
    ego_speeds = np.maximum(speed - 8 * np.maximum(t - latency - lag - 0.3, 0), 0)
    needed = 1e-3 * np.cumsum(ego_speeds - leader_speeds).max()
    assert is_accepted(needed + 3 + 5 * lag)  # a lag counts in full, even if the ego would catch up early
    assert not is_accepted(max(0.8 * needed - 3, 0.6))  # its plan may brake during the reaction time


def lane_change_reason(road, x, sensor, lag=0):
    """For a change beside a car at the ego's speed that is now at x."""
    measured = bodies({"x": x - 20 * sensor.latency, "y": 4, "speed": 20})
    return (
        Planner()
        .plan(Scene(road, Ego(0, 0, speed=20, lag=lag), measured, target_lane=0, sensor=sensor))
        .reason
    )


@pytest.mark.parametrize(("side", "latency", "lag"), [(-1, 0.6, 0), (1, 1.0, 0), (1, 0, 0.6)])
def test_a_lane_change_needs_more_room_than_with_ideal_senses(road_of, side, latency, lag):
    road = road_of(speed_limit=20)

    def nearest(sensor, lag):
        return next(x for x in range(5, 99) if lane_change_reason(road, side * x, sensor, lag) is Reason.NONE)

    assert nearest(Sensor(latency=latency), lag) > nearest(Sensor(), 0) + 1


@pytest.mark.parametrize(("misses", "reason"), [(0.1, Reason.NONE), (0.6, Reason.REAR_GAP)])
def test_no_lane_is_entered_while_a_car_there_may_never_have_been_seen(road_of, misses, reason):
    assert lane_change_reason(road_of(speed_limit=20), -150, Sensor(miss_probability=misses)) is reason


def test_the_ego_is_slow_enough_to_stop_for_a_car_that_it_keeps_missing(road_of, drive):
    sensor = Sensor(miss_probability=0.9, range=200)
    driven, _, _ = drive(road_of(1), Ego(0, 0, speed=20), 30, more=lambda t: {"sensor": sensor})
    speed = driven["speed"][-1]
    cycles_in_sight = (200 - speed * 0.3 - speed**2 / 16) / (speed * CYCLE)
    assert 0.9**cycles_in_sight == pytest.approx(1e-3, rel=0.2)


def test_impossible_senses_are_refused(road_of):
    with pytest.raises(InputError, match=r"sensor\.miss_probability must be 0 to 1"):
        Sensor(miss_probability=1.5)
    with pytest.raises(InputError, match=r"ego\.lag"):
        Planner().plan(Scene(road_of(), Ego(0, 0, lag=-1)))


@pytest.mark.parametrize(("braking", "least", "most"), [(0, 0.0, 0.05), (2, 0.8, 1.0)])
def test_gentle_braking_shows_through_the_noise(road_of, braking, least, most):
    road, planner, rng = road_of(), Planner(), np.random.default_rng(0)
    is_forecast_to_slow = []
    for time in CYCLE * np.arange(50):
        speed = 30 - braking * time + rng.normal(0, 0.5)
        leader = bodies({"x": 150 + 30 * time - braking * time**2 / 2, "y": 0, "speed": speed})
        scene = Scene(road, Ego(20 * time, 0, speed=20), leader, time=time, sensor=Sensor(speed_sigma=0.5))
        speeds = planner.plan(scene).forecast.poses["speed"][0]
        is_forecast_to_slow.append(speeds[-1] < speeds[0])
    assert least <= np.mean(is_forecast_to_slow[10:]) <= most


@pytest.mark.parametrize(("speed", "may_enter"), [(0, True), (2, False)])
def test_a_follower_that_stands_needs_no_gap_whatever_the_noise(road_of, speed, may_enter):
    follower = bodies({"x": -5.5, "y": 4, "speed": speed})
    sensor = Sensor(0.3, 0.5, latency=0.2)
    scene = Scene(road_of(), Ego(0, 0.7, heading=0.2), follower, target_lane=0, sensor=sensor)
    assert (Planner().plan(scene).status is Status.OK) == may_enter
