"""The last two rungs of the ladder: the rest of the last plan, and the emergency stop."""

import numpy as np

from planner.attempt import Cycle
from planner.compiled import Record, Records
from planner.path.planner import Path
from planner.path.points import POINT, trace_straight
from planner.plan import Reason
from planner.records import WAYPOINT, WAYPOINTS
from planner.speed.planner import build_graph
from planner.trajectory import fill_braking, fill_rest, lay_along
from planner.verification import stops_in_time, verify

_BRAKING_LEVELS = 5
_SKID = 2.0  # an emergency stop prefers paths within this many times the lateral limit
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
    """The gentlest stop that runs into nothing, along the first of `paths` that allows it; else the hardest."""
    start, tuning = cycle.situation.start, cycle.situation.tuning
    gentlest = tuning["max_deceleration"]
    hardest = max(tuning["emergency_deceleration"], gentlest)

    def sideways(path: Path) -> float:
        trajectory = _stop_along(path.points, start, hardest)
        return float(np.abs(trajectory["curvature"] * trajectory["speed"] ** 2).max())

    skidding = _SKID * tuning["max_lateral_acceleration"]
    paths = [path for path in paths if sideways(path) <= skidding] or [min(paths, key=sideways)]
    graphs = [build_graph(path, cycle.others, cycle.situation) for path in paths]
    for deceleration in np.linspace(gentlest, hardest, _BRAKING_LEVELS):
        for path, graph in zip(paths, graphs, strict=True):
            trajectory = _stop_along(path.points, start, deceleration)
            if stops_in_time(trajectory, path, graph, cycle.others, cycle.situation):
                return path, trajectory
    stopping_distance = start["speed"] ** 2 / (2 * hardest)
    path = max(paths, key=lambda path: min(path.clear, stopping_distance))
    return path, _stop_along(path.points, start, hardest)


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
