"""Forecasts on a surveyed map, for drivers who keep to their lanes as people do.

A car is matched to the lanes that fit its pose, and each match is followed through every fork. It keeps its
measured acceleration for a while. A way is the less likely the more it turns, and the harder the car would
have to brake for that turn.
"""

import math

import numpy as np

from gpir_env.maps.lane_graph import LaneGraph, LaneNode, is_near, middle_line
from gpir_env.prediction.hypotheses import blank_hypotheses, describe, ego_body, go_straight, merge_alike
from gpir_env.prediction.yielding import brake_for
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Struct, zeros
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE, SLICES, Forecast, Poses, Track
from planner.datatypes.scene import Scene
from planner.datatypes.scene_data import SensorData, sensor_data
from planner.geometry.frenet import frame_at, locate, wrap
from planner.geometry.kinematics import advance
from planner.prediction.tracking import TrackedCar, Tracker, sure_acceleration

_MAX_HYPOTHESES = 12  # for one car
_LEAST_PROBABILITY = 0.03
_LAST_FORK = 4.0  # a later fork is taken the likeliest way, or it would thin out what comes before it [s]
_LEAST_FIT = 1e-3  # a car that fits no lane better is predicted straight ahead
_REACH = 4.0  # furthest that a car may be from its lane's middle [m]
_AIM_TIME = 0.9  # a car steers for where it points this far ahead [s]
_LONGEST_AIM = 10.0  # [m]
_AIM_SIGMA = 0.8  # [m]
_ANGLE_SIGMA = 0.25  # [rad]
_OVERSHOOT_SIGMA = 0.5  # past an end of the lane [m]
_SETTLING_LENGTH = 15.0  # in which an offset from the lane's middle falls to 1/e [m]
_ALIGNING_LENGTH = 3.0  # and an angle to the lane [m]
_ACCELERATION_TIME = 1.6  # for which a car keeps its acceleration [s]
_GAP_TO_EGO = 1.0  # [m]

_TURN_LENGTH = 25.0  # the first part of a lane, whose mean curvature says how sharply it turns [m]
_SHORTEST_TURN = 5.0  # [m]
_TURN = 0.03  # the curvature at which a way begins to count as a turn [1/m]
_TURN_ODDS = 0.4  # against going straight on
_CORNERING = 5.0  # the lateral acceleration with which a hasty driver turns [m/s²]
_TURN_IN = 3.0  # into a turn, within which a driver can still brake [m]
_BRAKING_SIGMA = 1.5  # of the braking that a driver has yet to begin for a turn [m/s²]
_LEAST_ODDS = 0.01  # that a driver takes a turn too fast


class _Branch(Record):
    """One hypothesis as it is rolled out: the car at (s, d) of `lane` and at `angle` to it, after `slice` poses."""

    s: float
    d: float
    angle: float
    speed: float
    acceleration: float
    travelled: float
    probability: float
    lane: int
    slice: int


class _Request(Struct):
    """What a forecast is made from, and scratch space."""

    graph: LaneGraph
    turns: Rows[float]
    """The curvature with which each lane begins."""
    sensor: SensorData
    ego: Body
    branches: Rows[_Branch]
    scratch: Poses


class LaneletPredictor:
    """A `planner.Predictor` for the maps of recordings. Call it once a cycle."""

    def __init__(self, graph: LaneGraph) -> None:
        self._tracker = Tracker()
        self._request = _Request(
            graph=graph,
            turns=Rows(np.array([_turn_curvature(graph, lane) for lane in graph.lanes]), float),
            sensor=SensorData(),
            ego=Body(),
            branches=zeros(_Branch, _MAX_HYPOTHESES),
            scratch=Poses(),
        )

    def __call__(self, scene: Scene) -> Forecast:
        self._request.ego = ego_body(scene.ego)
        self._request.sensor = sensor_data(scene.sensor)
        cars = self._tracker.update(scene)
        tracks, poses = blank_hypotheses(len(cars) * _MAX_HYPOTHESES)
        count = _forecast(tracks, poses, cars, self._request)
        return Forecast(tracks.array[:count], poses.array[:count])


def _turn_curvature(graph: LaneGraph, lane: LaneNode) -> float:
    line = graph.stations.array[lane.first_row : lane.end_row]
    first_part = line[line["s"] < _TURN_LENGTH]
    return float(np.ptp(first_part["heading"]) / max(first_part["s"][-1], _SHORTEST_TURN))


@kernel
def _forecast(tracks: Rows[Track], poses: Rows[Poses], cars: Rows[TrackedCar], request: _Request) -> int:
    """Fill `tracks` and `poses`. Returns their number."""
    total = 0
    for car in cars:
        for i in range(_hypothesise(poses[total:], car, request)):
            describe(tracks[total], car.body, min(request.branches[i].probability, 1.0), request.sensor)
            total += 1
    return total


@kernel
def _hypothesise(poses: Rows[Poses], tracked: TrackedCar, request: _Request) -> int:
    """Fill `poses` and the request's branches with the ways of one car. Returns their number."""
    car = tracked.body
    branches = request.branches
    count = _match_lanes(branches, request.graph, car, sure_acceleration(tracked, request.sensor.speed_sigma))
    if count == 0:
        go_straight(poses[0], car, request.sensor.latency)
        branches[0].probability = 1.0
        return 1
    for branch in branches[:count]:
        branch.s += branch.speed * request.sensor.latency
    index = 0
    while index < count:
        count = _follow(poses, index, count, car.speed, request)
        brake_for(poses[index], car.length, request.ego, _GAP_TO_EGO, request.scratch)
        index += 1
    return merge_alike(poses, branches[:count])


