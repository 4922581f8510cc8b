"""A scenario's traffic settings as kernels read them, and the state of its scripts."""

import math
from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from gpir_env.config.drawn import bounds
from gpir_env.config.limits import CAR_LENGTH, CAR_WIDTH, MAX_LANES
from gpir_env.config.scenario import EnvConfig
from gpir_env.config.traffic import (
    MAX_DENSITY,
    Appearance,
    Brake,
    Event,
    LayoutConfig,
    PlacedCar,
    PlacedObstacle,
)
from gpir_env.maps.course import most_clutter, shortest_lanes
from gpir_env.streams import Stream
from gpir_env.traffic.synthetic.egos import ROW_SPACING
from gpir_env.traffic.synthetic.fleet import Fleet, make_fleet
from gpir_env.traffic.synthetic.negotiation.flow import Flow, make_flow
from gpir_env.traffic.synthetic.placing import BEND_BRAKING
from gpir_env.vehicles.bodies import first_touched
from gpir_env.vehicles.constants import STOCK_CONSTANTS, check_constants
from gpir_env.vehicles.idm import HEADWAY, JAM_DISTANCE, Actor, default_car
from planner.core.errors import InputError
from planner.core.records import Record, Rows, Shared, Struct, Table, rows_of, zeros
from planner.datatypes.bodies import BODY
from planner.geometry.road import Road
from planner.safety.rss import stopping_distance

AROUND = 200.0
"""The density is that within this distance before and behind the ego [m]."""
EGO_LANE = -1
"""Stands for the ego's lane in an event that names none."""
_EGO_SPEED = 0.8  # share of the speed limit that it starts at, traffic allowing
_LEAST_SIGHT = 80.0  # from the ego to the window's edge [m]
_SIGHT_TIME = 3.0  # the edge is beyond the ego's stopping distance, with this reaction time [s]
_SIGHT_BRAKING = 4.0  # [m/s²]
_GENTLE_BRAKING = 2.0  # [m/s²]
_BEND_ACCELERATION = 2.0  # sideways, that other drivers accept [m/s²]
_MOST_CHANGE = 1.5  # of the window's length; a standing ego gathers a queue however thin the traffic is
_APPEARING_OBSTACLES = 24  # at least 70 m apart, no more than half as many are ever within range at once
_SHARE_AHEAD = 0.62  # of the window of negotiating traffic
_LEAST_REACH = 170.0, 110.0  # of that window, ahead and behind [m]
_WIDEST_SPREAD = 3000.0  # of several egos, that it has cars for [m]
_SPARE_CAPACITY = 1.7  # the most cars in the window, against the usual number


class Shape(Record):
    """An obstacle to be put on the road."""

    s: float
    """Its station or, in an event, its distance ahead of the ego [m]."""
    lane: int
    offset: float
    length: float
    width: float
    angle: float
    """[rad]"""


class EventKind(IntEnum):
    BRAKE = 0
    CUT_IN = 1
    OBSTACLE = 2


class TimedEvent(Record):
    time: float
    kind: EventKind
    car: int
    lane: int
    speed: float
    deceleration: float
    duration: float
    shape: Shape


class _LaneSpeeds(Rows[float], length=MAX_LANES):
    """[m/s]"""


class TrafficSettings(Record):
    """The sections `traffic` and `obstacles`, and what follows from them. A rate of 0 is off."""

    is_negotiating: bool
    vehicles: int
    density: float
    aggression: float
    slow_share: float
    cut_ins: float
    hard_brakes: float
    waves: float
    incidents: float
    per_km: float
    in_ego_lane_every: float
    debris_share: float

    speed_limit: float
    window: float
    shortest_window: float
    longest_window: float
    density_reach: float
    wanted_nearby: float
    """Cars within that reach of the ego."""
    car: Actor
    """The default body and driver."""
    idm_car: Actor
    """The same with `IDMVehicle`'s constants, as the program has left them."""
    ego_s: float
    ego_speed: float
    """The speed that it wants while the traffic settles, and that it starts at if that `is_ego_speed_given`."""
    is_ego_speed_given: bool
    ego_top_speeds: _LaneSpeeds
    """In each lane, the speed from which it can brake gently for what is placed ahead."""


