"""Trouble at random times, near the ego: cut-ins, hard braking, stop-and-go waves, and incidents.

Each kind says whether the cars were in a position for it. One that is due waits for its chance.
"""

import math

from gpir_env.streams import Stream, exponential, uniform
from gpir_env.traffic.synthetic.drivers.models import try_cut_in
from gpir_env.traffic.synthetic.fleet import EGO, NOBODY, Fleet, cars_of
from gpir_env.traffic.synthetic.flow import Flow
from gpir_env.traffic.synthetic.neighbours import gap_ahead_of, leader
from gpir_env.traffic.synthetic.orders import order_braking
from gpir_env.traffic.synthetic.setup import Scenario, Script
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.idm import MAX_ACCELERATION
from planner.core.jit import kernel
from planner.geometry.interpolation import lerp
from planner.safety.rss import stopping_distance

_MOVING = 3.0  # [m/s]
_STEADY = -0.5  # a car that brakes harder does not cut in [m/s²]
_CUT_IN_RANGE = 12.0  # beyond the least gap of an avoidable cut-in [m]
_BRAKING_RANGE = 100.0  # [m]
_WAVE_DISTANCE = 150.0  # [m]
_WAVE_DEPTH = 60.0  # [m]
_INCIDENT_BRAKING = 2.5  # [m/s²]
_SLOWED = 0.2  # a car with less braking left to do is already some way into its pause [s]

# What a cut-in leaves the ego, at aggression 0 and at 1.
_REACTION_TIMES = 1.0, 0.4  # [s]
_NEEDED_BRAKING = 4.0, 7.5  # [m/s²]
_SPARE_GAPS = 4.0, 1.5  # [m]

# The ranges of what is drawn.
_KEPT_SPEED = 0.0, 0.5  # share of its speed that a hard brake leaves
_HARD_BRAKING = 4.0, MAX_ACCELERATION  # [m/s²]
_BRAKE_PAUSE = 0.5, 2.0  # [s]
_WAVE_SPEED = 0.0, 2.0  # [m/s]
_WAVE_BRAKING = 2.0, 3.0  # [m/s²]
_WAVE_PAUSE = 3.0, 6.0  # [s]
_INCIDENT_DISTANCE = 80.0, 160.0  # ahead of the ego [m]
_INCIDENT_PAUSE = 5.0, 12.0  # [s]


@kernel
def begin_disturbances(scenario: Scenario) -> None:
    scripts = scenario.scripts
    settings = scenario.settings
    _schedule(scripts.cut_ins, settings.cut_ins, 0.0)
    _schedule(scripts.hard_brakes, settings.hard_brakes, 0.0)
    _schedule(scripts.waves, settings.waves, 0.0)
    _schedule(scripts.incidents, settings.incidents, 0.0)


@kernel
def redraw_disturbances(scenario: Scenario) -> None:
    """Draw anew when the next ones come, and how much longer each car that has been made to brake stays slow."""
    now = scenario.fleet.world.time
    scripts = scenario.scripts
    settings = scenario.settings
    _schedule(scripts.cut_ins, settings.cut_ins, now)
    _schedule(scripts.hard_brakes, settings.hard_brakes, now)
    _schedule(scripts.waves, settings.waves, now)
    _schedule(scripts.incidents, settings.incidents, now)
    stream = scripts.spawning.stream
    for car in cars_of(scenario.fleet):
        order = car.order
        if car.respawns and order.until > now and order.speed < math.inf:
            pauses = _WAVE_PAUSE if order.braking < _HARD_BRAKING[0] else _BRAKE_PAUSE
            pause = _draw(stream, _INCIDENT_PAUSE if order.speed == 0.0 else pauses)
            slowing = max(car.speed - order.speed, 0.0) / order.braking
            order.until = now + (slowing + pause if slowing > _SLOWED else uniform(stream, 0.0, pause))


@kernel
def disturb(scenario: Scenario, now: float) -> None:
    """Make whatever trouble is due."""
    fleet = scenario.fleet
    scripts = scenario.scripts
    settings = scenario.settings
    if now >= scripts.cut_ins.due and _cut_in(scenario.flow, settings.aggression, now):
        _schedule_next(scripts.cut_ins, settings.cut_ins, now)
    if now >= scripts.hard_brakes.due and _brake_hard(fleet, scripts.hard_brakes.stream, now):
        _schedule_next(scripts.hard_brakes, settings.hard_brakes, now)
    if now >= scripts.waves.due and _start_wave(fleet, scripts.waves.stream, now):
        _schedule_next(scripts.waves, settings.waves, now)
    if now >= scripts.incidents.due and _stop_a_car(fleet, scripts.incidents.stream, now):
        _schedule_next(scripts.incidents, settings.incidents, now)


