"""Forecasts along a lane graph, from poses and speeds alone.

A car is matched to the lanes that it may be steering for. Each match is followed through every fork, at
the car's present speed and, if it is slow at a junction, also as if it were about to pull away. One that
reverses may go on or stop. At a junction a slow car brakes for an ego that is already in its way.
"""

import math

import numpy as np

from gpir_env.maps.lane_graph import LaneGraph, is_near, middle_line
from gpir_env.prediction.yielding import brake_for
from gpir_env.traffic.synthetic.drivers import PURSUIT_TIME, sin_slip_towards
from gpir_env.vehicles.bodies import ahead_and_left, roll
from planner.core.jit import allocating_kernel
from planner.core.records import Table, TableRow, table_dtype
from planner.datatypes.bodies import BODY
from planner.datatypes.forecast import POSE, SLICE, SLICES, TRACK, Forecast
from planner.datatypes.scene import Scene
from planner.geometry.frenet import frame_at, locate, project, wrap

GUESS = 0.08
"""A probability under the default risk: the ego holds back for it, but never brakes hard."""
_MAX_HYPOTHESES = 24  # for one car
_LEAST_PROBABILITY = 0.02
_LEAST_FIT = 1e-3  # a car that fits no lane better is predicted straight ahead
_REACH = 7.0  # furthest that a car may be from a lane that it steers for [m]
_SETTLING_TIME = 0.7  # in which an offset from the lane's middle falls to 1/e [s]
_EARLY = 2.5  # drivers steer for the next lane this far before the end of theirs [m]
_TICK = 0.1  # [s]
_SHORTEST_AIM = 3.0  # how far ahead a car is taken to point, however slow [m]
_AIM_SIGMA = 1.0  # [m]
_ANGLE_SIGMA = 0.6  # [rad]
_OVERSHOOT_SIGMA = 2.0  # [m]
_PULL_AWAY = 4.0  # [m/s²]
_SLOW = 0.75  # share of the speed limit below which a car may pull away
_BACKING, _BACKING_TIME = 0.2, 2.0  # a car that reverses faster than this goes on for about so long [m/s, s]
_SPEED_UP, _BACK_UP = 1, 2  # the paces beside holding the speed
_SWING = 2.0  # extra width of a reversing car, whose nose can swing either way [m per m/s]
_YIELDING_SPEED = 12.0  # a faster driver looks past the end of a lane too late to brake for the ego [m/s]
_GAP_TO_EGO = 2.0  # [m]
_SAME_PLACE = 2.5  # hypotheses that never part by more are one [m]
_SAME_SWING = 0.15  # but a reversing car turns almost on the spot, so its headings must agree too [rad]

_BRANCH = table_dtype("x y heading speed length top_speed s d probability", "lane slice at_fork")
"""A hypothesis whose poses are known up to `slice`."""


class LaneGraphPredictor:
    """A `planner.Predictor` for maps with ramps, roundabouts and junctions.

    `ego_braking` is the ego's emergency deceleration [m/s²].
    """

    def __init__(self, graph: LaneGraph, ego_braking: float) -> None:
        self._graph, self._ego_braking = graph, ego_braking

    def __call__(self, scene: Scene) -> Forecast:
        at = scene.ego
        ego = np.array([(at.x, at.y, at.heading, at.speed, at.length, at.width, 0)], BODY)
        stopping = at.speed**2 / (2.0 * self._ego_braking)
        tracks, poses = _forecast(self._graph, scene.agents, ego[0], stopping, float(scene.sensor.latency))
        tracks["position_sigma"] = scene.sensor.position_sigma
        tracks["speed_sigma"] = scene.sensor.speed_sigma
        return Forecast(tracks, poses)


