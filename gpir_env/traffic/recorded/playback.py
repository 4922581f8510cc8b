"""Where the recorded cars are at any time."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gpir_env.traffic.recorded.goal import SAME_TIME
from gpir_env.traffic.recorded.recording import Track
from gpir_env.vehicles.bodies import coasted
from planner.core.records import Floats, Table
from planner.datatypes.bodies import BODY
from planner.datatypes.forecast import POSE

_PAUSE = 1.0  # between two tracks on the common time axis [s]


class Playback:
    """Tracks laid end to end on one time axis, so that one interpolation samples them all."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        self._first = np.array([track.times[0] for track in tracks])
        self._last = np.array([track.times[-1] for track in tracks])
        self._shift = np.cumsum(self._last - self._first + _PAUSE) - self._last
        shifted = [track.times + shift for track, shift in zip(tracks, self._shift, strict=True)]
        self._axis = np.concatenate([[0.0], *shifted])
        poses = np.concatenate([np.zeros(1, POSE), *(track.poses for track in tracks)])
        self._fields = {name: poses[name].copy() for name in ("x", "y", "heading", "speed")}
        self._shapes = np.zeros(len(tracks), BODY)
        for name in ("id", "length", "width"):
            self._shapes[name] = [getattr(track, name) for track in tracks]

    def __len__(self) -> int:
        return len(self._shapes)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self  # it never changes

    def present(self, time: float | Floats) -> NDArray[np.intp]:
        """Indices of the tracks that have begun, and go on after `time`: one time, or one for each track."""
        return np.flatnonzero((self._first <= time + SAME_TIME) & (time + SAME_TIME < self._last))

    def bodies(self, tracks: NDArray[np.intp], times: Floats) -> Table:
        """BODY, shape (n, tracks), at `times` of that shape or (n, 1). After its track a car rolls straight on."""
        recorded = np.minimum(times, self._last[tracks])
        rows = np.tile(self._shapes[tracks], (len(times), 1))
        for name, values in self._fields.items():
            rows[name] = np.interp(recorded + self._shift[tracks], self._axis, values)
        return coasted(rows, times - recorded)
