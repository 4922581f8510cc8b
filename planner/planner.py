"""The planner: one cycle, from a scene down the fallback ladder to a plan."""

import math
import numbers
from dataclasses import dataclass

from planner.attempt import Attempt, Cycle, Pipeline, Stopwatch, judge_entry
from planner.compiled import Record, Records
from planner.config import PlannerConfig
from planner.errors import InputError
from planner.fallback import emergency_stop, rest_of_plan, straight_stop
from planner.geometry.road import Road
from planner.path.planner import Path
from planner.path.problem import stitch
from planner.plan import Forecast, Plan, Predictor, Reason, Status
from planner.prediction import predict
from planner.scene import Scene
from planner.situation import Situation, checked_bodies, checked_forecast, read_start, standing_boxes
from planner.speed.planner import Others
from planner.start import place_on_road
from planner.tuning import flatten

_MEMORY = 1.0  # a plan is continued for at most this long [s]
_ABORT_HASTE, _CANCEL_HASTE = 0.5, 0.7  # shares of the usual time in which a change is undone
_COMMITTED = 0.5  # sideways speed from which a lane change has begun [m/s]
_IN_LANE = 0.6  # a path that ends further than this from its lane's middle has not got there [m]


@dataclass(slots=True)
class _Memory:
    road: Road
    time: float
    s: float
    path: Path
    verified: Records | None
    """The last verified trajectory along this path."""
    verified_at: float


