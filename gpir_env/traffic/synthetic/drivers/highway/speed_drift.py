"""Lets the random drivers' desired speeds wander.

With fixed speeds, the whole window would end up as one queue behind a few slow cars side by side. So the tail of
a crowd tends to drop back, and at its head the speeds of neighbouring lanes drift apart.
"""

from gpir_env.streams import uniform
from gpir_env.traffic.synthetic.fleet import Fleet, cars_of
from gpir_env.traffic.synthetic.setup import Scenario
from planner.core.arena import Arena, new_rows
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.core.sorting import argsort, count_below
from planner.geometry.interpolation import clamp

DRIFT_PERIOD = 4.0
"""[s]"""
_KEEPER_SPEEDS = 13.0 / 30, 18.0 / 30  # the least and the most, as shares of the speed limit
_OVERTAKER_SPEEDS = 20.0 / 30, 28.0 / 30
_CROWD_RANGE = 250.0  # [m]
_LARGEST_STEP = 0.3  # of a desired speed, as a share of its range
_SPREADING = 0.5  # how much a car's place in a crowd biases its steps
_PARTING = 2.0  # and its lane, at the crowd's head


@kernel
def speed_range(changes_lanes: bool, speed_limit: float) -> tuple[float, float]:
    """The least and the most that a driver of this kind wants to drive."""
    least, most = _OVERTAKER_SPEEDS if changes_lanes else _KEEPER_SPEEDS
    return speed_limit * least, speed_limit * most


@kernel
def drift_speeds(scenario: Scenario, now: float, arena: Arena) -> None:
    script = scenario.scripts.speed_drift
    script.due = now + DRIFT_PERIOD
    window = scenario.fleet.world.window
    ring = _ring(scenario.fleet, arena)
    for car in cars_of(scenario.fleet):
        pressure = _pressure(ring, car.s % window, min(_CROWD_RANGE, window / 2))
        bias = _SPREADING * pressure + _PARTING * max(pressure, 0.0) * (1 - 2 * (car.lane % 2))
        step = clamp(uniform(script.stream, -1.0, 1.0) + bias, -1.0, 1.0)
        least, most = speed_range(car.changes_lanes, scenario.settings.speed_limit)
        speed = car.desired_speed + (most - least) * _LARGEST_STEP * step
        if car.respawns and least < speed < most:
            car.desired_speed = speed


@kernel
def _ring(fleet: Fleet, arena: Arena) -> Rows[float]:
    """The cars' places in the window, in order, and again one window before and one after."""
    count = fleet.world.cars
    window = fleet.world.window
    places = new_rows(arena, float, count)
    for i in range(count):
        places[i] = fleet.actors[i].s % window
    order = argsort(arena, places)
    ring = new_rows(arena, float, 3 * count)
    for i in range(3 * count):
        ring[i] = (i // count - 1) * window + places[order[i % count]]
    return ring


@kernel
def _pressure(ring: Rows[float], place: float, reach: float) -> float:
    """From −1, with all its neighbours ahead, to 1, with all of them behind."""
    rear = count_below(ring, place - reach)
    front = count_below(ring, place + reach)
    return (2 * count_below(ring, place) - rear - front + 1) / (front - rear)
