"""The engine on which highway-env steps a task: a user's own, or any other if that is asked for."""

import math
from typing import Any

import numpy as np
from highway_env.road.road import Road as HighwayRoad

from gpir_env.config.scenario import EnvConfig
from gpir_env.config.task import TaskConfig
from gpir_env.sources.highway import TaskMap
from gpir_env.traffic.highway.compiled import CompiledTask, has_kernels
from gpir_env.traffic.highway.corridor import corridor_of
from gpir_env.traffic.highway.goal import Goal, Outcome
from gpir_env.traffic.highway.hosting import HostedTask
from gpir_env.traffic.highway.loading import load_task
from gpir_env.traffic.mirror.objects import to_bodies
from gpir_env.traffic.mirror.read_only import Rule, lock, unlock
from gpir_env.traffic.protocol import Engine, Traffic
from planner import BODY, InputError
from planner.core.records import Rows, Table
from planner.datatypes.bodies import Body
from planner.geometry.lanes import nearest_lane
from planner.map.pavement import overhang

_EGO_RULE = Rule(
    frozenset({"action", "route", "speed_index", "target_lane_index", "target_speed", "target_speeds"}),
    "the planner drives the ego; pass commands to env.step, and set its speeds in `actions`",
)


def make_task_traffic(config: EnvConfig, task: TaskConfig) -> Traffic:
    """The compiled engine where it is asked for and equals highway-env; otherwise highway-env itself."""
    hosted = HostedTask(task.id, *load_task(config, task))
    tick = 1 / config.timing.simulation_hz
    if config.traffic.engine == "compiled" and has_kernels(hosted.env):
        return CompiledTask(hosted.env, tick, task.clear_wrecks_after)
    return TaskTraffic(hosted, tick, task.clear_wrecks_after)


class TaskTraffic(Engine):
    """A task's road, drivers and goal, around an ego that the trajectory controller drives."""

    def __init__(self, task: HostedTask, tick: float, clear_wrecks_after: float | None) -> None:
        self._wreck_ticks = math.inf if clear_wrecks_after is None else clear_wrecks_after / tick
        self._task = task
        self._tick = tick
        self._ticks_per_step = max(round(1 / (tick * task.env.config["policy_frequency"])), 1)

    def reset(self, rng: np.random.Generator) -> None:
        self._task.reset(rng)
        env = self._task.env
        ego = env.vehicle
        # highway-env's lane limits bind only the other drivers.
        self.speed_limit = float(env.action_type.target_speeds[-1])
        self._ids: dict[Any, int] = {}
        self._crashed_at: dict[int, int] = {}
        self._next_id = 0
        self._read_actors()
        planned = ego.route or []
        self._corridor = corridor_of(TaskMap.of(env.road.network), ego.lane_index, planned, self.speed_limit)
        self.road = self._corridor.road
        s, d = self._locate_ego()
        reach = s + self.speed_limit * env.config["duration"]
        self._goal = Goal(env, planned, self._corridor)
        self.route_lane = self._goal.lane_from(nearest_lane(self.road.lane_table, s, d))
        self.has_goal = self._goal.exists(reach)
        self.overhang: float | None = 0.0
        self.crashed = False
        self.arrived = False
        self.exhausted = False
        self.failed = False
        lock(ego, _EGO_RULE)

    def advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        ego = self._task.env.vehicle
        unlock(ego)
        try:
            return self._advance(controls, target_lane, target_speed)
        finally:
            lock(ego, _EGO_RULE)

    def _advance(self, controls: Table, target_lane: int, target_speed: float) -> Table:
        env = self._task.env
        road = env.road
        ego = env.vehicle
        steps_before = env.steps // self._ticks_per_step
        start = ego.position.copy()
        self._signal(target_lane, target_speed)
        if road.vehicles[0] is not ego:
            raise InputError("the ego must stay the first of road.vehicles: append other cars after it")
        if len(road.vehicles) != len(self.cars) or not all(vehicle in self._ids for vehicle in road.vehicles):
            self._read_actors()  # the user has added or removed a car
        ticks = self._run_ticks(controls)
        for _ in range(steps_before, env.steps // self._ticks_per_step):
            self._task.end_step()
        if not ego.crashed:  # or whoever it has hit would count
            self._count_and_clear_wrecks()
        self._read_actors()
        poses: Rows[Body] = Rows(ticks[:, 0].copy(), Body)
        self.overhang = max(overhang(self._corridor.pavement, pose) for pose in poses)
        self.crashed = bool(ego.crashed)
        self._judge_goal(target_lane, travelled=math.dist(start, ego.position))
        return ticks

    def _run_ticks(self, controls: Table) -> Table:
        """The cars after each tick, up to the ego's crash."""
        env = self._task.env
        vehicles = list(env.road.vehicles)
        ticks = np.empty((len(controls), len(vehicles)), BODY)
        for index, control in enumerate(controls):
            env.vehicle.apply(control)
            env.road.act()
            env.road.step(self._tick)
            env.steps += 1
            ticks[index] = to_bodies(vehicles, self.cars["id"])
            if env.vehicle.crashed:
                return ticks[: index + 1]
        return ticks

    def _judge_goal(self, target_lane: int, travelled: float) -> None:
        """Bring `arrived`, `exhausted`, `failed`, `has_goal` and `route_lane` up to date."""
        s, d = self._locate_ego()
        outcome = self._goal.outcome(self.road.reference, s, d, travelled)
        self.arrived = outcome is Outcome.ARRIVED
        self.exhausted = outcome is Outcome.EXHAUSTED
        self.failed = outcome is Outcome.FAILED
        self.has_goal |= self.arrived
        self.route_lane = self._goal.lane_from(target_lane)

    def highway_road(self) -> HighwayRoad:
        lock(self._task.env.vehicle, _EGO_RULE)  # a copy has lost its lock
        return self._task.env.road

    def _read_actors(self) -> None:
        """Fill `cars` and `obstacles` from highway-env's objects. Each keeps its id while it is on the road."""
        road = self._task.env.road
        obstacles = [actor for actor in road.objects if actor.solid and actor.collidable]
        known = self._ids
        self._ids = {}
        for actor in road.vehicles + obstacles:
            if actor in known:
                self._ids[actor] = known[actor]
            else:
                self._ids[actor] = self._next_id
                self._next_id += 1
        self.cars = to_bodies(road.vehicles, [self._ids[vehicle] for vehicle in road.vehicles])
        self.obstacles = to_bodies(obstacles, [self._ids[actor] for actor in obstacles])
        self.wrecks = len(self._crashed_at)

    def _count_and_clear_wrecks(self) -> None:
        road = self._task.env.road
        now = self._task.env.steps
        for wreck in [vehicle for vehicle in road.vehicles if vehicle.crashed and vehicle in self._ids]:
            if now - self._crashed_at.setdefault(self._ids[wreck], now) >= self._wreck_ticks:
                road.vehicles.remove(wreck)

    def _locate_ego(self) -> tuple[float, float]:
        """Its s and d."""
        ego = self.cars[0]
        self._s, d = self.road.locate(ego["x"], ego["y"], ego["heading"])
        return self._s, d

    def _signal(self, target_lane: int, target_speed: float) -> None:
        """Set what highway-env's drivers and road rules read off the ego."""
        ego = self._task.env.vehicle
        corridor = self._corridor
        leg = corridor.leg_number(self._s + ego.LENGTH / 2)
        ego.signal(corridor.lane_indices[leg][target_lane], target_speed)
        while ego.route and len(ego.route) > 1 and ego.route[0][:2] in corridor.legs[:leg]:
            ego.route.pop(0)
