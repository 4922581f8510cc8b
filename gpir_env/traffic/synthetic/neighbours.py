"""Who is ahead of whom. Things stay sorted along the road, so a search ends after a few steps.

The window of traffic is a ring: with no one ahead in its lane, a roaming car follows the rearmost one, as if
that were a window's length further on. So the edges of the window are as crowded as its middle.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpir_env.traffic.synthetic.records import NOBODY
from planner.core.jit import kernel
from planner.core.records import Table, TableRow

Order: TypeAlias = NDArray[np.int64]
"""Indices of the things, from the rearmost to the foremost."""


@kernel
def sort_along_road(things: Table, order: Order, world: TableRow) -> None:
    """Insertion sort, which is linear when few have overtaken, and the links that follow from it."""
    for rank in range(1, len(order)):
        moved = order[rank]
        while rank > 0 and things[order[rank - 1]].s > things[moved].s:
            order[rank] = order[rank - 1]
            rank -= 1
        order[rank] = moved
    previous = NOBODY
    for index in order:
        things[index].behind = previous
        if previous != NOBODY:
            things[previous].ahead = index
        previous = index
    things[previous].ahead = NOBODY
    world.rearmost, world.foremost = order[0], previous


@kernel
def is_in_lane(thing: TableRow, lane: int, world: TableRow) -> bool:
    return abs(thing.d + lane * world.lane_width) <= thing.presence


@kernel
def leader(things: Table, car: TableRow, lane: int, world: TableRow) -> tuple[int, float]:
    """The next thing ahead in a lane, or level with the car, and the distance to it."""
    index = car.behind
    while index != NOBODY and things[index].s == car.s:
        if is_in_lane(things[index], lane, world):
            return index, -things[index].overhang
        index = things[index].behind
    index = car.ahead
    while index != NOBODY:
        other = things[index]
        if is_in_lane(other, lane, world):
            return index, other.s - other.overhang - car.s
        index = other.ahead
    index = world.rearmost if car.roams else NOBODY
    while index != NOBODY and things[index].s < car.s:
        other = things[index]
        if other.roams and is_in_lane(other, lane, world) and other.s + world.window > car.s:
            return index, other.s + world.window - car.s
        index = other.ahead
    return NOBODY, 0.0


@kernel
def follower(things: Table, car: TableRow, lane: int, world: TableRow) -> tuple[int, float]:
    """The next car behind in a lane, even beyond an obstacle that it may pass, and the distance from it."""
    index = car.behind
    while index != NOBODY:
        other = things[index]
        if index < world.cars and other.s < car.s and is_in_lane(other, lane, world):
            return index, car.s - other.s
        index = other.behind
    index = world.foremost if car.roams else NOBODY
    while index != NOBODY and things[index].s > car.s:
        other = things[index]
        if other.roams and is_in_lane(other, lane, world) and other.s - world.window < car.s:
            return index, car.s - other.s + world.window
        index = other.behind
    return NOBODY, 0.0
