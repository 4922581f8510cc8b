"""A scenario's traffic settings as kernels read them, and the state of its scripts."""

from collections.abc import Mapping

import numpy as np

from gpir_env.config.drawn import bounds
from gpir_env.config.limits import MAX_LANES
from gpir_env.config.scenario import EnvConfig
from gpir_env.config.traffic import (
    MAX_DENSITY,
    Appearance,
)
from gpir_env.sources.segments.course import most_clutter
from gpir_env.streams import Stream
from gpir_env.traffic.synthetic.fleet import DriverModel, Fleet, make_fleet
from gpir_env.traffic.synthetic.flow import Flow, make_flow, most_random_cars
from gpir_env.traffic.synthetic.layout import (
    CueState,
    LayoutEvent,
    check_layout,
    free_ego_lanes,
    layout_events,
    placed_car,
    shape_of,
    stoppable_speed,
)
from gpir_env.traffic.synthetic.placing import BEND_BRAKING, Shape
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.constants import check_constants
from gpir_env.vehicles.idm import HEADWAY, JAM_DISTANCE, default_car
from planner.core.records import Record, Rows, Shared, Struct, rows_of, zeros
from planner.geometry.road import Road
from planner.safety.rss import stopping_distance

AROUND = 200.0
"""The density is that within this distance before and behind the ego [m]."""
_MODELS = {"highway-env": DriverModel.HIGHWAY, "negotiating": DriverModel.NEGOTIATING}
_EGO_SPEED = 0.8  # share of the speed limit that it starts at, traffic allowing
_LEAST_SIGHT = 80.0  # from the ego to the window's edge [m]
_SIGHT_TIME = 3.0  # the edge is beyond the ego's stopping distance, with this reaction time [s]
_SIGHT_BRAKING = 4.0  # [m/s²]
_BEND_ACCELERATION = 2.0  # sideways, that other drivers accept [m/s²]
_MOST_CHANGE = 1.5  # of the window's length; a standing ego gathers a queue however thin the traffic is
_APPEARING_OBSTACLES = 24  # at least 70 m apart, no more than half as many are ever within range at once


class _LaneSpeeds(Rows[float], length=MAX_LANES):
    """[m/s]"""


class TrafficSettings(Record):
    """The sections `traffic` and `obstacles`, and what follows from them. A rate of 0 is off."""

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
    obstacle_spread: float

    cycle: float
    """The time between two plans [s]."""
    speed_limit: float
    window: float
    shortest_window: float
    longest_window: float
    density_reach: float
    wanted_nearby: float
    """Cars within that reach of the ego."""
    car: Actor
    """The ego's body, with the default driver."""
    idm_car: Actor
    """A car with `IDMVehicle`'s constants, as the program has left them."""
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
    """Negotiating drivers draw their whims from a copy of its stream."""
    density: Script
    scattered_obstacles: Script
    ego_lane_obstacles: Script
    cut_ins: Script
    hard_brakes: Script
    waves: Script
    incidents: Script
    placed_obstacles: Script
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
    events: Shared[Rows[LayoutEvent]]
    """Those that wait only for a time, in its order."""
    cues: Shared[Rows[LayoutEvent]]
    """Those that wait for a distance."""
    cue_states: Rows[CueState]


def make_scenario(config: EnvConfig, road: Road, egos: int) -> Scenario:
    """A layout that cannot be set up is refused."""
    layout = config.layout
    check_layout(config)
    cars = egos + len(layout.cars) + most_random_cars(config, egos)
    clutter = most_clutter(config.road)
    appearing = sum(isinstance(event, Appearance) for event in layout.events)
    if config.obstacles.per_km or config.obstacles.in_ego_lane_every:
        appearing += _APPEARING_OBSTACLES
    capacity = cars + len(layout.obstacles) + clutter + appearing
    fleet = make_fleet(road, 1 / config.timing.simulation_hz, capacity, _bend_speeds(road))
    fleet.world.egos = egos
    fleet.world.model = _MODELS[config.traffic.model]
    events, cues = layout_events(layout, egos)
    return Scenario(
        fleet=fleet,
        flow=make_flow(config, fleet, cars),
        scripts=Scripts(),
        clutter=zeros(Shape, clutter),
        settings=_settings(config, road),
        ego_lanes=rows_of(int, free_ego_lanes(layout, road)),
        placed_cars=rows_of(Actor, [placed_car(car, road) for car in layout.cars]),
        placed_obstacles=rows_of(Shape, [shape_of(obstacle, obstacle.s) for obstacle in layout.obstacles]),
        events=events,
        cues=cues,
        cue_states=zeros(CueState, len(cues)),
    )


def take_constants(scenario: Scenario, config: EnvConfig, road: Road, constants: Mapping[str, float]) -> None:
    """Give highway-env's drivers these constants of `IDMVehicle`, from the next start on."""
    check_constants(constants)
    scenario.settings.idm_car = default_car(road.lanes[0].width, constants)
    scenario.placed_cars = rows_of(Actor, [placed_car(car, road, constants) for car in config.layout.cars])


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
        obstacle_spread=config.layout.obstacle_spread,
        cycle=1 / config.timing.planner_hz,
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
    settings.car.length, settings.car.width = ego.length, ego.width
    settings.ego_top_speeds.array[:lanes] = [stoppable_speed(config.layout, lane) for lane in range(lanes)]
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
