"""Prediction for traffic that crashes by itself, as highway-env's does.

A wreck loses speed at one times its speed per second: from 25 m/s that is four times as hard as any driver
brakes, so the gap that is safe behind a car is not safe behind a wreck.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gpir_env.prediction.yielding import brake_for, keep_braking
from gpir_env.vehicles.bodies import ahead_and_left
from planner.core.jit import allocating_kernel, kernel
from planner.core.records import Table, TableRow, table_dtype
from planner.datatypes.bodies import BODY
from planner.datatypes.forecast import POSE, SLICE, SLICES, Forecast
from planner.datatypes.plan import Predictor
from planner.datatypes.scene import Scene
from planner.geometry.rectangles import Rectangle, separation
from planner.prediction.relevance import ALIGNED

_SEEN = table_dtype("speed braking standing_for", "id is_known is_wreck")
_SLIDING_TIME = 1.0  # in which a wreck's speed falls to 1/e [s]
_SLIDING_DOUBT = 0.25  # in where it stops; the planner's own margins fade with a car's speed [m]
_HARDEST_BRAKING = 7.0  # beyond any driver's [m/s²]
_WARNING = 0.4  # cars that will touch this soon cannot avoid it [s]
_LEAST_BRAKING, _FULL_BRAKING = 0.5, 5.5  # [m/s²]
_SHUNT_WARNING = 1.5  # [s]
_TAILGATING = 1.3  # at this headway between centres, a driver at up to 30 m/s brakes all it can [s]
_DRIVERS_BRAKING = 6.0  # highway-env's `IDMVehicle.ACC_MAX` [m/s²]
_STANDING, _STUCK = 1.0, 5.0  # a car that stays below this speed for so long is as good as a wreck [m/s, s]
_AT_REST = 0.1  # [m/s]
_QUEUE_GAP = 5.0  # [m]
_LONGEST_QUEUE = 8  # cars
_SURE = 4.0  # standard deviations by which a measurement must pass a threshold


class WreckAwarePredictor:
    """Corrects another predictor for cars that touch, slow down faster than brakes allow, or are stuck."""

    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor
        self._seen, self._time = np.zeros(0, _SEEN), -math.inf

    def __call__(self, scene: Scene) -> Forecast:
        forecast, sensor, cars = self._predictor(scene), scene.sensor, scene.agents
        seen, elapsed = np.zeros(len(cars), _SEEN), scene.time - self._time
        speed_doubt = _SURE * math.sqrt(2) * sensor.speed_sigma
        _spot_sliding(seen, cars, self._seen, elapsed, speed_doubt)
        _guess_braking(seen, cars)
        _spot_touching(seen, cars, _SURE * (sensor.position_sigma + _WARNING * sensor.speed_sigma))
        _spot_shunts(seen, cars, _SURE * sensor.position_sigma + _SHUNT_WARNING * speed_doubt)
        _slow_leaders(*forecast, cars, seen, (scene.ego.x, scene.ego.y, scene.ego.heading))
        _form_queues(*forecast, _slide_wrecks(*forecast, cars, seen), np.zeros(1, BODY)[0])
        self._seen, self._time = seen, scene.time
        return forecast


@kernel
def _spot_sliding(seen: Table, cars: Table, before: Table, elapsed: float, doubt: float) -> None:
    """A wreck stays one for as long as it goes on losing speed as wrecks do, or stands."""
    for i in range(len(cars)):
        now = seen[i]
        now.id, now.speed = cars[i].id, abs(cars[i].speed)
        for then in before:
            if then.id == now.id:
                now.is_known, lost = 1, then.speed - now.speed
                now.braking = max(lost - doubt, 0.0) / elapsed
                stands = -_AT_REST - doubt < cars[i].speed < _STANDING + doubt
                now.standing_for = then.standing_for + elapsed if stands else 0.0
                least_loss = 0.0 if stands else 0.5 * now.speed * elapsed / _SLIDING_TIME
                goes_on = then.is_wreck == 1 and lost >= least_loss - doubt
                slides = goes_on or lost > _HARDEST_BRAKING * elapsed + doubt
                now.is_wreck = slides or now.standing_for > _STUCK


@kernel
def _lead(front: TableRow, rear: TableRow) -> float:
    """How far one car's centre is ahead of another's. Infinitely far if it is not in line ahead of it."""
    ahead, beside = ahead_and_left(front.x - rear.x, front.y - rear.y, rear.heading)
    in_line = abs(beside) < 0.5 * rear.width and math.cos(front.heading - rear.heading) > ALIGNED
    return ahead if in_line and ahead > 0.0 else math.inf


@kernel
def _guess_braking(seen: Table, cars: Table) -> None:
    """Braking takes two sightings to measure, and a car that starts on another's tail may be a wreck soon after."""
    for i in range(len(cars)):
        for j in range(0 if seen[i].is_known else len(cars)):
            if _lead(cars[j], cars[i]) < _TAILGATING * cars[i].speed:
                seen[i].braking = _DRIVERS_BRAKING


