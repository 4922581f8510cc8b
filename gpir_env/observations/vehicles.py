"""The set that `observation.vehicles` adds: the nearest perceived vehicles, each with a short history."""

import math
from typing import NamedTuple

import numpy as np

from gpir_env.ego.indicators import seen_signals
from gpir_env.ego.sensors import seen_agents
from gpir_env.observations.nearby import SPEED_DIFFERENCE, Nearby, is_on_road, nearness, place_nearby
from gpir_env.state import HISTORY, EpisodeState, Sighting
from planner.core.arena import Arena, new_rows
from planner.core.intrinsics import clear
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.core.sorting import argsort
from planner.datatypes.negotiation import side_signalled
from planner.geometry.interpolation import clamp

# The scales of the features.
_AHEAD = 200.0  # [m]
_ACROSS = 20.0  # [m]
_TOP_SPEED = 40.0  # [m/s]
_LATERAL_SPEED = 10.0  # [m/s]
_ACCELERATION = 8.0  # [m/s²]
_LONGEST = 20.0  # [m]
_WIDEST = 4.0  # [m]


class VehicleFeatures(NamedTuple):
    """Along the road and across it. Signed features are positive ahead and to the left."""

    ahead: float
    left: float
    nearness: float
    speed: float
    relative_speed: float
    lateral_speed: float
    acceleration: float
    length: float
    width: float
    indicator: float
    on_road: float


class PastFeatures(NamedTuple):
    """The features of the same names at an earlier step; zeros if the vehicle was not in that step's set."""

    seen: float
    ahead: float
    left: float
    speed: float


VEHICLE_FEATURES = (
    *VehicleFeatures._fields,
    *(f"past{age}.{name}" for age in range(1, HISTORY + 1) for name in PastFeatures._fields),
)
_PRESENT_SIZE = len(VehicleFeatures._fields)
_PAST_SIZE = len(PastFeatures._fields)
_ROW_SIZE = len(VEHICLE_FEATURES)


@separate_kernel
def observe_vehicles(vector: Rows[np.float32], episode: EpisodeState, arena: Arena) -> None:
    """Fill the end of `vector` with the mask and then the rows, the nearest first, and remember the set."""
    present = _set_of(episode, 0)
    count = len(present)
    mask = vector[len(vector) - count * (_ROW_SIZE + 1) :]
    rows = mask[count:]
    clear(mask)
    clear(present)
    bodies = seen_agents(episode.perception)
    cars = new_rows(arena, Nearby, len(bodies))
    distances = new_rows(arena, float, len(bodies))
    for i in range(len(bodies)):
        place_nearby(cars[i], bodies[i], episode.road, episode.behaviour.s, episode.perception.sensor.latency)
        distances[i] = math.hypot(cars[i].ahead, cars[i].d - episode.behaviour.d)
    order = argsort(arena, distances)
    for slot in range(min(count, len(bodies))):
        car = cars[order[slot]]
        body = bodies[order[slot]]
        mask[slot] = 1.0
        _remember(present[slot], car, episode)
        row = rows[slot * _ROW_SIZE :]
        acceleration = _fill_history(row[_PRESENT_SIZE:], present[slot], episode)
        features = VehicleFeatures(
            ahead=car.ahead / _AHEAD,
            left=present[slot].left / _ACROSS,
            nearness=math.copysign(
                nearness(abs(car.ahead) - 0.5 * (car.length + episode.ego.length)), car.ahead
            ),
            speed=car.speed / _TOP_SPEED,
            relative_speed=(car.speed - episode.ego.speed) / SPEED_DIFFERENCE,
            lateral_speed=car.lateral_speed / _LATERAL_SPEED,
            acceleration=acceleration / _ACCELERATION,
            length=body.length / _LONGEST,
            width=body.width / _WIDEST,
            indicator=float(-side_signalled(seen_signals(episode.indicators), car.id)),
            on_road=1.0 if is_on_road(car, episode.road) else 0.0,
        )
        for i in range(_PRESENT_SIZE):
            row[i] = clamp(features[i], -1.0, 1.0)


@kernel
def _set_of(episode: EpisodeState, age: int) -> Rows[Sighting]:
    """That of so many steps ago."""
    count = len(episode.sightings) // (HISTORY + 1)
    first = (episode.clock.steps + HISTORY + 1 - age) % (HISTORY + 1) * count
    return episode.sightings[first : first + count]


@kernel
def _remember(sighting: Sighting, car: Nearby, episode: EpisodeState) -> None:
    sighting.is_set = True
    sighting.id = car.id
    sighting.time = episode.clock.time
    sighting.ahead = car.ahead
    sighting.left = car.d - episode.behaviour.d
    sighting.speed = car.speed


@kernel
def _fill_history(row: Rows[np.float32], now: Sighting, episode: EpisodeState) -> float:
    """Fill the start of `row`. Returns the mean acceleration since the latest earlier sighting, or 0."""
    acceleration = 0.0
    for age in range(HISTORY, 0, -1):
        for then in _set_of(episode, age):
            if then.is_set and then.id == now.id:
                past = PastFeatures(1.0, then.ahead / _AHEAD, then.left / _ACROSS, then.speed / _TOP_SPEED)
                for i in range(_PAST_SIZE):
                    row[(age - 1) * _PAST_SIZE + i] = clamp(past[i], -1.0, 1.0)
                acceleration = (now.speed - then.speed) / (now.time - then.time)
    return acceleration
