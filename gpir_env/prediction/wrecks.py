"""Prediction for traffic that crashes by itself, as highway-env's does.

A wreck brakes at speed / 1 s: from 25 m/s that is four times as hard as any driver
brakes, so the gap that is safe behind a car is not safe behind a wreck.
"""

import math

from gpir_env.prediction.lane_graph import LaneGraphPredictor
from gpir_env.prediction.wreck_detection import SLIDING_TIME, Damage, correct_accelerations, detect_wrecks
from gpir_env.prediction.yielding import brake_for
from gpir_env.vehicles.bodies import ahead_and_left, rectangle_after
from planner.core.jit import kernel
from planner.core.records import Record, Rows, zeros
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE, SLICES, Forecast, Pose, Poses, Track
from planner.datatypes.scene import Scene
from planner.datatypes.scene_data import sensor_data
from planner.prediction.tracking import TrackedCar

_SLIDE_MARGIN = 0.25  # for where a wreck stops; the planner's own margins fade with a car's speed [m]
_AT_REST = 0.1  # [m/s]
_QUEUE_GAP = 5.0  # [m]
_LONGEST_QUEUE = 8  # cars
_SAME_STOP = 1.0  # a stop that has moved by less need not be passed down the queue again [m]


class _QueueMember(Record):
    """One track: whether it is a wreck's, and the stop that those behind it have braked for, if any."""

    is_wreck: bool
    blocks: bool
    blocker: Body


class WreckAwarePredictor:
    """Corrects a lane graph's forecast for cars that touch, slow down faster than brakes allow, or are stuck."""

    def __init__(self, predictor: LaneGraphPredictor) -> None:
        self._predictor = predictor
        self._damage = zeros(Damage, 0)

    def __call__(self, scene: Scene) -> Forecast:
        cars = self._predictor.tracker.update(scene)
        sensor = sensor_data(scene.sensor)
        correct_accelerations(cars, sensor)
        damage = zeros(Damage, len(cars))
        detect_wrecks(damage, cars, self._damage, sensor)
        self._damage = damage
        forecast = self._predictor.forecast(scene, cars)
        tracks: Rows[Track] = Rows(forecast.tracks, Track)
        poses: Rows[Poses] = Rows(forecast.poses, Poses)
        members = zeros(_QueueMember, len(tracks))
        _slide_wrecks(tracks, poses, members, cars, damage)
        _form_queues(poses, members, tracks, Poses())
        return forecast


@kernel
def _slide_wrecks(
    tracks: Rows[Track],
    poses: Rows[Poses],
    members: Rows[_QueueMember],
    cars: Rows[TrackedCar],
    damage: Rows[Damage],
) -> None:
    """Replace each hypothesis of a wreck by its slide, and mark it in `members`."""
    for i in range(len(cars)):
        if not damage[i].is_wreck:
            continue
        car = cars[i].body
        margin = min(abs(car.speed) * SLIDING_TIME, _SLIDE_MARGIN)
        for number in range(len(tracks)):
            if tracks[number].id == car.id:
                members[number].is_wreck = True
                _slide(poses[number], car)
                tracks[number].length += 2.0 * margin
                tracks[number].width += 2.0 * margin


@kernel
def _slide(poses: Poses, car: Body) -> None:
    for k in range(SLICES):
        share_left = math.exp(-k * SLICE / SLIDING_TIME)
        body = rectangle_after(car, SLIDING_TIME * (1.0 - share_left))
        pose = poses[k]
        pose.x, pose.y = body.x, body.y
        pose.heading = car.heading
        pose.speed = car.speed * share_left


@kernel
def _form_queues(
    poses: Rows[Poses], members: Rows[_QueueMember], tracks: Rows[Track], scratch: Poses
) -> None:
    """Each car that comes to rest stops those behind it. They overshoot if they must, and then back up."""
    for _ in range(_LONGEST_QUEUE):
        for i in range(len(tracks)):
            stop = poses[i][SLICES - 1]
            blocker = members[i].blocker
            if stop.speed > _AT_REST:
                continue
            is_known = members[i].blocks and math.hypot(stop.x - blocker.x, stop.y - blocker.y) < _SAME_STOP
            if is_known or not _always_stops(tracks, poses, tracks[i].id):
                continue
            members[i].blocks = True
            blocker.x, blocker.y = stop.x, stop.y
            blocker.length = tracks[i].length
            for j in range(len(tracks)):
                can_brake = tracks[j].id != tracks[i].id and not members[j].is_wreck
                if can_brake and _is_behind(poses[j][0], poses[i][0]):
                    brake_for(poses[j], tracks[j].length, blocker, _QUEUE_GAP, scratch)


@kernel
def _always_stops(tracks: Rows[Track], poses: Rows[Poses], car_id: int) -> bool:
    """Whether a car comes to rest in every hypothesis."""
    for number in range(len(tracks)):
        if tracks[number].id == car_id and poses[number][SLICES - 1].speed > _AT_REST:
            return False
    return True


@kernel
def _is_behind(pose: Pose, other: Pose) -> bool:
    ahead, _ = ahead_and_left(other.x - pose.x, other.y - pose.y, pose.heading)
    return ahead > 0.0