@kernel
def _schedule(script: Script, per_minute: float, since: float) -> None:
    script.due = since + exponential(script.stream, 60 / per_minute) if per_minute > 0.0 else math.inf


@kernel
def _schedule_next(script: Script, per_minute: float, now: float) -> None:
    """Time spent waiting counts towards the next, but only so much: no burst follows an empty road."""
    _schedule(script, per_minute, max(script.due, now - 60 / per_minute))


@kernel
def _fair_cut_in_gap(closing: float, aggression: float) -> float:
    """The least gap that a cut-in leaves ahead of the ego's bumper [m], for its closing speed [m/s]."""
    reaction_time = lerp(_REACTION_TIMES[0], _REACTION_TIMES[1], aggression)
    braking = lerp(_NEEDED_BRAKING[0], _NEEDED_BRAKING[1], aggression)
    spare = lerp(_SPARE_GAPS[0], _SPARE_GAPS[1], aggression)
    return spare + stopping_distance(max(closing, 0.0), reaction_time, braking)


@kernel
def _draw(stream: Stream, bounds: tuple[float, float]) -> float:
    return uniform(stream, bounds[0], bounds[1])


@kernel
def _is_idle(car: Actor, now: float) -> bool:
    """Whether it is a random car that is driving along its lane, under no order."""
    return car.respawns and car.order.until <= now and car.lane == car.target_lane and car.speed > _MOVING


@kernel
def _cut_in(flow: Flow, aggression: float, now: float) -> bool:
    """A car from the next lane moves in just ahead of the ego."""
    fleet = flow.fleet
    ego = fleet.actors[EGO]
    if ego.lane != ego.target_lane:
        return False
    for car in cars_of(fleet):
        if (
            abs(car.lane - ego.lane) == 1
            and _is_idle(car, now)
            and car.acceleration > _STEADY
            and not car.crashed
        ):
            spare = gap_ahead_of(fleet, ego, car) - _fair_cut_in_gap(ego.speed - car.speed, aggression)
            if 0.0 <= spare <= _CUT_IN_RANGE and try_cut_in(flow, car, ego.lane, now):
                return True
    return False


@kernel
def _brake_hard(fleet: Fleet, stream: Stream, now: float) -> bool:
    """The car ahead of the ego sheds from half to all of its speed, unless it has only just cut in."""
    ego = fleet.actors[EGO]
    index, distance = leader(fleet, ego, ego.lane)
    if index == NOBODY or distance > _BRAKING_RANGE or not _is_idle(fleet.actors[index], now):
        return False
    car = fleet.actors[index]
    speed = car.speed * _draw(stream, _KEPT_SPEED)
    braking = _draw(stream, _HARD_BRAKING)
    order_braking(car, speed, braking, now + (car.speed - speed) / braking + _draw(stream, _BRAKE_PAUSE))
    return True


@kernel
def _start_wave(fleet: Fleet, stream: Stream, now: float) -> bool:
    """The first row of cars some way ahead slows to a crawl for a few seconds. The jam travels backwards."""
    start = fleet.actors[EGO].s + min(_WAVE_DISTANCE, fleet.world.window / 4)
    speed = _draw(stream, _WAVE_SPEED)
    braking = _draw(stream, _WAVE_BRAKING)
    pause = _draw(stream, _WAVE_PAUSE)
    slowed_lanes = 0  # a bit for each
    for index in fleet.order[: fleet.world.actors]:
        car = fleet.actors[index]
        is_first_in_lane = not slowed_lanes >> car.lane & 1
        if car.respawns and car.s > start and (is_first_in_lane or car.s < start + _WAVE_DEPTH):
            order_braking(car, speed, braking, now + car.speed / braking + pause)
            slowed_lanes |= 1 << car.lane
    return slowed_lanes != 0


@kernel
def _stop_a_car(fleet: Fleet, stream: Stream, now: float) -> bool:
    """The first car from some way ahead, in whichever lane, stands for a while."""
    start = fleet.actors[EGO].s + _draw(stream, _INCIDENT_DISTANCE)
    for index in fleet.order[: fleet.world.actors]:
        car = fleet.actors[index]
        if car.s > start and _is_idle(car, now):
            until = now + car.speed / _INCIDENT_BRAKING + _draw(stream, _INCIDENT_PAUSE)
            order_braking(car, 0.0, _INCIDENT_BRAKING, until)
            return True
    return False
