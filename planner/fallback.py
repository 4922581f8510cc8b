"""The last two rungs of the ladder: the rest of the last plan, and the emergency stop."""

import math

import numpy as np

from planner.attempt import Cycle
from planner.core.jit import Record, Records
from planner.datatypes.plan import Reason
from planner.datatypes.records import WAYPOINT, WAYPOINTS
from planner.path.planner import Path
from planner.path.points import POINT, trace_straight
from planner.situation import Situation
from planner.speed.graph import Graph
from planner.speed.planner import Timing, build_graph
from planner.start import STANDING
from planner.trajectory import fill_braking, fill_rest, lay_along
from planner.verification import stops_in_time, verify

_BRAKING_LEVELS = 5
_SKID = 2.0  # an emergency stop prefers paths within this many times the lateral limit
_WORTH_BRAKING = 0.5  # less room than this is not worth a harder stop [m]
_AT_THE_LIMIT = 0.9  # share of the planned braking limit
_SPARE_SHARE = 0.25  # of the standstill gap, that steering out can do without
_SPEED_MISMATCH = 0.5  # [m/s]


def rest_of_plan(path: Path, last: Records, elapsed: float, cycle: Cycle) -> Records | None:
    """The last trajectory from now on, along the rest of its path, if it still passes verification."""
    trajectory = np.empty(WAYPOINTS, WAYPOINT)
    fill_rest(trajectory, last, elapsed)
    if abs(trajectory["speed"][0] - cycle.situation.start["speed"]) > _SPEED_MISMATCH:
        return None
    lay_along(trajectory, path.points)
    graph = build_graph(path, cycle.others, cycle.situation)
    fault = verify(trajectory, path, graph, cycle.others, cycle.situation)
    return trajectory if fault is Reason.NONE else None


def emergency_stop(paths: list[Path], cycle: Cycle) -> tuple[Path, Records]:
    """The gentlest stop that runs into nothing, along the first of `paths` that allows it; else the hardest.

    Behind something that stands, it brakes harder to keep room to steer out: the ego cannot reverse.
    """
    start, tuning = cycle.situation.start, cycle.situation.tuning
    gentlest = tuning["max_deceleration"]
    hardest = max(tuning["emergency_deceleration"], gentlest)

    def sideways(path: Path) -> float:
        trajectory = _stop_along(path.points, start, hardest)
        return float(np.abs(trajectory["curvature"] * trajectory["speed"] ** 2).max())

    skidding = _SKID * tuning["max_lateral_acceleration"]
    paths = [path for path in paths if sideways(path) <= skidding] or [min(paths, key=sideways)]
    graphs = [build_graph(path, cycle.others, cycle.situation) for path in paths]
    shortest = start["speed"] ** 2 / (2 * hardest)
    cramped = None
    for deceleration in np.linspace(gentlest, hardest, _BRAKING_LEVELS):
        for path, graph in zip(paths, graphs, strict=True):
            trajectory = _stop_along(path.points, start, deceleration)
            if stops_in_time(trajectory, path, graph, cycle.others, cycle.situation):
                if trajectory["distance"][-1] <= max(_last_way_out(graph), shortest + _WORTH_BRAKING):
                    return path, trajectory
                cramped = cramped or (path, trajectory)
    path = max(paths, key=lambda path: min(path.clear, shortest))
    return cramped or (path, _stop_along(path.points, start, hardest))


def boxes_in(timing: Timing, situation: Situation) -> bool:
    """Whether a plan that brakes all it may still ends too near something to steer out, and need not."""
    start, tuning = situation.start, situation.tuning
    if timing.best[1]["acceleration"] > -_AT_THE_LIMIT * tuning["max_deceleration"]:
        return False
    shortest = start["speed"] ** 2 / (2 * tuning["emergency_deceleration"])
    last = _last_way_out(timing.graph) + _SPARE_SHARE * tuning["standstill_gap"]
    return bool(timing.best[-1]["distance"] > max(last, shortest + 2 * _WORTH_BRAKING))


def _last_way_out(graph: Graph) -> float:
    """The arc length up to which the ego keeps its standstill gap to whatever ends up standing ahead."""
    blocks = graph.blocks[-1, : graph.counts[-1]]
    standing = blocks[(blocks["hard"] == 1) & (blocks["speed"] < STANDING) & (blocks["crossing"] == 0)]
    return float((standing["low"] - standing["rest"]).min(initial=math.inf))


def straight_stop(start: Record, tuning: Record) -> Records:
    """A full stop straight ahead, for an ego that is not along the road at all."""
    points = np.zeros(2, POINT)
    trace_straight(points, start)
    return _stop_along(points, start, tuning["emergency_deceleration"])


def _stop_along(points: Records, start: Record, deceleration: float) -> Records:
    trajectory = np.empty(WAYPOINTS, WAYPOINT)
    fill_braking(trajectory, start["speed"], deceleration)
    lay_along(trajectory, points)
    return trajectory