@kernel
def _match_lanes(branches: Rows[_Branch], graph: LaneGraph, car: Body, acceleration: float) -> int:
    """Start one of `branches` on each lane that fits the car, and return their number."""
    count = 0
    total = 0.0
    for index in range(len(graph.lanes)):
        lane = graph.lanes[index]
        if count == len(branches) or not is_near(lane, car.x, car.y, _REACH):
            continue
        line = middle_line(graph, lane)
        branch = branches[count]
        branch.s, branch.d = locate(line, car.x, car.y)
        branch.angle = wrap(car.heading - frame_at(line, branch.s).heading)
        branch.probability = _fit(branch, car.speed, lane.length)
        if branch.probability >= _LEAST_FIT:
            branch.lane = index
            branch.slice = 0
            branch.speed = max(car.speed, 0.0)
            branch.acceleration = acceleration
            branch.travelled = 0.0
            total += branch.probability
            count += 1
    kept = 0
    for i in range(count):
        branches[i].probability /= total
        if branches[i].probability >= _LEAST_PROBABILITY:
            branches[kept] = branches[i]
            kept += 1
    return kept


@kernel
def _fit(branch: _Branch, speed: float, lane_length: float) -> float:
    """How well a car's place on a lane suits a driver who follows that lane, from 0 to 1."""
    aim = branch.d + math.sin(branch.angle) * min(_AIM_TIME * speed, _LONGEST_AIM)
    if aim * branch.d < 0.0 and abs(branch.d) > _AIM_SIGMA:
        aim = 0.0  # it is changing to this lane, and will straighten up on the way
    overshoot = max(-branch.s, branch.s - lane_length, 0.0)
    misfit = (
        (aim / _AIM_SIGMA) ** 2 + (branch.angle / _ANGLE_SIGMA) ** 2 + (overshoot / _OVERSHOOT_SIGMA) ** 2
    )
    return math.exp(-0.5 * misfit)


@kernel
def _follow(poses: Rows[Poses], index: int, count: int, speed: float, request: _Request) -> int:
    """Fill in the `poses` of one of `count` branches of a car now at `speed`. Returns the count after forks."""
    graph = request.graph
    branch = request.branches[index]
    while branch.slice < SLICES:
        lane = graph.lanes[branch.lane]
        if branch.s > lane.length and lane.end_successor > lane.first_successor:
            branch.s -= lane.length
            count = _fork(poses, index, count, speed, request)
            continue
        at = frame_at(middle_line(graph, lane), branch.s)
        pose = poses[index][branch.slice]
        pose.x, pose.y = at.x - branch.d * at.sin, at.y + branch.d * at.cos
        pose.heading = at.heading + branch.angle
        pose.speed = branch.speed
        branch.slice += 1
        acceleration = branch.acceleration if branch.slice * SLICE <= _ACCELERATION_TIME else 0.0
        step, branch.speed = advance(0.0, branch.speed, acceleration, SLICE)
        branch.s += step
        branch.travelled += step
        closing = -math.sin(branch.angle) / branch.d if abs(branch.d) > _AIM_SIGMA else 0.0
        branch.d *= math.exp(-step * max(1.0 / _SETTLING_LENGTH, closing))
        branch.angle *= math.exp(-step / _ALIGNING_LENGTH)
    return count


@kernel
def _fork(poses: Rows[Poses], index: int, count: int, speed: float, request: _Request) -> int:
    """Put a branch on the likeliest way from its lane, and append one for each other. Returns the new count."""
    branches = request.branches
    branch = branches[index]
    lane = request.graph.lanes[branch.lane]
    ways = request.graph.successors[lane.first_successor : lane.end_successor]
    total = most = 0.0
    for way in ways:
        odds = _odds(request.turns[way], speed, branch)
        total += odds
        if odds > most:
            most = odds
            branch.lane = way
    per_odds = branch.probability / total
    for way in ways:
        probability = per_odds * _odds(request.turns[way], speed, branch)
        matters = probability >= _LEAST_PROBABILITY and branch.slice * SLICE <= _LAST_FORK
        if way != branch.lane and matters and count < len(branches):
            branches[count] = branch
            branches[count].lane = way
            branches[count].probability = probability
            branch.probability -= probability
            poses[count] = poses[index]
            count += 1
    return count


@kernel
def _odds(curvature: float, speed: float, branch: _Branch) -> float:
    """The odds that a car, now at `speed`, takes a way that begins where its branch has got to."""
    prior = _TURN_ODDS + (1.0 - _TURN_ODDS) * math.exp(-curvature / _TURN)
    needed = (speed**2 - _CORNERING / max(curvature, 1e-6)) / (2.0 * (branch.travelled + _TURN_IN))
    lacking = max(needed + min(branch.acceleration, 0.0), 0.0)
    return prior * max(math.exp(-0.5 * (lacking / _BRAKING_SIGMA) ** 2), _LEAST_ODDS)
