"""One episode: behaviour, planner, tracker and traffic in a loop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import TypeAlias

import numpy as np

from gpir_env.config.scenario import EnvConfig
from gpir_env.control.commands import LANE_CHANGE_OUTCOMES, Behaviour, Command, LaneState
from gpir_env.control.controller import Tracker
from gpir_env.metrics.recorder import Recorder
from gpir_env.observations.nearby import nearby
from gpir_env.perception import Perception
from gpir_env.reward import Rewards, earned
from gpir_env.traffic.protocol import Traffic
from planner.core.records import Table
from planner.datatypes.plan import Plan, TrajectoryPlanner
from planner.datatypes.scene import Scene
from planner.datatypes.status import Reason, Status
from planner.geometry.road import Road


@dataclass(frozen=True, slots=True)
class Tick:
    """The true state of one simulation tick, in the planner's frame: y to the left."""

    time: float
    cars: Table
    """BODY array. Row 0 is the ego."""
    obstacles: Table
    road: Road
    plan: Plan | None
    """The plan being followed; none at the start."""
    command: Command
    refusal: Reason | None
    """Why a lane change has been refused or aborted in this step, if one has."""
    crashed: bool

    @property
    def bodies(self) -> Table:
        """The cars, then the obstacles."""
        return np.concatenate([self.cars, self.obstacles])


Listener: TypeAlias = Callable[[Tick], object]


class Episode:
    """Everything that a reset starts afresh."""

    def __init__(
        self, config: EnvConfig, traffic: Traffic, planner: TrajectoryPlanner, rng: np.random.Generator
    ) -> None:
        traffic.reset(rng)
        planner.reset()
        self.config, self.traffic, self.planner, self.rng = config, traffic, planner, rng
        self.tracker = Tracker(config)
        self.ego = ego = self.tracker.ego(traffic.cars)
        self.behaviour = Behaviour(config.actions, traffic.road, ego.x, ego.y, ego.speed)
        self.recorder = Recorder(config, traffic.cars, self.behaviour)
        self.perception = Perception(config.perception, config.timing.simulation_hz, traffic.cars, rng)
        self._agents, self._obstacles = self.perception.sense(traffic.cars, traffic.obstacles)
        self._cycles, self._last_step = config.timing.cycles_per_step, config.timing.steps
        self.steps = self._ticks = 0
        self.time = 0.0
        self.speed = float(traffic.cars[0]["speed"])
        self.command = Command.KEEP
        self.status = Status.OK
        """The worst of the last step."""
        self.plan: Plan | None = None
        self.earned = Rewards()
        self.terminated = self.truncated = False

    def step(self, command: Command, listeners: Sequence[Listener]) -> Rewards:
        """Carry out one command."""
        traffic = self.traffic
        self.command = command
        self.behaviour.command(command, self.ego.speed)
        self.status = Status.OK if self.behaviour.refusal is None else Status.OTHER_LANE
        for _ in range(self._cycles):
            self._cycle(listeners)
            if traffic.crashed or traffic.arrived or traffic.exhausted:
                break
        self.steps += 1
        self.speed = float(traffic.cars[0]["speed"])
        self.terminated = bool(traffic.crashed or traffic.arrived)
        self.truncated = not self.terminated and bool(traffic.exhausted or self.steps >= self._last_step)
        before, now = self.earned, earned(self.config, self.recorder, self.behaviour, self._arrived)
        self.earned = now
        return Rewards(
            now.progress - before.progress, now.comfort - before.comfort, now.violations - before.violations
        )

    def _cycle(self, listeners: Sequence[Listener]) -> None:
        """Plan, drive the first ticks of the plan, and look around again."""
        traffic, behaviour, scene = self.traffic, self.behaviour, self.scene
        start = perf_counter()
        self.plan = plan = self.planner.plan(scene)
        self.recorder.add_plan(plan, perf_counter() - start)
        behaviour.accept(plan)
        if plan.status > self.status:
            self.status = plan.status

        controls = self.tracker.controls(plan, traffic.cars)
        ticks = traffic.advance(controls, behaviour.target_lane, behaviour.target_speed(traffic.speed_limit))
        s, d, lane = self.recorder.add_ticks(ticks, plan, traffic)
        if listeners:
            self._announce(ticks, listeners)
        self._ticks += len(ticks)
        self.time = self._ticks / self.config.timing.simulation_hz

        self.ego = ego = self.tracker.ego(traffic.cars)
        behaviour.move_to(s, d, lane, ego.width)
        if traffic.road is not behaviour.road:
            behaviour.switch_road(traffic.road, ego.x, ego.y)
            self.recorder.switch_road(behaviour)
        self.perception.remember(ticks)
        self._agents, self._obstacles = self.perception.sense(traffic.cars, traffic.obstacles)

    def _announce(self, ticks: Table, listeners: Sequence[Listener]) -> None:
        for count, cars in enumerate(ticks, 1):
            time = (self._ticks + count) / self.config.timing.simulation_hz
            tick = self._tick(time, cars, self.recorder.crashed and count == len(ticks))
            for listener in listeners:
                listener(tick)

    def _tick(self, time: float, cars: Table, crashed: bool) -> Tick:
        obstacles, road, refusal = self.traffic.obstacles.copy(), self.behaviour.road, self.behaviour.refusal
        return Tick(time, cars, obstacles, road, self.plan, self.command, refusal, crashed)

    @property
    def tick(self) -> Tick:
        """The present tick."""
        return self._tick(self.time, self.traffic.cars.copy(), self.recorder.crashed)

    @property
    def scene(self) -> Scene:
        behaviour = self.behaviour
        lane, speed = behaviour.target_lane, behaviour.target_speed(self.traffic.speed_limit)
        sensor = self.perception.sensor
        return Scene(behaviour.road, self.ego, self._agents, self._obstacles, lane, speed, self.time, sensor)

    @property
    def nearby(self) -> Table:
        behaviour = self.behaviour
        return nearby(
            self._agents, self._obstacles, behaviour.road, behaviour.s, self.perception.sensor.latency
        )

    @property
    def lane_state(self) -> LaneState:
        now = self.behaviour
        target_speed = now.target_speed(self.traffic.speed_limit)
        return LaneState(now.lane, now.target_lane, now.changing, now.s, now.d, self.speed, target_speed)

    @property
    def is_success(self) -> bool:
        """Arriving or, with no goal, lasting to the end; never having crashed or left the road."""
        finished = self._arrived or (self.truncated and not self.traffic.has_goal)
        if not finished:
            return False
        _, conduct = self.recorder.totals()
        return not conduct.off_road

    @property
    def _arrived(self) -> bool:
        return bool(self.traffic.arrived and not self.traffic.crashed)

    def metrics(self) -> dict[str, float | int | bool]:
        return {
            "return": sum(self.earned),
            **{f"reward_{name}": value for name, value in self.earned._asdict().items()},
            "steps": self.steps,
            "is_success": self.is_success,
            **self.recorder.summary(),
            **{f"lane_changes_{name}": self.behaviour.lane_changes[name] for name in LANE_CHANGE_OUTCOMES},
            "wrecks": int(self.traffic.wrecks),
        }
