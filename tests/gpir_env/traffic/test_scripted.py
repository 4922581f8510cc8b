"""Scripted cars against closed forms, and orders to the cars of either driver model."""

import numpy as np
import pytest

from gpir_env import DrivingEnv, load_config
from gpir_env.traffic.protocol import CONTROL
from gpir_env.vehicles.driver import Attitude
from planner import InputError

WORLDS = {
    "highway-env": {},
    "stock": {"engine": "stock"},
    "negotiating": {"model": "negotiating"},
}
BEND = {"segments": [{"radius": 300, "angle": 120}]}
TIMES = np.arange(1, 151) / 15


@pytest.fixture(params=WORLDS)
def play(request, start):
    """Ten seconds of a layout on three lanes of 3.5 m: the traffic, and the cars after each tick."""

    def run(cars, events=(), ego=None, road=None):
        layout = {"ego": ego or {"lane": 2, "s": -200, "speed": 0}, "cars": cars, "events": list(events)}
        traffic = start(
            road={"lanes": 3, "lane_width": 3.5} | (road or {}),
            traffic={"vehicles": 0} | WORLDS[request.param],
            layout=layout,
        )
        ticks = [traffic.advance(np.zeros(3, CONTROL), layout["ego"]["lane"], 30) for _ in range(50)]
        return traffic, np.concatenate(ticks)

    return run


def car(**keys):
    return {"name": "a", "lane": 0, "s": 0, "speed": 20, "reacts": False} | keys


@pytest.mark.parametrize(("speed", "lateral_speed"), [(20, 0.4), (11.1, 1.7), (2.78, 2.9)])
def test_a_cut_in_gains_its_lateral_speed_and_holds_it_to_the_lanes_middle(play, speed, lateral_speed):
    ramp = lateral_speed / 1.5
    offset = min(0.75 * ramp**2, 1.5)
    event = {"time": 1, "type": "cut_in", "car": "a", "lane": 1, "lateral_speed": lateral_speed}
    _, ticks = play([car(speed=speed, offset=offset)], [event | {"eases_out": False}])
    since = np.maximum(TIMES - 1, 0)
    moved = 0.75 * np.minimum(since, ramp) ** 2 + lateral_speed * np.maximum(since - ramp, 0)
    np.testing.assert_allclose(ticks["y"][:, 1], np.maximum(offset - moved, -3.5), atol=2e-3)
    np.testing.assert_allclose(ticks["x"][:, 1], speed * TIMES, atol=1e-6)
    np.testing.assert_allclose(ticks["speed"][:, 1] * np.cos(ticks["heading"][:, 1]), speed)
    assert ticks["heading"][:, 1].min() == pytest.approx(-np.arctan(lateral_speed / speed))


@pytest.mark.parametrize("road", [None, BEND], ids=["straight", "bend"])
def test_a_driver_cuts_in_smoothly_at_2_m_s_by_default(play, road):
    event = {"time": 1, "type": "cut_in", "car": "a", "lane": 1}
    traffic, ticks = play([car(reacts=True, speed=11)], [event], road=road)
    d = [traffic.road.reference.to_frenet(body["x"], body["y"])[1] for body in ticks[:, 1]]
    assert np.abs(np.diff(d)).max() * 15 == pytest.approx(2, abs=0.01)
    assert np.abs(np.diff(d[15:75], 2)).max() * 15**2 < 1.6
    assert d[-1] == pytest.approx(-3.5, abs=0.2) and not traffic.fleet.cars[1].script.is_on


@pytest.mark.parametrize("reacts", [False, True])
def test_braking_builds_up_at_its_jerk(play, reacts):
    event = {"time": 1, "type": "brake", "car": "a", "deceleration": 8, "jerk": 4}
    _, ticks = play([car(reacts=reacts)], [event])
    since = np.maximum(TIMES - 1, 0)
    lost = 2 * np.minimum(since, 2) ** 2 + 8 * np.maximum(since - 2, 0)
    np.testing.assert_allclose(ticks["speed"][:, 1], np.maximum(20 - lost, 0), atol=1e-6)
    assert ticks["x"][-1, 1] == pytest.approx(20 + 40 - 16 / 3 + 12**2 / 16, abs=0.02)


@pytest.mark.parametrize(("s", "speed", "time"), [(60, 13, 5.0), (57.7, 13, 32.7 / 7), (-10, 27, 5.0)])
def test_an_event_waits_for_its_distance_from_ahead_or_from_behind(play, s, speed, time):
    event = {"distance": 20, "type": "cut_in", "car": "a", "lane": 1, "lateral_acceleration": None}
    _, ticks = play([car(s=s, speed=speed)], [event], ego={"lane": 2, "speed": 20})
    np.testing.assert_allclose(ticks["y"][:, 1], np.clip(-2 * (TIMES - time), -3.5, 0), atol=2e-3)


def test_a_car_that_does_not_react_hits_what_a_driver_stops_for_and_stops_dead(play):
    standing = {"lane": 0, "s": 100, "speed": 0, "reacts": False}
    assert play([car(reacts=True), standing])[0].wrecks == 0
    traffic, ticks = play([car(), standing])
    assert traffic.wrecks == 2 and ticks["x"][-1, 1] == pytest.approx(95, abs=1.5)
    assert ticks["speed"][69, 1] == 20 and not ticks["speed"][75:, 1].any()


