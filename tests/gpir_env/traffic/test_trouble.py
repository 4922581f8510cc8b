"""Obstacles, disturbances, and scenarios laid out by hand."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from gpir_env.traffic.protocol import CONTROL
from planner import InputError

EMPTY = {"vehicles": 0}
EGO = {"lane": 1, "speed": 20}


@pytest.mark.parametrize("lanes", [1, 2, 4])
def test_obstacles_keep_appearing_far_ahead_and_traffic_gets_round_them(start, drive, lanes):
    speeds, spacings = [], []
    for seed in range(8):
        traffic = start("obstacles", seed, road={"lanes": lanes})
        stations = {int(body["id"]): body["x"] for body in traffic.obstacles}
        for ticks in drive(traffic, 60, overtakes=True):
            speeds.append(ticks["speed"][-1, 1:].mean())
            for body in traffic.obstacles:
                assert body["id"] in stations or body["x"] - ticks["x"][0, 0] > 250
                stations[int(body["id"])] = body["x"]
        spacings += np.diff(sorted(stations.values())).tolist()
        assert traffic.obstacles["x"].min() > traffic.cars["x"][0] - 1000
        assert traffic.wrecks == 0
    assert len(spacings) > 20
    assert min(spacings) >= 70
    assert np.mean(spacings) == pytest.approx(1000 / 6, rel=0.25)
    assert np.mean(speeds) > 10


def test_an_obstacle_is_put_in_the_ego_lane_on_time_and_can_be_stopped_for(start):
    traffic = start(
        traffic=EMPTY, road={"lane_width": 8}, obstacles={"in_ego_lane_every": 10, "debris_share": 1}
    )
    lane, times = traffic.fleet.ego.lane, {}
    for _ in range(5 * 65):
        ego = traffic.advance(np.zeros(3, CONTROL), lane, 30)[0, 0]
        for body in traffic.obstacles:
            if int(body["id"]) not in times:
                times[int(body["id"])] = traffic.time
                assert abs(body["y"] - ego["y"]) < 4
                assert body["x"] - ego["x"] > ego["speed"] + ego["speed"] ** 2 / 8
    assert list(times.values()) == pytest.approx([10, 20, 30, 40, 50, 60], abs=0.3)


def test_a_car_pulls_out_from_a_standstill_behind_an_obstacle(start, drive):
    car = {"lane": 0, "s": 100, "speed": 0, "target_speed": 20, "changes_lanes": True}
    layout = {"ego": {"lane": 3}, "cars": [car], "obstacles": [{"lane": 0, "s": 110}]}
    traffic = start(traffic=EMPTY, layout=layout)
    list(drive(traffic, 12))
    assert traffic.cars["x"][1] > 150
    assert traffic.wrecks == 0


@pytest.mark.parametrize(("aggression", "least_spare"), [(0.3, (3, 10)), (1.0, (1, 3))])
def test_cut_ins_are_tight_but_can_be_braked_for(start, drive, aggression, least_spare):
    traffic = start(traffic={"cut_ins": 20, "aggression": aggression, "density": 15})
    spare, before = [], traffic.fleet.cars.array.copy()
    for _ in drive(traffic, 900, overtakes=True):
        cars, ego = traffic.fleet.cars.array, before[0]
        for car in before[cars["order"]["until"] > before["order"]["until"]]:
            closing = max(ego["speed"] - car["speed"], 0)
            spare.append(car["x"] - ego["x"] - 5 - 0.3 * closing - closing**2 / 16)
        before = cars.copy()
    assert len(spare) > 20
    assert least_spare[0] < min(spare) < least_spare[1]


def test_the_car_ahead_brakes_hard_about_as_often_as_asked(start, drive):
    traffic = start(road={"lanes": 1}, traffic={"hard_brakes": 1, "density": 15})
    row = 1 + np.argmin(np.where(traffic.cars["x"][1:] > 0, traffic.cars["x"][1:], np.inf))
    braking = -15 * np.diff(np.concatenate(list(drive(traffic, 1800)))["speed"][:, row])
    assert braking.max() <= 6 + 1e-9
    assert 15 <= np.count_nonzero(np.diff(np.flatnonzero(braking > 3.99)) > 30) <= 45


def test_waves_bring_dense_traffic_to_a_crawl_and_it_recovers(start, drive):
    def ego_speeds(waves):
        traffic = start("dense", traffic={"waves": waves, "cut_ins": 0})
        return np.array([ticks["speed"][0, 0] for ticks in drive(traffic, 300)])

    assert ego_speeds(0).min() > 8
    speeds = ego_speeds(1)
    assert speeds.min() < 5
    assert speeds[np.argmax(speeds < 5) :].max() > 10


@pytest.mark.parametrize("engine", ["compiled", "stock"])
def test_timed_events_happen_as_written(start, drive, engine):
    layout = {
        "ego": EGO,
        "cars": [
            {"name": "lead", "lane": 3, "s": 50, "speed": 18},
            {"name": "racer", "lane": 0, "s": 30, "speed": 35},
        ],
        "events": [
            {"time": 3, "type": "obstacle", "ahead": 200, "offset": 1, "length": 1, "width": 1},
            {"time": 2, "type": "brake", "car": "lead", "deceleration": 3},
            {"time": 1, "type": "cut_in", "car": "racer", "lateral_speed": None},
        ],
    }
    traffic = start(traffic={**EMPTY, "engine": engine}, layout=layout)
    ticks = np.concatenate(list(drive(traffic, 3.2, speed=20)))
    assert (traffic.obstacles["x"][0], traffic.obstacles["y"][0]) == pytest.approx(
        (ticks["x"][44, 0] + 200, -3)
    )
    assert ticks["y"][14, 2] == 0
    assert ticks["y"][-1, 2] == pytest.approx(-4, abs=0.2)
    assert ticks["speed"][14, 2] == pytest.approx(35)
    list(drive(traffic, 8, speed=20))
    assert traffic.cars["speed"][1] == 0
    assert traffic.cars["x"][1] == pytest.approx(50 + 2 * 18 + 18**2 / (2 * 3), abs=1)


@pytest.mark.parametrize("engine", ["compiled", "stock"])
def test_a_car_that_has_braked_gently_by_order_can_still_brake_hard_for_the_one_ahead(start, drive, engine):
    cars = [
        {"name": "lead", "lane": 0, "s": 110, "speed": 25},
        {"name": "rear", "lane": 0, "s": 50, "speed": 28},
    ]
    events = [
        {"time": 0, "type": "brake", "car": "rear", "deceleration": 1, "to_speed": 25},
        {"time": 5, "type": "brake", "car": "lead"},
    ]
    traffic = start(traffic={**EMPTY, "engine": engine}, layout={"ego": EGO, "cars": cars, "events": events})
    list(drive(traffic, 15, speed=20))
    lead, rear = traffic.cars[1:3]
    assert traffic.wrecks == 0 and rear["speed"] < 1 and lead["x"] - rear["x"] > 5


def test_random_traffic_makes_room_for_a_layout(start, drive):
    layout = {"ego": EGO, "cars": [{"lane": 2, "s": 40, "speed": 0}], "obstacles": [{"lane": 0, "s": 20}]}
    for seed in range(10):
        traffic = start("dense", seed, layout=layout)
        assert traffic.cars[["x", "y", "speed", "id"]][:2].tolist() == [(0, -4, 20, 0), (40, -8, 0, 1)]
        list(drive(traffic, 10))
        assert (traffic.crashed, traffic.wrecks) == (False, 0)


def test_advance_stops_at_the_tick_of_a_crash(start):
    traffic = start(traffic=EMPTY, layout={"ego": EGO, "obstacles": [{"lane": 1, "s": 25.5}]})
    ticks = traffic.advance(np.zeros(30, CONTROL), 1, 20)
    assert traffic.crashed
    assert len(ticks) == 16  # 20.5 m at 20 m/s
    assert ticks["x"][-1, 0] == pytest.approx(20.5)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"cars": [{"lane": 4, "s": 0, "speed": 0}]}, r"layout\.cars\[0\]\.lane: there is no lane 4"),
        ({"ego": EGO, "obstacles": [{"lane": 1, "s": 3}]}, r"layout\.ego overlaps layout\.obstacles\[0\]"),
        ({"cars": [{"lane": 0, "s": 50, "speed": 0}] * 2}, r"cars\[0\] overlaps layout\.cars\[1\]"),
        ({"events": [{"time": 1, "type": "brake", "car": "ghost"}]}, "named 'ghost'"),
    ],
)
def test_a_layout_that_cannot_be_is_refused(start, layout, message):
    with pytest.raises(InputError, match=message):
        start(layout=layout)


def test_the_documented_scenario_plays_out(start, drive):
    page = (Path(__file__).parents[3] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    traffic = start(**yaml.safe_load(page.split("```yaml")[1].split("```")[0]))
    ticks = np.concatenate(list(drive(traffic, 20)))
    assert ticks["speed"][: 7 * 15, 1].min() == pytest.approx(8, abs=0.5)
    assert ticks["y"][5 * 15, 2] == pytest.approx(-4, abs=0.1)
    assert len(traffic.obstacles) == 2
    assert (traffic.crashed, traffic.wrecks) == (False, 0)


def test_a_fast_ego_gets_room_to_brake_even_in_a_jam(start, drive):
    traffic = start(road={"lanes": 1}, traffic={"density": 80}, layout={"ego": {"speed": 30}})
    list(drive(traffic, 20))
    assert (traffic.crashed, traffic.wrecks, len(traffic.cars)) == (False, 0, 51)


@pytest.mark.parametrize("engine", ["compiled", "stock"])
@pytest.mark.parametrize(("ego_s", "keeps_lane"), [(0, True), (-300, False)], ids=["near", "far behind"])
def test_debris_does_not_hide_the_ego_from_a_car_that_wants_its_lane(start, engine, ego_s, keeps_lane):
    held_up = {"lane": 1, "s": 25, "speed": 10, "target_speed": 25, "changes_lanes": True}
    layout = {
        "ego": {"lane": 0, "s": ego_s, "speed": 30},
        "cars": [held_up, {"lane": 1, "s": 55, "speed": 10}],
        "obstacles": [{"lane": 0, "s": 10, "offset": 1.6, "length": 1, "width": 1}],
    }
    traffic = start(road={"lanes": 2}, traffic={**EMPTY, "engine": engine}, layout=layout)
    traffic.fleet.cars["idm"]["timer"] = 2.0  # it looks at once
    assert (traffic.advance(np.zeros(3, CONTROL), 0, 30)["y"][-1, 1] == -4) == keeps_lane


def test_random_obstacles_start_clear_of_placed_cars(start):
    cars = [{"lane": lane, "s": s, "speed": 10} for lane in range(2) for s in range(150, 350, 25)]
    obstacles = 0
    for seed in range(10):
        traffic = start(seed=seed, road={"lanes": 2}, obstacles={"per_km": 12}, layout={"cars": cars})
        placed = traffic.cars[1 : 1 + len(cars)]
        assert all(np.abs(placed["x"] - x).min() > 5 for x in traffic.obstacles["x"])
        obstacles += len(traffic.obstacles)
    assert obstacles > 0
