import itertools

import numpy as np
import pytest

from planner import SLICE, PlannerConfig
from planner.core.arena import make_arena
from planner.core.records import zeros
from planner.datatypes.start import Start
from planner.datatypes.tuning import tuning_of
from planner.speed import costs
from planner.speed import search as st
from planner.speed.graph import add_block, new_graph

ARENA = make_arena()
TUNING = tuning_of(PlannerConfig())
ACCELERATIONS = [k / 3 for k in range(7)] + [-2 * k / 3 for k in range(1, 7)]


def case(speed, *cars):
    """Each car is (first slice, last slice, low, length, speed)."""
    start = Start(speed=speed, target_speed=40.0, speed_limit=40.0)
    graph = new_graph(ARENA, len(cars))
    graph.limits.speeds.array[:] = graph.limits.lowest = 99.0
    graph.limits.spacing = 1.0
    for first, last, low, length, pace in cars:
        for k in range(first, last + 1):
            at = low + pace * k * SLICE
            block = add_block(graph, k)
            block.low, block.high, block.speed = at, at + length, pace
            block.delay = block.lag = 0.0
            block.slowest = pace or np.inf
            block.standstill_gap, block.weight, block.is_hard, block.is_crossing = 6.0, 1.0, True, pace == 0
    return graph, start


def solve(graph, start, rounds, truncate):
    nodes = zeros(st.Node, (rounds + 1) * (st.CELLS + 1 if truncate else 13**rounds))
    best = zeros(st.Node, rounds + 1)
    return best if st.search(nodes, best, graph, start, TUNING, truncate, ARENA) else None


def brute_force(graph, start, rounds):
    """Try every sequence, with kinematics and collisions worked out here."""
    least = np.inf
    rows = graph.blocks.array.reshape(-1, graph.capacity)[["low", "high"]]
    blocks = [row[:count].tolist() for row, count in zip(rows, graph.counts, strict=True)]
    weights = [costs.motion_weights(round_, start, TUNING) for round_ in range(rounds)]
    headways = [
        [costs.headway_to(graph.blocks[k * graph.capacity + i], TUNING) for i in range(count)]
        for k, count in enumerate(graph.counts)
    ]
    for sequence in itertools.product(ACCELERATIONS, repeat=rounds):
        distance, speed, last, cost = 0.0, start.speed, 0.0, 0.0
        for round_, acceleration in enumerate(sequence):
            for step in range(1, 6):
                t = min(step * SLICE, speed / -acceleration) if acceleration < 0 else step * SLICE
                at, k = distance + speed * t + acceleration * t * t / 2, 5 * round_ + step
                if any(low < at < high for low, high in blocks[k]):
                    cost = np.inf
            distance, speed = at, speed + acceleration * t
            cost += costs.motion_cost(weights[round_], acceleration, last, speed)
            last = acceleration
            cost += max((costs.headway_cost(one, distance, speed) for one in headways[k]), default=0.0)
        least = min(least, cost)
    return least


@pytest.mark.parametrize("seed", range(5))
def test_the_search_without_truncation_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    speed = rng.uniform(0, 15)
    leader, crossing = (0, 40, rng.uniform(15, 40), 10, rng.uniform(2, 12)), (9, 13, 2 * speed, 4, 0)
    graph, start = case(speed, leader, crossing)
    best, truth = solve(graph, start, 3, truncate=False), brute_force(graph, start, 3)
    assert (np.inf if best is None else best[-1].cost) == pytest.approx(truth)
    if best is not None:
        assert solve(graph, start, 3, truncate=True)[-1].cost <= 1.05 * truth


def test_a_car_that_crosses_in_mid_round_is_seen():
    graph, start = case(10.0, (7, 8, 13.0, 6.0, 0))
    best = solve(graph, start, 8, truncate=True)
    assert all(not 13 < st.chain_at(best, k)[0] < 19 for k in (7, 8))


@pytest.mark.parametrize("speed", [5.0, 12.0, 21.0, 30.0])
def test_truncation_keeps_the_one_state_that_can_still_stop(speed):
    stopping = speed**2 / 8
    assert solve(*case(speed, (0, 40, stopping + 0.05, 1e6, 0)), 8, truncate=True) is not None
    assert solve(*case(speed, (0, 40, stopping - 0.3, 1e6, 0)), 8, truncate=True) is None
