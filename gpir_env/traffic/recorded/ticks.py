"""Driving the ego among cars that follow a recording."""

import math

from gpir_env.config.limits import OFF_ROAD, SAME_TIME
from gpir_env.traffic.protocol import TrafficReport
from gpir_env.traffic.recorded.navigator import follow_ego, read_the_map, take_course
from gpir_env.traffic.recorded.playback import come_and_go, place_as_played
from gpir_env.traffic.recorded.reacting import update_rates
from gpir_env.traffic.recorded.referee import check_goal, touches_any, watch
from gpir_env.traffic.recorded.world import Miss, RecordedWorld, course_of, step_at, time_of
from gpir_env.vehicles.bodies import Control, roll, slip_of
from planner.core.arena import Arena, new, new_rows
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.map.pavement import overhang


@separate_kernel
def begin_playback(world: RecordedWorld, arena: Arena) -> None:
    """Put the world at the start of its script."""
    ride = world.ride
    script = world.script
    clear(ride)
    for playing in world.playing:
        playing.delay = 0.0
        playing.rate = 1.0
    world.cars[0] = script.ego
    come_and_go(world, False)
    ride.judged_step = step_at(script, script.start_time)
    copy_into(ride.judged, script.ego)
    ride.miss = check_goal(script, script.start_time, script.ego)
    ride.status.has_goal = script.has_goal
    ride.status.goal_s = math.inf
    _note_overhang(world, overhang(script.pavement, script.ego))
    ride.last_course = len(world.atlas.courses) - 1
    take_course(world, ride.last_course)
    read_the_map(world, arena)


@separate_kernel
def advance_playback(
    world: RecordedWorld, controls: Rows[Control], target_lane: int, arena: Arena
) -> TrafficReport:
    """Run one tick for each control, stopping early if the ego crashes or arrives."""
    ride = world.ride
    status = ride.status
    cycle = len(controls) * world.script.tick
    if world.script.is_reacting:
        update_rates(world, cycle, arena)
    report = new(arena, TrafficReport)
    report.cars_per_tick = ride.cars
    report.ticks = _run_ticks(world, controls, arena)
    follow_ego(world, target_lane, arena)
    read_the_map(world, arena)
    status.exhausted = _has_run_out(world, cycle)
    if not (status.crashed or status.arrived or status.exhausted):
        come_and_go(world, True)
    report.cars = world.cars[: ride.cars]
    report.obstacles = world.script.obstacles
    report.status = status
    return report


@kernel
def _run_ticks(world: RecordedWorld, controls: Rows[Control], arena: Arena) -> Rows[Body]:
    """The cars after each tick that ran."""
    ride = world.ride
    script = world.script
    present = world.cars[: ride.cars]
    history = new_rows(arena, Body, len(controls) * ride.cars)
    filled = 0
    outside = 0.0
    for control in controls:
        cars = history[filled : filled + ride.cars]
        filled += ride.cars
        ride.ticks += 1
        cars[0] = present[0]
        roll(cars[0], math.sin(slip_of(control.steering)), control.acceleration, script.tick)
        for row in range(1, ride.cars):
            playing = world.playing[world.track_of[row]]
            playing.delay += (1.0 - playing.rate) * script.tick
            place_as_played(cars[row], world, world.track_of[row])
        watch(world, present, cars, arena)
        copy_into(present, cars)
        outside = max(outside, overhang(script.pavement, cars[0]))
        ride.status.arrived = ride.miss == Miss.NONE
        ride.status.crashed = not ride.status.arrived and touches_any(script, cars)
        if ride.status.arrived or ride.status.crashed:
            break
    _note_overhang(world, outside)
    return history[:filled]


@kernel
def _note_overhang(world: RecordedWorld, outside: float) -> None:
    """A start that is off the lanelets is excused until the ego has got on to them."""
    ride = world.ride
    ride.has_been_on_road |= outside < OFF_ROAD
    ride.status.overhang = outside if ride.has_been_on_road else 0.0


@kernel
def _has_run_out(world: RecordedWorld, cycle: float) -> bool:
    """A ride to a goal goes on for as long as the goal can count: to its last time, and the map's very edge."""
    ego = world.cars[0]
    to_edge = course_of(world).end - world.ride.s
    time_left = world.script.end_time - time_of(world)
    if len(world.script.goal) > 0:
        return time_left <= SAME_TIME or to_edge <= max(ego.speed * cycle - ego.length / 3, 0.0)
    return time_left + SAME_TIME < cycle or to_edge <= ego.length / 2
