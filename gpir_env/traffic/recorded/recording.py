"""A recording as plain data. CommonRoad's frame is the planner's: y to the left, SI units."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from gpir_env.traffic.recorded.goal import SAME_TIME, GoalState
from gpir_env.traffic.recorded.lights import Signal
from gpir_env.traffic.recorded.pavement import Pavement
from planner.core.records import Floats, Table
from planner.datatypes.bodies import Body, bodies
from planner.geometry.lane_graph import LaneGraph
from planner.map.graph import GraphLane, lane_graph

_SMOOTHING = 3.0  # of a lanelet's middle line [m]


def ego_of(cars: Table) -> Body:
    """The first row of a BODY array."""
    return Body(**dict(zip(Body.fields, cars[0].item(), strict=True)))


@dataclass(frozen=True)
class Lanelet:
    """A piece of lane. Its bounds are (n, 2) points, paired, in driving order and at most 1 m apart."""

    left: Floats
    right: Floats
    successors: tuple[int, ...] = ()
    predecessors: tuple[int, ...] = ()
    left_neighbour: int | None = None
    """A neighbour counts only if it runs the same way."""
    right_neighbour: int | None = None
    speed_limit: float = math.inf
    """Infinite where no sign sets one [m/s]."""
    open_to_cars: bool = True
    signal: Signal | None = None

    @cached_property
    def centre(self) -> Floats:
        return (self.left + self.right) / 2

    @cached_property
    def widths(self) -> Floats:
        return np.linalg.norm(self.left - self.right, axis=1)

    @cached_property
    def headings(self) -> Floats:
        dx, dy = np.gradient(self.centre, axis=0).T
        return np.unwrap(np.arctan2(dy, dx))

    @cached_property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.centre, axis=0), axis=1).sum())

    @cached_property
    def area(self) -> shapely.Geometry:
        return shapely.make_valid(shapely.Polygon(np.vstack([self.left, self.right[::-1]])).simplify(0.005))


@dataclass(frozen=True)
class Track:
    """One recorded road user."""

    id: int
    length: float
    width: float
    times: Floats
    poses: Table
    """POSE of the body's centre at each of `times`, with unwrapped headings."""


@dataclass(frozen=True)
class Problem:
    """Where the ego begins, and where it is bound."""

    id: int
    time: float
    body: Table
    """BODY, shape (1,)."""
    goal: tuple[GoalState, ...]
    """To reach any one of these states solves the problem."""

    @property
    def ego(self) -> Body:
        return ego_of(self.body)


@dataclass(frozen=True)
class Recording:
    """One CommonRoad file. It is shared between environments: never change it."""

    name: str
    """The benchmark id."""
    version: str
    sha256: str
    """Of the file."""
    time_step: float
    lanelets: dict[int, Lanelet]
    """The carriageway."""
    roadside: tuple[Lanelet, ...]
    """Sidewalks, shoulders, cycle lanes and the like."""
    tracks: dict[int, Track]
    obstacles: Table
    """BODY array."""
    problem: Problem | None
    """The first planning problem."""

    @property
    def end(self) -> float:
        """When the last car was last seen. Without cars, time never runs out."""
        return max((float(track.times[-1]) for track in self.tracks.values()), default=math.inf)

    @cached_property
    def pavement(self) -> Pavement:
        lanelets = [*self.lanelets.values(), *self.roadside]
        map_edges = [(part.left[-1], part.right[-1]) for part in lanelets if not part.successors]
        return Pavement([part.area for part in lanelets], map_edges)

    @cached_property
    def graph(self) -> LaneGraph:
        """The carriageway, on which the other cars are predicted."""
        nodes: dict[int | None, int] = {key: node for node, key in enumerate(self.lanelets)}
        lanes = [
            GraphLane(
                lanelet.centre,
                float(lanelet.widths.mean()),
                lanelet.speed_limit,
                [nodes[key] for key in lanelet.successors],
                nodes.get(lanelet.left_neighbour),
                nodes.get(lanelet.right_neighbour),
            )
            for lanelet in self.lanelets.values()
        ]
        return lane_graph(lanes, smoothing=_SMOOTHING)

    def step_at(self, time: float) -> int:
        """The last of the file's time steps that has come by `time`."""
        return math.floor(time / self.time_step + SAME_TIME)

    def problem_of(self, car: int) -> Problem:
        """The problem that puts the ego in the place of a recorded car, bound for where that car ends."""
        track = self.tracks[car]
        first = track.poses[0]
        pose = {name: first[name] for name in ("x", "y", "heading", "speed")}
        body = bodies({**pose, "length": track.length, "width": track.width, "id": 0})
        destination = shapely.Point(track.poses[["x", "y"]][-1].item())
        return Problem(car, float(track.times[0]), body, (GoalState(area=destination),))
