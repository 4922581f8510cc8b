"""Forecasts along a lane graph, from what the tracker knows of each car.

A car has a hypothesis for each way that it may take. A leader that is braking goes on doing so, and at a
junction a slow car brakes for an ego that is already in its way.
"""

import math

from gpir_env.maps.lane_graph import LaneGraph
from gpir_env.prediction.branches import MAX_BRANCHES, REVERSING_SPEED, Branch, follow, match_lanes
from gpir_env.prediction.hypotheses import blank_hypotheses, describe, ego_body, go_straight, merge_alike
from gpir_env.prediction.yielding import brake_for, keep_braking
from gpir_env.vehicles.bodies import ahead_and_left
from planner.core.jit import kernel
from planner.core.records import Rows, Struct, zeros
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import Forecast, Poses, Track
from planner.datatypes.scene import Scene
from planner.datatypes.scene_data import SensorData, sensor_data
from planner.prediction.relevance import ALIGNED
from planner.prediction.tracking import TrackedCar, Tracker, sure_braking

GUESS = 0.08
"""A probability under the default risk: the ego holds back for it, but never brakes hard."""
_SWING = 2.0  # extra width of a reversing car, whose nose can swing either way [m per m/s]
_YIELDING_SPEED = 12.0  # a faster driver looks past the end of a lane too late to brake for the ego [m/s]
_GAP_TO_EGO = 2.0  # that a yielding driver leaves [m]
_LEAST_BRAKING = 0.5  # a leader that slows down less is taken to hold its speed [m/s²]


class _Request(Struct):
    """What a forecast is made from, and scratch space. `stopping_distance` is the ego's least [m]."""

    graph: LaneGraph
    sensor: SensorData
    ego: Body
    stopping_distance: float
    branches: Rows[Branch]
    scratch: Poses


class LaneGraphPredictor:
    """A `planner.Predictor` for maps with ramps, roundabouts and junctions. Call it once a cycle.

    `ego_braking` is the ego's emergency deceleration [m/s²].
    """

    def __init__(self, graph: LaneGraph, ego_braking: float) -> None:
        self.tracker = Tracker()
        self._graph = graph
        self._ego_braking = ego_braking

    def __call__(self, scene: Scene) -> Forecast:
        return self.forecast(scene, self.tracker.update(scene))

    def forecast(self, scene: Scene, cars: Rows[TrackedCar]) -> Forecast:
        """The forecast for `cars`, which `tracker` has given for this scene."""
        ego = scene.ego
        request = _Request(
            graph=self._graph,
            sensor=sensor_data(scene.sensor),
            ego=ego_body(ego),
            stopping_distance=ego.speed**2 / (2.0 * self._ego_braking),
            branches=zeros(Branch, MAX_BRANCHES),
            scratch=Poses(),
        )
        tracks, poses = blank_hypotheses(
            len(cars) * (MAX_BRANCHES + 1)
        )  # one more for a reversing car's swing
        count = _forecast(tracks, poses, cars, request)
        return Forecast(tracks.array[:count], poses.array[:count])


@kernel
def _forecast(tracks: Rows[Track], poses: Rows[Poses], cars: Rows[TrackedCar], request: _Request) -> int:
    """Fill `tracks` and `poses`. Returns their number."""
    total = 0
    for car in cars:
        count = _hypothesise(tracks[total:], poses[total:], car.body, request)
        if car.body.speed < -REVERSING_SPEED:
            count = _add_swing(tracks[total:], poses[total:], count, car.body, request)
        braking = sure_braking(car, request.sensor.speed_sigma)
        # To rely on the braking of any car but a leader would be to hope.
        if braking > _LEAST_BRAKING and _leads(car.body, request.ego):
            for i in range(total, total + count):
                keep_braking(poses[i], braking, request.scratch)
        total += count
    return total


@kernel
def _hypothesise(tracks: Rows[Track], poses: Rows[Poses], car: Body, request: _Request) -> int:
    """Fill `tracks` and `poses` with the ways of one car. Returns their number."""
    branches = request.branches
    count = match_lanes(branches, request.graph, car, request.sensor.latency)
    index = 0
    while index < count:
        count = follow(poses, branches, count, index, request.graph)
        if branches[index].meets_fork and car.speed < _YIELDING_SPEED:
            brake_for(poses[index], car.length, request.ego, _GAP_TO_EGO, request.scratch)
        index += 1
    if count == 0:  # it fits no lane
        go_straight(poses[0], car, request.sensor.latency)
        branches[0].probability = 1.0
        count = 1
    count = merge_alike(poses, branches[:count])
    for i in range(count):
        describe(tracks[i], car, branches[i].probability, request.sensor)
    return count


@kernel
def _add_swing(tracks: Rows[Track], poses: Rows[Poses], count: int, car: Body, request: _Request) -> int:
    """Widen the `count` tracks of a reversing car, whose nose can swing either way. Returns their new number.

    Once the ego cannot stop short of it, the swing is only a guess: braking would leave the ego right beside it.
    """
    ego = request.ego
    ahead, _ = ahead_and_left(car.x - ego.x, car.y - ego.y, ego.heading)
    width = car.width + _SWING * (-car.speed - REVERSING_SPEED)
    if ahead - 0.5 * (car.length + ego.length) > request.stopping_distance:
        for track in tracks[:count]:
            track.width = width
        return count
    for track in tracks[:count]:
        track.probability *= 1.0 - GUESS
    tracks[count] = tracks[count - 1]
    tracks[count].width = width
    tracks[count].probability = GUESS
    poses[count] = poses[count - 1]
    return count + 1


@kernel
def _leads(car: Body, ego: Body) -> bool:
    """Whether a car is ahead of the ego, in any lane, and going its way."""
    ahead, _ = ahead_and_left(car.x - ego.x, car.y - ego.y, ego.heading)
    return ahead > 0.0 and math.cos(car.heading - ego.heading) > ALIGNED and car.speed > 0.0
