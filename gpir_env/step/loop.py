"""The one loop of a step, for any number of egos. It runs without the GIL, and leaves kernels only for `Hooks`.

commands → 5 × [ each ego predicts, plans and steers → the traffic moves → each measures and perceives ] → results
"""

from gpir_env.state import EpisodeState, StepSpace
from gpir_env.step.preview import preview_commands
from gpir_env.step.stages import (
    begin_episode,
    begin_step,
    carry_over,
    finish_cycle,
    finish_step,
    has_cycle_left,
    has_ended,
    plan_next,
    steer,
    wanted_speed,
)
from gpir_env.traffic.protocol import TrafficReport
from gpir_env.traffic.recorded.ticks import advance_playback
from gpir_env.traffic.recorded.world import RecordedWorld, course_of
from gpir_env.traffic.synthetic.drivers.models import has_indicators
from gpir_env.traffic.synthetic.fleet import EGO, copy_bodies, obstacles_of
from gpir_env.traffic.synthetic.manager import begin_traffic, manage_traffic, run_traffic
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.traffic.tasks.ticks import advance_task
from gpir_env.traffic.tasks.world import TaskWorld
from gpir_env.vehicles.bodies import Control
from planner.core.arena import Arena, new, new_rows, release
from planner.core.intrinsics import call_python, clear, is_set
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Callback, Rows, Struct, references, zeros
from planner.datatypes.bodies import Body


class Team(Struct):
    """The egos of one world. The rows have an entry for each, in the fleet's order."""

    episodes: Rows[EpisodeState]
    commands: Rows[int]
    scenario: Scenario
    """Not set on a task or a recording, nor where `Hooks.advance` moves the traffic."""


class Cycle(Struct):
    """What the stages of one planning cycle hand to each other."""

    controls: Rows[Control]
    """Those of each ego in turn."""
    own_controls: Rows[Control]
    """A plug-in's, if it does its own steering."""
    ticks: Rows[Body]
    """The fleet's cars after each tick that ran."""
    report: TrafficReport


class Hooks(Struct):
    """Python's part in the step of a lone ego. Each gets the `Cycle`, and is called only if it is set."""

    plan: Callback
    """Gives the episode a plan, in place of the built-in planner."""
    advance: Callback
    """Runs the controls on an engine of its own, and gives the cycle its report."""
    after_cycle: Callback


NO_HOOKS = Hooks()


def make_team(episodes: list[EpisodeState], world: Struct | None) -> Team:
    """Also shows each of `episodes` the `kernel_world` of their engine."""
    for episode in episodes:
        if isinstance(world, TaskWorld):
            episode.task = world
            episode.is_on_task = True
        elif isinstance(world, RecordedWorld):
            episode.recording = world
            episode.is_recorded = True
    return Team(
        episodes=references(EpisodeState, episodes),
        commands=zeros(int, len(episodes)),
        scenario=world if isinstance(world, Scenario) else None,
    )


@separate_kernel
def reset_compiled(team: Team, space: StepSpace) -> None:
    """Start an episode from streams that have just been seeded."""
    fleet = team.scenario.fleet
    begin_traffic(team.scenario, space.arena)
    cars = new_rows(space.arena, Body, fleet.world.cars)
    copy_bodies(cars, fleet.actors)
    for ego in range(len(team.episodes)):
        _swap_with_first(cars, len(cars), ego)
        begin_episode(team.episodes[ego], _report_to(team.scenario, ego, cars, space.arena), space.arena)
        _swap_with_first(cars, len(cars), ego)
        preview_commands(team.episodes[ego], space)


@separate_kernel
def step_compiled(team: Team, hooks: Hooks, space: StepSpace) -> None:
    """Carry out each ego's command, and leave its result and its observation in its episode."""
    for ego in range(len(team.episodes)):
        if not has_ended(team.episodes[ego]):
            begin_step(team.episodes[ego], team.commands[ego])
    goes_on = True
    while goes_on:
        _run_cycle(team, hooks, space)
        goes_on = False
        for ego in range(len(team.episodes)):
            if has_cycle_left(team.episodes[ego]):
                goes_on = True
            elif not has_ended(team.episodes[ego]):
                _finish(team, ego, space)