@allocating_kernel
def _forecast(
    graph: LaneGraph, cars: Table, ego: TableRow, stopping: float, latency: float
) -> tuple[Table, Table]:
    """`stopping` is the least distance in which the ego can stop [m]."""
    tracks = np.zeros((len(cars) + 1) * (_MAX_HYPOTHESES + 1), TRACK)
    poses = np.empty((len(tracks), SLICES), POSE)
    branches = np.empty(_MAX_HYPOTHESES, _BRANCH)
    total = 0
    for car in cars:
        own = poses[total:]
        count = _match_lanes(graph, car, latency, branches)
        followed = 0
        while followed < count:
            count = _follow(graph, branches, followed, count, own)
            if branches[followed].at_fork and car.speed < _YIELDING_SPEED:
                brake_for(own[followed], car.length, ego, _GAP_TO_EGO, poses[-1])
            followed += 1
        if count == 0:
            _go_straight(car, latency, own[0])
            branches[0].probability, count = 1.0, 1
        for i in range(_merge_alike(branches, count, own)):
            track = tracks[total]
            track.length, track.width, track.id = car.length, car.width, car.id
            track.probability = branches[i].probability
            total += 1
        if car.speed < -_BACKING:
            total = _add_swing(tracks, poses, total, car, ego, stopping)
    return tracks[:total], poses[:total]


@allocating_kernel
def _add_swing(tracks: Table, poses: Table, total: int, car: TableRow, ego: TableRow, stopping: float) -> int:
    """Widen a reversing car, whose nose can swing either way. Returns the new number of tracks.

    Once the ego cannot stop short of it, the swing is only a guess: braking would leave the ego right beside it.
    """
    ahead, _ = ahead_and_left(car.x - ego.x, car.y - ego.y, ego.heading)
    can_stop = ahead - 0.5 * (car.length + ego.length) > stopping
    width = car.width + _SWING * (-car.speed - _BACKING)
    for track in tracks[:total]:
        if track.id == car.id and can_stop:
            track.width = width
        elif track.id == car.id:
            track.probability *= 1.0 - GUESS
    if can_stop:
        return total
    tracks[total] = tracks[total - 1]
    tracks[total].width, tracks[total].probability = width, GUESS
    for k in range(SLICES):
        poses[total, k] = poses[total - 1, k]
    return total + 1


@allocating_kernel
def _fit(line: Table, car: TableRow, s: float, d: float) -> float:
    """How well the car's motion suits a driver who steers for this lane, from 0 to 1."""
    frame = frame_at(line, s)
    slip = 0.5 * car.length * frame.curvature  # in a bend the body points outwards by up to this
    angle = wrap(car.heading - frame.heading)
    angle -= min(max(angle, min(-slip, 0.0)), max(-slip, 0.0))
    aim = d + math.sin(angle) * max(car.speed * _SETTLING_TIME, _SHORTEST_AIM)
    if car.speed < -_BACKING and angle * d > 0.0:  # it is backing towards the lane, tail first
        aim = d - math.sin(angle) * _SHORTEST_AIM
    if aim * d < 0.0:  # it is closing in briskly, and will straighten up on the way
        aim *= 0.5
    overshoot = max(-s, s - line[len(line) - 1].s, 0.0)
    misfit = (aim / _AIM_SIGMA) ** 2 + (angle / _ANGLE_SIGMA) ** 2 + (overshoot / _OVERSHOOT_SIGMA) ** 2
    return math.exp(-0.5 * misfit)


@allocating_kernel
def _match_lanes(graph: LaneGraph, car: TableRow, latency: float, branches: Table) -> int:
    """Start a branch on each lane that fits the car. Returns their number."""
    count, total = 0, 0.0
    for index, lane in enumerate(graph.lanes):
        if count + 3 > len(branches) or not is_near(lane, car.x, car.y, _REACH):
            continue
        line = middle_line(graph, lane)
        s, d = locate(line, car.x, car.y)
        fit = _fit(line, car, s, d)
        if fit < _LEAST_FIT:
            continue
        total += fit
        speed = max(car.speed, 0.0)
        gain = lane.speed_limit - speed / _SLOW if lane.at_fork else 0.0  # fades, so no forecast jumps
        paces = (True, gain > 0.0, car.speed < -_BACKING)
        for pace in range(len(paces)):
            if not paces[pace]:
                continue
            branch = branches[count]
            branch.lane, branch.slice, branch.at_fork, branch.probability = index, 0, 0, fit / sum(paces)
            branch.x, branch.y, branch.heading, branch.s, branch.d = car.x, car.y, car.heading, s, d
            branch.speed = car.speed if pace == _BACK_UP else speed
            branch.top_speed, branch.length = speed + gain if pace == _SPEED_UP else speed, car.length
            _drive(graph, branch, latency)
            count += 1
    for i in range(count):
        branches[i].probability /= total
    return count


