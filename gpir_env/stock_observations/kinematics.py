"""highway-env's `Kinematics`: a row of features for the ego, and for each of the actors nearest to it."""

import math

import numpy as np

from gpir_env.stock_observations.features import (
    Column,
    Feature,
    absolute_value,
    clipped,
    relative_value,
    scaled,
)
from gpir_env.stock_observations.view import EGO, View
from gpir_env.streams import Stream, fill_permutation
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Rows, Shared, Struct


class Kinematics(Struct):
    """The options of highway-env's `KinematicObservation`. `reach` is its `PERCEPTION_DISTANCE` [m]."""

    columns: Shared[Rows[Column]]
    reach: float
    absolute: bool
    clip: bool
    see_behind: bool
    include_obstacles: bool
    is_shuffled: bool
    order: Rows[int]
    """For each row after the ego's, the rank of the actor that it shows."""
    stream: Stream


@kernel
def observe_kinematics(out: Rows[np.float32], options: Kinematics, view: View) -> None:
    """Fill `out`, of shape (vehicles_count, features). Rows for which there is no actor are zeros."""
    clear(out)
    _write_row(out, 0, EGO, options, view)
    if options.is_shuffled:
        fill_permutation(options.order, options.stream)
    number = EGO
    distance = -1.0
    for rank in range(len(options.order)):
        number, distance = _next_nearest(number, distance, options, view)
        if distance == math.inf:
            break
        for row in range(len(options.order)):
            if options.order[row] == rank:
                _write_row(out, 1 + row, number, options, view)


@kernel
def _next_nearest(last: int, last_distance: float, options: Kinematics, view: View) -> tuple[int, float]:
    """The visible actor that follows `last` in a stable sort by distance along the road, and that distance.

    When it shuffles, highway-env does not sort: it takes the first actors in range.
    """
    ego = view.actors[EGO]
    count = len(view.actors) if options.include_obstacles else view.cars
    nearest = 0
    least = math.inf
    for number in range(1, count):
        actor = view.actors[number]
        distance = 0.0 if options.is_shuffled else abs(actor.along - ego.along)
        is_listed = distance < last_distance or (distance == last_distance and number <= last)
        if is_listed or distance >= least:
            continue
        is_behind = actor.along - ego.along <= -2.0 * ego.length
        if is_behind and not (options.see_behind and number < view.cars):
            continue
        if (actor.x - ego.x) ** 2 + (actor.y - ego.y) ** 2 < options.reach**2:
            nearest = number
            least = distance
    return nearest, least


@kernel
def _write_row(out: Rows[np.float32], row: int, number: int, options: Kinematics, view: View) -> None:
    actor = view.actors[number]
    for i in range(len(options.columns)):
        column = options.columns[i]
        if number >= view.cars and column.feature >= Feature.HEADING:
            value = math.nan  # highway-env's obstacles lack these features
        elif number == EGO or options.absolute:
            value = absolute_value(column.feature, actor)
        else:
            value = relative_value(column.feature, actor, view)
        value = scaled(column, value)
        if column.is_scaled and options.clip:
            value = clipped(value)
        out[row * len(options.columns) + i] = np.float32(value)
