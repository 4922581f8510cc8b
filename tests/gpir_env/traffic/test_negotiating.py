import itertools
import math

import gymnasium as gym
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gpir_env import Command, DrivingEnv, load_config, make_vec
from gpir_env.traffic.engines import make_traffic
from gpir_env.traffic.protocol import CONTROL
from gpir_env.traffic.synthetic.drivers.negotiating.space import needed_braking
from gpir_env.vehicles.driver import Attitude
from planner import InputError
from planner.core.jit import in_python

IDS = {"dense-v1": "Dense-v1", "on-ramp": "OnRamp-v0", "off-ramp": "OffRamp-v0", "roadworks": "Roadworks-v0"}
EMPTY = {"traffic.vehicles": 0}


def outlines(bodies):
    corners = np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]) / 2
    local = corners.real * bodies["length"][:, None] + 1j * corners.imag * bodies["width"][:, None]
    points = (bodies["x"] + 1j * bodies["y"])[:, None] + local * np.exp(1j * bodies["heading"])[:, None]
    return shapely.polygons(np.stack([points.real, points.imag], axis=-1))


def steps(env, seed, policy):
    env.reset(seed=seed)
    is_over = False
    while not is_over:
        _, _, terminated, truncated, _ = env.step(policy(env))
        is_over = terminated or truncated
        yield env.traffic.fleet.cars.array.copy()


def cruise(traffic, seconds, target_lane):
    """The ego holds its speed and its line, whatever it signals."""
    for _ in range(5 * seconds):
        traffic.advance(np.zeros(3, CONTROL), target_lane, 30.0)
        yield traffic.fleet.cars.array.copy()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(2, 80), st.floats(1, 35), st.floats(0.5, 35), st.floats(0, 6))
def test_needed_braking_just_closes_the_gap(gap, speed, lead_speed, lead_braking):
    braking = in_python(needed_braking)(gap, speed, lead_speed, lead_braking)

    def least_gap(braking):
        t = np.linspace(0, speed / braking, 20_001)
        lead_t = np.minimum(t, lead_speed / max(lead_braking, 1e-9))
        gaps = gap + lead_speed * lead_t - 0.5 * lead_braking * lead_t**2 - speed * t + 0.5 * braking * t**2
        return gaps.min()

    gentle = 0.05  # with less, the stop takes too long to sample
    if braking > gentle:
        assert least_gap(braking) == pytest.approx(0, abs=0.05)
    else:
        assert least_gap(gentle) > -0.05


@pytest.mark.parametrize("preset", IDS)
def test_drivers_keep_apart_stay_on_the_road_and_signal_before_they_move(preset):
    env = DrivingEnv(preset)
    changes = 0
    for seed in range(2):
        before = {}
        for cars in steps(env, seed, lambda _: Command.KEEP):
            shapes = outlines(np.concatenate([env.traffic.cars, env.traffic.obstacles]))
            first, second = shapely.STRtree(shapes).query(shapes[: len(cars)], "intersects")
            assert (first == second).all()
            lanes = env.traffic.road.lane_table[cars["lane"]]
            assert ((lanes["start"] < cars["s"]) & (cars["s"] < lanes["end"])).all()
            assert (cars["acceleration"][1:] >= -cars["driver"]["braking"][1:]).all()
            for car in cars[cars["driver"]["is_changing"]]:
                assert before.get(car["id"], 0) == car["driver"]["indicator"] != 0
                changes += 1
            before = dict(zip(cars["id"], env.traffic.indicators, strict=True))
        assert env.metrics()["wrecks"] == 0
    assert changes > 10


@pytest.mark.parametrize("density", [30, 50])
def test_the_density_is_held_and_the_lanes_speeds_differ_and_change(density):
    env = DrivingEnv({"traffic.density": density}, preset="dense-v1")
    counts, spreads, changed = [], [], 0
    for seed in range(6):
        speeds = []
        for cars in steps(env, seed, lambda _: Command.KEEP):
            near = cars[abs(cars["s"] - cars["s"][0] - 25) < 125]
            counts.append(len(near))
            speeds.append([np.median(cars["speed"][cars["lane"] == lane]) for lane in range(4)])
        spreads.append(np.ptp(speeds, axis=1).mean())
        changed += np.argmax(speeds[0]) != np.argmax(speeds[-1])
    assert np.mean(counts) == pytest.approx(density, rel=0.08)
    assert np.mean(spreads) > 3 and changed >= 2