@kernel
def _body_after(car: TableRow, time: float) -> Rectangle:
    cos, sin, travel = math.cos(car.heading), math.sin(car.heading), car.speed * time
    return Rectangle(car.x + travel * cos, car.y + travel * sin, cos, sin, 0.5 * car.length, 0.5 * car.width)


@kernel
def _spot_touching(seen: Table, cars: Table, doubt: float) -> None:
    for i in range(len(cars)):
        for j in range(i):
            one, other = cars[i], cars[j]
            reach = one.length + other.length + _WARNING * (abs(one.speed) + abs(other.speed))
            if abs(one.x - other.x) > reach or abs(one.y - other.y) > reach:
                continue
            for time in (0.0, _WARNING):
                if separation(_body_after(one, time), _body_after(other, time)) < -doubt:
                    seen[i].is_wreck = seen[j].is_wreck = 1


@kernel
def _spot_shunts(seen: Table, cars: Table, doubt: float) -> None:
    """A car that brakes all it can, and still closes in on its leader, is as good as a wreck."""
    for i in range(len(cars)):
        rear = cars[i]
        for j in range(len(cars) if seen[i].braking > _FULL_BRAKING else 0):
            front = cars[j]
            time = min(_SHUNT_WARNING, rear.speed / seen[i].braking)
            closing = rear.speed - front.speed - 0.5 * (seen[i].braking - seen[j].braking) * time
            if _lead(front, rear) < 0.5 * (rear.length + front.length) + closing * time - doubt:
                seen[i].is_wreck = seen[j].is_wreck = 1


@allocating_kernel
def _slow_leaders(
    tracks: Table, poses: Table, cars: Table, seen: Table, ego: tuple[float, float, float]
) -> None:
    """Cars ahead that are braking go on doing so. To rely on anyone else's braking would be to hope."""
    (x, y, heading), scratch = ego, np.empty(SLICES, POSE)
    for i, car in enumerate(cars):
        ahead, _ = ahead_and_left(car.x - x, car.y - y, heading)
        leads = ahead > 0.0 and math.cos(car.heading - heading) > ALIGNED and car.speed > 0.0
        for number in range(len(tracks) if leads and seen[i].braking > _LEAST_BRAKING else 0):
            if tracks[number].id == car.id:
                keep_braking(poses[number], seen[i].braking, scratch)


@allocating_kernel
def _slide_wrecks(tracks: Table, poses: Table, cars: Table, seen: Table) -> NDArray[np.bool_]:
    """Returns which tracks are of wrecks."""
    is_sliding = np.zeros(len(tracks), np.bool_)
    for i, car in enumerate(cars):
        for number in range(len(tracks) if seen[i].is_wreck else 0):
            if tracks[number].id == car.id:
                is_sliding[number] = True
                _slide(poses[number], car)
                doubt = min(abs(car.speed) * _SLIDING_TIME, _SLIDING_DOUBT)
                tracks[number].length += 2.0 * doubt
                tracks[number].width += 2.0 * doubt
    return is_sliding


@kernel
def _slide(poses: Table, car: TableRow) -> None:
    for k in range(SLICES):
        left = math.exp(-k * SLICE / _SLIDING_TIME)
        body, pose = _body_after(car, _SLIDING_TIME * (1.0 - left)), poses[k]
        pose.x, pose.y, pose.heading, pose.speed = body.x, body.y, car.heading, car.speed * left


@kernel
def _stays_put(tracks: Table, poses: Table, car: int) -> bool:
    """Whether a car comes to rest in every hypothesis."""
    for number in range(len(tracks)):
        if tracks[number].id == car and poses[number, SLICES - 1].speed > _AT_REST:
            return False
    return True


@kernel
def _is_behind(pose: TableRow, other: TableRow) -> bool:
    ahead, _ = ahead_and_left(other.x - pose.x, other.y - pose.y, pose.heading)
    return ahead > 0.0


@allocating_kernel
def _form_queues(tracks: Table, poses: Table, is_sliding: NDArray[np.bool_], blocker: TableRow) -> None:
    """Each car that comes to rest stops those behind it. They overshoot if they must, and then back up."""
    scratch, counted_at = np.empty(SLICES, POSE), np.zeros(len(tracks), np.complex128) + math.inf
    for _ in range(_LONGEST_QUEUE):
        for i, track in enumerate(tracks):
            rest = poses[i, SLICES - 1]
            place = complex(rest.x, rest.y)
            if (
                rest.speed > _AT_REST
                or abs(place - counted_at[i]) < 1.0
                or not _stays_put(tracks, poses, track.id)
            ):
                continue
            blocker.x, blocker.y, blocker.length, counted_at[i] = rest.x, rest.y, track.length, place
            for j, other in enumerate(tracks):
                if other.id != track.id and not is_sliding[j] and _is_behind(poses[j, 0], poses[i, 0]):
                    brake_for(poses[j], other.length, blocker, _QUEUE_GAP, scratch)
