"""The engine on which kernels step highway-env's own tasks. highway-env still places the cars."""

import copy
import math
from typing import Any

import numpy as np
from highway_env.envs import (
    exit_env,
    highway_env,
    intersection_env,
    merge_env,
    roundabout_env,
    two_way_env,
    u_turn_env,
)
from highway_env.road.road import Road as HighwayRoad
from highway_env.vehicle.behavior import IDMVehicle

from gpir_env.sources.highway import TaskMap
from gpir_env.traffic.highway.corridor import corridor_of
from gpir_env.traffic.highway.goal import Goal
from gpir_env.traffic.highway.network_reader import ReadNetwork
from gpir_env.traffic.highway.placing import Placer
from gpir_env.traffic.mirror.read_only import overwrite
from gpir_env.traffic.mirror.road import Mirror
from gpir_env.traffic.protocol import StatusInKernels, TrafficStatus
from gpir_env.traffic.synthetic.fleet import EGO, Fleet, World, bodies_of
from gpir_env.traffic.tasks.routes import Route
from gpir_env.traffic.tasks.ticks import advance_task
from gpir_env.traffic.tasks.world import Course, Leg, Progress, Rules, TaskWorld, Trip
from gpir_env.vehicles.actor import Actor
from gpir_env.vehicles.bodies import Control
from planner.core.arena import make_arena, release
from planner.core.records import Rows, Table, copied, rows_of, zeros
from planner.geometry.lanes import nearest_lane
from planner.geometry.road import Road

_KNOWN_TASKS = (
    highway_env.HighwayEnv,
    exit_env.ExitEnv,
    exit_env.ConnectedLaneExitEnv,
    intersection_env.IntersectionEnv,
    intersection_env.ConnectedLaneIntersectionEnv,
    merge_env.MergeEnv,
    merge_env.ConnectedLaneMergeEnv,
    merge_env.MergeGenericEnv,
    merge_env.ConnectedLaneMergeGenericEnv,
    roundabout_env.RoundaboutEnv,
    roundabout_env.ConnectedLaneRoundaboutEnv,
    roundabout_env.RoundaboutGenericEnv,
    roundabout_env.ConnectedLaneRoundaboutGenericEnv,
    two_way_env.TwoWayEnv,
    u_turn_env.UTurnEnv,
    u_turn_env.ConnectedLaneUTurnEnv,
)
_IDM_VEHICLE = f"{IDMVehicle.__module__}.{IDMVehicle.__name__}"
_FIXED_ACTORS = 8  # the most that a task places on top of its `vehicles_count`
_JUNCTION_CARS = 96  # more than fit on its arms; with so many, no more would come
_MERGE_FINISH = 370.0  # [m]
_JUNCTION_FINISH = 25.0  # down any arm [m]
_ARMS = range(4)


def has_kernels(task: Any) -> bool:
    """Whether the task has nothing that the kernels lack. A subclass may have anything."""
    is_plain = task.config["other_vehicles_type"] == _IDM_VEHICLE and not task.config["show_trajectories"]
    return type(task) in _KNOWN_TASKS and is_plain