class Script(Record):
    """Something that changes the fleet now and then."""

    due: float
    """When it next wants to act [s]."""
    stream: Stream


class Scripts(Record):
    spawning: Script
    speed_drift: Script
    """In negotiating traffic, it deals the lanes' paces."""
    density: Script
    scattered_obstacles: Script
    ego_lane_obstacles: Script
    cut_ins: Script
    hard_brakes: Script
    waves: Script
    incidents: Script
    clutter: int
    """How many rows of `Scenario.clutter` are in use."""
    next_event: int
    next_obstacle_s: float


class Scenario(Struct):
    """A fleet, with all that starts it and keeps it going."""

    fleet: Fleet
    flow: Flow
    scripts: Scripts
    clutter: Rows[Shape]
    """The cones and debris that the episode has drawn."""
    settings: Shared[TrafficSettings]
    ego_lanes: Shared[Rows[int]]
    """Those that it may start in."""
    placed_cars: Shared[Rows[Actor]]
    placed_obstacles: Shared[Rows[Shape]]
    events: Shared[Rows[TimedEvent]]
    """In order of time."""


def make_scenario(config: EnvConfig, road: Road, egos: int) -> Scenario:
    """A layout that cannot be set up is refused."""
    layout = config.layout
    layout.check_lanes(bounds(config.road.lanes)[0])
    _check_lanes_are_open(config)
    cars = egos + len(layout.cars) + _most_random_cars(config, egos)
    clutter = most_clutter(config.road)
    appearing = 0 if config.traffic.is_negotiating else _APPEARING_OBSTACLES
    capacity = cars + len(layout.obstacles) + len(layout.events) + clutter + appearing
    fleet = make_fleet(road, 1 / config.timing.simulation_hz, capacity, _bend_speeds(road))
    fleet.world.egos = egos
    events = sorted(layout.events, key=lambda event: event.time)
    return Scenario(
        fleet=fleet,
        flow=make_flow(config, fleet, cars),
        scripts=Scripts(),
        clutter=zeros(Shape, clutter),
        settings=_settings(config, road),
        ego_lanes=rows_of(int, _free_ego_lanes(layout, road)),
        placed_cars=rows_of(Actor, [_placed_car(car, road) for car in layout.cars]),
        placed_obstacles=rows_of(Shape, [_shape(obstacle, obstacle.s) for obstacle in layout.obstacles]),
        events=rows_of(TimedEvent, [_timed_event(event, layout, egos) for event in events]),
    )


def take_constants(scenario: Scenario, config: EnvConfig, road: Road, constants: Mapping[str, float]) -> None:
    """Give highway-env's drivers these constants of `IDMVehicle`, from the next start on."""
    check_constants(constants)
    scenario.settings.idm_car = default_car(road.lanes[0].width, constants)
    scenario.placed_cars = rows_of(Actor, [_placed_car(car, road, constants) for car in config.layout.cars])


def traffic_reach(vehicles: int, density: float, lanes: int) -> tuple[float, float]:
    """How far negotiating traffic reaches ahead of the ego, and behind it [m]."""
    window = 1000 * vehicles / (density * lanes)
    return max(_SHARE_AHEAD * window, _LEAST_REACH[0]), max((1 - _SHARE_AHEAD) * window, _LEAST_REACH[1])


def _most_random_cars(config: EnvConfig, egos: int) -> int:
    traffic = config.traffic
    if not traffic.is_negotiating or traffic.vehicles == 0:
        return traffic.vehicles
    density = bounds(traffic.density)[1]
    lanes = config.road.most_lanes
    window = sum(traffic_reach(traffic.vehicles, density, lanes))
    if egos > 1:  # they start in rows, and one may stand while another drives on
        window += (
            min(config.timing.duration * config.road.speed_limit / _SPARE_CAPACITY, _WIDEST_SPREAD)
            + ROW_SPACING * egos
        )
    return math.ceil(_SPARE_CAPACITY * window * density * lanes / 1000)


