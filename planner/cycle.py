"""One planning cycle, from a scene to a decision, and what it remembers for the next."""

import math

from planner.core.arena import Arena, make_arena, new, new_copy, new_rows, new_rows_copy, release
from planner.core.intrinsics import call_python, clear, clock, copy_into, is_set
from planner.core.jit import kernel, load, separate_kernel
from planner.core.records import Callback, Record, Rows, Struct, copied, zeros
from planner.datatypes.context import Context, Workspace
from planner.datatypes.forecast import SLICE, Forecast
from planner.datatypes.laps import move_to_lap
from planner.datatypes.negotiation import Negotiation
from planner.datatypes.scene_data import OWN_LANE, SceneData, SensorData
from planner.datatypes.start import Start, place_on_road, read_ego
from planner.datatypes.status import Culprit, Reason, Status
from planner.datatypes.stopwatch import Stage, Stopwatch, lap
from planner.datatypes.trajectory import Trajectory
from planner.datatypes.tuning import Tuning
from planner.datatypes.verdict import Verdict, blame, new_rejections
from planner.geometry.frenet import is_loop
from planner.geometry.road import RoadMap
from planner.maneuvers.emergency import straight_stop
from planner.maneuvers.selector import Decision, select
from planner.path.estimate import descend, evaluate
from planner.path.factor_graph import MapRequest, factorise, solve_with_gtsam
from planner.path.problem import MAX_SEGMENTS
from planner.path.warm_start import LastPath, copy_of_path, make_last_path, remember_path, stitch
from planner.prediction.forecasting import forecast_cars
from planner.prediction.hypothesis import PredictionRequest
from planner.prediction.relevance import assign_roles, standing_boxes
from planner.prediction.tracking import LONGEST_PAUSE, TrackedCar, note_indicators, track_cars
from planner.prediction.wreck_detection import detect_wrecks
from planner.refinement.bayes_tree import Refiner, fill_linear_factors, is_settled
from planner.refinement.lateral_factors import Refinement
from planner.safety.blind_time import slow_for_the_unseen
from planner.safety.verification import STOPPED
from planner.speed.pacing import slow_to_arrive_on_time
from planner.speed.qp import QpBounds, qp_solver, solve_qp


class LastCycle(Record):
    is_known: bool
    time: float
    start: Start
    cars: int
    """How many are tracked."""
    planned_at: float
    """When a candidate last passed."""
    negotiation: Negotiation
    cause: Verdict


class Memory(Struct):
    """All that one cycle leaves to the next."""

    cycle: LastCycle
    cars: Rows[TrackedCar]
    path: LastPath
    trajectory: Trajectory


def make_memory(most_cars: int = 0, most_segments: int = MAX_SEGMENTS) -> Memory:
    path = make_last_path(most_segments)
    return Memory(cycle=LastCycle(), cars=zeros(TrackedCar, most_cars), path=path, trajectory=Trajectory())


def make_room_for_cars(memory: Memory, seen: int) -> None:
    """See that the next cycle can remember so many cars, and all those that it may only have missed."""
    needed = seen + memory.cycle.cars
    if needed > len(memory.cars):
        cars = zeros(TrackedCar, 2 * needed)
        cars.array[: len(memory.cars)] = memory.cars.array
        memory.cars = cars


@kernel
def copy_of_memory(memory: Memory, arena: Arena) -> Memory:
    """For a cycle that is to leave no trace."""
    copy = new(arena, Memory)
    copy.cycle = new_copy(arena, LastCycle, memory.cycle)
    copy.cars = new_rows_copy(arena, TrackedCar, memory.cars)
    copy.path = copy_of_path(memory.path, arena)
    copy.trajectory = new_copy(arena, Trajectory, memory.trajectory)
    return copy


def make_workspace() -> Workspace:
    return Workspace(
        arena=make_arena(),
        solve_qp=Callback(solve_qp, QpBounds),
        solve_path=Callback(solve_with_gtsam, MapRequest),
        refine_path=Callback(Refiner(), Refinement),
    )


def last_forecast(memory: Memory, road: RoadMap, sensor: SensorData) -> Forecast | None:
    """The default forecast of the last cycle, made again from what it remembered."""
    if not memory.cycle.is_known:
        return None
    cars = memory.cars[: memory.cycle.cars]
    request = PredictionRequest(road=road, start=memory.cycle.start, sensor=sensor, cars=cars)
    arena = make_arena()
    forecast_cars(request, arena)
    return Forecast(copied(request.tracks.array), copied(request.poses.array))


def load_planner() -> None:
    """Compile or load all that a cycle can need, so that no cycle has to."""
    for function in (plan_cycle, factorise, fill_linear_factors, is_settled, evaluate, descend):
        load(function)
    qp_solver()


