"""The cars of one lane, in order, and the speed that they allow the ego."""

from gpir_env.observations.nearby import Nearby
from gpir_env.state import EpisodeState
from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel
from planner.core.records import Record, Rows
from planner.core.sorting import argsort
from planner.prediction.tracking import find_car, sure_acceleration

_QUEUE_GAP = 2.5  # [m]
_QUEUE_HEADWAY = 1.2  # [s]
_ANTICIPATION = 2.5  # for which a car is expected to keep its acceleration [s]


class QueuedCar(Record):
    """As in `Nearby`."""

    ahead: float
    speed: float
    acceleration: float
    """The planner's estimate in its last cycle; 0 where it has none."""
    length: float
    id: int


@kernel
def cars_in_lane(episode: EpisodeState, nearby: Rows[Nearby], lane: int, arena: Arena) -> Rows[QueuedCar]:
    """From rear to front."""
    rows = new_rows(arena, int, len(nearby))
    places = new_rows(arena, float, len(nearby))
    count = 0
    for row in range(len(nearby)):
        if nearby[row].lane == lane and not nearby[row].is_obstacle:
            rows[count] = row
            places[count] = nearby[row].ahead
            count += 1
    order = argsort(arena, places[:count])
    cars = new_rows(arena, QueuedCar, count)
    for i in range(count):
        row = rows[order[i]]
        seen, car = nearby[row], cars[i]
        car.ahead = seen.ahead
        car.speed = seen.speed
        car.acceleration = _acceleration_of(episode, seen.id, row)
        car.length = seen.length
        car.id = seen.id
    return cars


@kernel
def _acceleration_of(episode: EpisodeState, car_id: int, guess: int) -> float:
    last = episode.memory.cycle
    tracked = episode.memory.cars[: last.cars if last.is_known else 0]
    found = find_car(tracked, car_id, guess)
    return sure_acceleration(tracked[found], episode.perception.sensor.speed_sigma) if found >= 0 else 0.0


@kernel
def between(cars: Rows[QueuedCar], start: float, end: float) -> Rows[QueuedCar]:
    """Those in a stretch, measured from the ego."""
    first = last = 0
    for car in cars:
        first += car.ahead <= start
        last += car.ahead <= end
    return cars[first:last]


@kernel
def mean_motion(cars: Rows[QueuedCar], speed_if_none: float) -> tuple[float, float]:
    """Their mean speed and acceleration."""
    if len(cars) == 0:
        return speed_if_none, 0.0
    speed = acceleration = 0.0
    for car in cars:
        speed += car.speed
        acceleration += car.acceleration
    return speed / len(cars), acceleration / len(cars)


@kernel
def standing_length(queue: Rows[QueuedCar]) -> float:
    """The road that the cars would take up at a standstill [m]."""
    length = 0.0
    for car in queue:
        length += car.length + _QUEUE_GAP
    return length


@kernel
def queue_pace(queue: Rows[QueuedCar], horizon: float, wanted_speed: float) -> float:
    """The ego's mean speed if each car held the one that it is heading for, and those behind it closed up.

    This is Newell's car-following model. What a car does takes a headway to reach each car behind it, so those
    far ahead have no say within a short horizon.
    """
    pace = wanted_speed
    for i in range(min(len(queue), int(horizon / _QUEUE_HEADWAY))):
        car = queue[i]
        speed = max(car.speed + _ANTICIPATION * car.acceleration, 0.0)
        moving_length = standing_length(queue[: i + 1]) + (i + 1) * _QUEUE_HEADWAY * speed
        pace = min(pace, speed + (car.ahead - moving_length) / horizon)
    return pace
