import numpy as np
import pytest
import shapely
from shapely import affinity

from gpir_env import Command, DrivingEnv, load_config
from gpir_env.ego.occlusion import find_visible
from planner import bodies
from planner.core.arena import make_arena
from planner.core.records import Rows, zeros
from planner.datatypes.bodies import Body

EMPTY = {"road.lanes": 2, "traffic.vehicles": 0, "perception.occlusion": True}


def outline(body):
    box = shapely.box(-body["length"] / 2, -body["width"] / 2, body["length"] / 2, body["width"] / 2)
    return affinity.translate(affinity.rotate(box, body["heading"], (0, 0), True), body["x"], body["y"])


def shadow(shape):
    """All that a shape covers from the origin, as far as the scenes reach."""
    corners = shapely.get_coordinates(shape)
    return shapely.MultiPoint([*corners, *(1e3 * corners)]).convex_hull


def scattered(rng, count):
    rows = []
    taken = shapely.Point(0, 0).buffer(1)
    for x, y, heading, length, width in rng.uniform((-50, -15, -3, 0.5, 0.5), (50, 15, 3, 16, 3), (count, 5)):
        row = {"x": x, "y": y, "heading": heading, "length": length, "width": width}
        if not taken.intersects(outline(row)):
            taken = taken.union(outline(row))
            rows.append(row)
    return bodies(*rows)


def visible(table):
    is_visible = zeros(bool, len(table))
    find_visible(is_visible, Rows(table, Body), 0.0, 0.0, make_arena())
    return list(is_visible)


def test_a_body_is_seen_just_if_some_of_it_is_in_no_others_shadow():
    rng = np.random.default_rng(0)
    seen = []
    for count in range(1, 50, 2):
        table = scattered(rng, count)
        shapes = [outline(body) for body in table]
        shadows = [shadow(shape) for shape in shapes]
        lit = [
            shape.difference(shapely.union_all(shadows[:i] + shadows[i + 1 :]))
            for i, shape in enumerate(shapes)
        ]
        assert visible(table) == [part.area > 1e-9 for part in lit]
        seen += visible(table)
    assert 0.2 < np.mean(seen) < 0.8


def test_queues_ahead_and_behind_show_only_their_first_cars():
    assert visible(bodies(*({"x": x, "y": 0} for x in (30, 10, -10, 20, -25)))) == [
        False,
        True,
        True,
        False,
        False,
    ]
    assert visible(bodies({"x": 1, "y": 0}, {"x": 20, "y": 0})) == [True, True]  # the eye is inside the first
    assert visible(bodies()) == []


@pytest.mark.parametrize("kind", ["cars", "obstacles"])
def test_a_leader_that_pulls_out_shows_what_it_has_hidden(kind):
    layout = {
        "ego": {"lane": 1, "speed": 15},
        "cars": [{"name": "leader", "lane": 1, "s": 30, "speed": 15}],
        "events": [{"time": 1, "type": "cut_in", "car": "leader", "lane": 0}],
    }
    layout[kind] = [*layout.get(kind, []), {"lane": 1, "s": 150} | ({"speed": 0} if kind == "cars" else {})]
    env = DrivingEnv(EMPTY | {"layout": layout, "actions.cruise_speed": 15})
    env.reset(seed=0)
    assert len(env.nearby) == 1 and env.scene.sensor.misses
    for _ in range(3):
        env.step(Command.KEEP)
    assert len(env.nearby) == 2


def test_what_has_been_seen_is_not_forgotten_when_a_car_moves_in_before_it():
    layout = {
        "ego": {"lane": 1, "speed": 10},
        "cars": [{"name": "near", "lane": 0, "s": 25, "speed": 10}, {"lane": 1, "s": 120, "speed": 10}],
        "obstacles": [{"lane": 1, "s": 190, "offset": 2.5, "width": 0.5}],
        "events": [{"time": 0, "type": "cut_in", "car": "near", "lane": 1}],
    }
    env = DrivingEnv(EMPTY | {"layout": layout, "actions.cruise_speed": 10})
    env.reset(seed=0)
    for _ in range(3):
        env.step(Command.KEEP)
    assert visible(around(env)) == [True, False, False]
    assert (env.scene.agents["id"].tolist(), len(env.scene.obstacles)) == ([1], 1)
    tracked = env._episode.state.memory.cars[:2]
    assert [(car.body.id, car.unseen_for > 0) for car in tracked] == [(1, False), (2, True)]


def around(env):
    """The true bodies, as seen from the ego."""
    ego = env.traffic.cars[0]
    others = np.concatenate([env.traffic.cars[1:], env.traffic.obstacles])
    others["x"] -= ego["x"]
    others["y"] -= ego["y"]
    return others


@pytest.mark.parametrize("hardware", ["ideal", "ordinary"])
def test_no_hardware_has_it(hardware):
    assert not load_config({"hardware": hardware}).perception.occlusion
