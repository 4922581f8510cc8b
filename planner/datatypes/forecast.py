"""What the other cars are expected to do."""

from typing import NamedTuple

from planner.core.records import Record, Rows, Table

HORIZON = 8.0
"""Length of every forecast and trajectory [s]."""

SLICE = 0.2
"""Time between the poses of a forecast, and between the slices of the s-t graph [s]."""

SLICES = round(HORIZON / SLICE) + 1


class Pose(Record):
    """A predicted car at one moment."""

    x: float
    y: float
    heading: float
    speed: float


class Poses(Rows[Pose], length=SLICES):
    """One pose every SLICE seconds, starting now."""


class Track(Record):
    """One hypothesis about one car. A car may have several. Sigmas are those of the present measurement."""

    length: float
    width: float
    probability: float
    position_sigma: float
    speed_sigma: float
    id: int


class Reach(Record):
    """How far a car may be from its forecast: along its way, in speed, and to either side [m, m/s]."""

    behind: float
    ahead: float
    slower: float
    faster: float
    aside: float


class Role(Record):
    """What a track is to the ego."""

    s: float
    d: float
    half_span: float
    """Half of what its body covers across the road."""
    age: float
    """Of its last measurement: the latency, and the time for which it has been missed [s]."""
    reach: Reach
    weight: float
    """Of its costs in the search: 1 if it is hard, else less."""
    heeded_for: float
    """After this time it is a follower, if it has joined the ego's path behind the ego [s]."""
    is_hard: bool
    """Whether it must be avoided."""
    is_follower: bool
    """Whether it comes from behind and will brake for the ego, so that it matters only in a lane change."""


POSE = Pose.dtype
TRACK = Track.dtype


class Forecast(NamedTuple):
    """Hypotheses about the other cars."""

    tracks: Table
    """TRACK, shape (n,)."""
    poses: Table
    """POSE, shape (n, SLICES): one every SLICE seconds, starting now."""
