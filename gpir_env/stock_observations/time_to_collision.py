"""highway-env's `TimeToCollision`: when the ego would meet a car, at three speeds and in three lanes."""

import math

import numpy as np

from gpir_env.stock_observations.view import EGO, SIDES, Seen, View
from planner.core.jit import kernel
from planner.core.records import Rows, Struct

_LEVELS = 3  # speeds: the ego's own, and one to each side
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
    for row in range(_LEVELS * SIDES):
        for time in range(options.times):
            out[row * options.times + time] = np.float32(0.0 if view.has_side[row % SIDES] else 1.0)
    for car in view.actors[1 : view.cars]:
        for side in range(max(car.first_side, 0), min(car.last_side + 1, SIDES)):
            for level in range(_LEVELS):
                start = (level * SIDES + side) * options.times
                speed = options.speeds[min(max(speed_index + level - 1, 0), len(options.speeds) - 1)]
                _mark_car(out[start : start + options.times], ego, speed, car, options.time_step)


@kernel
def _mark_car(cells: Rows[np.float32], ego: Seen, ego_speed: float, car: Seen, time_step: float) -> None:
    if ego_speed == car.speed:
        return
    distance = car.along - ego.along
    margin = 0.5 * (car.length + ego.length)
    closing = ego_speed - car.speed * (car.cos * ego.cos + car.sin * ego.sin)
    if abs(closing) <= _LEAST_CLOSING_SPEED:
        closing = _LEAST_CLOSING_SPEED if closing >= 0.0 else -_LEAST_CLOSING_SPEED
    _mark(cells, distance / closing / time_step, _CENTRES_MEET)
    _mark(cells, (distance - margin) / closing / time_step, _BUMPERS_MEET)
    _mark(cells, (distance + margin) / closing / time_step, _BUMPERS_MEET)


@kernel
def _mark(cells: Rows[np.float32], steps: float, cost: float) -> None:
    """Raise the cells on both sides of a time, which is given in steps, to `cost`."""
    if not 0.0 <= steps < len(cells):
        return
    for cell in range(int(steps), min(math.ceil(steps) + 1, len(cells))):
        cells[cell] = max(cells[cell], np.float32(cost))
