"""What comes of reckless driving, such as highway-env's: wrecks, queues behind them, and cars that back out.

A wreck brakes at speed / 1 s: from 25 m/s that is four times as hard as any driver
brakes, so the gap that is safe behind a car is not safe behind a wreck.
"""

import math

from planner.core.arena import Arena, new, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.datatypes.bodies import Body
from planner.datatypes.forecast import SLICE, Pose, Poses, Track
from planner.datatypes.start import Start
from planner.geometry.trigonometry import ahead_and_left, cos_sin
from planner.prediction.hypothesis import GUESS
from planner.prediction.tracking import FULL_LOCK, TrackedCar, find_car
from planner.prediction.wreck_detection import SLIDING_TIME
from planner.prediction.yielding import brake_for, sight_along

_REVERSING_SPEED = 0.2  # a car that moves backwards faster than this is reversing [m/s]
_NOSE_SWING = 2.0  # extra width of a reversing car, whose nose can swing either way [m per m/s]
_SLIDE_MARGIN = 0.25  # for where a wreck stops; the planner's own margins fade with a car's speed [m]
_AT_REST = 0.1  # [m/s]
_QUEUE_GAP = 5.0  # [m]
_LONGEST_QUEUE = 8  # cars
_SAME_STOP = 1.0  # a stop that has moved by less need not be passed down the queue again [m]


class _Stop(Record):
    """Where one track comes to rest, if those behind it have braked for that."""

    is_known: bool
    body: Body
    cos: float
    sin: float
    """Of its heading now."""
    sight: float
    """No car further away is in its way [m]."""


@kernel
def slide(track: Track, poses: Poses, car: Body) -> None:
    """Make `track` and `poses` those of a wreck."""
    margin = min(abs(car.speed) * SLIDING_TIME, _SLIDE_MARGIN)
    track.length += 2.0 * margin
    track.width += 2.0 * margin
    cos, sin = math.cos(car.heading), math.sin(car.heading)
    speed = car.speed
    for pose in poses:
        distance = SLIDING_TIME * (car.speed - speed)
        pose.x, pose.y = car.x + distance * cos, car.y + distance * sin
        pose.heading = car.heading
        pose.speed = speed
        speed *= math.exp(-SLICE / SLIDING_TIME)


@kernel
def allow_for_reversing(
    tracks: Rows[Track], poses: Rows[Poses], count: int, tracked: TrackedCar, ego: Start
) -> int:
    """Widen the `count` tracks of a car that reverses, whose nose can swing either way. Returns their new number.

    Once the ego cannot stop short of it, the swing is only a guess: braking would leave the ego right beside it.
    """
    car = tracked.body
    if car.speed >= -_REVERSING_SPEED:
        return count
    ahead, _ = ahead_and_left(car.x - ego.x, car.y - ego.y, ego.heading)
    unused_lock = max(1.0 - abs(tracked.sideslip / car.speed) / FULL_LOCK, 0.0)  # the rest is in its poses
    width = car.width + unused_lock * _NOSE_SWING * (-car.speed - _REVERSING_SPEED)
    if ahead - 0.5 * car.length - ego.half_length > ego.stopping_distance:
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
def form_queues(poses: Rows[Poses], tracks: Rows[Track], cars: Rows[TrackedCar], arena: Arena) -> None:
    """Each car that comes to rest stops those behind it. They overshoot if they must, and then back up."""
    stops = new_rows(arena, _Stop, len(tracks))
    clear(stops)
    for i in range(len(tracks)):
        stops[i].cos, stops[i].sin = cos_sin(poses[i][0].heading)
        stops[i].sight = sight_along(poses[i])
    scratch = new(arena, Poses)
    for _ in range(_LONGEST_QUEUE):
        for i in range(len(tracks)):
            last = poses[i][-1]
            blocker = stops[i].body
            if last.speed > _AT_REST:
                continue
            is_known = stops[i].is_known and _is_same_stop(last, blocker.x, blocker.y)
            if is_known or _stops_as_before(tracks, poses, i):
                continue
            if not _always_stops(tracks, poses, tracks[i].id):
                continue
            stops[i].is_known = True
            blocker.x, blocker.y = last.x, last.y
            blocker.length = tracks[i].length
            car = 0
            for j in range(len(tracks)):
                now = poses[j][0]
                is_near = (blocker.x - now.x) ** 2 + (blocker.y - now.y) ** 2 <= stops[j].sight ** 2
                if not (is_near and tracks[j].id != tracks[i].id and _is_behind(now, stops[j], poses[i][0])):
                    continue
                car = find_car(cars, tracks[j].id, car)
                if not cars[car].is_wreck:
                    brake_for(poses[j], tracks[j].length, blocker, _QUEUE_GAP, scratch)


@kernel
def _stops_as_before(tracks: Rows[Track], poses: Rows[Poses], index: int) -> bool:
    """Whether the hypothesis before this one has the same car come to rest at the same place."""
    if index == 0 or tracks[index - 1].id != tracks[index].id:
        return False
    return _is_same_stop(poses[index][-1], poses[index - 1][-1].x, poses[index - 1][-1].y)


@kernel
def _is_same_stop(pose: Pose, x: float, y: float) -> bool:
    return (pose.x - x) ** 2 + (pose.y - y) ** 2 < _SAME_STOP**2


@kernel
def _always_stops(tracks: Rows[Track], poses: Rows[Poses], car_id: int) -> bool:
    """Whether a car comes to rest in every hypothesis."""
    for number in range(len(tracks)):
        if tracks[number].id == car_id and poses[number][-1].speed > _AT_REST:
            return False
    return True


@kernel
def _is_behind(pose: Pose, own: _Stop, other: Pose) -> bool:
    return (other.x - pose.x) * own.cos + (other.y - pose.y) * own.sin > 0.0
