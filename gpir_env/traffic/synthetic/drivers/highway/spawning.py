"""The start of an episode: mixed, settled traffic all around the ego, and whatever is placed by hand."""

import math

from gpir_env.config.traffic import MAX_DENSITY
from gpir_env.streams import Stream, fill_permutation, gamma, integer, random, uniform
from gpir_env.traffic.synthetic.drivers.highway.driving import choose_acceleration, choose_actions
from gpir_env.traffic.synthetic.drivers.highway.intentions import update_intentions
from gpir_env.traffic.synthetic.drivers.highway.speed_drift import speed_range
from gpir_env.traffic.synthetic.egos import line_up_egos
from gpir_env.traffic.synthetic.fleet import (
    EGO,
    NOBODY,
    Fleet,
    World,
    begin_fleet,
    cars_of,
    others_of,
    sort_along_road,
)
from gpir_env.traffic.synthetic.neighbours import leader
from gpir_env.traffic.synthetic.physics import find_collisions, move_bicycle
from gpir_env.traffic.synthetic.placing import (
    PLACE_STEP,
    add_placed_shapes,
    bend_speed_at,
    endangers,
    move_to,
    put_in_lane,
)
from gpir_env.traffic.synthetic.setup import Scenario, TrafficSettings
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.idm import JAM_DISTANCE
from planner.core.arena import Arena, new, new_copy, new_rows
from planner.core.intrinsics import clear, copy_into
from planner.core.jit import kernel
from planner.core.records import Rows
from planner.core.sorting import argsort, count_below
from planner.geometry.frenet import Station
from planner.geometry.interpolation import clamp

_SETTLING_TICK = 0.2  # [s]
_SETTLING_TICKS = 75
_CALM_TICKS = 15  # at the end of the settling, in which no lane change starts
_STARTING_HEADWAY = 2.5  # before settling [s]
_GAP_SHAPE = 3.0  # of the gamma distribution of the gaps
_UNEVENNESS = 0.15  # of the fullest and the emptiest lane, against the mean
_EXPONENTS = 3.5, 4.5
_AGGRESSION_SPREAD = 0.3  # of each driver's about the setting
_LEAST_GAP = 2.0  # [m]
_WAITING_PLACE = 0.4  # behind the ego, as a share of the window


@kernel
def spawn(scenario: Scenario, arena: Arena) -> None:
    """Fill the fleet. Its rows and ids are the ego, the placed cars, the random ones, then the obstacles."""
    fleet = scenario.fleet
    settings = scenario.settings
    stream = scenario.scripts.spawning.stream
    ego_lane = scenario.ego_lanes[integer(stream, len(scenario.ego_lanes))]
    settled = _settled_cars(scenario, ego_lane, stream, arena)
    shift = settings.ego_s - settled[EGO].s
    for car in settled:
        car.s += shift
        car.idm.timer = random(stream)

    placed = len(scenario.placed_cars)
    egos = fleet.world.egos
    for index in range(egos):
        fleet.actors[index] = settled[EGO]
    copy_into(fleet.actors[egos:], scenario.placed_cars)
    copy_into(fleet.actors[egos + placed :], settled[1:])
    _line_up(fleet, egos + placed + settings.vehicles, settings.window, arena)
    ego = fleet.actors[EGO]
    ego.speed = (
        settings.ego_speed
        if settings.is_ego_speed_given
        else min(ego.speed, settings.ego_top_speeds[ego.lane])
    )
    ego.target_speed = settings.speed_limit
    add_placed_shapes(
        fleet,
        scenario.placed_obstacles,
        scenario.settings.obstacle_spread,
        scenario.scripts.placed_obstacles.stream,
    )
    line_up_egos(fleet)
    sort_along_road(fleet)
    clear_the_way(fleet, arena)


