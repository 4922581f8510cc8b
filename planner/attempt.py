"""A planner's working for one plan, copied out of the workspace for plots and benchmarks."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.core.jit import kernel
from planner.core.records import Floats, Rows, Table, detached
from planner.datatypes.context import Box, Context
from planner.datatypes.forecast import SLICE
from planner.datatypes.negotiation import NO_CAR
from planner.datatypes.plan import ST_BLOCK
from planner.datatypes.start import Start
from planner.datatypes.tuning import Tuning
from planner.geometry.frenet import Station, to_cartesian
from planner.geometry.interpolation import lerp
from planner.geometry.road import Road
from planner.maneuvers.selector import Decision
from planner.path.clearance import Path, last_station
from planner.path.problem import lateral_at
from planner.speed.graph import Graph
from planner.speed.planner import SpeedProfile

_STRETCH_MARGIN = 1.05  # between its points, a path may stretch a little more than at them


class Iterate(NamedTuple):
    path: Path
    profile: SpeedProfile


@dataclass(frozen=True)
class Attempt:
    """GPIR's candidate that gave a trajectory or, after a fallback, the one that failed in the ego's lane."""

    road: Road
    start: Start
    tuning: Tuning
    iterates: list[Iterate]
    """The first solution, then one for each round of refinement or of slowing. The last is the result."""

    @property
    def path(self) -> Path:
        return self.iterates[-1].path

    @property
    def profile(self) -> SpeedProfile:
        return self.iterates[-1].profile

    @property
    def boxes(self) -> Rows[Box]:
        return self.path.problem.boxes

    def polyline(self, spacing: float) -> Floats:
        """x and y of the path's clear part, shape (n, 2), at most `spacing` apart."""
        stations = self.path.points["s"]
        stretch = (np.diff(self.path.points["distance"]) / np.diff(stations)).max()
        length = _STRETCH_MARGIN * stretch * (last_station(self.path) - stations[0])
        polyline = np.empty((math.ceil(length / spacing) + 2, 2))
        _fill_polyline(polyline, self.path, self.road.map.line)
        return polyline


def attempt_of(decision: Decision, road: Road) -> Attempt:
    """Iterates that only slow down share their path with the one before."""
    candidate = decision.candidate
    addresses = candidate.paths.array[: candidate.iterates].tolist()
    paths = {address: detached(Path.from_address(address)) for address in set(addresses)}
    profiles = candidate.profiles
    iterates = [Iterate(paths[address], detached(profiles[i])) for i, address in enumerate(addresses)]
    context = decision.context
    return Attempt(road, detached(context.start), detached(context.tuning), iterates)


def st_graph_of(graph: Graph, context: Context) -> Table:
    """The blocks of a graph as an ST_BLOCK array."""
    slices, slots = np.nonzero(np.arange(graph.capacity) < graph.counts.array[:, None])
    blocks = graph.blocks.array[slices * graph.capacity + slots]
    table = np.empty(len(blocks), ST_BLOCK)
    table["t"] = SLICE * slices
    table["id"] = np.append(context.tracks["id"], NO_CAR)[blocks["track"]]  # NO_TRACK is the last index
    for name in ("low", "high", "is_hard"):
        table[name] = blocks[name]
    return table


@kernel
def _fill_polyline(polyline: Floats, path: Path, line: Rows[Station]) -> None:
    spec = path.problem.spec
    last_s = last_station(path)
    for i in range(len(polyline)):
        s = lerp(spec.first_s, last_s, i / (len(polyline) - 1))
        polyline[i, 0], polyline[i, 1], _ = to_cartesian(line, s, lateral_at(path.knots, spec, s).d)