def test_the_fleet_and_its_attitudes_have_the_shares_that_are_set(start):
    cars = start(
        "dense-v1",
        traffic={
            "vehicles": 3000,
            "density": 15,
            "cooperation": {"yields": 0.6},
            "fleet": {"truck": {"share": 0.3}},
        },
    ).fleet.cars.array[1:]
    trucks = cars[cars["width"] == 2.5]
    assert len(trucks) / len(cars) == pytest.approx(0.3 / 1.22, abs=0.04)
    assert 17.9 < trucks["length"].max() <= 18 and trucks["lane"].mean() > 2
    assert set(cars["width"]) == {0.8, 1.9, 2.1, 2.5}
    shares = np.bincount(cars["driver"]["attitude"]) / len(cars)
    assert shares[[Attitude.YIELDS, Attitude.CLOSES]] == pytest.approx([0.6, 0.16], abs=0.03)
    nobody = start("dense-v1", traffic={"cooperation": {"yields": 0, "closes": 0}})
    assert (nobody.fleet.cars["driver"]["attitude"] == Attitude.IGNORES).all()


def test_an_indicator_makes_a_driver_open_the_gap_ignore_it_or_close_it(start):
    cars = [{"lane": 0, "s": 25, "speed": 15}, {"lane": 0, "s": -10, "speed": 15, "target_speed": 25}]
    gaps = {}
    for attitude, target_lane in itertools.product(Attitude, (0, 1)):
        traffic = start("dense-v1", **EMPTY, layout={"ego": {"lane": 1, "speed": 15}, "cars": cars})
        traffic.fleet.cars[2].driver.attitude = attitude
        forced = [traffic.forced_braking for _ in cruise(traffic, 8, target_lane)]
        gaps[attitude, target_lane] = traffic.fleet.ego.s - traffic.fleet.cars[2].s - 5
        assert (0 < max(forced) <= 2) == ((attitude, target_lane) == (Attitude.YIELDS, 0))
    unasked = gaps[Attitude.IGNORES, 1]
    assert gaps[Attitude.IGNORES, 0] == gaps[Attitude.YIELDS, 1] == gaps[Attitude.CLOSES, 1] == unasked
    assert gaps[Attitude.YIELDS, 0] > 20 and gaps[Attitude.CLOSES, 0] < unasked - 3


@pytest.mark.parametrize("length", [2.2, 18])
def test_a_vehicle_that_stands_before_the_end_of_its_lane_gets_out_past_the_cones(start, length):
    road = {"lanes": 2, "lane_ends": [{"s": 100, "cones": True}]}
    car = {"lane": 1, "s": 80 - length / 2, "speed": 0, "target_speed": 20, "length": length, "width": 2.5}
    traffic = start("dense-v1", **EMPTY, road=road, layout={"ego": {"lane": 0, "speed": 0}, "cars": [car]})
    *_, cars = cruise(traffic, 20, 0)
    assert cars[1]["s"] > 200 and cars[1]["d"] == pytest.approx(0, abs=0.05) and traffic.wrecks == 0


def test_a_car_at_the_end_of_its_lane_merges_just_ahead_of_an_ego_that_stands(start):
    road = {"lanes": 2, "lane_ends": [{"s": 100}]}
    car = {"lane": 1, "s": 84, "speed": 0, "target_speed": 20}
    layout = {"ego": {"lane": 0, "s": 77.5, "speed": 0}, "cars": [car]}
    traffic = start("dense-v1", **EMPTY, road=road, layout=layout)
    *_, cars = cruise(traffic, 15, 0)
    assert cars[1]["s"] > 150 and not traffic.crashed