@kernel
def clear_the_way(fleet: Fleet, arena: Arena) -> None:
    """Move each random car that crowds the ego or anything placed, or touches its leader, to the window's rear.

    Where that is full it waits further back, and respawns like any other car outside the window.
    """
    fixed = new_rows(arena, int, fleet.world.actors)
    count = 0
    for index in range(fleet.world.actors):
        fixed[count] = index
        count += not fleet.actors[index].respawns
    for car in others_of(fleet):
        if car.respawns and _must_move(fleet, car, fixed[:count]):
            s = fleet.actors[EGO].s - _WAITING_PLACE * fleet.world.window
            while not move_to(fleet, car, s, car.speed):
                s -= PLACE_STEP
    sort_along_road(fleet)


@kernel
def _must_move(fleet: Fleet, car: Actor, fixed: Rows[int]) -> bool:
    ahead, distance = leader(fleet, car, car.lane)
    if ahead != NOBODY and abs(distance) < car.length + _LEAST_GAP:
        return True
    for index in fixed:
        if endangers(fleet, car, index, car.lane, 0.0):
            return True
    return False


@kernel
def _line_up(fleet: Fleet, count: int, window: float, arena: Arena) -> None:
    """Set the first cars down in their target lanes. All but the placed ones go no faster than the bends allow."""
    begin_fleet(fleet, count, window)
    stations = new_rows(arena, float, count)
    for car in cars_of(fleet):
        put_in_lane(fleet, car, car.target_lane)
        if car.respawns or car.id == EGO:
            car.speed = min(car.speed, bend_speed_at(fleet, car.s))
        stations[car.id] = car.s
    copy_into(fleet.order, argsort(arena, stations))
    sort_along_road(fleet)


@kernel
def _settled_cars(scenario: Scenario, ego_lane: int, stream: Stream, arena: Arena) -> Rows[Actor]:
    """The ego and the random cars, after some seconds of driving on a straight road."""
    settings = scenario.settings
    fleet = _straight_fleet(scenario.fleet.world, 1 + settings.vehicles, arena)
    cars = fleet.actors
    cars[EGO] = settings.car
    for index in range(1, len(cars)):
        cars[index] = settings.idm_car
    cars[EGO].target_speed = cars[EGO].desired_speed = settings.ego_speed
    cars[EGO].target_lane = ego_lane
    _draw_drivers(cars[1:], settings, stream, arena)
    _draw_lanes(cars[1:], ego_lane, fleet.world.lanes, settings.density, stream, arena)
    for lane in range(fleet.world.lanes):
        _draw_places(cars, lane, settings.window, stream, arena)
    ego_s = cars[EGO].s
    for car in cars:
        car.s = (car.s - ego_s + settings.window / 2) % settings.window
    _line_up(fleet, len(cars), settings.window, arena)
    _settle(fleet)
    return cars


@kernel
def _straight_fleet(world: World, count: int, arena: Arena) -> Fleet:
    """Room for so many cars on a road with the same lanes, along the x axis."""
    fleet = new(arena, Fleet)
    fleet.world = new_copy(arena, World, world)
    fleet.world.tick = _SETTLING_TICK
    fleet.world.egos = 1
    fleet.actors = new_rows(arena, Actor, count)
    fleet.order = new_rows(arena, int, count)
    fleet.line = new_rows(arena, Station, 2)
    clear(fleet.line)
    fleet.line[0].cos = 1.0
    fleet.bend_speeds = new_rows(arena, float, 1)
    fleet.bend_speeds[0] = math.inf
    return fleet


@kernel
def _draw_drivers(cars: Rows[Actor], settings: TrafficSettings, stream: Stream, arena: Arena) -> None:
    """Slow lane keepers and faster overtakers. One trait is drawn for all cars, then the next."""
    ranks = new_rows(arena, int, len(cars))
    fill_permutation(ranks, stream)
    rounding = random(stream)
    for index in range(len(cars)):
        cars[index].respawns = True
        cars[index].changes_lanes = ranks[index] + rounding >= settings.slow_share * len(cars)
    for car in cars:
        least, most = speed_range(car.changes_lanes, settings.speed_limit)
        car.target_speed = car.desired_speed = uniform(stream, least, most)
    for car in cars:
        car.idm.exponent = uniform(stream, _EXPONENTS[0], _EXPONENTS[1])
    for car in cars:
        car.idm.timer = random(stream)
    for car in cars:
        _set_aggression(car, settings.aggression + uniform(stream, -_AGGRESSION_SPREAD, _AGGRESSION_SPREAD))
        _keep_changed_constants(car, settings.idm_car, settings.car)


