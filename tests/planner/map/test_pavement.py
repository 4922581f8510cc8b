import numpy as np
import pytest

from planner.core.records import Rows, zeros
from planner.datatypes.bodies import Body, bodies
from planner.map.graph import LEFT, RIGHT, GraphLane, LaneMap
from planner.map.pavement import fill_room, overhang

ANGLE = np.linspace(0, np.pi / 2, 200)
FORK = LaneMap(
    [
        GraphLane(np.array([[-100.0, 0], [0, 0]]), 4, successors=[1, 2]),
        GraphLane(np.array([[0.0, 0], [100, 0]]), 4),
        GraphLane(20 * np.c_[np.sin(ANGLE), 1 - np.cos(ANGLE)], 4),
        GraphLane(np.array([[-100.0, -4], [100, -4]]), 4),
    ]
)


def car(x, y, heading=0.0):
    return Body(x=x, y=y, heading=heading, length=5, width=2)


@pytest.mark.parametrize(
    ("x", "y", "outside"),
    [(-50, 0, 0), (-50, -2, 0), (-50, 1.5, 0.5), (-50, -7, 2), (102, 0, 0), (104, 0, 1.5)],
)
def test_overhang_is_how_far_a_body_reaches_past_the_pavement(x, y, outside):
    assert overhang(FORK.pavement, car(x, y)) == pytest.approx(outside)


def test_overhang_is_the_distance_to_the_union_of_the_lanes():
    shapely = pytest.importorskip("shapely")
    area = shapely.union_all(
        [shapely.Polygon([*lane.outline[0], *lane.outline[1, ::-1]]) for lane in FORK.lanes]
    )
    for x, y, heading in np.random.default_rng(0).uniform([-5, -8, -3], [25, 14, 3], (100, 3)):
        sides = x + 1j * y + np.exp(1j * heading) * (np.linspace(-2.5, 2.5, 13) + np.array([[1j], [-1j]]))
        expected = shapely.distance(area, shapely.points(sides.real, sides.imag)).max()
        assert overhang(FORK.pavement, car(x, y, heading)) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("y", "side", "room"), [(0.2, LEFT, 0.8), (1.4, LEFT, -0.4), (-3.0, RIGHT, 2.0), (0.0, RIGHT, 3.0)]
)
def test_the_room_beside_a_body_reaches_across_lanes_to_the_kerb(y, side, room):
    rooms = zeros(float, 1)
    fill_room(rooms, FORK.pavement, Rows(bodies({"x": -50, "y": y}), Body), float(side), 3.0)
    assert rooms[0] == pytest.approx(room)
