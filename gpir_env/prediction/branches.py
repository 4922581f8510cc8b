"""The ways that one car may take through a lane graph.

The car is matched to the lanes that it may be steering for. Each match is followed through every fork, at the
car's present speed and, if it is slow at a junction, also as if it were about to pull away. A car that
reverses may go on or stop.
"""

import math

from gpir_env.maps.lane_graph import LaneGraph, is_near, middle_line
from gpir_env.prediction.hypotheses import REVERSING_TIME
from gpir_env.vehicles.bodies import roll
from gpir_env.vehicles.idm import PURSUIT_TIME, sin_slip_towards
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE, SLICES, Poses
from planner.geometry.frenet import Station, frame_at, locate, project, wrap
from planner.geometry.interpolation import clamp

MAX_BRANCHES = 24
"""For one car."""
REVERSING_SPEED = 0.2
"""A car that moves backwards faster than this is reversing [m/s]."""

_LEAST_PROBABILITY = 0.02  # a branch that is less likely takes only the first way at a fork
_LEAST_FIT = 1e-3  # of a lane that a car is matched to
_REACH = 7.0  # furthest that a car may be from a lane that it steers for [m]
_SETTLING_TIME = 0.7  # in which an offset from the lane's middle falls to 1/e [s]
_EARLY_TURN = 2.5  # drivers steer for the next lane this far before the end of theirs [m]
_TICK = 0.1  # [s]
_SHORTEST_AIM = 3.0  # how far ahead a car is taken to point, however slow [m]
_AIM_SIGMA = 1.0  # of where a car points, about the lane's middle [m]
_ANGLE_SIGMA = 0.6  # of its heading, about the lane's [rad]
_OVERSHOOT_SIGMA = 2.0  # of how far it is beyond the lane's ends [m]
_PULL_AWAY = 4.0  # [m/s²]
_SLOW = 0.75  # share of the speed limit below which a car may pull away
_SPEED_PROFILES = 3  # holding the speed, pulling away, reversing


class Branch(Record):
    """One hypothesis as it is rolled out: the car at (s, d) of `lane`, after `slice` poses."""

    x: float
    y: float
    heading: float
    speed: float
    length: float
    top_speed: float
    s: float
    d: float
    probability: float
    lane: int
    slice: int
    meets_fork: bool


@kernel
def match_lanes(branches: Rows[Branch], graph: LaneGraph, car: Body, latency: float) -> int:
    """Start `branches` on each lane that fits the car, moved on by `latency`. Returns their number."""
    count = 0
    total_fit = 0.0
    for index in range(len(graph.lanes)):
        lane = graph.lanes[index]
        if count + _SPEED_PROFILES > len(branches) or not is_near(lane, car.x, car.y, _REACH):
            continue
        line = middle_line(graph, lane)
        s, d = locate(line, car.x, car.y)
        fit = _fit(line, car, s, d)
        if fit < _LEAST_FIT:
            continue
        total_fit += fit
        holding = branches[count]
        _start(holding, car, index, s, d)
        # The gain fades as the car speeds up, so that no forecast jumps.
        speed_gain = lane.speed_limit - holding.speed / _SLOW if lane.at_fork else 0.0
        profiles = _add_speed_profiles(branches[count:], car, speed_gain)
        for branch in branches[count : count + profiles]:
            branch.probability = fit / profiles
            _drive(branch, graph, latency)
        count += profiles
    for branch in branches[:count]:
        branch.probability /= total_fit
    return count


