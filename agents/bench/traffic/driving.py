"""How single drivers drive on a straight road, measured as the real ones were: from one look each second."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planner.core.records import Floats, Table

_MOVING = 3.0  # slower cars have no time gap [m/s]
_LONGEST_GAP = 80.0  # [m]
_AROUND_A_CHANGE = 4  # before and after it, a car does not count as keeping its lane [s]


class Driving(NamedTuple):
    time_gaps: Floats
    """At 5, 25, 50 and 75%, between bumpers [s]."""
    offset: float
    """Standard deviation from the lane's middle [m]."""
    lateral_speeds: Floats
    """At 50 and 95%, while keeping the lane [m/s]."""
    acceleration: float
    """Standard deviation [m/s²]."""
    changes_per_km: float


def driving_of(episodes: Iterable[list[Table]], lane_width: float) -> Driving:
    """Of all but the ego. An episode is the `Actor`s after each of its seconds."""
    time_gaps, offsets, lateral_speeds, accelerations = [], [], [], []
    changes = distance = 0.0
    for moments in episodes:
        time_gaps += [_time_gaps(cars) for cars in moments]
        for track in _tracks(moments):
            is_change = np.diff(track["lane"], prepend=track["lane"][0]) != 0
            spread = np.convolve(is_change, np.ones(2 * _AROUND_A_CHANGE + 1))
            is_keeping = spread[_AROUND_A_CHANGE:-_AROUND_A_CHANGE] == 0
            offsets.append((track["d"] + lane_width * track["lane"])[is_keeping])
            lateral_speeds.append(np.abs(np.diff(track["d"]))[is_keeping[1:]])
            accelerations.append(np.diff(track["speed"]))
            changes += is_change.sum()
            distance += np.ptp(track["s"])
    return Driving(
        np.percentile(np.concatenate(time_gaps), [5, 25, 50, 75]),
        float(np.concatenate(offsets).std()),
        np.percentile(np.concatenate(lateral_speeds), [50, 95]),
        float(np.concatenate(accelerations).std()),
        float(1000 * changes / distance),
    )


def _time_gaps(cars: Table) -> Floats:
    order = np.lexsort((cars["s"], cars["lane"]))
    rear, front = order[:-1], order[1:]
    gaps = cars["s"][front] - cars["s"][rear] - 0.5 * (cars["length"][front] + cars["length"][rear])
    is_following = (cars["lane"][front] == cars["lane"][rear]) & (gaps < _LONGEST_GAP)
    counts = is_following & (cars["speed"][rear] > _MOVING) & (rear != 0)
    return gaps[counts] / cars["speed"][rear][counts]


def _tracks(moments: list[Table]) -> list[Table]:
    """The rows of each of the other cars, in order of time."""
    # Joined as bytes, since numpy would copy field by field.
    rows = np.concatenate([cars[1:].view(np.uint8) for cars in moments]).view(moments[0].dtype)
    rows = rows[["id", "s", "d", "speed", "lane"]][np.argsort(rows["id"], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(rows["id"])) + 1)
