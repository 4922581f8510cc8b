"""highway-env's road network and the geometry of its lanes, in the planner's frame.

Its oddities are kept: a sine lane's station is measured along its axis, and an arc's wraps past 180°.
"""

import math

from gpir_env.config.limits import CAR_LENGTH
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Record, Rows, Struct
from planner.geometry.frenet import wrap

NO_LANE = -1


class TaskLane(Record):
    """A sine lane from (x, y), straight if its amplitude is 0; or, if it has a radius, an arc about (x, y)."""

    x: float
    y: float
    heading: float
    cos: float
    sin: float
    amplitude: float
    pulsation: float
    phase: float
    radius: float
    turn: float
    """1 for an arc to the left, −1 to the right."""
    length: float
    width: float

    middle_x: float
    middle_y: float
    reach: float
    """No point is nearer to the lane, by `distance_to`, than it is to this circle [m]."""

    road: int
    number: int
    """Among the lanes of its road, from the left."""
    speed_limit: float
    priority: int
    is_forbidden: bool
    """Whether no driver changes into it."""
    first_stretch: int
    end_stretch: int
    """Its slice of the network's `stretches`."""


class TaskRoad(Record):
    """The lanes from one node to another."""

    start: int
    end: int
    first_lane: int
    lanes: int
    first_next: int
    end_next: int
    """The slice of the roads that leave its end."""


class Stretch(Record):
    """A lane in which the drivers of another look for neighbours, and the station at which it starts for them."""

    lane: int
    offset: float


class Network(Struct):
    lanes: Rows[TaskLane]
    roads: Rows[TaskRoad]
    stretches: Rows[Stretch]


@kernel
def place_on(lane: TaskLane, x: float, y: float) -> tuple[float, float]:
    """The station of a point, and its offset to the left."""
    dx, dy = x - lane.x, y - lane.y
    if lane.radius > 0.0:
        swept = wrap(math.atan2(dy, dx) - lane.phase)
        return lane.turn * swept * lane.radius, lane.turn * (lane.radius - math.sqrt(dx * dx + dy * dy))
    s = dx * lane.cos + dy * lane.sin
    return s, dy * lane.cos - dx * lane.sin - _wave(lane, s)


@kernel
def point_on(lane: TaskLane, s: float) -> tuple[float, float]:
    """x and y of the lane's middle."""
    if lane.radius > 0.0:
        angle = lane.turn * s / lane.radius + lane.phase
        return lane.x + lane.radius * math.cos(angle), lane.y + lane.radius * math.sin(angle)
    d = _wave(lane, s)
    return lane.x + s * lane.cos - d * lane.sin, lane.y + s * lane.sin + d * lane.cos


@kernel
def heading_on(lane: TaskLane, s: float) -> float:
    if lane.radius > 0.0:
        return lane.turn * s / lane.radius + lane.phase + 0.5 * math.pi * lane.turn
    if lane.amplitude == 0.0:
        return lane.heading
    return lane.heading + math.atan(
        lane.amplitude * lane.pulsation * math.cos(lane.pulsation * s + lane.phase)
    )


@kernel
def _wave(lane: TaskLane, s: float) -> float:
    return 0.0 if lane.amplitude == 0.0 else lane.amplitude * math.sin(lane.pulsation * s + lane.phase)


@kernel
def is_on(lane: TaskLane, s: float, d: float, margin: float) -> bool:
    return abs(d) <= 0.5 * lane.width + margin and -CAR_LENGTH <= s < lane.length + CAR_LENGTH


@kernel
def distance_to(lane: TaskLane, s: float, d: float) -> float:
    """Of the point at (s, d): across to the middle line, and along it to the lane's nearer end."""
    return abs(d) + max(s - lane.length, 0.0) + max(-s, 0.0)


@kernel
def may_be_within(lane: TaskLane, x: float, y: float, distance: float) -> bool:
    """False only if the point is further than that, by `distance_to`. It needs no trigonometry."""
    return (x - lane.middle_x) ** 2 + (y - lane.middle_y) ** 2 <= (lane.reach + distance) ** 2


@separate_kernel
def closest_lane(network: Network, x: float, y: float, heading: float, guess: int) -> int:
    """The first of the lanes that are nearest to a pose, with a radian counted as a metre."""
    closest = guess
    least = _misfit(network.lanes[guess], x, y, heading, math.inf)
    for index in range(len(network.lanes)):
        if index != guess and may_be_within(network.lanes[index], x, y, least):
            misfit = _misfit(network.lanes[index], x, y, heading, least)
            if misfit < least or (misfit == least and index < closest):
                closest = index
                least = misfit
    return closest


@kernel
def _misfit(lane: TaskLane, x: float, y: float, heading: float, limit: float) -> float:
    """Any number above `limit` will do for one that is."""
    s, d = place_on(lane, x, y)
    distance = distance_to(lane, s, d)
    return distance if distance > limit else distance + abs(wrap(heading - heading_on(lane, s)))
