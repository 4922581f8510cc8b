"""The controller drives highway-env's own Vehicle along trajectories known in closed form."""

import numpy as np
import pytest
from highway_env.vehicle.kinematics import Vehicle

from gpir_env import load_config
from gpir_env.ego.controller import Controller, actuators_of, begin_controller, estimate_ego, follow
from gpir_env.vehicles.bodies import Control
from planner import WAYPOINT, WAYPOINT_PERIOD, WAYPOINTS, Plan
from planner.core.records import zeros
from planner.datatypes.bodies import Body
from planner.datatypes.scene_data import EgoData
from planner.datatypes.trajectory import Trajectory


def lane_change(speed, seconds=3.6):
    def position(t):
        u = np.clip((t - 0.4) / seconds, 0, 1)
        return speed * t + 4j * u**3 * (10 - 15 * u + 6 * u**2)

    return position


def circle(speed, radius):
    return lambda t: -1j * radius * (np.exp(1j * speed * t / radius) - 1)


def stop(speed, braking):
    def position(t):
        t = np.minimum(t, speed / braking)
        return speed * t - braking * t**2 / 2 + 0j

    return position


def plan_from(position, start, h=1e-4):
    t = start + WAYPOINT_PERIOD * np.arange(WAYPOINTS)
    velocity = (position(t + h) - position(t - h)) / (2 * h)
    change = (position(t + h) - 2 * position(t) + position(t - h)) / h**2 * np.exp(-1j * np.angle(velocity))
    rows = np.zeros(WAYPOINTS, WAYPOINT)
    rows["x"], rows["y"] = position(t).real, position(t).imag
    rows["course"], rows["speed"], rows["acceleration"] = np.angle(velocity), abs(velocity), change.real
    rows["curvature"] = change.imag / np.maximum(abs(velocity), 0.1) ** 2
    return Plan(rows, 0)


def drive(position, seconds, settings=None, offset=0.0):
    """Times, positions and speeds of each tick, and the ego that the planner would be told of at the end."""
    config = load_config(settings)
    period = 1 / config.timing.simulation_hz
    controller, actuators, ego = Controller(), actuators_of(config), EgoData()
    controls = zeros(Control, config.timing.ticks_per_cycle)
    begin_controller(controller)
    car = Vehicle(None, [0.0, offset], 0.0, plan_from(position, 0).trajectory["speed"][0])
    rows = [(complex(*car.position), car.speed)]

    def body():
        x, y = car.position
        return Body(x=x, y=y, heading=car.heading, speed=car.speed, length=5, width=2)

    for cycle in range(round(seconds * config.timing.planner_hz)):
        trajectory = Trajectory(plan_from(position, cycle / config.timing.planner_hz).trajectory)
        follow(controls, controller, trajectory, body(), actuators)
        for control in controls.array:
            car.act({"steering": control["steering"], "acceleration": control["acceleration"]})
            car.step(period)
            rows.append((complex(*car.position), car.speed))
    positions, speeds = map(np.array, zip(*rows, strict=True))
    estimate_ego(ego, controller, body())
    return period * np.arange(len(rows)), positions, speeds, ego


def peak_acceleration(t, positions):
    return abs(np.diff(positions, 2)).max() / t[1] ** 2


@pytest.mark.parametrize(("speed", "seconds"), [(2, 8), (10, 3.6), (25, 3.2), (39, 3.2)])
@pytest.mark.parametrize("hz", [5, 15, 60])
def test_a_lane_change_is_driven_as_planned(speed, seconds, hz):
    planned = lane_change(speed, seconds)
    t, positions, _, _ = drive(planned, seconds + 2, {"timing.simulation_hz": hz})
    assert abs(positions - planned(t)).max() < (0.06 if hz == 5 else 0.01)
    assert peak_acceleration(t, positions) == pytest.approx(peak_acceleration(t, planned(t)), rel=0.1)


@pytest.mark.parametrize(("speed", "radius"), [(3, 5.5), (7, -20), (30, 360)])
def test_a_bend_is_driven_as_planned_and_the_planner_is_told_its_own_state(speed, radius):
    planned = circle(speed, radius)
    t, positions, _, ego = drive(planned, 8)
    assert abs(positions - planned(t)).max() < 0.01
    assert peak_acceleration(t, positions) == pytest.approx(speed**2 / abs(radius), rel=0.05)
    assert ego.heading + ego.slip == pytest.approx(speed * 8 / radius, abs=2e-3)
    assert (ego.speed, ego.curvature) == pytest.approx((speed, 1 / radius), rel=0.01)


@pytest.mark.parametrize(("speed", "braking"), [(20, 2), (12.3, 3.5), (30, 8)])
def test_the_car_stops_where_planned_and_never_reverses(speed, braking):
    _, positions, speeds, _ = drive(stop(speed, braking), speed / braking + 2)
    assert positions[-1].real == pytest.approx(speed**2 / (2 * braking), abs=0.1)
    assert speeds.min() >= 0 and speeds[-1] < 1e-9


def test_catching_up_does_not_brake_past_the_planners_limit():
    t, _, speeds, _ = drive(stop(20, 4), 6)
    assert np.diff(speeds).min() / t[1] == pytest.approx(-4)


def test_a_sideways_error_dies_away_without_overshoot():
    _, positions, _, _ = drive(lambda t: 20 * t + 0j, 8, offset=0.5)
    assert 0 <= positions.imag.min() <= positions[-1].imag < 0.01


@pytest.mark.parametrize("lag", [0.1, 0.3, 1.0])
@pytest.mark.parametrize(("speed", "seconds"), [(2, 8), (30, 3.6)])
def test_a_known_steering_lag_is_made_up_for(lag, speed, seconds):
    planned = lane_change(speed, seconds)
    t, positions, _, _ = drive(planned, 15, {"tracker.lag": lag})
    assert abs(positions - planned(t)).max() < 0.02


@pytest.mark.parametrize("lag", [0.1, 0.3, 1.0])
def test_lagging_brakes_cost_an_emergency_stop_no_more_than_the_gaps_allow(lag):
    _, positions, speeds, _ = drive(stop(30, 8), 8, {"tracker.lag": lag})
    full_braking = 30**2 / (2 * 9)  # all that the brakes give, from the first moment
    assert full_braking + 0.5 * 30 * lag < positions[-1].real < 30**2 / (2 * 8) + 30 * lag
    assert speeds.min() >= 0 and speeds[-1] < 1e-9
