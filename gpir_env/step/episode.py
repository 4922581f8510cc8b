"""One scenario's episodes, as Python sees them: the state, and the hooks for plug-ins, engines and listeners."""

import functools
import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np

from gpir_env.config.limits import CAR_LENGTH
from gpir_env.config.scenario import EnvConfig
from gpir_env.ego.commands import Command, LaneChange, LaneState
from gpir_env.ego.controller import SteeredPlan
from gpir_env.ego.sensors import make_room_for_bodies, seed_perception
from gpir_env.metrics.recorder import summary
from gpir_env.observations.nearby import Nearby, find_nearby
from gpir_env.observations.spaces import observation_size
from gpir_env.reward import Rewards
from gpir_env.state import StepSpace, make_state, make_step_space
from gpir_env.step.loop import NO_HOOKS, Cycle, Hooks, make_team, reset_compiled, step_compiled
from gpir_env.step.preview import preview_commands
from gpir_env.step.stages import (
    begin_episode,
    carry_over,
    deadline_of,
    has_cycle_left,
    wanted_speed,
)
from gpir_env.stock_observations.compiled import CompiledObservation, seed_observation
from gpir_env.traffic.protocol import Traffic, TrafficReport, report_on
from gpir_env.vehicles.bodies import Control
from planner.core.arena import release
from planner.core.errors import InputError
from planner.core.jit import in_python, load
from planner.core.records import Callback, Floats, Rows, Table, copied, owned_memory, zeros
from planner.cycle import last_forecast, load_planner, make_room_for_cars
from planner.datatypes.cause import cause_of
from planner.datatypes.negotiation import gap_of
from planner.datatypes.plan import Plan, TrajectoryPlanner
from planner.datatypes.scene import Ego, Scene, Sensor
from planner.datatypes.scene_data import EgoData, SensorData
from planner.datatypes.start import reach_for
from planner.datatypes.status import Reason
from planner.datatypes.stopwatch import STAGES
from planner.datatypes.tuning import tuning_of
from planner.geometry.road import Road
from planner.path.planner import close_segments
from planner.path.problem import MAX_SEGMENTS
from planner.planner import plan_of

_NO_COMMANDS = zeros(Control, 0)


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
    indicators: tuple[int, ...] = ()
    """Of the first of `cars`: −1 left, 0 off, 1 right. Where the others do not signal, only the ego's."""

    @property
    def bodies(self) -> Table:
        """The cars, then the obstacles."""
        return np.concatenate([self.cars, self.obstacles])


Listener: TypeAlias = Callable[[Tick], object]