def test_a_driver_at_an_offset_keeps_it_in_a_bend_and_brakes_for_its_leader(play):
    cars = [car(reacts=True, offset=-0.8), {"lane": 0, "s": 90, "speed": 5}]
    traffic, _ = play(cars, road=BEND)
    follower = traffic.fleet.cars[1]
    assert follower.d == pytest.approx(-0.8) and follower.speed < 10 and traffic.wrecks == 0


def test_a_driver_at_an_offset_finishes_the_merge_that_its_lanes_end_forces(start):
    layout = {"ego": {"lane": 0, "s": -200, "speed": 0}, "cars": [car(lane=1, offset=0.8, reacts=True)]}
    road = {"lanes": 2, "lane_ends": [{"s": 200}]}
    traffic = start("dense-v1", road=road, traffic={"vehicles": 0}, layout=layout)
    for _ in range(75):
        traffic.advance(np.zeros(3, CONTROL), 0, 30)
    assert traffic.cars["y"][1] == pytest.approx(0.8) and traffic.indicators[1] == 0


@pytest.mark.parametrize("preset", ["dense", "dense-v1"])
def test_a_random_car_takes_orders_by_its_id_and_nothing_changes_before(start, preset):
    def cars_after(seconds, events):
        traffic = start(preset, traffic={"cut_ins": 0, "incidents": 0}, layout={"events": events})
        for _ in range(5 * seconds):
            controls = np.array([(0, -1.0)] * 3, CONTROL)
            traffic.advance(controls, traffic.fleet.ego.lane, 30)
        return traffic.fleet.cars.array

    before = cars_after(1, [])
    chosen = before[1:][np.argmin(abs(before["s"][1:] - 70))]
    events = [{"time": 1, "type": "brake", "car": number} for number in (int(chosen["id"]), 9999)]
    assert cars_after(1, events)[["x", "y", "speed"]].tolist() == before[["x", "y", "speed"]].tolist()
    after = cars_after(6, events)
    assert chosen["speed"] > 3 and after["speed"][after["id"] == chosen["id"]] < 0.01


def test_a_driver_who_would_yield_blocks_on_order(start):
    cars = [{"lane": 0, "s": 25, "speed": 15}, car(s=-10, speed=15, target_speed=25, reacts=True)]
    gaps = []
    for events in ([], [{"time": 0, "type": "block", "car": "a"}]):
        layout = {"ego": {"lane": 1, "speed": 15}, "cars": cars, "events": events}
        traffic = start("dense-v1", traffic={"vehicles": 0}, layout=layout)
        traffic.fleet.cars[2].driver.attitude = Attitude.YIELDS
        for _ in range(40):
            traffic.advance(np.zeros(3, CONTROL), 0, 30)
        gaps.append(traffic.fleet.ego.s - traffic.fleet.cars[2].s - 5)
    assert gaps[0] > 20 and gaps[1] < 5


@pytest.mark.parametrize("preset", ["highway", "dense-v1"])
def test_the_ego_has_the_size_that_is_given(preset):
    env = DrivingEnv({"layout.ego": {"length": 4.3, "width": 1.9}}, preset=preset)
    env.reset(seed=0)
    env.step(1)
    assert (env.scene.ego.length, env.scene.ego.width) == env.traffic.cars[["length", "width"]][0].item()
    assert (env.scene.ego.length, env.scene.ego.width) == (4.3, 1.9)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"cars": [car(offset=2.1)]}, r"layout\.cars\[0\]\.offset"),
        ({"cars": [car(changes_lanes=True)]}, r"layout\.cars\.0: changes_lanes needs reacts"),
        ({"cars": [car()], "events": [{"type": "brake", "car": "a"}]}, "needs a time or a distance"),
        ({"events": [{"type": "cut_in", "car": 1, "time": 1, "duration": 3}]}, "of another `type` has it"),
        ({"events": [{"type": "brake", "car": 0, "time": 1}]}, r"layout\.events\.0\.car"),
    ],
)
def test_a_script_that_cannot_be_is_refused(start, layout, message):
    with pytest.raises(InputError, match=message):
        start(layout=layout)


def test_a_stored_failure_keeps_its_swerve_and_a_new_one_its_lateral_speed():
    layout = {"cars": [car(s=50)], "events": [{"time": 1, "type": "cut_in", "car": "a", "lane": 1}]}
    failure = {"version": 1, "script": {"seed": 3}}
    assert load_config(failure | {"layout": layout}).layout.events[0].lateral_speed is None
    written = load_config({"layout": layout}).layout.model_dump(mode="json", exclude_defaults=True)
    assert load_config(failure | {"layout": written}).layout.events[0].lateral_speed == 2


@pytest.mark.parametrize("model", ["highway-env", "negotiating"])
def test_each_seed_moves_the_placed_obstacles_within_their_spread(start, model):
    layout = {"obstacles": [{"lane": 0, "s": 100}, {"lane": 1, "s": 200}], "obstacle_spread": 10}
    traffic = {"model": model, "vehicles": 0}
    shifts = np.array([start(seed=seed, traffic=traffic, layout=layout).obstacles["x"] for seed in range(20)])
    shifts -= [100, 200]
    assert len(np.unique(shifts)) == 40 and -10 <= shifts.min() < -7 and 7 < shifts.max() <= 10
    with pytest.raises(InputError, match=r"cars\[0\] overlaps layout\.obstacles\[0\]"):
        start(traffic=traffic, layout=layout | {"cars": [car(s=88)]})
