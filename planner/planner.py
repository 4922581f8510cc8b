"""The planner: one cycle, from a scene to a plan."""

import math
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

from planner.attempt import Cycle
from planner.config import PlannerConfig
from planner.core.errors import InputError
from planner.core.jit import Records
from planner.datatypes.plan import Plan, Predictor, Reason, Status
from planner.datatypes.scene import Scene
from planner.fallback import straight_stop
from planner.geometry.road import Road
from planner.ladder import Ladder, Outcome
from planner.path.problem import stitch
from planner.prediction import predict
from planner.situation import Situation, checked_bodies, checked_forecast, read_start, standing_boxes
from planner.speed.planner import Others
from planner.start import place_on_road
from planner.stopwatch import Stopwatch
from planner.tracking import NO_CARS, as_bodies, track
from planner.tuning import flatten

_MEMORY = 1.0 + 1e-9  # a scene up to this long after the last continues it [s]


class _Memory(NamedTuple):
    road: Road
    time: float
    s: float
    cars: Records
    outcome: Outcome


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
        self._ladder = Ladder(self.config)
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
        watch, start, target = Stopwatch(), read_start(scene), scene.target_lane
        agents = checked_bodies(scene.agents, "agents")
        obstacles = checked_bodies(scene.obstacles, "obstacles")
        if not (target is None or isinstance(target, int | Integral)):
            raise InputError(f"target_lane must be a whole number, got {target!r}")
        memory = self._recall(scene)
        line, lanes, tuning = scene.road.reference.table, scene.road.lane_table, self._tuning
        if not place_on_road(start, line, lanes, tuning, memory.s if memory else math.nan):
            stop, lane = straight_stop(start, tuning), int(start["lane"])
            return Plan(stop, lane, Status.EMERGENCY_STOP, Reason.OFF_ROAD, timings=watch.timings)
        last = memory.outcome if memory else None
        if last and not stitch(start, last.path.knots, last.path.problem.layout):
            last = None
        last_cars, elapsed = (memory.cars, scene.time - memory.time) if memory else (NO_CARS, 0.0)
        cars = track(agents, last_cars, elapsed, scene.sensor)
        if len(cars) > len(agents):
            agents = as_bodies(cars)
            scene = replace(scene, agents=agents)
        boxes = standing_boxes(obstacles, agents, start, line)
        situation = Situation(line, lanes, start, boxes, tuning, scene.road.junctions)
        if self.predictor is None:
            forecast = predict(cars, line, lanes, start)
        else:
            forecast = checked_forecast(self.predictor(scene))
        cycle = Cycle(situation, Others.of(forecast, situation), last.path if last else None, watch)
        watch.lap("prediction")
        outcome = self._ladder.descend(cycle, None if target is None else int(target), last, scene.time)
        self._memory = _Memory(scene.road, scene.time, start["s"], cars, outcome)
        return Plan(
            outcome.trajectory,
            outcome.path.lane,
            outcome.status,
            outcome.reason,
            forecast,
            watch.refinements,
            watch.timings,
            outcome.attempt,
        )

    def _recall(self, scene: Scene) -> _Memory | None:
        """Take out the memory of the last cycle, if this scene continues it."""
        memory, self._memory = self._memory, None
        continues = memory and memory.road is scene.road and 0 < scene.time - memory.time <= _MEMORY
        return memory if continues else None