class Episode:
    """A scenario's traffic and planner, and the state that each reset starts afresh.

    With no `planner`, the kernels call the built-in one themselves.
    """

    _space: StepSpace | None
    _own_views: list[memoryview]
    _traffic_views: list[memoryview]

    def __init__(
        self,
        config: EnvConfig,
        traffic: Traffic,
        planner: TrajectoryPlanner | None,
        observation: CompiledObservation | None = None,
    ) -> None:
        self.config = config
        self.traffic = traffic
        self.planner = planner
        self.resets = 0
        self.is_compiled = traffic.is_compiled and planner is None
        """Whether a step needs no Python, and the whole state is plain data."""
        segments = _most_segments(config, traffic.top_speed if self.is_compiled else None)
        if observation is None:
            observation = CompiledObservation(size=observation_size(config.observation))
        self.state = make_state(config, segments, observation)
        self.team = make_team([self.state], traffic.kernel_world)
        cars, obstacles = traffic.capacity
        make_room_for_bodies(self.state.perception, cars, obstacles)
        make_room_for_cars(self.state.memory, cars)
        self._forget_views()
        self._blank_traffic = _interned(b"".join(self._traffic_memory()))
        self._scene: tuple[tuple[float, ...], Scene] | None = None
        self._plan: Plan | None = None
        self._plan_key = self._decision_key = (0, 0)
        self._plugin_seconds: dict[str, array[float]] = defaultdict(_no_seconds)
        self._builtin_seconds = bytearray()

    def load_kernels(self) -> None:
        """Compile or load all that a step can need, so that no step has to."""
        if self.planner is None:
            load_planner()
        if self.traffic.starts_in_kernels:
            load(reset_compiled)
        load(step_compiled)

    def reset(self, rng: np.random.Generator, space: StepSpace | None = None) -> None:
        """Start an episode. A batch lends its thread's `space`."""
        space = space or self._own_space()
        traffic = self.traffic
        self.wipe()
        if self.planner is not None:
            self.planner.reset()
        traffic.prepare(rng)
        self.prepare(rng)
        if traffic.starts_in_kernels:
            reset_compiled(self.team, space)
            return
        release(space.arena)
        begin_episode(self.state, self._report(traffic.cars[None]), space.arena)
        self._prepare_builtin()
        preview_commands(self.state, space)

    def wipe(self) -> None:
        """Make every byte of the state what it was when new, so that no episode can depend on an earlier one."""
        for memory in self._own_memory():
            memory[:] = bytes(len(memory))
        _fill(self._traffic_memory(), self._blank_traffic)

    def prepare(self, rng: np.random.Generator) -> None:
        """Python's part of a reset, once the traffic has its road."""
        self.resets += 1
        self._plugin_seconds.clear()
        self._builtin_seconds.clear()
        self._show_road()
        seed_perception(self.state.perception, rng)
        seed_observation(self.state.stock_observation, rng)

    def step(
        self,
        command: int,
        listeners: Sequence[Listener],
        after_cycle: Callable[[], object] | None = None,
        space: StepSpace | None = None,
    ) -> None:
        """Carry out one command. The result is left in the state.

        `after_cycle` is called once the sensors have measured. Unlike a listener, it costs no `Tick` or `Plan`.
        """
        space = space or self._own_space()
        self._decision_key = (0, 0)  # its memory is about to be used again, even if the step fails
        self.team.commands.array[0] = command
        if self.is_compiled and not listeners and after_cycle is None:
            self._step_compiled(self.team, NO_HOOKS, space)
            self._note_decision(space)
        else:
            self._prepare_builtin()
            self._step_compiled(self.team, self._hooks(space, listeners, after_cycle), space)
        if self.planner is None:
            self._builtin_seconds += self.state.seconds.array[: self.state.clock.cycles_in_step].tobytes()

    def _hooks(
        self, space: StepSpace, listeners: Sequence[Listener], after_cycle: Callable[[], object] | None
    ) -> Hooks:
        kept_alive: list[object] = []  # what a cycle points to must outlast Python's view of the cycle

        def plan(cycle: Cycle) -> bool:
            cycle.own_controls = controls = self._plan_with_plugin()
            kept_alive.append(controls)
            return True

        def advance(cycle: Cycle) -> bool:
            state = self.state
            ticks = self.traffic.advance(
                copied(cycle.controls.array), state.behaviour.target_lane, wanted_speed(state)
            )
            cycle.report = report = self._report(ticks)
            kept_alive.append(report)
            return True

        def finish(cycle: Cycle) -> bool:
            self._follow_road()
            self._note_decision(space)
            self._tell(listeners, cycle)
            if after_cycle is not None:
                after_cycle()
            self._prepare_builtin()
            if in_python(has_cycle_left)(self.state):
                self._decision_key = (0, 0)
            return True

        return Hooks(
            plan=None if self.planner is None else Callback(plan, Cycle),
            advance=None if self.traffic.is_compiled else Callback(advance, Cycle),
            after_cycle=Callback(finish, Cycle),
        )

    def _follow_road(self) -> None:
        """The step does this by itself for an engine that kernels move."""
        if not self.traffic.is_compiled and self.road is not self.traffic.last_road:
            carry_over(self.state, self.road.map)
            self._show_road()

    def _note_decision(self, space: StepSpace) -> None:
        """A space that is only lent may hold another episode's by the time that `plan` is read."""
        if self.planner is None and space is self._space:
            self._decision_key = self._cycle_key()

    def _tell(self, listeners: Sequence[Listener], cycle: Cycle) -> None:
        """Give the listeners the cycle's ticks."""
        state = self.state
        if not listeners:
            return
        ticks = copied(cycle.report.ticks.array).reshape(-1, cycle.report.cars_per_tick)
        for count, cars in enumerate(ticks, 1):
            time = (state.clock.ticks - len(ticks) + count) / state.settings.simulation_hz
            tick = self._tick(
                time, cars, self.traffic.last_road, state.traffic.crashed and count == len(ticks)
            )
            for listener in listeners:
                listener(tick)

    def _prepare_builtin(self) -> None:
        """For its next cycle, or its previews."""
        if self.planner is None and not self.is_compiled:
            make_room_for_cars(self.state.memory, self.state.perception.counts.agents)

    def _plan_with_plugin(self) -> Rows[Control]:
        """Give the state its plan. Returns its own commands to the actuators, if it has any."""
        assert self.planner is not None
        scene = self.scene
        began = perf_counter()
        self._plan = plan = self.planner.plan(scene)
        total = perf_counter() - began
        self._plan_key = self.resets, self.state.recorder.cycles.cycles + 1  # the cycle is yet to be counted
        for stage, seconds in (*plan.timings.items(), ("total", total)):
            self._plugin_seconds[stage].append(seconds)
        self.state.trajectory.array[:] = plan.trajectory
        for field in self.state.plan.fields:
            setattr(self.state.plan, field, getattr(plan, field))
        return Rows(plan.controls, Control) if isinstance(plan, SteeredPlan) else _NO_COMMANDS

    def _report(self, ticks: Table) -> TrafficReport:
        report = report_on(self.traffic, ticks)
        agents = max(report.cars_per_tick, len(report.cars)) - 1
        make_room_for_bodies(self.state.perception, agents, len(report.obstacles))
        return report

    def _show_road(self) -> None:
        """Give the state the engine's road."""
        self.state.road = self.road.map

    @property
    def road(self) -> Road:
        return self.traffic.road

    def _own_space(self) -> StepSpace:
        if self._space is None:
            self._space = make_step_space()
            self._step_compiled = load(step_compiled)
        return self._space

    def _cycle_key(self) -> tuple[int, int]:
        return self.resets, self.state.recorder.cycles.cycles

    @property
    def plan(self) -> Plan | None:
        """The latest plan; none before the first step. The built-in planner's is made when it is asked for."""
        key = self._cycle_key()
        if self.state.recorder.cycles.cycles == 0:
            return None
        if self._plan_key != key:
            is_at_hand = self._space is not None and self._decision_key == key
            self._plan = (
                plan_of(self._own_space().decision, self.traffic.last_road)
                if is_at_hand
                else self._remembered_plan()
            )
            self._plan_key = key
        return self._plan

    def _remembered_plan(self) -> Plan:
        """All but the attempt and the timings, which lay in a workspace that has been used again or lost."""
        state = self.state
        forecast = last_forecast(state.memory, self.road.map, state.perception.sensor)
        fields = {name: getattr(state.plan, name) for name in state.plan.fields}
        gap = gap_of(state.memory.cycle.negotiation)
        cause = cause_of(state.memory.cycle.cause)
        return Plan(copied(state.trajectory.array), forecast=forecast, gap=gap, cause=cause, **fields)

    @property
    def tick(self) -> Tick:
        """The present tick."""
        return self._tick(
            self.state.clock.time, self.traffic.cars.copy(), self.road, self.state.result.crashed
        )

    def _tick(self, time: float, cars: Table, road: Road, crashed: bool) -> Tick:
        behaviour = self.state.behaviour
        refusal = behaviour.refusal if behaviour.is_refused else None
        command = Command(self.state.clock.command)
        indicators = (behaviour.indicator, *self._indicators_of(cars[1:]))
        obstacles = self.traffic.obstacles.copy()
        return Tick(time, cars, obstacles, road, self.plan, command, refusal, crashed, indicators)

    def _indicators_of(self, cars: Table) -> list[int]:
        """By id, as cars may have come or gone since a tick. None if this traffic does not signal."""
        shown = self.traffic.indicators
        if len(shown) == 0:
            return []
        sides = dict(zip(self.traffic.cars["id"].tolist(), map(int, shown), strict=True))
        return [sides.get(car, 0) for car in cars["id"].tolist()]

    @property
    def scene(self) -> Scene:
        """The present as it is perceived. Drivers ask for it many times a step, so the last one is kept."""
        state = self.state
        now = state.behaviour
        key = (
            self.resets,
            state.clock.ticks,
            now.target_lane,
            now.speed_index,
            now.has_gap_speed,
            now.gap_speed,
        )
        if self._scene is None or key != self._scene[0]:
            self._scene = key, self._new_scene()
        return self._scene[1]

    def _new_scene(self) -> Scene:
        state = self.state
        perception = state.perception
        ego = {name: getattr(state.ego, name) for name in EgoData.fields}
        if math.isnan(ego["curvature"]):
            ego["curvature"] = None
        signals = state.indicators.seen.array[: state.indicators.seen_count]
        deadline = deadline_of(state)
        return Scene(
            road=self.road,
            ego=Ego(**ego),
            agents=copied(perception.agents.array[: perception.counts.agents]),
            obstacles=copied(perception.obstacles.array[: perception.counts.obstacles]),
            target_lane=state.behaviour.target_lane,
            target_speed=wanted_speed(state),
            time=state.clock.time,
            sensor=Sensor(**{name: getattr(perception.sensor, name) for name in SensorData.fields}),
            stop_lines=self.traffic.stop_lines,
            arrival=self.traffic.arrival,
            indicators=dict(signals.tolist()) if state.indicators.are_readable else None,
            negotiates=state.settings.actions.requests,
            deadline=deadline if deadline < math.inf else None,
        )

    @property
    def nearby(self) -> Table:
        perception = self.state.perception
        found = zeros(Nearby, perception.counts.agents + perception.counts.obstacles)
        return found.array[: find_nearby(found, perception, self.road.map, self.state.behaviour.s)]

    @property
    def lane_state(self) -> LaneState:
        now = self.state.behaviour
        speeds = self.state.body.speed, wanted_speed(self.state)
        return LaneState(now.lane, now.target_lane, now.changing, now.s, now.d, *speeds)

    def metrics(self) -> dict[str, float | int | bool]:
        state = self.state
        earned = {name: getattr(state.totals.rewards, name) for name in Rewards.fields}
        lane_changes = zip(LaneChange, state.behaviour.lane_changes.array.tolist(), strict=True)
        return {
            "return": sum(earned.values()),
            **{f"reward_{name}": value for name, value in earned.items()},
            "cost": state.totals.cost,
            "steps": state.clock.steps,
            "is_success": state.result.is_success,
            "arrived": state.traffic.arrived and not state.traffic.crashed,
            **summary(state.recorder),
            **{f"lane_changes_{outcome}": count for outcome, count in lane_changes},
            "request_time": state.behaviour.waited,
            "wrecks": int(self.traffic.wrecks),
            **self.traffic.metrics(),
        }

    def planning_times(self) -> dict[str, Floats]:
        if not self._builtin_seconds:
            return {stage: np.array(times) for stage, times in self._plugin_seconds.items()}
        table = np.frombuffer(bytes(self._builtin_seconds)).reshape(-1, len(STAGES) + 1)
        return dict(zip((*STAGES, "total"), table.T.copy(), strict=True))

    def dump(self) -> bytes:
        """The whole state of a compiled episode."""
        return b"".join([*self._own_memory(), *self._traffic_memory(), self.traffic.sha256.encode()])

    def load(self, data: bytes) -> None:
        """Go back to a state that an episode with the same settings has dumped."""
        if not data.endswith(self.traffic.sha256.encode()):
            raise InputError(f"{self.config.recording.file} has changed since the snapshot was taken")
        _fill(self._own_memory() + self._traffic_memory(), data)
        self.traffic.update_road()
        self._show_road()
        self.resets += 1  # so that nothing which was derived from the old state is used again
        del self._builtin_seconds[self.state.recorder.cycles.cycles * self.state.seconds.array.itemsize :]

    def _own_memory(self) -> list[memoryview]:
        if not (self._own_views and self.is_compiled):  # elsewhere the rows may have grown
            self._own_views = list(owned_memory(self.state))
        return self._own_views

    def _traffic_memory(self) -> list[memoryview]:
        """The other engines make new objects at each reset."""
        if not self._traffic_views:
            self._traffic_views = list(owned_memory(self.traffic.kernel_world))
        return self._traffic_views

    def _forget_views(self) -> None:
        self._space = None
        self._own_views = []
        self._traffic_views = []
        self._step_compiled = step_compiled

    def __getstate__(self) -> dict[str, Any]:
        _ = self.plan  # while its workspace is at hand
        if self.traffic.is_compiled and self.resets:  # a kernel may have swapped the road, unknown to Python
            self._show_road()
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("_space", "_own_views", "_traffic_views", "_step_compiled")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget_views()


def _fill(memories: list[memoryview], data: bytes) -> None:
    rest = memoryview(data)
    for memory in memories:
        memory[:] = rest[: len(memory)]
        rest = rest[len(memory) :]


@functools.lru_cache(maxsize=8)
def _interned(data: bytes) -> bytes:
    """The envs of a batch share one copy."""
    return data


def _no_seconds() -> "array[float]":
    return array("d")


def _most_segments(config: EnvConfig, top_speed: float | None) -> int:
    """Of any path. Room for no more than that keeps a snapshot small."""
    if top_speed is None:
        return MAX_SEGMENTS
    tuning = tuning_of(config.told_planner)
    reach = in_python(reach_for)(top_speed, top_speed, CAR_LENGTH / 2, tuning)
    return in_python(close_segments)(reach, CAR_LENGTH / 2, tuning)