@separate_kernel
def plan_cycle(memory: Memory, scene: SceneData, tuning: Tuning, workspace: Workspace) -> Decision:
    """Predict, choose a maneuver and plan it. The decision lasts until the workspace's next cycle."""
    release(workspace.arena)
    context = new_context(scene, tuning, workspace)
    decision = new(context.arena, Decision)
    decision.context = context
    decision.cause = new(context.arena, Verdict)
    last = memory.cycle
    continues = begin_cycle(last, scene.time)
    if not continues:
        _forget(memory, scene.time)
    decision.elapsed = scene.time - last.time
    decision.negotiates = scene.negotiates
    decision.negotiation = new_copy(context.arena, Negotiation, last.negotiation)

    decision.is_on_road = place_ego(context, scene, last, continues)
    if not decision.is_on_road:
        _stop_off_road(decision)
        return decision
    memory.path.summary.is_followed = continues and stitch(context.start, memory.path)
    context.start.is_in_emergency = continues and last.planned_at == -math.inf
    cars = predict(context, scene, memory, continues)
    slow_to_arrive_on_time(context)

    decision.target_lane = context.start.lane if scene.target_lane == OWN_LANE else scene.target_lane
    decision.deadline = scene.deadline
    decision.last_path = memory.path
    decision.last_trajectory = memory.trajectory
    decision.last_age = scene.time - last.planned_at
    select(decision)
    _remember_plan(memory, decision)
    end_cycle(memory, context, cars)
    return decision


@kernel
def new_context(scene: SceneData, tuning: Tuning, workspace: Workspace) -> Context:
    arena: Arena = workspace.arena
    context = new(arena, Context)
    context.road = scene.road
    context.start = new(arena, Start)
    context.sensor = scene.sensor
    context.signals = scene.signals
    context.reads_indicators = scene.reads_indicators
    context.stop_lines = scene.stop_lines
    context.arrivals = scene.arrivals
    context.deadline = math.inf
    context.time = scene.time
    context.tuning = tuning
    context.arena = arena
    context.workspace = workspace
    context.rejections = new_rejections(arena)
    context.watch = new(arena, Stopwatch)
    context.watch.last_lap = clock()
    return context


@kernel
def begin_cycle(last: LastCycle, time: float) -> bool:
    """Whether a cycle at `time` continues the last. Until `end_cycle`, `last` counts as unknown to the next."""
    continues = last.is_known and 0.0 < time - last.time <= LONGEST_PAUSE
    last.is_known = False
    return continues


@kernel
def _forget(memory: Memory, time: float) -> None:
    """Wipe all of `memory`, so that the cycle at `time` is planned as a new planner's first."""
    clear(memory.cycle)
    clear(memory.cars)
    clear(memory.path.summary)
    clear(memory.path.knots)
    clear(memory.path.samples)
    clear(memory.trajectory)
    memory.cycle.time = time


@kernel
def place_ego(context: Context, scene: SceneData, last: LastCycle, continues: bool) -> bool:
    """Give `context` its start. False if the ego is not along the road."""
    read_ego(context.start, scene)
    is_on_road = place_on_road(context.start, scene, context.tuning, last.start.s if continues else math.nan)
    last_stood_at = last.start.stood_at if continues else -math.inf
    context.start.stood_at = context.start.s if context.start.speed < STOPPED else last_stood_at
    if is_loop(scene.road.line):
        move_to_lap(context)
    return is_on_road


@kernel
def _stop_off_road(decision: Decision) -> None:
    decision.status = Status.EMERGENCY_STOP
    decision.reason = Reason.OFF_ROAD
    blame(decision.cause, Reason.OFF_ROAD, Culprit.NONE)
    decision.lane = decision.context.start.lane
    decision.trajectory = straight_stop(decision.context)


@kernel
def predict(context: Context, scene: SceneData, memory: Memory, continues: bool) -> Rows[TrackedCar]:
    """Give `context` its boxes, its forecast and the caution that the sensor needs, and return the tracked cars."""
    last = memory.cycle
    elapsed = scene.time - last.time
    last_cars = memory.cars[: last.cars if continues else 0]
    context.start.watched_for = last.start.watched_for + elapsed if continues else 0.0
    cars = new_rows(context.arena, TrackedCar, len(scene.agents) + len(last_cars))
    request = new(context.arena, PredictionRequest)
    request.road = context.road
    request.start = context.start
    request.sensor = scene.sensor
    request.cars = cars[: track_cars(cars, scene.agents, last_cars, elapsed, scene.sensor, scene.ego)]
    note_indicators(request.cars, scene)
    if scene.road.graph.conduct.is_reckless:
        detect_wrecks(request.cars, scene.sensor)
    if is_set(context.workspace.predict):
        call_python(context.workspace.predict, request)
    else:
        forecast_cars(request, context.arena)
    context.tracks = request.tracks
    context.poses = request.poses
    context.roles = assign_roles(context, request.cars)
    context.boxes = standing_boxes(context, scene.obstacles, request.cars)
    slow_for_the_unseen(context, elapsed if len(last_cars) > 0 else SLICE)
    lap(context.watch, Stage.PREDICTION)
    return request.cars


@kernel
def _remember_plan(memory: Memory, decision: Decision) -> None:
    last = memory.cycle
    remember_path(memory.path, decision.path)
    copy_into(memory.trajectory, decision.trajectory)
    last.negotiation = decision.negotiation
    last.cause = decision.cause
    if decision.status != Status.LAST_PLAN:
        last.planned_at = -math.inf if decision.status == Status.EMERGENCY_STOP else decision.context.time


@kernel
def end_cycle(memory: Memory, context: Context, cars: Rows[TrackedCar]) -> None:
    """Leave the start and the tracked cars in `memory`, for the next cycle to continue from."""
    last = memory.cycle
    copy_into(memory.cars, cars)
    last.cars = min(len(cars), len(memory.cars))
    last.time = context.time
    last.start = context.start
    last.is_known = True
