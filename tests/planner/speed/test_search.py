import itertools

import numpy as np
import pytest

from planner import SLICE, SLICES, PlannerConfig
from planner.core.jit import single
from planner.speed import search as st
from planner.speed.graph import BLOCK, Graph
from planner.start import START
from planner.tuning import flatten

TUNING = flatten(PlannerConfig())
ACCELERATIONS = [k / 3 for k in range(7)] + [-2 * k / 3 for k in range(1, 7)]


def case(speed, *cars):
    """Each car is (first slice, last slice, low, length, speed)."""
    start = single(START)
    start["speed"], start["target_speed"], start["speed_limit"] = speed, 40.0, 40.0
    graph = Graph(np.zeros((SLICES, len(cars) + 1), BLOCK), np.zeros(SLICES, np.int64), np.full(2, 99.0), 1.0)
    for first, last, low, length, pace in cars:
        for k in range(first, last + 1):
            at = low + pace * k * SLICE
            graph.blocks[k, graph.counts[k]] = at, at + length, pace, 6.0, 1.0, True, pace == 0, 0
            graph.counts[k] += 1
    return graph, start


def solve(graph, start, rounds, truncate):
    nodes = np.zeros((rounds + 1, st.CELLS + 1 if truncate else 13**rounds), st.NODE)
    best = np.zeros(rounds + 1, st.NODE)
    return best if st.search(nodes, best, graph, start, TUNING, truncate) else None


def brute_force(graph, start, rounds):
    """Try every sequence, with kinematics and collisions worked out here."""
    least, node = np.inf, single(st.NODE)
    for sequence in itertools.product(ACCELERATIONS, repeat=rounds):
        distance, speed, last, cost = 0.0, float(start["speed"]), 0.0, 0.0
        for round_, acceleration in enumerate(sequence):
            for step in range(1, 6):
                t = min(step * SLICE, speed / -acceleration) if acceleration < 0 else step * SLICE
                at, k = distance + speed * t + acceleration * t * t / 2, 5 * round_ + step
                if any(low < at < high for low, high, *_ in graph.blocks[k, : graph.counts[k]].tolist()):
                    cost = np.inf
            distance, speed, node["acceleration"], last = at, speed + acceleration * t, last, acceleration
            cost += st.motion_cost(node, acceleration, speed, round_, start)
            cost += st.headway_cost(graph, k, distance, speed, TUNING)
        least = min(least, cost)
    return least


@pytest.mark.parametrize("seed", range(5))
def test_the_search_without_truncation_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    speed = rng.uniform(0, 15)
    leader, crossing = (0, 40, rng.uniform(15, 40), 10, rng.uniform(2, 12)), (9, 13, 2 * speed, 4, 0)
    graph, start = case(speed, leader, crossing)
    best, truth = solve(graph, start, 3, truncate=False), brute_force(graph, start, 3)
    assert (np.inf if best is None else best[-1]["cost"]) == pytest.approx(truth)
    if best is not None:
        assert solve(graph, start, 3, truncate=True)[-1]["cost"] <= 1.05 * truth


def test_a_car_that_crosses_in_mid_round_is_seen():
    graph, start = case(10.0, (7, 8, 13.0, 6.0, 0))
    best = solve(graph, start, 8, truncate=True)
    assert all(not 13 < st.along(best, k)[0] < 19 for k in (7, 8))


@pytest.mark.parametrize("speed", [5.0, 12.0, 21.0, 30.0])
def test_truncation_keeps_the_one_state_that_can_still_stop(speed):
    stopping = speed**2 / 8
    assert solve(*case(speed, (0, 40, stopping + 0.05, 1e6, 0)), 8, truncate=True) is not None
    assert solve(*case(speed, (0, 40, stopping - 0.3, 1e6, 0)), 8, truncate=True) is None