@separate_kernel
def _run_cycle(team: Team, hooks: Hooks, space: StepSpace) -> None:
    """All plan, the traffic moves once, and each ego measures its own ride."""
    release(space.arena)
    egos = len(team.episodes)
    first = team.episodes[0]
    ticks = first.settings.ticks_per_cycle
    cycle = new(space.arena, Cycle)
    cycle.controls = new_rows(space.arena, Control, egos * ticks)
    clear(cycle.controls)
    for ego in range(egos):
        episode = team.episodes[ego]
        if not has_ended(episode):
            if is_set(hooks.plan):
                call_python(hooks.plan, cycle)
            else:
                plan_next(episode, space)
            steer(cycle.controls[ego * ticks : (ego + 1) * ticks], episode, cycle.own_controls)

    if is_set(hooks.advance):
        call_python(hooks.advance, cycle)
        finish_cycle(first, cycle.report, space.arena)
    elif first.is_on_task:
        lane = first.behaviour.target_lane
        cycle.report = advance_task(first.task, cycle.controls, lane, wanted_speed(first), space.arena)
        finish_cycle(first, cycle.report, space.arena)
    elif first.is_recorded:
        world = first.recording
        cycle.report = advance_playback(world, cycle.controls, first.behaviour.target_lane, space.arena)
        finish_cycle(first, cycle.report, space.arena)
        if world.ride.course != world.ride.last_course:
            carry_over(first, course_of(world).road)
    else:
        _move_fleet(cycle, team, ticks, space.arena)
        _measure(cycle, team, space.arena)
    if is_set(hooks.after_cycle):
        call_python(hooks.after_cycle, cycle)


@kernel
def _move_fleet(cycle: Cycle, team: Team, ticks: int, arena: Arena) -> None:
    """Show the egos' targets to the other drivers, and give `cycle` its ticks."""
    fleet = team.scenario.fleet
    for ego in range(len(team.episodes)):
        episode = team.episodes[ego]
        if not has_ended(episode):
            fleet.actors[ego].target_lane = episode.behaviour.target_lane
            fleet.actors[ego].target_speed = wanted_speed(episode)
    manage_traffic(team.scenario, arena)
    history = new_rows(arena, Body, ticks * fleet.world.cars)
    cycle.ticks = history[: run_traffic(history, team.scenario, cycle.controls) * fleet.world.cars]


@kernel
def _measure(cycle: Cycle, team: Team, arena: Arena) -> None:
    cars = team.scenario.fleet.world.cars
    for ego in range(len(team.episodes)):
        if not has_ended(team.episodes[ego]):
            _swap_with_first(cycle.ticks, cars, ego)
            cycle.report = _report_to(team.scenario, ego, cycle.ticks, arena)
            finish_cycle(team.episodes[ego], cycle.report, arena)
            _swap_with_first(cycle.ticks, cars, ego)


@kernel
def _finish(team: Team, ego: int, space: StepSpace) -> None:
    """While others drive on, a car whose episode has ended stays: as a wreck, or with an ordinary driver."""
    episode = team.episodes[ego]
    finish_step(episode, space.arena)
    preview_commands(episode, space)
    if episode.result.terminated and len(team.episodes) > 1:
        car = team.scenario.fleet.actors[ego]
        car.target_lane = car.lane
        car.driver.is_planned = False
        car.driver.indicator = 0


@kernel
def _swap_with_first(ticks: Rows[Body], cars: int, ego: int) -> None:
    """Each ego sees itself as the first car of a tick, with id 0. All egos are of one size."""
    for start in range(0, len(ticks), cars):
        one, other = ticks[start], ticks[start + ego]
        one.x, other.x = other.x, one.x
        one.y, other.y = other.y, one.y
        one.heading, other.heading = other.heading, one.heading
        one.speed, other.speed = other.speed, one.speed


@kernel
def _report_to(scenario: Scenario, ego: int, ticks: Rows[Body], arena: Arena) -> TrafficReport:
    """The report for the ego in a row of the fleet. In `ticks` it has changed places with the first car."""
    fleet = scenario.fleet
    report = new(arena, TrafficReport)
    report.ticks = ticks
    report.cars_per_tick = fleet.world.cars
    report.cars = ticks[len(ticks) - fleet.world.cars :]
    report.obstacles = new_rows(arena, Body, len(obstacles_of(fleet)))
    copy_bodies(report.obstacles, obstacles_of(fleet))
    if has_indicators(fleet):
        report.indicators = new_rows(arena, int, fleet.world.cars)
        for index in range(fleet.world.cars):
            report.indicators[index] = fleet.actors[index].driver.indicator
        report.indicators[EGO], report.indicators[ego] = report.indicators[ego], report.indicators[EGO]
    report.status = scenario.flow.statuses[ego]
    report.status.crashed = fleet.actors[ego].crashed
    return report
