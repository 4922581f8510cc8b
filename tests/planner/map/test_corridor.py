"""A map as a new source would give it: middle lines, widths and links."""

import math

import numpy as np
import pytest

from planner.datatypes.bodies import Body
from planner.map.corridor import fit_corridor
from planner.map.graph import LEFT, GraphLane, LaneMap
from planner.map.pavement import overhang
from planner.map.route import Router

EGO = Body(x=5, y=0, length=5, width=2)


def straight(start, end, y, **links):
    return GraphLane(np.array([[start, y], [end, y]], float), 4.0, **links)


def fit(lanes, end_costs=None):
    return fit_corridor(LaneMap(lanes), Router(lanes, end_costs), 0, EGO, 30.0)


def test_where_two_lanes_end_the_road_goes_on_in_the_third():
    lanes = [
        straight(0, 100, 0, left=1, successors=[3]),
        straight(0, 100, 4, left=2, right=0, successors=[3]),
        straight(0, 100, 8, right=1, successors=[3]),
        straight(100, 300, 8, speed_limit=14),
    ]
    corridor = fit(lanes)
    road = corridor.road
    assert [lane.end for lane in road.lanes] == [math.inf, 100, 100]
    assert [road.reference.to_cartesian(50, lane.offset)[1] for lane in road.lanes] == pytest.approx(
        [8, 4, 0]
    )
    assert (corridor.own_lane, corridor.end) == (2, 300)
    assert [road.speed_limit_at(s, 0) for s in (50, 150)] == [30, 14]
    assert Router(lanes, np.array([1e6, 1e6, 1e6, 0])).side(0) == LEFT


def test_lanes_that_do_not_meet_are_bridged_on_the_pavement():
    lanes = [
        straight(0, 100, 0, successors=[1]),
        straight(101, 200, 3),
        straight(60, 140, 1.5, is_open=False),
    ]
    line = fit(lanes).road.reference
    assert np.abs(line.table["curvature"]).max() < 0.04
    assert [line.to_frenet(x, y)[1] for x, y in ((20, 0), (180, 3))] == pytest.approx([0, 0], abs=0.05)
    pavement = LaneMap(lanes).pavement
    poses = (Body(x=row["x"], y=row["y"], heading=row["heading"], length=5, width=2) for row in line.table)
    assert max(overhang(pavement, pose) for pose in poses) == 0


def test_a_ring_of_two_lanes_is_one_loop():
    def half(radius, start, **links):
        angle = np.linspace(start, start + np.pi, 150)
        return GraphLane(np.c_[radius * np.sin(angle), 50 - radius * np.cos(angle)], 4.0, **links)

    ring = [half(50, 0, successors=[1]), half(50, np.pi, successors=[0]), half(54, 0), half(54, np.pi)]
    road = fit(ring).road
    assert road.reference.is_loop
    assert road.reference.length == pytest.approx(100 * np.pi, rel=0.01)
    assert [(lane.start, lane.end) for lane in road.lanes] == [(-math.inf, math.inf)] * 2
