"""A recording as plain data. CommonRoad's frame is the planner's: y to the left, SI units."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from gpir_env.config.limits import SAME_TIME
from planner.core.records import Floats, Table
from planner.datatypes.bodies import Body, bodies
from planner.datatypes.rules import Light
from planner.map.graph import LaneMap

Interval = tuple[float, float]


@dataclass(frozen=True)
class LightCycle:
    """The program of one traffic light, in the file's time steps."""

    colours: tuple[Light, ...]
    ends: tuple[int, ...]
    """The step of the cycle at which each colour ends."""
    offset: int
    turns: frozenset[str]
    """Those of "left", "straight" and "right" that the light is for."""


@dataclass(frozen=True)
class Signal:
    """A lanelet's stop line, with its lights."""

    line: Floats
    """Its two ends, shape (2, 2)."""
    heading: float
    """Of the lanelet."""
    lights: tuple[LightCycle, ...]


@dataclass(frozen=True)
class GoalState:
    """Conditions that must all hold at one of the file's time steps."""

    area: shapely.Geometry | None = None
    """That the ego's centre is in. By default, anywhere."""
    time: Interval = (-math.inf, math.inf)
    speed: Interval = (-math.inf, math.inf)
    heading: Interval = (0.0, math.tau)

    def allows_heading(self, headings: Floats) -> np.ndarray:
        low, high = self.heading
        return (headings - low) % math.tau <= high - low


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
        return Body(**dict(zip(Body.fields, self.body[0].item(), strict=True)))

    @property
    def has_goal_area(self) -> bool:
        return bool(self.goal) and all(state.area is not None for state in self.goal)


@dataclass(frozen=True, eq=False)
class Recording:
    """One CommonRoad file. It is shared between environments: never change it."""

    name: str
    """The benchmark id."""
    version: str
    sha256: str
    """Of the file."""
    time_step: float
    map: LaneMap
    nodes: dict[int, int]
    """The map's node for the id of each lanelet of the carriageway."""
    signals: dict[int, Signal]
    """By node."""
    tracks: dict[int, Track]
    obstacles: Table
    """BODY array."""
    problem: Problem | None
    """The first planning problem."""

    @property
    def end(self) -> float:
        """When the last car was last seen. Without cars, time never runs out."""
        return max((float(track.times[-1]) for track in self.tracks.values()), default=math.inf)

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
