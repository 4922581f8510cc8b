"""A recording as plain arrays. CommonRoad's frame is the planner's: y to the left, SI units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gpir_env.vehicles.bodies import coasted
from planner.core.records import Floats, Table
from planner.datatypes.bodies import BODY
from planner.datatypes.forecast import POSE

SAME_TIME = 1e-6
"""Moments closer than this are one [s]."""


@dataclass(frozen=True)
class Lanelet:
    """A piece of lane that a car may drive. Its bounds are (n, 2) points, paired, in driving order."""

    left: Floats
    right: Floats
    successors: tuple[int, ...]
    predecessors: tuple[int, ...]
    left_neighbour: int | None
    """A neighbour counts only if it runs the same way."""
    right_neighbour: int | None
    speed_limit: float | None
    has_traffic_light: bool

    @property
    def centre(self) -> Floats:
        return (self.left + self.right) / 2

    @property
    def widths(self) -> Floats:
        return np.linalg.norm(self.left - self.right, axis=1)

    @property
    def headings(self) -> Floats:
        dx, dy = np.gradient(self.centre, axis=0).T
        return np.unwrap(np.arctan2(dy, dx))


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
class Start:
    """Where the ego begins, and where it is bound."""

    time: float
    body: Table
    """BODY, shape (1,)."""
    destination: Floats | None
    """A point that decides the way at forks."""


@dataclass(frozen=True)
class Recording:
    """One CommonRoad file. It is shared between environments: never change it."""

    lanelets: dict[int, Lanelet]
    tracks: dict[int, Track]
    obstacles: Table
    """BODY array."""
    planned_start: Start | None
    """From the first planning problem."""

    @property
    def end(self) -> float:
        """When the last car was last seen. Without cars, time never runs out."""
        return max((float(track.times[-1]) for track in self.tracks.values()), default=np.inf)

    def start_of(self, car: int) -> Start:
        """The start that puts the ego in the place of a recorded car."""
        track = self.tracks[car]
        body = Playback([track]).bodies(np.arange(1), track.times[:1])[0]
        body["id"] = 0
        return Start(float(track.times[0]), body, np.array(track.poses[["x", "y"]][-1].item()))


class Playback:
    """Tracks laid end to end on one time axis, so that one interpolation samples them all."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        self._first = np.array([track.times[0] for track in tracks])
        self._last = np.array([track.times[-1] for track in tracks])
        self._shift = np.cumsum(self._last - self._first + 1.0) - self._last
        self._axis = np.concatenate([[0.0], *(t.times + s for t, s in zip(tracks, self._shift, strict=True))])
        poses = np.concatenate([np.zeros(1, POSE), *(track.poses for track in tracks)])
        self._fields = {name: poses[name].copy() for name in ("x", "y", "heading", "speed")}
        self._shapes = np.zeros(len(tracks), BODY)
        for name in ("id", "length", "width"):
            self._shapes[name] = [getattr(track, name) for track in tracks]

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self  # it never changes

    def present(self, time: float) -> NDArray[np.intp]:
        """Indices of the tracks that have begun, and go on after `time`."""
        return np.flatnonzero((self._first <= time + SAME_TIME) & (time + SAME_TIME < self._last))

    def bodies(self, tracks: NDArray[np.intp], times: Floats) -> Table:
        """BODY, shape (times, tracks). Past its last sample a car rolls straight on."""
        recorded = np.minimum(times[:, None], self._last[tracks])
        rows = np.tile(self._shapes[tracks], (len(times), 1))
        for name, values in self._fields.items():
            rows[name] = np.interp(recorded + self._shift[tracks], self._axis, values)
        return coasted(rows, times[:, None] - recorded)
