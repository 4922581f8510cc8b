"""highway-env's `TimeToCollision`: when the ego would meet a car, at three speeds and in three lanes."""

import math

import numpy as np

from gpir_env.stock_observations.view import EGO, View
from planner.core.jit import kernel
from planner.core.records import Rows, Struct
from planner.geometry.lanes import lane_exists

_SIDE = 3  # speeds, and lanes: the ego's own and one to each side
_LEAST_CLOSING_SPEED = 0.01  # [m/s]
_CENTRES_MEET = 1.0
_BUMPERS_MEET = 0.5


class TimeToCollision(Struct):
    """The ego's target speeds [m/s], and `times` cells of `time_step` [s]."""

    speeds: Rows[float]
    time_step: float
    times: int


@kernel
def observe_ttc(out: Rows[np.float32], options: TimeToCollision, view: View, speed_index: int) -> None:
    """Fill `out`, of shape (3, 3, times). A lane that does not exist beside the ego is all ones."""
    ego = view.actors[EGO]
    first_lane = ego.lane - 1
    for row in range(_SIDE * _SIDE):
        exists = lane_exists(view.road.lanes, first_lane + row % _SIDE, ego.s)
        for time in range(options.times):
            out[row * options.times + time] = np.float32(0.0 if exists else 1.0)
    for car in view.actors[1 : view.cars]:
        side = car.lane - first_lane
        if not 0 <= side < _SIDE:
            continue
        distance = car.s - ego.s
        margin = 0.5 * (car.length + ego.length)
        speed_along = car.speed * (car.cos * ego.cos + car.sin * ego.sin)
        for level in range(_SIDE):
            ego_speed = options.speeds[min(max(speed_index + level - 1, 0), len(options.speeds) - 1)]
            if ego_speed == car.speed:
                continue
            closing = ego_speed - speed_along
            if abs(closing) <= _LEAST_CLOSING_SPEED:
                closing = _LEAST_CLOSING_SPEED if closing >= 0.0 else -_LEAST_CLOSING_SPEED
            start = (level * _SIDE + side) * options.times
            row_cells = out[start : start + options.times]
            _mark(row_cells, distance / closing / options.time_step, _CENTRES_MEET)
            _mark(row_cells, (distance - margin) / closing / options.time_step, _BUMPERS_MEET)
            _mark(row_cells, (distance + margin) / closing / options.time_step, _BUMPERS_MEET)


@kernel
def _mark(cells: Rows[np.float32], steps: float, cost: float) -> None:
    """Raise the cells on both sides of a time, which is given in steps, to `cost`."""
    if not 0.0 <= steps < len(cells):
        return
    for cell in range(int(steps), min(math.ceil(steps) + 1, len(cells))):
        cells[cell] = max(cells[cell], np.float32(cost))