class CompiledTask(StatusInKernels):
    """A `Traffic` whose whole state is `world`. The compiled step works on that directly."""

    is_compiled = True

    def __init__(self, task: Any, tick: float, clear_wrecks_after: float | None) -> None:
        self._task = task
        self._network = ReadNetwork(task.road.network, task.config["neighbour_vehicles_connected_lanes"])
        self._task_map = TaskMap.of(task.road.network)
        # highway-env's lane limits bind only the other drivers.
        self.speed_limit = float(task.action_type.target_speeds[-1])
        is_junction = isinstance(task, intersection_env.IntersectionEnv)
        rows = _JUNCTION_CARS if is_junction else _FIXED_ACTORS + task.config.get("vehicles_count", 0)
        self._capacity = rows - 1, len(task.road.objects)
        self.world = TaskWorld(
            fleet=Fleet(world=World(tick=tick, is_stock=True), actors=zeros(Actor, rows)),
            trips=zeros(Trip, rows),
            progress=Progress(),
            network=self._network.compiled,
            rules=_rules_of(task, self._network, tick, clear_wrecks_after),
        )
        self._placer = Placer(task, self._network, self.world)
        self._courses: dict[tuple[int, bytes], tuple[Road, Course, Goal]] = {}
        self._arena = make_arena()
        self._mirror: Mirror | None = None

    @property
    def kernel_world(self) -> TaskWorld:
        return self.world

    @property
    def capacity(self) -> tuple[int, int]:
        return self._capacity

    def reset(self, rng: np.random.Generator) -> None:
        world = self.world
        progress = world.progress
        self._mirror = None
        self._placer.place(rng)
        ego = world.fleet.ego
        progress.ticks = 0
        progress.start_lane = ego.lane
        progress.planned = world.trips[EGO].route
        self.update_road()
        progress.s, d = self.road.reference.to_frenet(ego.x, ego.y)
        route_lane = self._goal.lane_from(nearest_lane(self.road.map.lanes, progress.s, d))
        progress.status = TrafficStatus(
            speed_limit=self.speed_limit,
            goal_s=math.inf,
            route_lane=route_lane or 0,
            has_route=route_lane is not None,
            has_goal=self._goal.exists(progress.s + self.speed_limit * self._task.config["duration"]),
        )

    def update_road(self) -> None:
        progress = self.world.progress
        key = progress.start_lane, progress.planned.roads.array.tobytes()
        if key not in self._courses:
            self._courses[key] = self._find_course(progress.start_lane, progress.planned)
        self.road, self.world.course, self._goal = self._courses[key]

    def _find_course(self, start_lane: int, planned: Route) -> tuple[Road, Course, Goal]:
        network = self._network
        legs = network.named_route(planned) or []
        corridor = corridor_of(self._task_map, network.indices[start_lane], legs, self.speed_limit)
        goal = Goal(self._task, legs, corridor)
        road = corridor.road
        lanes = range(len(road.lanes))
        ends = zip(corridor.legs, corridor.leg_ends, strict=True)
        course = Course(
            road=road.map,
            pavement=corridor.pavement,
            legs=rows_of(Leg, [Leg(road=network.road_rows[leg], end=end) for leg, end in ends]),
            lanes=rows_of(int, [network.rows[index] for leg in corridor.lane_indices for index in leg]),
            route_lanes=rows_of(int, [goal.lane_from(lane) or 0 for lane in lanes]),
            goal_s=math.inf if goal.has_own_test else goal.station,
            end_s=goal.road_end,
        )
        return road, course, goal

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        release(self._arena)
        report = advance_task(
            self.world, Rows(controls, Control), int(target_lane), float(target_speed), self._arena
        )
        return copied(report.ticks.array).reshape(-1, report.cars_per_tick)

    def highway_road(self) -> HighwayRoad:
        if self._mirror is None:
            advice = "set traffic.engine: stock, on which highway-env steps these very objects"
            self._mirror = Mirror(copy.deepcopy(self._network), advice)  # which locks the lanes
        fleet = self.world.fleet
        self._mirror.show_fleet(fleet.cars.array, fleet.obstacles.array)
        for vehicle, trip in zip(self._mirror.road.vehicles, self.world.trips, strict=False):
            overwrite(vehicle, route=self._network.named_route(trip.route), target_speed=trip.wanted_speed)
        return self._mirror.road

    @property
    def cars(self) -> Table:
        return bodies_of(self.world.fleet.cars)

    @property
    def obstacles(self) -> Table:
        return bodies_of(self.world.fleet.obstacles)

    @property
    def wrecks(self) -> int:
        return self.world.fleet.world.wrecks

    @property
    def status(self) -> TrafficStatus:
        return self.world.progress.status


def _rules_of(task: Any, network: ReadNetwork, tick: float, clear_wrecks_after: float | None) -> Rules:
    """What the methods `_is_terminated`, `_is_success` and `step` of the known tasks do."""
    rules = Rules(
        ticks_per_step=max(round(1 / (tick * task.config["policy_frequency"])), 1),
        wreck_ticks=math.inf if clear_wrecks_after is None else clear_wrecks_after / tick,
        finish_x=math.inf,
        finishes=rows_of(float, [math.inf] * len(network.indices)),
        goal_lanes=zeros(bool, len(network.indices)),
        ends_off_road=bool(task.config.get("offroad_terminal")),
    )
    if isinstance(task, merge_env.MergeEnv):
        rules.finish_x = getattr(task, "end_position", _MERGE_FINISH)
    elif isinstance(task, exit_env.ExitEnv):
        for index in (("1", "2", task.config["lanes_count"]), ("2", "exit", 0)):
            rules.goal_lanes[network.rows[index]] = True
    elif isinstance(task, intersection_env.IntersectionEnv):
        rules.ticks_per_ruling = int(1 / tick / task.road.REGULATION_FREQUENCY)
        rules.spawn_probability = task.config["spawn_probability"]
        rules.entries = rows_of(int, [network.rows[f"o{arm}", f"ir{arm}", 0] for arm in _ARMS])
        rules.routes = rows_of(
            Route, [_route_across(network, entry, arm) for entry in _ARMS for arm in _ARMS]
        )
        rules.exponents = rows_of(float, IDMVehicle.DELTA_RANGE)
        for arm in _ARMS:
            rules.finishes[network.rows[f"il{arm}", f"o{arm}", 0]] = _JUNCTION_FINISH
    return rules


def _route_across(network: ReadNetwork, entry: int, arm: int) -> Route:
    """No car turns back."""
    nodes = f"o{entry}", f"ir{entry}", f"il{arm}", f"o{arm}"
    return Route() if entry == arm else network.read_route([(*nodes[i : i + 2], 0) for i in range(3)])
