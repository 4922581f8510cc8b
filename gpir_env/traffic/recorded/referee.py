"""Judges a ride at the file's own time steps, as CommonRoad does."""

import math

from gpir_env.config.limits import SAME_TIME
from gpir_env.traffic.recorded.lights import ANY_WAY, colour_of, is_crossed
from gpir_env.traffic.recorded.world import GoalRow, Miss, RecordedWorld, Script, time_of
from gpir_env.vehicles.bodies import first_touched
from planner.core.arena import Arena, new_rows_copy
from planner.core.intrinsics import copy_into
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.datatypes.rules import Light
from planner.geometry.interpolation import lerp
from planner.map.pavement import distance_to_polygon


@kernel
def watch(world: RecordedWorld, before: Rows[Body], after: Rows[Body], arena: Arena) -> None:
    """Judge the time steps within the last tick, which took the cars from `before` to `after`."""
    ride = world.ride
    script = world.script
    time = time_of(world)
    while ride.miss != Miss.NONE and (ride.judged_step + 1) * script.time_step <= time + SAME_TIME:
        ride.judged_step += 1
        due = ride.judged_step * script.time_step
        cars = _between(before, after, 1.0 - (time - due) / script.tick, arena)
        ego = cars[0]
        ride.status.red_lights += _runs_a_light(script, ride.judged, ego, ride.judged_step)
        copy_into(ride.judged, ego)
        miss = check_goal(script, due, ego)
        if miss > ride.miss and not touches_any(script, cars):
            ride.miss = miss


@kernel
def touches_any(script: Script, cars: Rows[Body]) -> bool:
    """Whether the first of `cars` touches another, or an obstacle."""
    return first_touched(cars[0], cars[1:]) >= 0 or first_touched(cars[0], script.obstacles) >= 0


@kernel
def check_goal(script: Script, time: float, ego: Body) -> Miss:
    """The result for the goal state that the ego comes nearest to."""
    nearest = Miss.NOT_GIVEN
    for state in script.goal:
        miss = _first_failed(state, script, time, ego)
        if miss > nearest:
            nearest = miss
    return nearest


@kernel
def _first_failed(state: GoalRow, script: Script, time: float, ego: Body) -> Miss:
    area = script.goal_edges[state.first_edge : state.end_edge]
    if time > state.latest + SAME_TIME or (len(area) > 0 and distance_to_polygon(area, ego.x, ego.y) > 0.0):
        return Miss.NOT_REACHED
    if time < state.earliest - SAME_TIME:
        return Miss.TOO_EARLY
    if not state.min_speed <= ego.speed <= state.max_speed:
        return Miss.WRONG_SPEED
    heads_right = (ego.heading - state.min_heading) % math.tau <= state.heading_range
    return Miss.NONE if heads_right else Miss.WRONG_HEADING


@kernel
def _runs_a_light(script: Script, before: Body, after: Body, step: int) -> bool:
    signals = script.signals
    for index in range(len(signals.rows)):
        if (
            is_crossed(signals.rows[index], before, after)
            and colour_of(signals, index, step, ANY_WAY) == Light.RED
        ):
            return True
    return False


@kernel
def _between(before: Rows[Body], after: Rows[Body], share: float, arena: Arena) -> Rows[Body]:
    cars = new_rows_copy(arena, Body, after)
    for i in range(len(cars)):
        car = cars[i]
        car.x, car.y = lerp(before[i].x, car.x, share), lerp(before[i].y, car.y, share)
        car.heading = lerp(before[i].heading, car.heading, share)
        car.speed = lerp(before[i].speed, car.speed, share)
    return cars