class Planner:
    """GPIR. Call `plan` once a cycle; each plan warm-starts the next.

    `predictor` replaces the default forecast, in which cars follow their lanes.
    """

    def __init__(self, config: PlannerConfig | None = None, predictor: Predictor | None = None) -> None:
        if not isinstance(config, PlannerConfig | None):
            raise InputError(f"config must be a PlannerConfig, got {type(config).__name__}")
        self.config = config or PlannerConfig()
        self.predictor = predictor
        self._tuning = flatten(self.config)
        self._pipeline = Pipeline(self.config)
        self._memory: _Memory | None = None

    def reset(self) -> None:
        """Forget the last plan."""
        self._memory = None

    def warm_up(self) -> None:
        """Compile or load every kernel now, so that no later cycle has to."""
        from planner.warm_up import warm_up

        warm_up()

    def plan(self, scene: Scene) -> Plan:
        """A drivable trajectory: in the target lane if that is safe, else by the fallback ladder."""
        watch, road, start = Stopwatch(), scene.road, read_start(scene)
        agents, obstacles = (
            checked_bodies(scene.agents, "agents"),
            checked_bodies(scene.obstacles, "obstacles"),
        )
        if not isinstance(scene.target_lane, int | None) and not isinstance(
            scene.target_lane, numbers.Integral
        ):
            raise InputError(f"target_lane must be a whole number, got {scene.target_lane!r}")
        memory, self._memory = self._memory, None
        if memory and not (memory.road is road and 0.0 < scene.time - memory.time <= _MEMORY + 1e-9):
            memory = None
        line, lanes = road.reference.table, road.lane_table
        if not place_on_road(start, line, lanes, self._tuning, memory.s if memory else math.nan):
            stop = straight_stop(start, self._tuning)
            return Plan(
                stop, int(start["lane"]), Status.EMERGENCY_STOP, Reason.OFF_ROAD, timings=watch.timings
            )
        if memory and not stitch(start, memory.path.knots, memory.path.problem.layout):
            memory = None
        situation = Situation(
            line, lanes, start, standing_boxes(obstacles, agents, start, line), self._tuning
        )
        if self.predictor is None:
            forecast = predict(agents, scene.sensor, line, lanes, start)
        else:
            forecast = checked_forecast(self.predictor(scene))
        cycle = Cycle(situation, Others.of(forecast, situation), memory.path if memory else None, watch)
        watch.lap("prediction")
        return self._descend_ladder(scene, cycle, forecast, memory)

    def _descend_ladder(self, scene: Scene, cycle: Cycle, forecast: Forecast, memory: _Memory | None) -> Plan:
        start, watch = cycle.situation.start, cycle.watch
        own = int(start["lane"])
        target = own if scene.target_lane is None else int(scene.target_lane)
        status, reason = Status.OK, Reason.NONE
        attempt = (
            self._keep_lane(own, cycle, _CANCEL_HASTE) if target == own else self._change_lane(target, cycle)
        )
        if target != own and (attempt is None or attempt.reason is not Reason.NONE):
            status, reason = Status.OTHER_LANE, attempt.reason if attempt else Reason.NO_LANE
            attempt = self._keep_lane(own, cycle, _ABORT_HASTE)
        assert attempt is not None
        if attempt.reason is Reason.NONE:
            path, trajectory = attempt.path, attempt.timing.trajectory
            verified, verified_at = trajectory, scene.time
        else:
            reason = attempt.reason if reason is Reason.NONE else reason
            status, path, trajectory = self._fall_back(attempt, cycle, memory, scene.time)
            verified, verified_at = (
                (memory.verified, memory.verified_at)
                if memory and status is Status.LAST_PLAN
                else (None, 0.0)
            )
            watch.lap("verification")
        self._memory = _Memory(scene.road, scene.time, start["s"], path, verified, verified_at)
        lane = int(path.problem.layout["lane"])
        return Plan(trajectory, lane, status, reason, forecast, watch.refinements, watch.timings, attempt)

    def _change_lane(self, lane: int, cycle: Cycle) -> Attempt | None:
        """None if there is no such lane beside the ego."""
        start, lanes = cycle.situation.start, cycle.situation.lanes
        if not (0 <= lane < len(lanes) and lanes[lane]["start"] <= start["s"] <= lanes[lane]["end"]):
            return None
        path = self._pipeline.paths.solve(cycle.situation, lane, cycle.last_path)
        cycle.watch.lap("path")
        attempt = self._pipeline.attempt(path, cycle)
        if path.clear < math.inf and abs(attempt.path.at_end("d") - lanes[lane]["offset"]) > _IN_LANE:
            attempt.reason = path.fault
        if attempt.reason is Reason.NONE:
            courtesy = _courtesy(start, lanes[lane], path) if _leads_to(cycle.last_path, lane) else 1.0
            judge_entry(attempt, attempt.timing.trajectory, cycle, lane, courtesy)
        return attempt

    def _keep_lane(self, lane: int, cycle: Cycle, haste: float) -> Attempt:
        """A swerve over the lane's line waits for a gap; too late to wait, it takes a tighter one."""
        aborting = cycle.last_path is not None and not _leads_to(cycle.last_path, lane)
        path = self._pipeline.paths.solve(cycle.situation, lane, cycle.last_path, haste if aborting else 1.0)
        cycle.watch.lap("path")
        attempt = self._pipeline.attempt(path, cycle)
        if aborting or not path.problem.layout["swerves"]:
            return attempt
        if attempt.reason is Reason.NONE:
            judge_entry(attempt, attempt.timing.trajectory, cycle, lane, courtesy=1.0)
        if attempt.unsafe_entry == math.inf:
            return attempt
        waiting = self._pipeline.attempt(attempt.path, cycle, hold=attempt.unsafe_entry)
        if waiting.reason is Reason.NONE:
            return waiting
        judge_entry(attempt, attempt.timing.trajectory, cycle, lane, courtesy=0.0)
        return attempt

    def _fall_back(
        self, failed: Attempt, cycle: Cycle, memory: _Memory | None, now: float
    ) -> tuple[Status, Path, Records]:
        paths = [failed.path]
        if memory:
            rest = self._pipeline.paths.carry_on(cycle.situation, memory.path)
            paths.insert(0 if _leads_to(rest, cycle.situation.start["lane"]) else 1, rest)
            if (
                memory.verified is not None
                and now - memory.verified_at <= _MEMORY
                and failed.unsafe_entry == math.inf
            ):
                trajectory = rest_of_plan(rest, memory.verified, now - memory.verified_at, cycle)
                if trajectory is not None:
                    return Status.LAST_PLAN, rest, trajectory
        return Status.EMERGENCY_STOP, *emergency_stop(paths, cycle)


def _leads_to(path: Path | None, lane: int) -> bool:
    return path is not None and path.problem.layout["lane"] == lane


def _courtesy(start: Record, lane: Record, path: Path) -> float:
    """A change that was accepted is given up less readily; one that has begun, only if it must be."""
    away = lane["offset"] - start["d"]
    over_the_line = abs(away) - lane["width"] / 2 < path.points[0]["half_span"]
    sideways = math.copysign(1.0, away) * start["slope"] * start["speed"]
    return 0.0 if over_the_line or sideways > _COMMITTED else 0.6
