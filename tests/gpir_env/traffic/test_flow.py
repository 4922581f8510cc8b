"""Random traffic: how it starts, and how it lasts."""

import copy
import pickle

import numpy as np
import pytest

from planner import InputError


def ahead_of_ego(traffic):
    return traffic.fleet.cars["s"][1:] - traffic.fleet.ego.s


def spare_gap(rear, front, braking):
    """What is left between two bodies on a straight road if both brake to a stop [m]."""
    stopping = max(rear["speed"] ** 2 - front["speed"] ** 2, 0) / (2 * braking)
    return front["x"] - rear["x"] - (front["length"] + rear["length"]) / 2 - stopping


@pytest.mark.parametrize("lanes", [2, 4, 6])
@pytest.mark.parametrize("density", [10, 30, 50])
def test_traffic_starts_settled_all_around_the_ego(start, drive, lanes, density):
    for seed in range(5):
        traffic = start(seed=seed, road={"lanes": lanes}, traffic={"density": density})
        ahead, reach = ahead_of_ego(traffic), 500 * 50 / (density * lanes)
        assert len(ahead) == 50
        assert 18 <= (ahead > 0).sum() <= 32
        assert (np.abs(ahead) < reach + 10).sum() >= 45
        cars = traffic.cars
        for other in cars[1:][cars["y"][1:] == cars["y"][0]]:
            assert spare_gap(*sorted([cars[0], other], key=lambda body: body["x"]), braking=4) > 2
        speeds = np.concatenate(list(drive(traffic, 2)))["speed"]
        assert (np.diff(speeds, axis=0).min(axis=0) * 15 < -4).mean() <= 0.06
        assert traffic.wrecks == 0


@pytest.mark.parametrize(("lanes", "vehicles"), [(1, 0), (1, 50), (4, 0), (4, 1), (16, 7), (4, 5000)])
def test_any_number_of_cars_and_lanes_drives(start, drive, lanes, vehicles):
    traffic = start(road={"lanes": lanes}, traffic={"vehicles": vehicles})
    *_, ticks = drive(traffic, 5)
    assert ticks.shape == (3, vehicles + 1)
    assert ticks["x"][-1, 0] > 40
    assert not traffic.crashed


@pytest.mark.parametrize(("preset", "density"), [("highway", 8), ("dense", 30)])
@pytest.mark.parametrize(("speed", "overtakes"), [(0, False), (10, False), (30, False), (30, True)])
def test_density_around_the_ego_holds_for_an_hour(start, drive, preset, density, speed, overtakes):
    traffic = start(preset)
    counts = [(np.abs(ahead_of_ego(traffic)) <= 200).sum() for _ in drive(traffic, 3600, speed, overtakes)]
    assert np.mean(counts) / (4 * 0.4) == pytest.approx(density, rel=0.1)
    assert not traffic.crashed
    assert traffic.cars["speed"][1:].mean() > 3


@pytest.mark.parametrize("preset", ["highway", "dense", "obstacles"])
def test_cars_re_enter_far_from_the_ego_with_new_ids_and_room_to_brake(start, drive, preset):
    traffic = start(preset, traffic={"waves": 1})
    seen, entries = set(traffic.cars["id"].tolist()), 0
    for ticks in drive(traffic, 600, overtakes=True):
        cars = ticks[0]
        everything = np.concatenate([cars, traffic.obstacles])
        assert len(set(everything["id"].tolist())) == len(everything)
        assert cars["speed"].min() >= 0
        for car in cars[[number not in seen for number in cars["id"].tolist()]]:
            seen.add(int(car["id"]))
            entries += 1
            assert abs(car["x"] - cars["x"][0]) > 150
            for other in everything[
                (np.abs(everything["y"] - car["y"]) < 2) & (everything["id"] != car["id"])
            ]:
                assert spare_gap(*sorted([car, other], key=lambda body: body["x"]), braking=4) > 1
    assert entries > 10


def test_overtaking_pays_on_the_highway(start, drive):
    def mean_speed(overtakes):
        runs = [drive(start(seed=seed), 40, overtakes=overtakes) for seed in range(80)]
        return np.mean([ticks["speed"][-1, 0] for run in runs for ticks in run])

    assert mean_speed(True) > 1.15 * mean_speed(False)


def test_wrecks_are_counted_and_cleared(start, drive):
    traffic = start()
    cars = traffic.fleet.cars.array
    for field in ("x", "y", "s", "d", "lane", "target_lane"):
        cars[field][2] = cars[field][1]
    list(drive(traffic, 2))
    assert traffic.wrecks == 2
    assert not {1, 2} & set(traffic.cars["id"].tolist())
    assert not cars["crashed"].any()


def test_other_cars_slow_for_bends_and_keep_their_lanes(start, drive):
    traffic = start("curves")
    ticks = np.concatenate(list(drive(traffic, 120)))
    cars = traffic.fleet.cars.array
    sideways = np.abs(np.diff(ticks["heading"], axis=0) * 15 * ticks["speed"][1:])
    assert 1.5 < np.percentile(sideways, 90) < 2.5
    assert np.percentile(np.abs(cars["d"] + 4 * cars["lane"]), 90) < 0.3
    assert traffic.wrecks == 0


@pytest.mark.parametrize("preset", ["dense", "obstacles", "curves"])
def test_a_seed_a_copy_and_a_pickle_give_the_same_episode(start, drive, preset):
    def rest(traffic):
        return b"".join(ticks.tobytes() for ticks in drive(traffic, 20)) + traffic.obstacles.tobytes()

    traffic = start(preset, 7, traffic={"cut_ins": 10, "hard_brakes": 5, "waves": 2})
    first = rest(traffic)
    traffic.highway_road()
    twins = [copy.deepcopy(traffic), pickle.loads(pickle.dumps(traffic))]
    assert rest(traffic) == rest(twins[0]) == rest(twins[1])
    traffic.reset(np.random.default_rng(7))
    assert rest(traffic) == first
    traffic.reset(np.random.default_rng(8))
    assert rest(traffic) != first


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"density": 200}, "cannot fit"),
        ({"vehicles": 10**9}, r"traffic\.vehicles"),
        ({"vehicle_class": "cars:Truck"}, "needs traffic.engine: stock"),
    ],
)
def test_impossible_traffic_is_refused(start, settings, message):
    with pytest.raises(InputError, match=message):
        start(traffic=settings)