@allocating_kernel
def _enter(graph: LaneGraph, branch: TableRow, lane: int) -> None:
    """Carry a branch over to the next lane, which may start some metres away."""
    branch.lane = lane
    branch.s, branch.d = project(middle_line(graph, graph.lanes[lane]), branch.x, branch.y, 0.0)


@allocating_kernel
def _drive(graph: LaneGraph, branch: TableRow, duration: float) -> None:
    """Steer for the lane's middle as highway-env's drivers do, who cut bends by up to a metre."""
    lane, ticks = graph.lanes[branch.lane], math.ceil(duration / _TICK - 1e-9)
    line = middle_line(graph, lane)
    for _ in range(ticks):
        lane_heading = frame_at(line, branch.s + branch.speed * PURSUIT_TIME).heading
        acceleration = _PULL_AWAY if branch.speed >= 0.0 else -branch.speed / _BACKING_TIME
        roll(branch, sin_slip_towards(branch, branch.d, lane_heading), acceleration, duration / ticks)
        branch.speed = min(branch.speed, branch.top_speed)
        branch.s, branch.d = project(line, branch.x, branch.y, branch.s)


@allocating_kernel
def _follow(graph: LaneGraph, branches: Table, index: int, count: int, poses: Table) -> int:
    """Fill in one branch's poses. Each fork appends branches; returns their new number."""
    branch = branches[index]
    while branch.slice < SLICES:
        lane = graph.lanes[branch.lane]
        branch.at_fork |= lane.at_fork
        ways = lane.end_successor - lane.first_successor
        if ways > 0 and branch.s + 0.5 * branch.speed * SLICE > lane.length - _EARLY:
            if count + ways > len(branches) or branch.probability < _LEAST_PROBABILITY:
                ways = 1
            branch.probability /= ways
            for way in range(1, ways):
                branches[count] = branch
                for k in range(branch.slice):
                    poses[count, k] = poses[index, k]
                _enter(graph, branches[count], graph.successors[lane.first_successor + way])
                count += 1
            _enter(graph, branch, graph.successors[lane.first_successor])
        pose = poses[index, branch.slice]
        pose.x, pose.y, pose.heading, pose.speed = branch.x, branch.y, branch.heading, branch.speed
        _drive(graph, branch, SLICE)
        branch.slice += 1
    return count


@allocating_kernel
def _go_straight(car: TableRow, latency: float, poses: Table) -> None:
    for k, pose in enumerate(poses):
        travel = car.speed * (latency + (k * SLICE if car.speed > 0.0 else min(k * SLICE, _BACKING_TIME)))
        pose.x, pose.y = car.x + travel * math.cos(car.heading), car.y + travel * math.sin(car.heading)
        pose.heading, pose.speed = car.heading, car.speed


@allocating_kernel
def _are_alike(first: Table, second: Table) -> bool:
    reverses = first[0].speed < 0.0
    if reverses != (second[0].speed < 0.0):
        return False
    for k in range(SLICES):
        if reverses and abs(wrap(first[k].heading - second[k].heading)) > _SAME_SWING:
            return False
        if (first[k].x - second[k].x) ** 2 + (first[k].y - second[k].y) ** 2 > _SAME_PLACE**2:
            return False
    return True


@allocating_kernel
def _merge_alike(branches: Table, count: int, poses: Table) -> int:
    """Pool branches that describe the same motion, as those on both sides of a joint do."""
    kept = 0
    for i in range(count):
        twin = 0
        while twin < kept and not _are_alike(poses[twin], poses[i]):
            twin += 1
        pooled = branches[twin].probability if twin < kept else 0.0
        if branches[i].probability > pooled:
            for k in range(SLICES):
                poses[twin, k] = poses[i, k]
        branches[twin].probability = pooled + branches[i].probability
        kept = max(kept, twin + 1)
    return kept