@kernel
def _keep_changed_constants(car: Actor, wanted: Actor, stock: Actor) -> None:
    """A constant of `IDMVehicle` that a program has changed takes the place of what has been drawn."""
    if wanted.idm.exponent != stock.idm.exponent:
        car.idm.exponent = wanted.idm.exponent
    if wanted.idm.headway != stock.idm.headway:
        car.idm.headway = car.idm.desired_headway = wanted.idm.headway
    if wanted.idm.imposed_braking != stock.idm.imposed_braking:
        car.idm.imposed_braking = wanted.idm.imposed_braking
    if wanted.idm.least_gain != stock.idm.least_gain:
        car.idm.least_gain = wanted.idm.least_gain


@kernel
def _set_aggression(car: Actor, aggression: float) -> None:
    """Straight lines through highway-env's 1.5 s, 2 m/s² and 0.2 m/s² at 0.3, held to what still drives well."""
    car.idm.headway = car.idm.desired_headway = max(1.8 - aggression, 0.8)
    car.idm.imposed_braking = clamp(1.1 + 3.0 * aggression, 1.0, 4.0)
    car.idm.least_gain = max(0.26 - 0.2 * aggression, 0.05)


@kernel
def _draw_lanes(
    cars: Rows[Actor], ego_lane: int, lanes: int, density: float, stream: Stream, arena: Arena
) -> None:
    """Lanes are filled unevenly. Equally full ones would move in lockstep, and no gap would come by."""
    spread = min(_UNEVENNESS, 1 - density / MAX_DENSITY)
    ranks = new_rows(arena, int, lanes)
    fill_permutation(ranks, stream)
    cumulative = new_rows(arena, float, lanes)
    total = 0.0
    for lane in range(lanes):
        total += 1 - spread + 2 * spread * ranks[lane] / max(lanes - 1, 1)
        cumulative[lane] = total

    # The ego takes one of the places, or its lane would be the slowest.
    places = new_rows(arena, int, len(cars) + 1)
    rounding = random(stream)
    ego_place = 0
    for i in range(len(places)):
        places[i] = min(count_below(cumulative, total * (i + rounding) / len(places)), lanes - 1)
        if abs(places[i] - ego_lane) < abs(places[ego_place] - ego_lane):
            ego_place = i
    for i in range(len(cars)):
        cars[i].target_lane = places[i + (i >= ego_place)]


@kernel
def _draw_places(cars: Rows[Actor], lane: int, window: float, stream: Stream, arena: Arena) -> None:
    """Give the cars of one lane stations round the window, with random gaps, and speeds that suit the gaps."""
    shares = new_rows(arena, float, len(cars))
    count = 0
    total = 0.0
    for car in cars:
        if car.target_lane == lane:
            shares[count] = gamma(stream, _GAP_SHAPE)
            total += shares[count]
            count += 1
    if count == 0:
        return
    origin = uniform(stream, 0.0, window)
    taken = 0.0
    rank = 0
    for car in cars:
        if car.target_lane == lane:
            slack = shares[rank] * (window - JAM_DISTANCE * count) / total
            taken += JAM_DISTANCE + slack
            car.s = taken - slack + origin
            car.speed = min(car.desired_speed, slack / _STARTING_HEADWAY)
            rank += 1


@kernel
def _settle(fleet: Fleet) -> None:
    """Let the traffic find its speeds. IDM drives the ego."""
    ego = fleet.actors[EGO]
    for remaining in range(_SETTLING_TICKS, 0, -1):
        if remaining % _CALM_TICKS == 0:
            update_intentions(fleet)
        if remaining == _CALM_TICKS:
            for car in cars_of(fleet):
                car.idm.timer = -_CALM_TICKS * _SETTLING_TICK
        ego.acceleration = choose_acceleration(fleet, ego)
        choose_actions(fleet)
        for car in cars_of(fleet):
            move_bicycle(fleet, car)
        sort_along_road(fleet)
        find_collisions(fleet)
