"""All that an episode remembers, as plain data. With the traffic's own, a copy of its bytes is a snapshot.

A reset sets every byte that the state owns to zero. So what must outlast it is `Shared`, or a struct's own value.
"""

import numpy as np

from gpir_env.config.scenario import EnvConfig
from gpir_env.ego.commands import Actions, Behaviour, actions_of, commands_of
from gpir_env.ego.controller import Actuators, Controller, actuators_of
from gpir_env.ego.indicators import Indicators
from gpir_env.ego.sensors import Perception, make_perception
from gpir_env.metrics.recorder import Recorder, make_recorder
from gpir_env.reward import COST_WEIGHTS, Costs, Rewards, Totals, Weights, weights_of
from gpir_env.stock_observations.compiled import CompiledObservation
from gpir_env.traffic.protocol import TrafficStatus
from gpir_env.traffic.recorded.world import RecordedWorld
from gpir_env.traffic.tasks.world import TaskWorld
from planner.core.arena import Arena, make_arena
from planner.core.jit import kernel
from planner.core.records import Record, Rows, Shared, Struct, zeros
from planner.cycle import Memory, make_memory, make_workspace
from planner.datatypes.bodies import Body
from planner.datatypes.context import Workspace
from planner.datatypes.scene_data import EgoData
from planner.datatypes.status import Reason, Status
from planner.datatypes.stopwatch import StageSeconds
from planner.datatypes.trajectory import Trajectory
from planner.datatypes.tuning import Tuning, tuning_of
from planner.geometry.road import RoadMap
from planner.maneuvers.selector import Decision

HISTORY = 3
"""The earlier steps that the set of vehicles shows."""


class EpisodeSettings(Record):
    """A scenario's settings as kernels read them."""

    actions: Actions
    actuators: Actuators
    weights: Weights
    cost_weights: Weights
    tuning: Tuning
    lag: float
    simulation_hz: float
    ticks_per_cycle: int
    cycles_per_step: int
    last_step: int
    observes_negotiation: bool


class Clock(Record):
    steps: int
    ticks: int
    time: float
    cycles_in_step: int
    """Of the last step, or so far of this one."""
    command: int


class PlanSummary(Record):
    """A `Plan`, but for its trajectory."""

    lane: int
    status: Status
    reason: Reason
    refinements: int


class Preview(Record):
    reason: Reason
    """Why a command could not begin now, or NONE."""


class CycleSeconds(Record):
    stages: StageSeconds
    total: float


class Sighting(Record):
    """A vehicle in one observation's set. Its place is relative to the ego's at that time."""

    is_set: bool
    id: int
    time: float
    ahead: float
    left: float
    speed: float


class StepResult(Record):
    """What a step or a reset returns, but for the observation and the mask."""

    rewards: Rewards
    reward: float
    costs: Costs
    cost: float
    speed: float
    status: Status
    """The worst of the step."""
    terminated: bool
    truncated: bool
    crashed: bool
    at_fault: bool
    is_success: bool
    is_stuck: bool


class EpisodeState(Struct):
    settings: Shared[EpisodeSettings]
    road: Shared[RoadMap]
    task: Shared[TaskWorld]
    recording: Shared[RecordedWorld]
    is_on_task: bool
    is_recorded: bool
    """Which of those is set, if any: one of highway-env's tasks that kernels step, or a CommonRoad file."""

    clock: Clock
    traffic: TrafficStatus
    body: Body
    """The true ego."""
    ego: EgoData
    """The ego as the planner is told of it."""
    perception: Perception
    indicators: Indicators
    behaviour: Behaviour
    memory: Memory
    """The built-in planner's."""
    plan: PlanSummary
    trajectory: Trajectory
    controller: Controller
    recorder: Recorder
    totals: Totals
    result: StepResult
    mask: Rows[bool]
    """For each command, whether it has a lane or a speed to go to and, with previews, can begin now."""
    previews: Rows[Preview]
    """Of left, keep and right."""
    observation: Rows[np.float32]
    """Flattened. It is empty where Python observes."""
    sightings: Rows[Sighting]
    """A ring of the sets of vehicles of this step and of those before it; empty if none is observed."""
    stock_observation: CompiledObservation
    """The options of one of highway-env's types, if that is in use in place of the default."""
    seconds: Shared[Rows[CycleSeconds]]
    """The wall-clock time of the built-in planner's cycles in the last step."""


@kernel
def time_left(episode: EpisodeState) -> float:
    """Until the episode's time limit [s]."""
    settings = episode.settings
    ticks = settings.last_step * settings.cycles_per_step * settings.ticks_per_cycle
    return (ticks - episode.clock.ticks) / settings.simulation_hz


def make_state(config: EnvConfig, most_segments: int, observation: CompiledObservation) -> EpisodeState:
    """It has no road yet, and no room for other cars."""
    timing = config.timing
    settings = EpisodeSettings(
        actions=actions_of(config.actions),
        actuators=actuators_of(config),
        weights=weights_of(config.reward, config),
        cost_weights=weights_of(COST_WEIGHTS, config),
        tuning=tuning_of(config.told_planner),
        lag=config.tracker.lag,
        simulation_hz=timing.simulation_hz,
        ticks_per_cycle=timing.ticks_per_cycle,
        cycles_per_step=timing.cycles_per_step,
        last_step=timing.steps,
        observes_negotiation=config.observation.negotiation,
    )
    return EpisodeState(
        settings=settings,
        clock=Clock(),
        traffic=TrafficStatus(),
        body=Body(),
        ego=EgoData(),
        perception=make_perception(config.perception, timing.simulation_hz),
        indicators=Indicators(),
        behaviour=Behaviour(),
        memory=make_memory(0, most_segments),
        plan=PlanSummary(),
        trajectory=Trajectory(),
        controller=Controller(),
        recorder=make_recorder(config),
        totals=Totals(),
        result=StepResult(),
        mask=zeros(bool, len(commands_of(config.actions))),
        previews=zeros(Preview, 3),
        observation=zeros(np.float32, observation.size),
        sightings=zeros(Sighting, (HISTORY + 1) * config.observation.vehicles),
        stock_observation=observation,
        seconds=zeros(CycleSeconds, timing.cycles_per_step),
    )


class StepSpace(Struct):
    """What a thread needs to step any episode."""

    arena: Arena
    planner: Workspace
    preview: Workspace
    decision: Decision
    """The last that was made in it, which only kernels set."""


def make_step_space() -> StepSpace:
    return StepSpace(arena=make_arena(), planner=make_workspace(), preview=make_workspace())