@pytest.mark.parametrize("preset", IDS)
def test_each_seed_draws_a_course_that_a_snapshot_and_the_batch_keep(preset):
    env = gym.make(f"gpir/{IDS[preset]}", config={"timing.duration": 3}).unwrapped
    drawn = set()
    for seed in range(4):
        env.reset(seed=seed)
        drawn.add((env.scene.road.lanes, env.traffic.scenario.flow.conditions.density))
    assert len(drawn) == 4 and (preset == "dense-v1" or len({lanes for lanes, _ in drawn}) == 4)
    snapshot, lanes = env.snapshot(), env.scene.road.lanes
    expected = [env.step(Command.LEFT) for _ in range(3)]
    next_start = env.reset()[0]
    env.restore(snapshot)
    assert env.scene.road.lanes == lanes
    env.tick_listeners.append(lambda _: None)  # so that the loop in Python runs
    np.testing.assert_equal([env.step(Command.LEFT) for _ in range(3)], expected)

    batch = make_vec(f"gpir/{IDS[preset]}", 2, 2, config={"timing.duration": 3})
    batch.reset(seed=2)
    observations = [batch.step([Command.LEFT] * 2)[0][1] for _ in range(4)]
    np.testing.assert_equal(observations, [*(step[0] for step in expected), next_start])


@pytest.mark.parametrize(
    ("preset", "command", "is_success", "ends_early"),
    [
        ("on-ramp", Command.KEEP, False, False),
        ("on-ramp", Command.LEFT, True, False),
        ("off-ramp", Command.KEEP, False, True),
        ("off-ramp", Command.RIGHT, True, True),
    ],
)
def test_a_ramps_goal_is_met_or_missed(preset, command, is_success, ends_early):
    env = DrivingEnv(EMPTY, preset=preset)
    env.reset(seed=0)
    lanes = env.scene.road.lanes
    assert env.traffic.route_lane == len(lanes) - (2 if preset == "on-ramp" else 1)
    assert env.traffic.goal_s == min(lanes[-1].end, env.traffic.exit_s) < math.inf
    count = len(list(steps(env, 0, lambda _: command)))
    assert (env.metrics()["is_success"], count < env.config.timing.steps) == (is_success, ends_early)
    assert env.traffic.failed == (ends_early and not is_success)


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("highway", {"traffic.density": [10, 20]}, "traffic.density: a range needs"),
        ("highway", {"road.on_ramp": {}}, "road.on_ramp has no effect unless"),
        ("highway", {"traffic.cooperation.yields": 0}, "traffic.cooperation has no effect unless"),
        ("dense-v1", {"traffic.density": [40, 30]}, r"traffic.density: .*\[low, high\]"),
        ("dense-v1", {"traffic.aggression": 1}, "traffic.aggression has no effect"),
        ("dense-v1", {"traffic.engine": "stock"}, "needs traffic.engine: compiled"),
        ("dense-v1", {"traffic.fleet.truck.braking": 9}, "traffic.fleet.truck.braking"),
        ("roadworks", {"road.lanes": 2}, "none that runs through"),
        ("on-ramp", {"layout.ego.s": 250}, "layout.ego.s"),
        ("on-ramp", {"road.off_ramp": {}}, "an on_ramp or an off_ramp"),
    ],
)
def test_what_cannot_work_is_refused_by_name(preset, changes, message):
    with pytest.raises(InputError, match=message):
        make_traffic(load_config(preset, changes))


def test_trucks_clear_the_debris_in_tight_bends():
    bends = [{"radius": 80, "angle": 60}, {"radius": 80, "angle": -60}]
    config = {
        "road": {"segments": bends, "repeat": True},
        "traffic.fleet.truck.share": 0.5,
        "timing.duration": 20,
    }
    env = DrivingEnv(config, preset="roadworks")
    for seed in range(2):
        *_, cars = steps(env, seed, lambda _: Command.KEEP)
        assert env.metrics()["wrecks"] == 0 and cars["speed"].mean() > 3 and len(env.traffic.obstacles) > 12


def test_highway_envs_vehicles_have_the_true_sizes_after_a_restore():
    env = DrivingEnv("dense-v1")
    env.reset(seed=0)
    snapshot = env.snapshot()
    env.reset(seed=1)
    assert env.road.vehicles
    env.restore(snapshot)
    assert [vehicle.LENGTH for vehicle in env.road.vehicles] == env.traffic.cars["length"].tolist()
