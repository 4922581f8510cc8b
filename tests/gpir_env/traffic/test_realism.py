"""Negotiating traffic against real traffic, and what slows its lanes. An ordinary driver has the ego's place."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from agents.bench.traffic.driving import driving_of
from agents.bench.traffic.flow import CARS_ALONE, LONG_ROAD, drive_alone, flow_of, wave_speed
from gpir_env import DrivingEnv, load_config
from gpir_env.sources.segments.course import CONE, TAPER, draw_course, most_clutter
from gpir_env.traffic.protocol import CONTROL
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.driver import Attitude
from planner import InputError
from tests.gpir_env.traffic.test_negotiating import outlines

STORED = Path(__file__).parents[2] / "release" / "stored" / "a06dc1a"
CALM = {"traffic.incidents": 0, "traffic.slow_drivers": 0, "traffic.overtakers": 0}


def alone(settings, seconds, seed=0, preset="dense-v1"):
    return list(drive_alone(load_config(preset, settings), seed, seconds))


def winding(radius):
    bends = [
        {"length": 60},
        {"radius": radius, "angle": 60},
        {"length": 20},
        {"radius": radius, "angle": -60},
    ]
    return {"road.segments": bends, "road.repeat": True}


def test_gaps_wander_and_lane_changes_are_near_those_on_us_101():
    driving = driving_of((alone({}, 60, seed) for seed in range(500, 540)), lane_width=4.0)
    assert driving.time_gaps == pytest.approx([0.60, 1.04, 1.46, 2.15], rel=0.2)
    assert 0.25 < driving.offset < 0.45
    assert 0.2 < driving.lateral_speeds[1] < 0.4
    assert 0.5 < driving.changes_per_km < 1.0


def test_the_highest_flow_is_real_and_waves_arise_and_travel_back():
    assert 2000 < flow_of(alone(LONG_ROAD | CARS_ALONE | {"traffic.density": 25}, 150)[60:]).flow < 2400
    runs = [alone(LONG_ROAD | {"traffic.density": 45}, 300, seed) for seed in range(3)]
    assert all(run[0]["speed"].min() > 5 and run[-1]["speed"].min() < 2 for run in runs)
    assert -23 < wave_speed(run[60:] for run in runs) < -15


def test_the_measures_of_flow_and_waves_are_right_for_a_known_pattern():
    moments = [np.zeros(150, Actor.dtype) for _ in range(90)]
    for time, cars in enumerate(moments):
        cars["s"] = 20.0 * np.arange(150) + time
        cars["speed"] = 5 + 5 * np.sin((cars["s"] + 5.2 * time) * 2 * np.pi / 980)
    assert flow_of(moments) == pytest.approx((50, 900), rel=0.02)
    assert wave_speed([moments]) == pytest.approx(-3.6 * 5.2, abs=0.5)


def test_with_no_cause_on_the_road_no_lane_slows():
    for seed in range(3):
        moments = alone(CALM | CARS_ALONE | {"traffic.density": 20}, 90, seed)
        speeds = [[cars["speed"][cars["lane"] == lane].mean() for lane in range(4)] for cars in moments]
        assert np.min(speeds) > 0.85 * np.mean(speeds)


def test_slow_drivers_keep_coming_and_each_has_an_open_road_ahead():
    ratios, ids = [], set()
    for cars in alone(CALM | {"traffic.slow_drivers": 0.05, "traffic.density": 30}, 400)[100:]:
        for slow in cars[1:][cars["desired_speed"][1:] < 15]:
            ahead = cars["s"][(cars["lane"] == slow["lane"]) & (cars["s"] > slow["s"])]
            ratios.append((ahead.min(initial=np.inf) - slow["s"]) / (1000 / 30))
            ids.add(slow["id"])
    assert len(ids) > 4 and np.median(ratios) > 1.5


def test_those_who_tailgate_and_speed_seldom_yield_but_some_do(start):
    traffic = {"vehicles": 4000, "density": 15, "cooperation": {"yields": 0.6}, "slow_drivers": 0}
    cars = start("dense-v1", traffic=traffic).fleet.cars.array[1:]
    cars = cars[cars["width"] == 1.9]
    yields = cars["driver"]["attitude"] == Attitude.YIELDS
    headway, speed = cars["driver"]["usual_headway"], cars["desired_speed"]
    assert 0.03 < yields[(headway < 0.6) & (speed > 28.9)].mean() < 0.25
    assert 0.85 < yields[(headway > 1.5) & (speed < 26.6)].mean() < 1
    assert np.percentile(headway, [25, 75]) == pytest.approx(
        0.4 * (2.2 / 0.4) ** np.array([0.25, 0.75]), rel=0.06
    )


def test_each_episode_draws_the_share_who_yield(start):
    episodes = [start("dense-v1", seed, traffic={"vehicles": 300}).fleet.cars for seed in range(12)]
    shares = [(cars["driver"]["attitude"] == Attitude.YIELDS).mean() for cars in episodes]
    assert 0.1 < min(shares) < 0.4 and 0.7 < max(shares) < 0.97


def test_a_driver_accepts_the_short_gap_of_a_cut_in_and_drops_back_gently(start):
    cars = [
        {"lane": 0, "s": 0, "speed": 20},
        {"name": "rival", "lane": 1, "s": 17.5, "speed": 20, "reacts": False},
    ]
    events = [{"time": 1, "type": "cut_in", "car": "rival", "lane": 0}]
    layout = {"ego": {"lane": 3, "speed": 20}, "cars": cars, "events": events}
    traffic = start("dense-v1", traffic={"vehicles": 0}, layout=layout)
    ticks = np.concatenate([traffic.advance(np.zeros(3, CONTROL), 3, 30) for _ in range(200)])
    time_gaps = (ticks["x"][:, 2] - ticks["x"][:, 1] - 5) / ticks["speed"][:, 1]
    assert time_gaps[4 * 15] < 0.85 and time_gaps[-1] > 1.5
    assert np.diff(ticks["speed"][:, 1]).min() * 15 > -1


@pytest.mark.parametrize(("lane_width", "radius"), [(4.0, 25), (3.5, 40), (3.0, 70)])
def test_long_vehicles_stay_within_their_lanes_in_bends(start, lane_width, radius):
    settings = CALM | winding(radius) | {"road.lane_width": lane_width, "traffic.fleet.truck.share": 0.5}
    reference = start("dense-v1", **settings).road.reference
    in_bends = 0
    for cars in alone(settings | {"traffic.density": 25}, 40)[::2]:
        assert not cars["crashed"].any()
        trucks = cars[(cars["length"] >= 10) & ~cars["driver"]["is_changing"]]
        for truck, outline in zip(trucks, shapely.segmentize(outlines(trucks), 3.0), strict=True):
            offsets = np.array([reference.to_frenet(x, y)[1] for x, y in outline.exterior.coords])
            assert abs(offsets + lane_width * truck["lane"]).max() < lane_width / 2
            in_bends += np.ptp(offsets) > 2.7
    assert in_bends > 10


@pytest.mark.parametrize("standing", ["cars", "obstacles"])
@pytest.mark.parametrize("s", [68, 72, 76])
def test_a_truck_stops_behind_what_stands_on_the_inside_of_a_tight_bend(start, standing, s):
    road = {"lanes": 4, "segments": [{"length": 60}, {"radius": 25, "angle": -90}]}
    truck = {"lane": 3, "s": 0, "speed": 10, "length": 11.5, "width": 2.5}
    layout = {"ego": {"lane": 0, "s": -100, "speed": 0}, "cars": [truck], "obstacles": []}
    layout[standing].append({"lane": 3, "s": s} | ({"speed": 0} if standing == "cars" else {}))
    traffic = start("dense-v1", road=road, traffic={"vehicles": 0}, layout=layout)
    for _ in range(100):
        traffic.advance(np.zeros(3, CONTROL), 0, 30)
    ours, other = outlines(np.concatenate([traffic.cars[1:], traffic.obstacles]))
    assert traffic.cars["speed"][1] < 0.1 and 1 < ours.distance(other) < 22


@pytest.mark.parametrize("lane_width", [2.75, 3.0, 3.5])
@pytest.mark.parametrize("length", [10, 18])
def test_a_trucks_rear_misses_the_debris_by_the_line_that_it_pulls_out_for(start, lane_width, length):
    truck = {"lane": 1, "s": 0, "speed": 0, "target_speed": 8, "length": length, "width": 2.5}
    debris = {"lane": 1, "s": 110, "offset": lane_width / 2 - 0.4, "length": 2, "width": 0.8}
    column = [{"lane": 0, "s": 10 - 12 * rank, "speed": 8, "reacts": False} for rank in range(22)]
    layout = {"ego": {"lane": 1, "s": -100, "speed": 0}, "obstacles": [debris]}
    layout["cars"] = [truck | {"changes_lanes": True}, *column]
    traffic = start(
        "dense-v1", road={"lanes": 2, "lane_width": lane_width}, traffic={"vehicles": 0}, layout=layout
    )
    ticks = np.concatenate([traffic.advance(np.zeros(3, CONTROL), 1, 30) for _ in range(5 * 80)])
    assert ticks["speed"][150:, 1].min() < 0.5  # it had to wait
    assert ticks["x"][-1, 1] > 150 and traffic.wrecks == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"road.lane_width": 2.5}, r"traffic\.fleet\.truck: .* needs a lane of 2\.70 m, and"),
        (winding(25) | {"traffic.fleet.truck.length": 18}, "in a bend of 13 m radius"),
    ],
)
def test_a_fleet_that_cannot_fit_is_refused_unless_that_kind_is_left_out(start, settings, message):
    with pytest.raises(InputError, match=message):
        start("dense-v1", **settings)
    assert start("dense-v1", **settings | {"traffic.fleet.truck.share": 0}).cars["width"].max() < 2.5


def test_cones_close_lanes_and_nothing_stands_between_two_open_ones():
    road = load_config("roadworks").road
    for seed in range(50):
        lanes, clutter, _ = draw_course(road, np.random.default_rng(seed))
        assert len(clutter) <= most_clutter(road)
        for s, d, _, width in clutter:
            middles = [lane.offset for lane in lanes if s < lane.end]
            assert d - width / 2 > max(middles) or d + width / 2 < min(middles)
        for lane in lanes:
            if lane.end < np.inf:
                cones = sorted(s for s, d, _, width in clutter if width == CONE and abs(d - lane.offset) < 2)
                cones = [s for s in cones if s > lane.end]
                assert cones[-1] > lane.end + TAPER + 100 and np.diff(cones).max() <= 25.01


@pytest.mark.parametrize("model", ["highway-env", "negotiating"])
@pytest.mark.parametrize("road", [{}, winding(150)], ids=["straight", "bends"])
@pytest.mark.parametrize("kind", ["cut_ins", "hard_brakes", "waves", "incidents"])
def test_each_disturbance_happens_with_either_model_on_any_road(start, drive, model, road, kind):
    traffic = start(traffic={"model": model, "density": 22, kind: 6}, **road)
    orders = {}
    for _ in drive(traffic, 150, speed=22):
        cars = traffic.fleet.cars.array
        for car in cars[cars["order"]["until"] > traffic.time]:
            orders[car["id"], car["order"]["until"]] = car
    if kind == "cut_ins":
        obeyed = [car for car in orders.values() if car["lane"] == car["target_lane"] == cars["lane"][0]]
    else:
        obeyed = [car for car in orders.values() if car["speed"] < car["order"]["speed"] + 1.5]
    assert len(obeyed) >= 2 and traffic.wrecks == 0


@pytest.mark.parametrize("road", [{}, winding(150)], ids=["straight", "bends"])
def test_negotiating_drivers_get_round_obstacles_that_keep_appearing(start, road):
    traffic = start(
        "dense-v1", obstacles={"per_km": 6, "in_ego_lane_every": 30}, traffic={"density": 15}, **road
    )
    ego = traffic.fleet.ego
    ego.driver.is_planned, ego.changes_lanes = False, True
    seen = set()
    for _ in range(5 * 150):
        traffic.advance(np.zeros(3, CONTROL), ego.target_lane, 30)
        seen.update(traffic.obstacles["id"].tolist())
    assert len(seen) > 10 > len(traffic.obstacles) and ego.s > 1500
    assert (traffic.crashed, traffic.wrecks) == (False, 0)


def test_the_ego_signals_until_its_body_is_in_the_new_lane():
    env = DrivingEnv({"traffic.vehicles": 0, "layout.ego.lane": 1, "timing.policy_hz": 5}, preset="dense-v1")
    env.reset(seed=0)
    lit = {}
    for command in [0] + [1] * 30:
        env.step(command)
        lit[env.traffic.cars["y"][0]] = env.traffic.indicators[0]
    assert {side for y, side in lit.items() if -2 < y < -1.05} == {-1}
    assert {side for y, side in lit.items() if y > -0.4} == {0}


@pytest.mark.parametrize("name", ["dense-v1", "on-ramp", "off-ramp", "roadworks"])
def test_a_stored_scenario_gets_slow_drivers_for_its_lane_swaps_and_keeps_its_fleet(name):
    traffic = load_config(STORED / "scenarios" / f"{name}.json").traffic
    assert traffic.slow_drivers == load_config(name).traffic.slow_drivers
    assert (traffic.cooperation.yields, traffic.fleet.car.headway) == (0.6, (1, 1.4))


def test_the_keys_of_the_lane_swaps_are_migrated():
    assert load_config("dense-v1", {"traffic.lane_spread": 0}).traffic.slow_drivers == 0
    assert load_config("dense-v1", {"traffic.lane_spread": 0.2}).traffic.slow_drivers == 0.01
    with pytest.warns(UserWarning, match="lane_period is dropped"):
        load_config("dense-v1", {"traffic.lane_period": 5})
    with pytest.raises(InputError, match=r"traffic\.lane_spread"):
        load_config("dense-v1", {"traffic.lane_spread": "wide"})
    listed = load_config(STORED / "scenarios" / "dense-v1.json").traffic.model_dump()
    del listed["slow_drivers"]
    listed |= {"model": "highway-env", "density": 8, "lane_spread": 0.4, "lane_period": [20, 30]}
    DrivingEnv({"traffic": listed})  # its old defaults are not taken for settings without effect
