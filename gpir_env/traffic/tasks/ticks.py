"""The passing of time on a task, in highway-env's order, and the judging of the ego's goal."""

from gpir_env.traffic.protocol import TrafficReport
from gpir_env.traffic.synthetic.fleet import EGO, copy_bodies, obstacles_of
from gpir_env.traffic.synthetic.physics import collide, give_control, roll_car
from gpir_env.traffic.tasks.drivers import act
from gpir_env.traffic.tasks.junction import come_and_go, rule_right_of_way
from gpir_env.traffic.tasks.network import is_on
from gpir_env.traffic.tasks.world import TaskWorld, put_on_lane, remove_car, want_speed
from gpir_env.vehicles.bodies import Control
from planner.core.arena import Arena, new, new_rows, release
from planner.core.jit import kernel, separate_kernel
from planner.core.records import Rows
from planner.datatypes.bodies import Body
from planner.geometry.frenet import project
from planner.map.pavement import overhang


@separate_kernel
def advance_task(
    world: TaskWorld, controls: Rows[Control], target_lane: int, target_speed: float, arena: Arena
) -> TrafficReport:
    """Run a tick for each control, or up to the ego's crash. `target_lane` is a lane of the course."""
    fleet = world.fleet
    progress = world.progress
    rules = world.rules
    ego = fleet.actors[EGO]
    cars = fleet.world.cars
    _signal(world, target_lane, target_speed)
    steps = progress.ticks // rules.ticks_per_step
    history = new_rows(arena, Body, len(controls) * cars)
    progress.status.overhang = 0.0
    ticks = 0
    while ticks < len(controls) and not (ticks > 0 and ego.crashed):
        give_control(ego, controls[ticks])
        _tick(world, arena)
        bodies = history[ticks * cars : (ticks + 1) * cars]
        copy_bodies(bodies, fleet.actors)
        progress.status.overhang = max(progress.status.overhang, overhang(world.course.pavement, bodies[EGO]))
        ticks += 1
    progress.ticks += ticks
    if len(rules.entries) > 0:
        for _ in range(steps, progress.ticks // rules.ticks_per_step):
            come_and_go(world)
    if not ego.crashed:  # or whoever it has hit would count
        _count_and_clear_wrecks(world)
    _judge_goal(world, target_lane)
    return _report(world, history[: ticks * cars], cars, arena)


@separate_kernel
def settle(world: TaskWorld, ticks: int, arena: Arena) -> None:
    """Run the ticks before an episode, in which there is no ego."""
    release(arena)
    for _ in range(ticks):
        _tick(world, arena)


@separate_kernel
def take_up_cars(world: TaskWorld) -> None:
    """Fill in what follows from the poses and the wishes that Python has set."""
    for index in range(world.fleet.world.actors):
        put_on_lane(world, index)


@separate_kernel
def _tick(world: TaskWorld, arena: Arena) -> None:
    actors = world.fleet.actors
    counts = world.fleet.world
    for index in range(counts.egos, counts.cars):
        if not actors[index].crashed:
            act(world, index)
    world.progress.road_ticks += 1
    if world.rules.ticks_per_ruling > 0 and world.progress.road_ticks % world.rules.ticks_per_ruling == 0:
        rule_right_of_way(world, arena)
    for index in range(counts.cars):
        roll_car(actors[index], counts)
        put_on_lane(world, index)
    for first in range(counts.cars):
        for second in range(first + 1, counts.actors):
            collide(actors[first], actors[second], second < counts.cars, counts.tick)


@kernel
def _signal(world: TaskWorld, target_lane: int, target_speed: float) -> None:
    """Set what the other drivers, and the right of way, read off the ego."""
    course = world.course
    ego = world.fleet.actors[EGO]
    leg = 0
    while leg < len(course.legs) - 1 and course.legs[leg].end <= world.progress.s + 0.5 * ego.length:
        leg += 1
    ego.target_lane = course.lanes[leg * len(course.road.lanes) + target_lane]
    want_speed(world, EGO, target_speed)
    route = world.trips[EGO].route
    for passed in course.legs[:leg]:
        if route.first < route.end - 1 and route.roads[route.first] == passed.road:
            route.first += 1


@kernel
def _count_and_clear_wrecks(world: TaskWorld) -> None:
    counts = world.fleet.world
    now = world.progress.ticks
    for index in range(counts.cars - 1, counts.egos - 1, -1):
        car = world.fleet.actors[index]
        if car.crashed and not car.impact.is_counted:
            car.impact.is_counted = True
            world.trips[index].crashed_at = now
            counts.wrecks += 1
        if car.crashed and now - world.trips[index].crashed_at >= world.rules.wreck_ticks:
            remove_car(world, index)


@kernel
def _judge_goal(world: TaskWorld, target_lane: int) -> None:
    """As `Goal.outcome`, for the tasks whose ends are known."""
    course = world.course
    rules = world.rules
    progress = world.progress
    status = progress.status
    ego = world.fleet.actors[EGO]
    progress.s, _ = project(course.road.line, ego.x, ego.y, progress.s)
    is_on_road = is_on(world.network.lanes[ego.lane], ego.s, ego.d, 0.0)
    is_at_goal = progress.s >= course.goal_s or (ego.lane == ego.target_lane and rules.goal_lanes[ego.lane])
    is_past_finish = ego.x > rules.finish_x or ego.s >= rules.finishes[ego.lane]
    has_left_road = not is_on_road and (is_past_finish or rules.ends_off_road)

    status.crashed = ego.crashed
    status.failed = ego.crashed or (has_left_road and not is_at_goal)
    status.arrived = (is_at_goal or is_past_finish) and not status.failed
    status.exhausted = progress.s >= course.end_s and not (status.arrived or status.failed)
    status.has_goal |= status.arrived
    if status.has_route:
        status.route_lane = course.route_lanes[target_lane]


@kernel
def _report(world: TaskWorld, ticks: Rows[Body], cars_per_tick: int, arena: Arena) -> TrafficReport:
    fleet = world.fleet
    report = new(arena, TrafficReport)
    report.status = world.progress.status
    report.ticks = ticks
    report.cars_per_tick = cars_per_tick
    report.cars = new_rows(arena, Body, fleet.world.cars)
    copy_bodies(report.cars, fleet.actors)
    report.obstacles = new_rows(arena, Body, len(obstacles_of(fleet)))
    copy_bodies(report.obstacles, obstacles_of(fleet))
    return report
