import numpy as np
import pytest

from gpir_env import load_config
from gpir_env.traffic.engines import make_traffic
from gpir_env.traffic.protocol import CONTROL
from planner import InputError
from tests.gpir_env.traffic.recorded.writer import (
    WIDTH,
    car,
    parked,
    problem,
    rectangle,
    scenario,
    strip,
    two_lanes,
)


@pytest.fixture
def start(save):
    def start(*parts, dt=0.1, **recording):
        traffic = make_traffic(load_config(save(scenario(*parts, dt=dt)), {"recording": recording}))
        traffic.reset(np.random.default_rng(0))
        return traffic

    return start


def coast(traffic):
    """The cars at every tick of 1/15 s until the episode ends, with the ego at a steady speed."""
    ticks = [traffic.cars]
    while not (traffic.crashed or traffic.exhausted):
        ticks.extend(traffic.advance(np.zeros(3, CONTROL), 0, 10.0))
    return ticks


@pytest.mark.parametrize("dt", [0.04, 0.1, 0.5])
def test_cars_are_where_the_recording_has_them_at_every_tick(start, dt):
    steps, first = range(round(4 / dt) + 1), round(1 / dt)
    traffic = start(two_lanes(), car(10, 50, -WIDTH, 12, steps, dt=dt), problem(step=first), dt=dt)
    ticks = np.array(coast(traffic))
    time = np.arange(46) / 15
    assert ticks["x"] == pytest.approx(np.column_stack([20 + 10 * time, 62 + 12 * time]))
    assert (ticks["id"] == [0, 10]).all()
    assert traffic.exhausted


def test_cars_come_and_go_with_their_tracks(start):
    cars = car(10, 50, 0, 12, range(11)) + car(11, 90, 0, 12, range(20, 31)) + car(12, 5, 0, 5, range(28, 41))
    ticks = coast(start(two_lanes(), cars, problem()))
    seen = [list(ticks[round(time * 15)]["id"]) for time in (0.5, 1.5, 2.5, 2.9, 3.5)]
    assert seen == [[0, 10], [0], [0, 11], [0, 11, 12], [0, 12]]


def test_a_car_that_would_appear_inside_the_ego_waits_until_it_is_clear(start):
    traffic = start(two_lanes(), car(10, 30, 0, 15, range(10, 51)), problem())
    ticks = coast(traffic)
    assert not traffic.crashed
    assert [len(ticks[tick]) for tick in (20, 35)] == [1, 2]


def test_the_episode_runs_out_when_the_bumper_reaches_the_end_of_the_map(start):
    traffic = start(two_lanes(end=80), problem())
    assert coast(traffic)[-1][0]["x"] + 4.508 / 2 == pytest.approx(81, abs=1)
    assert not traffic.crashed


@pytest.mark.parametrize("other", [parked(10, 40, 1.6), car(10, 40, 1.6, 0)], ids=["static", "dynamic"])
def test_a_crash_stops_the_ticks_at_the_first_overlap(start, other):
    traffic = start(two_lanes(), other, problem())
    x = coast(traffic)[-1][0]["x"]
    assert traffic.crashed
    assert 0 <= x + 4.508 / 2 - 38 < 10 / 15


def test_passing_with_a_centimetre_to_spare_is_no_crash(start):
    traffic = start(two_lanes(end=80), parked(10, 40, (1.61 + 1.8) / 2 + 0.01), problem())
    coast(traffic)
    assert not traffic.crashed


def test_the_ego_takes_a_recorded_cars_start_and_size(start):
    truck = car(11, 90, -WIDTH, 8, range(20, 51), shape=rectangle(11, 2.5))
    ego, other = start(two_lanes(), car(10, 50, 0, 12), truck, car=11).cars
    assert ego.item() == pytest.approx((90, -WIDTH, 0, 8, 11, 2.5, 0))
    assert (other["id"], other["x"]) == (10, pytest.approx(74))


def test_highway_envs_objects_mirror_the_present(start):
    traffic = start(
        two_lanes(), car(10, 50, -WIDTH, 12, shape=rectangle(9, 2.4)), parked(7, 200, 0), problem()
    )
    traffic.advance(np.zeros(3, CONTROL), 0, 10.0)
    road = traffic.highway_road()
    ego, truck = road.vehicles
    assert (*ego.position, *truck.position) == pytest.approx((22, 0, 52.4, WIDTH))
    assert (ego.lane_index[2], truck.lane_index[2], truck.LENGTH, len(road.objects)) == (0, 1, 9, 1)


def test_the_planners_road_carries_the_whole_map(start):
    graph = start(two_lanes(), strip(3, [(100, -50), (100, 50)]), problem()).road.graph
    assert graph.lanes["length"] == pytest.approx([300, 300, 100])


def test_a_reacting_car_stops_on_its_path_behind_the_ego_and_so_does_the_next(start):
    cars = car(10, 30, 0.3, 15, range(101)) + car(11, 5, 0.3, 15, range(101))
    replayed = start(two_lanes(), cars, problem(x=80, speed=0))
    coast(replayed)
    assert replayed.crashed
    traffic = start(two_lanes(), cars, problem(x=80, speed=0), reacting=True)
    ticks = np.array(coast(traffic))
    assert not traffic.crashed
    gaps = -np.diff(ticks[-1]["x"]) - [(4.508 + 4) / 2, 4]
    assert ((gaps > 0.3) & (gaps < 3)).all()
    assert ticks[-1]["speed"] == pytest.approx(0, abs=0.05)
    assert ticks["y"][:, 1:] == pytest.approx(0.3)
    assert np.diff(ticks["x"], axis=0) * 15 == pytest.approx(ticks["speed"][1:])
    assert np.diff(ticks["speed"][::3], axis=0).min() >= -9 * 0.2 - 1e-9


def test_a_reacting_car_that_the_ego_is_not_in_the_way_of_keeps_to_its_recording(start):
    parts = two_lanes(), car(10, 5, -WIDTH, 15), car(11, 60, 0, 12), problem()
    assert (np.array(coast(start(*parts, reacting=True))) == np.array(coast(start(*parts)))).all()


@pytest.mark.parametrize(
    ("parts", "recording", "cause"),
    [
        ("", {}, "no planning problem; recording.car can be one of 10"),
        ("", {"car": 4}, "no car 4"),
        (problem(x=48), {}, "start overlapping obstacle 10"),
        (problem(step=50), {}, "the recording ends at 5 s"),
    ],
    ids=["no start", "no such car", "overlap", "too late"],
)
def test_a_start_that_cannot_work_is_refused(start, parts, recording, cause):
    with pytest.raises(InputError, match=f"recording0.xml: .*{cause}"):
        start(two_lanes(), car(10, 50, 0, 12), parts, **recording)


def test_a_recording_and_its_engine_need_each_other():
    with pytest.raises(InputError, match=r"recording\.file is not set"):
        make_traffic(load_config("replay"))
    with pytest.raises(InputError, match=r"needs traffic\.engine: recorded"):
        make_traffic(load_config({"recording.file": "a.xml"}))


@pytest.mark.parametrize("setting", ["traffic.density=20", "road.lanes=2", "obstacles.per_km=3"])
def test_a_setting_that_a_recording_would_ignore_is_refused(setting):
    with pytest.raises(InputError, match=f"{setting.partition('=')[0]} has no effect with a recording"):
        make_traffic(load_config("a.xml", setting))


def test_a_car_without_a_recording_is_refused():
    with pytest.raises(InputError, match=r"recording\.car has no effect"):
        make_traffic(load_config({"recording.car": 3}))