def _check_lanes_are_open(config: EnvConfig) -> None:
    """Refuse a car that is placed where its lane may not have begun, or may have ended."""
    layout = config.layout
    ramp_lane = None if config.road.on_ramp is None else -1
    places = {"ego": (ramp_lane if layout.ego.lane is None else layout.ego.lane, layout.ego.s)}
    places |= {f"cars[{index}]": (car.lane, car.s) for index, car in enumerate(layout.cars)}
    for lanes in shortest_lanes(config.road):
        for key, (lane, s) in places.items():
            if lane is not None and not lanes[lane].start < s < lanes[lane].end:
                raise InputError(
                    f"layout.{key}.s: at {s:g} m its lane may not be there, as it can run from as late as "
                    f"{lanes[lane].start:g} m to as early as {lanes[lane].end:g} m"
                )


def _settings(config: EnvConfig, road: Road) -> TrafficSettings:
    traffic = config.traffic
    ego = config.layout.ego
    lanes = len(road.lanes)
    density = bounds(traffic.density)[1]
    # No car may appear within the ego's stopping distance, however few there are.
    speed = min(_EGO_SPEED * road.speed_limit, (1000 / density - JAM_DISTANCE) / HEADWAY)
    shortest = 2 * max(_LEAST_SIGHT, stopping_distance(speed, _SIGHT_TIME, _SIGHT_BRAKING))
    window = max(1000 * traffic.vehicles / (density * lanes), shortest)
    reach = min(AROUND, window / 2)
    settings = TrafficSettings(
        is_negotiating=traffic.is_negotiating,
        vehicles=traffic.vehicles,
        density=density,
        aggression=traffic.aggression,
        slow_share=traffic.slow_share,
        cut_ins=traffic.cut_ins,
        hard_brakes=traffic.hard_brakes,
        waves=traffic.waves,
        incidents=traffic.incidents,
        per_km=config.obstacles.per_km,
        in_ego_lane_every=config.obstacles.in_ego_lane_every or 0.0,
        debris_share=config.obstacles.debris_share,
        speed_limit=road.speed_limit,
        window=window,
        shortest_window=max(window * max(1 / _MOST_CHANGE, density / MAX_DENSITY), 2 * reach, shortest),
        longest_window=window * _MOST_CHANGE,
        density_reach=reach,
        wanted_nearby=density * lanes * 2 * reach / 1000,
        car=default_car(road.lanes[0].width),
        idm_car=default_car(road.lanes[0].width),
        ego_s=ego.s,
        ego_speed=_EGO_SPEED * road.speed_limit if ego.speed is None else ego.speed,
        is_ego_speed_given=ego.speed is not None,
    )
    settings.ego_top_speeds.array[:lanes] = [_stoppable_speed(config.layout, lane) for lane in range(lanes)]
    return settings


def _bend_speeds(road: Road) -> Rows[float] | None:
    """`Fleet.bend_speeds`: v(s)² is the least of a_lat / |κ(u)| + 2·b·(u − s) over u ≥ s. None without bends."""
    table = road.reference.table
    if not table["curvature"].any():
        return None
    middle = 0.5 * (road.left_edge + road.right_edge)
    curvature = np.abs(table["curvature"] / (1 - table["curvature"] * middle))
    braking = 2 * BEND_BRAKING * table["s"]
    squared = _BEND_ACCELERATION / np.maximum(curvature, 1e-6) + braking
    return Rows(np.sqrt(np.minimum.accumulate(squared[::-1])[::-1] - braking), float)