@kernel
def _fit(line: Rows[Station], car: Body, s: float, d: float) -> float:
    """How well the car's motion suits a driver who steers for this lane, from 0 to 1."""
    frame = frame_at(line, s)
    slip = 0.5 * car.length * frame.curvature  # in a bend the body points outwards by up to this
    angle = wrap(car.heading - frame.heading)
    angle -= clamp(angle, min(-slip, 0.0), max(-slip, 0.0))
    aim = d + math.sin(angle) * max(car.speed * _SETTLING_TIME, _SHORTEST_AIM)
    if car.speed < -REVERSING_SPEED and angle * d > 0.0:  # it is backing towards the lane, tail first
        aim = d - math.sin(angle) * _SHORTEST_AIM
    if aim * d < 0.0:  # it is closing in briskly, and will straighten up on the way
        aim *= 0.5
    overshoot = max(-s, s - line[len(line) - 1].s, 0.0)
    misfit = (aim / _AIM_SIGMA) ** 2 + (angle / _ANGLE_SIGMA) ** 2 + (overshoot / _OVERSHOOT_SIGMA) ** 2
    return math.exp(-0.5 * misfit)


@kernel
def _start(branch: Branch, car: Body, lane: int, s: float, d: float) -> None:
    """Make `branch` the car, holding its speed or, if it reverses, standing."""
    branch.x, branch.y = car.x, car.y
    branch.heading = car.heading
    branch.speed = max(car.speed, 0.0)
    branch.top_speed = branch.speed
    branch.length = car.length
    branch.lane = lane
    branch.s, branch.d = s, d
    branch.slice = 0
    branch.meets_fork = False


@kernel
def _add_speed_profiles(branches: Rows[Branch], car: Body, speed_gain: float) -> int:
    """Copy the first of `branches` for pulling away and for reversing, where they apply. Returns the total."""
    count = 1
    if speed_gain > 0.0:
        branches[count] = branches[0]
        branches[count].top_speed += speed_gain
        count += 1
    if car.speed < -REVERSING_SPEED:
        branches[count] = branches[0]
        branches[count].speed = car.speed
        count += 1
    return count


@kernel
def follow(poses: Rows[Poses], branches: Rows[Branch], count: int, index: int, graph: LaneGraph) -> int:
    """Fill in `poses[index]`. Each fork appends to the `count` branches; returns their new number."""
    branch = branches[index]
    while branch.slice < SLICES:
        lane = graph.lanes[branch.lane]
        if lane.at_fork:
            branch.meets_fork = True
        ways = lane.end_successor - lane.first_successor
        if ways > 0 and branch.s + 0.5 * branch.speed * SLICE > lane.length - _EARLY_TURN:
            if count + ways > len(branches) or branch.probability < _LEAST_PROBABILITY:
                ways = 1
            branch.probability /= ways
            for way in range(1, ways):
                branches[count] = branch
                poses[count] = poses[index]
                _enter(branches[count], graph, graph.successors[lane.first_successor + way])
                count += 1
            _enter(branch, graph, graph.successors[lane.first_successor])
        pose = poses[index][branch.slice]
        pose.x, pose.y = branch.x, branch.y
        pose.heading = branch.heading
        pose.speed = branch.speed
        _drive(branch, graph, SLICE)
        branch.slice += 1
    return count


@kernel
def _enter(branch: Branch, graph: LaneGraph, lane: int) -> None:
    """Carry a branch over to the next lane, which may start some metres away."""
    branch.lane = lane
    branch.s, branch.d = project(middle_line(graph, graph.lanes[lane]), branch.x, branch.y, 0.0)


@kernel
def _drive(branch: Branch, graph: LaneGraph, duration: float) -> None:
    """Steer for the lane's middle as highway-env's drivers do, who cut bends by up to a metre."""
    line = middle_line(graph, graph.lanes[branch.lane])
    ticks = math.ceil(duration / _TICK - 1e-9)
    for _ in range(ticks):
        lane_heading = frame_at(line, branch.s + branch.speed * PURSUIT_TIME).heading
        acceleration = _PULL_AWAY if branch.speed >= 0.0 else -branch.speed / REVERSING_TIME
        roll(branch, sin_slip_towards(branch, branch.d, lane_heading), acceleration, duration / ticks)
        branch.speed = min(branch.speed, branch.top_speed)
        branch.s, branch.d = project(line, branch.x, branch.y, branch.s)
