"""The speed stage: project into the s-t graph, search it, and smooth the result."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.core.jit import Records
from planner.datatypes.plan import Forecast
from planner.datatypes.records import SLICES, WAYPOINT, WAYPOINTS
from planner.path.planner import Path
from planner.roles import ROLE, assign_roles
from planner.situation import Situation
from planner.speed.bezier import Smoother
from planner.speed.caps import fill_caps
from planner.speed.graph import BLOCK, NO_JUNCTION, Graph, add_wall, project_tracks
from planner.speed.search import CELLS, JUNCTION_CELLS, NODE, ROUNDS, search
from planner.trajectory import lay_along

_CAPS = 101
_JUNCTION_SIGHT = 30.0  # [m]
_JUNCTION_RIM = 4.0  # at each end of a junction on the map, where no car crosses yet [m]
_HOLD_GAP = 0.7  # to stand before a line at which the ego gives way [m]


class Others(NamedTuple):
    """A forecast, with each track's role."""

    tracks: Records
    poses: Records
    roles: Records

    @classmethod
    def of(cls, forecast: Forecast, situation: Situation) -> "Others":
        line, lanes, start, _, tuning, _ = situation
        roles = np.empty(len(forecast.tracks), ROLE)
        assign_roles(roles, forecast.tracks, forecast.poses, line, lanes, start, tuning)
        return cls(forecast.tracks, forecast.poses, roles)


@dataclass(slots=True)
class Timing:
    """A path's s-t graph, the search in it, and the trajectory, if there is one."""

    graph: Graph
    nodes: Records
    """NODE, shape (ROUNDS + 1, cells + 1): the states that truncation kept."""
    best: Records
    """NODE, shape (ROUNDS + 1,): the cheapest chain."""
    trajectory: Records | None


def build_graph(
    path: Path, others: Others, situation: Situation, restraint: float = 0.0, hold: float = math.inf
) -> Graph:
    """The s-t graph along a path. The ego must also wait before the arc length `hold`."""
    start, tuning, caps = situation.start, situation.tuning, np.empty(_CAPS)
    cap_spacing = fill_caps(caps, path.points, start, tuning, path.clear, restraint)
    graph = Graph(
        np.empty((SLICES, len(others.tracks) + 2), BLOCK), np.zeros(SLICES, np.int64), caps, cap_spacing
    )
    junction = project_tracks(graph, path.points, *others, start, tuning)
    if situation.junctions:
        junction = _with_mapped_junction(junction, situation)
    if junction != NO_JUNCTION:
        graph = graph._replace(junction=junction)
    if path.clear < math.inf:
        add_wall(graph, path.clear, tuning["standstill_gap"])
    if hold < math.inf:
        add_wall(graph, hold, _HOLD_GAP)
    return graph


def _with_mapped_junction(seen: tuple[float, float], situation: Situation) -> tuple[float, float]:
    """Widen the stretch in which cars are seen to cross by the next junction on the map, if it is near."""
    s = situation.start["s"]
    near = [(begin, end) for begin, end in situation.junctions if s < begin <= s + _JUNCTION_SIGHT]
    if not near:
        return seen
    begin, end = min(near)
    return min(seen[0], begin + _JUNCTION_RIM - s), max(seen[1], end - _JUNCTION_RIM - s)


class SpeedPlanner:
    def __init__(self) -> None:
        self._smoother = Smoother()

    def solve(
        self, path: Path, others: Others, situation: Situation, restraint: float, hold: float
    ) -> Timing:
        start, tuning = situation.start, situation.tuning
        graph = build_graph(path, others, situation, restraint, hold)
        cells = CELLS if graph.junction == NO_JUNCTION else JUNCTION_CELLS
        nodes, best = np.empty((ROUNDS + 1, cells + 1), NODE), np.zeros(ROUNDS + 1, NODE)
        trajectory = np.empty(WAYPOINTS, WAYPOINT)
        if search(nodes, best, graph, start, tuning, True) and self._smoother.smooth(
            trajectory, best, graph, start, tuning
        ):
            lay_along(trajectory, path.points)
            return Timing(graph, nodes, best, trajectory)
        return Timing(graph, nodes, best, None)
