"""One step of a world with several egos: all plan, the traffic moves once, and each measures its own ride."""

from gpir_env.preview import preview_commands
from gpir_env.stages import begin_episode, begin_step, finish_cycle, finish_step
from gpir_env.state import EpisodeState, StepSpace
from gpir_env.step import plan_controls, report_to
from gpir_env.traffic.synthetic.fleet import copy_bodies
from gpir_env.traffic.synthetic.manager import begin_traffic, manage_traffic, run_traffic
from gpir_env.traffic.synthetic.setup import Scenario
from gpir_env.vehicles.bodies import Control
from planner.core.arena import release
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows, Struct
from planner.datatypes.bodies import Body


class Team(Struct):
    """The rows have an entry for each ego, in the fleet's order."""

    scenario: Scenario
    episodes: Rows[EpisodeState]
    commands: Rows[int]
    is_driving: Rows[bool]
    """False once its episode has ended."""
    controls: Rows[Control]
    """A cycle's, for each ego in turn."""
    history: Rows[Body]
    """Room for the cars after each tick of a cycle."""


@separate_kernel
def reset_team(team: Team, space: StepSpace) -> None:
    """Start an episode from streams that have just been seeded."""
    fleet = team.scenario.fleet
    begin_traffic(team.scenario, space.arena)
    cars = team.history[: fleet.world.cars]
    copy_bodies(cars, fleet.actors)
    for index in range(len(team.episodes)):
        team.is_driving[index] = True
        _swap_with_first(cars, len(cars), index)
        begin_episode(team.episodes[index], report_to(team.scenario, index, cars, space.arena), space.arena)
        _swap_with_first(cars, len(cars), index)
        preview_commands(team.episodes[index], space)


@separate_kernel
def step_team(team: Team, space: StepSpace) -> None:
    """Carry out each ego's command, and leave its result and observation in its episode."""
    count = len(team.episodes)
    for index in range(count):
        if team.is_driving[index]:
            begin_step(team.episodes[index], team.commands[index])
    goes_on = True
    while goes_on:
        for index in range(count):
            if team.is_driving[index]:
                _plan(team, index, space)
        ticks = _move_traffic(team, space)
        goes_on = False
        for index in range(count):
            if team.is_driving[index]:
                if _measure(team, index, ticks, space):
                    goes_on = True
                else:
                    _finish(team, index, space)


@separate_kernel
def _plan(team: Team, index: int, space: StepSpace) -> None:
    release(space.arena)
    episode = team.episodes[index]
    ticks = episode.settings.ticks_per_cycle
    plan_controls(
        team.controls[index * ticks : (index + 1) * ticks], episode, team.scenario.fleet.actors[index], space
    )


@separate_kernel
def _move_traffic(team: Team, space: StepSpace) -> int:
    release(space.arena)
    manage_traffic(team.scenario, space.arena)
    return run_traffic(team.history, team.scenario, team.controls)


@separate_kernel
def _measure(team: Team, index: int, ticks: int, space: StepSpace) -> bool:
    """Returns whether the ego's step has another cycle."""
    release(space.arena)
    cars = team.scenario.fleet.world.cars
    history = team.history[: ticks * cars]
    _swap_with_first(history, cars, index)
    goes_on = finish_cycle(
        team.episodes[index], report_to(team.scenario, index, history, space.arena), space.arena
    )
    _swap_with_first(history, cars, index)
    return goes_on


@separate_kernel
def _finish(team: Team, index: int, space: StepSpace) -> None:
    """A car whose episode has ended stays on the road: as a wreck, or with an ordinary driver."""
    episode = team.episodes[index]
    finish_step(episode, space.arena)
    preview_commands(team.episodes[index], space)
    if episode.result.terminated or episode.result.truncated:
        team.is_driving[index] = False
    if episode.result.terminated:
        car = team.scenario.fleet.actors[index]
        car.target_lane = car.lane
        car.driver.is_planned = False
        car.driver.indicator = 0


@kernel
def _swap_with_first(ticks: Rows[Body], cars: int, index: int) -> None:
    """Each ego sees itself as the first car of a tick, with id 0. All egos are of one size."""
    for start in range(0, len(ticks), cars):
        one, other = ticks[start], ticks[start + index]
        one.x, other.x = other.x, one.x
        one.y, other.y = other.y, one.y
        one.heading, other.heading = other.heading, one.heading
        one.speed, other.speed = other.speed, one.speed
