import numpy as np
import pytest

from planner import Ego, Planner, Scene, bodies
from planner.datatypes.forecast import SLICES
from planner.speed.costs import SLICES_PER_ROUND


def plan_among(road, *cars):
    return Planner().plan(Scene(road, Ego(0, 0, speed=20), bodies(*cars)))


def blocks_per_slice(plan):
    return plan.attempt.profile.graph.counts.array


def test_a_slow_car_beyond_the_leader_still_slows_the_ego(road_of):
    leader, slow = {"x": 45, "y": 0, "speed": 20}, {"x": 150, "y": 0, "speed": 7}
    alone, both = plan_among(road_of(1), leader), plan_among(road_of(1), slow, leader)
    assert both.trajectory["distance"][-1] < alone.trajectory["distance"][-1] - 5


def test_a_car_beyond_the_leader_is_projected_wherever_it_can_count(road_of):
    leader, second = {"x": 35, "y": 0, "speed": 15}, {"x": 70, "y": 0, "speed": 15}
    both = plan_among(road_of(1), second, leader)
    counted = np.flatnonzero(blocks_per_slice(both) == 2)
    assert {*range(SLICES_PER_ROUND + 1), *range(0, SLICES, 5)} == set(counted)
    alone = plan_among(road_of(1), leader)
    assert both.trajectory["distance"] == pytest.approx(alone.trajectory["distance"])


def test_a_leader_that_leaves_the_lane_hides_nothing_afterwards(road_of):
    leaving, second = {"x": 35, "y": 1.5, "heading": 0.12, "speed": 15}, {"x": 70, "y": 0, "speed": 15}
    assert blocks_per_slice(plan_among(road_of(2), leaving, second)).min() >= 1