def _stoppable_speed(layout: LayoutConfig, lane: int) -> float:
    speed = math.inf
    everything: list[PlacedCar | PlacedObstacle] = [*layout.cars, *layout.obstacles]
    for placed in everything:
        if placed.lane == lane and placed.s > layout.ego.s:
            room = max(placed.s - layout.ego.s - 0.5 * placed.length - JAM_DISTANCE, 0.0)
            speed = min(speed, math.sqrt(getattr(placed, "speed", 0.0) ** 2 + 2 * _GENTLE_BRAKING * room))
    return speed


def _placed_car(placed: PlacedCar, road: Road, constants: Mapping[str, float] = STOCK_CONSTANTS) -> Actor:
    car = default_car(road.lanes[0].width, constants)
    car.s = placed.s
    car.target_lane = placed.lane
    car.speed = placed.speed
    car.desired_speed = placed.speed if placed.target_speed is None else placed.target_speed
    car.target_speed = car.desired_speed
    if (placed.length, placed.width) != (CAR_LENGTH, CAR_WIDTH):
        car.length, car.width = placed.length, placed.width
    car.changes_lanes = placed.changes_lanes
    return car


def _shape(placed: PlacedObstacle | Appearance, s: float) -> Shape:
    lane = EGO_LANE if placed.lane is None else placed.lane
    angle = math.radians(placed.angle)
    return Shape(s=s, lane=lane, offset=placed.offset, length=placed.length, width=placed.width, angle=angle)


def _timed_event(event: Event, layout: LayoutConfig, egos: int) -> TimedEvent:
    if isinstance(event, Appearance):
        return TimedEvent(time=event.time, kind=EventKind.OBSTACLE, shape=_shape(event, event.ahead))
    car = egos + [placed.name for placed in layout.cars].index(event.car)
    if isinstance(event, Brake):
        return TimedEvent(
            time=event.time,
            kind=EventKind.BRAKE,
            car=car,
            speed=event.to_speed,
            deceleration=event.deceleration,
            duration=event.duration or math.inf,
        )
    lane = EGO_LANE if event.lane is None else event.lane
    return TimedEvent(time=event.time, kind=EventKind.CUT_IN, car=car, lane=lane)


def _free_ego_lanes(layout: LayoutConfig, road: Road) -> list[int]:
    """The lanes that the ego may start in. A layout whose cars overlap anything is refused."""
    lanes = list(range(len(road.lanes))) if layout.ego.lane is None else [layout.ego.lane]
    if not layout.cars and not layout.obstacles:
        return lanes
    overlaps = [_first_overlap(_layout_bodies(layout, road, lane), 1 + len(layout.cars)) for lane in lanes]
    if free := [lane for lane, overlap in zip(lanes, overlaps, strict=True) if not overlap]:
        return free
    names = [
        "layout.ego",
        *(f"layout.cars[{index}]" for index in range(len(layout.cars))),
        *(f"layout.obstacles[{index}]" for index in range(len(layout.obstacles))),
    ]
    raise InputError(" overlaps ".join(names[index] for index in overlaps[0]))


def _layout_bodies(layout: LayoutConfig, road: Road, ego_lane: int) -> Table:
    """BODY array of the ego, the placed cars and the placed obstacles, all at rest."""
    ego = PlacedCar(lane=ego_lane, s=layout.ego.s, speed=0.0)
    everything: list[PlacedCar | PlacedObstacle] = [ego, *layout.cars, *layout.obstacles]
    rows = []
    for placed in everything:
        d = road.lanes[placed.lane].offset + getattr(placed, "offset", 0.0)
        x, y, heading = road.reference.to_cartesian(placed.s, d)
        rows.append(
            (x, y, heading + math.radians(getattr(placed, "angle", 0.0)), 0.0, placed.length, placed.width, 0)
        )
    return np.array(rows, BODY)


def _first_overlap(bodies: Table, cars: int) -> tuple[int, ...]:
    """The rows of one of the first `cars` and of something that it overlaps, if there are such."""
    for row in range(cars):
        if (index := first_touched(bodies[row], bodies[row + 1 :])) >= 0:
            return row, row + 1 + index
    return ()
